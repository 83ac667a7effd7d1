//! Writing definitions in one notation. A text stays a text, whatever characters it has.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::Notation;
use super::antlr::Lexer;
use super::expression::{Definitions, Expression, ranges};

/// A rule that is longer than this has each alternative on a line.
const WIDTH: usize = 100;

/// How tightly a written expression holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Choice,
    Sequence,
    Repeated,
    Atom,
}

struct Writer {
    notation: Notation,
    names: HashMap<usize, String>,
    lexer: Lexer,
}

pub(super) fn write(definitions: &Definitions, notation: Notation) -> String {
    let writer = Writer {
        notation,
        names: names(definitions, notation),
        lexer: Lexer::new(definitions),
    };
    let rules = definitions
        .iter()
        .map(|(number, each)| writer.rule(&writer.names[number], &each.body));
    let rules: String = rules.collect();
    match (notation, definitions.first()) {
        (Notation::Antlr, Some((start, _))) => {
            let start = &writer.names[start];
            format!(
                "grammar Grammar;\n\nstart : {start} EOF ;\n{rules}\n{}",
                writer.lexer.rules()
            )
        }
        _ => rules,
    }
}

/// A distinct name for each definition, which the notation allows.
fn names(definitions: &Definitions, notation: Notation) -> HashMap<usize, String> {
    let mut taken = HashSet::new();
    let mut counts = HashMap::<String, usize>::new();
    let mut names = HashMap::new();
    for (place, (number, definition)) in definitions.iter().enumerate() {
        let joiner = if notation == Notation::Gbnf { '-' } else { '_' };
        let kept = |each: char| {
            if each.is_ascii_alphanumeric() {
                each
            } else {
                joiner
            }
        };
        let mut stem: String = definition.name.chars().map(kept).collect();
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 'x');
        }
        let stem = match notation {
            Notation::Lark if place == 0 => "start".into(),
            Notation::Gbnf if place == 0 => "root".into(),
            Notation::Lark => stem.to_lowercase(),
            // No keyword of ANTLR, or of a language that it generates, ends so.
            Notation::Antlr => stem.to_lowercase() + "_",
            Notation::Ebnf | Notation::Gbnf => stem,
        };
        let count = counts.entry(stem.clone()).or_insert(1);
        let mut name = stem.clone();
        while !taken.insert(name.clone()) {
            *count += 1;
            name = format!("{stem}{count}");
        }
        names.insert(*number, name);
    }
    names
}

impl Writer {
    fn rule(&self, name: &str, body: &Expression) -> String {
        let (head, end) = match self.notation {
            Notation::Ebnf | Notation::Gbnf => (format!("{name} ::= "), "\n"),
            Notation::Lark => (format!("{name}: "), "\n"),
            Notation::Antlr => (format!("{name} : "), " ;\n"),
        };
        let mut text = self.written(body, Binding::Choice);
        if let Expression::Choice(alternatives) = body
            && head.len() + text.len() > WIDTH
        {
            // In GBNF a line end closes the rule, unless a bar stands before it.
            let bar = match self.notation {
                Notation::Gbnf => format!(" |\n{:1$}", "", head.len()),
                _ => format!("\n{:>1$}", "| ", head.len()),
            };
            text = self.each(alternatives, Binding::Sequence).join(&bar);
        }
        [&head, &text, end].concat()
    }

    fn each(&self, expressions: &[Expression], least: Binding) -> Vec<String> {
        expressions
            .iter()
            .map(|each| self.written(each, least))
            .collect()
    }

    /// The expression, in brackets if it binds less tightly than this.
    fn written(&self, expression: &Expression, least: Binding) -> String {
        let repeated = |body, mark| (self.written(body, Binding::Atom) + mark, Binding::Repeated);
        let (text, binding) = match expression {
            Expression::Name(number) => (self.names[number].clone(), Binding::Atom),
            Expression::Text(text) => joined(self.literals(text), " ", Binding::Sequence),
            Expression::Class(class) if self.notation == Notation::Antlr => {
                joined(self.lexer.tokens_of(class), " | ", Binding::Choice)
            }
            Expression::Class(class) if self.notation == Notation::Lark => (
                format!("/{}/", class_text(class, self.notation)),
                Binding::Atom,
            ),
            Expression::Class(class) => (class_text(class, self.notation), Binding::Atom),
            Expression::Sequence(parts) if parts.is_empty() => match self.notation {
                Notation::Ebnf | Notation::Gbnf => ("\"\"".into(), Binding::Atom),
                Notation::Lark | Notation::Antlr => (String::new(), Binding::Choice),
            },
            Expression::Sequence(parts) => {
                let parts = self.each(&with_texts_joined(parts), Binding::Sequence);
                (parts.join(" "), Binding::Sequence)
            }
            Expression::Choice(parts) => (
                self.each(parts, Binding::Sequence).join(" | "),
                Binding::Choice,
            ),
            Expression::Optional(body) => repeated(body, "?"),
            Expression::Star(body) => repeated(body, "*"),
            Expression::Plus(body) => repeated(body, "+"),
        };
        if binding < least {
            format!("({text})")
        } else {
            text
        }
    }

    /// The literals that spell a text.
    fn literals(&self, text: &str) -> Vec<String> {
        match self.notation {
            Notation::Antlr => text.chars().map(Lexer::literal).collect(),
            Notation::Ebnf => ebnf_literals(text),
            Notation::Lark | Notation::Gbnf => {
                let spelled = text.chars().map(|each| match each {
                    '"' | '\\' => format!("\\{each}"),
                    _ => printable(each, self.notation),
                });
                vec![format!("\"{}\"", spelled.collect::<String>())]
            }
        }
    }
}

fn joined(parts: Vec<String>, between: &str, binding: Binding) -> (String, Binding) {
    (
        parts.join(between),
        if parts.len() == 1 {
            Binding::Atom
        } else {
            binding
        },
    )
}

fn with_texts_joined(parts: &[Expression]) -> Vec<Expression> {
    let mut joined = Vec::new();
    for part in parts {
        match (joined.last_mut(), part) {
            (Some(Expression::Text(last)), Expression::Text(text)) => *last += text,
            _ => joined.push(part.clone()),
        }
    }
    joined
}

/// This EBNF has no escapes. A quote stands within the other kind, and what does not print has its number.
fn ebnf_literals(text: &str) -> Vec<String> {
    let mut literals: Vec<String> = Vec::new();
    for character in text.chars() {
        let quote = if character == '"' { '\'' } else { '"' };
        match literals.last_mut() {
            _ if !(' '..='~').contains(&character) => {
                literals.push(printable(character, Notation::Ebnf))
            }
            Some(last) if last.starts_with(['"', '\'']) && !last.starts_with(character) => {
                last.insert(last.len() - 1, character);
            }
            _ => literals.push(String::from_iter([quote, character, quote])),
        }
    }
    literals
}

/// The character itself if ASCII prints it, and else its escape.
pub(super) fn printable(character: char, notation: Notation) -> String {
    match character {
        ' '..='~' => character.into(),
        '\n' | '\r' | '\t' if notation != Notation::Ebnf => character.escape_default().to_string(),
        // Not every reader of GBNF takes its longer escapes.
        '\u{100}'.. if notation == Notation::Gbnf => character.into(),
        _ => numbered(character, notation),
    }
}

fn numbered(character: char, notation: Notation) -> String {
    match (notation, u32::from(character)) {
        (Notation::Ebnf, code) => format!("#x{code:X}"),
        (Notation::Gbnf, code @ ..0x100) => format!("\\x{code:02X}"),
        (_, code @ ..0x1_0000) => format!("\\u{code:04X}"),
        (Notation::Antlr, code) => format!("\\u{{{code:X}}}"),
        (_, code) => format!("\\U{code:08X}"),
    }
}

/// A class in square brackets.
pub(super) fn class_text(class: &BTreeSet<char>, notation: Notation) -> String {
    let mut text = String::from("[");
    let mut follows_number = false;
    let mut add = |text: &mut String, character: char| {
        let spelled = match (notation, character) {
            // Python's classes give a meaning to `[` and to some doubled marks.
            (Notation::Lark, '\\' | ']' | '[' | '-' | '^' | '/')
            | (Notation::Antlr, '\\' | ']' | '-') => {
                format!("\\{character}")
            }
            (Notation::Gbnf, '\\' | ']' | '[') => format!("\\{character}"),
            (Notation::Gbnf, '-' | '^') | (Notation::Ebnf, ' ' | '#' | '-' | '^' | '[' | ']') => {
                numbered(character, notation)
            }
            (Notation::Ebnf, _) if follows_number && character.is_ascii_hexdigit() => {
                numbered(character, notation)
            }
            _ => printable(character, notation),
        };
        follows_number = spelled.starts_with("#x");
        *text += &spelled;
    };
    for (first, last) in ranges(class) {
        add(&mut text, first);
        if u32::from(last) - u32::from(first) > 1 {
            text.push('-');
        }
        if last != first {
            add(&mut text, last);
        }
    }
    text + "]"
}
