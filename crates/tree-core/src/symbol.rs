//! Interned ranked symbols. Equal name and rank give the same symbol throughout the process, so
//! a tree means the same thing to every automaton without a translation between alphabets.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Mutex, OnceLock, PoisonError};

use hashbrown::HashTable;

const SKELETAL: &str = "?";
/// `?` is wanted for nearly every node, so below this rank it is found without taking the lock.
const COMMON_RANKS: usize = 64;

/// A name with a rank, the number of children that it takes.
///
/// Copying, comparing for equality and hashing take constant time. Each distinct symbol is stored
/// once and kept until the process ends. Symbols sort by rank, then name.
///
/// ```
/// use tree_core::Symbol;
/// assert_eq!(Symbol::new("a", 0), Symbol::leaf("a"));
/// assert_ne!(Symbol::skeletal(2), Symbol::skeletal(3));
/// assert!(Symbol::skeletal(2) == "?");
/// ```
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry);

struct Entry {
    name: Box<str>,
    rank: usize,
    hash: u64,
}

impl Symbol {
    /// The symbol with this name and rank.
    pub fn new(name: &str, rank: usize) -> Self {
        static TABLE: Mutex<HashTable<Symbol>> = Mutex::new(HashTable::new());
        let hash = foldhash::quality::FixedState::default().hash_one((name, rank));
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |known: &Symbol| known.rank() == rank && known.name() == name;
        if let Some(&known) = table.find(hash, is_same) {
            return known;
        }
        let symbol = Symbol(Box::leak(Box::new(Entry {
            name: name.into(),
            rank,
            hash,
        })));
        table.insert_unique(hash, symbol, |known| known.0.hash);
        symbol
    }

    /// A symbol of rank 0.
    pub fn leaf(name: &str) -> Self {
        Self::new(name, 0)
    }

    /// `?`, the label of a skeleton's inner nodes.
    pub fn skeletal(rank: usize) -> Self {
        static COMMON: [OnceLock<Symbol>; COMMON_RANKS] = [const { OnceLock::new() }; COMMON_RANKS];
        match COMMON.get(rank) {
            Some(slot) => *slot.get_or_init(|| Self::new(SKELETAL, rank)),
            None => Self::new(SKELETAL, rank),
        }
    }

    /// The symbol's name.
    #[inline]
    pub fn name(self) -> &'static str {
        &self.0.name
    }

    /// The number of children that it takes.
    #[inline]
    pub fn rank(self) -> usize {
        self.0.rank
    }

    /// Whether a skeleton may contain it: it is a leaf, or `?` with two children or more.
    pub fn is_skeletal(self) -> bool {
        self.rank() == 0 || (self.rank() >= 2 && self.name() == SKELETAL)
    }

    #[inline]
    pub(crate) fn with_rank(self, rank: usize) -> Self {
        if self.rank() == rank {
            self
        } else {
            Self::new(self.name(), rank)
        }
    }
}

impl From<&str> for Symbol {
    fn from(name: &str) -> Self {
        Self::leaf(name)
    }
}

impl AsRef<str> for Symbol {
    fn as_ref(&self) -> &str {
        self.name()
    }
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl PartialEq<&str> for Symbol {
    fn eq(&self, name: &&str) -> bool {
        self.name() == *name
    }
}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.rank(), self.name()).cmp(&(other.rank(), other.name()))
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.name(), self.rank())
    }
}
