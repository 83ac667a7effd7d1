//! The picture of a table's growth.

use plotters::prelude::*;

use crate::run::{Growth, GrowthRecord};

/// More points than this cannot be seen.
const MAX_POINTS: usize = 500;
/// Seven panels, in pixels and in rows and columns.
const PAGE: (u32, u32) = (1200, 560);
const PANELS: (usize, usize) = (2, 4);
/// An axis goes at least this high, so that its ticks are whole numbers, and a little above its line.
const LOWEST_TOP: f64 = 4.0;
const HEADROOM: f64 = 1.05;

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
    /// An SVG document with one panel for each measure, against the step.
    pub fn to_svg(&self) -> String {
        let mut svg = String::new();
        // Drawing into a string has no way to fail.
        let _ = self.draw(&mut svg);
        svg
    }

    /// Draws a panel for each measure. A long run is thinned, and keeps its last step.
    fn draw(&self, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let page = SVGBackend::with_string(svg, PAGE).into_drawing_area();
        page.fill(&WHITE)?;
        let records = self.records();
        let last = self.records().len().saturating_sub(1);
        let steps = (0..last).step_by(last / MAX_POINTS + 1).chain([last]);
        for (panel, (name, measure)) in page.split_evenly(PANELS).iter().zip(MEASURES) {
            let points: Vec<_> = steps
                .clone()
                .filter_map(|step| Some((step, measure(records.get(step)?))))
                .collect();
            let top = points
                .iter()
                .fold(LOWEST_TOP, |top, (_, value)| value.max(top));
            let mut chart = ChartBuilder::on(panel)
                .caption(name, ("sans-serif", 18))
                .margin(14)
                .x_label_area_size(36)
                .y_label_area_size(50)
                .build_cartesian_2d(0..last.max(1), 0.0..top * HEADROOM)?;
            chart
                .configure_mesh()
                .max_light_lines(1)
                .x_labels(5)
                .y_labels(5)
                .y_label_formatter(&|value| format!("{value:.0}"))
                .label_style(("sans-serif", 14))
                .x_desc("step")
                .draw()?;
            chart.draw_series(LineSeries::new(
                points,
                RGBColor(0, 114, 178).stroke_width(2),
            ))?;
        }
        Ok(page.present()?)
    }
}
