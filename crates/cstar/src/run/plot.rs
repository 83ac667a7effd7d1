//! The picture of a table's growth.

use crate::report::chart::{self, COLOURS, Chart, Scale, Series, Style};
use crate::run::{Growth, GrowthRecord};

/// More points than this cannot be seen.
const MAX_POINTS: usize = 500;
/// In pixels.
const PANEL: [f64; 2] = [300.0, 280.0];
const PANELS_IN_A_ROW: usize = 4;

type Measure = (&'static str, fn(&GrowthRecord) -> f64);

const MEASURES: [Measure; 7] = [
    ("rows", |record| record.shape.rows as f64),
    ("columns", |record| record.shape.columns as f64),
    ("cells", |record| record.shape.cells as f64),
    ("basis size", |record| record.shape.basis as f64),
    ("membership queries", |record| {
        record.statistics.membership_queries as f64
    }),
    ("equivalence queries", |record| {
        record.statistics.equivalence_queries as f64
    }),
    ("milliseconds", |record| {
        record.statistics.elapsed.as_secs_f64() * 1e3
    }),
];

impl Growth {
    /// An SVG document with one panel for each measure, against the step. A long run is thinned, and
    /// keeps its last step.
    pub fn to_svg(&self) -> String {
        let last = self.records().len().saturating_sub(1);
        let steps = (0..last).step_by(last / MAX_POINTS + 1).chain([last]);
        let panel = |(name, measure): Measure| {
            let point = |step| Some([step as f64, measure(self.records().get(step)?)]);
            Chart {
                axes: [("step", Scale::Count), (name, Scale::Count)],
                series: vec![Series {
                    name: "",
                    colour: COLOURS[0],
                    style: Style::Curve,
                    points: steps.clone().filter_map(point).collect(),
                }],
            }
        };
        chart::document(&MEASURES.map(panel), PANELS_IN_A_ROW, PANEL)
    }
}
