//! Bracketed text, as in the Penn Treebank: `(label child child)`.

use std::borrow::Cow;

use super::cursor::{Cursor, Fault, UNCLOSED};
use super::labels::{Labels, ambiguous};
use super::token::ends_name;
use crate::TreeId;

struct Open<'a> {
    offset: usize,
    label: Option<Cow<'a, str>>,
    first_child: usize,
}

/// Reads the tree whose opening bracket is next. Also tells whether it had a treebank's
/// unlabelled outer bracket, which makes no node.
pub(super) fn read(cursor: &mut Cursor<'_>, labels: Labels) -> Result<(TreeId, bool), Fault> {
    let (mut open, mut trees) = (Vec::<Open<'_>>::new(), Vec::new());
    loop {
        cursor.skip_space();
        let offset = cursor.offset;
        if cursor.eat('(') {
            cursor.make_room(open.len())?;
            cursor.skip_space();
            let label = match labels {
                Labels::None => Some("?".into()),
                _ => cursor.name(ends_name),
            };
            open.push(Open { offset, label, first_child: trees.len() });
        } else if let Some(name) = cursor.name(ends_name) {
            cursor.push_leaf(&name, &mut trees)?;
        } else {
            let Some(node) = open.pop() else { return cursor.fault("expected a tree") };
            if !cursor.eat(')') {
                return Err(Fault::syntax(node.offset, UNCLOSED));
            }
            match (node.label, trees.len() - node.first_child) {
                (_, 0) => return Err(Fault::syntax(node.offset, "this node has no children")),
                (None, 1) if open.is_empty() => return Ok((trees[0], true)),
                (None, _) if labels == Labels::Auto => {
                    return Err(ambiguous(node.offset, "this node has no label"));
                }
                (label, _) => {
                    cursor.reduce(label.as_deref().unwrap_or("?"), &mut trees, node.first_child)?;
                }
            }
            if open.is_empty() {
                return Ok((trees[0], false));
            }
        }
    }
}
