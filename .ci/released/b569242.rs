//! A program written against the release b569242. It must compile and pass with every later one, so
//! it is never edited.

use cstar::mta::Comparison;
use cstar::testkit::RandomPcfg;
use cstar::{Adaptive, ExactOracle, Positive, Runner, StopReason, Strategy, Tolerance, Wcfg};

const AMBIGUOUS: &str = "S -> 'a' S [1/2] | 'a' T [1/3] | 'a' 'a' [1/6]
T -> 'a' S [1/4] | 'a' T [1/4] | 'a' 'a' [1/2]";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let target: Wcfg = AMBIGUOUS.parse()?;
    assert!(!target.is_invertible() && target.clashing_rules().is_some());

    let mut adaptive = Adaptive::new();
    let outcome = Runner::new().run(&mut adaptive, &mut ExactOracle::from_grammar(&target)?)?;
    assert_eq!((adaptive.strategy(), outcome.stop_reason), (Strategy::Positive, StopReason::Equivalent));
    let learned = outcome.short_pcfg()?.to_automaton()?;
    assert_eq!(learned.compare(&target.to_automaton()?, Tolerance::new(1e-6)?)?, Comparison::Equivalent);
    assert!(outcome.short_grammar()?.shorten(Tolerance::default())?.rules().len() <= 6);
    assert!(learned.nonnegative_form(Tolerance::default())?.is_some());

    let random = RandomPcfg::new(3).words(2).ranks([2]).spread(10.0).grammar(0)?;
    let outcome = Runner::new().run(&mut Positive::new(), &mut ExactOracle::from_grammar(&random)?)?;
    assert!(outcome.stop_reason.is_complete());
    Ok(())
}
