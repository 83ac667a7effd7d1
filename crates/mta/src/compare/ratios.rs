//! The proof for co-linear automata.
//!
//! A tree reaches one state in each automaton, and any context multiplies its two weights by factors
//! that depend on that pair of states alone. So all that matters of a tree is its pair, its size, and
//! its *drift*: the logarithm of the ratio of its two weights, less that of the pair's first tree.
//!
//! Each node earns a tree an allowance of drift. If a tree has used less of its allowance, upward and
//! downward, than earlier trees of its pair, then wherever it would pass the tolerance one of those
//! does too, and it need not be built upon. When no tree is left, every tree is within its allowance.

use crate::linalg::vector::{self, BySupport};
use crate::weight::{Tolerance, Weight};

/// The share of the tolerance that is a node's allowance. The rest pays for `NEGLIGIBLE`, and for
/// the merging of states if the automata were determinised.
const ALLOWANCE: f64 = 0.97;
/// An excess of this share of the tolerance is passed over, since rounding alone makes some.
const NEGLIGIBLE: f64 = 0.002;
/// A pair with this many trees is drifting. To keep the search small, each later one must then
/// double the drift, which gives up the proof but soon reaches a difference.
const TREES_BEFORE_DOUBLING: usize = 16;

/// What is known of one pair of states.
struct Envelope<W> {
    /// The ratio of the first tree's weights, unless one automaton gives it zero.
    first: Option<W>,
    /// The greatest of a tree's drift less its allowance.
    highest: f64,
    /// The least of a tree's drift plus its allowance.
    lowest: f64,
    largest_drift: f64,
    trees: usize,
}

/// The envelopes of all pairs so far. Unfinished nodes are treated as trees are.
pub(super) struct Ratios<W> {
    envelopes: BySupport<Envelope<W>>,
    tolerance: f64,
    exhaustive: bool,
}

/// ln(ratio / first). It is infinite if their signs differ or exact weights are unequal: then one of
/// the two trees is wrong in any sign of life, and the pair needs no third.
fn drift<W: Weight>(first: &W, ratio: &W) -> f64 {
    if first == ratio {
        return 0.0;
    }
    let difference = first.relative_difference(ratio);
    if W::EXACT || difference >= 1.0 {
        return f64::INFINITY;
    }
    let magnitude = -(-difference).ln_1p();
    if ratio.to_wide().abs() > first.to_wide().abs() {
        magnitude
    } else {
        -magnitude
    }
}

impl<W: Weight> Ratios<W> {
    pub(super) fn new(tolerance: Tolerance) -> Self {
        Self {
            envelopes: BySupport::new(),
            tolerance: tolerance.get(),
            exhaustive: true,
        }
    }

    fn allowance(&self, size: u64) -> f64 {
        ALLOWANCE * self.tolerance * size as f64
    }

    /// Whether a tree with this vector must be built upon.
    pub(super) fn is_new(&mut self, vector: &[(usize, W)], size: u64) -> bool {
        let ratio = vector::direction(vector).pop();
        let allowance = self.allowance(size);
        let Some(envelope) = self.envelopes.get_mut(&vector::support(vector)) else {
            let envelope = Envelope {
                first: ratio,
                highest: -allowance,
                lowest: allowance,
                largest_drift: 0.0,
                trees: 1,
            };
            self.envelopes.insert(vector::support(vector), envelope);
            return true;
        };
        let (Some(first), Some(ratio)) = (&envelope.first, &ratio) else {
            return false;
        };
        if !first.in_range() || !ratio.in_range() {
            self.exhaustive = false;
            return false;
        }
        let drift = drift(first, ratio);
        let margin = NEGLIGIBLE * self.tolerance;
        if drift - allowance <= envelope.highest + margin
            && drift + allowance >= envelope.lowest - margin
        {
            return false;
        }
        if envelope.trees >= TREES_BEFORE_DOUBLING && drift.abs() <= 2.0 * envelope.largest_drift {
            self.exhaustive = false;
            return false;
        }
        envelope.highest = envelope.highest.max(drift - allowance);
        envelope.lowest = envelope.lowest.min(drift + allowance);
        envelope.largest_drift = envelope.largest_drift.max(drift.abs());
        envelope.trees += 1;
        true
    }

    /// A tree can be within the tolerance and still past its allowance. That is no difference, but
    /// it leaves no proof.
    pub(super) fn note_agreement(&mut self, left: &W, right: &W, size: u64) {
        if drift(left, right).abs() > self.allowance(size) {
            self.exhaustive = false;
        }
    }

    pub(super) fn is_exhaustive(&self) -> bool {
        self.exhaustive
    }
}
