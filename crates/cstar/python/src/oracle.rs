//! A Python scorer as an oracle. The job's thread sends each batch to the caller's, and gets the answers in parts.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};

use cstar::adapters::{Journal, JournalWarning};
use cstar::front_end::read_answer;
use cstar::strings::Unit;
use cstar::tree_core::split_tokens;
use cstar::{Alphabet, Answers, Control, Membership, OracleError, Symbol, Tree, Weight};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString};

use crate::errors::{Failure, Result};
use crate::trees::{Class, Flat};
use crate::work::{Link, Status, TICK};

/// What a scorer is given.
#[derive(Clone, Copy)]
pub enum Kind {
    Trees,
    /// The letters of an automaton's words, in a list.
    Words,
    Strings(Unit),
}

enum Batch {
    Trees(Flat),
    Lists(Vec<Vec<String>>),
    Texts(Vec<&'static str>),
}

impl Batch {
    fn new(kind: Kind, trees: &[Tree<'_>]) -> Self {
        let texts = trees.iter().map(|tree| tree.symbol().name());
        let letters = |tree: &Tree<'_>| {
            Vec::from_iter(
                tree.word()
                    .iter()
                    .flatten()
                    .map(|letter| letter.name().to_owned()),
            )
        };
        match kind {
            Kind::Trees => Self::Trees(Flat::new(trees.iter().copied())),
            Kind::Words => Self::Lists(trees.iter().map(letters).collect()),
            Kind::Strings(Unit::Characters) => Self::Texts(texts.collect()),
            Kind::Strings(_) => Self::Lists(
                texts
                    .map(|text| split_tokens(text).map(String::from).collect())
                    .collect(),
            ),
        }
    }
}

/// A score, as the text that a process would print, or how it shows if it is no number.
type Answer = std::result::Result<String, String>;

/// Whole numbers, fractions and decimals keep all their digits, and their range.
pub fn answer_of(value: &Bound<'_, PyAny>) -> PyResult<Answer> {
    if let Ok(number) = value.cast::<PyFloat>() {
        return Ok(Ok(format!("{:e}", number.value())));
    } else if let Ok(truth) = value.cast::<PyBool>() {
        return Ok(Ok(u8::from(truth.is_true()).to_string()));
    }
    let kind = value.get_type().name()?;
    if value.is_exact_instance_of::<PyInt>() || kind == "Fraction" || kind == "Decimal" {
        return Ok(Ok(value.str()?.to_string()));
    }
    Ok(match value.extract::<f64>() {
        Ok(number) if !value.is_instance_of::<PyString>() => Ok(format!("{number:e}")),
        _ => Err(value
            .py()
            .import("reprlib")?
            .call_method1("repr", (value,))?
            .to_string()),
    })
}

pub struct Question {
    batch: Batch,
    answers: Sender<Vec<Answer>>,
    is_wanted: Arc<AtomicBool>,
}

/// What the scorer calls with each part of its answers. It says whether more are wanted.
#[pyclass(frozen)]
struct Reply {
    /// It is taken away when the scorer returns, since a traceback may keep this object.
    answers: Mutex<Option<Sender<Vec<Answer>>>>,
    is_wanted: Arc<AtomicBool>,
    status: Status,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Reply {
    fn __call__(&self, py: Python<'_>, scores: Vec<Bound<'_, PyAny>>) -> PyResult<bool> {
        let part = scores.iter().map(answer_of).collect::<PyResult<_>>()?;
        let is_sent = {
            let answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
            answers
                .as_ref()
                .is_some_and(|answers| answers.send(part).is_ok())
        };
        self.status
            .show(self.progress.as_ref().map(|progress| progress.bind(py)))?;
        Ok(is_sent && self.is_wanted.load(Ordering::Relaxed))
    }
}

impl Question {
    /// If the scorer raises, the job is cancelled before it learns that no more answers will come.
    pub fn put_to(
        self,
        scorer: &Bound<'_, PyAny>,
        control: &Control,
        status: &Status,
        progress: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let py = scorer.py();
        let reply = Reply {
            answers: Mutex::new(Some(self.answers)),
            is_wanted: self.is_wanted,
            status: status.clone(),
            progress: progress.map(|progress| progress.clone().unbind()),
        };
        let reply = Bound::new(py, reply)?;
        let items = match self.batch {
            Batch::Trees(trees) => trees
                .to_python(py, Class::Tuple)
                .and_then(|trees| trees.into_bound_py_any(py)),
            Batch::Lists(lists) => lists.into_bound_py_any(py),
            Batch::Texts(texts) => texts.into_bound_py_any(py),
        };
        let result = items
            .and_then(|items| scorer.call1((items, &reply)))
            .inspect_err(|_| control.cancel());
        reply
            .get()
            .answers
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        result.map(drop)
    }
}

struct Asker {
    link: Link,
    kind: Kind,
    are_logarithms: bool,
}

impl<W: Weight> Membership<W> for Asker {
    fn query(&mut self, tree: Tree<'_>) -> std::result::Result<W, OracleError> {
        let mut answers = Vec::new();
        self.query_batch(&[tree], &mut answers)?;
        answers.pop().ok_or(OracleError::WrongCount)
    }

    /// A run that is stopped still takes the answers that the scorer has in hand.
    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> std::result::Result<(), OracleError> {
        let (sender, parts) = mpsc::channel();
        let is_wanted = Arc::new(AtomicBool::new(true));
        let question = Question {
            batch: Batch::new(self.kind, trees),
            answers: sender,
            is_wanted: is_wanted.clone(),
        };
        self.link
            .questions
            .send(question)
            .map_err(|_| OracleError::Cancelled)?;
        let note = |result| match result {
            Err(OracleError::Cancelled) => {
                is_wanted.store(false, Ordering::Relaxed);
                Ok(())
            }
            result => result,
        };
        let mut missing = trees.len();
        while missing > 0 {
            match parts.recv_timeout(TICK) {
                Ok(part) => {
                    missing = missing
                        .checked_sub(part.len())
                        .ok_or(OracleError::WrongCount)?;
                    for answer in part {
                        let number = answer.map_err(OracleError::NotANumber)?;
                        note(answers.push(read_answer(&number, self.are_logarithms)?))?;
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return answers.poll().and(Err(OracleError::Cancelled));
                }
            }
            note(answers.poll())?;
        }
        is_wanted
            .load(Ordering::Relaxed)
            .then_some(())
            .ok_or(OracleError::Cancelled)
    }
}

/// How a scorer's answers are read and kept.
#[derive(FromPyObject)]
pub struct Scoring {
    log: bool,
    journal: Option<PathBuf>,
}

impl Scoring {
    /// The scorer of a job's caller. What is wrong with the journal goes to `warnings`.
    pub fn open<W: Weight>(
        &self,
        link: &Link,
        kind: Kind,
        alphabet: &Alphabet,
        warnings: &mut Vec<String>,
    ) -> Result<Box<dyn Membership<W>>> {
        let asker = Asker {
            link: link.clone(),
            kind,
            are_logarithms: self.log,
        };
        let Some(path) = &self.journal else {
            return Ok(Box::new(asker));
        };
        let about = |what: &dyn std::fmt::Display| format!("{}: {what}", path.display());
        let journal =
            Journal::open(path, alphabet, asker).map_err(|error| Failure::input(about(&error)))?;
        if self.log && journal.weights().any(W::is_below_zero) {
            return Err(Failure::input(about(
                &"it has negative answers, so it was recorded without log=True; start a new one",
            )));
        }
        // A query about a string is a leaf of its own, and held-out trees may have words of their own.
        let matters =
            |warning: &&JournalWarning| !matches!(warning, JournalWarning::ForeignLeaf(_));
        warnings.extend(
            journal
                .warnings()
                .iter()
                .filter(matters)
                .map(|warning| about(warning)),
        );
        Ok(Box::new(journal))
    }
}

/// The names of some symbols.
pub fn names(symbols: &[Symbol]) -> Vec<&'static str> {
    symbols.iter().map(|symbol| symbol.name()).collect()
}
