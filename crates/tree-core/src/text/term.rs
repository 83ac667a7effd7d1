//! Term text, as in the paper: `?(a,?(a,b))`.

use super::cursor::{Cursor, Fault, UNCLOSED};
use super::token::ends_name;
use crate::TreeId;

pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<TreeId, Fault> {
    let (mut open, mut trees) = (Vec::new(), Vec::new());
    loop {
        cursor.skip_space();
        let Some(name) = cursor.name(|character| character == ',' || ends_name(character)) else {
            return cursor.fault("expected a name");
        };
        if cursor.eat('(') {
            cursor.make_room(open.len())?;
            open.push((name, trees.len(), cursor.offset - 1));
            continue;
        }
        cursor.push_leaf(&name, &mut trees)?;
        loop {
            let Some((name, first_child, offset)) = open.last() else { return Ok(trees[0]) };
            cursor.skip_space();
            if cursor.eat(',') {
                break;
            } else if cursor.peek().is_none() {
                return Err(Fault::syntax(*offset, UNCLOSED));
            } else if !cursor.eat(')') {
                return cursor.fault("expected `,` or `)`");
            }
            cursor.reduce(name, &mut trees, *first_child)?;
            open.pop();
        }
    }
}
