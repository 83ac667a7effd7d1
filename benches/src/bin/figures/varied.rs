//! The default learner on the benchmark of varied targets.

use std::fs;
use std::time::Duration;

use cstar::Strategy;
use cstar::testkit::RandomPcfg;
use cstar_benches::varied::{
    Access, Ending, Run, Target, grammars_in, hmms, models, pautomacs, random_grammars,
};
use cstar_benches::{Result, median};

use crate::measure::{Bench, duration, table};

/// No target of these seeds was looked at while the learner was written.
const FRESH: u64 = 9_000;
const TIMEOUT: Duration = Duration::from_secs(30);
/// A named strategy is stopped when it has taken this many times as long as the default.
const PATIENCE: f64 = 3.0;
/// A run counts as taking at least this long, since a ratio of shorter times is mostly noise.
const SHORTEST_SECONDS: f64 = 0.1;
const STRATEGIES: [Strategy; 4] = [
    Strategy::Table,
    Strategy::Eager,
    Strategy::Sparse,
    Strategy::Positive,
];

type Family = (&'static str, Vec<Target>);

fn textbook(bench: &Bench, access: Access) -> Result<Vec<Target>> {
    grammars_in(
        &bench.root.join("crates/cstar/tests/cases/textbook"),
        access,
    )
}

fn precedence(levels: usize) -> Result<Vec<Target>> {
    let text = models::precedence(levels);
    Ok(vec![Target::of_grammar(
        format!("{levels} levels"),
        &text,
        Access::Exact,
    )?])
}

fn mixtures(count: u64) -> Result<Vec<Target>> {
    let target = |number: u64| {
        let text = models::mixture(2 + number as usize % 3, 6, FRESH + number);
        Target::of_grammar(format!("mixture {number}"), &text, Access::Exact)
    };
    (0..count).map(target).collect()
}

fn deterministic(access: Access) -> Result<Vec<Target>> {
    Ok(vec![
        Target::of_automaton("DFA", models::dfa(100, 5, FRESH)?, access),
        Target::of_automaton("protocol", models::protocol(30, 12, 1.0, FRESH)?, access),
        Target::of_automaton("PDFA", models::pdfa(50, 6, FRESH)?, access),
    ])
}

pub(crate) fn families(bench: &Bench) -> Result<String> {
    let families: [Family; 8] = [
        (
            "HMMs of 2 to 5 states, black boxes",
            hmms(&[2, 3, 4, 5], 100, FRESH)?,
        ),
        ("HMMs of 10 states, black boxes", hmms(&[10], 10, FRESH)?),
        ("HMMs of 20 states, black boxes", hmms(&[20], 5, FRESH)?),
        ("textbook grammars", textbook(bench, Access::Exact)?),
        (
            "probabilistic automata of 5 to 70 states",
            pautomacs(70, 32, FRESH, Access::Exact)?,
        ),
        ("120 levels of precedence", precedence(120)?),
        ("150 levels of precedence", precedence(150)?),
        ("mixtures of 2 to 4 models", mixtures(6)?),
    ];
    let mut rows = Vec::new();
    for (name, targets) in families {
        let learn = |target: &Target| {
            let run = target.learn(None, TIMEOUT)?;
            eprintln!("{}: {run:?}", target.name);
            Ok(run)
        };
        rows.push(row(
            name,
            &targets.iter().map(learn).collect::<Result<Vec<_>>>()?,
        ));
    }
    Ok(table(
        "targets | runs | right | right but linear | wrong | unfinished | length | longest | queries | time | longest time",
        rows,
    ))
}

fn row(name: &str, runs: &[Run]) -> String {
    let ended = |ending: Ending| runs.iter().filter(move |run| run.ending == ending);
    let [right, linear, wrong] =
        [Ending::Right, Ending::Linear, Ending::Wrong].map(|ending| ended(ending).count());
    let lengths = || ended(Ending::Right).map(|run| run.length);
    let seconds = || runs.iter().map(|run| run.seconds);
    format!(
        "{name} | {} | {right} | {linear} | {wrong} | {} | {:.2} | {:.2} | {} | {} | {}",
        runs.len(),
        runs.len() - right - linear - wrong,
        median(lengths()),
        lengths().fold(f64::NAN, f64::max),
        median(runs.iter().map(|run| run.queries as f64)),
        duration(median(seconds())),
        duration(seconds().fold(0.0, f64::max))
    )
}

/// The default's queries and time over the least of any named strategy that is right, if one is.
fn ratios(target: &Target) -> Result<Option<[f64; 2]>> {
    let seconds = |run: &Run| run.seconds.max(SHORTEST_SECONDS);
    let default = target.learn(None, TIMEOUT)?;
    let mut named = Vec::new();
    for strategy in STRATEGIES {
        named.push(target.learn(
            Some(strategy),
            Duration::from_secs_f64(PATIENCE * seconds(&default)),
        )?);
    }
    eprintln!("{}: {default:?}\n  {named:?}", target.name);
    named.retain(|run| run.ending == Ending::Right);
    let ratio = |cost: &dyn Fn(&Run) -> f64| match default.ending {
        Ending::Right => Some(cost(&default) / named.iter().map(cost).reduce(f64::min)?),
        _ => named.first().map(|_| f64::INFINITY),
    };
    Ok(ratio(&|run| run.queries as f64)
        .zip(ratio(&seconds))
        .map(<[f64; 2]>::from))
}

pub(crate) fn default_and_named(bench: &Bench) -> Result<String> {
    let small = |number| RandomPcfg::new(3 + number % 6).words(2 + number % 4);
    let mut black_boxes = textbook(bench, Access::BlackBox)?;
    // Trees that reach their last rules are too rare for tests to find.
    black_boxes.retain(|target| !target.name.starts_with("profile"));
    let families: [Family; 8] = [
        ("textbook grammars", textbook(bench, Access::Exact)?),
        ("the same but the profile HMMs, black boxes", black_boxes),
        (
            "HMMs of 2 to 5 states, black boxes",
            hmms(&[2, 3, 4, 5], 8, FRESH)?,
        ),
        (
            "random ambiguous grammars",
            random_grammars(small, 8, FRESH, Access::Exact)?,
        ),
        (
            "probabilistic automata of 5 to 20 states",
            pautomacs(20, 4, FRESH, Access::Exact)?,
        ),
        ("deterministic automata", deterministic(Access::Exact)?),
        ("the same, black boxes", deterministic(Access::BlackBox)?),
        ("40 levels of precedence", precedence(40)?),
    ];
    let mut rows = Vec::new();
    for (name, targets) in families {
        let mut compared = Vec::new();
        for target in &targets {
            compared.extend(ratios(target)?.map(|ratios| (ratios, &target.name)));
        }
        let [queries, time] = [0, 1].map(|cost| {
            let typical = median(compared.iter().map(|(ratios, _)| ratios[cost]));
            match compared
                .iter()
                .max_by(|a, b| a.0[cost].total_cmp(&b.0[cost]))
            {
                Some((ratios, name)) => format!("{typical:.2} | {:.2} ({name})", ratios[cost]),
                None => " | ".into(),
            }
        });
        rows.push(format!("{name} | {} | {queries} | {time}", compared.len()));
    }
    Ok(table(
        "targets | compared | queries | at worst | time | at worst",
        rows,
    ))
}

pub(crate) fn long_strings(bench: &Bench) -> Result<String> {
    let grammar = bench
        .root
        .join("crates/cstar/tests/cases/textbook/hmm-weather.pcfg");
    let grammar = bench.file("weather.pcfg", &fs::read_to_string(grammar)?)?;
    let mut rows = Vec::new();
    for (job, command) in [
        ("weight", &["score", "--strings"][..]),
        ("best parse", &["parse"]),
    ] {
        let cost = |letters: usize| {
            let words = ["walk", "shop", "clean", "shop", "shop"]
                .into_iter()
                .cycle();
            let string =
                bench.file("string", &words.take(letters).collect::<Vec<_>>().join(" "))?;
            bench.command(
                5,
                "cstar",
                &[command, &["--grammar", &grammar, &string]].concat(),
            )
        };
        let [(time, memory), (more_time, more_memory)] = [cost(40_000)?, cost(400_000)?];
        rows.push(format!(
            "{job} | {}, {memory:.0} MiB | {}, {more_memory:.0} MiB | {:.1} | {:.1}",
            duration(time),
            duration(more_time),
            more_time / time,
            more_memory / memory
        ));
    }
    Ok(table(
        "job | 40,000 letters | 400,000 letters | ratio of time | ratio of memory",
        rows,
    ))
}
