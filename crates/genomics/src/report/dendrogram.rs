//! A tree on its side, with a row for each gene, so that it is narrow however many genes it has.

use cstar::{Symbol, Tree};
use tree_core::draw::{escape_xml, svg_document, text_width};

use super::pictures::Palette;
use crate::builder::MAX_ORDER_LENGTH;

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
    svg: String,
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
        // Lines go under all that is there, so that none crosses a label.
        self.svg.insert_str(
            0,
            &format!("<path d=\"{path}\" fill=\"none\" stroke=\"#667\"/>\n"),
        );
        if !tree.symbol().is_skeletal() {
            self.svg += &format!(
                "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"9\" fill=\"white\" stroke=\"#667\"/>\
                 <text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>\n",
                y + BASELINE,
                escape_xml(tree.symbol().name())
            );
        }
        (x, y)
    }

    fn add_gene(&mut self, gene: Symbol) -> (f64, f64) {
        let x = self.genes_left;
        let y = MARGIN + ROW * self.rows;
        self.rows += 1.0;
        self.svg += &format!(
            "<rect x=\"{x:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"20\" rx=\"4\" fill=\"{}\"/>\
             <text x=\"{:.1}\" y=\"{:.1}\">{}</text>\n",
            y - 10.0,
            text_width(gene.name()) + 2.0 * PADDING,
            self.palette.colour(gene),
            x + PADDING,
            y + BASELINE,
            escape_xml(gene.name())
        );
        (x, y)
    }
}

/// The tree with its caption, as HTML.
pub(super) fn figure(palette: &Palette, tree: Tree<'_>, caption: &str) -> String {
    let height =
        tree.fold(|_, children: &[usize]| children.iter().max().map_or(0, |most| most + 1));
    // Drawing recurses. No observed tree is this deep.
    if height > MAX_ORDER_LENGTH {
        return String::new();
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
        svg: String::new(),
    };
    drawing.add(tree);
    let widest = tree
        .leaves()
        .fold(0.0, |most, gene| text_width(gene.name()).max(most));
    let width = genes_left + widest + 2.0 * PADDING + MARGIN;
    let svg = svg_document(
        width,
        2.0 * MARGIN + ROW * (drawing.rows - 1.0),
        &drawing.svg,
    );
    // SVG within HTML needs no namespace.
    let svg = svg.replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1);
    format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_gene_is_drawn_in_its_order() {
        let tree: cstar::TreeBuf = "(? (? c (? a a)) (? b (? a a)))".parse().unwrap();
        let html = figure(&Palette::new(&[]), tree.as_tree(), "");
        let names = html
            .split("</text>")
            .filter_map(|before| before.chars().last());
        assert_eq!(names.collect::<String>().trim(), "caabaa");
    }
}
