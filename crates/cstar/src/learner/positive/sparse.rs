//! The model for a large frame or a high rank: only the terms that counterexamples show.
//!
//! Here a tree's vector is its row, so the states are the columns, and each has a probe of its own. If
//! the columns are contexts that only one non-terminal fits, the terms are the grammar's own rules.
//! Any change of the frame drops the terms, which are then learned again from remembered answers.

use hashbrown::HashSet;
use mta::linalg::measured::{afresh, clean, zeros};
use mta::linalg::{Measured, Scalar, add_scaled};
use mta::{Mta, State, Weight};
use rand::seq::IndexedRandom;
use tree_core::{Context, Forest, Symbol, TreeId};

use super::columns::{self, Slot};
use super::exchange::offer_tree;
use super::frame::{Column, Frame};
use super::growth::{self, CELLS_FOR_A_STATE};
use super::interpolation::{Interpolation, Line};
use super::matrix::pairing;
use super::model::{Change, Model, OUT_OF_PRECISION};
use super::pursuit::Pursuit;
use super::terms::{Site, Term, Terms, product};
use crate::error::Error;
use crate::run::Teacher;
use crate::testers::seeded;

/// Up to this many leaves, the model starts with a state for each. That spares it learning to tell
/// them apart, and they cannot be mistaken for phrases.
const MAX_LEAF_STATES: usize = 250;
/// A term's row inherits some rounding from the rows before it, which its own rounding bound does not show.
const INHERITED_ROUNDING: f64 = 30.0;
/// The frame is chosen again whenever the terms have grown by one part in this many.
const GROWTH_BETWEEN_FRAMES: usize = 2;
/// A state that shows less than this waits for a context that shows it better.
const PLAIN_MISMATCH: f64 = 0.1;
/// Between choices of the frame, a column is traded at once for a slot that enlarges the frame this much.
const URGENT_GAIN: f64 = 10.0;
/// A slot can be ever so slightly purer than the last without end, so a part this small is ignored.
const SLIGHT_GAIN: f64 = 3e-3;
/// Such trades are allowed for each state, which keeps them from going round in a circle.
const TRADES_FOR_A_STATE: usize = 4;

impl<W: Weight> Model<W> {
    pub(super) fn become_sparse(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let symbols = teacher.alphabet().leaves().to_vec();
        if symbols.len() <= MAX_LEAF_STATES {
            let probes: Vec<_> = symbols
                .iter()
                .map(|&leaf| teacher.forest_mut().leaf(leaf))
                .collect();
            self.leaves = probes.iter().copied().map(Column::Leaf).collect();
            self.frame.replace(teacher, probes, self.leaves.clone())?;
        }
        self.frame.rounding *= INHERITED_ROUNDING;
        self.is_sparse = true;
        Ok(())
    }

    /// Drops all terms but the leaves', and gives each probe its own column.
    pub(super) fn restart_sparse(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        self.frame.refresh();
        let order = pairing(&self.frame.hankel, &self.frame.inverse).ok_or(OUT_OF_PRECISION)?;
        self.frame.reorder_columns(&order);
        let at_the_root = self
            .frame
            .on_probes(teacher, Column::Context(Context::HOLE))?;
        self.automaton = Mta::new(teacher.alphabet().clone());
        for (state, share) in self.frame.mixture(&at_the_root).iter().enumerate() {
            self.automaton
                .add_state(share.times(&self.frame.hankel[state][state]).value);
        }
        self.probe_vectors = self
            .frame
            .hankel
            .iter()
            .map(|row| self.vector(row))
            .collect();
        self.terms = Terms::new();
        self.systems.clear();
        self.corrections = 0;
        for symbol in teacher.alphabet().leaves().to_vec() {
            self.add_term(
                teacher,
                Site {
                    symbol,
                    children: Vec::new(),
                },
            )?;
        }
        teacher.report(self.shape())
    }

    /// Adds the term that is missing at or near a site, or finds a better frame to do it in.
    pub(super) fn mend_term(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        site: Site,
        column: usize,
    ) -> Result<Change, Error> {
        let Pursuit {
            site: moved,
            outside,
            ..
        } = Pursuit::run(self, teacher, site.clone(), column)?;
        for slot in outside {
            if self.trades < TRADES_FOR_A_STATE * self.frame.len()
                && self.offer_slot(Slot::measure(teacher, &self.frame, slot)?)
            {
                self.trades += 1;
                self.restart_sparse(teacher)?;
                return Ok(Change::Restarted);
            }
        }
        if !(self.add_term(teacher, moved)? || self.add_term(teacher, site)?) {
            return Ok(Change::None);
        }
        teacher.report(self.shape())?;
        let terms = self.terms.inner_count();
        if terms >= self.next_frame_at {
            self.next_frame_at = terms + terms / GROWTH_BETWEEN_FRAMES + 1;
            if self.rechoose_frame(teacher)? {
                return Ok(Change::Restarted);
            }
        }
        Ok(Change::Mended)
    }

    /// Makes a slot a column if it is purer than one, and tells whether it did.
    fn offer_slot(&mut self, Slot { column, on_probes }: Slot<W>) -> bool {
        let gains = self.frame.gains_of_column(&on_probes);
        let mut mixture = self.frame.mixture(&on_probes);
        for (part, &gain) in mixture.iter_mut().zip(&gains) {
            if gain < SLIGHT_GAIN && part.value.is_below_zero() {
                *part = Measured::zero();
            }
        }
        let urgent = (0..gains.len()).filter(|&place| gains[place] > URGENT_GAIN);
        let urgent = urgent.max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
        let purer = columns::less_pure_column(&self.frame.columns, &mixture);
        let Some(place) = purer.or(urgent) else {
            return false;
        };
        self.frame.trade_column(place, column, on_probes)
    }

    /// Chooses the frame again, and tells whether that changed it.
    pub(super) fn rechoose_frame(&mut self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        let before = self.frame.clone();
        let evidence = self.evidence(teacher);
        self.choose_frame(teacher, &evidence)?;
        let same_columns = before
            .columns
            .iter()
            .all(|column| self.frame.columns.contains(column));
        if same_columns && self.frame.probes == before.probes {
            self.frame = before;
            return Ok(false);
        }
        self.restart_sparse(teacher)?;
        Ok(true)
    }

    pub(super) fn evidence(&self, teacher: &mut Teacher<'_, W>) -> Evidence {
        let slots = columns::slots(teacher, &self.frame, &self.terms);
        let witness = |term: &Term<W>| term.site.tree(&self.frame.probes, teacher.forest_mut());
        let witnesses = self.terms.all().map(witness).collect();
        let unused_leaves = self.unused_leaves(teacher.forest());
        let nested = |term| self.nested_in_itself(term, teacher.forest_mut());
        Evidence {
            slots,
            witnesses,
            unused_leaves,
            nested: self.terms.all().filter_map(nested).flatten().collect(),
        }
    }

    /// The smallest trees that can be a term's children, and the smallest context of its result.
    fn smallest_use(&self, term: &Term<W>, forest: &Forest) -> Option<(Context, Vec<TreeId>)> {
        let Frame {
            probes,
            columns,
            hankel,
            ..
        } = &self.frame;
        let smallest_probe = |&state: &usize| {
            let alive = (0..probes.len()).filter(|&probe| !hankel[probe][state].is_void());
            alive
                .map(|probe| probes[probe])
                .min_by_key(|&tree| forest.tree(tree).size())
        };
        let children = term
            .site
            .children
            .iter()
            .map(smallest_probe)
            .collect::<Option<_>>()?;
        let alive = columns
            .iter()
            .zip(&term.row)
            .filter(|(_, entry)| !entry.value.is_zero());
        match alive.min_by_key(|(column, _)| column.size(forest))? {
            (Column::Context(outer), _) => Some((*outer, children)),
            (Column::Leaf(_), _) => None,
        }
    }

    /// The smallest tree that a term makes, in each of its own slots. Whether a rule can recur tells its
    /// result from its children, and the trees and contexts that show this stay small.
    fn nested_in_itself(
        &self,
        term: &Term<W>,
        forest: &mut Forest,
    ) -> Option<Vec<(Context, TreeId)>> {
        let (outer, children) = self.smallest_use(term, forest)?;
        let tree = forest.node(term.site.symbol, &children);
        let cell = |position| Some((forest.descend(outer, tree, position)?.0, tree));
        (0..children.len()).map(cell).collect()
    }

    /// The probes that are leaves, and that no term takes.
    fn unused_leaves(&self, forest: &Forest) -> Vec<TreeId> {
        let used: HashSet<_> = self
            .terms
            .all()
            .flat_map(|term| &term.site.children)
            .collect();
        let probes = self.frame.probes.iter().zip(&self.frame.hankel);
        probes
            .filter(|(probe, row)| {
                forest.tree(**probe).is_leaf() && used.iter().all(|&&state| row[state].is_void())
            })
            .map(|(probe, _)| *probe)
            .collect()
    }

    /// Suggests a tree for each unused leaf that fits a slot. Those cells have been asked, and
    /// counterexamples would bring the leaves one at a time, each with a new choice of the frame.
    fn suggest_uses(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        evidence: &Evidence,
    ) -> Result<(), Error> {
        for &leaf in &evidence.unused_leaves {
            for &slot in &evidence.slots {
                if !teacher.ask_in(slot, leaf)?.is_zero() {
                    self.suggestions.push(teacher.forest_mut().plug(slot, leaf));
                    break;
                }
            }
        }
        Ok(())
    }

    pub(super) fn choose_frame(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        evidence: &Evidence,
    ) -> Result<(), Error> {
        growth::grow(
            teacher,
            &mut self.frame,
            evidence.nested.clone(),
            PLAIN_MISMATCH,
        )?;
        self.purify(teacher, evidence)?;
        while self.grow(teacher, evidence)? {
            self.purify(teacher, evidence)?;
        }
        self.suggest_uses(teacher, evidence)
    }

    /// Tries the witnesses in the slots. The smallest counterexamples have words for all their
    /// children, so they alone would leave the phrases' states undiscovered for long.
    fn grow(&mut self, teacher: &mut Teacher<'_, W>, evidence: &Evidence) -> Result<bool, Error> {
        let random = &mut seeded(evidence.witnesses.len() as u64);
        let mut cells = Vec::new();
        let possible = evidence.slots.len() * evidence.witnesses.len();
        for _ in 0..possible.min(CELLS_FOR_A_STATE * self.frame.len()) {
            if let Some(&slot) = evidence.slots.choose(random)
                && let Some(&witness) = evidence.witnesses.choose(random)
            {
                cells.push((slot, witness));
            }
        }
        growth::grow(teacher, &mut self.frame, cells, PLAIN_MISMATCH)
    }

    fn purify(&mut self, teacher: &mut Teacher<'_, W>, evidence: &Evidence) -> Result<(), Error> {
        for &witness in &evidence.witnesses {
            offer_tree(teacher, &mut self.frame, witness)?;
        }
        self.frame.refresh();
        let measure = |&slot| Slot::measure(teacher, &self.frame, slot);
        let slots = evidence
            .slots
            .iter()
            .map(measure)
            .collect::<Result<Vec<_>, _>>()?;
        let columns = columns::choose(teacher, &self.frame, &self.leaves, &slots)?;
        if columns != self.frame.columns {
            self.frame
                .replace(teacher, self.frame.probes.clone(), columns)?;
        }
        for slot in slots {
            self.offer_slot(slot);
        }
        Ok(())
    }

    /// The vectors of a site's children.
    pub(super) fn inputs(&self, site: &Site) -> Vec<&[Measured<W>]> {
        site.children
            .iter()
            .map(|&probe| &self.probe_vectors[probe][..])
            .collect()
    }

    /// Makes the model right on this site, and tells whether it was wrong there.
    fn add_term(&mut self, teacher: &mut Teacher<'_, W>, site: Site) -> Result<bool, Error> {
        let symbol = site.symbol;
        let witness = site.tree(&self.frame.probes, teacher.forest_mut());
        let mut errors = self.frame.row(teacher, witness)?;
        let inputs = self.inputs(&site);
        let mut taken_by_old = Vec::new();
        let mut taken_from_old = Vec::new();
        for old in self.terms.of(symbol) {
            let factor = product(&old.site, &inputs, None).unwrap_or_else(Measured::zero);
            if !factor.is_void() {
                // The old rows' rounding bound is not handed on, or it would grow with every term.
                add_scaled(&mut errors, &factor.afresh().negated(), &afresh(&old.row));
            }
            taken_by_old.push(factor.value);
            let taken = product(&site, &self.inputs(&old.site), None);
            taken_from_old.push(taken.map_or_else(W::zero, |taken| taken.value));
        }
        clean(&mut errors, self.frame.rounding);
        if errors.iter().all(|error| error.value.is_zero()) {
            return Ok(false);
        }
        let terms = self.terms.of(symbol);
        if let Some(known) = terms.iter().position(|old| old.site == site) {
            return self.correct_term(symbol, known, &errors);
        }
        let system = self
            .systems
            .entry(symbol)
            .or_insert_with(Interpolation::new);
        let Some(border) = system.add(taken_from_old, taken_by_old, self.frame.rounding) else {
            return Ok(false);
        };
        let mut row = zeros(errors.len());
        add_scaled(&mut row, &border.pivot.reciprocal(), &errors);
        let negated: Vec<_> = row.iter().map(Measured::negated).collect();
        self.add_to_terms(symbol, border.shadow, &negated)?;
        self.terms.push(Term { site, row });
        self.write_term(symbol, self.terms.of(symbol).len() - 1)?;
        Ok(true)
    }

    /// Rounding has moved the terms off a witness. This moves them back, and tells whether that is
    /// still worth doing, which it is not once there are more corrections than terms.
    fn correct_term(
        &mut self,
        symbol: Symbol,
        number: usize,
        errors: &[Measured<W>],
    ) -> Result<bool, Error> {
        let shares = self.systems[&symbol].only_on(number);
        self.corrections += 1;
        let term = &mut self.terms.of_mut(symbol)[number];
        for (entry, error) in term.row.iter_mut().zip(errors) {
            // The value stays, and takes on the rounding bound that the error has.
            *entry = entry.afresh();
            entry.add(error.minus(error));
        }
        self.add_to_terms(symbol, shares, errors)?;
        Ok(self.corrections <= self.terms.len())
    }

    /// Adds a share of `row` to each of some terms.
    fn add_to_terms(
        &mut self,
        symbol: Symbol,
        shares: Line<W>,
        row: &[Measured<W>],
    ) -> Result<(), Error> {
        let row = afresh(row);
        for (number, share) in shares {
            let term = &mut self.terms.of_mut(symbol)[number];
            add_scaled(&mut term.row, &Measured::new(share), &row);
            clean(&mut term.row, self.frame.rounding);
            self.write_term(symbol, number)?;
        }
        Ok(())
    }

    /// Copies a term into the automaton.
    fn write_term(&mut self, symbol: Symbol, number: usize) -> Result<(), Error> {
        let Term { site, row } = &self.terms.of(symbol)[number];
        let children: Vec<_> = site.children.iter().copied().map(State::new).collect();
        let weights = self.vector(row).into_iter().map(|entry| entry.value);
        let entries = self
            .automaton
            .states()
            .zip(weights)
            .filter(|(_, weight)| !weight.is_zero());
        Ok(self.automaton.set_column(symbol, &children, entries)?)
    }
}

/// The contexts and the trees that the next frame is chosen from.
#[derive(Default)]
pub(super) struct Evidence {
    slots: Vec<Context>,
    witnesses: Vec<TreeId>,
    unused_leaves: Vec<TreeId>,
    nested: Vec<(Context, TreeId)>,
}
