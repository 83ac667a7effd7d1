//! Pictures of grammars. Names are escaped, so they stay text.

use std::collections::BTreeMap;
use std::fmt::Write;

use mta::{Weight, Wide};
use tree_core::draw::{escape_dot, escape_xml, svg_document, text_width};

use crate::model::{Nonterminal, Rule, Wcfg};

// The measures of a picture, in pixels, to suit its 13-pixel font.
const LINE: f64 = 20.0;
const MARGIN: f64 = 12.0;
const TOP_MARGIN: f64 = 4.0;
const BAR: f64 = 90.0;
const BAR_ABOVE_BASELINE: f64 = 11.0;
const GAP_AFTER_BAR: f64 = 8.0;
const ARROW_AND_MARGIN: f64 = 30.0;

/// A picture is for reading, and the grammar's text has the rest.
const DIGITS_SHOWN: usize = 4;

fn brief(weight: Wide) -> String {
    weight.to_rounded_text(DIGITS_SHOWN)
}

/// Where the columns of the table start.
struct Columns {
    bar: f64,
    weight: f64,
    right_side: f64,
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
        for rules in self
            .sorted_rules()
            .chunk_by(|first, second| first.left == second.left)
        {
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
        format!(
            "{}{}",
            self.name(left),
            if self.is_inline(left) {
                " (inline)"
            } else {
                ""
            }
        )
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
            rules
                .map(|rule| text_width(&text(rule)))
                .fold(0.0, f64::max)
        };
        let bar = 2.0 * MARGIN + widest(&|rule| self.heading(rule.left));
        let weight = bar + BAR + GAP_AFTER_BAR;
        let right_side = weight + widest(&|rule| brief(rule.weight.to_wide())) + MARGIN;
        let columns = Columns {
            bar,
            weight,
            right_side,
        };
        let mut width = right_side + widest(&|rule| self.right_side(rule)) + ARROW_AND_MARGIN;
        let mut body = String::new();
        let mut y = TOP_MARGIN;
        for Group {
            left,
            rules,
            total,
            rest,
        } in &groups
        {
            let name = escape_xml(&self.heading(*left));
            let first = y + LINE;
            body +=
                &format!("<text x=\"{MARGIN}\" y=\"{first}\" font-weight=\"bold\">{name}</text>\n");
            for rule in rules {
                y += LINE;
                body += &self.rule_svg(rule, *total, &columns, y);
            }
            if let Some(rest) = rest {
                y += LINE;
                width = width.max(weight + text_width(rest) + MARGIN);
                body += &format!("<text x=\"{weight:.1}\" y=\"{y}\" fill=\"#778\">{rest}</text>\n");
            }
            y += LINE / 2.0;
        }
        svg_document(width, y + TOP_MARGIN, &body)
    }

    /// One line of the table. The bar shows the rule's share of `total`.
    fn rule_svg(&self, rule: &Rule<W>, total: Wide, columns: &Columns, y: f64) -> String {
        let Columns {
            bar,
            weight,
            right_side,
        } = columns;
        let share = (rule.weight.to_wide().abs() / total)
            .saturating_f64()
            .max(0.0);
        let top = y - BAR_ABOVE_BASELINE;
        let mut line = String::new();
        for (width, fill) in [(BAR, "#eef1f5"), (BAR * share, "#4c78a8")] {
            let place = format!("x=\"{bar:.1}\" y=\"{top}\" width=\"{width:.1}\" height=\"13\"");
            line += &format!("<rect {place} fill=\"{fill}\"/>");
        }
        let number = brief(rule.weight.to_wide());
        line += &format!("<text x=\"{weight:.1}\" y=\"{y}\" fill=\"#556\">{number}</text>");
        let symbols = escape_xml(&self.right_side(rule));
        line + &format!("<text x=\"{right_side:.1}\" y=\"{y}\">→ {symbols}</text>\n")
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
        for Group {
            left, rules, rest, ..
        } in self.groups(most)
        {
            let mut lines = Vec::new();
            for rule in rules {
                let weight = brief(rule.weight.to_wide());
                lines.push(format!("{} [{weight}]", self.production(rule)));
                arrows.extend(rule.children().map(|child| (left.0, child)));
            }
            for line in lines.into_iter().chain(rest) {
                // Graphviz limits the length of one quoted string, but joins them with `+`.
                let label = labels.entry(left.0).or_default();
                let _ = write!(label, " + \"{}\\l\"", escape_dot(&line));
            }
        }
        arrows.sort_unstable();
        arrows.dedup();
        for (left, label) in &labels {
            let width = if *left == self.start.0 { 2 } else { 1 };
            let style = if self.is_inline(self.numbered(*left)) {
                "style=dashed, "
            } else {
                ""
            };
            let _ = writeln!(
                text,
                "  n{left} [{style}penwidth={width}, label=\"\"{label}];"
            );
        }
        for (left, child) in arrows
            .into_iter()
            .filter(|(_, child)| labels.contains_key(child))
        {
            let _ = writeln!(text, "  n{left} -> n{child};");
        }
        text + "}\n"
    }
}
