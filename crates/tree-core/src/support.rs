//! Helpers that the crates above this one share. They are no part of the API, and may change in any
//! version.

use std::borrow::Cow;
use std::fmt::{self, Display};

use hashbrown::HashMap;

use crate::context::Context;
use crate::forest::Forest;
use crate::id::TreeId;
use crate::symbol::Symbol;
#[cfg(feature = "encoding")]
pub use crate::text::unpack;
pub use crate::text::word_text;
use crate::tree::Tree;

/// A count that is past its limit. Each crate's error has a variant that it converts into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge {
    /// What was counted.
    pub what: &'static str,
    /// The most that is allowed.
    pub limit: usize,
}

impl Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "more than the limit of {} {}", self.limit, self.what)
    }
}

/// Refuses a count that is past its limit.
#[inline]
pub fn within(count: usize, limit: usize, what: &'static str) -> Result<(), TooLarge> {
    if count <= limit {
        Ok(())
    } else {
        Err(TooLarge { what, limit })
    }
}

/// The word of these letters, over the leaf that stands for the empty one.
pub fn word_over(
    empty: Symbol,
    letters: impl IntoIterator<Item: AsRef<str>>,
    forest: &mut Forest,
) -> TreeId {
    let mut word = forest.leaf(empty);
    for letter in letters {
        word = forest.node(letter.as_ref(), &[word]);
    }
    word
}

/// Refuses a rank that no file could hold, before anything of that size is made.
pub fn check_rank(rank: usize) -> Result<(), TooLarge> {
    within(rank, crate::MAX_RANK, "children under one node")
}

/// A number with its noun, as in `1 state` and `2 queries`.
pub fn count(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    if number == "1" {
        return format!("1 {noun}");
    }
    match noun.strip_suffix('y') {
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}

/// The text as a JSON string in ASCII, which reads the same in any encoding and has no line break of any kind.
pub fn json_string(text: &str) -> String {
    let mut json = String::with_capacity(text.len() + 2);
    json.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => json.extend(['\\', character]),
            '\n' => json += "\\n",
            '\r' => json += "\\r",
            '\t' => json += "\\t",
            ' '..='~' => json.push(character),
            _ => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    json += &format!("\\u{unit:04x}");
                }
            }
        }
    }
    json.push('"');
    json
}

/// Refuses a stored value of another format than `known`. The message starts with `what`.
pub fn check_format(what: &str, format: u64, known: u64) -> Result<(), String> {
    if format == known {
        Ok(())
    } else {
        Err(format!(
            "{what} has format {format}, and this version reads format {known}"
        ))
    }
}

/// The nodes that a context adds to a tree.
pub fn context_size(forest: &Forest, context: Context) -> u64 {
    let mut size = 0u64;
    for frame in forest.frames(context) {
        size = size.saturating_add(1);
        for &sibling in frame.left.iter().chain(frame.right) {
            size = size.saturating_add(forest.tree(sibling).size());
        }
    }
    size
}

/// The values of recent subtrees, so that a fold over many trees of one forest computes each only once.
#[derive(Debug)]
pub struct SubtreeValues<'a, T> {
    forest: Option<&'a Forest>,
    values: HashMap<TreeId, T>,
}

impl<T> Default for SubtreeValues<'_, T> {
    fn default() -> Self {
        Self {
            forest: None,
            values: HashMap::new(),
        }
    }
}

impl<'a, T> SubtreeValues<'a, T> {
    /// Past this many, the values are forgotten. They may be large, and most serve the next few trees.
    const MOST_KEPT: usize = 4096;

    /// What [`Tree::fold`] gives.
    pub fn fold(&mut self, tree: Tree<'a>, mut combine: impl FnMut(Tree<'a>, &[&T]) -> T) -> &T {
        let is_same_forest = self
            .forest
            .is_some_and(|own| std::ptr::eq(own, tree.forest));
        if !is_same_forest || self.values.len() > Self::MOST_KEPT {
            self.forest = Some(tree.forest);
            self.values.clear();
        }
        let mut pending = vec![tree];
        while let Some(&node) = pending.last() {
            let is_new = |tree: &Tree<'_>| !self.values.contains_key(&tree.id());
            let waiting = pending.len();
            if is_new(&node) {
                pending.extend(node.children().filter(is_new));
                if pending.len() > waiting {
                    continue;
                }
                let children: Vec<_> = node
                    .children()
                    .map(|child| &self.values[&child.id()])
                    .collect();
                let value = combine(node, &children);
                self.values.insert(node.id(), value);
            }
            pending.pop();
        }
        &self.values[&tree.id()]
    }
}

/// A symbol as it is stored, before its rank is checked.
#[derive(Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct StoredSymbol {
    name: Cow<'static, str>,
    rank: usize,
}

impl From<Symbol> for StoredSymbol {
    fn from(symbol: Symbol) -> Self {
        Self {
            name: symbol.name().into(),
            rank: symbol.rank(),
        }
    }
}

impl TryFrom<StoredSymbol> for Symbol {
    type Error = TooLarge;

    fn try_from(StoredSymbol { name, rank }: StoredSymbol) -> Result<Self, TooLarge> {
        check_rank(rank)?;
        Ok(Self::new(&name, rank))
    }
}
