//! Trees and strings between Python and the library. Nothing here recurses, so no tree is too deep.

use std::collections::HashMap;

use cstar::tree_core::support::{SubtreeValues, check_rank, within};
use cstar::tree_core::{Forest, MAX_NODES, TreeId, draw};
use cstar::{Symbol, Tree, TreeBuf};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyString, PyTuple, PyType};

use crate::errors::{Failure, Result};
use crate::work;

/// The name of a node that has no label.
const NO_LABEL: &str = "?";
const NODES_BETWEEN_SIGNALS: usize = 4_096;

fn tree_class(py: Python<'_>) -> PyResult<&Bound<'_, PyType>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    CLASS.import(py, "cstar.trees", "Tree")
}

fn wrong_type(expected: &str, found: &Bound<'_, PyAny>) -> Failure {
    let found = found
        .get_type()
        .name()
        .map_or_else(|_| "this".into(), |name| name.to_string());
    PyTypeError::new_err(format!("expected {expected}, and found {found}")).into()
}

/// Whether it is a list that is not one of NLTK's trees, which are lists too.
pub fn is_string(value: &Bound<'_, PyAny>) -> PyResult<bool> {
    Ok(value.is_exact_instance_of::<PyList>()
        || (value.is_instance_of::<PyList>() && !value.hasattr(intern!(value.py(), "label"))?))
}

/// The words of a list.
pub fn string_of(words: &Bound<'_, PyAny>) -> Result<Vec<String>> {
    let word = |word: PyResult<Bound<'_, PyAny>>| {
        let word = word?;
        let text = word
            .cast::<PyString>()
            .map_err(|_| wrong_type("a string's word, a str", &word))?;
        Ok(text.to_str()?.to_owned())
    };
    words.py().check_signals()?;
    words.try_iter()?.map(word).collect()
}

pub fn strings_of(strings: &[Bound<'_, PyAny>]) -> Result<Vec<Vec<String>>> {
    strings.iter().map(string_of).collect()
}

/// A node whose children are being read.
struct Open<'py> {
    label: Option<Bound<'py, PyString>>,
    children: Bound<'py, PyTuple>,
    /// The place of its first child among the trees that are done.
    first: usize,
}

impl<'py> Open<'py> {
    fn new(node: &Bound<'py, PyAny>, first: usize, keeps_labels: bool) -> Result<Self> {
        let py = node.py();
        let (children, label) = if let Ok(children) = node.cast::<PyTuple>() {
            let has_label = keeps_labels
                && !node.is_exact_instance_of::<PyTuple>()
                && node.is_instance(tree_class(py)?)?;
            (
                children.clone(),
                has_label.then(|| node.getattr(intern!(py, "label"))),
            )
        } else if let Ok(children) = node.cast::<PyList>()
            && !is_string(node)?
        {
            (
                children.to_tuple(),
                keeps_labels.then(|| node.call_method0(intern!(py, "label"))),
            )
        } else {
            return Err(wrong_type(
                "a tree: a str, a tuple of trees or an nltk.Tree",
                node,
            ));
        };
        check_rank(children.len())?;
        if children.is_empty() {
            return Err(Failure::input(
                "a node of a tree has no children; a leaf is a str",
            ));
        }
        let label = label.transpose()?.filter(|label| !label.is_none());
        Ok(Self {
            label: label.map(|label| label.str()).transpose()?,
            children,
            first,
        })
    }
}

/// Adds a tree to a forest: with its labels, or else its skeleton.
pub fn insert(tree: &Bound<'_, PyAny>, keeps_labels: bool, forest: &mut Forest) -> Result<TreeId> {
    let mut open: Vec<Open<'_>> = Vec::new();
    let mut done = Vec::new();
    let mut node = tree.clone();
    let mut size = 0;
    loop {
        if size % NODES_BETWEEN_SIGNALS == 0 {
            tree.py().check_signals()?;
        }
        size += 1;
        within(size, MAX_NODES, "nodes in a tree")?;
        match node.cast::<PyString>() {
            Ok(leaf) => done.push(forest.leaf(leaf.to_str()?)),
            Err(_) => open.push(Open::new(&node, done.len(), keeps_labels)?),
        }
        while let Some(closed) = open.pop_if(|last| done.len() - last.first == last.children.len())
        {
            let children = &done[closed.first..];
            let label = closed
                .label
                .as_ref()
                .map(|label| label.to_str())
                .transpose()?;
            let id = match (label.filter(|label| !label.is_empty()), children) {
                (Some(label), _) => forest.node(label, children),
                (None, &[only]) if !keeps_labels => only,
                (None, _) => forest.branch(children),
            };
            done.truncate(closed.first);
            done.push(id);
        }
        match open.last() {
            Some(parent) => node = parent.children.get_item(done.len() - parent.first)?,
            None => return Ok(done[0]),
        }
    }
}

/// Some trees in one forest.
#[derive(Default)]
pub struct Trees {
    pub forest: Forest,
    pub ids: Vec<TreeId>,
}

impl Trees {
    pub fn new(trees: &[Bound<'_, PyAny>], keeps_labels: bool) -> Result<Self> {
        let mut forest = Forest::new();
        let ids = trees
            .iter()
            .map(|tree| insert(tree, keeps_labels, &mut forest))
            .collect::<Result<_>>()?;
        Ok(Self { forest, ids })
    }

    pub fn all(&self) -> Vec<Tree<'_>> {
        self.ids.iter().map(|&id| self.forest.tree(id)).collect()
    }
}

/// What the nodes of a tree become.
#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    /// A plain tuple, which is quickest.
    Tuple,
    /// A `cstar.Tree`, with its label.
    Tree,
}

/// Trees that own their nodes. Each distinct subtree is there once, after its children.
#[derive(Default)]
pub struct Flat {
    symbols: Vec<Symbol>,
    /// The places of each node's children, one node after the other.
    children: Vec<usize>,
    roots: Vec<usize>,
}

impl Flat {
    pub fn new<'a>(trees: impl IntoIterator<Item = Tree<'a>>) -> Self {
        let mut flat = Self::default();
        let mut places = SubtreeValues::default();
        for tree in trees {
            let root = places.fold(tree, |node, children: &[&usize]| {
                flat.children.extend(children.iter().copied());
                flat.symbols.push(node.symbol());
                flat.symbols.len() - 1
            });
            flat.roots.push(*root);
        }
        flat
    }

    pub fn to_python<'py>(
        &self,
        py: Python<'py>,
        class: Class,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let new_tuple = py.get_type::<PyTuple>().getattr(intern!(py, "__new__"))?;
        let mut names = HashMap::new();
        let mut name = |symbol: Symbol| {
            names
                .entry(symbol)
                .or_insert_with(|| PyString::new(py, symbol.name()))
                .clone()
        };
        let mut nodes: Vec<Bound<'py, PyAny>> = Vec::with_capacity(self.symbols.len());
        let mut rest = &self.children[..];
        for &symbol in &self.symbols {
            if nodes.len().is_multiple_of(NODES_BETWEEN_SIGNALS) {
                py.check_signals()?;
            }
            let children;
            (children, rest) = rest.split_at(symbol.rank());
            if children.is_empty() {
                nodes.push(name(symbol).into_any());
                continue;
            }
            let mut node =
                PyTuple::new(py, children.iter().map(|&child| &nodes[child]))?.into_any();
            if class == Class::Tree {
                node = new_tuple.call1((tree_class(py)?, node))?;
                if symbol.name() != NO_LABEL {
                    node.setattr(intern!(py, "label"), name(symbol))?;
                }
            }
            nodes.push(node);
        }
        Ok(self.roots.iter().map(|&root| nodes[root].clone()).collect())
    }
}

/// The `cstar.Tree`s of some trees.
pub fn to_python<'py, 'a>(
    py: Python<'py>,
    trees: impl IntoIterator<Item = Tree<'a>>,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    Flat::new(trees).to_python(py, Class::Tree)
}

pub fn one_to_python<'py>(py: Python<'py>, tree: Tree<'_>) -> PyResult<Bound<'py, PyAny>> {
    Ok(to_python(py, [tree])?.remove(0))
}

fn with_tree<T>(
    tree: &Bound<'_, PyAny>,
    keeps_labels: bool,
    read: impl FnOnce(Tree<'_>) -> T,
) -> Result<T> {
    let mut forest = Forest::new();
    let id = insert(tree, keeps_labels, &mut forest)?;
    Ok(read(forest.tree(id)))
}

#[pyfunction]
pub fn copy_tree<'py>(tree: &Bound<'py, PyAny>, labels: bool) -> PyResult<Bound<'py, PyAny>> {
    with_tree(tree, labels, |own| one_to_python(tree.py(), own))?
}

#[pyfunction]
pub fn tree_text(tree: &Bound<'_, PyAny>) -> Result<String> {
    with_tree(tree, true, |tree| tree.to_string())
}

#[pyfunction]
pub fn tree_leaves(tree: &Bound<'_, PyAny>) -> Result<Vec<&'static str>> {
    with_tree(tree, false, |tree| {
        tree.leaves().map(Symbol::name).collect()
    })
}

#[pyfunction]
pub fn tree_from_text<'py>(py: Python<'py>, text: &str) -> Result<Bound<'py, PyAny>> {
    let tree: TreeBuf = py.detach(|| text.parse())?;
    Ok(one_to_python(py, tree.as_tree())?)
}

#[pyfunction]
pub fn draw_trees(py: Python<'_>, trees: Vec<Bound<'_, PyAny>>, dot: bool) -> Result<String> {
    let trees = Trees::new(&trees, true)?;
    work::run(py, move || {
        Ok(if dot {
            draw::dot(&trees.all())
        } else {
            draw::svg(&trees.all())
        }?)
    })
}
