//! A bracketed text as a term: a chain of items, each a character, a run of letters or digits, a quotation,
//! or a chain in brackets.
//!
//! A term is its operations in postorder, so every subterm is a slice, and nothing recurses on its depth.

use std::ops::Range;

/// The characters that stand together in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Run {
    Letters,
    Digits,
}

impl Run {
    pub(super) fn of(character: char) -> Option<Self> {
        if character.is_ascii_digit() {
            Some(Self::Digits)
        } else {
            character.is_alphabetic().then_some(Self::Letters)
        }
    }
}

/// The texts around a chain or a quotation. They are interned, as symbols' names are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Delimiters {
    pub(super) open: &'static str,
    pub(super) close: &'static str,
}

/// What a subterm is. Only subterms of one sort can share a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Sort {
    /// The start of a run.
    Run(Run),
    /// The start of a quotation.
    Quoted(Delimiters),
    /// Runs are kept apart from other items, since they may join where those cannot.
    Item(Option<Run>),
    Chain,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Op {
    /// A character that is an item by itself.
    Single(char),
    /// A backslash and a character, which is an item too.
    Escaped(char),
    /// The first character of a run.
    First(char),
    /// The mark that opens a quotation.
    Quote(Delimiters),
    /// A run or a quotation, and one more character.
    Next(char),
    /// A run or a quotation as an item, with the mark that closes it, if it has one.
    End(&'static str),
    /// The chain of no items.
    Empty,
    /// A chain and one more item.
    Append,
    /// A chain in brackets, as an item.
    Group(Delimiters),
    /// A chain as a whole text.
    Whole,
}

impl Op {
    pub(super) fn arity(self) -> usize {
        match self {
            Self::Single(_) | Self::Escaped(_) | Self::First(_) | Self::Quote(_) | Self::Empty => 0,
            Self::Next(_) | Self::End(_) | Self::Group(_) | Self::Whole => 1,
            Self::Append => 2,
        }
    }

    /// The sort of its result, given its first child's.
    pub(super) fn sort(self, child: Option<Sort>) -> Sort {
        match (self, child) {
            (Self::First(character), _) => Run::of(character).map_or(Sort::Item(None), Sort::Run),
            (Self::Quote(delimiters), _) => Sort::Quoted(delimiters),
            (Self::Next(_), Some(sort)) => sort,
            (Self::End(_), Some(Sort::Run(run))) => Sort::Item(Some(run)),
            (Self::Empty | Self::Append, _) => Sort::Chain,
            (Self::Whole, _) => Sort::Text,
            _ => Sort::Item(None),
        }
    }

    /// What it writes before its children.
    fn opening(self) -> &'static str {
        match self {
            Self::Quote(delimiters) | Self::Group(delimiters) => delimiters.open,
            _ => "",
        }
    }

    /// Writes what comes after its children.
    fn close(self, text: &mut String) {
        match self {
            Self::Single(character) | Self::First(character) | Self::Next(character) => {
                text.push(character);
            }
            Self::Escaped(character) => text.extend(['\\', character]),
            Self::End(close) | Self::Group(Delimiters { close, .. }) => text.push_str(close),
            Self::Quote(_) | Self::Empty | Self::Append | Self::Whole => {}
        }
    }

    /// Its text over children with these texts.
    pub(super) fn apply<'a>(self, children: impl IntoIterator<Item = &'a str>) -> String {
        let mut text = self.opening().to_owned();
        text.extend(children);
        self.close(&mut text);
        text
    }
}

/// The text before a hole, and the text after it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Surroundings {
    left: String,
    right: String,
}

impl Surroundings {
    pub(super) fn around(&self, text: &str) -> String {
        [&self.left, text, &self.right].concat()
    }
}

/// The places of the subterm whose root is at this place.
pub(super) fn subterm(term: &[Op], root: usize) -> Range<usize> {
    let mut start = root;
    let mut missing = term[root].arity();
    while missing > 0 {
        start -= 1;
        missing = missing - 1 + term[start].arity();
    }
    start..root + 1
}

/// The term with other operations in these places.
pub(super) fn spliced(term: &[Op], places: Range<usize>, others: &[Op]) -> Vec<Op> {
    [&term[..places.start], others, &term[places.end..]].concat()
}

pub(super) fn text_of(term: &[Op]) -> String {
    write(term, |_| None, usize::MAX).0
}

/// The term's text, where each subterm to which `stand_in` gives a text, by its root's place, has that one.
pub(super) fn text_with<'a>(term: &[Op], stand_in: impl Fn(usize) -> Option<&'a str>) -> String {
    write(term, stand_in, usize::MAX).0
}

/// What surrounds one subterm in that text.
pub(super) fn surroundings<'a>(
    term: &[Op],
    stand_in: impl Fn(usize) -> Option<&'a str>,
    hole: usize,
) -> Surroundings {
    let (text, hole) = write(term, stand_in, hole);
    Surroundings {
        left: text[..hole.start].into(),
        right: text[hole.end..].into(),
    }
}

/// The text, and the bytes in it of the subterm at `marked`.
fn write<'a>(
    term: &[Op],
    stand_in: impl Fn(usize) -> Option<&'a str>,
    marked: usize,
) -> (String, Range<usize>) {
    let mut text = String::new();
    // Where each subterm starts whose parent is still to come.
    let mut starts: Vec<usize> = Vec::new();
    let mut bytes: Option<(usize, Range<usize>)> = None;
    for (place, op) in term.iter().enumerate() {
        let depth = starts.len() - op.arity();
        let start = starts.get(depth).copied().unwrap_or(text.len());
        starts.truncate(depth);
        starts.push(start);
        if let Some(other) = stand_in(place) {
            text.truncate(start);
            text.push_str(other);
        } else {
            text.insert_str(start, op.opening());
            op.close(&mut text);
        }
        match &mut bytes {
            None if place == marked => bytes = Some((depth, start..text.len())),
            // This is an ancestor of the marked subterm, and what it opens with comes before that.
            Some((lowest, range)) if depth <= *lowest => {
                *lowest = depth;
                *range = range.start + op.opening().len()..range.end + op.opening().len();
            }
            _ => {}
        }
    }
    (text, bytes.map_or(0..0, |(_, range)| range))
}

#[cfg(test)]
mod tests {
    use super::super::bracketing::Bracketing;
    use super::*;

    #[test]
    fn each_subterm_and_its_surroundings_make_the_text() {
        let text = "f(ab,()[1 (x)])é";
        let term = Bracketing::of_pairs([("(", ")"), ("[", "]")]).term(text);
        for root in 0..term.len() {
            let inside = text_of(&term[subterm(&term, root)]);
            assert_eq!(surroundings(&term, |_| None, root).around(&inside), text);
            let marked = text_with(&term, |place| (place == root).then_some("_"));
            assert_eq!(surroundings(&term, |_| None, root).around("_"), marked);
        }
    }
}
