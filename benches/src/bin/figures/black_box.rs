//! Learning from membership queries alone.

use std::hash::{DefaultHasher, Hash, Hasher};

use cstar::TreeBuf;
use cstar::mta::Witnesses;
use cstar::testers::Suite;
use cstar::testkit::RandomTarget;
use cstar::tree_core::Forest;
use cstar::{Boolean, Eager, Mta, Outcome, Pair, Runner, Tolerance, Tree, Wcfg};
use cstar_benches::workloads::{self, CLUSTERS, FIMACD};
use cstar_benches::{Result, median};
use genomics::{DecayOracle, Events};

use crate::measure::{Bench, table};

const SEEDS: u64 = 20;

/// The outcomes that have the target's own states and transitions, over all seeds.
fn recovered(
    tests: usize,
    tolerance: f64,
    distort: impl Fn(f64, Tree<'_>, u64) -> f64,
) -> Result<Vec<Outcome>> {
    let grammar: Wcfg = FIMACD.parse()?;
    let target = grammar.to_automaton()?;
    let pcfg = grammar.normalize()?;
    let support = |automaton: &Mta| automaton.map_weights(|&weight| Boolean(weight != 0.0));
    let mut outcomes = Vec::new();
    for seed in 0..SEEDS {
        let membership = |tree: Tree<'_>| distort(target.weight(tree).unwrap_or(0.0), tree, seed);
        let suite = Suite::with_trees(seed, workloads::skeletons(&pcfg, seed).take(tests));
        let runner = Runner::new().tolerance(Tolerance::new(tolerance)?);
        if let Ok(outcome) = runner.run(
            &mut Eager::new(),
            &mut Pair::new(target.alphabet().clone(), membership, suite),
        ) && (
            outcome.automaton.state_count(),
            outcome.automaton.transition_count(),
        ) == (30, 125)
            && support(&outcome.automaton)?
                .difference(&support(&target)?, Tolerance::default())?
                .is_none()
        {
            outcomes.push(outcome);
        }
    }
    Ok(outcomes)
}

pub(crate) fn seeds(_: &Bench) -> Result<String> {
    let row = |tests| {
        let outcomes = recovered(tests, 1e-4, |weight, _, _| f64::from(weight as f32))?;
        let queries = || {
            outcomes
                .iter()
                .map(|outcome| outcome.statistics.membership_queries as f64)
        };
        let batches = median(
            outcomes
                .iter()
                .map(|outcome| outcome.statistics.batches as f64),
        );
        Ok(format!(
            "{tests} | {} of {SEEDS} | {} ({}) | {batches}",
            outcomes.len(),
            median(queries()),
            queries().fold(0.0, f64::max)
        ))
    };
    Ok(table(
        "given trees | recovered | queries | batches",
        [200, 0].map(row).into_iter().collect::<Result<Vec<_>>>()?,
    ))
}

/// The same testers on other targets, with three kinds of given trees.
pub(crate) fn others(_: &Bench) -> Result<String> {
    let mut clusters = Vec::new();
    for ((_, text), &events) in CLUSTERS
        .iter()
        .flat_map(|cluster| Events::ALL.iter().map(move |events| (cluster, events)))
    {
        let automaton = DecayOracle::new(workloads::observed(text)?, events, 0.2)?.automaton()?;
        clusters.push(Wcfg::from_automaton(
            &automaton.map_weights(|weight| weight.saturating_f64())?,
        )?);
    }
    let random = |recipe: RandomTarget| {
        (0..SEEDS)
            .map(|seed| recipe.grammar(seed))
            .collect::<std::result::Result<Vec<_>, _>>()
    };
    let mut rows = Vec::new();
    for (name, targets) in [
        ("the four gene clusters, under each kind of event", clusters),
        (
            "random: 20 states, 80 transitions, rank 2",
            random(RandomTarget::new(20, 80))?,
        ),
        (
            "random: 10 states, 40 transitions, ranks 2 and 3",
            random(RandomTarget::new(10, 40).ranks([2, 3]))?,
        ),
    ] {
        let mut exact = [0; 3];
        for grammar in &targets {
            let target = grammar.to_automaton()?;
            let pcfg = grammar.normalize()?;
            let mut forest = Forest::new();
            let witnesses = Witnesses::new(&target, &mut forest);
            let covering = target.transitions().filter_map(|each| {
                witnesses
                    .through(&each, &mut forest)
                    .map(|tree| forest.tree(tree).into())
            });
            let given: [Vec<TreeBuf>; 3] = [
                vec![],
                workloads::skeletons(&pcfg, 0).take(200).collect(),
                covering.collect(),
            ];
            for (tests, exact) in given.into_iter().zip(&mut exact) {
                let suite = Suite::with_trees(0, tests);
                let outcome = Runner::new().run(
                    &mut Eager::new(),
                    &mut Pair::new(target.alphabet().clone(), target.clone(), suite),
                )?;
                *exact += usize::from(
                    target
                        .difference(&outcome.automaton, Tolerance::default())?
                        .is_none(),
                );
            }
        }
        rows.push(format!(
            "{name} | {} | {} | {} | {}",
            targets.len(),
            exact[0],
            exact[1],
            exact[2]
        ));
    }
    Ok(table(
        "targets | number | no given trees | 200 sampled | one for each transition",
        rows,
    ))
}

pub(crate) fn noise(_: &Bench) -> Result<String> {
    let row = |level: f64| {
        let distort = |weight: f64, tree: Tree<'_>, seed: u64| {
            let mut hasher = DefaultHasher::new();
            (tree.to_string(), seed).hash(&mut hasher);
            weight * (1.0 + level * (hasher.finish() as f64 / u64::MAX as f64 * 2.0 - 1.0))
        };
        let counts = [1e-4, 4.0 * level, 10.0 * level]
            .map(|tolerance| Ok(recovered(200, tolerance, distort)?.len().to_string()));
        Ok(format!(
            "{level:e} | {}",
            counts.into_iter().collect::<Result<Vec<_>>>()?.join(" | ")
        ))
    };
    let rows = [1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2]
        .map(row)
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    Ok(table(
        "noise | tolerance 1e-4 | 4 × noise | 10 × noise",
        rows,
    ))
}
