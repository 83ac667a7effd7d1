//! Compiles the learners once for each of our kinds of weight, to save time in this workspace's own tests.
//! It is behind a private feature, so no user compiles it.
//!
//! The learners are generic, so each test program, command and example would compile them anew. In a build
//! with little optimisation, Rust instead links to any copy that a crate below has made. These functions are
//! never called: they only make this crate hold such copies.

use grammar::Wcfg;
use mta::{Boolean, Rational, Weight, Wide};

use crate::error::Error;
use crate::learner::{Adaptive, Strategy};
use crate::oracle::{ExactOracle, Pair};
use crate::run::Runner;
use crate::testers::Suite;

fn use_everything<W: Weight>(text: &str, strategy: Strategy) -> Result<String, Error> {
    let mut exact = ExactOracle::from_grammar(&text.parse::<Wcfg<W>>()?)?;
    let target = exact.target().clone();
    Runner::new().run(&mut strategy.learner(), &mut exact)?;
    let mut black_box = Pair::new(target.alphabet().clone(), target, Suite::new(0));
    let outcome = Runner::new().run(&mut Adaptive::eager(), &mut black_box)?;
    Ok(outcome.short_pcfg()?.to_string())
}

type Use = fn(&str, Strategy) -> Result<String, Error>;

/// One for each kind of weight.
pub static USES: [Use; 4] = [
    use_everything::<f64>,
    use_everything::<Wide>,
    use_everything::<Rational>,
    use_everything::<Boolean>,
];
