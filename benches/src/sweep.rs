//! Queries and table sizes of any learners, as one property of the target grows.

use std::fmt::Write;

use cstar::report::chart::{self, COLOURS, Chart, Scale, Series, Style};
use cstar::testkit::{Counterexamples, RandomTarget, TestOracle, paper_bound};
use cstar::{Learner, Limits, Runner, Shape, StopReason, Strategy, Wide};

use crate::{Result, median};

const SEEDS: u64 = 5;
const MAX_QUERIES: usize = 500_000;

/// A property of the target or the teacher, its values, and the case at each.
struct Axis(
    &'static str,
    &'static [usize],
    fn(usize) -> (RandomTarget, Counterexamples),
);

const AXES: [Axis; 4] = [
    Axis("states", &[5, 10, 20, 40, 80], |states| {
        (
            RandomTarget::new(states, 3 * states).leaves(2),
            Counterexamples::Smallest,
        )
    }),
    Axis("rank", &[2, 3, 4, 5, 6], |rank| {
        (
            RandomTarget::new(6, 14).ranks([rank]),
            Counterexamples::Smallest,
        )
    }),
    Axis("leaves", &[2, 4, 8, 16, 32, 64], |leaves| {
        (
            RandomTarget::new(12, 36 + leaves).leaves(leaves),
            Counterexamples::Smallest,
        )
    }),
    Axis("counterexample size", &[10, 20, 40, 80, 160], |size| {
        (
            RandomTarget::new(10, 40),
            Counterexamples::Padded(size as u64),
        )
    }),
];

type NewLearner = Box<dyn Fn() -> Box<dyn Learner<Wide>>>;

/// The strategies, and any others that are added, over states, rank, leaves and
/// counterexample size.
pub struct Sweep(Vec<(String, NewLearner)>);

/// One learner on one target.
#[derive(Debug)]
struct Run {
    axis: &'static str,
    value: usize,
    learner: String,
    seed: u64,
    stop_reason: StopReason,
    shape: Shape,
    statistics: cstar::Statistics,
    transitions: usize,
    bound: f64,
}

/// Every run of a sweep.
#[derive(Debug)]
pub struct SweepResults {
    learners: Vec<String>,
    runs: Vec<Run>,
}

impl Default for Sweep {
    fn default() -> Self {
        let add = |sweep: Self, &strategy: &Strategy| {
            sweep.learner(strategy.name(), move || strategy.learner())
        };
        Strategy::ALL.iter().fold(Self(Vec::new()), add)
    }
}

impl Sweep {
    /// Adds a learner.
    #[must_use]
    pub fn learner<L: Learner<Wide> + 'static>(
        mut self,
        name: &str,
        new: impl Fn() -> L + 'static,
    ) -> Self {
        self.0
            .push((name.into(), Box::new(move || Box::new(new()))));
        self
    }

    /// Runs each learner on five targets at each point, up to 500,000 queries each.
    pub fn run(&self) -> Result<SweepResults> {
        let mut runs = Vec::new();
        for Axis(axis, values, case) in AXES {
            for (&value, seed) in values
                .iter()
                .flat_map(|value| (0..SEEDS).map(move |seed| (value, seed)))
            {
                let (recipe, style) = case(value);
                let target = recipe.automaton::<Wide>(seed)?;
                for (name, new_learner) in &self.0 {
                    let mut learner = new_learner();
                    let mut oracle = TestOracle::new(target.clone(), style, seed);
                    let outcome = Runner::new()
                        .limits(Limits::new().max_queries(MAX_QUERIES))
                        .run(&mut learner, &mut oracle)?;
                    runs.push(Run {
                        axis,
                        value,
                        learner: name.clone(),
                        seed,
                        stop_reason: outcome.stop_reason,
                        shape: learner.shape(),
                        statistics: outcome.statistics,
                        transitions: target.transition_count(),
                        bound: paper_bound(&target, outcome.statistics.largest_counterexample),
                    });
                }
            }
        }
        Ok(SweepResults {
            learners: self.0.iter().map(|(name, _)| name.clone()).collect(),
            runs,
        })
    }
}

impl std::fmt::Debug for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list()
            .entries(self.0.iter().map(|(name, _)| name))
            .finish()
    }
}

impl SweepResults {
    /// One line for each run.
    pub fn to_csv(&self) -> String {
        let mut csv = String::from(
            "axis,value,learner,seed,stop_reason,rows,columns,cells,basis,membership_queries,equivalence_queries,transitions,paper_bound\n",
        );
        for Run {
            axis,
            value,
            learner,
            seed,
            stop_reason,
            shape,
            statistics,
            transitions,
            bound,
        } in &self.runs
        {
            let Shape {
                rows,
                columns,
                cells,
                basis,
                ..
            } = shape;
            let reason = stop_reason.name();
            let membership = statistics.membership_queries;
            let equivalence = statistics.equivalence_queries;
            let _ = writeln!(
                csv,
                "{axis},{value},{learner},{seed},{reason},{rows},{columns},{cells},{basis},{membership},{equivalence},{transitions},{bound:.3e}"
            );
        }
        csv
    }

    /// The median membership queries along each axis. A point is left out where most runs were stopped.
    pub fn to_svg(&self) -> Result<String> {
        let panel = |Axis(axis, values, _): &Axis| {
            let series = |name, learner: &str, (colour, style), measure: fn(&Run) -> f64| {
                let at = |value| {
                    self.runs.iter().filter(move |run| {
                        (run.axis, run.value, &*run.learner) == (axis, value, learner)
                    })
                };
                let points = values
                    .iter()
                    .map(|&value| [value as f64, median(at(value).map(measure))]);
                Series {
                    name,
                    colour,
                    style,
                    points: points.filter(|[_, y]| y.is_finite()).collect(),
                }
            };
            let queries = |run: &Run| {
                if run.stop_reason.is_complete() {
                    run.statistics.membership_queries as f64
                } else {
                    f64::INFINITY
                }
            };
            let mut all: Vec<_> = self
                .learners
                .iter()
                .zip(COLOURS.into_iter().cycle())
                .map(|(name, colour)| series(name.as_str(), name, (colour, Style::Line), queries))
                .collect();
            all.push(series(
                "the paper's bound",
                Strategy::Sparse.name(),
                ("#282828", Style::Dashes),
                |run| run.bound,
            ));
            all.push(series(
                "one for each transition",
                Strategy::Sparse.name(),
                ("#969696", Style::Dashes),
                |run| run.transitions as f64,
            ));
            Chart {
                axes: [(axis, Scale::Log), ("membership queries", Scale::Log)],
                series: all,
            }
        };
        Ok(chart::document(
            &AXES.each_ref().map(panel),
            2,
            [500.0, 380.0],
        ))
    }
}
