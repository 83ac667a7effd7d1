//! Reading users' files.

use std::collections::HashMap;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use grammar::Wcfg;
use mta::{Mta, Weight};
use serde_json::value::RawValue;
use tree_core::{Forest, Labels, ReadError, ReadErrorKind, Record, Tree, TreeId, TreeReader};

use super::{Failure, warn};

const MAX_BYTES: u64 = 64 << 20;

/// Opens a file, or standard input for `-`, and gives its name for messages.
pub fn open(path: &Path) -> Result<(String, Box<dyn Read>), Failure> {
    static TAKEN: AtomicBool = AtomicBool::new(false);
    if path != Path::new("-") {
        let file = File::open(path).map_err(|error| Failure::in_file(path.display(), error))?;
        Ok((path.display().to_string(), Box::new(file)))
    } else if TAKEN.swap(true, Ordering::Relaxed) {
        Err(Failure::input("only one file can be `-`, the standard input"))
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
        let ((name, reader), mut bytes) = (open(path)?, Vec::new());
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
        let text =
            tree_core::decode(&bytes).map_err(|error| Failure::in_file(&name, error))?.into_owned();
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
        self.text
            .trim_start()
            .strip_prefix('{')
            .is_some_and(|rest| rest.trim_start().starts_with(['"', '}']))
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
            let automaton = Mta::from_json(&self.text).map_err(|error| self.fault(error))?;
            self.warn_if_incomplete();
            Ok(automaton)
        } else {
            self.grammar()?.to_automaton().map_err(|error| self.fault(error))
        }
    }

    fn warn_if_incomplete(&self) {
        // The other fields are skipped, and not built.
        let fields: Option<HashMap<String, &RawValue>> = serde_json::from_str(&self.text).ok();
        if let Some(reason) = fields.as_ref().and_then(|fields| fields.get("incomplete")) {
            self.warn(&[format!(
                "this automaton is marked incomplete: {}",
                reason.get().trim_matches('"')
            )]);
        }
    }

    /// The file's trees, with their weights.
    pub fn trees<W: Weight>(&self, reader: &TreeReader) -> Result<WeightedTrees<W>, Failure> {
        let mut forest = Forest::new();
        let records = reader.read(&self.text, &mut forest).map_err(|error| match error.kind() {
            ReadErrorKind::Ambiguous => self.fault(format!("{error}, as in --labels none")),
            _ => self.fault(error),
        })?;
        let weigh = |Record { tree, weight, line, .. }| {
            let Some((text, offset)) = weight else { return Ok((tree, W::one(), line)) };
            let hint = if text.contains(',') { "; write a decimal point and no comma" } else { "" };
            let fault = |error| {
                ReadError::at(ReadErrorKind::Syntax, &self.text, offset, format!("{error}{hint}"))
            };
            Ok((tree, W::from_text(text).map_err(|error| self.fault(fault(error)))?, line))
        };
        Ok(WeightedTrees {
            entries: records.into_iter().map(weigh).collect::<Result<_, Failure>>()?,
            forest,
        })
    }
}

/// The trees of a file.
#[derive(Debug)]
pub struct WeightedTrees<W> {
    forest: Forest,
    entries: Vec<(TreeId, W, usize)>,
}

impl<W> WeightedTrees<W> {
    /// Each tree, with its weight and its line.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Tree<'_>, &W, usize)> {
        self.entries.iter().map(|(tree, weight, line)| (self.forest.tree(*tree), weight, *line))
    }

    /// The trees alone.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = Tree<'_>> {
        self.iter().map(|(tree, ..)| tree)
    }
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum LabelsOption {
    /// A label, unless the file looks as if it was typed without labels
    Auto,
    /// Always a label
    First,
    /// A leaf: (a (a b)) has three leaves
    None,
}

/// How files of trees are read.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading trees")]
pub struct TreeOptions {
    /// What the first token after an opening bracket is
    #[arg(long, value_enum, default_value = "auto")]
    labels: LabelsOption,
    /// Take a treebank's tags as the leaves, and drop its words
    #[arg(long, visible_alias = "tags")]
    tags_as_leaves: bool,
}

impl TreeOptions {
    /// A reader of skeletons with these options.
    pub fn reader(&self) -> TreeReader {
        TreeReader::new().tags_as_leaves(self.tags_as_leaves).labels(match self.labels {
            LabelsOption::Auto => Labels::Auto,
            LabelsOption::First => Labels::First,
            LabelsOption::None => Labels::None,
        })
    }
}
