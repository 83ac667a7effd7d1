//! What treebanks have in their trees that is no part of a sentence: ids, metadata and lemmas.

use super::written::{File, Kind, Node, Syntax, children};

/// In a file with ids, as CorpusSearch's treebanks are.
const WITH_IDS: [&str; 3] = ["ID", "CODE", "METADATA"];
/// The Greynir corpus has these beside a word, under its tag.
const BESIDE_A_WORD: [&str; 3] = ["lemma", "exp_seg", "exp_abbrev"];

/// Which kinds of notes a file had.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    /// Whether its trees have ids, so that it is surely a treebank.
    pub(super) has_ids: bool,
    /// Whether its words have lemmas in nodes of their own. All the words under a tag are then one token.
    pub(super) has_lemmas: bool,
}

/// Whether a tree has an `ID` under an unlabelled root.
pub(super) fn has_id_nodes(file: &File<'_>) -> bool {
    file.bracketed().any(|tree| {
        let root = tree.len() - 1;
        let is_id = |node: &Node| node.name() == "ID" && node.has_only_leaves();
        tree[root].kind == Kind::Unlabelled && children(tree, root).any(is_id)
    })
}

/// Whether the node is a `META` with fields. Other treebanks have that label over real words.
fn is_metadata(tree: &[Node], place: usize) -> bool {
    let is_field = |node: &Node| {
        node.kind != Kind::Word
            && (node.name().starts_with("ID-") || matches!(node.name(), "ID" | "URL" | "COMMENT"))
    };
    tree[place].name() == "META" && children(tree, place).any(is_field)
}

fn is_about_a_word(node: &Node) -> bool {
    node.kind != Kind::Word && BESIDE_A_WORD.contains(&node.name())
}

/// Whether the node is a tag over words, and then their lemma or the like.
fn has_lemma(tree: &[Node], place: usize) -> bool {
    let is_word = |node: &Node| node.kind == Kind::Word;
    let mut rest = children(tree, place).skip_while(|node| is_about_a_word(node));
    tree[place].name() != "?"
        && children(tree, place).next().is_some_and(is_about_a_word)
        && rest.next().is_some_and(is_word)
        && rest.all(is_word)
}

/// Takes the notes out of the file, with the nodes and the trees that have nothing else.
pub(super) fn drop_notes(file: &mut File<'_>) -> Notes {
    let any_node = |test: fn(&[Node], usize) -> bool| {
        file.bracketed()
            .any(|tree| (0..tree.len()).any(|place| test(tree, place)))
    };
    let has_id_nodes = has_id_nodes(file);
    let notes = Notes {
        has_ids: has_id_nodes || any_node(is_metadata),
        has_lemmas: any_node(has_lemma),
    };
    let is_note = |tree: &[Node], place: usize| {
        let node = &tree[place];
        (has_id_nodes && node.kind == Kind::Labelled && WITH_IDS.contains(&node.name()))
            || (notes.has_lemmas && is_about_a_word(node))
            || is_metadata(tree, place)
    };
    if notes.has_ids || notes.has_lemmas {
        file.trees.retain_mut(|tree| {
            if tree.syntax == Syntax::Bracketed {
                let nodes = &mut file.nodes[tree.nodes.clone()];
                let kept = without(nodes, is_note);
                nodes[..kept.len()].copy_from_slice(&kept);
                tree.nodes.end = tree.nodes.start + kept.len();
            }
            !tree.nodes.is_empty()
        });
    }
    notes
}

/// The tree without these subtrees, and without the nodes that they leave with no children.
fn without(tree: &[Node], is_dropped: impl Fn(&[Node], usize) -> bool) -> Vec<Node> {
    let mut kept = Vec::new();
    // How many nodes are left of each subtree whose parent is still to come.
    let mut sizes: Vec<usize> = Vec::new();
    for (place, node) in tree.iter().enumerate() {
        let children = sizes.split_off(sizes.len() - node.symbol.rank());
        let below: usize = children.iter().sum();
        if is_dropped(tree, place) || (below == 0 && !node.is_leaf()) {
            kept.truncate(kept.len() - below);
            sizes.push(0);
            continue;
        }
        let rank = children.iter().filter(|&&size| size > 0).count();
        kept.push(Node {
            symbol: node.symbol.with_rank(rank),
            size: below + 1,
            ..*node
        });
        sizes.push(below + 1);
    }
    kept
}
