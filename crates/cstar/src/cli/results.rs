//! Writing what a run found, and saying how far it can be trusted.

use grammar::{Pcfg, Wcfg};
use mta::Weight;

use super::{Failure, RunOptions, count, say, write_file};
use crate::{Assurance, Error, Growth, Outcome, StopReason, Strategy};

/// A finished or stopped run.
#[derive(Debug)]
pub struct Results<'a, W> {
    options: &'a RunOptions,
    strategy: Strategy,
    growth: Growth,
    /// What is known of the target.
    assurance: Assurance,
    /// The grammar with its unit rules recovered, if that is what is written.
    short: Option<Wcfg<W>>,
    /// The run's outcome.
    pub outcome: Outcome<W>,
    /// Its grammar, normalised, even if the run was stopped.
    pub pcfg: Result<Pcfg, Error>,
}

impl<'a, W: Weight> Results<'a, W> {
    pub(super) fn new(
        options: &'a RunOptions,
        strategy: Strategy,
        outcome: Outcome<W>,
        growth: Growth,
        assurance: Assurance,
    ) -> Self {
        let pcfg = outcome.grammar().and_then(|grammar| Ok(grammar.normalize()?));
        Self { options, strategy, growth, assurance, short: None, outcome, pcfg }
    }

    /// Recovers the unit rules of the grammar that is written. A stopped run does not wait for that.
    pub fn shorten(&mut self) {
        if self.outcome.stop_reason.is_complete()
            && let Ok(short) = self.outcome.short_grammar()
        {
            // Where it has no PCFG, the long grammar's reason stands, and so does its PCFG if it has one.
            if let Ok(pcfg) = short.normalize() {
                self.pcfg = Ok(pcfg);
            }
            self.short = Some(short);
        }
    }

    /// Writes every result that was asked for, the grammar last. `if_empty` is the advice for
    /// when testing found no tree at all.
    pub fn write(&self, if_empty: &str) -> Result<(), Failure> {
        let RunOptions { automaton, stats, growth, plot, .. } = self.options;
        let files: [(_, &dyn Fn() -> String); 4] = [
            (automaton, &|| self.automaton_json()),
            (stats, &|| self.statistics_json()),
            (growth, &|| self.growth.to_csv()),
            (plot, &|| self.growth.to_svg()),
        ];
        for (path, text) in files.into_iter().filter(|(path, _)| path.is_some()) {
            write_file(path.as_deref(), text())?;
        }
        say(self.summary());
        if self.outcome.stop_reason.is_complete() {
            self.write_grammar(if_empty)
        } else {
            self.write_incomplete()
        }
    }

    fn write_grammar(&self, if_empty: &str) -> Result<(), Failure> {
        let text = match &self.pcfg {
            Err(Error::Grammar(grammar::Error::EmptyLanguage(_))) => {
                return Err(self.nothing_found(if_empty));
            }
            _ if self.options.weighted => {
                let text = match &self.short {
                    Some(short) => short.to_nltk(),
                    None => self.outcome.grammar()?.to_nltk(),
                };
                text.map_err(|error| error.to_string())
            }
            Ok(pcfg) => pcfg.to_nltk().map_err(|error| error.to_string()),
            Err(Error::Grammar(negative @ grammar::Error::NegativeWeight { .. }))
                if self.strategy == Strategy::Linear =>
            {
                say(format_args!(
                    "There is no PCFG to write: {negative}, and a probability cannot. M* spans the target's rows \
                     with any linear combinations, and these subtract. --strategy positive looks for a PCFG."
                ));
                return self.keep_automaton();
            }
            Err(Error::Grammar(grammar::Error::NegativeWeight { .. }))
                if self.strategy == Strategy::Positive =>
            {
                say(
                    "There is no PCFG to write: no non-negative form of the learned automaton was found, \
                     though one may exist. The result is that linear automaton, which has negative weights.",
                );
                return self.keep_automaton();
            }
            Err(error) => {
                Err(format!("{error}; --weighted writes the grammar without normalising it"))
            }
        };
        match text {
            Ok(text) => write_file(self.options.output.as_deref(), text),
            Err(cause) => self
                .keep_automaton()
                .and(Err(Failure::input(format!("the learned grammar was not written: {cause}")))),
        }
    }

    /// Makes sure that a result with no grammar is not lost.
    fn keep_automaton(&self) -> Result<(), Failure> {
        if let Some(path) = &self.options.automaton {
            say(format_args!("The automaton is in {}.", path.display()));
            return Ok(());
        }
        say("The automaton goes to standard output instead; --automaton FILE would save it.");
        write_file(None, self.automaton_json())
    }

    fn nothing_found(&self, advice: &str) -> Failure {
        Failure::input(match self.outcome.stop_reason {
            StopReason::TestsPassed => format!(
                "no tree of non-zero weight was ever found, so there is no grammar; {advice}"
            ),
            _ => "every tree has weight zero, so there is no grammar".into(),
        })
    }

    fn write_incomplete(&self) -> Result<(), Failure> {
        let grammar = match &self.pcfg {
            Ok(pcfg) if !self.options.weighted => pcfg.to_string(),
            _ => format!("# The weights are not normalised.\n{}", self.outcome.grammar()?),
        };
        let reason = self.outcome.stop_reason;
        write_file(
            self.options.output.as_deref(),
            format_args!("# incomplete: {reason}\n{grammar}"),
        )?;
        Err(Failure::STOPPED)
    }

    fn summary(&self) -> String {
        let Outcome { automaton, stop_reason, statistics, unanswered, .. } = &self.outcome;
        let tolerance = self.options.tolerance.unwrap_or_default().get();
        let mut text = String::new();
        if self.strategy == Strategy::Positive && self.options.strategy.is_none() {
            text += "The co-linear classes did not end or did not stay few, so the run went on as --strategy positive.\n";
        }
        text += &format!(
            "{} and {}, from {} and {}, in {:.2} s.\n",
            count(automaton.state_count(), "state"),
            count(automaton.transition_count(), "transition"),
            count(statistics.membership_queries, "membership query"),
            count(statistics.equivalence_queries, "equivalence query"),
            statistics.elapsed.as_secs_f64()
        );
        text += &match stop_reason {
            StopReason::Equivalent if W::EXACT => "It is exactly equivalent to the target.".into(),
            StopReason::Equivalent => format!(
                "It is equivalent to the target, within a relative tolerance of {tolerance:e}."
            ),
            StopReason::TestsPassed if statistics.tested_trees == 0 => {
                "It only passed tests, which is no proof: it matches the target on small trees, a tree \
                 through each rule, samples of both, and their total weights."
                    .into()
            }
            StopReason::TestsPassed => format!(
                "It only passed tests, which is no proof: it matches the oracle on {} of up to {} nodes.",
                count(statistics.tested_trees, "tree"),
                statistics.largest_tested
            ),
            _ => format!("The result is incomplete: {stop_reason}{}.{}", self.limit_met(), self.advice()),
        };
        if let Some(tree) = unanswered {
            text += &format!("\nThe oracle had yet to answer {tree:?}.");
        }
        if let Some(gap) = statistics.strains(self.options.tolerance.unwrap_or_default())
            && self.strategy != Strategy::Positive
        {
            let ending = if stop_reason.is_complete() {
                "It converged only within the tolerance: two"
            } else {
                "Two"
            };
            text += &format!(
                "\n{ending} states differ by just {gap:.1e}. The target may have infinitely many classes \
                 (try --strategy positive), or be noisy (raise --tolerance)."
            );
        }
        text
    }

    /// The count that met the limit, as the end of a sentence.
    fn limit_met(&self) -> String {
        let Some(limit) = self.outcome.limit else { return String::new() };
        match self.outcome.stop_reason {
            StopReason::StateLimit if self.outcome.automaton.state_count() < limit => format!(
                ", when it held {limit}; the others were copies, or led to no final state yet"
            ),
            StopReason::StateLimit => format!(", when it held {limit}"),
            StopReason::MemoryLimit => format!(", when it needed more than {} MiB", limit >> 20),
            _ => format!(", when it needed more than {limit}"),
        }
    }

    fn advice(&self) -> String {
        let flag = format!("--{}", self.outcome.stop_reason.name().replace('_', "-"));
        let other = match (self.outcome.stop_reason, self.strategy) {
            (StopReason::Interrupted, _) => return String::new(),
            (StopReason::CheckLimit, _) => {
                return "\nThe target's co-linear form is endless or vast; try --strategy positive.".into();
            }
            (StopReason::PrecisionLimit, _) => {
                return "\nNo non-negative form was found, and the linear automaton loses too many digits to go on. \
                        --automaton FILE saves it. With a grammar for a target, --exact loses none."
                    .into();
            }
            (
                StopReason::StateLimit | StopReason::DepthLimit,
                Strategy::Linear | Strategy::Positive,
            ) => "The target may have no finite rank, or be noisy (see --tolerance).",
            (_, Strategy::Linear) => {
                "This strategy needs states^rank rows; --strategy sparse does not."
            }
            (
                StopReason::QueryLimit | StopReason::MemoryLimit | StopReason::Timeout,
                Strategy::Table,
            ) => {
                "The table has |T|^rank rows; --strategy sparse has none, and --strategy positive suits a target that is not co-linear."
            }
            (_, Strategy::Positive) => return format!(" Raise {flag} to go on."),
            _ if self.assurance >= Assurance::Bounded => {
                return format!(" Raise {flag} to go on.");
            }
            _ => {
                "A target that is not co-linear has infinitely many classes and needs --strategy positive; a noisy one needs a larger --tolerance."
            }
        };
        format!(" Raise {flag} to go on.\n{other}")
    }

    fn automaton_json(&self) -> String {
        let json = self.outcome.automaton.to_json();
        match self.outcome.stop_reason {
            reason if reason.is_complete() => json,
            reason => {
                json.replacen(",\n", &format!(",\n  \"incomplete\": \"{}\",\n", reason.name()), 1)
            }
        }
    }

    /// Written by hand, since the mass may be outside the range of `f64`.
    fn statistics_json(&self) -> String {
        let Outcome { automaton, stop_reason, statistics, .. } = &self.outcome;
        let mass = match &self.pcfg {
            Ok(pcfg) => pcfg.original_mass().to_string(),
            Err(Error::Grammar(grammar::Error::EmptyLanguage(_))) => "0".into(),
            Err(_) => self
                .outcome
                .grammar()
                .ok()
                .and_then(|each| each.mass().ok())
                .map_or("null".into(), |mass| mass.to_string()),
        };
        let fields = [
            ("format", "1".into()),
            ("strategy", format!("\"{}\"", self.strategy)),
            ("stop_reason", format!("\"{}\"", stop_reason.name())),
            ("complete", stop_reason.is_complete().to_string()),
            ("states", automaton.state_count().to_string()),
            ("transitions", automaton.transition_count().to_string()),
            ("mass", mass),
            ("membership_queries", statistics.membership_queries.to_string()),
            ("equivalence_queries", statistics.equivalence_queries.to_string()),
            ("batches", statistics.batches.to_string()),
            ("tested_trees", statistics.tested_trees.to_string()),
            ("largest_counterexample", statistics.largest_counterexample.to_string()),
            ("seconds", format!("{:.6}", statistics.elapsed.as_secs_f64())),
        ];
        format!(
            "{{\n{}\n}}\n",
            fields.map(|(name, value)| format!("  \"{name}\": {value}")).join(",\n")
        )
    }
}
