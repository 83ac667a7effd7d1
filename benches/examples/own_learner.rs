//! Adds a learner to the sweep, and writes `sweep.csv` and `sweep.svg`.

use cstar::Sparse;
use cstar_benches::{Result, Sweep};

fn main() -> Result<()> {
    let results = Sweep::default().learner("careful", Sparse::careful).run()?;
    std::fs::write("sweep.csv", results.to_csv())?;
    Ok(std::fs::write("sweep.svg", results.to_svg()?)?)
}
