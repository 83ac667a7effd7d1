//! Making counterexamples small. A learner keeps parts of them as contexts, so a large one makes
//! many later queries large.

use mta::{Mta, Weight, Witnesses};
use tree_core::{Tree, TreeId};

use super::walks::is_deterministic_over_words;
use crate::error::Error;
use crate::oracle::{Assurance, Equivalence, Verdict};
use crate::run::Teacher;

/// A tree this small is not worth queries, and no tree is worth more than these.
const SMALL_ENOUGH: u64 = 16;
const MAX_TRIES: usize = 200;

/// Shrinks another check's counterexamples of over 16 nodes, with up to 200 queries each. Those
/// to a deterministic automaton over words are left as they are.
#[derive(Clone, Debug)]
pub struct Shrink<E>(E);

impl<E> Shrink<E> {
    /// Shrinks the counterexamples of `inner`.
    pub fn new(inner: E) -> Self {
        Self(inner)
    }

    /// Gives the inner check back.
    pub fn into_inner(self) -> E {
        self.0
    }
}

/// Trees that the hypothesis takes for the same as `node`: the smallest of all, and then some
/// from within it.
fn stand_ins<W: Weight>(hypothesis: &Mta<W>, witnesses: &Witnesses, node: Tree<'_>) -> Vec<TreeId> {
    let state = |tree| hypothesis.vector(tree).first().map(|(state, _)| *state);
    let spine: Vec<_> = std::iter::successors(Some(node), |tree| {
        tree.children().max_by_key(|child| child.size())
    })
    .collect();
    let own = state(node);
    let within = [spine.len() / 2, spine.len() / 2 + 1, 2, 1]
        .into_iter()
        .filter_map(|depth| spine.get(depth));
    let alike = within
        .filter(|tree| state(**tree) == own)
        .map(|tree| tree.id());
    own.and_then(|state| witnesses.tree(state))
        .into_iter()
        .chain(alike)
        .collect()
}

impl<W: Weight, E: Equivalence<W>> Equivalence<W> for Shrink<E> {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        // A binary search finds the fault in a long word for fewer queries than shrinking it would take.
        let is_worth_it = !is_deterministic_over_words(hypothesis);
        let large = match self.0.check(hypothesis, teacher)? {
            Verdict::Wrong(counterexample)
                if is_worth_it && counterexample.tree().size() > SMALL_ENOUGH =>
            {
                counterexample
            }
            verdict => return Ok(verdict),
        };
        let mut tree = teacher.accept(hypothesis, &large)?;
        let witnesses = Witnesses::new(hypothesis, teacher.forest_mut());
        let mut number = 0;
        let mut tries = 0;
        while tries < MAX_TRIES
            && teacher.forest().tree(tree).size() > SMALL_ENOUGH
            && let Some((context, node)) = teacher.forest_mut().split(tree, number)
        {
            let node = teacher.forest().tree(node);
            let mut smaller = stand_ins(hypothesis, &witnesses, node);
            smaller.retain(|&other| teacher.forest().tree(other).size() < node.size());
            // Looking at an inner node takes time even where it finds nothing to try.
            tries += if node.is_leaf() {
                smaller.len()
            } else {
                smaller.len().max(1)
            };
            number += 1;
            for other in smaller {
                let mut candidate = Some(teacher.forest_mut().plug(context, other));
                if let Verdict::Wrong(still_wrong) =
                    teacher.test(hypothesis, |_| candidate.take())?
                {
                    tree = teacher.insert(still_wrong.tree())?;
                    // The new subtree is in the same place, and may shrink further.
                    number -= 1;
                    break;
                }
            }
        }
        Ok(Verdict::wrong_on(teacher.forest().tree(tree)))
    }

    fn assurance(&self) -> Assurance {
        self.0.assurance()
    }
}
