//! Formats of trees that are not read, so that a refusal can name them.

use super::cursor::Fault;
use super::token::is_space;
use super::written::{File, Syntax};

/// A format shows within so many lines.
const LINES_LOOKED_AT: usize = 50;
/// CoNLL-X and CoNLL-U have ten, and the older formats nearly as many.
const FEWEST_CONLL_COLUMNS: usize = 6;

const TO_BRACKETS: &str = "export it as bracketed trees, as in the Penn Treebank";
const TO_NEWICK: &str = "export it as Newick or NEXUS";

/// How a line of each format starts, with the format's name and the way out.
const STARTS: [(&str, &str, &str); 11] = [
    ("#BOS ", "NEGRA's export format", TO_BRACKETS),
    ("<corpus", "TIGER-XML", TO_BRACKETS),
    ("<alpino_ds", "Alpino's XML", TO_BRACKETS),
    ("<phyloxml", "phyloXML", TO_NEWICK),
    ("<nexml", "NeXML", TO_NEWICK),
    ("<nex:nexml", "NeXML", TO_NEWICK),
    ("\\Tree", "LaTeX", TO_BRACKETS),
    ("\\begin{forest}", "LaTeX", TO_BRACKETS),
    ("digraph ", "Graphviz's DOT", TO_BRACKETS),
    ("ccg(", "Prolog's CCG terms", "export it as CCGbank's AUTO"),
    ("# STOCKHOLM", "a Stockholm alignment", TO_NEWICK),
];

fn refusal(name: &str, advice: &str) -> Fault {
    Fault::syntax(0, format!("this is {name}, which is not read; {advice}"))
}

/// Refuses a text of a known format. `file` is what was read from it, if that had no fault.
pub(super) fn refuse(text: &str, file: Option<&File<'_>>) -> Result<(), Fault> {
    refuse_python(text)?;
    let mut trees = file.into_iter().flat_map(|file| &file.trees);
    if trees.any(|tree| tree.syntax != Syntax::Bare) {
        return Ok(());
    }
    name(text).map_or(Ok(()), Err)
}

/// Refuses Python's `Tree('S', […])`, which would be misread as a term.
fn refuse_python(text: &str) -> Result<(), Fault> {
    let start = text.trim_start_matches(|character| character == '[' || is_space(character));
    let mut line = start.split('\n').next().unwrap_or_default().split("Tree(");
    let is_call = line
        .next()
        .is_some_and(|class| class.chars().all(char::is_alphabetic));
    if is_call && line.any(|call| call.starts_with(['\'', '"']) && call.contains(", [")) {
        return Err(refusal(
            "the `repr` of NLTK's trees",
            "write them with `print` or `pformat`",
        ));
    }
    Ok(())
}

/// Why a text that gave no tree with brackets is refused, if it is of a known format.
fn name(text: &str) -> Option<Fault> {
    let lines = text.lines().map(|line| line.trim_matches(is_space));
    let lines: Vec<_> = lines
        .filter(|line| !line.is_empty())
        .take(LINES_LOOKED_AT)
        .collect();
    for (start, name, advice) in STARTS {
        if lines.iter().any(|line| line.starts_with(start)) && !has_tree(&lines) {
            return Some(refusal(name, advice));
        }
    }
    let first = lines.iter().find(|line| !line.starts_with('#'))?;
    let cells: Vec<_> = first.split('\t').collect();
    if cells.len() >= FEWEST_CONLL_COLUMNS && matches!(cells[0], "0" | "1" | "1-2") {
        Some(refusal(
            "CoNLL's columns",
            "dependencies have to be converted to bracketed trees first",
        ))
    } else if is_json(text) {
        Some(refusal("JSON", TO_BRACKETS))
    } else if first.starts_with('[') && first.matches('[').count() > 1 && !has_tree(&lines) {
        Some(refusal(
            "a tree in square brackets",
            "write round ones instead",
        ))
    } else if first.starts_with('>') && lines.len() > 1 && !has_tree(&lines) {
        Some(refusal("FASTA", "infer a tree from it first"))
    } else {
        None
    }
}

fn has_tree(lines: &[&str]) -> bool {
    lines.iter().any(|line| line.starts_with('('))
}

fn is_json(text: &str) -> bool {
    let text = text.trim_matches(is_space);
    let inside =
        text.trim_start_matches(|character| "[{".contains(character) || is_space(character));
    inside.len() < text.len()
        && inside.starts_with('"')
        && (inside.contains("\":") || inside.contains("\","))
        && text.ends_with([']', '}'])
}
