//! The table as text. The teacher's forest ends with the run, so the table keeps what it needs to print.

use std::fmt;

use hashbrown::HashSet;
use mta::Weight;
use tree_core::{Context, Forest, Tree, TreeBuf, TreeId};

use super::Table;
use crate::learner::extensions::Extension;

/// T and C, in their order. Every other title is a symbol over trees of T.
#[derive(Clone, Debug)]
pub(super) struct Copies {
    forest: Forest,
    trees: Vec<TreeId>,
    pub(super) contexts: Vec<TreeBuf>,
}

impl Copies {
    /// No trees, and the hole.
    pub(super) fn new() -> Self {
        let forest = Forest::new();
        Self {
            contexts: vec![forest.context_tree(Context::HOLE)],
            forest,
            trees: Vec::new(),
        }
    }

    pub(super) fn add_tree(&mut self, tree: Tree<'_>) {
        self.trees.push(self.forest.insert(tree));
    }

    /// The tree at this position of T.
    pub(super) fn tree(&self, position: usize) -> Tree<'_> {
        self.forest.tree(self.trees[position])
    }

    pub(super) fn extension(&self, title: &Extension) -> TreeBuf {
        TreeBuf::node(
            title.symbol,
            title.children.iter().map(|&child| self.tree(child).into()),
        )
    }
}

impl<W: Weight> Table<W> {
    /// The heading and the rows, each as its columns' texts.
    fn lines(&self) -> Vec<Vec<String>> {
        let mut heading = vec![String::new(), String::new()];
        heading.extend(
            self.copies
                .contexts
                .iter()
                .map(|context| context.as_tree().to_term()),
        );
        let mut lines = vec![heading];
        let line = |mark: &str, title: Tree<'_>, cells: &[W]| {
            let mut line = vec![mark.to_owned(), title.to_term()];
            line.extend(cells.iter().map(W::to_string));
            line
        };
        for (position, &tree) in self.trees.iter().enumerate() {
            let mark = if self.basis.contains(&tree) { "B" } else { "T" };
            lines.push(line(
                mark,
                self.copies.tree(position),
                self.row(tree).unwrap_or_default(),
            ));
        }
        let shown: HashSet<_> = self.trees.iter().copied().collect();
        for (title, cells) in self.rows.titles.iter().zip(&self.rows.cells) {
            if !shown.contains(&title.tree) && !cells.iter().all(W::is_zero) {
                lines.push(line("", self.copies.extension(title).as_tree(), cells));
            }
        }
        lines
    }
}

impl<W: Weight> fmt::Display for Table<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.lines();
        let mut widths = vec![0; lines[0].len()];
        for line in &lines {
            for (width, text) in widths.iter_mut().zip(line) {
                *width = text.chars().count().max(*width);
            }
        }
        for line in &lines {
            let mut padded = String::new();
            for (text, width) in line.iter().zip(&widths) {
                padded += text;
                padded += &" ".repeat(width - text.chars().count());
                padded += "  ";
            }
            writeln!(f, "{}", padded.trim_end())?;
        }
        Ok(())
    }
}
