//! Charts of lines and dots, as SVG: one within a page, or a grid of them as a document.

use maud::{Markup, html};

/// Colours that stay distinct under colour blindness, by Okabe and Ito.
pub const COLOURS: [&str; 6] = [
    "#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9",
];
/// In pixels, to fit a report's column.
const SIZE_IN_A_PAGE: [f64; 2] = [600.0, 340.0];
/// The room for the axes' labels and the legend: left, right, top and bottom.
const MARGINS: [f64; 4] = [62.0, 16.0, 34.0, 46.0];
/// The most steps between ticks, and the fewest pixels for one.
const TICKS: f64 = 6.0;
const TICK_SPACING: f64 = 43.0;
/// Pixels, to suit the font.
const NUMBERS_BELOW_AXIS: f64 = 18.0;
const NUMBERS_BESIDE_AXIS: f64 = 6.0;
const BASELINE_BELOW_CENTRE: f64 = 4.0;
const TITLE_ABOVE_EDGE: f64 = 8.0;
const LEGEND_SPACING: f64 = 34.0;
const CHARACTER_WIDTH: f64 = 7.0;
/// An axis runs past its values by this share of them, so that no dot is cut, and has some length even for one.
const OVERHANG: f64 = 0.04;
const LEAST_OVERHANG: f64 = 1e-3;
/// A logarithmic axis of fewer powers of ten also has ticks between them.
const FEW_DECADES: f64 = 2.5;
/// Larger numbers would run into the title, so their axis is written with exponents.
const LONG_NUMBER: f64 = 1e5;

/// How a series is drawn.
#[derive(Clone, Copy, Debug)]
pub enum Style {
    /// A line with a dot at each point.
    Line,
    /// A line alone, for many points.
    Curve,
    /// A dashed line, for something to compare with.
    Dashes,
    /// Dots alone.
    Dots,
}

/// The points of one entry in the legend.
#[derive(Debug)]
pub struct Series<'a> {
    /// Its name in the legend, which leaves it out if that is empty.
    pub name: &'a str,
    /// A colour of CSS.
    pub colour: &'static str,
    /// How it is drawn.
    pub style: Style,
    /// They must be finite, and above zero on a logarithmic axis.
    pub points: Vec<[f64; 2]>,
}

/// How values are placed along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Evenly, over their own range.
    Linear,
    /// Evenly from zero, with ticks at whole numbers.
    Count,
    /// By their logarithms.
    Log,
}

/// Some series on two axes.
#[derive(Debug)]
pub struct Chart<'a> {
    /// The horizontal axis and the vertical one, each with its title.
    pub axes: [(&'a str, Scale); 2],
    /// Later ones are drawn on top.
    pub series: Vec<Series<'a>>,
}

/// The values that an axis spans, or their logarithms, and the pixels.
struct Axis {
    scale: Scale,
    range: [f64; 2],
    pixels: [f64; 2],
}

impl Scale {
    fn apply(self, value: f64) -> f64 {
        if self == Self::Log {
            value.log10()
        } else {
            value
        }
    }
}

impl Axis {
    fn new(chart: &Chart<'_>, coordinate: usize, pixels: [f64; 2]) -> Self {
        let (_, scale) = chart.axes[coordinate];
        let points = chart.series.iter().flat_map(|series| &series.points);
        let mut values: Vec<_> = points.map(|point| scale.apply(point[coordinate])).collect();
        if scale == Scale::Count || values.is_empty() {
            values.extend([0.0, 1.0]);
        }
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let margin = ((high - low) * OVERHANG).max(LEAST_OVERHANG);
        Self {
            scale,
            range: [low - margin, high + margin],
            pixels,
        }
    }

    fn place(&self, value: f64) -> f64 {
        let share = (self.scale.apply(value) - self.range[0]) / (self.range[1] - self.range[0]);
        self.pixels[0] + share * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, each with its text.
    fn ticks(&self) -> Vec<(f64, String)> {
        if self.scale == Scale::Log {
            return self.logarithmic_ticks();
        }
        let [low, high] = self.range;
        let room = (self.pixels[1] - self.pixels[0]).abs() / TICK_SPACING;
        let least = if self.scale == Scale::Count { 1.0 } else { 0.0 };
        let rough = ((high - low) / TICKS.min(room)).max(least);
        let power = 10f64.powf(rough.log10().floor());
        let factor = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|each| each * power >= rough);
        let step = power * factor.unwrap_or(10.0);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let numbers = (low / step).ceil() as i64..=(high / step).floor() as i64;
        let values = numbers.map(|number| number as f64 * step);
        let text = |value: f64| {
            if high > LONG_NUMBER && value != 0.0 {
                format!("{value:e}")
            } else {
                format!("{value:.decimals$}")
            }
        };
        values.map(|value| (value, text(value))).collect()
    }

    fn logarithmic_ticks(&self) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        let is_short = high - low < FEW_DECADES;
        let factors: &[f64] = if is_short { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let mut ticks = Vec::new();
        for exponent in low.floor() as i32..=high.floor() as i32 {
            for value in factors.iter().map(|factor| factor * 10f64.powi(exponent)) {
                if (low..=high).contains(&value.log10()) {
                    ticks.push((
                        value,
                        if is_short {
                            value.to_string()
                        } else {
                            format!("{value:e}")
                        },
                    ));
                }
            }
        }
        ticks
    }
}

impl Chart<'_> {
    /// The chart with its legend, for a page.
    pub fn in_page(&self) -> Markup {
        let [width, height] = SIZE_IN_A_PAGE;
        let [(x_title, _), (y_title, _)] = self.axes;
        html! {
            svg width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) }
                role="img" aria-label={ (y_title) " against " (x_title) } {
                (self.panel(SIZE_IN_A_PAGE))
                (self.legend())
            }
        }
    }

    fn panel(&self, [width, height]: [f64; 2]) -> Markup {
        let [left, right, top, bottom] = MARGINS;
        let x = Axis::new(self, 0, [left, width - right]);
        let y = Axis::new(self, 1, [height - bottom, top]);
        let [(x_title, _), (y_title, _)] = self.axes;
        html! {
            (grid(&x, &y))
            text x=((left + width) / 2.0) y=(height - TITLE_ABOVE_EDGE) text-anchor="middle" { (x_title) }
            text transform={ "translate(14 " (height / 2.0) ") rotate(-90)" } text-anchor="middle" { (y_title) }
            @for series in self.series.iter().filter(|series| !series.points.is_empty()) {
                (marks(series, &x, &y))
            }
        }
    }

    fn legend(&self) -> Markup {
        let [mut left, ..] = MARGINS;
        let mut entries = Vec::new();
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            entries.push(html! { text x=(left) y="18" { tspan fill=(series.colour) { "●" } " " (series.name) } });
            left += LEGEND_SPACING + CHARACTER_WIDTH * series.name.len() as f64;
        }
        super::separated(entries, "")
    }
}

/// An SVG document with the charts in rows of `columns`, each of this size, under the first one's legend.
pub fn document(charts: &[Chart<'_>], columns: usize, size: [f64; 2]) -> String {
    let width = columns as f64 * size[0];
    let height = charts.len().div_ceil(columns) as f64 * size[1];
    let svg = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(width) height=(height)
            viewBox={ "0 0 " (width) " " (height) } font-family="sans-serif" font-size="13" {
            rect width="100%" height="100%" fill="white" {}
            @for (number, chart) in charts.iter().enumerate() {
                @let left = (number % columns) as f64 * size[0];
                @let top = (number / columns) as f64 * size[1];
                g transform={ "translate(" (left) " " (top) ")" } { (chart.panel(size)) }
            }
            @if let Some(first) = charts.first() { (first.legend()) }
        }
    };
    svg.into_string() + "\n"
}

/// A line and a number at each tick of both axes.
fn grid(x: &Axis, y: &Axis) -> Markup {
    let [left, right] = x.pixels;
    let [bottom, top] = y.pixels;
    html! {
        @for (value, text) in x.ticks() {
            @let place = format!("{:.1}", x.place(value));
            path d={ "M" (place) " " (top) "V" (bottom) } stroke="#e6e9ee" {}
            text x=(place) y=(bottom + NUMBERS_BELOW_AXIS) text-anchor="middle" { (text) }
        }
        @for (value, text) in y.ticks() {
            @let place = y.place(value);
            @let baseline = format!("{:.1}", place + BASELINE_BELOW_CENTRE);
            path d=(format!("M{left} {place:.1}H{right}")) stroke="#e6e9ee" {}
            text x=(left - NUMBERS_BESIDE_AXIS) y=(baseline) text-anchor="end" { (text) }
        }
    }
}

fn marks(series: &Series<'_>, x: &Axis, y: &Axis) -> Markup {
    let place = |point: &[f64; 2]| format!("{:.1} {:.1}", x.place(point[0]), y.place(point[1]));
    let places: Vec<_> = series.points.iter().map(place).collect();
    let line = format!("M{}", places.join("L"));
    let dots = format!("M{}h0", places.join("h0M"));
    let path = |steps: &str, width: f64, dashes: Option<&str>, opacity: Option<f64>| {
        html! {
            path d=(steps) fill="none" stroke=(series.colour) stroke-linecap="round"
                stroke-width=(width) stroke-dasharray=[dashes] stroke-opacity=[opacity] {}
        }
    };
    match series.style {
        Style::Line => html! { (path(&line, 2.0, None, None)) (path(&dots, 6.0, None, None)) },
        Style::Curve => path(&line, 2.0, None, None),
        Style::Dashes => path(&line, 1.5, Some("5 5"), None),
        Style::Dots => path(&dots, 4.0, None, Some(0.6)),
    }
}
