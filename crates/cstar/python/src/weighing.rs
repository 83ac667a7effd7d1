//! The weights of trees and strings.

use cstar::Wide;
use cstar::front_end::statistics;
use cstar::grammar::Likelihood;
use cstar::mta::Semiring;
use pyo3::prelude::*;

use crate::errors::{Each, Failure, Result, each};
use crate::model::{Inner, Model, no_logarithm};
use crate::trees::{Trees, insert, is_string, string_of};
use crate::work::Caller;

/// Trees and strings, in any order.
#[derive(Default)]
struct Items {
    trees: Trees,
    strings: Vec<Vec<String>>,
    are_strings: Vec<bool>,
}

impl Items {
    fn new(model: &Inner, given: &[Bound<'_, PyAny>]) -> Result<Self> {
        // Only an automaton over skeletons wants the labels dropped, as a grammar does.
        let keeps_labels = model.stored.grammar().is_none()
            && !model
                .stored
                .automaton()?
                .alphabet()
                .symbols()
                .iter()
                .all(|symbol| symbol.is_skeletal());
        let mut items = Self::default();
        for item in given {
            let is_string = is_string(item)?;
            if is_string {
                items.strings.push(string_of(item)?);
            } else {
                items
                    .trees
                    .ids
                    .push(insert(item, keeps_labels, &mut items.trees.forest)?);
            }
            items.are_strings.push(is_string);
        }
        Ok(items)
    }

    fn string_weights(
        &self,
        model: &Inner,
    ) -> Result<Vec<std::result::Result<Wide, cstar::Error>>> {
        if self.strings.is_empty() {
            return Ok(Vec::new());
        } else if model.stored.grammar().is_some() {
            return Ok(model
                .parser()?
                .weights(&self.strings)
                .into_iter()
                .map(|weight| Ok(weight?))
                .collect());
        }
        let automaton = model.stored.automaton()?;
        if !automaton.alphabet().is_over_words() {
            return Err(Failure::input(
                "an automaton over trees weighs no strings; its to_grammar() does",
            ));
        }
        Ok(self
            .strings
            .iter()
            .map(|word| Ok(automaton.word_weight(word)?))
            .collect())
    }

    /// One value for each item, from those of the trees and those of the strings.
    fn in_order<T>(
        &self,
        trees: impl IntoIterator<Item = T>,
        strings: impl IntoIterator<Item = T>,
    ) -> Vec<T> {
        let (mut trees, mut strings) = (trees.into_iter(), strings.into_iter());
        let next = |&is_string: &bool| {
            if is_string {
                strings.next()
            } else {
                trees.next()
            }
        };
        self.are_strings.iter().filter_map(next).collect()
    }

    fn weights(
        &self,
        model: &Inner,
        needs_logarithms: bool,
    ) -> Result<impl Iterator<Item = Result<Wide>> + use<>> {
        let of_trees = match self.trees.ids.is_empty() {
            true => Vec::new(),
            false => model.weigher()?.weights(&self.trees.all()),
        };
        let weights = self.in_order(of_trees, self.string_weights(model)?);
        Ok(weights.into_iter().map(move |weight| match weight? {
            weight if needs_logarithms && weight.is_below_zero() => Err(no_logarithm(weight)),
            weight => Ok(weight),
        }))
    }
}

#[pyfunction]
pub fn weigh<'py>(
    py: Python<'py>,
    model: &Model,
    items: Vec<Bound<'py, PyAny>>,
    log: bool,
    progress: Option<Bound<'py, PyAny>>,
) -> Result<Each<f64>> {
    let (model, is_alone) = (model.0.clone(), items.len() == 1);
    let items = Items::new(&model, &items)?;
    let number = if log { Wide::ln } else { Wide::saturating_f64 };
    Caller::new(py, progress).run_briefly(is_alone, move || {
        Ok(each(
            items.weights(&model, log)?.map(|weight| weight.map(number)),
        ))
    })
}

/// As JSON.
#[pyfunction]
pub fn likelihood<'py>(
    py: Python<'py>,
    model: &Model,
    items: Vec<Bound<'py, PyAny>>,
    progress: Option<Bound<'py, PyAny>>,
) -> Result<String> {
    let model = model.0.clone();
    let items = Items::new(&model, &items)?;
    Caller::new(py, progress).run(move || {
        let of_trees = items
            .trees
            .all()
            .into_iter()
            .map(|tree| tree.leaves().count());
        let lengths = items.in_order(of_trees, items.strings.iter().map(Vec::len));
        let mut likelihood = Likelihood::default();
        for (weight, length) in items.weights(&model, true)?.zip(lengths) {
            likelihood.add(weight?, length, 1.0);
        }
        Ok(statistics::likelihood(likelihood).to_string())
    })
}
