//! What parsers write for a sentence that they could not parse.

use super::written::{File, Kind, Syntax, Written};

/// How such a line starts: Stanford's, BitPar's, and that of `cstar parse`.
const MESSAGES: [&str; 4] = [
    "SENTENCE_SKIPPED_OR_UNPARSABLE",
    "Sentence skipped:",
    "No parse for:",
    "# no parse\t",
];
/// These mean a failure where they stand alone among a treebank's trees, in any case of letters.
const WORDS: [&str; 6] = ["null", "none", "fail", "failed", "failure", "noparse"];
/// The labels of an outermost bracket.
const ROOTS: [&str; 4] = ["ROOT", "VROOT", "TOP", "S1"];
/// The label of the flat tree that stands in for a parse.
const STAND_IN: &str = "NOPARSE";

/// The length of the failure that `text` starts with, if it does: a message, or brackets with no word
/// in them, as `(())` or `(TOP)`.
pub(super) fn length(text: &str) -> Option<usize> {
    let line = || text.split('\n').next().unwrap_or_default();
    if MESSAGES.iter().any(|message| text.starts_with(message)) {
        return Some(line().len());
    }
    let inside = text.strip_prefix('(')?.trim_start_matches(' ');
    let unnamed = ROOTS.iter().find_map(|root| inside.strip_prefix(root));
    let after = unnamed.unwrap_or(inside).trim_start_matches(['(', ' ']);
    let rest = after.trim_start_matches([')', ' ']);
    let brackets = &text[..text.len() - rest.len()];
    let is_closed = brackets.matches('(').count() == brackets.matches(')').count();
    // Its score may follow, as `-Infinity` does.
    (is_closed && !line()[brackets.len()..].contains(['(', ')'])).then(|| line().len())
}

pub(super) fn is_word_for_failure(word: &str) -> bool {
    WORDS.iter().any(|each| each.eq_ignore_ascii_case(word))
}

/// Takes out the flat trees that stand in for parses.
pub(super) fn drop_stand_ins(file: &mut File<'_>) {
    let is_stand_in = |tree: &Written<'_>| {
        let nodes = &file.nodes[tree.nodes.clone()];
        // The root, and its child if that is the only one.
        let top = if nodes[nodes.len() - 1].symbol.rank() == 1 {
            2
        } else {
            1
        };
        let mut top = nodes.iter().rev().take(top);
        tree.syntax == Syntax::Bracketed
            && top.any(|node| node.kind != Kind::Word && node.name() == STAND_IN)
    };
    let stand_ins = file.trees.extract_if(.., |tree| is_stand_in(tree));
    file.failures.extend(stand_ins.map(|tree| tree.offset));
}
