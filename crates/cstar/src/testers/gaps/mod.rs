//! The search for what a hypothesis lacks: trees that it gives zero and the oracle does not.
//!
//! Such a tree can be cut down to a small new part, over known subtrees and in a known context. Two
//! sources propose those, each in order of its own prior. `rules` proposes one node that looks like
//! the known ones, which suits a large grammar with a long tail. `nests` proposes any few nodes in any
//! slot, which reaches new states and unused leaves. The one that finds more gets more of the queries.

mod nests;
mod parts;
mod patterns;
mod rules;

use std::collections::VecDeque;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::{Mta, Weight};
use tree_core::{Context, Forest, TreeBuf, TreeId};

use crate::error::Error;
use crate::oracle::{Equivalence, Verdict};
use crate::run::Teacher;
use crate::run::teacher::TeacherId;
use nests::Nests;
use parts::Parts;
use rules::Rules;

/// A batch is this share of the queries since the sources were made, within these bounds. What a
/// batch asks after a counterexample may be wasted, so it is never much beside what was needed.
const QUERIES_FOR_ONE_IN_A_BATCH: usize = 8;
const SMALLEST_BATCH: usize = 16;
const LARGEST_BATCH: usize = 1_024;
/// The sources are made again when the transitions have grown by one in this many.
const TRANSITIONS_FOR_A_NEW_ONE: usize = 10;
/// A source runs out when its search holds this many beginnings, which take about 200 MiB.
const MOST_BEGINNINGS: usize = 4_000_000;
const COSTS_IN_A_NAT: f64 = 1000.0;

/// The negative logarithm of a prior probability, in thousandths of a nat. Integers order alike everywhere.
type Cost = u32;

fn cost(probability: f64) -> Cost {
    (-COSTS_IN_A_NAT * probability.ln()).round() as Cost
}

/// Searches where rules may be missing: small new trees over the known states and the unused leaves,
/// in the known contexts, the likeliest first.
///
/// Each check goes on from where the last one stopped.
#[derive(Clone, Debug)]
pub struct Gaps {
    max_queries: usize,
    /// The teacher in whose forest all the ids are.
    teacher: Option<TeacherId>,
    sources: Option<Sources>,
    rules: Yield,
    nests: Yield,
    /// Trees that have been answered, and not yet compared with a hypothesis.
    in_hand: VecDeque<(TreeId, Source)>,
}

/// Where a tree to try came from.
#[derive(Clone, Copy, Debug)]
enum Source {
    Rules,
    Nests,
}

/// What a source has cost and found.
#[derive(Clone, Copy, Debug, Default)]
struct Yield {
    queries: usize,
    finds: usize,
}

impl Yield {
    fn queries_for_a_find(self) -> usize {
        self.queries / (self.finds + 1)
    }
}

/// The sources for one hypothesis. Each is `None` once it has run out.
#[derive(Clone, Debug)]
struct Sources {
    rules: Option<Rules>,
    nests: Option<Nests>,
    states: usize,
    transitions: usize,
    queries: usize,
}

impl Sources {
    fn new<W: Weight>(hypothesis: &Mta<W>, teacher: &mut Teacher<'_, W>) -> Self {
        let alphabet = teacher.alphabet().clone();
        let forest = teacher.forest_mut();
        let parts = Parts::new(hypothesis, &alphabet, forest);
        Self {
            rules: Some(Rules::new(&parts, forest)),
            nests: Some(Nests::new(&parts, forest)),
            states: hypothesis.state_count(),
            transitions: hypothesis.transition_count(),
            queries: 0,
        }
    }

    fn suit<W>(&self, hypothesis: &Mta<W>) -> bool {
        let growth = hypothesis.transition_count().abs_diff(self.transitions);
        hypothesis.state_count() == self.states
            && growth <= self.transitions / TRANSITIONS_FOR_A_NEW_ONE
    }

    fn next(&mut self, source: Source, forest: &mut Forest) -> Option<TreeId> {
        let proposal = match source {
            Source::Rules => self.rules.as_mut()?.next(forest),
            Source::Nests => self.nests.as_mut()?.next(forest),
        };
        match (proposal, source) {
            (Some((context, tree)), _) => return Some(forest.plug(context, tree)),
            (None, Source::Rules) => self.rules = None,
            (None, Source::Nests) => self.nests = None,
        }
        None
    }
}

impl Gaps {
    /// A search of up to `max_queries` queries, over all its checks together.
    pub fn new(max_queries: usize) -> Self {
        Self {
            max_queries,
            teacher: None,
            sources: None,
            rules: Yield::default(),
            nests: Yield::default(),
            in_hand: VecDeque::new(),
        }
    }

    /// A counterexample, if one is found before the run has asked `until` queries.
    pub(crate) fn search<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        until: usize,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Option<TreeBuf>, Error> {
        if self.teacher != Some(teacher.id()) {
            *self = Self::new(self.max_queries);
            self.teacher = Some(teacher.id());
        }
        loop {
            if let Some(tree) = self.wrong_in_hand(hypothesis, teacher)? {
                return Ok(Some(teacher.forest().tree(tree).into()));
            }
            let own_left = self
                .max_queries
                .saturating_sub(self.rules.queries + self.nests.queries);
            let allowed = until.saturating_sub(teacher.queries_asked()).min(own_left);
            if allowed == 0 || !self.ask_more(hypothesis, allowed, teacher)? {
                return Ok(None);
            }
        }
    }

    fn yield_of(&mut self, source: Source) -> &mut Yield {
        match source {
            Source::Rules => &mut self.rules,
            Source::Nests => &mut self.nests,
        }
    }

    fn wrong_in_hand<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Option<TreeId>, Error> {
        while let Some(&(tree, source)) = self.in_hand.front() {
            let is_wrong = teacher.fails(hypothesis, tree)?;
            self.in_hand.pop_front();
            if is_wrong {
                self.yield_of(source).finds += 1;
                return Ok(Some(tree));
            }
        }
        Ok(None)
    }

    /// Asks one batch from the source that has done best. It tells whether either had any left.
    fn ask_more<W: Weight>(
        &mut self,
        hypothesis: &Mta<W>,
        allowed: usize,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<bool, Error> {
        // After an error the sources are made again, so that no tree that they proposed is lost.
        let suitable = self
            .sources
            .take()
            .filter(|sources| sources.suit(hypothesis));
        let mut sources = suitable.unwrap_or_else(|| Sources::new(hypothesis, teacher));
        let rules_do_better = self.rules.queries_for_a_find() <= self.nests.queries_for_a_find();
        let source = match (&sources.rules, &sources.nests) {
            (None, None) => return Ok(false),
            (Some(_), None) => Source::Rules,
            (Some(_), Some(_)) if rules_do_better => Source::Rules,
            (_, Some(_)) => Source::Nests,
        };
        let size = sources.queries / QUERIES_FOR_ONE_IN_A_BATCH;
        let size = size.clamp(SMALLEST_BATCH, LARGEST_BATCH).min(allowed);
        let mut batch = IndexSet::<_, DefaultHashBuilder>::default();
        while batch.len() < size
            && let Some(tree) = sources.next(source, teacher.forest_mut())
        {
            teacher.check_limits()?;
            if !teacher.knows(tree) {
                batch.insert(tree);
            }
        }
        // Trees that were answered before a limit was met are compared with the hypothesis too.
        let asked = teacher.ask_all(batch.iter().map(|&tree| (Context::HOLE, tree)));
        batch.retain(|&tree| teacher.knows(tree));
        sources.queries += batch.len();
        self.yield_of(source).queries += batch.len();
        self.in_hand
            .extend(batch.into_iter().map(|tree| (tree, source)));
        asked?;
        self.sources = Some(sources);
        Ok(true)
    }
}

impl<W: Weight> Equivalence<W> for Gaps {
    fn check(
        &mut self,
        hypothesis: &Mta<W>,
        teacher: &mut Teacher<'_, W>,
    ) -> Result<Verdict<W>, Error> {
        teacher.check_ranks()?;
        let found = self.search(hypothesis, usize::MAX, teacher)?;
        Ok(found.map_or(Verdict::TestsPassed, Verdict::wrong_on))
    }
}
