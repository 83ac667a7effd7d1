//! A layered drawing of a graph, from left to right (Sugiyama, Tagawa and Toda, 1981).
//!
//! The nodes get even columns, so that no arrow stays within one. An arrow has a point in each column that it
//! crosses, and one of those makes room for its label. Then each column is sorted by where its points'
//! neighbours are, and the points move as near to those as they can without overlapping.

use tree_core::support::within;

use crate::error::Error;

const MAX_POINTS: usize = 200_000;
/// The passes over the columns, which go to the right and to the left in turn.
const SWEEPS: usize = 12;
// In pixels.
const MARGIN: f64 = 12.0;
pub(super) const COLUMN_GAP: f64 = 26.0;
const ROW_GAP: f64 = 14.0;

/// The room that something takes around its point.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub(super) width: f64,
    pub(super) above: f64,
    pub(super) below: f64,
}

#[derive(Default)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
    /// Half the width of its column.
    pub(super) reach: f64,
    room: Room,
    column: usize,
    neighbours: Vec<usize>,
}

/// An arrow's points from its tail to its head, and the one that has its label.
pub(super) struct Route {
    pub(super) points: Vec<usize>,
    pub(super) label: usize,
}

pub(super) struct Layout {
    /// The nodes' points come first.
    pub(super) points: Vec<Point>,
    pub(super) routes: Vec<Route>,
    pub(super) width: f64,
    pub(super) height: f64,
}

/// Each node's column: two to the right of every neighbour that a breadth-first search meets before it.
fn columns(count: usize, arrows: &[(usize, usize, Room)]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); count];
    let mut predecessors = vec![Vec::new(); count];
    for &(from, to, _) in arrows {
        successors[from].push(to);
        predecessors[to].push(from);
    }
    let mut is_met: Vec<_> = predecessors.iter().map(Vec::is_empty).collect();
    let mut order: Vec<_> = (0..count).filter(|&node| is_met[node]).collect();
    let mut columns = vec![None; count];
    let mut others = 0..count;
    for next in 0..count {
        if next == order.len() {
            order.extend(others.find(|&node| !is_met[node]));
        }
        let node = order[next];
        is_met[node] = true;
        let neighbours = predecessors[node].iter().chain(&successors[node]);
        let last: Option<usize> = neighbours.filter_map(|&other| columns[other]).max();
        columns[node] = Some(last.map_or(0, |last| last + 2));
        for &successor in &successors[node] {
            if !std::mem::replace(&mut is_met[successor], true) {
                order.push(successor);
            }
        }
    }
    columns.into_iter().flatten().collect()
}

impl Layout {
    /// Each arrow joins two different nodes, and has the room of its label.
    pub(super) fn new(nodes: &[Room], arrows: &[(usize, usize, Room)]) -> Result<Self, Error> {
        let mut layout = Self {
            points: Vec::new(),
            routes: Vec::new(),
            width: 0.0,
            height: 0.0,
        };
        for (&room, column) in nodes.iter().zip(columns(nodes.len(), arrows)) {
            layout.add_point(column, room)?;
        }
        for &(from, to, label) in arrows {
            layout.add_route(from, to, label)?;
        }
        let last = layout.points.iter().map(|point| point.column).max();
        let mut columns = vec![Vec::new(); last.map_or(0, |last| last + 1)];
        for (number, point) in layout.points.iter().enumerate() {
            columns[point.column].push(number);
        }
        for sweep in 0..SWEEPS {
            // The first sweeps look only backwards, which untangles. The last look both ways, which straightens.
            let looks_ahead = sweep >= SWEEPS / 2;
            for place in 0..columns.len() {
                let behind = place
                    .checked_sub(1)
                    .and_then(|behind| columns[behind].first());
                let behind = behind.map(|&point| layout.points[point].column);
                layout.arrange(&mut columns[place], |column| {
                    looks_ahead || Some(column) == behind
                });
            }
            columns.reverse();
        }
        layout.frame(&columns);
        Ok(layout)
    }

    fn add_point(&mut self, column: usize, room: Room) -> Result<usize, Error> {
        let what = "bends in a picture as SVG; DOT has no limit";
        within(self.points.len() + 1, MAX_POINTS, what)?;
        self.points.push(Point {
            room,
            column,
            ..Point::default()
        });
        Ok(self.points.len() - 1)
    }

    fn add_route(&mut self, from: usize, to: usize, label: Room) -> Result<(), Error> {
        let (first, last) = (self.points[from].column, self.points[to].column);
        let mut points = vec![from];
        for step in 1..first.abs_diff(last) {
            let column = if first < last {
                first + step
            } else {
                first - step
            };
            // Beside its tail, a label is easy to follow.
            let room = if step == 1 { label } else { Room::default() };
            points.push(self.add_point(column, room)?);
        }
        points.push(to);
        for pair in points.windows(2) {
            self.points[pair[0]].neighbours.push(pair[1]);
            self.points[pair[1]].neighbours.push(pair[0]);
        }
        let label = points[1];
        self.routes.push(Route { points, label });
        Ok(())
    }

    /// Sorts a column by the mean height of each point's neighbours in the columns that count. Then it puts
    /// the points nearest to those heights, by least squares: a run of points that would overlap moves as one.
    fn arrange(&mut self, column: &mut [usize], counts: impl Fn(usize) -> bool) {
        for &point in column.iter() {
            let neighbours = self.points[point]
                .neighbours
                .iter()
                .map(|&other| &self.points[other]);
            let counted = neighbours.filter(|other| counts(other.column));
            let heights: Vec<_> = counted.map(|other| other.y).collect();
            if !heights.is_empty() {
                self.points[point].y = heights.iter().sum::<f64>() / heights.len() as f64;
            }
        }
        column.sort_by(|&upper, &lower| self.points[upper].y.total_cmp(&self.points[lower].y));
        // Each run has its length and the shift that suits it best.
        let mut runs: Vec<(usize, f64)> = Vec::new();
        let mut bottom = 0.0;
        for &point in column.iter() {
            let Point { y, room, .. } = &mut self.points[point];
            let packed = bottom + room.above;
            bottom = packed + room.below + ROW_GAP;
            let (mut length, mut shift) = (1, *y - packed);
            *y = packed;
            while let Some((before, its_shift)) = runs.pop_if(|(_, its_shift)| *its_shift > shift) {
                let total = shift * length as f64 + its_shift * before as f64;
                length += before;
                shift = total / length as f64;
            }
            runs.push((length, shift));
        }
        let shifts = runs
            .into_iter()
            .flat_map(|(length, shift)| std::iter::repeat_n(shift, length));
        for (&point, shift) in column.iter().zip(shifts) {
            self.points[point].y += shift;
        }
    }

    /// Spaces the columns, and moves everything within the margins.
    fn frame(&mut self, columns: &[Vec<usize>]) {
        let tops = self.points.iter().map(|point| point.y - point.room.above);
        let top = tops.reduce(f64::min).unwrap_or_default() - MARGIN;
        self.width = MARGIN;
        self.height = 2.0 * MARGIN;
        for column in columns {
            let widths = column.iter().map(|&point| self.points[point].room.width);
            let reach = widths.fold(0.0, f64::max) / 2.0;
            for &point in column {
                let point = &mut self.points[point];
                (point.x, point.y, point.reach) = (self.width + reach, point.y - top, reach);
                self.height = self.height.max(point.y + point.room.below + MARGIN);
            }
            self.width += 2.0 * reach + COLUMN_GAP;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_overlaps_in_a_complete_graph_with_a_node_that_nothing_reaches() {
        let room = Room {
            width: 30.0,
            above: 20.0,
            below: 10.0,
        };
        let pairs = (0..5).flat_map(|from| (0..5).map(move |to| (from, to, room)));
        let arrows: Vec<_> = pairs.filter(|(from, to, _)| from != to).collect();
        let layout = Layout::new(&[room; 6], &arrows).unwrap();
        for (number, point) in layout.points.iter().enumerate() {
            assert!(point.y >= point.room.above && point.y + point.room.below <= layout.height);
            assert!(point.x >= point.reach && point.x + point.reach <= layout.width);
            for other in layout.points[..number]
                .iter()
                .filter(|other| other.x == point.x)
            {
                let is_below = point.y - point.room.above > other.y + other.room.below;
                let is_above = point.y + point.room.below < other.y - other.room.above;
                assert!(is_below || is_above);
            }
        }
    }
}
