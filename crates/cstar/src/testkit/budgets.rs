//! How many membership queries a learner may ask.

use mta::Mta;

/// Measured on the kit's targets, `Sparse` needs under half of what these allow.
const QUERIES_FOR_A_STEP: f64 = 3.0;

/// The most membership queries that the paper's C* asks, for a minimal `target` and
/// counterexamples of up to `largest_counterexample` nodes.
///
/// The paper states n·(t + |Σ|·t^p) with t = n + m·n rows. That leaves out the first column, the
/// leaves and the zero row, so this is (n + 1)·(t + |Σ|·t^p) with t = |Σ₀| + 1 + n + m·n.
pub fn paper_bound<W>(target: &Mta<W>, largest_counterexample: u64) -> f64 {
    let alphabet = target.alphabet();
    let states = target.state_count() as f64;
    let rows =
        alphabet.leaves().len() as f64 + 1.0 + states + largest_counterexample as f64 * states;
    (states + 1.0)
        * (rows + alphabet.symbols().len() as f64 * rows.powf(alphabet.max_rank() as f64))
}

/// A budget for a learner that keeps no table, as [`Sparse`](crate::Sparse) does not. For each transition
/// it allows three times a binary search through a counterexample and a try of each state. It is what
/// such a learner is seen to need on small targets, and no proven bound.
pub fn sparse_budget<W>(target: &Mta<W>, largest_counterexample: u64) -> f64 {
    let search = (largest_counterexample as f64 + 1.0).log2();
    let steps = (target.transition_count() + 1) as f64 * (search + target.state_count() as f64);
    QUERIES_FOR_A_STEP * steps
}

/// The cells of the largest table that C* could hold after counterexamples with this many distinct inner
/// subtrees. It is the paper's bound for the run in hand, without the worst case of each of its factors.
///
/// T has the leaves, a zero row, a row for each state, and those subtrees. Each of its trees is a row of
/// Σ(T), and there is one column more than there are states.
pub(super) fn table_bound<W>(target: &Mta<W>, subtrees: usize) -> f64 {
    let alphabet = target.alphabet();
    let trees = (alphabet.leaves().len() + 1 + target.state_count() + subtrees) as f64;
    let rows: f64 = alphabet
        .symbols()
        .iter()
        .map(|symbol| trees.powf(symbol.rank() as f64))
        .sum();
    (target.state_count() + 1) as f64 * rows
}
