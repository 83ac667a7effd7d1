//! The handle by which a grammar knows a non-terminal.
//!
//! It is a number, with a hash of the name that it was made for. So it stays good in a grammar's
//! clones and in those derived from it, and a grammar that has another name at that number refuses it.

use std::fmt;
use std::hash::BuildHasher;
use std::num::NonZeroU32;

use foldhash::quality::FixedState;

/// A non-terminal of one grammar, numbered from 0.
///
/// It is good in any grammar that has the same name at the same number, as the results of
/// [`Wcfg::trim`](crate::Wcfg::trim) and [`Wcfg::normalize`](crate::Wcfg::normalize) do. Others refuse it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Nonterminal(pub(crate) usize, NonZeroU32);

impl Nonterminal {
    pub(crate) fn new(index: usize, name: &str) -> Self {
        let hash = FixedState::default().hash_one(name) as u32;
        // With zero left unused, an `Item` is no larger than a non-terminal.
        Self(index, NonZeroU32::new(hash).unwrap_or(NonZeroU32::MIN))
    }

    /// Its number.
    pub fn index(self) -> usize {
        self.0
    }
}

impl fmt::Debug for Nonterminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Nonterminal").field(&self.0).finish()
    }
}
