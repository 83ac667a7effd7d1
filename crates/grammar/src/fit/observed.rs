//! What the data show of a derivation: its skeleton, or only its string.
//!
//! A string is held as a flat tree, of one node over its words. So all that counts, samples and splits trees
//! serves strings too, and only their weights are found in another way.

use mta::Wide;
use tree_core::{Forest, Symbol, Tree, TreeId};

use crate::error::Error;
use crate::model::Wcfg;
use crate::parse::Parser;
use crate::weigh::Scorer;

/// What a [`Treebank`](super::Treebank) holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observed {
    /// Trees, whose brackets are known.
    #[default]
    Trees,
    /// Strings, each as one node over its words. Any bracketing derives it.
    Strings,
}

impl Observed {
    /// `tree` or `string`.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Trees => "tree",
            Self::Strings => "string",
        }
    }

    /// Copies in what is seen of a tree: its skeleton, or its leaves.
    #[doc(hidden)]
    pub fn insert(self, tree: Tree<'_>, forest: &mut Forest) -> TreeId {
        match self {
            Self::Trees => forest.insert_skeleton(tree),
            Self::Strings => flat(tree.leaves(), forest),
        }
    }

    /// Prepares to weigh such data.
    #[doc(hidden)]
    pub fn scorer(self, grammar: &Wcfg) -> Result<DataScorer, Error> {
        Ok(match self {
            Self::Trees => DataScorer::Trees(Box::new(Scorer::new(grammar)?)),
            Self::Strings => DataScorer::Strings(Box::new(Parser::new(grammar)?)),
        })
    }
}

/// The flat tree of one word or more.
pub(super) fn flat(words: impl Iterator<Item = Symbol>, forest: &mut Forest) -> TreeId {
    let leaves: Vec<_> = words.map(|word| forest.leaf(word)).collect();
    match leaves[..] {
        [only] => only,
        _ => forest.branch(&leaves),
    }
}

/// The words of a tree's string.
pub(super) fn words(tree: Tree<'_>) -> Vec<&'static str> {
    tree.leaves().map(Symbol::name).collect()
}

/// Weighs trees by their skeletons, or by their strings.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum DataScorer {
    Trees(Box<Scorer>),
    Strings(Box<Parser>),
}

impl DataScorer {
    pub fn weights(&self, trees: &[Tree<'_>]) -> Result<Vec<Wide>, Error> {
        match self {
            Self::Trees(scorer) => scorer.weights(trees),
            Self::Strings(parser) => {
                let strings: Vec<_> = trees.iter().copied().map(words).collect();
                parser.weights(&strings).into_iter().collect()
            }
        }
    }
}
