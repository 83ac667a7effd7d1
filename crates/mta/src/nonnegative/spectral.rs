//! The states of a hidden Markov model, as eigenvectors (Hsu, Kakade and Zhang, 2009).
//!
//! In a *chain*, each node adds one letter to the tree below it: its own symbol, or a leaf at its side.
//! So each letter has a matrix, from the child's state to the node's. Where each state emits on its own,
//! those are T·Dₐ, with Dₐ diagonal. For two random mixtures of the letters, the solution Z of Mₓ·Z = Mᵧ is
//! then diagonal in the model's own basis, and its eigenvectors are the states.
//!
//! States that emit alike share an eigenvalue. They make a *group*, within which `descent` finds the basis.
//! The form that is made has a state for each group's emissions, as the model has when it is written.

use ndarray::{Array2, Axis};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::Symbol;

use super::form::{Form, Key};
use crate::linalg::{Qr, inverse_of_floats, norm, pivots, real_eigenvalues, unit};

/// Inverse iteration is shifted off an eigenvalue by this share of the gap to the next, so each of its
/// steps leaves that share of the other eigenvectors.
const SHIFT: f64 = 1e-4;
const INVERSE_ITERATIONS: usize = 4;

/// What a node adds to a chain.
#[derive(Clone, Copy)]
enum Letter {
    Symbol(Symbol),
    /// The leaf with this number.
    Leaf(usize),
}

/// A form whose trees are chains. Its states are a basis of the *phrases*, which are the trees with a
/// node, and then the leaves.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    phrases: usize,
    leaves: Vec<Symbol>,
    /// The one symbol of rank 2 and the position of its leaf, unless the symbols have rank 1.
    pair: Option<(Symbol, usize)>,
    symbols: Vec<Symbol>,
    /// By letter, with a row for each state and a column for each phrase state.
    matrices: Vec<Array2<f64>>,
    finals: Vec<f64>,
    /// The vectors of some phrases, each of length 1.
    examples: Vec<Vec<f64>>,
    /// What is less than this share of its neighbours is zero.
    negligible: f64,
}

/// The forms of a hidden Markov model, each with the group of every state. There are none if it is no such
/// model, and two if some leaves can be read as phrases, with and without that.
pub(super) fn hidden_markov_forms(form: &Form, rounding: f64) -> Vec<(Form, Vec<usize>)> {
    // The eigenvectors may lose half the digits.
    let Some(mut chain) = Chain::new(form, rounding.sqrt()) else {
        return Vec::new();
    };
    let Some(groups) = chain.diagonalize() else {
        return Vec::new();
    };
    let as_phrases = chain.leaves_as_phrases();
    let mut choices = vec![vec![None; as_phrases.len()]];
    if as_phrases.iter().any(Option::is_some) {
        choices.insert(0, as_phrases);
    }
    let forms = choices.iter().map(|leaves| chain.to_form(&groups, leaves));
    forms.flatten().collect()
}

fn matrix_of_rows(rows: &[Vec<f64>], width: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows.len(), width), |(row, column)| rows[row][column])
}

fn rows_of(matrix: &Array2<f64>) -> Vec<Vec<f64>> {
    matrix.rows().into_iter().map(|row| row.to_vec()).collect()
}

fn length(matrix: &Array2<f64>) -> f64 {
    (matrix * matrix).sum().sqrt()
}

impl Chain {
    fn new(form: &Form, negligible: f64) -> Option<Self> {
        let mut leaves = Vec::new();
        let mut leaf_vectors = Vec::new();
        let mut symbols = Vec::new();
        let mut examples = Vec::new();
        for (column, key) in form.keys.iter().enumerate() {
            match key.symbol {
                None => {}
                Some(leaf) if leaf.rank() == 0 => {
                    leaves.push(leaf);
                    leaf_vectors.push(form.column(column).to_vec());
                }
                Some(symbol) => {
                    if !symbols.contains(&symbol) {
                        symbols.push(symbol);
                    }
                    examples.push(unit(form.column(column)));
                }
            }
        }
        let is_pair = matches!(symbols[..], [only] if only.rank() == 2);
        if !is_pair && symbols.iter().any(|symbol| symbol.rank() != 1) {
            return None;
        }
        let spanning = pivots(&examples, negligible);
        let span = Qr::new(spanning.iter().map(|(number, _)| &examples[*number]));
        let generators = [&span.orthonormal[..], &leaf_vectors].concat();
        let images = form.with_children(&matrix_of_rows(&generators, form.dimension))?;
        let sides = if is_pair {
            vec![Some(0), Some(1)]
        } else {
            vec![None]
        };
        sides.into_iter().find_map(|side| {
            let mut chain = Self {
                phrases: spanning.len(),
                leaves: leaves.clone(),
                pair: side.map(|side| (symbols[0], side)),
                symbols: symbols.clone(),
                matrices: Vec::new(),
                finals: vec![0.0; generators.len()],
                examples: examples.iter().map(|each| span.project(each).0).collect(),
                negligible,
            };
            chain.fill(&images, &span).then_some(chain)
        })
    }

    fn letters(&self) -> Vec<Letter> {
        match self.pair {
            Some(_) => (0..self.leaves.len()).map(Letter::Leaf).collect(),
            None => self.symbols.iter().copied().map(Letter::Symbol).collect(),
        }
    }

    /// Reads the matrices off the images of the states, and tells whether all the trees are chains.
    fn fill(&mut self, images: &Form, span: &Qr) -> bool {
        let states = self.finals.len();
        self.matrices = vec![Array2::zeros((states, self.phrases)); self.letters().len()];
        let mut outside: f64 = 0.0;
        for (column, key) in images.keys.iter().enumerate() {
            let image = images.column(column);
            let children: Vec<_> = key.children.iter().copied().map(usize::from).collect();
            if children.is_empty() || children.iter().any(|&child| child >= states) {
                continue;
            }
            let (letter, child) = match (key.symbol, self.pair) {
                (None, _) => {
                    self.finals[children[0]] = image[0];
                    continue;
                }
                (Some(_), Some((_, side))) => {
                    (children[side].checked_sub(self.phrases), children[1 - side])
                }
                (Some(symbol), None) => (
                    self.symbols.iter().position(|&each| each == symbol),
                    children[0],
                ),
            };
            match letter {
                Some(letter) => {
                    let coordinates = ndarray::Array1::from(span.project(image).0);
                    self.matrices[letter].row_mut(child).assign(&coordinates);
                }
                None => outside = outside.max(norm(image)),
            }
        }
        let largest = self.matrices.iter().map(length).fold(0.0, f64::max);
        self.phrases > 0 && outside <= self.negligible * largest
    }

    /// The sum of the letters' matrices, each times a factor in this range.
    fn mixture(&self, factors: std::ops::Range<f64>) -> Array2<f64> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(factors.start.to_bits());
        let mut sum = Array2::zeros((self.finals.len(), self.phrases));
        for matrix in &self.matrices {
            sum.scaled_add(random.random_range(factors.clone()), matrix);
        }
        sum
    }

    /// Changes the phrases' basis to one of eigenvectors, and gives the group of each.
    fn diagonalize(&mut self) -> Option<Vec<usize>> {
        let columns = rows_of(&self.mixture(1.0..2.0).reversed_axes());
        let factors = Qr::new(&columns);
        let mut solutions = Vec::new();
        for column in rows_of(&self.mixture(-1.0..1.0).reversed_axes()) {
            solutions.push(factors.solve(&column).0);
        }
        let quotient = matrix_of_rows(&solutions, self.phrases).reversed_axes();
        let eigenvalues = real_eigenvalues(&quotient, self.negligible.powi(2))?;

        let mut generators = Vec::new();
        let mut groups = Vec::new();
        let equal = eigenvalues.chunk_by(|lower, higher| higher - lower <= self.negligible);
        for (group, equal) in equal.enumerate() {
            let others = eigenvalues.iter().filter(|other| !equal.contains(other));
            let gap = others.fold(1.0, |gap: f64, other| gap.min((other - equal[0]).abs()));
            let parts = self.parts_of_examples(&quotient, equal[0], gap)?;
            let purest = pivots(&parts, 0.0);
            for (number, _) in purest.get(..equal.len())? {
                generators.push(parts[*number].clone());
                groups.push(group);
            }
        }
        self.change_basis(&matrix_of_rows(&generators, self.phrases))?;
        Some(groups)
    }

    /// The part of each example that lies in one eigenspace. Phrases lie in the cone of the states, so
    /// these have the right sign.
    fn parts_of_examples(
        &self,
        matrix: &Array2<f64>,
        eigenvalue: f64,
        gap: f64,
    ) -> Option<Vec<Vec<f64>>> {
        let offset = SHIFT * gap;
        let shifted = matrix - (eigenvalue - offset) * Array2::<f64>::eye(self.phrases);
        let projection = offset * inverse_of_floats(&shifted)?;
        let mut parts = matrix_of_rows(&self.examples, self.phrases);
        for _ in 0..INVERSE_ITERATIONS {
            parts = parts.dot(&projection);
        }
        Some(rows_of(&parts))
    }

    fn change_basis(&mut self, generators: &Array2<f64>) -> Option<()> {
        let inverse = inverse_of_floats(generators)?;
        let states = self.finals.len();
        let children = Array2::from_shape_fn((states, states), |(row, column)| {
            *generators
                .get((row, column))
                .unwrap_or(&f64::from(row == column))
        });
        for matrix in &mut self.matrices {
            *matrix = children.dot(matrix).dot(&inverse);
        }
        self.finals = children.dot(&ndarray::aview1(&self.finals)).to_vec();
        Some(())
    }

    /// For each leaf, the combination of the phrase states that it acts as at the foot of a chain and at
    /// the root, if there is one.
    fn leaves_as_phrases(&self) -> Vec<Option<Vec<f64>>> {
        let mut behaviours = rows_of(&self.mixture(1.0..2.0));
        for (behaviour, weight) in behaviours.iter_mut().zip(&self.finals) {
            behaviour.push(*weight);
        }
        let (of_phrases, of_leaves) = behaviours.split_at(self.phrases);
        let factors = Qr::new(of_phrases);
        let combination = |behaviour: &Vec<f64>| {
            let (combination, distance) = factors.solve(behaviour);
            (distance < self.negligible * norm(behaviour)).then_some(combination)
        };
        of_leaves.iter().map(combination).collect()
    }

    /// One group's columns of T, and its entry in each letter's D, unless the matrices are no such products.
    fn factors(&self, states: std::ops::Range<usize>) -> Option<(Array2<f64>, Vec<f64>)> {
        let part =
            |matrix: &Array2<f64>| matrix.slice_axis(Axis(1), states.clone().into()).to_owned();
        let transitions = part(&self.mixture(1.0..2.0));
        let size = length(&transitions);
        let mut emissions = Vec::new();
        for matrix in self.matrices.iter().map(part) {
            let emission = (&matrix * &transitions).sum() / (size * size);
            let is_product =
                length(&(matrix - emission * &transitions)) <= self.negligible.sqrt() * size;
            emissions.push(is_product.then_some(emission)?);
        }
        Some((transitions, emissions))
    }

    /// The form in which these leaves are read as phrases. Its states are the phrases', one for each leaf,
    /// and if the letters are leaves one for each group's emissions.
    fn to_form(
        &self,
        groups: &[usize],
        as_phrases: &[Option<Vec<f64>>],
    ) -> Option<(Form, Vec<usize>)> {
        let states = self.finals.len();
        let emitters = if self.pair.is_some() {
            groups.last()? + 1
        } else {
            0
        };
        let mut form = Form::empty(states + emitters);
        let mut set = |symbol: Option<Symbol>, children: &[usize], entry: usize, value: f64| {
            form.set(Key::new(symbol, children.iter().copied()), entry, value)
        };
        let mut children: Vec<_> = (0..self.phrases).collect();
        for (number, (&leaf, combination)) in self.leaves.iter().zip(as_phrases).enumerate() {
            let Some(combination) = combination else {
                children.push(self.phrases + number);
                set(Some(leaf), &[], self.phrases + number, 1.0)?;
                continue;
            };
            for (state, &weight) in combination.iter().enumerate() {
                set(Some(leaf), &[], state, weight)?;
            }
        }
        for &state in &children {
            set(None, &[state], 0, self.finals[state])?;
        }
        let mut first = 0;
        for members in groups.chunk_by(|a, b| a == b) {
            let emitter = states + members[0];
            let (transitions, emissions) = self.factors(first..first + members.len())?;
            // Each way to make a node: its symbol, the position of the emitter, and a factor.
            let mut ways: Vec<_> = self
                .pair
                .map(|(symbol, side)| (symbol, Some(side), 1.0))
                .into_iter()
                .collect();
            for (letter, emission) in self.letters().into_iter().zip(emissions) {
                match letter {
                    Letter::Leaf(number) => set(Some(self.leaves[number]), &[], emitter, emission)?,
                    Letter::Symbol(symbol) => ways.push((symbol, None, emission)),
                }
            }
            for (symbol, side, factor) in ways {
                for &child in &children {
                    let mut below = vec![child];
                    if let Some(side) = side {
                        below.insert(side, emitter);
                    }
                    for (member, weight) in transitions.row(child).iter().enumerate() {
                        set(Some(symbol), &below, first + member, factor * weight)?;
                    }
                }
            }
            first += members.len();
        }
        form.widen_rounding_bounds();
        let mut groups = groups.to_vec();
        groups.extend(self.phrases..form.dimension);
        Some((form, groups))
    }
}
