//! What is said before a fit and during it, and what is written after it.

use std::collections::HashMap;

use crate::fit::{Fit, Record, Stage, Step, Treebank};

/// So few leaves are tags, or a toy's words, and all stand in a grammar's own rules.
const FEW_WORDS: usize = 64;

/// Why a bound on the rules cannot serve these data, if their words alone would take most of it.
pub fn too_many_words(data: &Treebank, max_rules: usize, is_closed: bool) -> Option<String> {
    let mut counts = HashMap::<_, f64>::new();
    for (tree, count) in data.iter() {
        tree.leaves()
            .for_each(|word| *counts.entry(word).or_default() += count);
    }
    let mut counts = Vec::from_iter(counts.into_values());
    counts.sort_by(|first, second| second.total_cmp(first));
    let needed = counts
        .iter()
        .filter(|&&count| is_closed || count > 1.0)
        .count();
    let (kept, _) = counts
        .split_at_checked(max_rules / 2)
        .filter(|_| needed > max_rules.max(FEW_WORDS))?;
    Some(format!(
        "--max-rules {max_rules} cannot serve these {needed} words, since each needs a rule. The {} commonest are only {:.0}% of the text. \
        For a grammar to read, fit tags and not words (--tags); to keep the words, allow {} rules or more, or give no bound.",
        kept.len(),
        100.0 * kept.iter().sum::<f64>() / counts.iter().sum::<f64>(),
        2 * needed
    ))
}

/// A line that says how far a fit has come.
pub fn fit_status(step: &Step) -> String {
    let doing = match step.record {
        None => format!("asking: {} scores", step.queries),
        Some(Record {
            stage,
            nonterminals,
            rules,
            training,
            ..
        }) => {
            let rules = rules.map_or_else(String::new, |rules| format!(", {rules} rules"));
            let unit = if stage == Stage::Scores {
                "mean loss"
            } else {
                "nats a leaf"
            };
            format!(
                "{}: {nonterminals} non-terminals{rules}, {training:.4} {unit}",
                stage.name()
            )
        }
    };
    format!("{doing}; {} s", step.elapsed.as_secs())
}

/// The grammar's text, with the comments by which a reader gets back each label that was renamed.
pub fn fit_text(fit: &Fit) -> Result<String, grammar::Error> {
    let comment = |(label, name): &(String, String)| format!("# {name} is the label {label:?}\n");
    Ok(String::from_iter(fit.renamed.iter().map(comment)) + &fit.pcfg.to_nltk()?)
}
