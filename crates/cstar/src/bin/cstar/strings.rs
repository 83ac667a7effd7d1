//! Files of strings: space-separated terminals with one string on each line, or texts of characters.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::Path;

use cstar::cli::{Failure, Items, Pieces, Place, Source, count, say, warn};
use cstar::grammar::MAX_STRING_LENGTH;
use cstar::strings::Unit;
use cstar::tree_core::support::{TooLarge, within};
use cstar::tree_core::{escape_token, split_tokens};
use cstar::{Alphabet, Symbol, TreeBuf, Wcfg, Wide};

use crate::texts::{self, Unreadable};

/// Charts grow as the square of the length. So a batch has some hundreds of sentences, and at most
/// one string that could take much memory or time.
const SIZE_OF_A_BATCH: usize = 250_000;
/// Only a few are shown, so counting stops here.
const MOST_UNKNOWN_NAMES: usize = 1000;

/// A line's tokens. One that is past the limit has just enough to show that.
pub(crate) type Tokens<'a> = Vec<Cow<'a, str>>;

/// Refuses a word that is past the limit. The parser does that for a grammar's strings.
pub(crate) fn check_word(word: &Tokens<'_>) -> Result<(), TooLarge> {
    within(word.len(), MAX_STRING_LENGTH, "letters in one word")
}

/// Splits lines into a model's terminals, and notes the words that are none.
#[derive(Default)]
pub(crate) struct Tokenizer {
    terminals: HashSet<&'static str>,
    /// Whether `ε` alone is the empty word.
    has_empty_word: bool,
    pub(crate) unknown: Unknown,
}

impl Tokenizer {
    pub(crate) fn of_grammar(grammar: &Wcfg<Wide>) -> Self {
        Self {
            terminals: grammar.terminals().into_iter().map(Symbol::name).collect(),
            has_empty_word: false,
            unknown: Unknown::of(grammar),
        }
    }

    /// For words over the letters of this alphabet.
    pub(crate) fn of_letters(alphabet: &Alphabet) -> Self {
        let terminals: HashSet<_> = alphabet.inner().iter().map(|each| each.name()).collect();
        Self {
            has_empty_word: !terminals.contains(TreeBuf::EMPTY_WORD),
            terminals,
            unknown: Unknown::default(),
        }
    }

    /// The string on each line that is neither blank nor a comment, with its place.
    pub(crate) fn strings<'a>(
        &mut self,
        source: &'a Source,
    ) -> impl Iterator<Item = (Tokens<'a>, Place<'a>)> {
        source.lines().filter_map(|(line, place)| {
            let tokens = self.tokens(line)?;
            self.note_unknown(&tokens, place);
            Some((tokens, place))
        })
    }

    fn tokens<'a>(&self, line: &'a str) -> Option<Tokens<'a>> {
        let first = line.split_whitespace().next()?;
        if first == "#" && !self.terminals.contains(first) {
            return None;
        }
        let most = MAX_STRING_LENGTH + 1;
        let tokens: Tokens<'a> = match self.with_whole_words(line) {
            None => split_tokens(line).take(most).collect(),
            Some(line) => {
                let tokens = split_tokens(&line).take(most);
                tokens.map(|token| token.into_owned().into()).collect()
            }
        };
        let is_empty_word = self.has_empty_word && tokens == [TreeBuf::EMPTY_WORD];
        Some(if is_empty_word { Vec::new() } else { tokens })
    }

    /// The line with each terminal that has a no-break space escaped, if it has any such.
    fn with_whole_words(&self, line: &str) -> Option<String> {
        let is_whole =
            |word: &str| word.contains(char::is_whitespace) && self.terminals.contains(word);
        let protected = |word| {
            if is_whole(word) {
                escape_token(word)
            } else {
                word.into()
            }
        };
        let has_any = line.split_ascii_whitespace().any(is_whole);
        has_any.then(|| line.split(' ').map(protected).collect::<Vec<_>>().join(" "))
    }

    /// A text's characters.
    fn characters<'a>(
        &mut self,
        text: Result<String, Unreadable>,
        place: Place<'_>,
    ) -> Result<Tokens<'a>, Unreadable> {
        let text = text?;
        let each = text.chars().take(MAX_STRING_LENGTH + 1);
        let tokens: Tokens<'a> = each.map(|character| character.to_string().into()).collect();
        self.note_unknown(&tokens, place);
        Ok(tokens)
    }

    fn note_unknown(&mut self, tokens: &Tokens<'_>, place: Place<'_>) {
        for token in tokens
            .iter()
            .filter(|token| !self.terminals.contains(&***token))
        {
            self.unknown.note(token, place);
        }
    }

    /// Gives `answer` the strings of one input in batches as they come, and then warns of its unknown words.
    /// `copies` is the number of derivations that a string's result may hold.
    pub(crate) fn for_each_batch(
        mut self,
        path: &Path,
        unit: Unit,
        copies: usize,
        mut answer: impl FnMut(Batch<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if unit == Unit::Characters && path.is_dir() {
            let files = texts::files_in(path)?;
            let names: Vec<_> = files
                .iter()
                .map(|file| file.display().to_string())
                .collect();
            let places = names.iter().map(|file| Place { file, line: 1 });
            let strings = files
                .iter()
                .zip(places)
                .map(|(file, place)| (self.characters(texts::of_file(file), place), place));
            batches(strings, copies).try_for_each(answer)?;
            self.unknown.warn(&path.display().to_string());
            return Ok(());
        }
        let mut input = Pieces::open(path, Items::Lines)?;
        while let Some(piece) = input.next_piece()? {
            if unit == Unit::Characters {
                let strings = texts::of_lines(&piece)
                    .map(|(text, place)| (self.characters(text, place), place));
                batches(strings, copies).try_for_each(&mut answer)?;
            } else {
                let strings = self
                    .strings(&piece)
                    .map(|(string, place)| (Ok(string), place));
                batches(strings, copies).try_for_each(&mut answer)?;
            }
        }
        self.unknown.warn(input.name());
        Ok(())
    }
}

/// Strings that are work for all cores together.
#[derive(Default)]
pub(crate) struct Batch<'a> {
    pub(crate) strings: Vec<Tokens<'a>>,
    /// The place of each, and why it stands empty if it could not be read.
    places: Vec<(Place<'a>, Option<Unreadable>)>,
}

impl<'a> Batch<'a> {
    /// Each string's result, with its length and its place.
    pub(crate) fn results<T>(
        self,
        results: Vec<Result<T, impl ToString>>,
    ) -> impl Iterator<Item = (Result<T, String>, usize, Place<'a>)> {
        let each = results.into_iter().zip(self.strings).zip(self.places);
        each.map(|((result, string), (place, unreadable))| {
            let result = unreadable.map_or(result.map_err(|error| error.to_string()), Err);
            (result, string.len(), place)
        })
    }
}

fn batches<'a>(
    mut strings: impl Iterator<Item = (Result<Tokens<'a>, Unreadable>, Place<'a>)>,
    copies: usize,
) -> impl Iterator<Item = Batch<'a>> {
    std::iter::from_fn(move || {
        let mut batch = Batch::default();
        let mut size = 0;
        while size < SIZE_OF_A_BATCH
            && let Some((string, place)) = strings.next()
        {
            batch.places.push((place, string.as_ref().err().cloned()));
            let string = string.unwrap_or_default();
            size += string.len().max(1) * string.len().max(copies.min(SIZE_OF_A_BATCH));
            batch.strings.push(string);
        }
        (size > 0).then_some(batch)
    })
}

/// The unit of `--text`, or of its absence.
pub(crate) fn unit(is_text: bool) -> Unit {
    if is_text {
        Unit::Characters
    } else {
        Unit::Tokens
    }
}

/// The names that are no terminals, each with the first line that has it.
#[derive(Default)]
pub(crate) struct Unknown {
    seen: HashSet<String>,
    warnings: Vec<String>,
    /// How the grammar reads an unknown word, and how often it had to.
    stand_in: Option<(String, usize)>,
}

impl Unknown {
    pub(crate) fn of(grammar: &Wcfg<Wide>) -> Self {
        let how = |word| match grammar.has_spellings() {
            true => "by spelling".into(),
            false => format!("as {word}"),
        };
        Self {
            stand_in: grammar.unknown_word().map(|word| (how(word), 0)),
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
        if let Some((how, uses @ 1..)) = &self.stand_in {
            say(format_args!(
                "{file}: read {} {how}.",
                count(*uses, "unknown word")
            ));
        }
    }
}
