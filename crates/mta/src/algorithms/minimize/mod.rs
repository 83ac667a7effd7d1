//! Minimisation of a co-linear automaton, by pushing weights and refining a partition.
//!
//! Two states can be merged when one's weight in every context is the same multiple of the other's.
//! That is decided in four steps:
//!
//! 1. Read the tree automaton as a word automaton over the same states (`letters`).
//! 2. Ignoring the weights, find the *support classes*: states that are alive in the same contexts.
//! 3. Choose one sign of life for each class, and rescale each state to weigh 1 in it (`scales`).
//!    States that are multiples of each other then have equal weights everywhere.
//! 4. So the weights can be made part of the letters, and a second refinement finds the states.

mod letters;
mod partition;
mod scales;

use std::cmp::Ordering;

use hashbrown::HashMap;

use crate::automaton::{Cmta, State, Transition};
use crate::control::Control;
use crate::error::Error;
use crate::weight::{Tolerance, Weight, Wide};
use letters::{Numbers, WordAutomaton};
use partition::refine;

impl<W: Weight> Cmta<W> {
    /// The equivalent co-linear automaton with the fewest states.
    ///
    /// # Errors
    /// If a weight leaves its range.
    pub fn minimize(&self, tolerance: Tolerance) -> Result<Self, Error> {
        let trimmed = self.trim();
        let transitions: Vec<_> = trimmed.transitions().collect();
        let finals = trimmed.final_weights();
        let words = WordAutomaton::new(&transitions, finals.len());

        let finality: Vec<_> = finals
            .iter()
            .map(|weight| usize::from(!weight.is_zero()))
            .collect();
        let supports = refine(&finality, &words.edges(|step| step.letter));

        let scales = scales::in_shared_signs_of_life(finals, &transitions, &words, &supports);
        let pushed = pushed_weights(&transitions, &scales)?;

        let weight_labels = label_equal_weights(&pushed, tolerance);
        let mut letters = Numbers::new();
        let weighted =
            words.edges(|step| letters.of((step.letter, weight_labels[step.transition])));
        trimmed.quotient(&refine(&supports, &weighted), &scales)
    }

    /// Keeps the first state of each class, its *leader*, at its own scale.
    fn quotient(&self, classes: &[usize], scales: &[W]) -> Result<Self, Error> {
        let mut minimal = Self::new(self.alphabet().clone());
        let mut leaders: HashMap<usize, Leader> = HashMap::new();
        for (old, weight) in self.states().zip(self.final_weights()) {
            leaders
                .entry(classes[old.index()])
                .or_insert_with(|| Leader {
                    old,
                    new: minimal.add_state(weight.clone()),
                });
        }
        let leader_of = |state: State| leaders[&classes[state.index()]];
        for Transition {
            symbol,
            children,
            target,
            weight,
        } in self.transitions()
        {
            Control::check()?;
            // The other members' transitions say the same as their leaders'.
            if children.iter().all(|&child| leader_of(child).old == child) {
                let children: Vec<_> = children.iter().map(|&child| leader_of(child).new).collect();
                let leader = leader_of(target);
                let multiple = scales[target.index()].over(&scales[leader.old.index()]);
                minimal.set_transition(symbol, &children, leader.new, weight.times(&multiple))?;
            }
        }
        Ok(minimal)
    }
}

/// The state that is kept of a class, in the old automaton and in the new.
#[derive(Clone, Copy)]
struct Leader {
    old: State,
    new: State,
}

/// The transitions' weights once each state is divided by its scale.
fn pushed_weights<W: Weight>(
    transitions: &[Transition<'_, W>],
    scales: &[W],
) -> Result<Vec<W>, Error> {
    let mut pushed = Vec::with_capacity(transitions.len());
    for transition in transitions {
        Control::check()?;
        let mut weight = transition.weight.times(&scales[transition.target.index()]);
        for child in transition.children {
            weight = weight.over(&scales[child.index()]);
        }
        if !weight.in_range() {
            return Err(Error::OutOfRange);
        }
        pushed.push(weight);
    }
    Ok(pushed)
}

/// Gives one label to the weights that count as equal: the place of the least of them.
///
/// A float is held against the least that has the label, so a chain of near weights cannot stretch the
/// tolerance. Exact weights that differ can round alike, so one is held against all that round as it does.
fn label_equal_weights<W: Weight>(weights: &[W], tolerance: Tolerance) -> Vec<usize> {
    let rounded: Vec<Wide> = weights.iter().map(W::to_wide).collect();
    let mut order: Vec<usize> = (0..weights.len()).collect();
    order.sort_by(|&left, &right| {
        rounded[left]
            .partial_cmp(&rounded[right])
            .unwrap_or(Ordering::Equal)
    });
    let are_near = |&left: &usize, &right: &usize| {
        if W::EXACT {
            rounded[left] == rounded[right]
        } else {
            tolerance.accepts(&rounded[left], &rounded[right])
        }
    };
    let mut labels = vec![0; weights.len()];
    for run in order.chunk_by(are_near) {
        let mut open_labels: Vec<usize> = Vec::new();
        for &place in run {
            let fits = |&&label: &&usize| tolerance.accepts(&weights[label], &weights[place]);
            if let Some(&label) = open_labels.iter().find(fits) {
                labels[place] = label;
                continue;
            }
            if !W::EXACT {
                open_labels.clear();
            }
            open_labels.push(place);
            labels[place] = place;
        }
    }
    labels
}

#[cfg(test)]
mod tests {
    use tree_core::{Symbol, TreeBuf};

    use super::*;
    use crate::weight::Rational;

    /// The leaves `a` and `b` have a state each, with these weights under `f` and under `g`.
    fn two_leaves(under_f: [f64; 2], under_g: [f64; 2]) -> Cmta {
        let mut automaton = Cmta::default();
        let top = automaton.add_state(1.0);
        for (number, name) in ["a", "b"].into_iter().enumerate() {
            let leaf = automaton.add_state(0.0);
            automaton
                .set_transition(name.into(), &[], leaf, 1.0)
                .unwrap();
            automaton
                .set_transition(Symbol::new("f", 1), &[leaf], top, under_f[number])
                .unwrap();
            automaton
                .set_transition(Symbol::new("g", 1), &[leaf], top, under_g[number])
                .unwrap();
        }
        automaton
    }

    #[test]
    fn states_merge_exactly_when_one_is_a_multiple_of_the_other() {
        let tolerance = Tolerance::default();
        let in_proportion = two_leaves([1.0, 4.0], [0.5, 2.0]);
        let minimal = in_proportion.minimize(tolerance).unwrap();
        assert_eq!(minimal.state_count(), 2);
        let tree: TreeBuf = "(g b)".parse().unwrap();
        assert_eq!(minimal.weight(tree.as_tree()), Ok(2.0));
        for under_g in [[0.5, 3.0], [0.5, 0.0]] {
            let apart = two_leaves([1.0, 4.0], under_g);
            assert_eq!(apart.minimize(tolerance).unwrap().state_count(), 3);
        }
    }

    #[test]
    fn a_chain_of_near_weights_does_not_get_one_label() {
        let labels = label_equal_weights(&[1.012, 1.0, 1.006, 2.0], Tolerance(0.01));
        assert_eq!(labels, [0, 1, 1, 3]);
    }

    #[test]
    fn fractions_that_round_alike_keep_their_own_labels() {
        let texts = ["1", "1.00000000000000000000001", "1"];
        let fractions = texts.map(|text| Rational::from_text(text).unwrap());
        assert_eq!(
            label_equal_weights(&fractions, Tolerance::default()),
            [0, 1, 0]
        );
    }
}
