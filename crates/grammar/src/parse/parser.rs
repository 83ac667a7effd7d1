//! The weight of a string, and its best derivations.
//!
//! The sparse chart serves any grammar. Where it would be slow, `viterbi::Rows` finds the best derivations,
//! and `weigh::Dense` or `blocks` the weights.

use mta::control::{Cached, parallel};
use mta::{Control, Semiring, Weight, Wide};
use tree_core::support::within;

use super::blocks::{Charts, Exact};
use super::marginals::Decoder;
use crate::error::Error;
use crate::model::{Derivation, Wcfg};
use crate::parse::{
    Best, Chart, Filled, Goal, MAX_WORK, Reader, Rows, Tables, Trie, Weights, ranking,
};
use crate::weigh::{Dense, Input, in_doubles};

/// The most terminals in a string that is parsed.
pub const MAX_STRING_LENGTH: usize = 500_000;

/// Strings are weighed together until their squared lengths come to this. It gives the kernel long
/// products, and keeps their charts in the cache.
const AREA_OF_A_GROUP: usize = 8192;
/// A step of the sparse chart, with the rules that it completes, takes as long as clearing this many bytes.
const BYTES_FOR_A_STEP: usize = 128;

/// Parses strings with one grammar, whose rules may have any length and form cycles of unit rules.
///
/// ```
/// use grammar::{Parser, Wcfg};
/// let grammar: Wcfg = "S -> S S [0.25] | 'a' [0.5]".parse()?;
/// let parser = Parser::new(&grammar)?;
/// let both = parser.best(&["a", "a", "a"], 10)?;
/// assert_eq!(parser.weight(&["a", "a", "a"])?, both[0].weight + both[1].weight);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser {
    pub(super) grammar: Wcfg<Wide>,
    by_left: Vec<Vec<usize>>,
    pub(super) trie: Trie,
    pub(super) total: Weights<Wide>,
    best: Weights<Best>,
    tables: Cached<Tables>,
    dense: Cached<Option<Dense>>,
    blocks: Cached<Option<Exact>>,
    pub(super) decoder: Cached<Decoder>,
}

/// Splits strings into runs that are weighed together. A long one is alone.
fn groups<S, T: AsRef<[S]>>(strings: &[T]) -> Vec<&[T]> {
    let mut groups = Vec::new();
    let mut first = 0;
    let mut area = 0usize;
    for (place, string) in strings.iter().enumerate() {
        let own = string.as_ref().len().saturating_pow(2);
        area = area.saturating_add(own);
        if area > AREA_OF_A_GROUP && place > first {
            groups.push(&strings[first..place]);
            first = place;
            area = own;
        }
    }
    groups.push(&strings[first..]);
    groups
}

impl Parser {
    /// Prepares to parse. The weights are taken as they are, and need not be probabilities.
    ///
    /// # Errors
    /// If a weight is negative, or a cycle of unit rules diverges.
    pub fn new<W: Weight>(grammar: &Wcfg<W>) -> Result<Self, Error> {
        let grammar = grammar.to_positive()?;
        let trie = Trie::new(&grammar);
        let total = Weights::new(&grammar, &trie)?;
        let best = Weights::new(&grammar.map_weights(|weight| Best(weight.ln())), &trie)?;
        Ok(Self {
            by_left: grammar.rules_by_left(),
            grammar,
            trie,
            total,
            best,
            tables: Cached::default(),
            dense: Cached::default(),
            blocks: Cached::default(),
            decoder: Cached::default(),
        })
    }

    /// The total weight of the string's derivations. A word that is no terminal is read as the
    /// grammar's [unknown word](Wcfg::unknown_word), and without one the weight is zero.
    ///
    /// # Errors
    /// Past [`MAX_STRING_LENGTH`], 400 MiB of chart, or two billion steps.
    pub fn weight(&self, string: &[impl AsRef<str>]) -> Result<Wide, Error> {
        self.weigh_group(&[string]).swap_remove(0)
    }

    /// What [`Parser::weight`] gives for each string, to the last digit. It is quicker on a dense
    /// grammar, and with the `rayon` feature it uses all cores, each with a chart of its own.
    pub fn weights<S: AsRef<str>>(
        &self,
        strings: &[impl AsRef<[S]> + Sync],
    ) -> Vec<Result<Wide, Error>> {
        parallel::map_batches("strings", groups(strings), |group| self.weigh_group(group))
    }

    /// The `count` best derivations of the string, best first, or all of them if there are fewer.
    ///
    /// # Errors
    /// As for [`Parser::weight`], and if the derivations have over five million nodes together.
    pub fn best(&self, string: &[impl AsRef<str>], count: usize) -> Result<Vec<Derivation>, Error> {
        let Some(terminals) = self.terminals(string)? else {
            return Ok(Vec::new());
        };
        let mut derivations = Vec::new();
        for rules in &self.best_rules(&terminals, count)? {
            let derivation = Derivation::leftmost(&self.grammar, rules);
            derivations.push(match self.grammar.unknown {
                Some(_) => derivation.with_leaves(string),
                None => derivation,
            });
        }
        Ok(derivations)
    }

    /// What [`Parser::best`] gives for each string. With the `rayon` feature it uses all cores.
    pub fn best_of_each<S: AsRef<str>>(
        &self,
        strings: &[impl AsRef<[S]> + Sync],
        count: usize,
    ) -> Vec<Result<Vec<Derivation>, Error>> {
        parallel::map_batches("strings", strings.chunks(1), |one| {
            vec![self.best(one[0].as_ref(), count)]
        })
    }

    /// The numbers of the string's terminals, if the grammar has them all.
    pub(super) fn terminals(
        &self,
        string: &[impl AsRef<str>],
    ) -> Result<Option<Vec<usize>>, Error> {
        Control::check()?;
        within(string.len(), MAX_STRING_LENGTH, "terminals in one string")?;
        Ok(string
            .iter()
            .map(|name| self.trie.numbering.word(name.as_ref()))
            .collect())
    }

    /// The matrices weigh what they can, all at once, and the other charts do the rest.
    fn weigh_group<S: AsRef<str>>(&self, strings: &[impl AsRef<[S]>]) -> Vec<Result<Wide, Error>> {
        let mut weights = Vec::new();
        let mut waiting_places = Vec::new();
        let mut waiting = Vec::new();
        for string in strings {
            let mut weight = Ok(Wide::default());
            match self.terminals(string.as_ref()) {
                Err(error) => weight = Err(error),
                Ok(None) => {}
                Ok(Some(terminals)) => {
                    if self
                        .dense()
                        .is_some_and(|dense| dense.can_weigh(terminals.len()))
                    {
                        waiting_places.push(weights.len());
                        waiting.push(terminals);
                    } else {
                        weight = self.in_blocks(&terminals).and_then(|charts| match charts {
                            Some(charts) => Ok(charts.whole()),
                            None => self.weigh_sparsely(&terminals),
                        });
                    }
                }
            }
            weights.push(weight);
        }
        for (place, weight) in waiting_places.into_iter().zip(self.weigh_densely(&waiting)) {
            weights[place] = weight;
        }
        weights
    }

    pub(super) fn dense(&self) -> Option<&Dense> {
        let matrices = || {
            if self.trie.is_right_linear(&self.grammar)
                || !Dense::is_possible(&self.grammar, Input::Strings)
            {
                return None;
            }
            let (shape, binary) = in_doubles(&self.grammar)?;
            Dense::new(&shape, &binary, Input::Strings)
        };
        // If this is cancelled, so is the sparse chart.
        self.dense.get_or_make(matrices).ok()?.as_ref()
    }

    /// A string on which doubles would lose a branch goes to the sparse chart after all.
    fn weigh_densely(&self, strings: &[Vec<usize>]) -> Vec<Result<Wide, Error>> {
        let Some(dense) = self.dense() else {
            return Vec::new();
        };
        let strings: Vec<_> = strings.iter().map(Vec::as_slice).collect();
        let mut weights = Vec::new();
        for (terminals, weight) in strings.iter().zip(dense.string_weights(&strings)) {
            weights.push(match weight {
                Some(weight) if !Control::is_due() => Ok(weight),
                _ => self.weigh_sparsely(terminals),
            });
        }
        weights
    }

    /// The string's charts in blocks, if the grammar is a latent one and they are exact.
    pub(super) fn in_blocks(&self, terminals: &[usize]) -> Result<Option<Charts<'_>>, Error> {
        let lay_out = || Exact::new(&self.grammar, &self.trie, &self.total);
        match self.blocks.get_or_make(lay_out)? {
            Some(blocks) => blocks.charts(&self.trie, &self.total, terminals),
            None => Ok(None),
        }
    }

    fn weigh_sparsely(&self, terminals: &[usize]) -> Result<Wide, Error> {
        let chart = Chart::new(&self.trie, &self.total, terminals, MAX_WORK)?;
        match chart.symbol(self.grammar.start.0, 0, terminals.len()) {
            None => Ok(Wide::default()),
            Some(weight) if weight.in_range() => Ok(*weight),
            Some(_) => Err(mta::Error::OutOfRange.into()),
        }
    }

    /// The sparse chart goes first, for as long as it would take just to clear the rows.
    fn best_rules(&self, terminals: &[usize], count: usize) -> Result<Vec<Vec<usize>>, Error> {
        let tables = self.tables()?;
        let sparse = |steps| Chart::new(&self.trie, &self.best, terminals, steps);
        if let Some(bytes) = tables.fixed_bytes(terminals.len()) {
            if let Ok(chart) = sparse(bytes / BYTES_FOR_A_STEP) {
                return self.read(&chart, terminals.len(), count);
            }
            if let Some(rows) = Rows::new(tables, &self.trie, &self.best, terminals) {
                return self.read(&rows, terminals.len(), count);
            }
        }
        self.read(&sparse(MAX_WORK)?, terminals.len(), count)
    }

    fn tables(&self) -> Result<&Tables, mta::Error> {
        self.tables
            .get_or_make(|| Tables::new(&self.trie, &self.best, self.by_left.len()))
    }

    /// The leftmost rule sequences of the best derivations in a chart.
    fn read(
        &self,
        chart: &impl Filled,
        length: usize,
        count: usize,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let Self {
            grammar,
            by_left,
            trie,
            best,
            ..
        } = self;
        let reader = Reader {
            grammar,
            by_left,
            trie,
            weights: best,
            chart,
        };
        let root = Goal::Symbol(grammar.start.0, 0, length);
        ranking::best(root, count, |goal, ways| reader.offer_ways(goal, ways))
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Its rules have up to four symbols and few distinct weights, so that there are many ties.
    fn random_grammar(random: &mut Xoshiro256PlusPlus) -> Wcfg {
        let symbols = ["A", "B", "C", "D", "'a'", "'b'", "'c'"];
        let mut text = String::from("A -> 'a' [0.125]\n");
        for _ in 0..random.random_range(5..60) {
            text += &format!("{} ->", symbols[random.random_range(0..4)]);
            for _ in 0..random.random_range(1..=4) {
                text += &format!(" {}", symbols[random.random_range(0..symbols.len())]);
            }
            text += &format!(" [{}]\n", [0.0625, 0.125, 0.03][random.random_range(0..3)]);
        }
        text.parse().unwrap()
    }

    #[test]
    fn rows_give_the_derivations_of_the_sparse_chart() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut parsed = 0;
        for _ in 0..300 {
            let parser = Parser::new(&random_grammar(&mut random)).unwrap();
            let length = random.random_range(1..27);
            let string: Vec<_> = (0..length)
                .map(|_| ["a", "b", "c"][random.random_range(0..3)])
                .collect();
            let Some(terminals) = parser.terminals(&string).unwrap() else {
                continue;
            };
            let sparse = Chart::new(&parser.trie, &parser.best, &terminals, MAX_WORK).unwrap();
            let rows = Rows::new(
                parser.tables().unwrap(),
                &parser.trie,
                &parser.best,
                &terminals,
            )
            .unwrap();
            let expected = parser.read(&sparse, length, 7).unwrap();
            assert_eq!(parser.read(&rows, length, 7).unwrap(), expected);
            parsed += usize::from(!expected.is_empty());
        }
        assert!(parsed > 100, "{parsed}");
    }
}
