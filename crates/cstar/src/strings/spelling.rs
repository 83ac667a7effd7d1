//! Strings of characters and strings of tokens, as one kind of text.
//!
//! Inside this module every string is a `String`. A token is one character of Unicode's private planes,
//! which is neither a letter nor a mark, so tokens form no runs and no quotations.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use tree_core::support::{TooLarge, within};
use tree_core::{Symbol, escape_token};

use super::Unit;

const FIRST_PRIVATE: u32 = 0xf_0000;
const MOST_TOKENS: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) enum Spelling {
    Characters,
    /// Where the unit is characters, each token is one.
    Tokens(IndexSet<String, DefaultHashBuilder>, Unit),
}

fn letter_of(number: usize) -> char {
    char::from_u32(FIRST_PRIVATE + number as u32).unwrap_or_default()
}

impl Spelling {
    /// The spelling of these strings of tokens, and each of them as a text.
    pub(super) fn of_tokens<S: AsRef<str>>(
        strings: &[impl AsRef<[S]>],
        unit: Unit,
    ) -> Result<(Self, Vec<String>), TooLarge> {
        let mut tokens = IndexSet::default();
        let mut texts = Vec::new();
        for string in strings {
            let mut text = String::new();
            for token in string.as_ref() {
                let (number, _) = tokens.insert_full(token.as_ref().to_owned());
                within(tokens.len(), MOST_TOKENS, "distinct tokens")?;
                text.push(letter_of(number));
            }
            texts.push(text);
        }
        Ok((Self::Tokens(tokens, unit), texts))
    }

    /// The terminal of a grammar that this letter is.
    pub(super) fn terminal(&self, letter: char) -> String {
        match self {
            Self::Characters => letter.into(),
            Self::Tokens(tokens, _) => tokens[(u32::from(letter) - FIRST_PRIVATE) as usize].clone(),
        }
    }

    /// The text as the oracle reads it.
    pub(super) fn query(&self, text: &str) -> String {
        let terminals = text.chars().map(|letter| self.terminal(letter));
        match self {
            Self::Characters => text.into(),
            Self::Tokens(_, Unit::Characters) => terminals.collect(),
            Self::Tokens(_, Unit::Tokens) => {
                let tokens = terminals.map(|token| escape_token(&token).into_owned());
                tokens.collect::<Vec<_>>().join(" ")
            }
        }
    }

    pub(super) fn unit(&self) -> Unit {
        match self {
            Self::Characters => Unit::Characters,
            Self::Tokens(_, unit) => *unit,
        }
    }

    /// The letters of a terminal or a bracket, unless it is a token that no example has.
    pub(super) fn letters_of(&self, bracket: &str) -> Option<String> {
        match self {
            Self::Characters => Some(bracket.into()),
            Self::Tokens(tokens, _) => Some(letter_of(tokens.get_index_of(bracket)?).into()),
        }
    }

    /// The text of these terminals.
    pub(super) fn text_of(&self, terminals: &[Symbol]) -> String {
        let letters = |terminal: &Symbol| self.letters_of(terminal.name());
        terminals.iter().filter_map(letters).collect()
    }

    /// The letters to try: those of the examples, and among characters all that ASCII prints.
    pub(super) fn alphabet(&self, examples: &[String]) -> Vec<char> {
        let mut letters: Vec<char> = examples.iter().flat_map(|text| text.chars()).collect();
        if matches!(self, Self::Characters) {
            letters.extend((' '..='~').chain(['\t', '\n', '\r']));
        }
        letters.sort_unstable();
        letters.dedup();
        letters
    }
}
