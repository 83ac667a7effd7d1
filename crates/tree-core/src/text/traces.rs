//! Traces: the empty elements of a treebank, which have a place in a tree and none in its sentence.

use super::written::{File, Node};

/// The tag of every trace in the Penn Treebank.
const NONE: &str = "-NONE-";
/// The empty pronouns of the Penn historical corpora and the Japanese ones, which join them with `+`.
/// Other traces are in capitals, as `*T*` is.
const EMPTY_PRONOUNS: [&str; 7] = ["pro", "con", "exp", "arb", "?", "speaker", "hearer"];
/// Under these, `0` and `*` are words.
const LITERAL_TAGS: [&str; 6] = ["NUM", "CD", "SYM", "NFP", "FW", "LS"];

/// What is between the stars of a word such as `*T*-1`.
fn between_stars(word: &str) -> Option<&str> {
    let (name, _index) = word.strip_prefix('*')?.split_once('*')?;
    Some(name).filter(|name| !name.is_empty())
}

/// Whether the word is a trace wherever it stands: `*T*-1`, `*pro*`, or `-NONE-` as a leaf.
fn is_named_trace(word: &str) -> bool {
    let is_name = |name: &str| {
        name.bytes().all(|byte| byte.is_ascii_uppercase())
            || name.split('+').all(|part| EMPTY_PRONOUNS.contains(&part))
    };
    word == NONE || between_stars(word).is_some_and(is_name)
}

/// How a file marks its traces.
#[derive(Clone, Copy)]
pub(super) enum Traces {
    /// Each is under `-NONE-`, or is that tag as a leaf.
    Tagged,
    /// They are words: `0`, `*`, and whatever stands between stars.
    Historical,
    /// The file shows no convention, so only what cannot be a word is one.
    Unknown,
}

impl Traces {
    pub(super) fn of(file: &File<'_>, has_ids: bool) -> Self {
        if file.nodes.iter().any(|node| node.name() == NONE) {
            Self::Tagged
        } else if has_ids {
            Self::Historical
        } else {
            Self::Unknown
        }
    }

    /// Whether the node at this place is a trace, or the tag of one.
    pub(super) fn is_trace(self, tree: &[Node], place: usize) -> bool {
        let node = &tree[place];
        match self {
            Self::Tagged => node.name() == NONE,
            Self::Historical if node.is_leaf() => between_stars(node.name()).is_some(),
            _ if node.is_leaf() => is_named_trace(node.name()),
            _ if node.size != 2 || LITERAL_TAGS.iter().any(|tag| node.name().starts_with(tag)) => {
                false
            }
            Self::Historical => {
                tree[place - 1].name() == "0" || is_starred(tree[place - 1].name(), true)
            }
            Self::Unknown => is_starred(tree[place - 1].name(), false),
        }
    }
}

/// Whether it is a star with an index, as `*-1`, or one without where that is allowed.
fn is_starred(word: &str, may_lack_index: bool) -> bool {
    let has_index = word
        .strip_prefix("*-")
        .is_some_and(|index| index.parse::<u32>().is_ok());
    has_index || (may_lack_index && word == "*")
}
