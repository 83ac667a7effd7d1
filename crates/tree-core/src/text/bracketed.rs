//! Bracketed text, as in the Penn Treebank: `(label child child)`.

use std::borrow::Cow;

use super::cursor::{Cursor, Fault, Open, UNCLOSED};
use super::labels::Labels;
use super::token::{ends_name, is_no_break_space};
use super::written::Kind;

/// Chinese and Japanese treebanks have it as a word.
const IDEOGRAPHIC_SPACE: &str = "\u{3000}";

/// One that is still open.
struct Bracket<'a> {
    open: Open,
    label: Option<Cow<'a, str>>,
    /// Whether a no-break space is a part of a word. Text that was pasted from a web page has
    /// them for all its spaces, and so after its labels too.
    has_spaces_in_words: bool,
}

impl<'a> Bracket<'a> {
    /// Reads what follows an opening bracket at this offset, up to its children.
    fn open(cursor: &mut Cursor<'a>, offset: usize, labels: Labels) -> Result<Self, Fault> {
        let open = cursor.open(offset)?;
        cursor.skip_space();
        let label = if labels == Labels::None {
            Some("?".into())
        } else {
            cursor.name(ends_name)
        };
        let has_spaces_in_words = label.as_deref().is_some_and(|label| label != "?")
            && cursor.peek().is_some_and(|next| next.is_ascii_whitespace());
        Ok(Self {
            open,
            label,
            has_spaces_in_words,
        })
    }

    fn word(&self, cursor: &mut Cursor<'a>) -> Option<Cow<'a, str>> {
        let mut word = cursor.name(ends_name)?;
        if !self.has_spaces_in_words {
            return Some(word);
        }
        loop {
            let spaces = cursor.take_while(is_no_break_space);
            let Some(more) = cursor.name(ends_name) else {
                return Some(word);
            };
            word.to_mut().extend([spaces, &more]);
        }
    }

    /// Makes the node, just after its closing bracket.
    fn close(&self, cursor: &mut Cursor<'_>) -> Result<(), Fault> {
        let is_empty = cursor.children(&self.open) == 0;
        let inside = &cursor.text[..cursor.offset - 1];
        match self.label.as_deref() {
            _ if inside[self.open.offset + 1..].trim_start().is_empty() => {
                Err(Fault::syntax(self.open.offset, "this node has no children"))
            }
            Some(label) if is_empty && inside.ends_with(IDEOGRAPHIC_SPACE) => {
                cursor.push_word(IDEOGRAPHIC_SPACE, inside.len() - IDEOGRAPHIC_SPACE.len())?;
                cursor.close(&self.open, label, Kind::Labelled)
            }
            Some(label) if is_empty => cursor.close(&self.open, label, Kind::Childless),
            Some(label) => cursor.close(&self.open, label, Kind::Labelled),
            None => cursor.close(&self.open, "?", Kind::Unlabelled),
        }
    }
}

/// Reads the tree whose opening bracket is next.
pub(super) fn read(cursor: &mut Cursor<'_>, labels: Labels) -> Result<(), Fault> {
    let mut open: Vec<Bracket<'_>> = Vec::new();
    loop {
        cursor.skip_space();
        let offset = cursor.offset;
        if cursor.eat('(') {
            cursor.make_room(open.len())?;
            open.push(Bracket::open(cursor, offset, labels)?);
            continue;
        }
        let Some(bracket) = open.last() else {
            return cursor.fault("expected a tree");
        };
        if let Some(word) = bracket.word(cursor) {
            cursor.push_word(&word, offset)?;
            continue;
        }
        if !cursor.eat(')') {
            return Err(Fault::syntax(bracket.open.offset, UNCLOSED));
        }
        bracket.close(cursor)?;
        open.pop();
        if open.is_empty() {
            return Ok(());
        }
    }
}
