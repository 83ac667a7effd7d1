//! Finding the state of a word among thousands, by a discrimination tree (Kearns and Vazirani, 1994).
//!
//! Each inner node has a context, and sends a word one way if it is alive there and the other if it is not.
//! Co-linear words go the same way, so a word can only be of a state in the leaf that it reaches. States
//! that differ only in a ratio share a leaf, and are left to `guess`.

use mta::{State, Weight};
use tree_core::{Context, TreeId};

use super::Model;
use crate::error::Error;
use crate::run::Teacher;

/// Guessing asks a fifth fewer queries, but its time for each transition grows with the states.
const MOST_STATES_TO_GUESS: usize = 128;

#[derive(Clone, Debug)]
enum Node {
    /// The nodes for the dead and for the alive are this one and the next.
    Test(Context, usize),
    Leaf(Vec<State>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct DiscriminationTree {
    /// The root comes first.
    nodes: Vec<Node>,
    /// How many of the first states are in its leaves.
    filed: usize,
}

impl<W: Weight> Model<W> {
    /// The only state that a transition's tree can be of, if sifting is used and leaves just one.
    pub(super) fn sift(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        transition: usize,
    ) -> Result<Option<State>, Error> {
        let is_large = self.state_count() > MOST_STATES_TO_GUESS;
        if !(is_large && self.is_careful && teacher.alphabet().is_over_words()) {
            return Ok(None);
        }
        while self.discrimination.filed < self.classes.len() {
            self.file(teacher, State::new(self.discrimination.filed))?;
            self.discrimination.filed += 1;
        }
        let leaf = self.leaf_of(teacher, self.transitions[transition].tree)?;
        Ok(self.only_state(leaf))
    }

    fn only_state(&self, leaf: usize) -> Option<State> {
        match &self.discrimination.nodes[leaf] {
            Node::Leaf(states) if states.len() == 1 => Some(states[0]),
            _ => None,
        }
    }

    fn leaf_of(&mut self, teacher: &mut Teacher<'_, W>, tree: TreeId) -> Result<usize, Error> {
        let mut node = 0;
        while let Node::Test(context, dead) = self.discrimination.nodes[node] {
            node = dead + usize::from(!self.cells.ask(teacher, context, tree)?.is_zero());
        }
        Ok(node)
    }

    /// Puts a state in its leaf, and splits that if a test tells it from the one that is there.
    fn file(&mut self, teacher: &mut Teacher<'_, W>, state: State) -> Result<(), Error> {
        if self.discrimination.nodes.is_empty() {
            self.discrimination.nodes.push(Node::Leaf(vec![state]));
            return Ok(());
        }
        let leaf = self.leaf_of(teacher, self.classes[state.index()].representative)?;
        if let Some(other) = self.only_state(leaf)
            && let Some((context, dead_then_alive)) = self.separation(teacher, [state, other])?
        {
            let nodes = &mut self.discrimination.nodes;
            nodes[leaf] = Node::Test(context, nodes.len());
            nodes.extend(dead_then_alive.map(|state| Node::Leaf(vec![state])));
        } else if let Node::Leaf(states) = &mut self.discrimination.nodes[leaf] {
            states.push(state);
        }
        Ok(())
    }

    /// A test of either state in which just one is alive, with the dead one and then that one.
    fn separation(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        [first, second]: [State; 2],
    ) -> Result<Option<(Context, [State; 2])>, Error> {
        let classes = [first, second].map(|state| &self.classes[state.index()]);
        // The latest tests come from comparisons that failed, and so are the likeliest to part the two.
        for &context in classes.iter().flat_map(|class| class.tests.iter().rev()) {
            let mut is_dead = [false; 2];
            for (is_dead, class) in is_dead.iter_mut().zip(classes) {
                *is_dead = self
                    .cells
                    .ask(teacher, context, class.representative)?
                    .is_zero();
            }
            match is_dead {
                [true, false] => return Ok(Some((context, [first, second]))),
                [false, true] => return Ok(Some((context, [second, first]))),
                _ => {}
            }
        }
        Ok(None)
    }
}
