//! Trees to text that reads back the same.

use std::fmt::{self, Write};

use super::token::{escape, escape_token};
use crate::symbol::Symbol;
use crate::tree::Tree;
use crate::tree_buf::TreeBuf;

/// The nodes that `Debug` shows before it cuts a tree short.
const BRIEF_NODES: u64 = 200;

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Bracketed,
    Term,
}

/// Writes a tree without recursion, and cuts it short after `max_nodes`.
fn write(tree: Tree<'_>, syntax: Syntax, max_nodes: u64, f: &mut impl Write) -> fmt::Result {
    // For each open node, how many children are still to come.
    let mut open: Vec<usize> = Vec::new();
    for (node, number) in tree.preorder().zip(0..) {
        if number == max_nodes {
            return write!(f, "… ({} nodes)", tree.size());
        }
        let name = node.symbol().name();
        let rank = node.symbol().rank();
        // Where a tree starts, `#` and `[` would start a comment, and `;` end a Newick tree.
        let first = number == 0 && (rank == 0 || syntax == Syntax::Term);
        // A root's label with punctuation could make the whole tree read as Newick.
        let risky = number == 0 && rank > 0 && syntax == Syntax::Bracketed;
        let name = escape(name, |character| match character {
            '(' | ')' => true,
            '#' | '[' | ';' if first => true,
            // An element before a term would be skipped as markup.
            '<' if first && rank > 0 => name.contains("</"),
            ',' if syntax == Syntax::Term => true,
            ',' | ':' | '[' | '\'' | '"' => risky,
            _ => false,
        });
        match (rank, syntax) {
            (0, _) => f.write_str(&name)?,
            (_, Syntax::Bracketed) => write!(f, "({name} ")?,
            (_, Syntax::Term) => write!(f, "{name}(")?,
        }
        if rank > 0 {
            open.push(rank);
            continue;
        }
        while let Some(remaining) = open.pop() {
            if remaining > 1 {
                open.push(remaining - 1);
                f.write_char(if syntax == Syntax::Term { ',' } else { ' ' })?;
                break;
            }
            f.write_char(')')?;
        }
    }
    Ok(())
}

/// Letters as a line of space-separated tokens, and the empty word as `ε`.
pub fn word_text(letters: &[Symbol]) -> String {
    if letters.is_empty() {
        return TreeBuf::EMPTY_WORD.into();
    }
    let tokens: Vec<_> = letters
        .iter()
        .map(|letter| escape_token(letter.name()))
        .collect();
    tokens.join(" ")
}

impl Tree<'_> {
    /// The tree as a term, such as `?(a,?(a,b))`.
    pub fn to_term(self) -> String {
        let mut text = String::new();
        let _ = write(self, Syntax::Term, u64::MAX, &mut text);
        text
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(*self, Syntax::Bracketed, u64::MAX, f)
    }
}

/// Bracketed text, cut short after 200 nodes so that it fits in a message. A [word](TreeBuf::word) is its
/// letters in reading order, as in `"a b"`.
impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_a_word = self
            .leaves()
            .next()
            .is_some_and(|leaf| leaf == TreeBuf::EMPTY_WORD);
        let Some(letters) = is_a_word.then(|| self.word()).flatten() else {
            return write(*self, Syntax::Bracketed, BRIEF_NODES, f);
        };
        match letters.split_at_checked(BRIEF_NODES as usize) {
            Some((start, [_, ..])) => {
                write!(f, "\"{} …\" ({} letters)", word_text(start), letters.len())
            }
            _ => write!(f, "\"{}\"", word_text(&letters)),
        }
    }
}
