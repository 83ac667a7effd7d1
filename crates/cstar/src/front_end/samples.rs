//! Samples of a grammar or an automaton.

use grammar::{Derivation, Error, Pcfg, Runs};
use tree_core::{Forest, Symbol, TreeBuf};

use super::Readable;

/// After this many draws in a row have been too large, the limit is taken to be too low.
pub const MAX_REDRAWS: usize = 1000;

/// A model to draw from.
#[derive(Debug)]
pub struct Distribution {
    /// The model, normalised.
    pub pcfg: Pcfg,
    /// It is there for an automaton over words or labelled trees, whose runs the grammar derives.
    pub runs: Option<Runs>,
}

/// What to give of a derivation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// What the model weighs: a skeleton, a labelled tree or a word.
    Tree,
    /// All of it, with its non-terminals.
    Derivation,
    /// Its terminals.
    String,
}

/// A derivation in some [`Form`].
#[derive(Debug)]
pub enum Sample {
    /// A tree, with or without labels.
    Tree(TreeBuf),
    /// A string, or a word's letters.
    String(Vec<Symbol>),
}

impl Distribution {
    /// Normalises a model.
    pub fn new(model: &Readable) -> Result<Self, Error> {
        Ok(match model {
            Readable::Grammar(grammar) => Self {
                pcfg: grammar.normalize()?,
                runs: None,
            },
            Readable::Automaton(automaton) => {
                let runs = Runs::new(automaton)?;
                Self {
                    pcfg: runs.grammar.normalize()?,
                    runs: Some(runs),
                }
            }
        })
    }

    /// The derivation of an automaton's run stands for the word or the tree that it is on.
    pub fn sample_of(&self, derivation: Derivation, form: Form) -> Sample {
        if form == Form::Derivation {
            return Sample::Tree(derivation.tree);
        }
        let mut forest = Forest::new();
        let runs = self.runs.as_ref();
        let of_run = runs.and_then(|runs| runs.tree(&derivation, &mut forest));
        let tree = of_run.map_or(derivation.tree.as_tree(), |tree| forest.tree(tree));
        match tree
            .word()
            .filter(|_| runs.is_some_and(|runs| runs.alphabet.is_over_words()))
        {
            Some(word) => Sample::String(word),
            None if form == Form::String => Sample::String(tree.leaves().collect()),
            None if runs.is_some() => Sample::Tree(tree.into()),
            None => Sample::Tree(tree.skeleton()),
        }
    }
}

/// The first draw that is within the limit on size, after so many that were not.
pub fn redrawing<T>(mut draw: impl FnMut() -> Result<T, Error>) -> Option<(usize, T)> {
    (0..MAX_REDRAWS).find_map(|tries| Some((tries, draw().ok()?)))
}
