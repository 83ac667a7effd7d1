//! A tree on its side, with a row for each gene, so that it is narrow however many genes it has.

use cstar::report::separated;
use cstar::{Symbol, Tree};
use maud::{Markup, PreEscaped, html};
use tree_core::draw::{svg_document, text_width};

use crate::builder::MAX_ORDER_LENGTH;
use crate::palette::Palette;

// The measures are in pixels.
const ROW: f64 = 24.0;
const MARGIN: f64 = 14.0;
const PADDING: f64 = 6.0;
/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.5;
/// With the longest name beside them, branches of this width fit on a phone.
const BRANCHES_WIDTH: f64 = 120.0;
const NARROWEST_LEVEL: f64 = 4.0;
const WIDEST_LEVEL: f64 = 24.0;

struct Drawing<'a> {
    palette: &'a Palette,
    /// The width of one level of branches.
    level: f64,
    /// Where the genes' boxes start.
    genes_left: f64,
    rows: f64,
    branches: Vec<Markup>,
    labels: Vec<Markup>,
}

fn pixels(value: f64) -> String {
    format!("{value:.1}")
}

impl Drawing<'_> {
    /// Draws a subtree below what is there, and gives the place of its root.
    fn add(&mut self, tree: Tree<'_>) -> (f64, f64) {
        let children: Vec<_> = tree.children().map(|child| self.add(child)).collect();
        let (Some(&(_, top)), Some(&(_, bottom))) = (children.first(), children.last()) else {
            return self.add_gene(tree.symbol());
        };
        let x = children
            .iter()
            .fold(self.genes_left, |least, child| child.0.min(least))
            - self.level;
        let y = (top + bottom) / 2.0;
        let mut path = format!("M{x:.1} {top:.1}V{bottom:.1}");
        for (child_x, child_y) in children {
            path += &format!("M{x:.1} {child_y:.1}H{child_x:.1}");
        }
        self.branches
            .push(html! { path d=(path) fill="none" stroke="#667" {} });
        if !tree.symbol().is_skeletal() {
            self.labels.push(html! {
                circle cx=(pixels(x)) cy=(pixels(y)) r="9" fill="white" stroke="#667" {}
                text x=(pixels(x)) y=(pixels(y + BASELINE)) text-anchor="middle" { (tree.symbol().name()) }
            });
        }
        (x, y)
    }

    fn add_gene(&mut self, gene: Symbol) -> (f64, f64) {
        let x = self.genes_left;
        let y = MARGIN + ROW * self.rows;
        self.rows += 1.0;
        let width = text_width(gene.name()) + 2.0 * PADDING;
        self.labels.push(html! {
            rect x=(pixels(x)) y=(pixels(y - 10.0)) width=(pixels(width)) height="20" rx="4"
                fill=(self.palette.colour(gene)) {}
            text x=(pixels(x + PADDING)) y=(pixels(y + BASELINE)) { (gene.name()) }
        });
        (x, y)
    }
}

/// The tree with its caption, as HTML.
pub(super) fn figure(palette: &Palette, tree: Tree<'_>, caption: &Markup) -> Markup {
    let height =
        tree.fold(|_, children: &[usize]| children.iter().max().map_or(0, |most| most + 1));
    // Drawing recurses. No observed tree is this deep.
    if height > MAX_ORDER_LENGTH {
        return Markup::default();
    }
    let narrowest = if tree.symbol().is_skeletal() {
        NARROWEST_LEVEL
    } else {
        WIDEST_LEVEL
    };
    let level = (BRANCHES_WIDTH / height as f64).clamp(narrowest, WIDEST_LEVEL);
    let genes_left = MARGIN + level * height as f64;
    let mut drawing = Drawing {
        palette,
        level,
        genes_left,
        rows: 0.0,
        branches: Vec::new(),
        labels: Vec::new(),
    };
    drawing.add(tree);
    let widest = tree
        .leaves()
        .fold(0.0, |most, gene| text_width(gene.name()).max(most));
    let width = genes_left + widest + 2.0 * PADDING + MARGIN;
    // Lines go under the labels, so that none crosses one.
    let marks = separated(drawing.branches.into_iter().rev().chain(drawing.labels), "");
    let svg = svg_document(
        width,
        2.0 * MARGIN + ROW * (drawing.rows - 1.0),
        &marks.into_string(),
    );
    // SVG within HTML needs no namespace.
    let svg = svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1);
    html! { figure { (PreEscaped(svg)) figcaption { (caption) } } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_gene_is_drawn_in_its_order() {
        let tree: cstar::TreeBuf = "(? (? c (? a a)) (? b (? a a)))".parse().unwrap();
        let html = figure(&Palette::new(&[]), tree.as_tree(), &Markup::default()).into_string();
        let (labels, _) = html.rsplit_once("</text>").unwrap();
        let names = labels
            .split("</text>")
            .filter_map(|before| before.chars().last());
        assert_eq!(names.collect::<String>(), "caabaa");
    }
}
