//! The rounds in which a language is learned from yes and no: test, probe and vary, until none finds more.

use grammar::{Pcfg, Sampler};
use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::asking::Asker;
use super::bracketing::Bracketing;
use super::hypothesis::{Hypothesis, Key, StateId, Using};
use super::names::DistinctNames;
use super::spelling::Spelling;
use super::term::{Op, text_of};
use super::testing::Tests;
use super::variations::Variations;
use super::{Random, rules, weights};
use crate::error::Error;

/// The tests that are asked together, before any is learned from.
const TESTS_AT_ONCE: usize = 250;
/// The hypothesis has passed when so many tests in a row have no more failures than this. Rare faults, such as a
/// name that happens to be a keyword, need not end.
const LAST_TESTS: usize = 2_000;
const FAILURES_ALLOWED: usize = 8;
/// So many examples are changed in one character for each that is wanted as a test, since few are accepted.
const CHANGES_FOR_A_TEST: usize = 20;
/// The operations of a test that is worth keeping.
const SHORT: usize = 400;
/// The operations of all the variations that are made in a round, if the examples are long.
const MOST_OPERATIONS: usize = 30_000_000;
/// The variations that are made in a round. Few are asked about, since the hypothesis accepts most.
const VARIATIONS: usize = 100_000;
/// Those that are asked about for one gap, in a round and in all.
const TRIES_IN_A_ROUND: usize = 2;
const TRIES: usize = 4;
/// Variations of variations lead ever further from the examples. After so many rounds they only mend runs.
const ROUNDS_WITH_NEW_CHAINS: usize = 4;
/// One step of a round may take one part in so many of the queries that are left.
const SHARE_OF_A_STEP: usize = 3;

type Terms = Vec<Vec<Op>>;
/// Why the hypothesis rejects a variation: the transition that it lacks, and the state that the variation set out
/// from, which may have been led astray before that.
type Gap = (Key, Option<StateId>);

pub(super) struct Search<'a> {
    pub(super) hypothesis: Hypothesis,
    /// The user's, the shortest first.
    examples: &'a [String],
    bracketing: &'a Bracketing,
    spelling: &'a Spelling,
    alphabet: Vec<char>,
    /// By gap, the variations that were asked about.
    tried: HashMap<Gap, Terms>,
    /// Short accepted tests that took only steps of the examples. Splitting a state must not lose them.
    confirmed: Terms,
    /// The hypothesis of each round, with its precision, and the samples of all that were accepted.
    earlier: Vec<(Hypothesis, f64)>,
    accepted_samples: Vec<String>,
    random: Random,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        examples: &'a [String],
        bracketing: &'a Bracketing,
        spelling: &'a Spelling,
        seed: u64,
    ) -> Self {
        let terms: Vec<_> = examples
            .iter()
            .map(|example| bracketing.term(example))
            .collect();
        Self {
            hypothesis: Hypothesis {
                examples: terms,
                ..Hypothesis::default()
            },
            examples,
            bracketing,
            spelling,
            alphabet: spelling.alphabet(examples),
            tried: HashMap::new(),
            confirmed: Vec::new(),
            earlier: Vec::new(),
            accepted_samples: Vec::new(),
            random: Random::seed_from_u64(seed),
        }
    }

    /// Goes on until the hypothesis passes, or a limit is reached.
    pub(super) fn run(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let result = self.rounds(asker);
        if result.is_err() {
            self.go_back_to_the_best();
        }
        result
    }

    fn rounds(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        asker.names = DistinctNames::find(self.examples, self.bracketing, asker)?;
        self.hypothesis.take_in_examples(asker)?;
        let mut has_passed = false;
        loop {
            if !has_passed {
                self.test(TESTS_AT_ONCE, 1, asker)?;
            }
            let size = self.hypothesis.transitions().count();
            let is_settled = self.extend(asker)?;
            // The last tests may have cost a transition, so a round follows them too.
            let is_unchanged = self.hypothesis.transitions().count() == size;
            if is_settled && has_passed && (is_unchanged || self.samples_pass(asker)?) {
                return Ok(());
            }
            has_passed = is_settled && self.test(LAST_TESTS, FAILURES_ALLOWED, asker)?;
        }
    }

    /// Whether half as many samples as the last tests have half as many failures at most. Nothing is learned from them.
    fn samples_pass(&mut self, asker: &mut Asker<'_, '_>) -> Result<bool, Error> {
        let mut failed = 0;
        for _ in 0..LAST_TESTS / TESTS_AT_ONCE / 2 {
            failed += answered(self.samples(asker)?, asker)?.1.len();
        }
        Ok(failed <= FAILURES_ALLOWED / 2)
    }

    /// Looks for what the hypothesis lacks, and tells whether it looked everywhere and needed no new state.
    fn extend(&mut self, asker: &mut Asker<'_, '_>) -> Result<bool, Error> {
        let states = self.hypothesis.states.len();
        let transitions = self.hypothesis.probed.len();
        let budget = asker.queries_left() / SHARE_OF_A_STEP + 1;
        let is_probed = self
            .hypothesis
            .probe(&self.alphabet, budget, &mut self.random, asker)?;
        if self.hypothesis.probed.len() > transitions {
            self.test(TESTS_AT_ONCE, 1, asker)?;
        }
        self.restore_confirmed(asker)?;
        self.keep_for_later(asker)?;
        self.vary(asker)?;
        Ok(is_probed && self.hypothesis.states.len() == states)
    }

    /// Keeps the hypothesis with its precision, in case the run does not end by itself.
    fn keep_for_later(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let (accepted, rejected) = answered(self.samples(asker)?, asker)?;
        let precision = accepted.len() as f64 / (accepted.len() + rejected.len()).max(1) as f64;
        self.earlier.push((self.hypothesis.clone(), precision));
        self.accepted_samples
            .extend(accepted.iter().map(|term| text_of(term)));
        Ok(())
    }

    /// Where the states do not end, splitting them leaves gaps faster than they are filled. So a later hypothesis may
    /// be worse, and each is judged by its precision and by how many of all the accepted samples it has.
    fn go_back_to_the_best(&mut self) {
        let merit = |(hypothesis, precision): &(Hypothesis, f64)| {
            let has = |text: &&String| self.accepts(hypothesis, text);
            precision * self.accepted_samples.iter().filter(has).count() as f64
        };
        let judged = self.earlier.iter().map(|each| (merit(each), &each.0));
        if let Some((_, best)) = judged.max_by(|(left, _), (right, _)| left.total_cmp(right)) {
            self.hypothesis = best.clone();
        }
    }

    fn accepts(&self, hypothesis: &Hypothesis, text: &str) -> bool {
        hypothesis.accepts(&self.bracketing.term(text))
    }

    /// The hypothesis as a grammar with probabilities. If the time is up, they are not fitted to the examples.
    pub(super) fn pcfg(&self, asker: &Asker<'_, '_>) -> Result<Pcfg, Error> {
        // A run that was stopped early may not have come to all the examples.
        let is_lacking = |example: &&String| !self.accepts(&self.hypothesis, example);
        let grammar = rules::grammar(
            &self.hypothesis,
            self.examples.iter().filter(is_lacking),
            self.spelling,
        )?;
        let counts = asker
            .teacher
            .control()
            .run(|| weights::counts(&grammar, self.examples, self.spelling));
        weights::fit(&grammar, counts.ok().transpose()?, self.examples)
    }

    /// Tests and refines, until `count` tests in a row have had at most `allowed` failures or its share of the
    /// queries is spent. It tells whether the first so many passed.
    fn test(
        &mut self,
        count: usize,
        allowed: usize,
        asker: &mut Asker<'_, '_>,
    ) -> Result<bool, Error> {
        let last_query = asker.queries() + asker.queries_left() / SHARE_OF_A_STEP;
        let mut has_passed = true;
        let (mut tested, mut failed) = (0, 0);
        while tested < count {
            asker.count_round()?;
            // A longer series ends a run, so it is made of what users will see, too.
            let terms = match tested / TESTS_AT_ONCE % 4 {
                1 | 3 => self.samples(asker)?,
                2 => self.changed_examples(),
                _ => self.random_terms(),
            };
            tested += TESTS_AT_ONCE;
            let (accepted, rejected) = answered(terms, asker)?;
            let is_of_seen_steps = |term: &Vec<Op>| {
                term.len() <= SHORT && self.hypothesis.run(term, Using::Seen).missing.is_none()
            };
            self.confirmed
                .extend(accepted.into_iter().filter(is_of_seen_steps));
            for term in rejected {
                let term = self.hypothesis.with_runs_split(term);
                failed += usize::from(self.hypothesis.accepts(&term));
                self.hypothesis.refute(term, asker)?;
            }
            if failed > allowed {
                (has_passed, tested, failed) = (false, 0, 0);
                if asker.queries() >= last_query {
                    break;
                }
            }
        }
        Ok(has_passed)
    }

    fn random_terms(&mut self) -> Terms {
        let tests = Tests::new(&self.hypothesis);
        (0..TESTS_AT_ONCE)
            .map(|_| tests.draw(&mut self.random))
            .collect()
    }

    fn samples(&mut self, asker: &Asker<'_, '_>) -> Result<Terms, Error> {
        let mut sampler = Sampler::owned(self.pcfg(asker)?, self.random.random());
        let strings = (0..TESTS_AT_ONCE).filter_map(|_| sampler.string().ok());
        Ok(strings
            .map(|string| self.bracketing.term(&self.spelling.text_of(&string)))
            .collect())
    }

    /// Examples with one character changed, which the hypothesis accepts.
    fn changed_examples(&mut self) -> Terms {
        let mut attempt = || {
            let mut letters: Vec<char> = self.examples.choose(&mut self.random)?.chars().collect();
            let others: Vec<char> = self.examples.choose(&mut self.random)?.chars().collect();
            let place = self.random.random_range(..letters.len());
            letters[place] = *others.choose(&mut self.random)?;
            let term = self.bracketing.term(&String::from_iter(letters));
            self.hypothesis.accepts(&term).then_some(term)
        };
        let attempts = 0..TESTS_AT_ONCE * CHANGES_FOR_A_TEST;
        attempts
            .filter_map(|_| attempt())
            .take(TESTS_AT_ONCE)
            .collect()
    }

    fn restore_confirmed(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let is_lost = |term: &mut Vec<Op>| !self.hypothesis.accepts(term);
        let lost = self.confirmed.extract_if(.., is_lost).collect();
        self.add_examples(lost, asker)
    }

    /// Asks about the shortest variations for each gap, which are the likeliest to be right, and makes examples of
    /// those that are.
    fn vary(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let variations = Variations::new(&self.hypothesis, &self.alphabet);
        let mut by_gap = IndexMap::<Gap, Terms, DefaultHashBuilder>::default();
        let mut operations = 0;
        for (term, source) in (0..VARIATIONS).filter_map(|_| variations.attempt(&mut self.random)) {
            asker.teacher.check_limits()?;
            operations += term.len();
            if operations > MOST_OPERATIONS {
                break;
            }
            let Some(key) = self.hypothesis.run(&term, Using::All).missing else {
                continue;
            };
            if self.earlier.len() > ROUNDS_WITH_NEW_CHAINS
                && matches!(key.op, Op::Append | Op::Group(_) | Op::Whole)
            {
                continue;
            }
            let tried = self
                .tried
                .get(&(key, source))
                .map_or(&[][..], Vec::as_slice);
            let terms = by_gap.entry((key, source)).or_default();
            let place = terms.partition_point(|other| other.len() <= term.len());
            let is_new = !tried.contains(&term) && !terms.contains(&term);
            // Two runs may have become one, and that text has another term.
            if place < TRIES_IN_A_ROUND
                && tried.len() < TRIES
                && is_new
                && self.bracketing.term(&text_of(&term)) == term
            {
                terms.insert(place, term);
                terms.truncate(TRIES_IN_A_ROUND);
            }
        }
        let mut terms = Vec::new();
        for (gap, own) in by_gap {
            if terms.len() <= asker.queries_left() / SHARE_OF_A_STEP {
                self.tried.entry(gap).or_default().extend(own.clone());
                terms.extend(own);
            }
        }
        self.add_examples(answered(terms, asker)?.0, asker)
    }

    /// Takes in those of these accepted terms that are needed, the shortest first.
    fn add_examples(&mut self, mut terms: Terms, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        terms.sort_by_key(Vec::len);
        for term in terms {
            if !self.hypothesis.accepts(&term) {
                self.hypothesis.examples.push(term);
                self.hypothesis
                    .take_in(self.hypothesis.examples.len() - 1, asker)?;
            }
        }
        self.hypothesis.take_in_examples(asker)
    }
}

/// The terms that the oracle accepts and those that it rejects, each with the shortest first.
fn answered(mut terms: Terms, asker: &mut Asker<'_, '_>) -> Result<(Terms, Terms), Error> {
    terms.sort_by_key(Vec::len);
    let texts: Vec<_> = terms.iter().map(|term| text_of(term)).collect();
    let mut answers = asker.accepts_each(&texts)?.into_iter();
    Ok(terms
        .into_iter()
        .partition(|_| answers.next() == Some(true)))
}
