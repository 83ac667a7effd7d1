//! The default learner beside AALpy's, on the same DFAs.

use std::process::Command;
use std::time::Duration;

use cstar::{Mta, Wide};
use cstar_benches::varied::{Access, Ending, Target, models};
use cstar_benches::{Result, median};

use crate::measure::{Bench, duration, output, table};

const FIRST_SEED: u64 = 7_000;
const TIMEOUT_SECONDS: u64 = 40;
const ALGORITHMS: [&str; 3] = ["L*", "KV", "L#"];
/// The exit code of `timeout` when the time has run out.
const TIMED_OUT: i32 = 124;

struct Cost {
    queries: f64,
    seconds: f64,
    is_right: bool,
}

type Maker = fn(u64) -> Result<Mta<Wide>>;

const FAMILIES: [(&str, Access, u64, Maker); 7] = [
    (
        "random, 100 states, 5 letters",
        Access::Smallest,
        5,
        |seed| models::dfa(100, 5, seed),
    ),
    (
        "protocol, every state accepts",
        Access::Smallest,
        5,
        |seed| models::protocol(50, 12, 1.0, seed),
    ),
    ("protocol, half accept", Access::Smallest, 5, |seed| {
        models::protocol(50, 12, 0.5, seed)
    }),
    ("protocol, one accepts", Access::Smallest, 3, |seed| {
        models::protocol(50, 12, 0.0, seed)
    }),
    (
        "protocol, only the sink accepts",
        Access::Smallest,
        5,
        |seed| models::complement(&models::protocol(50, 12, 1.0, seed)?),
    ),
    (
        "protocol, every state accepts, black box",
        Access::BlackBox,
        5,
        |seed| models::protocol(30, 12, 1.0, seed),
    ),
    (
        "random, 4,000 states, 2 letters, black box",
        Access::BlackBox,
        1,
        |seed| models::dfa(4_000, 2, seed),
    ),
];

fn ours(target: &Target) -> Result<Option<Cost>> {
    let run = target.learn(None, Duration::from_secs(TIMEOUT_SECONDS))?;
    let has_finished = !matches!(run.ending, Ending::Failed(_));
    Ok(has_finished.then_some(Cost {
        queries: run.queries as f64,
        seconds: run.seconds,
        is_right: run.ending == Ending::Right,
    }))
}

fn theirs(bench: &Bench, target: &Target, algorithm: &str) -> Result<Option<Cost>> {
    let access = if target.access == Access::BlackBox {
        "black-box"
    } else {
        "smallest"
    };
    let result = Command::new("timeout")
        .args([&TIMEOUT_SECONDS.to_string(), "python3"])
        .arg(bench.root.join("benches/python/time_aalpy.py"))
        .args([
            &bench.file("dfa.json", &target.automaton.to_json())?,
            algorithm,
            access,
        ])
        .output()?;
    if result.status.code() == Some(TIMED_OUT) {
        return Ok(None);
    }
    match String::from_utf8(result.stdout)?
        .split_whitespace()
        .collect::<Vec<_>>()[..]
    {
        [queries, seconds, is_right] => Ok(Some(Cost {
            queries: queries.parse()?,
            seconds: seconds.parse()?,
            is_right: is_right == "1",
        })),
        _ => Err(String::from_utf8_lossy(&result.stderr).into()),
    }
}

/// The median queries and time, and how many results are wrong.
fn cell(targets: &[Target], learn: impl Fn(&Target) -> Result<Option<Cost>>) -> Result<String> {
    let mut costs = Vec::new();
    for target in targets {
        let Some(cost) = learn(target)? else {
            return Ok(format!("over {TIMEOUT_SECONDS} s"));
        };
        costs.push(cost);
    }
    let queries = median(costs.iter().map(|cost| cost.queries));
    let time = duration(median(costs.iter().map(|cost| cost.seconds)));
    Ok(match costs.iter().filter(|cost| !cost.is_right).count() {
        0 => format!("{queries} in {time}"),
        wrong => format!("{queries} in {time}; {wrong} wrong"),
    })
}

pub(crate) fn comparison(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for (name, access, count, make) in FAMILIES {
        let target = |seed| Ok(Target::of_automaton(name, make(seed)?, access));
        let targets = (FIRST_SEED..FIRST_SEED + count)
            .map(target)
            .collect::<Result<Vec<_>>>()?;
        let mut cells = vec![name.to_owned(), count.to_string(), cell(&targets, ours)?];
        for algorithm in ALGORITHMS {
            cells.push(cell(&targets, |target| theirs(bench, target, algorithm))?);
        }
        rows.push(cells.join(" | "));
    }
    let version = "from importlib.metadata import version; print(version('aalpy'))";
    let version = output(Command::new("python3").args(["-c", version]))?;
    let table = table(
        &format!(
            "DFAs | runs | cstar | {}",
            ALGORITHMS.join(" | ").replace('*', "\\*")
        ),
        rows,
    );
    Ok(format!("{table}\nThat is AALpy {}.\n", version.trim()))
}
