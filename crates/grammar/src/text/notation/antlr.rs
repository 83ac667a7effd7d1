//! ANTLR's lexer. It takes the longest token whatever the parser needs, so each token is one character, and no
//! two have a character in common.

use std::collections::{BTreeMap, BTreeSet};

use super::Notation;
use super::expression::{Definitions, Expression};
use super::spelling::{class_text, printable};

/// The sets of characters that the rules never tell apart.
pub(super) struct Lexer {
    sets: Vec<BTreeSet<char>>,
}

impl Lexer {
    pub(super) fn new(definitions: &Definitions) -> Self {
        let mut classes = BTreeSet::new();
        let mut literals = BTreeSet::new();
        for part in definitions
            .values()
            .flat_map(|each| each.body.descendants())
        {
            match part {
                Expression::Class(class) => drop(classes.insert(class)),
                Expression::Text(text) => literals.extend(text.chars()),
                _ => {}
            }
        }
        let mut places = BTreeMap::<char, Vec<usize>>::new();
        for (place, class) in classes.into_iter().enumerate() {
            class
                .iter()
                .for_each(|&character| places.entry(character).or_default().push(place));
        }
        let mut sets = BTreeMap::<_, BTreeSet<char>>::new();
        for (character, places) in places {
            let own = literals.contains(&character).then_some(character);
            sets.entry((own, places)).or_default().insert(character);
        }
        Self {
            sets: sets.into_values().collect(),
        }
    }

    pub(super) fn literal(character: char) -> String {
        match character {
            '\'' | '\\' => format!("'\\{character}'"),
            _ => format!("'{}'", printable(character, Notation::Antlr)),
        }
    }

    pub(super) fn tokens_of(&self, class: &BTreeSet<char>) -> Vec<String> {
        let within = self
            .sets
            .iter()
            .enumerate()
            .filter(|(_, set)| set.is_subset(class));
        let token = |(number, set): (usize, &BTreeSet<char>)| match set.first() {
            Some(&only) if set.len() == 1 => Self::literal(only),
            _ => format!("SET{}", number + 1),
        };
        within.map(token).collect()
    }

    /// Any other character is a token too, so that the parser rejects it and the lexer does not skip it.
    pub(super) fn rules(&self) -> String {
        let sets = self
            .sets
            .iter()
            .enumerate()
            .filter(|(_, set)| set.len() > 1);
        let rules = sets.map(|(number, set)| {
            format!(
                "SET{} : {} ;\n",
                number + 1,
                class_text(set, Notation::Antlr)
            )
        });
        rules.collect::<String>() + "OTHER : . ;\n"
    }
}
