//! A tag with several words under it, as in `(NNP New York)` or `(N dogs dog)`. The same shape is
//! also a phrase of untagged words, so the rest of the file has to tell which it is.

use hashbrown::HashSet;

use super::cursor::Fault;
use super::written::{File, Kind, Node, children};

/// In a treebank, fewer tags than this share have several words.
const FEW: f64 = 0.1;
/// A shorter word starts another by chance.
const SHORTEST_LEMMA: usize = 3;

/// How to read several words under one label, with nothing else beside them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Words {
    /// Apart, unless the file is plainly a treebank with lemmas or with a few words that have spaces.
    #[default]
    Auto,
    /// As a leaf each.
    Apart,
    /// As one leaf, with spaces between them.
    Joined,
    /// As a word and its lemma or other notes, which are dropped.
    First,
}

/// Whether every tree has a root such as treebanks put above a sentence.
fn has_treebank_roots(file: &File<'_>) -> bool {
    let is_root =
        |node: &Node| node.kind == Kind::Unlabelled || matches!(node.name(), "ROOT" | "TOP");
    file.bracketed()
        .all(|tree| tree.last().is_some_and(is_root))
}

/// Whether the node is a label over words and nothing else.
pub(super) fn is_tag(node: &Node) -> bool {
    node.kind == Kind::Labelled && node.has_only_leaves() && node.name() != "?"
}

fn has_several_words(node: &Node) -> bool {
    is_tag(node) && node.symbol.rank() > 1
}

/// The first word under a label that also has a phrase.
fn first_untagged<'a>(file: &'a File<'_>) -> Option<&'a Node> {
    file.bracketed().find_map(|tree| {
        let is_phrase = |node: &Node| {
            node.kind == Kind::Labelled && node.name() != "?" && !node.has_only_leaves()
        };
        let phrases = (0..tree.len()).filter(|&place| is_phrase(&tree[place]));
        phrases
            .flat_map(|place| children(tree, place))
            .find(|child| child.is_leaf())
    })
}

/// Whether every tag has two words, and half of the second are lowercase forms of the first.
fn has_lemmas(file: &File<'_>) -> bool {
    let mut tags = 0;
    let mut alike = 0;
    let mut has_inflection = false;
    for tree in file.bracketed() {
        for place in (0..tree.len()).filter(|&place| is_tag(&tree[place])) {
            if tree[place].symbol.rank() != 2 {
                return false;
            }
            let word = tree[place - 2].name();
            let lemma = tree[place - 1].name();
            let is_form = lemma.len() >= SHORTEST_LEMMA && word.to_lowercase().starts_with(lemma);
            tags += 1;
            alike += usize::from(is_form);
            has_inflection |= is_form && word != lemma;
        }
    }
    tags > 1 && has_inflection && 2 * alike >= tags
}

/// Which of a file's nodes have words that make one leaf.
pub(super) struct Reading {
    pub(super) words: Words,
    /// If it is there, only under these labels.
    only_under: Option<HashSet<&'static str>>,
}

impl Reading {
    pub(super) fn all(words: Words) -> Self {
        Self {
            words,
            only_under: None,
        }
    }

    /// What [`Words::Auto`] makes of a file.
    pub(super) fn guess(file: &File<'_>, warnings: &mut Vec<Fault>) -> Self {
        let nodes = || file.bracketed().flatten();
        let Some(first) = nodes().find(|node| has_several_words(node)) else {
            return Self::all(Words::Apart);
        };
        if first_untagged(file).is_some() {
            return Self::all(Words::Apart);
        }
        let mut warn = |node: &Node, what: &str| {
            let message = format!("`{}` has {what}", node.name());
            warnings.push(Fault::ambiguous(node.offset, message));
        };
        if has_lemmas(file) {
            warn(
                first,
                "a word and its lemma, and lemmas are dropped; `--words apart` keeps them",
            );
            return Self::all(Words::First);
        }
        let singles = nodes().filter(|node| is_tag(node) && node.symbol.rank() == 1);
        let tags: HashSet<_> = singles.clone().map(Node::name).collect();
        let several = nodes().filter(|node| has_several_words(node)).count() as f64;
        let singles = singles.count() as f64;
        let under_a_tag =
            nodes().find(|node| has_several_words(node) && tags.contains(node.name()));
        if let Some(node) = under_a_tag
            && has_treebank_roots(file)
            && several <= FEW * singles
        {
            warn(
                node,
                "several words, and such words are read as one leaf; `--words apart` separates them",
            );
            return Self {
                words: Words::Joined,
                only_under: Some(tags),
            };
        }
        if several < singles {
            warn(
                first,
                "several words, and each is read as a leaf; `--words joined` makes them one",
            );
        }
        Self::all(Words::Apart)
    }

    pub(super) fn is_one_word(&self, node: &Node) -> bool {
        self.words != Words::Apart
            && has_several_words(node)
            && self
                .only_under
                .as_ref()
                .is_none_or(|tags| tags.contains(node.name()))
    }
}

/// Warns of what may be wrong where tags are taken for the leaves.
pub(super) fn check_tags(file: &File<'_>, words: Words, warnings: &mut Vec<Fault>) {
    if let Some(word) = first_untagged(file) {
        let message = format!(
            "the word `{}` has no tag, and stays among the tags",
            word.name()
        );
        warnings.push(Fault::ambiguous(word.offset, message));
    }
    let tags = || file.bracketed().flatten().filter(|node| is_tag(node));
    let Some(first) = tags()
        .find(|node| has_several_words(node))
        .filter(|_| words == Words::Auto)
    else {
        return;
    };
    // With as many under every tag, the further ones are lemmas or features.
    if tags().any(|node| node.symbol.rank() != first.symbol.rank()) {
        let message = format!(
            "`{}` is taken for the tag of several words; if it is a phrase, its words have no tags",
            first.name()
        );
        warnings.push(Fault::ambiguous(first.offset, message));
    }
}
