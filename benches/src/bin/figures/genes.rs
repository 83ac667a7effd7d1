//! The gene-cluster figures.

use cstar::{Equivalence, Mta, Pair, Runner, Table, Tolerance, Wide};
use cstar_benches::Result;
use cstar_benches::workloads::{self, CLUSTERS, PLANTED};
use genomics::testers::{Duplications, ExhaustiveSearch, RandomSampling};
use genomics::{DecayOracle, Events};

use crate::measure::{Bench, duration, table};

/// The other tools are not run here; these are their times on a machine of the same kind.
pub(crate) fn baselines(bench: &Bench) -> Result<String> {
    let (time, memory) = bench.command(
        21,
        "gene-grammar",
        &[
            "blocks",
            "--quorum",
            "10",
            "--genomes",
            &bench.data("genomes/plasmid_genomes.fasta")?,
        ],
    )?;
    let mut rows = vec![format!(
        "495 blocks of 471 genomes | {}, {memory:.0} MiB | CSBFinder-S: 2.0 s, 280 MB | {:.0}",
        duration(time),
        2.0 / time
    )];
    for ((name, text), theirs) in [(CLUSTERS[1], 5.1), (CLUSTERS[2], 12.9)] {
        let (time, _) = bench.command(
            51,
            "gene-grammar",
            &[
                "learn",
                "--events",
                "duplication",
                "--trees",
                &bench.file("trees", text)?,
            ],
        )?;
        rows.push(format!(
            "`{name}` under duplication | {} | CFGLearner: {theirs} s | {:.0}",
            duration(time),
            theirs / time
        ));
    }
    Ok(table(
        "job | `gene-grammar` | baseline | times faster",
        rows,
    ))
}

pub(crate) fn scale(bench: &Bench) -> Result<String> {
    let genes = PLANTED.join(",");
    let mut rows = Vec::new();
    for (kind, ancestors) in [("300 ancestors", 300), ("one ancestor", 1)] {
        let small = bench.file(
            "small",
            &workloads::genomes(149, usize::div_ceil(ancestors, 10)),
        )?;
        let large = bench.file("large", &workloads::genomes(1487, ancestors))?;
        for job in [
            &["learn", "--genes", &genes][..],
            &["blocks", "--quorum", "10"],
            &["clusters"],
        ] {
            let run =
                |path| bench.command(3, "gene-grammar", &[job, &["--genomes", path]].concat());
            let (tenth, _) = run(&small)?;
            let (time, memory) = run(&large)?;
            rows.push(format!(
                "{kind} | `{}` | {} | {memory:.0} MiB | {:.1}",
                job[0],
                duration(time),
                time / tenth
            ));
        }
    }
    Ok(table(
        "genomes from | command | time | memory | times that of 149 genomes",
        rows,
    ))
}

/// What is wrong with `learned`: its states, and how far its total weight is off.
fn miss(learned: &Mta<Wide>, exact: &Mta<Wide>) -> Result<String> {
    let Some(difference) = exact.difference(learned, Tolerance::default())? else {
        return Ok("exact".into());
    };
    let mass = |automaton| cstar::Wcfg::from_automaton(automaton)?.mass();
    let excess = match mass(learned) {
        Ok(total) => format!(
            "{:+.2}%",
            ((total / mass(exact)?).saturating_f64() - 1.0) * 100.0
        ),
        Err(_) => "diverges".into(),
    };
    Ok(format!(
        "{} states, {excess}, {} genes",
        learned.state_count(),
        difference.tree.as_tree().leaves().count()
    ))
}

pub(crate) fn testers(_: &Bench) -> Result<String> {
    let mut rows = Vec::new();
    for ((name, text), &events) in CLUSTERS
        .iter()
        .flat_map(|cluster| Events::ALL.iter().map(move |events| (cluster, events)))
    {
        let oracle = DecayOracle::new(workloads::observed(text)?, events, 0.2)?;
        let observed = oracle.observed();
        let exact = oracle.automaton()?.minimize(Tolerance::default())?;
        let length = observed
            .orders()
            .iter()
            .map(|(order, _)| order.len() + 1)
            .max()
            .unwrap_or(1);
        let testers: [Box<dyn Equivalence<Wide>>; 3] = [
            Box::new(ExhaustiveSearch::new(observed.orders(), length)),
            Box::new(RandomSampling::new(observed.orders(), 10_000, length, 0)),
            Box::new(Duplications::new(observed, 2)),
        ];
        let learn = |tester| {
            miss(
                &Runner::new()
                    .run(
                        &mut Table::new(),
                        &mut Pair::new(observed.alphabet(), oracle.clone(), tester),
                    )?
                    .automaton,
                &exact,
            )
        };
        let cells = testers.into_iter().map(learn).collect::<Result<Vec<_>>>()?;
        rows.push(format!(
            "{name} | {events} | {} | {}",
            exact.state_count(),
            cells.join(" | ")
        ));
    }
    Ok(table(
        "cluster | events | true states | `exhaustive` | `random` | `duplications`",
        rows,
    ))
}
