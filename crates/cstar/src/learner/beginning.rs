//! How a learner begins: from a guess, or again when it finds itself with another teacher.

use mta::{Cmta, Mta, Weight, Witnesses};
use tree_core::{Context, Tree, TreeBuf, TreeId};

use crate::error::Error;
use crate::learner::Learner;
use crate::oracle::{Assurance, best_form};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;

/// The useful part of a guess that is over the teacher's alphabet.
pub(super) fn usable<W: Weight>(guess: &Mta<W>, teacher: &Teacher<'_, W>) -> Result<Mta<W>, Error> {
    let mut usable = Mta::new(teacher.alphabet().clone());
    for weight in guess.final_weights() {
        usable.add_state(weight.clone());
    }
    for each in guess
        .transitions()
        .filter(|each| teacher.alphabet().contains(each.symbol))
    {
        usable.add_transition(each.symbol, each.children, each.target, each.weight.clone())?;
    }
    Ok(usable.trim())
}

/// The usable part of a guess with one state for each of its co-linear classes, if those are few.
pub(super) fn classes_of<W: Weight>(
    guess: &Mta<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<Option<Cmta<W>>, Error> {
    teacher.on_time(|teacher| {
        let (form, assurance) = best_form(usable(guess, teacher)?);
        if assurance < Assurance::Finite {
            return Ok(None);
        }
        Ok(Some(Cmta::try_from(form)?.minimize(teacher.tolerance())?))
    })
}

/// A smallest tree through each transition of a guess, the smaller first, with their weights asked.
pub(super) fn trees_of<W: Weight>(
    guess: &Mta<W>,
    teacher: &mut Teacher<'_, W>,
) -> Result<Vec<TreeId>, Error> {
    let guess = usable(guess, teacher)?;
    let forest = teacher.forest_mut();
    let witnesses = Witnesses::new(&guess, forest);
    let mut trees: Vec<_> = guess
        .transitions()
        .filter_map(|each| witnesses.through(&each, forest))
        .collect();
    trees.sort_by_key(|&tree| (forest.tree(tree).size(), tree));
    trees.dedup();
    teacher.ask_all(trees.iter().map(|&tree| (Context::HOLE, tree)))?;
    Ok(trees)
}

/// Starts a learner, and gives it those trees of the guess that it is wrong on.
pub(super) fn start_on_trees<W: Weight>(
    learner: &mut (impl Learner<W> + ?Sized),
    teacher: &mut Teacher<'_, W>,
    guess: &Mta<W>,
) -> Result<(), Error> {
    learner.start(teacher)?;
    for tree in trees_of(guess, teacher)? {
        if teacher.fails(learner.hypothesis(), tree)? {
            let counterexample = TreeBuf::from(teacher.forest().tree(tree));
            teacher.without_rounds(|teacher| learner.refine(teacher, counterexample.as_tree()))?;
        }
    }
    Ok(())
}

/// One refinement, as each of this crate's learners makes it. It belongs to a round. A learner that was
/// started with another teacher starts again first, since its trees mean nothing in this one's forest.
pub(super) fn refine_with<W: Weight, L: Learner<W>>(
    learner: &mut L,
    started_with: Option<TeacherId>,
    teacher: &mut Teacher<'_, W>,
    counterexample: Tree<'_>,
    learn_from: fn(&mut L, &mut Teacher<'_, W>, Tree<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    teacher.in_round(learner, counterexample, |learner, teacher| {
        if started_with != Some(teacher.id()) {
            learner.start(teacher)?;
            let tree = teacher.insert(counterexample)?;
            if teacher.agrees(learner.hypothesis(), tree)? {
                return Ok(());
            }
        }
        learn_from(learner, teacher, counterexample)
    })
}
