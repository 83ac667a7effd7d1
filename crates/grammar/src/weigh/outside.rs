//! The outside pass over the trees of a shard. It is the derivative of the inside one, so a node
//! that trees share is visited once.

use mta::Control;

use super::trees::NODES_BETWEEN_CHECKS;
use super::{Inside, Node, power_of_two};

/// The nats charged for each use of a rule that has no substitute.
const LOSS_WITHOUT_SUBSTITUTE: f64 = 16.0;

/// What an outside pass finds.
pub(crate) struct Usage {
    /// By rule, its expected count.
    pub(crate) counts: Vec<f64>,
    /// By rule, about how many nats would be lost without it. Empty unless it was asked for.
    pub(crate) losses: Vec<f64>,
    /// For each entry of each inside vector, its outside weight.
    outside: Vec<f64>,
}

impl Inside<'_> {
    /// The expected counts of the rules, where each tree counts as often as its factor says.
    pub(crate) fn usage(&self, factors: &[f64], with_losses: bool) -> Usage {
        let rules = self.binary.weights.len();
        let mut usage = Usage {
            counts: vec![0.0; rules],
            losses: vec![0.0; if with_losses { rules } else { 0 }],
            outside: vec![0.0; self.entries.len()],
        };
        for (&root, factor) in self.shard.roots.iter().zip(factors) {
            if let Some(entry) = self.start_entry(root) {
                usage.outside[entry] += factor / self.entries[entry].1;
            }
        }
        let mut scratch = Scratch::new(self.shape.symbols);
        for node in (0..self.shard.nodes.len()).rev() {
            if node % NODES_BETWEEN_CHECKS == 0 && Control::is_due() {
                break;
            }
            if usage.outside[self.spans[node].clone()]
                .iter()
                .all(|&outside| outside == 0.0)
            {
                continue;
            }
            self.scatter(node, &mut scratch.own);
            self.open_units(node, &mut scratch, &mut usage);
            if let Node::Pair {
                left,
                right,
                is_tail,
            } = self.shard.nodes[node]
            {
                let own = self.exponents[node] - self.exponents[left] - self.exponents[right];
                self.open_pair(
                    [left, right],
                    is_tail,
                    power_of_two(-own),
                    &mut scratch,
                    &mut usage,
                );
            }
            self.erase(node, &mut scratch.own);
            self.erase(node, &mut scratch.outside);
        }
        usage
    }

    /// Carries a node's outside weights down its chains of unit rules, and counts those rules.
    fn open_units(&self, node: usize, scratch: &mut Scratch, usage: &mut Usage) {
        for entry in self.spans[node].clone() {
            scratch.right[self.entries[entry].0] = usage.outside[entry];
        }
        for entry in self.spans[node].clone() {
            let symbol = self.entries[entry].0;
            if let Some(above) = self.binary.closure.get(symbol) {
                let terms = above
                    .iter()
                    .map(|&(top, chains)| chains * scratch.right[top]);
                usage.outside[entry] = terms.sum();
            }
            scratch.outside[symbol] = usage.outside[entry];
        }
        self.erase(node, &mut scratch.right);
        for &(symbol, value) in self.vector(node) {
            for &(parent, rule) in &self.shape.units[symbol] {
                usage.count(rule, self.binary.weights[rule] * value, parent, scratch);
            }
        }
    }

    /// Counts the rules that joined two children, and gives the children their outside weights.
    fn open_pair(
        &self,
        [left, right]: [usize; 2],
        is_tail: bool,
        scale: f64,
        scratch: &mut Scratch,
        usage: &mut Usage,
    ) {
        self.scatter(right, &mut scratch.right);
        for entry in self.spans[left].clone() {
            let (symbol, left_value) = self.entries[entry];
            for pair in &self.shape.pairs[usize::from(is_tail)][symbol] {
                let right_value = scratch.right[pair.right];
                if right_value == 0.0 {
                    continue;
                }
                let product = left_value * right_value * scale;
                let mut above = 0.0;
                for place in pair.entries.clone() {
                    let parent = self.shape.parents[place] as usize;
                    let weight = self.binary.entries[place];
                    above += weight * scratch.outside[parent];
                    if let Some(rule) = self.shape.rules[place] {
                        usage.count(rule as usize, weight * product, parent, scratch);
                    }
                }
                usage.outside[entry] += above * scale * right_value;
                scratch.right_outside[pair.right] += above * scale * left_value;
            }
        }
        for entry in self.spans[right].clone() {
            usage.outside[entry] += scratch.right_outside[self.entries[entry].0];
        }
        self.erase(right, &mut scratch.right);
        self.erase(right, &mut scratch.right_outside);
    }

    /// How often a node is derived from each non-terminal.
    pub(crate) fn posteriors(&self, usage: &Usage, node: usize) -> Vec<(usize, f64)> {
        let mut posteriors = Vec::new();
        for entry in self.spans[node].clone() {
            let (symbol, value) = self.entries[entry];
            if symbol < self.shape.nonterminals {
                posteriors.push((symbol, value * usage.outside[entry]));
            }
        }
        posteriors
    }
}

/// Dense vectors by symbol, which are zero between nodes.
struct Scratch {
    own: Vec<f64>,
    outside: Vec<f64>,
    right: Vec<f64>,
    right_outside: Vec<f64>,
}

impl Scratch {
    fn new(symbols: usize) -> Self {
        let zeros = vec![0.0; symbols];
        Self {
            own: zeros.clone(),
            outside: zeros.clone(),
            right: zeros.clone(),
            right_outside: zeros,
        }
    }
}

impl Usage {
    /// Counts one use of a rule, which gave `term` to the inside weight of `parent`.
    #[inline]
    fn count(&mut self, rule: usize, term: f64, parent: usize, scratch: &Scratch) {
        let count = term * scratch.outside[parent];
        self.counts[rule] += count;
        if !self.losses.is_empty() && count != 0.0 {
            // Where a rule has the share s, each use loses -ln(1 - s) / s - 1 nats without it, after
            // the others have taken its probability. This has the same slope at 0, and a cap at 1.
            let share = (term / scratch.own[parent]).min(1.0);
            self.losses[rule] +=
                count * share / (2.0 * (1.0 - share) + share / LOSS_WITHOUT_SUBSTITUTE);
        }
    }
}
