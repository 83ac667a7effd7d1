//! What a run leaves: the automaton, why it stopped, and what it cost.

use std::collections::HashMap;
use std::time::Duration;

use grammar::{Item, Pcfg, Wcfg, total_mass};
use mta::{Mta, Tolerance, Weight, Wide};
use tree_core::{Symbol, TreeBuf};

use crate::error::Error;
use crate::run::StopReason;
use crate::run::discount::Discounted;

/// Shortening may change a weight by this share of the tolerance, which is lost in it. A treebank's
/// learned weights are off by up to a fiftieth of the default, and a finer share misses its unit rules.
const SHORTENING: f64 = 0.05;
/// Classes that converge come closer by some factor at each step. Where that is less than this, the last
/// gap before they count as one is within so many tolerances.
const NEAR_THE_TOLERANCE: f64 = 100.0;

/// The cost of a run. All but the time is the same on every run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
// A field that a later version adds is then zero in what an earlier one stored.
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default)
)]
#[non_exhaustive]
pub struct Statistics {
    /// The distinct trees put to the membership oracle, by the learner or a tester. A weight that
    /// comes with a counterexample belongs to that equivalence query and is not counted.
    pub membership_queries: usize,
    /// The trees that were asked a second time, to see whether the oracle changes its mind.
    pub repeated_queries: usize,
    /// The hypotheses checked.
    pub equivalence_queries: usize,
    /// The calls to the membership oracle, each with one tree or more.
    pub batches: usize,
    /// The distinct trees on which testers compared the latest hypothesis with the oracle.
    pub tested_trees: usize,
    /// The size of the largest of those.
    pub largest_tested: u64,
    /// The size of the largest counterexample.
    pub largest_counterexample: u64,
    /// The smallest relative difference by which two states were told apart, if below 5%. Close
    /// to the tolerance, it means noise, or infinitely many classes that converge.
    pub closest_states: Option<f64>,
    /// The time since the start.
    pub elapsed: Duration,
}

impl Statistics {
    /// The gap between the closest states, if it is near enough to the tolerance to be its doing.
    pub(crate) fn gap_near(&self, tolerance: Tolerance) -> Option<f64> {
        self.closest_states
            .filter(|gap| *gap < NEAR_THE_TOLERANCE * tolerance.get())
    }
}

/// The result of a run, complete or not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<W = f64> {
    /// The learned automaton, or the latest hypothesis if the run was stopped.
    pub automaton: Mta<W>,
    /// Why the run ended.
    pub stop_reason: StopReason,
    /// The limit that stopped the run, in states, levels, queries or bytes. The automaton can be
    /// smaller, since it has none of the learner's copies and useless states.
    pub limit: Option<usize>,
    /// What it cost.
    pub statistics: Statistics,
    /// The tree that the oracle was working on, if the run was stopped while waiting for it.
    pub unanswered: Option<TreeBuf>,
    /// For a run that passed its tests with [given trees](crate::testers::Given), about what share
    /// of fresh ones like them would get zero. It is the share of those given that alone showed the
    /// learner some rule, so it holds only if they are a random sample.
    pub unseen_share: Option<f64>,
    /// The limit that ended a search for missing mass.
    #[cfg_attr(
        not(feature = "cli"),
        expect(dead_code, reason = "only the commands' advice reads it")
    )]
    pub(crate) search_ended_by: Option<StopReason>,
    pub(crate) leaves: Vec<Symbol>,
    pub(crate) tolerance: Tolerance,
    /// Whether every answer was 0 or 1.
    pub(crate) is_yes_or_no: bool,
}

impl<W: Weight> Outcome<W> {
    /// The total weight of the automaton's trees, unless it is infinite or cannot be computed. If
    /// the oracle sums to 1 and the tests were passed, 1 less this is the probability that is missing.
    pub fn mass(&self) -> Option<Wide> {
        total_mass(&self.automaton)
    }

    /// The oracle's leaves that are in no tree of the automaton. If they can occur, rules are missing.
    pub fn unused_leaves(&self) -> Vec<Symbol> {
        let useful = self.automaton.trim();
        self.leaves
            .iter()
            .copied()
            .filter(|&leaf| useful.column(leaf, &[]).is_empty())
            .collect()
    }

    /// The automaton's grammar, with the oracle's weights. Unlike [`Outcome::pcfg`], it is given
    /// for a stopped run too.
    ///
    /// # Errors
    /// If the alphabet is not skeletal.
    pub fn grammar(&self) -> Result<Wcfg<W>, Error> {
        Ok(Wcfg::from_automaton(&self.automaton)?)
    }

    /// The learned grammar, normalised. Its unit rules are multiplied out; see [`Outcome::short_pcfg`]. For an
    /// oracle that says only yes or no, see [`Outcome::length_discount`].
    ///
    /// # Errors
    /// [`Error::Stopped`] if the run did not finish, so that half a grammar does not pass for the
    /// whole. Also if a weight is negative, or the total weight is zero or infinite.
    pub fn pcfg(&self) -> Result<Pcfg, Error> {
        self.require_complete()?;
        Ok(match self.discounted() {
            Some(discounted) => Wcfg::from_automaton(&discounted.automaton)?.normalize()?,
            None => self.grammar()?.normalize()?,
        })
    }

    /// The factor that the PCFG gives each leaf or letter, if the oracle said only yes or no, and yes to
    /// infinitely many trees.
    ///
    /// Such answers have no finite sum. So the PCFG has the oracle's trees with weights that are *not* the
    /// oracle's: each leaf makes a tree less likely by this factor, and trees of one length are equally likely.
    pub fn length_discount(&self) -> Option<f64> {
        Some(self.discounted()?.discount)
    }

    pub(crate) fn discounted(&self) -> Option<Discounted> {
        if !self.is_yes_or_no {
            return None;
        }
        Discounted::new(&self.automaton.map_weights(W::to_wide).ok()?)
    }

    /// [`Outcome::grammar`] with its unit rules recovered by [`Wcfg::shorten`].
    ///
    /// # Errors
    /// As for [`Outcome::grammar`].
    pub fn short_grammar(&self) -> Result<Wcfg<W>, Error> {
        self.shortened(&self.automaton)
    }

    pub(crate) fn shortened<V: Weight>(&self, automaton: &Mta<V>) -> Result<Wcfg<V>, Error> {
        let precision = Tolerance::new(SHORTENING * self.tolerance.get())?;
        renumbered(&Wcfg::from_automaton(automaton)?.shorten(precision)?)
    }

    /// The same, normalised: the grammar to read, and the one that `cstar learn` prints.
    ///
    /// # Errors
    /// As for [`Outcome::pcfg`].
    pub fn short_pcfg(&self) -> Result<Pcfg, Error> {
        self.require_complete()?;
        Ok(match self.discounted() {
            Some(discounted) => self.shortened(&discounted.automaton)?.normalize()?,
            None => self.short_grammar()?.normalize()?,
        })
    }

    fn require_complete(&self) -> Result<(), Error> {
        if self.stop_reason.is_complete() {
            Ok(())
        } else {
            Err(Error::Stopped(self.stop_reason))
        }
    }
}

/// The grammar with the names `S`, `N1`, `N2` and so on, in order and with no gap.
fn renumbered<W: Weight>(grammar: &Wcfg<W>) -> Result<Wcfg<W>, Error> {
    let mut renamed = Wcfg::new("S");
    let mut names = HashMap::from([(grammar.start(), renamed.start())]);
    for rule in grammar.sorted_rules() {
        let name = format!("N{}", names.len());
        names
            .entry(rule.left())
            .or_insert_with(|| renamed.nonterminal(&name));
    }
    for rule in grammar.rules() {
        let rename = |&item: &Item| match item {
            Item::Nonterminal(old) => Item::Nonterminal(names[&old]),
            terminal => terminal,
        };
        let right: Vec<_> = rule.right().iter().map(rename).collect();
        renamed.add_rule(names[&rule.left()], right, rule.weight().clone())?;
    }
    Ok(renamed)
}
