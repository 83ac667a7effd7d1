//! A file of trees: which syntax each is in, and the weight after it.

use super::cursor::{Cursor, Fault, UNCLOSED, add_tree};
use super::labels::Labels;
use super::markup::Markup;
use super::token::{ends_name, is_space};
use super::written::{Excerpt, File, Syntax, Written};
use super::{ReadErrorKind, bracketed, ccg, failures, newick, nexus, term};

/// What spreadsheets put in a cell that has no value, unless it ends in `!` or `?`.
const ERROR_CELLS: [&str; 6] = ["#N/A", "#NV", "#N/D", "#N/B", "#N/V", "#Н/Д"];
/// NLTK prints a tree's probability after it, as `(p=0.25)`.
const NLTK_WEIGHT: &str = "(p=";

/// What a file's text is read with.
pub(super) struct Conventions<'a> {
    pub(super) labels: Labels,
    pub(super) markup: Markup<'a>,
    /// Whether whatever this crate could have printed is read back as that tree.
    pub(super) is_literal: bool,
}

/// Reads a whole file.
///
/// Most treebanks know no escapes, and some have a backslash for a word, as in `(SYM \)`. So a file
/// whose brackets do not match is read once more, with each backslash as itself.
pub(super) fn read<'a>(text: &'a str, conventions: &Conventions<'_>) -> Result<File<'a>, Fault> {
    let attempt = |has_escapes: bool| {
        let mut cursor = Cursor::new(text);
        cursor.has_escapes = has_escapes;
        let mut file = File::default();
        if nexus::is_nexus(text) {
            file.trees = nexus::read(&mut cursor)?;
        } else {
            read_trees(&mut cursor, conventions, &mut file)?;
        }
        file.nodes = cursor.nodes;
        Ok(file)
    };
    let mut fault: Fault = match attempt(true) {
        Ok(file) => return Ok(file),
        Err(fault) => fault,
    };
    let Some(backslash) = text.find("\\)") else {
        return Err(fault);
    };
    let literal = match attempt(false) {
        Ok(file) => return Ok(file),
        Err(literal) => literal,
    };
    let is_before_backslash = fault.offset < backslash;
    if is_before_backslash && literal.offset > backslash {
        return Err(literal);
    }
    if is_before_backslash && fault.message == UNCLOSED {
        *fault.message.to_mut() += "; `\\)` is a bracket within a word, and `\\\\` a backslash";
    }
    Err(fault)
}

/// Reads to the end. A weight in a comment belongs to the tree after it.
fn read_trees<'a>(
    cursor: &mut Cursor<'a>,
    conventions: &Conventions<'_>,
    file: &mut File<'a>,
) -> Result<(), Fault> {
    let has_ccg = !conventions.is_literal && ccg::is_in(cursor.text);
    let mut weight = None;
    loop {
        cursor.skip_space();
        let offset = cursor.offset;
        let failure = failures::length(cursor.rest()).filter(|_| !conventions.is_literal);
        if cursor.peek().is_none() {
            return match weight {
                Some((_, offset)) => Err(Fault::syntax(offset, "this weight has no tree after it")),
                None => Ok(()),
            };
        } else if let Some(length) = failure {
            cursor.offset += length;
            file.failures.push(offset);
        } else if has_ccg && ccg::is_header(cursor.rest()) {
            cursor.take_while(|character| character != '\n');
            if !ccg::starts(cursor.rest().trim_start()) {
                file.failures.push(offset);
            }
        } else if cursor.peek() == Some('#') {
            refuse_error_cell(cursor, false)?;
            cursor.take_while(|character| character != '\n');
            file.comments.push(offset);
        } else if let Some(comment) = newick::comment(cursor)? {
            newick::set_weight(&mut weight, newick::weight_in(comment))?;
            file.comments.push(offset);
        } else if !conventions.markup.skip(cursor) {
            let first = cursor.nodes.len();
            let (syntax, own_weight) = if has_ccg && ccg::starts(cursor.rest()) {
                ccg::read(cursor)?;
                (Syntax::Ccg, None)
            } else {
                read_tree(cursor, conventions.labels)?
            };
            newick::set_weight(&mut weight, own_weight)?;
            newick::set_weight(&mut weight, read_weight(cursor, syntax)?)?;
            let tree = Written {
                syntax,
                nodes: first..cursor.nodes.len(),
                offset,
                weight: weight.take(),
            };
            add_tree(cursor, &mut file.trees, tree)?;
        }
    }
}

/// Reads a tree, and gives its syntax and any weight that is a part of it.
fn read_tree<'a>(
    cursor: &mut Cursor<'a>,
    labels: Labels,
) -> Result<(Syntax, Option<Excerpt<'a>>), Fault> {
    let start = cursor.open(cursor.offset)?;
    if cursor.peek() != Some('(') {
        let Some(name) = cursor.name(ends_name) else {
            return cursor.fault("this bracket closes nothing");
        };
        if cursor.peek() != Some('(') {
            cursor.push_word(&name, start.offset)?;
            return Ok((Syntax::Bare, None));
        }
        cursor.rewind(&start);
        term::read(cursor)?;
        return Ok((Syntax::Term, None));
    }
    // `(? ,a)` could be Newick too, but with a space after its first name it must end in `;`.
    let head = cursor.rest()[1..]
        .split(['(', ')', ',', ':', '[', '\'', '"'])
        .next();
    let is_spaced = head.is_some_and(|head| head.trim_start().contains(is_space));
    let as_newick = match newick::read(cursor, is_spaced) {
        Ok(weight) => return Ok((Syntax::Newick, weight)),
        Err(fault) if fault.kind == ReadErrorKind::TooLarge => return Err(fault),
        Err(fault) => fault,
    };
    cursor.rewind(&start);
    // Report the fault in the syntax that the writer meant.
    let meant_newick = cursor.text[start.offset..as_newick.offset.max(start.offset)].contains(',');
    match bracketed::read(cursor, labels) {
        _ if meant_newick && as_newick.message == newick::NETWORK => Err(as_newick),
        Ok(()) if matches!(cursor.peek(), Some(';' | ':')) => Err(as_newick),
        Ok(()) => Ok((Syntax::Bracketed, None)),
        Err(_) if meant_newick => Err(as_newick),
        Err(fault) => Err(fault),
    }
}

/// Refuses what looks like a comment, and is a spreadsheet's mark for a cell with no value.
fn refuse_error_cell(cursor: &Cursor<'_>, is_after_tree: bool) -> Result<(), Fault> {
    let line = cursor.rest_of_line();
    let cell = line
        .split(['\t', ',', ';'])
        .next()
        .unwrap_or(line)
        .trim_end();
    let is_capitals =
        !cell.contains(|character: char| character.is_lowercase() || character == ' ');
    let is_marked = cell.len() > 3 && is_capitals && cell.ends_with(['!', '?']);
    // A column that is too narrow shows only `#`.
    let is_overflow = cell.len() > 2 && cell.bytes().all(|byte| byte == b'#');
    if ERROR_CELLS.contains(&cell) || (is_after_tree && (is_marked || is_overflow)) {
        return cursor.fault(format!(
            "`{cell}` is a spreadsheet's cell with no value; mend it, or put a space after `#` for a comment"
        ));
    }
    Ok(())
}

/// Reads the rest of a tree's line.
fn read_weight<'a>(cursor: &mut Cursor<'a>, syntax: Syntax) -> Result<Option<Excerpt<'a>>, Fault> {
    let is_bare = syntax == Syntax::Bare;
    Markup::skip_closing(cursor);
    let offset = cursor.offset;
    match cursor.peek() {
        None | Some('\n') => Ok(None),
        Some('#') => refuse_error_cell(cursor, true).map(|()| None),
        Some('(') if cursor.rest().starts_with(NLTK_WEIGHT) => {
            cursor.offset += NLTK_WEIGHT.len();
            let text = cursor.take_while(|character| !matches!(character, ')' | '\n'));
            if !cursor.eat(')') {
                return Err(Fault::syntax(offset, UNCLOSED));
            }
            Ok(Some((text, offset + NLTK_WEIGHT.len())))
        }
        Some('(' | '<') if !is_bare => Ok(None),
        Some('[') if !is_bare => {
            // A comment belongs to the tree that follows it on its line, if one does.
            let comment = newick::comment(cursor)?;
            cursor.skip_blanks();
            let weight = comment.and_then(newick::weight_in);
            if weight.is_some() && matches!(cursor.peek(), None | Some('\n')) {
                return Ok(weight);
            }
            cursor.offset = offset;
            Ok(None)
        }
        Some(')') => cursor.fault("this bracket closes nothing"),
        Some('0'..='9' | '.' | '-' | '+') => {
            let text = cursor.take_while(|character| !matches!(character, '\n' | '#' | '<'));
            Ok(Some((text.trim_end_matches(is_space), offset)))
        }
        Some('(') => cursor.fault(
            "text stands before this tree on its line; a weight goes after its tree, and an id must go",
        ),
        Some(_) if is_bare => cursor.fault(
            "this is a string and not a tree, which has brackets; start a title or a header with `#`",
        ),
        Some(_) => cursor.fault("expected a weight or the end of the line"),
    }
}
