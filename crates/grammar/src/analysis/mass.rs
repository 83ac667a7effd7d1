//! The total weight Z(A) of each non-terminal: the least solution of Z(A) = Σ θ(A → α) Π Z(αᵢ).
//!
//! Newton's method solves one strongly connected component at a time, from below. Each step is
//! taken relative to the current values, so totals far outside the range of `f64` are no trouble.
//!
//! From below, the method rises to the least solution and never passes it (Etessami and Yannakakis, 2009).
//!
//! Plain iteration would need 1/ε steps on a critical grammar.

use std::ops::Range;

use hashbrown::HashMap;
use mta::linalg::fixed_point::{Failure, Solver};
use mta::{One, Semiring, Wide, Zero};

use crate::error::Error;
use crate::model::{Rule, Wcfg};

/// At a double root each step gains one bit, so even that needs far fewer.
const MAX_STEPS: usize = 300;
/// Plain iteration finds the scale, and ends once no total more than doubles in a round.
const MOST_ROUNDS_FOR_THE_SCALE: usize = 30;
/// A step that is at least this share of the one before has met the rounding, and gains nothing.
const STALLED: f64 = 0.75;
/// Steps shrink quadratically, except at a double root, where they halve. That is told from steps of
/// these sizes, which are small and still well above the rounding.
const TELLING_STEPS: Range<f64> = 1e-8..1e-6;
const ABOUT_HALF: Range<f64> = 0.45..0.55;
/// Rules that sum to 1 within this are taken to be proper.
const PROPER_WITHIN: f64 = 1e-14;
/// A critical grammar whose weights were rounded may diverge by this much, and is accepted.
const ROUNDING: f64 = 1e-11;
/// At a double root, Newton's method in double precision gets about this close.
const CRITICAL_PRECISION: f64 = 1e-7;
/// A component whose derivations take this many steps on average cannot be told from a critical
/// one: the first where its totals are known exactly, and the second where Newton's method found them.
const ENDLESS_STEPS_IF_EXACT: f64 = 1e13;
const ENDLESS_STEPS: f64 = 0.5 / CRITICAL_PRECISION;

pub(crate) struct Masses {
    pub(crate) totals: Vec<Wide>,
    /// Whether some component is on the edge of divergence, so that derivations have no mean size.
    pub(crate) critical: bool,
}

impl Rule<Wide> {
    /// The total weight of the derivations that start with this rule.
    pub(crate) fn mass(&self, totals: &[Wide]) -> Wide {
        self.children()
            .fold(self.weight, |product, child| product * totals[child])
    }
}

/// A strongly connected set of non-terminals, with the rules of each.
pub(crate) struct Component<'a, W> {
    pub(crate) members: Vec<(usize, Vec<&'a Rule<W>>)>,
    places: HashMap<usize, usize>,
}

impl<'a, W: Semiring> Component<'a, W> {
    /// The components that have rules, each after those that it depends on.
    pub(crate) fn all(grammar: &'a Wcfg<W>) -> impl Iterator<Item = Self> {
        let by_left = grammar.rules_by_left();
        grammar.components().into_iter().filter_map(move |members| {
            let places = members.iter().copied().zip(0..).collect();
            let rules = |member: usize| {
                by_left[member]
                    .iter()
                    .map(|&rule| &grammar.rules[rule])
                    .collect()
            };
            let members: Vec<(_, Vec<_>)> = members
                .into_iter()
                .map(|member| (member, rules(member)))
                .collect();
            (!members[0].1.is_empty()).then_some(Self { members, places })
        })
    }

    pub(crate) fn contains(&self, nonterminal: usize) -> bool {
        self.places.contains_key(&nonterminal)
    }

    /// A matrix row's entries for one rule: `value` at each child that is in the component.
    pub(crate) fn entries(&self, rule: &Rule<W>, value: f64) -> impl Iterator<Item = (usize, f64)> {
        rule.children()
            .filter_map(move |child| Some((*self.places.get(&child)?, value)))
    }

    pub(crate) fn error(&self, grammar: &Wcfg<W>, failure: Failure) -> Error {
        let first = self
            .members
            .iter()
            .map(|(member, _)| *member)
            .min()
            .unwrap_or(0);
        match failure {
            Failure::Divergent => grammar.divergent(first),
            Failure::OutOfBudget => Error::Unsolved(grammar.names[first].clone()),
        }
    }
}

/// Solves a trimmed grammar with positive weights.
pub(crate) fn solve(grammar: &Wcfg<Wide>) -> Result<Masses, Error> {
    // The weight of one derivation is a positive start that is below the least solution.
    let mut totals = vec![Wide::zero(); grammar.names.len()];
    for rule in grammar
        .productive_rules()
        .into_iter()
        .map(|rule| &grammar.rules[rule])
    {
        if totals[rule.left.0].is_zero() {
            totals[rule.left.0] = rule.mass(&totals);
        }
    }
    let mut critical = false;
    for component in Component::all(grammar) {
        component.find_scale(&mut totals);
        let slowed = component
            .newton(&mut totals)
            .map_err(|failure| component.error(grammar, failure))?;
        let is_exact = component.snap_to_one(&mut totals);
        critical |= slowed && component.is_critical(&totals, is_exact);
    }
    Ok(Masses { totals, critical })
}

fn total(rules: &[&Rule<Wide>], totals: &[Wide]) -> Wide {
    rules.iter().map(|rule| rule.mass(totals)).sum()
}

impl Component<'_, Wide> {
    /// Iterates plainly until the values are of the right size for relative steps.
    fn find_scale(&self, totals: &mut [Wide]) {
        for _ in 0..MOST_ROUNDS_FOR_THE_SCALE {
            let mut settled = true;
            for (member, rules) in &self.members {
                let next = total(rules, totals);
                settled &= next <= totals[*member] * Wide::from(2.0);
                totals[*member] = next;
            }
            if settled {
                return;
            }
        }
    }

    /// Tells whether the method slowed down, as it does at or near a double root.
    fn newton(&self, totals: &mut [Wide]) -> Result<bool, Failure> {
        let largest = |values: &[f64]| {
            values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let mut solver = Solver::default();
        let mut previous = f64::INFINITY;
        let mut critical = false;
        for _ in 0..MAX_STEPS {
            let (jacobian, residuals) = self.linearize(totals);
            if !residuals.iter().all(|residual| residual.is_finite()) {
                return Err(Failure::Divergent);
            }
            let nearly_solved = largest(&residuals) <= ROUNDING;
            let steps = match solver.solve(&jacobian, &residuals) {
                Err(_) if nearly_solved => return Ok(true),
                steps => steps?,
            };
            let step = largest(&steps);
            if nearly_solved && step >= STALLED * previous {
                return Ok(critical);
            }
            critical |= TELLING_STEPS.contains(&step) && ABOUT_HALF.contains(&(step / previous));
            for ((member, _), step) in self.members.iter().zip(steps) {
                totals[*member] = totals[*member] + totals[*member] * Wide::from(step);
            }
            if step <= f64::EPSILON {
                return Ok(critical);
            }
            previous = step;
        }
        Err(Failure::OutOfBudget)
    }

    /// The Jacobian and the residuals, both relative to the current totals.
    fn linearize(&self, totals: &[Wide]) -> (Vec<Vec<(usize, f64)>>, Vec<f64>) {
        let mut jacobian = Vec::new();
        let mut residuals = Vec::new();
        for (member, rules) in &self.members {
            let mut row = Vec::new();
            let mut shares = Vec::new();
            for rule in rules {
                let share = rule.mass(totals) / totals[*member];
                row.extend(self.entries(rule, share.saturating_f64()));
                shares.push(share);
            }
            jacobian.push(row);
            residuals.push(shares.into_iter().sum::<Wide>().saturating_f64() - 1.0);
        }
        (jacobian, residuals)
    }

    /// Whether the mean number of steps in a derivation is too large to be told from infinite.
    fn is_critical(&self, totals: &[Wide], is_exact: bool) -> bool {
        let endless = if is_exact {
            ENDLESS_STEPS_IF_EXACT
        } else {
            ENDLESS_STEPS
        };
        let (jacobian, _) = self.linearize(totals);
        match Solver::default().solve(&jacobian, &vec![1.0; self.members.len()]) {
            Ok(steps) => steps.iter().any(|&mean| mean >= endless),
            Err(_) => true,
        }
    }

    /// Where 1 is a solution and is as close as can be told, takes it. A critical component
    /// above this one would turn an error of ε here into one of √ε. Tells whether it did.
    fn snap_to_one(&self, totals: &mut [Wide]) -> bool {
        let near_one = |value: Wide, margin| (value.saturating_f64() - 1.0).abs() <= margin;
        if !self
            .members
            .iter()
            .all(|(member, _)| near_one(totals[*member], CRITICAL_PRECISION))
        {
            return false;
        }
        let mut found = Vec::new();
        for (member, _) in &self.members {
            found.push(totals[*member]);
            totals[*member] = Wide::one();
        }
        if self
            .members
            .iter()
            .all(|(_, rules)| near_one(total(rules, totals), PROPER_WITHIN))
        {
            return true;
        }
        for ((member, _), value) in self.members.iter().zip(found) {
            totals[*member] = value;
        }
        false
    }
}
