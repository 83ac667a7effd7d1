//! Inside and outside weights of a grammar that has most of its possible rules, by products of matrices.
//!
//! A node's vector is the values of its pairs of children, times one matrix of all the rules with the unit
//! rules folded in. Many nodes go through that product together. Each row of it is summed in the same order
//! whatever the other rows are, so no weight depends on what it was weighed with.
//!
//! The matrix has a row for any two symbols, or, if that is smaller, only for the pairs that stand in some rule.

mod counts;
mod kernel;
mod layout;
mod outside;
mod real;
mod splits;
mod strings;
mod substrings;
mod trees;
mod vectors;

use hashbrown::HashSet;
use ndarray::Array2;

use super::{Binary, Shape};
use crate::model::{Item, Wcfg};
pub(crate) use counts::Derivatives;
pub(crate) use kernel::{multiply_packed, rows};
use layout::{Entry, Layout, entries};
pub(crate) use outside::Gradient;
pub(crate) use real::{Real, sum_over, vectorized};
pub(crate) use splits::Pairs;
pub(crate) use strings::{DenseChart, Rules};
pub(crate) use substrings::{Substrings, span_count};
pub(crate) use vectors::Faint;

/// With fewer rules between non-terminals, going through them one by one is as quick.
const FEWEST_RULES: usize = 200;
/// The kernel is at least this many times quicker for each entry, so the matrix may be this sparse.
const MOST_ENTRIES_FOR_A_RULE: usize = 16;

/// What a matrix is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Trees,
    /// A string has no nodes, so one matrix has the rules that make nodes and those that make tails.
    Strings,
}

/// A grammar as matrices.
#[derive(Clone, Debug)]
pub(crate) struct Dense {
    layout: Layout,
    /// The start symbol's place in a vector.
    start: usize,
    /// From a pair of children to the parents, which have the first places of a vector.
    nodes: Array2<f64>,
    tails: Option<Array2<f64>>,
    /// By the number of a terminal, the entries of its vector.
    words: Vec<Vec<(usize, f64)>>,
}

impl Dense {
    /// Whether [`Dense::new`] could succeed, which is told without cutting the rules into pairs.
    pub(crate) fn is_possible<W>(grammar: &Wcfg<W>, input: Input) -> bool {
        let mut most_pairs = 0;
        let mut children = HashSet::new();
        let long_rules = grammar.rules.iter().filter(|rule| rule.right.len() > 1);
        for rule in long_rules.clone() {
            most_pairs += rule.right.len() - 1;
            children.extend(rule.right.iter().copied());
        }
        let mut parents = HashSet::new();
        for rule in long_rules.clone() {
            if children.contains(&Item::Nonterminal(rule.left)) {
                parents.insert(rule.left);
            }
        }
        let fits = |side: usize, columns: usize| {
            side.saturating_pow(2).saturating_mul(columns) <= MOST_ENTRIES_FOR_A_RULE * most_pairs
        };
        let right_sides = || HashSet::<_>::from_iter(long_rules.map(|rule| &rule.right)).len();
        most_pairs >= FEWEST_RULES
            && (fits(children.len(), parents.len())
                || (input == Input::Strings && fits(right_sides(), 2)))
    }

    /// The matrices of a grammar whose weights are moderate, if it is dense enough to gain by them.
    pub(crate) fn new(shape: &Shape, binary: &Binary, input: Input) -> Option<Self> {
        Self::unless_larger(shape, binary, input, 0)
    }

    /// The same, but a matrix of up to `small` entries is made however few the rules are.
    pub(crate) fn unless_larger(
        shape: &Shape,
        binary: &Binary,
        input: Input,
        small: usize,
    ) -> Option<Self> {
        let terminals = shape.nonterminals..shape.numbering.len();
        // A rule with a terminal applies at few places, so it costs the other methods little.
        let is_general = |entry: &Entry| !entry.children.iter().any(|x| terminals.contains(x));
        let rules = entries(shape).filter(is_general).count();
        let listed = (input == Input::Strings).then(|| Layout::listed(shape));
        let layouts = [Layout::all(shape, binary)].into_iter().chain(listed);
        let layout = layouts.min_by_key(Layout::cells)?;
        let cells = layout.cells();
        let is_dense = rules >= FEWEST_RULES && cells <= MOST_ENTRIES_FOR_A_RULE * rules;
        if cells == 0 || !(is_dense || cells <= small) {
            return None;
        }
        let is_apart = |entry: &Entry| entry.is_tail && input == Input::Trees;
        let tails = match entries(shape).any(|entry| is_apart(&entry)) {
            true => Some(layout.matrix(binary, entries(shape).filter(is_apart))?),
            false => None,
        };
        let mut words = vec![Vec::new(); terminals.start];
        words.extend(terminals.map(|terminal| layout.word(shape, binary, terminal)));
        Some(Self {
            start: *layout.places[shape.start].last()?,
            nodes: layout.matrix(binary, entries(shape).filter(|entry| !is_apart(entry)))?,
            tails,
            words,
            layout,
        })
    }

    /// A terminal's vector.
    fn word<T: Real>(&self, terminal: usize) -> Vec<T> {
        let mut vector = vec![T::zero(); self.layout.size];
        for &(place, weight) in &self.words[terminal] {
            vector[place] += T::from_double(weight).max(T::min_positive_value());
        }
        vector
    }
}
