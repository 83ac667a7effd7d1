//! A first model from a guess, for one query a transition and one a state.
//!
//! The guess says which trees are states and where each transition leads. The oracle says whether the
//! transition is there, and its weight. One that is taken on trust so is like any other: if it is
//! false, a counterexample refutes it.

use hashbrown::HashMap;
use mta::{Cmta, State, Transition, Weight, Witnesses};
use tree_core::{Context, Forest, TreeId};

use super::Sparse;
use crate::error::Error;
use crate::run::Teacher;

/// A state is tried in this many of the other states' signs of life, before it gets its own.
const SIGNS_TRIED: usize = 32;

/// A transition of the guess, over states of the model.
struct Suggestion {
    guessed_target: State,
    children: Vec<State>,
    tree: TreeId,
}

impl<W: Weight> Sparse<W> {
    /// Gives a model that has no states those of `guess`, which is minimal, as far as the oracle confirms them.
    pub(in crate::learner) fn seed(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        guess: &Cmta<W>,
    ) -> Result<(), Error> {
        self.unfinished = true;
        let signs = teacher.on_time(|teacher| Ok(signs_of_life(guess, teacher.forest_mut())))?;
        let mut states = HashMap::new();
        let mut waiting: Vec<_> = guess.transitions().collect();
        loop {
            let ready = self.take_ready(&mut waiting, &states, teacher.forest_mut());
            if ready.is_empty() {
                break;
            }
            teacher.ask_all(
                ready
                    .iter()
                    .map(|each| (signs[each.guessed_target.index()], each.tree)),
            )?;
            for suggestion in ready {
                let sign = signs[suggestion.guessed_target.index()];
                self.take_up(teacher, suggestion, sign, &mut states)?;
            }
        }
        // The guess is the evidence that these states differ.
        self.model.index.uses_doubled.clear();
        self.model.retargeted.clear();
        self.model.seeded_states = self.model.classes.len();
        self.unfinished = false;
        Ok(())
    }

    /// Takes out the transitions whose children all have states in the model, the smallest tree first.
    fn take_ready(
        &self,
        waiting: &mut Vec<Transition<'_, W>>,
        states: &HashMap<State, State>,
        forest: &mut Forest,
    ) -> Vec<Suggestion> {
        let mut ready = Vec::new();
        waiting.retain(|transition| {
            let children: Option<Vec<State>> = transition
                .children
                .iter()
                .map(|child| states.get(child).copied())
                .collect();
            let Some(children) = children else {
                return true;
            };
            let trees: Vec<_> = children
                .iter()
                .map(|child| self.model.classes[child.index()].representative)
                .collect();
            let tree = forest.node(transition.symbol, &trees);
            ready.push(Suggestion {
                guessed_target: transition.target,
                children,
                tree,
            });
            false
        });
        ready.sort_by_key(|each| forest.tree(each.tree).size());
        ready
    }

    /// Makes a transition of the suggestion, if its tree is alive in `sign`.
    fn take_up(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        Suggestion {
            guessed_target,
            children,
            tree,
        }: Suggestion,
        sign: Context,
        states: &mut HashMap<State, State>,
    ) -> Result<(), Error> {
        if self.model.cells.ask(teacher, sign, tree)?.is_zero() {
            return Ok(());
        }
        // If the model has to be made again, this tree shows the transition.
        self.counterexamples
            .push(teacher.forest_mut().plug(sign, tree));
        let transition =
            self.model
                .open_transition(teacher.forest().tree(tree).symbol(), children, tree, sign);
        if let Some(&state) = states.get(&guessed_target) {
            return self.model.assign(teacher, transition, state);
        }
        states.insert(guessed_target, State::new(self.model.classes.len()));
        self.model
            .add_state(teacher, transition, &Vec::new(), false)
    }
}

/// By state, a context in which the guess has it alive. States share one where they can, since an eager
/// learner tries every new tree in each.
fn signs_of_life<W: Weight>(guess: &Cmta<W>, forest: &mut Forest) -> Vec<Context> {
    let witnesses = Witnesses::new(guess, forest);
    let mut distinct = vec![Context::HOLE];
    let mut signs = Vec::new();
    for state in guess.states() {
        let mut is_alive = |sign: &Context| {
            let whole = witnesses.tree(state).map(|tree| forest.plug(*sign, tree));
            whole.is_some_and(|whole| {
                guess
                    .weight(forest.tree(whole))
                    .is_ok_and(|weight| !weight.is_zero())
            })
        };
        let shared = distinct
            .iter()
            .copied()
            .take(SIGNS_TRIED)
            .find(&mut is_alive);
        let sign = shared.or(witnesses.context(state)).unwrap_or(Context::HOLE);
        if shared.is_none() {
            distinct.push(sign);
        }
        signs.push(sign);
    }
    signs
}
