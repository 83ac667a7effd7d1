//! A treebank's own grammar: each labelled node is a rule, and its weight is its relative frequency.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use tree_core::Tree;

use super::Treebank;
use crate::write::{is_writable_nonterminal, spelled_out};
use crate::{Error, Item, Nonterminal, Pcfg, Wcfg};

/// The grammar of a treebank's labels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Labelled {
    /// The grammar.
    pub pcfg: Pcfg,
    /// Each label that NLTK cannot spell as a non-terminal, such as `PRP$`, with the name that it got.
    pub renamed: Vec<(String, String)>,
}

/// The label without its function tags and indices: `NP-SBJ-1` and `NP=2` are `NP`, and `-LRB-` stays.
fn without_function_tags(label: &str) -> &str {
    match label.find(['-', '=']) {
        Some(end) if end > 0 => &label[..end],
        _ => label,
    }
}

/// The grammar that gives each rule of a labelled treebank its relative frequency, as NLTK's
/// `induce_pcfg` does. If the roots differ, a new start symbol leads to each.
///
/// # Errors
/// If there are no trees, or a node other than an outermost bracket has the label `?`.
pub fn labels(treebank: &Treebank, strips_function_tags: bool) -> Result<Labelled, Error> {
    // A treebank's outermost bracket may have several children and no label.
    let is_bare_root = |tree: &Tree<'_>| {
        tree.symbol() == "?" && !tree.is_leaf() && !tree.children().any(Tree::is_leaf)
    };
    let label_of = |node: Tree<'_>| match node.symbol().name() {
        label if strips_function_tags => without_function_tags(label),
        label => label,
    };
    let nodes = || {
        treebank.iter().flat_map(|(tree, count)| {
            tree.preorder()
                .skip(usize::from(is_bare_root(&tree)))
                .map(move |node| (node, count))
        })
    };
    let inner = || nodes().filter(|(node, _)| !node.is_leaf());
    let labels: IndexSet<_, DefaultHashBuilder> = inner().map(|(node, _)| label_of(node)).collect();
    if treebank.is_empty() {
        return Err(Error::NothingToFit("trees"));
    } else if labels.contains("?") {
        return Err(Error::Unlabelled);
    }
    let mut grammar = Wcfg::named(IndexSet::new());
    let add_unused = |grammar: &mut Wcfg, mut name: String| {
        while labels.contains(name.as_str()) || grammar.names.contains(&name) {
            name.push('_');
        }
        grammar.nonterminal(&name)
    };
    let mut nonterminals = HashMap::<&str, Nonterminal>::new();
    let mut renamed = Vec::new();
    for &label in &labels {
        if is_writable_nonterminal(label) {
            nonterminals.insert(label, grammar.nonterminal(label));
        } else {
            let nonterminal = add_unused(&mut grammar, spelled_out(label));
            renamed.push((label.to_owned(), grammar.name(nonterminal).to_owned()));
            nonterminals.insert(label, nonterminal);
        }
    }
    let item = |node: Tree<'_>| {
        if node.is_leaf() {
            Item::Terminal(node.symbol())
        } else {
            nonterminals[label_of(node)].into()
        }
    };
    // The first root is the first label, so it is the start symbol unless another root differs.
    if treebank
        .iter()
        .any(|(tree, _)| is_bare_root(&tree) || item(tree) != grammar.start.into())
    {
        grammar.start = add_unused(&mut grammar, "ROOT".into());
        for (tree, count) in treebank.iter() {
            let tops: Vec<_> = if is_bare_root(&tree) {
                tree.children().collect()
            } else {
                vec![tree]
            };
            grammar.add_rule(grammar.start, tops.into_iter().map(item), count)?;
        }
    }
    for (node, count) in inner() {
        grammar.add_rule(
            nonterminals[label_of(node)],
            node.children().map(item),
            count,
        )?;
    }
    Ok(Labelled {
        pcfg: grammar.frequencies().normalize()?,
        renamed,
    })
}
