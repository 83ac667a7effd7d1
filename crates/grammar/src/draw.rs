//! Pictures of grammars. Names are escaped, so they stay text.

use std::collections::BTreeMap;
use std::fmt::Write;

use mta::{Weight, Wide};
use tree_core::draw::{escape_dot, escape_xml, svg_document, text_width};

use crate::{Rule, Wcfg};

const LINE: f64 = 20.0;
const BAR: f64 = 90.0;

/// Four significant digits.
fn brief(weight: Wide) -> String {
    let rounded = weight.to_f64().and_then(|plain| format!("{plain:.3e}").parse::<f64>().ok());
    rounded.map_or_else(|| format!("{weight:.3}"), |plain| Wide::from(plain).to_string())
}

impl<W: Weight> Wcfg<W> {
    /// An SVG table of the rules, where a bar shows each one's share of its left side's weight.
    pub fn to_svg(&self) -> String {
        let rules = self.sorted_rules();
        let widest = |text: &dyn Fn(&Rule<W>) -> String| {
            rules.iter().map(|rule| text_width(&text(rule))).fold(0.0, f64::max)
        };
        let bar_x = 24.0 + widest(&|rule| self.name(rule.left).to_owned());
        let weight_x = bar_x + BAR + 8.0;
        let right_x = weight_x + widest(&|rule| brief(rule.weight.to_wide())) + 12.0;
        let (mut body, mut y) = (String::new(), 4.0);
        for group in rules.chunk_by(|first, second| first.left == second.left) {
            let total: Wide = group.iter().map(|rule| rule.weight.to_wide().abs()).sum();
            let name = escape_xml(self.name(group[0].left));
            let _ = writeln!(
                body,
                "<text x=\"12\" y=\"{}\" font-weight=\"bold\">{name}</text>",
                y + LINE
            );
            for rule in group {
                y += LINE;
                let weight = rule.weight.to_wide();
                let (filled, top) =
                    (BAR * (weight.abs() / total).saturating_f64().max(0.0), y - 11.0);
                for (width, fill) in [(BAR, "#eef1f5"), (filled, "#4c78a8")] {
                    let place =
                        format!("x=\"{bar_x:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"13\"");
                    let _ = write!(body, "<rect {place} fill=\"{fill}\"/>");
                }
                let (weight, right) = (brief(weight), escape_xml(&self.right_side(rule)));
                let _ = write!(
                    body,
                    "<text x=\"{weight_x:.1}\" y=\"{y}\" fill=\"#556\">{weight}</text>"
                );
                let _ = writeln!(body, "<text x=\"{right_x:.1}\" y=\"{y}\">→ {right}</text>");
            }
            y += LINE / 2.0;
        }
        svg_document(right_x + widest(&|rule| self.right_side(rule)) + 30.0, y + 4.0, &body)
    }

    /// A Graphviz graph with a box of rules for each non-terminal, and an arrow to each one that
    /// those rules use.
    pub fn to_dot(&self) -> String {
        let mut text = String::from(
            "digraph grammar {\n  rankdir=LR;\n  node [shape=box, fontname=monospace];\n",
        );
        let mut labels: BTreeMap<usize, String> = BTreeMap::new();
        let mut arrows = Vec::new();
        for rule in self.sorted_rules() {
            let line = format!("{} [{}]", self.production(rule), brief(rule.weight.to_wide()));
            // Graphviz limits the length of one quoted string, but joins them with `+`.
            let _ =
                write!(labels.entry(rule.left.0).or_default(), " + \"{}\\l\"", escape_dot(&line));
            arrows.extend(rule.children().map(|child| (rule.left.0, child)));
        }
        arrows.sort_unstable();
        arrows.dedup();
        for (left, label) in &labels {
            let width = if *left == self.start.0 { 2 } else { 1 };
            let _ = writeln!(text, "  n{left} [penwidth={width}, label=\"\"{label}];");
        }
        for (left, child) in arrows.into_iter().filter(|(_, child)| labels.contains_key(child)) {
            let _ = writeln!(text, "  n{left} -> n{child};");
        }
        text + "}\n"
    }
}
