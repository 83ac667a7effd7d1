//! The parses, posteriors and surprisals of strings.

use std::sync::Arc;

use cstar::TreeBuf;
use cstar::grammar::{self, Derivation};
use pyo3::prelude::*;

use crate::errors::{Each, Result, each};
use crate::model::{Inner, Model};
use crate::trees::{one_to_python, string_of, strings_of};
use crate::work::Caller;

type Any<'py> = Bound<'py, PyAny>;

fn for_each<'py, T: Send + 'static>(
    py: Python<'py>,
    model: &Model,
    strings: &[Any<'py>],
    progress: Option<Any<'py>>,
    job: impl Fn(&Inner, &[Vec<String>]) -> Result<Each<T>> + Send + Sync + 'static,
) -> Result<Each<T>> {
    let (model, strings) = (model.0.clone(), strings_of(strings)?);
    Caller::new(py, progress).run_briefly(strings.len() == 1, move || job(&model, &strings))
}

fn convert<T, U>(
    (answers, failures): Each<T>,
    convert: impl Fn(T) -> PyResult<U>,
) -> Result<Each<U>> {
    let answers = answers
        .into_iter()
        .map(|answer| answer.map(&convert).transpose());
    Ok((answers.collect::<PyResult<_>>()?, failures))
}

/// Each string's `k` best derivations, with their log weights.
#[pyfunction]
pub fn best_parses<'py>(
    py: Python<'py>,
    model: &Model,
    strings: Vec<Any<'py>>,
    k: usize,
    splits: bool,
    progress: Option<Any<'py>>,
) -> Result<Each<Vec<(Any<'py>, f64)>>> {
    let found = for_each(py, model, &strings, progress, move |model, strings| {
        let grammar = model.grammar()?;
        let mut found = each(model.parser()?.best_of_each(strings, k));
        if grammar.has_labels() && !splits {
            for Derivation { tree, .. } in found.0.iter_mut().flatten().flatten() {
                *tree = grammar.labelled(tree.as_tree());
            }
        }
        Ok(found)
    })?;
    let pair = |one: Derivation| Ok((one_to_python(py, one.tree.as_tree())?, one.weight.ln()));
    convert(found, |best| best.into_iter().map(pair).collect())
}

#[pyfunction]
pub fn parse_by_spans<'py>(
    py: Python<'py>,
    model: &Model,
    strings: Vec<Any<'py>>,
    progress: Option<Any<'py>>,
) -> Result<Each<Option<Any<'py>>>> {
    let found = for_each(py, model, &strings, progress, |model, strings| {
        Ok(each(model.parser()?.best_by_spans_of_each(strings)))
    })?;
    convert(found, |tree: Option<TreeBuf>| {
        tree.map(|tree| one_to_python(py, tree.as_tree()))
            .transpose()
    })
}

#[pyfunction]
pub fn surprisals<'py>(
    py: Python<'py>,
    model: &Model,
    strings: Vec<Any<'py>>,
    progress: Option<Any<'py>>,
) -> Result<Each<Vec<f64>>> {
    for_each(py, model, &strings, progress, |model, strings| {
        Ok(each(model.predictor()?.surprisals_of_each(strings)))
    })
}

type Span = (usize, usize, f64, Vec<(&'static str, f64)>);

#[pyfunction]
pub fn spans(py: Python<'_>, model: &Model, string: &Any<'_>) -> Result<Vec<Span>> {
    let (model, string) = (model.0.clone(), string_of(string)?);
    let span = |span: grammar::Span| {
        let labels = span
            .labels
            .iter()
            .map(|&(label, count)| (label.name(), count));
        (span.start, span.end, span.posterior, labels.collect())
    };
    Caller::new(py, None).run_briefly(true, move || {
        Ok(model
            .parser()?
            .spans(&string)?
            .into_iter()
            .map(span)
            .collect())
    })
}

/// It never changes, so a step that is interrupted does it no harm.
#[pyclass(frozen, module = "cstar._native")]
pub struct Prefix(Arc<grammar::Prefix>);

#[pymethods]
impl Prefix {
    #[new]
    fn new(py: Python<'_>, model: &Model) -> Result<Self> {
        model.run(py, |model| Ok(Self(model.predictor()?.start().into())))
    }

    /// `None` if the words cannot follow.
    fn then(&self, words: &Any<'_>) -> Result<Option<Self>> {
        let (py, before, words) = (words.py(), self.0.clone(), string_of(words)?);
        Caller::new(py, None).run_briefly(true, move || {
            let mut prefix = grammar::Prefix::clone(&before);
            for word in &words {
                if prefix.push(word)? == Default::default() {
                    return Ok(None);
                }
            }
            Ok(Some(Self(prefix.into())))
        })
    }

    fn next_words(&self, py: Python<'_>) -> Vec<(&'static str, f64)> {
        let words = py.detach(|| self.0.next_words()).into_iter();
        words
            .map(|(word, probability)| (word.name(), probability))
            .collect()
    }

    fn end_probability(&self) -> f64 {
        self.0.end_probability()
    }

    fn log_probability(&self) -> f64 {
        self.0.probability().ln()
    }
}
