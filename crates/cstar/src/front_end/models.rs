//! A grammar or an automaton, in the form that a job needs.

use grammar::{Wcfg, grammar_of_words};
use mta::{Mta, One, Wide, Zero};

use crate::run::discount::Discounted;

/// A model in the form that people read.
#[derive(Clone, Debug)]
pub enum Readable {
    /// A grammar, or an automaton over skeletons as one.
    Grammar(Wcfg<Wide>),
    /// An automaton over words or labelled trees.
    Automaton(Mta<Wide>),
}

/// Whether an automaton's weights are all 0 or 1.
pub fn is_unweighted(automaton: &Mta<Wide>) -> bool {
    let transitions = automaton.transitions().map(|transition| transition.weight);
    let mut weights = transitions.chain(automaton.final_weights());
    weights.all(|weight| weight.is_zero() || weight.is_one())
}

/// Whether it gives each tree 0 or 1, since it is deterministic too.
pub fn only_accepts(automaton: &Mta<Wide>) -> bool {
    automaton.is_colinear() && is_unweighted(automaton)
}

/// Says that probabilities were made up for `source`, which gave none.
pub(crate) fn about_discount(source: &str, discounted: &Discounted) -> String {
    let discount = discounted.discount;
    let (kind, unit) = if discounted.automaton.alphabet().is_over_words() {
        ("word", "letter")
    } else {
        ("tree", "leaf")
    };
    format!(
        "{source} says only yes or no, and yes to infinitely many {kind}s, so the probabilities are not {source}'s: \
         each {unit} makes a {kind} {discount} times as likely"
    )
}

/// For an automaton that only accepts, and infinitely many trees: one whose weights have a sum, and a warning.
pub fn with_a_finite_sum(automaton: &Mta<Wide>) -> Option<(Mta<Wide>, String)> {
    let discounted = only_accepts(automaton).then(|| Discounted::new(automaton))??;
    let warning = about_discount("the automaton", &discounted);
    Some((discounted.automaton, warning))
}

impl Readable {
    /// An automaton as a grammar, if it is over skeletons.
    pub fn of_automaton(automaton: Mta<Wide>) -> Result<Self, grammar::Error> {
        match Wcfg::from_automaton(&automaton) {
            Err(grammar::Error::NotSkeletal(_)) => Ok(Self::Automaton(automaton)),
            grammar => grammar.map(Self::Grammar),
        }
    }

    /// A grammar of its strings, with a warning if that lacks the empty word.
    pub fn into_grammar(self) -> Result<(Wcfg<Wide>, Option<&'static str>), grammar::Error> {
        match self {
            Self::Grammar(grammar) => Ok((grammar, None)),
            Self::Automaton(automaton) if automaton.alphabet().is_over_words() => {
                let has_empty_word = automaton
                    .word_weight([""; 0])
                    .is_ok_and(|weight| !weight.is_zero());
                let warning = "a grammar has no empty word, so its weight is left out";
                Ok((
                    grammar_of_words(&automaton)?,
                    has_empty_word.then_some(warning),
                ))
            }
            Self::Automaton(automaton) => Ok((Wcfg::from_automaton(&automaton)?, None)),
        }
    }
}
