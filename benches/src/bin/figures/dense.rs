//! Weighing, counting and parsing with dense grammars, beside NumPy, PyTorch and the processor's peak.

use std::collections::HashSet;
use std::fs;
use std::process::Command;

use cstar::grammar::Item;
use cstar::grammar::fit::expected_counts;
use cstar::tree_core::{Forest, TreeReader};
use cstar::{Parser, Scorer, TreeBuf, Wcfg, Wide};
use cstar_benches::{Result, median};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::measure::{Bench, duration, output, seconds, table};
use crate::peak;

const NONTERMINALS: usize = 32;
const WORDS: usize = 10;
const RUNS: usize = 5;
const LONGEST_SENTENCE: usize = 40;

pub(crate) fn dense_grammar(random: &mut Xoshiro256PlusPlus) -> String {
    let pairs = NONTERMINALS * NONTERMINALS;
    let mut text = String::new();
    for parent in 0..NONTERMINALS {
        for pair in 0..pairs {
            let weight = random.random_range(0.1..0.9) / pairs as f64;
            let right = format!("N{} N{}", pair / NONTERMINALS, pair % NONTERMINALS);
            text += &format!("N{parent} -> {right} [{weight}]\n");
        }
        for word in 0..WORDS {
            let weight = random.random_range(0.1..0.9) / WORDS as f64;
            text += &format!("N{parent} -> 'w{word}' [{weight}]\n");
        }
    }
    text
}

fn random_tree(leaves: usize, random: &mut Xoshiro256PlusPlus) -> String {
    if leaves == 1 {
        return format!("w{}", random.random_range(0..WORDS));
    }
    let left = random.random_range(1..leaves);
    format!(
        "(? {} {})",
        random_tree(left, random),
        random_tree(leaves - left, random)
    )
}

fn spans(length: usize) -> f64 {
    (length * length.saturating_sub(1) / 2) as f64
}

fn splits(length: usize) -> f64 {
    spans(length) * (length + 1) as f64 / 3.0
}

/// The median seconds of a job on one core, and on all.
fn on_one_and_all<T>(runs: usize, job: impl Fn() -> T + Sync) -> Result<(f64, f64)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let on_one = || pool.install(|| drop(std::hint::black_box(job())));
    let time_on_one = seconds(runs, || {
        on_one();
        Ok(())
    })?;
    Ok((time_on_one, seconds(runs, || Ok(job()))?))
}

/// NumPy's median seconds on one thread, and how far our log weights are from its own at worst.
fn numpy(bench: &Bench, arguments: [&str; 3], ours: &[Wide]) -> Result<(f64, f64)> {
    let mut times = Vec::new();
    let mut worst = 0.0f64;
    for _ in 0..RUNS {
        let script = bench.root.join("benches/python/time_numpy.py");
        let mut command = Command::new("python3");
        let printed = output(
            command
                .arg(script)
                .args(arguments)
                .env("OPENBLAS_NUM_THREADS", "1"),
        )?;
        let mut lines = printed.lines();
        times.push(lines.next().ok_or("NumPy gave no time")?.parse::<f64>()?);
        for weight in ours {
            let theirs: f64 = lines.next().ok_or("NumPy gave too few weights")?.parse()?;
            worst = worst.max((weight.ln() - theirs).abs());
        }
    }
    Ok((median(times), worst))
}

pub(crate) fn weights(bench: &Bench) -> Result<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let text = dense_grammar(&mut random);
    let path = bench.file("dense", &text)?;
    let grammar: Wcfg = text.parse()?;
    let peak = peak::operations_per_second()?;
    let size = NONTERMINALS as f64;
    let row = |name: &str, (one, all): (f64, f64), (peer, error): (f64, f64), operations: f64| {
        format!(
            "{name} | {} | {} ({:.2}) | {} ({:.2}) | {:.0}% | {error:.0e}",
            duration(peer),
            duration(one),
            one / peer,
            duration(all),
            all / peer,
            100.0 * operations / one / peak
        )
    };

    let mut string = || (0..25).map(|_| random_tree(1, &mut random)).collect();
    let strings: Vec<Vec<String>> = (0..400).map(|_| string()).collect();
    let lines: Vec<_> = strings.iter().map(|string| string.join(" ")).collect();
    let parser = Parser::new(&grammar)?;
    let ours = parser
        .weights(&strings)
        .into_iter()
        .collect::<std::result::Result<Vec<_>, _>>()?;
    let of_strings = row(
        "400 strings of 25",
        on_one_and_all(RUNS, || parser.weights(&strings))?,
        numpy(
            bench,
            [&path, "strings", &bench.file("strings", &lines.join("\n"))?],
            &ours,
        )?,
        400.0 * 2.0 * size * size * (spans(25) * size + splits(25)),
    );

    let lines: Vec<_> = (0..5000).map(|_| random_tree(20, &mut random)).collect();
    let owned = lines
        .iter()
        .map(|line| Ok(line.parse()?))
        .collect::<Result<Vec<TreeBuf>>>()?;
    let trees: Vec<_> = owned.iter().map(TreeBuf::as_tree).collect();
    let scorer = Scorer::new(&grammar)?;
    // Subtrees that recur are weighed once, so those with two leaves are not counted.
    let subtrees = trees.iter().flat_map(|tree| tree.preorder());
    let products = subtrees.filter(|tree| tree.size() > 3).count() as f64;
    let ours = scorer.weights(&trees)?;
    let of_trees = row(
        "5,000 trees of 20 leaves",
        on_one_and_all(RUNS, || scorer.weights(&trees))?,
        numpy(
            bench,
            [&path, "trees", &bench.file("trees", &lines.join("\n"))?],
            &ours,
        )?,
        products * 2.0 * size.powi(3),
    );
    let header = "weights of | NumPy | one core | all cores | share of peak | relative difference";
    let figures = table(header, [of_strings, of_trees]);
    Ok(format!(
        "{figures}\nThe peak of one core was {:.0} billion operations a second.\n",
        peak / 1e9
    ))
}

pub(crate) fn counts(bench: &Bench) -> Result<String> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let text = dense_grammar(&mut random);
    let grammar = text.parse::<Wcfg>()?.normalize()?;
    let mut string = || (0..25).map(|_| random_tree(1, &mut random)).collect();
    let strings: Vec<Vec<String>> = (0..400).map(|_| string()).collect();
    let lines: Vec<_> = strings.iter().map(|string| string.join(" ")).collect();
    let files = [
        bench.file("dense", &text)?,
        bench.file("strings", &lines.join("\n"))?,
    ];
    let (_, counts) = expected_counts(&grammar, &strings)?;
    let binary = grammar.rules().iter().zip(counts);
    let ours = Vec::from_iter(
        binary
            .filter(|(rule, _)| rule.right().len() == 2)
            .map(|(_, n)| n),
    );
    let (one, all) = on_one_and_all(RUNS, || expected_counts(&grammar, &strings))?;
    let mut rows = vec![format!("`cstar`, doubles | {} | | ", duration(all))];
    rows.push(format!("the same on one core | {} | | ", duration(one)));
    for library in ["numpy", "torch"] {
        for precision in ["float64", "float32"] {
            let mut command = Command::new("python3");
            command.arg(bench.root.join("benches/python/time_inside_outside.py"));
            let printed = output(command.args([library, precision]).args(&files))?;
            let numbers = printed.lines().map(|line| Ok(line.parse()?));
            let numbers: Vec<f64> = numbers.collect::<Result<_>>()?;
            let Some((&time, theirs)) =
                numbers.split_first().filter(|(_, n)| n.len() == ours.len())
            else {
                return Err(format!("{library} gave too few counts").into());
            };
            let errors = ours.iter().zip(theirs).map(|(a, b)| (a / b - 1.0).abs());
            let error = errors.fold(0.0, f64::max);
            rows.push(format!(
                "`{library}`, `{precision}` | {} | {:.2} | {error:.0e}",
                duration(time),
                all / time
            ));
        }
    }
    Ok(table(
        "one pass | time | ours over that | relative difference",
        rows,
    ))
}

/// The additions and comparisons that the rules with no terminal take on a string of this length.
fn operations_of(grammar: &Wcfg) -> impl Fn(usize) -> f64 {
    let mut rules = 0.0;
    let mut prefixes = HashSet::new();
    for right in grammar.rules().iter().map(|rule| rule.right()) {
        if right
            .iter()
            .all(|item| matches!(item, Item::Nonterminal(_)))
        {
            rules += 1.0;
            prefixes.extend((2..=right.len()).map(|length| &right[..length]));
        }
    }
    let prefixes = prefixes.len() as f64;
    move |length| 2.0 * (rules * spans(length) + prefixes * splits(length))
}

pub(crate) fn parses(bench: &Bench) -> Result<String> {
    let held_out = bench.data("treebank/gum-dev.trees")?;
    let text = fs::read_to_string(&held_out)?;
    let mut forest = Forest::new();
    let records = TreeReader::new().read(&text, &mut forest)?;
    let tags = |tree| forest.tree(tree).leaves().map(|leaf| leaf.name()).collect();
    let mut sentences: Vec<Vec<&str>> = records.iter().map(|record| tags(record.tree)).collect();
    sentences.retain(|tags| tags.len() <= LONGEST_SENTENCE);

    let mut fit = Command::new(std::env::current_exe()?.with_file_name("cstar"));
    fit.args([
        "fit",
        &bench.data("treebank/gum-train.trees")?,
        "--nonterminals",
        "96",
    ]);
    let fitted = output(fit.args(["--held-out", &held_out]))?;
    let treebank = fs::read_to_string(bench.data("grammars/treebank-all.pcfg")?)?;
    let peak = peak::operations_per_second()?;
    let mut rows = Vec::new();
    for (name, text) in [
        ("`treebank-all`", treebank),
        ("96 non-terminals fitted to GUM", fitted),
    ] {
        let grammar: Wcfg = text.parse()?;
        let parser = Parser::new(&grammar)?;
        let (one, all) = on_one_and_all(1, || parser.best_of_each(&sentences, 1))?;
        let operations: f64 = sentences
            .iter()
            .map(Vec::len)
            .map(operations_of(&grammar))
            .sum();
        let count = sentences.len() as f64;
        rows.push(format!(
            "{name}, {} rules | {} | {:.0} | {:.1}%",
            grammar.rules().len(),
            duration(one / count),
            count / all,
            100.0 * operations / one / peak
        ));
    }
    Ok(table(
        "Viterbi parses by | a sentence, on one core | sentences a second, on all | share of peak",
        rows,
    ))
}
