//! A treebank's own grammar: each labelled node is a rule, and its weight is its relative frequency.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use tree_core::Tree;

use super::Treebank;
use crate::error::Error;
use crate::evaluation::without_function_tags;
use crate::model::{Item, Nonterminal, Pcfg, Wcfg};
use crate::text::write::{is_writable_nonterminal, spelled_out};

/// The grammar of a treebank's labels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Labelled {
    /// The grammar.
    pub pcfg: Pcfg,
    /// Each label that NLTK cannot spell as a non-terminal, such as `PRP$`, with the name that it got.
    pub renamed: Vec<(String, String)>,
}

/// The grammar that gives each rule of a labelled treebank its relative frequency, as NLTK's
/// `induce_pcfg` does. If the roots differ, a new start symbol leads to each.
///
/// # Errors
/// If there are no trees, or a node other than an outermost bracket has the label `?`.
pub fn labels(treebank: &Treebank, strips_function_tags: bool) -> Result<Labelled, Error> {
    if treebank.is_empty() {
        return Err(Error::NothingToFit("trees"));
    }
    let mut builder = Builder::new(treebank, strips_function_tags)?;
    let renamed = builder.name_nonterminals();
    builder.add_start_if_roots_differ(treebank)?;
    for (node, count) in labelled_nodes(treebank) {
        let right: Vec<_> = node.children().map(|child| builder.item(child)).collect();
        let left = builder.nonterminals[builder.label_of(node)];
        builder.grammar.add_rule(left, right, count)?;
    }
    Ok(Labelled {
        pcfg: builder.grammar.frequencies().normalize()?,
        renamed,
    })
}

/// A treebank's outermost bracket may have several children and no label.
pub(super) fn is_bare_root(tree: Tree<'_>) -> bool {
    tree.symbol() == "?" && !tree.is_leaf() && !tree.children().any(Tree::is_leaf)
}

/// The inner nodes but for bare roots, each with its tree's count.
fn labelled_nodes(treebank: &Treebank) -> impl Iterator<Item = (Tree<'_>, f64)> {
    treebank.iter().flat_map(|(tree, count)| {
        let nodes = tree.preorder().skip(usize::from(is_bare_root(tree)));
        nodes
            .filter(|node| !node.is_leaf())
            .map(move |node| (node, count))
    })
}

struct Builder {
    strips_function_tags: bool,
    /// In the order of their first nodes.
    labels: IndexSet<&'static str, DefaultHashBuilder>,
    nonterminals: HashMap<&'static str, Nonterminal>,
    /// Its weights are counts.
    grammar: Wcfg,
}

impl Builder {
    fn new(treebank: &Treebank, strips_function_tags: bool) -> Result<Self, Error> {
        let mut builder = Self {
            strips_function_tags,
            labels: IndexSet::default(),
            nonterminals: HashMap::new(),
            grammar: Wcfg::named(IndexSet::new()),
        };
        for (node, _) in labelled_nodes(treebank) {
            builder.labels.insert(builder.label_of(node));
        }
        if builder.labels.contains("?") {
            Err(Error::Unlabelled)
        } else {
            Ok(builder)
        }
    }

    fn label_of(&self, node: Tree<'_>) -> &'static str {
        let label = node.symbol().name();
        if self.strips_function_tags {
            without_function_tags(label)
        } else {
            label
        }
    }

    fn item(&self, node: Tree<'_>) -> Item {
        if node.is_leaf() {
            Item::Terminal(node.symbol())
        } else {
            self.nonterminals[self.label_of(node)].into()
        }
    }

    /// Adds a non-terminal with about this name, which no label has.
    fn add_unused(&mut self, mut name: String) -> Nonterminal {
        while self.labels.contains(name.as_str()) || self.grammar.names.contains(&name) {
            name.push('_');
        }
        self.grammar.nonterminal(&name)
    }

    /// Gives each label a non-terminal, and tells which got another name.
    fn name_nonterminals(&mut self) -> Vec<(String, String)> {
        let mut renamed = Vec::new();
        for label in self.labels.clone() {
            if is_writable_nonterminal(label) {
                self.nonterminals
                    .insert(label, self.grammar.nonterminal(label));
            } else {
                let nonterminal = self.add_unused(spelled_out(label));
                renamed.push((label.to_owned(), self.grammar.name(nonterminal).to_owned()));
                self.nonterminals.insert(label, nonterminal);
            }
        }
        renamed
    }

    /// The first root is the first label, so it is the start symbol unless another root differs.
    fn add_start_if_roots_differ(&mut self, treebank: &Treebank) -> Result<(), Error> {
        let is_start = |tree| !is_bare_root(tree) && self.item(tree) == self.grammar.start.into();
        if treebank.iter().all(|(tree, _)| is_start(tree)) {
            return Ok(());
        }
        self.grammar.start = self.add_unused("ROOT".into());
        for (tree, count) in treebank.iter() {
            let tops = if is_bare_root(tree) {
                tree.children().collect()
            } else {
                vec![tree]
            };
            let right: Vec<_> = tops.into_iter().map(|top| self.item(top)).collect();
            self.grammar.add_rule(self.grammar.start, right, count)?;
        }
        Ok(())
    }
}
