//! A program written against the release c1582f8. It must compile and pass with every later one, so
//! it is never edited.

use cstar::fit::{Fitter, Observed, Treebank};
use cstar::grammar::Notation;
use cstar::strings::{StringLearner, Texts, learn_text};
use cstar::{Limits, Parser, Sampler, Wcfg};

type Fallibly = Result<(), Box<dyn std::error::Error>>;

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn texts() -> Fallibly {
    let learned = learn_text(&["0", "12", "305"], is_number)?;
    assert!(!learned.has_oracles_weights && learned.stop_reason.is_complete());
    assert_eq!(learned.precision, Some(1.0));
    assert!(is_number(&Sampler::new(&learned.pcfg, 0).text()?));
    assert!(!learned.pcfg.covering()?.is_empty());
    for notation in [Notation::Ebnf, Notation::Lark, Notation::Gbnf, Notation::Antlr] {
        assert!(learned.pcfg.to_notation(notation, "")?.contains('9'));
    }

    let mut oracle = Texts::new(|text: &str| f64::from(text.split(' ').all(|word| word == "a")));
    let learner = StringLearner::new().seed(1).limits(Limits::new().max_queries(5_000));
    let learned = learner.learn_tokens(&[vec!["a"], vec!["a", "a"]], &mut oracle)?;
    assert!(Parser::new(&learned.pcfg)?.weight(&["a"; 5])?.ln().is_finite());
    Ok(())
}

fn strings_alone() -> Fallibly {
    let strings = Treebank::of_strings(&[vec!["a", "b"], vec!["a", "a", "b", "b"]])?;
    let mut fitter = Fitter::new().max_rules(5).held_out(&strings).limits(Limits::new().max_queries(100));
    let fit = fitter.fit(&strings)?;
    assert_eq!(fit.observed(), Observed::Strings);
    assert!(fit.pcfg.rules().len() <= 5 && fit.baseline.is_some());
    let mut scorer = Texts::new(|text: &str| 0.5f64.powi(text.len() as i32));
    assert!(fitter.refine_on_strings(&fit, &mut scorer)?.refinement.is_some());
    Ok(())
}

fn counts() -> Fallibly {
    let (grammar, _) = Wcfg::<f64>::read_per_left_side("S -> 'a' [3] | 'b' [1]")?;
    assert_eq!(*grammar.rules()[0].weight(), 0.75);
    Ok(())
}

fn main() -> Fallibly {
    texts()?;
    strings_alone()?;
    counts()
}
