//! Learning from strings, and generating them.

use std::collections::BTreeMap;
use std::process::Command;

use cstar_benches::Result;

use crate::measure::{Bench, output, table};

/// The learner was not tried on these while it was written.
const SEEDS: std::ops::Range<u64> = 100..105;
const TEXTS: usize = 1_000_000;

/// The rows that `strings.py` prints.
fn rows(bench: &Bench, seed: u64, folder: Option<String>) -> Result<Vec<String>> {
    let mut command = Command::new("python3");
    command
        .arg(bench.root.join("benches/python/strings.py"))
        .arg(std::env::current_exe()?.with_file_name("cstar"))
        .arg(seed.to_string())
        .args(folder);
    Ok(output(&mut command)?.lines().map(String::from).collect())
}

pub(crate) fn real(bench: &Bench) -> Result<String> {
    let header = "language | precision | distinct samples | recall | false accepts | queries | seconds | rules | ending";
    Ok(table(
        header,
        rows(bench, 0, Some(bench.data("languages")?))?,
    ))
}

pub(crate) fn own(bench: &Bench) -> Result<String> {
    let mut by_language = BTreeMap::<String, Vec<Vec<f64>>>::new();
    for seed in SEEDS {
        for row in rows(bench, seed, None)? {
            let (name, cells) = row.split_once(" | ").ok_or("a row has no cells")?;
            let numbers = cells.split(" | ").filter_map(|cell| cell.parse().ok());
            by_language
                .entry(name.into())
                .or_default()
                .push(numbers.collect());
        }
    }
    let row = |(name, runs): (String, Vec<Vec<f64>>)| {
        let cell = |column: usize, worst: fn(f64, f64) -> f64, decimals: usize| {
            let values = || runs.iter().map(|run| run[column]);
            let worst = values().reduce(worst).unwrap_or(f64::NAN);
            format!(
                "{:.decimals$} ({worst:.decimals$})",
                cstar_benches::median(values())
            )
        };
        let cells = [
            cell(0, f64::min, 3),
            cell(2, f64::min, 3),
            cell(3, f64::max, 3),
            cell(4, f64::max, 0),
            cell(5, f64::max, 1),
        ];
        format!("{name} | {}", cells.join(" | "))
    };
    let header = "language | precision | recall | false accepts | queries | seconds";
    Ok(table(header, by_language.into_iter().map(row)))
}

pub(crate) fn generating(bench: &Bench) -> Result<String> {
    let cstar = || {
        Ok::<_, std::io::Error>(Command::new(
            std::env::current_exe()?.with_file_name("cstar"),
        ))
    };
    let grammar = output(cstar()?.args(["learn", "--text"]))?;
    let rules = grammar.parse::<cstar::Wcfg>()?.rules().len();
    let file = bench.file("json.pcfg", &grammar)?;
    let sample = ["sample", "--text", "--grammar", &file];
    let (seconds, _) = bench.command(
        3,
        "cstar",
        &[&sample[..], &["-n", &TEXTS.to_string()]].concat(),
    )?;
    let covering = output(cstar()?.args(sample).arg("--cover"))?
        .lines()
        .count();
    Ok(format!(
        "On one core, `sample --text` writes {:.0} thousand texts a second from the built-in example's grammar of JSON. \
         `--cover` uses all its {rules} rules in {covering} texts.\n",
        TEXTS as f64 / seconds / 1e3
    ))
}
