//! Finding a language's quotation marks and brackets, from its examples and a few hundred queries.
//!
//! A quotation hides a lone bracket. Brackets balance in the examples, and nest: two pieces that can be
//! repeated only together, as in V-Star (Jia and Tan, 2024).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::asking::Asker;
use super::bracketing::{Bracketing, ESCAPE, Token, interned};
use super::term::{Delimiters, Run};
use crate::error::Error;

const USUAL_PAIRS: [[&str; 2]; 3] = [["(", ")"], ["[", "]"], ["{", "}"]];
/// One of those is a pair if it has more than so many matches for each bracket that has none.
const MATCHES_FOR_A_STRAY: usize = 4;
/// Besides these, any mark may close itself or start a comment to the end of the line.
const USUAL_QUOTES: [(&str, &str); 6] = [
    ("//", "\n"),
    ("--", "\n"),
    ("/*", "*/"),
    ("(*", "*)"),
    ("{", "}"),
    ("[", "]"),
];
/// The occurrences of a candidate that are tried.
const TRIALS: usize = 5;
/// The shortest examples are enough to go by.
const EXAMPLES_LOOKED_AT: usize = 200;
/// As `end` closes `begin`, `if`, `while` and `for`.
const MOST_OPENINGS: usize = 4;
/// Only the commonest tokens are tried as brackets.
const MOST_CANDIDATES: usize = 40;

/// Adds the quotation marks, and the brackets unless some are given. `examples` has the shortest first.
pub(super) fn complete(
    bracketing: &mut Bracketing,
    examples: &[String],
    asker: &mut Asker<'_, '_>,
) -> Result<(), Error> {
    let examples = &examples[..examples.len().min(EXAMPLES_LOOKED_AT)];
    while let Some(quote) = best_quote(examples, bracketing, asker)? {
        bracketing.quotes.push(quote);
    }
    if has_escaped_bracket(examples, bracketing) {
        bracketing.quotes.push(ESCAPE);
    }
    if !bracketing.pairs.is_empty() {
        return Ok(());
    }
    bracketing.pairs = tags(examples);
    for pair in USUAL_PAIRS {
        let [Some(open), Some(close)] = pair.map(|bracket| asker.spelling.letters_of(bracket))
        else {
            continue;
        };
        let with_pair = extended(bracketing, &[interned(&open)], interned(&close));
        let unmatched_before = Nesting::of(examples, bracketing, "").unmatched;
        let nesting = Nesting::of(examples, &with_pair, &close);
        // A few may stand in comments, or in quotations of some other kind.
        if nesting.matches
            > MATCHES_FOR_A_STRAY * nesting.unmatched.saturating_sub(unmatched_before)
        {
            *bracketing = with_pair;
        }
    }
    while let Some(with_pairs) = best_pairs(examples, bracketing, asker)? {
        *bracketing = with_pairs;
    }
    Ok(())
}

/// The candidate that hides a lone bracket in the most trials, if one does in most of its own.
fn best_quote(
    examples: &[String],
    bracketing: &Bracketing,
    asker: &mut Asker<'_, '_>,
) -> Result<Option<Delimiters>, Error> {
    let characters = examples.iter().flat_map(|example| example.chars());
    let marks: BTreeSet<char> = characters.filter(char::is_ascii_punctuation).collect();
    let mut candidates = Bracketing::of_pairs(USUAL_QUOTES).pairs;
    for mark in marks.into_iter().filter(|&mark| mark != '\\') {
        let mark = mark.to_string();
        candidates.extend(Bracketing::of_pairs([(&*mark, &*mark), (&*mark, "\n")]).pairs);
    }
    let mut best = None;
    let mut most = 0;
    for quote in candidates {
        let is_taken = |other: &Delimiters| other.open == quote.open;
        if bracketing
            .quotes
            .iter()
            .chain(&bracketing.pairs)
            .any(is_taken)
        {
            continue;
        }
        let mut with_quote = bracketing.clone();
        with_quote.quotes.push(quote);
        let trials = quotations(examples, &with_quote, quote);
        let mut hidden = 0;
        for (before, after) in &trials {
            let quoted = [before, quote.open, ")", quote.close, after].concat();
            let beside = [before, quote.open, ")", quote.close, ")", after].concat();
            hidden += usize::from(asker.accepts(&quoted)? && !asker.accepts(&beside)?);
        }
        if 2 * hidden > trials.len() && hidden > most {
            (best, most) = (Some(quote), hidden);
        }
    }
    Ok(best)
}

/// What stands before and after each of the first few such quotations.
fn quotations<'a>(
    examples: &'a [String],
    bracketing: &Bracketing,
    quote: Delimiters,
) -> Vec<(&'a str, &'a str)> {
    let in_example = |example: &'a String| {
        let tokens = bracketing.tokens(example).into_iter();
        tokens
            .filter(move |token| token.quote == Some(quote))
            .map(|token| (&example[..token.offset], &example[token.end()..]))
    };
    examples.iter().flat_map(in_example).take(TRIALS).collect()
}

fn has_escaped_bracket(examples: &[String], bracketing: &Bracketing) -> bool {
    let is_escaped = |pair: &[Token<'_>]| {
        pair[0].text == ESCAPE.open
            && pair[1]
                .text
                .starts_with(['(', ')', '[', ']', '{', '}', '"'])
    };
    examples
        .iter()
        .any(|example| bracketing.tokens(example).windows(2).any(is_escaped))
}

fn extended(bracketing: &Bracketing, openings: &[&'static str], close: &'static str) -> Bracketing {
    let mut extended = bracketing.clone();
    let pairs = openings.iter().map(|open| Delimiters { open, close });
    extended.pairs.extend(pairs);
    extended
}

/// How the examples nest under a bracketing, and its pairs with one closing bracket in particular.
#[derive(Default)]
struct Nesting {
    /// The brackets of any pair that nothing matches.
    unmatched: usize,
    matches: usize,
    /// The tokens within the matches, together.
    length: usize,
    /// Whether one match is within another.
    is_nested: bool,
    /// The first few matches, [`pumped`].
    pumped: Vec<[String; 2]>,
}

impl Nesting {
    fn of(examples: &[String], bracketing: &Bracketing, close: &str) -> Self {
        let mut nesting = Self::default();
        for example in examples {
            let tokens = bracketing.tokens(example);
            let mut last_closed = None;
            for (place, partner) in bracketing.partners(&tokens).into_iter().enumerate() {
                let token = tokens[place];
                match partner {
                    None => nesting.unmatched += usize::from(bracketing.is_bracket(&token)),
                    Some(opened) if opened < place && token.text == close => {
                        nesting.matches += 1;
                        nesting.length += place - opened;
                        nesting.is_nested |= last_closed.replace(place) > Some(opened);
                        if nesting.pumped.len() < TRIALS {
                            nesting.pumped.push(pumped(example, tokens[opened], token));
                        }
                    }
                    Some(_) => {}
                }
            }
        }
        nesting
    }
}

/// The example with both brackets twice, and with the first alone twice. Each has the spaces on its inner side.
fn pumped(example: &str, open: Token<'_>, close: Token<'_>) -> [String; 2] {
    let inside = &example[open.end()..close.offset];
    let start = close.offset - inside.trim_start().len();
    let end = start + inside.trim().len();
    [close.end(), end].map(|last| {
        [
            &example[..start],
            &example[open.offset..last],
            &example[end..],
        ]
        .concat()
    })
}

/// The bracketing with the pairs of one more closing bracket, if any balance and nest. Of rivals, such as
/// `if … else` and `then … else`, the one that encloses least is taken.
fn best_pairs(
    examples: &[String],
    bracketing: &Bracketing,
    asker: &mut Asker<'_, '_>,
) -> Result<Option<Bracketing>, Error> {
    let unmatched = Nesting::of(examples, bracketing, "").unmatched;
    let counts = counts_of_candidates(examples, bracketing);
    let mut balanced = Vec::new();
    for (close, wanted) in &counts {
        let others: Vec<_> = counts.iter().filter(|(other, _)| other != close).collect();
        for openings in sums_to(wanted, &others, MOST_OPENINGS) {
            let with_pairs = extended(bracketing, &openings, close);
            let nesting = Nesting::of(examples, &with_pairs, close);
            if nesting.unmatched == unmatched && nesting.matches > 0 {
                let are_words = openings
                    .iter()
                    .chain([close])
                    .all(|each| is_word(&asker.spelling.query(each)));
                balanced.push((nesting, with_pairs, are_words));
            }
        }
    }
    balanced.sort_by_key(|(nesting, with_pairs, _)| {
        (
            !nesting.is_nested,
            with_pairs.pairs.len(),
            Reverse(nesting.matches),
            nesting.length,
        )
    });
    for (nesting, with_pairs, are_words) in balanced.into_iter().take(MOST_CANDIDATES) {
        // Words such as `while … do` need not nest. What they enclose is then learned once, and not in each place.
        let is_common = nesting.matches >= TRIALS && nesting.length > 2 * nesting.matches;
        let is_one_pair = with_pairs.pairs.len() == bracketing.pairs.len() + 1;
        if nesting.is_nested
            || (is_one_pair && ((are_words && is_common) || repeat_only_together(&nesting, asker)?))
        {
            return Ok(Some(with_pairs));
        }
    }
    Ok(None)
}

fn is_word(token: &str) -> bool {
    token.starts_with(char::is_alphabetic)
}

/// Whether the two brackets of a pair that no example nests can be repeated together, and the first not alone.
fn repeat_only_together(nesting: &Nesting, asker: &mut Asker<'_, '_>) -> Result<bool, Error> {
    for [both, first] in &nesting.pumped {
        if !asker.accepts(both)? || asker.accepts(first)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The tags of markup, for each name that the examples close: `<a` with `</a>`, and with `/>`.
fn tags(examples: &[String]) -> Vec<Delimiters> {
    let closings = examples
        .iter()
        .flat_map(|example| example.split("</").skip(1));
    let names = closings.filter_map(|rest| Some(rest.split_once('>')?.0));
    let names: BTreeSet<_> = names
        .filter(|name| is_word(name) && !name.contains(['<', ' ']))
        .collect();
    let pairs = names.into_iter().flat_map(|name| {
        let open = interned(&format!("<{name}"));
        [interned(&format!("</{name}>")), "/>"].map(|close| Delimiters { open, close })
    });
    pairs.collect()
}

/// A token, with how often each example has it.
type Counts = (&'static str, Vec<usize>);

/// The commonest tokens that are neither spaces, numbers, quotations nor brackets already.
fn counts_of_candidates(examples: &[String], bracketing: &Bracketing) -> Vec<Counts> {
    let mut counts = BTreeMap::new();
    for (number, example) in examples.iter().enumerate() {
        for token in bracketing.tokens(example) {
            let is_plain = |each: char| !each.is_whitespace() && Run::of(each) != Some(Run::Digits);
            if token.quote.is_none()
                && token.text.starts_with(is_plain)
                && !bracketing.is_bracket(&token)
            {
                counts
                    .entry(token.text)
                    .or_insert_with(|| vec![0; examples.len()])[number] += 1;
            }
        }
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|(_, counts)| Reverse(counts.iter().filter(|&&count| count > 0).count()));
    counts.truncate(MOST_CANDIDATES);
    counts
        .into_iter()
        .map(|(token, counts)| (interned(token), counts))
        .collect()
}

/// The sets of at most so many tokens whose counts add up to `wanted` in every example.
fn sums_to(wanted: &[usize], tokens: &[&Counts], most: usize) -> Vec<Vec<&'static str>> {
    if wanted.iter().all(|&count| count == 0) {
        return vec![Vec::new()];
    }
    let mut sets = Vec::new();
    for (place, (token, counts)) in tokens.iter().enumerate().filter(|_| most > 0) {
        let rest = wanted
            .iter()
            .zip(counts)
            .map(|(wanted, count)| wanted.checked_sub(*count));
        if let Some(rest) = rest.collect::<Option<Vec<_>>>() {
            for mut set in sums_to(&rest, &tokens[place + 1..], most - 1) {
                set.push(token);
                sets.push(set);
            }
        }
    }
    sets
}
