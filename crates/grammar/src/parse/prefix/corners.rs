//! Sums over chains of links between non-terminals, such as those from a left side to its first child.
//!
//! Weight flows down one strongly connected component at a time. Within one, all the ways around its cycles
//! are summed in closed form, by Kleene's elimination, which never subtracts but on the diagonal.

use mta::{Control, Semiring, Wide, Zero};
use tree_core::support::within;

use crate::error::Error;
use crate::model::Wcfg;

/// The sums take the square of this in memory, and its cube in time.
const MOST_IN_A_CYCLE: usize = 2_000;

#[derive(Debug)]
struct Component {
    members: Vec<usize>,
    /// By top and bottom, the weight of the chains of one link or more. It is empty if there is no cycle.
    chains: Vec<Vec<Wide>>,
    /// By member, its links to later components.
    leaving: Vec<Vec<(usize, Wide)>>,
}

/// Each component comes before those that it leads to.
#[derive(Debug)]
pub(super) struct Corners(Vec<Component>);

impl Corners {
    /// Each rule of `links` has one non-terminal on its right.
    pub(super) fn new(links: &Wcfg<Wide>) -> Result<Self, Error> {
        let by_left = links.rules_by_left();
        let mut components = Vec::new();
        for mut members in links.components().into_iter().rev() {
            members.sort_unstable();
            let size = members.len();
            within(
                size,
                MOST_IN_A_CYCLE,
                "non-terminals that are left corners of each other",
            )?;
            let mut chains = Vec::new();
            let mut leaving = vec![Vec::new(); size];
            for (top, &member) in members.iter().enumerate() {
                for rule in by_left[member].iter().map(|&rule| &links.rules[rule]) {
                    for child in rule.children() {
                        let Ok(bottom) = members.binary_search(&child) else {
                            leaving[top].push((child, rule.weight));
                            continue;
                        };
                        chains.resize_with(size, || vec![Wide::zero(); size]);
                        chains[top][bottom] = rule.weight;
                    }
                }
            }
            for (pivot, &member) in members.iter().enumerate().take(chains.len()) {
                Control::check()?;
                eliminate(&mut chains, pivot).ok_or_else(|| links.divergent(member))?;
            }
            if !chains.is_empty() || !leaving[0].is_empty() {
                components.push(Component {
                    members,
                    chains,
                    leaving,
                });
            }
        }
        Ok(Self(components))
    }

    /// Adds to each non-terminal's weight what reaches it from all of them by chains.
    pub(super) fn push_down(&self, weights: &mut [Wide]) {
        let mut arriving = Vec::new();
        for Component {
            members,
            chains,
            leaving,
        } in &self.0
        {
            arriving.clear();
            arriving.extend(members.iter().map(|&member| weights[member]));
            for (&member, row) in members.iter().zip(chains) {
                if !weights[member].is_zero() {
                    add_scaled(&mut arriving, weights[member], row);
                }
            }
            for ((&member, &weight), links) in members.iter().zip(&arriving).zip(leaving) {
                weights[member] = weight;
                if !weight.is_zero() {
                    for &(child, link) in links {
                        weights[child] = weights[child] + weight * link;
                    }
                }
            }
        }
    }
}

fn add_scaled(sums: &mut [Wide], factor: Wide, terms: &[Wide]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum = *sum + factor * term;
    }
}

/// Lets the chains pass through one more member. `None` if its cycles diverge.
fn eliminate(chains: &mut [Vec<Wide>], pivot: usize) -> Option<()> {
    let around = chains[pivot][pivot].star()?;
    let leaving = chains[pivot].clone();
    for row in chains.iter_mut().filter(|row| !row[pivot].is_zero()) {
        let entering = row[pivot] * around;
        add_scaled(row, entering, &leaving);
    }
    Some(())
}
