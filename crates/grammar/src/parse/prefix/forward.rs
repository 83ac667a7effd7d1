//! Forward weights over a chart (Stolcke, 1995), in the order of Nowak and Cotterell (2023).
//!
//! A symbol's forward weight at a position is that of all the derivations of the words so far in which it is
//! the next thing to expand. It is *wanted* there by a prefix of a rule that ends there, with the forward
//! weight of the rule's left side where the prefix starts. From there the weight flows down the left corners.
//! In a PCFG all that is still to the right sums to 1, so a terminal's forward weight is a prefix probability.

use hashbrown::HashMap;
use mta::{Control, One, Wide, Zero};
use tree_core::support::within;

use super::corners::Corners;
use crate::error::Error;
use crate::model::{Item, Wcfg};
use crate::parse::trie::EMPTY_PREFIX;
use crate::parse::{MAX_BYTES, Trie};
use crate::weigh::dense::sum_over;
use crate::weigh::is_moderate;

const SHORTEST_ROW: usize = 8;

/// What may follow the next word.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rest {
    Anything,
    /// So only a rule's last symbol is wanted, and a forward weight is the probability of a whole string.
    Nothing,
}

/// Left sides, each with the total weight of some of its rules.
#[derive(Debug)]
enum Lefts {
    Listed(Box<[(u32, f64)]>),
    /// The first, and the weights of those from it on. A dense grammar's sums then take vector instructions.
    Row(usize, Box<[f64]>),
}

impl Lefts {
    fn new(listed: Vec<(u32, f64)>) -> Self {
        match listed[..] {
            [(first, _), .., (last, _)]
                if listed.len() >= SHORTEST_ROW && (last - first) as usize + 1 == listed.len() =>
            {
                Self::Row(
                    first as usize,
                    listed.iter().map(|(_, weight)| *weight).collect(),
                )
            }
            _ => Self::Listed(listed.into()),
        }
    }

    /// The sum of each left side's number times the weight of its rules.
    fn sum(&self, numbers: &[f64]) -> f64 {
        match self {
            Self::Row(first, row) => {
                sum_over(&numbers[*first..][..row.len()], row, |number, weight| {
                    number * weight
                })
            }
            Self::Listed(lefts) => lefts
                .iter()
                .map(|&(left, weight)| numbers[left as usize] * weight)
                .sum(),
        }
    }

    fn wide_sum(&self, numbers: &[Wide]) -> Wide {
        let term = |left: usize, weight: f64| numbers[left] * Wide::from(weight);
        match self {
            Self::Row(first, row) => (*first..)
                .zip(row)
                .map(|(left, &weight)| term(left, weight))
                .sum(),
            Self::Listed(lefts) => lefts
                .iter()
                .map(|&(left, weight)| term(left as usize, weight))
                .sum(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Tables {
    corners: Corners,
    /// By prefix of the trie, the rules in which its last symbol may be the next one.
    by_prefix: Vec<Lefts>,
    /// By terminal, the rules in which it is that as the first symbol.
    by_terminal: Vec<Lefts>,
    are_moderate: bool,
}

impl Tables {
    pub(super) fn new(grammar: &Wcfg, trie: &Trie, rest: Rest) -> Result<Self, Error> {
        let numbering = &trie.numbering;
        let mut links = grammar.with_rules([]);
        links.inline.clear();
        let mut by_prefix = vec![Vec::new(); trie.prefixes.len()];
        let mut by_terminal = vec![Vec::new(); numbering.len() - numbering.nonterminals];
        for number in grammar.rules_by_left().into_iter().flatten() {
            let rule = &grammar.rules[number];
            let add = |lefts: &mut Vec<(u32, f64)>| match lefts.last_mut() {
                Some((left, sum)) if *left as usize == rule.left.0 => *sum += rule.weight,
                _ => lefts.push((rule.left.0 as u32, rule.weight)),
            };
            match rule.right[0] {
                _ if rest == Rest::Nothing && rule.right.len() > 1 => {}
                first @ Item::Terminal(_) => {
                    add(&mut by_terminal[numbering.of(first) - numbering.nonterminals])
                }
                first => links.add_rule(rule.left, [first], Wide::from(rule.weight))?,
            }
            let mut prefix = trie.whole[number];
            while let Some(longer) =
                prefix.filter(|&each| trie.prefixes[each].parent != EMPTY_PREFIX)
            {
                add(&mut by_prefix[longer]);
                prefix = (rest == Rest::Anything).then_some(trie.prefixes[longer].parent);
            }
        }
        Ok(Self {
            corners: Corners::new(&links)?,
            by_prefix: by_prefix.into_iter().map(Lefts::new).collect(),
            by_terminal: by_terminal.into_iter().map(Lefts::new).collect(),
            are_moderate: grammar.rules.iter().all(|rule| is_moderate(rule.weight)),
        })
    }
}

/// The forward weights of the non-terminals at one position, or those with which a prefix wants some symbols.
#[derive(Clone)]
enum Weights {
    /// A scale, and their ratios to it, which are quicker to sum.
    Scaled(Wide, Vec<f64>),
    /// Some are too faint for that.
    Wide(Vec<Wide>),
}

impl Weights {
    fn new(weights: Vec<Wide>, may_scale: bool) -> Self {
        let scale = weights.iter().copied().fold(Wide::zero(), Wide::max);
        let ratio = |weight: &Wide| match weight.is_zero() {
            true => Some(0.0),
            false => Some((*weight / scale).saturating_f64())
                .filter(|&ratio| may_scale && is_moderate(ratio)),
        };
        match weights.iter().map(ratio).collect() {
            Some(ratios) => Self::Scaled(scale, ratios),
            None => Self::Wide(weights),
        }
    }

    /// The sum of each left side's forward weight times the weight of its rules.
    fn of(&self, lefts: &Lefts) -> Wide {
        match self {
            Self::Scaled(scale, ratios) => *scale * Wide::from(lefts.sum(ratios)),
            Self::Wide(weights) => lefts.wide_sum(weights),
        }
    }

    /// The same for several.
    fn of_each<'a>(&self, lefts: impl Iterator<Item = &'a Lefts>) -> Self {
        match self {
            Self::Scaled(scale, ratios) => {
                Self::Scaled(*scale, lefts.map(|lefts| lefts.sum(ratios)).collect())
            }
            Self::Wide(weights) => Self::Wide(lefts.map(|lefts| lefts.wide_sum(weights)).collect()),
        }
    }
}

/// Sums by symbol. Terms near the first are added as ratios to it, each a product of three moderate numbers.
struct Sums<'a> {
    totals: &'a mut [Wide],
    scale: Option<Wide>,
    /// Those of the non-terminals.
    ratios: Vec<f64>,
}

impl Sums<'_> {
    fn add(&mut self, symbols: impl Iterator<Item = usize>, factor: Wide, terms: &Weights) {
        let mut add_wide =
            |symbol: usize, term: Wide| self.totals[symbol] = self.totals[symbol] + term;
        match terms {
            Weights::Wide(terms) => symbols
                .zip(terms)
                .for_each(|(symbol, &term)| add_wide(symbol, factor * term)),
            Weights::Scaled(scale, _) if (factor * *scale).is_zero() => {}
            Weights::Scaled(scale, terms) => {
                let factor = factor * *scale;
                let ratio = (factor / *self.scale.get_or_insert(factor)).saturating_f64();
                let near = if is_moderate(ratio) {
                    &mut self.ratios[..]
                } else {
                    &mut []
                };
                for (symbol, &term) in symbols.zip(terms) {
                    match near.get_mut(symbol) {
                        Some(sum) => *sum += ratio * term,
                        None => add_wide(symbol, factor * Wide::from(term)),
                    }
                }
            }
        }
    }

    fn finish(self) {
        let scale = self.scale.unwrap_or_default();
        for (total, ratio) in self.totals.iter_mut().zip(self.ratios) {
            *total = *total + scale * Wide::from(ratio);
        }
    }
}

#[derive(Clone)]
struct Position {
    weights: Weights,
    /// By a prefix that starts here, the weight with which it wants each symbol that may follow it. That is the
    /// same wherever it ends.
    wants: HashMap<u32, Weights>,
}

/// The forward weights at each position so far.
#[derive(Clone)]
pub(super) struct Forward {
    positions: Vec<Position>,
    /// By symbol, the weight with which prefixes want it at the last position.
    wanted: Vec<Wide>,
    bytes: usize,
}

impl Forward {
    /// Before the first word.
    pub(super) fn new(tables: &Tables, trie: &Trie) -> Self {
        let mut forward = Self {
            positions: Vec::new(),
            wanted: vec![Wide::zero(); trie.numbering.len()],
            bytes: 0,
        };
        forward.wanted[trie.start] = Wide::one();
        forward.settle(tables, trie);
        forward
    }

    fn settle(&mut self, tables: &Tables, trie: &Trie) {
        let mut weights = self.wanted[..trie.numbering.nonterminals].to_vec();
        tables.corners.push_down(&mut weights);
        self.bytes += weights.len() * size_of::<f64>();
        self.positions.push(Position {
            weights: Weights::new(weights, tables.are_moderate),
            wants: HashMap::new(),
        });
    }

    /// Moves past one word. `spans` has the start of each span that ends after it, with the inside weights of
    /// the prefixes over that span.
    pub(super) fn advance<P: Iterator<Item = (u32, Wide)>>(
        &mut self,
        tables: &Tables,
        trie: &Trie,
        spans: impl Iterator<Item = (usize, P)>,
    ) -> Result<(), Error> {
        Control::check()?;
        self.wanted.fill(Wide::zero());
        let end = self.positions.len();
        let mut sums = Sums {
            totals: &mut self.wanted,
            scale: None,
            ratios: vec![0.0; trie.numbering.nonterminals],
        };
        for (start, prefixes) in spans {
            let Position { weights, wants } = &mut self.positions[start];
            for (prefix, inside) in prefixes {
                let longer = &trie.prefixes[prefix as usize].longer;
                let symbols = longer.iter().map(|&(symbol, _)| symbol as usize);
                let own_wants = || {
                    weights.of_each(
                        longer
                            .iter()
                            .map(|&(_, longer)| &tables.by_prefix[longer as usize]),
                    )
                };
                // Most prefixes over one word cover no more, and in a hidden Markov model none does.
                if end - start == 1 {
                    sums.add(symbols, inside, &own_wants());
                    continue;
                }
                let wants = wants.entry(prefix).or_insert_with(|| {
                    self.bytes += longer.len() * size_of::<Wide>();
                    own_wants()
                });
                sums.add(symbols, inside, wants);
            }
        }
        sums.finish();
        self.settle(tables, trie);
        Ok(within(
            self.bytes,
            MAX_BYTES,
            "bytes in the chart of one string",
        )?)
    }

    /// A terminal's forward weight at the last position.
    pub(super) fn of_terminal(&self, tables: &Tables, terminal: usize) -> Wide {
        let first = self.wanted.len() - tables.by_terminal.len();
        let Position { weights, .. } = &self.positions[self.positions.len() - 1];
        self.wanted[terminal] + weights.of(&tables.by_terminal[terminal - first])
    }
}
