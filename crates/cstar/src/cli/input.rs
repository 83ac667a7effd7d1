//! Reading users' files.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use grammar::Wcfg;
use mta::{Mta, Weight};

use super::{Failure, warn};
use crate::StoredModel;

/// A file is held whole, and what is read from it takes many times its size.
const MAX_BYTES: u64 = 64 << 20;

/// Opens a file, or standard input for `-`, and gives its name for messages.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>), Failure> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    if path != Path::new("-") {
        let file = File::open(path).map_err(|error| Failure::in_file(path.display(), error))?;
        Ok((path.display().to_string(), Box::new(file)))
    } else if TAKEN.swap(true, Ordering::Relaxed) {
        Err(Failure::input(
            "only one file can be `-`, the standard input",
        ))
    } else {
        Ok(("standard input".into(), Box::new(std::io::stdin())))
    }
}

/// A decoded text file.
#[derive(Debug)]
pub struct Source {
    /// What messages call it.
    pub name: String,
    /// Its text.
    pub text: String,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let (name, reader) = open(path)?;
        let mut bytes = Vec::new();
        reader
            .take(MAX_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| Failure::in_file(&name, error))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Failure::in_file(
                name,
                format!("larger than the limit of {} MiB", MAX_BYTES >> 20),
            ));
        }
        let text = tree_core::decode(&bytes)
            .map_err(|error| Failure::in_file(&name, error))?
            .into_owned();
        Ok(Self { name, text })
    }

    /// A fault in this file.
    pub fn fault(&self, cause: impl Display) -> Failure {
        Failure::in_file(&self.name, cause)
    }

    /// Shows the first few of these warnings about this file.
    pub fn warn(&self, warnings: &[impl Display]) {
        warn(&self.name, warnings);
    }

    /// Whether the file is an automaton.
    pub fn is_json(&self) -> bool {
        StoredModel::is_json(&self.text)
    }

    /// The file as a grammar, which may be stored as an automaton.
    pub fn grammar<W: Weight>(&self) -> Result<Wcfg<W>, Failure> {
        if self.is_json() {
            return Wcfg::from_automaton(&self.automaton()?).map_err(|error| self.fault(error));
        }
        let (grammar, warnings) = Wcfg::read(&self.text).map_err(|error| self.fault(error))?;
        self.warn(&warnings);
        Ok(grammar)
    }

    /// The file as an automaton, which may be stored as a grammar.
    pub fn automaton<W: Weight>(&self) -> Result<Mta<W>, Failure> {
        if self.is_json() {
            let (automaton, incomplete) =
                Mta::read_json(&self.text).map_err(|error| self.fault(error))?;
            self.warn_if_incomplete(incomplete.as_deref());
            Ok(automaton)
        } else {
            self.grammar()?
                .to_automaton()
                .map_err(|error| self.fault(error))
        }
    }

    /// The file as whichever of the two it is.
    pub fn model(&self) -> Result<StoredModel, Failure> {
        let model = StoredModel::read(&self.text).map_err(|error| self.fault(error))?;
        self.warn(model.warnings());
        self.warn_if_incomplete(model.incomplete());
        Ok(model)
    }

    fn warn_if_incomplete(&self, reason: Option<&str>) {
        if let Some(reason) = reason {
            self.warn(&[format!("this automaton is marked incomplete: {reason}")]);
        }
    }
}
