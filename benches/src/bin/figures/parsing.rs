//! Treebank parsers, and the cost of surprisals.

use std::fs;
use std::process::Command;

use cstar::grammar::Predictor;
use cstar::tree_core::{Forest, TreeReader};
use cstar::{Parser, Sampler, Wcfg};
use cstar_benches::Result;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::dense::dense_grammar;
use crate::measure::{Bench, duration, output, seconds, table};

/// What a run of `cstar` printed, and its CPU seconds.
fn run(bench: &Bench, arguments: &[&str]) -> Result<(String, f64)> {
    let usage = bench.file("usage", "")?;
    let program = std::env::current_exe()?.with_file_name("cstar");
    let printed = output(
        Command::new("time")
            .args(["-f", "%U %S", "-o", &usage])
            .arg(program)
            .args(arguments),
    )?;
    let usage = fs::read_to_string(usage)?;
    let times = usage.split_whitespace().map(str::parse::<f64>);
    Ok((printed, times.sum::<std::result::Result<f64, _>>()?))
}

/// The words of a part of GUM.
pub(crate) fn sentences(bench: &Bench, part: &str) -> Result<Vec<Vec<&'static str>>> {
    let path = bench.data(&format!("treebank/gum-words-{part}.mrg.gz"))?;
    let text = output(Command::new("gzip").args(["-dc", &path]))?;
    let mut forest = Forest::new();
    let records = TreeReader::new().read(&text, &mut forest)?;
    let words = |tree| forest.tree(tree).leaves().map(|leaf| leaf.name()).collect();
    Ok(records.iter().map(|record| words(record.tree)).collect())
}

fn fit(bench: &Bench, options: &str) -> Result<(String, f64)> {
    let train = bench.data("treebank/gum-words-train.mrg.gz")?;
    run(
        bench,
        &Vec::from_iter(["fit", &train].into_iter().chain(options.split(' '))),
    )
}

pub(crate) fn parsers(bench: &Bench) -> Result<String> {
    let gold = bench.data("treebank/gum-words-dev.mrg.gz")?;
    let lines = String::from_iter(
        sentences(bench, "dev")?
            .iter()
            .map(|words| words.join(" ") + "\n"),
    );
    let words = bench.file("words", &lines)?;
    let mut rows = Vec::new();
    for (options, decodings) in [
        ("--split-labels", &["spans"][..]),
        ("--split-labels --members 1", &["spans"]),
        ("--keep-labels --parents 1 --siblings 1", &["best", "spans"]),
        ("--keep-labels", &["best"]),
        ("--nonterminals 96", &["best", "spans"]),
    ] {
        let (grammar, training) = fit(bench, options)?;
        let grammar = bench.file("grammar", &grammar)?;
        for decoding in decodings {
            let (parses, parsing) = run(
                bench,
                &["parse", "--grammar", &grammar, "--decode", decoding, &words],
            )?;
            let (report, _) = run(bench, &["eval", &gold, &bench.file("parses", &parses)?])?;
            let figure = |name: &str| {
                report
                    .lines()
                    .find_map(|line| line.strip_prefix(name))
                    .unwrap_or("")
            };
            let if_labelled = |name| {
                if options.contains("labels") {
                    figure(name)
                } else {
                    ""
                }
            };
            rows.push(format!(
                "`{options}` | `{decoding}` | {} | {} | {} | {} | {} | {}",
                if_labelled("labelled F1: "),
                figure("distinct spans F1: "),
                if_labelled("tag accuracy: "),
                figure("no parse: "),
                duration(training),
                duration(parsing)
            ));
        }
    }
    Ok(table(
        "`fit` | `--decode` | labelled F1 | distinct spans | tags | no parse | training | parsing",
        rows,
    ))
}

pub(crate) fn surprisal(bench: &Bench) -> Result<String> {
    let shared = |name: &str| {
        Ok::<_, Box<dyn std::error::Error>>(fs::read_to_string(
            bench.data(&format!("grammars/{name}.pcfg"))?,
        )?)
    };
    let mut rows = Vec::new();
    for (name, text) in [
        ("`otters`", shared("otters")?),
        ("`hmm-casino`", shared("textbook/hmm-casino")?),
        ("`treebank-all`", shared("treebank-all")?),
        (
            "the dense grammar",
            dense_grammar(&mut Xoshiro256PlusPlus::seed_from_u64(0)),
        ),
        ("`--nonterminals 96`", fit(bench, "--nonterminals 96")?.0),
        ("`--split-labels`", fit(bench, "--split-labels")?.0),
    ] {
        let grammar = text.parse::<Wcfg>()?.normalize()?;
        let mut sampler = Sampler::new(&grammar, 0).max_size(2_000);
        let samples = std::iter::repeat_with(|| sampler.sample()).flatten();
        let strings =
            samples.map(|one| Vec::from_iter(one.tree.as_tree().leaves().map(|leaf| leaf.name())));
        let strings = Vec::from_iter(
            strings
                .filter(|string| (10..=25).contains(&string.len()))
                .take(50),
        );
        let (parser, predictor) = (Parser::new(&grammar)?, Predictor::new(&grammar)?);
        let weights = seconds(2, || Ok(parser.weights(&strings)))?;
        let surprisals = seconds(2, || Ok(predictor.surprisals_of_each(&strings)))?;
        rows.push(format!(
            "{name} | {} | {} | {:.1}",
            duration(weights),
            duration(surprisals),
            surprisals / weights
        ));
    }
    Ok(table(
        "samples of 10 to 25 words from | weights | surprisals | ratio",
        rows,
    ))
}
