//! M*, for general multiplicity tree automata. The basis rows are linearly independent on the
//! columns, and every extension of the basis is a combination of them.

use hashbrown::HashMap;
use mta::{Deadline, Expression, Field, Mta, Span, State};
use tree_core::{Context, Tree, TreeId, Tuples};

use super::beginning::follow;
use super::extensions::Rows;
use crate::teacher::TeacherId;
use crate::{Error, Learner, Shape, Teacher};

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
        Self {
            basis: Vec::new(),
            rows: Rows::new(),
            hypothesis: Mta::default(),
            started_with: None,
        }
    }
}

impl<W: Field> Linear<W> {
    /// A learner that has not started.
    pub fn new() -> Self {
        Self::default()
    }

    fn representative(&self, state: State) -> TreeId {
        self.rows.titles[self.basis[state.index()]].tree
    }

    /// Grows the basis until it spans its own extensions, and reads off the hypothesis.
    fn close(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let (mut span, mut combinations) = (Span::new(teacher.tolerance()), Vec::new());
        loop {
            let trees: Vec<_> = self.basis.iter().map(|&row| self.rows.titles[row].tree).collect();
            self.rows.fill(teacher, &trees)?;
            let vector = |row: usize| {
                self.rows.cells[row].iter().cloned().enumerate().filter(|(_, cell)| !cell.is_zero())
            };
            for &row in &self.basis[span.dimension()..] {
                if let Expression::Combination(_) = span.express_or_add(vector(row)) {
                    return Err(
                        teacher.noise(self.rows.titles[row].tree, teacher.tolerance().get())
                    );
                }
            }
            for (row, title) in self.rows.titles.iter().enumerate().skip(combinations.len()) {
                teacher.check_limits()?;
                let expression = span.express_or_add(vector(row));
                Deadline::check()?;
                combinations.push(match expression {
                    Expression::Combination(coefficients) => coefficients,
                    Expression::Added(gap) => {
                        teacher.admit_state(title.tree, span.dimension())?;
                        teacher.note_gap(
                            title.tree,
                            if gap < SUSPICIOUSLY_CLOSE { gap } else { 1.0 },
                            span.dimension(),
                        )?;
                        self.basis.push(row);
                        vec![(self.basis.len() - 1, W::one())]
                    }
                });
            }
            teacher.report(self.shape())?;
            if self.basis.len() == trees.len() {
                return self.extract(teacher, combinations);
            }
        }
    }

    fn extract(
        &mut self,
        teacher: &Teacher<'_, W>,
        mut combinations: Vec<Vec<(usize, W)>>,
    ) -> Result<(), Error> {
        let mut automaton = Mta::new(teacher.alphabet().clone());
        for &row in &self.basis {
            combinations[row] =
                vec![(automaton.add_state(self.rows.cells[row][0].clone()).index(), W::one())];
        }
        for (title, combination) in self.rows.titles.iter().zip(combinations) {
            let entries =
                combination.into_iter().map(|(state, weight)| (State::new(state), weight));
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
            let (mut context, mut node) = (Context::HOLE, tree);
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
        let trees = vector.iter().map(|(state, _)| self.representative(*state)).chain([tree]);
        let weights = teacher.ask_all(trees.map(|tree| (context, tree)))?;
        // Moving the negative terms across avoids a cancellation.
        let mut sides = [W::zero(), W::zero()];
        let terms = vector.iter().map(|(_, factor)| factor.clone()).chain([-W::one()]).zip(weights);
        for term in terms.map(|(factor, weight)| factor.times(&weight)) {
            Deadline::check()?;
            let side = &mut sides[usize::from(term.is_below_zero())];
            *side = side.plus(&term);
        }
        Ok(!teacher.tolerance().accepts(&sides[0], &-sides[1].clone()))
    }

    /// A child of `tree` that violates its vector, once those to its left are replaced by basis trees.
    fn violating_child(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
        vectors: &Vectors<W>,
    ) -> Result<Option<(Context, TreeId)>, Error> {
        let (symbol, children) =
            (teacher.forest().tree(tree).symbol(), teacher.forest().child_ids(tree).to_vec());
        for (position, &child) in children.iter().enumerate() {
            let to_left: Vec<_> = children[..position].iter().map(|left| &vectors[left]).collect();
            let mut tuples = Tuples::new(to_left.iter().map(|vector| vector.len()).collect());
            while let Some(tuple) = tuples.advance() {
                teacher.check_limits()?;
                let left: Vec<_> = to_left
                    .iter()
                    .zip(tuple)
                    .map(|(vector, &entry)| self.representative(vector[entry].0))
                    .collect();
                let inner =
                    teacher.forest_mut().extend(context, symbol, &left, &children[position + 1..]);
                if self.violates(teacher, inner, child, &vectors[&child])? {
                    return Ok(Some((inner, child)));
                }
            }
        }
        Ok(None)
    }
}

impl<W: Field> Learner<W> for Linear<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        *self = Self { hypothesis: Mta::new(teacher.alphabet().clone()), ..Self::default() };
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
        if !follow(self, self.started_with, teacher, counterexample)? {
            return Ok(());
        }
        let tree = teacher.insert(counterexample)?;
        teacher.on_time(|teacher| self.mend(teacher, tree))
    }

    fn shape(&self) -> Shape {
        self.rows.shape(self.basis.len())
    }
}
