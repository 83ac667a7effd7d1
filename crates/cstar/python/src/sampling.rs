//! Random samples, the likeliest ones, and a few that use every rule.

use cstar::front_end::{Distribution, Form, MAX_REDRAWS, Sample, redrawing};
use cstar::tree_core::support::{count, within};
use cstar::{Control, Sampler, Tree};
use pyo3::prelude::*;

use crate::errors::{Failure, Result};
use crate::model::Model;
use crate::oracle::names;
use crate::trees::{Class, Flat};
use pyo3::IntoPyObjectExt;

/// All the samples of one call are held at once.
const MOST_NODES: usize = 200_000_000;

/// Samples as Python's values, and the warnings about them.
type Samples<'py> = (Vec<Bound<'py, PyAny>>, Vec<String>);

fn tree_of(sample: &Sample) -> Option<Tree<'_>> {
    match sample {
        Sample::Tree(tree) => Some(tree.as_tree()),
        Sample::String(_) => None,
    }
}

/// Gives what `draw` finds, with its `T`. All its samples are trees, or all are strings.
fn run<'py, T: Send + 'static>(
    py: Python<'py>,
    model: &Model,
    form: &str,
    draw: impl FnOnce(&Distribution, Form, &mut Vec<String>) -> Result<(Vec<Sample>, T)>
    + Send
    + 'static,
) -> Result<(Samples<'py>, T)> {
    let form = match form {
        "tree" => Form::Tree,
        "derivation" => Form::Derivation,
        "string" | "text" => Form::String,
        _ => {
            return Err(Failure::input(
                "form must be \"tree\", \"derivation\", \"string\" or \"text\"",
            ));
        }
    };
    let (trees, strings, warnings, more) = model.run(py, move |model| {
        let (distribution, warning) = model.distribution()?;
        let mut warnings = Vec::from_iter(warning.clone());
        let (samples, more) = draw(distribution, form, &mut warnings)?;
        let string = |sample: &Sample| match sample {
            Sample::String(string) => Some(names(string)),
            Sample::Tree(_) => None,
        };
        Ok((
            Flat::new(samples.iter().filter_map(tree_of)),
            Vec::from_iter(samples.iter().filter_map(string)),
            warnings,
            more,
        ))
    })?;
    let mut samples = trees.to_python(py, Class::Tree)?;
    for string in strings {
        py.check_signals()?;
        samples.push(string.into_bound_py_any(py)?);
    }
    Ok(((samples, warnings), more))
}

#[pyfunction]
pub fn sample<'py>(
    py: Python<'py>,
    model: &Model,
    n: usize,
    seed: u64,
    max_size: usize,
    form: &str,
) -> Result<Samples<'py>> {
    let draw = move |model: &Distribution, form, warnings: &mut Vec<String>| {
        let mut sampler = Sampler::new(&model.pcfg, seed).max_size(max_size);
        let mut draw = || match model.runs {
            None if form == Form::String => sampler.string().map(Sample::String),
            _ => sampler
                .sample()
                .map(|derivation| model.sample_of(derivation, form)),
        };
        let (mut samples, mut dropped, mut nodes) = (Vec::new(), 0, 0);
        while samples.len() < n {
            Control::check()?;
            let (too_large, sample) = redrawing(&mut draw)
                .ok_or_else(|| Failure::limit(format!("{MAX_REDRAWS} draws in a row passed the limit of {max_size} nodes; raise max_size")))?;
            nodes += match &sample {
                Sample::Tree(tree) => tree.as_tree().size() as usize,
                Sample::String(string) => string.len() + 1,
            };
            within(nodes, MOST_NODES, "nodes in the samples of one call")?;
            dropped += too_large;
            samples.push(sample);
        }
        if dropped > 0 {
            warnings.push(format!(
                "{} passed max_size={max_size} and had to be drawn again, so large trees are under-represented",
                count(dropped, "draw")
            ));
        }
        Ok((samples, ()))
    };
    Ok(run(py, model, form, draw)?.0)
}

/// With the log probability of each.
#[pyfunction]
pub fn likeliest<'py>(
    py: Python<'py>,
    model: &Model,
    n: usize,
    form: &str,
) -> Result<(Samples<'py>, Vec<f64>)> {
    run(py, model, form, move |model, form, _| {
        let derivations = model.pcfg.likeliest(n)?;
        let weights = derivations
            .iter()
            .map(|derivation| derivation.weight.ln())
            .collect();
        Ok((
            derivations
                .into_iter()
                .map(|derivation| model.sample_of(derivation, form))
                .collect(),
            weights,
        ))
    })
}

#[pyfunction]
pub fn covering<'py>(py: Python<'py>, model: &Model, form: &str) -> Result<Samples<'py>> {
    let draw = |model: &Distribution, form, _: &mut Vec<String>| {
        let derivations = model.pcfg.covering()?.into_iter();
        Ok((
            derivations
                .map(|derivation| model.sample_of(derivation, form))
                .collect(),
            (),
        ))
    };
    Ok(run(py, model, form, draw)?.0)
}
