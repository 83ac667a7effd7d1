//! From a counterexample to one claim that is missing or false.
//!
//! Replace the subtrees bottom-up by their states' representatives, and keep the product of the
//! transitions' weights. That product times the weight of what remains starts as the true weight
//! and ends as the hypothesis's, so a binary search finds a step at which it changes.

use hashbrown::HashMap;
use mta::{Deadline, State, Weight};
use tree_core::{Context, Tree, TreeId};

use super::{Model, Sparse};
use crate::{Error, Teacher};

/// The state and weight of each subtree on which no transition is missing.
type Run<W> = HashMap<TreeId, (State, W)>;

/// A node whose children have been replaced, in what is left of the counterexample around it.
struct Site<W> {
    context: Context,
    tree: TreeId,
    children: Vec<State>,
    product: W,
}

impl<W: Weight> Sparse<W> {
    /// Adds or corrects one transition that `tree` shows to be wrong.
    pub(super) fn mend(&mut self, teacher: &mut Teacher<'_, W>, tree: TreeId) -> Result<(), Error> {
        let run = self.model.run(teacher.forest().tree(tree));
        Deadline::check()?;
        let steps = steps_until_missing(teacher.forest().tree(tree), &run);
        let mut site = self.model.site(teacher, tree, &run, steps - 1, true);
        // Mostly the first missing transition is the fault, and one query or none confirms it.
        if run.contains_key(&tree) || teacher.ask_in(site.context, site.tree)?.is_zero() {
            site = self.model.search(teacher, tree, &run, steps)?;
        }
        let Site { context, tree: node, children, .. } = site;
        let blamed = self.model.claim_of.get(&node).copied();
        if blamed.is_some() {
            self.trust.note_refutation();
        }
        match blamed {
            None => self.add_upwards(teacher, context, node, children),
            Some(claim) if self.model.claims[claim].is_inherited => {
                self.model.retire(claim)?;
                if teacher.ask_in(context, node)?.is_zero() {
                    return Ok(());
                }
                self.add_upwards(teacher, context, node, children)
            }
            Some(claim) => match self.model.refute(teacher, claim, context)? {
                Some(doubted) => self.settle(teacher, doubted),
                None => Err(teacher.drift(&self.model.hypothesis, tree)),
            },
        }
    }

    /// Adds the missing transition of `tree`, which is alive in `context`. If that makes a new state,
    /// the node above is missing too and has the same answer, so it follows with no new search.
    fn add_upwards(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        mut context: Context,
        mut tree: TreeId,
        mut children: Vec<State>,
    ) -> Result<(), Error> {
        let weight = self.model.cells.ask(teacher, context, tree)?;
        loop {
            let symbol = teacher.forest().tree(tree).symbol();
            let claim = self.model.claim(symbol, children, tree, context);
            self.model.cells.record(context, tree, weight.clone());
            self.settle(teacher, vec![claim])?;

            let forest = teacher.forest_mut();
            let (Some(frame), Some(outer)) = (forest.frames(context).next(), forest.outer(context))
            else {
                return Ok(());
            };
            let symbol = frame.symbol;
            let trees = [frame.left, &[tree], frame.right].concat();
            let states = trees.iter().map(|tree| self.model.represented.get(tree).copied());
            let Some(states) = states.collect() else { return Ok(()) };
            children = states;
            context = outer;
            tree = forest.node(symbol, &trees);
            if self.model.claim_of.contains_key(&tree) {
                return Ok(());
            }
        }
    }
}

/// The number of nodes, in postorder, up to and including the first whose transition is missing.
fn steps_until_missing<W>(mut tree: Tree<'_>, run: &Run<W>) -> u64 {
    let mut steps = 0;
    while let Some(position) = tree.children().position(|child| !run.contains_key(&child.id())) {
        steps += tree.children().take(position).map(Tree::size).sum::<u64>();
        tree = tree.child(position).unwrap_or(tree);
    }
    steps + tree.size()
}

impl<W: Weight> Model<W> {
    fn run(&self, tree: Tree<'_>) -> Run<W> {
        let mut run = Run::new();
        tree.fold(|node, children: &[Option<(State, W)>]| {
            // The digits of exact weights grow with the tree, and then each node is slow.
            if W::EXACT && Deadline::is_due() {
                return None;
            }
            let states: Option<Vec<_>> =
                children.iter().map(|child| Some(child.as_ref()?.0)).collect();
            let (state, weight) = self.hypothesis.transition(node.symbol(), &states?)?;
            let weight =
                children.iter().flatten().fold(weight.clone(), |product, (_, w)| product.times(w));
            run.insert(node.id(), (state, weight.clone()));
            Some((state, weight))
        });
        run
    }

    /// The node that comes after `step` others in postorder, with those replaced. With `all`, so
    /// are the later subtrees that can be, which gives a context that is likelier to recur.
    fn site(
        &self,
        teacher: &mut Teacher<'_, W>,
        mut tree: TreeId,
        run: &Run<W>,
        mut step: u64,
        all: bool,
    ) -> Site<W> {
        let (forest, mut context, mut product) = (teacher.forest_mut(), Context::HOLE, W::one());
        loop {
            let (symbol, mut children) =
                (forest.tree(tree).symbol(), forest.child_ids(tree).to_vec());
            let (mut states, mut path) = (Vec::new(), None);
            for (position, child) in children.iter_mut().enumerate() {
                let size = forest.tree(*child).size();
                if path.is_none() && step < size {
                    path = Some(position);
                } else if let Some((state, weight)) =
                    run.get(child).filter(|_| all || path.is_none())
                {
                    step -= if path.is_none() { size } else { 0 };
                    *child = self.classes[state.index()].representative;
                    product = product.times(weight);
                    states.push(*state);
                }
            }
            let Some(position) = path else {
                return Site {
                    context,
                    tree: forest.node(symbol, &children),
                    children: states,
                    product,
                };
            };
            context =
                forest.extend(context, symbol, &children[..position], &children[position + 1..]);
            tree = children[position];
        }
    }

    /// Keeps to the half with the greater change for each step, so that noise spread over many
    /// steps does not draw the search away from a true fault.
    fn search(
        &self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
        run: &Run<W>,
        steps: u64,
    ) -> Result<Site<W>, Error> {
        let mut low = (0, teacher.ask(tree)?);
        let mut high = (steps, self.hypothesis.weight(teacher.forest().tree(tree))?);
        while high.0 - low.0 > 1 {
            let step = low.0.midpoint(high.0);
            let site = self.site(teacher, tree, run, step, false);
            let middle = (step, teacher.ask_in(site.context, site.tree)?.times(&site.product));
            if !middle.1.in_range() {
                return Err(mta::Error::OutOfRange.into());
            }
            let before = low.1.relative_difference(&middle.1) * (high.0 - step) as f64;
            let after = middle.1.relative_difference(&high.1) * (step - low.0) as f64;
            *(if before >= after { &mut high } else { &mut low }) = middle;
        }
        Ok(self.site(teacher, tree, run, low.0, false))
    }
}
