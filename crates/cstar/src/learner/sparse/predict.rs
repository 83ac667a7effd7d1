//! Which states the hypothesis says are alive in a context. It costs no query.
//!
//! A context is a path of nodes, and at each node only the transitions with the same other children can
//! apply. The search starts at the node that has the fewest such transitions, and goes both ways from there.

use hashbrown::HashMap;
use mta::{State, Weight};
use smallvec::SmallVec;
use tree_core::{Context, Forest, Frame, Symbol, TreeId};

use super::Model;

/// A prediction saves a query or two at most, so none is made that would take more steps than this.
const MOST_STEPS: usize = 4_096;
/// Hints are taken from this many of the latest transitions that fit, which bounds their time.
const TRANSITIONS_FOR_HINTS: usize = 32;
/// A state that fits this many nodes is as sure a hint as one that fits more.
const STEPS_FOR_HINTS: usize = 3;

/// A node of a context, in terms of states.
struct Step<W> {
    symbol: Symbol,
    /// The one at `position` is a placeholder.
    children: SmallVec<[State; 4]>,
    position: usize,
    /// The product of the weights of the trees beside the path.
    beside: W,
}

impl<W: Weight> Model<W> {
    /// The states that are predicted to be alive in `context`, with their weights there.
    pub(super) fn predict(&self, forest: &Forest, context: Context) -> Vec<(State, W)> {
        let mut path = Vec::new();
        let mut fewest_transitions = usize::MAX;
        let mut narrowest = 0;
        for frame in forest.frames(context) {
            let Some(step) = self.step(forest, frame) else {
                return Vec::new();
            };
            let transitions = self
                .index
                .with_gap(step.symbol, &step.children, step.position)
                .len();
            if transitions == 0 {
                return Vec::new();
            }
            if transitions <= fewest_transitions {
                fewest_transitions = transitions;
                narrowest = path.len();
            }
            path.push(step);
        }
        if path.len().saturating_mul(fewest_transitions) > MOST_STEPS && !path.is_empty() {
            return Vec::new();
        }
        let (below, above) = path.split_at(narrowest);
        let entering: Vec<State> = match above.first() {
            Some(step) => self.fillers(step).collect(),
            None => self.states_found_alive(Context::HOLE).collect(),
        };
        let climb = |state| Some((state, self.weight_under(above, state)?));
        let mut alive: Vec<_> = entering.into_iter().filter_map(climb).collect();
        for step in below.iter().rev() {
            if alive.is_empty() {
                break;
            }
            alive = self.descend(step, alive.into_iter().collect());
        }
        alive
    }

    /// The states that fit the nodes just above the hole, each with the number that it fits. Where
    /// transitions are missing further up, nothing is predicted, and these are the best guesses.
    pub(super) fn hints(&self, forest: &Forest, context: Context) -> Vec<(State, usize)> {
        let frames = forest.frames(context).take(STEPS_FOR_HINTS);
        let path: Vec<_> = frames.map_while(|frame| self.step(forest, frame)).collect();
        let Some(lowest) = path.first() else {
            return Vec::new();
        };
        let mut hints = Vec::new();
        for filler in self.fillers(lowest).rev().take(TRANSITIONS_FOR_HINTS) {
            let mut state = filler;
            let mut fitted = 0;
            while let Some((target, _)) = path.get(fitted).and_then(|step| self.take(step, state)) {
                state = target;
                fitted += 1;
            }
            hints.push((filler, fitted));
        }
        hints
    }

    /// `None` if a transition is missing beside the path.
    fn step(&self, forest: &Forest, frame: Frame<'_>) -> Option<Step<W>> {
        let mut beside = W::one();
        let mut children = SmallVec::new();
        for &tree in frame.left.iter().chain(frame.right) {
            children.push(self.state_beside(forest, tree, &mut beside)?);
        }
        let position = frame.left.len();
        children.insert(position, State::new(0));
        Some(Step {
            symbol: frame.symbol,
            children,
            position,
            beside,
        })
    }

    /// The tree's state. `product` is multiplied by its weight.
    fn state_beside(&self, forest: &Forest, tree: TreeId, product: &mut W) -> Option<State> {
        if let Some(&state) = self.represented.get(&tree) {
            return Some(state);
        }
        let (state, weight) = self.hypothesis.run(forest.tree(tree))?;
        *product = product.times(&weight);
        Some(state)
    }

    /// The states that some transition has in this node's gap.
    fn fillers(&self, step: &Step<W>) -> impl DoubleEndedIterator<Item = State> {
        let transitions = self.neighbours(step.symbol, &step.children, step.position);
        transitions.map(|transition| transition.children[step.position])
    }

    /// The node's state and weight, with this state in its gap.
    fn take(&self, step: &Step<W>, state: State) -> Option<(State, W)> {
        let mut children = SmallVec::<[State; 4]>::from_slice(&step.children);
        children[step.position] = state;
        let (target, weight) = self.hypothesis.transition(step.symbol, &children)?;
        Some((target, weight.times(&step.beside)))
    }

    /// The weight of a state's representative at the foot of a path to the root, unless it is zero.
    fn weight_under(&self, path: &[Step<W>], mut state: State) -> Option<W> {
        let mut product = W::one();
        for step in path {
            let (target, weight) = self.take(step, state)?;
            state = target;
            product = product.times(&weight);
        }
        let weight = product.times(&self.hypothesis.final_weights()[state.index()]);
        if weight.is_zero() { None } else { Some(weight) }
    }

    /// From the states that are alive at a node to those that are alive in its gap.
    fn descend(&self, step: &Step<W>, above: HashMap<State, W>) -> Vec<(State, W)> {
        // Go through the transitions that fit the gap, or those into the states above, whichever are fewer.
        let entering = |state: &State| &self.classes[state.index()].entering;
        let count: usize = above.keys().map(|state| entering(state).len()).sum();
        let mut fillers: Vec<State> = if count
            < self
                .index
                .with_gap(step.symbol, &step.children, step.position)
                .len()
        {
            let transitions = above
                .keys()
                .flat_map(entering)
                .map(|&number| &self.transitions[number]);
            let alike = transitions.filter(|transition| transition.symbol == step.symbol);
            alike
                .map(|transition| transition.children[step.position])
                .collect()
        } else {
            self.fillers(step).collect()
        };
        fillers.sort_unstable();
        fillers.dedup();
        let weigh = |state| {
            let (target, weight) = self.take(step, state)?;
            Some((state, weight.times(above.get(&target)?)))
        };
        fillers.into_iter().filter_map(weigh).collect()
    }
}
