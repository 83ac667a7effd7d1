//! From a labelled tree to a derivation, whose symbols are labels with some of their context (Johnson, 1998; Klein and
//! Manning, 2003).

use smallvec::SmallVec;
use tree_core::{Symbol, Tree};

use crate::error::Error;
use crate::evaluation::without_function_tags;
use crate::fit::Treebank;
use crate::fit::labels::is_bare_root;
use crate::model::ROOT;

type Labels = SmallVec<[&'static str; 2]>;

/// A symbol before any split.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Category {
    /// It is empty for a start symbol that makes no node.
    pub(super) label: &'static str,
    /// The labels above it, the nearest first.
    pub(super) parents: Labels,
    /// If it stands for the remaining children of such a node: those just before them, the nearest first.
    pub(super) siblings: Option<Labels>,
}

#[derive(Clone, Copy)]
pub(super) enum Part {
    /// By its place in the derivation.
    Node(usize),
    Word(Symbol),
}

/// One step of a derivation. It comes before its children.
pub(super) struct Node {
    pub(super) category: Category,
    pub(super) children: SmallVec<[Part; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Annotation {
    pub(super) strips_function_tags: bool,
    pub(super) parents: usize,
    /// Unless it is `None`, long rules are cut into pairs, which remember so many children.
    pub(super) siblings: Option<usize>,
    /// Whether the roots differ, or stand within trees too, so that the start symbol is above them.
    pub(super) has_hidden_start: bool,
}

impl Annotation {
    /// Decides [`Annotation::has_hidden_start`] for these trees.
    ///
    /// It fails if a node other than an outermost bracket has the label `?`.
    pub(super) fn for_trees(mut self, treebank: &Treebank) -> Result<Self, Error> {
        let mut roots = treebank.iter().map(|(tree, _)| tree);
        let start = self.root_label(roots.clone().next().ok_or(Error::NothingToFit("trees"))?);
        for tree in roots.clone() {
            for node in tree.preorder().skip(usize::from(is_bare_root(tree))) {
                if !node.is_leaf() && node.symbol() == "?" {
                    return Err(Error::Unlabelled);
                }
                self.has_hidden_start |=
                    !node.is_leaf() && node.id() != tree.id() && self.label(node) == start;
            }
        }
        self.has_hidden_start |= roots.any(|tree| tree.is_leaf() || self.root_label(tree) != start);
        Ok(self)
    }

    fn label(&self, node: Tree<'_>) -> &'static str {
        match node.symbol().name() {
            label if self.strips_function_tags && !node.is_leaf() => without_function_tags(label),
            label => label,
        }
    }

    fn root_label(&self, tree: Tree<'_>) -> &'static str {
        if is_bare_root(tree) {
            ROOT
        } else {
            self.label(tree)
        }
    }

    /// The derivation of a tree, from the start symbol.
    pub(super) fn derive(&self, tree: Tree<'_>) -> Vec<Node> {
        let mut nodes = Vec::new();
        let mut pending = Vec::new();
        if self.has_hidden_start {
            nodes.push(Node {
                category: Category::default(),
                children: SmallVec::new(),
            });
        }
        let root = self.part(
            tree,
            self.root_label(tree),
            Labels::new(),
            &mut nodes,
            &mut pending,
        );
        if self.has_hidden_start {
            nodes[0].children.push(root);
        }
        while let Some((tree, mut place)) = pending.pop() {
            let own = nodes[place].category.clone();
            let above = [own.label].into_iter().chain(own.parents.iter().copied());
            let parents = Labels::from_iter(above.take(self.parents));
            let mut before = Labels::new();
            for (number, child) in tree.children().enumerate() {
                let has_two_left = number + 2 <= tree.symbol().rank();
                if let Some(siblings) = self.siblings.filter(|_| number > 0 && has_two_left) {
                    before.truncate(siblings);
                    let category = Category {
                        siblings: Some(before.clone()),
                        ..own.clone()
                    };
                    let rest = nodes.len();
                    nodes.push(Node {
                        category,
                        children: SmallVec::new(),
                    });
                    nodes[std::mem::replace(&mut place, rest)]
                        .children
                        .push(Part::Node(rest));
                }
                let part = self.part(
                    child,
                    self.label(child),
                    parents.clone(),
                    &mut nodes,
                    &mut pending,
                );
                nodes[place].children.push(part);
                before.extend(self.siblings.map(|_| self.label(child)));
                let remembered = before.len();
                before.rotate_right(remembered.min(1));
            }
        }
        nodes
    }

    /// Adds a node, whose children are still to come, unless it is a word.
    fn part<'a>(
        &self,
        tree: Tree<'a>,
        label: &'static str,
        mut parents: Labels,
        nodes: &mut Vec<Node>,
        pending: &mut Vec<(Tree<'a>, usize)>,
    ) -> Part {
        if tree.is_leaf() {
            return Part::Word(tree.symbol());
        } else if tree.size() == 2 {
            // Most words are seen with a tag under too few of its parents.
            parents.clear();
        }
        pending.push((tree, nodes.len()));
        let category = Category {
            label,
            parents,
            siblings: None,
        };
        nodes.push(Node {
            category,
            children: SmallVec::new(),
        });
        Part::Node(nodes.len() - 1)
    }
}
