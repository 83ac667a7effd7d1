//! Hopcroft's partition refinement, for a deterministic word automaton with missing edges.
//!
//! Each block is used once to split the others: the states with an edge of one letter into it are
//! split from those without. When a block is split, only the smaller part counts as new, so a state's
//! edges are looked at O(log n) times. Edges may be missing, so every first block is used, the largest too.

use std::ops::Range;

/// An edge into some state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub(super) letter: usize,
    pub(super) source: usize,
}

/// The states in an order that keeps each block together.
struct Partition {
    order: Vec<usize>,
    /// By state, where it is in that order.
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
        let mut place = vec![0; labels.len()];
        let mut block_of = vec![0; labels.len()];
        let mut blocks = Vec::new();
        let mut end = 0;
        for block in order.chunk_by(|&left, &right| labels[left] == labels[right]) {
            for &state in block {
                place[state] = end;
                block_of[state] = blocks.len();
                end += 1;
            }
            blocks.push(end - block.len()..end);
        }
        Self {
            order,
            place,
            block_of,
            marked: vec![0; blocks.len()],
            blocks,
        }
    }

    /// Splits these distinct states from the rest of their blocks.
    fn split(&mut self, states: impl Iterator<Item = usize>) {
        let mut touched = Vec::new();
        for state in states {
            if self.marked[self.block_of[state]] == 0 {
                touched.push(self.block_of[state]);
            }
            self.mark(state);
        }
        for block in touched {
            self.split_off_marked(block);
        }
    }

    /// Moves a state to the marked front of its block.
    fn mark(&mut self, state: usize) {
        let block = self.block_of[state];
        let from = self.place[state];
        let to = self.blocks[block].start + self.marked[block];
        debug_assert!(from >= to, "a state is marked once");
        self.place[self.order[to]] = from;
        self.place[state] = to;
        self.order.swap(from, to);
        self.marked[block] += 1;
    }

    /// The smaller part is the new block, unless all the states are marked.
    fn split_off_marked(&mut self, block: usize) {
        let Range { start, end } = self.blocks[block];
        let middle = start + std::mem::take(&mut self.marked[block]);
        if middle == end {
            return;
        }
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

/// Each state's block in the coarsest partition that respects `labels`, and in which the states of
/// a block have edges with the same letters into the same blocks.
pub(super) fn refine(labels: &[usize], entering: &[Vec<Edge>]) -> Vec<usize> {
    let mut partition = Partition::new(labels);
    let mut next = 0;
    while let Some(block) = partition.blocks.get(next) {
        let members = &partition.order[block.clone()];
        let mut edges: Vec<Edge> = members
            .iter()
            .flat_map(|&state| &entering[state])
            .copied()
            .collect();
        edges.sort_unstable();
        for same_letter in edges.chunk_by(|left, right| left.letter == right.letter) {
            partition.split(same_letter.iter().map(|edge| edge.source));
        }
        next += 1;
    }
    partition.block_of
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_are_split_by_their_distance_from_a_labelled_one() {
        // 1 and 2 lead to 0, 3 leads to 1, and 4 leads to 2, all by one letter. 5 leads nowhere.
        let from = |sources: &[usize]| -> Vec<Edge> {
            sources
                .iter()
                .map(|&source| Edge { letter: 1, source })
                .collect()
        };
        let entering = [
            from(&[1, 2]),
            from(&[3]),
            from(&[4]),
            vec![],
            vec![],
            vec![],
        ];
        let blocks = refine(&[1, 0, 0, 0, 0, 0], &entering);
        let first_alike = |block: &usize| blocks.iter().position(|other| other == block).unwrap();
        assert_eq!(
            blocks.iter().map(first_alike).collect::<Vec<_>>(),
            [0, 1, 1, 3, 3, 5]
        );
    }
}
