//! Choosing the columns under which the target has the fewest terms.
//!
//! The candidates are the slots of the known terms. Where only one non-terminal fits a slot, the slot weighs
//! all trees as that non-terminal does, and so do its other such slots. A slot that several fit is a positive
//! mixture of those, and seldom recurs. So candidates are counted by direction, and a greedy exchange of
//! basis takes the purest.
//!
//! The chosen columns always have the same span as the frame's.

use std::cmp::Reverse;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::linalg::measured::surest;
use mta::linalg::{Measured, Scalar, add_scaled};
use mta::{Weight, Wide};
use tree_core::Context;

use super::frame::{Column, Frame};
use super::terms::{Term, Terms};
use crate::error::Error;
use crate::run::Teacher;

/// The slots that are asked for each state. Long rules are taken first, as their slots are purer.
const SLOTS_FOR_A_STATE: usize = 12;
/// A negative term has a slot that is no mixture of the columns, so these many more are asked.
const SLOTS_OF_NEGATIVE_TERMS: usize = 100;
/// Fewer slots than this may agree on some words by chance.
const OCCURRENCES_FOR_A_WORD_CLASS: usize = 4;
/// A slot that needs a subtraction is as bad as one with e to this power times the terms.
const NEGATIVE_COST: f64 = 3.0;

/// A column with the weights that it gives the probes.
#[derive(Clone)]
pub(super) struct Slot<W> {
    pub(super) column: Column,
    pub(super) on_probes: Vec<Measured<W>>,
}

impl<W: Weight> Slot<W> {
    pub(super) fn measure(
        teacher: &mut Teacher<'_, W>,
        frame: &Frame<W>,
        context: Context,
    ) -> Result<Self, Error> {
        let column = Column::Context(context);
        let on_probes = frame.on_probes(teacher, column)?;
        Ok(Self { column, on_probes })
    }
}

/// A column that could be chosen.
#[derive(Clone)]
struct Candidate<W> {
    column: Column,
    on_probes: Vec<Measured<W>>,
    /// As a combination of the columns that are chosen so far.
    mixture: Vec<Measured<W>>,
    occurrences: usize,
}

impl<W: Weight> Candidate<W> {
    /// The probes on which it is alive.
    fn support(&self) -> impl Iterator<Item = usize> {
        (0..self.on_probes.len()).filter(|&probe| !self.on_probes[probe].is_void())
    }

    fn is_leaf(&self) -> bool {
        matches!(self.column, Column::Leaf(_))
    }

    fn is_multiple(&self, on_probes: &[Measured<W>], rounding: f64) -> bool {
        let pairs = self.on_probes.iter().zip(on_probes);
        if pairs
            .clone()
            .any(|(own, other)| own.is_void() != other.is_void())
        {
            return false;
        }
        let mut live = pairs.filter(|(own, _)| !own.is_void());
        let Some((first_own, first_other)) = live.next() else {
            return true;
        };
        live.all(|(own, other)| {
            own.times(first_other)
                .minus(&other.times(first_own))
                .survival()
                <= rounding
        })
    }
}

/// The columns that the slots of these terms choose, from among those slots and the present columns.
pub(super) fn choose<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &Frame<W>,
    leaves: &[Column],
    slots: &[Slot<W>],
) -> Result<Vec<Column>, Error> {
    let mut candidates = candidates(teacher, frame, leaves, slots)?;
    let is_word = |probe: usize| teacher.forest().tree(frame.probes[probe]).is_leaf();
    // A mixture is alive wherever its parts are, so those that are alive least come first.
    candidates.sort_by_cached_key(|each| {
        let phrases = each.support().filter(|&probe| !is_word(probe)).count();
        (
            !each.is_leaf(),
            phrases,
            each.support().count(),
            Reverse(each.occurrences),
        )
    });
    let leaves_first = Choice::new(frame, candidates.clone());
    put_word_classes_first(&mut candidates, frame.len(), is_word);
    let classes_first = Choice::new(frame, candidates);
    if classes_first.cost() < leaves_first.cost() {
        Ok(classes_first.columns)
    } else {
        Ok(leaves_first.columns)
    }
}

/// One candidate for each direction among the leaves, the present columns and the slots. All but the
/// leaves count as an occurrence of theirs.
fn candidates<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &Frame<W>,
    leaves: &[Column],
    slots: &[Slot<W>],
) -> Result<Vec<Candidate<W>>, Error> {
    let mut candidates: Vec<Candidate<W>> = Vec::new();
    let present = frame
        .columns
        .iter()
        .filter(|column| !leaves.contains(column));
    let mut own = Vec::new();
    for &column in leaves.iter().chain(present) {
        let on_probes = frame.on_probes(teacher, column)?;
        own.push(Slot { column, on_probes });
    }
    for Slot { column, on_probes } in own.into_iter().chain(slots.iter().cloned()) {
        let occurrences = usize::from(!leaves.contains(&column));
        let same = candidates
            .iter_mut()
            .find(|known| known.is_multiple(&on_probes, frame.rounding));
        let Some(known) = same else {
            let mixture = frame.mixture(&on_probes);
            candidates.push(Candidate {
                column,
                on_probes,
                mixture,
                occurrences,
            });
            continue;
        };
        known.occurrences += occurrences;
        // Each slot is built in a column, so large ones would make the next larger still.
        if column.size(teacher.forest()) < known.column.size(teacher.forest()) {
            known.column = column;
            known.mixture = frame.mixture(&on_probes);
            known.on_probes = on_probes;
        }
    }
    Ok(candidates)
}

/// The order of candidates when classes of words are preferred.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    WordWithASlot,
    WordClass,
    OtherWord,
    /// The word that gives up its column becomes the class's probe, so it should be a typical one.
    TypicalWord,
    Phrase,
}

/// A class of words can do better than those of its words that have no slot of their own.
fn put_word_classes_first<W: Weight>(
    candidates: &mut [Candidate<W>],
    probes: usize,
    is_word: impl Fn(usize) -> bool,
) {
    let is_word_class = |each: &Candidate<W>| {
        !each.is_leaf()
            && each.occurrences >= OCCURRENCES_FOR_A_WORD_CLASS
            && each.support().all(&is_word)
    };
    let mut is_typical = vec![false; probes];
    for class in candidates.iter().filter(|each| is_word_class(each)) {
        let mut weights = class.on_probes.iter().map(Measured::size);
        let heaviest = weights.clone().fold(Wide::default(), Wide::max);
        if let Some(probe) = weights.position(|weight| weight == heaviest) {
            is_typical[probe] = true;
        }
    }
    candidates.sort_by_key(|each| {
        if is_word_class(each) {
            Precedence::WordClass
        } else if !each.is_leaf() {
            Precedence::Phrase
        } else if each.occurrences > 0 {
            Precedence::WordWithASlot
        } else if each.support().any(|probe| is_typical[probe]) {
            Precedence::TypicalWord
        } else {
            Precedence::OtherWord
        }
    });
}

/// The slots that become candidates.
pub(super) fn slots<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &Frame<W>,
    terms: &Terms<W>,
) -> Vec<Context> {
    let mut slots = IndexSet::<_, DefaultHashBuilder>::from_iter([Context::HOLE]);
    let mut asked = vec![0; frame.len()];
    let mut negative_slots = 0;
    for term in terms.all().rev() {
        let Some(column) = main_column(frame, term) else {
            continue;
        };
        let is_negative = term
            .row
            .iter()
            .any(|entry| entry.cleaned(frame.rounding).is_below_zero());
        for (position, &state) in term.site.children.iter().enumerate() {
            if is_negative && negative_slots < SLOTS_OF_NEGATIVE_TERMS {
                negative_slots += 1;
            } else if asked[state] < SLOTS_FOR_A_STATE {
                asked[state] += 1;
            } else {
                continue;
            }
            if let Some(slot) = frame.slot(&term.site, position, column, teacher.forest_mut()) {
                slots.insert(slot);
            }
        }
    }
    slots.into_iter().collect()
}

/// The column of the state that a term's result is most like.
fn main_column<W: Weight>(frame: &Frame<W>, term: &Term<W>) -> Option<usize> {
    let mut best = None;
    let mut largest = Wide::default();
    let coordinates = frame.coordinates(&term.row);
    for (state, coordinate) in coordinates.iter().enumerate() {
        let size = coordinate.size() * frame.balance.row_lengths[state];
        if term.row[state].survival() > frame.rounding && size > largest {
            best = Some(state);
            largest = size;
        }
    }
    best
}

/// The context among `columns` that is a positive mixture of the others and of the one with this
/// `mixture`, if there is one. On phrases alone that is enough, since words are easily put right.
pub(super) fn less_pure_column<W: Weight>(
    columns: &[Column],
    mixture: &[Measured<W>],
) -> Option<usize> {
    let is_context = |place: &usize| matches!(columns[*place], Column::Context(_));
    let parts = (0..mixture.len()).filter(|&place| !mixture[place].value.is_zero());
    let (negative, positive): (Vec<_>, Vec<_>) =
        parts.partition(|&place| mixture[place].value.is_below_zero());
    let positive_contexts: Vec<_> = positive.iter().copied().filter(is_context).collect();
    match positive_contexts[..] {
        [place] if negative.iter().any(is_context) => Some(place),
        [place] if positive.len() == 1 && !negative.is_empty() => Some(place),
        _ => None,
    }
}

/// One choice of columns, and all the candidates in terms of it.
struct Choice<W> {
    columns: Vec<Column>,
    candidates: Vec<Candidate<W>>,
    rounding: f64,
}

impl<W: Weight> Choice<W> {
    /// Takes each candidate in turn that is independent of those before it, and then each that is
    /// purer than one of those.
    fn new(frame: &Frame<W>, candidates: Vec<Candidate<W>>) -> Self {
        let mut choice = Self {
            columns: frame.columns.clone(),
            candidates,
            rounding: frame.rounding,
        };
        let mut is_taken = vec![false; frame.len()];
        for number in 0..choice.candidates.len() {
            let mut free = choice.candidates[number].mixture.clone();
            for (entry, _) in free
                .iter_mut()
                .zip(&is_taken)
                .filter(|(_, is_taken)| **is_taken)
            {
                *entry = Measured::zero();
            }
            // A column that is barely independent would cost half the digits.
            if let Some((place, survival)) = surest(&free)
                && survival > frame.rounding.sqrt()
            {
                choice.put_in(number, place);
                is_taken[place] = true;
            }
        }
        for _ in 0..frame.len() {
            let mut numbers = 0..choice.candidates.len();
            let Some((number, place)) =
                numbers.find_map(|number| Some((number, choice.less_pure_than(number)?)))
            else {
                break;
            };
            choice.put_in(number, place);
        }
        choice
    }

    fn less_pure_than(&self, number: usize) -> Option<usize> {
        let candidate = &self.candidates[number];
        less_pure_column(&self.columns, &candidate.mixture).filter(|_| candidate.occurrences > 0)
    }

    fn put_in(&mut self, number: usize, place: usize) {
        self.columns[place] = self.candidates[number].column;
        let mut entering = self.candidates[number].mixture.clone();
        let reciprocal = std::mem::replace(&mut entering[place], Measured::zero()).reciprocal();
        for candidate in self
            .candidates
            .iter_mut()
            .filter(|each| !each.mixture[place].is_void())
        {
            let share = candidate.mixture[place].times(&reciprocal);
            add_scaled(&mut candidate.mixture, &share.negated(), &entering);
            candidate.mixture[place] = share;
            for entry in &mut candidate.mixture {
                entry.clean(self.rounding);
            }
        }
    }

    /// About the logarithm of the factor by which the slots multiply the terms.
    fn cost(&self) -> f64 {
        let mut cost = 0.0;
        for Candidate {
            mixture,
            occurrences,
            ..
        } in &self.candidates
        {
            let parts = mixture
                .iter()
                .filter(|entry| !entry.value.is_zero())
                .count();
            cost += *occurrences as f64 * (parts.max(1) as f64).ln();
            if mixture.iter().any(|entry| entry.value.is_below_zero()) {
                cost += *occurrences as f64 * NEGATIVE_COST;
            }
        }
        cost
    }
}
