//! Grammars that are the same as written. Non-terminals are matched by name, so neither their numbers
//! nor the order of the rules matter, and nor does a name that no rule has.

use std::collections::BTreeSet;

use std::collections::BTreeMap;

use crate::model::{Item, Labelling, Nonterminal, Pcfg, Rule, Wcfg};

impl<W: PartialEq> Wcfg<W> {
    /// Whether the two are equal, but for their unknown words.
    pub(crate) fn has_the_rules_of(&self, other: &Self) -> bool {
        self.name(self.start) == other.name(other.start)
            && self.inline_names() == other.inline_names()
            && self.rules.len() == other.rules.len()
            && self
                .rules
                .iter()
                .all(|rule| self.weight_in(other, rule) == Some(&rule.weight))
    }

    fn inline_names(&self) -> BTreeSet<&str> {
        self.inline_in_use()
            .into_iter()
            .map(|inline| self.name(inline))
            .collect()
    }

    /// The weight that `other` has for one of this grammar's rules.
    fn weight_in<'a>(&self, other: &'a Self, rule: &Rule<W>) -> Option<&'a W> {
        let namesake =
            |own: Nonterminal| Some(other.numbered(other.names.get_index_of(self.name(own))?));
        let mut right = Vec::with_capacity(rule.right.len());
        for &item in &rule.right {
            right.push(match item {
                Item::Nonterminal(own) => namesake(own)?.into(),
                Item::Terminal(_) => item,
            });
        }
        let number = other.find(namesake(rule.left)?, &right)?;
        Some(&other.rules[number].weight)
    }
}

impl<W> Wcfg<W> {
    /// Its labelling, with names in place of the numbers of non-terminals.
    fn named_labelling(&self) -> (BTreeMap<&str, &str>, Vec<&str>, bool) {
        let Labelling {
            labels,
            members,
            has_spellings,
        } = &*self.labelling;
        let labels = labels
            .iter()
            .map(|(&each, label)| (self.name(each), label.as_str()));
        let members = members.iter().map(|&each| self.name(each));
        (labels.collect(), members.collect(), *has_spellings)
    }
}

impl<W: PartialEq> PartialEq for Wcfg<W> {
    fn eq(&self, other: &Self) -> bool {
        self.unknown == other.unknown
            && self.named_labelling() == other.named_labelling()
            && self.has_the_rules_of(other)
    }
}

impl<W: Eq> Eq for Wcfg<W> {}

/// The masses that they were normalised from do not count.
impl PartialEq for Pcfg {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

/// The lines that they were written on do not count.
impl<W: PartialEq> PartialEq for Rule<W> {
    fn eq(&self, other: &Self) -> bool {
        self.left == other.left && self.right == other.right && self.weight == other.weight
    }
}
