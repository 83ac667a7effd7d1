//! What a conformance check has covered.

use std::collections::BTreeMap;
use std::fmt;

use mta::{Mta, Semiring, State};

/// One target that a learner has passed on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// The states of the target, which is minimal.
    pub states: usize,
    /// Its transitions.
    pub transitions: usize,
    /// Whether it has infinitely many trees.
    pub is_recursive: bool,
    /// The membership queries that were asked.
    pub queries: usize,
    /// The most that were allowed.
    pub budget: f64,
}

impl Case {
    pub(super) fn new<W: Semiring>(target: &Mta<W>, queries: usize, budget: f64) -> Self {
        Self {
            states: target.state_count(),
            transitions: target.transition_count(),
            is_recursive: is_recursive(target),
            queries,
            budget,
        }
    }
}

/// Whether some state of a trimmed automaton is below itself. A state is *finite* once the children
/// of all its transitions are, and no state on a cycle ever is.
fn is_recursive<W>(automaton: &Mta<W>) -> bool {
    let mut open_children = vec![0; automaton.state_count()];
    let mut above = vec![Vec::new(); automaton.state_count()];
    for transition in automaton.transitions() {
        open_children[transition.target.index()] += transition.children.len();
        for child in transition.children {
            above[child.index()].push(transition.target);
        }
    }
    let mut finite: Vec<State> = automaton
        .states()
        .filter(|state| open_children[state.index()] == 0)
        .collect();
    while let Some(state) = finite.pop() {
        for &parent in &above[state.index()] {
            open_children[parent.index()] -= 1;
            if open_children[parent.index()] == 0 {
                finite.push(parent);
            }
        }
    }
    open_children.iter().any(|&count| count > 0)
}

/// The cases of a check that was passed. It prints their distribution, and how much of the budget was used.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub(super) cases: Vec<Case>,
}

impl Report {
    /// Each case, in the order in which they were run.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// The median and the greatest of some measure. There must be a case.
    fn median_and_most(&self, measure: impl Fn(&Case) -> f64) -> (f64, f64) {
        let mut values: Vec<f64> = self.cases.iter().map(measure).collect();
        values.sort_by(f64::total_cmp);
        (values[values.len() / 2], values[values.len() - 1])
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let recursive = self.cases.iter().filter(|case| case.is_recursive).count();
        writeln!(
            f,
            "targets: {}, of which {recursive} have infinitely many trees",
            self.cases.len()
        )?;
        if self.cases.is_empty() {
            return Ok(());
        }
        let mut by_states = BTreeMap::<usize, usize>::new();
        for case in &self.cases {
            *by_states.entry(case.states).or_default() += 1;
        }
        let counts: Vec<_> = by_states
            .iter()
            .map(|(states, count)| format!("{count} with {states}"))
            .collect();
        writeln!(f, "states: {}", counts.join(", "))?;
        let (median, most) = self.median_and_most(|case| case.transitions as f64);
        writeln!(f, "transitions: median {median}, most {most}")?;
        let (median, most) = self.median_and_most(|case| case.queries as f64);
        writeln!(f, "membership queries: median {median}, most {most}")?;
        let (median, most) =
            self.median_and_most(|case| 100.0 * case.queries as f64 / case.budget.max(1.0));
        writeln!(f, "budget used: median {median:.1}%, most {most:.1}%")
    }
}
