//! Pictures of grammars. Names are escaped, so they stay text.

use std::collections::BTreeMap;
use std::fmt::Write;

use mta::{Weight, Wide};
use tree_core::draw::{escape_dot, escape_xml, svg_document, text_width};

use crate::{Nonterminal, Rule, Wcfg};

const LINE: f64 = 20.0;
const BAR: f64 = 90.0;

/// Four significant digits.
fn brief(weight: Wide) -> String {
    let rounded = weight.to_f64().and_then(|plain| format!("{plain:.3e}").parse::<f64>().ok());
    rounded.map_or_else(|| format!("{weight:.3}"), |plain| Wide::from(plain).to_string())
}

/// The rules of one non-terminal that are drawn.
struct Group<'a, W> {
    left: Nonterminal,
    rules: Vec<&'a Rule<W>>,
    /// The sum of the magnitudes of all its weights.
    total: Wide,
    /// What is said of the rules that are not drawn.
    rest: Option<String>,
}

impl<W: Weight> Wcfg<W> {
    fn groups(&self, most: usize) -> Vec<Group<'_, W>> {
        let sum = |rules: &[&Rule<W>]| rules.iter().map(|rule| rule.weight.to_wide().abs()).sum();
        let mut groups = Vec::new();
        for rules in self.sorted_rules().chunk_by(|first, second| first.left == second.left) {
            let (drawn, others) = rules.split_at(most.clamp(1, rules.len()));
            let rest = (!others.is_empty())
                .then(|| format!("{} in {} more", brief(sum(others)), others.len()));
            groups.push(Group {
                left: rules[0].left,
                rules: drawn.to_vec(),
                total: sum(rules),
                rest,
            });
        }
        groups
    }

    fn heading(&self, left: Nonterminal) -> String {
        format!("{}{}", self.name(left), if self.is_inline(left) { " (inline)" } else { "" })
    }

    /// An SVG table of the rules, where a bar shows each one's share of its left side's weight.
    pub fn to_svg(&self) -> String {
        self.to_abridged_svg(usize::MAX)
    }

    /// The same, with only the `most` likeliest rules of each non-terminal, and a line on the others.
    pub fn to_abridged_svg(&self, most: usize) -> String {
        let groups = self.groups(most);
        let widest = |text: &dyn Fn(&Rule<W>) -> String| {
            let rules = groups.iter().flat_map(|group| &group.rules);
            rules.map(|rule| text_width(&text(rule))).fold(0.0, f64::max)
        };
        let bar_x = 24.0 + widest(&|rule| self.heading(rule.left));
        let weight_x = bar_x + BAR + 8.0;
        let right_x = weight_x + widest(&|rule| brief(rule.weight.to_wide())) + 12.0;
        let mut width = right_x + widest(&|rule| self.right_side(rule)) + 30.0;
        let mut body = String::new();
        let mut y = 4.0;
        for Group { left, rules, total, rest } in &groups {
            let name = escape_xml(&self.heading(*left));
            let _ = writeln!(
                body,
                "<text x=\"12\" y=\"{}\" font-weight=\"bold\">{name}</text>",
                y + LINE
            );
            for rule in rules {
                y += LINE;
                let weight = rule.weight.to_wide();
                let filled = BAR * (weight.abs() / *total).saturating_f64().max(0.0);
                let top = y - 11.0;
                for (width, fill) in [(BAR, "#eef1f5"), (filled, "#4c78a8")] {
                    let place =
                        format!("x=\"{bar_x:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"13\"");
                    let _ = write!(body, "<rect {place} fill=\"{fill}\"/>");
                }
                let weight = brief(weight);
                let right = escape_xml(&self.right_side(rule));
                let _ = write!(
                    body,
                    "<text x=\"{weight_x:.1}\" y=\"{y}\" fill=\"#556\">{weight}</text>"
                );
                let _ = writeln!(body, "<text x=\"{right_x:.1}\" y=\"{y}\">→ {right}</text>");
            }
            if let Some(rest) = rest {
                y += LINE;
                width = width.max(weight_x + text_width(rest) + 12.0);
                let _ = writeln!(
                    body,
                    "<text x=\"{weight_x:.1}\" y=\"{y}\" fill=\"#778\">{rest}</text>"
                );
            }
            y += LINE / 2.0;
        }
        svg_document(width, y + 4.0, &body)
    }

    /// A Graphviz graph with a box of rules for each non-terminal, and an arrow to each one that
    /// those rules use. The box of an inline non-terminal is dashed.
    pub fn to_dot(&self) -> String {
        self.to_abridged_dot(usize::MAX)
    }

    /// The same, with only the `most` likeliest rules of each non-terminal, and a line on the others.
    pub fn to_abridged_dot(&self, most: usize) -> String {
        let mut text = String::from(
            "digraph grammar {\n  rankdir=LR;\n  node [shape=box, fontname=monospace];\n",
        );
        let mut labels: BTreeMap<usize, String> = BTreeMap::new();
        let mut arrows = Vec::new();
        for Group { left, rules, rest, .. } in self.groups(most) {
            let line = |rule: &&Rule<W>| {
                format!("{} [{}]", self.production(rule), brief(rule.weight.to_wide()))
            };
            for line in rules.iter().map(line).chain(rest) {
                // Graphviz limits the length of one quoted string, but joins them with `+`.
                let _ =
                    write!(labels.entry(left.0).or_default(), " + \"{}\\l\"", escape_dot(&line));
            }
            arrows
                .extend(rules.iter().flat_map(|rule| rule.children()).map(|child| (left.0, child)));
        }
        arrows.sort_unstable();
        arrows.dedup();
        for (left, label) in &labels {
            let width = if *left == self.start.0 { 2 } else { 1 };
            let style = if self.is_inline(Nonterminal(*left)) { "style=dashed, " } else { "" };
            let _ = writeln!(text, "  n{left} [{style}penwidth={width}, label=\"\"{label}];");
        }
        for (left, child) in arrows.into_iter().filter(|(_, child)| labels.contains_key(child)) {
            let _ = writeln!(text, "  n{left} -> n{child};");
        }
        text + "}\n"
    }
}
