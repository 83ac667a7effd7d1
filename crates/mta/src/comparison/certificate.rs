//! The proof for automata without negative weights.
//!
//! Put a tree's two vectors end to end. A *certificate* is a set of non-negative vectors of that
//! kind, the generators, such that
//!
//! 1. both automata give each generator the same final weight, and
//! 2. each symbol takes each tuple of generators to a non-negative combination of generators,
//!
//! both within a relative slack, entry by entry. Nothing can cancel, so by induction a tree of n
//! nodes has such a combination for its vector, within n slacks in every entry.
//!
//! Automata that are exactly equivalent always have one: the edges of the cone of non-negative
//! vectors in the span of their trees' vectors. So those are the generators tried. How they are
//! found does not matter to the proof, which rests on the two checks alone.

use hashbrown::HashMap;

use super::subspace::Subspace;
use crate::explore::Explorer;
use crate::nnls::nnls;
use crate::vector::{self, Vector};
use crate::{Mta, Tolerance, Wide};

/// Each node may move both weights by a slack, and the root by one more.
const SLACKS_IN_THE_TOLERANCE: f64 = 4.0;
/// What counts as cancelled while generators are sought, as shares of the slack. The first keeps
/// small entries that are real, and the second ignores weights that are a little off.
const CANCELLATIONS: [f64; 2] = [0.01, 1.0];
/// The steps allowed to one search for generators, beyond those that the automata's size explains.
const SPARE_WORK: usize = 4_000_000;
const WORK_FOR_EACH_TRANSITION: usize = 200;

type Joint = Vector<usize, Wide>;

/// Whether a certificate was found that the automata are equivalent within the tolerance.
pub(super) fn exists(left: &Mta<Wide>, right: &Mta<Wide>, tolerance: Tolerance) -> bool {
    if left.has_negative_weight() || right.has_negative_weight() {
        return false;
    }
    let slack = Tolerance(tolerance.get() / SLACKS_IN_THE_TOLERANCE);
    let prover = Prover { left, right, slack };
    CANCELLATIONS.iter().any(|share| prover.find(share * slack.get()).is_some())
}

struct Prover<'a> {
    left: &'a Mta<Wide>,
    right: &'a Mta<Wide>,
    slack: Tolerance,
}

impl Prover<'_> {
    /// Grows a subspace until the edges of its cone are a certificate.
    fn find(&self, cancellation: f64) -> Option<()> {
        let transitions = self.left.transition_count() + self.right.transition_count();
        let mut budget = SPARE_WORK + WORK_FOR_EACH_TRANSITION * transitions;
        let mut subspace = Subspace::new(cancellation);
        loop {
            let generators = subspace.nonnegative_edges(&mut budget)?;
            if !generators.iter().all(|generator| self.final_weights_agree(generator)) {
                return None;
            }
            let mut outside = self.images_outside(&generators, &mut budget)?;
            if outside.is_empty() {
                return Some(());
            }
            // Sparse vectors lose the fewest digits in elimination.
            outside.sort_by_key(|image| image.len());
            let dimension = subspace.dimension();
            for image in &outside {
                subspace.add(image, &mut budget)?;
            }
            if subspace.dimension() == dimension {
                return None;
            }
        }
    }

    fn final_weights_agree(&self, generator: &Joint) -> bool {
        let states = self.left.state_count();
        let (left, right) = generator.split_at(generator.partition_point(|(at, _)| *at < states));
        let left = self.left.final_product(left.iter().map(|(at, weight)| (*at, weight)));
        let right =
            self.right.final_product(right.iter().map(|(at, weight)| (at - states, weight)));
        match (left, right) {
            (Ok(left), Ok(right)) => self.slack.accepts(&left, &right),
            _ => false,
        }
    }

    /// The images of tuples of generators that are no combination of generators.
    fn images_outside(&self, generators: &[Joint], budget: &mut usize) -> Option<Vec<Joint>> {
        let mut by_first_entry: HashMap<usize, Vec<&Joint>> = HashMap::new();
        let mut explorer = Explorer::new(&[self.left, self.right], *budget);
        for generator in generators {
            by_first_entry.entry(generator[0].0).or_default().push(generator);
            explorer.assume(generator.clone());
        }
        let mut outside = Vec::new();
        while let Some(candidate) = explorer.next().ok()? {
            if !candidate.is_tree() {
                explorer.admit(candidate);
                continue;
            }
            let image = candidate.vector;
            let mut usable = Vec::new();
            for (at, _) in &image {
                let starting_here = by_first_entry.get(at).into_iter().flatten().copied();
                usable.extend(starting_here.filter(|generator| is_within(generator, &image)));
            }
            explorer.work += usable.len() * usable.len();
            if !self.is_combination(&image, &usable) {
                outside.push(image);
            }
        }
        let setting_up = self.left.transition_count() + self.right.transition_count();
        *budget = budget.checked_sub(explorer.work + setting_up)?;
        Some(outside)
    }

    /// Whether each entry of `image` is within the slack of one combination of these generators.
    fn is_combination(&self, image: &Joint, generators: &[&Joint]) -> bool {
        let columns: Vec<_> = generators.iter().map(|each| shares(each, image)).collect();
        let coefficients = nnls(&columns, &vec![1.0; image.len()]);
        (0..image.len()).all(|entry| {
            let terms = columns.iter().zip(&coefficients);
            let total: f64 = terms.map(|(column, coefficient)| column[entry] * coefficient).sum();
            self.slack.accepts(&total, &1.0)
        })
    }
}

/// Whether `generator` is zero wherever `image` is.
fn is_within(generator: &Joint, image: &Joint) -> bool {
    generator.iter().all(|(at, _)| vector::get(image, *at).is_some())
}

/// The largest multiple of `generator` that fits under `image`, as a share of each of its entries.
fn shares(generator: &Joint, image: &Joint) -> Vec<f64> {
    let ratio = |(at, entry): &(usize, Wide)| {
        vector::get(generator, *at).map_or_else(Wide::default, |own| *own / *entry)
    };
    let ratios: Vec<_> = image.iter().map(ratio).collect();
    let largest = ratios.iter().copied().fold(Wide::default(), Wide::max);
    ratios.into_iter().map(|ratio| (ratio / largest).saturating_f64()).collect()
}
