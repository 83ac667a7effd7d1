//! Seeded random models of the kinds that textbooks and the field's contests use.

use std::fmt::Write;

use cstar::mta::State;
use cstar::{Alphabet, Mta, Symbol, TreeBuf, Wide};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};

use crate::Result;

type Random = Xoshiro256PlusPlus;

/// A distribution that is drawn evenly from all those over this many outcomes.
fn distribution(outcomes: usize, random: &mut Random) -> Vec<f64> {
    let weights: Vec<f64> = (0..outcomes)
        .map(|_| -(1.0 - random.random::<f64>()).ln())
        .collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

/// A hidden Markov model with every transition and emission, as a grammar whose strings end in `.`.
pub fn hmm(states: usize, letters: usize, seed: u64) -> String {
    let random = &mut Random::seed_from_u64(seed);
    let stop = random.random_range(0.1..0.3);
    let mut text = String::new();
    for (state, weight) in distribution(states, random).iter().enumerate() {
        let _ = writeln!(text, "S -> Q{state} [{weight}]");
    }
    for state in 0..states {
        let _ = writeln!(text, "Q{state} -> E{state} '.' [{stop}]");
        for (next, weight) in distribution(states, random).iter().enumerate() {
            let weight = weight * (1.0 - stop);
            let _ = writeln!(text, "Q{state} -> E{state} Q{next} [{weight}]");
        }
        for (letter, weight) in distribution(letters, random).iter().enumerate() {
            let _ = writeln!(text, "E{state} -> 'w{letter}' [{weight}]");
        }
    }
    text
}

/// Expressions with a left-associative operator at each of this many levels.
pub fn precedence(levels: usize) -> String {
    let share = 0.3 / levels as f64;
    let mut text = String::new();
    for level in 0..levels {
        let (next, rest) = (level + 1, 1.0 - share);
        let _ = writeln!(
            text,
            "E{level} -> E{level} 'op{level}' E{next} [{share}] | E{next} [{rest}]"
        );
    }
    text + &format!("E{levels} -> 'id' [0.9] | 'lp' E0 'rp' [0.1]\n")
}

/// An automaton over the letters `x0`, `x1` and so on, while it is being drawn.
struct Words(Mta<Wide>);

impl Words {
    fn new(letters: usize, final_weights: impl IntoIterator<Item = f64>) -> Self {
        let names = (0..letters).map(|letter| format!("x{letter}"));
        let mut automaton = Mta::new(Alphabet::words(names));
        for weight in final_weights {
            automaton.add_state(weight.into());
        }
        Self(automaton)
    }

    fn start_in(&mut self, state: usize, weight: f64) -> Result<()> {
        let empty = Symbol::leaf(TreeBuf::EMPTY_WORD);
        Ok(self
            .0
            .add_transition(empty, &[], State::new(state), weight.into())?)
    }

    fn add(&mut self, from: usize, letter: usize, to: usize, weight: f64) -> Result<()> {
        let letter = Symbol::new(&format!("x{letter}"), 1);
        Ok(self
            .0
            .add_transition(letter, &[State::new(from)], State::new(to), weight.into())?)
    }
}

/// A complete DFA whose states are all reached, and accept with even odds.
pub fn dfa(states: usize, letters: usize, seed: u64) -> Result<Mta<Wide>> {
    let random = &mut Random::seed_from_u64(seed);
    let accepts = (0..states).map(|_| f64::from(random.random_bool(0.5)));
    let mut words = Words::new(letters, accepts.collect::<Vec<_>>());
    words.start_in(0, 1.0)?;
    for (from, letter) in connect(&mut words, states, letters, random)? {
        words.add(from, letter, random.random_range(0..states), 1.0)?;
    }
    Ok(words.0)
}

/// A DFA like a protocol's: a state allows two or three inputs on average, and the others lead to a sink.
/// This share of the other states accept, and the last always does.
pub fn protocol(states: usize, letters: usize, accepting: f64, seed: u64) -> Result<Mta<Wide>> {
    let random = &mut Random::seed_from_u64(seed);
    let accepts = (1..=states).map(|state| random.random_bool(accepting) || state == states);
    let mut words = Words::new(letters, accepts.map(f64::from).collect::<Vec<_>>());
    words.start_in(0, 1.0)?;
    for (from, letter) in connect(&mut words, states, letters, random)? {
        if random.random_bool(1.5 / letters as f64) {
            words.add(from, letter, random.random_range(0..states), 1.0)?;
        }
    }
    Ok(words.0.trim())
}

/// The DFA of the words that this one rejects, whose sink accepts.
pub fn complement(dfa: &Mta<Wide>) -> Result<Mta<Wide>> {
    let rejects = dfa
        .final_weights()
        .iter()
        .map(|weight| f64::from(*weight == Wide::default()));
    let mut words = Words::new(dfa.alphabet().inner().len(), rejects.chain([1.0]));
    let sink = State::new(dfa.state_count());
    for each in dfa.transitions() {
        words
            .0
            .add_transition(each.symbol, each.children, each.target, *each.weight)?;
    }
    for &letter in dfa.alphabet().inner() {
        for state in words.0.states() {
            if words.0.column(letter, &[state]).is_empty() {
                words.0.add_transition(letter, &[state], sink, 1.0.into())?;
            }
        }
    }
    Ok(words.0)
}

/// A mixture of models that each draw every letter of a fixed length on its own, as a grammar.
pub fn mixture(models: usize, length: usize, seed: u64) -> String {
    let random = &mut Random::seed_from_u64(seed);
    let mut text = String::new();
    for (model, weight) in distribution(models, random).iter().enumerate() {
        let _ = writeln!(text, "S -> M{model}_0 [{weight}]");
    }
    for model in 0..models {
        for place in 0..length {
            let next = place + 1;
            for (letter, weight) in ["a", "c", "g", "t"].iter().zip(distribution(4, random)) {
                let _ = writeln!(
                    text,
                    "M{model}_{place} -> '{letter}' M{model}_{next} [{weight}]"
                );
            }
        }
        let _ = writeln!(text, "M{model}_{length} -> 'end' [1]");
    }
    text
}

/// A complete deterministic automaton with random probabilities.
pub fn pdfa(states: usize, letters: usize, seed: u64) -> Result<Mta<Wide>> {
    let random = &mut Random::seed_from_u64(seed);
    let outcomes: Vec<_> = (0..states)
        .map(|_| distribution(letters + 1, random))
        .collect();
    let mut words = Words::new(letters, outcomes.iter().map(|each| each[letters]));
    words.start_in(0, 1.0)?;
    let shape = dfa(states, letters, seed)?;
    for (number, &letter) in shape.alphabet().inner().iter().enumerate() {
        for state in shape.states() {
            let (target, _) = shape.column(letter, &[state])[0];
            let weight = outcomes[state.index()][number];
            words
                .0
                .add_transition(letter, &[state], target, weight.into())?;
        }
    }
    Ok(words.0)
}

/// Leads to each state from an earlier one, and gives the pairs of a state and a letter that are left.
fn connect(
    words: &mut Words,
    states: usize,
    letters: usize,
    random: &mut Random,
) -> Result<Vec<(usize, usize)>> {
    let mut free: Vec<_> = (0..letters).map(|letter| (0, letter)).collect();
    for state in 1..states {
        let (from, letter) = free.swap_remove(random.random_range(0..free.len()));
        words.add(from, letter, state, 1.0)?;
        free.extend((0..letters).map(|letter| (state, letter)));
    }
    Ok(free)
}

/// A non-deterministic probabilistic automaton, as the PAutomaC contest drew them (Verwer, Eyraud and
/// de la Higuera, 2014). A state has each letter, or may stop, with odds between 0.2 and 0.8. A letter
/// leads to one state, and to up to a fifth of the others.
pub fn pautomac(states: usize, letters: usize, seed: u64) -> Result<Mta<Wide>> {
    let random = &mut Random::seed_from_u64(seed);
    let symbol_density = random.random_range(0.2..0.8);
    let transition_density = random.random_range(0.0..0.2);
    let targets = |random: &mut Random| {
        let more = (1..states).filter(|_| random.random_bool(transition_density));
        let count = 1 + more.count();
        let targets = sample(random, states, count).into_iter();
        targets.zip(distribution(count, random)).collect::<Vec<_>>()
    };
    let mut stops = vec![0.0; states];
    let mut transitions = Vec::new();
    for (from, stop) in stops.iter_mut().enumerate() {
        // The last outcome is to stop. Some state must be able to.
        let mut outcomes: Vec<_> = (0..=letters)
            .filter(|&outcome| {
                random.random_bool(symbol_density) || (from, outcome) == (0, letters)
            })
            .collect();
        if outcomes.is_empty() {
            outcomes.push(random.random_range(0..letters));
        }
        for (&outcome, weight) in outcomes.iter().zip(distribution(outcomes.len(), random)) {
            if outcome == letters {
                *stop = weight;
                continue;
            }
            for (to, share) in targets(random) {
                transitions.push((from, outcome, to, weight * share));
            }
        }
    }
    let mut words = Words::new(letters, stops);
    for (state, weight) in targets(random) {
        words.start_in(state, weight)?;
    }
    for (from, letter, to, weight) in transitions {
        words.add(from, letter, to, weight)?;
    }
    Ok(words.0.trim())
}
