//! The report's small pictures, with one colour for each gene throughout.

use cstar::{Symbol, Wide};
use maud::{Markup, html};

use crate::palette::Palette;

/// A longer block is drawn by its first and last genes, so that it fits a line.
const LONGEST_BLOCK: usize = 4;
/// A percentage this close below a power of ten is rounded up to it, and so needs a decimal less.
const ROUNDED_UP: f64 = 1.0005;
const LEAST_PERCENTAGE: f64 = 1e-4;

impl Palette {
    fn span(&self, class: &str, gene: Symbol) -> Markup {
        html! { span class=(class) style={ "background:" (self.colour(gene)) } { (gene.name()) } }
    }

    pub(super) fn chip(&self, gene: Symbol) -> Markup {
        self.span("gene", gene)
    }

    /// Some neighbouring genes within a sentence. A long block is given by its ends.
    pub(super) fn block(&self, genes: &[Symbol]) -> Markup {
        match genes {
            [first, .., last] if genes.len() > LONGEST_BLOCK => html! {
                (self.chip(*first)) "…" (self.chip(*last)) " (" (genes.len()) " genes)"
            },
            _ => html! { @for &gene in genes { (self.chip(gene)) } },
        }
    }

    /// An order, as arrows if its strands are known, and else as boxes. It wraps as text does.
    pub(super) fn genes(&self, order: &[Symbol], is_forward: Option<&[bool]>) -> Markup {
        let shape = |place: usize| match is_forward.map(|strands| strands[place]) {
            Some(true) => "forward",
            Some(false) => "backward",
            None => "box",
        };
        html! { div.order { @for (place, &gene) in order.iter().enumerate() { (self.span(shape(place), gene)) } } }
    }
}

/// A probability as a percentage, to three digits.
pub(crate) fn percent(probability: Wide) -> String {
    match probability.saturating_f64() * 100.0 {
        _ if probability == Wide::default() => "0%".into(),
        value if value >= LEAST_PERCENTAGE => {
            format!(
                "{value:.*}%",
                (2.0 - (value * ROUNDED_UP).log10().floor()).max(0.0) as usize
            )
        }
        _ => "under 0.0001%".into(),
    }
}

/// A probability with its name, as a bar of this class and as a number.
pub(super) fn bar(name: &str, probability: Wide, class: &str) -> Markup {
    let width = (probability.saturating_f64() * 100.0).clamp(0.0, 100.0);
    html! {
        div.meter {
            span { (name) }
            span.bar { span class=(class) style=(format!("width:{width:.1}%")) {} }
            span { (percent(probability)) }
        }
    }
}
