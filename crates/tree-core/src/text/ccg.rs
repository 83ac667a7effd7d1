//! CCGbank's AUTO text: `(<T S[dcl] 1 2> (<L NP PRP PRP We NP>) …)`.
//!
//! A node's label is its category, and a word's tag is its lexical category. Categories have brackets
//! of their own, so the fields are told by spaces alone.

use super::cursor::{Cursor, Fault, UNCLOSED};
use super::token::is_space;
use super::written::Kind;

const INNER: &str = "(<T";
const LEAF: &str = "(<L";
/// As in `ID=wsj_0001.1 PARSER=GOLD NUMPARSE=1`, which stands before each derivation.
const HEADER: &str = "ID=";
const OTHER_FIELDS: &str = "this is a CCG derivation, but its fields are not CCGbank's \
    `<L category tag tag word category>`; have the parser write that format, which is also called AUTO";

/// Whether a derivation starts here.
pub(super) fn starts(text: &str) -> bool {
    opens(text, INNER) || opens(text, LEAF)
}

fn opens(text: &str, node: &str) -> bool {
    text.strip_prefix(node)
        .is_some_and(|rest| rest.starts_with(is_space))
}

/// Whether a derivation's header starts here, in a file that has derivations.
pub(super) fn is_header(text: &str) -> bool {
    text.starts_with(HEADER)
}

/// Whether the text has a derivation.
pub(super) fn is_in(text: &str) -> bool {
    text.match_indices(LEAF)
        .any(|(offset, _)| opens(&text[offset..], LEAF))
}

/// Reads the derivation that is next.
pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    let mut open = Vec::new();
    loop {
        cursor.skip_space();
        if opens(cursor.rest(), LEAF) {
            read_leaf(cursor)?;
        } else if opens(cursor.rest(), INNER) {
            cursor.make_room(open.len())?;
            let node = cursor.open(cursor.offset)?;
            cursor.offset += INNER.len();
            open.push((node, field(cursor)));
            // The head and the number of children, and in some parsers the rule, which may be `>`.
            while !is_count(field(cursor)) {
                if matches!(cursor.peek(), None | Some('\n')) {
                    return cursor.fault(OTHER_FIELDS);
                }
            }
        } else if let Some((node, category)) = open.pop() {
            if !cursor.eat(')') {
                return Err(Fault::syntax(node.offset, UNCLOSED));
            } else if cursor.children(&node) == 0 {
                return Err(Fault::syntax(node.offset, "this node has no children"));
            }
            cursor.close(&node, category, Kind::Labelled)?;
        }
        if open.is_empty() {
            return Ok(());
        }
    }
}

fn field<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    cursor.skip_blanks();
    cursor.take_while(|character| !is_space(character))
}

/// Whether it is the last field of an inner node, as `2>`.
fn is_count(field: &str) -> bool {
    field
        .strip_suffix('>')
        .is_some_and(|count| count.parse::<usize>().is_ok())
}

fn read_leaf(cursor: &mut Cursor<'_>) -> Result<(), Fault> {
    let node = cursor.open(cursor.offset)?;
    cursor.offset += LEAF.len();
    let [category, _tag, _original_tag, word] = [(); 4].map(|()| field(cursor));
    cursor.skip_blanks();
    cursor.take_while(|character| character != '>' && !is_space(character));
    let has_end = cursor.eat('>');
    cursor.skip_space();
    if !has_end || !cursor.eat(')') {
        return Err(Fault::syntax(node.offset, OTHER_FIELDS));
    }
    cursor.push_word(word, node.offset)?;
    cursor.close(&node, category, Kind::Labelled)
}
