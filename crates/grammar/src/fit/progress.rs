//! Watching a fit, and stopping it.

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
}

impl Stage {
    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Growing => "growing",
            Self::Shortening => "shortening",
            Self::Scores => "scores",
            Self::Strings => "strings",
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
}

impl Watcher for () {}
