//! The settings of learning from strings, and the steps of a run.

use std::collections::BTreeSet;
use std::fmt;

use mta::{One, Tolerance, Wide, Zero};
use tree_core::support::within;
use tree_core::{Alphabet, Symbol};

use super::asking::Asker;
use super::bracketing::Bracketing;
use super::learned::{Learned, measure};
use super::search::Search;
use super::spelling::Spelling;
use super::{Texts, discovery, scores};
use crate::error::Error;
use crate::oracle::Membership;
use crate::run::{Limits, Observer, StopReason, Teacher};

/// The most characters or tokens in one example.
pub const MAX_EXAMPLE_LENGTH: usize = tree_core::MAX_RANK;
/// The most in all the examples together.
pub const MAX_TOTAL_LENGTH: usize = 500_000;
/// The limit on queries, unless one is set.
const QUERIES: usize = 50_000;
/// Precision is measured on so many distinct samples, or on one part in so many of the limit on queries.
const SAMPLES: usize = 1_000;
const SHARE_OF_SAMPLES: usize = 10;
/// Examples that are made of so few letters, and nothing else, have no words: `aabb` is four tokens.
const FEW_LETTERS: usize = 8;

/// Learns a grammar of the texts that a closure accepts, or to which it gives probabilities, from some examples.
///
/// # Errors
/// As for [`StringLearner::learn_text`].
pub fn learn_text<A: Into<f64>>(
    examples: &[impl AsRef<str>],
    weigh: impl FnMut(&str) -> A,
) -> Result<Learned, Error> {
    StringLearner::new().learn_text(examples, &mut Texts::new(weigh))
}

/// What strings are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Characters, each of which is a terminal.
    Characters,
    /// Tokens, which a query has with spaces between them.
    Tokens,
}

impl Unit {
    /// The alphabet to open a [`Journal`](crate::adapters::Journal) of such queries with.
    pub fn alphabet(self) -> Alphabet {
        let name = match self {
            Self::Characters => "characters",
            Self::Tokens => "tokens",
        };
        [Symbol::leaf(name)].into_iter().collect()
    }
}

/// Learns from strings, within limits and under observers.
///
/// ```
/// use cstar::Limits;
/// use cstar::strings::{StringLearner, Texts};
/// let is_balanced = |line: &str| {
///     let tokens: Vec<_> = line.split(' ').collect();
///     let (opened, closed) = tokens.split_at(tokens.len() / 2);
///     opened == vec!["push"; closed.len()] && closed.iter().all(|&token| token == "pop")
/// };
/// let examples = [vec!["push", "pop"], vec!["push", "push", "pop", "pop"]];
/// let learned = StringLearner::new()
///     .limits(Limits::new().max_queries(10_000))
///     .learn_tokens(&examples, &mut Texts::new(is_balanced))?;
/// assert_eq!(learned.brackets, [("push".into(), "pop".into())]);
/// # Ok::<(), cstar::Error>(())
/// ```
#[derive(Default)]
pub struct StringLearner<'a> {
    limits: Limits,
    pub(super) seed: u64,
    pub(super) tolerance: Tolerance,
    brackets: Vec<(String, String)>,
    observers: Vec<&'a mut dyn Observer<Wide>>,
}

impl<'a> StringLearner<'a> {
    /// A learner that finds the brackets itself, and asks at most 50,000 queries.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets the seed of the tests.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets when two of the oracle's probabilities count as equal.
    #[must_use]
    pub fn tolerance(mut self, tolerance: Tolerance) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Adds a pair of brackets: two tokens, or in a text two words or two marks. No others are then looked for.
    #[must_use]
    pub fn brackets(mut self, open: impl Into<String>, close: impl Into<String>) -> Self {
        self.brackets.push((open.into(), close.into()));
        self
    }

    /// Adds an observer, which is told of the answers and of the automaton's size.
    #[must_use]
    pub fn observer(mut self, observer: &'a mut dyn Observer<Wide>) -> Self {
        self.observers.push(observer);
        self
    }

    /// Learns a grammar over characters. The oracle says yes or no if it gives each example 1.
    ///
    /// # Errors
    /// If the oracle fails or rejects an example, if there is none, past [`MAX_EXAMPLE_LENGTH`] or
    /// [`MAX_TOTAL_LENGTH`], if a given bracket is in none, or if probabilities have
    /// [no grammar](Error::NoStringGrammar). A limit is an error only where it leaves no grammar.
    pub fn learn_text(
        self,
        examples: &[impl AsRef<str>],
        oracle: &mut dyn Membership<Wide>,
    ) -> Result<Learned, Error> {
        let examples = examples.iter().map(|example| example.as_ref().to_owned());
        self.learn(Spelling::Characters, examples.collect(), oracle)
    }

    /// Learns a grammar over the tokens that the examples have.
    ///
    /// # Errors
    /// As for [`StringLearner::learn_text`].
    pub fn learn_tokens<S: AsRef<str>>(
        self,
        examples: &[impl AsRef<[S]>],
        oracle: &mut dyn Membership<Wide>,
    ) -> Result<Learned, Error> {
        let (spelling, examples) = Spelling::of_tokens(examples, Unit::Tokens)?;
        self.learn(spelling, examples, oracle)
    }

    fn learn(
        mut self,
        mut spelling: Spelling,
        mut examples: Vec<String>,
        oracle: &mut dyn Membership<Wide>,
    ) -> Result<Learned, Error> {
        for example in &examples {
            within(
                example.chars().count(),
                MAX_EXAMPLE_LENGTH,
                "characters or tokens in one example",
            )?;
        }
        let lengths = examples.iter().map(|example| example.chars().count());
        within(
            lengths.sum(),
            MAX_TOTAL_LENGTH,
            "characters or tokens in all the examples",
        )?;
        let budget = *self.limits.queries.get_or_insert(QUERIES);
        let mut teacher = Teacher::new(spelling.unit().alphabet(), oracle);
        teacher.set_limits(self.limits.clone());
        for observer in std::mem::take(&mut self.observers) {
            teacher.observers.push(observer);
        }
        let has_weights = check(&examples, &spelling, &mut teacher)?;
        examples.retain(|example| !example.is_empty());
        examples.sort_by_key(String::len);
        if examples.is_empty() {
            return Err(grammar::Error::NothingToFit("examples with something in them").into());
        }
        if matches!(spelling, Spelling::Characters) && (has_weights || has_no_words(&examples)) {
            let each = |text: &String| text.chars().map(String::from).collect::<Vec<_>>();
            let strings: Vec<_> = examples.iter().map(each).collect();
            (spelling, examples) = Spelling::of_tokens(&strings, Unit::Characters)?;
        }
        let given = self.given_brackets(&examples, &spelling)?;

        let samples = SAMPLES.min(budget / SHARE_OF_SAMPLES);
        teacher.set_limits(self.limits.clone().max_queries(budget - samples));
        let mut asker = Asker::new(&mut teacher, &spelling);
        let mut learned = if has_weights {
            scores::learn(&self, &examples, given, &mut asker)?
        } else {
            self.learn_language(&examples, given, &mut asker)?
        };
        asker.teacher.set_limits(self.limits.clone());
        let measured = measure(&mut learned, samples, !self.seed, &mut asker);
        if let Some(reason) = stop_reason(measured)? {
            learned.stop_reason = reason;
        }
        teacher.finish()?;
        learned.statistics = teacher.statistics();
        Ok(learned)
    }

    fn given_brackets(
        &self,
        examples: &[String],
        spelling: &Spelling,
    ) -> Result<Option<Bracketing>, Error> {
        let letters = |bracket: &String| {
            let letters = spelling
                .letters_of(bracket)
                .filter(|letters| !letters.is_empty());
            letters.ok_or_else(|| Error::UnusedBracket(bracket.clone()))
        };
        let pairs = self
            .brackets
            .iter()
            .map(|(open, close)| Ok((letters(open)?, letters(close)?)));
        let pairs = pairs.collect::<Result<Vec<_>, Error>>()?;
        let bracketing =
            Bracketing::of_pairs(pairs.iter().map(|(open, close)| (&**open, &**close)));
        let tokens: BTreeSet<_> = examples
            .iter()
            .flat_map(|example| bracketing.tokens(example))
            .map(|token| token.text)
            .collect();
        for bracket in pairs.iter().flat_map(|(open, close)| [open, close]) {
            if !tokens.contains(&**bracket) {
                return Err(Error::UnusedBracket(spelling.query(bracket)));
            }
        }
        Ok((!pairs.is_empty()).then_some(bracketing))
    }

    /// Learns from yes and no. Whatever stops it, there is a grammar that has the examples.
    fn learn_language(
        &self,
        examples: &[String],
        given: Option<Bracketing>,
        asker: &mut Asker<'_, '_>,
    ) -> Result<Learned, Error> {
        let mut bracketing = given.unwrap_or_default();
        let found = stop_reason(discovery::complete(&mut bracketing, examples, asker))?;
        let mut search = Search::new(examples, &bracketing, asker.spelling, self.seed);
        // After a limit, the search stops at its first query.
        let reason = found.or(stop_reason(search.run(asker))?);
        let pcfg = search.pcfg(asker)?;
        Ok(Learned {
            stop_reason: reason.unwrap_or(StopReason::TestsPassed),
            ..Learned::new(
                pcfg,
                &bracketing,
                search.hypothesis.state_count(),
                asker.spelling,
            )
        })
    }
}

/// The limit that ended a step, if one did.
fn stop_reason(result: Result<(), Error>) -> Result<Option<StopReason>, Error> {
    match result {
        Err(Error::Stopped(reason)) => Ok(Some(reason)),
        other => other.map(|()| None),
    }
}

/// Asks about the examples, and tells whether the oracle gives weights. The first is asked alone, so that an oracle
/// that cannot work shows that at once.
fn check(
    examples: &[String],
    spelling: &Spelling,
    teacher: &mut Teacher<'_, Wide>,
) -> Result<bool, Error> {
    let mut asker = Asker::new(teacher, spelling);
    let mut has_weights = false;
    for some in [&examples[..examples.len().min(1)], examples] {
        for (number, weight) in asker.weights(some)?.into_iter().enumerate() {
            if weight.is_zero() {
                let text = spelling.query(&examples[number]);
                return Err(Error::RejectedExample { number, text });
            }
            has_weights |= !weight.is_one();
        }
    }
    Ok(has_weights)
}

fn has_no_words(examples: &[String]) -> bool {
    let letters: BTreeSet<char> = examples.iter().flat_map(|text| text.chars()).collect();
    letters.len() <= FEW_LETTERS && letters.iter().all(|letter| letter.is_alphabetic())
}

impl fmt::Debug for StringLearner<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StringLearner")
            .field("limits", &self.limits)
            .field("seed", &self.seed)
            .field("brackets", &self.brackets)
            .finish_non_exhaustive()
    }
}
