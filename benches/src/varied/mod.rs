//! The benchmark of varied targets: families of models, and a judged run of any learner on one.

pub mod models;

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use cstar::mta::Comparison;
use cstar::testers::Suite;
use cstar::testkit::RandomPcfg;
use cstar::{
    Adaptive, ExactOracle, Learner, Limits, Mta, Oracle, Outcome, Pair, Runner, Strategy,
    Tolerance, Verdict, Wcfg, Wide,
};

use crate::Result;

/// A result is right if it is this near on each node of a tree.
const ACCURACY: f64 = 1e-7;

/// What a learner may ask of a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Both kinds of query, exactly.
    Exact,
    /// Weights, and a smallest counterexample from a check that says nothing of its target.
    Smallest,
    /// Only the weights of trees.
    BlackBox,
}

/// Something to learn.
#[derive(Clone, Debug)]
pub struct Target {
    /// What the tables call it.
    pub name: String,
    /// Its weights.
    pub automaton: Mta<Wide>,
    /// Its rules as it was written, or for an automaton its transitions.
    pub rules: usize,
    /// How it is asked.
    pub access: Access,
}

impl Target {
    /// A grammar's skeletons.
    pub fn of_grammar(name: impl Into<String>, text: &str, access: Access) -> Result<Self> {
        let grammar: Wcfg<Wide> = text.parse()?;
        Ok(Self {
            name: name.into(),
            automaton: grammar.to_automaton()?,
            rules: grammar.rules().len(),
            access,
        })
    }

    /// An automaton's trees.
    pub fn of_automaton(name: impl Into<String>, automaton: Mta<Wide>, access: Access) -> Self {
        Self {
            name: name.into(),
            rules: automaton.transition_count(),
            automaton,
            access,
        }
    }

    fn oracle(&self) -> Result<Box<dyn Oracle<Wide>>> {
        let automaton = self.automaton.clone();
        let alphabet = automaton.alphabet().clone();
        Ok(match self.access {
            Access::Exact => Box::new(ExactOracle::from_automaton(automaton)?),
            Access::Smallest => {
                let target = automaton.clone();
                let check = move |hypothesis: &Mta<Wide>| match target
                    .compare(hypothesis, Tolerance::default())
                {
                    Ok(Comparison::Different(difference)) => Verdict::wrong_on(difference.tree),
                    _ => Verdict::TestsPassed,
                };
                Box::new(Pair::new(alphabet, automaton, check))
            }
            Access::BlackBox => Box::new(Pair::new(alphabet, automaton, Suite::new(0))),
        })
    }

    /// Learns it with a named strategy, or else as a run with no option does, and judges the result.
    pub fn learn(&self, strategy: Option<Strategy>, timeout: Duration) -> Result<Run> {
        let mut learner: Box<dyn Learner<Wide>> = match (strategy, self.access) {
            (Some(strategy), _) => strategy.learner(),
            (None, Access::Exact | Access::Smallest) => Box::new(Adaptive::new()),
            (None, Access::BlackBox) => Box::new(Adaptive::eager()),
        };
        let started = Instant::now();
        let runner = Runner::new().limits(Limits::new().timeout(timeout));
        let outcome = match runner.run(&mut learner, &mut *self.oracle()?) {
            Ok(outcome) => outcome,
            Err(error) => return Ok(Run::failed(error.to_string(), started)),
        };
        let rules = rules_of(&outcome);
        let seconds = started.elapsed().as_secs_f64();
        let ending = if !outcome.stop_reason.is_complete() {
            Ending::Failed(outcome.stop_reason.name().into())
        } else if !self.agrees(&outcome.automaton)? {
            Ending::Wrong
        } else if outcome.automaton.has_negative_weight() {
            Ending::Linear
        } else {
            Ending::Right
        };
        Ok(Run {
            ending,
            length: rules as f64 / self.rules as f64,
            queries: outcome.statistics.membership_queries,
            rounds: outcome.statistics.equivalence_queries,
            seconds,
        })
    }

    fn agrees(&self, learned: &Mta<Wide>) -> Result<bool> {
        let comparison = self.automaton.compare(learned, Tolerance::new(ACCURACY)?)?;
        Ok(!matches!(comparison, Comparison::Different(_)))
    }
}

/// The rules that the command would print, or the transitions if there is no grammar.
fn rules_of(outcome: &Outcome<Wide>) -> usize {
    match outcome.short_grammar() {
        Ok(grammar) => grammar.rules().len(),
        Err(_) => outcome.automaton.transition_count(),
    }
}

/// What came of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The target, with no negative weight.
    Right,
    /// The target, with negative weights.
    Linear,
    /// It finished, and differs from the target.
    Wrong,
    /// It did not finish, for this reason.
    Failed(String),
}

/// One run, judged.
#[derive(Clone, Debug)]
pub struct Run {
    /// What came of it.
    pub ending: Ending,
    /// Its rules over the target's.
    pub length: f64,
    /// Its membership queries, a black box's tests included.
    pub queries: usize,
    /// Its equivalence queries.
    pub rounds: usize,
    /// Its time, with making the oracle and shortening the grammar.
    pub seconds: f64,
}

impl Run {
    fn failed(reason: String, started: Instant) -> Self {
        Self {
            ending: Ending::Failed(reason),
            length: f64::NAN,
            queries: 0,
            rounds: 0,
            seconds: started.elapsed().as_secs_f64(),
        }
    }
}

/// Random HMMs as black boxes, with each of these numbers of states and 2 to 6 letters in turn.
pub fn hmms(states: &[usize], count: usize, first_seed: u64) -> Result<Vec<Target>> {
    let target = |number: usize| {
        let (states, letters) = (states[number % states.len()], 2 + number / states.len() % 5);
        let text = models::hmm(states, letters, first_seed + number as u64);
        Target::of_grammar(format!("HMM {states}×{letters}"), &text, Access::BlackBox)
    };
    (0..count).map(target).collect()
}

/// Random probabilistic automata, from 5 states up to `most_states`, and of 4 to 23 letters.
pub fn pautomacs(
    most_states: usize,
    count: usize,
    first_seed: u64,
    access: Access,
) -> Result<Vec<Target>> {
    let target = |number: usize| {
        let states = 5 + number * (most_states - 5) / (count - 1).max(1);
        let letters = 4 + number * 7 % 20;
        let automaton = models::pautomac(states, letters, first_seed + number as u64)?;
        let name = format!("PAutomaC {states}×{letters}");
        Ok(Target::of_automaton(name, automaton, access))
    };
    (0..count).map(target).collect()
}

/// Random ambiguous grammars of this recipe.
pub fn random_grammars(
    recipe: impl Fn(usize) -> RandomPcfg,
    count: usize,
    first_seed: u64,
    access: Access,
) -> Result<Vec<Target>> {
    let target = |number: usize| {
        let pcfg = recipe(number).grammar(first_seed + number as u64)?;
        Target::of_grammar(format!("random {number}"), &pcfg.to_string(), access)
    };
    (0..count).map(target).collect()
}

/// The grammars in a folder, by name.
pub fn grammars_in(folder: &Path, access: Access) -> Result<Vec<Target>> {
    let mut targets = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        targets.push(Target::of_grammar(
            name,
            &fs::read_to_string(&path)?,
            access,
        )?);
    }
    targets.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(targets)
}
