//! Seeded inputs for the benchmarks.

use std::fmt::Write;

use cstar::grammar::Item;
use cstar::testkit::RandomTarget;
use cstar::tree_core::{Forest, TreeReader};
use cstar::{Cmta, Pcfg, Sampler, TreeBuf, Wcfg};
use genomics::Observed;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::Result;

/// The paper's running example.
pub const ANBN: &str = include_str!("../../crates/cstar/data/anbn.pcfg");
/// The paper's FimACD grammar.
pub const FIMACD: &str = include_str!("../../crates/cstar/data/fimacd.pcfg");
/// The four real gene clusters, by name.
pub const CLUSTERS: [(&str, &str); 4] = [
    ("acr", include_str!("../../crates/genomics/data/acr.trees")),
    ("fim", include_str!("../../crates/genomics/data/fim.trees")),
    ("his", include_str!("../../crates/genomics/data/his.trees")),
    ("ugp", include_str!("../../crates/genomics/data/ugp.trees")),
];

/// The trees of one of [`CLUSTERS`].
pub fn observed(text: &str) -> Result<Observed> {
    let mut forest = Forest::new();
    let records = TreeReader::new().read(text, &mut forest)?;
    let count = |weight: Option<(&str, usize)>| {
        weight
            .and_then(|(count, _)| count.parse().ok())
            .unwrap_or(1.0)
    };
    Ok(Observed::new(records.iter().map(|record| {
        (forest.tree(record.tree), count(record.weight))
    }))?)
}

/// Endless skeletons from a PCFG.
pub fn skeletons(pcfg: &Pcfg, seed: u64) -> impl Iterator<Item = TreeBuf> {
    let mut sampler = Sampler::new(pcfg, seed);
    std::iter::repeat_with(move || sampler.sample())
        .flatten()
        .map(|derivation| derivation.tree.as_tree().skeleton())
}

/// The names of a tree's leaves.
pub fn string(tree: &TreeBuf) -> Vec<&'static str> {
    tree.as_tree().leaves().map(|leaf| leaf.name()).collect()
}

/// An automaton of 30 states and 15 leaves with all 900 binary transitions, each of weight near 1,
/// and random trees of this many leaves. No transition is missing, so no evaluation ends early.
pub fn evaluation(trees: usize, leaves: usize) -> Result<(Cmta, Vec<TreeBuf>)> {
    let complete = RandomTarget::new(30, 915)
        .leaves(15)
        .final_states(30)
        .automaton::<f64>(0)?;
    let automaton = Cmta::try_from(complete.map_weights(|weight| 1.0 + weight * 1e-4)?)?;
    let symbols = automaton.alphabet().leaves().to_vec();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let tree = |_| {
        TreeBuf::build(|forest| {
            let mut stack = Vec::new();
            let mut remaining = leaves;
            while remaining > 0 || stack.len() > 1 {
                let tree = if stack.len() > 1 && (remaining == 0 || random.random()) {
                    forest.branch(&stack.split_off(stack.len() - 2))
                } else {
                    remaining -= 1;
                    forest.leaf(symbols[random.random_range(0..symbols.len())])
                };
                stack.push(tree);
            }
            stack[0]
        })
    };
    Ok((automaton, (0..trees).map(tree).collect()))
}

/// A leaky grammar with 20 rules for each non-terminal, all in one component.
pub fn tangled_grammar(nonterminals: usize) -> Result<Wcfg> {
    let mut grammar = Wcfg::new("N0");
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let names: Vec<_> = (0..nonterminals)
        .map(|number| grammar.nonterminal(&format!("N{number}")))
        .collect();
    for (number, &left) in names.iter().enumerate() {
        grammar.add_rule(left, [Item::terminal("a")], random.random_range(0.2..0.5))?;
        for rule in 0..19 {
            let first = names[if rule == 0 {
                number + 1
            } else {
                random.random_range(0..nonterminals)
            } % nonterminals];
            let second = names[random.random_range(0..nonterminals)];
            grammar.add_rule(
                left,
                [first.into(), second.into()],
                random.random_range(0.0..1.2 / 19.0),
            )?;
        }
    }
    Ok(grammar)
}

/// The genes of the cluster that [`genomes`] plants.
pub const PLANTED: [&str; 4] = ["PlantA", "PlantB", "PlantC", "PlantD"];

/// Genomes of 3,360 genes, in CSBFinder's text. Each copies one of `ancestors`, which are made of
/// shared operons, with one gene in a hundred changed and the planted cluster in one of four orders.
pub fn genomes(count: usize, ancestors: usize) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let operon = |_| {
        (0..random.random_range(1..12))
            .map(|_| random.random_range(0..4600))
            .collect()
    };
    let mut operons: Vec<Vec<u32>> = (0..2000).map(operon).collect();
    let ancestor = |_| {
        operons.shuffle(&mut random);
        let genes = operons.iter().flat_map(|operon| {
            let strand = if random.random() { '+' } else { '-' };
            operon.iter().map(move |&gene| (gene, strand))
        });
        genes.take(3356).collect()
    };
    let ancestors: Vec<Vec<_>> = (0..ancestors).map(ancestor).collect();
    let mut text = String::new();
    for (number, genes) in ancestors.iter().cycle().take(count).enumerate() {
        let _ = writeln!(text, ">genome{number}|chromosome");
        for &(gene, strand) in genes {
            let gene = if random.random_ratio(1, 100) {
                random.random_range(0..4600)
            } else {
                gene
            };
            let _ = writeln!(text, "COG{gene:04}\t{strand}");
        }
        let order = [
            [0, 1, 2, 3],
            [0, 1, 2, 3],
            [3, 0, 1, 2],
            [2, 3, 0, 1],
            [1, 0, 2, 3],
        ]
        .choose(&mut random);
        for &gene in order.into_iter().flatten() {
            text.extend([PLANTED[gene], "\t+\n"]);
        }
    }
    text
}
