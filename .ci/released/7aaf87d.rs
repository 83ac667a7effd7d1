//! A program written against the release 7aaf87d. It must compile and pass with every later one, so
//! it is never edited.

use cstar::adapters::Words;
use cstar::mta::{self, Boolean};
use cstar::{Alphabet, Mta, StopReason, Tree, TreeBuf, learn_black_box, learn_words};

type Fallibly = Result<(), Box<dyn std::error::Error>>;

fn words() -> Fallibly {
    let ends_in_ab = |word: &[&str]| f64::from(word.ends_with(&["a", "b"]));
    let automaton = learn_words(["a", "b"], ends_in_ab)?.automaton;
    assert!(automaton.alphabet().is_over_words());
    assert_eq!(automaton.word_weight(["b", "a", "b"])?, 1.0);
    assert!(automaton.to_svg()?.contains("<svg") && automaton.to_dot().contains("digraph"));
    let empty = TreeBuf::leaf(TreeBuf::EMPTY_WORD);
    assert_eq!(automaton.weights([empty.as_tree()]).next().transpose()?, Some(0.0));

    let nothing = learn_black_box(Alphabet::words(["a", "b"]), Words::new(|_: &[&str]| 0.0))?;
    assert_eq!(nothing.stop_reason, StopReason::NothingFound);
    Ok(())
}

fn timbuk() -> Fallibly {
    let text = "Ops a:0 f:2\nAutomaton pairs\nStates q r\nFinal States r\nTransitions\na -> q\nf(q,q) -> r\n";
    assert!(mta::is_timbuk(text));
    let automaton = Mta::from_timbuk(&Mta::from_timbuk(text)?.to_timbuk()?)?;
    assert_eq!(automaton.weight("f(a,a)".parse::<TreeBuf>()?.as_tree())?, Boolean(true));
    Ok(())
}

fn yes_or_no() -> Fallibly {
    let outcome = learn_black_box(Alphabet::skeletal(["a"], [2]), |_: Tree| 1.0)?;
    assert!(outcome.length_discount().is_some_and(|discount| discount < 0.25));
    assert!(!outcome.short_pcfg()?.rules().is_empty());
    Ok(())
}

fn main() -> Fallibly {
    words()?;
    timbuk()?;
    yes_or_no()
}
