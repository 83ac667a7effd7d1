//! What corpora put around their trees: SGML tags, and the comments of their own tools.

use hashbrown::HashSet;

use super::cursor::Cursor;
use super::token::{ends_name, scan};

/// CorpusSearch's comments, each with its end.
const COMMENTS: [(&str, &str); 2] = [("/*", "*/"), ("/~*", "*~/")];
/// Each line of the Penn Treebank's copyright notice starts so.
const NOTICE: &str = "*x*";
/// No tag is longer. It bounds the search for one's end.
const LONGEST_TAG: usize = 1000;

/// The tag that the text starts with, without its angle brackets.
fn tag(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('<')?;
    let length = inside
        .bytes()
        .take(LONGEST_TAG)
        .position(|byte| b"<>\n".contains(&byte))?;
    let starts_well =
        inside.starts_with(|first: char| first.is_alphabetic() || "/?!".contains(first));
    Some(&inside[..length]).filter(|_| starts_well && inside[length..].starts_with('>'))
}

/// Whether the markup of this length, at this offset, is within one word that has a line to itself and
/// its weight.
fn may_be_a_tree(text: &str, offset: usize, length: usize) -> bool {
    let before = text[..offset].trim_end_matches([' ', '\t']);
    if !before.is_empty() && !before.ends_with('\n') {
        return false;
    }
    let (_, word_length) = scan(&text[offset..], ends_name);
    let after = text[offset + word_length..].trim_start_matches([' ', '\t', '\r']);
    let ends_tree = |next: char| next == '\n' || next.is_ascii_digit();
    length <= word_length && after.chars().next().is_none_or(ends_tree)
}

/// The names of the elements that a file closes between its trees.
pub(super) struct Markup<'a> {
    closed: HashSet<&'a str>,
}

impl<'a> Markup<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        let mut closed = HashSet::new();
        for (offset, _) in text.match_indices("</") {
            let Some(tag) = tag(&text[offset..]) else {
                continue;
            };
            let after = text[offset + tag.len() + 2..].trim_start_matches([' ', '\t', '\r']);
            // Within a tree, a bracket or another word follows.
            if offset > 0 && (after.is_empty() || after.starts_with(['\n', '<'])) {
                closed.insert(&tag[1..]);
            }
        }
        Self { closed }
    }

    /// Whether a word that stands alone is all tags and elements, and not a leaf such as `<unk>`.
    pub(super) fn is_markup(&self, mut word: &str) -> bool {
        let is_of_element =
            |tag: &&str| tag.ends_with('/') || self.closed.contains(tag.trim_start_matches('/'));
        let tag_length = |word| tag(word).filter(is_of_element).map(|tag| tag.len() + 2);
        while let Some(length) = self.length(word).or_else(|| tag_length(word)) {
            word = &word[length..];
            if word.is_empty() {
                return true;
            }
        }
        false
    }

    /// Skips markup that cannot be a tree of one leaf, and tells whether there was any.
    pub(super) fn skip(&self, cursor: &mut Cursor<'_>) -> bool {
        if !matches!(cursor.peek(), Some('<' | '/' | '*')) {
            return false;
        }
        let length = self
            .length(cursor.rest())
            .filter(|&length| !may_be_a_tree(cursor.text, cursor.offset, length));
        cursor.offset += length.unwrap_or(0);
        length.is_some()
    }

    /// Skips the closing tags after a tree.
    pub(super) fn skip_closing(cursor: &mut Cursor<'_>) {
        cursor.skip_blanks();
        while let Some(tag) = tag(cursor.rest()).filter(|tag| tag.starts_with('/')) {
            cursor.offset += tag.len() + 2;
            cursor.skip_blanks();
        }
    }

    /// The length of the markup that `text` starts with, if it does.
    fn length(&self, text: &str) -> Option<usize> {
        let line = || text.split('\n').next().unwrap_or_default();
        let first_word = text.split(char::is_whitespace).next().unwrap_or_default();
        if let Some((_, end)) = COMMENTS.iter().find(|(start, _)| first_word == *start) {
            return text.find(end).map(|offset| offset + end.len());
        } else if text.starts_with("<!--") {
            return text.find("-->").map(|offset| offset + "-->".len());
        } else if text.starts_with(NOTICE) {
            let notice = line().trim_end();
            return Some(notice.len())
                .filter(|&length| length > NOTICE.len() && notice.ends_with(NOTICE));
        }
        let opening = tag(text)?;
        let name = opening
            .split(char::is_whitespace)
            .next()
            .unwrap_or_default();
        let length = opening.len() + 2;
        // An element with plain text in it, as in `<DATE>1996-02-13</DATE>`.
        let content = text[length..]
            .split(['<', '(', '\n'])
            .next()
            .unwrap_or_default();
        let closing = tag(&text[length + content.len()..]);
        if closing.is_some_and(|closing| closing.strip_prefix('/') == Some(name)) {
            return Some(length + content.len() + name.len() + "</>".len());
        }
        let has_attributes = name.len() < opening.len() && !name.ends_with('\\');
        let is_followed = text[length..]
            .trim_start_matches([' ', '\t'])
            .starts_with(['(', '<']);
        let is_element = self.closed.contains(name.trim_start_matches('/'));
        Some(length).filter(|_| has_attributes || (is_element && is_followed))
    }
}
