//! Learning by queries: from a scorer, a model, weighted trees, or examples and a parser.

use std::sync::Arc;
use std::time::Duration;

use cstar::front_end::{learning_status, read_answer, run_strategy, statistics};
use cstar::run::Growth;
use cstar::strings::{StringLearner, Unit};
use cstar::testers::{Given, Suite};
use cstar::tree_core::support::check_rank;
use cstar::{
    Alphabet, Control, ExactOracle, Field, Oracle, Outcome, Pair, Rational, Runner, Step,
    StopReason, Strategy, Symbol, Tolerance, TreeBuf, Weight, Wide,
};
use pyo3::prelude::*;

use crate::errors::{Failure, Result};
use crate::model::{FRACTIONS, Inner, Model};
use crate::oracle::{Kind, Scoring, answer_of, names};
use crate::trees::{Trees, strings_of};
use crate::work::{Caller, Ending, Link};

type Any<'py> = Bound<'py, PyAny>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Limits {
    max_states: Option<usize>,
    max_depth: Option<usize>,
    max_queries: Option<usize>,
    max_batch: Option<usize>,
    /// In MiB.
    max_memory: Option<usize>,
    timeout: Option<f64>,
}

impl Limits {
    pub fn under(&self, control: &Control) -> cstar::Limits {
        type Setter = fn(cstar::Limits, usize) -> cstar::Limits;
        let counts: [(_, Setter); 5] = [
            (self.max_states, cstar::Limits::max_states),
            (self.max_depth, cstar::Limits::max_depth),
            (self.max_queries, cstar::Limits::max_queries),
            (self.max_batch, cstar::Limits::max_batch),
            (
                self.max_memory
                    .map(|mebibytes| mebibytes.saturating_mul(1 << 20)),
                cstar::Limits::max_bytes,
            ),
        ];
        let mut limits = cstar::Limits::new().control(control.clone());
        for (count, set) in counts {
            if let Some(count) = count {
                limits = set(limits, count);
            }
        }
        match self.timeout.map(Duration::try_from_secs_f64) {
            Some(Ok(timeout)) => limits.timeout(timeout),
            _ => limits,
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    leaves: Option<Vec<String>>,
    letters: Option<Vec<String>>,
    ranks: Option<Vec<usize>>,
    strategy: Option<String>,
    tolerance: Option<f64>,
    floor: f64,
    sums_to_one: bool,
    exact: bool,
    weighted: bool,
    multiplied_out: bool,
    growth: bool,
    seed: u64,
}

enum Target {
    /// With the trees to test on.
    Scorer(Scoring, Trees),
    Model(Arc<Inner>),
    /// With the text of each weight.
    Trees(Trees, Vec<String>),
}

struct Job {
    target: Target,
    start_from: Option<Arc<Inner>>,
    options: Options,
    limits: Limits,
}

#[derive(IntoPyObject)]
pub struct Learned {
    grammar: Option<Model>,
    /// Why there is none.
    no_grammar: Option<PyErr>,
    automaton: Model,
    strategy: &'static str,
    stop_reason: &'static str,
    ending: String,
    complete: bool,
    mass: Option<f64>,
    length_discount: Option<f64>,
    unseen_share: Option<f64>,
    unused_leaves: Vec<&'static str>,
    membership_queries: usize,
    equivalence_queries: usize,
    batches: usize,
    tested_trees: usize,
    seconds: f64,
    /// As CSV and as SVG.
    growth: Option<(String, String)>,
    warnings: Vec<String>,
}

pub fn incomplete(reason: StopReason) -> Option<String> {
    (!reason.is_complete()).then(|| reason.to_string())
}

fn tolerance(given: Option<f64>) -> Result<Tolerance> {
    Ok(given.map(Tolerance::new).transpose()?.unwrap_or_default())
}

impl Job {
    /// What was given, or else what the tests and the guess have.
    fn alphabet(&self, tests: &Trees, guessed: Option<&Alphabet>) -> Result<Alphabet> {
        let Options {
            leaves,
            letters,
            ranks,
            ..
        } = &self.options;
        let mut seen = Alphabet::of(tests.all());
        seen.extend(
            guessed
                .iter()
                .flat_map(|guessed| guessed.symbols())
                .copied(),
        );
        let alphabet = match (letters, leaves) {
            (Some(letters), _) if letters.iter().any(|letter| letter == TreeBuf::EMPTY_WORD) => {
                return Err(Failure::input("letters has `ε`, which is the empty word"));
            }
            (Some(letters), _) => Alphabet::words(letters),
            (None, None) if seen.is_over_words() => seen,
            (None, None) if seen.leaves().is_empty() => {
                return Err(Failure::input(
                    "name the leaves of the scorer's trees with leaves=, or the letters of its words with letters=",
                ));
            }
            (None, _) => {
                let skeletal = seen.inner().iter().filter(|symbol| symbol.is_skeletal());
                let ranks = ranks
                    .clone()
                    .unwrap_or_else(|| skeletal.map(|symbol| symbol.rank()).chain([2]).collect());
                ranks.iter().try_for_each(|&rank| check_rank(rank))?;
                let mut alphabet = Alphabet::skeletal(leaves.iter().flatten(), ranks);
                alphabet.extend(seen.leaves().iter().copied().filter(|_| leaves.is_none()));
                alphabet
            }
        };
        let foreign = |symbol: Symbol| match symbol.rank() {
            0 => format!("a test has the leaf `{symbol}`, which is not among the leaves"),
            1 => format!("a test has `{symbol}`, which is not among the letters"),
            rank => format!("a test has a node of {rank} children, which is not among the ranks"),
        };
        match tests
            .all()
            .into_iter()
            .find_map(|tree| alphabet.foreign_symbol(tree))
        {
            Some(symbol) => Err(Failure::input(foreign(symbol))),
            None => Ok(alphabet),
        }
    }

    fn oracle<W: Field>(
        &self,
        link: &Link,
        guessed: Option<&Alphabet>,
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Oracle<W>>> {
        Ok(match &self.target {
            Target::Scorer(scoring, tests) => {
                let alphabet = self.alphabet(tests, guessed)?;
                let kind = if alphabet.is_over_words() {
                    Kind::Words
                } else {
                    Kind::Trees
                };
                let scorer = scoring.open(link, kind, &alphabet, warnings)?;
                Box::new(Pair::new(
                    alphabet,
                    scorer,
                    Suite::with_given(self.options.seed, Given::new(tests.all())),
                ))
            }
            Target::Model(model) if model.stored.grammar().is_some() => {
                Box::new(ExactOracle::from_grammar(&model.grammar_in()?)?)
            }
            Target::Model(model) => Box::new(ExactOracle::from_automaton(model.automaton_in()?)?),
            Target::Trees(trees, weights) => {
                let weights = weights.iter().map(|text| {
                    read_answer(text, false)
                        .map_err(|_| Failure::input(format!("{text} is no weight")))
                });
                Box::new(ExactOracle::from_trees(
                    trees
                        .all()
                        .into_iter()
                        .zip(weights.collect::<Result<Vec<W>>>()?),
                )?)
            }
        })
    }

    fn run<W: Field>(&self, strategy: Option<Strategy>, link: &Link) -> Result<Learned> {
        let mut warnings = Vec::new();
        let (guess, mut oracle) = link.control.run(|| {
            let guess = self
                .start_from
                .as_ref()
                .map(|model| model.automaton_in::<W>())
                .transpose()?;
            let oracle = self.oracle::<W>(
                link,
                guess.as_ref().map(|guess| guess.alphabet()),
                &mut warnings,
            )?;
            Result::Ok((guess, oracle))
        })??;
        let mut show = |step: &Step<'_, W>| link.status.set(learning_status(step));
        let mut growth = Growth::new();
        let mut runner = Runner::new()
            .limits(self.limits.under(&link.control))
            .tolerance(tolerance(self.options.tolerance)?)
            .floor(self.options.floor)
            .sums_to_one(self.options.sums_to_one)
            .observer(&mut show);
        if self.options.growth {
            runner = runner.observer(&mut growth);
        }
        if let Some(guess) = guess {
            runner = runner.start_from(guess);
        }
        let usual = if matches!(self.target, Target::Scorer(..)) {
            Strategy::Eager
        } else {
            Strategy::Sparse
        };
        let (strategy, outcome) = run_strategy(runner, strategy, usual, &mut *oracle);
        drop(oracle);
        let outcome = outcome?;
        let Outcome {
            automaton,
            stop_reason,
            statistics,
            ..
        } = &outcome;
        // A run that was interrupted has its moment to hand in what it has.
        let control = if link.control.is_cancelled() {
            Control::new()
        } else {
            link.control.clone()
        };
        let (grammar, mass, length_discount) = control.run(|| {
            (
                self.grammar(&outcome),
                outcome.mass(),
                outcome.length_discount(),
            )
        })?;
        let (grammar, no_grammar) = grammar.map_or_else(
            |failure| (None, Some(failure.0)),
            |grammar| (Some(grammar), None),
        );
        Ok(Learned {
            grammar,
            no_grammar,
            automaton: Model::of_automaton(
                automaton,
                incomplete(*stop_reason).map(|_| stop_reason.name().into()),
            )?,
            strategy: strategy.name(),
            stop_reason: stop_reason.name(),
            ending: stop_reason.to_string(),
            complete: stop_reason.is_complete(),
            mass: mass.map(Wide::saturating_f64),
            length_discount,
            unseen_share: outcome.unseen_share,
            unused_leaves: names(&outcome.unused_leaves()),
            membership_queries: statistics.membership_queries,
            equivalence_queries: statistics.equivalence_queries,
            batches: statistics.batches,
            tested_trees: statistics.tested_trees,
            seconds: statistics.elapsed.as_secs_f64(),
            growth: self
                .options
                .growth
                .then(|| (growth.to_csv(), growth.to_svg())),
            warnings,
        })
    }

    /// The grammar that was asked for. That of a stopped run is left long, and as it is if it has no sum.
    fn grammar<W: Weight>(&self, outcome: &Outcome<W>) -> Result<Model> {
        let incomplete = incomplete(outcome.stop_reason);
        let is_short = !self.options.multiplied_out && incomplete.is_none();
        if outcome.stop_reason == StopReason::NothingFound {
            return Err(Failure::input(
                "nothing of non-zero weight was ever found; give typical trees with tests=, and check the leaves and ranks",
            ));
        } else if outcome.automaton.alphabet().is_over_words() {
            return Err(Failure::input(
                "what was learned is an automaton over words: see result.automaton, and its to_grammar()",
            ));
        } else if self.options.weighted {
            let grammar = if is_short {
                outcome.short_grammar()
            } else {
                outcome.grammar()
            }?;
            return match W::EXACT {
                true => Model::of_text(FRACTIONS.into(), grammar.to_nltk()?, incomplete),
                false => Ok(Model::of_grammar(&grammar, incomplete)),
            };
        } else if incomplete.is_some() {
            let grammar = outcome.grammar()?;
            return Ok(match grammar.normalize() {
                Ok(pcfg) => Model::of_grammar(&pcfg, incomplete),
                Err(_) => Model::of_grammar(&grammar, incomplete),
            });
        }
        let short = is_short.then(|| outcome.short_pcfg().ok()).flatten();
        let pcfg = short.map_or_else(|| outcome.pcfg(), Ok)?;
        Ok(Model::of_grammar(&pcfg, None))
    }
}

/// The target is a `Model`, or a scorer with `trees` to test on, or a list of the weights of `trees`.
#[pyfunction]
pub fn learn<'py>(
    target: &Any<'py>,
    trees: Vec<Any<'py>>,
    start_from: Option<&Model>,
    options: Options,
    limits: Limits,
    progress: Option<Any<'py>>,
) -> Result<Ending<Learned>> {
    let mut caller = Caller::new(target.py(), progress);
    // A word is a tree in which each letter is above those before it.
    let trees = Trees::new(&trees, options.letters.is_some())?;
    let target = if let Ok(model) = target.cast::<Model>() {
        Target::Model(model.get().0.clone())
    } else if target.is_callable() {
        caller.scorer = Some(target.clone());
        Target::Scorer(target.extract()?, trees)
    } else {
        let text =
            |weight: PyResult<Any<'py>>| Ok(answer_of(&weight?)?.unwrap_or_else(|shown| shown));
        Target::Trees(trees, target.try_iter()?.map(text).collect::<Result<_>>()?)
    };
    let strategy: Option<Strategy> = options
        .strategy
        .as_deref()
        .map(str::parse)
        .transpose()
        .map_err(Failure::input)?;
    let is_exact = options.exact
        || (strategy == Some(Strategy::Linear)
            && caller.scorer.is_none()
            && options.tolerance.is_none());
    let job = Job {
        target,
        start_from: start_from.map(|model| model.0.clone()),
        options,
        limits,
    };
    Ok(caller.run_stoppable(move |link| match is_exact {
        true => job.run::<Rational>(strategy, link),
        false => job.run::<Wide>(strategy, link),
    }))
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct StringOptions {
    text: bool,
    brackets: Vec<(String, String)>,
    tolerance: Option<f64>,
    seed: u64,
}

/// The grammar, its statistics as JSON, whether it has the scorer's weights, and the warnings.
type LearnedStrings = (Model, String, bool, Vec<String>);

/// Each example is a list of tokens, or of one text.
#[pyfunction]
pub fn learn_strings<'py>(
    scorer: Any<'py>,
    examples: Vec<Any<'py>>,
    options: StringOptions,
    limits: Limits,
    progress: Option<Any<'py>>,
) -> Result<Ending<LearnedStrings>> {
    let (examples, scoring) = (strings_of(&examples)?, scorer.extract::<Scoring>()?);
    let caller = Caller {
        scorer: Some(scorer.clone()),
        ..Caller::new(scorer.py(), progress)
    };
    Ok(caller.run_stoppable(move |link| {
        let unit = if options.text {
            Unit::Characters
        } else {
            Unit::Tokens
        };
        let mut warnings = Vec::new();
        let mut oracle =
            scoring.open(link, Kind::Strings(unit), &unit.alphabet(), &mut warnings)?;
        let mut show = |step: &Step<'_, Wide>| link.status.set(learning_status(step));
        let mut learner = StringLearner::new()
            .limits(limits.under(&link.control))
            .seed(options.seed)
            .tolerance(tolerance(options.tolerance)?)
            .observer(&mut show);
        for (open, close) in options.brackets {
            learner = learner.brackets(open, close);
        }
        let learned = match options.text {
            true => learner.learn_text(&examples.concat(), &mut *oracle),
            false => learner.learn_tokens(&examples, &mut *oracle),
        }?;
        let figures = statistics::of_strings(&learned, learned.statistics.elapsed).to_string();
        Ok((
            Model::of_grammar(&learned.pcfg, incomplete(learned.stop_reason)),
            figures,
            learned.has_oracles_weights,
            warnings,
        ))
    }))
}
