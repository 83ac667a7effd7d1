//! How a command ends, and its messages.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use mta::Tolerance;

use crate::error::{Error, OracleError};

// The exit codes.
const DONE: u8 = 0;
const DIFFERENT: u8 = 1;
const BAD_INPUT: u8 = 2;
/// By a limit or Ctrl-C.
pub(super) const STOPPED: u8 = 3;
const ORACLE_FAILED: u8 = 4;

pub(super) const USE_FIT: &str =
    "`cstar fit TREES --oracle CMD` comes close to it, from typical trees and their scores.";
/// More would push the result off the screen.
const MAX_WARNINGS: usize = 10;
/// Past this, a tolerance merges states that differ.
const WIDEST_USEFUL_TOLERANCE: f64 = 0.011;
/// Below this, it is lost in rounding.
const FINEST_USEFUL_TOLERANCE: f64 = 1e-12;
/// A comparison of two rows has four answers in it, each with its noise, and some room is wanted.
const TOLERANCE_OVER_NOISE: f64 = 5.0;

/// An ending other than plain success.
#[derive(Debug)]
pub struct Failure {
    code: u8,
    message: Option<String>,
}

impl Failure {
    /// Standard output was closed, which is no error.
    pub const CLOSED_PIPE: Self = Self {
        code: DONE,
        message: None,
    };
    /// The grammars differ.
    pub const DIFFERENT: Self = Self {
        code: DIFFERENT,
        message: None,
    };
    /// A limit or an interrupt stopped the run, which has said so.
    pub const STOPPED: Self = Self {
        code: STOPPED,
        message: None,
    };

    /// Bad usage or input.
    pub fn input(message: impl Display) -> Self {
        Self {
            code: BAD_INPUT,
            message: Some(message.to_string()),
        }
    }

    /// Bad input in the named file.
    pub fn in_file(name: impl Display, cause: impl Display) -> Self {
        Self::input(format!("{name}: {cause}"))
    }

    /// One ending for several steps that were all tried. It has each one's message, and the code of the
    /// first that has a message.
    pub fn all(results: impl IntoIterator<Item = Result<(), Self>>) -> Result<(), Self> {
        let join = |mut first: Self, next: Self| match (&mut first.message, &next.message) {
            (None, Some(_)) => next,
            (Some(message), Some(more)) => {
                *message += &format!("\nerror: {more}");
                first
            }
            (_, None) => first,
        };
        let failures = results.into_iter().filter_map(Result::err);
        failures.reduce(join).map_or(Ok(()), Err)
    }

    pub(super) fn is_closed_pipe(&self) -> bool {
        self.code == DONE
    }

    /// The error of a run at this tolerance, with advice.
    pub fn of_run(error: Error, tolerance: Tolerance) -> Self {
        let code = match error {
            Error::Automaton(_) | Error::Grammar(_) | Error::Read(_) => BAD_INPUT,
            Error::RejectedExample { .. } | Error::UnusedBracket(_) => BAD_INPUT,
            Error::Stopped(_) | Error::NoStringGrammar(_) => STOPPED,
            _ => ORACLE_FAILED,
        };
        let hint = match &error {
            Error::Oracle {
                cause: OracleError::Hung(_),
                ..
            } => "\nIf it is only slow, raise --oracle-timeout.".into(),
            Error::Oracle { cause, .. } if suggests_logarithms(cause) => {
                "\nIf it prints natural logarithms, add --log-scores.".into()
            }
            Error::Noise { noise, .. } => advice_on_noise(*noise, tolerance),
            Error::Contradiction { .. } => {
                format!("\nIf that is slight noise, raise --tolerance. If it is more: {USE_FIT}")
            }
            _ => String::new(),
        };
        Self {
            code,
            message: Some(format!("{error}{hint}")),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::of_run(error, Tolerance::default())
    }
}

fn suggests_logarithms(fault: &OracleError) -> bool {
    match fault {
        OracleError::NotFinite(text) => text.parse() == Ok(f64::NEG_INFINITY),
        OracleError::Negative(_) => true,
        _ => false,
    }
}

fn advice_on_noise(noise: f64, given: Tolerance) -> String {
    let wanted = 10f64
        .powf((noise * TOLERANCE_OVER_NOISE).log10().ceil())
        .max(FINEST_USEFUL_TOLERANCE);
    let mut advice = String::from("\n");
    if wanted > given.get() && wanted <= WIDEST_USEFUL_TOLERANCE {
        advice += &format!("Try --tolerance {wanted:.0e}. ");
    }
    advice +=
        "If the oracle is exact, its classes may be infinitely many: try --strategy positive.";
    format!("{advice}\nIf it is noisy or is no grammar, as a neural model is not: {USE_FIT}")
}

/// Writes a line to standard error, which may be closed.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Shows the first few of these warnings about the named file.
pub fn warn(name: impl Display, warnings: &[impl Display]) {
    for warning in warnings.iter().take(MAX_WARNINGS) {
        say(format_args!("warning: {name}: {warning}"));
    }
    if warnings.len() > MAX_WARNINGS {
        say(format_args!(
            "warning: {name}: and {} more",
            warnings.len() - MAX_WARNINGS
        ));
    }
}

/// Reports a command's result, and gives its exit code.
pub fn exit(result: Result<(), Failure>) -> ExitCode {
    let Err(Failure { code, message }) = result else {
        return ExitCode::SUCCESS;
    };
    if let Some(message) = message {
        say(format_args!("error: {message}"));
    }
    code.into()
}
