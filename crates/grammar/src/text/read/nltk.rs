//! NLTK's grammar text, and what people type when they mean it.

use hashbrown::HashSet;
use tree_core::{ReadError, ReadErrorKind};

use super::dialect::Dialect;
use super::lexer::{Lexer, Token};
use super::statements::{Statement, Statements, Word, is_number, is_quoted};

struct Reader<'a, 'b> {
    lexer: Lexer<'a, 'b>,
    statements: Statements<'a>,
    left: Option<&'a str>,
}

/// Reads every statement, and then settles what only the whole file can tell.
pub(super) fn read<'a>(text: &'a str, dialect: &Dialect<'a>) -> Result<Statements<'a>, ReadError> {
    let mut reader = Reader {
        lexer: Lexer::new(text, dialect),
        statements: Statements::new(text),
        left: None,
    };
    if let Some(header) = &dialect.header {
        reader.statements.set_start(header.start)?;
    }
    while reader.statement()? {}
    let mut statements = reader.statements;
    take_bare_weights(&mut statements);
    check_comments(&mut statements);
    if let Some(header) = dialect
        .header
        .as_ref()
        .filter(|header| header.rules != statements.rules.len())
    {
        let message = format!(
            "this says {} rules, and there are {}",
            header.rules,
            statements.rules.len()
        );
        statements.warn(header.line, message);
    }
    if let Some(line) = dialect.hash_rule.filter(|_| dialect.header.is_none()) {
        statements.warn(
            line,
            "this is read as a rule, and not a comment, so `#` before a weight is a symbol",
        );
    }
    Ok(statements)
}

impl<'a> Reader<'a, '_> {
    /// Reads one line, and tells whether there was one.
    fn statement(&mut self) -> Result<bool, ReadError> {
        let token = self.lexer.next()?;
        let is_left_side = |lexer: &Lexer<'_, '_>| matches!(lexer.clone().next(), Ok(Token::Arrow));
        match (token, self.left) {
            (Token::End, _) => return Ok(false),
            (Token::LineEnd, _) => {}
            (Token::Bar, Some(left)) => self.alternatives(left)?,
            (Token::Name(name), _) if name.starts_with('%') && !is_left_side(&self.lexer) => {
                self.directive(name)?;
            }
            (Token::Name(name), _) => {
                if self.lexer.next()? != Token::Arrow {
                    return Err(self.lexer.syntax(format!("expected `->` after `{name}`")));
                }
                self.left = Some(name);
                self.alternatives(name)?;
            }
            _ => {
                return Err(self
                    .lexer
                    .syntax("expected a rule, such as `S -> 'a' S [0.5]`"));
            }
        }
        Ok(true)
    }

    fn directive(&mut self, name: &str) -> Result<(), ReadError> {
        if name != "%start" && (name != "%" || self.lexer.next()? != Token::Name("start")) {
            return Err(self.lexer.syntax("the only directive is `%start`"));
        }
        let Token::Name(name) = self.lexer.next()? else {
            return Err(self.lexer.syntax("expected the start symbol"));
        };
        self.statements.set_start((name, self.lexer.start))?;
        match self.lexer.next()? {
            Token::LineEnd | Token::End => Ok(()),
            _ => Err(self.lexer.syntax("expected the end of the line")),
        }
    }

    fn alternatives(&mut self, left: &'a str) -> Result<(), ReadError> {
        while self.alternative(left)? == Token::Bar {}
        Ok(())
    }

    /// Reads one alternative, and gives the token after it.
    fn alternative(&mut self, left: &'a str) -> Result<Token<'a>, ReadError> {
        let mut right = Vec::new();
        let mut weight = None;
        let mut first_line = None;
        let (following, line_before) = loop {
            let line_before = self.lexer.line;
            match self.lexer.next()? {
                Token::Name(_) | Token::Terminal(_) | Token::Empty | Token::Weight(_)
                    if weight.is_some() =>
                {
                    let message = "expected `|` or the end of the line after a weight";
                    return Err(self.lexer.syntax(message));
                }
                Token::Name(name) => right.push(Word::Name(name)),
                Token::Terminal(name) => right.push(Word::Terminal(name)),
                Token::Empty => {}
                Token::Weight(text) => weight = Some((text, self.lexer.start)),
                Token::Arrow => {
                    let message = "a second `->`; write one left side on each line";
                    return Err(self.lexer.syntax(message));
                }
                token => break (token, line_before),
            }
            first_line.get_or_insert(self.lexer.line);
            self.statements.make_room(right.len(), self.lexer.start)?;
        };
        if first_line.is_none() {
            self.refuse_a_comment()?;
        }
        self.statements.push(Statement {
            left,
            right,
            weight,
            line: first_line.unwrap_or(line_before),
            end: self.lexer.start,
            comment: self.lexer.comment,
        })?;
        Ok(following)
    }

    /// A comment in place of a whole right side may be a `#` that was meant as a terminal.
    fn refuse_a_comment(&self) -> Result<(), ReadError> {
        let Some((_, offset)) = self.lexer.comment else {
            return Ok(());
        };
        let message = "this comment leaves the right side empty; quote a terminal \
                       `#`, or write `''` for an empty one";
        Err(self
            .statements
            .error(ReadErrorKind::Ambiguous, offset, message))
    }
}

/// Takes the numbers for weights, if every rule ends in one, as in `S -> 'a' 0.9`.
fn take_bare_weights(statements: &mut Statements<'_>) {
    let lefts: HashSet<&str> = statements.rules.iter().map(|rule| rule.left).collect();
    let mut numbers = Vec::new();
    for rule in &statements.rules {
        match rule.right.last() {
            Some(&Word::Name(name))
                if rule.weight.is_none() && is_number(name) && !lefts.contains(name) =>
            {
                numbers.push(name);
            }
            _ => return,
        }
    }
    // `Digit -> 0 | 1` has unquoted terminals.
    let are_digits = numbers.iter().all(|number| number.parse::<u64>().is_ok());
    if are_digits && statements.rules.iter().any(|rule| rule.right.len() == 1) {
        return;
    }
    for (rule, number) in statements.rules.iter_mut().zip(numbers) {
        rule.right.pop();
        rule.weight = Some((number, rule.end));
    }
}

fn ends_in_weight(comment: &str) -> bool {
    let inside = comment
        .trim_end()
        .strip_suffix(']')
        .and_then(|rest| rest.rsplit_once('['));
    inside.is_some_and(|(_, weight)| is_number(weight.trim()))
}

/// Warns of each comment that may have swallowed a part of its rule.
fn check_comments(statements: &mut Statements<'_>) {
    let lefts: HashSet<&str> = statements.rules.iter().map(|rule| rule.left).collect();
    let mut notes = Vec::new();
    for rule in &statements.rules {
        let Some((comment, offset)) = rule.comment else {
            continue;
        };
        let is_symbol = |word: &str| is_quoted(word) || word == "|" || lefts.contains(word);
        let is_within_name = statements.text[..offset].ends_with(char::is_alphanumeric);
        let has_only_symbols = comment[1..].split_whitespace().all(is_symbol);
        let has_alternative = comment.split_whitespace().any(|word| word == "|");
        let lost = match rule.weight {
            None if comment.split('#').any(ends_in_weight) => "a weight",
            None if is_within_name || has_only_symbols => "a symbol",
            Some(_) if has_alternative && ends_in_weight(comment) => {
                "an alternative and its weight"
            }
            _ => continue,
        };
        notes.push((
            rule.line,
            format!(
                "`#` starts a comment, which may have swallowed {lost}: `{}`",
                comment.trim_end()
            ),
        ));
    }
    for (line, message) in notes {
        statements.warn(line, message);
    }
}
