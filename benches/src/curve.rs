//! The mass that runs have found, against their queries.

use cstar::report::chart::{self, COLOURS, Chart, Scale, Series, Style};

/// One line for each run, from points that are a count of queries and a mass.
pub fn mass_curves(runs: &[Vec<(f64, f64)>]) -> String {
    let series = runs
        .iter()
        .zip(COLOURS.into_iter().cycle())
        .map(|(points, colour)| Series {
            name: "",
            colour,
            style: Style::Curve,
            points: points
                .iter()
                .map(|(queries, mass)| [queries / 1e3, 100.0 * mass])
                .collect(),
        });
    let chart = Chart {
        axes: [
            ("membership queries, in thousands", Scale::Count),
            ("mass found, %", Scale::Count),
        ],
        series: series.collect(),
    };
    chart::document(&[chart], 1, [760.0, 440.0])
}
