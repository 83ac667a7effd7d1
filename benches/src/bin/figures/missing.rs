//! How much of a black box is found, and what a guess saves.

use std::fs;

use cstar::testers::Suite;
use cstar::testkit::{RandomPcfg, RandomTarget};
use cstar::{
    Adaptive, Event, ExactOracle, Mta, Outcome, Pair, Pcfg, Runner, Step, Tolerance, Tree, TreeBuf,
    Wcfg, Wide,
};
use cstar_benches::rule_sets::RuleSets;
use cstar_benches::workloads::{FIMACD, skeletons};
use cstar_benches::{Result, mass_curves, median};

use crate::measure::{Bench, table};

/// The search's priors were chosen on other grammars than these.
const SEEDS: std::ops::Range<u64> = 1_000..1_050;
const FRESH_TREES: usize = 4_000;
const FRESH_SEED: u64 = 999;

type Family = (&'static str, Box<dyn Fn(u64) -> Result<Pcfg>>);

fn rule_sets(name: &'static str, longest: usize, lexical: f64) -> Family {
    (
        name,
        Box::new(move |seed| {
            Ok(RuleSets {
                states: 8..=11,
                longest,
                lexical,
            }
            .grammar(seed))
        }),
    )
}

fn automata(name: &'static str, ranks: &'static [usize]) -> Family {
    let draw = move |seed: u64| {
        let states = 8 + seed as usize % 4;
        let recipe = RandomTarget::new(states, 3 * states)
            .leaves(3)
            .ranks(ranks.iter().copied());
        Ok(recipe.grammar::<f64>(seed)?.normalize()?)
    };
    (name, Box::new(draw))
}

fn ambiguous() -> Family {
    let draw = |seed: u64| Ok(RandomPcfg::new(3 + seed as usize % 6).grammar(seed)?);
    (
        "ambiguous `RandomPcfg`s, 3 to 8 non-terminals",
        Box::new(draw),
    )
}

fn black_box(
    target: &Pcfg,
    given: Vec<TreeBuf>,
    runner: Runner<'_, Wide>,
) -> Result<Outcome<Wide>> {
    let automaton = wide(target)?;
    let mut oracle = Pair::new(
        automaton.alphabet().clone(),
        automaton,
        Suite::with_trees(0, given),
    );
    Ok(runner.run(&mut Adaptive::eager(), &mut oracle)?)
}

fn wide(grammar: &Wcfg) -> Result<Mta<Wide>> {
    Ok(grammar
        .map_weights(|&weight| Wide::from(weight))
        .to_automaton()?)
}

/// The share of the target's fresh trees that the result weighs rightly.
fn share_right(target: &Pcfg, result: &Mta<Wide>) -> Result<f64> {
    let truth = wide(target)?;
    let tolerance = Tolerance::new(1e-5)?;
    let is_right = |tree: Tree<'_>| match (truth.weight(tree), result.weight(tree)) {
        (Ok(expected), Ok(found)) => tolerance.accepts(&expected, &found),
        _ => false,
    };
    let fresh = skeletons(target, FRESH_SEED).take(FRESH_TREES);
    Ok(fresh.filter(|tree| is_right(tree.as_tree())).count() as f64 / FRESH_TREES as f64)
}

pub(crate) fn random(_: &Bench) -> Result<String> {
    let families = [
        automata("`RandomTarget`s, rank 2", &[2]),
        automata("`RandomTarget`s, ranks 2 and 3", &[2, 3]),
        rule_sets("rules of 1 or 2 symbols", 2, 0.3),
        rule_sets("rules of 1 to 3 symbols", 3, 0.3),
        rule_sets("rules of 2 symbols", 2, 0.0),
        rule_sets("rules of 2 or 3 symbols", 3, 0.0),
        ambiguous(),
    ];
    let mut rows = Vec::new();
    for (name, draw) in families {
        let mut learned_plainly = 0;
        let mut learned = 0;
        let mut silently_short = 0;
        let mut without_a_tree = 0;
        let mut queries = Vec::new();
        for seed in SEEDS {
            let target = draw(seed)?;
            let plain = black_box(&target, Vec::new(), Runner::new())?;
            learned_plainly += usize::from(share_right(&target, &plain.automaton)? >= 0.99);
            let outcome = black_box(&target, Vec::new(), Runner::new().sums_to_one(true))?;
            let is_learned = share_right(&target, &outcome.automaton)? >= 0.99;
            learned += usize::from(is_learned);
            silently_short += usize::from(!is_learned && outcome.stop_reason.is_complete());
            without_a_tree += usize::from(outcome.automaton.state_count() == 0);
            queries.push(outcome.statistics.membership_queries as f64);
        }
        let queries = median(queries);
        rows.push(format!("{name} | {learned_plainly} | {learned} | {without_a_tree} | {silently_short} | {queries}"));
    }
    let header = "targets | learned without the flag | learned with it | no tree ever found | short, and exit 0 | queries";
    Ok(table(header, rows))
}

pub(crate) fn english(bench: &Bench) -> Result<String> {
    const QUERIES_BETWEEN_POINTS: usize = 5_000;
    let text = fs::read_to_string(bench.data("grammars/english-news.pcfg")?)?;
    let target = text.parse::<Wcfg>()?.normalize()?;
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let mut rows = Vec::new();
    let mut curves = Vec::new();
    for seed in 11..=15 {
        let given: Vec<_> = skeletons(&target, seed).take(1_000).collect();
        let plain = black_box(&target, given.clone(), Runner::new())?;
        let mut curve = Vec::new();
        let mut next_point = 0;
        let mut observer = |step: &Step<'_, Wide>| {
            let queries = step.statistics.membership_queries;
            if let Event::Hypothesis(hypothesis) = step.event
                && queries >= next_point
                && let Ok(mass) =
                    Wcfg::from_automaton(hypothesis).and_then(|grammar| grammar.mass())
            {
                curve.push((queries as f64, mass.saturating_f64()));
                next_point = queries + QUERIES_BETWEEN_POINTS;
            }
        };
        let outcome = black_box(
            &target,
            given,
            Runner::new().sums_to_one(true).observer(&mut observer),
        )?;
        let mass = |outcome: &Outcome<Wide>| outcome.mass().map_or(f64::NAN, Wide::saturating_f64);
        curve.push((outcome.statistics.membership_queries as f64, mass(&outcome)));
        let reached = curve.iter().find(|(_, mass)| *mass >= 0.9);
        rows.push(format!(
            "{} | {} | {} | {} | {} | {}",
            percent(1.0 - mass(&plain)),
            percent(plain.unseen_share.unwrap_or(f64::NAN)),
            plain.statistics.membership_queries,
            percent(mass(&outcome)),
            percent(share_right(&target, &outcome.automaton)?),
            reached.map_or("never".into(), |(queries, _)| queries.to_string()),
        ));
        curves.push(curve);
    }
    fs::write(bench.root.join("docs/plots/mass.svg"), mass_curves(&curves))?;
    let header = "without the flag: missing | estimated | queries | with it: mass | fresh trees right | queries to 90%";
    Ok(table(header, rows)
        + "\n![The mass found against the queries, in five runs](plots/mass.svg)\n")
}

/// The target with every weight off by up to a half, and without the rule of this number.
fn guess(target: &Pcfg, lacking: Option<usize>) -> Result<Mta<Wide>> {
    let mut guess = Wcfg::new(target.name(target.start()));
    for name in target.nonterminals() {
        guess.nonterminal(target.name(name));
    }
    for (number, rule) in target.rules().iter().enumerate() {
        let factor = 0.5 + (number as f64 * std::f64::consts::SQRT_2).fract();
        if Some(number) != lacking {
            guess.add_rule(rule.left(), rule.right().to_vec(), rule.weight() * factor)?;
        }
    }
    wide(&guess)
}

/// How a target is put to the learner.
#[derive(Clone, Copy)]
enum Setting {
    Exact,
    BlackBox { given: usize },
}

/// The queries of both kinds that a run takes, if it learns the target.
fn cost(target: &Pcfg, setting: Setting, runner: Runner<'_, Wide>) -> Result<Option<f64>> {
    let outcome = match setting {
        Setting::Exact => runner.run(
            &mut Adaptive::new(),
            &mut ExactOracle::from_automaton(wide(target)?)?,
        )?,
        Setting::BlackBox { given } => {
            black_box(target, skeletons(target, 0).take(given).collect(), runner)?
        }
    };
    let queries = outcome.statistics.membership_queries + outcome.statistics.equivalence_queries;
    Ok((share_right(target, &outcome.automaton)? >= 0.99).then_some(queries as f64))
}

pub(crate) fn start_from(_: &Bench) -> Result<String> {
    let fimacd: Family = (
        "FimACD",
        Box::new(|_| Ok(FIMACD.parse::<Wcfg>()?.normalize()?)),
    );
    let settings = [
        ("exact", Setting::Exact),
        ("black box", Setting::BlackBox { given: 0 }),
        ("200 given trees", Setting::BlackBox { given: 200 }),
    ];
    let mut rows = Vec::new();
    for (targets, (name, draw)) in [
        (1, fimacd),
        (30, rule_sets("rules of 1 to 3 symbols", 3, 0.3)),
        (30, ambiguous()),
    ] {
        for (oracle, setting) in settings {
            let mut ratios = [Vec::new(), Vec::new()];
            for seed in SEEDS.take(targets) {
                let target = draw(seed)?;
                let Some(cold) = cost(&target, setting, Runner::new())? else {
                    continue;
                };
                let weight = |number: &usize| *target.rules()[*number].weight();
                let lightest =
                    (0..target.rules().len()).min_by(|a, b| weight(a).total_cmp(&weight(b)));
                for (lacking, ratios) in [None, lightest].into_iter().zip(&mut ratios) {
                    let warm = cost(
                        &target,
                        setting,
                        Runner::new().start_from(guess(&target, lacking)?),
                    )?;
                    ratios.push(warm.map_or(f64::INFINITY, |warm| warm / cold));
                }
            }
            let cells = ratios.map(|ratios| {
                let fewer = ratios.iter().filter(|&&ratio| ratio < 1.0).count();
                format!(
                    "{:.2} ({fewer} of {})",
                    median(ratios.iter().copied()),
                    ratios.len()
                )
            });
            rows.push(format!("{name} | {oracle} | {}", cells.join(" | ")));
        }
    }
    Ok(table(
        "targets | oracle | other weights | those, and the lightest rule missing",
        rows,
    ))
}
