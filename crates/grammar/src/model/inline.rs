//! Inline non-terminals, which make no node. One is never the start symbol, and stands only last on
//! a right side of two symbols or more, so the children of a node are read by a finite automaton.

use std::collections::BTreeSet;

use mta::{Control, Semiring};
use tree_core::support::within;

use crate::error::Error;
use crate::model::{Item, Nonterminal, Rule, Wcfg};

/// The most symbols that multiplying out may write.
const MAX_MULTIPLIED_OUT: usize = 10_000_000;

impl<W> Wcfg<W> {
    /// Whether this non-terminal is [inline](Wcfg::set_inline).
    pub fn is_inline(&self, nonterminal: Nonterminal) -> bool {
        self.inline.contains(&nonterminal)
    }

    /// Whether any is.
    pub fn has_inline(&self) -> bool {
        !self.inline.is_empty()
    }

    /// Makes a non-terminal inline: it makes no node, and its symbols join its parent's.
    ///
    /// ```
    /// use grammar::Wcfg;
    /// use tree_core::TreeBuf;
    /// let mut phrase: Wcfg = "NP -> 'DT' Rest [1]\nRest -> 'JJ' Rest [0.5] | 'NN' [0.5]".parse()?;
    /// let rest = phrase.nonterminal("Rest");
    /// phrase.set_inline(rest)?;
    /// let flat: TreeBuf = "(? DT JJ JJ NN)".parse()?;
    /// assert_eq!(phrase.skeleton_weight(flat.as_tree())?, 0.125);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If it is another grammar's or the start symbol, or stands anywhere but last on a right side of
    /// two symbols or more.
    pub fn set_inline(&mut self, nonterminal: Nonterminal) -> Result<(), Error> {
        if !self.owns(nonterminal) {
            return Err(Error::ForeignItem);
        }
        let is_misplaced = |rule: &Rule<W>| rule.never_inline().contains(&nonterminal.into());
        if nonterminal == self.start || self.rules.iter().any(is_misplaced) {
            return Err(Error::MisplacedInline(self.name(nonterminal).to_owned()));
        }
        self.inline.insert(nonterminal);
        Ok(())
    }

    pub(crate) fn check_inline(&self, rule: &Rule<W>) -> Result<(), Error> {
        match rule
            .never_inline()
            .iter()
            .find_map(|&item| self.as_inline(item))
        {
            Some(inline) => Err(Error::MisplacedInline(self.name(inline).to_owned())),
            None => Ok(()),
        }
    }

    pub(crate) fn as_inline(&self, item: Item) -> Option<Nonterminal> {
        match item {
            Item::Nonterminal(nonterminal) if self.is_inline(nonterminal) => Some(nonterminal),
            _ => None,
        }
    }

    /// The inline non-terminal that a rule ends in.
    fn continuation(&self, rule: &Rule<W>) -> Option<Nonterminal> {
        self.as_inline(*rule.right.last()?)
    }

    /// The inline non-terminals that some rule names.
    pub(crate) fn inline_in_use(&self) -> BTreeSet<Nonterminal> {
        let lefts = self
            .rules
            .iter()
            .map(|rule| rule.left)
            .filter(|&left| self.is_inline(left));
        lefts
            .chain(self.rules.iter().filter_map(|rule| self.continuation(rule)))
            .collect()
    }
}

impl<W> Rule<W> {
    /// The symbols of the right side that cannot be inline.
    fn never_inline(&self) -> &[Item] {
        match &*self.right {
            [before @ .., _] if !before.is_empty() => before,
            whole => whole,
        }
    }
}

impl<W: Semiring> Wcfg<W> {
    /// This trimmed grammar with a flat rule for each way through its inline non-terminals.
    pub(crate) fn without_inline(self) -> Result<Self, Error> {
        if self.inline.is_empty() {
            return Ok(self);
        }
        if let Some(recursive) = self.recursive_inline() {
            return Err(Error::UnboundedRank(self.name(recursive).to_owned()));
        }
        let by_left = self.rules_by_left();
        let mut flat = self.with_rules([]);
        flat.inline.clear();
        let mut pending: Vec<_> = self
            .rules
            .iter()
            .rev()
            .filter(|rule| !self.is_inline(rule.left))
            .cloned()
            .collect();
        let mut written = 0;
        while let Some(rule) = pending.pop() {
            Control::check()?;
            let Some(inline) = self.continuation(&rule) else {
                flat.add_rule(rule.left, rule.right, rule.weight)?;
                continue;
            };
            for next in by_left[inline.0]
                .iter()
                .rev()
                .map(|&number| &self.rules[number])
            {
                let right: Box<[_]> = [&rule.right[..rule.right.len() - 1], &next.right]
                    .concat()
                    .into();
                written += right.len();
                within(
                    written,
                    MAX_MULTIPLIED_OUT,
                    "symbols with the inline non-terminals multiplied out",
                )?;
                pending.push(Rule {
                    right,
                    weight: rule.weight.times(&next.weight),
                    ..rule
                });
            }
        }
        Ok(flat)
    }

    /// An inline non-terminal that can continue with itself.
    fn recursive_inline(&self) -> Option<Nonterminal> {
        let mut links = self.with_rules([]);
        for rule in self.rules.iter().filter(|rule| self.is_inline(rule.left)) {
            match self.continuation(rule) {
                Some(next) if next == rule.left => return Some(next),
                Some(next) if links.find(rule.left, &[next.into()]).is_none() => {
                    links.push(Rule {
                        right: [next.into()].into(),
                        ..rule.with_weight(W::one())
                    });
                }
                _ => {}
            }
        }
        let cycle = links
            .components()
            .into_iter()
            .find(|members| members.len() > 1)?;
        cycle.into_iter().min().map(|first| self.numbered(first))
    }
}
