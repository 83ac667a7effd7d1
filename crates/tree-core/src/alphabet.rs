//! Ranked alphabets. The symbols are kept sorted, so equal sets behave alike however they were built.

use std::fmt;

use hashbrown::HashSet;

use crate::symbol::Symbol;
use crate::tree::Tree;
use crate::tree_buf::TreeBuf;

/// A finite set of ranked symbols, in order of rank and then name.
///
/// ```
/// use tree_core::{Alphabet, Symbol};
/// let alphabet = Alphabet::skeletal(["a", "b"], [2, 3]);
/// assert!(alphabet.contains(Symbol::skeletal(3)));
/// assert_eq!(alphabet.leaves().len(), 2);
/// ```
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Alphabet {
    symbols: Vec<Symbol>,
    members: HashSet<Symbol>,
}

impl Alphabet {
    /// These leaves, and `?` at each of these ranks. Rank 0 is that of the leaves, and adds nothing.
    pub fn skeletal(
        leaves: impl IntoIterator<Item: AsRef<str>>,
        ranks: impl IntoIterator<Item = usize>,
    ) -> Self {
        let leaves = leaves.into_iter().map(|name| Symbol::leaf(name.as_ref()));
        let inner = ranks
            .into_iter()
            .filter(|&rank| rank > 0)
            .map(Symbol::skeletal);
        leaves.chain(inner).collect()
    }

    /// The alphabet of [`TreeBuf::word`]: each letter at rank 1, and the leaf `ε`.
    pub fn words(letters: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let letters = letters
            .into_iter()
            .map(|name| Symbol::new(name.as_ref(), 1));
        letters.chain([Symbol::leaf(TreeBuf::EMPTY_WORD)]).collect()
    }

    /// Whether its trees are words: it has one leaf, for the empty word, and letters of rank 1.
    pub fn is_over_words(&self) -> bool {
        self.leaves().len() == 1 && self.max_rank() == 1
    }

    /// The symbols that occur in these trees.
    pub fn of<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Self {
        trees
            .into_iter()
            .flat_map(Tree::subtrees)
            .map(Tree::symbol)
            .collect()
    }

    /// All symbols.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// The symbols of rank 0.
    pub fn leaves(&self) -> &[Symbol] {
        &self.symbols[..self.symbols.partition_point(|symbol| symbol.rank() == 0)]
    }

    /// The symbols of rank 1 and above.
    pub fn inner(&self) -> &[Symbol] {
        &self.symbols[self.leaves().len()..]
    }

    /// The highest rank, or 0 if there is no symbol.
    pub fn max_rank(&self) -> usize {
        self.symbols.last().map_or(0, |symbol| symbol.rank())
    }

    /// Whether the symbol belongs to the alphabet.
    pub fn contains(&self, symbol: Symbol) -> bool {
        self.members.contains(&symbol)
    }

    /// Adds a symbol, if it is not there already.
    pub fn insert(&mut self, symbol: Symbol) {
        if self.members.insert(symbol) {
            self.symbols.insert(
                self.symbols.partition_point(|&other| other < symbol),
                symbol,
            );
        }
    }

    /// A symbol of `tree` that is not in the alphabet, if there is one.
    pub fn foreign_symbol(&self, tree: Tree<'_>) -> Option<Symbol> {
        let check = |node: Tree<'_>, _: &[()]| {
            if self.contains(node.symbol()) {
                Ok(())
            } else {
                Err(node.symbol())
            }
        };
        tree.try_fold(check).err()
    }

    /// Another name for [`Alphabet::foreign_symbol`].
    #[doc(hidden)]
    pub fn stranger(&self, tree: Tree<'_>) -> Option<Symbol> {
        self.foreign_symbol(tree)
    }
}

impl Extend<Symbol> for Alphabet {
    fn extend<I: IntoIterator<Item = Symbol>>(&mut self, symbols: I) {
        for symbol in symbols {
            if self.members.insert(symbol) {
                self.symbols.push(symbol);
            }
        }
        self.symbols.sort_unstable();
    }
}

impl FromIterator<Symbol> for Alphabet {
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Self {
        let mut alphabet = Self::default();
        alphabet.extend(symbols);
        alphabet
    }
}

impl fmt::Debug for Alphabet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(&self.symbols).finish()
    }
}
