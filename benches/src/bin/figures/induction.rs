//! Fitting to strings alone.

use std::collections::HashSet;
use std::fs;

use cstar::fit::Treebank;
use cstar::grammar::fit::baseline;
use cstar::{Parser, Pcfg, Sampler, Tree, Wcfg};
use cstar_benches::{Result, median};

use crate::fitting::{FIRST_SEED, Run, fit, nats, read};
use crate::measure::{Bench, duration, table};

const LONGEST: usize = 30;
const LONGEST_SENTENCE: usize = 20;
const PUNCTUATION: [&str; 5] = [",", ":", "``", "''", "."];
const TEXTBOOK: &str = "crates/cstar/tests/cases/textbook";

fn target(bench: &Bench, name: &str) -> Result<Pcfg> {
    let folder = if name == "otters" {
        "crates/cstar/data"
    } else {
        TEXTBOOK
    };
    let text = fs::read_to_string(bench.root.join(format!("{folder}/{name}.pcfg")))?;
    Ok(text.parse::<Wcfg>()?.normalize()?)
}

fn words(tree: Tree<'_>) -> Vec<&'static str> {
    tree.leaves().map(|leaf| leaf.name()).collect()
}

fn draw(grammar: &Pcfg, count: usize, seed: u64) -> Vec<Vec<&'static str>> {
    let mut sampler = Sampler::new(grammar, seed).max_size(2_000);
    let derivations = std::iter::repeat_with(|| sampler.sample()).flatten();
    let strings = derivations.map(|derivation| words(derivation.tree.as_tree()));
    strings
        .filter(|string| string.len() <= LONGEST)
        .take(count)
        .collect()
}

fn induce(bench: &Bench, strings: &[Vec<&str>], options: &str) -> Result<Run> {
    let lines = String::from_iter(strings.iter().map(|string| string.join(" ") + "\n"));
    let path = bench.file("strings", &lines)?;
    let arguments = ["--strings", &path]
        .into_iter()
        .chain(options.split_whitespace());
    fit(bench, &Vec::from_iter(arguments))
}

/// The nats for each fresh word under the best n-gram model of the given strings.
fn ngram(given: &[Vec<&str>], fresh: &Treebank, grammar: &Pcfg) -> Result<f64> {
    let best = baseline(&Treebank::of_strings(given)?, fresh, grammar).ok_or("no strings")?;
    Ok(best.likelihood.nats_per_leaf().ok_or("no strings")?)
}

pub(crate) fn grammars(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for name in [
        "otters",
        "arith",
        "c-expr",
        "json",
        "sql-empty",
        "english-agree",
    ] {
        let target = target(bench, name)?;
        let fresh = Treebank::of_strings(&draw(&target, 5_000, 0))?;
        let truth = nats(&fresh, &target)?;
        let mut runs = Vec::new();
        for seed in FIRST_SEED..FIRST_SEED + 5 {
            let given = draw(&target, 10_000, seed);
            let run = induce(bench, &given, &format!("--max-rules 100 --seed {seed}"))?;
            runs.push([
                ngram(&given, &fresh, &run.pcfg)? - truth,
                nats(&fresh, &run.pcfg)? - truth,
                run.pcfg.rules().len() as f64,
                100.0 * fresh.likelihood(&run.pcfg)?.zeros() / fresh.count(),
                run.seconds,
            ]);
        }
        let column = |place: usize| Vec::from_iter(runs.iter().map(|run| run[place]));
        let worst = |place| column(place).into_iter().fold(f64::MIN, f64::max);
        rows.push(format!(
            "`{name}`, {} rules | {:+.3} | {:+.4} ({:+.4}) | {} ({}) | {:.2}% | {} ({})",
            target.rules().len(),
            median(column(0)),
            median(column(1)),
            worst(1),
            median(column(2)),
            worst(2),
            worst(3),
            duration(median(column(4))),
            duration(worst(4))
        ));
    }
    let header = "target | best n-gram | fitted | rules | at zero, at worst | time";
    Ok(table(header, rows))
}

pub(crate) fn scale(bench: &Bench) -> Result<String> {
    let target = target(bench, "otters")?;
    let fresh = Treebank::of_strings(&draw(&target, 5_000, 0))?;
    let mut rows = Vec::new();
    for count in [1_000, 10_000, 100_000] {
        let run = induce(bench, &draw(&target, count, FIRST_SEED), "--max-rules 100")?;
        rows.push(format!(
            "{count} | {:+.4} | {} | {} | {:.0} MiB",
            nats(&fresh, &run.pcfg)? - nats(&fresh, &target)?,
            run.pcfg.rules().len(),
            duration(run.seconds),
            run.mebibytes
        ));
    }
    Ok(table(
        "strings of `otters` | fitted | rules | time | memory",
        rows,
    ))
}

type Spans = HashSet<(usize, usize)>;

fn width(tree: Tree<'_>) -> usize {
    let is_word = |tag: &&str| !PUNCTUATION.contains(tag);
    words(tree).into_iter().filter(is_word).count()
}

/// The spans of a tree's nodes without punctuation, but for single words and the whole.
fn spans(tree: Tree<'_>) -> Spans {
    let mut spans = Spans::new();
    let mut start = 0;
    for node in tree.preorder() {
        match width(node) {
            width if node.is_leaf() => start += width,
            0 | 1 => {}
            width => drop(spans.insert((start, start + width))),
        }
    }
    spans.remove(&(0, start));
    spans
}

/// In per cent, over the spans of all the trees.
fn f1(found: &[Spans], gold: &[Spans]) -> f64 {
    let pairs = found.iter().zip(gold);
    let shared: usize = pairs
        .map(|(one, other)| one.intersection(other).count())
        .sum();
    200.0 * shared as f64 / found.iter().chain(gold).map(Spans::len).sum::<usize>() as f64
}

/// Each tree of up to 20 leaves, as many times as it occurs.
fn short_trees(trees: &Treebank) -> Vec<Tree<'_>> {
    let short = trees
        .iter()
        .filter(|(tree, _)| tree.leaves().count() <= LONGEST_SENTENCE);
    short
        .flat_map(|(tree, count)| vec![tree; count as usize])
        .collect()
}

pub(crate) fn tags(bench: &Bench) -> Result<String> {
    let training = read(bench.data("treebank/gum-train.trees")?)?;
    let given = Vec::from_iter(short_trees(&training).into_iter().map(words));
    let dev = read(bench.data("treebank/gum-dev.trees")?)?;
    let (strings, gold): (Vec<_>, Vec<_>) = short_trees(&dev)
        .into_iter()
        .map(|tree| (words(tree), spans(tree)))
        .unzip();
    let fresh = Treebank::of_strings(&strings)?;
    let mut rows = Vec::new();
    let mut best_ngram = 0.0;
    for options in ["--max-rules 100", "--nonterminals 96", ""] {
        let run = induce(bench, &given, options)?;
        let mut found = Vec::new();
        for best in Parser::new(&run.pcfg)?.best_of_each(&strings, 1) {
            found.push(
                best?
                    .first()
                    .map(|best| spans(best.tree.as_tree()))
                    .unwrap_or_default(),
            );
        }
        best_ngram = ngram(&given, &fresh, &run.pcfg)?;
        rows.push(format!(
            "{} | {} | {:.3} | {} | {:.1} | {}",
            if options.is_empty() {
                "no bound".into()
            } else {
                format!("`{options}`")
            },
            run.pcfg.rules().len(),
            nats(&fresh, &run.pcfg)?,
            fresh.likelihood(&run.pcfg)?.zeros(),
            f1(&found, &gold),
            duration(run.seconds)
        ));
    }
    let to_the_end = |end: usize| (2..end).map(|start| (start - 1, end)).collect();
    let widths = short_trees(&dev).into_iter().map(width);
    let right_branching = Vec::from_iter(widths.map(to_the_end));
    rows.push(format!("the best n-gram | | {best_ngram:.3} | 0 | |"));
    rows.push(format!(
        "right-branching trees | | | | {:.1} |",
        f1(&right_branching, &gold)
    ));
    Ok(table(
        "model | rules | nats a tag | at zero | F1 of spans | time",
        rows,
    ))
}

pub(crate) fn sentences(bench: &Bench) -> Result<String> {
    let read = |part| crate::parsing::sentences(bench, part);
    let (given, fresh) = (read("train")?, Treebank::of_strings(&read("dev")?)?);
    let run = induce(bench, &given, "")?;
    let row = format!(
        "{} | {} | {} | {:.0} | {:.0} | {} | {:.0} MiB",
        given.len(),
        run.pcfg.terminals().len(),
        run.pcfg.rules().len(),
        nats(&fresh, &run.pcfg)?.exp(),
        ngram(&given, &fresh, &run.pcfg)?.exp(),
        duration(run.seconds),
        run.mebibytes
    );
    let header = "sentences | terminals | rules | perplexity | the best n-gram's | time | memory";
    Ok(table(header, [row]))
}
