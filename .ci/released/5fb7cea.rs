//! A program written against the release 5fb7cea. It must compile and pass with every later one, so
//! it is never edited.

use std::time::Duration;

use cstar::learner::Sparse;
use cstar::mta::Boolean;
use cstar::{
    Alphabet, Control, ExactOracle, Limits, Parser, Runner, Sampler, StopReason, Tree, TreeBuf, Wcfg,
};

type Fallibly = Result<(), Box<dyn std::error::Error>>;

const ANBN: &str = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]";

fn controls() -> Fallibly {
    let parser = Parser::new(&ANBN.parse::<Wcfg>()?)?;
    let control = Control::new().timeout(Duration::from_secs(600)).on_progress(|progress| {
        assert!(!progress.unit.is_empty());
    });
    assert_eq!(control.run(|| parser.weight(&["a", "b"]))??, 0.5.into());
    control.clone().cancel();
    assert!(control.is_cancelled() && control.run(|| parser.weight(&["a", "b"])).is_err());
    let mut oracle = ExactOracle::from_grammar(&ANBN.parse::<Wcfg>()?)?;
    let runner = Runner::new().limits(Limits::new().control(control));
    assert_eq!(runner.run(&mut Sparse::new(), &mut oracle)?.stop_reason, StopReason::Interrupted);
    Ok(())
}

fn owned_forms() -> Fallibly {
    let runner = Runner::sendable().limits(Limits::new().max_queries(3));
    let oracle = ExactOracle::from_grammar(&ANBN.parse::<Wcfg>()?)?;
    let mut session = runner.into_session(Sparse::new(), oracle);
    assert_eq!(session.run()?.stop_reason, StopReason::QueryLimit);
    session.set_limits(Limits::new());
    let outcome = std::thread::spawn(move || session.run()).join().unwrap()?;
    let derivation = Sampler::owned(outcome.pcfg()?, 0).sample()?;
    assert!(derivation.tree.as_tree().leaves().count() % 2 == 0);
    Ok(())
}

fn words() -> Fallibly {
    let even = |word: Tree| Boolean(word.word().is_some_and(|letters| letters.len() % 2 == 0));
    let outcome = cstar::learn_black_box(Alphabet::words(["a", "b"]), even)?;
    let word = TreeBuf::word(["a", "b"]);
    assert_eq!(word.to_string(), "(b (a ε))");
    assert_eq!(outcome.automaton.weight(word.as_tree())?, Boolean(true));
    Ok(())
}

fn main() -> Fallibly {
    controls()?;
    owned_forms()?;
    words()
}
