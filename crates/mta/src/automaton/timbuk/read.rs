//! The reader of Timbuk's text.
//!
//! As libvata does, it takes states that were not declared, and any symbols if `Ops` lists none.

use std::collections::HashSet;
use std::fmt::Display;

use indexmap::{IndexMap, IndexSet};
use tree_core::Symbol;
use tree_core::support::check_rank;

use super::names::{self, OURS};
use crate::automaton::{Mta, State};
use crate::error::Error;
use crate::weight::Boolean;

const ARROW: &str = "->";
const PUNCTUATION: [char; 4] = ['(', ')', ',', ':'];
/// A message shows this many characters of a token.
const CHARACTERS_SHOWN: usize = 40;

/// Whether a text starts as Timbuk's does, and as no grammar can.
pub fn is_timbuk(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    tokens.skip("Ops")
        && (tokens.skip("Automaton") || tokens.name("a symbol").is_ok() && tokens.skip(":"))
}

/// Names and punctuation, between which white space and comments are skipped.
struct Tokens<'a> {
    text: &'a str,
    /// From the next token on.
    rest: &'a str,
    /// From the token that a fault is found at.
    at_fault: &'a str,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        let rest = without_comments(text);
        Self {
            text,
            rest,
            at_fault: rest,
        }
    }

    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        if self.rest.starts_with(ARROW) {
            return ARROW;
        } else if self.rest.starts_with(PUNCTUATION) {
            return &self.rest[..1];
        }
        let ends_name = |&(place, character): &(usize, char)| {
            character.is_whitespace()
                || PUNCTUATION.contains(&character)
                || self.rest[place..].starts_with(ARROW)
        };
        let end = self.rest.char_indices().find(ends_name);
        end.map_or(self.rest, |(end, _)| &self.rest[..end])
    }

    /// Takes the next token if it is this one.
    fn skip(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.at_fault = self.rest;
            self.rest = without_comments(&self.rest[token.len()..]);
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.skip(token) {
            return Ok(());
        }
        Err(self.unexpected(format_args!("`{token}`")))
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Error> {
        let name = self.peek();
        if name.is_empty() || name == ARROW || name.starts_with(PUNCTUATION) {
            return Err(self.unexpected(what));
        }
        self.skip(name);
        Ok(name)
    }

    fn rank(&mut self) -> Result<usize, Error> {
        let rank = self.peek().parse().map_err(|_| self.unexpected("a rank"))?;
        self.skip(self.peek());
        check_rank(rank)?;
        Ok(rank)
    }

    fn unexpected(&mut self, wanted: impl Display) -> Error {
        if self.rest.is_empty() {
            return self.fault(format_args!("expected {wanted}, but the text ends"));
        }
        self.at_fault = self.rest;
        let found = shown(self.peek());
        self.fault(format_args!("expected {wanted}, not {found}"))
    }

    fn fault(&self, cause: impl Display) -> Error {
        let before = &self.text[..self.text.len() - self.at_fault.len()];
        let line = before.matches('\n').count() + 1;
        Error::Format(format!("line {line}: {cause}"))
    }
}

fn shown(token: &str) -> String {
    let start = token.chars().take(CHARACTERS_SHOWN);
    format!(
        "`{}`",
        start.flat_map(char::escape_debug).collect::<String>()
    )
}

/// The text from its first token. A comment is `(* … *)`, or runs from a `#` and a space to the line's end.
fn without_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if let Some((_, rest)) = text
            .strip_prefix("(*")
            .and_then(|open| open.split_once("*)"))
        {
            text = rest;
        } else if text.starts_with("# ") {
            text = text.split_once('\n').map_or("", |(_, rest)| rest);
        } else {
            return text;
        }
    }
}

/// A symbol as the text has it: its identifier and its rank.
type Operator<'a> = (&'a str, usize);

struct Reader<'a> {
    tokens: Tokens<'a>,
    operators: IndexSet<Operator<'a>>,
    states: IndexSet<&'a str>,
    columns: IndexMap<(Operator<'a>, Vec<State>), Vec<State>>,
}

pub(super) fn automaton(text: &str) -> Result<Mta<Boolean>, Error> {
    let mut reader = Reader {
        tokens: Tokens::new(text),
        operators: IndexSet::new(),
        states: IndexSet::new(),
        columns: IndexMap::new(),
    };
    reader.read_operators()?;
    let is_ours = reader.tokens.name("the automaton's name")? == OURS;
    reader.tokens.expect("States")?;
    reader.states_before("Final")?;
    reader.tokens.expect("States")?;
    let finals = reader.states_before("Transitions")?;
    while !reader.tokens.peek().is_empty() {
        reader.read_transition()?;
    }

    let symbol = |(identifier, rank): Operator<'_>| {
        let decoded = names::decoded(identifier, rank).filter(|_| is_ours);
        Symbol::new(decoded.as_deref().unwrap_or(identifier), rank)
    };
    let mut automaton = Mta::new(reader.operators.into_iter().map(symbol).collect());
    for state in (0..reader.states.len()).map(State::new) {
        automaton.add_state(Boolean(finals.contains(&state)));
    }
    for ((operator, children), mut targets) in reader.columns {
        let symbol = symbol(operator);
        // Two identifiers can decode to one symbol.
        targets.extend(
            automaton
                .column(symbol, &children)
                .iter()
                .map(|(old, _)| old),
        );
        let entries = targets.into_iter().map(|target| (target, Boolean(true)));
        automaton.set_column(symbol, &children, entries)?;
    }
    Ok(automaton)
}

impl Reader<'_> {
    fn read_operators(&mut self) -> Result<(), Error> {
        self.tokens.expect("Ops")?;
        while !self.tokens.skip("Automaton") {
            let name = self.tokens.name("a symbol or `Automaton`")?;
            if !self.tokens.skip(":") {
                return Err(self.tokens.fault(format_args!(
                    "expected `Automaton`, or a symbol with its rank as in `f:2`, not {}",
                    shown(name)
                )));
            }
            self.operators.insert((name, self.tokens.rank()?));
        }
        Ok(())
    }

    fn state(&mut self, what: &str) -> Result<State, Error> {
        let (number, _) = self.states.insert_full(self.tokens.name(what)?);
        if self.tokens.skip(":") {
            self.tokens.expect("0")?;
        }
        Ok(State::new(number))
    }

    fn states_before(&mut self, keyword: &str) -> Result<HashSet<State>, Error> {
        let wanted = format!("a state or `{keyword}`");
        let mut states = HashSet::new();
        while !self.tokens.skip(keyword) {
            states.insert(self.state(&wanted)?);
        }
        Ok(states)
    }

    fn read_transition(&mut self) -> Result<(), Error> {
        let name = self.tokens.name("a transition")?;
        if name == "Automaton" && !matches!(self.tokens.peek(), "(" | ARROW) {
            return Err(self
                .tokens
                .fault("a second automaton; a file may have only one"));
        }
        let mut children = Vec::new();
        if self.tokens.skip("(") {
            while !self.tokens.skip(")") {
                if !children.is_empty() && !self.tokens.skip(",") {
                    return Err(self.tokens.unexpected("`,` or `)`"));
                }
                children.push(self.state("a state")?);
                check_rank(children.len())?;
            }
        }
        let operator = (name, children.len());
        self.check_declared(operator)?;
        self.tokens.expect(ARROW)?;
        let target = self.state("a state")?;
        let column = self.columns.entry((operator, children)).or_default();
        column.push(target);
        Ok(())
    }

    fn check_declared(&self, (name, rank): Operator<'_>) -> Result<(), Error> {
        let cause = if self.operators.contains(&(name, rank)) {
            return Ok(());
        } else if rank == 0 && self.states.contains(name) {
            "is a state, and a transition from one state to another is not read".into()
        } else if self.operators.is_empty() {
            return Ok(());
        } else {
            format!("is not under `Ops` with rank {rank}")
        };
        Err(self.tokens.fault(format_args!("{} {cause}", shown(name))))
    }
}
