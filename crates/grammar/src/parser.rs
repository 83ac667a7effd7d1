//! The weight of a string, and its best derivations.

use std::ops::{Add, Mul};

use mta::{One, Semiring, Weight, Wide, Zero};

use crate::chart::{Chart, Trie, Weights};
use crate::error::within;
use crate::ranking::{self, Way};
use crate::{Derivation, Error, Wcfg};

/// The most terminals in a string that is parsed.
pub const MAX_STRING_LENGTH: usize = 5_000;

/// A log weight, where the sum of two is the better one.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Best(f64);

impl Add for Best {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        if other.0 > self.0 { other } else { self }
    }
}

impl Mul for Best {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "logarithms multiply by adding")]
    fn mul(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Zero for Best {
    fn zero() -> Self {
        Self(f64::NEG_INFINITY)
    }

    fn is_zero(&self) -> bool {
        self.0 == f64::NEG_INFINITY
    }
}

impl One for Best {
    fn one() -> Self {
        Self(0.0)
    }
}

impl Semiring for Best {
    fn star(&self) -> Option<Self> {
        (self.0 < 0.0).then(Self::one)
    }
}

/// A symbol or a prefix, over a span.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Symbol(usize, usize, usize),
    Prefix(usize, usize, usize),
}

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
    grammar: Wcfg<Wide>,
    by_left: Vec<Vec<usize>>,
    trie: Trie,
    total: Weights<Wide>,
    best: Weights<Best>,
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
        Ok(Self { by_left: grammar.rules_by_left(), grammar, trie, total, best })
    }

    /// The total weight of the string's derivations. A word that is no terminal is read as the
    /// grammar's [unknown word](Wcfg::unknown_word), and without one the weight is zero.
    ///
    /// # Errors
    /// Past [`MAX_STRING_LENGTH`], 400 MiB of chart, or two billion steps.
    pub fn weight(&self, string: &[impl AsRef<str>]) -> Result<Wide, Error> {
        let chart = self.chart(&self.total, string)?;
        let weight =
            chart.and_then(|chart| chart.symbol(self.grammar.start.0, 0, string.len()).copied());
        Some(weight.unwrap_or_default()).filter(Wide::in_range).ok_or(mta::Error::OutOfRange.into())
    }

    /// The `count` best derivations of the string, best first, or all of them if there are fewer.
    ///
    /// # Errors
    /// As for [`Parser::weight`], and if the derivations have over five million nodes together.
    pub fn best(&self, string: &[impl AsRef<str>], count: usize) -> Result<Vec<Derivation>, Error> {
        let Some(chart) = self.chart(&self.best, string)? else { return Ok(Vec::new()) };
        let root = Goal::Symbol(self.grammar.start.0, 0, string.len());
        let found = ranking::best(root, count, |goal| self.ways(&chart, goal))?;
        let mut derivations = Vec::new();
        for rules in &found {
            let derivation = Derivation::leftmost(&self.grammar, rules);
            derivations.push(match self.grammar.unknown {
                Some(_) => derivation.with_leaves(string),
                None => derivation,
            });
        }
        Ok(derivations)
    }

    fn chart<V: Semiring>(
        &self,
        weights: &Weights<V>,
        string: &[impl AsRef<str>],
    ) -> Result<Option<Chart<V>>, Error> {
        within(string.len(), MAX_STRING_LENGTH, "terminals in one string")?;
        let numbers: Option<Vec<_>> =
            string.iter().map(|name| self.trie.numbering.word(name.as_ref())).collect();
        numbers.map(|numbers| Chart::new(&self.trie, weights, &numbers)).transpose()
    }

    fn ways(&self, chart: &Chart<Best>, goal: Goal) -> Vec<Way<Goal>> {
        let (symbol, start, end) = match goal {
            Goal::Prefix(prefix, start, end) => {
                return self.splits(chart, prefix, start, end).collect();
            }
            Goal::Symbol(symbol, start, end) => (symbol, start, end),
        };
        let Some(rules) = self.by_left.get(symbol) else {
            return vec![Way { score: 0.0, rule: None, subgoals: Vec::new() }];
        };
        let mut ways = Vec::new();
        for &rule in rules {
            let Best(weight) = self.best.rules[rule].1;
            let apply = |way: Way<Goal>| Way { score: way.score + weight, rule: Some(rule), ..way };
            if let Some(&whole) = self.trie.whole.get(&rule) {
                ways.extend(self.splits(chart, whole, start, end).map(apply));
            } else {
                let child = self.trie.numbering.of(self.grammar.rules[rule].right[0]);
                ways.extend(chart.symbol(child, start, end).map(|&Best(score)| {
                    apply(Way {
                        score,
                        rule: None,
                        subgoals: vec![Goal::Symbol(child, start, end)],
                    })
                }));
            }
        }
        ways
    }

    /// The ways to part a prefix of two symbols or more from its last symbol.
    fn splits(
        &self,
        chart: &Chart<Best>,
        prefix: usize,
        start: usize,
        end: usize,
    ) -> impl Iterator<Item = Way<Goal>> {
        let prefix = &self.trie.prefixes[prefix];
        let parent = &self.trie.prefixes[prefix.parent];
        chart.ends(prefix.parent, start, end).filter_map(move |(middle, left)| {
            let right = chart.symbol(prefix.last, middle, end)?;
            let first = match parent.parent {
                0 => Goal::Symbol(parent.last, start, middle),
                _ => Goal::Prefix(prefix.parent, start, middle),
            };
            let subgoals = vec![first, Goal::Symbol(prefix.last, middle, end)];
            Some(Way { score: left.0 + right.0, rule: None, subgoals })
        })
    }
}
