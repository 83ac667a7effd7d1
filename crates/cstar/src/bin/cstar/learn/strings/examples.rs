//! Reading the examples. One that cannot be used is left out, with a warning.

use std::path::Path;

use cstar::cli::{Failure, Source, say, warn};
use cstar::strings::{MAX_EXAMPLE_LENGTH, MAX_TOTAL_LENGTH, Unit};

use super::built_in;
use crate::strings::Tokenizer;
use crate::texts;

/// The examples, each with what messages call its place.
#[derive(Default)]
pub(super) struct Examples {
    pub(super) strings: Vec<Vec<String>>,
    pub(super) places: Vec<String>,
    /// That of the first file, if they are files.
    pub(super) extension: Option<String>,
    total_length: usize,
}

impl Examples {
    /// Takes an example, or says why it is left out.
    fn add(
        &mut self,
        example: Result<Vec<String>, String>,
        place: String,
        left_out: &mut Vec<String>,
    ) {
        match example {
            Ok(string) if string.len() > MAX_EXAMPLE_LENGTH => {
                left_out.push(format!(
                    "{place}: it is longer than the limit of {MAX_EXAMPLE_LENGTH}"
                ));
            }
            Ok(string) if string.is_empty() => {
                left_out.push(format!(
                    "{place}: it is empty, and no grammar here derives that"
                ));
            }
            Ok(string) if self.total_length + string.len() > MAX_TOTAL_LENGTH => {
                left_out.push(format!("{place}: the examples would be longer together than the limit of {MAX_TOTAL_LENGTH}"));
            }
            Ok(string) => {
                self.total_length += string.len();
                self.strings.push(string);
                self.places.push(place);
            }
            Err(cause) => left_out.push(format!("{place}: {cause}")),
        }
    }

    pub(super) fn read(path: &Path, unit: Unit) -> Result<Self, Failure> {
        let mut examples = Self::default();
        let mut left_out = Vec::new();
        let characters = |text: String| {
            text.chars()
                .take(MAX_EXAMPLE_LENGTH + 1)
                .map(String::from)
                .collect()
        };
        if unit == Unit::Tokens {
            let source = Source::read(path)?;
            for (tokens, place) in Tokenizer::default().strings(&source) {
                let tokens = tokens.into_iter().map(String::from).collect();
                examples.add(Ok(tokens), place.to_string(), &mut left_out);
            }
        } else if path.is_dir() {
            let files = texts::files_in(path)?;
            examples.extension = files
                .first()
                .and_then(|file| Some(file.extension()?.to_str()?.to_owned()));
            for file in files {
                examples.add(
                    texts::of_file(&file).map(characters),
                    file.display().to_string(),
                    &mut left_out,
                );
            }
        } else {
            let source = Source::read(path)?;
            for (text, place) in texts::of_lines(&source) {
                examples.add(text.map(characters), place.to_string(), &mut left_out);
            }
        }
        warn("an example is left out", &left_out);
        if examples.strings.is_empty() {
            return Err(Failure::in_file(path.display(), "there are no examples"));
        }
        Ok(examples)
    }

    pub(super) fn built_in() -> Self {
        say("Learning the built-in example, a parser of JSON. See --help for your own.");
        let mut examples = Self::default();
        for text in built_in::EXAMPLES {
            let characters = text.chars().map(String::from).collect();
            examples.add(
                Ok(characters),
                "the built-in example".into(),
                &mut Vec::new(),
            );
        }
        examples
    }
}
