//! A small chart as SVG, with no dependency, since every build can write the report.

use std::fmt::Write;

const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 340.0;
/// The room for the axes' labels and the legend: left, right, top and bottom.
const MARGINS: [f64; 4] = [62.0, 16.0, 34.0, 46.0];
const TICKS: f64 = 6.0;

pub(super) enum Style {
    Line,
    Dashes,
    Dots,
}

pub(super) struct Series {
    /// Its name in the legend, where it is only once.
    pub(super) name: &'static str,
    pub(super) colour: &'static str,
    pub(super) style: Style,
    pub(super) points: Vec<[f64; 2]>,
}

/// The values that an axis spans, and the pixels.
struct Axis {
    values: [f64; 2],
    pixels: [f64; 2],
}

impl Axis {
    fn new(series: &[Series], coordinate: usize, pixels: [f64; 2]) -> Self {
        let values = series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point[coordinate]);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        let margin = ((high - low) * 0.04).max(1e-3);
        Self {
            values: [low - margin, high + margin],
            pixels,
        }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (value - self.values[0]) / (self.values[1] - self.values[0]);
        self.pixels[0] + share * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, each with its place and its text.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.values[1] - self.values[0]) / TICKS;
        let power = 10f64.powf(rough.log10().floor());
        let step = power
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|each| each * power >= rough)
                .unwrap_or(10.0);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let numbers =
            (self.values[0] / step).ceil() as i64..=(self.values[1] / step).floor() as i64;
        let values = numbers.map(|number| number as f64 * step);
        values
            .map(|value| (self.place(value), format!("{value:.decimals$}")))
            .collect()
    }
}

/// Draws series that have at least one point together, all finite.
pub(super) fn draw(series: &[Series], [x_title, y_title]: [&str; 2]) -> String {
    let [left, right, top, bottom] = MARGINS;
    let x = Axis::new(series, 0, [left, WIDTH - right]);
    let y = Axis::new(series, 1, [HEIGHT - bottom, top]);
    let mut svg = format!(
        "<svg width=\"{WIDTH}\" height=\"{HEIGHT}\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{y_title} against {x_title}\">\n"
    );
    for (place, text) in x.ticks() {
        let _ = writeln!(
            svg,
            "<path d=\"M{place:.1} {top}V{}\" stroke=\"#e6e9ee\"/>",
            HEIGHT - bottom
        );
        let _ = writeln!(
            svg,
            "<text x=\"{place:.1}\" y=\"{}\" text-anchor=\"middle\">{text}</text>",
            HEIGHT - bottom + 18.0
        );
    }
    for (place, text) in y.ticks() {
        let _ = writeln!(
            svg,
            "<path d=\"M{left} {place:.1}H{}\" stroke=\"#e6e9ee\"/>",
            WIDTH - right
        );
        let _ = writeln!(
            svg,
            "<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{text}</text>",
            left - 6.0,
            place + 4.0
        );
    }
    let _ = writeln!(
        svg,
        "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{x_title}</text>",
        (left + WIDTH) / 2.0,
        HEIGHT - 8.0
    );
    let _ = writeln!(
        svg,
        "<text transform=\"translate(14 {}) rotate(-90)\" text-anchor=\"middle\">{y_title}</text>",
        HEIGHT / 2.0
    );
    let mut named = Vec::new();
    let mut legend = left;
    for each in series {
        svg += &marks(each, &x, &y);
        if !named.contains(&each.name) {
            named.push(each.name);
            let _ = writeln!(
                svg,
                "<text x=\"{legend}\" y=\"18\"><tspan fill=\"{}\">●</tspan> {}</text>",
                each.colour, each.name
            );
            legend += 34.0 + 7.0 * each.name.len() as f64;
        }
    }
    svg + "</svg>\n"
}

fn marks(series: &Series, x: &Axis, y: &Axis) -> String {
    let places: Vec<_> = series
        .points
        .iter()
        .map(|point| format!("{:.1} {:.1}", x.place(point[0]), y.place(point[1])))
        .collect();
    let path = |steps: String, style: &str| {
        format!(
            "<path d=\"M{steps}\" fill=\"none\" stroke=\"{}\" stroke-linecap=\"round\" {style}/>\n",
            series.colour
        )
    };
    let line = places.join("L");
    let dots = places.join("h0M") + "h0";
    match series.style {
        Style::Line => path(line, "stroke-width=\"2\"") + &path(dots, "stroke-width=\"6\""),
        Style::Dashes => path(line, "stroke-width=\"1.5\" stroke-dasharray=\"5 5\""),
        Style::Dots => path(dots, "stroke-width=\"4\" stroke-opacity=\"0.6\""),
    }
}
