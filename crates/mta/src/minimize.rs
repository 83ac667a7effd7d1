//! Minimisation of a co-linear automaton, by pushing weights and refining a partition.
//!
//! A transition with one child left open is a letter that leads from that child to the target,
//! which makes a word automaton over the same states. States that are alive in the same contexts
//! share a sign of life; scaled by their weight in it, co-linear states have equal weights, and
//! the weights can then be treated as part of the letters.

use hashbrown::HashMap;

use crate::partition::{Edge, refine};
use crate::{Cmta, Deadline, Error, State, Tolerance, Transition, Weight};

/// One child of a transition.
struct Step {
    edge: Edge,
    transition: usize,
}

fn number<K: Eq + std::hash::Hash>(numbers: &mut HashMap<K, usize>, key: K) -> usize {
    let next = numbers.len() + 1;
    *numbers.entry(key).or_insert(next)
}

/// The steps into each state. Prefixes and suffixes are numbered, to name a letter in constant space.
fn steps<W>(transitions: &[Transition<'_, W>], states: usize) -> Vec<Vec<Step>> {
    let (mut sequences, mut letters) = (HashMap::new(), HashMap::new());
    let mut entering: Vec<Vec<Step>> = (0..states).map(|_| Vec::new()).collect();
    for (transition, Transition { symbol, children, target, .. }) in transitions.iter().enumerate()
    {
        let mut suffixes = vec![0; children.len() + 1];
        for (position, &child) in children.iter().enumerate().rev() {
            suffixes[position] = number(&mut sequences, (suffixes[position + 1], child));
        }
        let mut prefix = 0;
        for (&child, &suffix) in children.iter().zip(&suffixes[1..]) {
            let letter = number(&mut letters, (*symbol, prefix, suffix));
            entering[target.index()]
                .push(Step { edge: Edge { letter, source: child.index() }, transition });
            prefix = number(&mut sequences, (prefix, child));
        }
    }
    entering
}

/// Gives one number to the weights that count as equal.
fn label<W: Weight>(weights: &[W], tolerance: Tolerance) -> Result<Vec<usize>, Error> {
    if !weights.iter().all(W::in_range) {
        return Err(Error::OutOfRange);
    }
    let mut order: Vec<_> = weights.iter().map(W::to_wide).zip(0..).collect();
    order.sort_by(|left, right| left.partial_cmp(right).unwrap_or(std::cmp::Ordering::Equal));
    let mut labels = vec![0; weights.len()];
    // Different exact weights can round alike, so they are compared within each such run.
    let together = |left: &(_, usize), right: &(_, usize)| {
        if W::EXACT { left.0 == right.0 } else { tolerance.accepts(&left.0, &right.0) }
    };
    for run in order.chunk_by(together) {
        let mut leaders: Vec<usize> = Vec::new();
        for &(_, member) in run {
            let mut near = leaders.iter().rev().take(if W::EXACT { usize::MAX } else { 1 });
            let leader =
                near.find(|&&leader| tolerance.accepts(&weights[leader], &weights[member]));
            labels[member] = leader.copied().unwrap_or(member);
            leaders.extend((labels[member] == member).then_some(member));
        }
    }
    Ok(labels)
}

impl<W: Weight> Cmta<W> {
    /// The equivalent co-linear automaton with the fewest states.
    ///
    /// # Errors
    /// If a weight leaves its range.
    pub fn minimize(&self, tolerance: Tolerance) -> Result<Self, Error> {
        let trimmed = self.trim();
        let transitions: Vec<_> = trimmed.transitions().collect();
        let finals = trimmed.final_weights();
        let steps = steps(&transitions, finals.len());
        let edges = |relabel: &mut dyn FnMut(&Step) -> usize| -> Vec<Vec<Edge>> {
            let mut edge = |step: &Step| Edge { letter: relabel(step), ..step.edge };
            steps.iter().map(|steps| steps.iter().map(&mut edge).collect()).collect()
        };
        let is_final: Vec<_> = finals.iter().map(|weight| usize::from(!weight.is_zero())).collect();
        let supports = refine(&is_final, &edges(&mut |step| step.edge.letter));
        let scales = scales(finals, &transitions, &steps, &supports);

        let push = |transition: &Transition<'_, W>| {
            Deadline::check()?;
            let mut weight = transition.weight.times(&scales[transition.target.index()]);
            for child in transition.children {
                weight = weight.over(&scales[child.index()]);
            }
            Ok(weight)
        };
        let pushed: Vec<W> = transitions.iter().map(push).collect::<Result<_, Error>>()?;
        let pushed = label(&pushed, tolerance)?;
        let mut letters = HashMap::new();
        let weighted =
            edges(&mut |step| number(&mut letters, (step.edge.letter, pushed[step.transition])));
        trimmed.quotient(&refine(&supports, &weighted), &scales)
    }

    /// Keeps the first state of each class, at its own scale.
    fn quotient(&self, classes: &[usize], scales: &[W]) -> Result<Self, Error> {
        let mut minimal = Self::new(self.alphabet().clone());
        let mut kept: HashMap<usize, (usize, State)> = HashMap::new();
        for (state, weight) in self.final_weights().iter().enumerate() {
            kept.entry(classes[state])
                .or_insert_with(|| (state, minimal.add_state(weight.clone())));
        }
        for Transition { symbol, children, target, weight } in self.transitions() {
            Deadline::check()?;
            let rename = |child: &State| {
                let (leader, renamed) = kept[&classes[child.index()]];
                (leader == child.index()).then_some(renamed)
            };
            if let Some(children) = children.iter().map(rename).collect::<Option<Vec<_>>>() {
                let (leader, renamed) = kept[&classes[target.index()]];
                let weight = weight.times(&scales[target.index()].over(&scales[leader]));
                minimal.set_transition(symbol, &children, renamed, weight)?;
            }
        }
        Ok(minimal)
    }
}

/// Each state's weight in a sign of life that all states of its support class share.
fn scales<W: Weight>(
    finals: &[W],
    transitions: &[Transition<'_, W>],
    steps: &[Vec<Step>],
    supports: &[usize],
) -> Vec<W> {
    let mut members = vec![Vec::new(); finals.len()];
    (0..finals.len()).for_each(|state| members[supports[state]].push(state));
    let mut scales = finals.to_vec();
    let is_final =
        |class: &usize| members[*class].first().is_some_and(|&state| !finals[state].is_zero());
    let mut queue: Vec<usize> = (0..finals.len()).filter(is_final).collect();
    // The letter with which each class's sign of life starts.
    let mut first_steps = HashMap::new();
    let mut next = 0;
    while let Some(&class) = queue.get(next)
        && !Deadline::is_due_for::<W>()
    {
        for &target in &members[class] {
            for Step { edge, transition } in
                steps[target].iter().filter(|step| finals[step.edge.source].is_zero())
            {
                let chosen = *first_steps.entry(supports[edge.source]).or_insert_with(|| {
                    queue.push(supports[edge.source]);
                    edge.letter
                });
                if chosen == edge.letter {
                    scales[edge.source] = transitions[*transition].weight.times(&scales[target]);
                }
            }
        }
        next += 1;
    }
    scales
}
