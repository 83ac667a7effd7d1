//! The numbers by which a forest knows its trees.

/// A tree in a [`Forest`](crate::Forest). Two ids of one forest are equal exactly when their trees are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TreeId(pub(crate) u32);

impl TreeId {
    /// The id's position in its forest, for use as an index into side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Like a `Vec` past its capacity, a forest past 2³² entries (over 100 GB) cannot go on.
pub(crate) fn narrow(index: usize) -> u32 {
    u32::try_from(index).expect("a forest holds fewer than 2^32 entries")
}
