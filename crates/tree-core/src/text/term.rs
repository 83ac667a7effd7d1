//! Term text, as in the paper: `?(a,?(a,b))`.

use super::cursor::{Cursor, Fault, UNCLOSED};
use super::token::ends_name;
use super::written::Kind;

/// Reads one tree. A stack of the open nodes stands in for recursion.
pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    let mut open = Vec::new();
    loop {
        cursor.skip_space();
        let offset = cursor.offset;
        let Some(name) = cursor.name(|character| character == ',' || ends_name(character)) else {
            return cursor.fault("expected a name");
        };
        if cursor.eat('(') {
            cursor.make_room(open.len())?;
            open.push((name, cursor.open(cursor.offset - 1)?));
            continue;
        }
        cursor.push_word(&name, offset)?;
        loop {
            let Some((name, node)) = open.last() else {
                return Ok(());
            };
            cursor.skip_space();
            if cursor.eat(',') {
                break;
            } else if cursor.peek().is_none() {
                return Err(Fault::syntax(node.offset, UNCLOSED));
            } else if !cursor.eat(')') {
                return cursor.fault("expected `,` or `)`");
            }
            cursor.close(node, name, Kind::Labelled)?;
            open.pop();
        }
    }
}
