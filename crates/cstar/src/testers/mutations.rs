//! Small random changes to trees that are known to be alive.

use mta::{Mta, Weight};
use rand::RngExt;
use rand::seq::IndexedRandom;
use tree_core::{Alphabet, Forest, TreeId};

use super::{Random, rewind_if_cut_short, seeded};
use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;

/// What is done to a node. One that cannot be done becomes `Replace`.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    SwapChildren,
    ChangeSymbol,
    AddParent,
    Replace,
}

/// A missing rule is most often a new node over known parts, so that is drawn twice as often.
const KINDS: [Kind; 5] = [
    Kind::SwapChildren,
    Kind::ChangeSymbol,
    Kind::AddParent,
    Kind::AddParent,
    Kind::Replace,
];
/// One filler in so many is any leaf, so that the leaves of no known tree are tried too.
const FILLERS_FOR_A_LEAF: u32 = 3;
/// One new sibling in so many is a copy of the node, as in a duplication or a coordination.
const SIBLINGS_FOR_A_COPY: u32 = 5;

/// Tests mutations of known non-zero trees, which finds where the hypothesis is zero and wrong.
#[derive(Clone, Debug)]
pub struct Mutations {
    pub(super) count: usize,
    random: Random,
    /// If the last check was cut short, the number of answers that it began with.
    unfinished: Option<usize>,
}

impl Mutations {
    /// Tests `count` new mutations in each check.
    pub fn new(count: usize, seed: u64) -> Self {
        Self {
            count,
            random: seeded(seed),
            unfinished: None,
        }
    }

    /// A random node and the context around it. `alive` is sorted by size, and its small trees are
    /// much preferred, since they are few and show the most.
    fn pick(
        &mut self,
        alive: &[TreeId],
        forest: &mut Forest,
    ) -> Option<(tree_core::Context, TreeId)> {
        let place = self.random.random::<f64>();
        let tree = *alive.get((place * place * place * alive.len() as f64) as usize)?;
        let number = self.random.random_range(0..forest.tree(tree).size());
        forest.split(tree, number)
    }

    /// A leaf, or a part of a known tree.
    fn filler(
        &mut self,
        alphabet: &Alphabet,
        alive: &[TreeId],
        forest: &mut Forest,
    ) -> Option<TreeId> {
        if self.random.random_range(0..FILLERS_FOR_A_LEAF) == 0 {
            return Some(forest.leaf(*alphabet.leaves().choose(&mut self.random)?));
        }
        let (_, part) = self.pick(alive, forest)?;
        Some(part)
    }

    fn mutate(
        &mut self,
        alphabet: &Alphabet,
        alive: &[TreeId],
        forest: &mut Forest,
    ) -> Option<TreeId> {
        let (context, node) = self.pick(alive, forest)?;
        let mut children = forest.child_ids(node).to_vec();
        let symbol = alphabet.inner().choose(&mut self.random).copied();
        let kind = KINDS[self.random.random_range(0..KINDS.len())];
        let mutant = match (kind, symbol) {
            (Kind::SwapChildren, _) if children.len() > 1 => {
                let position = self.random.random_range(1..children.len());
                children.swap(position - 1, position);
                forest.node(forest.tree(node).symbol(), &children)
            }
            (Kind::ChangeSymbol | Kind::AddParent, Some(symbol)) => {
                if kind == Kind::AddParent {
                    children = vec![node];
                }
                while children.len() > symbol.rank() {
                    children.remove(self.random.random_range(0..children.len()));
                }
                while children.len() < symbol.rank() {
                    let sibling = if self.random.random_ratio(1, SIBLINGS_FOR_A_COPY) {
                        node
                    } else {
                        self.filler(alphabet, alive, forest)?
                    };
                    children.insert(self.random.random_range(0..=children.len()), sibling);
                }
                forest.node(symbol, &children)
            }
            _ => self.filler(alphabet, alive, forest)?,
        };
        Some(forest.plug(context, mutant))
    }
}

impl<W: Weight> Equivalence<W> for Mutations {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let answers = self.unfinished.take().unwrap_or(teacher.answers().len());
        let before = self.random.clone();
        let mut alive: Vec<_> = teacher
            .answers()
            .take(answers)
            .filter(|(_, weight)| !weight.is_zero())
            .map(|(tree, _)| tree)
            .collect();
        alive.sort_by_key(|&tree| teacher.forest().tree(tree).size());
        let alphabet = teacher.alphabet().clone();
        let mut allowed = 0..self.count;
        let verdict = teacher.test(hypothesis, |forest| {
            allowed
                .next()
                .and_then(|_| self.mutate(&alphabet, &alive, forest))
        });
        self.unfinished = verdict.is_err().then_some(answers);
        rewind_if_cut_short(&verdict, &mut self.random, before);
        verdict
    }
}
