//! Writing what a run found.

use grammar::{Pcfg, Wcfg};
use mta::Weight;

use super::{Failure, RunOptions, say, write_file};
use crate::{Assurance, Error, Growth, Outcome, StopReason, Strategy};

/// A finished or stopped run.
#[derive(Debug)]
pub struct Results<'a, W> {
    pub(super) options: &'a RunOptions,
    pub(super) strategy: Strategy,
    growth: Growth,
    /// What is known of the target.
    pub(super) assurance: Assurance,
    /// The grammar with its unit rules recovered, if that is what is written.
    short: Option<Wcfg<W>>,
    /// Whether the oracle is the user's own program, for which `cstar fit` may be the better tool.
    pub may_be_noisy: bool,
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
        Self {
            options,
            strategy,
            growth,
            assurance,
            short: None,
            may_be_noisy: false,
            outcome,
            pcfg,
        }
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
