//! How a command ends, and its messages.

use std::fmt::Display;
use std::io::Write;
use std::process::ExitCode;

use mta::Tolerance;

use crate::{Error, OracleError};

/// The exit code of a command that was stopped by a limit or Ctrl-C.
pub(super) const STOPPED: u8 = 3;
pub(super) const USE_FIT: &str =
    "`cstar fit TREES --oracle CMD` comes close to it, from typical trees and their scores.";
const MAX_WARNINGS: usize = 10;
/// Past this, a tolerance merges states that differ.
const WIDEST_USEFUL_TOLERANCE: f64 = 0.011;

/// An ending other than plain success.
#[derive(Debug)]
pub struct Failure {
    code: u8,
    message: Option<String>,
}

impl Failure {
    /// Standard output was closed, which is no error.
    pub const CLOSED_PIPE: Self = Self { code: 0, message: None };
    /// The grammars differ.
    pub const DIFFERENT: Self = Self { code: 1, message: None };
    /// A limit or an interrupt stopped the run, which has said so.
    pub const STOPPED: Self = Self { code: STOPPED, message: None };

    /// Bad usage or input.
    pub fn input(message: impl Display) -> Self {
        Self { code: 2, message: Some(message.to_string()) }
    }

    /// Bad input in the named file.
    pub fn in_file(name: impl Display, cause: impl Display) -> Self {
        Self::input(format!("{name}: {cause}"))
    }

    pub(super) fn is_closed_pipe(&self) -> bool {
        self.code == 0
    }
}

impl Failure {
    /// The error of a run at this tolerance, with advice.
    pub(super) fn of_run(error: Error, tolerance: Tolerance) -> Self {
        let (code, hint) = match &error {
            Error::Automaton(_) | Error::Grammar(_) => (2, String::new()),
            Error::Stopped(_) => (STOPPED, String::new()),
            Error::Oracle { cause: OracleError::Hung(_), .. } => {
                (4, "\nIf it is only slow, raise --oracle-timeout.".into())
            }
            Error::Oracle { cause, .. } if suggests_logarithms(cause) => {
                (4, "\nIf it prints natural logarithms, add --log-scores.".into())
            }
            Error::Noise { noise, .. } => (4, advice_on_noise(*noise, tolerance)),
            Error::Contradiction { .. } => (
                4,
                format!("\nIf that is slight noise, raise --tolerance. If it is more: {USE_FIT}"),
            ),
            _ => (4, String::new()),
        };
        Self { code, message: Some(format!("{error}{hint}")) }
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
    let wanted = 10f64.powf((noise * 5.0).log10().ceil()).max(1e-12);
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
        say(format_args!("warning: {name}: and {} more", warnings.len() - MAX_WARNINGS));
    }
}

/// A number with its noun, as in `1 state` and `2 queries`.
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// Reports a command's result, and gives its exit code.
pub fn exit(result: Result<(), Failure>) -> ExitCode {
    let Err(Failure { code, message }) = result else { return ExitCode::SUCCESS };
    if let Some(message) = message {
        say(format_args!("error: {message}"));
    }
    code.into()
}
