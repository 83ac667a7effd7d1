//! Pictures of automata, as SVG and as Graphviz DOT. Names are escaped, so they stay text.
//!
//! A state is a circle, doubled if it is final. A symbol of one child, as a letter is, labels an arrow. Any
//! other is a box, with numbered arrows from its children. Words start at a dot. A weight of 1 is not shown.

mod layout;
mod svg;

use std::fmt::Write;

use indexmap::IndexMap;
use tree_core::draw::escape_dot;

use crate::automaton::{Mta, Transition};
use crate::error::Error;
use crate::weight::Weight;

/// A picture is for reading, and the automaton's text has the rest.
const DIGITS_SHOWN: usize = 3;
const LABELS_ON_A_LINE: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    State,
    FinalState,
    Symbol,
    Start,
}

struct Node {
    shape: Shape,
    lines: Vec<String>,
}

struct Arrow {
    from: usize,
    to: usize,
    lines: Vec<String>,
}

/// What is drawn. The states are the first nodes.
struct Graph {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

fn shown<W: Weight>(weight: &W) -> Option<String> {
    let text = weight.to_wide().to_rounded_text(DIGITS_SHOWN);
    (*weight != W::one()).then_some(text)
}

impl Graph {
    fn new<W: Weight>(automaton: &Mta<W>) -> Self {
        let state = |(number, weight): (usize, &W)| {
            let mut lines = vec![format!("q{number}")];
            let mut shape = Shape::State;
            if !weight.is_zero() {
                shape = Shape::FinalState;
                lines.extend(shown(weight));
            }
            Node { shape, lines }
        };
        let finals = automaton.final_weights().iter();
        let mut nodes: Vec<_> = finals.enumerate().map(state).collect();
        let mut labels = IndexMap::<(usize, usize), Vec<String>>::new();
        let mut label = |ends, text: Option<String>| labels.entry(ends).or_default().extend(text);
        let is_over_words = automaton.alphabet().is_over_words();
        for Transition {
            symbol,
            children,
            target,
            weight,
        } in automaton.transitions()
        {
            let name = symbol.name();
            if let [child] = children {
                let text = shown(weight).map_or(name.into(), |weight| format!("{name} / {weight}"));
                label((child.index(), target.index()), Some(text));
                continue;
            }
            for (child, place) in children.iter().zip(1..) {
                label((child.index(), nodes.len()), Some(format!("{place}")));
            }
            label((nodes.len(), target.index()), shown(weight));
            let (shape, lines) = if is_over_words {
                (Shape::Start, Vec::new())
            } else {
                (Shape::Symbol, vec![name.into()])
            };
            nodes.push(Node { shape, lines });
        }
        let arrow = |((from, to), labels): (_, Vec<String>)| {
            let has_weights = labels.iter().any(|label| label.contains(" / "));
            let on_a_line = if has_weights { 1 } else { LABELS_ON_A_LINE };
            let lines = labels
                .chunks(on_a_line)
                .map(|line| line.join(", "))
                .collect();
            Arrow { from, to, lines }
        };
        let arrows = labels.into_iter().map(arrow).collect();
        Self { nodes, arrows }
    }
}

/// Graphviz limits the length of one quoted string, but joins them with `+`.
fn dot_label(lines: &[String]) -> String {
    let lines: Vec<_> = lines.iter().map(|line| escape_dot(line)).collect();
    format!("label=\"{}\"", lines.join("\\n\" + \""))
}

impl<W: Weight> Mta<W> {
    /// A Graphviz graph of the states and transitions.
    pub fn to_dot(&self) -> String {
        let Graph { nodes, arrows } = Graph::new(self);
        let mut text = String::from(
            "digraph automaton {\n  rankdir=LR;\n  node [fontname=monospace];\n  edge [fontname=monospace];\n",
        );
        for (number, Node { shape, lines }) in nodes.iter().enumerate() {
            let shape = match shape {
                Shape::State => "circle",
                Shape::FinalState => "doublecircle",
                Shape::Symbol => "box, width=0, height=0",
                Shape::Start => "point",
            };
            let _ = writeln!(text, "  n{number} [shape={shape}, {}];", dot_label(lines));
        }
        for Arrow { from, to, lines } in &arrows {
            let _ = writeln!(text, "  n{from} -> n{to} [{}];", dot_label(lines));
        }
        text + "}\n"
    }

    /// The same graph as SVG, laid out from left to right.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if its arrows have over 200,000 bends, as they do from some hundreds of states.
    pub fn to_svg(&self) -> Result<String, Error> {
        svg::draw(&Graph::new(self))
    }
}
