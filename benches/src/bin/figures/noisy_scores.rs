//! Fitting to a few trees, and then to noisy scores.

use std::collections::BTreeMap;

use cstar::fit::{Fitter, Treebank};
use cstar::grammar::fit::{self, Score};
use cstar::testkit::RandomPcfg;
use cstar::{Pcfg, Scorer, Tree, TreeBuf, Wide};
use cstar_benches::{Result, median};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::fitting::{FIRST_SEED, samples};
use crate::measure::{Bench, duration, table};

const TARGETS: u64 = 8;
/// Uniform over this width, noise has a standard deviation of 10%.
const NOISE_WIDTH: f64 = 0.346;

/// The total variation between two grammars, estimated on trees of the first.
fn total_variation(target: &Scorer, fitted: &Pcfg, fresh: &Treebank) -> Result<f64> {
    let fitted = Scorer::new(fitted)?;
    let mut missing = 0.0;
    for (tree, count) in fresh.iter() {
        missing +=
            count * (1.0 - (fitted.weight(tree)? / target.weight(tree)?).saturating_f64()).max(0.0);
    }
    Ok(missing / fresh.count())
}

/// The total variation from trees alone, with scores, and with the target's own rules; then the seconds.
fn one_target(seed: u64, scale: f64, is_fixed: bool) -> Result<[f64; 4]> {
    let target = RandomPcfg::new(6)
        .words(2 + seed as usize % 4)
        .grammar(seed)?;
    let scorer = Scorer::new(&target)?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut answers = BTreeMap::new();
    let mut oracle = |tree: Tree| {
        let noise = 1.0 + NOISE_WIDTH * random.random_range(-0.5..0.5);
        let score = scorer.weight(tree).unwrap_or_default() * Wide::from(scale * noise);
        let first = *answers.entry(tree.to_string()).or_insert(score);
        if is_fixed { first } else { score }
    };
    let mut fitter = Fitter::new().seed(seed);
    let alone = fitter.fit(&samples(&target, 300, seed)?)?;
    let refined = fitter.refine(&alone, &mut oracle)?;

    let trees = answers.keys().map(|text| Ok(text.parse()?));
    let trees: Vec<TreeBuf> = trees.collect::<Result<_>>()?;
    let scored = trees.iter().zip(answers.into_values());
    let scores = Vec::from_iter(scored.map(|(tree, score)| Score::new(tree.as_tree(), score)));
    let with_true_rules = fit::scores(&target, &scores, seed, &mut ())?;
    let fresh = samples(&target, 20_000, seed + 1)?.skeletons();
    Ok([
        total_variation(&scorer, &alone.pcfg, &fresh)?,
        total_variation(&scorer, &refined.pcfg, &fresh)?,
        total_variation(&scorer, &with_true_rules, &fresh)?,
        refined.elapsed.as_secs_f64(),
    ])
}

pub(crate) fn noise(_: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for (name, scale, is_fixed) in [
        ("fresh each time; times 1,000", 1e3, false),
        ("fixed for each tree", 1.0, true),
        ("fixed; times 1,000", 1e3, true),
    ] {
        let seeds = (FIRST_SEED + TARGETS * rows.len() as u64..).take(TARGETS as usize);
        let runs = seeds.map(|seed| one_target(seed, scale, is_fixed));
        let runs: Vec<_> = runs.collect::<Result<_>>()?;
        let middle = |column: usize| median(Vec::from_iter(runs.iter().map(|run| run[column])));
        let gains = Vec::from_iter(runs.iter().map(|run| run[0] / run[1]));
        rows.push(format!(
            "{name} | {:.3} | {:.4} | {:.1} | {:.1} | {} of {TARGETS} | {:.4} | {}",
            middle(0),
            middle(1),
            median(gains.clone()),
            gains.iter().copied().fold(f64::INFINITY, f64::min),
            gains.iter().filter(|&&gain| gain >= 4.0).count(),
            middle(2),
            duration(middle(3))
        ));
    }
    Ok(table(
        "noise | trees alone | with scores | gain | least gain | 4 or more | with the true rules | time",
        rows,
    ))
}
