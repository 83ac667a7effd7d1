//! Learns an ambiguous grammar back from its own exact oracle, with a proof that they are equal.

use cstar::{ExactOracle, Wcfg};

const TARGET: &str = "S -> N [0.7] | S 'and' S [0.3]
N -> 'x' [0.6] | N 'and' N [0.4]";

fn main() -> Result<(), cstar::Error> {
    let target: Wcfg = TARGET.parse()?;
    let outcome = cstar::learn(&mut ExactOracle::from_grammar(&target)?)?;
    println!("# {}", outcome.stop_reason);
    print!("{}", outcome.short_pcfg()?);
    Ok(())
}
