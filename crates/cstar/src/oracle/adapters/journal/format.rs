//! The text of a journal.
//!
//! It is UTF-8: a line with the format, a line with the alphabet, then a tree, a tab and a weight on
//! each line. A line counts only once its line end is written. Format 2 adds the kind of the weights,
//! after the format's number, and on a line of its own wherever it changes.

use std::collections::HashSet;

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::{Tolerance, Weight};
use tree_core::{Alphabet, escape_token, split_tokens};

use super::{JournalError, JournalWarning};

const MAGIC: &str = "cstar-journal ";
pub(super) const FORMAT: &str = "2";
const KIND_CHANGE: &str = "answers ";
/// The first two lines are the header and the alphabet.
const FIRST_LINE_OF_ANSWERS: usize = 3;

/// Trees as text with their weights, in the order in which they were answered.
pub(super) type Records<W> = IndexMap<String, W, DefaultHashBuilder>;

/// How much of an oracle's answer a weight keeps, the least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Boolean,
    Float,
    Exact,
}

impl Kind {
    pub(super) fn of<W: Weight>() -> Self {
        if W::one().plus(&W::one()) == W::one() {
            Self::Boolean
        } else if W::EXACT {
            Self::Exact
        } else {
            Self::Float
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Boolean => "boolean",
            Self::Float => "float",
            Self::Exact => "exact",
        }
    }

    fn named(name: &str) -> Option<Self> {
        [Self::Boolean, Self::Float, Self::Exact]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    /// The line after which the weights are of this kind.
    pub(super) fn line(self) -> String {
        format!("{KIND_CHANGE}{}\n", self.name())
    }
}

fn symbols(alphabet: &Alphabet) -> String {
    let spell =
        |symbol: &tree_core::Symbol| format!("{}/{}", escape_token(symbol.name()), symbol.rank());
    alphabet
        .symbols()
        .iter()
        .map(spell)
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn header(alphabet: &Alphabet, kind: Kind) -> String {
    format!(
        "{MAGIC}{FORMAT} {}\nalphabet {}\n",
        kind.name(),
        symbols(alphabet)
    )
}

/// Whether these bytes are only the start of a header, of this format or the first.
pub(super) fn is_unfinished_header(bytes: &[u8], alphabet: &Alphabet) -> bool {
    let mut headers = vec![format!("{MAGIC}1\nalphabet {}\n", symbols(alphabet))];
    headers.extend([Kind::Boolean, Kind::Float, Kind::Exact].map(|kind| header(alphabet, kind)));
    headers
        .iter()
        .any(|header| bytes.len() < header.len() && header.as_bytes().starts_with(bytes))
}

pub(super) fn record<W: Weight>(tree: &str, weight: &W) -> String {
    format!("{tree}\t{}\n", weight.to_text())
}

/// What a journal holds for a run with weights `W`.
pub(super) struct Contents<W> {
    pub(super) records: Records<W>,
    pub(super) warnings: Vec<JournalWarning>,
    /// The kind in force at the end. Format 1 names none.
    pub(super) kind: Option<Kind>,
    /// For format 1, the offset of that digit.
    pub(super) old_format_at: Option<u64>,
    /// The bytes up to the last line end.
    pub(super) length: u64,
}

/// Reads a journal's whole lines. A torn last line is left out of the length, to be cut off.
pub(super) fn read<W: Weight>(
    bytes: &[u8],
    alphabet: &Alphabet,
) -> Result<Contents<W>, JournalError> {
    let length = bytes
        .iter()
        .rposition(|&byte| byte == b'\n')
        .map_or(0, |end| end + 1);
    let text = bytes[..length]
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(&bytes[..length]);
    let mut lines = text
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| std::str::from_utf8(line).ok().map(str::trim_end));
    let format = lines
        .next()
        .flatten()
        .and_then(|line| line.strip_prefix(MAGIC));
    let format = format.ok_or(JournalError::NotAJournal)?;
    let kind = match format.split_once(' ').unwrap_or((format, "")) {
        ("1" | FORMAT, "") => None,
        (FORMAT, kind) => Some(Kind::named(kind).ok_or(JournalError::NotAJournal)?),
        (other, _) => return Err(JournalError::LaterFormat(other.into())),
    };
    match lines
        .next()
        .flatten()
        .and_then(|line| line.strip_prefix("alphabet"))
        .map(str::trim_start)
    {
        Some(recorded) if recorded == symbols(alphabet) => {}
        Some(recorded) => return Err(JournalError::OtherAlphabet(recorded.into())),
        None => return Err(JournalError::Damaged(2)),
    }
    let mut reader = Reader::new(alphabet, kind);
    let mut number = FIRST_LINE_OF_ANSWERS;
    for line in lines {
        reader.read_line(line, number)?;
        number += 1;
    }
    if length < bytes.len() {
        reader.warnings.push(JournalWarning::Unfinished(number));
    }
    reader.sum_up();
    Ok(Contents {
        records: reader.records,
        warnings: reader.warnings,
        kind: reader.kind,
        old_format_at: (format == "1").then_some((length - text.len() + MAGIC.len()) as u64),
        length: length as u64,
    })
}

/// What the lines so far have shown.
struct Reader<W> {
    leaves: HashSet<&'static str>,
    kind: Option<Kind>,
    records: Records<W>,
    warnings: Vec<JournalWarning>,
    /// The trees whose weights are of a kind that keeps too little.
    too_coarse: Vec<String>,
    /// The records of no stated kind that are 1, and those that are neither 0 nor 1.
    unstated_ones: usize,
    unstated_others: usize,
}

impl<W: Weight> Reader<W> {
    fn new(alphabet: &Alphabet, kind: Option<Kind>) -> Self {
        Self {
            leaves: alphabet.leaves().iter().map(|leaf| leaf.name()).collect(),
            kind,
            records: Records::default(),
            warnings: Vec::new(),
            too_coarse: Vec::new(),
            unstated_ones: 0,
            unstated_others: 0,
        }
    }

    /// Takes in one line, which is `None` if it is not UTF-8.
    fn read_line(&mut self, line: Option<&str>, number: usize) -> Result<(), JournalError> {
        if line == Some("") {
            return Ok(());
        }
        if let Some(kind) = line.and_then(|line| Kind::named(line.strip_prefix(KIND_CHANGE)?)) {
            self.kind = Some(kind);
            return Ok(());
        }
        let record = line.and_then(|line| {
            let (tree, weight) = line.split_once('\t')?;
            Some((tree, leaves_of(tree)?, W::from_text(weight).ok()?))
        });
        let Some((tree, leaves, weight)) = record else {
            self.warnings.push(JournalWarning::Damaged(number));
            return Ok(());
        };
        let is_known = |leaf: &&str| split_tokens(leaf).all(|name| self.leaves.contains(&*name));
        if !leaves.iter().all(is_known) {
            self.warnings.push(JournalWarning::ForeignLeaf(number));
        }
        self.add(tree, weight, number)
    }

    fn add(&mut self, tree: &str, weight: W, number: usize) -> Result<(), JournalError> {
        match self.kind {
            // Zero is zero in every kind.
            _ if weight.is_zero() => {}
            Some(kind) if kind < Kind::of::<W>() => {
                self.too_coarse.push(tree.to_owned());
                return Ok(());
            }
            Some(_) => {}
            None if weight == W::one() => self.unstated_ones += 1,
            None => self.unstated_others += 1,
        }
        // A tree that was asked again for its exact weight may round a little differently.
        let recorded = self
            .records
            .entry(tree.to_owned())
            .or_insert_with(|| weight.clone());
        if Tolerance::ROUNDING.accepts(recorded, &weight) {
            Ok(())
        } else {
            Err(JournalError::Damaged(number))
        }
    }

    /// Adds the warnings about the file as a whole.
    fn sum_up(&mut self) {
        self.too_coarse
            .retain(|tree| !self.records.contains_key(tree));
        if !self.too_coarse.is_empty() {
            self.warnings
                .push(JournalWarning::TooCoarse(self.too_coarse.len()));
        }
        if Kind::of::<W>() != Kind::Boolean && self.unstated_ones > 0 && self.unstated_others == 0 {
            self.warnings.push(JournalWarning::MayBeBoolean);
        }
    }
}

/// The leaves as they are spelled, if `text` is one whole tree as a journal writes it.
fn leaves_of(text: &str) -> Option<Vec<&str>> {
    let mut leaves = Vec::new();
    let mut depth = 0usize;
    let mut rest = text;
    loop {
        let label = rest.strip_prefix('(');
        let (name, after) = split_name(label.unwrap_or(rest))?;
        rest = after;
        if label.is_some() {
            depth += 1;
        } else {
            leaves.push(name);
            rest = after.trim_start_matches(')');
            depth = depth.checked_sub(after.len() - rest.len())?;
        }
        if depth == 0 {
            return rest.is_empty().then_some(leaves);
        }
        rest = rest.strip_prefix(' ')?;
    }
}

/// The name that `text` starts with, and the rest. A name is never empty, and has no control character.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    let mut end = text.len();
    for (offset, character) in text.char_indices() {
        if character.is_control() {
            return None;
        } else if !is_escaped && matches!(character, ' ' | '(' | ')') {
            end = offset;
            break;
        }
        is_escaped = !is_escaped && character == '\\';
    }
    (end > 0).then(|| text.split_at(end))
}

#[cfg(test)]
mod tests {
    use tree_core::TreeBuf;

    use super::*;

    #[test]
    fn a_tree_is_whole_however_its_leaves_are_spelled() {
        for name in ["a", "(", ") (", "\\", "#", "tab\there", "", "\0", "é"] {
            let leaf = TreeBuf::leaf(name).to_string();
            let pair = TreeBuf::build(|forest| {
                let leaf = forest.leaf(name);
                forest.branch(&[leaf, leaf])
            });
            assert_eq!(leaves_of(&leaf), Some(vec![&*leaf]));
            let text = pair.to_string();
            let leaves = leaves_of(&text).unwrap();
            assert_eq!(
                leaves
                    .iter()
                    .flat_map(|leaf| split_tokens(leaf))
                    .collect::<Vec<_>>(),
                [name; 2]
            );
        }
    }

    #[test]
    fn torn_and_glued_trees_are_not_whole() {
        for text in [
            "",
            "(? a",
            "(? a(? a b)",
            "(? a (? a b)",
            "(? a b)a",
            "a b)",
            "(?)",
            "\0\0a",
            "(? a b))",
        ] {
            assert_eq!(leaves_of(text), None, "{text:?}");
        }
    }
}
