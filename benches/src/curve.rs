//! The mass that runs have found, against their queries.

use plotters::prelude::*;

use crate::Result;
use crate::chart::COLOURS;

/// One line for each run, from points that are a count of queries and a mass.
pub fn mass_curves(runs: &[Vec<(f64, f64)>]) -> Result<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (760, 440)).into_drawing_area();
    page.fill(&WHITE)?;
    let most = runs
        .iter()
        .flatten()
        .fold(1.0, |most: f64, (queries, _)| most.max(*queries));
    let mut chart = ChartBuilder::on(&page)
        .margin(20)
        .x_label_area_size(44)
        .y_label_area_size(56)
        .build_cartesian_2d(0.0..most, 0.0..1.0)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .x_label_formatter(&|queries| format!("{:.0}", queries / 1e3))
        .y_label_formatter(&|mass| format!("{:.0}%", 100.0 * mass))
        .label_style(("sans-serif", 16))
        .x_desc("membership queries, in thousands")
        .y_desc("mass found")
        .draw()?;
    for (points, colour) in runs.iter().zip(COLOURS.iter().cycle()) {
        chart.draw_series(LineSeries::new(points.clone(), colour.stroke_width(2)))?;
    }
    page.present()?;
    drop(chart);
    drop(page);
    Ok(svg)
}
