//! Serde for symbols, alphabets and trees. A symbol is its name and rank, an alphabet is a list of
//! those, and a tree is its bracketed text. What could not be read back is not written.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::MAX_NODES;
use crate::alphabet::Alphabet;
use crate::support::{StoredSymbol, TooLarge, check_rank, within};
use crate::symbol::Symbol;
use crate::tree::Tree;
use crate::tree_buf::TreeBuf;

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        check_rank(self.rank()).map_err(ser::Error::custom)?;
        StoredSymbol::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredSymbol::deserialize(deserializer)?
            .try_into()
            .map_err(de::Error::custom)
    }
}

impl Serialize for Alphabet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.symbols().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Alphabet {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Vec::<Symbol>::deserialize(deserializer)?
            .into_iter()
            .collect())
    }
}

/// Shared subtrees let a tree in memory be far larger than any text.
fn check_readable(tree: Tree<'_>) -> Result<(), TooLarge> {
    let nodes = usize::try_from(tree.size()).unwrap_or(usize::MAX);
    within(nodes, MAX_NODES, "nodes in a stored tree")?;
    tree.try_fold(|node, _: &[()]| check_rank(node.symbol().rank()))
}

impl Serialize for Tree<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        check_readable(*self).map_err(ser::Error::custom)?;
        serializer.collect_str(self)
    }
}

impl Serialize for TreeBuf {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.as_tree().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for TreeBuf {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map_err(de::Error::custom)
    }
}
