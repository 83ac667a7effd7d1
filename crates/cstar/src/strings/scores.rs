//! Learning from the exact probabilities of strings.
//!
//! A string's one skeleton is a left chain, in which a pair of brackets and what they enclose is a chain of its own.
//! Every other skeleton weighs zero, for no query. That is an oracle for the learners of skeletons, and it has a
//! finite rank if the strings come from an HMM, or from a grammar that nests only by those brackets.

use mta::Wide;
use tree_core::{Alphabet, Tree, TreeBuf, TreeId};

use super::asking::Asker;
use super::bracketing::Bracketing;
use super::discovery;
use super::learned::Learned;
use super::learner::StringLearner;
use crate::error::{Error, OracleError};
use crate::learner::Adaptive;
use crate::oracle::adapters::hand_over;
use crate::oracle::{Answers, Membership, Pair};
use crate::run::{Runner, StopReason};
use crate::testers::{Given, Suite};

/// The limit on states beside those of the leaves, unless one is set. A rank that passes it is taken to have no end.
const STATES: usize = 100;

struct Skeletons<'s, 'a, 'b> {
    bracketing: &'s Bracketing,
    asker: &'s mut Asker<'a, 'b>,
    /// What made a batch fail. An oracle's own error cannot hold it.
    failure: &'s mut Option<Error>,
}

fn skeleton(text: &str, bracketing: &Bracketing, asker: &Asker<'_, '_>) -> TreeBuf {
    let partners = bracketing.partners(&bracketing.tokens(text));
    TreeBuf::build(|forest| {
        let mut outer: Vec<Option<TreeId>> = Vec::new();
        let mut chain = None;
        for ((place, letter), partner) in text.chars().enumerate().zip(partners) {
            let mut item = forest.leaf(asker.spelling.terminal(letter).as_str());
            let mut append = |chain: Option<TreeId>, item| {
                chain.map_or(item, |chain| forest.branch(&[chain, item]))
            };
            match partner {
                Some(partner) if partner > place => outer.push(chain.take()),
                Some(_) => {
                    item = append(chain, item);
                    chain = outer.pop().flatten();
                }
                None => {}
            }
            chain = Some(append(chain, item));
        }
        chain.unwrap_or_else(|| forest.leaf(""))
    })
}

impl Skeletons<'_, '_, '_> {
    /// The tree's text, if this is that text's skeleton.
    fn text_of(&self, tree: Tree<'_>) -> Option<String> {
        let letters = tree
            .leaves()
            .map(|leaf| self.asker.spelling.letters_of(leaf.name()));
        let text: String = letters.collect::<Option<_>>()?;
        (skeleton(&text, self.bracketing, self.asker) == TreeBuf::from(tree)).then_some(text)
    }

    fn weights(&mut self, trees: &[Tree<'_>]) -> Result<Vec<Wide>, OracleError> {
        let texts: Vec<_> = trees.iter().map(|&tree| self.text_of(tree)).collect();
        let asked: Vec<_> = texts.iter().flatten().cloned().collect();
        let mut weights = self
            .asker
            .weights(&asked)
            .map(Vec::into_iter)
            .map_err(|error| {
                *self.failure = Some(error);
                OracleError::Cancelled
            })?;
        let weight = |text: Option<String>| text.and_then(|_| weights.next()).unwrap_or_default();
        Ok(texts.into_iter().map(weight).collect())
    }
}

impl Membership<Wide> for Skeletons<'_, '_, '_> {
    fn query(&mut self, tree: Tree<'_>) -> Result<Wide, OracleError> {
        Ok(self.weights(&[tree])?[0])
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<Wide>,
    ) -> Result<(), OracleError> {
        hand_over(self.weights(trees)?, answers)
    }
}

/// Each letter of the examples must be a token.
pub(super) fn learn(
    settings: &StringLearner<'_>,
    examples: &[String],
    given: Option<Bracketing>,
    asker: &mut Asker<'_, '_>,
) -> Result<Learned, Error> {
    let mut bracketing = given.unwrap_or_default();
    discovery::complete(&mut bracketing, examples, asker)?;
    let skeletons: Vec<_> = examples
        .iter()
        .map(|text| skeleton(text, &bracketing, asker))
        .collect();
    let leaves = asker.spelling.alphabet(examples).into_iter();
    let alphabet = Alphabet::skeletal(
        leaves
            .map(|letter| asker.spelling.terminal(letter))
            .collect::<Vec<_>>(),
        [2],
    );
    let suite = Suite::with_given(
        settings.seed,
        Given::new(skeletons.iter().map(TreeBuf::as_tree)),
    );

    // The limit on queries is for the strings, and most skeletons cost none.
    let mut limits = asker.teacher.state.limits.clone();
    limits.queries = None;
    limits
        .states
        .get_or_insert(alphabet.leaves().len() + STATES);
    limits.since.get_or_insert(asker.teacher.state.started);
    let mut failure = None;
    let oracle = Skeletons {
        bracketing: &bracketing,
        asker,
        failure: &mut failure,
    };
    let runner = Runner::new().limits(limits).tolerance(settings.tolerance);
    let outcome = runner.run(
        &mut Adaptive::eager(),
        &mut Pair::new(alphabet, oracle, suite),
    );
    let outcome = failure.map_or(outcome, Err).map_err(explained)?;
    asker.teacher.state.statistics.equivalence_queries = outcome.statistics.equivalence_queries;
    if !outcome.stop_reason.is_complete() {
        return Err(explained(Error::Stopped(outcome.stop_reason)));
    }
    let pcfg = asker
        .teacher
        .on_time(|_| outcome.short_pcfg())
        .map_err(explained)?;
    Ok(Learned {
        has_oracles_weights: true,
        ..Learned::new(
            pcfg,
            &bracketing,
            outcome.automaton.state_count(),
            asker.spelling,
        )
    })
}

/// A rank that does not end shows as a limit, as noise, or as an automaton that is no PCFG.
fn explained(error: Error) -> Error {
    match error {
        Error::Stopped(StopReason::Timeout | StopReason::Interrupted) => error,
        Error::Stopped(_) | Error::Noise { .. } | Error::Grammar(_) => {
            Error::NoStringGrammar(Box::new(error))
        }
        _ => error,
    }
}
