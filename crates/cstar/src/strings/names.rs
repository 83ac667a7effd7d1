//! Languages in which a name must not come twice, as a key of TOML must not.
//!
//! No grammar can say that. Nor could one be learned there, since a state's representative stands in for every name
//! at once. So the learner asks about each text with its repeated names made to differ.

use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::asking::Asker;
use super::bracketing::{Bracketing, Token};
use super::term::Run;
use crate::error::Error;

/// It makes a name another.
const SUFFIX: &str = "q";
/// The examples that are looked at, and the words that are tried in each.
const EXAMPLES: usize = 50;
const WORDS_IN_AN_EXAMPLE: usize = 12;
/// So many clashes must show, among so many pairs of neighbouring names.
const CLASHES: usize = 2;
const PAIRS: usize = 30;

pub(super) struct DistinctNames {
    bracketing: Bracketing,
    /// The words that cannot be changed.
    keywords: BTreeSet<String>,
}

fn words<'a>(text: &'a str, bracketing: &Bracketing) -> impl Iterator<Item = Token<'a>> + use<'a> {
    let is_word = |token: &Token<'_>| {
        token.quote.is_none()
            && token
                .text
                .starts_with(|first| Run::of(first) == Some(Run::Letters))
    };
    bracketing.tokens(text).into_iter().filter(is_word)
}

fn replaced(text: &str, word: &Token<'_>, others: &[&str]) -> String {
    [&text[..word.offset], &others.concat(), &text[word.end()..]].concat()
}

impl DistinctNames {
    /// Whether the language is such: a name can take the place of the next one only once it is changed.
    pub(super) fn find(
        examples: &[String],
        bracketing: &Bracketing,
        asker: &mut Asker<'_, '_>,
    ) -> Result<Option<Self>, Error> {
        let mut is_name = HashMap::new();
        let (mut pairs, mut clashes) = (0, 0);
        for example in examples.iter().take(EXAMPLES) {
            let mut earlier: Option<&str> = None;
            for word in words(example, bracketing).take(WORDS_IN_AN_EXAMPLE) {
                if !is_name.contains_key(word.text) {
                    is_name.insert(
                        word.text,
                        asker.accepts(&replaced(example, &word, &[word.text, SUFFIX]))?,
                    );
                }
                if is_name[word.text]
                    && let Some(earlier) = earlier.replace(word.text)
                    && pairs < PAIRS
                {
                    pairs += 1;
                    let is_rejected = !asker.accepts(&replaced(example, &word, &[earlier]))?;
                    let twice = replaced(example, &word, &[earlier, SUFFIX]);
                    clashes +=
                        usize::from(is_rejected && earlier.len() > 1 && asker.accepts(&twice)?);
                }
            }
        }
        let keywords = is_name.into_iter().filter(|(_, is_name)| !is_name);
        let names = Self {
            bracketing: bracketing.clone(),
            keywords: keywords.map(|(word, _)| word.into()).collect(),
        };
        let renamed: Vec<_> = examples
            .iter()
            .map(|example| names.apply(example))
            .collect();
        let is_such = clashes >= CLASHES && !asker.accepts_each(&renamed)?.contains(&false);
        Ok(is_such.then_some(names))
    }

    /// The text with a longer name for each that it has already.
    pub(super) fn apply(&self, text: &str) -> String {
        let mut counts = HashMap::<_, usize>::new();
        let mut result = String::new();
        let mut copied = 0;
        for word in words(text, &self.bracketing).filter(|word| !self.keywords.contains(word.text))
        {
            let count = counts.entry(word.text).or_default();
            result.extend([&text[copied..word.end()], &SUFFIX.repeat(*count)]);
            (copied, *count) = (word.end(), *count + 1);
        }
        result + &text[copied..]
    }
}
