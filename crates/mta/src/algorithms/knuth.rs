//! The cheapest derivation of each node of a hypergraph: Knuth's generalisation of Dijkstra's search.
//!
//! An edge derives its *head* from all of its *tails*, and costs at least as much as any of them. It
//! is queued once every tail is settled. So the cheapest edge in the queue cannot be undercut, and it
//! settles its head.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::algorithms::groups::Groups;

/// An automaton's transition, or a grammar's rule.
pub trait Edge {
    /// What a derivation costs.
    type Cost: Copy + Ord;

    /// The node that it derives.
    fn head(&self) -> usize;

    /// The nodes that it needs, each as often as it needs it.
    fn tails(&self) -> impl Iterator<Item = usize> + Clone;

    /// The cost of a derivation that ends with it, from the costs of its tails.
    fn cost(&self, tails: impl Iterator<Item = Self::Cost>) -> Self::Cost;
}

/// The cheapest derivations.
#[derive(Debug)]
pub struct Cheapest<C> {
    /// By node, the least cost, if it has a derivation.
    pub nodes: Vec<Option<C>>,
    /// By edge, the least cost of a derivation that ends with it.
    pub edges: Vec<Option<C>>,
    /// The edges that end the nodes' cheapest derivations, each after those of its tails. Of two that
    /// cost the same, the earlier is taken.
    pub chosen: Vec<usize>,
}

/// Searches a hypergraph whose nodes are numbered below `node_count`.
pub fn cheapest<E: Edge>(node_count: usize, edges: &[E]) -> Cheapest<E::Cost> {
    let numbered = edges.iter().enumerate();
    let uses = numbered.flat_map(|(number, edge)| edge.tails().map(move |tail| (tail, number)));
    let uses = Groups::new(node_count, uses);
    let mut unsettled_tails: Vec<usize> = edges.iter().map(|edge| edge.tails().count()).collect();
    let mut found = Cheapest {
        nodes: vec![None; node_count],
        edges: vec![None; edges.len()],
        chosen: Vec::new(),
    };
    let mut queue = BinaryHeap::new();
    for (number, edge) in edges.iter().enumerate() {
        if unsettled_tails[number] == 0 {
            queue.push(Reverse((found.price(number, edge), number)));
        }
    }
    while let Some(Reverse((cost, number))) = queue.pop() {
        let head = edges[number].head();
        if found.nodes[head].is_some() {
            continue;
        }
        found.nodes[head] = Some(cost);
        found.chosen.push(number);
        for &user in &uses[head] {
            unsettled_tails[user] -= 1;
            if unsettled_tails[user] == 0 {
                queue.push(Reverse((found.price(user, &edges[user]), user)));
            }
        }
    }
    found
}

impl<C: Copy> Cheapest<C> {
    /// Records and gives the cost of an edge whose tails are all settled.
    fn price(&mut self, number: usize, edge: &impl Edge<Cost = C>) -> C {
        debug_assert!(edge.tails().all(|tail| self.nodes[tail].is_some()));
        let cost = edge.cost(edge.tails().filter_map(|tail| self.nodes[tail]));
        self.edges[number] = Some(cost);
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Toll {
        head: usize,
        tails: &'static [usize],
        toll: u32,
    }

    impl Edge for Toll {
        type Cost = u32;

        fn head(&self) -> usize {
            self.head
        }

        fn tails(&self) -> impl Iterator<Item = usize> + Clone {
            self.tails.iter().copied()
        }

        fn cost(&self, tails: impl Iterator<Item = u32>) -> u32 {
            self.toll + tails.sum::<u32>()
        }
    }

    #[test]
    fn a_repeated_tail_is_paid_twice_and_a_cycle_derives_nothing() {
        let edge = |head, tails, toll| Toll { head, tails, toll };
        let edges = [
            edge(1, &[], 9),
            edge(1, &[0, 0], 1),
            edge(0, &[], 3),
            edge(2, &[1, 2], 0),
        ];
        let found = cheapest(3, &edges);
        assert_eq!(found.nodes, [Some(3), Some(7), None]);
        assert_eq!(found.edges, [Some(9), Some(7), Some(3), None]);
        assert_eq!(found.chosen, [2, 1]);
    }
}
