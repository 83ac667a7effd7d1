//! The report's small pictures, with one colour for each gene throughout.

use std::fmt::Write;

use cstar::{Symbol, Tree, Wide};
use hashbrown::HashMap;
use tree_core::draw::{self, escape_xml, text_width};

/// Lightened from Okabe and Ito's set, which stays distinct under colour blindness.
const COLOURS: [&str; 8] =
    ["#f2c05c", "#8ccdf2", "#6fcfb3", "#e3aecb", "#f6ee85", "#f09b6b", "#8fa8e0", "#cccccc"];
const TIP: f64 = 10.0;

pub(super) struct Palette(HashMap<Symbol, String>);

impl Palette {
    pub(super) fn new(genes: &[Symbol]) -> Self {
        // Past the fixed colours, steps of the golden angle keep the hues apart.
        let hue = |number: usize| {
            format!("hsl({:.1},65%,{}%)", number as f64 * 137.508 % 360.0, 72 + number % 3 * 6)
        };
        let colour =
            |number: usize| COLOURS.get(number).map_or_else(|| hue(number), |&fixed| fixed.into());
        Self(genes.iter().enumerate().map(|(number, &gene)| (gene, colour(number))).collect())
    }

    fn colour(&self, gene: Symbol) -> &str {
        self.0.get(&gene).map_or("#eeeeee", String::as_str)
    }

    pub(super) fn chip(&self, gene: Symbol) -> String {
        format!(
            "<span class=\"gene\" style=\"background:{}\">{}</span>",
            self.colour(gene),
            escape_xml(gene.name())
        )
    }

    pub(super) fn arrows(&self, order: &[Symbol]) -> String {
        let (mut body, mut left) = (String::new(), 1.0);
        for &gene in order {
            let (shaft, fill, name) =
                (text_width(gene.name()) + 12.0, self.colour(gene), escape_xml(gene.name()));
            let outline = format!("M{left:.1} 2h{shaft:.1}l{TIP} 12l-{TIP} 12h-{shaft:.1}z");
            let _ = write!(body, "<path d=\"{outline}\" fill=\"{fill}\" stroke=\"#667\"/>");
            let _ = writeln!(body, "<text x=\"{:.1}\" y=\"18.5\">{name}</text>", left + 7.0);
            left += shaft + TIP + 3.0;
        }
        inline(&draw::svg_document(left, 28.0, &body))
    }

    pub(super) fn figure(&self, tree: Tree<'_>, caption: &str) -> String {
        let picture = draw::svg_with(&[tree], |gene| self.colour(gene).into());
        let picture = picture.map_or_else(|error| error.to_string(), |svg| inline(&svg));
        format!("<figure>{picture}<figcaption>{caption}</figcaption></figure>\n")
    }
}

/// SVG within HTML needs no namespace.
fn inline(svg: &str) -> String {
    svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
}

/// A probability as a percentage, to three digits.
pub(super) fn percent(probability: Wide) -> String {
    match probability.saturating_f64() * 100.0 {
        _ if probability == Wide::default() => "0%".into(),
        value if value >= 1e-4 => {
            format!("{value:.*}%", (2.0 - (value * 1.0005).log10().floor()).max(0.0) as usize)
        }
        _ => "under 0.0001%".into(),
    }
}

/// Two table cells: the probability, and a bar of it.
pub(super) fn probability_cells(probability: Wide, full: Wide) -> String {
    let width = ((probability / full).saturating_f64() * 100.0).clamp(0.0, 100.0);
    format!(
        "<td class=\"number\">{}</td><td><span class=\"bar\"><span style=\"width:{width:.1}%\"></span></span></td>",
        percent(probability)
    )
}
