//! Criterion benchmarks of each main algorithm.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use cstar::testkit::RandomTarget;
use cstar::{ExactOracle, Parser, Runner, Strategy, Symbol, Tolerance, Wcfg};
use cstar_benches::workloads::{self, CLUSTERS, FIMACD};
use genomics::{DecayOracle, Events, Genomes, SubstringIndex, build_tree};

fn evaluation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("evaluation");
    for (trees, leaves) in [(1000, 25), (1, 500_000)] {
        let (automaton, trees) = workloads::evaluation(trees, leaves).unwrap();
        group.throughput(Throughput::Elements(
            trees.iter().map(|tree| tree.as_tree().size()).sum(),
        ));
        group.bench_function(format!("{leaves} leaves"), |bencher| {
            bencher.iter(|| {
                trees
                    .iter()
                    .flat_map(|tree| automaton.weight(tree.as_tree()))
                    .sum::<f64>()
            });
        });
    }
}

fn learning(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("learning");
    let fimacd = ExactOracle::from_grammar(&FIMACD.parse::<Wcfg>().unwrap()).unwrap();
    for strategy in Strategy::ALL {
        group.bench_function(format!("fimacd, {strategy}"), |bencher| {
            bencher.iter(|| {
                Runner::new()
                    .run(&mut strategy.learner(), &mut fimacd.clone())
                    .unwrap()
            });
        });
    }
    let random = ExactOracle::from_automaton(
        RandomTarget::new(100, 2000)
            .ranks([3])
            .automaton::<f64>(0)
            .unwrap(),
    )
    .unwrap();
    group.bench_function("100 states of rank 3", |bencher| {
        bencher.iter(|| cstar::learn(&mut random.clone()).unwrap())
    });
    for (name, text) in CLUSTERS {
        let oracle =
            DecayOracle::new(workloads::observed(text).unwrap(), Events::Duplication, 0.2).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| cstar::learn(&mut oracle.exact().unwrap()).unwrap())
        });
    }
}

fn equivalence(criterion: &mut Criterion) {
    let target = RandomTarget::new(100, 2000)
        .ranks([3])
        .automaton::<f64>(0)
        .unwrap();
    let general = FIMACD.parse::<Wcfg>().unwrap().to_automaton().unwrap();
    for (name, automaton) in [("co-linear", &*target), ("general", &general)] {
        criterion.bench_function(&format!("equivalence/{name}"), |bencher| {
            bencher.iter(|| {
                automaton
                    .difference(automaton, Tolerance::default())
                    .unwrap()
            });
        });
    }
}

fn normalisation(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("normalisation");
    for nonterminals in [50, 5000] {
        let grammar = workloads::tangled_grammar(nonterminals).unwrap();
        group
            .sample_size(10)
            .bench_function(format!("{nonterminals} non-terminals"), |bencher| {
                bencher.iter(|| grammar.normalize().unwrap())
            });
    }
}

fn parsing(criterion: &mut Criterion) {
    let pcfg = FIMACD.parse::<Wcfg>().unwrap().normalize().unwrap();
    let string = workloads::skeletons(&pcfg, 0)
        .map(|tree| workloads::string(&tree))
        .find(|string| string.len() == 20)
        .unwrap();
    let parser = Parser::new(&pcfg).unwrap();
    criterion.bench_function("parsing/weight", |bencher| {
        bencher.iter(|| parser.weight(&string).unwrap())
    });
    criterion.bench_function("parsing/10 best", |bencher| {
        bencher.iter(|| parser.best(&string, 10).unwrap())
    });
}

fn genomes(criterion: &mut Criterion) {
    let genomes: Genomes = workloads::genomes(40, 4).parse().unwrap();
    let index = SubstringIndex::new(&genomes);
    criterion.bench_function("genomes/index", |bencher| {
        bencher.iter(|| SubstringIndex::new(&genomes))
    });
    criterion.bench_function("genomes/blocks", |bencher| {
        bencher.iter(|| index.blocks(10, usize::MAX).unwrap())
    });
    let order: Vec<Symbol> = genomes.families().take(30).collect();
    criterion.bench_function("genomes/tree builder", |bencher| {
        bencher.iter(|| build_tree(&order, &index).unwrap())
    });
}

criterion_group!(
    benches,
    evaluation,
    learning,
    equivalence,
    normalisation,
    parsing,
    genomes
);
criterion_main!(benches);
