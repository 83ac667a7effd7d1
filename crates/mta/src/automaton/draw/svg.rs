//! An automaton's graph as SVG.

use std::fmt::Write;

use tree_core::draw::{escape_xml, svg_document, text_width};

use super::layout::{COLUMN_GAP, Layout, Point, Room, Route};
use super::{Arrow, Graph, Node, Shape};
use crate::error::Error;

// The measures of a picture, in pixels, to suit its 13-pixel font.
const LINE: f64 = 15.0;
const BASELINE_ABOVE_BOTTOM: f64 = 3.5;
const PADDING: f64 = 8.0;
const RING: f64 = 3.5;
const DOT: f64 = 3.0;
const LOOP_HEIGHT: f64 = 22.0;
const HALF_LOOP_WIDTH: f64 = 8.0;

const ARROWHEAD: &str = "<defs><marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"10\" refY=\"5\" markerWidth=\"8\" \
                         markerHeight=\"8\" orient=\"auto\"><path d=\"M0,1 L10,5 L0,9 z\" fill=\"#556\"/></marker></defs>\n";
const ARROW_STYLE: &str = "fill=\"none\" stroke=\"#556\" marker-end=\"url(#head)\"";
const NODE_STYLE: &str = "fill=\"#eef1f5\" stroke=\"#4c78a8\"";

fn width(lines: &[String]) -> f64 {
    lines
        .iter()
        .map(|line| text_width(line))
        .fold(0.0, f64::max)
}

fn height(lines: &[String]) -> f64 {
    LINE * lines.len() as f64
}

/// Half a node's width and half its height.
fn half_size(Node { shape, lines }: &Node) -> (f64, f64) {
    let (across, up) = (width(lines) / 2.0, height(lines) / 2.0);
    let radius = across.hypot(up) + PADDING / 2.0;
    match shape {
        Shape::State => (radius, radius),
        Shape::FinalState => (radius + RING, radius + RING),
        Shape::Symbol => (across + PADDING, up + PADDING / 2.0),
        Shape::Start => (DOT, DOT),
    }
}

pub(super) fn draw(graph: &Graph) -> Result<String, Error> {
    let (loops, arrows): (Vec<&Arrow>, Vec<_>) = graph
        .arrows
        .iter()
        .partition(|arrow| arrow.from == arrow.to);
    let sizes: Vec<_> = graph.nodes.iter().map(half_size).collect();
    let room = |&(across, up): &(f64, f64)| Room {
        width: 2.0 * across,
        above: up,
        below: up,
    };
    let mut rooms: Vec<_> = sizes.iter().map(room).collect();
    for Arrow { from, lines, .. } in &loops {
        rooms[*from].above += LOOP_HEIGHT + height(lines);
        rooms[*from].width = rooms[*from].width.max(width(lines));
    }
    let labelled = |Arrow { from, to, lines }: &&Arrow| {
        let room = Room {
            width: width(lines),
            above: height(lines),
            below: 0.0,
        };
        (*from, *to, room)
    };
    let layout = Layout::new(&rooms, &arrows.iter().map(labelled).collect::<Vec<_>>())?;

    let mut body = String::from(ARROWHEAD);
    for (arrow, route) in arrows.iter().zip(&layout.routes) {
        draw_arrow(&mut body, route, &layout.points, &sizes);
        let Point { x, y, .. } = layout.points[route.label];
        draw_text(&mut body, &arrow.lines, x, y);
    }
    for Arrow { from, lines, .. } in loops {
        draw_loop(&mut body, lines, &layout.points[*from], sizes[*from].1);
    }
    for (node, point) in graph.nodes.iter().zip(&layout.points) {
        draw_node(&mut body, node, point);
    }
    Ok(svg_document(layout.width, layout.height, &body))
}

/// Centred lines, which end at `bottom`.
fn draw_text(body: &mut String, lines: &[String], x: f64, bottom: f64) {
    for (line, above) in lines.iter().rev().zip(0..) {
        let y = bottom - BASELINE_ABOVE_BOTTOM - LINE * f64::from(above);
        let line = escape_xml(line);
        let _ = writeln!(
            body,
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\">{line}</text>"
        );
    }
}

fn draw_node(body: &mut String, node: &Node, &Point { x, y, .. }: &Point) {
    let (across, up) = half_size(node);
    let circle = |radius: f64, style| {
        format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\" {style}/>\n")
    };
    *body += &match node.shape {
        Shape::State => circle(up, NODE_STYLE),
        Shape::FinalState => circle(up, NODE_STYLE) + &circle(up - RING, NODE_STYLE),
        Shape::Start => circle(up, "fill=\"#556\""),
        Shape::Symbol => format!(
            "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" fill=\"white\" stroke=\"#556\"/>\n",
            x - across,
            y - up,
            2.0 * across,
            2.0 * up
        ),
    };
    draw_text(body, &node.lines, x, y + height(&node.lines) / 2.0);
}

fn draw_loop(body: &mut String, lines: &[String], &Point { x, y, .. }: &Point, radius: f64) {
    let foot = y - (radius * radius - HALF_LOOP_WIDTH * HALF_LOOP_WIDTH).sqrt();
    let (left, right) = (x - HALF_LOOP_WIDTH, x + HALF_LOOP_WIDTH);
    // A cubic curve goes three quarters of the way to its control points.
    let top = foot - LOOP_HEIGHT / 0.75;
    let (far_left, far_right) = (left - HALF_LOOP_WIDTH, right + HALF_LOOP_WIDTH);
    let _ = writeln!(
        body,
        "<path d=\"M{left:.1},{foot:.1} C{far_left:.1},{top:.1} {far_right:.1},{top:.1} {right:.1},{foot:.1}\" {ARROW_STYLE}/>"
    );
    draw_text(body, lines, x, foot - LOOP_HEIGHT);
}

/// An arrow is level within a column, and curves only in the gaps, where it can meet nothing but arrows.
fn draw_arrow(body: &mut String, route: &Route, points: &[Point], sizes: &[(f64, f64)]) {
    let [tail, between @ .., head] = &route.points[..] else {
        return;
    };
    let direction = (points[*head].x - points[*tail].x).signum();
    // Where it meets a node's outline, and the control point that aims it at the centre.
    let port = |node: usize, next: &Point, side: f64| {
        let (Point { x, y, reach, .. }, (across, up)) = (&points[node], sizes[node]);
        let (dx, dy) = (next.x - side * next.reach - x, next.y - y);
        let dy = dy.clamp(-dx.abs(), dx.abs());
        let share = 1.0 / (dx / across).hypot(dy / up);
        let far = (reach / dx.abs()).max(share).midpoint(1.0);
        let at = |share: f64| format!("{:.1},{:.1}", x + share * dx, y + share * dy);
        (at(share), at(far))
    };
    let (start, mut control) = port(*tail, &points[between[0]], direction);
    let _ = write!(body, "<path d=\"M{start}");
    let bend = direction * COLUMN_GAP / 2.0;
    for &Point { x, y, reach, .. } in between.iter().map(|&point| &points[point]) {
        let (entry, exit) = (x - direction * reach, x + direction * reach);
        let _ = write!(
            body,
            " C{control} {:.1},{y:.1} {entry:.1},{y:.1} H{exit:.1}",
            entry - bend
        );
        control = format!("{:.1},{y:.1}", exit + bend);
    }
    let (end, aim) = port(*head, &points[between[between.len() - 1]], -direction);
    let _ = writeln!(body, " C{control} {aim} {end}\" {ARROW_STYLE}/>");
}
