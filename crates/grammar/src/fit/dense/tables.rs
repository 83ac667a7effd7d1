//! The numbers of a grammar in which every rule is allowed: its weights, or their expected counts.
//!
//! The symbols are numbered: terminals, word classes, phrases, then inline symbols. A phrase or an
//! inline symbol rewrites as a child and a tail, which is a last child or an inline symbol.

use std::ops::Range;

use ndarray::{Array1, Array2, Array3, ArrayBase, Axis, Dimension, RawData};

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
pub(super) enum Sort {
    Terminal(usize),
    Class,
    Phrase,
    Inline,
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
pub(super) struct Tables {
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

    /// By symbol, the sum of its rules, which for counts is how often it is used. It is zero for terminals.
    pub(super) fn uses(&self) -> Vec<f32> {
        let by_class = self.words.sum_axis(Axis(0));
        let by_parent = self.rules.sum_axis(Axis(0)).sum_axis(Axis(0));
        let mut uses = vec![0.0; self.sizes.terminals];
        uses.extend(by_class.into_iter().chain(by_parent));
        uses
    }
}
