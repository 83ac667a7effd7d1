//! Fitting grammars to trees and strings, and refining them by a scorer.

use std::sync::Arc;

use cstar::fit::{Fitter, Observed, Step, Treebank};
use cstar::front_end::{fit_status, fit_text, statistics, too_many_words};
use cstar::strings::Unit;
use cstar::tree_core::Forest;
use cstar::{Alphabet, Wide};
use pyo3::prelude::*;

use crate::errors::{Result, in_python_terms};
use crate::learning::{Limits, incomplete};
use crate::model::{Model, TEXT};
use crate::oracle::{Kind, Scoring};
use crate::trees::{insert, strings_of};
use crate::work::{self, Caller, Ending, Link};

type Any<'py> = Bound<'py, PyAny>;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    /// `"trees"`, `"strings"`, `"keep labels"` or `"split labels"`.
    method: String,
    nonterminals: Option<usize>,
    max_rules: Option<usize>,
    closed_vocabulary: bool,
    parents: Option<usize>,
    siblings: Option<usize>,
    members: Option<usize>,
    strip_function_tags: bool,
    max_passes: Option<usize>,
    seed: u64,
    threads: Option<usize>,
}

/// What a fit was given besides its data.
struct Settings {
    options: Options,
    limits: Limits,
    held_out: Treebank,
}

impl Settings {
    fn fitter<'a>(&'a self, link: &Link) -> Fitter<'a> {
        let options = &self.options;
        type Setter<'a> = fn(Fitter<'a>, usize) -> Fitter<'a>;
        let counts: [(_, Setter<'a>); 6] = [
            (options.nonterminals, Fitter::nonterminals),
            (options.max_rules, Fitter::max_rules),
            (options.parents, Fitter::parents),
            (options.siblings, Fitter::siblings),
            (options.members, Fitter::members),
            (options.max_passes, Fitter::max_passes),
        ];
        let mut fitter = Fitter::new()
            .seed(options.seed)
            .closed_vocabulary(options.closed_vocabulary)
            .limits(self.limits.under(&link.control));
        for (count, set) in counts {
            if let Some(count) = count {
                fitter = set(fitter, count);
            }
        }
        if self.held_out.is_empty() {
            fitter
        } else {
            fitter.held_out(&self.held_out)
        }
    }
}

#[pyclass(frozen, module = "cstar._native")]
pub struct Fit {
    fit: Arc<cstar::fit::Fit>,
    settings: Arc<Settings>,
    /// That of its skeletons, for a journal.
    alphabet: Arc<Alphabet>,
    #[pyo3(get)]
    grammar: Py<Model>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// A fit on its way to the caller's thread.
struct Found(cstar::fit::Fit, Model, Arc<Alphabet>, Vec<String>);

impl Found {
    fn new(fit: cstar::fit::Fit, alphabet: Arc<Alphabet>, warnings: Vec<String>) -> Result<Self> {
        let incomplete = incomplete(fit.stop_reason);
        let grammar = match fit.renamed.is_empty() {
            true => Model::of_grammar(&fit.pcfg, incomplete),
            false => Model::of_text(TEXT.into(), fit_text(&fit)?, incomplete)?,
        };
        Ok(Self(fit, grammar, alphabet, warnings))
    }
}

fn ending(
    py: Python<'_>,
    (found, error): Ending<Found>,
    settings: Arc<Settings>,
) -> Result<Ending<Fit>> {
    let Some(Found(fit, grammar, alphabet, warnings)) = found else {
        return Ok((None, error));
    };
    Ok((
        Some(Fit {
            fit: fit.into(),
            settings,
            alphabet,
            grammar: Py::new(py, grammar)?,
            warnings,
        }),
        error,
    ))
}

#[pymethods]
impl Fit {
    /// As JSON.
    fn statistics(&self) -> String {
        statistics::of_fit(&self.fit, self.fit.elapsed).to_string()
    }

    fn summary(&self) -> String {
        self.fit.summary()
    }

    fn report(&self, py: Python<'_>) -> Result<String> {
        let fit = self.fit.clone();
        work::run(py, move || Ok(fit.to_html()?))
    }
}

/// Trees with their counts.
fn treebank(trees: &[Any<'_>]) -> Result<Treebank> {
    let mut treebank = Treebank::new();
    for pair in trees {
        let (tree, count): (Any<'_>, f64) = pair.extract()?;
        let mut forest = Forest::new();
        let id = insert(&tree, true, &mut forest)?;
        treebank.add(forest.tree(id), count)?;
    }
    Ok(treebank)
}

/// The data are lists of words, or pairs of a tree and its count. With `start`, only its weights are fitted.
#[pyfunction]
pub fn fit<'py>(
    py: Python<'py>,
    data: (Vec<Any<'py>>, Vec<Any<'py>>),
    start: Option<&Model>,
    options: Options,
    limits: Limits,
    progress: Option<Any<'py>>,
    warn: Any<'py>,
) -> Result<Ending<Fit>> {
    let (strings, data, held_out) = if options.method == "strings" {
        let strings = strings_of(&data.0)?;
        let treebank = Treebank::of_strings(&strings)?;
        (
            strings,
            treebank,
            Treebank::of_strings(&strings_of(&data.1)?)?,
        )
    } else {
        (Vec::new(), treebank(&data.0)?, treebank(&data.1)?)
    };
    if let Some(most) = options
        .max_rules
        .filter(|_| !options.method.ends_with("labels"))
        && let Some(warning) = too_many_words(&data, most, options.closed_vocabulary)
    {
        warn.call1((in_python_terms(warning),))?;
    }
    let start = start.map(|model| model.0.clone());
    let caller = Caller {
        threads: options.threads,
        ..Caller::new(py, progress)
    };
    let settings = Arc::new(Settings {
        options,
        limits,
        held_out,
    });
    let own = settings.clone();
    let found = caller.run_stoppable(move |link| {
        let mut show = |step: &Step| link.status.set(fit_status(step));
        let mut fitter = own.fitter(link).observer(&mut show);
        let fit = match (own.options.method.as_str(), start) {
            ("keep labels", _) => fitter.fit_labels(&data, own.options.strip_function_tags),
            ("split labels", _) => fitter.fit_split_labels(&data, own.options.strip_function_tags),
            (_, Some(start)) => fitter.fit_strings(
                &link.control.run(|| start.distribution())??.0.pcfg,
                &strings,
            ),
            (_, None) => fitter.fit(&data),
        }?;
        let alphabet = match data.observed() {
            Observed::Trees => Alphabet::of(data.skeletons().iter().map(|(tree, _)| tree)),
            _ => Unit::Tokens.alphabet(),
        };
        Found::new(fit, alphabet.into(), Vec::new())
    });
    ending(py, found, settings)
}

#[pyfunction]
pub fn refine<'py>(
    first: &Fit,
    scorer: Any<'py>,
    progress: Option<Any<'py>>,
) -> Result<Ending<Fit>> {
    let (py, scoring) = (scorer.py(), scorer.extract::<Scoring>()?);
    let (fit, settings, alphabet) = (
        first.fit.clone(),
        first.settings.clone(),
        first.alphabet.clone(),
    );
    let caller = Caller {
        threads: settings.options.threads,
        scorer: Some(scorer),
        ..Caller::new(py, progress)
    };
    let found = caller.run_stoppable(move |link| {
        let is_of_trees = fit.observed() == Observed::Trees;
        let kind = if is_of_trees {
            Kind::Trees
        } else {
            Kind::Strings(Unit::Tokens)
        };
        let mut warnings = Vec::new();
        let mut oracle = scoring.open::<Wide>(link, kind, &alphabet, &mut warnings)?;
        let mut show = |step: &Step| link.status.set(fit_status(step));
        let mut fitter = settings.fitter(link).observer(&mut show);
        let refined = if is_of_trees {
            fitter.refine(&fit, &mut *oracle)
        } else {
            fitter.refine_on_strings(&fit, &mut *oracle)
        };
        Found::new(refined?, alphabet, warnings)
    });
    ending(py, found, first.settings.clone())
}
