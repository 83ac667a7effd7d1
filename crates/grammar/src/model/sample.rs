//! Seeded sampling of derivations, each with its true probability: the leftmost non-terminal takes a rule
//! by its weight until none is left.
//!
//! `mta::algorithms::RandomTrees` has another job. It draws test trees of a set size from any automaton, and
//! follows no distribution.

use std::borrow::Cow;

use mta::Control;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::Symbol;
use tree_core::support::within;

use crate::error::Error;
use crate::model::{Derivation, Item, Pcfg};

/// Draws derivations from a PCFG. The same seed gives the same ones on every platform.
///
/// ```
/// use grammar::{Sampler, Wcfg};
/// let pcfg = "S -> 'a' S [0.5] | 'b' [0.5]".parse::<Wcfg>()?.normalize()?;
/// let derivation = Sampler::new(&pcfg, 7).sample()?;
/// assert!(derivation.tree.as_tree().leaves().last().unwrap() == "b");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Sampler<'a> {
    grammar: Cow<'a, Pcfg>,
    /// Each non-terminal's rules, with their cumulative probabilities.
    choices: Vec<Vec<(f64, usize)>>,
    random: Xoshiro256PlusPlus,
    max_size: usize,
}

impl<'a> Sampler<'a> {
    /// The size limit that a new sampler has.
    pub const DEFAULT_MAX_SIZE: usize = 100_000;

    /// A sampler that starts from this seed.
    pub fn new(grammar: &'a Pcfg, seed: u64) -> Self {
        Self::of(Cow::Borrowed(grammar), seed)
    }

    /// A sampler that owns its grammar, so that it can be stored or sent to another thread.
    pub fn owned(grammar: Pcfg, seed: u64) -> Self {
        Self::of(Cow::Owned(grammar), seed)
    }

    fn of(grammar: Cow<'a, Pcfg>, seed: u64) -> Self {
        let mut choices = vec![Vec::<(f64, usize)>::new(); grammar.names.len()];
        for (number, rule) in grammar.rules.iter().enumerate() {
            let before = choices[rule.left.0].last().map_or(0.0, |(sum, _)| *sum);
            choices[rule.left.0].push((before + rule.weight, number));
        }
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            grammar,
            choices,
            random,
            max_size: Self::DEFAULT_MAX_SIZE,
        }
    }

    /// Sets the most nodes that a derivation may have, up to [`tree_core::MAX_NODES`].
    #[must_use]
    pub fn max_size(mut self, nodes: usize) -> Self {
        self.max_size = nodes.min(tree_core::MAX_NODES);
        self
    }

    /// Draws a derivation.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if this draw passed the size limit. Drawing again is fine, and then the
    /// samples follow the distribution of the trees within the limit.
    pub fn sample(&mut self) -> Result<Derivation, Error> {
        let mut rules = Vec::new();
        self.draw(|rule| rules.push(rule), |_| {})?;
        Ok(Derivation::leftmost(&self.grammar, &rules))
    }

    /// Draws a derivation's terminals, which is much faster than making its tree.
    ///
    /// # Errors
    /// As for [`Sampler::sample`].
    pub fn string(&mut self) -> Result<Vec<Symbol>, Error> {
        let mut string = Vec::new();
        self.draw(|_| {}, |terminal| string.push(terminal))?;
        Ok(string)
    }

    /// The same, with nothing between the terminals.
    ///
    /// # Errors
    /// As for [`Sampler::sample`].
    pub fn text(&mut self) -> Result<String, Error> {
        let mut text = String::new();
        self.draw(|_| {}, |terminal| text += terminal.name())?;
        Ok(text)
    }

    /// Draws a leftmost derivation, and shows its rules and its terminals in their order.
    fn draw(
        &mut self,
        mut on_rule: impl FnMut(usize),
        mut on_terminal: impl FnMut(Symbol),
    ) -> Result<(), Error> {
        Control::check()?;
        let mut pending = vec![Item::from(self.grammar.start)];
        let mut size = 1;
        while let Some(item) = pending.pop() {
            match item {
                Item::Terminal(terminal) => on_terminal(terminal),
                Item::Nonterminal(left) => {
                    let rule = self.choose_rule(left.0);
                    let right = &self.grammar.rules[rule].right;
                    size += right.len();
                    within(size, self.max_size, "nodes in a sampled tree")?;
                    pending.extend(right.iter().rev());
                    on_rule(rule);
                }
            }
        }
        Ok(())
    }

    /// Draws until a [`Control`] stops it. A draw that passes the size limit is an error, and the
    /// next may follow it, so `flatten` keeps those within the limit.
    ///
    /// ```
    /// use grammar::{Sampler, Wcfg};
    /// let pcfg = "S -> S S [0.4] | 'a' [0.6]".parse::<Wcfg>()?.normalize()?;
    /// let small: Vec<_> = Sampler::new(&pcfg, 0).max_size(9).iter().flatten().take(20).collect();
    /// assert!(small.iter().all(|derivation| derivation.tree.as_tree().size() <= 9));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn iter(&mut self) -> impl Iterator<Item = Result<Derivation, Error>> {
        std::iter::repeat_with(|| self.sample()).take_while(|_| !Control::is_due())
    }

    fn choose_rule(&mut self, left: usize) -> usize {
        let choices = &self.choices[left];
        let point = self.random.random::<f64>();
        // Rounding can leave the last sum just below 1.
        let place = choices
            .partition_point(|(sum, _)| *sum <= point)
            .min(choices.len() - 1);
        let (_, rule) = choices[place];
        rule
    }
}
