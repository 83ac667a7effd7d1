//! The comment lines `# inline: A B`, `# unknown: 'word'` and `# renamed: A 'name'`. They are comments so that NLTK loads
//! the file. One that names nothing in the grammar may be plain prose, so it only gets a warning.
//!
//! A treebank's own grammar says the same as `# renamed:` with `# PRP_DOLLAR is the label "PRP$"`.
//!
//! A run that was stopped writes `# incomplete:` and its reason, which is passed on as a warning.

use tree_core::{ReadError, ReadErrorKind, Symbol};

use super::Warning;
use super::dialect::{Dialect, python_string};
use super::labels::LabelReader;
use super::lexer::{Lexer, Token};
use crate::model::Wcfg;

/// Gives a grammar the declarations in the text that it was read from.
pub(super) fn apply<W>(
    text: &str,
    has_escapes: bool,
    grammar: &mut Wcfg<W>,
    warnings: &mut Vec<Warning>,
) -> Result<(), ReadError> {
    let mut renamed = Vec::new();
    let mut labels = LabelReader::default();
    for (content, line) in text.lines().zip(1..) {
        let content = content.trim_start_matches('\u{feff}').trim();
        let Some(comment) = content.strip_prefix('#') else {
            continue;
        };
        renamed.extend(comment.trim().split_once(" is the label "));
        let Some((keyword, names)) = comment.split_once(':') else {
            continue;
        };
        let declared = match keyword.trim().to_ascii_lowercase().as_str() {
            "inline" => declare_inline(grammar, names),
            "unknown" => declare_unknown(grammar, names, has_escapes),
            "renamed" => {
                renamed.extend(names.trim().split_once(' '));
                continue;
            }
            "incomplete" => Err(format!(
                "this grammar is marked incomplete: {}",
                names.trim()
            )),
            keyword => {
                let read = labels.read(grammar, keyword, names);
                read.map_err(|message| at_line(text, line, message))?;
                continue;
            }
        };
        if let Err(message) = declared {
            warnings.push(Warning { line, message });
        }
        if grammar.is_inline(grammar.start) {
            let error =
                crate::error::Error::MisplacedInline(grammar.name(grammar.start).to_owned());
            return Err(at_line(text, line, error));
        }
    }
    for rule in &grammar.rules {
        grammar
            .check_inline(rule)
            .map_err(|error| at_line(text, rule.line.unwrap_or(1), error))?;
    }
    labels.finish(grammar);
    for (written, quoted) in renamed {
        let _ = restore_name(grammar, written, quoted);
    }
    Ok(())
}

fn at_line(text: &str, line: usize, error: impl ToString) -> ReadError {
    let offset = text
        .split_inclusive('\n')
        .take(line - 1)
        .map(str::len)
        .sum();
    ReadError::at(ReadErrorKind::Syntax, text, offset, error.to_string())
}

fn declare_inline<W>(grammar: &mut Wcfg<W>, names: &str) -> Result<(), String> {
    let names = names.split('#').next().unwrap_or_default();
    let mut unknown_names = Vec::new();
    for name in names.split(|character: char| character.is_whitespace() || character == ',') {
        if let Some(number) = grammar.names.get_index_of(name) {
            grammar.inline.insert(grammar.numbered(number));
        } else if !name.is_empty() {
            unknown_names.push(name);
        }
    }
    match unknown_names.first() {
        Some(name) => Err(format!(
            "`{name}` is declared inline, and is no non-terminal"
        )),
        None => Ok(()),
    }
}

/// Gives a non-terminal back the name that is quoted. Anything else is prose.
fn restore_name<W>(grammar: &mut Wcfg<W>, written: &str, quoted: &str) -> Option<()> {
    let is_whole =
        |(_, length): &(_, usize)| quoted.starts_with(['\'', '"']) && *length == quoted.len();
    let (name, _) = python_string(quoted).filter(is_whole)?;
    let number = grammar.names.get_index_of(written)?;
    grammar
        .names
        .replace_index(number, name.into_owned())
        .ok()
        .map(drop)
}

fn declare_unknown<W>(grammar: &mut Wcfg<W>, word: &str, has_escapes: bool) -> Result<(), String> {
    let dialect = Dialect {
        has_escapes,
        ..Dialect::default()
    };
    let mut lexer = Lexer::new(word, &dialect);
    match (lexer.next(), lexer.next()) {
        (Ok(Token::Terminal(name)), Ok(Token::End))
            if grammar.terminals().contains(&Symbol::leaf(&name)) =>
        {
            grammar.set_unknown_word(&name);
            Ok(())
        }
        _ => Err("`# unknown:` takes one of the terminals, in quotes; this is ignored".into()),
    }
}
