//! Puts two learners through the conformance check: one that passes, and one that only memorises.

use cstar::learner::{Learner, Sparse};
use cstar::mta::Mta;
use cstar::run::Teacher;
use cstar::testkit::{Conformance, sparse_budget};
use cstar::{Error, ExactOracle, Tree};

#[derive(Default)]
struct Memoriser(Mta);

impl Learner for Memoriser {
    fn start(&mut self, _: &mut Teacher<'_>) -> Result<(), Error> {
        self.0 = Mta::default();
        Ok(())
    }

    fn hypothesis(&self) -> &Mta {
        &self.0
    }

    fn refine(&mut self, teacher: &mut Teacher<'_>, counterexample: Tree<'_>) -> Result<(), Error> {
        let tree = teacher.insert(counterexample)?;
        teacher.ask(tree)?;
        let known = teacher
            .answers()
            .map(|(tree, &weight)| (teacher.forest().tree(tree), weight));
        self.0 = ExactOracle::from_trees(known)?.target().clone();
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let report = Conformance::new()
        .cases(1_000)
        .budget(sparse_budget)
        .report(Sparse::<f64>::new)?;
    println!("Sparse passes.\n{report}");
    if let Err(failure) = Conformance::new().check(Memoriser::default) {
        print!("The memoriser fails: {failure}");
    }
    Ok(())
}
