//! Learns from a Python program, and keeps its answers in a journal, so a second run asks it nothing.

use cstar::Alphabet;
use cstar::adapters::{Counter, Journal, Process};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/oracle.py");
    let alphabet = Alphabet::skeletal(["a", "b"], [2]);
    let folder = tempfile::tempdir()?;
    for run in ["first", "second"] {
        let process = Counter::new(Process::new(format!("python3 \"{script}\"")));
        let mut journal = Journal::open(folder.path().join("journal"), &alphabet, process)?;
        let outcome = cstar::learn_black_box::<f64>(alphabet.clone(), &mut journal)?;
        println!(
            "# The {run} run asked Python about {} trees.",
            journal.into_inner().queries()
        );
        print!("{}", outcome.short_pcfg()?);
    }
    Ok(())
}
