//! Whether the first token of a bracket is a label. Skeletons drop labels, so a leaf that is
//! taken for one is lost; this module spots the files in which that would happen.

use hashbrown::HashSet;

use super::cursor::Fault;
use super::written::{File, Kind, Node, children};

/// A file in which this share of the nodes is as in a treebank has labels, whatever the rest are.
const MOSTLY: f64 = 0.8;

/// How to read the first token after an opening bracket.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Labels {
    /// As a label, but refuse a file that looks as if it was typed without labels.
    #[default]
    Auto,
    /// As a label, always.
    First,
    /// As a leaf: `(a (a b))` has three leaves.
    None,
}

fn is_lowercase(node: &Node) -> bool {
    node.name().starts_with(char::is_lowercase)
}

/// Whether a word stands beside something else under this node. In a treebank each is alone.
fn has_crowded_word(tree: &[Node], place: usize) -> bool {
    tree[place].symbol.rank() > 1 && children(tree, place).any(Node::is_leaf)
}

/// What the bracketed trees of a file are like.
pub(super) struct Survey<'a> {
    file: &'a File<'a>,
    labelled: usize,
    /// The nodes that have a crowded word.
    crowded: usize,
    /// The first node with a crowded word or a lowercase label.
    first_odd: Option<&'a Node>,
    /// Whether some labelled node has several children, and whether they are all phrases.
    branches: bool,
    has_phrase_of_phrases: bool,
    is_rooted: bool,
    has_lowercase_word: bool,
    has_lowercase_label: bool,
}

impl<'a> Survey<'a> {
    /// `is_one_word` tells the nodes whose words make one leaf.
    pub(super) fn of(file: &'a File<'a>, is_one_word: impl Fn(&Node) -> bool) -> Self {
        let mut survey = Self {
            file,
            labelled: 0,
            crowded: 0,
            first_odd: None,
            branches: false,
            has_phrase_of_phrases: false,
            is_rooted: false,
            has_lowercase_word: false,
            has_lowercase_label: false,
        };
        for tree in file.bracketed() {
            let root = &tree[tree.len() - 1];
            let is_wrapped = root.kind == Kind::Unlabelled && root.symbol.rank() == 1;
            survey.is_rooted |= is_wrapped || matches!(root.name(), "ROOT" | "TOP");
            for (place, node) in tree.iter().enumerate() {
                if node.is_leaf() {
                    survey.has_lowercase_word |= is_lowercase(node);
                } else if node.kind == Kind::Labelled {
                    survey.add(node, has_crowded_word(tree, place) && !is_one_word(node));
                }
            }
        }
        survey
    }

    fn add(&mut self, node: &'a Node, is_crowded: bool) {
        let branches = node.symbol.rank() > 1 && node.name() != "?";
        self.labelled += 1;
        self.crowded += usize::from(is_crowded);
        self.branches |= branches;
        self.has_phrase_of_phrases |= branches && !is_crowded;
        self.has_lowercase_label |= is_lowercase(node);
        if is_crowded || is_lowercase(node) {
            self.first_odd.get_or_insert(node);
        }
    }

    /// Whether each word is alone under its tag. A tag such as `,` may then equal a word.
    fn is_tagged(&self) -> bool {
        self.first_odd.is_none()
    }

    fn is_mostly_a_treebank(&self) -> bool {
        let usual = (self.labelled - self.crowded) as f64;
        self.has_phrase_of_phrases && usual >= MOSTLY * self.labelled as f64
    }

    fn unclear(&self, node: &Node, cause: &str, seems_labelled: bool) -> Fault {
        let advice = if seems_labelled || self.is_mostly_a_treebank() {
            "so it may be a word, though the file seems to have labels; if it has, give `--labels first`"
        } else {
            "so this tree may have been typed without labels; start each node with `?`, \
             as in `(? a (? a b))`, or give `--labels none`"
        };
        Fault::ambiguous(node.offset, format!("{cause}, {advice}"))
    }

    /// Refuses a node with no label, unless it is a treebank's outermost bracket.
    pub(super) fn check_unlabelled(&self, is_known_treebank: bool) -> Result<(), Fault> {
        let has_tags =
            self.is_tagged() && (self.branches || self.is_rooted || self.has_lowercase_word);
        let is_treebank = is_known_treebank || has_tags || self.is_mostly_a_treebank();
        for tree in self.file.bracketed() {
            for (place, node) in tree
                .iter()
                .enumerate()
                .filter(|(_, node)| node.kind == Kind::Unlabelled)
            {
                let wraps =
                    node.symbol.rank() == 1 || (is_treebank && !has_crowded_word(tree, place));
                if place + 1 == tree.len() && wraps {
                    continue;
                }
                if !is_treebank {
                    return Err(self.unclear(node, "this node has no label", false));
                }
                let advice = "this node has no label, though the others have; give it one, or give `--labels first`";
                return Err(Fault::ambiguous(node.offset, advice));
            }
        }
        Ok(())
    }

    /// Refuses the first label that is more likely a leaf.
    pub(super) fn check_labels(
        &self,
        known_leaves: &HashSet<String>,
        known_labels: &HashSet<String>,
    ) -> Result<(), Fault> {
        let has_forest = || {
            self.file
                .bracketed()
                .any(|tree| tree[tree.len() - 1].kind == Kind::Unlabelled)
        };
        if self.is_tagged() && (self.branches || self.is_rooted || has_forest()) {
            return Ok(());
        }
        let nodes = || self.file.bracketed().flatten();
        let leaves: HashSet<_> = nodes()
            .filter(|node| node.is_leaf())
            .map(Node::name)
            .collect();
        let is_leaf =
            |node: &Node| leaves.contains(node.name()) || known_leaves.contains(node.name());
        let is_alone =
            |node: &Node| node.symbol.rank() == 1 && (is_lowercase(node) || !self.branches);
        let labelled = nodes().filter(|node| node.kind == Kind::Labelled && node.name() != "?");
        let unknown = labelled.filter(|node| !known_labels.contains(node.name()));
        let suspects = unknown.filter(|node| is_leaf(node) || is_alone(node));
        let Some(first) = suspects.min_by_key(|node| node.offset) else {
            return Ok(());
        };

        // But for this node the file would pass, and its `(, ,)` would be no sign of a fault.
        if let Some(odd) = self.first_odd.filter(|_| self.is_mostly_a_treebank()) {
            let oddity = if is_lowercase(odd) {
                "is in lowercase"
            } else {
                "has a word with no tag of its own"
            };
            return Err(self.unclear(odd, &format!("the label `{}` {oddity}", odd.name()), true));
        }
        let cause = if is_leaf(first) {
            "is also a leaf"
        } else {
            "has only one child"
        };
        let differs_in_case =
            self.has_lowercase_word && !self.has_lowercase_label && !is_leaf(first);
        Err(self.unclear(
            first,
            &format!("the label `{}` {cause}", first.name()),
            differs_in_case,
        ))
    }
}
