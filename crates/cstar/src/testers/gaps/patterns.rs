//! Small trees over a list of known subtrees, in order of a prior.
//!
//! A pattern is spelled in preorder, and each of its parts is a known subtree, a new node, or a copy
//! of a new node that is complete. A grammar uses a non-terminal many times, so its smallest trees
//! repeat themselves, and copies make those cheap.
//!
//! The search is A* over the beginnings of spellings: a part that is still to come costs at least
//! what the cheapest part does. Taking one choice off the heap puts on only its next sibling and its
//! first child.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tree_core::{Forest, Symbol, TreeId};

use super::{Cost, MOST_BEGINNINGS, cost};

/// The prior probabilities that a part is a new node, and that it is a copy.
const NEW_NODE: f64 = 0.35;
const COPY: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
enum Part {
    Known(TreeId),
    Node(Symbol),
    /// The new node that was completed after this many others.
    Copy(u32),
}

#[derive(Clone, Copy, Debug)]
struct Choice {
    /// By how much it raises the least cost of a whole pattern.
    extra: Cost,
    part: Part,
}

/// The first few parts of a spelling.
#[derive(Clone, Copy, Debug)]
struct Beginning {
    /// The number of the beginning without its last part, and that part's place among its choices.
    shorter: Option<(u32, u32)>,
    /// The least cost of a pattern that begins so.
    bound: Cost,
    /// The new nodes that are complete.
    complete: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Patterns {
    /// The choices but for copies.
    always: Vec<Choice>,
    cheapest_part: Cost,
    /// By the number of complete nodes, all the choices, the cheapest first.
    choices: Vec<Vec<Choice>>,
    beginnings: Vec<Beginning>,
    /// Each entry is a bound, a beginning, and a place among its choices.
    heap: BinaryHeap<Reverse<(Cost, u32, u32)>>,
}

impl Patterns {
    /// The patterns over these subtrees and symbols. In each list the probabilities sum to 1.
    pub(super) fn new(subtrees: &[(TreeId, f64)], symbols: &[(Symbol, f64)]) -> Self {
        let of_subtree = |probability: f64| cost((1.0 - NEW_NODE - COPY) * probability);
        let cheapest_part = subtrees
            .iter()
            .map(|(_, each)| of_subtree(*each))
            .fold(cost(COPY), Cost::min);
        let mut always = Vec::new();
        for &(tree, probability) in subtrees {
            always.push(Choice {
                extra: of_subtree(probability) - cheapest_part,
                part: Part::Known(tree),
            });
        }
        for &(symbol, probability) in symbols {
            let more_parts = Cost::try_from(symbol.rank() - 1).unwrap_or(Cost::MAX);
            let extra = cost(NEW_NODE * probability)
                .saturating_add(more_parts.saturating_mul(cheapest_part));
            always.push(Choice {
                extra,
                part: Part::Node(symbol),
            });
        }
        let mut patterns = Self {
            always,
            cheapest_part,
            choices: Vec::new(),
            beginnings: Vec::new(),
            heap: BinaryHeap::new(),
        };
        // With no subtree, no spelling would ever end.
        if !subtrees.is_empty() {
            patterns.begin(Beginning {
                shorter: None,
                bound: cheapest_part,
                complete: 0,
            });
        }
        patterns
    }

    fn begin(&mut self, beginning: Beginning) {
        while self.choices.len() <= beginning.complete as usize {
            let complete = self.choices.len() as u32;
            let mut choices = self.always.clone();
            for number in 0..complete {
                let extra = cost(COPY / f64::from(complete)) - self.cheapest_part;
                choices.push(Choice {
                    extra,
                    part: Part::Copy(number),
                });
            }
            choices.sort_by_key(|choice| choice.extra);
            self.choices.push(choices);
        }
        self.beginnings.push(beginning);
        self.offer(self.beginnings.len() as u32 - 1, 0);
    }

    fn choice(&self, number: u32, place: u32) -> Option<Choice> {
        let beginning = &self.beginnings[number as usize];
        self.choices[beginning.complete as usize]
            .get(place as usize)
            .copied()
    }

    fn offer(&mut self, number: u32, place: u32) {
        if let Some(choice) = self.choice(number, place) {
            let bound = self.beginnings[number as usize]
                .bound
                .saturating_add(choice.extra);
            self.heap.push(Reverse((bound, number, place)));
        }
    }

    /// The parts of a beginning, and then the one at this place among its choices.
    fn spelling(&self, number: u32, place: u32) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut last = Some((number, place));
        while let Some((number, place)) = last {
            parts.extend(self.choice(number, place).map(|choice| choice.part));
            last = self.beginnings[number as usize].shorter;
        }
        parts.reverse();
        parts
    }

    /// The next pattern, with its cost. One tree can have several spellings, and then comes again.
    pub(super) fn next(&mut self, forest: &mut Forest) -> Option<(Cost, TreeId)> {
        while self.beginnings.len() < MOST_BEGINNINGS {
            let Reverse((bound, number, place)) = self.heap.pop()?;
            self.offer(number, place + 1);
            match read(&self.spelling(number, place), forest) {
                Reading::Whole(tree) => return Some((bound, tree)),
                Reading::Unfinished { complete } => {
                    self.begin(Beginning {
                        shorter: Some((number, place)),
                        bound,
                        complete,
                    });
                }
            }
        }
        None
    }
}

enum Reading {
    Whole(TreeId),
    Unfinished { complete: u32 },
}

fn read(spelling: &[Part], forest: &mut Forest) -> Reading {
    // Each open node, with the place in `children` where its own begin.
    let mut open: Vec<(Symbol, usize)> = Vec::new();
    let mut children = Vec::new();
    let mut complete = Vec::new();
    for &part in spelling {
        match part {
            Part::Known(tree) => children.push(tree),
            Part::Copy(number) => children.push(complete[number as usize]),
            Part::Node(symbol) => open.push((symbol, children.len())),
        }
        while let Some(&(symbol, first)) = open.last()
            && children.len() - first == symbol.rank()
        {
            let node = forest.node(symbol, &children[first..]);
            open.pop();
            children.truncate(first);
            children.push(node);
            complete.push(node);
        }
    }
    match children[..] {
        [whole] if open.is_empty() => Reading::Whole(whole),
        _ => Reading::Unfinished {
            complete: complete.len() as u32,
        },
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use tree_core::{Alphabet, Enumeration};

    use super::*;

    #[test]
    fn every_small_tree_comes_and_the_costs_never_fall() {
        let alphabet = Alphabet::skeletal(["a", "b"], [2, 3]);
        let mut forest = Forest::new();
        let subtrees = [(forest.leaf("a"), 0.6), (forest.leaf("b"), 0.4)];
        let symbols = [(Symbol::skeletal(2), 0.5), (Symbol::skeletal(3), 0.5)];
        let mut patterns = Patterns::new(&subtrees, &symbols);
        let first: Vec<_> = (0..5_000)
            .map(|_| patterns.next(&mut forest).unwrap())
            .collect();
        assert!(first.is_sorted_by_key(|(cost, _)| *cost));

        let seen: HashSet<_> = first.iter().map(|(_, tree)| *tree).collect();
        let mut small = Enumeration::new(&alphabet, 7);
        while let Some(tree) = small.advance(&mut forest) {
            assert!(seen.contains(&tree), "{}", forest.tree(tree));
        }
    }
}
