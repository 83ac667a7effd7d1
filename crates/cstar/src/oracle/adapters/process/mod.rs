//! An oracle in another process. `conversation` keeps its answers in step with the queries, `group`
//! ends it with us, and `terminal` lets it ask for a password.

pub(super) mod answer;
mod conversation;
pub(super) mod group;
#[cfg(unix)]
mod terminal;

use std::time::Duration;

use mta::Weight;
use tree_core::Tree;
use tree_core::support::{json_string, word_text};

use super::{batch_of_one, letters_of, text_of};
use crate::error::OracleError;
use crate::oracle::{Answers, Membership};
use crate::strings::Unit;
use answer::Scale;
use conversation::Conversation;

/// What a line of a query is.
#[derive(Clone, Copy, Debug)]
enum Reads {
    Trees,
    Words,
    Strings(Unit),
}

/// A child process that reads one bracketed tree on each line, and answers each with one number on
/// a line, in order. Queries are sent ahead of their answers, and its standard error passes through.
///
/// It is started by the first query, so a run that a journal answers whole does not start it. If the
/// run is stopped, it lives on, and the answers that it still gives serve the next queries. After a
/// fault it is killed, and another query starts it again. It is also killed when this is dropped.
///
/// On Unix its whole process group is killed. A program that it starts in another group, as `setsid`
/// and a shell with job control do, is left running. Elsewhere only the shell is killed.
#[derive(Debug)]
pub struct Process {
    command: String,
    patience: Duration,
    scale: Scale,
    reads: Reads,
    conversation: Option<Conversation>,
}

impl Process {
    /// How long a new process may take over one answer.
    pub const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);

    /// An oracle that runs `command` by the shell.
    pub fn new(command: impl Into<String>) -> Self {
        Self {
            command: command.into(),
            patience: Self::DEFAULT_PATIENCE,
            scale: Scale::Weights,
            reads: Reads::Trees,
            conversation: None,
        }
    }

    /// Sets how long it may take over one answer, its start-up included.
    #[must_use]
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Says whether it answers with natural logarithms, and `-inf` for zero.
    #[must_use]
    pub fn log_scores(mut self, log_scores: bool) -> Self {
        self.scale = if log_scores {
            Scale::Logarithms
        } else {
            Scale::Weights
        };
        self
    }

    /// Says whether it reads [words](tree_core::Alphabet::words) and not trees. A line then has the letters in
    /// reading order, separated by spaces, and the empty word is an empty line.
    #[must_use]
    pub fn words(mut self, takes_words: bool) -> Self {
        self.reads = if takes_words {
            Reads::Words
        } else {
            Reads::Trees
        };
        self
    }

    /// Says that it reads [strings](crate::strings). A line then has a text as a JSON string, or tokens separated
    /// by spaces.
    #[must_use]
    pub fn strings(mut self, unit: Unit) -> Self {
        self.reads = Reads::Strings(unit);
        self
    }

    fn line(&self, tree: Tree<'_>) -> Result<String, OracleError> {
        let letters = match self.reads {
            Reads::Trees => return Ok(tree.to_string()),
            Reads::Strings(Unit::Characters) => return Ok(json_string(text_of(tree)?)),
            Reads::Strings(Unit::Tokens) => return Ok(text_of(tree)?.into()),
            Reads::Words => letters_of(tree)?,
        };
        Ok(if letters.is_empty() {
            String::new()
        } else {
            word_text(&letters)
        })
    }

    /// Kills the process if this result is a fault.
    fn after(&mut self, result: Result<(), OracleError>) -> Result<(), OracleError> {
        if !matches!(result, Ok(()) | Err(OracleError::Cancelled)) {
            self.conversation = None;
        }
        result
    }
}

impl<W: Weight> Membership<W> for Process {
    fn query(&mut self, tree: Tree<'_>) -> Result<W, OracleError> {
        batch_of_one(self, tree)
    }

    fn query_batch(
        &mut self,
        trees: &[Tree<'_>],
        answers: &mut dyn Answers<W>,
    ) -> Result<(), OracleError> {
        let lines = trees.iter().map(|&tree| self.line(tree));
        let lines = lines.collect::<Result<_, _>>()?;
        let conversation = match &mut self.conversation {
            Some(conversation) => conversation,
            none => {
                let started = Conversation::start(&self.command, self.scale);
                none.insert(started.map_err(OracleError::other)?)
            }
        };
        let result = conversation.exchange(lines, self.patience, answers);
        self.after(result)
    }

    fn end_run(&mut self, answers: &mut dyn Answers<W>) -> Result<(), OracleError> {
        let Some(conversation) = &mut self.conversation else {
            return Ok(());
        };
        let result = conversation.listen(answers);
        self.after(result)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Some(conversation) = self.conversation.take() {
            conversation.end();
        }
    }
}
