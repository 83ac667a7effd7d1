//! Words that stand alone between trees: trees of one leaf, or a title, a header or a total.
//!
//! A tree of one leaf is written bare only among skeletons and terms. Its word nearly always comes
//! again, in another tree or alone. So a word that does is a tree, and any other has to fit in.

use hashbrown::{HashMap, HashSet};

use super::cursor::Fault;
use super::failures::is_word_for_failure;
use super::markup::Markup;
use super::token::{ends_name, scan};
use super::written::{File, Syntax, Written};
use crate::symbol::Symbol;

const TOTALS: [&str; 8] = [
    "total", "totals", "sum", "subtotal", "summe", "gesamt", "totale", "somme",
];
/// A total is taken for one if it is the sum to this precision, as the weights may be rounded.
const PRECISION_OF_A_TOTAL: f64 = 1e-2;
const ADVICE: &str =
    "start the line with `#`, or write a tree of one leaf in brackets, as `(? leaf)`";

/// What a lone word is taken for.
enum Verdict {
    Tree,
    /// It is read as a tree, with a warning.
    Unclear,
    Skipped,
    /// It is skipped with a warning, since a tree could be written so.
    TakenForMarkup,
    FailedParse,
    Refused(&'static str),
}

/// What the other trees of a file are like.
struct Company<'a> {
    leaves: HashSet<&'a str>,
    /// How often each word stands alone.
    bare: HashMap<&'static str, usize>,
    has_skeletons: bool,
    has_newick: bool,
    all_have_weights: bool,
    /// Whether a word with a digit, which is no leaf, stands next to every tree.
    are_numbered: bool,
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

fn is_rule(word: &str) -> bool {
    word.starts_with("```")
        || (word.len() >= "---".len() && word.chars().all(|mark| "-=_*~".contains(mark)))
}

impl<'a> Company<'a> {
    fn of(file: &File<'_>, known_leaves: &'a HashSet<String>) -> Self {
        let (bare, others): (Vec<&Written<'_>>, Vec<_>) = file
            .trees
            .iter()
            .partition(|tree| tree.syntax == Syntax::Bare);
        let mut leaves: HashSet<&str> = known_leaves.iter().map(String::as_str).collect();
        for tree in &others {
            leaves.extend(
                file.nodes_of(tree)
                    .iter()
                    .filter(|node| node.is_leaf())
                    .map(|node| node.name()),
            );
        }
        let mut counts = HashMap::new();
        for tree in &bare {
            *counts.entry(file.root(tree).name()).or_default() += 1;
        }
        let is_id = |word: &&str| {
            word.contains(|digit: char| digit.is_ascii_digit()) && !leaves.contains(word)
        };
        let takes_turns = bare.len() == others.len()
            && file
                .trees
                .windows(2)
                .all(|pair| (pair[0].syntax == Syntax::Bare) != (pair[1].syntax == Syntax::Bare));
        let is_one_number = bare.len() == 1 && counts.keys().all(|word| number(word).is_some());
        let is_skeleton = |tree: &&Written<'_>| match tree.syntax {
            Syntax::Bracketed => file
                .nodes_of(tree)
                .iter()
                .all(|node| node.is_leaf() || node.name() == "?"),
            syntax => syntax == Syntax::Term,
        };
        Self {
            has_skeletons: others.iter().any(is_skeleton),
            has_newick: others.iter().any(|tree| tree.syntax == Syntax::Newick),
            all_have_weights: others.iter().all(|tree| tree.weight.is_some()),
            are_numbered: takes_turns
                && counts.keys().all(is_id)
                && (counts.len() > 1 || is_one_number),
            leaves,
            bare: counts,
        }
    }

    /// Whether the lone word at this place is a tree.
    fn judge(&self, file: &File<'_>, place: usize, markup: &Markup<'_>) -> Verdict {
        let tree = &file.trees[place];
        let word = file.root(tree).name();
        let is_leaf = self.leaves.contains(word);
        let is_first = place == 0;
        // PHYLIP's count of taxa or trees, or both.
        if self.has_newick && is_first && word.parse::<usize>().is_ok() {
            Verdict::Skipped
        } else if is_leaf {
            Verdict::Tree
        } else if markup.is_markup(word) || is_rule(word) {
            match tree.weight {
                _ if !self.has_skeletons => Verdict::Skipped,
                Some(_) => Verdict::Unclear,
                None => Verdict::TakenForMarkup,
            }
        } else if !self.has_skeletons && is_word_for_failure(word) {
            Verdict::FailedParse
        } else if tree.weight.is_some()
            && TOTALS.contains(&word.trim_end_matches(':').to_lowercase().as_str())
        {
            if is_total(file, place) {
                Verdict::Skipped
            } else {
                Verdict::Refused("looks like a total")
            }
        } else if self.are_numbered {
            Verdict::Refused(
                "looks like a tree's number, or a weight that is not on its tree's line",
            )
        } else if !self.has_skeletons {
            Verdict::Refused("stands between the trees, and is no leaf of theirs")
        } else if self.bare[word] > 1 {
            Verdict::Tree
        } else if is_first && self.all_have_weights && tree.weight.is_none() {
            Verdict::Refused("looks like a title")
        } else {
            Verdict::Unclear
        }
    }
}

/// Whether this line's weight is the sum of all the others.
fn is_total(file: &File<'_>, place: usize) -> bool {
    let weight = |tree: &Written<'_>| tree.weight.map_or(Some(1.0), |(text, _)| number(text));
    let all: Option<f64> = file.trees.iter().map(weight).sum();
    let own = weight(&file.trees[place]);
    all.zip(own)
        .is_some_and(|(all, own)| (all - 2.0 * own).abs() <= PRECISION_OF_A_TOTAL * own)
}

/// The name in a Newick tree of one leaf, such as `'a':0.1;`.
fn newick_leaf(word: &str) -> Option<&str> {
    let leaf = word.strip_suffix(';').filter(|leaf| !leaf.is_empty())?;
    let name = leaf.split_once(':').map_or(leaf, |(name, _length)| name);
    Some(name.trim_matches('\''))
}

/// Takes out of the file the words that are no trees.
pub(super) fn sift(
    file: &mut File<'_>,
    markup: &Markup<'_>,
    known_leaves: &HashSet<String>,
    warnings: &mut Vec<Fault>,
) -> Result<(), Fault> {
    let bare = file
        .trees
        .iter()
        .filter(|tree| tree.syntax == Syntax::Bare)
        .count();
    if bare == 0 || bare == file.trees.len() {
        return Ok(());
    }
    let company = Company::of(file, known_leaves);
    let mut kept = Vec::new();
    let mut failures = Vec::new();
    for (place, tree) in file.trees.iter().enumerate() {
        let word = file.root(tree).name();
        if tree.syntax != Syntax::Bare {
            kept.push(tree.clone());
            continue;
        }
        if company.has_newick
            && let Some(leaf) = newick_leaf(word)
        {
            file.nodes[tree.nodes.start].symbol = Symbol::leaf(leaf);
            kept.push(tree.clone());
            continue;
        }
        match company.judge(file, place, markup) {
            Verdict::Skipped => continue,
            Verdict::FailedParse => {
                failures.push(tree.offset);
                continue;
            }
            Verdict::TakenForMarkup => {
                let message = format!(
                    "`{word}` is skipped as markup; if it is a tree of one leaf, write it as `(? leaf)`"
                );
                warnings.push(Fault::ambiguous(tree.offset, message));
                continue;
            }
            Verdict::Refused(why) => {
                return Err(Fault::ambiguous(
                    tree.offset,
                    format!("`{word}` {why}; {ADVICE}"),
                ));
            }
            Verdict::Unclear => {
                let message =
                    format!("`{word}` is read as a tree of one leaf, though no other tree has it");
                warnings.push(Fault::ambiguous(tree.offset, message));
            }
            Verdict::Tree => {}
        }
        kept.push(tree.clone());
    }
    file.trees = kept;
    file.failures.extend(failures);
    Ok(())
}

/// Warns of each comment that may be a tree of one leaf, since its first word is a leaf elsewhere, or
/// that may be a weight.
pub(super) fn check_comments(
    text: &str,
    file: &File<'_>,
    known_leaves: &HashSet<String>,
    warnings: &mut Vec<Fault>,
) {
    if file.comments.is_empty() {
        return;
    }
    let company = Company::of(file, known_leaves);
    for &offset in &file.comments {
        let (word, _) = scan(&text[offset..], ends_name);
        let in_brackets = word
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let advice = if word != "#" && company.leaves.contains(&*word) {
            "if it is a tree of one leaf, write it as `(? leaf)`"
        } else if !company.has_newick && in_brackets.and_then(number).is_some() {
            "if it is a weight, write it after its tree without the brackets"
        } else {
            continue;
        };
        let message = format!("`{word}` is read as a comment; {advice}");
        warnings.push(Fault::ambiguous(offset, message));
    }
}
