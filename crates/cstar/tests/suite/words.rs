//! Automata over words, learned from closures and judged by them.

use cstar::{Boolean, Mta, Outcome, StopReason, TreeBuf, Wide, learn_words};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const LETTERS: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

fn number(letter: &str) -> usize {
    usize::from(letter.as_bytes()[0] - b'a')
}

/// A DFA that starts in state 0. A missing transition rejects.
struct Dfa {
    next: Vec<Vec<Option<usize>>>,
    accepts: Vec<bool>,
}

impl Dfa {
    /// Each transition is there with the odds `density`, and one leads from each state to the next.
    fn random(states: usize, letters: usize, density: f64, accepting: f64) -> Self {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let mut row = |state: usize| {
            let mut target = |_| {
                random
                    .random_bool(density)
                    .then(|| random.random_range(0..states))
            };
            let mut row: Vec<_> = (0..letters).map(&mut target).collect();
            row[random.random_range(0..letters)] = Some((state + 1) % states);
            (row, random.random_bool(accepting))
        };
        let (next, accepts) = (0..states).map(&mut row).unzip();
        Self { next, accepts }
    }

    fn learn(&self) -> Outcome {
        let weigh = |word: &[&str]| {
            let end = word
                .iter()
                .try_fold(0, |state: usize, letter| self.next[state][number(letter)]);
            f64::from(end.is_some_and(|state| self.accepts[state]))
        };
        learn_words(&LETTERS[..self.next[0].len()], weigh).unwrap()
    }

    /// Whether the two agree on every pair of states that a word leads them to.
    fn is_the_same(&self, learned: &Mta) -> bool {
        let step = |symbol, children: &[_]| {
            learned
                .column(symbol, children)
                .first()
                .map(|(state, _)| *state)
        };
        let mut pending = vec![(Some(0), step(TreeBuf::EMPTY_WORD.into(), &[]))];
        let mut seen = std::collections::HashSet::new();
        while let Some(pair @ (own, other)) = pending.pop() {
            let accepts = other.is_some_and(|state| learned.final_weights()[state.index()] != 0.0);
            if accepts != own.is_some_and(|state: usize| self.accepts[state]) {
                return false;
            } else if seen.insert(pair) {
                for &letter in learned.alphabet().inner() {
                    let own = own.and_then(|state| self.next[state][number(letter.name())]);
                    pending.push((own, other.and_then(|state| step(letter, &[state]))));
                }
            }
        }
        true
    }
}

#[test]
fn a_dfa_too_large_to_guess_in_is_learned_in_few_queries_for_a_transition() {
    let target = Dfa::random(600, 2, 1.0, 0.5);
    let outcome = target.learn();
    assert!(target.is_the_same(&outcome.automaton));
    assert!(outcome.statistics.membership_queries < 20 * 1_200);
}

#[test]
fn a_protocol_is_learned_in_few_queries() {
    let target = Dfa::random(30, 12, 0.15, 1.0);
    let outcome = target.learn();
    assert!(target.is_the_same(&outcome.automaton));
    assert!(outcome.statistics.membership_queries < 2_900);
}

#[test]
fn a_counter_behind_one_state_is_found() {
    let has_no_long_run = |word: &[&str]| Boolean(!word.windows(12).any(|run| run == ["b"; 12]));
    let outcome = learn_words(["a", "b", "c"], has_no_long_run).unwrap();
    assert_eq!(outcome.automaton.state_count(), 12);
}

#[test]
fn a_probabilistic_automaton_comes_back_with_no_negative_weight() {
    // By letter, state and next state.
    let matrices = [
        [[0.2, 0.3, 0.0], [0.0, 0.1, 0.2], [0.3, 0.0, 0.1]],
        [[0.0, 0.1, 0.3], [0.4, 0.0, 0.1], [0.0, 0.2, 0.0]],
    ];
    let forward = |word: &[&str]| {
        let step = |row: [f64; 3], letter: &&str| {
            [0, 1, 2].map(|next| {
                (0..3)
                    .map(|state| row[state] * matrices[number(letter)][state][next])
                    .sum()
            })
        };
        let [first, second, third] = word.iter().fold([1.0, 0.0, 0.0], step);
        Wide::from(0.1 * first + 0.2 * second + 0.4 * third)
    };
    let learned = learn_words(["a", "b"], forward).unwrap().automaton;
    assert!(!learned.has_negative_weight() && learned.state_count() == 3);
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    for length in 0..100 {
        let word: Vec<_> = (0..length)
            .map(|_| LETTERS[random.random_range(0..2)])
            .collect();
        approx::assert_relative_eq!(
            learned.word_weight(&word).unwrap(),
            forward(&word),
            max_relative = 1e-8
        );
    }
}

#[test]
fn a_run_that_finds_no_word_has_not_passed() {
    let outcome = learn_words(["a", "b"], |_| 0.0).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::NothingFound);
    let outcome = learn_words(["a"], |_| 0.0).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::NothingFound);
    assert!(outcome.statistics.largest_tested < 200);
}

#[test]
fn a_message_shows_a_word_in_reading_order() {
    let weigh = |word: &[&str]| if word == ["a", "b"] { f64::NAN } else { 1.0 };
    let message = learn_words(["a", "b"], weigh).unwrap_err().to_string();
    assert!(message.contains("\"a b\""), "{message}");
}
