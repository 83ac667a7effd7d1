//! The colours of genes, in the report and in the figure.

use cstar::Symbol;
use hashbrown::HashMap;

/// Lightened from Okabe and Ito's set, which stays distinct under colour blindness.
const COLOURS: [&str; 8] = [
    "#f2c05c", "#8ccdf2", "#6fcfb3", "#e3aecb", "#f6ee85", "#f09b6b", "#8fa8e0", "#c9a27e",
];
/// In degrees.
const GOLDEN_ANGLE: f64 = 137.508;
/// All are pale enough for black text.
const LIGHTNESSES: [f64; 3] = [0.72, 0.78, 0.84];
const SATURATION: f64 = 0.65;

/// A colour for each gene, which is the same all over the page.
#[derive(Debug)]
pub(crate) struct Palette(HashMap<Symbol, String>);

impl Palette {
    pub(crate) fn new(genes: &[Symbol]) -> Self {
        // Past the fixed colours, steps of the golden angle keep the hues apart.
        let hue = |number: usize| {
            hexadecimal(
                number as f64 * GOLDEN_ANGLE % 360.0,
                LIGHTNESSES[number % LIGHTNESSES.len()],
            )
        };
        let colour = |number: usize| {
            COLOURS
                .get(number)
                .map_or_else(|| hue(number), |&fixed| fixed.into())
        };
        Self(
            genes
                .iter()
                .enumerate()
                .map(|(number, &gene)| (gene, colour(number)))
                .collect(),
        )
    }

    pub(crate) fn colour(&self, gene: Symbol) -> &str {
        self.0.get(&gene).map_or("#eeeeee", String::as_str)
    }
}

/// Drawing programs do not all read `hsl(…)`.
fn hexadecimal(hue: f64, lightness: f64) -> String {
    let [red, green, blue] = [0.0, 8.0, 4.0].map(|offset| {
        let sector = (offset + hue / 30.0) % 12.0;
        let share = lightness
            - SATURATION
                * (1.0 - lightness)
                * f64::min(sector - 3.0, 9.0 - sector).clamp(-1.0, 1.0);
        (255.0 * share).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}
