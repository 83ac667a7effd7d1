//! C* as the paper gives it (Nitay, Fisman and Ziv-Ukelson, 2021): Angluin's L* for weighted trees.
//!
//! The observation table (T, C, H, B) is a part of the Hankel matrix: trees T, contexts C, their weights H,
//! and a basis B of trees whose rows are pairwise not co-linear. *Close* gives every one-symbol extension a
//! row that is zero or a multiple of a basis row. *Consistent* adds a context wherever two co-linear rows
//! have extensions that are not. *ExtractCMTA* reads the automaton off a table that has both properties.
//!
//! T is closed under subtrees, so that automaton agrees with every cell, and each counterexample adds a state.

mod text;

use hashbrown::{HashMap, HashSet};
use mta::{Cmta, Control, Mta, State, Tolerance, Weight};
use tree_core::{Context, Forest, Tree, TreeBuf, TreeId};

use super::beginning::refine_with;
use super::extensions::Rows;
use crate::error::Error;
use crate::learner::{Learner, Shape};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;
use text::Copies;

/// The paper's C*, with its observation table open to inspection.
///
/// The table has |T|^rank rows, so this suits low ranks, and the study of how tables grow.
///
/// It prints as aligned text: the rows of T, marked `B` or `T`, then the non-zero rows of Σ(T).
#[derive(Clone, Debug)]
pub struct Table<W = f64> {
    trees: Vec<TreeId>,
    basis: Vec<TreeId>,
    rows: Rows<W>,
    row_numbers: HashMap<TreeId, usize>,
    /// By row: the basis row that it is a multiple of, and the factor. `None` for a zero row.
    classes: Vec<Option<(usize, W)>>,
    copies: Copies,
    hypothesis: Cmta<W>,
    started_with: Option<TeacherId>,
}

impl<W: Weight> Default for Table<W> {
    fn default() -> Self {
        Self {
            trees: Vec::new(),
            basis: Vec::new(),
            rows: Rows::new(),
            row_numbers: HashMap::new(),
            classes: Vec::new(),
            copies: Copies::new(),
            hypothesis: Cmta::default(),
            started_with: None,
        }
    }
}

/// The first column in which `row` is not `factor` times `other`.
fn departure<W: Weight>(row: &[W], factor: &W, other: &[W], tolerance: Tolerance) -> Option<usize> {
    row.iter()
        .zip(other)
        .position(|(cell, other)| !tolerance.accepts(cell, &factor.times(other)))
}

impl<W: Weight> Table<W> {
    /// An empty table.
    pub fn new() -> Self {
        Self::default()
    }

    /// T, the row titles, as ids in the teacher's forest. [`Table::tree`] gives the trees themselves.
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

    /// A tree of T or Σ(T). Unlike the teacher's forest, this outlives the run.
    pub fn tree(&self, tree: TreeId) -> Option<TreeBuf> {
        if let Some(position) = self.trees.iter().position(|&own| own == tree) {
            return Some(self.copies.tree(position).into());
        }
        Some(
            self.copies
                .extension(&self.rows.titles[*self.row_numbers.get(&tree)?]),
        )
    }

    /// A context of C, with the leaf `◇` for its hole. This outlives the run too.
    pub fn context(&self, context: Context) -> Option<Tree<'_>> {
        let column = self.rows.columns.iter().position(|&own| own == context)?;
        Some(self.copies.contexts[column].as_tree())
    }

    /// What `Display` prints. The table has its own copy of its trees, so any forest will do.
    pub fn to_text(&self, _forest: &Forest) -> String {
        self.to_string()
    }

    fn add_tree(&mut self, forest: &Forest, tree: TreeId) {
        self.trees.push(tree);
        self.copies.add_tree(forest.tree(tree));
    }

    fn cells(&self, tree: TreeId) -> &[W] {
        &self.rows.cells[self.row_numbers[&tree]]
    }

    /// The paper's Complete: adds these trees to T, and makes the table closed and consistent.
    fn complete(&mut self, teacher: &mut Teacher<'_, W>, trees: Vec<TreeId>) -> Result<(), Error> {
        let known: HashSet<_> = self.trees.iter().copied().collect();
        for tree in trees {
            if !known.contains(&tree) {
                self.add_tree(teacher.forest(), tree);
            }
        }
        loop {
            self.close(teacher)?;
            let inconsistency = teacher.on_time(|teacher| Ok(self.inconsistency(teacher)))?;
            let Some(context) = inconsistency else {
                return self.extract(teacher);
            };
            self.rows.columns.push(context);
            self.copies
                .contexts
                .push(teacher.forest().context_tree(context));
            self.classes.clear();
        }
    }

    /// The paper's Close: moves rows into T until each row of Σ(T) is co-linear to one of T.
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
            // The zero rows are a class too, and T needs one of them.
            if !self.trees.iter().any(is_zero)
                && let Some(zero) = self
                    .rows
                    .titles
                    .iter()
                    .map(|title| title.tree)
                    .find(is_zero)
            {
                self.add_tree(teacher.forest(), zero);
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
        let Some(lead) = row.iter().position(|cell| !cell.is_zero()) else {
            return Ok(None);
        };
        let mut gap = 1.0f64;
        for (state, other) in self
            .basis
            .iter()
            .map(|&other| self.cells(other))
            .enumerate()
        {
            if other[lead].is_zero() {
                continue;
            }
            let factor = row[lead].over(&other[lead]);
            if !factor.in_range() {
                return Err(mta::Error::OutOfRange.into());
            }
            let Some(first) = departure(row, &factor, other, teacher.tolerance()) else {
                return Ok(Some((state, factor)));
            };
            // How near it came tells of noise, which exact weights have none of.
            if !W::EXACT {
                let gaps = (first..row.len())
                    .map(|at| row[at].relative_difference(&factor.times(&other[at])));
                gap = gap.min(gaps.fold(0.0, f64::max));
            }
        }
        teacher.admit_state(tree, self.basis.len() + 1)?;
        self.basis.push(tree);
        if !self.trees.contains(&tree) {
            self.add_tree(teacher.forest(), tree);
        }
        teacher.note_gap(tree, gap, self.basis.len())?;
        Ok(Some((self.basis.len() - 1, W::one())))
    }

    /// The paper's Consistent: a new column that shows a zero row to be alive, or parts two co-linear rows.
    fn inconsistency(&self, teacher: &mut Teacher<'_, W>) -> Option<Context> {
        let classes: Vec<_> = self
            .trees
            .iter()
            .map(|tree| &self.classes[self.row_numbers[tree]])
            .collect();
        for (title, row) in self.rows.titles.iter().zip(&self.rows.cells) {
            Control::check().ok()?;
            for (position, &child) in title.children.iter().enumerate() {
                let column = match classes[child] {
                    // Whatever is above a zero row must be zero too.
                    None => row.iter().position(|cell| !cell.is_zero()),
                    Some((state, _)) if self.basis[*state] == self.trees[child] => None,
                    // The child is a multiple of a basis row, and so must this be of the same over that.
                    Some((state, factor)) => {
                        let forest = teacher.forest_mut();
                        let mut children = forest.child_ids(title.tree).to_vec();
                        children[position] = self.basis[*state];
                        let other = self.cells(forest.node(title.symbol, &children));
                        departure(row, factor, other, teacher.tolerance())
                    }
                };
                if let Some(column) = column {
                    let outer = self.rows.columns[column];
                    let (context, _) = teacher.forest_mut().descend(outer, title.tree, position)?;
                    return Some(context);
                }
            }
        }
        None
    }

    /// The paper's ExtractCMTA: a transition for each non-zero row whose children are all in the basis.
    fn extract(&mut self, teacher: &Teacher<'_, W>) -> Result<(), Error> {
        let mut automaton = Cmta::new(teacher.alphabet().clone());
        let mut states = HashMap::new();
        for &tree in &self.basis {
            // The first column is the hole.
            states.insert(tree, automaton.add_state(self.cells(tree)[0].clone()));
        }
        for (title, class) in self.rows.titles.iter().zip(&self.classes) {
            let state_of = |&child: &usize| states.get(&self.trees[child]).copied();
            if let Some((target, factor)) = class
                && let Some(children) = title
                    .children
                    .iter()
                    .map(state_of)
                    .collect::<Option<Vec<_>>>()
            {
                let target = State::new(*target);
                automaton.set_transition(title.symbol, &children, target, factor.clone())?;
            }
        }
        self.hypothesis = automaton;
        Ok(())
    }

    fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        let tree = teacher.insert(counterexample)?;
        let dimension = self.hypothesis.state_count();
        let subtrees = teacher
            .forest()
            .tree(tree)
            .subtrees()
            .into_iter()
            .map(Tree::id)
            .collect();
        self.complete(teacher, subtrees)?;
        if self.basis.len() == dimension && !teacher.agrees(&self.hypothesis, tree)? {
            return Err(teacher.drift(&self.hypothesis, tree));
        }
        Ok(())
    }
}

impl<W: Weight> Learner<W> for Table<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        teacher.check_ranks()?;
        *self = Self {
            hypothesis: Cmta::new(teacher.alphabet().clone()),
            ..Self::default()
        };
        self.started_with = Some(teacher.id());
        let leaves = teacher.alphabet().leaves().to_vec();
        let leaves = leaves
            .into_iter()
            .map(|leaf| teacher.forest_mut().leaf(leaf))
            .collect();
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
        refine_with(
            self,
            self.started_with,
            teacher,
            counterexample,
            Self::take_counterexample,
        )
    }

    fn shape(&self) -> Shape {
        self.rows.shape(self.basis.len())
    }
}
