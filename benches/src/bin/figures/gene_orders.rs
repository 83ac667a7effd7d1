//! How well the grammars of real clusters predict the instances of other genomes.

use std::collections::HashMap;
use std::fs;

use cstar::{Parser, Symbol};
use cstar_benches::Result;
use genomics::{ClusterSearch, Events, Genomes, Model, Orders, Sample};

use crate::measure::{Bench, table};

const CLUSTERS: usize = 20;
const PREDICTORS: [&str; 7] = [
    "the fitted grammar",
    "`--decay 0.2`",
    "`--decay 0.01`",
    "add one to each permutation and each other order of either fold",
    "add one to each order, over a total with only the permutations (sums to over 1)",
    "add one to each order seen, and give every new order the one count left (sums to over 1)",
    "the frequencies in both folds together, the held-out one included",
];

/// The first genome, the third and so on, and the others.
fn folds(text: &str) -> Result<[Genomes; 2]> {
    let mut numbers = HashMap::new();
    let mut texts = [String::new(), String::new()];
    for record in text.split('>').skip(1) {
        let next = numbers.len();
        let number = *numbers.entry(record.split('|').next()).or_insert(next);
        texts[number % 2] += &format!(">{record}");
    }
    Ok([texts[0].parse()?, texts[1].parse()?])
}

fn parser(model: &Model<'_>) -> Result<Parser> {
    let learned = model
        .oracle()
        .normalize(&cstar::learn(&mut model.oracle().exact()?)?)?;
    let pcfg = model.grammar(&learned)?;
    Ok(Parser::new(&pcfg)?)
}

fn count(orders: &Orders, order: &[Symbol]) -> f64 {
    orders
        .iter()
        .find(|(other, _)| *other == order)
        .map_or(0.0, |(_, count)| count)
}

/// For each instance of the cluster, the bits of each predictor that learned from the other fold.
fn bits(genes: &[Symbol], folds: &[Genomes; 2], all: &Orders) -> Result<Vec<[f64; 7]>> {
    let permutations: f64 = (1..=genes.len()).map(|factor| factor as f64).product();
    let with_copies = all
        .iter()
        .filter(|(order, _)| order.len() > genes.len())
        .count() as f64;
    let mut instances = Vec::new();
    for (kept, held_out) in [(&folds[0], &folds[1]), (&folds[1], &folds[0])] {
        let sample = Sample::from_instances(kept.locate(genes, 0)?);
        let fitted = parser(&Model::fit(&sample, Events::Both)?)?;
        let papers = parser(&Model::with_decay(&sample, Events::Both, 0.2)?)?;
        let small = parser(&Model::with_decay(&sample, Events::Both, 0.01)?)?;
        let seen = sample.orders();
        for (order, copies) in held_out.instances(genes)?.iter() {
            let added = count(seen, order) + 1.0;
            let probabilities = [
                fitted.weight(order)?.saturating_f64(),
                papers.weight(order)?.saturating_f64(),
                small.weight(order)?.saturating_f64(),
                added / (seen.total() + permutations + with_copies),
                added / (seen.total() + permutations),
                added / (seen.total() + seen.iter().len() as f64 + 1.0),
                count(all, order) / all.total(),
            ];
            instances.extend(vec![
                probabilities.map(|each| -each.log2());
                copies as usize
            ]);
        }
    }
    Ok(instances)
}

/// Each cluster's mean bits under this predictor, over the instances that pass the test.
fn means(clusters: &[Vec<[f64; 7]>], predictor: usize, test: fn(&[f64; 7]) -> bool) -> Vec<f64> {
    let mean = |instances: &Vec<[f64; 7]>| {
        let bits: Vec<f64> = instances
            .iter()
            .filter(|each| test(each))
            .map(|each| each[predictor])
            .collect();
        bits.iter().sum::<f64>() / bits.len() as f64
    };
    clusters.iter().map(mean).collect()
}

pub(crate) fn held_out(bench: &Bench) -> Result<String> {
    let text = fs::read_to_string(bench.data("genomes/plasmid_genomes.fasta")?)?;
    let genomes: Genomes = text.parse()?;
    let folds = folds(&text)?;
    let mut clusters = Vec::new();
    let search = ClusterSearch::new().min_orders(4).quorum(15).subsets(false);
    for cluster in search.run(&genomes).iter().take(CLUSTERS) {
        clusters.push(bits(
            &cluster.genes,
            &folds,
            &genomes.instances(&cluster.genes)?,
        )?);
    }
    let instances = clusters.concat();
    let fitted = means(&clusters, 0, |_| true);
    let mut rows = Vec::new();
    for (predictor, name) in PREDICTORS.iter().enumerate() {
        let all = means(&clusters, predictor, |_| true);
        let reached = means(&clusters, predictor, |bits| bits[1].is_finite());
        let [mean, mean_reached] =
            [&all, &reached].map(|each| each.iter().sum::<f64>() / CLUSTERS as f64);
        let zeros = instances
            .iter()
            .filter(|bits| bits[predictor].is_infinite())
            .count();
        let beaten = fitted
            .iter()
            .zip(&all)
            .filter(|(own, other)| own < other)
            .count();
        rows.push(format!(
            "{name} | {zeros} | {} | {mean_reached:.2} | {}",
            if mean.is_finite() {
                format!("{mean:.2}")
            } else {
                "∞".into()
            },
            if predictor == 0 {
                String::new()
            } else {
                beaten.to_string()
            }
        ));
    }
    let header = format!(
        "predictor | given zero, of {} | bits | bits where events reach | clusters where the fit is better",
        instances.len()
    );
    Ok(table(&header, rows))
}

/// What `gene-grammar learn` prints, over all the clusters.
pub(crate) fn beside_the_table(bench: &Bench) -> Result<String> {
    let genomes: Genomes =
        fs::read_to_string(bench.data("genomes/plasmid_genomes.fasta")?)?.parse()?;
    let mut rows = Vec::new();
    for (name, is_by_locus) in [("`clusters --overlapping`", false), ("`clusters`", true)] {
        let mut bits = Vec::new();
        for cluster in ClusterSearch::new()
            .subsets(false)
            .by_locus(is_by_locus)
            .run(&genomes)
        {
            let sample = Sample::from_instances(genomes.locate(&cluster.genes, 0)?);
            let validation = Model::fit(&sample, Events::Both)?.validate()?;
            bits.extend(validation.map(|found| [found.bits(), found.table_bits()]));
        }
        let [own, other] =
            [0, 1].map(|side| bits.iter().map(|pair| pair[side]).sum::<f64>() / bits.len() as f64);
        let worst = bits
            .iter()
            .map(|[own, other]| own - other)
            .fold(0.0, f64::max);
        rows.push(format!(
            "{name} | {} | {own:.2} | {other:.2} | {:.3} | {worst:.4}",
            bits.len(),
            own / other
        ));
    }
    Ok(table(
        "rows of | clusters | the grammar's bits | the table's | ratio | most bits worse on one cluster",
        rows,
    ))
}
