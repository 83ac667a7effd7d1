//! Invertibility, judged after unit rules.
//!
//! A unit rule makes no node, so under `S -> N` whatever is an `N` is an `S` too, and `S 'and' S`
//! and `N 'and' N` both fit one node. Two rules *clash* if they have different left sides and can
//! fit the same children. Without a clash every skeleton has one lowest non-terminal, and the grammar
//! has finitely many co-linear classes.

mod chains;

use hashbrown::{HashMap, HashSet};
use mta::Semiring;

use crate::model::{Item, Rule, Wcfg};

impl<W: Semiring> Wcfg<W> {
    /// Two useful rules with different left sides that fit the same children, if there are any.
    /// Their right sides are equal, or unit rules or inline non-terminals make them overlap.
    pub fn clashing_rules(&self) -> Option<(&Rule<W>, &Rule<W>)> {
        let useful: Vec<_> = self.rules_where_useful_is(true).collect();
        let mut by_right = HashMap::new();
        for &rule in useful.iter().filter(|rule| !self.is_inline(rule.left)) {
            if let Some(earlier) = by_right.insert(&rule.right, rule) {
                return Some((earlier, rule));
            }
        }
        let mut units = Units::default();
        for rule in useful.iter().filter(|rule| !self.is_inline(rule.left)) {
            if let [child] = *rule.right {
                units.parent.insert(child, rule.left.into());
                units
                    .children
                    .entry(rule.left.into())
                    .or_default()
                    .push(child);
            }
        }
        if self.inline.is_empty() {
            overlapping_rules(&useful, units)
        } else {
            chains::overlapping_rules(self, &useful, units)
        }
    }

    /// Whether no two useful rules [clash](Wcfg::clashing_rules).
    pub fn is_invertible(&self) -> bool {
        self.clashing_rules().is_none()
    }
}

/// Two rules that clash through unit rules, among rules whose right sides are distinct.
fn overlapping_rules<'a, W>(
    rules: &[&'a Rule<W>],
    mut units: Units,
) -> Option<(&'a Rule<W>, &'a Rule<W>)> {
    let mut earlier = RightSides::new();
    for &rule in rules.iter().filter(|rule| rule.right.len() > 1) {
        let mut nodes = vec![0];
        for &item in &rule.right {
            nodes = earlier.step(&nodes, units.overlapping(item));
        }
        let mut fitting = nodes.into_iter().filter_map(|node| earlier.rules[node]);
        if let Some(other) = fitting.find(|other: &&Rule<W>| other.left != rule.left) {
            return Some((other, rule));
        }
        earlier.insert(rule);
    }
    None
}

/// The unit rules. No two share a right side, so each symbol has one parent at most.
#[derive(Default)]
struct Units {
    parent: HashMap<Item, Item>,
    children: HashMap<Item, Vec<Item>>,
    overlapping: HashMap<Item, HashSet<Item>>,
}

impl Units {
    /// The symbols that some tree is at the same time as it is `item`: those above and below it.
    fn overlapping(&mut self, item: Item) -> &HashSet<Item> {
        self.overlapping.entry(item).or_insert_with(|| {
            let mut found = HashSet::new();
            let mut pending = vec![item];
            while let Some(below) = pending.pop() {
                if found.insert(below) {
                    pending.extend(self.children.get(&below).into_iter().flatten());
                }
            }
            let mut lowest = item;
            while let Some(&above) = self.parent.get(&lowest)
                && found.insert(above)
            {
                lowest = above;
            }
            found
        })
    }
}

/// A trie of right sides, whose root is node 0.
struct RightSides<'a, W> {
    edges: Vec<HashMap<Item, usize>>,
    rules: Vec<Option<&'a Rule<W>>>,
}

impl<'a, W> RightSides<'a, W> {
    fn new() -> Self {
        Self {
            edges: vec![HashMap::new()],
            rules: vec![None],
        }
    }

    fn insert(&mut self, rule: &'a Rule<W>) {
        let mut node = 0;
        for &item in &rule.right {
            let unused = self.edges.len();
            node = *self.edges[node].entry(item).or_insert(unused);
            if node == unused {
                self.edges.push(HashMap::new());
                self.rules.push(None);
            }
        }
        self.rules[node] = Some(rule);
    }

    /// The nodes that follow these by any of `items`, in order.
    fn step(&self, nodes: &[usize], items: &HashSet<Item>) -> Vec<usize> {
        let mut next = Vec::new();
        for edges in nodes.iter().map(|&node| &self.edges[node]) {
            if items.len() < edges.len() {
                next.extend(items.iter().filter_map(|item| edges.get(item)));
            } else {
                let fitting = edges.iter().filter(|(item, _)| items.contains(*item));
                next.extend(fitting.map(|(_, node)| node));
            }
        }
        next.sort_unstable();
        next
    }
}
