//! Reading derivations off a chart of best log weights: the best ways to derive each goal.

use std::ops::{Add, Mul};

use mta::{One, Semiring, Wide, Zero};

use super::trie::EMPTY_PREFIX;
use super::{Chart, Trie, Weights};
use crate::model::Wcfg;
use crate::parse::ranking::Shortlist;

/// A log weight, where the sum of two is the better one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Best(pub(crate) f64);

impl Add for Best {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        if other.0 > self.0 { other } else { self }
    }
}

impl Mul for Best {
    type Output = Self;
    #[expect(
        clippy::suspicious_arithmetic_impl,
        reason = "logarithms multiply by adding"
    )]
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

/// A chart of best log weights.
pub(crate) trait Filled {
    fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<f64>;

    /// Each end, before `before` and in order, at which `prefix` matches from `start`, with its value.
    /// Those from which no symbol runs to `before` may be left out.
    fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, f64)>;
}

impl Filled for Chart<Best> {
    fn symbol(&self, symbol: usize, start: usize, end: usize) -> Option<f64> {
        Chart::symbol(self, symbol, start, end).map(|best| best.0)
    }

    fn ends(
        &self,
        prefix: usize,
        start: usize,
        before: usize,
    ) -> impl Iterator<Item = (usize, f64)> {
        Chart::ends(self, prefix, start, before).map(|(end, best)| (end, best.0))
    }
}

/// A symbol or a prefix, with the start and the end of a span.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Symbol(usize, usize, usize),
    Prefix(usize, usize, usize),
}

/// A chart, with the grammar that filled it.
pub(crate) struct Reader<'a, C> {
    pub(crate) grammar: &'a Wcfg<Wide>,
    pub(crate) by_left: &'a [Vec<usize>],
    pub(crate) trie: &'a Trie,
    pub(crate) weights: &'a Weights<Best>,
    pub(crate) chart: &'a C,
}

impl<C: Filled> Reader<'_, C> {
    /// Offers each way to derive a goal.
    pub(crate) fn offer_ways(&self, goal: Goal, list: &mut Shortlist<Goal>) {
        match goal {
            Goal::Prefix(prefix, start, end) => self.offer_splits(None, prefix, start, end, list),
            Goal::Symbol(symbol, start, end) => match self.by_left.get(symbol) {
                None => list.offer(0.0, None, &[]),
                Some(rules) => {
                    for &rule in rules {
                        self.offer_rule(rule, start, end, list);
                    }
                }
            },
        }
    }

    fn offer_rule(&self, rule: usize, start: usize, end: usize, list: &mut Shortlist<Goal>) {
        if let Some(whole) = self.trie.whole[rule] {
            return self.offer_splits(Some(rule), whole, start, end, list);
        }
        let child = self.trie.numbering.of(self.grammar.rules[rule].right[0]);
        if let Some(score) = self.chart.symbol(child, start, end) {
            list.offer(
                score + self.weight(rule),
                Some(rule),
                &[Goal::Symbol(child, start, end)],
            );
        }
    }

    /// Offers each way to split a prefix of two symbols or more from its last symbol.
    fn offer_splits(
        &self,
        rule: Option<usize>,
        prefix: usize,
        start: usize,
        end: usize,
        list: &mut Shortlist<Goal>,
    ) {
        let prefix = &self.trie.prefixes[prefix];
        let parent = &self.trie.prefixes[prefix.parent];
        let weight = rule.map_or(0.0, |rule| self.weight(rule));
        for (middle, left) in self.chart.ends(prefix.parent, start, end) {
            let Some(right) = self.chart.symbol(prefix.last, middle, end) else {
                continue;
            };
            let first = match parent.parent {
                EMPTY_PREFIX => Goal::Symbol(parent.last, start, middle),
                _ => Goal::Prefix(prefix.parent, start, middle),
            };
            list.offer(
                left + right + weight,
                rule,
                &[first, Goal::Symbol(prefix.last, middle, end)],
            );
        }
    }

    fn weight(&self, rule: usize) -> f64 {
        let (_, Best(weight)) = self.weights.rules[rule];
        weight
    }
}
