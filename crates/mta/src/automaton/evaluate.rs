//! The vector and the weight of a tree: the inside pass, sparse and over any semiring.
//!
//! A node's vector is its symbol's multilinear map applied to its children's vectors. Only non-zero entries
//! are kept, sorted by state. A co-linear automaton gives each node one state at most, and `run` follows that
//! with no vectors at all. It is kept beside the general pass because it is most of what learning costs.

use tree_core::support::SubtreeValues;
use tree_core::{Symbol, Tree, TreeBuf, Tuples};

use crate::automaton::mta::Column;
use crate::automaton::{Cmta, Mta, State};
use crate::control::Control;
use crate::error::Error;
use crate::linalg::vector::{self, Vector};
use crate::weight::Semiring;

/// Beside a node with this many columns to go through, a look at the clock costs nothing.
const MANY_COLUMNS: usize = 200;
/// Looking one column up costs about as much as passing over this many.
const COLUMNS_FOR_A_LOOKUP: usize = 4;

impl<W: Semiring> Mta<W> {
    /// The weight of a tree.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if it underflows or overflows, so that neither passes for a value.
    pub fn weight(&self, tree: Tree<'_>) -> Result<W, Error> {
        self.final_product(
            self.sparse_vector(tree)
                .iter()
                .map(|(state, w)| (state.index(), w)),
        )
    }

    /// The weight of a word, whose letters are in reading order, in an automaton
    /// [over words](tree_core::Alphabet::words). It takes time in proportion to the word's length.
    ///
    /// # Errors
    /// As for [`Mta::weight`].
    pub fn word_weight(&self, letters: impl IntoIterator<Item: AsRef<str>>) -> Result<W, Error> {
        let empty = match self.alphabet().leaves() {
            [only] => *only,
            _ => Symbol::leaf(TreeBuf::EMPTY_WORD),
        };
        let mut vector = self.column(empty, &[]).to_vec();
        for letter in letters {
            vector = self.step(Symbol::new(letter.as_ref(), 1), &[vector]);
        }
        self.final_product(vector.iter().map(|(state, w)| (state.index(), w)))
    }

    /// What [`Mta::weight`] gives for each tree in turn. Neighbours in one forest share the work on
    /// their common subtrees, as the cells of a Hankel matrix do.
    pub fn weights<'a>(
        &self,
        trees: impl IntoIterator<Item = Tree<'a>>,
    ) -> impl Iterator<Item = Result<W, Error>> {
        let mut known = SubtreeValues::default();
        trees.into_iter().map(move |tree| {
            if self.is_colinear() {
                return self.weight(tree);
            }
            let vector = known.fold(tree, |node, children| {
                self.sparse_step(node.symbol(), children, W::times)
            });
            self.final_product(vector.iter().map(|(state, w)| (state.index(), w)))
        })
    }

    /// The non-zero entries of the tree's vector μ(t), by state.
    pub fn vector(&self, tree: Tree<'_>) -> Vec<(State, W)> {
        self.sparse_vector(tree).into_vec()
    }

    /// The vector of a node, from those of its children, as [`Mta::vector`] gives them.
    pub fn step(&self, symbol: Symbol, children: &[impl AsRef<[(State, W)]>]) -> Vec<(State, W)> {
        self.sparse_step(symbol, children, W::times).into_vec()
    }

    pub(crate) fn final_product<'a>(
        &self,
        vector: impl Iterator<Item = (usize, &'a W)>,
    ) -> Result<W, Error> {
        let finals = self.final_weights();
        let live = vector.filter(|(state, _)| !finals[*state].is_zero());
        let weight = vector::sum(live.map(|(state, weight)| weight.times(&finals[state])));
        if Control::was_due() {
            return Err(Error::Cancelled);
        }
        if weight.in_range() {
            Ok(weight)
        } else {
            Err(Error::OutOfRange)
        }
    }

    fn sparse_vector(&self, tree: Tree<'_>) -> Vector<State, W> {
        if self.is_colinear() {
            return self.run(tree).into_iter().collect();
        }
        self.inside(tree, W::times)
    }

    /// The tree's vector in any semiring, where `apply` multiplies a value by a transition's weight.
    pub(crate) fn inside<V: Semiring>(
        &self,
        tree: Tree<'_>,
        apply: impl Fn(&W, &V) -> V + Copy,
    ) -> Vector<State, V> {
        // A zero anywhere makes the whole tree zero, so the fold ends there.
        let step = |node: Tree<'_>, children: &[Vector<State, V>]| {
            let vector = self.sparse_step(node.symbol(), children, apply);
            if vector.is_empty() {
                Err(())
            } else {
                Ok(vector)
            }
        };
        tree.try_fold(step).unwrap_or_default()
    }

    fn run(&self, tree: Tree<'_>) -> Option<(State, W)> {
        let step = |node: Tree<'_>, children: &[(State, W)]| {
            // With the common ranks spelled out, the loops over the children unroll.
            match children {
                [] => self.run_node(node.symbol(), &[]),
                [_, _] => self.run_node(node.symbol(), &children[..2]),
                _ => self.run_node(node.symbol(), children),
            }
        };
        tree.try_fold(step).ok()
    }

    #[inline(always)]
    fn run_node(&self, symbol: Symbol, children: &[(State, W)]) -> Result<(State, W), ()> {
        if Control::is_due_for::<W>() {
            return Err(());
        }
        let states = children.iter().map(|(state, _)| *state);
        let (target, weight) = self.column_of(symbol, states).first().ok_or(())?;
        Ok((
            *target,
            children
                .iter()
                .fold(weight.clone(), |product, (_, w)| product.times(w)),
        ))
    }

    /// A node's vector, from those of its children.
    fn sparse_step<V: Semiring>(
        &self,
        symbol: Symbol,
        children: &[impl AsRef<[(State, V)]>],
        apply: impl Fn(&W, &V) -> V + Copy,
    ) -> Vector<State, V> {
        if symbol.rank() != children.len() {
            return Vector::new();
        }
        let Some(columns) = self.by_symbol.get(&symbol) else {
            return Vector::new();
        };
        if columns.len() >= MANY_COLUMNS && Control::is_due() {
            return Vector::new();
        }
        let mut terms = Vector::new();
        // Go through the children's tuples or the symbol's columns, whichever are fewer.
        let lengths = children.iter().map(|child| child.as_ref().len());
        let cost_of_lookups = lengths
            .clone()
            .fold(COLUMNS_FOR_A_LOOKUP, usize::saturating_mul);
        if cost_of_lookups < columns.len() {
            let mut tuples = Tuples::new(lengths.collect());
            let mut states = Vec::new();
            while let Some(tuple) = tuples.advance() {
                states.clear();
                for (child, &entry) in children.iter().zip(tuple) {
                    states.push(child.as_ref()[entry].0);
                }
                add_column(
                    &mut terms,
                    children,
                    &states,
                    self.column(symbol, &states),
                    apply,
                );
            }
        } else {
            // Most columns fail on the child with the fewest states, so that is looked at first.
            let narrowest =
                (0..children.len()).min_by_key(|&position| children[position].as_ref().len());
            let fits = |column: &&Column<W>| {
                narrowest.is_none_or(|at| {
                    vector::get(children[at].as_ref(), column.children[at]).is_some()
                })
            };
            for column in columns
                .iter()
                .map(|&column| &self.columns[column as usize])
                .filter(fits)
            {
                add_column(
                    &mut terms,
                    children,
                    &column.children,
                    &column.entries,
                    apply,
                );
            }
        }
        // Exact sums are slow, and only `collect` checks the control between them.
        if terms.len() <= self.state_count() || std::mem::needs_drop::<V>() {
            return vector::collect(terms);
        }
        let terms = terms.into_iter().map(|(state, term)| (state.index(), term));
        let sums = vector::collect_densely(terms, self.state_count());
        sums.map(|(state, sum)| (State::new(state), sum)).collect()
    }
}

impl<W: Semiring> Cmta<W> {
    /// The state of a tree and the product of its transitions' weights, unless one is missing.
    pub fn run(&self, tree: Tree<'_>) -> Option<(State, W)> {
        self.0.run(tree)
    }
}

/// Appends a column's entries, times the weights that the children have in its states.
fn add_column<W, V: Semiring>(
    terms: &mut Vector<State, V>,
    children: &[impl AsRef<[(State, V)]>],
    states: &[State],
    entries: &[(State, W)],
    apply: impl Fn(&W, &V) -> V,
) {
    if Control::is_due_for::<V>() {
        return;
    }
    let mut factor = V::one();
    for (child, &state) in children.iter().zip(states) {
        let Some(weight) = vector::get(child.as_ref(), state) else {
            return;
        };
        factor = factor.times(weight);
    }
    for (target, weight) in entries {
        terms.push((*target, apply(weight, &factor)));
    }
}
