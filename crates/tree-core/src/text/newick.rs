//! Newick text: `((a:0.1,'b c'):0.2,d)root;`. Lengths and `[comments]` are dropped, and
//! underscores are kept, since gene names have them.

use super::cursor::{Cursor, Fault, UNCLOSED};
use super::token::ends_name;
use crate::TreeId;

/// Reads a tree. Unless `needs_end`, the final `;` may be left out of one that has a comma.
pub(super) fn read(cursor: &mut Cursor<'_>, needs_end: bool) -> Result<TreeId, Fault> {
    let (mut open, mut trees, mut has_comma) = (Vec::new(), Vec::new(), false);
    loop {
        skip(cursor, true)?;
        if cursor.eat('(') {
            cursor.make_room(open.len())?;
            open.push((trees.len(), cursor.offset - 1));
            continue;
        }
        let Some(leaf) = name(cursor)? else { return cursor.fault("a Newick leaf needs a name") };
        cursor.push_leaf(&leaf, &mut trees)?;
        loop {
            skip(cursor, !open.is_empty())?;
            if cursor.eat(':') {
                length(cursor)?;
                skip(cursor, !open.is_empty())?;
            }
            let Some(&(first_child, offset)) = open.last() else {
                return if end(cursor) || (has_comma && !needs_end) {
                    Ok(trees[0])
                } else {
                    cursor.fault("expected `;`")
                };
            };
            if cursor.eat(',') {
                has_comma = true;
                break;
            } else if matches!(cursor.peek(), None | Some(';')) {
                return Err(Fault::syntax(offset, UNCLOSED));
            } else if !cursor.eat(')') {
                return cursor.fault("expected `,` or `)`; quote a Newick name that has spaces");
            }
            open.pop();
            // After the root, what follows a space is the tree's weight and not a label.
            if !open.is_empty() {
                skip(cursor, true)?;
            }
            let label = name(cursor)?;
            cursor.reduce(label.as_deref().unwrap_or("?"), &mut trees, first_child)?;
        }
    }
}

/// Takes the closing `;`, which may stand on a later line.
fn end(cursor: &mut Cursor<'_>) -> bool {
    let offset = cursor.offset;
    cursor.skip_space();
    cursor.eat(';') || {
        cursor.offset = offset;
        false
    }
}

fn is_plain(character: char) -> bool {
    !ends_name(character) && !matches!(character, ',' | ':' | ';' | '[' | '\\')
}

fn skip(cursor: &mut Cursor<'_>, across_lines: bool) -> Result<(), Fault> {
    loop {
        if across_lines {
            cursor.skip_space()
        } else {
            cursor.skip_blanks()
        }
        let offset = cursor.offset;
        if !cursor.eat('[') {
            return Ok(());
        }
        cursor.take_while(|character| !matches!(character, ']' | '['));
        if !cursor.eat(']') {
            return Err(Fault::syntax(offset, "this comment is never closed"));
        }
    }
}

fn length(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    skip(cursor, true)?;
    let offset = cursor.offset;
    let number = cursor.take_while(is_plain).parse::<f64>();
    number.map(drop).map_err(|_| Fault::syntax(offset, "expected a branch length"))
}

fn name(cursor: &mut Cursor<'_>) -> Result<Option<String>, Fault> {
    let offset = cursor.offset;
    let Some(quote) = ['\'', '"'].into_iter().find(|&quote| cursor.eat(quote)) else {
        return Ok(Some(cursor.take_while(is_plain).to_owned()).filter(|name| !name.is_empty()));
    };
    let mut name = String::new();
    loop {
        name += cursor.take_while(|character| character != quote && character != '\n');
        if !cursor.eat(quote) {
            return Err(Fault::syntax(offset, "this quote is never closed"));
        }
        if !cursor.eat(quote) {
            return Ok(Some(name));
        }
        name.push(quote);
    }
}
