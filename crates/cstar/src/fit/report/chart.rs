//! A small chart as SVG, with no dependency, since every build can write the report.

use std::fmt::Write;

/// In pixels, to fit the report's column.
const WIDTH: f64 = 600.0;
const HEIGHT: f64 = 340.0;
/// The room for the axes' labels and the legend: left, right, top and bottom.
const MARGINS: [f64; 4] = [62.0, 16.0, 34.0, 46.0];
const TICKS: f64 = 6.0;
/// Pixels, to suit the page's font.
const NUMBERS_BELOW_AXIS: f64 = 18.0;
const NUMBERS_BESIDE_AXIS: f64 = 6.0;
const BASELINE_BELOW_CENTRE: f64 = 4.0;
const TITLE_ABOVE_EDGE: f64 = 8.0;
const LEGEND_SPACING: f64 = 34.0;
const CHARACTER_WIDTH: f64 = 7.0;
/// An axis runs past its values by this share of them, so that no dot is cut, and has some length even for one.
const OVERHANG: f64 = 0.04;
const LEAST_OVERHANG: f64 = 1e-3;

pub(super) enum Style {
    Line,
    Dashes,
    Dots,
}

/// The points of one entry in the legend.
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
        let margin = ((high - low) * OVERHANG).max(LEAST_OVERHANG);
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
    svg += &grid(&x, &y);
    svg += &titles(x_title, y_title);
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
            legend += LEGEND_SPACING + CHARACTER_WIDTH * each.name.len() as f64;
        }
    }
    svg + "</svg>\n"
}

/// A line and a number at each tick of both axes.
fn grid(x: &Axis, y: &Axis) -> String {
    let [left, right] = x.pixels;
    let [bottom, top] = y.pixels;
    let mut svg = String::new();
    for (place, text) in x.ticks() {
        let baseline = bottom + NUMBERS_BELOW_AXIS;
        svg += &format!("<path d=\"M{place:.1} {top}V{bottom}\" stroke=\"#e6e9ee\"/>\n");
        svg += &format!(
            "<text x=\"{place:.1}\" y=\"{baseline}\" text-anchor=\"middle\">{text}</text>\n"
        );
    }
    for (place, text) in y.ticks() {
        let end = left - NUMBERS_BESIDE_AXIS;
        let baseline = place + BASELINE_BELOW_CENTRE;
        svg += &format!("<path d=\"M{left} {place:.1}H{right}\" stroke=\"#e6e9ee\"/>\n");
        svg +=
            &format!("<text x=\"{end}\" y=\"{baseline:.1}\" text-anchor=\"end\">{text}</text>\n");
    }
    svg
}

fn titles(x_title: &str, y_title: &str) -> String {
    let [left, ..] = MARGINS;
    let centre = (left + WIDTH) / 2.0;
    let baseline = HEIGHT - TITLE_ABOVE_EDGE;
    let middle = HEIGHT / 2.0;
    format!(
        "<text x=\"{centre}\" y=\"{baseline}\" text-anchor=\"middle\">{x_title}</text>\n\
         <text transform=\"translate(14 {middle}) rotate(-90)\" text-anchor=\"middle\">{y_title}</text>\n"
    )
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
