//! Panels of lines on logarithmic axes, with one legend.

use plotters::prelude::*;

use crate::Result;

pub(crate) const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const GREYS: [RGBColor; 2] = [RGBColor(40, 40, 40), RGBColor(150, 150, 150)];

pub(crate) struct Series {
    pub(crate) name: String,
    /// A bound and not a measurement, which is drawn in grey and without points.
    pub(crate) is_reference: bool,
    pub(crate) points: Vec<(f64, f64)>,
}

pub(crate) struct Panel {
    pub(crate) x_label: &'static str,
    pub(crate) y_label: &'static str,
    pub(crate) series: Vec<Series>,
}

fn colour(number: usize, series: &Series) -> RGBColor {
    if series.is_reference {
        GREYS[number % GREYS.len()]
    } else {
        COLOURS[number % COLOURS.len()]
    }
}

pub(crate) fn draw(panels: &[Panel; 4]) -> Result<String> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (1000, 760)).into_drawing_area();
    page.fill(&WHITE)?;
    let (legend, body) = page.split_vertically(36);
    let mut left = 30;
    for (number, series) in panels[0].series.iter().enumerate() {
        legend.draw(&PathElement::new(
            [(left, 22), (left + 24, 22)],
            colour(number, series).stroke_width(3),
        ))?;
        legend.draw(&Text::new(
            series.name.clone(),
            (left + 30, 16),
            ("sans-serif", 17),
        ))?;
        left += 56 + 7 * series.name.len() as i32;
    }
    for (
        area,
        Panel {
            x_label,
            y_label,
            series,
        },
    ) in body.split_evenly((2, 2)).iter().zip(panels)
    {
        let points = || series.iter().flat_map(|series| &series.points);
        let (low, high) = points().fold((f64::INFINITY, 1.0f64), |(low, high), (x, _)| {
            (low.min(*x), high.max(*x))
        });
        let top = points().fold(100.0f64, |top, (_, y)| top.max(*y));
        let ticks = series[0].points.iter().map(|(x, _)| *x).collect();
        let mut chart = ChartBuilder::on(area)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(64)
            .build_cartesian_2d(
                (low * 0.95..high * 1.05).log_scale().with_key_points(ticks),
                (10.0..top * 1.5).log_scale(),
            )?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .x_label_formatter(&|x| format!("{x:.0}"))
            .y_label_formatter(&|y| format!("{y:.0e}"))
            .y_labels(14)
            .label_style(("sans-serif", 16))
            .x_desc(*x_label)
            .y_desc(*y_label)
            .draw()?;
        for (number, series) in series.iter().enumerate() {
            let style = colour(number, series).filled().stroke_width(2);
            chart.draw_series(
                LineSeries::new(series.points.clone(), style).point_size(if series.is_reference {
                    0
                } else {
                    3
                }),
            )?;
        }
    }
    page.present()?;
    drop((page, legend, body));
    Ok(svg)
}
