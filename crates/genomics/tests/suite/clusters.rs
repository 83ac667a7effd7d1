//! The four real clusters, against results that were computed independently.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use approx::assert_relative_eq;
use cstar::{Membership, Pcfg, StopReason, Symbol, TreeBuf, Wide};
use genomics::{
    ClusterSearch, DecayOracle, Events, Genomes, Model, Names, Observed, PqTree, Sample,
    SubstringIndex,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tree_core::{Forest, TreeReader};

fn read(path: &str) -> String {
    fs::read_to_string(file(path)).unwrap()
}

fn file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn observed(cluster: &str) -> Observed {
    let text = read(&format!("data/{cluster}.trees"));
    let mut forest = Forest::new();
    let records = TreeReader::new().read(&text, &mut forest).unwrap();
    Observed::new(records.iter().map(|each| {
        (
            forest.tree(each.tree),
            each.weight.unwrap().0.parse().unwrap(),
        )
    }))
    .unwrap()
}

fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines()
        .skip(1)
        .map(|line| line.split('\t').collect())
        .collect()
}

fn learn(cluster: &str, events: Events) -> (DecayOracle, Pcfg) {
    let oracle = DecayOracle::new(observed(cluster), events, 0.2).unwrap();
    let pcfg = oracle
        .normalize(&cstar::learn(&mut oracle.exact().unwrap()).unwrap())
        .unwrap();
    (oracle, pcfg)
}

#[test]
fn each_cluster_has_its_minimal_automaton_and_mass() {
    let table = read("data/clusters.tsv");
    assert_eq!(rows(&table).len(), 12);
    for row in rows(&table) {
        let events = *Events::ALL
            .iter()
            .find(|events| events.name() == row[2])
            .unwrap();
        let oracle = DecayOracle::new(observed(row[0]), events, 0.2).unwrap();
        let outcome = cstar::learn(&mut oracle.exact().unwrap()).unwrap();
        let orders = oracle.observed().orders();
        assert_eq!(outcome.stop_reason, StopReason::Equivalent);
        let found = [
            orders.iter().len(),
            orders.total() as usize,
            outcome.automaton.state_count(),
            outcome.automaton.transition_count(),
        ];
        assert_eq!(found.map(|count| count.to_string()), row[3..7], "{row:?}");
        assert_relative_eq!(
            outcome.pcfg().unwrap().original_mass(),
            row[7].parse().unwrap(),
            max_relative = 1e-9
        );
    }
}

#[test]
fn the_likeliest_acr_tree_has_the_regulator_first() {
    for &events in Events::ALL {
        let likeliest = learn("acr", events).1.likeliest(1).unwrap();
        assert_eq!(
            likeliest[0].tree.as_tree().skeleton().to_string(),
            "(? AcrR (? (? AcrA AcrB) TolC))"
        );
    }
}

#[test]
fn each_copy_past_the_longest_run_costs_the_decay() {
    for events in [Events::Duplication, Events::Both] {
        let pcfg = learn("acr", events).1;
        let weight = |copies: usize| {
            let run = format!(
                "{}AcrR{}",
                "(? AcrR ".repeat(copies - 1),
                ")".repeat(copies - 1)
            );
            let tree: TreeBuf = format!("(? {run} (? (? AcrA AcrB) TolC))").parse().unwrap();
            pcfg.skeleton_weight(tree.as_tree()).unwrap()
        };
        for copies in 2..12 {
            assert_relative_eq!(
                weight(copies + 1) / weight(copies),
                0.2,
                max_relative = 1e-12
            );
        }
    }
}

#[test]
fn the_acr_pq_tree_keeps_only_the_pair() {
    let tree = PqTree::new(observed("acr").orders()).unwrap();
    assert_eq!(
        (tree.to_string().as_str(), tree.admitted()),
        ("(P AcrR (P AcrA AcrB) TolC)", 12.0)
    );
    assert_eq!((tree.orders_with_repeats(), tree.orders_left_out()), (3, 0));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_grammar_times_its_mass_is_the_oracle(
        cluster in prop::sample::select(&["acr", "fim", "his", "ugp"][..]),
        events in prop::sample::select(Events::ALL),
        start in 0..5usize,
        edits in prop::collection::vec((0..100u64, 0..5), 0..7),
    ) {
        let (mut oracle, pcfg) = learn(cluster, events);
        let mut forest = Forest::new();
        let mut tree = forest.insert(oracle.observed().iter().nth(start).unwrap().0);
        for (place, kind) in edits {
            let (context, node) = forest.split(tree, place % forest.tree(tree).size()).unwrap();
            let edited = match *forest.child_ids(node) {
                [_, right] if kind == 0 => right,
                [left, right] => forest.branch(&[right, left]),
                _ => forest.branch(&[node, node]),
            };
            tree = forest.plug(context, edited);
            let learned = Wide::from(pcfg.skeleton_weight(forest.tree(tree))?) * pcfg.original_mass();
            assert_relative_eq!(learned, oracle.query(forest.tree(tree))?, max_relative = 1e-10);
        }
    }
}

fn plasmids() -> Genomes {
    Genomes::read(File::open(file("../../../shared/data/genomes/plasmid_genomes.fasta")).unwrap())
        .unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_blocks_are_those_of_csbfinder() {
    let genomes = plasmids();
    let expected = read("../../../shared/data/expected/csbfinder-q10.tsv");
    assert_eq!(
        (
            genomes.genome_count(),
            genomes.replicon_count(),
            genomes.gene_count()
        ),
        (471, 933, 140_422)
    );
    let blocks = SubstringIndex::new(&genomes)
        .blocks(10, usize::MAX)
        .unwrap();
    assert_eq!((blocks.len(), rows(&expected).len()), (495, 495));
    for row in rows(&expected) {
        let block = blocks
            .iter()
            .find(|block| block.genes == row[4].split(',').collect::<Vec<_>>())
            .unwrap();
        assert_eq!(block.genomes.to_string(), row[3]);
        assert_relative_eq!(block.score, row[2].parse().unwrap(), epsilon = 1e-3);
    }
    assert_eq!(
        expected
            .parse::<genomics::ScoreTable>()
            .unwrap()
            .iter()
            .len(),
        495
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_genomes_give_the_expected_trees_and_the_search_finds_them() {
    let genomes = plasmids();
    let names = read("../../../shared/data/genomes/cog_info.txt")
        .parse::<Names>()
        .unwrap();
    let index = SubstringIndex::new(&genomes);
    let found = ClusterSearch::new().run(&genomes);
    for row in rows(&read("../../../shared/data/expected/clusters.tsv")) {
        let mut ids: Vec<_> = row[1].split(',').map(Symbol::leaf).collect();
        let trees = Observed::from_orders(&genomes.instances(&ids).unwrap(), &index).unwrap();
        let expected = read(&format!("../../../shared/data/expected/{}.trees", row[0]));
        assert_eq!(
            trees
                .rename(|id| names.label(id, &ids))
                .unwrap()
                .to_string(),
            expected
        );
        ids.sort();
        let cluster = found.iter().find(|cluster| cluster.genes == ids).unwrap();
        assert_eq!(
            [cluster.orders, cluster.instances].map(|count| count.to_string()),
            row[3..5]
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn on_real_clusters_a_fit_predicts_better_than_the_papers_decay_and_gives_no_zero() {
    let genomes = plasmids();
    for cluster in ClusterSearch::new()
        .min_orders(4)
        .quorum(15)
        .run(&genomes)
        .iter()
        .take(20)
    {
        let sample = Sample::from_instances(genomes.locate(&cluster.genes, 0).unwrap());
        let validate = |model: Model<'_>| model.validate().unwrap().unwrap();
        let fitted = validate(Model::fit(&sample, Events::Both).unwrap());
        let papers = validate(Model::with_decay(&sample, Events::Both, 0.2).unwrap());
        assert!(
            fitted.zero_share() == 0.0 && fitted.bits() < papers.bits(),
            "{cluster:?}"
        );
    }
}

#[test]
fn every_search_stops_under_a_control_that_has_expired() {
    use genomics::{ClusterSearch, Events, Genomes, Model, Sample, SubstringIndex, cstar};
    let text = ">one|p\nA\t+\nB\t+\nC\t+\n>two|p\nB\t+\nA\t+\nC\t+\n";
    let genomes: Genomes = text.parse().unwrap();
    let sample = Sample::from_orders("A B C\t9\nC A B\t5".parse().unwrap());
    let calls: [&dyn Fn() -> bool; 4] = [
        &|| {
            genomics::GenomeReader::new()
                .read("", text.as_bytes())
                .is_ok()
        },
        &|| ClusterSearch::new().run_with_gap(&genomes, 1).is_ok(),
        &|| SubstringIndex::new(&genomes).blocks(1, 3).is_ok(),
        &|| Model::fit(&sample, Events::Both).is_ok(),
    ];
    let expired = cstar::Control::new().timeout(std::time::Duration::ZERO);
    for call in calls {
        assert!(call());
        assert!(expired.run(|| assert!(!call())).is_err());
    }
}

#[test]
#[ignore = "needs ../shared"]
fn on_no_cluster_of_the_plasmids_does_a_fit_lose_to_the_table() {
    let genomes = plasmids();
    let mut totals = [0.0; 2];
    for cluster in ClusterSearch::new().subsets(false).run(&genomes) {
        let sample = Sample::from_instances(genomes.locate(&cluster.genes, 0).unwrap());
        let validation = Model::fit(&sample, Events::Both)
            .unwrap()
            .validate()
            .unwrap()
            .unwrap();
        assert!(
            validation.bits() <= validation.table_bits() + 0.05,
            "{cluster:?}"
        );
        totals = [
            totals[0] + validation.bits(),
            totals[1] + validation.table_bits(),
        ];
    }
    assert!(totals[0] < 0.93 * totals[1], "{totals:?}");
}
