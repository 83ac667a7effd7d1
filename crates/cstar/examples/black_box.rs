//! Learns a grammar from a function that scores trees, and from nothing else.

use cstar::{Alphabet, Tree};

/// A list of `x` and `y`, which ends with probability 0.4 at each item.
fn score(tree: Tree<'_>) -> f64 {
    let item = |tree: Tree<'_>| match tree.symbol().name() {
        "x" => 0.75,
        "y" => 0.25,
        _ => 0.0,
    };
    match tree.children().collect::<Vec<_>>()[..] {
        [first, rest] => 0.6 * item(first) * score(rest),
        _ => 0.4 * item(tree),
    }
}

fn main() -> Result<(), cstar::Error> {
    let outcome = cstar::learn_black_box(Alphabet::skeletal(["x", "y"], [2]), score)?;
    println!(
        "# {} after {} queries",
        outcome.stop_reason, outcome.statistics.membership_queries
    );
    print!("{}", outcome.short_pcfg()?);
    Ok(())
}
