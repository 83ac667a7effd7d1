//! Pictures of trees, as SVG and as Graphviz DOT. Names are escaped, so they stay text.

use std::fmt::Write;

use crate::{Symbol, Tree};

/// The most nodes that one picture may have.
pub const MAX_DRAWN_NODES: u64 = 500_000;

const ROW: f64 = 38.0;
const MARGIN: f64 = 12.0;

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
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// The width in pixels of `text` in the pictures' 13-pixel monospace font.
pub fn text_width(text: &str) -> f64 {
    text.chars().map(|character| if character < '\u{2e80}' { 7.9 } else { 13.0 }).sum()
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
    let nodes = trees.iter().fold(0u64, |total, tree| total.saturating_add(tree.size()));
    if nodes > MAX_DRAWN_NODES { Err(TooLargeToDraw) } else { Ok(()) }
}

/// A tree's nodes in preorder, each with its parent's number.
fn numbered(tree: Tree<'_>) -> Vec<(Symbol, Option<usize>)> {
    let (mut nodes, mut stack) = (Vec::new(), vec![(tree, None)]);
    while let Some((node, parent)) = stack.pop() {
        stack.extend(node.children().rev().map(|child| (child, Some(nodes.len()))));
        nodes.push((node.symbol(), parent));
    }
    nodes
}

/// The trees, one below the other, as a Graphviz graph.
pub fn dot(trees: &[Tree<'_>]) -> Result<String, TooLargeToDraw> {
    check_size(trees)?;
    let mut text = String::from("digraph trees {\n  ordering=out;\n  edge [arrowhead=none];\n");
    for (index, &tree) in trees.iter().enumerate() {
        for (number, (symbol, parent)) in numbered(tree).into_iter().enumerate() {
            let shape = match symbol.rank() {
                0 => "box",
                _ if symbol == "?" => "point",
                _ => "plaintext",
            };
            let label = escape_dot(symbol.name());
            let _ = writeln!(text, "  t{index}_{number} [shape={shape}, label=\"{label}\"];");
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
    let (mut body, mut width, mut top) = (String::new(), 0f64, MARGIN + 11.0);
    for &tree in trees {
        let nodes = numbered(tree);
        let (places, tree_width) = lay_out(&nodes);
        let point = |number: usize| (MARGIN + places[number].0, top + places[number].1);
        let gap = |symbol: Symbol| if symbol == "?" && symbol.rank() > 0 { 0.0 } else { 10.0 };
        for (number, &(symbol, parent)) in nodes.iter().enumerate() {
            let (x, y) = point(number);
            if let Some(parent) = parent {
                let (from_x, from_y) = point(parent);
                let (from_y, to_y) = (from_y + gap(nodes[parent].0), y - gap(symbol));
                let bend = (point(parent).1 + ROW - 10.0).min(to_y);
                let path = format!("M{from_x:.1} {from_y:.1}L{x:.1} {bend:.1}V{to_y:.1}");
                let _ = writeln!(body, "<path d=\"{path}\" fill=\"none\" stroke=\"#667\"/>");
            }
            body += &node_svg(symbol, x, y, &colour);
        }
        width = width.max(tree_width);
        top += places.iter().fold(0.0, |lowest, place| place.1.max(lowest)) + ROW + MARGIN;
    }
    let height = (top - ROW + 11.0).max(MARGIN);
    Ok(svg_document(width + 2.0 * MARGIN, height, &body))
}

fn node_svg(symbol: Symbol, x: f64, y: f64, colour: impl Fn(Symbol) -> String) -> String {
    let name = escape_xml(symbol.name());
    let text =
        format!("<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{name}</text>\n", y + 4.5);
    if symbol.rank() == 0 {
        let (width, fill) = (text_width(symbol.name()) + 12.0, escape_xml(&colour(symbol)));
        let (left, top) = (x - width / 2.0, y - 11.0);
        format!(
            "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"22\" rx=\"4\" \
             fill=\"{fill}\"/>{text}"
        )
    } else if symbol == "?" {
        format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"#667\"/>\n")
    } else {
        text
    }
}

/// Each node's centre, and the whole width. Leaves share the bottom row, so the yield reads
/// across, and each subtree has a strip of its own that is as wide as its widest label.
fn lay_out(nodes: &[(Symbol, Option<usize>)]) -> (Vec<(f64, f64)>, f64) {
    let own_width = |number: usize| text_width(nodes[number].0.name()) + 20.0;
    let (mut below, mut heights) = (vec![0f64; nodes.len()], vec![0f64; nodes.len()]);
    for (number, &(_, parent)) in nodes.iter().enumerate().rev() {
        if let Some(parent) = parent {
            below[parent] += below[number].max(own_width(number));
            heights[parent] = heights[parent].max(heights[number] + ROW);
        }
    }
    let width = |number: usize| below[number].max(own_width(number));
    let (mut free, mut places) = (vec![0.0; nodes.len()], Vec::with_capacity(nodes.len()));
    for (number, &(_, parent)) in nodes.iter().enumerate() {
        let left = parent.map_or(0.0, |parent| free[parent]);
        if let Some(parent) = parent {
            free[parent] += width(number);
        }
        free[number] = left + (width(number) - below[number]) / 2.0;
        places.push((left + width(number) / 2.0, heights[0] - heights[number]));
    }
    (places, width(0))
}
