//! The choices that a fit to trees leaves open.

/// How large a fitted grammar may be, and its seed. With no bound, held-out trees choose the size.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// See [`Settings::nonterminals()`].
    pub nonterminals: Option<usize>,
    /// See [`Settings::max_rules()`].
    pub max_rules: Option<usize>,
    /// See [`Settings::closed_vocabulary()`].
    pub closed_vocabulary: bool,
    /// See [`Settings::seed()`].
    pub seed: u64,
    /// See [`Settings::parents()`].
    pub parents: usize,
    /// See [`Settings::siblings()`].
    pub siblings: Option<usize>,
    /// See [`Settings::members()`].
    pub members: Option<usize>,
}

impl Settings {
    /// No bounds, and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most non-terminals, the start symbol and the inline ones included.
    #[must_use]
    pub fn nonterminals(mut self, most: usize) -> Self {
        self.nonterminals = Some(most);
        self
    }

    /// Sets the most rules. Some trees may then get zero.
    #[must_use]
    pub fn max_rules(mut self, most: usize) -> Self {
        self.max_rules = Some(most);
        self
    }

    /// Keeps every leaf as a terminal of its own. Otherwise, if 20 or more are seen only once, those
    /// become the [unknown word](crate::Wcfg::unknown_word).
    #[must_use]
    pub fn closed_vocabulary(mut self, is_closed: bool) -> Self {
        self.closed_vocabulary = is_closed;
        self
    }

    /// Where labels are kept, makes each phrase's symbol remember so many of the labels above it.
    #[must_use]
    pub fn parents(mut self, count: usize) -> Self {
        self.parents = count;
        self
    }

    /// Where labels are kept, makes a phrase's children one at a time, each remembering so many before it.
    #[must_use]
    pub fn siblings(mut self, count: usize) -> Self {
        self.siblings = Some(count);
        self
    }

    /// Where labels are split, sets how many grammars are fitted and mixed, from 1 to 26.
    #[must_use]
    pub fn members(mut self, count: usize) -> Self {
        self.members = Some(count);
        self
    }

    /// Sets the seed. The same seed gives the same grammar with any number of threads.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}
