//! Which state to try first for a transition's tree. All of this is read off the hypothesis and costs no
//! query. A wrong guess costs queries, but never makes a wrong result.
//!
//! The candidates are the states that are alive in the transition's anchor. Each starts with a prior, from
//! the transitions that begin and end as this one does. Every failed try asks the tree in some new context, and
//! that answer is held against what the hypothesis predicts there for the candidates that are left.

use mta::{State, Tolerance, Weight};
use tree_core::{Context, Symbol};

use super::classify::Differences;
use super::index::OuterChild;
use super::{Model, TransitionRecord};
use crate::run::Teacher;

/// Past these, a false hint costs more than the copy of a state that it might save.
const MOST_HINTS: usize = 4;
/// A ratio of two weights is seldom right by chance, so one fit outweighs any ordinary prior.
const IF_RATIO_FITS: f64 = 1e4;
/// A misfit counts for less than a fit, since the prediction may rest on a transition that is false.
const IF_RATIO_DOES_NOT_FIT: f64 = 1e-3;
/// A predicted ratio is a product of several measured weights, and has about this many of their errors.
const FACTORS_IN_A_RATIO: u64 = 8;
/// Smoothing of the prior: each state is taken to have had these imagined transitions, and this many of them
/// with any given outer child. So a child that is new to a state does not rule it out.
const IMAGINED_TRANSITIONS: f64 = 2.0;
const IMAGINED_TRANSITIONS_WITH_A_CHILD: f64 = 0.2;

struct Candidate<W> {
    state: State,
    /// It is only compared with the others'.
    likelihood: f64,
    /// Its weight in the transition's anchor, unless it is only known to be alive there.
    in_anchor: Option<W>,
}

/// The states still to be tried for one transition.
pub(super) struct Guesses<W> {
    transition: usize,
    /// In order of state.
    candidates: Vec<Candidate<W>>,
    /// How many of the tree's known cells have been taken into account.
    cells_seen: usize,
}

impl<W: Weight> Guesses<W> {
    /// The likeliest state, given all that is now known of the transition's tree.
    pub(super) fn next(&mut self, model: &Model<W>, teacher: &Teacher<'_, W>) -> Option<State> {
        let TransitionRecord { tree, anchor, .. } = model.transitions[self.transition];
        let row = model.cells.row(tree);
        for (&context, weight) in &row[self.cells_seen..] {
            if context != anchor && self.candidates.len() > 1 {
                let ratio = weight.over(row.get(&anchor)?);
                self.weigh(
                    model.predict(teacher.forest(), context),
                    &ratio,
                    teacher.tolerance(),
                );
            }
        }
        self.cells_seen = row.len();
        self.take_likeliest()
    }

    /// Favours the states that are predicted to have this ratio between a context and the anchor.
    /// A predicted zero says little, since it may be a transition that is still to be found.
    fn weigh(&mut self, predictions: Vec<(State, W)>, ratio: &W, tolerance: Tolerance) {
        let tolerance = tolerance.for_size(FACTORS_IN_A_RATIO);
        for (state, predicted) in predictions {
            let Ok(place) = self
                .candidates
                .binary_search_by_key(&state, |each| each.state)
            else {
                continue;
            };
            let candidate = &mut self.candidates[place];
            let fits = match &candidate.in_anchor {
                Some(in_anchor) => tolerance.accepts(&predicted.over(in_anchor), ratio),
                None => !ratio.is_zero(),
            };
            candidate.likelihood *= if fits {
                IF_RATIO_FITS
            } else {
                IF_RATIO_DOES_NOT_FIT
            };
        }
    }

    /// Of those that are equally likely, it takes the oldest.
    fn take_likeliest(&mut self) -> Option<State> {
        if self.candidates.is_empty() {
            return None;
        }
        let mut best = 0;
        for (place, candidate) in self.candidates.iter().enumerate() {
            if candidate.likelihood > self.candidates[best].likelihood {
                best = place;
            }
        }
        Some(self.candidates.remove(best).state)
    }
}

/// A state that fits the lowest nodes of a transition's anchor.
struct Hint {
    state: State,
    nodes_fitted: usize,
    prior: f64,
}

impl<W: Weight> Model<W> {
    /// The states that are known or predicted to be alive in the transition's anchor.
    pub(super) fn guesses(&self, teacher: &Teacher<'_, W>, number: usize) -> Guesses<W> {
        let transition = &self.transitions[number];
        let mut alive = Vec::new();
        for (state, weight) in self.predict(teacher.forest(), transition.anchor) {
            alive.push((state, Some(weight)));
        }
        for state in self.states_found_alive(transition.anchor) {
            alive.push((state, None));
        }
        // The sort is stable, so a state that is in both lists keeps its prediction.
        alive.sort_by_key(|(state, _)| *state);
        alive.dedup_by_key(|(state, _)| *state);
        let candidate = |(state, in_anchor)| Candidate {
            state,
            likelihood: self.prior(transition, state),
            in_anchor,
        };
        Guesses {
            transition: number,
            candidates: alive.into_iter().map(candidate).collect(),
            cells_seen: 0,
        }
    }

    /// The best few hints for a transition, without the states that it has been told apart from.
    pub(super) fn likeliest_hints(
        &self,
        teacher: &Teacher<'_, W>,
        number: usize,
        differences: &Differences,
    ) -> Vec<State> {
        let transition = &self.transitions[number];
        let mut hints = Vec::new();
        for (state, nodes_fitted) in self.hints(teacher.forest(), transition.anchor) {
            if differences
                .iter()
                .all(|difference| difference.state != state)
            {
                hints.push(Hint {
                    state,
                    nodes_fitted,
                    prior: self.prior(transition, state),
                });
            }
        }
        hints.sort_by(|left, right| {
            right
                .nodes_fitted
                .cmp(&left.nodes_fitted)
                .then(right.prior.total_cmp(&left.prior))
        });
        hints
            .into_iter()
            .take(MOST_HINTS)
            .map(|hint| hint.state)
            .collect()
    }

    /// Naive Bayes over the first and the last child. One that has no other use says nothing.
    fn prior(&self, transition: &TransitionRecord, state: State) -> f64 {
        let entering = self.classes[state.index()].entering.len() as f64;
        let mut chance_of_children = 1.0;
        for child in OuterChild::of(transition) {
            if self.index.uses[child.state().index()].len() > 1 {
                let with_child = f64::from(self.index.transitions_into(state, child));
                chance_of_children *= (with_child + IMAGINED_TRANSITIONS_WITH_A_CHILD)
                    / (entering + IMAGINED_TRANSITIONS);
            }
        }
        chance_of_children * entering
    }

    /// The states that were alive in `context` when they were found.
    pub(super) fn states_found_alive(&self, context: Context) -> impl Iterator<Item = State> {
        self.index
            .found_alive_in(context)
            .iter()
            .map(|&state| self.survivor(state))
    }

    /// The standing transitions that have this symbol, and these children everywhere but at `position`.
    pub(super) fn neighbours(
        &self,
        symbol: Symbol,
        children: &[State],
        position: usize,
    ) -> impl DoubleEndedIterator<Item = &TransitionRecord> {
        let numbers = self.index.with_gap(symbol, children, position);
        let transitions = numbers
            .iter()
            .map(|&number| &self.transitions[number as usize]);
        transitions
            .filter(move |transition| transition.symbol == symbol && transition.target.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// States from 0 with these priors, which all weigh 1 in the anchor.
    fn guesses(priors: &[f64]) -> Guesses<f64> {
        let candidate = |(state, &likelihood)| Candidate {
            state: State::new(state),
            likelihood,
            in_anchor: Some(1.0),
        };
        let candidates = priors.iter().enumerate().map(candidate).collect();
        Guesses {
            transition: 0,
            candidates,
            cells_seen: 0,
        }
    }

    fn order(mut guesses: Guesses<f64>) -> Vec<usize> {
        std::iter::from_fn(|| guesses.take_likeliest())
            .map(State::index)
            .collect()
    }

    #[test]
    fn the_likeliest_comes_first_and_of_equals_the_oldest() {
        assert_eq!(order(guesses(&[1.0, 3.0, 3.0, 2.0])), [1, 2, 3, 0]);
    }

    #[test]
    fn a_ratio_that_fits_beats_the_prior_and_no_prediction_beats_a_wrong_one() {
        let mut guesses = guesses(&[50.0, 10.0, 1.0]);
        let predictions = vec![(State::new(0), 0.5), (State::new(2), 0.25)];
        guesses.weigh(predictions, &0.25, Tolerance::default());
        assert_eq!(order(guesses), [2, 1, 0]);
    }
}
