//! The one term that a text has under a set of brackets and quotation marks.
//!
//! Every text has one: a bracket that nothing matches is an ordinary character, and so is a mark that is
//! never closed. A poor choice makes more states, and never a wrong grammar, since only texts are asked about.

use tree_core::Symbol;

use super::term::{Delimiters, Op, Run};

/// Among the quotations, it stands for a backslash and one character.
pub(super) const ESCAPE: Delimiters = Delimiters {
    open: "\\",
    close: "",
};

pub(super) fn interned(text: &str) -> &'static str {
    Symbol::leaf(text).name()
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Bracketing {
    /// Nothing nests between these. The first that fits is taken.
    pub(super) quotes: Vec<Delimiters>,
    /// Several may have the same closing bracket, as `end` is, or the same opening one.
    pub(super) pairs: Vec<Delimiters>,
}

/// A character, a run, a quotation or a bracket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    pub(super) offset: usize,
    pub(super) quote: Option<Delimiters>,
}

impl Token<'_> {
    pub(super) fn end(&self) -> usize {
        self.offset + self.text.len()
    }

    fn is_space(&self) -> bool {
        self.quote.is_none() && self.text.starts_with(char::is_whitespace)
    }

    fn is_word(&self) -> bool {
        self.quote.is_none() && self.text.chars().all(|each| Run::of(each).is_some())
    }

    /// Writes it as an item.
    fn write(&self, term: &mut Vec<Op>) {
        let mut characters = self.text.chars();
        if self.quote == Some(ESCAPE) {
            term.extend(characters.nth(1).map(Op::Escaped));
        } else if let Some(quote) = self.quote {
            let inside = &self.text[quote.open.len()..self.text.len() - quote.close.len()];
            term.push(Op::Quote(quote));
            term.extend(inside.chars().map(Op::Next));
            term.push(Op::End(quote.close));
        } else if self.is_word() {
            term.extend(characters.next().map(Op::First));
            term.extend(characters.map(Op::Next));
            term.push(Op::End(""));
        } else {
            // A bracket of several characters that nothing matches is an item for each.
            term.extend(characters.next().map(Op::Single));
            term.extend(characters.flat_map(|each| [Op::Append, Op::Single(each)]));
        }
    }
}

/// The length of the quotation that the text starts with, if it is closed.
fn quotation(text: &str, quote: Delimiters) -> Option<usize> {
    let mut inside = text.strip_prefix(quote.open)?.char_indices();
    if quote == ESCAPE {
        return Some(quote.open.len() + inside.next()?.1.len_utf8());
    }
    // A comment to the end of the line has no escapes.
    let has_escapes = quote.close != "\n";
    while let Some((offset, character)) = inside.next() {
        let offset = quote.open.len() + offset;
        if text[offset..].starts_with(quote.close) {
            return Some(offset + quote.close.len());
        } else if character == '\\' && has_escapes {
            inside.next();
        }
    }
    None
}

/// Whether one text ends within a run that the next goes on with.
pub(super) fn runs_on(text: &str, next: &str) -> bool {
    let last = text.chars().next_back().and_then(Run::of);
    last.is_some() && last == next.chars().next().and_then(Run::of)
}

impl Bracketing {
    pub(super) fn of_pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let delimiters = |(open, close)| Delimiters {
            open: interned(open),
            close: interned(close),
        };
        Self {
            quotes: Vec::new(),
            pairs: pairs.into_iter().map(delimiters).collect(),
        }
    }

    pub(super) fn tokens<'a>(&self, text: &'a str) -> Vec<Token<'a>> {
        let mut tokens = Vec::new();
        let mut quotes = self.quotes.clone();
        let mut offset = 0;
        while let Some(first) = text[offset..].chars().next() {
            let rest = &text[offset..];
            // A mark that is not closed here is not closed further on either.
            quotes
                .retain(|&quote| !rest.starts_with(quote.open) || quotation(rest, quote).is_some());
            let quote = quotes
                .iter()
                .copied()
                .find(|quote| rest.starts_with(quote.open));
            let length = match (quote, Run::of(first)) {
                (Some(quote), _) => quotation(rest, quote),
                (None, Some(run)) => rest
                    .find(|each| Run::of(each) != Some(run))
                    .or(Some(rest.len())),
                (None, None) => self.longest_bracket(rest),
            };
            let text = &rest[..length.unwrap_or(first.len_utf8())];
            tokens.push(Token {
                text,
                offset,
                quote,
            });
            offset += text.len();
        }
        tokens
    }

    fn longest_bracket(&self, text: &str) -> Option<usize> {
        let brackets = self.pairs.iter().flat_map(|pair| [pair.open, pair.close]);
        brackets
            .filter(|bracket| {
                text.strip_prefix(bracket)
                    .is_some_and(|rest| !runs_on(bracket, rest))
            })
            .map(str::len)
            .max()
    }

    pub(super) fn is_bracket(&self, token: &Token<'_>) -> bool {
        let has = |pair: &Delimiters| pair.open == token.text || pair.close == token.text;
        token.quote.is_none() && self.pairs.iter().any(has)
    }

    /// For each token that is a bracket, the place of the one that matches it.
    pub(super) fn partners(&self, tokens: &[Token<'_>]) -> Vec<Option<usize>> {
        let mut partners = vec![None; tokens.len()];
        let mut open: Vec<usize> = Vec::new();
        for (place, token) in tokens.iter().enumerate() {
            if !self.is_bracket(token) {
                continue;
            }
            let is_closed = |last: &mut usize| {
                let is_pair =
                    |pair: &Delimiters| pair.open == tokens[*last].text && pair.close == token.text;
                self.pairs.iter().any(is_pair)
            };
            if let Some(last) = open.pop_if(is_closed) {
                partners[last] = Some(place);
                partners[place] = Some(last);
            } else if self.pairs.iter().any(|pair| pair.open == token.text) {
                open.push(place);
            }
        }
        partners
    }

    /// A bracket that is a word takes the space on its inner side with it. What it encloses then starts and
    /// ends as it would anywhere else.
    pub(super) fn term(&self, text: &str) -> Vec<Op> {
        let tokens = self.tokens(text);
        let partners = self.partners(&tokens);
        let between =
            |first: usize, last: usize| interned(&text[tokens[first].offset..tokens[last].end()]);
        let mut term = vec![Op::Empty];
        // For each open bracket, where its closing starts and ends.
        let mut open: Vec<(Delimiters, usize, usize)> = Vec::new();
        let mut place = 0;
        while let Some(token) = tokens.get(place) {
            if let Some((delimiters, _, last)) = open.pop_if(|(_, first, _)| *first == place) {
                term.extend([Op::Group(delimiters), Op::Append]);
                place = last;
            } else if let Some(partner) = partners[place] {
                let has_space = token.is_word() && tokens[place + 1].is_space();
                let opened = place + usize::from(has_space);
                let has_space = tokens[partner].is_word()
                    && partner - 1 > opened
                    && tokens[partner - 1].is_space();
                let closing = partner - usize::from(has_space);
                let delimiters = Delimiters {
                    open: between(place, opened),
                    close: between(closing, partner),
                };
                open.push((delimiters, closing, partner));
                term.push(Op::Empty);
                place = opened;
            } else {
                token.write(&mut term);
                term.push(Op::Append);
            }
            place += 1;
        }
        term.push(Op::Whole);
        term
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::seq::IndexedRandom;

    use super::super::term::{subterm, text_of};
    use super::*;

    #[test]
    fn every_text_has_a_term_that_spells_it() {
        let mut bracketing =
            Bracketing::of_pairs([("(", ")"), ("do", "end"), ("if", "end"), ("<", "</")]);
        bracketing.quotes = Bracketing::of_pairs([("\"", "\""), ("//", "\n"), ("\\", "")]).pairs;
        let pieces = [
            "(", ")", "do", "end", "if", " ", "\"", "\\", "/", "<", "\n", "é", "1",
        ];
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        for length in (0..12).cycle().take(20_000) {
            let text: String = (0..length)
                .map(|_| *pieces.choose(&mut random).unwrap())
                .collect();
            let term = bracketing.term(&text);
            assert_eq!(text_of(&term), text);
            assert_eq!(subterm(&term, term.len() - 1), 0..term.len());
        }
    }
}
