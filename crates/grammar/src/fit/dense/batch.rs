//! Trees laid out for matrix products.
//!
//! The nodes of many trees are put in *groups* of one height and the same three sorts, so that one
//! product with one block of the weights serves a whole group. Groups are in order of height.

use std::collections::BTreeMap;
use std::ops::Range;

use mta::control::parallel;
use rand::Rng;
use rand::seq::SliceRandom;
use tree_core::Tree;

use super::tables::Sort;
use crate::fit::Treebank;
use crate::fit::vocabulary::Vocabulary;

/// Smaller batches learn more from a pass, and make smaller matrices.
const LEAVES_IN_A_BATCH: usize = 5_000;
/// A group has at most this many nodes, so that the threads can share a level.
const ROWS_IN_A_GROUP: usize = 128;
/// A tree with more than this share of a batch's count would make the batches differ too much.
const HEAVY_SHARE: f64 = 0.02;
/// Such a tree is spread over this many batches, or as many more as it needs. Were it in all of
/// them, a pass would take more than linear time, since more trees have more such.
const FEWEST_PARTS: usize = 80;

/// A node, by its group and its row there.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub(super) group: u32,
    pub(super) row: u32,
}

/// Where a node's outside weights come from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Parent {
    Root,
    /// The parent, and 0 for its first child or 1 for its tail.
    Node(Place, u8),
}

/// One node of a group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) children: [Place; 2],
    pub(super) parent: Parent,
    /// For a leaf that is no terminal of its own, the number of its word.
    pub(super) word: u32,
    /// The count of its tree.
    pub(super) count: f32,
}

/// The sorts of a node and of its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::fit) struct Sorts {
    pub(in crate::fit) children: Option<[Sort; 2]>,
    pub(in crate::fit) own: Sort,
}

/// Nodes of one height and the same sorts, which share one matrix product.
#[derive(Debug)]
pub(super) struct Group {
    pub(super) sorts: Sorts,
    pub(super) rows: Vec<Row>,
    /// The number of its block.
    pub(super) block: usize,
}

#[derive(Debug)]
pub(in crate::fit) struct Batch {
    pub(super) groups: Vec<Group>,
    /// The groups of each height.
    pub(super) levels: Vec<Range<usize>>,
    /// The groups that share their sorts.
    pub(super) blocks: Vec<(Sorts, Vec<usize>)>,
    /// The number of leaves, each counted as often as its tree.
    pub(super) leaves: f64,
    /// The sum of the trees' counts.
    pub(super) count: f64,
}

/// A node before it has a place.
pub(in crate::fit) struct Loose {
    height: usize,
    sorts: Sorts,
    children: [usize; 2],
    word: u32,
    count: f32,
}

impl Loose {
    /// `word` is what [`Weights::word`](super::Weights::word) knows it by.
    pub(in crate::fit) fn leaf(own: Sort, word: usize, count: f32) -> Self {
        Self {
            height: 0,
            sorts: Sorts {
                children: None,
                own,
            },
            children: [0; 2],
            word: word as u32,
            count,
        }
    }

    pub(in crate::fit) fn pair(
        children: [usize; 2],
        own: Sort,
        nodes: &[Self],
        count: f32,
    ) -> Self {
        let [left, right] = children.map(|child| &nodes[child]);
        Self {
            height: 1 + left.height.max(right.height),
            sorts: Sorts {
                children: Some([left.sorts.own, right.sorts.own]),
                own,
            },
            children,
            word: 0,
            count,
        }
    }
}

/// Adds the nodes of a tree with this count, each after its children.
pub(in crate::fit) type Cut<'a> = dyn Fn(Tree<'_>, f32, &mut Vec<Loose>) + Sync + 'a;

/// The [`Cut`] of skeletons.
pub(super) fn skeletal(vocabulary: &Vocabulary) -> impl Fn(Tree<'_>, f32, &mut Vec<Loose>) {
    |tree, count, nodes| cut(tree, count, vocabulary, nodes)
}

fn cut(tree: Tree<'_>, count: f32, vocabulary: &Vocabulary, nodes: &mut Vec<Loose>) {
    let preorder: Vec<_> = tree.preorder().map(Tree::symbol).collect();
    // Going backwards, a node's children are on top of this stack, with its first child uppermost.
    let mut finished = Vec::new();
    for symbol in preorder.into_iter().rev() {
        let children = finished.split_off(finished.len() - symbol.rank());
        let Some((&last, before)) = children.split_first() else {
            finished.push(nodes.len());
            let number = vocabulary.number(symbol);
            nodes.push(match number.checked_sub(vocabulary.direct) {
                None => Loose::leaf(Sort::Terminal(number), 0, count),
                Some(classed) => Loose::leaf(Sort::Class, classed, count),
            });
            continue;
        };
        // Each child is paired with all that follow it, and only the outermost pair is a phrase.
        let mut tail = last;
        for (&child, taken) in before.iter().zip(1..) {
            let own = if taken == before.len() {
                Sort::Phrase
            } else {
                Sort::Inline
            };
            let pair = Loose::pair([child, tail], own, nodes, count);
            tail = nodes.len();
            nodes.push(pair);
        }
        finished.push(tail);
    }
}

impl Batch {
    /// Groups the nodes by height and sort, since those alike in both share one matrix product.
    pub(super) fn new(trees: &[(Tree<'_>, f64)], cut: &Cut<'_>) -> Self {
        let mut nodes = Vec::new();
        for &(tree, count) in trees {
            cut(tree, count as f32, &mut nodes);
        }
        let leaves = nodes.iter().filter(|node| node.height == 0);
        let mut batch = Self {
            groups: Vec::new(),
            levels: Vec::new(),
            blocks: Vec::new(),
            leaves: leaves.map(|leaf| f64::from(leaf.count)).sum(),
            count: trees.iter().map(|(_, count)| count).sum(),
        };
        let key = |&node: &usize| (nodes[node].height, nodes[node].sorts);
        let mut order: Vec<_> = (0..nodes.len()).collect();
        order.sort_by_key(key);
        let mut places = vec![Place::default(); nodes.len()];
        for alike in order.chunk_by(|first, second| key(first) == key(second)) {
            let groups = alike.len().div_ceil(ROWS_IN_A_GROUP);
            for members in alike.chunks(alike.len().div_ceil(groups)) {
                batch.add_group(members, &nodes, &mut places);
            }
        }
        let mut blocks = BTreeMap::<Sorts, Vec<usize>>::new();
        for (number, group) in batch.groups.iter().enumerate() {
            blocks.entry(group.sorts).or_default().push(number);
        }
        batch.blocks = blocks.into_iter().collect();
        for (block, (_, groups)) in batch.blocks.iter().enumerate() {
            for &group in groups {
                batch.groups[group].block = block;
            }
        }
        batch
    }

    /// Adds alike nodes, whose children have their places already, and tells those children their
    /// parents.
    fn add_group(&mut self, members: &[usize], nodes: &[Loose], places: &mut [Place]) {
        let Loose { height, sorts, .. } = nodes[members[0]];
        let group = self.groups.len();
        let mut rows = Vec::with_capacity(members.len());
        for (&member, row) in members.iter().zip(0..) {
            let Loose {
                children,
                word,
                count,
                ..
            } = nodes[member];
            let place = Place {
                group: group as u32,
                row,
            };
            places[member] = place;
            let children = children.map(|child| places[child]);
            rows.push(Row {
                children,
                parent: Parent::Root,
                word,
                count,
            });
            if height > 0 {
                for (child, side) in children.into_iter().zip(0..) {
                    self.groups[child.group as usize].rows[child.row as usize].parent =
                        Parent::Node(place, side);
                }
            }
        }
        self.groups.push(Group {
            sorts,
            rows,
            block: 0,
        });
        if height == self.levels.len() {
            self.levels.push(group..group);
        }
        self.levels[height].end = group + 1;
    }

    /// Deals the trees at random into batches. A tree with a large
    /// count is spread over many of them.
    pub(in crate::fit) fn deal(
        treebank: &Treebank,
        cut: &Cut<'_>,
        random: &mut impl Rng,
    ) -> Vec<Self> {
        let mut trees: Vec<_> = treebank.iter().collect();
        trees.shuffle(random);
        let leaves: usize = trees.iter().map(|(tree, _)| tree.leaves().count()).sum();
        let batches = leaves.div_ceil(LEAVES_IN_A_BATCH).min(trees.len());
        let heavy = (HEAVY_SHARE * treebank.count() / batches as f64)
            .max(2.0 * treebank.count() / trees.len() as f64);
        let mut hands = vec![Vec::new(); batches];
        for ((tree, count), turn) in trees.into_iter().zip((0..batches).cycle()) {
            let mut parts = (count / heavy).ceil().max(1.0) as usize;
            if parts > 1 {
                parts = parts.max(FEWEST_PARTS).min(batches);
            }
            for part in 0..parts {
                hands[(turn + part * batches / parts) % batches].push((tree, count / parts as f64));
            }
        }
        parallel::map(hands, |hand| Self::new(&hand, cut))
    }
}
