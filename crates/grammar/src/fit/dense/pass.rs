//! Inside and outside over a batch, as matrix products.
//!
//! A node's inside vector is scaled so that its largest entry is 1, and its outside vector so that
//! the two have a scalar product of 1. Their product, entry by entry, is then the posterior.
//!
//! All vectors lie in two arrays, group after group. A node's outside vector lies in the part of the
//! group that computes it, which is its parent's, so that no two threads write to one part.
//!
//! It is kept beside `weigh::dense`, which only weighs. Training needs outside weights and counts too, runs in
//! single precision, and takes its weights from tables that change after every batch, with no grammar made.

use std::ops::Range;

use mta::control::parallel;
use mta::linalg::add_scaled;

use super::batch::{Batch, Parent, Place, Row};
use super::kernels::{Block, dot, push_outer_product};
use super::model::Weights;
use super::tables::Sort;

/// Entries are kept above this or at zero. Their products then never become subnormal numbers,
/// which are a hundred times slower.
const NEGLIGIBLE: f32 = 1e-9;
/// A task has at least this many multiplications, which is well above the cost of handing it to a thread.
const WORK_IN_A_TASK: usize = 400_000;
/// What a node costs beside its product, in multiplications.
const WORK_FOR_A_NODE: usize = 300;

/// Where a group's numbers start. One more of these marks the end.
#[derive(Clone, Copy, Default)]
struct Starts {
    inside: usize,
    outside: usize,
    scales: usize,
}

/// What both directions need to know of a batch and the weights.
pub(super) struct Layout<'a> {
    pub(super) batch: &'a Batch,
    pub(super) weights: &'a dyn Weights,
    blocks: Vec<Block<'a>>,
    starts: Vec<Starts>,
    /// By group, the symbols that its nodes can be.
    widths: Vec<usize>,
}

impl<'a> Layout<'a> {
    fn new(weights: &'a dyn Weights, batch: &'a Batch) -> Self {
        let blocks = parallel::map(&batch.blocks, |(sorts, _)| weights.block(*sorts));
        let mut next = Starts::default();
        let mut starts = vec![next];
        let mut widths = Vec::new();
        for group in &batch.groups {
            let width = weights.symbols(group.sorts.own).len();
            let [lefts, rights] = blocks[group.block].children;
            next.inside += group.rows.len() * width;
            next.outside += group.rows.len() * (lefts + rights);
            next.scales += group.rows.len();
            starts.push(next);
            widths.push(width);
        }
        Self {
            batch,
            weights,
            blocks,
            starts,
            widths,
        }
    }

    pub(super) fn block(&self, group: usize) -> &Block<'a> {
        &self.blocks[self.batch.groups[group].block]
    }

    /// Splits the groups of a level into runs of about equal work.
    fn tasks(&self, level: &Range<usize>) -> Vec<Range<usize>> {
        let mut tasks = Vec::new();
        let mut first = level.start;
        let mut work = 0;
        for group in level.clone() {
            let block = self.block(group);
            work += self.batch.groups[group].rows.len()
                * (block.pairs() * block.parents + WORK_FOR_A_NODE);
            if work >= WORK_IN_A_TASK || group + 1 == level.end {
                tasks.push(first..group + 1);
                first = group + 1;
                work = 0;
            }
        }
        tasks
    }

    fn inside_of<'v>(&self, inside: &'v [f32], place: Place) -> &'v [f32] {
        let group = place.group as usize;
        let width = self.widths[group];
        &inside[self.starts[group].inside + place.row as usize * width..][..width]
    }

    /// Where a parent put the outside vector of one of its children.
    fn handed_down(&self, parent: Place, side: u8) -> Range<usize> {
        let [lefts, rights] = self.block(parent.group as usize).children;
        let first =
            self.starts[parent.group as usize].outside + parent.row as usize * (lefts + rights);
        if side == 0 {
            first..first + lefts
        } else {
            first + lefts..first + lefts + rights
        }
    }

    fn root_weights(&self, group: usize) -> &[f32] {
        self.weights.roots(self.batch.groups[group].sorts.own)
    }

    /// Finds the inside vectors of a group from those below it.
    fn fill_inside(
        &self,
        number: usize,
        lower: &[f32],
        inside: &mut [f32],
        scales: &mut [f32],
        pairs: &mut Vec<f32>,
    ) {
        let group = &self.batch.groups[number];
        match group.sorts.own {
            Sort::Terminal(_) => return inside.fill(1.0),
            _ if group.sorts.children.is_none() => {
                for (leaf, inside) in group
                    .rows
                    .iter()
                    .zip(inside.chunks_exact_mut(self.widths[number]))
                {
                    inside.copy_from_slice(self.weights.word(leaf.word));
                }
            }
            _ => {
                pairs.clear();
                for node in &group.rows {
                    let [left, right] = node.children.map(|child| self.inside_of(lower, child));
                    push_outer_product(left, right, pairs);
                }
                self.block(number).up(pairs, inside);
            }
        }
        for (inside, scale) in inside.chunks_exact_mut(self.widths[number]).zip(scales) {
            *scale = inside.iter().fold(f32::MIN_POSITIVE, |largest, &entry| {
                if entry > largest { entry } else { largest }
            });
            let inverse = scale.recip();
            for entry in inside {
                *entry = (*entry * inverse).max(NEGLIGIBLE);
            }
        }
    }
}

/// The vectors of a batch's nodes.
pub(in crate::fit) struct Pass<'a> {
    pub(super) layout: Layout<'a>,
    inside: Vec<f32>,
    /// What each inside vector was divided by.
    scales: Vec<f32>,
    outside: Vec<f32>,
}

/// Takes the first so many numbers off the front of a slice.
fn take<'a>(numbers: &mut &'a mut [f32], length: usize) -> &'a mut [f32] {
    numbers.split_off_mut(..length).unwrap_or_default()
}

impl<'a> Pass<'a> {
    /// Finds the inside vectors.
    pub(super) fn new(weights: &'a dyn Weights, batch: &'a Batch) -> Self {
        let layout = Layout::new(weights, batch);
        let starts = &layout.starts;
        let mut inside = vec![0.0; starts[batch.groups.len()].inside];
        let mut scales = vec![1.0; starts[batch.groups.len()].scales];
        for level in &batch.levels {
            let (lower, mut inside) = inside.split_at_mut(starts[level.start].inside);
            let mut scales = &mut scales[starts[level.start].scales..];
            let mut take_parts = |groups: Range<usize>| {
                let first = starts[groups.start];
                let end = starts[groups.end];
                (
                    groups,
                    take(&mut inside, end.inside - first.inside),
                    take(&mut scales, end.scales - first.scales),
                )
            };
            parallel::map(
                layout.tasks(level).into_iter().map(&mut take_parts),
                |(groups, mut inside, mut scales)| {
                    let mut pairs = Vec::new();
                    for group in groups {
                        let nodes = batch.groups[group].rows.len();
                        let inside = take(&mut inside, nodes * layout.widths[group]);
                        let scales = take(&mut scales, nodes);
                        layout.fill_inside(group, lower, inside, scales, &mut pairs);
                    }
                },
            );
        }
        Self {
            layout,
            inside,
            scales,
            outside: Vec::new(),
        }
    }

    /// Each node of a group, with its place.
    pub(super) fn nodes(&self, group: usize) -> impl Iterator<Item = (Place, &'a Row)> + use<'a> {
        let rows = self.layout.batch.groups[group].rows.iter().zip(0..);
        rows.map(move |(node, row)| {
            (
                Place {
                    group: group as u32,
                    row,
                },
                node,
            )
        })
    }

    pub(super) fn inside(&self, place: Place) -> &[f32] {
        self.layout.inside_of(&self.inside, place)
    }

    pub(super) fn scale(&self, place: Place) -> f32 {
        self.scales[self.layout.starts[place.group as usize].scales + place.row as usize]
    }

    /// Minus the log of the batch's probability.
    pub(super) fn nats(&self) -> f64 {
        let mut nats = 0.0;
        for group in 0..self.layout.batch.groups.len() {
            for (place, node) in self.nodes(group) {
                let mut log = if self.scale(place) == 1.0 {
                    0.0
                } else {
                    self.scale(place).ln()
                };
                if let Parent::Root = node.parent {
                    log += dot(self.layout.root_weights(group), self.inside(place)).ln();
                }
                nats -= f64::from(node.count) * f64::from(log);
            }
        }
        nats
    }

    /// Appends a node's outside vector times `factor`, after [`Pass::find_outside`].
    pub(super) fn push_outside(&self, place: Place, factor: f32, vectors: &mut Vec<f32>) {
        self.push_outside_from(&self.outside, 0, place, factor, vectors);
    }

    /// The same, where `upper` is the outside vectors from place `first` on.
    fn push_outside_from(
        &self,
        upper: &[f32],
        first: usize,
        place: Place,
        mut factor: f32,
        vectors: &mut Vec<f32>,
    ) {
        let group = &self.layout.batch.groups[place.group as usize];
        let outside = match group.rows[place.row as usize].parent {
            Parent::Node(parent, side) => {
                let Range { start, end } = self.layout.handed_down(parent, side);
                &upper[start - first..end - first]
            }
            Parent::Root => {
                let weights = self.layout.root_weights(place.group as usize);
                factor /= dot(weights, self.inside(place));
                weights
            }
        };
        vectors.extend(outside.iter().map(|entry| entry * factor));
    }

    /// Finds the outside vectors.
    pub(super) fn find_outside(&mut self) {
        let Layout { batch, starts, .. } = &self.layout;
        let mut outside = vec![0.0; starts[batch.groups.len()].outside];
        for level in batch.levels.iter().skip(1).rev() {
            let first_above = starts[level.end].outside;
            let (below, upper) = outside.split_at_mut(first_above);
            let mut below = &mut below[starts[level.start].outside..];
            let length =
                |groups: &Range<usize>| starts[groups.end].outside - starts[groups.start].outside;
            let tasks = self
                .layout
                .tasks(level)
                .into_iter()
                .map(|groups| (take(&mut below, length(&groups)), groups));
            parallel::map(tasks, |(mut below, groups)| {
                let mut parents = Vec::new();
                let mut pairs = Vec::new();
                for group in groups {
                    parents.clear();
                    for (place, _) in self.nodes(group) {
                        let factor = self.scale(place).recip();
                        self.push_outside_from(upper, first_above, place, factor, &mut parents);
                    }
                    let children = take(&mut below, length(&(group..group + 1)));
                    self.hand_down(group, &parents, &mut pairs, children);
                }
            });
        }
        self.outside = outside;
    }

    /// Finds the outside vectors of a group's children from the group's own.
    fn hand_down(&self, group: usize, parents: &[f32], pairs: &mut Vec<f32>, below: &mut [f32]) {
        let block = self.layout.block(group);
        let [lefts, rights] = block.children;
        if block.pairs() == 1 {
            return below.fill(1.0);
        }
        pairs.resize(parents.len() / block.parents * block.pairs(), 0.0);
        block.down(parents, pairs);
        let parts = pairs
            .chunks_exact(block.pairs())
            .zip(below.chunks_exact_mut(lefts + rights));
        for ((_, node), (pairs, below)) in self.nodes(group).zip(parts) {
            let [left, right] = node.children.map(|child| self.inside(child));
            let (to_left, to_right) = below.split_at_mut(lefts);
            if rights == 1 {
                to_left.copy_from_slice(pairs);
                to_right.fill(1.0);
                continue;
            }
            for ((by_tail, &first), to_left) in pairs.chunks_exact(rights).zip(left).zip(to_left) {
                *to_left = dot(by_tail, right);
                add_scaled(to_right, &first, by_tail);
            }
        }
        for entry in below {
            *entry = if *entry < NEGLIGIBLE { 0.0 } else { *entry };
        }
    }
}
