//! Writing what was learned from strings.

use std::fmt::Write;

use cstar::Error;
use cstar::cli::{Failure, RunOptions, count, stopping, write_file, write_result};
use cstar::front_end::statistics;
use cstar::grammar::Notation;
use cstar::strings::{Learned, Unit};

/// A longer grammar does not get its EBNF at its top.
const MOST_LINES_SHOWN: usize = 100;
/// A total that is short of 1 by more than this shows in the probabilities.
const MISSING: f64 = 1e-6;

pub(super) fn summary(learned: &Learned) -> String {
    let statistics = &learned.statistics;
    let mut text = format!(
        "Learned {} from {}, in {:.1} s.\n",
        count(learned.pcfg.rules().len(), "rule"),
        count(statistics.membership_queries, "query"),
        stopping::elapsed().as_secs_f64()
    );
    for (title, pairs) in [
        ("Brackets", &learned.brackets),
        ("Quotations", &learned.quotes),
    ] {
        let pairs: Vec<_> = pairs
            .iter()
            .map(|(open, close)| format!("{open:?} {close:?}"))
            .collect();
        if !pairs.is_empty() {
            let _ = writeln!(text, "{title}: {}.", pairs.join(", "));
        }
    }
    let samples = count(learned.samples, "fresh sample");
    let _ = match learned.precision {
        None => writeln!(
            text,
            "There was no time or query left to measure its precision."
        ),
        Some(share) if learned.has_oracles_weights => writeln!(
            text,
            "Precision {share:.3}: that share of {samples} has the oracle's probability, to 1e-6. The total weight is {}.",
            learned.pcfg.original_mass()
        ),
        Some(share) => writeln!(
            text,
            "Precision {share:.3}: the parser accepts that share of {samples}. The probabilities are fitted to the examples."
        ),
    };
    let total = learned.pcfg.original_mass().saturating_f64();
    if learned.has_oracles_weights && total < 1.0 - MISSING {
        text += "warning: the grammar's probabilities are the oracle's over that total. If the oracle's sum to 1, \
                 the rest is on strings unlike the examples, or on the empty one.\n";
    }
    if learned.stop_reason.is_complete() {
        text + "It has passed tests, and is not proven. It may lack whatever the examples do not show."
    } else {
        format!(
            "{text}It is incomplete: {}. This is the best grammar so far.",
            learned.stop_reason
        )
    }
}

/// The grammar comes with its EBNF in comments, for people to read.
fn grammar_text(learned: &Learned, unit: Unit) -> Result<String, Failure> {
    let mut text = String::new();
    if !learned.stop_reason.is_complete() {
        let _ = writeln!(text, "# incomplete: {}", learned.stop_reason);
    }
    let separator = if unit == Unit::Tokens { " " } else { "" };
    let ebnf =
        stopping::last_deadline().run(|| learned.pcfg.to_notation(Notation::Ebnf, separator));
    if let Ok(Ok(ebnf)) = ebnf
        && ebnf.lines().count() <= MOST_LINES_SHOWN
    {
        text.extend(ebnf.lines().map(|line| format!("#| {line}\n")));
    }
    Ok(text + &learned.pcfg.to_nltk().map_err(Error::from)?)
}

pub(super) fn write(learned: &Learned, unit: Unit, run: &RunOptions) -> Result<(), Failure> {
    let mut results = vec![write_result(
        run.output.as_deref(),
        grammar_text(learned, unit)?,
    )];
    if let Some(path) = &run.stats {
        let statistics = statistics::of_strings(learned, stopping::elapsed());
        results.push(write_file(Some(path), format_args!("{statistics:#}\n")));
    }
    results.push(
        learned
            .stop_reason
            .is_complete()
            .then_some(())
            .ok_or(Failure::STOPPED),
    );
    Failure::all(results)
}
