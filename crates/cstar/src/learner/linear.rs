//! M*, for general multiplicity tree automata (Habrard and Oncina, 2006).
//!
//! The states are a basis of the Hankel matrix's rows, and a transition's weights are the coefficients of an
//! extension's row in that basis. A counterexample yields a context in which one such combination fails.
//!
//! The basis rows are linearly independent on the columns, so each counterexample raises the dimension, and
//! it never passes the target's rank.

use hashbrown::HashMap;
use mta::{Control, Expression, Field, Mta, Span, State, Weight};
use tree_core::{Context, Tree, TreeId, Tuples};

use super::beginning::refine_with;
use super::extensions::Rows;
use crate::error::Error;
use crate::learner::{Learner, Shape, Strategy};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;

/// Elimination loses a few digits by right, so only a row this close to the span hints at noise.
const SUSPICIOUSLY_CLOSE: f64 = 1e-3;

/// M*, which learns any target of finite rank, co-linear or not, at that rank.
///
/// Its weights may be negative, and then the result has no PCFG. It holds dimension^rank rows. It
/// subtracts, so prefer [`Rational`](mta::Rational) weights where the oracle is exact.
#[derive(Clone, Debug)]
pub struct Linear<W = f64> {
    /// The numbers of the rows that are states.
    basis: Vec<usize>,
    rows: Rows<W>,
    hypothesis: Mta<W>,
    started_with: Option<TeacherId>,
}

type Vectors<W> = HashMap<TreeId, Vec<(State, W)>>;

impl<W: Field> Default for Linear<W> {
    fn default() -> Self {
        Self::unstarted()
    }
}

impl<W: Field> Linear<W> {
    /// A learner that has not started.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<W: Weight> Linear<W> {
    /// It refuses to start unless the weights are a field's.
    pub(super) fn unstarted() -> Self {
        Self {
            basis: Vec::new(),
            rows: Rows::new(),
            hypothesis: Mta::default(),
            started_with: None,
        }
    }

    fn representative(&self, state: State) -> TreeId {
        self.rows.titles[self.basis[state.index()]].tree
    }

    /// Grows the basis until it spans its own extensions, and reads off the hypothesis.
    fn close(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let mut span = Span::new(teacher.tolerance());
        let mut combinations = Vec::new();
        loop {
            let trees: Vec<_> = self
                .basis
                .iter()
                .map(|&row| self.rows.titles[row].tree)
                .collect();
            self.rows.fill(teacher, &trees)?;
            self.span_basis(teacher, &mut span)?;
            for row in combinations.len()..self.rows.titles.len() {
                combinations.push(self.express(teacher, &mut span, row)?);
            }
            teacher.report(self.shape())?;
            if self.basis.len() == trees.len() {
                return self.extract(teacher, combinations);
            }
        }
    }

    /// The non-zero cells of a row.
    fn vector(&self, row: usize) -> impl Iterator<Item = (usize, W)> {
        self.rows.cells[row]
            .iter()
            .cloned()
            .enumerate()
            .filter(|(_, cell)| !cell.is_zero())
    }

    /// Adds the basis rows that `span` lacks. They were independent on fewer columns, so only noise can
    /// make one dependent now.
    fn span_basis(&self, teacher: &Teacher<'_, W>, span: &mut Span<W>) -> Result<(), Error> {
        for &row in &self.basis[span.dimension()..] {
            if let Expression::Combination(_) = span.express_or_add(self.vector(row)) {
                return Err(teacher.noise(self.rows.titles[row].tree, teacher.tolerance().get()));
            }
        }
        Ok(())
    }

    /// A row as a combination of the basis, which it joins if it is none.
    fn express(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        span: &mut Span<W>,
        row: usize,
    ) -> Result<Vec<(usize, W)>, Error> {
        teacher.check_limits()?;
        let expression = span.express_or_add(self.vector(row));
        Control::check()?;
        let gap = match expression {
            Expression::Combination(coefficients) => return Ok(coefficients),
            Expression::Added(gap) if gap < SUSPICIOUSLY_CLOSE => gap,
            Expression::Added(_) => 1.0,
        };
        let tree = self.rows.titles[row].tree;
        teacher.admit_state(tree, span.dimension())?;
        teacher.note_gap(tree, gap, span.dimension())?;
        self.basis.push(row);
        Ok(vec![(self.basis.len() - 1, W::one())])
    }

    fn extract(
        &mut self,
        teacher: &Teacher<'_, W>,
        mut combinations: Vec<Vec<(usize, W)>>,
    ) -> Result<(), Error> {
        let mut automaton = Mta::new(teacher.alphabet().clone());
        for &row in &self.basis {
            let state = automaton.add_state(self.rows.cells[row][0].clone());
            combinations[row] = vec![(state.index(), W::one())];
        }
        for (title, combination) in self.rows.titles.iter().zip(combinations) {
            let entries = combination
                .into_iter()
                .map(|(state, weight)| (State::new(state), weight));
            automaton.set_column(title.symbol, &title.states(), entries)?;
        }
        self.hypothesis = automaton;
        Ok(())
    }

    /// The whole tree violates its vector in the hole. Going down to a node whose children do not,
    /// some extension of the basis must be at fault there, and that context makes it independent.
    fn mend(&mut self, teacher: &mut Teacher<'_, W>, tree: TreeId) -> Result<(), Error> {
        while !teacher.agrees(&self.hypothesis, tree)? {
            let mut vectors = Vectors::new();
            for node in teacher.forest().tree(tree).subtrees() {
                let children: Vec<_> = node.children().map(|child| &vectors[&child.id()]).collect();
                vectors.insert(node.id(), self.hypothesis.step(node.symbol(), &children));
            }
            let mut context = Context::HOLE;
            let mut node = tree;
            while let Some(deeper) = self.violating_child(teacher, context, node, &vectors)? {
                (context, node) = deeper;
            }
            let dimension = self.hypothesis.state_count();
            // After a limit, the column may be there already.
            if !self.rows.columns.contains(&context) {
                self.rows.columns.push(context);
            }
            self.close(teacher)?;
            if self.basis.len() == dimension {
                return Err(teacher.drift(&self.hypothesis, tree));
            }
        }
        Ok(())
    }

    /// Whether `tree` in `context` weighs something else than `vector` says that it should.
    fn violates(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
        vector: &[(State, W)],
    ) -> Result<bool, Error> {
        let trees = vector
            .iter()
            .map(|(state, _)| self.representative(*state))
            .chain([tree]);
        let weights = teacher.ask_all(trees.map(|tree| (context, tree)))?;
        let minus = |weight: W| {
            weight
                .negated()
                .ok_or(Error::NeedsSubtraction(Strategy::Linear))
        };
        let factors = vector
            .iter()
            .map(|(_, factor)| factor.clone())
            .chain([minus(W::one())?]);
        // The terms should sum to zero. Keeping their signs apart avoids a cancellation.
        let mut positive = W::zero();
        let mut negative = W::zero();
        for (factor, weight) in factors.zip(weights) {
            Control::check()?;
            let term = factor.times(&weight);
            let side = if term.is_below_zero() {
                &mut negative
            } else {
                &mut positive
            };
            *side = side.plus(&term);
        }
        Ok(!teacher.tolerance().accepts(&positive, &minus(negative)?))
    }

    /// A child of `tree` that violates its vector, once those to its left are replaced by basis trees.
    fn violating_child(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
        vectors: &Vectors<W>,
    ) -> Result<Option<(Context, TreeId)>, Error> {
        let symbol = teacher.forest().tree(tree).symbol();
        let children = teacher.forest().child_ids(tree).to_vec();
        for (position, &child) in children.iter().enumerate() {
            let to_left: Vec<_> = children[..position]
                .iter()
                .map(|left| &vectors[left])
                .collect();
            let mut tuples = Tuples::new(to_left.iter().map(|vector| vector.len()).collect());
            while let Some(tuple) = tuples.advance() {
                teacher.check_limits()?;
                let left: Vec<_> = to_left
                    .iter()
                    .zip(tuple)
                    .map(|(vector, &entry)| self.representative(vector[entry].0))
                    .collect();
                let inner =
                    teacher
                        .forest_mut()
                        .extend(context, symbol, &left, &children[position + 1..]);
                if self.violates(teacher, inner, child, &vectors[&child])? {
                    return Ok(Some((inner, child)));
                }
            }
        }
        Ok(None)
    }

    fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        let tree = teacher.insert(counterexample)?;
        teacher.on_time(|teacher| self.mend(teacher, tree))
    }
}

impl<W: Weight> Learner<W> for Linear<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        Strategy::Linear.check_subtraction::<W>()?;
        teacher.check_ranks()?;
        *self = Self {
            hypothesis: Mta::new(teacher.alphabet().clone()),
            ..Self::unstarted()
        };
        self.started_with = Some(teacher.id());
        teacher.on_time(|teacher| self.close(teacher))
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
