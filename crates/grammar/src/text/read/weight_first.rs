//! Grammars with lines such as `0.4 S --> NP VP`, `0.4: S -> NP VP` or `0.4 S NP VP`, as many parsers have them.
//!
//! Symbols are separated by spaces and have no quotes. One with no rules is a terminal.

use hashbrown::{HashMap, HashSet};
use tree_core::{MAX_RANK, ReadError, ReadErrorKind};

use super::statements::{
    ARROWS, Excerpt, LONG_ARROW, Statement, Statements, Word, is_number, is_quoted, lines_of_words,
    unquoted,
};

/// A weight, a left side, an arrow, the longest right side, and one word to show a longer one.
const MOST_WORDS_READ: usize = MAX_RANK + 4;

fn is_arrow(word: &str) -> bool {
    word == LONG_ARROW || ARROWS.contains(&word)
}

/// A line's words, without the colon that may follow its weight.
fn without_colon<'a>(
    mut words: impl Iterator<Item = Excerpt<'a>>,
) -> impl Iterator<Item = Excerpt<'a>> {
    let mut head = Vec::new();
    if let Some((first, offset)) = words.next() {
        // `0:1` may be a name.
        let is_weight = |(weight, rest): &(&str, &str)| {
            is_number(weight) && (rest.is_empty() || weight.contains('.'))
        };
        match first.split_once(':').filter(is_weight) {
            Some((weight, "")) => head.push((weight, offset)),
            Some((weight, left)) => {
                head.extend([(weight, offset), (left, offset + weight.len() + 1)])
            }
            None => head.push((first, offset)),
        }
    }
    // In `1 : -> x`, the colon is the Penn Treebank's tag.
    head.extend(words.by_ref().take(3));
    if matches!(head[..], [_, (":", _), (left, _), (arrow, _), ..] if is_arrow(arrow) && !is_arrow(left))
    {
        head.remove(1);
    }
    head.into_iter().chain(words)
}

/// Whether the first line that says anything starts with a weight and a left side.
pub(super) fn is_weight_first(text: &str) -> bool {
    let mut firsts = lines_of_words(text).filter_map(|(_, words)| {
        let mut words = without_colon(words);
        Some((words.next()?.0, words.next()))
    });
    match firsts.find(|(first, _)| !first.starts_with(['#', '%'])) {
        Some((first, Some((second, _)))) => {
            let starts_with_arrow = ARROWS
                .iter()
                .chain(&[LONG_ARROW])
                .any(|arrow| second.starts_with(arrow));
            is_number(&first.replace(',', ".")) && !starts_with_arrow
        }
        _ => false,
    }
}

pub(super) fn read(text: &str) -> Result<Statements<'_>, ReadError> {
    let mut statements = Statements::new(text);
    for (line, words) in lines_of_words(text) {
        let words: Vec<Excerpt<'_>> = without_colon(words).take(MOST_WORDS_READ).collect();
        match words[..] {
            [] => {}
            [(first, _), ..] if first.starts_with('#') => {}
            [("%start", _), start] => statements.set_start(start)?,
            [weight, (left, _), ref right @ ..]
                if is_number(&weight.0.replace(',', ".")) && !is_arrow(left) =>
            {
                let rule = rule(&statements, line, weight, left, right)?;
                statements.push(rule)?;
            }
            [(_, offset), ..] => {
                let message = "expected a weight and a rule, as in `0.4 S --> NP VP`";
                return Err(statements.error(ReadErrorKind::Syntax, offset, message));
            }
        }
    }
    drop_comments(&mut statements);
    mark_terminals(&mut statements);
    Ok(statements)
}

/// A rule whose symbols are all names, with those of any comment among them.
fn rule<'a>(
    statements: &Statements<'a>,
    line: usize,
    weight: Excerpt<'a>,
    left: &'a str,
    words: &[Excerpt<'a>],
) -> Result<Statement<'a>, ReadError> {
    let right = match words {
        [(first, _), rest @ ..] if is_arrow(first) => rest,
        [_, (second, offset), ..] if *second == LONG_ARROW => {
            let message = "expected one weight and one left side before the arrow";
            return Err(statements.error(ReadErrorKind::Syntax, *offset, message));
        }
        _ if ARROWS.iter().any(|arrow| left.contains(arrow)) => {
            let message = "put spaces around the arrow, as in `0.4 S -> NP VP`";
            return Err(statements.error(ReadErrorKind::Syntax, weight.1, message));
        }
        _ => words,
    };
    let right = right.iter().map(|(name, _)| Word::Name(name)).collect();
    Ok(Statement {
        left,
        right,
        weight: Some(weight),
        line,
        end: weight.1,
        comment: None,
    })
}

fn name<'a>(word: &Word<'a>) -> &'a str {
    match word {
        Word::Name(name) => name,
        Word::Terminal(_) => "",
    }
}

/// `#` starts a comment in some of these grammars, and is the Penn Treebank's tag in others. It is
/// a symbol if it has rules or stands alone, or if nothing but other rules' symbols follow it.
fn drop_comments(statements: &mut Statements<'_>) {
    let first_hash = |rule: &Statement<'_>| {
        rule.right
            .iter()
            .position(|word| name(word).starts_with('#'))
    };
    let lefts: HashSet<&str> = statements.rules.iter().map(|rule| rule.left).collect();
    let mut symbols = lefts.clone();
    for rule in &statements.rules {
        let sure = if rule.right.len() == 1 {
            1
        } else {
            first_hash(rule).unwrap_or(rule.right.len())
        };
        symbols.extend(rule.right[..sure].iter().map(name));
    }
    let mut notes = Vec::new();
    for rule in &mut statements.rules {
        let Some(hash) = first_hash(rule) else {
            continue;
        };
        let is_known = |word: &Word<'_>| symbols.contains(name(word));
        let is_followed_by_symbols =
            name(&rule.right[hash]) == "#" && rule.right[hash + 1..].iter().all(is_known);
        if rule.right[hash..].iter().all(is_known) {
            continue;
        } else if is_followed_by_symbols {
            notes.push((
                rule.line,
                "`#` is read as a terminal here, and not as a comment",
            ));
            continue;
        } else if hash == 0 || is_known(&rule.right[hash]) {
            notes.push((
                rule.line,
                "`#` starts a comment here, which may have swallowed a symbol",
            ));
        }
        rule.right.truncate(hash);
    }
    for (line, message) in notes {
        statements.warn(line, message);
    }
}

fn mark_terminals(statements: &mut Statements<'_>) {
    let mut rules_of: HashMap<&str, usize> = HashMap::new();
    for rule in &statements.rules {
        *rules_of.entry(rule.left).or_default() += 1;
    }
    let words = statements
        .rules
        .iter()
        .flat_map(|rule| &rule.right)
        .map(name);
    let are_quoted = words
        .filter(|word| !rules_of.contains_key(word))
        .all(is_quoted);
    let mut own_words = Vec::new();
    for rule in &mut statements.rules {
        // A tag such as `,` is spelt as its word is, and `, --> ,` is no loop.
        let is_own_word = matches!(rule.right[..], [Word::Name(only)] if only == rule.left)
            && (rules_of[rule.left] == 1 || !rule.left.contains(char::is_alphanumeric));
        if is_own_word {
            own_words.push((rule.line, rule.left));
        }
        for word in &mut rule.right {
            let text = name(word);
            if is_own_word || !rules_of.contains_key(text) {
                *word = Word::Terminal(
                    unquoted(text)
                        .filter(|_| are_quoted && !is_own_word)
                        .unwrap_or(text)
                        .into(),
                );
            }
        }
    }
    for (line, tag) in own_words {
        statements.warn(
            line,
            format!("the `{tag}` on the right is read as a word, and not as its own tag"),
        );
    }
}
