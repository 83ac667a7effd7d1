//! Writing what a run found.

use grammar::{Pcfg, Wcfg};
use mta::{Weight, Wide};

use super::{Failure, RunOptions, say, stopping, write_file, write_result};
use crate::error::Error;
use crate::learner::Strategy;
use crate::oracle::Assurance;
use crate::run::discount::Discounted;
use crate::run::{Growth, Outcome, StopReason};

/// What a command knows of an oracle that is the user's own program.
#[derive(Clone, Copy, Debug)]
pub struct BlackBox {
    /// Whether typical trees were given.
    pub has_given_trees: bool,
}

/// A finished or stopped run.
#[derive(Debug)]
pub struct Results<'a, W> {
    pub(super) options: &'a RunOptions,
    pub(super) strategy: Strategy,
    growth: Growth,
    /// What is known of the target.
    pub(super) assurance: Assurance,
    /// The grammar with the oracle's weights, with its unit rules recovered if that is what is written.
    grammar: Result<Wcfg<W>, Error>,
    /// The total weight, unless it is infinite or could not be found.
    pub(super) mass: Option<Wide>,
    /// It is there if the oracle is the user's own program.
    pub black_box: Option<BlackBox>,
    /// Whether the oracle was said to sum to 1.
    pub sums_to_one: bool,
    /// What gave a PCFG to an oracle that says only yes or no.
    pub(super) discounted: Option<Discounted>,
    /// The run's outcome.
    pub outcome: Outcome<W>,
    /// Its grammar, normalised, even if the run was stopped.
    pub pcfg: Result<Pcfg, Error>,
}

impl<'a, W: Weight> Results<'a, W> {
    /// Makes the grammar and its PCFG, in what is left of the command's time.
    pub(super) fn new(
        options: &'a RunOptions,
        strategy: Strategy,
        mut outcome: Outcome<W>,
        growth: Growth,
        assurance: Assurance,
    ) -> Self {
        let deadline = stopping::last_deadline();
        let late = || stopping::out_of_time(options.timeout).unwrap_or(StopReason::Timeout);
        let grammar = deadline
            .run(|| outcome.grammar())
            .unwrap_or_else(|_| Err(Error::Stopped(late())));
        let pcfg = deadline.run(|| match &grammar {
            Ok(grammar) => Ok(grammar.normalize()?),
            Err(_) => Ok(outcome.grammar()?.normalize()?),
        });
        let pcfg = pcfg.unwrap_or_else(|_| Err(Error::Stopped(late())));
        let mass = match &pcfg {
            Ok(pcfg) => Some(pcfg.original_mass()),
            Err(Error::Stopped(reason)) => {
                // There is no PCFG to write, so the command has not done its job.
                outcome.stop_reason = *reason;
                None
            }
            Err(_) => deadline.run(|| outcome.mass()).unwrap_or_default(),
        };
        Self {
            options,
            strategy,
            growth,
            assurance,
            grammar,
            mass,
            black_box: None,
            sums_to_one: false,
            discounted: None,
            outcome,
            pcfg,
        }
    }

    /// Whether the result passed its check, though it may have the wrong mass.
    pub(super) fn has_passed(&self) -> bool {
        let reason = self.outcome.stop_reason;
        reason.is_complete() || matches!(reason, StopReason::MissingMass | StopReason::ExcessMass)
    }

    /// Whether the target is over words or labelled trees, so that the result is an automaton.
    pub(super) fn has_no_grammar(&self) -> bool {
        matches!(
            self.grammar,
            Err(Error::Grammar(grammar::Error::NotSkeletal(_)))
        ) || self.outcome.automaton.alphabet().is_over_words()
    }

    /// Gives a PCFG to an oracle that says only yes or no; see [`Outcome::length_discount`].
    pub fn discount_lengths(&mut self) {
        let diverges = matches!(
            self.pcfg,
            Err(Error::Grammar(grammar::Error::Divergent { .. }))
        );
        if !diverges || self.options.weighted {
            return;
        }
        let normalize = || {
            let discounted = self.outcome.discounted()?;
            let pcfg = Wcfg::from_automaton(&discounted.automaton)
                .ok()?
                .normalize();
            Some((discounted, pcfg.ok()?))
        };
        if let Ok(Some((discounted, pcfg))) = stopping::last_deadline().run(normalize) {
            self.discounted = Some(discounted);
            self.pcfg = Ok(pcfg);
        }
    }

    /// Recovers the unit rules of the grammar that is written. A stopped run does not wait for that.
    pub fn shorten(&mut self) {
        if !self.has_passed() {
            return;
        }
        let deadline = self.options.deadline();
        let shortened = deadline.run(|| match &self.discounted {
            Some(discounted) => {
                let short = self.outcome.shortened(&discounted.automaton).ok()?;
                Some((None, short.normalize()))
            }
            None => {
                let short = self.outcome.short_grammar().ok()?;
                let pcfg = short.normalize();
                Some((Some(short), pcfg))
            }
        });
        match shortened {
            Ok(Some((short, pcfg))) => {
                if let Some(short) = short {
                    self.grammar = Ok(short);
                }
                // Where it has no PCFG, the long grammar's reason stands, and so does its PCFG if it has one.
                if let Ok(pcfg) = pcfg {
                    self.pcfg = Ok(pcfg);
                }
            }
            Ok(None) => {}
            Err(_) => say(
                "warning: there was no time to recover the unit rules, so the grammar is longer than it need be",
            ),
        }
    }

    /// Writes every result that was asked for, the grammar first. A fault in one does not cost the others.
    /// `if_empty` is the advice for when testing found no tree at all.
    pub fn write(&mut self, if_empty: &str) -> Result<(), Failure> {
        self.outcome.statistics.elapsed = stopping::elapsed();
        say(self.summary());
        let mut results = vec![self.write_main(if_empty)];
        let options = self.options;
        if let Some(path) = &options.automaton {
            let write = if self.pcfg.is_ok() {
                write_file
            } else {
                write_result
            };
            results.push(write(Some(path), self.automaton_json()));
        }
        if let Some(path) = &options.stats {
            let json = self.statistics_json();
            results.push(json.and_then(|json| write_file(Some(path), json)));
        }
        if let Some(path) = &options.growth {
            results.push(write_file(Some(path), self.growth.to_csv()));
        }
        if let Some(path) = &options.plot {
            results.push(write_file(Some(path), self.growth.to_svg()));
        }
        Failure::all(results)
    }

    fn write_main(&self, if_empty: &str) -> Result<(), Failure> {
        let reason = self.outcome.stop_reason;
        if reason == StopReason::NothingFound {
            Err(self.nothing_found(if_empty))
        } else if self.has_no_grammar() {
            write_result(self.options.output.as_deref(), self.automaton_json())?;
            reason.is_complete().then_some(()).ok_or(Failure::STOPPED)
        } else if reason.is_complete() {
            self.write_grammar(if_empty)
        } else {
            self.write_incomplete()
        }
    }

    /// Writes the grammar, or explains why there is none. `if_empty` is the advice for one with no
    /// trees.
    fn write_grammar(&self, if_empty: &str) -> Result<(), Failure> {
        let text = match &self.pcfg {
            Err(Error::Grammar(grammar::Error::EmptyLanguage(_))) => {
                return Err(self.nothing_found(if_empty));
            }
            _ if self.options.weighted => {
                let grammar = self.grammar.as_ref().map_err(Failure::input)?;
                grammar.to_nltk().map_err(|error| error.to_string())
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
            Err(error) => Err(format!(
                "{error}; --weighted writes the grammar without normalising it"
            )),
        };
        match text {
            Ok(text) => write_result(self.options.output.as_deref(), text),
            Err(cause) => {
                self.keep_automaton()?;
                Err(Failure::input(format!(
                    "the learned grammar was not written: {cause}"
                )))
            }
        }
    }

    /// Makes sure that a result with no grammar is not lost.
    fn keep_automaton(&self) -> Result<(), Failure> {
        if let Some(path) = &self.options.automaton {
            say(format_args!("The automaton goes to {}.", path.display()));
            return Ok(());
        }
        say("The automaton goes to standard output instead; --automaton FILE would save it.");
        write_file(None, self.automaton_json())
    }

    fn nothing_found(&self, advice: &str) -> Failure {
        Failure::input(match self.outcome.stop_reason {
            StopReason::NothingFound if self.has_no_grammar() => {
                format!("no word of non-zero weight was ever found; {advice}")
            }
            StopReason::NothingFound => format!(
                "no tree of non-zero weight was ever found, so there is no grammar; {advice}"
            ),
            _ => "every tree has weight zero, so there is no grammar".into(),
        })
    }

    fn write_incomplete(&self) -> Result<(), Failure> {
        let grammar = match &self.pcfg {
            Ok(pcfg) if !self.options.weighted => pcfg.to_string(),
            _ => format!(
                "# The weights are not normalised.\n{}",
                self.weighted_text()?
            ),
        };
        let reason = self.outcome.stop_reason;
        write_result(
            self.options.output.as_deref(),
            format_args!("# incomplete: {reason}\n{grammar}"),
        )?;
        Err(Failure::STOPPED)
    }

    /// Fractions can be too long to multiply in the time that is left, and are then rounded.
    fn weighted_text(&self) -> Result<String, Error> {
        if let Ok(grammar) = &self.grammar {
            return Ok(grammar.to_string());
        }
        Ok(Wcfg::from_automaton(&self.outcome.automaton.map_weights(W::to_wide)?)?.to_string())
    }

    fn automaton_json(&self) -> String {
        let Outcome {
            automaton,
            stop_reason,
            ..
        } = &self.outcome;
        if stop_reason.is_complete() {
            automaton.to_json()
        } else {
            automaton.to_incomplete_json(stop_reason.name())
        }
    }
}
