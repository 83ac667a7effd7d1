//! The learner that holds only the transitions that counterexamples show.
//!
//! Write T(t) for the oracle's weight. A state has a representative tree b and a *sign of life*,
//! a context z with T(z\[b\]) ≠ 0. A transition σ(q₁…qₖ) → (q, w) says that the row of
//! σ(b₁…bₖ) in the Hankel matrix is w times the row of q's representative.
//!
//! | module | job |
//! |---|---|
//! | `counterexample` | finds a transition that is missing or false |
//! | `refute` | withdraws a false one |
//! | `classify` | finds the state of a tree |
//! | `guess` | says which state to try first, from what `predict` reads off the hypothesis |
//! | `index` | files the transitions for those two |
//! | `sift` | finds the state of a word among thousands |
//! | `trust` | decides when a state may be taken as new unproven |
//! | `merge` | undoes that where it was wrong |
//! | `redundancy` | notices when the states are far more than the rank |
//! | `seed` | starts from a guess |
//!
//! Three things keep the queries few. Likely states are tried first. Two live contexts that agree on the ratio
//! settle a match. And since proving each state new costs n²/2 queries, most are added unproven, and copies
//! are merged when their transitions show them.

mod cells;
mod classify;
mod counterexample;
mod guess;
mod index;
mod merge;
mod predict;
mod redundancy;
mod refute;
mod seed;
mod sift;
mod trust;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexSet;
use mta::{Cmta, Mta, State, Tolerance, Weight};
use tree_core::{Alphabet, Context, Forest, Symbol, Tree, TreeId};

use super::beginning::{classes_of, refine_with, start_on_trees};
use crate::error::Error;
use crate::learner::{Learner, Shape};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;
use cells::Cells;
use index::Index;
use redundancy::Watch;
use sift::DiscriminationTree;
use trust::Trust;

/// Of endless classes, the later ones are only larger.
const STATES_HANDED_OVER: usize = 50;
/// Up to here, all tests together cost less than the counterexamples that they save.
const MOST_STATES_TESTED_IN_FULL: usize = 500;

/// What a step of learning wants done next.
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub(super) enum Next {
    Continue,
    /// The states are far more than the rank, so another strategy should take over. The step is left
    /// unfinished. Only a learner that [watches for this](Sparse::watch_for_redundancy) says it.
    Switch,
}

/// A state: a class of trees with co-linear rows.
#[derive(Clone, Debug)]
struct Class {
    representative: TreeId,
    /// The contexts on which a tree must match the representative, the sign of life first.
    tests: Vec<Context>,
    /// Whether a tree has matched it on two live contexts and still been of another class.
    has_matched_falsely: bool,
    /// Whether it is known to differ from every earlier state.
    proven: bool,
    /// The transitions that lead to it, its representative's first.
    entering: Vec<usize>,
    /// The older state that it turned out to be. It then has no transitions.
    merged_into: Option<State>,
}

/// A transition, and the evidence for it.
#[derive(Clone, Debug)]
struct TransitionRecord {
    symbol: Symbol,
    children: Vec<State>,
    /// The symbol over the children's representatives.
    tree: TreeId,
    /// A context in which that tree is alive. The transition's weight is measured there.
    anchor: Context,
    /// The contexts that refuted its earlier targets.
    refutations: Vec<Context>,
    /// There is none before it is settled, or once it is retired.
    target: Option<State>,
    /// Whether it comes from a merge, and was never measured. Its tree may be dead in its anchor.
    is_inherited: bool,
}

impl TransitionRecord {
    /// A transition that has no target yet.
    fn new(symbol: Symbol, children: Vec<State>, tree: TreeId, anchor: Context) -> Self {
        Self {
            symbol,
            children,
            tree,
            anchor,
            refutations: Vec::new(),
            target: None,
            is_inherited: false,
        }
    }
}

/// The hypothesis, and the evidence for it. It has each of the transitions that has a target.
#[derive(Clone, Debug)]
struct Model<W> {
    hypothesis: Cmta<W>,
    classes: Vec<Class>,
    transitions: Vec<TransitionRecord>,
    /// By tree, the transitions that have not been retired.
    transition_of: HashMap<TreeId, usize>,
    /// By representative, the states that have not been merged.
    represented: HashMap<TreeId, State>,
    /// The transitions that got a target since `merge` last looked.
    retargeted: Vec<usize>,
    /// Pairs of states that were suspected of being one, the older first.
    told_apart: HashSet<(State, State)>,
    /// Contexts such that each state is alive in one.
    signs: IndexSet<Context, DefaultHashBuilder>,
    cells: Cells<W>,
    index: Index,
    discrimination: DiscriminationTree,
    /// How many of the first states came from a guess.
    seeded_states: usize,
    is_careful: bool,
}

impl<W> Model<W> {
    fn new(alphabet: Alphabet, trust: &Trust) -> Self {
        Self {
            hypothesis: Cmta::new(alphabet),
            classes: Vec::new(),
            transitions: Vec::new(),
            transition_of: HashMap::new(),
            represented: HashMap::new(),
            retargeted: Vec::new(),
            told_apart: HashSet::new(),
            signs: IndexSet::default(),
            cells: Cells::new(),
            index: Index::default(),
            discrimination: DiscriminationTree::default(),
            seeded_states: 0,
            is_careful: !trust.is_allowed(),
        }
    }

    /// The states that have not been merged, the oldest first.
    fn states(&self) -> impl Iterator<Item = State> {
        self.hypothesis
            .states()
            .filter(|state| self.classes[state.index()].merged_into.is_none())
    }

    fn state_count(&self) -> usize {
        self.represented.len()
    }

    /// Whether every test is made. In a large model a sample does, until a counterexample says otherwise.
    fn is_thorough(&self) -> bool {
        self.is_careful || self.state_count() <= MOST_STATES_TESTED_IN_FULL
    }
}

/// The default learner. It learns only the transitions that counterexamples show, so nothing in
/// it grows with the rank, and it asks about one equivalence query for each transition.
///
/// Its hypothesis may hold copies of a state, and states that no tree reaches. Its
/// [`result`](Learner::result) never does.
#[derive(Clone, Debug)]
pub struct Sparse<W = f64> {
    model: Model<W>,
    trust: Trust,
    counterexamples: Vec<TreeId>,
    /// If there is a watch, redundant states end a step with [`Next::Switch`].
    watch: Option<Watch>,
    /// Whether an error cut the last refinement short, so that the model must be made again.
    pub(super) unfinished: bool,
    pub(super) started_with: Option<TeacherId>,
}

impl<W: Weight> Default for Sparse<W> {
    fn default() -> Self {
        Self::with_trust(Trust::new(true))
    }
}

impl<W: Weight> Sparse<W> {
    /// A learner that has not started.
    pub fn new() -> Self {
        Self::default()
    }

    /// A learner that proves each state new as it finds it. That costs up to n²/2 more queries
    /// for n states, and every hypothesis is then free of copies.
    pub fn careful() -> Self {
        Self::with_trust(Trust::new(false))
    }

    fn with_trust(trust: Trust) -> Self {
        Self {
            model: Model::new(Alphabet::default(), &trust),
            trust,
            counterexamples: Vec::new(),
            watch: None,
            unfinished: false,
            started_with: None,
        }
    }

    /// Mends the model on the counterexamples from number `next` on, or on all if it is unfinished.
    pub(super) fn catch_up(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        mut next: usize,
    ) -> Result<Next, Error> {
        let was_cut_short = self.unfinished;
        self.unfinished = true;
        if was_cut_short {
            // What was seen of the old states would be held against the first few of the new ones,
            // and make an exact oracle look noisy.
            teacher.forget_states();
            self.watch_for_redundancy(self.watch.is_some());
            // The teacher remembers every answer, so making the model again is nearly free.
            self.model = Model::new(teacher.alphabet().clone(), &self.trust);
            self.trust = self.trust.fresh();
            next = 0;
        }
        while let Some(&tree) = self.counterexamples.get(next) {
            teacher.check_limits()?;
            self.merge_copies(teacher)?;
            if teacher.agrees(&self.model.hypothesis, tree)? {
                next += 1;
            } else if teacher.on_time(|teacher| self.mend(teacher, tree))? == Next::Switch {
                return Ok(Next::Switch);
            }
        }
        self.unfinished = false;
        Ok(Next::Continue)
    }

    pub(super) fn watch_for_redundancy(&mut self, is_watching: bool) {
        self.watch = is_watching.then(Watch::new);
    }

    pub(super) fn is_redundant(&self, teacher: &mut Teacher<'_, W>) -> Result<bool, Error> {
        let is_redundant =
            |watch: &Watch| teacher.on_time(|teacher| watch.is_redundant(teacher, &self.model));
        self.watch.as_ref().map_or(Ok(false), is_redundant)
    }

    /// The first few states' trees in their signs of life, and the counterexamples.
    pub(super) fn informative_trees(&self, forest: &mut Forest) -> Vec<TreeId> {
        let states = self.model.states().take(STATES_HANDED_OVER);
        let classes = states.map(|state| &self.model.classes[state.index()]);
        let mut trees: Vec<_> = classes
            .map(|class| forest.plug(class.tests[0], class.representative))
            .collect();
        trees.extend(&self.counterexamples);
        trees
    }

    pub(super) fn representatives(&self) -> Vec<TreeId> {
        self.model
            .classes
            .iter()
            .map(|class| class.representative)
            .collect()
    }

    /// The list only grows, and starts with the hole.
    pub(super) fn signs_of_life(&self) -> Vec<Context> {
        let others = self
            .model
            .signs
            .iter()
            .copied()
            .filter(|&sign| sign != Context::HOLE);
        [Context::HOLE].into_iter().chain(others).collect()
    }

    /// Whether there is a transition for this symbol over representatives.
    pub(super) fn knows(&self, tree: TreeId) -> bool {
        self.model.transition_of.contains_key(&tree)
    }

    pub(super) fn take_counterexample(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<Next, Error> {
        let next = self.counterexamples.len();
        self.counterexamples.push(teacher.insert(counterexample)?);
        self.catch_up(teacher, next)
    }
}

impl<W: Weight> Learner<W> for Sparse<W> {
    fn start(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        teacher.check_ranks()?;
        teacher.charge_as_scattered();
        let is_watching = self.watch.is_some();
        *self = Self::with_trust(self.trust.fresh());
        self.watch_for_redundancy(is_watching);
        self.model = Model::new(teacher.alphabet().clone(), &self.trust);
        self.started_with = Some(teacher.id());
        Ok(())
    }

    fn start_from(&mut self, teacher: &mut Teacher<'_, W>, guess: &Mta<W>) -> Result<(), Error> {
        let Some(classes) = classes_of(guess, teacher)? else {
            return start_on_trees(self, teacher, guess);
        };
        self.start(teacher)?;
        self.seed(teacher, &classes)
    }

    fn hypothesis(&self) -> &Mta<W> {
        &self.model.hypothesis
    }

    fn refine(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        counterexample: Tree<'_>,
    ) -> Result<(), Error> {
        refine_with(
            self,
            self.started_with,
            teacher,
            counterexample,
            |learner, teacher, tree| learner.take_counterexample(teacher, tree).map(drop),
        )
    }

    fn result(&self, tolerance: Tolerance) -> Result<Mta<W>, Error> {
        let Model {
            hypothesis,
            classes,
            ..
        } = &self.model;
        let all_proven = classes.iter().all(|class| class.proven);
        Ok(if all_proven {
            hypothesis.trim()
        } else {
            hypothesis.minimize(tolerance)?
        }
        .into())
    }

    fn shape(&self) -> Shape {
        let Model {
            transitions, cells, ..
        } = &self.model;
        Shape::new(
            transitions.len(),
            cells.column_count(),
            cells.len(),
            self.model.state_count(),
        )
    }
}
