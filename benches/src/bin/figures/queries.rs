//! Query counts with an exact oracle.

use std::fs;

use cstar::testkit::{Counterexamples, RandomTarget, TestOracle};
use cstar::{ExactOracle, Runner, Statistics, StopReason, Strategy, Wcfg, Wide};
use cstar_benches::workloads::{ANBN, FIMACD};
use cstar_benches::{Result, median};

use crate::measure::{Bench, table};

pub(crate) fn grammars(bench: &Bench) -> Result<String> {
    let english = |name| {
        Ok::<_, Box<dyn std::error::Error>>(fs::read_to_string(
            bench.data(&format!("grammars/english-{name}.pcfg"))?,
        )?)
    };
    let mut rows = Vec::new();
    for (name, text, strategies) in [
        ("anbn", ANBN.into(), Strategy::ALL),
        ("fimacd", FIMACD.into(), Strategy::ALL),
        ("english-news", english("news")?, &[Strategy::Sparse]),
        ("english-large", english("large")?, &[Strategy::Sparse]),
    ] {
        for strategy in strategies {
            let outcome = Runner::new().run(
                &mut strategy.learner(),
                &mut ExactOracle::from_grammar(&text.parse::<Wcfg<Wide>>()?)?,
            )?;
            assert_eq!(outcome.stop_reason, StopReason::Equivalent);
            let states = outcome.automaton.state_count();
            let transitions = outcome.automaton.transition_count();
            let counts = [
                outcome.statistics.membership_queries,
                outcome.statistics.equivalence_queries,
            ];
            let [membership, equivalence] =
                counts.map(|count| format!("{count} ({:.2})", count as f64 / transitions as f64));
            rows.push(format!(
                "`{name}` | `{strategy}` | {states} | {transitions} | {membership} | {equivalence}"
            ));
        }
    }
    Ok(table(
        "target | strategy | states | transitions | membership queries | equivalence queries",
        rows,
    ))
}

pub(crate) fn random(_: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for (finals, teacher, style) in [
        (1, "`Exact`", None),
        (10, "`Exact`", None),
        (30, "`Exact`", None),
        (100, "`Exact`", None),
        (1, "smallest, no weight", Some(Counterexamples::Smallest)),
        (
            1,
            "random, up to 60 nodes",
            Some(Counterexamples::Random(60)),
        ),
        (1, "padded to 200 nodes", Some(Counterexamples::Padded(200))),
    ] {
        let learn = |seed| {
            let target = RandomTarget::new(100, 400)
                .final_states(finals)
                .automaton::<Wide>(seed)?;
            let outcome = match style {
                None => cstar::learn(&mut ExactOracle::from_automaton(target)?)?,
                Some(style) => cstar::learn(&mut TestOracle::new(target, style, seed))?,
            };
            assert_eq!(
                (outcome.stop_reason, outcome.automaton.state_count()),
                (StopReason::Equivalent, 100)
            );
            Ok(outcome.statistics)
        };
        let runs = (100..140).map(learn).collect::<Result<Vec<_>>>()?;
        let spread = |count: fn(&Statistics) -> usize| {
            let each = || runs.iter().map(|run| count(run) as f64 / 400.0);
            format!("{:.2} ({:.2})", median(each()), each().fold(0.0, f64::max))
        };
        rows.push(format!(
            "{finals} | {teacher} | {} | {}",
            spread(|run| run.membership_queries),
            spread(|run| run.equivalence_queries)
        ));
    }
    Ok(table(
        "final states | counterexamples | membership queries | equivalence queries",
        rows,
    ))
}
