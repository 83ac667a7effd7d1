//! NLTK's grammar text, and what people type when they mean it.

mod declarations;
mod lexer;

use std::fmt;
use std::str::FromStr;

use indexmap::IndexSet;
use mta::Weight;
use tree_core::{MAX_RANK, ReadError, ReadErrorKind};

use crate::{Item, Nonterminal, Rule, Wcfg};
use lexer::{Lexer, Token};

/// The most symbols that the right sides in one grammar file may have together.
pub const MAX_SYMBOLS: usize = 1_000_000;

const MAX_RULES: usize = 400_000;

/// Something in a grammar's text that was read, but may not be what the writer meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    line: usize,
    message: String,
}

impl Warning {
    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

struct Reader<'a, W> {
    lexer: Lexer<'a>,
    /// A weight is `None` where the text gives none.
    grammar: Wcfg<Option<W>>,
    /// By non-terminal, whether its rules have weights, once it has any.
    weighted: hashbrown::HashMap<Nonterminal, bool>,
    start: Option<(Nonterminal, Lexer<'a>)>,
    left: Option<Nonterminal>,
    symbols: usize,
    warnings: Vec<Warning>,
}

impl<W: Weight> Wcfg<W> {
    /// Reads a grammar, and gives the warnings that `str::parse` drops.
    ///
    /// The start symbol is the one after `%start`, or else the first left side. Rules without
    /// weights share their left side's probability equally, and a repeated rule's weights add up.
    /// The comment lines `# inline: A B` and `# unknown: 'word'` do what [`Wcfg::set_inline`] and
    /// [`Wcfg::set_unknown_word`] do.
    ///
    /// # Errors
    /// On bad syntax, an empty right side, an inline non-terminal out of place, or a left side with
    /// weights on only some of its rules, and past [`MAX_RANK`], [`MAX_SYMBOLS`] or 400,000 rules.
    pub fn read(text: &str) -> Result<(Self, Vec<Warning>), ReadError> {
        let (weighted, start, left, symbols, warnings) = Default::default();
        let (lexer, grammar) = (Lexer::new(text), Wcfg::named(IndexSet::new()));
        let mut reader = Reader { lexer, grammar, weighted, start, left, symbols, warnings };
        while reader.statement()? {}
        let (mut grammar, mut warnings) = reader.finish()?;
        declarations::apply(text, &mut grammar, &mut warnings)?;
        Ok((grammar, warnings))
    }
}

impl<W: Weight> FromStr for Wcfg<W> {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        Ok(Self::read(text)?.0)
    }
}

impl<W: Weight> Reader<'_, W> {
    /// Reads one line, and tells whether there was one.
    fn statement(&mut self) -> Result<bool, ReadError> {
        match (self.lexer.next()?, self.left) {
            (Token::End, _) => return Ok(false),
            (Token::LineEnd, _) => {}
            (Token::Bar, Some(left)) => self.alternatives(left)?,
            (Token::Name(name), _) if name.starts_with('%') => self.directive(name)?,
            (Token::Name(name), _) => {
                if self.lexer.next()? != Token::Arrow {
                    return Err(self.lexer.syntax(format!("expected `->` after `{name}`")));
                }
                let left = *self.left.insert(self.grammar.nonterminal(name));
                self.alternatives(left)?;
            }
            _ => return Err(self.lexer.syntax("expected a rule, such as `S -> 'a' S [0.5]`")),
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
        let start = self.grammar.nonterminal(name);
        if self
            .start
            .replace((start, self.lexer.clone()))
            .is_some_and(|(earlier, _)| earlier != start)
        {
            return Err(self.lexer.error(ReadErrorKind::Ambiguous, "a second start symbol"));
        }
        match self.lexer.next()? {
            Token::LineEnd | Token::End => Ok(()),
            _ => Err(self.lexer.syntax("expected the end of the line")),
        }
    }

    fn alternatives(&mut self, left: Nonterminal) -> Result<(), ReadError> {
        let mut rule = Rule { left, right: Box::default(), weight: None, line: None };
        let mut right = Vec::new();
        loop {
            match self.lexer.next()? {
                Token::Name(_) | Token::Terminal(_) | Token::Weight(_) if rule.weight.is_some() => {
                    return Err(self
                        .lexer
                        .syntax("expected `|` or the end of the line after a weight"));
                }
                Token::Name(name) => right.push(self.grammar.nonterminal(name).into()),
                Token::Terminal(name) => right.push(Item::terminal(name)),
                Token::Weight(text) => rule.weight = Some(self.weight(text)?),
                Token::Arrow => {
                    return Err(self
                        .lexer
                        .syntax("a second `->`; write one left side on each line"));
                }
                token => {
                    rule.right = std::mem::take(&mut right).into();
                    self.add(rule)?;
                    if token != Token::Bar {
                        return Ok(());
                    }
                    rule = Rule { left, right: Box::default(), weight: None, line: None };
                    continue;
                }
            }
            rule.line = rule.line.or(Some(self.lexer.line));
            for (count, limit, what) in [
                (right.len(), MAX_RANK, "symbols in one rule"),
                (self.symbols + right.len(), MAX_SYMBOLS, "symbols in one grammar"),
                (self.grammar.rules.len() + 1, MAX_RULES, "rules"),
            ] {
                if count > limit {
                    let message = format!("more than the limit of {limit} {what}");
                    return Err(self.lexer.error(ReadErrorKind::TooLarge, message));
                }
            }
        }
    }

    fn weight(&self, text: &str) -> Result<W, ReadError> {
        let hint = if text.contains(',') { "; write a decimal point and no comma" } else { "" };
        W::from_text(text).map_err(|error| self.lexer.syntax(format!("{error}{hint}")))
    }

    fn add(&mut self, rule: Rule<Option<W>>) -> Result<(), ReadError> {
        let name = self.grammar.name(rule.left);
        if rule.right.is_empty() {
            return Err(self.lexer.syntax(crate::Error::EmptyRule(name.to_owned()).to_string()));
        } else if *self.weighted.entry(rule.left).or_insert(rule.weight.is_some())
            != rule.weight.is_some()
        {
            let message =
                format!("only some rules of `{name}` have weights; give all or none of them one");
            return Err(self.lexer.error(ReadErrorKind::Ambiguous, message));
        }
        self.symbols += rule.right.len();
        let Some(known) = self.grammar.find(rule.left, &rule.right) else {
            self.grammar.push(rule);
            return Ok(());
        };
        let outcome =
            if rule.weight.is_some() { "its weights are added" } else { "it counts once" };
        let message = format!("{} is given twice; {outcome}", self.grammar.production(&rule));
        self.warnings.push(Warning { line: rule.line.unwrap_or(1), message });
        let total = &mut self.grammar.rules[known].weight;
        *total = total.as_ref().zip(rule.weight).map(|(first, second)| first.plus(&second));
        match total {
            Some(total) if !total.in_range() => {
                Err(self.lexer.syntax("the weights add up to a number out of range"))
            }
            _ => Ok(()),
        }
    }

    fn finish(mut self) -> Result<(Wcfg<W>, Vec<Warning>), ReadError> {
        let by_left = self.grammar.rules_by_left();
        self.grammar.start = match (self.start, self.grammar.rules.first()) {
            (Some((start, place)), Some(_)) if by_left[start.0].is_empty() => {
                return Err(place.syntax(format!(
                    "the start symbol `{}` has no rules",
                    self.grammar.name(start)
                )));
            }
            (Some((start, _)), _) => start,
            (None, Some(first)) => first.left,
            (None, None) => return Err(self.lexer.syntax("there are no rules")),
        };
        let mut reported = vec![false; by_left.len()];
        for rule in &self.grammar.rules {
            for child in rule.children().filter(|&child| by_left[child].is_empty()) {
                if !std::mem::replace(&mut reported[child], true) {
                    let name = &self.grammar.names[child];
                    let message = format!(
                        "`{name}` has no rules; it may be an unquoted terminal, to be written '{name}'"
                    );
                    self.warnings.push(Warning { line: rule.line.unwrap_or(1), message });
                }
            }
        }
        let count =
            |rules: &Vec<usize>| rules.iter().fold(W::zero(), |count, _| count.plus(&W::one()));
        let counts: Vec<W> = by_left.iter().map(count).collect();
        let rules = self.grammar.rules.iter().map(|rule| {
            rule.with_weight(
                rule.weight.clone().unwrap_or_else(|| W::one().over(&counts[rule.left.0])),
            )
        });
        Ok((self.grammar.with_rules(rules), self.warnings))
    }
}
