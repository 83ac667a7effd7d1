//! The comment lines `# inline: A B` and `# unknown: 'word'`. They are comments so that NLTK loads
//! the file. One that names nothing in the grammar may be plain prose, so it only gets a warning.
//!
//! A run that was stopped writes `# incomplete:` and its reason, which is passed on as a warning.

use tree_core::{ReadError, ReadErrorKind, Symbol};

use super::Warning;
use super::lexer::{Lexer, Token};
use crate::{Nonterminal, Wcfg};

/// Gives a grammar the declarations in the text that it was read from.
pub(super) fn apply<W>(
    text: &str,
    grammar: &mut Wcfg<W>,
    warnings: &mut Vec<Warning>,
) -> Result<(), ReadError> {
    for (content, line) in text.lines().zip(1..) {
        let content = content.trim_start_matches('\u{feff}').trim();
        let declaration = content.strip_prefix('#').and_then(|comment| comment.split_once(':'));
        let Some((keyword, names)) = declaration else { continue };
        let declared = match keyword.trim().to_ascii_lowercase().as_str() {
            "inline" => declare_inline(grammar, names),
            "unknown" => declare_unknown(grammar, names),
            "incomplete" => Err(format!("this grammar is marked incomplete: {}", names.trim())),
            _ => continue,
        };
        if let Err(message) = declared {
            warnings.push(Warning { line, message });
        }
        if grammar.is_inline(grammar.start) {
            let error = crate::Error::MisplacedInline(grammar.name(grammar.start).to_owned());
            return Err(at_line(text, line, &error));
        }
    }
    for rule in &grammar.rules {
        grammar
            .check_inline(rule)
            .map_err(|error| at_line(text, rule.line.unwrap_or(1), &error))?;
    }
    Ok(())
}

fn at_line(text: &str, line: usize, error: &crate::Error) -> ReadError {
    let offset = text.split_inclusive('\n').take(line - 1).map(str::len).sum();
    ReadError::at(ReadErrorKind::Syntax, text, offset, error.to_string())
}

fn declare_inline<W>(grammar: &mut Wcfg<W>, names: &str) -> Result<(), String> {
    let names = names.split('#').next().unwrap_or_default();
    let mut strangers = Vec::new();
    for name in names.split(|character: char| character.is_whitespace() || character == ',') {
        if let Some(number) = grammar.names.get_index_of(name) {
            grammar.inline.insert(Nonterminal(number));
        } else if !name.is_empty() {
            strangers.push(name);
        }
    }
    match strangers.first() {
        Some(name) => Err(format!("`{name}` is declared inline, and is no non-terminal")),
        None => Ok(()),
    }
}

fn declare_unknown<W>(grammar: &mut Wcfg<W>, word: &str) -> Result<(), String> {
    let mut lexer = Lexer::new(word);
    match (lexer.next(), lexer.next()) {
        (Ok(Token::Terminal(name)), Ok(Token::End))
            if grammar.terminals().contains(&Symbol::leaf(name)) =>
        {
            grammar.set_unknown_word(name);
            Ok(())
        }
        _ => Err("`# unknown:` takes one of the terminals, in quotes; this is ignored".into()),
    }
}
