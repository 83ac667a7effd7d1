//! Correcting the weights of a non-negative automaton whose transitions are already the right ones.
//!
//! A change of basis is accurate relative to the largest weights, and the promise is relative to each.
//! So the weights are fitted to the oracle's answers by Gauss and Newton's method on relative errors.
//! The slope of a tree's error is the number of times that it uses a transition, on average.

use hashbrown::HashMap;
use mta::{Mta, Weight, Wide, Witnesses, Zero};
use tree_core::{Context, Symbol, Tree, TreeId};

use crate::{Error, Teacher};

const MAX_TRANSITIONS: usize = 1_500;
const MAX_TREE_SIZE: u64 = 400;
/// Earlier answers that are fitted too: this many, and this many more for each transition.
const ANSWERS: (usize, usize) = (200, 2);
const MAX_STEPS: usize = 12;
/// A step must shrink the errors by this factor, as it does where the transitions are right.
const PROGRESS: f64 = 0.5;
/// A weight that one step would shrink by more than this factor should not be there at all.
const VANISHING: f64 = 1e-4;
const MAX_ITERATIONS: usize = 400;

/// For one tree, the parameters that it uses, each with its average number of uses.
type Uses = Vec<(usize, f64)>;

/// The automaton with the weights that fit the oracle best, unless it cannot be made to fit.
pub(super) fn polish<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    automaton: &Mta<Wide>,
    counterexamples: &[TreeId],
) -> Result<Option<Mta<Wide>>, Error> {
    if automaton.transition_count() > MAX_TRANSITIONS {
        return Ok(None);
    }
    let trees = evidence(teacher, automaton, counterexamples);
    let truths = teacher.ask_all(trees.iter().map(|&tree| (Context::HOLE, tree)))?;
    let mut automaton = automaton.clone();
    let mut best = None;
    let mut least = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let parameters = Parameters::new(&automaton);
        let mut rows = Vec::new();
        let mut errors = Vec::new();
        for (&tree, truth) in trees.iter().zip(&truths).filter(|(_, truth)| !truth.is_zero()) {
            teacher.check_limits()?;
            let Some((weight, uses)) = parameters.uses(teacher.forest().tree(tree)) else {
                return Ok(None);
            };
            errors.push((truth.to_wide() / weight).ln());
            rows.push(uses);
        }
        let error = dot(&errors, &errors).sqrt();
        if error.is_nan() || error >= PROGRESS * least {
            break;
        }
        least = error;
        let shares = least_squares(&rows, &errors, parameters.len());
        if !shares.iter().all(|share| share.is_finite()) {
            break;
        }
        let next = parameters.changed(&shares)?;
        drop(parameters);
        best = Some(std::mem::replace(&mut automaton, next));
    }
    Ok(best.map(|best| best.trim()))
}

/// A tree through each transition, the counterexamples, and a spread of earlier answers.
fn evidence<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    automaton: &Mta<Wide>,
    counterexamples: &[TreeId],
) -> Vec<TreeId> {
    let alive: Vec<_> =
        teacher.answers().filter(|(_, weight)| !weight.is_zero()).map(|(tree, _)| tree).collect();
    let wanted = ANSWERS.0 + ANSWERS.1 * automaton.transition_count();
    let mut trees: Vec<_> = alive.iter().copied().step_by((alive.len() / wanted).max(1)).collect();
    trees.extend(counterexamples);
    let forest = teacher.forest_mut();
    let witnesses = Witnesses::new(automaton, forest);
    trees.extend(automaton.transitions().filter_map(|each| witnesses.through(&each, forest)));
    trees.retain(|&tree| forest.tree(tree).size() <= MAX_TREE_SIZE);
    trees.sort_unstable();
    trees.dedup();
    trees
}

/// An automaton's weights, numbered: the transitions in order, and then the final weights.
struct Parameters<'a> {
    automaton: &'a Mta<Wide>,
    by_symbol: HashMap<Symbol, Vec<(usize, mta::Transition<'a, Wide>)>>,
}

impl<'a> Parameters<'a> {
    fn new(automaton: &'a Mta<Wide>) -> Self {
        let mut by_symbol = HashMap::<_, Vec<_>>::new();
        for (number, transition) in automaton.transitions().enumerate() {
            by_symbol.entry(transition.symbol).or_default().push((number, transition));
        }
        Self { automaton, by_symbol }
    }

    fn len(&self) -> usize {
        self.automaton.transition_count() + self.automaton.state_count()
    }

    /// A tree's weight and uses, by the inside and outside passes, unless its weight is zero.
    fn uses(&self, tree: Tree<'_>) -> Option<(Wide, Uses)> {
        let nodes = tree.subtrees();
        let nothing = vec![Wide::zero(); self.automaton.state_count()];
        let mut insides: HashMap<TreeId, Vec<Wide>> = HashMap::new();
        for node in &nodes {
            let mut inside = nothing.clone();
            for (_, transition, weight) in self.fitting(*node, &insides) {
                inside[transition.target.index()] = inside[transition.target.index()] + weight;
            }
            insides.insert(node.id(), inside);
        }
        let finals = self.automaton.final_weights();
        let at_the_root: Vec<_> =
            insides[&tree.id()].iter().zip(finals).map(|(a, b)| *a * *b).collect();
        let weight: Wide = at_the_root.iter().copied().sum();
        if weight.is_zero() {
            return None;
        }
        // For each node and state, how often a derivation of the tree has that state there.
        let shares: Vec<_> =
            at_the_root.iter().map(|part| (*part / weight).saturating_f64()).collect();
        let mut uses = vec![0.0; self.automaton.transition_count()];
        uses.extend(&shares);
        let mut visits = HashMap::<TreeId, Vec<f64>>::from([(tree.id(), shares)]);
        for node in nodes.iter().rev() {
            let own = visits.remove(&node.id())?;
            for (number, transition, weight) in self.fitting(*node, &insides) {
                let target = transition.target.index();
                let count = own[target] * (weight / insides[&node.id()][target]).saturating_f64();
                uses[number] += count;
                for (child, state) in node.children().zip(transition.children) {
                    visits.entry(child.id()).or_insert_with(|| vec![0.0; own.len()])
                        [state.index()] += count;
                }
            }
        }
        Some((weight, uses.into_iter().enumerate().filter(|(_, count)| *count > 0.0).collect()))
    }

    /// The transitions that fit a node, each with its number and the weight that it gives the node.
    fn fitting(
        &self,
        node: Tree<'_>,
        insides: &HashMap<TreeId, Vec<Wide>>,
    ) -> Vec<(usize, &mta::Transition<'a, Wide>, Wide)> {
        let children: Vec<_> = node.children().map(|child| &insides[&child.id()]).collect();
        let mut fitting = Vec::new();
        for (number, transition) in self.by_symbol.get(&node.symbol()).into_iter().flatten() {
            let factors = children
                .iter()
                .zip(transition.children)
                .map(|(inside, state)| inside[state.index()]);
            if factors.clone().all(|factor| !factor.is_zero()) {
                fitting.push((*number, transition, factors.fold(*transition.weight, |a, b| a * b)));
            }
        }
        fitting
    }

    /// The automaton with each weight changed by this share of itself.
    fn changed(&self, shares: &[f64]) -> Result<Mta<Wide>, Error> {
        let change = |weight: &Wide, share: f64| match 1.0 + share {
            factor if factor > VANISHING => *weight * Wide::from(factor),
            factor if factor > -VANISHING => Wide::zero(),
            _ => *weight * Wide::from(0.1),
        };
        let (of_transitions, of_finals) = shares.split_at(self.automaton.transition_count());
        let mut changed = Mta::new(self.automaton.alphabet().clone());
        for (weight, &share) in self.automaton.final_weights().iter().zip(of_finals) {
            changed.add_state(change(weight, share));
        }
        for (each, &share) in self.automaton.transitions().zip(of_transitions) {
            changed.add_transition(
                each.symbol,
                each.children,
                each.target,
                change(each.weight, share),
            )?;
        }
        Ok(changed)
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The shortest x that brings `rows` times x nearest to `right`, by conjugate gradients. Being
/// shortest, it leaves alone what the trees do not decide, such as the scale of a state.
fn least_squares(rows: &[Uses], right: &[f64], unknowns: usize) -> Vec<f64> {
    let transposed = |vector: &[f64]| {
        let mut product = vec![0.0; unknowns];
        for (row, factor) in rows.iter().zip(vector) {
            for (unknown, count) in row {
                product[*unknown] += factor * count;
            }
        }
        product
    };
    let mut solution = vec![0.0; unknowns];
    let mut residual = right.to_vec();
    let mut direction = transposed(&residual);
    let mut steepness = dot(&direction, &direction);
    let level = steepness * f64::EPSILON;
    for _ in 0..MAX_ITERATIONS {
        if steepness <= level {
            break;
        }
        let effect_on =
            |row: &Uses| row.iter().map(|(unknown, count)| count * direction[*unknown]).sum();
        let effect: Vec<f64> = rows.iter().map(effect_on).collect();
        let step = steepness / dot(&effect, &effect);
        for (entry, change) in solution.iter_mut().zip(&direction) {
            *entry += step * change;
        }
        for (entry, change) in residual.iter_mut().zip(&effect) {
            *entry -= step * change;
        }
        let gradient = transposed(&residual);
        let previous = std::mem::replace(&mut steepness, dot(&gradient, &gradient));
        for (entry, slope) in direction.iter_mut().zip(gradient) {
            *entry = slope + steepness / previous * *entry;
        }
    }
    solution
}
