//! Files of strings: space-separated terminals, one string on each line.

use std::borrow::Cow;
use std::collections::HashSet;

use cstar::cli::{Failure, Source, count, say};
use cstar::grammar::{self, MAX_STRING_LENGTH};
use cstar::tree_core::split_tokens;
use cstar::{Symbol, Wcfg, Wide};

/// Gives `job` each string with its line. `#` starts a comment, unless it starts a terminal.
pub(crate) fn for_each(
    source: &Source,
    grammar: &Wcfg<Wide>,
    mut job: impl FnMut(&[Cow<'_, str>], usize) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let terminals: HashSet<_> = grammar.terminals().into_iter().map(Symbol::name).collect();
    let mut unknown = Unknown::of(grammar);
    for (text, line) in source.text.lines().zip(1..) {
        let tokens = split_tokens(text)
            .take_while(|token| !token.starts_with('#') || terminals.contains(&**token));
        let string: Vec<_> = tokens.take(MAX_STRING_LENGTH + 1).collect();
        string
            .iter()
            .filter(|token| !terminals.contains(&***token))
            .for_each(|token| unknown.note(token, line));
        if !string.is_empty() {
            job(&string, line)?;
        }
    }
    unknown.warn(source);
    Ok(())
}

pub(crate) fn fault(source: &Source, line: usize, error: &grammar::Error) -> Failure {
    source.fault(format!("line {line}: {error}"))
}

/// The names that are no terminals, each with the first line that has it.
#[derive(Default)]
pub(crate) struct Unknown {
    seen: HashSet<String>,
    warnings: Vec<String>,
    /// The grammar's unknown word, and how often it was needed.
    stand_in: Option<(Symbol, usize)>,
}

impl Unknown {
    pub(crate) fn of(grammar: &Wcfg<Wide>) -> Self {
        Self { stand_in: grammar.unknown_word().map(|word| (word, 0)), ..Self::default() }
    }

    pub(crate) fn note(&mut self, name: &str, line: usize) {
        if let Some((_, uses)) = &mut self.stand_in {
            *uses += 1;
        } else if self.seen.len() < 1000 && self.seen.insert(name.to_owned()) {
            self.warnings.push(format!(
                "line {line}: `{name}` is no terminal of the grammar, so the weight is zero"
            ));
        }
    }

    pub(crate) fn warn(&self, source: &Source) {
        source.warn(&self.warnings);
        if let Some((word, uses @ 1..)) = self.stand_in {
            say(format_args!("{}: read {} as {word}.", source.name, count(uses, "unknown word")));
        }
    }
}
