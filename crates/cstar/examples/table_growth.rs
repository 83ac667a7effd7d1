//! Runs the paper's C*, and prints its last observation table and how that grew.

use cstar::learner::Table;
use cstar::run::Growth;
use cstar::{ExactOracle, Runner, Wcfg};

fn main() -> Result<(), cstar::Error> {
    let target: Wcfg = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]".parse()?;
    let mut table = Table::new();
    let mut growth = Growth::new();
    Runner::new()
        .observer(&mut growth)
        .run(&mut table, &mut ExactOracle::from_grammar(&target)?)?;
    println!("{table}");
    print!("{}", growth.to_csv());
    Ok(())
}
