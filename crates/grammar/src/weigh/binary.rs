//! A grammar whose long rules are cut into pairs.
//!
//! `A -> X Y Z` becomes `A -> X T` and `T -> Y Z`, for a new symbol `T` that makes no node. The
//! symbols are numbered: the non-terminals, the terminals, then these new ones.

use std::ops::Range;

use hashbrown::HashMap;

use crate::error::Error;
use crate::model::{Item, Rule, Wcfg};
use crate::transform::units::{self, Closure, Numbering};

/// A rule of two symbols, before it is filed under them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cut {
    is_tail: bool,
    left: u32,
    right: u32,
    parent: u32,
    rule: Option<u32>,
}

/// The rules that share both symbols of their right side.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub(super) right: usize,
    /// Their places in [`Shape::parents`].
    pub(super) entries: Range<usize>,
}

/// What the weights of a grammar do not change.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) numbering: Numbering,
    pub(super) symbols: usize,
    pub(super) nonterminals: usize,
    pub(super) start: usize,
    /// By left child, the pairs that make a node, and those that make a tail.
    pub(super) pairs: [Vec<Vec<Pair>>; 2],
    pub(super) parents: Vec<u32>,
    /// For each parent, its rule in the grammar, unless it is a new symbol.
    pub(super) rules: Vec<Option<u32>>,
    /// By symbol, the unit rules that lead to it, each with its left side.
    pub(super) units: Vec<Vec<(usize, usize)>>,
    /// The unit rules between non-terminals, each weighing its own number.
    links: Wcfg<usize>,
}

/// The rules of two symbols or more, cut into pairs.
struct Cuts {
    cuts: Vec<Cut>,
    /// The new symbol for each pair. Rules that end alike share theirs.
    tails: HashMap<(u32, u32), u32>,
    first_tail: usize,
}

impl Cuts {
    fn of<W>(grammar: &Wcfg<W>, numbering: &Numbering) -> Self {
        let mut all = Self {
            cuts: Vec::new(),
            tails: HashMap::new(),
            first_tail: numbering.len(),
        };
        for (number, rule) in grammar.rules.iter().enumerate() {
            let symbols: Vec<_> = rule
                .right
                .iter()
                .map(|&item| numbering.of(item) as u32)
                .collect();
            let [left, ref middle @ .., last] = symbols[..] else {
                continue;
            };
            let mut right = last;
            for &symbol in middle.iter().rev() {
                right = all.tail(symbol, right);
            }
            let is_tail = grammar.is_inline(rule.left);
            all.cuts.push(Cut {
                is_tail,
                left,
                right,
                parent: rule.left.0 as u32,
                rule: Some(number as u32),
            });
        }
        all
    }

    /// The symbol for these two, which is made if it is new.
    fn tail(&mut self, left: u32, right: u32) -> u32 {
        let unused = (self.first_tail + self.tails.len()) as u32;
        let parent = *self.tails.entry((left, right)).or_insert(unused);
        if parent == unused {
            self.cuts.push(Cut {
                is_tail: true,
                left,
                right,
                parent,
                rule: None,
            });
        }
        parent
    }
}

impl Shape {
    pub(crate) fn new<W>(grammar: &Wcfg<W>) -> Self {
        let numbering = Numbering::new(grammar);
        let Cuts {
            mut cuts, tails, ..
        } = Cuts::of(grammar, &numbering);
        let symbols = numbering.len() + tails.len();
        let mut units = vec![Vec::new(); symbols];
        let mut links: Vec<Rule<usize>> = Vec::new();
        let numbered = grammar.rules.iter().enumerate();
        for (number, rule) in numbered.filter(|(_, rule)| rule.right.len() == 1) {
            units[numbering.of(rule.right[0])].push((rule.left.0, number));
            if let Item::Nonterminal(_) = rule.right[0] {
                links.push(rule.with_weight(number));
            }
        }
        cuts.sort_unstable();
        Self {
            numbering,
            symbols,
            nonterminals: grammar.names.len(),
            start: grammar.start.0,
            pairs: file_by_left(&cuts, symbols),
            parents: cuts.iter().map(|cut| cut.parent).collect(),
            rules: cuts.iter().map(|cut| cut.rule).collect(),
            units,
            links: grammar.with_rules(links),
        }
    }
}

fn file_by_left(sorted: &[Cut], symbols: usize) -> [Vec<Vec<Pair>>; 2] {
    let mut pairs = [vec![Vec::new(); symbols], vec![Vec::new(); symbols]];
    let key = |cut: &Cut| (cut.is_tail, cut.left, cut.right);
    let mut first = 0;
    for same in sorted.chunk_by(|one, other| key(one) == key(other)) {
        let Cut {
            is_tail,
            left,
            right,
            ..
        } = same[0];
        let pair = Pair {
            right: right as usize,
            entries: first..first + same.len(),
        };
        pairs[usize::from(is_tail)][left as usize].push(pair);
        first += same.len();
    }
    pairs
}

/// The weights that go with a [`Shape`].
#[derive(Clone, Debug)]
pub(crate) struct Binary {
    /// By rule of the grammar.
    pub(crate) weights: Vec<f64>,
    /// For each of the shape's parents.
    pub(super) entries: Vec<f64>,
    /// The chains of unit rules between non-terminals.
    pub(super) closure: Closure<f64>,
}

impl Binary {
    pub(crate) fn new(shape: &Shape, weights: Vec<f64>) -> Result<Self, Error> {
        let weight_of = |rule: &Option<u32>| rule.map_or(1.0, |rule| weights[rule as usize]);
        let entries = shape.rules.iter().map(weight_of).collect();
        let links = shape.links.map_weights(|&rule| weights[rule]);
        let closure = units::closure(&links, &Numbering::new(&links))?;
        Ok(Self {
            weights,
            entries,
            closure,
        })
    }

    /// Whether each rule and each sum of chains of unit rules passes a test.
    pub(crate) fn all_weights(&self, test: impl Fn(f64) -> bool) -> bool {
        let chains = self.closure.iter().flatten().map(|(_, weight)| weight);
        self.weights
            .iter()
            .chain(chains)
            .all(|&weight| test(weight))
    }

    /// The shape of a grammar, and its own weights.
    pub(crate) fn of(grammar: &Wcfg) -> Result<(Shape, Self), Error> {
        let shape = Shape::new(grammar);
        let binary = Self::new(
            &shape,
            grammar.rules.iter().map(|rule| rule.weight).collect(),
        )?;
        Ok((shape, binary))
    }
}
