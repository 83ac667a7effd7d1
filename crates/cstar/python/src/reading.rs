//! Users' files.

use std::fs::File;
use std::path::PathBuf;

use cstar::front_end::{check_size, read_bytes};
use cstar::tree_core::{Labels, TreeReader, Words, decode, split_tokens};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::errors::{Failure, Result, in_python_terms};
use crate::trees::{Class, Flat, Trees};
use crate::work;

/// A file's text, from gzip and any of the encodings that the command reads.
#[pyfunction]
pub fn read_text(py: Python<'_>, path: PathBuf) -> Result<String> {
    work::run(py, move || {
        let bytes =
            File::open(&path)
                .and_then(read_bytes)
                .map_err(|error| match error.raw_os_error() {
                    Some(code) => PyOSError::new_err((
                        code,
                        error.kind().to_string(),
                        path.clone().into_os_string(),
                    ))
                    .into(),
                    None => Failure::input(error),
                })?;
        Ok(decode(&bytes)?.into_owned())
    })
}

pub fn check_length(text: &str) -> Result<()> {
    check_size(text.as_bytes()).map_err(|error| Failure::limit(format!("the text is {error}")))
}

#[pyfunction]
pub fn read_strings(py: Python<'_>, text: String) -> Result<Vec<Vec<String>>> {
    work::run(py, move || {
        let is_string = |line: &&str| {
            line.split_whitespace()
                .next()
                .is_some_and(|first| first != "#")
        };
        let lines = text.split(['\n', '\r']).filter(is_string);
        Ok(lines
            .map(|line| split_tokens(line).map(String::from).collect())
            .collect())
    })
}

/// The trees, the text of each one's weight, and the warnings.
type Read<'py> = (Vec<Bound<'py, PyAny>>, Vec<Option<String>>, Vec<String>);

#[pyfunction]
pub fn read_trees<'py>(
    py: Python<'py>,
    text: String,
    labels: &str,
    words: &str,
    tags: bool,
    drop_empty: bool,
) -> Result<Read<'py>> {
    check_length(&text)?;
    let labels = match labels {
        "auto" => Labels::Auto,
        "first" => Labels::First,
        "none" => Labels::None,
        _ => {
            return Err(Failure::input(
                "labels must be \"auto\", \"first\" or \"none\"",
            ));
        }
    };
    let words = match words {
        "auto" => Words::Auto,
        "apart" => Words::Apart,
        "joined" => Words::Joined,
        "first" => Words::First,
        _ => {
            return Err(Failure::input(
                "words must be \"auto\", \"apart\", \"joined\" or \"first\"",
            ));
        }
    };
    let reader = TreeReader::new()
        .keep_labels(true)
        .labels(labels)
        .words(words)
        .tags_as_leaves(tags)
        .drop_empty(drop_empty);
    let (trees, weights, warnings) = work::run(py, move || {
        let mut trees = Trees::default();
        let (records, warnings) = reader.read_with_warnings(&text, &mut trees.forest)?;
        trees.ids.extend(records.iter().map(|record| record.tree));
        let weights = records
            .iter()
            .map(|record| Some(record.weight?.0.to_owned()));
        Ok((
            Flat::new(trees.all()),
            weights.collect(),
            warnings.iter().map(in_python_terms).collect(),
        ))
    })?;
    Ok((trees.to_python(py, Class::Tree)?, weights, warnings))
}
