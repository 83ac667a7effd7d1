//! A few derivations that together use every rule, as a fuzzer wants them (Purdom, 1972).
//!
//! A derivation takes an unused rule wherever it can, and else a step towards one. Once it is large, or none is in
//! reach, it ends in the likeliest way.

use std::collections::VecDeque;

use mta::Control;
use tree_core::MAX_NODES;
use tree_core::support::within;

use crate::error::Error;
use crate::model::{Derivation, Pcfg};

/// A derivation looks for unused rules until it has so many.
const LARGE: usize = 400;

struct Coverage<'a> {
    pcfg: &'a Pcfg,
    /// By non-terminal, its rules that no derivation has yet, the next one last.
    unused: Vec<Vec<usize>>,
    /// By non-terminal, the rules that have it for a child, with which child it is.
    above: Vec<Vec<(usize, usize)>>,
    /// By non-terminal, the rule and the child that lead soonest to an unused rule.
    towards: Vec<Option<(usize, usize)>>,
}

impl Coverage<'_> {
    fn find_ways(&mut self) {
        self.towards.fill(None);
        let mut reached: VecDeque<_> = (0..self.unused.len())
            .filter(|&name| !self.unused[name].is_empty())
            .collect();
        while let Some(name) = reached.pop_front() {
            for &(rule, child) in &self.above[name] {
                let left = self.pcfg.rules[rule].left.0;
                if self.unused[left].is_empty() && self.towards[left].is_none() {
                    self.towards[left] = Some((rule, child));
                    reached.push_back(left);
                }
            }
        }
    }

    fn is_in_reach(&self, name: usize) -> bool {
        !self.unused[name].is_empty() || self.towards[name].is_some()
    }

    /// The rules of one more derivation, leftmost first.
    fn derive(&mut self, likeliest: &[Option<usize>]) -> Result<Vec<usize>, Error> {
        let mut rules = Vec::new();
        let mut has_gained = false;
        // Each with whether it looks for an unused rule. Those before the child that leads to one do not, or
        // left recursion would put it off for ever.
        let mut pending = vec![(self.pcfg.start.0, true)];
        while let Some((name, seeks)) = pending.pop() {
            Control::check()?;
            within(rules.len(), MAX_NODES, "nodes in a sampled tree")?;
            let has_room = rules.len() < LARGE || !has_gained;
            let (rule, first_seeker) = if let Some(rule) = self.unused[name].pop_if(|_| has_room) {
                has_gained = true;
                if self.unused[name].is_empty() {
                    self.find_ways();
                }
                (rule, 0)
            } else if let Some(step) = self.towards[name].filter(|_| seeks && has_room) {
                step
            } else {
                let empty = || Error::EmptyLanguage(self.pcfg.names[name].clone());
                (likeliest[name].ok_or_else(empty)?, usize::MAX)
            };
            let children: Vec<_> = self.pcfg.rules[rule].children().enumerate().collect();
            pending.extend(
                children
                    .into_iter()
                    .rev()
                    .map(|(place, child)| (child, place >= first_seeker)),
            );
            rules.push(rule);
        }
        Ok(rules)
    }
}

impl Pcfg {
    /// A few derivations that together use every rule.
    ///
    /// ```
    /// let pcfg = "S -> D S [0.1] | D [0.9]\nD -> '0' | '1' | '2'".parse::<grammar::Wcfg>()?.normalize()?;
    /// let derivations = pcfg.covering()?;
    /// let leaves: Vec<_> = derivations.iter().flat_map(|each| each.tree.as_tree().leaves()).collect();
    /// assert!(["0", "1", "2"].iter().all(|digit| leaves.iter().any(|leaf| leaf == digit)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If some rule is in no derivation of under four million nodes.
    pub fn covering(&self) -> Result<Vec<Derivation>, Error> {
        let mut coverage = Coverage {
            pcfg: self,
            unused: self.rules_by_left(),
            above: vec![Vec::new(); self.names.len()],
            towards: vec![None; self.names.len()],
        };
        coverage.unused.iter_mut().for_each(|rules| rules.reverse());
        for (number, rule) in self.rules.iter().enumerate() {
            for (place, child) in rule.children().enumerate() {
                coverage.above[child].push((number, place));
            }
        }
        let likeliest = self.likeliest_first_rules();
        let mut derivations = Vec::new();
        while coverage.is_in_reach(self.start.0) {
            derivations.push(Derivation::leftmost(self, &coverage.derive(&likeliest)?));
        }
        Ok(derivations)
    }
}
