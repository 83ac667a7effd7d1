//! Newick text: `((a:0.1,'b c'):0.2,d)root;`. Lengths and `[comments]` are dropped, and
//! underscores are kept, since gene names have them.
//!
//! A comment outside the outermost brackets may be the tree's weight: `[&W 1/2]` anywhere there, or
//! PHYLIP's `[0.5]` straight after the last bracket.

use super::cursor::{Cursor, Fault, Open, UNCLOSED};
use super::token::ends_name;
use super::written::{Excerpt, Kind};

/// The longest comment that may have comments within it. Each tree is tried as Newick first, and
/// this keeps a treebank's stray `[` from being followed to the end of the file every time.
const LONGEST_NESTED: usize = 4096;

pub(super) const NETWORK: &str = "this is a node with two parents, so the text is a network in extended Newick \
    and not a tree; give the trees that it displays, or quote the name if it is a leaf's";

/// Whether a leaf, as it is written, refers to a reticulation: `#H1`, `x#LGT2` or `#3`. Sequencing runs
/// have names such as `5150_1#3`.
fn is_hybrid(written: &str) -> bool {
    let Some((name, tag)) = written.rsplit_once('#') else {
        return false;
    };
    let kind = tag.trim_end_matches(|last: char| last.is_ascii_digit());
    kind.len() < tag.len()
        && (matches!(kind, "H" | "R" | "LGT") || (kind.is_empty() && name.is_empty()))
}

/// The text of the comment that starts here, if one does.
pub(super) fn comment<'a>(cursor: &mut Cursor<'a>) -> Result<Option<Excerpt<'a>>, Fault> {
    let start = cursor.offset;
    if !cursor.eat('[') {
        return Ok(None);
    }
    let mut depth = 1;
    while depth > 0 {
        cursor.take_while(|character| !matches!(character, ']' | '['));
        if cursor.eat(']') {
            depth -= 1;
        } else if cursor.eat('[') && (depth == 1 || cursor.offset - start < LONGEST_NESTED) {
            depth += 1;
        } else {
            return Err(Fault::syntax(start, "this comment is never closed"));
        }
    }
    Ok(Some((
        &cursor.text[start + 1..cursor.offset - 1],
        start + 1,
    )))
}

/// The weight in a comment such as `&W 1/2`.
pub(super) fn weight_in((comment, offset): Excerpt<'_>) -> Option<Excerpt<'_>> {
    let rest = comment
        .trim_start()
        .strip_prefix('&')?
        .strip_prefix(['W', 'w'])?;
    if rest.starts_with(char::is_alphabetic) {
        return None;
    }
    let number =
        rest.trim_start_matches(|character: char| character.is_whitespace() || character == '=');
    Some((number.trim_end(), offset + comment.len() - number.len()))
}

/// Keeps a tree's weight, of which it can have only one.
pub(super) fn set_weight<'a>(
    kept: &mut Option<Excerpt<'a>>,
    found: Option<Excerpt<'a>>,
) -> Result<(), Fault> {
    if let (Some(_), Some((_, offset))) = (&kept, found) {
        return Err(Fault::ambiguous(offset, "this tree has a weight already"));
    }
    *kept = kept.or(found);
    Ok(())
}

struct Reader<'a, 'b> {
    cursor: &'b mut Cursor<'a>,
    open: Vec<Open>,
    weight: Option<Excerpt<'a>>,
}

/// Reads a tree, and gives the weight in its comments. Unless `needs_end`, the final `;` may be
/// left out of one that has a comma.
pub(super) fn read<'a>(
    cursor: &mut Cursor<'a>,
    needs_end: bool,
) -> Result<Option<Excerpt<'a>>, Fault> {
    let mut reader = Reader {
        cursor,
        open: Vec::new(),
        weight: None,
    };
    let mut has_comma = false;
    loop {
        reader.leaf()?;
        if !reader.close_nodes()? {
            break;
        }
        has_comma = true;
    }
    if reader.end() || (has_comma && !needs_end) {
        Ok(reader.weight)
    } else {
        reader.cursor.fault("expected `;`")
    }
}

impl Reader<'_, '_> {
    /// Reads opening brackets, up to and with a leaf.
    fn leaf(&mut self) -> Result<(), Fault> {
        loop {
            self.skip(true)?;
            let offset = self.cursor.offset;
            if !self.cursor.eat('(') {
                let Some(leaf) = name(self.cursor, is_plain)? else {
                    return self.cursor.fault("a Newick leaf needs a name");
                };
                if is_hybrid(&self.cursor.text[offset..self.cursor.offset]) {
                    return Err(Fault::syntax(offset, NETWORK));
                }
                return self.cursor.push_word(&leaf, offset);
            }
            self.cursor.make_room(self.open.len())?;
            self.open.push(self.cursor.open(offset)?);
        }
    }

    /// Reads what follows a leaf, and tells whether a sibling comes next or the tree is whole.
    fn close_nodes(&mut self) -> Result<bool, Fault> {
        loop {
            let after_name = self.cursor.offset;
            self.skip(!self.open.is_empty())?;
            if self.cursor.eat(':') {
                self.length()?;
                self.skip(!self.open.is_empty())?;
            }
            let Some(node) = self.open.pop_if(|_| self.cursor.peek() != Some(',')) else {
                return Ok(!self.open.is_empty() && self.cursor.eat(','));
            };
            if matches!(self.cursor.peek(), None | Some(';')) {
                return Err(Fault::syntax(node.offset, UNCLOSED));
            } else if self.cursor.text[after_name..self.cursor.offset] == *"\n"
                && self.cursor.peek() != Some(')')
            {
                let message =
                    "a line break splits a name here, or a comma is missing; join the lines";
                return Err(Fault::syntax(after_name, message));
            } else if !self.cursor.eat(')') {
                return self
                    .cursor
                    .fault("expected `,` or `)`; quote a Newick name that has spaces");
            }
            if self.open.is_empty() {
                self.phylip_weight()?;
                self.skip_to_root_label();
            } else {
                self.skip(true)?;
            }
            let label = name(self.cursor, is_plain)?;
            // An inner `#1` alone may be PAML's mark. A reticulation's further numbers would be a fault here.
            let fields = || {
                self.cursor
                    .rest()
                    .split([',', ')', ';'])
                    .next()
                    .unwrap_or_default()
            };
            if label.as_deref().is_some_and(is_hybrid) && fields().matches(':').count() > 1 {
                return Err(Fault::syntax(node.offset, NETWORK));
            }
            self.cursor
                .close(&node, label.as_deref().unwrap_or("?"), Kind::Labelled)?;
        }
    }

    fn phylip_weight(&mut self) -> Result<(), Fault> {
        let start = self.cursor.offset;
        self.cursor.skip_space();
        let number = comment(self.cursor).ok().flatten();
        let number = number.filter(|(text, _)| text.trim().parse::<f64>().is_ok());
        if number.is_some() && self.cursor.rest().trim_start().starts_with(';') {
            return set_weight(&mut self.weight, number);
        }
        self.cursor.offset = start;
        Ok(())
    }

    /// After the root, what follows a space is the tree's weight, unless the tree goes on after it.
    fn skip_to_root_label(&mut self) {
        let start = self.cursor.offset;
        self.cursor.skip_blanks();
        let label = self.cursor.offset;
        let has_name = matches!(name(self.cursor, is_plain), Ok(Some(_)));
        self.cursor.skip_blanks();
        let goes_on = match comment(self.cursor) {
            Ok(_) => self.cursor.rest().trim_start().starts_with([';', ':']),
            Err(_) => false,
        };
        self.cursor.offset = if has_name && goes_on { label } else { start };
    }

    /// Takes the closing `;`, which may stand on a later line.
    fn end(&mut self) -> bool {
        let offset = self.cursor.offset;
        self.cursor.skip_space();
        let has_end = self.cursor.eat(';');
        if !has_end {
            self.cursor.offset = offset;
        }
        has_end
    }

    fn skip(&mut self, across_lines: bool) -> Result<(), Fault> {
        loop {
            if across_lines {
                self.cursor.skip_space();
            } else {
                self.cursor.skip_blanks();
            }
            let Some(comment) = comment(self.cursor)? else {
                return Ok(());
            };
            if self.open.is_empty() {
                set_weight(&mut self.weight, weight_in(comment))?;
            }
        }
    }

    fn length(&mut self) -> Result<(), Fault> {
        self.skip(true)?;
        let offset = self.cursor.offset;
        let mut number = self.cursor.take_while(is_plain).to_owned();
        // Some programs wrap their lines at a fixed width, even within a number.
        if !self.open.is_empty() && self.cursor.eat('\n') {
            number += self.cursor.take_while(is_plain);
        }
        match number.parse::<f64>() {
            Ok(_) => Ok(()),
            Err(_) => Err(Fault::syntax(offset, "expected a branch length")),
        }
    }
}

pub(super) fn is_plain(character: char) -> bool {
    !ends_name(character) && !matches!(character, ',' | ':' | ';' | '[' | '\\')
}

/// A name in quotes, or one of these characters.
pub(super) fn name(
    cursor: &mut Cursor<'_>,
    is_plain: fn(char) -> bool,
) -> Result<Option<String>, Fault> {
    let offset = cursor.offset;
    let Some(quote) = ['\'', '"'].into_iter().find(|&quote| cursor.eat(quote)) else {
        return Ok(Some(cursor.take_while(is_plain).to_owned()).filter(|name| !name.is_empty()));
    };
    let mut name = String::new();
    loop {
        name += cursor.take_while(|character| character != quote && character != '\n');
        if !cursor.eat(quote) {
            return Err(Fault::syntax(
                offset,
                "this quote is not closed on its line",
            ));
        }
        if !cursor.eat(quote) {
            return Ok(Some(name));
        }
        name.push(quote);
    }
}
