//! An automaton in plain floats, in a basis that can be changed.
//!
//! It is a list of columns, each with an entry for every state. The final weights are columns too, of
//! a symbol of rank 1 whose result is a number and so has no basis. Beside each entry is the
//! magnitude that its rounding is relative to. Nothing is set to zero here: whether an entry counts
//! is asked with a threshold, so that a wrong guess can be taken back.
//!
//! The values and the magnitudes are two arrays of doubles, and not one of [`Measured`](crate::linalg::Measured)
//! weights. A change of basis is then a few vector instructions for each column, and the search makes millions.

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};
use ndarray::Array2;
use smallvec::SmallVec;
use tree_core::{Alphabet, Symbol};

use crate::automaton::{Mta, State};
use crate::error::Error;
use crate::linalg::{add_scaled, inverse_of_floats};
use crate::weight::{Weight, Wide};

/// The most entries that a form may have, which take 16 bytes each.
pub(super) const MAX_ENTRIES: usize = 4_000_000;
/// An error in the basis mixes this much less of the far entries into one than of its neighbours. At
/// the finest threshold, that is the last digit of the largest.
const SHARE_OF_FAR_ENTRIES: f64 = 1e-4;

/// What a column is for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    /// `None` for a final weight, which is its column's first entry.
    pub(super) symbol: Option<Symbol>,
    pub(super) children: SmallVec<[u16; 8]>,
}

impl Key {
    pub(super) fn new(symbol: Option<Symbol>, children: impl IntoIterator<Item = usize>) -> Self {
        let children = children.into_iter().map(|child| child as u16).collect();
        Self { symbol, children }
    }

    pub(super) fn with_child(&self, position: usize, child: usize) -> Self {
        let mut changed = self.clone();
        changed.children[position] = child as u16;
        changed
    }

    pub(super) fn child(&self, position: usize) -> Option<usize> {
        self.children.get(position).map(|&child| usize::from(child))
    }
}

/// `values` and `magnitudes` have `dimension` entries for each key, column after column.
#[derive(Clone, Debug)]
pub(super) struct Form {
    /// The entries in a column.
    pub(super) dimension: usize,
    /// New columns come last, so the numbers of the old ones stay.
    pub(super) keys: IndexSet<Key, DefaultHashBuilder>,
    pub(super) values: Vec<f64>,
    pub(super) magnitudes: Vec<f64>,
}

/// The columns that differ in one child alone. A small change of basis mixes just those.
pub(super) struct Neighbours {
    /// Each group's columns, with the child that they have.
    groups: Vec<Vec<(usize, usize)>>,
    /// By column and position.
    group_of: Vec<SmallVec<[usize; 4]>>,
}

impl Neighbours {
    /// The columns that are `column` but for the child at `position`, each after that child.
    pub(super) fn at(&self, column: usize, position: usize) -> &[(usize, usize)] {
        &self.groups[self.group_of[column][position]]
    }

    /// The same, at every position.
    pub(super) fn of(&self, column: usize) -> impl Iterator<Item = usize> {
        let groups = self.group_of[column]
            .iter()
            .flat_map(|&group| &self.groups[group]);
        groups.map(|(_, other)| *other)
    }
}

impl Form {
    pub(super) fn empty(dimension: usize) -> Self {
        Self {
            dimension,
            keys: IndexSet::default(),
            values: Vec::new(),
            magnitudes: Vec::new(),
        }
    }

    /// The automaton with each symbol's weights divided by their scale, unless it is too large.
    pub(super) fn new(automaton: &Mta<Wide>, scales: &Scales) -> Option<Self> {
        u16::try_from(automaton.state_count()).ok()?;
        let mut form = Self::empty(automaton.state_count());
        let mut set = |symbol, children: &[State], entry: usize, weight: Wide| {
            let key = Key::new(symbol, children.iter().map(|child| child.index()));
            form.set(key, entry, (weight / scales.0[&symbol]).saturating_f64())
        };
        for each in automaton.transitions() {
            set(
                Some(each.symbol),
                each.children,
                each.target.index(),
                *each.weight,
            )?;
        }
        for (state, weight) in automaton.states().zip(automaton.final_weights()) {
            set(None, &[state], 0, *weight)?;
        }
        Some(form)
    }

    /// The automaton of the entries that are above `threshold` times their magnitude.
    pub(super) fn to_automaton(
        &self,
        alphabet: &Alphabet,
        scales: &Scales,
        threshold: f64,
    ) -> Result<Mta<Wide>, Error> {
        let weight = |key: &Key, at: usize| {
            let counts = self.values[at] > 0.0 && self.counts(at, threshold);
            if counts {
                Wide::from(self.values[at]) * scales.0[&key.symbol]
            } else {
                Wide::default()
            }
        };
        let mut automaton = Mta::new(alphabet.clone());
        for state in 0..self.dimension {
            let key = Key::new(None, [state]);
            let column = self.keys.get_index_of(&key);
            automaton.add_state(
                column.map_or_else(Wide::default, |at| weight(&key, at * self.dimension)),
            );
        }
        for (column, key) in self.keys.iter().enumerate() {
            let Some(symbol) = key.symbol else { continue };
            let children: Vec<_> = key
                .children
                .iter()
                .map(|&child| State::new(child.into()))
                .collect();
            let entries = automaton
                .states()
                .zip(self.entries(column).map(|at| weight(key, at)));
            automaton.set_column(symbol, &children, entries)?;
        }
        Ok(automaton.trim())
    }

    /// The entries that the form would have in a basis with no zeros.
    pub(super) fn size_when_dense(&self) -> usize {
        let ranks: IndexMap<_, _> = self
            .keys
            .iter()
            .map(|key| (key.symbol, key.children.len()))
            .collect();
        let entries = ranks
            .values()
            .map(|&rank| self.dimension.saturating_pow(rank as u32 + 1));
        entries.fold(0, usize::saturating_add)
    }

    /// Where a column's entries are.
    pub(super) fn entries(&self, column: usize) -> std::ops::Range<usize> {
        column * self.dimension..(column + 1) * self.dimension
    }

    pub(super) fn column(&self, column: usize) -> &[f64] {
        &self.values[self.entries(column)]
    }

    /// The number of this column, which is added if it is new and there is room.
    pub(super) fn column_for(&mut self, key: Key) -> Option<usize> {
        let (column, is_new) = self.keys.insert_full(key);
        if is_new {
            self.values.resize(self.keys.len() * self.dimension, 0.0);
            self.magnitudes.resize(self.values.len(), 0.0);
        }
        (self.values.len() <= MAX_ENTRIES).then_some(column)
    }

    /// Sets one entry to a value that was measured directly, if there is room.
    pub(super) fn set(&mut self, key: Key, entry: usize, value: f64) -> Option<()> {
        let at = self.column_for(key)? * self.dimension + entry;
        self.values[at] = value;
        self.magnitudes[at] = value.abs();
        Some(())
    }

    /// Drops the columns from this one on.
    pub(super) fn truncate(&mut self, columns: usize) {
        self.keys.truncate(columns);
        self.values.truncate(columns * self.dimension);
        self.magnitudes.truncate(columns * self.dimension);
    }

    /// Whether an entry is more than rounding.
    pub(super) fn counts(&self, at: usize, threshold: f64) -> bool {
        self.values[at].abs() > threshold * self.magnitudes[at]
    }

    pub(super) fn is_nonnegative(&self, threshold: f64) -> bool {
        (0..self.values.len()).all(|at| self.values[at] >= 0.0 || !self.counts(at, threshold))
    }

    pub(super) fn neighbours(&self) -> Neighbours {
        let mut groups = IndexMap::<(Key, usize), Vec<_>, DefaultHashBuilder>::default();
        let mut group_of = Vec::new();
        for (column, key) in self.keys.iter().enumerate() {
            let mut own = SmallVec::new();
            for (position, &child) in key.children.iter().enumerate() {
                let group = groups.entry((key.with_child(position, 0), position));
                own.push(group.index());
                group.or_default().push((usize::from(child), column));
            }
            group_of.push(own);
        }
        Neighbours {
            groups: groups.into_values().collect(),
            group_of,
        }
    }

    /// Takes each entry's rounding to be relative to the largest that a small error in the basis
    /// would mix into it. To first order that is a neighbour, and to second order any entry of its symbol.
    pub(super) fn widen_rounding_bounds(&mut self) {
        let neighbours = self.neighbours();
        let mut of_symbol = hashbrown::HashMap::new();
        for (column, key) in self.keys.iter().enumerate() {
            let most = of_symbol.entry(key.symbol).or_insert(0.0);
            *most = largest(self.column(column)).max(*most);
        }
        for column in 0..self.keys.len() {
            let symbol = self.keys[column].symbol;
            let largest = if symbol.is_some() {
                largest(self.column(column)).max(SHARE_OF_FAR_ENTRIES * of_symbol[&symbol])
            } else {
                0.0
            };
            for (entry, at) in self.entries(column).enumerate() {
                let beside = neighbours
                    .of(column)
                    .map(|other| self.column(other)[entry].abs());
                self.magnitudes[at] = beside.fold(largest.max(self.magnitudes[at]), f64::max);
            }
        }
    }

    /// The columns for new states, each of which is the combination of the old ones in its row of
    /// `generators`. Their entries are still in the old basis, and have no magnitudes.
    pub(super) fn with_children(&self, generators: &Array2<f64>) -> Option<Self> {
        let mut users = vec![Vec::new(); self.dimension];
        for ((new, old), &factor) in generators.indexed_iter() {
            if factor != 0.0 {
                users[old].push((new, factor));
            }
        }
        let mut form = self.clone();
        let mut sources = Vec::new();
        let highest_rank = self.keys.iter().map(|key| key.children.len()).max();
        // The map is linear in each child, so the children can be changed one position at a time.
        for position in 0..highest_rank.unwrap_or(0) {
            sources.clone_from(&form.values);
            let columns: Vec<_> = (0..form.keys.len())
                .filter_map(|column| Some((column, form.keys[column].child(position)?)))
                .collect();
            for &(column, _) in &columns {
                let entries = form.entries(column);
                form.values[entries].fill(0.0);
            }
            for (column, old) in columns {
                let source = &sources[form.entries(column)];
                if largest(source) == 0.0 {
                    continue;
                }
                for &(new, factor) in &users[old] {
                    let target = form.column_for(form.keys[column].with_child(position, new))?;
                    let entries = form.entries(target);
                    add_scaled(&mut form.values[entries], &factor, source);
                }
            }
        }
        Some(form)
    }

    /// The same function, in the basis whose states are the rows of `generators`. Its magnitudes allow for
    /// rounding in the generators too.
    pub(super) fn measured_in_basis(&self, generators: &Array2<f64>) -> Option<Self> {
        let inverse = inverse_of_floats(generators)?;
        let mut form = self.with_children(generators)?.with_results(&inverse)?;
        // It starts with all the new columns, so that the two have the same numbers for them.
        let mut unsigned = form.clone();
        unsigned.values.fill(0.0);
        unsigned.values[..self.magnitudes.len()].copy_from_slice(&self.magnitudes);
        let unsigned = unsigned
            .with_children(&generators.mapv(f64::abs))?
            .with_results(&inverse.mapv(f64::abs))?;
        form.magnitudes
            .copy_from_slice(&unsigned.values[..form.values.len()]);
        form.widen_rounding_bounds();
        Some(form)
    }

    /// Rewrites each result, where each old state is the combination of new ones in its row.
    fn with_results(mut self, old_states: &Array2<f64>) -> Option<Self> {
        let mut changed = vec![0.0; self.dimension];
        for column in 0..self.keys.len() {
            if self.keys[column].symbol.is_none() {
                continue;
            }
            changed.fill(0.0);
            for (&value, row) in self.column(column).iter().zip(old_states.rows()) {
                if value != 0.0 {
                    add_scaled(&mut changed, &value, row.as_slice()?);
                }
            }
            let entries = self.entries(column);
            self.values[entries].copy_from_slice(&changed);
        }
        self.values
            .iter()
            .all(|value| value.is_finite())
            .then_some(self)
    }
}

pub(super) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The largest weight of each symbol, and of the final weights. Dividing by it changes no sign, and
/// brings the weights into the range of plain floats.
#[derive(Clone, Debug)]
pub(super) struct Scales(hashbrown::HashMap<Option<Symbol>, Wide>);

impl Scales {
    pub(super) fn new(automaton: &Mta<Wide>) -> Self {
        let mut scales = hashbrown::HashMap::new();
        let transitions = automaton
            .transitions()
            .map(|each| (Some(each.symbol), each.weight));
        for (symbol, weight) in
            transitions.chain(automaton.final_weights().iter().map(|w| (None, w)))
        {
            let scale: &mut Wide = scales.entry(symbol).or_default();
            *scale = scale.max(weight.to_wide().abs());
        }
        Self(scales)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Two states, with every weight of a leaf, a pair and the root positive.
    pub(in super::super) fn dense_form() -> Form {
        let mut automaton = Mta::default();
        let states = [0.5, 0.25].map(|weight| automaton.add_state(Wide::from(weight)));
        let pair = Symbol::new("?", 2);
        let mut weights = (1..).map(|step| Wide::from(f64::from(step * 7 % 11) / 10.0));
        for target in states {
            let mut add = |symbol, children: &[State]| {
                automaton
                    .add_transition(symbol, children, target, weights.next().unwrap())
                    .unwrap();
            };
            add(Symbol::leaf("a"), &[]);
            for left in states {
                for right in states {
                    add(pair, &[left, right]);
                }
            }
        }
        Form::new(&automaton, &Scales::new(&automaton)).unwrap()
    }

    /// The vector of a node, from those of its children.
    fn apply(form: &Form, symbol: Option<Symbol>, children: &[&[f64]]) -> Vec<f64> {
        let mut result = vec![0.0; form.dimension];
        for (column, key) in form
            .keys
            .iter()
            .enumerate()
            .filter(|(_, key)| key.symbol == symbol)
        {
            let inputs = key.children.iter().zip(children);
            let factor = inputs
                .map(|(&state, child)| child[usize::from(state)])
                .product();
            add_scaled(&mut result, &factor, form.column(column));
        }
        result
    }

    /// That of `(? a (? a a))`.
    fn weight(form: &Form) -> f64 {
        let pair = Some(Symbol::new("?", 2));
        let leaf = apply(form, Some(Symbol::leaf("a")), &[]);
        let inner = apply(form, pair, &[&leaf, &leaf]);
        let root = apply(form, pair, &[&leaf, &inner]);
        apply(form, None, &[&root])[0]
    }

    #[test]
    fn a_change_of_basis_keeps_the_weight_of_a_tree() {
        let form = dense_form();
        let changed = form
            .measured_in_basis(&ndarray::array![[1.0, 2.0], [-0.5, 0.25]])
            .unwrap();
        assert_ne!(changed.values, form.values);
        assert!((weight(&changed) / weight(&form) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn generators_that_are_no_basis_are_refused() {
        assert!(
            dense_form()
                .measured_in_basis(&ndarray::array![[1.0, 2.0], [2.0, 4.0]])
                .is_none()
        );
    }
}
