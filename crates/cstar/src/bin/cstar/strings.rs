//! Files of strings: space-separated terminals, one string on each line.

use std::borrow::Cow;
use std::collections::HashSet;

use cstar::cli::{Failure, Place, Source, count, say, warn};
use cstar::grammar::MAX_STRING_LENGTH;
use cstar::tree_core::{escape_token, split_tokens};
use cstar::{Alphabet, Symbol, TreeBuf, Wcfg, Wide};

/// Charts grow as the square of the length. So a batch has some hundreds of sentences, and at most
/// one string that could take much memory or time.
const SIZE_OF_A_BATCH: usize = 250_000;
/// Only a few are shown, so counting stops here.
const MOST_UNKNOWN_NAMES: usize = 1000;

/// Strings that wait to be parsed together.
#[derive(Default)]
struct Batch {
    strings: Vec<Vec<String>>,
    lines: Vec<usize>,
    size: usize,
}

/// The line with each word that has a no-break space escaped, if the grammar has that word.
fn with_whole_words<'a>(line: &'a str, terminals: &HashSet<&str>) -> Cow<'a, str> {
    let is_whole = |word: &str| word.contains(char::is_whitespace) && terminals.contains(word);
    if !line.split_ascii_whitespace().any(is_whole) {
        return line.into();
    }
    let protected = |word| {
        if is_whole(word) {
            escape_token(word)
        } else {
            word.into()
        }
    };
    line.split(' ')
        .map(protected)
        .collect::<Vec<_>>()
        .join(" ")
        .into()
}

/// Gives `job` each string with its place, and then warns of the unknown words.
pub(crate) fn for_each(
    source: &Source,
    grammar: &Wcfg<Wide>,
    job: impl FnMut(&[Cow<'_, str>], Place<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    read(source, grammar, job)?.warn(&source.name);
    Ok(())
}

/// Gives `job` each word over the letters of `alphabet`, with its place. `ε` alone is the empty word.
pub(crate) fn for_each_word(
    source: &Source,
    alphabet: &Alphabet,
    mut job: impl FnMut(&[Cow<'_, str>], Place<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let letters: HashSet<_> = alphabet
        .inner()
        .iter()
        .map(|letter| letter.name())
        .collect();
    tokenize(source, &letters, |word, place| match word {
        [only] if only == TreeBuf::EMPTY_WORD && !letters.contains(&**only) => job(&[], place),
        _ if word.len() > MAX_STRING_LENGTH => Err(place.fault(format!(
            "more than the limit of {MAX_STRING_LENGTH} letters in one word"
        ))),
        _ => job(word, place),
    })
}

/// Gives `job` each string with its place, and notes the words that are no terminals.
fn read(
    source: &Source,
    grammar: &Wcfg<Wide>,
    mut job: impl FnMut(&[Cow<'_, str>], Place<'_>) -> Result<(), Failure>,
) -> Result<Unknown, Failure> {
    let terminals: HashSet<_> = grammar.terminals().into_iter().map(Symbol::name).collect();
    let mut unknown = Unknown::of(grammar);
    tokenize(source, &terminals, |string, place| {
        for token in string.iter().filter(|token| !terminals.contains(&***token)) {
            unknown.note(token, place);
        }
        job(string, place)
    })?;
    Ok(unknown)
}

/// Gives `job` the tokens of each line that has any. `#` starts a comment, unless it starts a terminal.
fn tokenize(
    source: &Source,
    terminals: &HashSet<&str>,
    mut job: impl FnMut(&[Cow<'_, str>], Place<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    for (text, line) in source.text.lines().zip(1..) {
        let place = Place {
            file: &source.name,
            line,
        };
        let text = with_whole_words(text, terminals);
        let tokens = split_tokens(&text)
            .take_while(|token| !token.starts_with('#') || terminals.contains(&**token));
        let string: Vec<_> = tokens.take(MAX_STRING_LENGTH + 1).collect();
        if !string.is_empty() {
            job(&string, place)?;
        }
    }
    Ok(())
}

/// Gives `report` each string's result, in order. `compute` gets many strings at once, so that it can use
/// all cores. `copies` is the number of derivations that a result may hold.
pub(crate) fn map<T>(
    source: &Source,
    grammar: &Wcfg<Wide>,
    copies: usize,
    compute: impl Fn(&[Vec<String>]) -> Vec<Result<T, cstar::grammar::Error>>,
    mut report: impl FnMut(T, usize, Place<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let mut flush = |batch: &mut Batch| {
        let Batch { strings, lines, .. } = std::mem::take(batch);
        for ((result, string), line) in compute(&strings).into_iter().zip(&strings).zip(lines) {
            let place = Place {
                file: &source.name,
                line,
            };
            report(
                result.map_err(|error| place.fault(error))?,
                string.len(),
                place,
            )?;
        }
        Ok(())
    };
    let mut batch = Batch::default();
    let unknown = read(source, grammar, |string, place| {
        batch
            .strings
            .push(string.iter().map(ToString::to_string).collect());
        batch.lines.push(place.line);
        batch.size += string.len() * string.len().max(copies.min(SIZE_OF_A_BATCH));
        if batch.size >= SIZE_OF_A_BATCH {
            flush(&mut batch)
        } else {
            Ok(())
        }
    })?;
    flush(&mut batch)?;
    unknown.warn(&source.name);
    Ok(())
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
        Self {
            stand_in: grammar.unknown_word().map(|word| (word, 0)),
            ..Self::default()
        }
    }

    pub(crate) fn note(&mut self, name: &str, place: Place<'_>) {
        if let Some((_, uses)) = &mut self.stand_in {
            *uses += 1;
        } else if self.seen.len() < MOST_UNKNOWN_NAMES && self.seen.insert(name.to_owned()) {
            self.warnings.push(format!(
                "line {}: `{name}` is no terminal of the grammar, so the weight is zero",
                place.line
            ));
        }
    }

    pub(crate) fn warn(&self, file: &str) {
        warn(file, &self.warnings);
        if let Some((word, uses @ 1..)) = self.stand_in {
            say(format_args!(
                "{file}: read {} as {word}.",
                count(uses, "unknown word")
            ));
        }
    }
}
