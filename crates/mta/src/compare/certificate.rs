//! The proof for automata without negative weights.
//!
//! Put a tree's two vectors end to end, and keep the states that can be a child. A *certificate* is a
//! set of non-negative vectors of that kind, the generators, such that for each symbol and each tuple
//! of generators,
//!
//! 1. both automata give the result the same final weight, and
//! 2. the result is a non-negative combination of generators,
//!
//! both within a relative slack, entry by entry. Nothing can cancel, so by induction a tree of n
//! nodes has such a combination for its vector, within n slacks in every entry.
//!
//! Automata that are exactly equivalent always have one: the edges of the cone of non-negative
//! vectors in the span of their trees' vectors. So those are the generators tried. How they are
//! found does not matter to the proof, which rests on the two checks alone.

use hashbrown::HashMap;

use crate::algorithms::explore::Explorer;
use crate::automaton::Mta;
use crate::linalg::vector::{self, Vector};
use crate::linalg::{Subspace, add_scaled, nnls};
use crate::weight::{Tolerance, Wide};

/// Each node may move both weights by a slack, and the root by one more.
const SLACKS_IN_THE_TOLERANCE: f64 = 4.0;
/// What counts as cancelled while generators are sought, as shares of the slack. The first keeps
/// small entries that are real, and the second ignores weights that are a little off.
const CANCELLATIONS: [f64; 2] = [0.01, 1.0];
/// The steps allowed to one search for generators, beyond those that the automata's size explains.
const SPARE_WORK: usize = 4_000_000;
const WORK_FOR_EACH_TRANSITION: usize = 200;
/// The times that the subspace is built again from the images of its own generators.
const FRESH_STARTS: usize = 2;

type Joint = Vector<usize, Wide>;

/// Whether a certificate was found that the automata are equivalent within the tolerance.
pub(super) fn exists(left: &Mta<Wide>, right: &Mta<Wide>, tolerance: Tolerance) -> bool {
    if left.has_negative_weight() || right.has_negative_weight() {
        return false;
    }
    let slack = Tolerance(tolerance.get() / SLACKS_IN_THE_TOLERANCE);
    let mut is_child = vec![false; left.state_count() + right.state_count()];
    for (automaton, offset) in [(left, 0), (right, left.state_count())] {
        for child in automaton
            .transitions()
            .flat_map(|transition| transition.children)
        {
            is_child[offset + child.index()] = true;
        }
    }
    let prover = Prover {
        left,
        right,
        is_child,
        slack,
    };
    CANCELLATIONS
        .iter()
        .any(|share| prover.find(share * slack.get()).is_some())
}

struct Prover<'a> {
    left: &'a Mta<Wide>,
    right: &'a Mta<Wide>,
    is_child: Vec<bool>,
    slack: Tolerance,
}

/// What the symbols make of the tuples of some generators.
struct Images {
    /// Those that are combinations of the generators, and those that are not.
    inside: Vec<Joint>,
    outside: Vec<Joint>,
    final_weights_agree: bool,
}

impl Prover<'_> {
    /// Grows a subspace until the edges of its cone are a certificate.
    fn find(&self, cancellation: f64) -> Option<()> {
        let mut budget = SPARE_WORK + WORK_FOR_EACH_TRANSITION * self.transition_count();
        let mut subspace = Subspace::new(cancellation);
        let mut fresh_starts = FRESH_STARTS;
        loop {
            let generators = subspace.nonnegative_edges(&mut budget)?;
            let Images {
                mut inside,
                outside,
                final_weights_agree,
            } = self.images(&generators, &mut budget)?;
            if final_weights_agree && outside.is_empty() {
                return Some(());
            }
            let dimension = subspace.dimension();
            if final_weights_agree {
                subspace.add_all(outside.clone(), &mut budget)?;
            }
            if subspace.dimension() == dimension {
                // Elimination loses the small entries of a generator, and its images have them back.
                fresh_starts = fresh_starts.checked_sub(1)?;
                inside.extend(outside);
                subspace = Subspace::new(cancellation);
                subspace.add_all(inside, &mut budget)?;
            }
        }
    }

    fn transition_count(&self) -> usize {
        self.left.transition_count() + self.right.transition_count()
    }

    fn final_weights_agree(&self, image: &Joint) -> bool {
        let states = self.left.state_count();
        let (left, right) = image.split_at(image.partition_point(|(at, _)| *at < states));
        let left = self
            .left
            .final_product(left.iter().map(|(at, weight)| (*at, weight)));
        let right = self
            .right
            .final_product(right.iter().map(|(at, weight)| (at - states, weight)));
        match (left, right) {
            (Ok(left), Ok(right)) => self.slack.accepts(&left, &right),
            _ => false,
        }
    }

    /// It is `None` if the budget runs out.
    fn images(&self, generators: &[Joint], budget: &mut usize) -> Option<Images> {
        let mut by_first_entry: HashMap<usize, Vec<&Joint>> = HashMap::new();
        let mut explorer = Explorer::new(&[self.left, self.right], *budget);
        for generator in generators {
            by_first_entry
                .entry(generator[0].0)
                .or_default()
                .push(generator);
            explorer.assume(generator.clone());
        }
        let mut images = Images {
            inside: Vec::new(),
            outside: Vec::new(),
            final_weights_agree: true,
        };
        while let Some(candidate) = explorer.next().ok()? {
            if !candidate.is_tree() {
                explorer.admit(candidate);
                continue;
            }
            let mut image = candidate.vector;
            images.final_weights_agree &= self.final_weights_agree(&image);
            // The automata most likely differ then, and the images can be very many.
            if !images.final_weights_agree
                && explorer.work > WORK_FOR_EACH_TRANSITION * self.transition_count()
            {
                return None;
            }
            image.retain(|(at, _)| self.is_child[*at]);
            let mut usable = Vec::new();
            for (at, _) in &image {
                let starting_here = by_first_entry.get(at).into_iter().flatten().copied();
                usable.extend(starting_here.filter(|generator| is_within(generator, &image)));
            }
            explorer.work += usable.len() * usable.len();
            if images.final_weights_agree && self.is_combination(&image, &usable) {
                images.inside.push(image);
            } else {
                images.outside.push(image);
            }
        }
        *budget = budget.checked_sub(explorer.work + self.transition_count())?;
        Some(images)
    }

    /// Whether each entry of `image` is within the slack of one combination of these generators.
    fn is_combination(&self, image: &Joint, generators: &[&Joint]) -> bool {
        let columns: Vec<_> = generators.iter().map(|each| shares(each, image)).collect();
        let ones = vec![1.0; image.len()];
        let fits = |coefficients: Vec<f64>| {
            let mut totals = vec![0.0; image.len()];
            for (column, coefficient) in columns.iter().zip(&coefficients) {
                add_scaled(&mut totals, coefficient, column);
            }
            totals.iter().all(|total| self.slack.accepts(total, &1.0))
        };
        let is_covered = |entry: usize| columns.iter().any(|column| column[entry] > 0.0);
        (0..image.len()).all(is_covered)
            && (fits(peel(&columns, ones.clone())) || fits(nnls(&columns, &ones)))
    }
}

/// Takes from `rest` as much of each column in turn as fits under it. That is the combination wherever each
/// column has an entry that no later one has, and is far quicker than least squares.
fn peel(columns: &[Vec<f64>], mut rest: Vec<f64>) -> Vec<f64> {
    let mut coefficients = Vec::new();
    for column in columns {
        let entries = rest.iter().zip(column).filter(|(_, entry)| **entry > 0.0);
        let room = entries
            .map(|(rest, entry)| rest / entry)
            .fold(1.0, f64::min)
            .max(0.0);
        add_scaled(&mut rest, &-room, column);
        coefficients.push(room);
    }
    coefficients
}

/// Whether `generator` is zero wherever `image` is.
fn is_within(generator: &Joint, image: &Joint) -> bool {
    generator
        .iter()
        .all(|(at, _)| vector::get(image, *at).is_some())
}

/// The largest multiple of `generator` that fits under `image`, as a share of each of its entries.
fn shares(generator: &Joint, image: &Joint) -> Vec<f64> {
    let ratio = |(at, entry): &(usize, Wide)| {
        vector::get(generator, *at).map_or_else(Wide::default, |own| *own / *entry)
    };
    let ratios: Vec<_> = image.iter().map(ratio).collect();
    let largest = ratios.iter().copied().fold(Wide::default(), Wide::max);
    ratios
        .into_iter()
        .map(|ratio| (ratio / largest).saturating_f64())
        .collect()
}
