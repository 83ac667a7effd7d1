//! Lost genes, every genome's account, one cluster for each locus, and the figure.

use approx::assert_relative_eq;
use cstar::Symbol;
use genomics::{
    ClusterSearch, Events, Figure, GenomeReader, Genomes, Model, Orders, Presence, Sample,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::model::{genes, grammar, probability};

/// A capital is on the minus strand, `x` has no family, and a space ends a contig.
fn genomes(rows: &[impl AsRef<str>], is_circular: bool) -> Genomes {
    let mut text = String::new();
    for (number, row) in rows.iter().enumerate() {
        for contig in row.as_ref().split(' ') {
            text += &format!(">g{number}|{contig}\n");
            for gene in contig.chars() {
                let strand = if gene.is_lowercase() { '+' } else { '-' };
                text += &format!("{}\t{strand}\n", gene.to_ascii_lowercase()).replace('x', "X");
            }
        }
    }
    GenomeReader::new()
        .circular(is_circular)
        .parse("", &text)
        .unwrap()
}

fn text(order: &[Symbol]) -> String {
    order.iter().map(|gene| gene.name()).collect()
}

#[test]
fn every_genome_is_accounted_for() {
    let rows = [
        "xabcdx",
        "xDBAx",
        "xxxxab cdxxxx",
        "xabxxcdx",
        "xxxxabxxxx",
        "xxxxaxxxx",
        "xx",
    ];
    let genomes = genomes(&rows, false);
    let instances = genomes.locate_with_missing(&genes("abcd"), 0, 1).unwrap();
    let accounts = instances
        .accounts()
        .iter()
        .map(|one| (one.presence, one.instances, text(&one.missing)));
    let expected = [
        (Presence::Whole, 1, ""),
        (Presence::Partial, 1, "c"),
        (Presence::Split, 0, ""),
        (Presence::Whole, 1, ""),
        (Presence::Partial, 0, "cd"),
        (Presence::Absent, 0, "abcd"),
        (Presence::Absent, 0, "abcd"),
    ];
    assert_eq!(
        Vec::from_iter(accounts),
        expected.map(|(presence, count, genes)| (presence, count, genes.to_owned()))
    );
    let found = instances
        .iter()
        .map(|one| (text(&one.order), one.inserted.len()));
    assert_eq!(
        Vec::from_iter(found),
        [("abcd".into(), 0), ("abd".into(), 0), ("abcd".into(), 2)]
    );
    // A piece at a contig's end is no loss, however many genes may be missing.
    let wider = genomes.locate_with_missing(&genes("abcd"), 0, 2).unwrap();
    assert!(wider.iter().all(|one| one.genome != "g2") && wider.left_out().split == 1);
    assert!(genomes.locate_with_missing(&genes("abcd"), 0, 4).is_err());
}

#[test]
fn a_lost_gene_does_not_turn_an_instance_round() {
    let genomes = genomes(&["abcDE", "abcDE", "xxxcDExxx"], false);
    let instances = genomes.locate_with_missing(&genes("abcde"), 0, 2).unwrap();
    assert_eq!(text(&instances.iter().last().unwrap().order), "cde");
}

fn sample(orders: &[(&str, f64)], missing: usize) -> Sample<'static> {
    Sample::from_orders(
        Orders::new(orders.iter().map(|&(order, count)| (genes(order), count))).unwrap(),
    )
    .missing(missing)
}

#[test]
fn the_rate_of_loss_follows_the_data_and_is_in_the_oracle() {
    let rate_and_unseen = |orders: &[(&str, f64)]| {
        let sample = sample(orders, 1);
        let model = Model::fit(&sample, Events::Both).unwrap();
        let learned = model
            .oracle()
            .normalize(&cstar::learn(&mut model.oracle().exact().unwrap()).unwrap())
            .unwrap();
        let rate = model.loss_rate().unwrap();
        assert_relative_eq!(
            probability(&learned, "abcdefg") / probability(&learned, "abcdefgh"),
            rate,
            max_relative = 1e-9
        );
        assert_eq!(probability(&learned, "abcdef"), 0.0);
        (rate, probability(&grammar(&model), "abcdefg"))
    };
    let rare = rate_and_unseen(&[("abcdefgh", 40.0)]);
    let common = rate_and_unseen(&[
        ("abcdefgh", 10.0),
        ("bcdefgh", 1.0),
        ("acdefgh", 1.0),
        ("abdefgh", 1.0),
        ("abcefgh", 1.0),
    ]);
    assert!(
        common.0 > 10.0 * rare.0 && common.1 > 0.02,
        "{rare:?} {common:?}"
    );
}

#[test]
fn a_locus_has_one_row_and_tandem_copies_rank_last() {
    let rows = ["abcdefxpqr", "abccdefxpqr", "abcccdefxpqr", "abcdefxqpr"];
    let genomes = genomes(&rows, false);
    let listed = |search: ClusterSearch| {
        Vec::from_iter(
            search
                .by_locus(true)
                .run(&genomes)
                .iter()
                .map(|one| text(&one.genes)),
        )
    };
    assert!(ClusterSearch::new().run(&genomes).len() > 5);
    assert_eq!(listed(ClusterSearch::new()), ["pqr", "abcdef"]);
    assert_eq!(listed(ClusterSearch::new().with("f".into())), ["abcdef"]);
}

#[test]
fn the_figure_merges_equal_loci_and_keeps_names_as_text() {
    let genomes = genomes(&["x<bc", "CB<", "<bxc", "<b"], false);
    let sample = Sample::from_instances(genomes.locate_with_missing(&genes("<bc"), 1, 1).unwrap());
    let pcfg = grammar(&Model::fit(&sample, Events::Both).unwrap());
    let svg = Figure::new(&sample, &pcfg).unwrap().unwrap().to_svg();
    for part in [
        ">&lt;</text>",
        ">lacks c</text>",
        ">inserted</text>",
        ">g3</text>",
        "Not to scale",
    ] {
        assert!(svg.contains(part), "{part}");
    }
    assert!(svg.contains(&format!(">{:.1}%<", 100.0 * probability(&pcfg, "<bc"))));
    let equal = self::genomes(&["abc", "CBA", "bac"], false);
    let sample = Sample::from_instances(equal.locate(&genes("abc"), 0).unwrap());
    let pcfg = grammar(&Model::fit(&sample, Events::Both).unwrap());
    let svg = Figure::new(&sample, &pcfg).unwrap().unwrap().to_svg();
    assert!(svg.contains(">g0 + 1 more<") && !svg.contains(">g1<"));
    assert_eq!(svg.matches("fill-opacity").count(), 3);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn a_circle_has_the_same_orders_from_any_origin(rows in vec("[abcABCx]{1,7}", 1..4), turn in 0..7usize, gap in 0..2usize) {
        let orders = |rows: &[String]| genomes(rows, true).locate(&genes("abc"), gap).ok().map(|found| found.orders().clone());
        let turned = rows.iter().map(|row| [&row[turn % row.len()..], &row[..turn % row.len()]].concat());
        prop_assert_eq!(orders(&Vec::from_iter(turned)), orders(&rows));
    }

    #[test]
    fn a_search_with_a_gene_finds_the_clusters_that_have_it(rows in vec("[abcdeABx]{1,12}", 1..4), is_circular: bool, gap in 0..2usize) {
        let genomes = genomes(&rows, is_circular);
        let search = ClusterSearch::new().sizes(1..=4).quorum(1).min_orders(1);
        let mut expected = search.run_with_gap(&genomes, gap)?;
        expected.retain(|cluster| cluster.genes.contains(&"a".into()));
        prop_assert_eq!(search.with("a".into()).run_with_gap(&genomes, gap)?, expected);
    }

    #[test]
    fn any_genomes_have_accounts_and_a_figure(
        rows in vec("[abcdABCDx]{1,9}( [abcdx]{1,4})?", 1..5), is_circular: bool, gap in 0..2usize, missing in 0..3usize,
    ) {
        let genomes = genomes(&rows, is_circular);
        if let Ok(instances) = genomes.locate_with_missing(&genes("abc"), gap, missing) {
            prop_assert_eq!(instances.accounts().iter().map(|one| one.instances).sum::<usize>(), instances.iter().len());
            prop_assert!(instances.iter().all(|one| one.missing.len() <= missing));
            let sample = Sample::from_instances(instances);
            let pcfg = "S -> 'a' [1]".parse::<cstar::Wcfg>()?.normalize()?;
            let svg = Figure::new(&sample, &pcfg)?.unwrap().to_svg();
            prop_assert!(!svg.contains("NaN") && !svg.contains("\"inf"));
        }
    }

    /// Validation never learns a grammar. Here each fold's is learned by C* and parsed with.
    #[test]
    fn validation_with_losses_gives_what_the_grammars_give(orders in vec("(abc|ab|bc|cab|ca|aab)c?", 1..3)) {
        let all = Vec::from_iter(["abc", "bca"].into_iter().chain(orders.iter().map(String::as_str)).map(|order| (order, 1.0)));
        let bits = |held_out: usize| {
            let others = sample(&[&all[..held_out], &all[held_out + 1..]].concat(), 1);
            -probability(&grammar(&Model::fit(&others, Events::Both).unwrap()), all[held_out].0).log2()
        };
        let validation = Model::fit(&sample(&all, 1), Events::Both)?.validate()?.unwrap();
        assert_relative_eq!(validation.bits(), (0..all.len()).map(bits).sum::<f64>() / all.len() as f64, max_relative = 1e-9);
    }
}
