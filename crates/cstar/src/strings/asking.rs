//! Asking the teacher about texts. A query is a tree of one leaf, whose name is the text.

use mta::{Wide, Zero};
use tree_core::{Context, TreeId};

use super::names::DistinctNames;
use super::spelling::Spelling;
use crate::error::Error;
use crate::run::teacher::stop_if;
use crate::run::{StopReason, Teacher};

pub(super) struct Asker<'a, 'b> {
    pub(super) teacher: &'a mut Teacher<'b, Wide>,
    pub(super) spelling: &'a Spelling,
    /// It is there if yes or no is asked about each text with its names made to differ.
    pub(super) names: Option<DistinctNames>,
    /// Of the texts asked about. Names are kept apart from the teacher's trees.
    bytes: usize,
}

impl<'a, 'b> Asker<'a, 'b> {
    pub(super) fn new(teacher: &'a mut Teacher<'b, Wide>, spelling: &'a Spelling) -> Self {
        Self {
            teacher,
            spelling,
            names: None,
            bytes: 0,
        }
    }

    fn leaf(&mut self, text: &str) -> Result<TreeId, Error> {
        stop_if(
            self.bytes > self.teacher.state.limits.bytes(),
            StopReason::MemoryLimit,
        )?;
        let query = self.spelling.query(text);
        let leaf = self.teacher.forest_mut().leaf(query.as_str());
        if !self.teacher.knows(leaf) {
            self.bytes += query.len();
        }
        Ok(leaf)
    }

    /// The weights of these texts, which go to the oracle in batches.
    pub(super) fn weights(&mut self, texts: &[String]) -> Result<Vec<Wide>, Error> {
        let leaves = texts
            .iter()
            .map(|text| Ok((Context::HOLE, self.leaf(text)?)));
        let cells = leaves.collect::<Result<Vec<_>, Error>>()?;
        self.teacher.ask_all(cells)
    }

    pub(super) fn accepts_each(&mut self, texts: &[String]) -> Result<Vec<bool>, Error> {
        let weights = match &self.names {
            Some(names) => self.weights(
                &texts
                    .iter()
                    .map(|text| names.apply(text))
                    .collect::<Vec<_>>(),
            ),
            None => self.weights(texts),
        };
        Ok(weights?.iter().map(|weight| !weight.is_zero()).collect())
    }

    pub(super) fn accepts(&mut self, text: &str) -> Result<bool, Error> {
        Ok(self.accepts_each(&[text.into()])?[0])
    }

    /// Counts a batch of tests as an equivalence query.
    pub(super) fn count_round(&mut self) -> Result<(), Error> {
        let state = &mut self.teacher.state;
        stop_if(
            state.statistics.equivalence_queries >= state.limits.rounds(),
            StopReason::QueryLimit,
        )?;
        state.statistics.equivalence_queries += 1;
        Ok(())
    }

    pub(super) fn queries(&self) -> usize {
        self.teacher.queries_asked()
    }

    pub(super) fn queries_left(&self) -> usize {
        self.teacher
            .state
            .limits
            .queries()
            .saturating_sub(self.queries())
    }
}
