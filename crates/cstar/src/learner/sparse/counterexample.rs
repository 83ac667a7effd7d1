//! From a counterexample to one transition that is missing or false.
//!
//! Go through the tree's nodes in postorder. A *step* replaces one node by its state's representative,
//! and multiplies a running product by the transition's weight. The *value* after some steps is that
//! product times the true weight of the tree that remains.
//!
//! The value starts as the counterexample's true weight and ends as the hypothesis's, which differ. A
//! true transition leaves it as it was. So a binary search finds a step that changes it, and with that a transition
//! to blame and a context that shows why.
//!
//! This is Rivest and Schapire's (1993) analysis of a counterexample, for trees.

use hashbrown::HashMap;
use mta::{Control, State, Weight};
use tree_core::{Context, Forest, Tree, TreeId};

use super::{Model, Next, Sparse};
use crate::error::Error;
use crate::run::Teacher;

/// The state and weight of each subtree on which no transition is missing.
type Run<W> = HashMap<TreeId, (State, W)>;

/// A node whose children have been replaced, in what is left of the counterexample around it.
struct Site<W> {
    context: Context,
    tree: TreeId,
    children: Vec<State>,
    /// The weights of all the subtrees that were replaced.
    product: W,
}

/// Which subtrees beside a site are replaced.
#[derive(Clone, Copy, PartialEq)]
enum Replacing {
    /// Those before it in postorder, as the search needs.
    Earlier,
    /// The later ones too, where they have a state. That context is likelier to recur.
    All,
}

/// The value after some steps.
struct Point<W> {
    step: u64,
    value: W,
}

impl<W: Weight> Point<W> {
    /// Whether the value changes at least as much for each step before this point as after it.
    fn is_steeper_before(&self, low: &Self, high: &Self) -> bool {
        let before = low.value.relative_difference(&self.value) * (high.step - self.step) as f64;
        let after = self.value.relative_difference(&high.value) * (self.step - low.step) as f64;
        before >= after
    }
}

impl<W: Weight> Sparse<W> {
    /// Adds or corrects one transition that `tree` shows to be wrong.
    pub(super) fn mend(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Next, Error> {
        let site = self.model.find_fault(teacher, tree)?;
        let Some(&transition) = self.model.transition_of.get(&site.tree) else {
            return self.add_upwards(teacher, site);
        };
        self.trust.note_refutation();
        if self.model.transitions[transition].is_inherited {
            // It was never measured, so it is dropped and treated as a missing one.
            self.model.retire(transition)?;
            let is_dead = teacher.ask_in(site.context, site.tree)?.is_zero();
            return if is_dead {
                Ok(Next::Continue)
            } else {
                self.add_upwards(teacher, site)
            };
        }
        match self.model.refute(teacher, transition, site.context)? {
            Some(withdrawn) => self.settle(teacher, withdrawn),
            None => Err(teacher.drift(&self.model.hypothesis, tree)),
        }
    }

    /// Adds the missing transition of a site whose tree is alive. If that makes a new state, the node
    /// above is missing too and has the same answer, so it follows with no new search.
    fn add_upwards(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        lowest: Site<W>,
    ) -> Result<Next, Error> {
        let weight = self.model.cells.ask(teacher, lowest.context, lowest.tree)?;
        let mut missing = Some(lowest);
        while let Some(Site {
            context,
            tree,
            children,
            ..
        }) = missing
        {
            let symbol = teacher.forest().tree(tree).symbol();
            let transition = self.model.open_transition(symbol, children, tree, context);
            self.model.cells.record(context, tree, weight.clone());
            if self.settle(teacher, vec![transition])? == Next::Switch {
                return Ok(Next::Switch);
            }
            missing = self
                .model
                .missing_above(teacher.forest_mut(), context, tree);
        }
        Ok(Next::Continue)
    }
}

/// The number of nodes, in postorder, up to and including the first whose transition is missing. If none
/// is, that is all of them.
fn steps_until_missing<W>(mut tree: Tree<'_>, run: &Run<W>) -> u64 {
    let mut steps = 0;
    loop {
        let mut children = tree.children().enumerate();
        let Some((position, child)) = children.find(|(_, child)| !run.contains_key(&child.id()))
        else {
            return steps + tree.size();
        };
        steps += tree.children().take(position).map(Tree::size).sum::<u64>();
        tree = child;
    }
}

impl<W: Weight> Model<W> {
    /// A site at which the value changes.
    fn find_fault(&self, teacher: &mut Teacher<'_, W>, tree: TreeId) -> Result<Site<W>, Error> {
        let run = self.run(teacher.forest().tree(tree));
        Control::check()?;
        let steps = steps_until_missing(teacher.forest().tree(tree), &run);
        let last = self.site(teacher.forest_mut(), tree, &run, steps - 1, Replacing::All);
        // Mostly the first missing transition is the fault, and one query or none confirms it.
        let has_missing = !run.contains_key(&tree);
        if has_missing && !teacher.ask_in(last.context, last.tree)?.is_zero() {
            return Ok(last);
        }
        self.search(teacher, tree, &run, steps)
    }

    fn run(&self, tree: Tree<'_>) -> Run<W> {
        let mut run = Run::new();
        tree.fold(|node, children: &[Option<(State, W)>]| {
            // The digits of exact weights grow with the tree, and then each node is slow.
            if W::EXACT && Control::is_due() {
                return None;
            }
            let mut states = Vec::with_capacity(children.len());
            for child in children {
                let (state, _) = child.as_ref()?;
                states.push(*state);
            }
            let (state, own_weight) = self.hypothesis.transition(node.symbol(), &states)?;
            let mut weight = own_weight.clone();
            for (_, child_weight) in children.iter().flatten() {
                weight = weight.times(child_weight);
            }
            run.insert(node.id(), (state, weight.clone()));
            Some((state, weight))
        });
        run
    }

    /// The site of the node that comes after `step` others in postorder. Those all have states.
    fn site(
        &self,
        forest: &mut Forest,
        mut tree: TreeId,
        run: &Run<W>,
        mut step: u64,
        replacing: Replacing,
    ) -> Site<W> {
        let mut context = Context::HOLE;
        let mut product = W::one();
        loop {
            let symbol = forest.tree(tree).symbol();
            let mut children = forest.child_ids(tree).to_vec();
            let holder = child_with_step(forest.tree(tree), step);
            let mut states = Vec::new();
            for (position, child) in children.iter_mut().enumerate() {
                let is_replaced = match holder {
                    None => true,
                    Some((path, _)) if replacing == Replacing::All => position != path,
                    Some((path, _)) => position < path,
                };
                if is_replaced && let Some((state, weight)) = run.get(child) {
                    *child = self.classes[state.index()].representative;
                    product = product.times(weight);
                    states.push(*state);
                }
            }
            let Some((path, step_in_child)) = holder else {
                debug_assert_eq!(states.len(), children.len());
                let tree = forest.node(symbol, &children);
                return Site {
                    context,
                    tree,
                    children: states,
                    product,
                };
            };
            context = forest.extend(context, symbol, &children[..path], &children[path + 1..]);
            tree = children[path];
            step = step_in_child;
        }
    }

    /// The binary search. It keeps to the half with the greater change for each step, so that noise
    /// spread over many steps does not draw it away from a true fault.
    fn search(
        &self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
        run: &Run<W>,
        steps: u64,
    ) -> Result<Site<W>, Error> {
        let mut low = Point {
            step: 0,
            value: teacher.ask(tree)?,
        };
        let predicted = self.hypothesis.weight(teacher.forest().tree(tree))?;
        let mut high = Point {
            step: steps,
            value: predicted,
        };
        while high.step - low.step > 1 {
            let step = low.step.midpoint(high.step);
            let site = self.site(teacher.forest_mut(), tree, run, step, Replacing::Earlier);
            let value = teacher
                .ask_in(site.context, site.tree)?
                .times(&site.product);
            if !value.in_range() {
                return Err(mta::Error::OutOfRange.into());
            }
            let middle = Point { step, value };
            if middle.is_steeper_before(&low, &high) {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(self.site(
            teacher.forest_mut(),
            tree,
            run,
            low.step,
            Replacing::Earlier,
        ))
    }

    /// The node just above `tree` in `context`, if its children are all representatives and it has no transition.
    fn missing_above(
        &self,
        forest: &mut Forest,
        context: Context,
        tree: TreeId,
    ) -> Option<Site<W>> {
        let frame = forest.frames(context).next()?;
        let symbol = frame.symbol;
        let trees = [frame.left, &[tree], frame.right].concat();
        let states = trees.iter().map(|tree| self.represented.get(tree).copied());
        let children = states.collect::<Option<_>>()?;
        let above = forest.node(symbol, &trees);
        if self.transition_of.contains_key(&above) {
            return None;
        }
        Some(Site {
            context: forest.outer(context)?,
            tree: above,
            children,
            product: W::one(),
        })
    }
}

/// The position of the child that holds the node after `step` others in postorder, and the number of
/// others within that child. It is `None` if the node is the root.
fn child_with_step(tree: Tree<'_>, mut step: u64) -> Option<(usize, u64)> {
    for (position, child) in tree.children().enumerate() {
        if step < child.size() {
            return Some((position, step));
        }
        step -= child.size();
    }
    None
}

#[cfg(test)]
mod tests {
    use tree_core::TreeBuf;

    use super::*;

    #[test]
    fn steps_count_nodes_in_postorder() {
        let whole: TreeBuf = "(? (? a b) (? a c))".parse().unwrap();
        let tree = whole.as_tree();
        assert_eq!(child_with_step(tree, 2), Some((0, 2)));
        assert_eq!(child_with_step(tree, 3), Some((1, 0)));
        assert_eq!(child_with_step(tree, 6), None);

        let steps_if_missing = |leaf: &str| {
            let has_state = |subtree: &Tree<'_>| subtree.leaves().all(|own| own != leaf);
            let subtrees = tree.subtrees().into_iter().filter(has_state);
            let run: Run<f64> = subtrees
                .map(|each| (each.id(), (State::new(0), 1.0)))
                .collect();
            steps_until_missing(tree, &run)
        };
        assert_eq!(["a", "b", "c", "none"].map(steps_if_missing), [1, 2, 5, 7]);
    }

    #[test]
    fn one_sharp_change_outweighs_a_larger_one_that_is_spread_over_many_steps() {
        let point = |step, value| Point { step, value };
        let low = point(0, 1.0);
        assert!(!point(100, 0.9).is_steeper_before(&low, &point(101, 0.89)));
        assert!(point(1, 0.9).is_steeper_before(&low, &point(2, 0.89)));
    }
}
