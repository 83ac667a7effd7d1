//! Tests for a deterministic automaton over words, after the W-method (Chow, 1978).
//!
//! A transition that leads to the wrong state shows on about half of the walks through it. One that is
//! missing shows when its letter is followed by a sign of life. The tests come in [stages](Stage).
//!
//! A large target takes thousands of hypotheses, and planning a stage takes as long as one is large. So the
//! words of a stage serve the later hypotheses too, and the next is planned only when they have all passed.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use mta::{Mta, State, Weight, Witnesses};
use rand::RngExt;
use rand::seq::IndexedRandom;
use tree_core::{Context, Forest, Symbol, TreeId};

use super::{Random, seeded};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;

/// The words that go to the oracle together.
const BATCH: usize = 64;
/// Each transition is walked this many times more than the binary logarithm of their number.
const SPARE_VISITS: usize = 6;
/// The letters that are lacking, times the signs of life, can be very many.
const MOST_WORDS_IN_A_STAGE: usize = 50_000;
/// Random letters seldom lead to a final state unless most states are final. So there are this many tests
/// of them for each sign of life, unless no letter is lacking and the walks have been the same.
const INFIXES_FOR_A_SIGN: usize = 500;
const LONGEST_INFIX: usize = 4;
/// A small hypothesis has few transitions to test, and may be a small part of its target. So long words make
/// a run's answers up to this many.
const FEWEST_ANSWERS: usize = 2_000;
const LONGEST_WORD: usize = 60;

/// Whether [`Walks`] can test this hypothesis.
pub(super) fn is_deterministic_over_words<W>(hypothesis: &Mta<W>) -> bool {
    hypothesis.alphabet().is_over_words()
        && hypothesis.is_colinear()
        && hypothesis.state_count() > 0
}

#[derive(Clone, Copy)]
enum Stage {
    /// Random walks, until each transition has been taken this often.
    Walks(usize),
    /// Each letter that a state lacks, before each sign of life.
    MissingLetters,
    /// The same after each transition, which finds a state that has a letter more than its target.
    HiddenStates,
    /// A few random letters between a state and a sign of life.
    Infixes,
    /// Long words, some with runs of one letter, as a counter needs.
    LongWords,
}

#[derive(Clone, Debug)]
pub(super) struct Walks {
    random: Random,
    /// The teacher whose forest has the words.
    teacher: Option<TeacherId>,
    /// The words that are yet to pass, the next last.
    pending: Vec<TreeId>,
    /// How many of the words so far take each transition.
    visits: HashMap<(State, Symbol, State), usize>,
}

impl Walks {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            random: seeded(seed),
            teacher: None,
            pending: Vec::new(),
            visits: HashMap::new(),
        }
    }

    fn test_pending<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        while let Some(&next) = self.pending.last() {
            if !teacher.knows(next) {
                let batch = self.pending.iter().rev().take(BATCH);
                let in_range = |word: &&TreeId| {
                    W::EXACT || hypothesis.weight(teacher.forest().tree(**word)).is_ok()
                };
                let cells: Vec<_> = batch
                    .filter(in_range)
                    .map(|&word| (Context::HOLE, word))
                    .collect();
                teacher.ask_all(cells)?;
            }
            if teacher.knows(next) && teacher.fails(hypothesis, next)? {
                return Ok(Verdict::wrong_on(teacher.forest().tree(next)));
            }
            self.pending.pop();
        }
        Ok(Verdict::TestsPassed)
    }
}

impl<W: Weight> Equivalence<W> for Walks {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        if self.teacher.replace(teacher.id()) != Some(teacher.id()) {
            self.pending.clear();
            self.visits.clear();
        }
        if let wrong @ Verdict::Wrong(_) = self.test_pending(hypothesis, teacher)? {
            return Ok(wrong);
        }
        let plan = Plan::new(hypothesis, teacher.forest_mut());
        let walks = (1..=plan.scale + SPARE_VISITS).map(Stage::Walks);
        let last = [
            Stage::MissingLetters,
            Stage::HiddenStates,
            Stage::Infixes,
            Stage::LongWords,
        ];
        for stage in walks.chain(last) {
            self.pending = plan.words(stage, self, teacher);
            self.pending.reverse();
            if let wrong @ Verdict::Wrong(_) = self.test_pending(hypothesis, teacher)? {
                return Ok(wrong);
            }
        }
        Ok(Verdict::TestsPassed)
    }
}

/// A word, and the state that it leads to.
type Place = (TreeId, State);

/// What the tests of one hypothesis are made of.
struct Plan<'a, W> {
    hypothesis: &'a Mta<W>,
    letters: &'a [Symbol],
    witnesses: Witnesses,
    /// A shortest word for each state.
    states: Vec<Place>,
    /// Contexts such that each state is alive in one. The hole is first.
    signs: Vec<Context>,
    /// The binary logarithm of the transitions. Words of about that length tell random states apart.
    scale: usize,
}

impl<'a, W: Weight> Plan<'a, W> {
    fn new(hypothesis: &'a Mta<W>, forest: &mut Forest) -> Self {
        let witnesses = Witnesses::new(hypothesis, forest);
        let place = |state| Some((witnesses.tree(state)?, state));
        let mut signs = IndexSet::<_, DefaultHashBuilder>::from_iter([Context::HOLE]);
        signs.extend(
            hypothesis
                .states()
                .filter_map(|state| witnesses.context(state)),
        );
        Self {
            hypothesis,
            letters: hypothesis.alphabet().inner(),
            states: hypothesis.states().filter_map(place).collect(),
            signs: signs.into_iter().collect(),
            scale: hypothesis.transition_count().max(2).ilog2() as usize,
            witnesses,
        }
    }

    fn words(&self, stage: Stage, walks: &mut Walks, teacher: &mut Teacher<'_, W>) -> Vec<TreeId> {
        let answers = teacher.answers().len();
        let forest = teacher.forest_mut();
        match stage {
            Stage::Walks(visits) => self.walks(visits, walks, forest),
            Stage::LongWords => (answers..FEWEST_ANSWERS)
                .filter_map(|_| self.long_word(&mut walks.random, forest))
                .collect(),
            Stage::MissingLetters => self.missing_letters(&self.states, forest),
            Stage::HiddenStates => {
                let mut targets = Vec::new();
                for &place in &self.states {
                    targets.extend(
                        self.letters
                            .iter()
                            .filter_map(|&letter| self.step(place, letter, forest)),
                    );
                }
                self.missing_letters(&targets, forest)
            }
            Stage::Infixes
                if self.hypothesis.transition_count() > self.states.len() * self.letters.len() =>
            {
                Vec::new()
            }
            Stage::Infixes => {
                let count = MOST_WORDS_IN_A_STAGE.min(INFIXES_FOR_A_SIGN * self.signs.len());
                (0..count)
                    .filter_map(|_| self.with_infix(&mut walks.random, forest))
                    .collect()
            }
        }
    }

    fn target(&self, state: State, letter: Symbol) -> Option<State> {
        Some(self.hypothesis.column(letter, &[state]).first()?.0)
    }

    fn step(&self, (word, state): Place, letter: Symbol, forest: &mut Forest) -> Option<Place> {
        let target = self.target(state, letter)?;
        Some((forest.node(letter, &[word]), target))
    }

    /// A walk from each transition that has had fewer visits. In every other stage they go on to a final
    /// state, since few states may be final.
    fn walks(&self, visits: usize, walks: &mut Walks, forest: &mut Forest) -> Vec<TreeId> {
        let mut words = Vec::new();
        for &(word, state) in &self.states {
            for &letter in self.letters {
                let Some(target) = self.target(state, letter) else {
                    continue;
                };
                if walks
                    .visits
                    .get(&(state, letter, target))
                    .is_none_or(|&count| count < visits)
                {
                    let (word, end) = self.walk((word, state), letter, walks, forest);
                    let sign = self
                        .witnesses
                        .context(end)
                        .filter(|_| visits.is_multiple_of(2));
                    words.push(forest.plug(sign.unwrap_or(Context::HOLE), word));
                }
            }
        }
        words
    }

    /// Takes this letter, and then random transitions for a random number of steps.
    fn walk(
        &self,
        mut place: Place,
        mut letter: Symbol,
        walks: &mut Walks,
        forest: &mut Forest,
    ) -> Place {
        for _ in 0..=walks.random.random_range(0..=self.scale) {
            let Some(next) = self.step(place, letter, forest) else {
                break;
            };
            *walks.visits.entry((place.1, letter, next.1)).or_default() += 1;
            place = next;
            letter = self
                .allowed_letter(place.1, &mut walks.random)
                .unwrap_or(letter);
        }
        place
    }

    fn allowed_letter(&self, state: State, random: &mut Random) -> Option<Symbol> {
        let (before, after) = self
            .letters
            .split_at(random.random_range(0..self.letters.len()));
        let mut letters = after.iter().chain(before).copied();
        letters.find(|&letter| self.target(state, letter).is_some())
    }

    /// A random walk with its own odds of repeating a letter. Half of them go on to a final state.
    fn long_word(&self, random: &mut Random, forest: &mut Forest) -> Option<TreeId> {
        let mut place = *self.states.choose(random)?;
        let repeats = random.random::<f64>();
        let mut letter = self.allowed_letter(place.1, random)?;
        for _ in 0..random.random_range(1..=LONGEST_WORD) {
            let Some(next) = self.step(place, letter, forest) else {
                break;
            };
            place = next;
            if !random.random_bool(repeats) || self.target(place.1, letter).is_none() {
                letter = self.allowed_letter(place.1, random).unwrap_or(letter);
            }
        }
        let sign = self.witnesses.context(place.1).filter(|_| random.random());
        Some(forest.plug(sign.unwrap_or(Context::HOLE), place.0))
    }

    fn missing_letters(&self, places: &[Place], forest: &mut Forest) -> Vec<TreeId> {
        let mut missing = Vec::new();
        for &(word, state) in places {
            let lacking = self
                .letters
                .iter()
                .filter(|&&letter| self.target(state, letter).is_none());
            missing.extend(lacking.map(|&letter| forest.node(letter, &[word])));
        }
        let cells = self
            .signs
            .iter()
            .flat_map(|&sign| missing.iter().map(move |&word| (sign, word)));
        cells
            .take(MOST_WORDS_IN_A_STAGE)
            .map(|(sign, word)| forest.plug(sign, word))
            .collect()
    }

    fn with_infix(&self, random: &mut Random, forest: &mut Forest) -> Option<TreeId> {
        let (mut word, _) = *self.states.choose(random)?;
        for _ in 0..random.random_range(2..=LONGEST_INFIX) {
            word = forest.node(*self.letters.choose(random)?, &[word]);
        }
        Some(forest.plug(*self.signs.choose(random)?, word))
    }
}
