//! All that a teacher knows. It borrows nothing, so a session can keep it between runs.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexMap;
use mta::{Tolerance, Wide};
use tree_core::{Alphabet, Forest, TreeId};

use super::memory::TableCost;
use super::rounds::Round;
use super::testing::GivenTree;
use crate::learner::Shape;
use crate::run::{Limits, Statistics};

/// Tells one teacher's trees and answers from another's. What was built on one id is of no use with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TeacherId(u64);

impl TeacherId {
    pub(super) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

pub(crate) struct TeacherState<W> {
    pub(super) id: TeacherId,
    pub(super) alphabet: Alphabet,
    pub(super) forest: Forest,
    pub(super) answers: IndexMap<TreeId, W, DefaultHashBuilder>,
    /// While queries are being gathered into a batch, those wanted so far.
    pub(super) gathered: Option<Vec<TreeId>>,
    /// The smallest magnitude answered, which tells what precision the oracle has at least.
    pub(super) smallest_answer: Wide,
    /// By representative, since a learner that starts over finds the same states again.
    pub(super) near_misses: HashMap<TreeId, f64>,
    /// The oracle's noise, once pumping has measured it.
    pub(super) measured_noise: Option<f64>,
    pub(super) tested: HashSet<TreeId>,
    pub(super) given: IndexMap<TreeId, GivenTree, DefaultHashBuilder>,
    pub(super) table_cost: TableCost,
    pub(crate) round: Round,
    pub(crate) started: Instant,
    /// The cost when the observers were last told anything.
    pub(super) last_notified: Statistics,
    pub(crate) tolerance: Tolerance,
    pub(crate) floor: Wide,
    pub(crate) limits: Limits,
    pub(crate) shape: Shape,
    pub(crate) statistics: Statistics,
    pub(crate) unanswered: Option<TreeId>,
    /// Whether the learner started from a guess, which guides it as given trees do.
    pub(crate) has_guess: bool,
    /// The mass of the first hypothesis that was right on all the given trees.
    pub(crate) mass_from_given: Option<Wide>,
}

impl<W> TeacherState<W> {
    pub(crate) fn new(alphabet: Alphabet) -> Self {
        let limits = Limits::new().over(&alphabet);
        Self {
            id: TeacherId::fresh(),
            alphabet,
            forest: Forest::new(),
            answers: IndexMap::default(),
            gathered: None,
            smallest_answer: Wide::from(1.0),
            near_misses: HashMap::new(),
            measured_noise: None,
            tested: HashSet::new(),
            given: IndexMap::default(),
            table_cost: TableCost::Dense,
            round: Round::Closed,
            started: Instant::now(),
            last_notified: Statistics::default(),
            tolerance: Tolerance::default(),
            floor: Wide::default(),
            limits,
            shape: Shape::default(),
            statistics: Statistics::default(),
            unanswered: None,
            has_guess: false,
            mass_from_given: None,
        }
    }
}
