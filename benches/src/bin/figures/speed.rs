//! Time and memory of learning, evaluating, normalising and parsing.

use std::fs::{self, File};
use std::process::Command;

use cstar::testkit::RandomTarget;
use cstar::tree_core::Forest;
use cstar::{Parser, Wcfg};
use cstar_benches::{Result, workloads};

use crate::measure::{Bench, duration, output, seconds, table};

pub(crate) fn library(bench: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for (finals, runs) in [([1, 1], 5), ([30, 300], 1)] {
        let learn = |states: usize, finals| {
            let target = RandomTarget::new(states, 20 * states)
                .ranks([3])
                .final_states(finals)
                .grammar::<f64>(0)?;
            bench.command(
                runs,
                "cstar",
                &[
                    "learn",
                    "--grammar",
                    &bench.file("target", &target.to_nltk()?)?,
                ],
            )
        };
        let (small, _) = learn(100, finals[0])?;
        let (large, memory) = learn(1000, finals[1])?;
        rows.push(format!(
            "`cstar learn`: 1,000 states ({} final), 20,000 transitions, rank 3 | {}, {memory:.0} MiB | {:.0} times that of a tenth the size ({})",
            finals[1],
            duration(large),
            large / small,
            duration(small)
        ));
    }
    for (name, trees, leaves) in [
        ("1,000 trees of 49 nodes", 1000, 25),
        ("one tree of a million nodes", 1, 500_000),
    ] {
        let (automaton, trees) = workloads::evaluation(trees, leaves)?;
        let nodes: u64 = trees.iter().map(|tree| tree.as_tree().size()).sum();
        let mut forest = Forest::new();
        let ids: Vec<_> = trees
            .iter()
            .map(|tree| forest.insert(tree.as_tree()))
            .collect();
        forest.leaf("another tree");
        let owned: Vec<_> = trees.iter().map(|tree| tree.as_tree()).collect();
        for (place, trees) in [
            ("owned", owned),
            (
                "in a shared forest",
                ids.iter().map(|&id| forest.tree(id)).collect(),
            ),
        ] {
            let time = seconds(51, || {
                Ok(trees
                    .iter()
                    .map(|&tree| automaton.weight(tree))
                    .sum::<std::result::Result<f64, _>>()?)
            })?;
            rows.push(format!(
                "`Cmta<f64>` on {name}, {place} | {} | {:.0} million nodes a second",
                duration(time),
                nodes as f64 / time / 1e6
            ));
        }
    }
    let small = workloads::tangled_grammar(500)?;
    let large = workloads::tangled_grammar(5000)?;
    let small = seconds(5, || Ok(small.normalize()?))?;
    let large = seconds(5, || Ok(large.normalize()?))?;
    rows.push(format!(
        "normalising 100,000 rules, 5,000 non-terminals in one component | {} | {:.0} times that of a tenth the size ({})",
        duration(large),
        large / small,
        duration(small)
    ));
    Ok(table("job | time | ratio or rate", rows))
}

pub(crate) fn english(bench: &Bench) -> Result<String> {
    let (whole, memory) = bench.command(
        11,
        "cstar",
        &[
            "learn",
            "--grammar",
            &bench.data("grammars/english-large.pcfg")?,
        ],
    )?;
    let path = bench.data("grammars/english-news.pcfg")?;
    let grammar: Wcfg = fs::read_to_string(&path)?.parse()?;
    let parser = Parser::new(&grammar)?;
    let pcfg = grammar.normalize()?;
    let strings: Vec<_> = workloads::skeletons(&pcfg, 0)
        .map(|tree| workloads::string(&tree))
        .filter(|tags| tags.len() == 20)
        .take(5)
        .collect();
    let input = File::open(
        bench.file(
            "strings",
            &strings
                .iter()
                .map(|tags| tags.join(" ") + "\n")
                .collect::<String>(),
        )?,
    )?;
    let answers = output(
        Command::new("python3")
            .arg(bench.root.join("benches/python/time_nltk.py"))
            .arg(path)
            .stdin(input),
    )?;
    let mut ours = 0.0;
    let mut theirs = 0.0;
    let mut worst = 0.0f64;
    for (tags, answer) in strings.iter().zip(answers.lines()) {
        let (probability, time) = answer.split_once(' ').ok_or("NLTK gave no time")?;
        worst = worst.max(
            (parser.best(tags, 1)?[0].weight.saturating_f64() / probability.parse::<f64>()? - 1.0)
                .abs(),
        );
        ours += seconds(11, || Ok(parser.best(tags, 1)?))? / 5.0;
        theirs += time.parse::<f64>()? / 5.0;
    }
    let rows = [
        format!(
            "`cstar learn` on `english-large` | {}, {memory:.0} MiB | ",
            duration(whole)
        ),
        format!(
            "best parse of 20 tags by `english-news` | {} | {:.0} times faster than NLTK's `ViterbiParser` ({}); probabilities agree to {worst:.0e}",
            duration(ours),
            theirs / ours,
            duration(theirs)
        ),
    ];
    Ok(table("job | time | comparison", rows))
}

pub(crate) fn tree_sets(bench: &Bench) -> Result<String> {
    let learn = |text: &str| {
        bench.command(
            3,
            "cstar",
            &["learn", "--trees", &bench.file("trees", text)?],
        )
    };
    let all = fs::read_to_string(bench.data("treebank/gum-train.trees")?)?;
    let tenth: Vec<_> = all.lines().step_by(10).collect();
    let comb = |depth: usize| "(? a ".repeat(depth - 1) + "a" + &")".repeat(depth - 1);
    let mut rows = Vec::new();
    for (name, large, small) in [
        (
            "the 10,910 training trees of GUM",
            all.clone(),
            tenth.join("\n"),
        ),
        ("one tree 2,500 deep", comb(2500), comb(250)),
    ] {
        let (time, memory) = learn(&large)?;
        let (small_time, _) = learn(&small)?;
        rows.push(format!(
            "{name} | {}, {memory:.0} MiB | {:.0} ({})",
            duration(time),
            time / small_time,
            duration(small_time)
        ));
    }
    Ok(table(
        "`cstar learn --trees` on | time | times that of a tenth",
        rows,
    ))
}
