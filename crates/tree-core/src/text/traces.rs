//! What treebanks have in their trees that is no part of a sentence: ids, notes and traces.

use super::written::{File, Kind, Node, children};

/// The tag of every trace in the Penn Treebank.
const NONE: &str = "-NONE-";
/// The Penn historical corpora's empty subjects. Other traces are in capitals, as `*T*` is.
const EMPTY_SUBJECTS: [&str; 5] = ["pro", "con", "exp", "arb", "?"];
/// Under these, `0` and `*` are words.
const LITERAL_TAGS: [&str; 6] = ["NUM", "CD", "SYM", "NFP", "FW", "LS"];

/// Whether a tree has an `ID` under an unlabelled root, as CorpusSearch's treebanks do.
fn has_ids(file: &File<'_>) -> bool {
    file.bracketed().any(|tree| {
        let root = tree.len() - 1;
        let is_id = |node: &Node| node.name() == "ID" && node.has_only_leaves();
        tree[root].kind == Kind::Unlabelled && children(tree, root).any(is_id)
    })
}

/// If the file has ids, marks them and its notes, and says so.
pub(super) fn mark_notes(file: &mut File<'_>) -> bool {
    if !has_ids(file) {
        return false;
    }
    for node in &mut file.nodes {
        if node.kind == Kind::Labelled && matches!(node.name(), "ID" | "CODE") {
            node.kind = Kind::Note;
        }
    }
    true
}

/// Whether the word is a trace wherever it stands: `*T*-1`, `*pro*`, or `-NONE-` as a leaf.
fn is_named_trace(word: &str) -> bool {
    let name = word
        .strip_prefix('*')
        .and_then(|rest| rest.split_once('*'))
        .map(|(name, _)| name);
    let is_capitals =
        |name: &str| !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_uppercase());
    word == NONE || name.is_some_and(|name| is_capitals(name) || EMPTY_SUBJECTS.contains(&name))
}

/// How a file marks its traces.
#[derive(Clone, Copy)]
pub(super) enum Traces {
    /// Each is under `-NONE-`, or is that tag as a leaf.
    Tagged,
    /// They are words, and `0` and `*` are among them.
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
