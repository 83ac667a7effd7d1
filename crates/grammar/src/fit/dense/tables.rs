//! The numbers of a grammar in which every rule is allowed: its weights, or their expected counts.
//!
//! The symbols are numbered: terminals, word classes, phrases, then inline symbols. A phrase or an
//! inline symbol rewrites as a child and a tail, which is a last child or an inline symbol.

use std::ops::Range;

use mta::control::parallel;
use ndarray::{Array1, Array2, Array3, ArrayBase, Axis, Dimension, RawData};
use rand::rngs::Xoshiro256PlusPlus;

use super::batch::Sorts;
use super::kernels::Block;
use super::model::{Counts, Weights};
use super::pass::Pass;
use super::{Fallback, resize, smoothing};
use crate::fit::discounting::{FADED, blend_words};

/// With fewer rules, an update is so short that one thread is quickest.
const RULES_FOR_THREADS: usize = 250_000;

/// Parts of a view. The crate's own `s!` macro is ruled out by the ban on unsafe code.
pub(super) trait Parts {
    /// These places on the second axis.
    fn across(self, places: Range<usize>) -> Self;
}

impl<S: RawData, D: Dimension> Parts for ArrayBase<S, D> {
    fn across(self, places: Range<usize>) -> Self {
        self.slice_axis_move(Axis(1), places.into())
    }
}

/// What a node of a tree can be. Within a sort, the symbol is hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::fit) enum Sort {
    Terminal(usize),
    Class,
    Phrase,
    Inline,
    /// A treebank's label, in a grammar that keeps those. [`Tables`] have none.
    Category(usize),
}

/// The number of symbols of each sort.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sizes {
    pub(super) terminals: usize,
    pub(super) classes: usize,
    pub(super) phrases: usize,
    pub(super) inline: usize,
}

impl Sizes {
    /// The symbols that a leaf can be.
    pub(super) fn leaves(self) -> usize {
        self.terminals + self.classes
    }

    /// The symbols that a child can be.
    pub(super) fn children(self) -> usize {
        self.leaves() + self.phrases
    }

    pub(super) fn all(self) -> usize {
        self.children() + self.inline
    }

    /// The symbols that are non-terminals.
    pub(super) fn hidden(self) -> usize {
        self.all() - self.terminals
    }

    pub(super) fn symbols(self, sort: Sort) -> Range<usize> {
        match sort {
            Sort::Terminal(number) => number..number + 1,
            Sort::Class => self.terminals..self.leaves(),
            Sort::Phrase => self.leaves()..self.children(),
            Sort::Inline => self.children()..self.all(),
            Sort::Category(_) => 0..0,
        }
    }

    /// The phrases or inline symbols, numbered as the parents of rules are.
    pub(super) fn parents(self, sort: Sort) -> Range<usize> {
        let symbols = self.symbols(sort);
        symbols.start - self.leaves()..symbols.end - self.leaves()
    }

    pub(super) fn sort(self, symbol: usize) -> Sort {
        let hidden = [Sort::Class, Sort::Phrase, Sort::Inline].into_iter();
        let mut containing = hidden.filter(|&sort| self.symbols(sort).contains(&symbol));
        containing.next().unwrap_or(Sort::Terminal(symbol))
    }
}

#[derive(Clone, Debug)]
pub(in crate::fit) struct Tables {
    pub(super) sizes: Sizes,
    /// By child, tail and parent.
    pub(super) rules: Array3<f32>,
    /// By word and class.
    pub(super) words: Array2<f32>,
    /// By symbol, for the rules of the start symbol.
    pub(super) roots: Array1<f32>,
}

impl Tables {
    pub(super) fn zeros(sizes: Sizes, words: usize) -> Self {
        Self {
            sizes,
            rules: Array3::zeros((sizes.children(), sizes.all(), sizes.phrases + sizes.inline)),
            words: Array2::zeros((words, sizes.classes)),
            roots: Array1::zeros(sizes.children()),
        }
    }
}

impl Weights for Tables {
    fn symbols(&self, sort: Sort) -> Range<usize> {
        self.sizes.symbols(sort)
    }

    fn block(&self, sorts: Sorts) -> Block<'_> {
        Block::new(self, sorts)
    }

    fn word(&self, word: u32) -> &[f32] {
        self.words.row(word as usize).to_slice().unwrap_or_default()
    }

    fn roots(&self, sort: Sort) -> &[f32] {
        &self.roots.as_slice().unwrap_or_default()[self.sizes.symbols(sort)]
    }
}

impl Counts for Tables {
    fn hidden(&self) -> usize {
        self.sizes.hidden()
    }

    fn nonterminals(&self) -> usize {
        self.hidden() + Fallback::ByChild.fixed_nonterminals()
    }

    fn is_large(&self) -> bool {
        self.rules.len() >= RULES_FOR_THREADS
    }

    fn estimate(&self, weights: &mut Self) {
        smoothing::estimate(self, weights);
    }

    fn blend(&mut self, weights: &Self, pass: &Pass<'_>, step: f32, factor: f32) {
        let kept = 1.0 - step;
        let fade = |count: f32| if count < FADED { 0.0 } else { count * kept };
        parallel::map(self.rules.outer_iter_mut(), |mut counts| {
            counts.mapv_inplace(fade)
        });
        let none = Array2::zeros(self.words.dim());
        let before = std::mem::replace(&mut self.words, none);
        self.roots.mapv_inplace(fade);
        pass.add_counts(weights, factor, self);
        blend_words(&before, &mut self.words, step, factor);
    }

    fn split(&self, more: usize, random: &mut Xoshiro256PlusPlus) -> (Self, Vec<usize>) {
        resize::split(self, more, random)
    }

    fn merge(&self, twins: &[usize]) -> Self {
        resize::merge(self, twins)
    }

    /// It is zero for terminals.
    fn uses(&self) -> Vec<f32> {
        let by_class = self.words.sum_axis(Axis(0));
        let by_parent = self.rules.sum_axis(Axis(0)).sum_axis(Axis(0));
        let mut uses = vec![0.0; self.sizes.terminals];
        uses.extend(by_class.into_iter().chain(by_parent));
        uses
    }
}
