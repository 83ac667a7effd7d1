//! Learners with one defect each. The test kit catches every one, as it comes and on any seed.

use std::collections::HashSet;

use cstar::mta::Transition;
use cstar::testkit::{Conformance, sparse_budget};
use cstar::tree_core::{Context, Enumeration};
use cstar::{Error, Learner, Mta, Sparse, Table, Teacher, Tolerance, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Defect {
    IgnoresDeepCounterexamples,
    GivesUpAtFiveStates,
    PanicsAtThreeStates,
    AsksAboutEverySmallTree,
    KeepsASpareState,
    RoundsWeights,
    ForgetsFinalWeights,
    KeepsOneFinalState,
    DropsLoops,
    SwapsTheLastOfThreeChildren,
    DropsRepeatedChildren,
    KeepsOneLeafForAState,
}

/// Each with what the kit says of it.
const DEFECTS: [(Defect, &str); 12] = [
    (Defect::IgnoresDeepCounterexamples, "no progress"),
    (Defect::GivesUpAtFiveStates, "the learner failed"),
    (Defect::PanicsAtThreeStates, "too many"),
    (Defect::AsksAboutEverySmallTree, "over the budget"),
    (Defect::KeepsASpareState, "not minimal"),
    (Defect::RoundsWeights, "not equivalent"),
    (Defect::ForgetsFinalWeights, "not equivalent"),
    (Defect::KeepsOneFinalState, "not equivalent"),
    (Defect::DropsLoops, "not equivalent"),
    (Defect::SwapsTheLastOfThreeChildren, "not equivalent"),
    (Defect::DropsRepeatedChildren, "not equivalent"),
    (Defect::KeepsOneLeafForAState, "not equivalent"),
];

struct Broken {
    sound: Sparse,
    defect: Defect,
}

impl Broken {
    fn final_weights(&self, right: &Mta) -> Vec<f64> {
        let mut weights = right.final_weights().to_vec();
        let finals = weights.iter_mut().filter(|weight| **weight != 0.0);
        for (number, weight) in finals.enumerate() {
            match self.defect {
                Defect::ForgetsFinalWeights => *weight = 1.0,
                Defect::KeepsOneFinalState if number > 0 => *weight = 0.0,
                _ => {}
            }
        }
        if self.defect == Defect::KeepsASpareState && weights.len() > 1 {
            weights.push(0.0);
        }
        weights
    }
}

impl Learner for Broken {
    fn start(&mut self, teacher: &mut Teacher<'_>) -> Result<(), Error> {
        if self.defect == Defect::AsksAboutEverySmallTree {
            let mut trees = Enumeration::new(teacher.alphabet(), 30);
            let small = std::iter::from_fn(|| trees.advance(teacher.forest_mut()));
            let cells: Vec<_> = small.take(300).map(|tree| (Context::HOLE, tree)).collect();
            teacher.ask_all(cells)?;
        }
        self.sound.start(teacher)
    }

    fn hypothesis(&self) -> &Mta {
        self.sound.hypothesis()
    }

    fn refine(&mut self, teacher: &mut Teacher<'_>, counterexample: Tree<'_>) -> Result<(), Error> {
        let states = self.sound.hypothesis().state_count();
        match self.defect {
            Defect::IgnoresDeepCounterexamples if counterexample.depth() > 2 => Ok(()),
            Defect::GivesUpAtFiveStates if states >= 5 => Err(Error::learner("out of room")),
            Defect::PanicsAtThreeStates if states >= 3 => panic!("too many"),
            _ => self.sound.refine(teacher, counterexample),
        }
    }

    fn result(&self, tolerance: Tolerance) -> Result<Mta, Error> {
        let right = self.sound.result(tolerance)?;
        let mut wrong = Mta::new(right.alphabet().clone());
        for weight in self.final_weights(&right) {
            wrong.add_state(weight);
        }
        let mut states_of_leaves = HashSet::new();
        for Transition {
            symbol,
            children,
            target,
            weight,
            ..
        } in right.transitions()
        {
            let mut children = children.to_vec();
            let mut weight = *weight;
            match (self.defect, &children[..]) {
                (Defect::RoundsWeights, _) => weight = (weight * 1e4).round() / 1e4,
                (Defect::DropsLoops, _) if children.contains(&target) => continue,
                (Defect::SwapsTheLastOfThreeChildren, [_, _, _]) => children.swap(1, 2),
                (Defect::DropsRepeatedChildren, [first, second, ..]) if first == second => continue,
                (Defect::KeepsOneLeafForAState, []) if !states_of_leaves.insert(target) => continue,
                _ => {}
            }
            wrong.add_transition(symbol, &children, target, weight)?;
        }
        Ok(wrong)
    }
}

#[test]
fn each_defect_is_caught_with_the_default_settings_and_shown_on_a_small_target() {
    for (defect, fault) in DEFECTS {
        let mut smallest = usize::MAX;
        for seed in 0..3 {
            let broken = || Broken {
                sound: Sparse::new(),
                defect,
            };
            let failure = Conformance::new().seed(seed).check(broken).unwrap_err();
            assert!(failure.fault.contains(fault), "{defect:?}: {failure}");
            smallest = smallest.min(failure.target.state_count());
        }
        let most_states = if defect == Defect::GivesUpAtFiveStates {
            6
        } else {
            4
        };
        assert!(smallest <= most_states, "{defect:?}: {smallest}");
    }
}

#[test]
fn a_table_is_over_the_budget_of_a_sparse_learner() {
    let failure = Conformance::new()
        .budget(sparse_budget)
        .check(Table::<f64>::new)
        .unwrap_err();
    assert!(failure.fault.contains("over the budget"), "{failure}");
}

#[test]
fn a_failure_on_a_large_target_is_shrunk_to_a_small_one() {
    for defect in [
        Defect::IgnoresDeepCounterexamples,
        Defect::KeepsASpareState,
        Defect::RoundsWeights,
        Defect::PanicsAtThreeStates,
    ] {
        let broken = || Broken {
            sound: Sparse::new(),
            defect,
        };
        let failure = Conformance::new().targets(12, 3).check(broken).unwrap_err();
        assert!(failure.target.state_count() <= 4, "{defect:?}: {failure}");
    }
}
