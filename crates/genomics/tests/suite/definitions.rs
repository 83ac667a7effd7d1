//! Each fast algorithm against its definition, written out plainly.

use std::collections::{BTreeSet, HashSet};

use cstar::testers::Suite;
use cstar::{Membership, Pair, Runner, Symbol, Table, Tree, TreeBuf};
use genomics::testers::{Duplications, ExhaustiveSearch, RandomSampling};
use genomics::{
    ClusterSearch, DecayOracle, Distance, Error, Events, GenomeReader, Genomes, Observed, Orders,
    PqTree, SubstringIndex, build_tree,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn genes(letters: &str) -> Vec<Symbol> {
    letters
        .chars()
        .map(|letter| Symbol::leaf(&letter.to_string()))
        .collect()
}

fn pair(left: TreeBuf, right: TreeBuf) -> TreeBuf {
    TreeBuf::node("?", [left, right])
}

fn binary_trees() -> impl Strategy<Value = TreeBuf> {
    let leaves = prop::sample::select(&["a", "a", "a", "b"][..]).prop_map(TreeBuf::leaf);
    leaves.prop_recursive(4, 10, 2, |tree| {
        (tree.clone(), tree).prop_map(|(left, right)| pair(left, right))
    })
}

/// All trees over these runs with their sums, those with a shorter left part first.
fn all_trees(runs: &[&[Symbol]], score: &impl Fn(&[Symbol]) -> f64) -> Vec<(TreeBuf, f64)> {
    if let [run] = runs {
        return vec![(
            run.iter()
                .map(|&gene| TreeBuf::leaf(gene))
                .reduce(|rest, leaf| pair(leaf, rest))
                .unwrap(),
            0.0,
        )];
    }
    let own = score(&runs.iter().map(|run| run[0]).collect::<Vec<_>>());
    let mut trees = Vec::new();
    for split in 1..runs.len() {
        for (left, first) in all_trees(&runs[..split], score) {
            let rights = all_trees(&runs[split..], score).into_iter();
            trees.extend(
                rights.map(|(right, second)| (pair(left.clone(), right), own + first + second)),
            );
        }
    }
    trees
}

fn right_chain(tree: Tree) -> Option<(Symbol, f64)> {
    let Some(left) = tree.child(0) else {
        return Some((tree.symbol(), 1.0));
    };
    let (gene, length) = right_chain(tree.child(1)?)?;
    (left.symbol() == gene).then_some((gene, length + 1.0))
}

fn recurrence(events: Events, t: Tree, s: Tree) -> f64 {
    match (right_chain(t), right_chain(s)) {
        (Some((x, m)), Some((y, n))) if x == y && events != Events::Swap => (m - n).abs(),
        _ if t.is_leaf() || s.is_leaf() => {
            if t == s {
                0.0
            } else {
                f64::INFINITY
            }
        }
        _ => {
            let part = |i, j| recurrence(events, t.child(i).unwrap(), s.child(j).unwrap());
            let swapped = if events == Events::Duplication {
                f64::INFINITY
            } else {
                part(0, 1) + part(1, 0) + 1.0
            };
            swapped.min(part(0, 0) + part(1, 1))
        }
    }
}

/// Replicons as a genome's number and genes, where a capital is on the minus strand.
fn replicons() -> impl Strategy<Value = Vec<(u8, String)>> {
    vec((0..4u8, "([abc]{1,4}|[ABC]{1,4}|[xXdD]){1,6}"), 1..7)
}

fn to_genomes(replicons: &[(u8, String)]) -> Genomes {
    shaped_genomes(replicons, false)
}

fn shaped_genomes(replicons: &[(u8, String)], is_circular: bool) -> Genomes {
    let line = |gene: char| {
        format!(
            "{}\t{}\n",
            gene.to_ascii_lowercase(),
            if gene.is_lowercase() { '+' } else { '-' }
        )
        .replace('x', "X")
    };
    let text = |(genome, genes): &(u8, String)| {
        format!(
            ">g{genome}|r\n{}",
            genes.chars().map(line).collect::<String>()
        )
    };
    let text: String = replicons.iter().map(text).collect();
    GenomeReader::new()
        .circular(is_circular)
        .parse("", &text)
        .unwrap()
}

fn words(letters: &str, lengths: std::ops::RangeInclusive<usize>) -> Vec<String> {
    let longer = |words: &Vec<String>| {
        Some(
            words
                .iter()
                .flat_map(|word| letters.chars().map(move |letter| format!("{word}{letter}")))
                .collect(),
        )
    };
    std::iter::successors(Some(vec![String::new()]), longer)
        .take(lengths.end() + 1)
        .skip(*lengths.start())
        .flatten()
        .collect()
}

/// The gene sets that lie together in an order.
fn intervals(order: &[Symbol]) -> HashSet<BTreeSet<Symbol>> {
    (1..=order.len())
        .flat_map(|length| order.windows(length))
        .map(|run| run.iter().copied().collect())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_builder_matches_brute_force(order in "[abcd]{1,8}", salt in 0..1000usize) {
        let score = |run: &[Symbol]| (run.iter().fold(salt, |hash, gene| hash * 31 + usize::from(gene.name().as_bytes()[0])) / 7 % 4) as f64;
        let order = genes(&order);
        let trees = all_trees(&order.chunk_by(|a, b| a == b).collect::<Vec<_>>(), &score);
        let best = trees.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best }).unwrap();
        prop_assert_eq!(build_tree(&order, &score)?, best.0);
    }

    #[test]
    fn distances_match_their_recurrences_and_the_automaton_the_oracle(
        seen in vec((binary_trees(), 1..9u8), 1..4),
        others in vec(binary_trees(), 30),
        events in prop::sample::select(Events::ALL),
    ) {
        let observed = Observed::new(seen.iter().map(|(tree, count)| (tree.as_tree(), f64::from(*count))))?;
        let mut plain = DecayOracle::new(observed.clone(), |t: Tree, s: Tree| recurrence(events, t, s), 0.3)?;
        let automaton = DecayOracle::new(observed.clone(), events, 0.3)?.automaton()?;
        for tree in others.iter().chain(seen.iter().map(|(tree, _)| tree)).map(TreeBuf::as_tree) {
            let expected: Vec<_> = observed.iter().map(|(other, _)| recurrence(events, tree, other)).collect();
            prop_assert_eq!(&events.distances(tree, &observed), &expected);
            prop_assert_eq!(events.distance(tree, observed.iter().next().unwrap().0), expected[0]);
            approx::assert_relative_eq!(automaton.weight(tree)?, plain.query(tree)?, max_relative = 1e-12);
        }
    }

    #[test]
    fn the_index_and_the_blocks_match_a_scan(replicons in replicons(), quorum in 1..3usize) {
        let genomes = to_genomes(&replicons);
        let index = SubstringIndex::new(&genomes);
        let blocks = index.blocks(quorum, 4)?;
        let mut expected = 0;
        for word in words("abcd", 2..=4) {
            let backwards: String = word.to_uppercase().chars().rev().collect();
            let having = replicons.iter().filter(|(_, genes)| genes.contains(&word) || genes.contains(&backwards));
            let having = having.map(|(genome, _)| genome).collect::<HashSet<_>>().len();
            prop_assert_eq!(index.genomes_with(&genes(&word)), having);
            let listed = blocks.iter().find(|block| block.genes == genes(&word)).map(|block| block.genomes);
            prop_assert_eq!(listed, Some(having).filter(|&having| having >= quorum));
            expected += usize::from(having >= quorum);
        }
        prop_assert_eq!(blocks.len(), expected);
    }

    #[test]
    fn the_search_finds_exactly_the_sets_that_have_instances(replicons in replicons()) {
        let genomes = to_genomes(&replicons);
        let found = ClusterSearch::new().sizes(2..=4).quorum(1).min_orders(1).run(&genomes);
        for set in words("abcd", 2..=4).iter().map(|word| genes(word)).filter(|set| set.is_sorted_by(|a, b| a < b)) {
            let expected = genomes.instances(&set).ok().map(|orders| (orders.iter().len(), orders.total() as usize));
            let listed = found.iter().find(|cluster| cluster.genes == set);
            prop_assert_eq!(listed.map(|cluster| (cluster.orders, cluster.instances)), expected);
        }
    }

    #[test]
    fn the_search_agrees_with_locating_at_any_gap_and_on_circles(
        replicons in replicons(),
        gap in 0..3usize,
        is_circular: bool,
    ) {
        let genomes = shaped_genomes(&replicons, is_circular);
        let search = ClusterSearch::new().sizes(1..=4).quorum(1).min_orders(1);
        let found = search.run_with_gap(&genomes, gap)?;
        for set in words("abcd", 1..=4).iter().map(|word| genes(word)).filter(|set| set.is_sorted_by(|a, b| a < b)) {
            let located = genomes.locate(&set, gap).ok();
            let expected = located.map(|all| (all.orders().iter().len(), all.iter().len(), all.genome_count()));
            let listed = found.iter().find(|cluster| cluster.genes == set);
            prop_assert_eq!(listed.map(|cluster| (cluster.orders, cluster.instances, cluster.genomes)), expected);
        }
        let maximal = search.subsets(false).run_with_gap(&genomes, gap)?;
        for dropped in found.iter().filter(|cluster| !maximal.contains(cluster)) {
            let has_it = |larger: &genomics::Cluster| {
                larger.instances == dropped.instances && dropped.genes.iter().all(|gene| larger.genes.contains(gene))
            };
            prop_assert!(maximal.iter().any(has_it));
        }
    }

    #[test]
    fn where_a_circle_starts_changes_neither_instances_nor_blocks(
        circle in "[abcABCx]{1,9}",
        turn in 0..12usize,
        gap in 0..3usize,
    ) {
        // The unknown genes make sure that no run closes on itself.
        let circle = circle + "xxx";
        let (before, after) = circle.split_at(turn % circle.len());
        let summary = |genomes: &Genomes| {
            let orders = genomes.locate(&genes("ab"), gap).ok().map(|all| all.orders().clone());
            (orders, SubstringIndex::new(genomes).blocks(1, 20).unwrap())
        };
        let turned = shaped_genomes(&[(0, format!("{after}{before}"))], true);
        prop_assert_eq!(summary(&turned), summary(&to_genomes(&[(0, circle.clone())])));
    }

    #[test]
    fn the_pq_tree_admits_the_orders_that_keep_all_common_intervals(orders in vec(Just(genes("abcde")).prop_shuffle(), 1..4)) {
        let common = orders.iter().map(|order| intervals(order)).reduce(|left, right| &left & &right).unwrap();
        let permutations = words("abcde", 5..=5).into_iter().filter(|word| "abcde".chars().all(|gene| word.contains(gene)));
        let admitted = permutations.filter(|word| common.is_subset(&intervals(&genes(word)))).count();
        let orders = Orders::new(orders.into_iter().map(|order| (order, 1.0)))?;
        prop_assert_eq!(PqTree::new(&orders)?.admitted(), admitted as f64);
    }
}

#[test]
fn an_instance_is_turned_by_its_strands_and_on_a_tie_by_its_ids() {
    let instance = |replicon: &str| {
        to_genomes(&[(0, replicon.into())])
            .instances(&genes("ab"))
            .unwrap()
            .to_string()
    };
    assert_eq!(instance("xbaAx"), "genes\tcount\nb a a\t1\n");
    assert_eq!(instance("bAA"), "genes\tcount\na a b\t1\n");
    assert_eq!(instance("bAxaB"), "genes\tcount\na b\t2\n");
    assert_eq!(instance("aBxaBB"), "genes\tcount\na b\t1\na b b\t1\n");
}

#[test]
fn a_circle_on_one_strand_has_each_run_once_round() {
    let genomes = shaped_genomes(&[(0, "abc".into())], true);
    let index = SubstringIndex::new(&genomes);
    assert_eq!(
        ["cab", "abca"].map(|run| index.genomes_with(&genes(run))),
        [1, 0]
    );
    assert_eq!(index.blocks(1, 9).unwrap().len(), 6);
}

#[test]
fn the_papers_testers_find_what_they_can_reach() {
    let orders: Orders = "a b c\t3\nc a b\t1".parse().unwrap();
    let observed = Observed::from_orders(&orders, &orders).unwrap();
    let oracle = DecayOracle::new(observed.clone(), Events::Duplication, 0.2).unwrap();
    let missed = |tester: Box<dyn cstar::Equivalence<cstar::Wide> + '_>| {
        let outcome = Runner::new()
            .run(
                &mut Table::new(),
                &mut Pair::new(observed.alphabet(), oracle.clone(), tester),
            )
            .unwrap();
        let difference = outcome
            .automaton
            .difference(&oracle.automaton().unwrap(), Default::default());
        difference
            .unwrap()
            .map(|difference| difference.tree.to_string())
    };
    // The builder and the generator make only right chains, so a left chain is never tested.
    let testers: [Box<dyn cstar::Equivalence<cstar::Wide>>; 3] = [
        Box::new(Duplications::new(&observed, 2)),
        Box::new(ExhaustiveSearch::new(&orders, 6)),
        Box::new(RandomSampling::new(&orders, 5000, 6, 1)),
    ];
    for tree in testers.map(|tester| missed(tester).unwrap()) {
        assert!(
            ["a", "b", "c"]
                .iter()
                .any(|x| tree.contains(&format!("(? (? {x} {x}) {x})"))),
            "{tree}"
        );
    }
    assert_eq!(
        missed(Box::new(ExhaustiveSearch::new(&orders, 2)))
            .unwrap()
            .replace(['(', '?', ' ', ')'], "")
            .len(),
        3
    );
}

#[test]
fn a_bad_or_divergent_decay_is_named() {
    let observed = || Observed::new([(TreeBuf::leaf("a").as_tree(), 1.0)]).unwrap();
    for decay in [0.0, 1.0, -0.2, f64::NAN] {
        assert!(matches!(
            DecayOracle::new(observed(), Events::Both, decay),
            Err(Error::BadDecay(_))
        ));
    }
    // Every binary tree is in reach, and there are about 4^n with n nodes inside.
    let growth = |tree: Tree, _: Tree| (tree.size() / 2) as f64;
    let learn = |decay| {
        let oracle = DecayOracle::new(observed(), growth, decay).unwrap();
        oracle.normalize(
            &cstar::learn(&mut Pair::new(
                observed().alphabet(),
                oracle.clone(),
                Suite::new(0),
            ))
            .unwrap(),
        )
    };
    assert!(learn(0.2).is_ok() && matches!(learn(0.3), Err(Error::DivergentDecay(0.3))));
}
