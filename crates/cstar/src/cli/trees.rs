//! Reading files of trees, and the options for it.

use std::fmt::Display;
use std::path::PathBuf;

use mta::Weight;
use tree_core::{
    Forest, Labels, ReadError, ReadErrorKind, Record, Tree, TreeId, TreeReader, Words,
};

use super::{Failure, Place, Source, refuse_unused};

/// A tree, with where it was read, for messages.
#[derive(Debug)]
struct Entry<W> {
    tree: TreeId,
    weight: W,
    file: usize,
    line: usize,
}

/// The trees of some files, one after the other.
#[derive(Debug)]
pub struct WeightedTrees<W> {
    forest: Forest,
    files: Vec<String>,
    entries: Vec<Entry<W>>,
}

impl<W> Default for WeightedTrees<W> {
    fn default() -> Self {
        Self {
            forest: Forest::new(),
            files: Vec::new(),
            entries: Vec::new(),
        }
    }
}

impl<W: Weight> WeightedTrees<W> {
    /// The trees of these files.
    pub fn read(paths: &[PathBuf], reader: &TreeReader) -> Result<Self, Failure> {
        let mut trees = Self::default();
        for path in paths {
            trees.add(&Source::read(path)?, reader)?;
        }
        Ok(trees)
    }

    /// Adds a file's trees, and shows the warnings about it.
    pub fn add(&mut self, source: &Source, reader: &TreeReader) -> Result<(), Failure> {
        let read = reader.read_with_warnings(&source.text, &mut self.forest);
        let (records, warnings) = read.map_err(|error| source.fault(source.locate(&error)))?;
        let warnings: Vec<_> = warnings.iter().map(|each| source.locate(each)).collect();
        source.warn(&warnings);
        for Record {
            tree, weight, line, ..
        } in records
        {
            let weight =
                weight.map_or(Ok(W::one()), |(text, offset)| weigh(source, text, offset))?;
            self.entries.push(Entry {
                tree,
                weight,
                file: self.files.len(),
                line: source.place(line).line,
            });
        }
        self.files.push(source.name.clone());
        Ok(())
    }

    /// Each tree, with its weight and its place.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Tree<'_>, &W, Place<'_>)> {
        self.entries.iter().map(|entry| {
            let place = Place {
                file: &self.files[entry.file],
                line: entry.line,
            };
            (self.forest.tree(entry.tree), &entry.weight, place)
        })
    }

    /// The trees alone.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = Tree<'_>> {
        self.iter().map(|(tree, ..)| tree)
    }

    /// What messages call all the files together.
    pub fn name(&self) -> String {
        match &self.files[..] {
            [first, _, ..] => format!("{first} and the other files"),
            files => files.concat(),
        }
    }

    /// A fault in all the files together.
    pub fn fault(&self, cause: impl Display) -> Failure {
        Failure::in_file(self.name(), cause)
    }
}

fn weigh<W: Weight>(source: &Source, text: &str, offset: usize) -> Result<W, Failure> {
    W::from_text(text).map_err(|error| {
        let hint = if text.contains(',') {
            "; write a decimal point and no comma"
        } else {
            ""
        };
        let message = format!("{error}{hint}");
        let error = ReadError::at(ReadErrorKind::Syntax, &source.text, offset, message);
        source.fault(source.locate(&error))
    })
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum LabelsOption {
    /// A label, unless the file looks as if it was typed without labels
    Auto,
    /// Always a label
    First,
    /// A leaf: (a (a b)) has three leaves
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum WordsOption {
    /// Apart, unless the file is plainly a treebank with lemmas or with a few words that have spaces
    Auto,
    /// A leaf each
    Apart,
    /// One leaf: (NNP New York)
    Joined,
    /// The first, and the rest are dropped: (N dogs dog)
    First,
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
    /// Drop traces such as -NONE-, and the nodes that they leave empty
    #[arg(long)]
    drop_empty: bool,
    /// What several words under one label are
    #[arg(long, value_enum, default_value = "auto")]
    words: WordsOption,
}

impl TreeOptions {
    /// Refuses any of these options, for a run that reads no trees. `why` goes on from "… has no effect".
    pub fn refuse(&self, why: &str) -> Result<(), Failure> {
        let options = [
            ("--labels", self.labels != LabelsOption::Auto),
            ("--tags", self.tags_as_leaves),
            ("--drop-empty", self.drop_empty),
            ("--words", self.words != WordsOption::Auto),
        ];
        refuse_unused(&options, why)
    }

    /// A reader of skeletons with these options.
    pub fn reader(&self) -> TreeReader {
        let labels = match self.labels {
            LabelsOption::Auto => Labels::Auto,
            LabelsOption::First => Labels::First,
            LabelsOption::None => Labels::None,
        };
        let words = match self.words {
            WordsOption::Auto => Words::Auto,
            WordsOption::Apart => Words::Apart,
            WordsOption::Joined => Words::Joined,
            WordsOption::First => Words::First,
        };
        TreeReader::new()
            .tags_as_leaves(self.tags_as_leaves)
            .drop_empty(self.drop_empty)
            .labels(labels)
            .words(words)
    }
}
