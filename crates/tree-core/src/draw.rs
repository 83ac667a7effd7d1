//! Pictures of trees, as SVG and as Graphviz DOT. Names are escaped, so they stay text.

use std::fmt::Write;

use crate::symbol::Symbol;
use crate::tree::Tree;

/// The most nodes that one picture may have.
pub const MAX_DRAWN_NODES: u64 = 500_000;

// The measures of a picture, in pixels, to suit its 13-pixel font.
const ROW: f64 = 38.0;
const MARGIN: f64 = 12.0;
const HALF_BOX_HEIGHT: f64 = 11.0;
const BOX_PADDING: f64 = 12.0;
const LABEL_SPACING: f64 = 20.0;
const LABEL_CLEARANCE: f64 = 10.0;
const BASELINE_BELOW_CENTRE: f64 = 4.5;
const NARROW_CHARACTER: f64 = 7.9;
const WIDE_CHARACTER: f64 = 13.0;
/// The East Asian scripts, whose characters are square, start here.
const FIRST_WIDE_CHARACTER: char = '\u{2e80}';

/// The trees have more than [`MAX_DRAWN_NODES`] nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the picture would have more than the limit of {MAX_DRAWN_NODES} nodes; draw fewer trees")]
#[non_exhaustive]
pub struct TooLargeToDraw;

/// Text that is safe inside an XML or HTML element or quoted attribute.
pub fn escape_xml(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            // XML has no spelling for these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Text that is safe inside a quoted DOT label, where Graphviz also expands entities.
pub fn escape_dot(text: &str) -> String {
    let text = text.replace(char::is_control, "\u{fffd}");
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
}

/// The width in pixels of `text` in the pictures' 13-pixel monospace font.
pub fn text_width(text: &str) -> f64 {
    let width = |character| {
        if character < FIRST_WIDE_CHARACTER {
            NARROW_CHARACTER
        } else {
            WIDE_CHARACTER
        }
    };
    text.chars().map(width).sum()
}

/// A whole SVG document of this size around `body`, in the font that [`text_width`] measures.
pub fn svg_document(width: f64, height: f64, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
         viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"monospace\" font-size=\"13\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
    )
}

fn check_size(trees: &[Tree<'_>]) -> Result<(), TooLargeToDraw> {
    let nodes = trees
        .iter()
        .fold(0u64, |total, tree| total.saturating_add(tree.size()));
    if nodes > MAX_DRAWN_NODES {
        Err(TooLargeToDraw)
    } else {
        Ok(())
    }
}

/// A node, with its parent's number.
struct Numbered {
    symbol: Symbol,
    parent: Option<usize>,
}

/// A tree's nodes in preorder.
fn numbered(tree: Tree<'_>) -> Vec<Numbered> {
    let mut nodes = Vec::new();
    let mut stack = vec![(tree, None)];
    while let Some((node, parent)) = stack.pop() {
        stack.extend(
            node.children()
                .rev()
                .map(|child| (child, Some(nodes.len()))),
        );
        nodes.push(Numbered {
            symbol: node.symbol(),
            parent,
        });
    }
    nodes
}

/// The trees, one below the other, as a Graphviz graph.
pub fn dot(trees: &[Tree<'_>]) -> Result<String, TooLargeToDraw> {
    check_size(trees)?;
    let mut text = String::from("digraph trees {\n  ordering=out;\n  edge [arrowhead=none];\n");
    for (index, &tree) in trees.iter().enumerate() {
        for (number, Numbered { symbol, parent }) in numbered(tree).into_iter().enumerate() {
            let shape = match symbol.rank() {
                0 => "box",
                _ if symbol == "?" => "point",
                _ => "plaintext",
            };
            let label = escape_dot(symbol.name());
            let _ = writeln!(
                text,
                "  t{index}_{number} [shape={shape}, label=\"{label}\"];"
            );
            if let Some(parent) = parent {
                let _ = writeln!(text, "  t{index}_{parent} -> t{index}_{number};");
            }
        }
    }
    Ok(text + "}\n")
}

/// The trees, one below the other, as an SVG document.
pub fn svg(trees: &[Tree<'_>]) -> Result<String, TooLargeToDraw> {
    svg_with(trees, |_| "#e3ecf7".to_owned())
}

/// Like [`svg`], with each leaf filled in the CSS colour that `colour` gives.
pub fn svg_with(
    trees: &[Tree<'_>],
    colour: impl Fn(Symbol) -> String,
) -> Result<String, TooLargeToDraw> {
    check_size(trees)?;
    let mut body = String::new();
    let mut width = 0f64;
    let mut top = MARGIN + HALF_BOX_HEIGHT;
    for &tree in trees {
        let nodes = numbered(tree);
        let (centres, tree_width) = lay_out(&nodes);
        let placed = |number: usize| Placed {
            symbol: nodes[number].symbol,
            x: MARGIN + centres[number].x,
            y: top + centres[number].y,
        };
        for (number, node) in nodes.iter().enumerate() {
            if let Some(parent) = node.parent {
                body += &edge_svg(placed(parent), placed(number));
            }
            body += &node_svg(placed(number), &colour);
        }
        width = width.max(tree_width);
        top += centres.iter().map(|centre| centre.y).fold(0.0, f64::max) + ROW + MARGIN;
    }
    let height = (top - ROW + HALF_BOX_HEIGHT).max(MARGIN);
    Ok(svg_document(width + 2.0 * MARGIN, height, &body))
}

/// A node's symbol and centre.
#[derive(Clone, Copy)]
struct Placed {
    symbol: Symbol,
    x: f64,
    y: f64,
}

impl Placed {
    /// A skeleton's inner node has no label to show.
    fn is_dot(self) -> bool {
        self.symbol == "?" && self.symbol.rank() > 0
    }

    /// How far from its centre an edge ends.
    fn clearance(self) -> f64 {
        if self.is_dot() { 0.0 } else { LABEL_CLEARANCE }
    }
}

/// An edge slants within its parent's row and then drops straight, so it crosses no other subtree.
fn edge_svg(parent: Placed, child: Placed) -> String {
    let start = parent.y + parent.clearance();
    let end = child.y - child.clearance();
    let bend = (parent.y + ROW - LABEL_CLEARANCE).min(end);
    let path = format!(
        "M{:.1} {start:.1}L{:.1} {bend:.1}V{end:.1}",
        parent.x, child.x
    );
    format!("<path d=\"{path}\" fill=\"none\" stroke=\"#667\"/>\n")
}

fn node_svg(node: Placed, colour: impl Fn(Symbol) -> String) -> String {
    let Placed { symbol, x, y } = node;
    if node.is_dot() {
        return format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"#667\"/>\n");
    }
    let name = escape_xml(symbol.name());
    let baseline = y + BASELINE_BELOW_CENTRE;
    let text =
        format!("<text x=\"{x:.1}\" y=\"{baseline:.1}\" text-anchor=\"middle\">{name}</text>\n");
    if symbol.rank() > 0 {
        return text;
    }
    let width = text_width(symbol.name()) + BOX_PADDING;
    let height = 2.0 * HALF_BOX_HEIGHT;
    let left = x - width / 2.0;
    let top = y - HALF_BOX_HEIGHT;
    let fill = escape_xml(&colour(symbol));
    format!(
        "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height}\" rx=\"4\" \
         fill=\"{fill}\"/>{text}"
    )
}

/// A place within one tree's picture.
struct Point {
    x: f64,
    y: f64,
}

/// Each node's centre, and the whole width. Leaves share the bottom row, so the yield reads
/// across, and each subtree has a strip of its own that is as wide as its widest label.
fn lay_out(nodes: &[Numbered]) -> (Vec<Point>, f64) {
    let own_width = |number: usize| text_width(nodes[number].symbol.name()) + LABEL_SPACING;
    let mut width_below = vec![0f64; nodes.len()];
    let mut heights = vec![0f64; nodes.len()];
    for (number, node) in nodes.iter().enumerate().rev() {
        if let Some(parent) = node.parent {
            width_below[parent] += width_below[number].max(own_width(number));
            heights[parent] = heights[parent].max(heights[number] + ROW);
        }
    }
    let width = |number: usize| width_below[number].max(own_width(number));
    // By node, where the strip of its next child starts.
    let mut next_left = vec![0.0; nodes.len()];
    let mut centres = Vec::with_capacity(nodes.len());
    for (number, node) in nodes.iter().enumerate() {
        let mut left = 0.0;
        if let Some(parent) = node.parent {
            left = next_left[parent];
            next_left[parent] += width(number);
        }
        next_left[number] = left + (width(number) - width_below[number]) / 2.0;
        centres.push(Point {
            x: left + width(number) / 2.0,
            y: heights[0] - heights[number],
        });
    }
    (centres, width(0))
}
