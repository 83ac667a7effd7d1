//! New rules that look like the known ones, the likeliest first.
//!
//! The children of a state's rules are taken for a Markov chain of order two, which backs off to
//! shorter histories and to the other states' rules as Witten and Bell's smoothing does. Each known
//! rule counts once, whatever its weight, since the missing ones are most like the rare ones.
//!
//! The search is best first over the beginnings of rules. Taking one choice off the heap puts on
//! only its next sibling and its first child, so the heap grows no faster than the search goes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use mta::Weight;
use tree_core::{Context, Forest, Symbol, TreeId};

use super::parts::Parts;
use super::{Cost, MOST_BEGINNINGS, cost};

/// A history trusts its own counts once they are this many for each different item that has followed it.
const COUNTS_FOR_A_KIND: f64 = 1.5;
/// Longer rules are too many to guess one.
const LONGEST_RULE: usize = 40;

/// The number of a child among the atoms. One past the last is the edge of a rule, at either end.
type Item = u32;

/// What the next item is predicted from. A part that is `None` is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct History {
    left: Option<u32>,
    before_last: Option<Item>,
    last: Option<Item>,
}

impl History {
    /// The histories to go by, the vaguest first.
    fn all(left: u32, before_last: Item, last: Item) -> [Self; 5] {
        let nothing = Self {
            left: None,
            before_last: None,
            last: None,
        };
        [
            nothing,
            Self {
                last: Some(last),
                ..nothing
            },
            Self {
                before_last: Some(before_last),
                last: Some(last),
                ..nothing
            },
            Self {
                left: Some(left),
                last: Some(last),
                ..nothing
            },
            Self {
                left: Some(left),
                before_last: Some(before_last),
                last: Some(last),
            },
        ]
    }
}

/// The first few children of a rule.
#[derive(Clone, Copy, Debug)]
struct Beginning {
    left: u32,
    length: u32,
    last: Item,
    /// The number of the beginning without its last child, or its own number if it has no children.
    shorter: u32,
    cost: Cost,
    /// The number of its list of choices.
    choices: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Rules {
    /// A tree for each state, and then the unused leaves.
    atoms: Vec<TreeId>,
    /// By state, where its rules are tried.
    contexts: Vec<Option<Context>>,
    symbols: Vec<Symbol>,
    longest: u32,
    counts: HashMap<History, HashMap<Item, f64>>,
    /// Lists of the next items with their costs, the cheapest first.
    choices: Vec<Vec<(Cost, Item)>>,
    /// The number of the list for the histories that have counts.
    lists: HashMap<Vec<History>, u32>,
    beginnings: Vec<Beginning>,
    /// Each entry is a total cost, a beginning, and a place in its list of choices.
    heap: BinaryHeap<Reverse<(Cost, u32, u32)>>,
    ready: Vec<(Context, TreeId)>,
}

impl Rules {
    pub(super) fn new<W: Weight>(parts: &Parts<'_, W>, forest: &mut Forest) -> Self {
        let states = parts.hypothesis.states();
        let mut rules = Self {
            atoms: Vec::new(),
            contexts: states.map(|state| parts.witnesses.context(state)).collect(),
            symbols: parts.alphabet.inner().to_vec(),
            longest: parts.alphabet.max_rank().min(LONGEST_RULE) as u32,
            counts: HashMap::new(),
            choices: Vec::new(),
            lists: HashMap::new(),
            beginnings: Vec::new(),
            heap: BinaryHeap::new(),
            ready: Vec::new(),
        };
        let mut items = HashMap::new();
        for (state, tree) in parts.representatives() {
            items.insert(state, rules.atoms.len() as Item);
            rules.atoms.push(tree);
        }
        rules
            .atoms
            .extend(parts.unused_leaves.iter().map(|&leaf| forest.leaf(leaf)));

        let mut known = vec![0.0; rules.contexts.len()];
        for transition in parts.hypothesis.transitions() {
            let children: Option<Vec<Item>> = transition
                .children
                .iter()
                .map(|child| items.get(child).copied())
                .collect();
            if let Some(children) = children.filter(|children| !children.is_empty()) {
                rules.count(transition.target.index() as u32, &children);
                known[transition.target.index()] += 1.0;
            }
        }
        // A state with many known rules has many unknown ones.
        let total: f64 = known.iter().sum();
        for (left, &count) in known.iter().enumerate() {
            if count > 0.0 && rules.contexts[left].is_some() {
                rules.begin(left as u32, cost(count / total));
            }
        }
        rules
    }

    fn edge(&self) -> Item {
        self.atoms.len() as Item
    }

    fn count(&mut self, left: u32, children: &[Item]) {
        let padded = [&[self.edge(); 2], children, &[self.edge()]].concat();
        for window in padded.windows(3) {
            for history in History::all(left, window[0], window[1]) {
                *self
                    .counts
                    .entry(history)
                    .or_default()
                    .entry(window[2])
                    .or_default() += 1.0;
            }
        }
    }

    /// The number of the list of choices after these items, which is made when it is first needed.
    fn list(&mut self, left: u32, before_last: Item, last: Item) -> u32 {
        let mut histories = History::all(left, before_last, last).to_vec();
        histories.retain(|history| self.counts.contains_key(history));
        if let Some(&number) = self.lists.get(&histories) {
            return number;
        }
        let items = self.atoms.len() + 1;
        let mut probabilities = vec![1.0 / items as f64; items];
        for history in &histories {
            let counts = &self.counts[history];
            let kept = COUNTS_FOR_A_KIND * counts.len() as f64;
            let total = kept + counts.values().sum::<f64>();
            for probability in &mut probabilities {
                *probability *= kept / total;
            }
            for (&item, count) in counts {
                probabilities[item as usize] += count / total;
            }
        }
        let mut choices: Vec<_> = probabilities.into_iter().map(cost).zip(0..).collect();
        choices.sort_unstable();
        let number = self.choices.len() as u32;
        self.choices.push(choices);
        self.lists.insert(histories, number);
        number
    }

    fn begin(&mut self, left: u32, cost: Cost) {
        let number = self.beginnings.len() as u32;
        let last = self.edge();
        let choices = self.list(left, last, last);
        self.beginnings.push(Beginning {
            left,
            length: 0,
            last,
            shorter: number,
            cost,
            choices,
        });
        self.offer(number, 0);
    }

    fn lengthen(&mut self, shorter: u32, item: Item, cost: Cost) {
        let Beginning {
            left, length, last, ..
        } = self.beginnings[shorter as usize];
        let choices = self.list(left, last, item);
        let number = self.beginnings.len() as u32;
        self.beginnings.push(Beginning {
            left,
            length: length + 1,
            last: item,
            shorter,
            cost,
            choices,
        });
        // A rule that can get no longer has one choice, and its other choices are never put on the heap.
        if length + 1 < self.longest {
            self.offer(number, 0);
        } else if let Some(place) = self.choices[choices as usize]
            .iter()
            .position(|(_, next)| *next == self.edge())
        {
            self.offer(number, place as u32);
        }
    }

    fn offer(&mut self, number: u32, place: u32) {
        let beginning = &self.beginnings[number as usize];
        if let Some((cost, _)) = self.choices[beginning.choices as usize].get(place as usize) {
            self.heap
                .push(Reverse((beginning.cost + cost, number, place)));
        }
    }

    /// Makes a node over these children ready, for each symbol that takes so many.
    fn finish(&mut self, number: u32, forest: &mut Forest) {
        let mut beginning = self.beginnings[number as usize];
        let Some(context) = self.contexts[beginning.left as usize] else {
            return;
        };
        let mut children = Vec::new();
        while beginning.length > 0 {
            children.push(self.atoms[beginning.last as usize]);
            beginning = self.beginnings[beginning.shorter as usize];
        }
        children.reverse();
        for &symbol in self
            .symbols
            .iter()
            .filter(|symbol| symbol.rank() == children.len())
        {
            self.ready.push((context, forest.node(symbol, &children)));
        }
    }

    /// The next rule, in a context of its left side.
    pub(super) fn next(&mut self, forest: &mut Forest) -> Option<(Context, TreeId)> {
        while self.ready.is_empty() && self.beginnings.len() < MOST_BEGINNINGS {
            let Reverse((cost, number, place)) = self.heap.pop()?;
            let Beginning {
                length, choices, ..
            } = self.beginnings[number as usize];
            let (_, item) = self.choices[choices as usize][place as usize];
            if length < self.longest {
                self.offer(number, place + 1);
            }
            if item == self.edge() {
                self.finish(number, forest);
            } else {
                self.lengthen(number, item, cost);
            }
        }
        self.ready.pop()
    }
}
