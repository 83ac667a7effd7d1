//! Fitting to a treebank and to networks.

use std::fs;
use std::path::Path;
use std::process::Command;

use cstar::fit::{Fitter, Step, Treebank};
use cstar::tree_core::{Forest, TreeReader};
use cstar::{Pcfg, Sampler, Wcfg};
use cstar_benches::Result;

use crate::measure::{Bench, duration, output, table};

/// The seeds start here, past all that were looked at while the fitter was written.
pub(crate) const FIRST_SEED: u64 = 100;

/// One run of `cstar fit`.
pub(crate) struct Run {
    pub(crate) pcfg: Pcfg,
    messages: String,
    pub(crate) seconds: f64,
    pub(crate) mebibytes: f64,
}

pub(crate) fn fit(bench: &Bench, arguments: &[&str]) -> Result<Run> {
    let usage = bench.file("usage", "")?;
    let program = std::env::current_exe()?.with_file_name("cstar");
    let run = Command::new("time")
        .args(["-f", "%e %M", "-o", &usage])
        .arg(program)
        .arg("fit")
        .args(arguments)
        .output()?;
    let messages = String::from_utf8(run.stderr)?;
    if !run.status.success() {
        return Err(messages.into());
    }
    let usage = fs::read_to_string(usage)?;
    let (seconds, kibibytes) = usage
        .trim()
        .split_once(' ')
        .ok_or("time printed no figures")?;
    Ok(Run {
        pcfg: String::from_utf8(run.stdout)?
            .parse::<Wcfg>()?
            .normalize()?,
        messages,
        seconds: seconds.parse()?,
        mebibytes: kibibytes.parse::<f64>()? / 1024.0,
    })
}

pub(crate) fn read(path: impl AsRef<Path>) -> Result<Treebank> {
    let text = fs::read_to_string(path)?;
    let mut forest = Forest::new();
    let records = TreeReader::new().read(&text, &mut forest)?;
    Ok(Treebank::of(
        records.iter().map(|record| forest.tree(record.tree)),
    )?)
}

pub(crate) fn samples(grammar: &Pcfg, count: usize, seed: u64) -> Result<Treebank> {
    let mut sampler = Sampler::new(grammar, seed).max_size(2_000);
    let mut treebank = Treebank::new();
    for derivation in std::iter::repeat_with(|| sampler.sample())
        .flatten()
        .take(count)
    {
        treebank.add(derivation.tree.as_tree(), 1.0)?;
    }
    Ok(treebank)
}

pub(crate) fn nats(trees: &Treebank, grammar: &Pcfg) -> Result<f64> {
    Ok(trees
        .likelihood(grammar)?
        .nats_per_leaf()
        .ok_or("every tree gets zero")?)
}

pub(crate) fn gum(bench: &Bench) -> Result<String> {
    let train = bench.data("treebank/gum-train.trees")?;
    let dev_path = bench.data("treebank/gum-dev.trees")?;
    let dev = read(&dev_path)?;
    let mut rows = Vec::new();
    for options in [
        "--nonterminals 30",
        "--nonterminals 96",
        "--nonterminals 96 --held-out DEV",
        "--nonterminals 256 --held-out DEV",
        "--max-rules 100",
        "--max-rules 1000",
        "--max-rules 5000",
        "--keep-labels",
    ] {
        let mut arguments = vec![train.as_str()];
        arguments.extend(
            options
                .split(' ')
                .map(|word| if word == "DEV" { &dev_path } else { word }),
        );
        let run = fit(bench, &arguments)?;
        rows.push(format!(
            "`{options}` | {} | {} | {:.3} | {} | {} | {:.0} MiB",
            run.pcfg.nonterminals().len(),
            run.pcfg.rules().len(),
            nats(&dev, &run.pcfg)?,
            dev.likelihood(&run.pcfg)?.zeros(),
            duration(run.seconds),
            run.mebibytes
        ));
    }
    Ok(table(
        "options | non-terminals | rules | nats a leaf | trees at zero | time | memory",
        rows,
    ))
}

/// The seconds of the quicker of the last two passes of a fit with 30 non-terminals, and of the whole fit.
fn last_pass(trees: &Treebank) -> Result<[f64; 2]> {
    let mut ends = Vec::new();
    let mut observer = |step: &Step| {
        if step.record.is_some_and(|record| record.held_out.is_none()) {
            ends.push(step.elapsed.as_secs_f64());
        }
    };
    let held_out = Treebank::of(trees.iter().take(1_000).map(|(tree, _)| tree))?;
    let fit = Fitter::new()
        .nonterminals(30)
        .held_out(&held_out)
        .observer(&mut observer)
        .fit(trees)?;
    let [.., first, second, third] = ends[..] else {
        return Err("there were too few passes".into());
    };
    Ok([
        (second - first).min(third - second),
        fit.elapsed.as_secs_f64(),
    ])
}

pub(crate) fn passes(bench: &Bench) -> Result<String> {
    let source = fs::read_to_string(bench.data("grammars/treebank-all.pcfg")?)?
        .parse::<Wcfg>()?
        .normalize()?;
    let small = last_pass(&samples(&source, 11_000, FIRST_SEED)?)?;
    let large = last_pass(&samples(&source, 110_000, FIRST_SEED)?)?;
    let row = |(name, place): (&str, usize)| {
        format!(
            "{name} | {} | {} | {:.1}",
            duration(small[place]),
            duration(large[place]),
            large[place] / small[place]
        )
    };
    Ok(table(
        "30 non-terminals | 11,000 trees | 110,000 trees | ratio",
        [("one pass", 0), ("the whole fit", 1)].map(row),
    ))
}

pub(crate) fn networks(bench: &Bench) -> Result<String> {
    let script = bench.data("networks/network.py")?;
    let draw = |model: &str, count: &str, seed: u64| {
        let trees = output(Command::new("python3").args([
            &script,
            model,
            "--sample",
            count,
            &seed.to_string(),
        ]))?;
        bench.file(&format!("{count}.trees"), &trees)
    };
    let row = |name: &str, run: &Run, fresh: &Treebank, reference: f64| -> Result<String> {
        let distance = run
            .messages
            .split_once("oracle: ")
            .and_then(|(_, rest)| rest.split_once(" nats"));
        Ok(format!(
            "{name} | {} | {:+.3} | {} | {} | {} | {}",
            run.pcfg.rules().len(),
            nats(fresh, &run.pcfg)? - reference,
            fresh.likelihood(&run.pcfg)?.zeros(),
            if run.messages.contains("Kept:") {
                "yes"
            } else {
                "no"
            },
            distance.map_or("", |(figure, _)| figure),
            duration(run.seconds)
        ))
    };
    let mut rows = Vec::new();
    let model = bench.data("networks/otters.npz")?;
    let oracle = format!("python3 '{script}' '{model}'");
    let truth = fs::read_to_string(bench.root.join("crates/cstar/data/otters.pcfg"))?
        .parse::<Wcfg>()?
        .normalize()?;
    let fresh = samples(&truth, 10_000, FIRST_SEED)?;
    for seed in FIRST_SEED..FIRST_SEED + 5 {
        let trees = draw(&model, "20000", seed)?;
        let run = fit(
            bench,
            &[
                &trees,
                "--max-rules",
                "100",
                "--seed",
                &seed.to_string(),
                "--oracle",
                &oracle,
            ],
        )?;
        rows.push(row(
            &format!("otters, seed {seed}"),
            &run,
            &fresh,
            nats(&fresh, &truth)?,
        )?);
    }
    let model = bench.data("networks/english.npz")?;
    let trees = draw(&model, "20000", FIRST_SEED)?;
    let fresh = read(draw(&model, "10000", FIRST_SEED + 1)?)?;
    let alone = fit(bench, &[&trees, "--nonterminals", "96"])?;
    let scored = fit(
        bench,
        &[
            &trees,
            "--nonterminals",
            "96",
            "--oracle",
            &format!("python3 '{script}' '{model}'"),
        ],
    )?;
    rows.push(row(
        "English, with scores",
        &scored,
        &fresh,
        nats(&fresh, &alone.pcfg)?,
    )?);
    Ok(table(
        "network | rules | nats a leaf over the reference | at zero | refinement kept | distance from the network | time",
        rows,
    ))
}
