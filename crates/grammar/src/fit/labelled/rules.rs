//! The rules of a treebank's derivations, and their counts.

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;
use tree_core::Symbol;

use super::annotation::{Annotation, Category, Node, Part};
use super::lexicon::Lexicon;
use crate::fit::Treebank;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Child {
    Category(usize),
    Word(usize),
    /// Any rare word of this class, alone under its tag.
    Rare(Symbol),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Production {
    pub(super) left: usize,
    pub(super) right: SmallVec<[Child; 2]>,
}

pub(super) struct Rules {
    pub(super) annotation: Annotation,
    pub(super) lexicon: Lexicon,
    /// The first is the start symbol.
    pub(super) categories: IndexSet<Category, DefaultHashBuilder>,
    pub(super) words: IndexSet<Symbol, DefaultHashBuilder>,
    pub(super) counts: IndexMap<Production, f64, DefaultHashBuilder>,
    /// By tag and class, the count of each rare word.
    pub(super) rare:
        IndexMap<(usize, Symbol), IndexMap<Symbol, f64, DefaultHashBuilder>, DefaultHashBuilder>,
}

impl Rules {
    pub(super) fn new(treebank: &Treebank, annotation: Annotation, lexicon: Lexicon) -> Self {
        let mut rules = Self {
            annotation,
            lexicon,
            categories: IndexSet::default(),
            words: IndexSet::default(),
            counts: IndexMap::default(),
            rare: IndexMap::default(),
        };
        for (tree, count) in treebank.iter() {
            let nodes = annotation.derive(tree);
            rules
                .categories
                .extend(nodes.iter().map(|node| node.category.clone()));
            rules.words.extend(tree.leaves());
            for node in &nodes {
                let Some(production) = rules.production(node, &nodes) else {
                    continue;
                };
                if let ([Child::Rare(class)], [Part::Word(word)]) =
                    (&production.right[..], &node.children[..])
                {
                    let words = rules.rare.entry((production.left, *class)).or_default();
                    *words.entry(*word).or_default() += count;
                }
                *rules.counts.entry(production).or_default() += count;
            }
        }
        rules
    }

    /// The rule of one step of a derivation, unless it has a symbol that no training tree has.
    pub(super) fn production(&self, node: &Node, nodes: &[Node]) -> Option<Production> {
        let child = |part: &Part| match *part {
            Part::Node(place) => self
                .categories
                .get_index_of(&nodes[place].category)
                .map(Child::Category),
            Part::Word(word) => match self.lexicon.class_if_rare(word) {
                Some(class) if node.children.len() == 1 => Some(Child::Rare(class)),
                _ => self.words.get_index_of(&word).map(Child::Word),
            },
        };
        Some(Production {
            left: self.categories.get_index_of(&node.category)?,
            right: node.children.iter().map(child).collect::<Option<_>>()?,
        })
    }
}
