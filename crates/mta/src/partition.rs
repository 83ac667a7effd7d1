//! Hopcroft's partition refinement, for a deterministic word automaton with missing edges.

use std::ops::Range;

/// An edge into some state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge {
    pub(crate) letter: usize,
    pub(crate) source: usize,
}

/// The states in an order that keeps each block together.
struct Partition {
    order: Vec<usize>,
    place: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Range<usize>>,
    /// How many states at the front of each block are marked.
    marked: Vec<usize>,
}

impl Partition {
    fn new(labels: &[usize]) -> Self {
        let mut order: Vec<_> = (0..labels.len()).collect();
        order.sort_by_key(|&state| labels[state]);
        let (mut place, mut block_of) = (vec![0; labels.len()], vec![0; labels.len()]);
        let (mut blocks, mut end) = (Vec::new(), 0);
        for block in order.chunk_by(|&left, &right| labels[left] == labels[right]) {
            for &state in block {
                (place[state], block_of[state]) = (end, blocks.len());
                end += 1;
            }
            blocks.push(end - block.len()..end);
        }
        Self { order, place, block_of, marked: vec![0; blocks.len()], blocks }
    }

    /// Parts these distinct states from the rest of their blocks. The smaller part is the new block.
    fn split(&mut self, states: impl Iterator<Item = usize>) {
        let mut touched = Vec::new();
        for state in states {
            let block = self.block_of[state];
            touched.extend((self.marked[block] == 0).then_some(block));
            let (from, to) = (self.place[state], self.blocks[block].start + self.marked[block]);
            self.place[self.order[to]] = from;
            self.place[state] = to;
            self.order.swap(from, to);
            self.marked[block] += 1;
        }
        for block in touched {
            let Range { start, end } = self.blocks[block];
            let middle = start + std::mem::take(&mut self.marked[block]);
            if middle < end {
                let mut parts = [start..middle, middle..end];
                parts.sort_by_key(Range::len);
                let [smaller, larger] = parts;
                for &state in &self.order[smaller.clone()] {
                    self.block_of[state] = self.blocks.len();
                }
                self.blocks[block] = larger;
                self.blocks.push(smaller);
                self.marked.push(0);
            }
        }
    }
}

/// Each state's block in the coarsest partition that respects `labels`, and in which the states of
/// a block have edges with the same letters into the same blocks.
pub(crate) fn refine(labels: &[usize], entering: &[Vec<Edge>]) -> Vec<usize> {
    let mut partition = Partition::new(labels);
    let mut next = 0;
    while let Some(block) = partition.blocks.get(next) {
        let members = &partition.order[block.clone()];
        let mut edges: Vec<Edge> =
            members.iter().flat_map(|&state| &entering[state]).copied().collect();
        edges.sort_unstable();
        for same_letter in edges.chunk_by(|left, right| left.letter == right.letter) {
            partition.split(same_letter.iter().map(|edge| edge.source));
        }
        next += 1;
    }
    partition.block_of
}
