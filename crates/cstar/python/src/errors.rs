//! The library's errors as the exceptions of `cstar.errors`.

use std::fmt::Display;

use cstar::tree_core::support::TooLarge;
use cstar::tree_core::{ReadError as Unreadable, draw::TooLargeToDraw};
use cstar::{Error, grammar, mta};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(cstar.errors, GrammarError);
import_exception!(cstar.errors, InputError);
import_exception!(cstar.errors, InternalError);
import_exception!(cstar.errors, LimitError);
import_exception!(cstar.errors, NoiseError);
import_exception!(cstar.errors, ReadError);
import_exception!(cstar.errors, ScorerError);
import_exception!(cstar.errors, StoppedError);

/// The command's options that the library's messages name, and what they are here.
const OPTIONS: [(&str, &str); 9] = [
    ("`--labels first`", "labels=\"first\""),
    ("`--labels none`", "labels=\"none\""),
    ("`--words apart`", "words=\"apart\""),
    ("`--words joined`", "words=\"joined\""),
    ("`fit --strings`", "`fit_strings`"),
    ("--per-left-side", "per_left_side=True"),
    ("--drop-empty", "drop_empty=True"),
    ("--max-rules ", "max_rules="),
    ("(--tags)", "(tags=True)"),
];

/// An exception, which any thread can make from the library's errors.
#[derive(Debug)]
pub struct Failure(pub PyErr);

pub type Result<T> = std::result::Result<T, Failure>;

pub fn in_python_terms(message: impl Display) -> String {
    let replace =
        |message: String, (option, keyword): &(&str, &str)| message.replace(option, keyword);
    OPTIONS.iter().fold(message.to_string(), replace)
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self(InputError::new_err(in_python_terms(message)))
    }

    pub fn limit(message: impl Display) -> Self {
        Self(LimitError::new_err(message.to_string()))
    }

    pub fn internal(message: impl Display) -> Self {
        Self(InternalError::new_err(format!(
            "this is a fault in cstar: {message}"
        )))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        use cstar::OracleError::{Negative, NotFinite};
        use grammar::Error::*;
        let message = in_python_terms(&error);
        Self(match error {
            Error::Read(place) | Error::Grammar(Read(place)) => {
                ReadError::new_err((message, place.line(), place.column()))
            }
            Error::Grammar(Automaton(error)) => return error.into(),
            Error::Grammar(TooLarge { .. }) | Error::Automaton(mta::Error::TooLarge { .. }) => {
                LimitError::new_err(message)
            }
            Error::Automaton(mta::Error::Format(_)) => ReadError::new_err(message),
            Error::Grammar(
                NothingToFit(_)
                | BadTreeWeight(_)
                | EmptyString
                | HeldOutStrings
                | Unlabelled
                | OtherWords { .. }
                | BoundTooLow { .. },
            )
            | Error::Automaton(mta::Error::BadTolerance(_))
            | Error::RejectedExample { .. }
            | Error::UnusedBracket(_)
            | Error::ForeignSymbol { .. } => InputError::new_err(message),
            Error::Stopped(_)
            | Error::NoStringGrammar(_)
            | Error::Automaton(mta::Error::Cancelled) => StoppedError::new_err(message),
            Error::Grammar(_) | Error::Automaton(_) => GrammarError::new_err(message),
            Error::Noise { .. } | Error::Contradiction { .. } => NoiseError::new_err(format!(
                "{message}. If that is slight noise, as of 32-bit floats, raise `tolerance`. For a neural model, use `fit` with `score=`"
            )),
            Error::Oracle {
                cause: Negative(_) | NotFinite(_),
                ..
            } => ScorerError::new_err(format!("{message}. For natural logarithms, pass log=True")),
            _ => ScorerError::new_err(message),
        })
    }
}

macro_rules! by_way_of_error {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Failure {
            fn from(error: $kind) -> Self {
                Error::from(error).into()
            }
        }
    )*};
}

by_way_of_error!(grammar::Error, mta::Error, TooLarge, Unreadable);

impl From<TooLargeToDraw> for Failure {
    fn from(error: TooLargeToDraw) -> Self {
        Self::limit(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

/// The answers to many inputs: `None` for each that failed, and those places with their exceptions.
pub type Each<T> = (Vec<Option<T>>, Vec<(usize, PyErr)>);

pub fn each<T>(
    results: impl IntoIterator<Item = std::result::Result<T, impl Into<Failure>>>,
) -> Each<T> {
    let (mut answers, mut failures) = Each::default();
    for (place, result) in results.into_iter().enumerate() {
        answers.push(
            result
                .map_err(|error| failures.push((place, error.into().0)))
                .ok(),
        );
    }
    (answers, failures)
}
