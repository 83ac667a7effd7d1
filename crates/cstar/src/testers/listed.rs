//! Testers that go through a fixed list of trees.

use mta::{Mta, Weight};
use tree_core::{Enumeration, TreeBuf};

use crate::{Equivalence, Error, Teacher, Verdict};

/// Tests every tree up to a size, the smaller first.
#[derive(Clone, Debug)]
pub struct Exhaustive {
    max_size: usize,
    max_trees: usize,
}

impl Exhaustive {
    /// Tests the trees of at most `max_size` nodes.
    pub fn new(max_size: usize) -> Self {
        Self { max_size, max_trees: usize::MAX }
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
        let (mut trees, mut allowed) =
            (Enumeration::new(teacher.alphabet(), self.max_size), 0..self.max_trees);
        teacher.test(hypothesis, |forest| allowed.next().and_then(|_| trees.advance(forest)))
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
#[derive(Clone, Debug, Default)]
pub struct Given {
    trees: Vec<TreeBuf>,
    cursor: usize,
    asked: bool,
}

impl Given {
    /// Tests these trees, the smaller first.
    pub fn new(trees: impl IntoIterator<Item: Into<TreeBuf>>) -> Self {
        let mut trees: Vec<TreeBuf> = trees.into_iter().map(Into::into).collect();
        trees.sort_by_key(|tree| tree.as_tree().size());
        Self { trees, cursor: 0, asked: false }
    }
}

impl<W: Weight> Equivalence<W> for Given {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        // All of them will be asked in the end, so they may as well go in one batch.
        if !std::mem::replace(&mut self.asked, true) {
            let cells = self
                .trees
                .iter()
                .map(|tree| Ok((tree_core::Context::HOLE, teacher.insert(tree.as_tree())?)));
            let cells = cells.collect::<Result<Vec<_>, Error>>()?;
            teacher.ask_all(cells)?;
        }
        let mut numbers = lap(&mut self.cursor, self.trees.len());
        teacher
            .test(hypothesis, |forest| Some(forest.insert(self.trees[numbers.next()?].as_tree())))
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
