//! Reading users' files.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use grammar::{Wcfg, grammar_of_words};
use mta::{Mta, One, Weight, Wide, Zero};

use super::{Failure, warn};
use crate::StoredModel;
use crate::run::discount::Discounted;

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

/// A model in the form that people read.
#[derive(Debug)]
pub enum Readable {
    /// A grammar, or an automaton over skeletons as one.
    Grammar(Wcfg<Wide>),
    /// An automaton over words or labelled trees.
    Automaton(Mta<Wide>),
}

/// Whether an automaton's weights are all 0 or 1.
pub fn is_unweighted(automaton: &Mta<Wide>) -> bool {
    let transitions = automaton.transitions().map(|transition| transition.weight);
    let mut weights = transitions.chain(automaton.final_weights());
    weights.all(|weight| weight.is_zero() || weight.is_one())
}

/// Whether it gives each tree 0 or 1, since it is deterministic too.
pub fn only_accepts(automaton: &Mta<Wide>) -> bool {
    automaton.is_colinear() && is_unweighted(automaton)
}

/// Says that probabilities were made up for `source`, which gave none.
pub(super) fn about_discount(source: &str, discounted: &Discounted) -> String {
    let discount = discounted.discount;
    let (kind, unit) = if discounted.automaton.alphabet().is_over_words() {
        ("word", "letter")
    } else {
        ("tree", "leaf")
    };
    format!(
        "{source} says only yes or no, and yes to infinitely many {kind}s, so the probabilities are not {source}'s: \
         each {unit} makes a {kind} {discount} times as likely"
    )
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
    pub fn is_automaton(&self) -> bool {
        StoredModel::is_automaton(&self.text)
    }

    /// The file as a grammar, which may be stored as an automaton.
    pub fn grammar<W: Weight>(&self) -> Result<Wcfg<W>, Failure> {
        if self.is_automaton() {
            return Wcfg::from_automaton(&self.automaton()?).map_err(|error| self.fault(error));
        }
        let (grammar, warnings) = Wcfg::read(&self.text).map_err(|error| self.fault(error))?;
        self.warn(&warnings);
        Ok(grammar)
    }

    /// The file as an automaton, which may be stored as a grammar.
    pub fn automaton<W: Weight>(&self) -> Result<Mta<W>, Failure> {
        if self.is_automaton() {
            let (automaton, incomplete) =
                StoredModel::read_automaton(&self.text).map_err(|error| self.fault(error))?;
            self.warn_if_incomplete(incomplete.as_deref());
            Ok(automaton)
        } else {
            self.grammar()?
                .to_automaton()
                .map_err(|error| self.fault(error))
        }
    }

    /// The file as a grammar if it has one, and else as an automaton.
    pub fn readable(&self) -> Result<Readable, Failure> {
        if self.is_automaton() {
            self.with_its_grammar(self.automaton()?)
        } else {
            self.grammar().map(Readable::Grammar)
        }
    }

    /// The same, to be normalised. An automaton that only accepts, and infinitely many trees, is given
    /// weights that have a sum.
    pub fn distribution(&self) -> Result<Readable, Failure> {
        if !self.is_automaton() {
            return self.readable();
        }
        let mut automaton = self.automaton()?;
        if only_accepts(&automaton)
            && let Some(discounted) = Discounted::new(&automaton)
        {
            self.warn(&[about_discount("the automaton", &discounted)]);
            automaton = discounted.automaton;
        }
        self.with_its_grammar(automaton)
    }

    fn with_its_grammar(&self, automaton: Mta<Wide>) -> Result<Readable, Failure> {
        match Wcfg::from_automaton(&automaton) {
            Ok(grammar) => Ok(Readable::Grammar(grammar)),
            Err(grammar::Error::NotSkeletal(_)) => Ok(Readable::Automaton(automaton)),
            Err(error) => Err(self.fault(error)),
        }
    }

    /// The file as a grammar of strings. That of an automaton over words lacks the empty word.
    pub fn grammar_of_strings(&self) -> Result<Wcfg<Wide>, Failure> {
        match self.readable()? {
            Readable::Grammar(grammar) => Ok(grammar),
            Readable::Automaton(automaton) if automaton.alphabet().is_over_words() => {
                if automaton
                    .word_weight([""; 0])
                    .is_ok_and(|weight| !weight.is_zero())
                {
                    self.warn(&["a grammar has no empty word, so its weight is left out"]);
                }
                grammar_of_words(&automaton).map_err(|error| self.fault(error))
            }
            Readable::Automaton(automaton) => {
                Wcfg::from_automaton(&automaton).map_err(|error| self.fault(error))
            }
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
