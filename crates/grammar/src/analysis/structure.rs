//! What a grammar's rules say apart from their weights: which are useful, and which are recursive.

use mta::Semiring;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::model::{Rule, Wcfg};

impl<W: Semiring> Wcfg<W> {
    /// The rules of non-zero weight that derive a string, each after a rule for each of its
    /// non-terminals.
    pub(crate) fn productive_rules(&self) -> Vec<usize> {
        let mut uses = vec![Vec::new(); self.names.len()];
        let mut unproductive_children = vec![0; self.rules.len()];
        let mut productive = Vec::new();
        for (number, rule) in self.rules.iter().enumerate() {
            if rule.weight.is_zero() {
                continue;
            }
            for child in rule.children() {
                uses[child].push(number);
                unproductive_children[number] += 1;
            }
            if unproductive_children[number] == 0 {
                productive.push(number);
            }
        }
        let mut next = 0;
        while let Some(&number) = productive.get(next) {
            // Taking the list makes only a left side's first productive rule count.
            for user in std::mem::take(&mut uses[self.rules[number].left.0]) {
                unproductive_children[user] -= 1;
                if unproductive_children[user] == 0 {
                    productive.push(user);
                }
            }
            next += 1;
        }
        productive
    }

    pub(crate) fn rules_where_useful_is(&self, wanted: bool) -> impl Iterator<Item = &Rule<W>> {
        let mut by_left = vec![Vec::new(); self.names.len()];
        for number in self.productive_rules() {
            by_left[self.rules[number].left.0].push(number);
        }
        let mut useful = vec![false; self.rules.len()];
        let mut pending = vec![self.start.0];
        while let Some(left) = pending.pop() {
            for number in std::mem::take(&mut by_left[left]) {
                useful[number] = true;
                pending.extend(self.rules[number].children());
            }
        }
        let marked = self.rules.iter().zip(useful);
        marked
            .filter(move |(_, is_useful)| *is_useful == wanted)
            .map(|(rule, _)| rule)
    }

    /// The rules that are in no derivation of non-zero weight.
    pub fn useless_rules(&self) -> Vec<&Rule<W>> {
        self.rules_where_useful_is(false).collect()
    }

    /// The grammar without its useless rules. Its non-terminals keep their numbers.
    #[must_use]
    pub fn trim(&self) -> Self {
        self.with_rules(self.rules_where_useful_is(true).cloned())
    }

    /// The strongly connected sets of non-terminals, each after those that it depends on.
    pub(crate) fn components(&self) -> Vec<Vec<usize>> {
        let mut graph = DiGraph::<(), (), usize>::default();
        for _ in &self.names {
            graph.add_node(());
        }
        for rule in &self.rules {
            for child in rule.children() {
                graph.add_edge(NodeIndex::new(rule.left.0), NodeIndex::new(child), ());
            }
        }
        // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        components
            .map(|members| members.into_iter().map(NodeIndex::index).collect())
            .collect()
    }
}
