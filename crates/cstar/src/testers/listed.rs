//! Testers that go through a fixed list of trees.

use grammar::total_mass;
use mta::{Mta, Weight};
use tree_core::{Context, Enumeration, TreeBuf};

use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;

/// Tests every tree up to a size, the smaller first.
#[derive(Clone, Debug)]
pub struct Exhaustive {
    max_size: usize,
    max_trees: usize,
}

impl Exhaustive {
    /// Tests the trees of at most `max_size` nodes.
    pub fn new(max_size: usize) -> Self {
        Self {
            max_size,
            max_trees: usize::MAX,
        }
    }

    /// Tests only the first `trees` of them.
    #[must_use]
    pub fn at_most(mut self, trees: usize) -> Self {
        self.max_trees = trees;
        self
    }
}

impl<W: Weight> Equivalence<W> for Exhaustive {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let mut trees = Enumeration::new(teacher.alphabet(), self.max_size);
        let mut allowed = 0..self.max_trees;
        teacher.test(hypothesis, |forest| {
            allowed.next().and_then(|_| trees.advance(forest))
        })
    }
}

/// Goes once round `length` items from `cursor`, and leaves it on the latest one given.
fn lap(cursor: &mut usize, length: usize) -> impl Iterator<Item = usize> {
    let first = *cursor;
    (0..length).map(move |offset| {
        *cursor = (first + offset) % length;
        *cursor
    })
}

/// Tests the given trees, such as a corpus. Each check resumes where the last one stopped.
///
/// The run takes them for a random sample in its [estimate](crate::Outcome::unseen_share) of what it
/// has missed, so keep their repeats.
#[derive(Clone, Debug, Default)]
pub struct Given {
    trees: Vec<(TreeBuf, usize)>,
    cursor: usize,
    /// The teacher that has been asked about them all.
    asked: Option<TeacherId>,
    has_passed: bool,
}

impl Given {
    /// Tests these trees, the smaller first.
    pub fn new(trees: impl IntoIterator<Item: Into<TreeBuf>>) -> Self {
        Self::counted(trees.into_iter().map(|tree| (tree, 1)))
    }

    /// The same, for trees that each come with the number of times that they were seen.
    pub fn counted(trees: impl IntoIterator<Item = (impl Into<TreeBuf>, usize)>) -> Self {
        let mut trees: Vec<(TreeBuf, usize)> = trees
            .into_iter()
            .map(|(tree, count)| (tree.into(), count))
            .collect();
        trees.sort_by_key(|(tree, _)| tree.as_tree().size());
        Self {
            trees,
            cursor: 0,
            asked: None,
            has_passed: false,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.trees.is_empty()
    }

    /// All of them will be asked in the end, so they may as well go in one batch.
    fn ask_all<W: Weight>(&mut self, teacher: &mut Teacher<'_, W>) -> Result<(), Error> {
        let mut ids = Vec::new();
        for (tree, _) in &self.trees {
            ids.push(teacher.insert(tree.as_tree())?);
        }
        teacher.ask_all(ids.iter().map(|&tree| (Context::HOLE, tree)))?;
        for (tree, (_, count)) in ids.into_iter().zip(&self.trees) {
            teacher.note_given(tree, *count);
        }
        self.asked = Some(teacher.id());
        self.has_passed = false;
        Ok(())
    }
}

impl<W: Weight> Equivalence<W> for Given {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        if self.asked != Some(teacher.id()) {
            self.ask_all(teacher)?;
        }
        let mut numbers = lap(&mut self.cursor, self.trees.len());
        let verdict = teacher.test(hypothesis, |forest| {
            let (tree, _) = &self.trees[numbers.next()?];
            Some(forest.insert(tree.as_tree()))
        })?;
        if let Verdict::Wrong(counterexample) = &verdict {
            let tree = teacher.insert(counterexample.tree())?;
            teacher.note_given_counterexample(tree);
        } else if !self.has_passed && !self.trees.is_empty() {
            teacher.state.mass_from_given = teacher.on_time(|_| Ok(total_mass(hypothesis)))?;
            self.has_passed = true;
        }
        Ok(verdict)
    }
}

/// Tests every tree that has been asked already, which costs no query.
#[derive(Clone, Debug, Default)]
pub struct Known {
    cursor: usize,
}

impl Known {
    /// A tester that starts from the first answer.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<W: Weight> Equivalence<W> for Known {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        let trees: Vec<_> = teacher.answers().map(|(tree, _)| tree).collect();
        let mut numbers = lap(&mut self.cursor, trees.len());
        teacher.test(hypothesis, |_| Some(trees[numbers.next()?]))
    }
}
