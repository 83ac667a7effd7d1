//! Reading grammars: NLTK's text, as it is typed or printed, and text with the weights first.

mod build;
mod declarations;
mod dialect;
mod foreign;
pub(super) mod labels;
mod left_sides;
mod lexer;
mod nltk;
mod statements;
mod weight_first;

use std::fmt;
use std::str::FromStr;

use mta::{Weight, Wide};
use tree_core::{ReadError, ReadErrorKind};

use crate::model::Wcfg;
use crate::transform::empty::Room;
use dialect::Dialect;

/// The most symbols that the right sides in one grammar file may have together.
pub const MAX_SYMBOLS: usize = 1_000_000;

/// A rule takes far more memory than a symbol, so they have a limit of their own.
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

impl<W: Weight> Wcfg<W> {
    /// Reads a grammar, and gives the warnings that `str::parse` drops.
    ///
    /// The start symbol is the one after `%start`, or else the first left side. Rules without
    /// weights share their left side's probability equally, and a repeated rule's weights add up.
    /// The comment lines `# inline: A B` and `# unknown: 'word'` do what [`Wcfg::set_inline`] and
    /// [`Wcfg::set_unknown_word`] do.
    ///
    /// Empty right sides are removed, in such a way that every skeleton keeps its weight.
    ///
    /// ```
    /// let (grammar, _) = grammar::Wcfg::<f64>::read("1 S --> p O q\n0.3 O -->\n0.7 O --> r")?;
    /// assert_eq!(grammar.to_string(), "S -> 'p' O 'q' [1.0]\nS -> 'p' 'q' [0.3]\nO -> 'r' [0.7]\n");
    /// # Ok::<(), tree_core::ReadError>(())
    /// ```
    ///
    /// # Errors
    /// On bad syntax, an inline non-terminal out of place, or a left side with weights on only some
    /// of its rules. Also past [`MAX_RANK`](tree_core::MAX_RANK), [`MAX_SYMBOLS`] or 400,000 rules,
    /// before or after the empty right sides are removed.
    pub fn read(text: &str) -> Result<(Self, Vec<Warning>), ReadError> {
        let (grammar, warnings) = as_written(text)?;
        remove_empty(grammar, warnings)
    }

    /// The same, with each weight divided by the sum of its left side's. That is how most parsers read
    /// counts, odds and rounded probabilities. [`Wcfg::normalize`] instead keeps the ratios of whole trees.
    ///
    /// ```
    /// let (grammar, _) = grammar::Wcfg::<f64>::read_per_left_side("3 N dog\n1 N big N")?;
    /// assert_eq!(grammar.to_string(), "N -> 'dog' [0.75]\nN -> 'big' N [0.25]\n");
    /// # Ok::<(), tree_core::ReadError>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Wcfg::read`], and on a negative weight.
    pub fn read_per_left_side(text: &str) -> Result<(Self, Vec<Warning>), ReadError> {
        let (mut grammar, warnings) = as_written(text)?;
        left_sides::divide(&mut grammar)?;
        remove_empty(grammar, warnings)
    }
}

/// The grammar with the text's own rules, which may have empty right sides.
fn as_written<W: Weight>(text: &str) -> Result<(Wcfg<W>, Vec<Warning>), ReadError> {
    let unlisted = dialect::unlisted(text);
    let text = unlisted.as_deref().unwrap_or(text);
    let dialect = Dialect::of(text, unlisted.is_some());
    let name_notation = |error| foreign::name_notation(text, error);
    let mut statements = if weight_first::is_weight_first(text) {
        weight_first::read(text)?
    } else {
        nltk::read(text, &dialect).map_err(name_notation)?
    };
    let mut grammar = build::build(&mut statements).map_err(name_notation)?;
    let mut warnings = statements.warnings;
    declarations::apply(text, dialect.has_escapes, &mut grammar, &mut warnings)?;
    Ok((grammar, warnings))
}

/// What to tell the writer of this grammar's text if its weights have no finite total.
#[doc(hidden)]
pub fn advice_on_divergence(text: &str) -> Option<String> {
    let (grammar, _) = as_written::<Wide>(text).ok()?;
    Some(left_sides::advice(&grammar))
}

/// Whether a text that is either a grammar or some trees is a grammar. Its first line mostly tells.
pub fn is_grammar_text(text: &str) -> bool {
    let first = text
        .lines()
        .map(str::trim)
        .find(|line| !line.is_empty() && !line.starts_with('#'));
    let head = first
        .and_then(|line| line.split('(').next())
        .unwrap_or_default();
    // With the weight first a rule needs no arrow, and then it has three words at least.
    head.starts_with('%')
        || statements::ARROWS.iter().any(|arrow| head.contains(arrow))
        || head.starts_with("Grammar with ")
        || (head.split_whitespace().count() > 2 && text.parse::<Wcfg<Wide>>().is_ok())
}

/// The grammar without its empty rules, with a warning if the empty string had some weight.
fn remove_empty<W: Weight>(
    grammar: Wcfg<W>,
    mut warnings: Vec<Warning>,
) -> Result<(Wcfg<W>, Vec<Warning>), ReadError> {
    if grammar.rules.iter().all(|rule| !rule.right.is_empty()) {
        return Ok((grammar, warnings));
    }
    let room = Room {
        rules: MAX_RULES,
        symbols: MAX_SYMBOLS,
    };
    let (result, lost) = grammar.without_empty(room).map_err(|refusal| {
        let kind = if refusal.is_too_large {
            ReadErrorKind::TooLarge
        } else {
            ReadErrorKind::Syntax
        };
        let mut message = refusal.message;
        if refusal.diverges {
            message = format!("{message}. {}", left_sides::advice(&grammar));
        }
        ReadError::new(kind, refusal.line.unwrap_or(1), 1, message)
    })?;
    let start = grammar.name(grammar.start);
    let line = grammar
        .rules
        .iter()
        .find(|rule| rule.left == grammar.start)
        .and_then(|rule| rule.line);
    let line = line.unwrap_or(1);
    if result.rules.iter().all(|rule| rule.left != grammar.start) {
        let message = format!(
            "the start symbol `{start}` derives only the empty string, which has no skeleton"
        );
        return Err(ReadError::new(ReadErrorKind::Syntax, line, 1, message));
    } else if !lost.is_zero() {
        let message =
            format!("the empty string has the weight {lost} and no skeleton, so it is left out");
        warnings.push(Warning { line, message });
    }
    Ok((result, warnings))
}

impl<W: Weight> FromStr for Wcfg<W> {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        Ok(Self::read(text)?.0)
    }
}
