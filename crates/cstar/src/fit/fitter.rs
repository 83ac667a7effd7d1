//! The driver of a fit: its settings, limits and observers.

use std::borrow::Cow;
use std::fmt;
use std::ops::DerefMut;
use std::time::Duration;

use grammar::Pcfg;
use grammar::fit::{self, Observed, Settings, Treebank, Watcher};
use mta::Weight;

use super::refine::Refiner;
use super::validation::Validator;
use super::watch::{ObserverKind, Watch};
use super::{Fit, Observer, agreement};
use crate::error::Error;
use crate::oracle::Membership;
use crate::run::Limits;

/// What a run takes when its caller sets no limit.
const DEFAULT_QUERIES: usize = 30_000;
const DEFAULT_PASSES: usize = 200;

/// Fits PCFGs. Of its [`Limits`] it uses the timeout, the control and the number of queries. A fit
/// that is stopped gives its best grammar so far.
///
/// With the `rayon` feature it uses all cores, and the same seed still gives the same grammar.
///
/// The type parameter is the kind of its observers; see [`Fitter::owned`].
pub struct Fitter<'a, O = &'a mut dyn Observer> {
    settings: Settings,
    held_out: Option<Cow<'a, Treebank>>,
    max_passes: usize,
    limits: Limits,
    observers: Vec<O>,
}

/// A [`Fitter`] that borrows nothing, and is `Send`.
pub type OwnedFitter = Fitter<'static, Box<dyn Observer + Send>>;

impl Default for Fitter<'_> {
    fn default() -> Self {
        Self::unbounded()
    }
}

impl OwnedFitter {
    /// The same as [`Fitter::held_out`], but keeps the trees.
    #[must_use]
    pub fn with_held_out(mut self, trees: Treebank) -> Self {
        self.held_out = Some(Cow::Owned(trees));
        self
    }

    /// Adds an observer, and keeps it.
    #[must_use]
    pub fn with_observer(mut self, observer: impl Observer + Send + 'static) -> Self {
        self.observers.push(Box::new(observer));
        self
    }
}

impl<'a> Fitter<'a> {
    /// A fitter with no bounds, so that held-out trees choose the size.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same, to be stored or sent to another thread.
    pub fn owned() -> OwnedFitter {
        Fitter::unbounded()
    }

    /// Adds an observer.
    #[must_use]
    pub fn observer(mut self, observer: &'a mut dyn Observer) -> Self {
        self.observers.push(observer);
        self
    }
}

impl<'a, O: DerefMut<Target: ObserverKind>> Fitter<'a, O> {
    fn unbounded() -> Self {
        Self {
            settings: Settings::new(),
            held_out: None,
            max_passes: DEFAULT_PASSES,
            limits: Limits::new(),
            observers: Vec::new(),
        }
    }

    /// Sets the most non-terminals, the start symbol and the inline ones included.
    #[must_use]
    pub fn nonterminals(mut self, most: usize) -> Self {
        self.settings.nonterminals = Some(most);
        self
    }

    /// Sets the most rules. Without it, no tree over the known leaves gets zero.
    #[must_use]
    pub fn max_rules(mut self, most: usize) -> Self {
        self.settings.max_rules = Some(most);
        self
    }

    /// Keeps the leaves that are seen once as terminals of their own, and has no unknown word.
    #[must_use]
    pub fn closed_vocabulary(mut self, is_closed: bool) -> Self {
        self.settings.closed_vocabulary = is_closed;
        self
    }

    /// Where labels are kept, makes each phrase's symbol remember so many of the labels above it.
    #[must_use]
    pub fn parents(mut self, count: usize) -> Self {
        self.settings.parents = count;
        self
    }

    /// Where labels are kept, makes a phrase's children one at a time, each remembering so many before it.
    #[must_use]
    pub fn siblings(mut self, count: usize) -> Self {
        self.settings.siblings = Some(count);
        self
    }

    /// Sets how many grammars [`Fitter::fit_split_labels`] fits and mixes, from 1 to 26.
    #[must_use]
    pub fn members(mut self, count: usize) -> Self {
        self.settings.members = Some(count);
        self
    }

    /// Sets the trees or strings that judge the fit. Otherwise [some](Treebank::hold_out) of the given ones do.
    #[must_use]
    pub fn held_out(mut self, trees: &'a Treebank) -> Self {
        self.held_out = Some(Cow::Borrowed(trees));
        self
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Sets the most passes over strings, which is 200 by default.
    #[must_use]
    pub fn max_passes(mut self, passes: usize) -> Self {
        self.max_passes = passes;
        self
    }

    /// Sets the limits. The queries are a budget to spend, of 30,000 by default.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    fn held_out_skeletons(&self) -> Treebank {
        self.held_out
            .as_deref()
            .map(Treebank::skeletons)
            .unwrap_or_default()
    }

    /// Fits a grammar to the skeletons of these trees, or to [strings alone](Treebank::of_strings).
    ///
    /// # Errors
    /// If there are none, a string has over 250 words, or no grammar is found within the bounds.
    pub fn fit(&mut self, trees: &Treebank) -> Result<Fit, Error> {
        let mut watch = Watch::new(&self.limits, &mut self.observers, Duration::ZERO);
        let (training, held_out) = match &self.held_out {
            Some(held_out) if trees.observed() == Observed::Strings => {
                (trees.skeletons(), held_out.strings().skeletons())
            }
            Some(held_out) => (trees.skeletons(), held_out.skeletons()),
            None => trees.skeletons().hold_out(self.settings.seed),
        };
        let pcfg = fit::trees(&training, &held_out, &self.settings, &mut watch)?;
        let mut fit = Fit::new(pcfg, training, held_out, watch)?;
        fit.may_change_rules = true;
        fit.gold = match &self.held_out {
            Some(held_out) => agreement::sample(held_out),
            None => agreement::sample(&agreement::with_labels(&fit.held_out_trees, trees)?),
        };
        Ok(fit)
    }

    /// Gives the treebank's own grammar, by the relative frequencies of its labelled rules. With
    /// `strips_function_tags`, `NP-SBJ-1` is `NP`. No tree is held out, unless some were set.
    ///
    /// If 20 words or more are seen only once, and the vocabulary is not closed, it reads unknown words by their
    /// spelling, and gives every string a parse.
    ///
    /// # Errors
    /// If there are no trees, or they have no labels.
    pub fn fit_labels(
        &mut self,
        trees: &Treebank,
        strips_function_tags: bool,
    ) -> Result<Fit, Error> {
        let held_out = self.held_out_skeletons();
        let watch = Watch::new(&self.limits, &mut self.observers, Duration::ZERO);
        let labelled = fit::annotated_labels(trees, strips_function_tags, &self.settings)?;
        let mut fit = Fit::new(labelled.pcfg, trees.skeletons(), held_out, watch)?;
        fit.renamed = labelled.renamed;
        fit.gold = self
            .held_out
            .as_deref()
            .map(agreement::sample)
            .unwrap_or_default();
        Ok(fit)
    }

    /// Trains a parser: a latent grammar whose non-terminals each refine one of the treebank's labels. Parse with
    /// [`Parser::best_by_spans`](crate::Parser::best_by_spans). [`Fit::evaluation`] has its F1 on the held-out trees, of
    /// which there are some 300 unless some were set.
    ///
    /// # Errors
    /// If there are no trees, they have no labels, or their own rules and words do not fit within the bounds.
    pub fn fit_split_labels(
        &mut self,
        trees: &Treebank,
        strips_function_tags: bool,
    ) -> Result<Fit, Error> {
        let mut watch = Watch::new(&self.limits, &mut self.observers, Duration::ZERO);
        let (training, held_out) = match &self.held_out {
            Some(held_out) => (trees.clone(), Treebank::clone(held_out)),
            None => trees.hold_out_at_most(agreement::MOST_TREES as f64, self.settings.seed),
        };
        let pcfg = fit::split_labels(
            &training,
            &held_out,
            strips_function_tags,
            &self.settings,
            &mut watch,
        )?;
        let gold = agreement::sample(&held_out);
        let parsed =
            (!gold.is_empty()).then(|| watch.control().run(|| fit::agreement(&pcfg, &gold)).ok());
        let mut fit = Fit::new(pcfg, training.skeletons(), held_out.skeletons(), watch)?;
        fit.evaluation = parsed.flatten().transpose()?.map(|found| found.evaluation);
        fit.gold = gold;
        Ok(fit)
    }

    /// Fits the weights of `start` to plain strings, by inside-outside. The likelihood never falls.
    /// Strings that `start` cannot derive are left out, and counted as zeros.
    ///
    /// # Errors
    /// If it derives none of them, or one is too long to parse.
    pub fn fit_strings<S: AsRef<str>>(
        &mut self,
        start: &Pcfg,
        strings: &[impl AsRef<[S]>],
    ) -> Result<Fit, Error> {
        let held_out = self.held_out_skeletons();
        let mut watch = Watch::new(&self.limits, &mut self.observers, Duration::ZERO);
        let (pcfg, likelihood) = fit::strings(start, strings, self.max_passes, &mut watch)?;
        let mut fit = Fit::new(pcfg, Treebank::new(), held_out, watch)?;
        let not_empty = strings
            .iter()
            .map(AsRef::as_ref)
            .filter(|string| !string.is_empty());
        fit.training_trees = Treebank::of_strings(&not_empty.collect::<Vec<_>>())?;
        fit.training = likelihood.unwrap_or_default();
        Ok(fit)
    }

    /// Brings the result of [`Fitter::fit`] closer to a scorer, and measures how far it still is.
    ///
    /// The scores may be noisy and need not sum to 1, but the trees should be typical of them. The
    /// grammar changes only if the held-out trees confirm that; [`Fit::refinement`] says whether
    /// they did. The timeout counts the time of `fit` too.
    ///
    /// # Errors
    /// If the oracle fails, or gives a negative score.
    pub fn refine<W: Weight>(
        &mut self,
        fit: &Fit,
        oracle: &mut dyn Membership<W>,
    ) -> Result<Fit, Error> {
        self.refine_as(Observed::Trees, fit, oracle)
    }

    /// The same with a scorer of strings, such as a language model. It is asked as in
    /// [`strings`](crate::strings#oracles), with spaces between the words.
    ///
    /// # Errors
    /// As for [`Fitter::refine`].
    pub fn refine_on_strings<W: Weight>(
        &mut self,
        fit: &Fit,
        oracle: &mut dyn Membership<W>,
    ) -> Result<Fit, Error> {
        self.refine_as(Observed::Strings, fit, oracle)
    }

    fn refine_as<W: Weight>(
        &mut self,
        observed: Observed,
        fit: &Fit,
        oracle: &mut dyn Membership<W>,
    ) -> Result<Fit, Error> {
        let fit = &Fit {
            training_trees: fit.training_trees.seen_as(observed, &fit.pcfg)?,
            held_out_trees: fit.held_out_trees.seen_as(observed, &fit.pcfg)?,
            may_change_rules: fit.may_change_rules && fit.observed() == observed,
            ..fit.clone()
        };
        let refiner = Refiner {
            first: fit,
            settings: self.settings.clone().closed_vocabulary(true),
            validator: Validator {
                held_out: &fit.held_out_trees,
                are_given: self.held_out.is_some(),
            },
            candidates: Vec::new(),
            budget: self.limits.queries.unwrap_or(DEFAULT_QUERIES),
        };
        refiner.run(
            oracle,
            Watch::new(&self.limits, &mut self.observers, fit.elapsed),
        )
    }
}

impl<O> fmt::Debug for Fitter<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fitter")
            .field("settings", &self.settings)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
