//! Watching a fit, and stopping it.

use mta::control::Scope;
use mta::{Control, Progress};

/// What a fit is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Splitting and merging non-terminals, with every rule allowed.
    Growing,
    /// Looking for a grammar of few rules.
    Shortening,
    /// Fitting the weights to scores.
    Scores,
    /// Fitting the weights to strings.
    Strings,
    /// Training a large grammar on strings, from a random start.
    Inducing,
}

impl Stage {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Growing => "growing",
            Self::Shortening => "shortening",
            Self::Scores => "scores",
            Self::Strings => "strings",
            Self::Inducing => "inducing",
        }
    }
}

/// The state of a fit after some of its work.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// What it is doing.
    pub stage: Stage,
    /// The non-terminals of the grammar in hand.
    pub nonterminals: usize,
    /// Its rules, unless every rule is still allowed.
    pub rules: Option<usize>,
    /// Its nats for each leaf of what it is fitted to. For scores, the mean loss.
    pub training: f64,
    /// Its nats for each held-out leaf, where those were measured.
    pub held_out: Option<f64>,
    /// While inducing, the batches of strings in this run so far.
    pub batches: Option<usize>,
}

impl Record {
    pub(super) fn new(
        stage: Stage,
        nonterminals: usize,
        rules: Option<usize>,
        training: f64,
    ) -> Self {
        Self {
            stage,
            nonterminals,
            rules,
            training,
            held_out: None,
            batches: None,
        }
    }
}

/// Sees a fit's progress, and can stop it. `()` sees nothing and never stops.
pub trait Watcher {
    /// Called after each pass or step.
    fn record(&mut self, _record: &Record) {}

    /// Called many times a second. Once it says yes it must keep saying so, and the fit ends with
    /// its best grammar so far.
    fn should_stop(&mut self) -> bool {
        false
    }

    /// A control that expires when [`Watcher::should_stop`] would say yes. It stops a single step that is
    /// long, such as the parsing of a long string.
    fn control(&self) -> Control {
        Control::new()
    }
}

impl Watcher for () {}

/// The fit ends with its best grammar so far when the control expires.
impl Watcher for Control {
    fn should_stop(&mut self) -> bool {
        self.has_expired()
    }

    fn control(&self) -> Control {
        self.clone()
    }
}

/// A caller's watcher, together with the controls that are in force.
pub(super) struct Controlled<'a> {
    watcher: &'a mut dyn Watcher,
    passes: usize,
}

impl<'a> Controlled<'a> {
    pub(super) fn new(watcher: &'a mut dyn Watcher) -> Self {
        Self { watcher, passes: 0 }
    }
}

impl Watcher for Controlled<'_> {
    fn record(&mut self, record: &Record) {
        self.passes += 1;
        Scope::current().report(Progress::new("passes", self.passes, None));
        Control::suspend(|| self.watcher.record(record));
    }

    fn should_stop(&mut self) -> bool {
        self.watcher.should_stop() || Control::is_due()
    }

    fn control(&self) -> Control {
        self.watcher.control()
    }
}
