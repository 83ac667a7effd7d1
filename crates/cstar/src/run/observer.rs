//! Watching a run, step by step.

use mta::Mta;
use tree_core::Tree;

use crate::learner::Shape;
use crate::run::{Statistics, StopReason};

/// What has just happened in a run.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a, W = f64> {
    /// The learner's table changed shape.
    Grown,
    /// Another thousand or so queries were answered, or another fifth of a second passed.
    Answered,
    /// This hypothesis is about to be checked.
    Hypothesis(&'a Mta<W>),
    /// The check gave this counterexample.
    Counterexample(Tree<'a>),
    /// The run ended.
    Stopped(StopReason),
}

/// An event, and the state of the run after it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a, W = f64> {
    /// What happened.
    pub event: Event<'a, W>,
    /// The size of the learner's table.
    pub shape: Shape,
    /// The cost so far.
    pub statistics: Statistics,
}

/// Sees each step of a run. A closure over `&Step` is one.
pub trait Observer<W = f64> {
    /// Called after each event.
    fn observe(&mut self, step: &Step<'_, W>);
}

impl<W, F: FnMut(&Step<'_, W>)> Observer<W> for F {
    fn observe(&mut self, step: &Step<'_, W>) {
        self(step);
    }
}
