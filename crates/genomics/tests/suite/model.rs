//! Fitted probabilities, near-identical strains and cross-validation.

use approx::assert_relative_eq;
use cstar::{Parser, Pcfg, Symbol};
use genomics::{Events, Genomes, Model, Orders, Report, Sample};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn genes(letters: &str) -> Vec<Symbol> {
    letters
        .chars()
        .map(|letter| Symbol::leaf(&letter.to_string()))
        .collect()
}

fn sample(orders: &[(&str, f64)]) -> Sample<'static> {
    let orders = orders.iter().map(|&(order, count)| (genes(order), count));
    Sample::from_orders(Orders::new(orders).unwrap())
}

pub(crate) fn grammar(model: &Model<'_>) -> Pcfg {
    let outcome = cstar::learn(&mut model.oracle().exact().unwrap()).unwrap();
    model
        .grammar(&model.oracle().normalize(&outcome).unwrap())
        .unwrap()
}

pub(crate) fn probability(pcfg: &Pcfg, order: &str) -> f64 {
    Parser::new(pcfg)
        .unwrap()
        .weight(&genes(order))
        .unwrap()
        .saturating_f64()
}

fn fitted(orders: &[(&str, f64)]) -> Pcfg {
    grammar(&Model::fit(&sample(orders), Events::Both).unwrap())
}

#[test]
fn more_evidence_for_one_order_leaves_less_for_others() {
    let [once, often, always] =
        [1.0, 30.0, 1000.0].map(|count| probability(&fitted(&[("abc", count)]), "abc"));
    assert!(0.5 < once && once < often && often < always && always > 0.99);
}

#[test]
fn the_decay_follows_how_often_new_neighbours_turn_up() {
    let decay = |orders: &[(&str, f64)]| {
        Model::fit(&sample(orders), Events::Both)
            .unwrap()
            .oracle()
            .decay()
    };
    let settled = decay(&[("abcd", 50.0), ("bcda", 6.0)]);
    let neighbours = ["bcda", "aabcd", "abbcd", "abccd", "abcdd", "abdc"].map(|order| (order, 1.0));
    assert!(decay(&[&[("abcd", 50.0)], &neighbours[..]].concat()) > 5.0 * settled);
}

#[test]
fn no_order_of_the_genes_gets_zero_after_a_fit() {
    for (seen, others) in [
        ("abcd", ["bdac", "abcadb"]),
        ("abcdefghi", ["bdfhacegi", "iabcdefghi"]),
    ] {
        let pcfg = fitted(&[(seen, 20.0)]);
        assert_relative_eq!(
            pcfg.original_mass().saturating_f64(),
            1.0,
            max_relative = 1e-9
        );
        let sample = sample(&[(seen, 20.0)]);
        let papers = grammar(&Model::with_decay(&sample, Events::Both, 0.2).unwrap());
        for order in others {
            assert!(probability(&pcfg, order) > 0.0 && probability(&papers, order) == 0.0);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    /// Validation never learns a grammar. Here each fold's is learned by C* and parsed with.
    #[test]
    fn validation_gives_what_the_grammars_of_the_other_instances_give(
        orders in vec("a{0,2}(abc|cab|bac|acb|cbba)c?", 3..7),
        events in prop::sample::select(Events::ALL),
        decay in prop::option::of(0.01..0.5),
    ) {
        fn model<'a>(sample: &'a Sample<'a>, events: Events, decay: Option<f64>) -> Model<'a> {
            decay.map_or_else(|| Model::fit(sample, events), |decay| Model::with_decay(sample, events, decay)).unwrap()
        }
        let all: Vec<_> = orders.iter().map(|order| (order.as_str(), 1.0)).collect();
        let mut bits = Vec::new();
        for held_out in 0..all.len() {
            let others = sample(&[&all[..held_out], &all[held_out + 1..]].concat());
            bits.push(-probability(&grammar(&model(&others, events, decay)), all[held_out].0).log2());
        }
        bits.retain(|bits| bits.is_finite());
        let validation = model(&sample(&all), events, decay).validate()?.unwrap();
        assert_relative_eq!(1.0 - validation.zero_share(), bits.len() as f64 / all.len() as f64, epsilon = 1e-12);
        if !bits.is_empty() {
            assert_relative_eq!(validation.bits(), bits.iter().sum::<f64>() / bits.len() as f64, max_relative = 1e-9);
        }
    }
}

#[test]
fn the_table_adds_one_to_each_order_and_one_for_the_rest() {
    let sample = sample(&[("ab", 6.0), ("ba", 4.0)]);
    let validation = Model::fit(&sample, Events::Both)
        .unwrap()
        .validate()
        .unwrap()
        .unwrap();
    let bits = -(0.6 * f64::log2(6.0 / 12.0) + 0.4 * f64::log2(4.0 / 12.0));
    assert_relative_eq!(validation.table_bits(), bits, max_relative = 1e-12);
}

/// Genomes with the cluster in an order, on a background that the lineage's number decides.
fn genomes(members: &[(usize, &str)]) -> Genomes {
    let mut text = String::new();
    for (number, (lineage, order)) in members.iter().enumerate() {
        text += &format!(">g{number}|c\nown{number}\t+\n");
        for place in 0..200 {
            text += &format!("L{lineage}_{place}\t+\n");
        }
        for gene in order.chars() {
            text += &format!(
                "{}\t{}\n",
                gene.to_ascii_lowercase(),
                if gene.is_lowercase() { '+' } else { '-' }
            );
        }
    }
    text.parse().unwrap()
}

#[test]
fn fifty_clones_count_as_one_strain_and_never_vouch_for_each_other() {
    let others = (1..10).map(|lineage| (lineage, "abc"));
    let genomes = genomes(
        &[(0, "cab"); 50]
            .into_iter()
            .chain(others)
            .collect::<Vec<_>>(),
    );
    let outcome = |groups_strains| {
        let instances = genomes.locate(&genes("abc"), 0).unwrap();
        let sample = Sample::from_instances(instances).group_strains(groups_strains);
        let model = Model::fit(&sample, Events::Both).unwrap();
        let pcfg = grammar(&model);
        let report = Report::of(&model, &pcfg).to_html().unwrap();
        let is_surprising = report.contains("most surprising instance</a>, in g0,");
        (
            model.strain_count(),
            probability(&pcfg, "cab"),
            is_surprising,
        )
    };
    assert!(matches!(outcome(true), (Some(10), 0.05..0.15, true)));
    assert!(matches!(outcome(false), (Some(59), 0.8..0.9, false)));
}

#[test]
fn one_strain_is_validated_with_a_warning_and_one_genome_not_at_all() {
    let validation = |members: &[(usize, &str)]| {
        let genomes = genomes(members);
        let sample = Sample::from_instances(genomes.locate(&genes("abc"), 0).unwrap());
        Model::fit(&sample, Events::Both)
            .unwrap()
            .validate()
            .unwrap()
    };
    assert!(
        validation(&[(0, "abc"), (1, "abc")])
            .unwrap()
            .is_independent()
    );
    assert!(
        !validation(&[(0, "abc"), (0, "abc")])
            .unwrap()
            .is_independent()
    );
    assert!(validation(&[(0, "abc")]).is_none());
}

#[test]
fn the_report_shows_strands_places_and_events_before_the_rules() {
    let usual = (0..30).map(|lineage| (lineage, "Abcd"));
    let genomes = genomes(&usual.chain([(30, "Acbd")]).collect::<Vec<_>>());
    let sample = Sample::from_instances(genomes.locate(&genes("abcd"), 0).unwrap());
    let model = Model::fit(&sample, Events::Both).unwrap();
    let html = Report::of(&model, &grammar(&model)).to_html().unwrap();
    let text: String = html
        .split('<')
        .filter_map(|tag| Some(tag.split_once('>')?.1))
        .collect();
    let parts = [
        "31 instances of these genes together",
        "a table of frequencies by",
        "From order 1 (30 instances): b and c change places.",
        "Likeliest orders not yet observed",
        "Show the ",
    ];
    assert!(parts.map(|part| text.find(part).expect(part)).is_sorted());
    assert!(text.contains("g30 · c · genes 202–205"));
    assert!(html.contains("<span class=\"backward\" style=\"background:#f2c05c\">a</span>"));
}

#[test]
fn a_small_sample_gives_each_order_nearly_what_the_table_does() {
    // The table gives them 3/6 and 2/6.
    let pcfg = fitted(&[("abcd", 2.0), ("cadb", 1.0)]);
    assert!(probability(&pcfg, "abcd") > 0.966 / 2.0 && probability(&pcfg, "cadb") > 0.966 / 3.0);
    for others in [["bdac", "cadb"], ["abcd", "dbca"], ["abcdab", "dcba"]] {
        let sample = sample(&[("abcd", 1.0), (others[0], 1.0), (others[1], 1.0)]);
        let validation = Model::fit(&sample, Events::Both)
            .unwrap()
            .validate()
            .unwrap()
            .unwrap();
        assert!(
            validation.bits() <= validation.table_bits() + 0.05,
            "{others:?}"
        );
    }
}
