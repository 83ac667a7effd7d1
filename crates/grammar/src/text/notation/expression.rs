//! Regular expressions over texts and names. Their constructors simplify, and keep the language.

use std::collections::BTreeSet;

use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};

/// Common parts are taken out of alternatives down to this depth, which bounds all recursion.
const DEEPEST_FACTORING: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Expression {
    Text(String),
    /// Any one of several characters.
    Class(BTreeSet<char>),
    /// A rule, by its number.
    Name(usize),
    /// With no parts, it is the empty string.
    Sequence(Vec<Self>),
    Choice(Vec<Self>),
    Optional(Box<Self>),
    Star(Box<Self>),
    Plus(Box<Self>),
}

/// A rule of the result.
pub(super) struct Definition {
    pub(super) name: String,
    pub(super) body: Expression,
}

/// The definitions by their numbers, the start first.
pub(super) type Definitions = IndexMap<usize, Definition, DefaultHashBuilder>;

#[derive(Clone, Copy)]
enum End {
    First,
    Last,
}

impl Expression {
    pub(super) const EMPTY: Self = Self::Sequence(Vec::new());

    pub(super) fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat: Vec<Self> = Vec::new();
        for part in parts.into_iter().flat_map(Self::into_parts) {
            match part {
                Self::Star(body) if flat.ends_with(body.parts()) => {
                    flat.truncate(flat.len() - body.parts().len());
                    flat.push(Self::Plus(body));
                }
                _ if matches!(flat.last(), Some(Self::Star(body)) if **body == part) => {
                    flat.pop();
                    flat.push(Self::Plus(part.into()));
                }
                _ => flat.push(part),
            }
        }
        one_or(flat, Self::Sequence)
    }

    pub(super) fn star(self) -> Self {
        match self {
            Self::Optional(body) | Self::Star(body) | Self::Plus(body) => body.star(),
            _ if self == Self::EMPTY => self,
            _ => Self::Star(self.into()),
        }
    }

    /// There must be at least one.
    pub(super) fn choice(alternatives: impl IntoIterator<Item = Self>) -> Self {
        Self::factored(alternatives.into_iter().collect(), DEEPEST_FACTORING)
    }

    fn factored(alternatives: Vec<Self>, depth: usize) -> Self {
        let mut flat = IndexSet::<_, DefaultHashBuilder>::default();
        let mut pending: Vec<_> = alternatives.into_iter().rev().collect();
        while let Some(alternative) = pending.pop() {
            match alternative {
                Self::Choice(inner) => pending.extend(inner.into_iter().rev()),
                Self::Optional(body) => pending.extend([*body, Self::EMPTY]),
                Self::Star(body) => pending.extend([Self::Plus(body), Self::EMPTY]),
                _ => drop(flat.insert(alternative)),
            }
        }
        let is_optional = flat.shift_remove(&Self::EMPTY);
        let mut alternatives: Vec<_> = flat.into_iter().collect();
        if let Some(depth) = depth.checked_sub(1).filter(|_| alternatives.len() > 1) {
            for end in [End::Last, End::First] {
                alternatives = Self::sharing(alternatives, end, depth);
            }
        }
        // In one order, the same alternatives are seen to be the same.
        let mut alternatives = Self::with_one_class(alternatives);
        alternatives.sort_unstable();
        match one_or(alternatives, Self::Choice) {
            Self::Choice(none) if none.is_empty() => Self::EMPTY,
            Self::Plus(body) if is_optional => Self::Star(body),
            body if is_optional => Self::Optional(body.into()),
            body => body,
        }
    }

    /// The alternatives, with those that have the same part at this end joined into one.
    fn sharing(alternatives: Vec<Self>, end: End, depth: usize) -> Vec<Self> {
        let at_end = |parts: &[Self], offset: usize| match end {
            End::First => parts.get(offset).cloned(),
            End::Last => parts.iter().rev().nth(offset).cloned(),
        };
        let mut groups = IndexMap::<_, Vec<_>, DefaultHashBuilder>::default();
        for alternative in alternatives {
            let parts = alternative.into_parts();
            groups.entry(at_end(&parts, 0)).or_default().push(parts);
        }
        let join = |mut group: Vec<Vec<Self>>| {
            if group.len() == 1 {
                return Self::sequence(group.concat());
            }
            let is_shared = |&offset: &usize| {
                group
                    .iter()
                    .all(|parts| at_end(parts, offset) == at_end(&group[0], offset))
            };
            let length = (0..group[0].len()).take_while(is_shared).count();
            let mut shared = Vec::new();
            for parts in &mut group {
                let start = if matches!(end, End::First) {
                    0
                } else {
                    parts.len() - length
                };
                shared = parts.drain(start..start + length).collect();
            }
            let rest = Self::factored(group.into_iter().map(Self::sequence).collect(), depth);
            shared.insert(if matches!(end, End::First) { length } else { 0 }, rest);
            Self::sequence(shared)
        };
        groups.into_values().map(join).collect()
    }

    /// The alternatives, with all that are one character as a single class.
    fn with_one_class(mut alternatives: Vec<Self>) -> Vec<Self> {
        let characters = |each: &Self| match each {
            Self::Class(class) => Some(class.clone()),
            Self::Text(text) if text.chars().count() == 1 => Some(text.chars().collect()),
            _ => None,
        };
        let class: BTreeSet<char> = alternatives
            .iter()
            .filter_map(characters)
            .flatten()
            .collect();
        if class.len() > 1 {
            alternatives.retain(|each| characters(each).is_none());
            alternatives.push(Self::Class(class));
        }
        alternatives
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Sequence(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    fn into_parts(self) -> Vec<Self> {
        match self {
            Self::Sequence(parts) => parts,
            _ => vec![self],
        }
    }

    pub(super) fn children(&self) -> &[Self] {
        match self {
            Self::Text(_) | Self::Class(_) | Self::Name(_) => &[],
            Self::Sequence(children) | Self::Choice(children) => children,
            Self::Optional(body) | Self::Star(body) | Self::Plus(body) => {
                std::slice::from_ref(body)
            }
        }
    }

    pub(super) fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Text(_) | Self::Class(_) | Self::Name(_) => &mut [],
            Self::Sequence(children) | Self::Choice(children) => children,
            Self::Optional(body) | Self::Star(body) | Self::Plus(body) => {
                std::slice::from_mut(body)
            }
        }
    }

    /// Itself and all that is within it.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().iter().rev());
            Some(next)
        })
    }

    /// The texts, names and ranges of characters that it is written with.
    pub(super) fn size(&self) -> usize {
        let own = |each: &Self| match each {
            Self::Class(class) => ranges(class).len(),
            Self::Text(_) | Self::Name(_) => 1,
            _ => 0,
        };
        self.descendants().map(own).sum()
    }
}

fn one_or(mut parts: Vec<Expression>, several: fn(Vec<Expression>) -> Expression) -> Expression {
    match parts.len() {
        1 => parts.remove(0),
        _ => several(parts),
    }
}

/// The first and the last of each run of consecutive characters.
pub(super) fn ranges(class: &BTreeSet<char>) -> Vec<(char, char)> {
    let mut ranges: Vec<(char, char)> = Vec::new();
    for &character in class {
        match ranges.last_mut() {
            Some((_, last)) if u32::from(*last) + 1 == u32::from(character) => *last = character,
            _ => ranges.push((character, character)),
        }
    }
    ranges
}
