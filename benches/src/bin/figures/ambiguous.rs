//! Learning grammars that are not invertible, with no strategy named.

use std::fs;
use std::time::Instant;

use cstar::testers::Suite;
use cstar::testkit::RandomPcfg;
use cstar::{
    Adaptive, ExactOracle, Limits, Outcome, Pair, Pcfg, Runner, Sampler, StopReason, TreeBuf, Wcfg,
    Weight, Wide,
};
use cstar_benches::{Result, median};

use crate::measure::{Bench, duration, table};

/// The seeds start here, past all that were looked at while the learner was written.
const FIRST_SEED: u64 = 10_000;
const SAMPLES: usize = 200;
const LARGEST_SAMPLE: usize = 300;
const ACCURACY: f64 = 1e-6;
/// The whole treebank's grammar is given this many queries.
const QUERIES_FOR_ALL_TREES: usize = 300_000;

/// A kind of target, how many to draw, and the recipe for each number.
type Family = (&'static str, u64, fn(usize) -> RandomPcfg);

fn small(number: usize) -> RandomPcfg {
    RandomPcfg::new(3 + number % 6).words(2 + number / 6 % 4)
}

const FAMILIES: [Family; 5] = [
    ("3 to 8 non-terminals", 200, small),
    ("the same, weights up to 10⁶ apart", 50, |number| {
        small(number).spread(1e6)
    }),
    ("dense, 3 to 5", 60, |number| {
        RandomPcfg::new(3 + number % 3)
            .words(3 + number / 3 % 4)
            .dense()
    }),
    ("sparse, 20", 20, |_| RandomPcfg::new(20).words(10)),
    ("sparse, 50", 10, |_| RandomPcfg::new(50).words(25)),
];

/// One run, judged.
struct Run {
    /// The rules over the target's, if there was a PCFG.
    length: Option<f64>,
    is_right: bool,
    is_proven: bool,
    queries: usize,
    seconds: f64,
}

fn samples(pcfg: &Pcfg, seed: u64) -> Vec<TreeBuf> {
    let mut sampler = Sampler::new(pcfg, seed).max_size(LARGEST_SAMPLE);
    let derivations = (0..SAMPLES).filter_map(|_| sampler.sample().ok());
    derivations
        .map(|derivation| derivation.tree.as_tree().skeleton())
        .collect()
}

fn widened(pcfg: &Pcfg) -> Wcfg<Wide> {
    pcfg.map_weights(|&weight| Wide::from(weight))
}

/// The largest relative difference on fresh samples of both.
fn largest_error(target: &Pcfg, learned: &Pcfg) -> Result<f64> {
    let automata = [
        widened(target).to_automaton()?,
        widened(learned).to_automaton()?,
    ];
    let mut largest = 0.0;
    for tree in samples(target, 1).into_iter().chain(samples(learned, 2)) {
        let truth = automata[0].weight(tree.as_tree())?;
        largest = truth
            .relative_difference(&automata[1].weight(tree.as_tree())?)
            .max(largest);
    }
    Ok(largest)
}

fn judged(target: &Pcfg, learn: impl FnOnce() -> Result<Outcome<Wide>>) -> Result<Run> {
    let started = Instant::now();
    let outcome = learn().ok();
    let learned = outcome
        .as_ref()
        .and_then(|outcome| outcome.short_pcfg().ok());
    let seconds = started.elapsed().as_secs_f64();
    let error = learned
        .as_ref()
        .map(|learned| largest_error(target, learned))
        .transpose()?;
    Ok(Run {
        length: learned.map(|learned| learned.rules().len() as f64 / target.rules().len() as f64),
        is_right: error.is_some_and(|error| error <= ACCURACY),
        is_proven: outcome
            .as_ref()
            .is_some_and(|each| each.stop_reason == StopReason::Equivalent),
        queries: outcome.map_or(0, |outcome| outcome.statistics.membership_queries),
        seconds,
    })
}

fn summary(
    (name, count, recipe): Family,
    learn: fn(&Pcfg) -> Result<Outcome<Wide>>,
) -> Result<String> {
    let mut runs = Vec::new();
    for number in 0..count {
        let target = recipe(number as usize).grammar(FIRST_SEED + number)?;
        runs.push(judged(&target, || learn(&target))?);
    }
    let how_many = |holds: fn(&Run) -> bool| runs.iter().filter(|run| holds(run)).count();
    let right = how_many(|run| run.is_right);
    let proven = how_many(|run| run.is_right && run.is_proven);
    let wrong = how_many(|run| run.length.is_some() && !run.is_right);
    let length = median(runs.iter().filter_map(|run| run.length));
    let queries = median(runs.iter().map(|run| run.queries as f64));
    let seconds = duration(median(runs.iter().map(|run| run.seconds)));
    let slowest_right = runs
        .iter()
        .filter(|run| run.is_right)
        .map(|run| run.seconds)
        .fold(0.0, f64::max);
    Ok(format!(
        "{name} | {right} of {count} | {proven} | {wrong} | {length:.2} | {queries} | {seconds} ({})",
        duration(slowest_right)
    ))
}

const HEADER: &str = "targets | right | proven | wrong | rules | membership queries | time";

pub(crate) fn random(_: &Bench) -> Result<String> {
    let learn = |target: &Pcfg| {
        Ok(cstar::learn(&mut ExactOracle::from_grammar(&widened(
            target,
        ))?)?)
    };
    let rows = FAMILIES.into_iter().map(|family| summary(family, learn));
    Ok(table(HEADER, rows.collect::<Result<Vec<_>>>()?))
}

pub(crate) fn black_boxes(_: &Bench) -> Result<String> {
    let learn = |target: &Pcfg| {
        let exact = widened(target).to_automaton()?;
        let mut oracle = Pair::new(
            exact.alphabet().clone(),
            exact,
            Suite::with_trees(0, samples(target, 0)),
        );
        Ok(Runner::new().run(&mut Adaptive::eager(), &mut oracle)?)
    };
    Ok(table(HEADER, [summary(FAMILIES[0], learn)?]))
}

pub(crate) fn treebanks(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for trees in ["10", "20", "100", "1000", "all"] {
        let text = fs::read_to_string(bench.data(&format!("grammars/treebank-{trees}.pcfg"))?)?;
        let target: Wcfg<Wide> = text.parse()?;
        let mut limits = Limits::new();
        if trees == "all" {
            limits = limits.max_queries(QUERIES_FOR_ALL_TREES);
        }
        let started = Instant::now();
        let mut oracle = ExactOracle::from_grammar(&target)?;
        let outcome = Runner::new()
            .limits(limits)
            .run(&mut Adaptive::new(), &mut oracle)?;
        let learned = outcome.short_pcfg();
        let time = duration(started.elapsed().as_secs_f64());
        let result = match learned {
            Ok(learned) => {
                let error = largest_error(&target.normalize()?, &learned)?;
                format!("{} | {error:.0e}", learned.rules().len())
            }
            Err(_) => "no PCFG | ".into(),
        };
        rows.push(format!(
            "`treebank-{trees}` | {} | {result} | `{}` | {} | {} | {time}",
            target.rules().len(),
            outcome.stop_reason.name(),
            outcome.automaton.state_count(),
            outcome.statistics.membership_queries
        ));
    }
    Ok(table(
        "target | its rules | rules learned | largest error | ending | states | membership queries | time",
        rows,
    ))
}
