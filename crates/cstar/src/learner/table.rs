//! The paper's C*: an observation table (T, C, H, B), and the procedures Close, Consistent,
//! Complete and ExtractCMTA. T is closed under subtrees, so each of its trees is also in Σ(T).

use hashbrown::{HashMap, HashSet};
use mta::{Cmta, Deadline, Mta, State, Tolerance, Weight};
use tree_core::{Context, Forest, Tree, TreeId};

use super::beginning::follow;
use super::extensions::Rows;
use crate::teacher::TeacherId;
use crate::{Error, Learner, Shape, Teacher};

/// The paper's C*, with its observation table open to inspection.
///
/// The table has |T|^rank rows, so this suits low ranks, and the study of how tables grow.
#[derive(Clone, Debug)]
pub struct Table<W = f64> {
    trees: Vec<TreeId>,
    basis: Vec<TreeId>,
    rows: Rows<W>,
    row_numbers: HashMap<TreeId, usize>,
    /// By row: the basis row that it is a multiple of, and the factor. `None` for a zero row.
    classes: Vec<Option<(usize, W)>>,
    hypothesis: Cmta<W>,
    started_with: Option<TeacherId>,
}

impl<W: Weight> Default for Table<W> {
    fn default() -> Self {
        let (trees, basis, row_numbers, classes, hypothesis) = Default::default();
        Self {
            trees,
            basis,
            rows: Rows::new(),
            row_numbers,
            classes,
            hypothesis,
            started_with: None,
        }
    }
}

/// The first column in which `row` is not `factor` times `other`.
fn departure<W: Weight>(row: &[W], factor: &W, other: &[W], tolerance: Tolerance) -> Option<usize> {
    row.iter().zip(other).position(|(cell, other)| !tolerance.accepts(cell, &factor.times(other)))
}

impl<W: Weight> Table<W> {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// T, the row titles, as ids in the teacher's forest.
    pub fn trees(&self) -> &[TreeId] {
        &self.trees
    }

    /// C, the column titles.
    pub fn contexts(&self) -> &[Context] {
        &self.rows.columns
    }

    /// B, the rows that are the states, in their order.
    pub fn basis(&self) -> &[TreeId] {
        &self.basis
    }

    /// The row H\[t\] of a tree in T or Σ(T).
    pub fn row(&self, tree: TreeId) -> Option<&[W]> {
        Some(&self.rows.cells[*self.row_numbers.get(&tree)?])
    }

    /// The table as aligned text, given the teacher's forest: the rows of T, marked `B` or `T`,
    /// then the non-zero rows of Σ(T).
    pub fn to_text(&self, forest: &Forest) -> String {
        let contexts =
            self.contexts().iter().map(|&context| forest.context_tree(context).as_tree().to_term());
        let mut lines: Vec<Vec<String>> =
            vec![[String::new(), String::new()].into_iter().chain(contexts).collect()];
        let others = self
            .rows
            .titles
            .iter()
            .map(|title| title.tree)
            .filter(|tree| !self.trees.contains(tree));
        for (number, tree) in self.trees.iter().copied().chain(others).enumerate() {
            let (cells, in_trees) = (self.row(tree).unwrap_or_default(), number < self.trees.len());
            if in_trees || !cells.iter().all(W::is_zero) {
                let mark = if self.basis.contains(&tree) {
                    "B"
                } else if in_trees {
                    "T"
                } else {
                    ""
                };
                let titles = [mark.to_owned(), forest.tree(tree).to_term()];
                lines.push(titles.into_iter().chain(cells.iter().map(W::to_string)).collect());
            }
        }
        let width = |column: usize| {
            lines.iter().filter_map(|line| Some(line.get(column)?.chars().count())).max()
        };
        let widths: Vec<_> = (0..).map_while(width).collect();
        let align = |line: &Vec<String>| {
            let padded = line.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
            padded.collect::<String>().trim_end().to_owned() + "\n"
        };
        lines.iter().map(align).collect()
    }

    fn cells(&self, tree: TreeId) -> &[W] {
        &self.rows.cells[self.row_numbers[&tree]]
    }

    fn complete(&mut self, teacher: &mut Teacher<'_, W>, trees: Vec<TreeId>) -> Result<(), Error> {
        let known: HashSet<_> = self.trees.iter().copied().collect();
        self.trees.extend(trees.into_iter().filter(|tree| !known.contains(tree)));
        loop {
            self.close(teacher)?;
            let inconsistency = teacher.on_time(|teacher| Ok(self.inconsistency(teacher)))?;
            let Some(context) = inconsistency else { return self.extract(teacher) };
            self.rows.columns.push(context);
            self.classes.clear();
        }
    }

    /// Moves rows into T until each row of Σ(T) is co-linear to one of T.
    fn close(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        loop {
            let before = self.trees.len();
            self.rows.fill(teacher, &self.trees)?;
            let titles = self.rows.titles.iter().map(|title| title.tree).zip(0..);
            self.row_numbers.extend(titles.skip(self.row_numbers.len()));
            for number in self.classes.len()..self.rows.titles.len() {
                teacher.check_limits()?;
                let class = self.classify(teacher, self.rows.titles[number].tree)?;
                self.classes.push(class);
            }
            let is_zero = |tree: &TreeId| self.classes[self.row_numbers[tree]].is_none();
            if !self.trees.iter().any(is_zero) {
                self.trees.extend(self.rows.titles.iter().map(|title| title.tree).find(is_zero));
            }
            teacher.report(self.shape())?;
            if self.trees.len() == before {
                return Ok(());
            }
        }
    }

    /// A row's class, which joins the basis if it is new.
    fn classify(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Option<(usize, W)>, Error> {
        let row = self.cells(tree);
        let Some(lead) = row.iter().position(|cell| !cell.is_zero()) else { return Ok(None) };
        let mut gap = 1.0f64;
        for (state, other) in self.basis.iter().map(|&other| self.cells(other)).enumerate() {
            if !other[lead].is_zero() {
                let factor = row[lead].over(&other[lead]);
                if !factor.in_range() {
                    return Err(mta::Error::OutOfRange.into());
                }
                let Some(first) = departure(row, &factor, other, teacher.tolerance()) else {
                    return Ok(Some((state, factor)));
                };
                let gaps = (first..row.len())
                    .map(|at| row[at].relative_difference(&factor.times(&other[at])));
                gap = gap.min(gaps.take(if W::EXACT { 0 } else { row.len() }).fold(0.0, f64::max));
            }
        }
        teacher.admit_state(tree, self.basis.len() + 1)?;
        self.basis.push(tree);
        if !self.trees.contains(&tree) {
            self.trees.push(tree);
        }
        teacher.note_gap(tree, gap, self.basis.len())?;
        Ok(Some((self.basis.len() - 1, W::one())))
    }

    /// A new column that shows a zero row to be alive, or parts two co-linear rows.
    fn inconsistency(&self, teacher: &mut Teacher<'_, W>) -> Option<Context> {
        let (tolerance, forest) = (teacher.tolerance(), teacher.forest_mut());
        let classes: Vec<_> =
            self.trees.iter().map(|tree| &self.classes[self.row_numbers[tree]]).collect();
        for (title, row) in self.rows.titles.iter().zip(&self.rows.cells) {
            Deadline::check().ok()?;
            for (position, &child) in title.children.iter().enumerate() {
                let column = match classes[child] {
                    None => row.iter().position(|cell| !cell.is_zero()),
                    Some((state, _)) if self.basis[*state] == self.trees[child] => None,
                    Some((state, factor)) => {
                        let mut children = forest.child_ids(title.tree).to_vec();
                        children[position] = self.basis[*state];
                        departure(
                            row,
                            factor,
                            self.cells(forest.node(title.symbol, &children)),
                            tolerance,
                        )
                    }
                };
                if let Some(column) = column {
                    return Some(
                        forest.descend(self.rows.columns[column], title.tree, position)?.0,
                    );
                }
            }
        }
        None
    }

    fn extract(&mut self, teacher: &Teacher<'_, W>) -> Result<(), Error> {
        let mut automaton = Cmta::new(teacher.alphabet().clone());
        let states: HashMap<_, _> = self
            .basis
            .iter()
            .map(|&tree| (tree, automaton.add_state(self.cells(tree)[0].clone())))
            .collect();
        for (title, class) in self.rows.titles.iter().zip(&self.classes) {
            let children =
                title.children.iter().map(|&child| states.get(&self.trees[child]).copied());
            if let (Some((target, factor)), Some(children)) =
                (class, children.collect::<Option<Vec<_>>>())
            {
                automaton.set_transition(
                    title.symbol,
                    &children,
                    State::new(*target),
                    factor.clone(),
                )?;
            }
        }
        self.hypothesis = automaton;
        Ok(())
    }
}

impl<W: Weight> Learner<W> for Table<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        *self = Self { hypothesis: Cmta::new(teacher.alphabet().clone()), ..Self::default() };
        self.started_with = Some(teacher.id());
        let leaves = teacher.alphabet().leaves().to_vec();
        let leaves = leaves.into_iter().map(|leaf| teacher.forest_mut().leaf(leaf)).collect();
        self.complete(teacher, leaves)
    }

    fn hypothesis(&self) -> &Mta<W> {
        &self.hypothesis
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        if !follow(self, self.started_with, teacher, counterexample)? {
            return Ok(());
        }
        let (tree, dimension) = (teacher.insert(counterexample)?, self.hypothesis.state_count());
        let subtrees = teacher.forest().tree(tree).subtrees().into_iter().map(Tree::id).collect();
        self.complete(teacher, subtrees)?;
        if self.basis.len() == dimension && !teacher.agrees(&self.hypothesis, tree)? {
            return Err(teacher.drift(&self.hypothesis, tree));
        }
        Ok(())
    }

    fn shape(&self) -> Shape {
        self.rows.shape(self.basis.len())
    }
}
