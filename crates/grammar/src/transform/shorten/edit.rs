//! A change to the rules that is worked out in full before it is judged.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::{Weight, Wide};

use super::rules::{Amount, Production, Rules};

/// New weights for some rules, over rules that are not yet changed. Each step gives `None` if it
/// would make a weight negative or out of range, or there is no work left.
pub(super) struct Edit<'a, W> {
    rules: &'a Rules<W>,
    changes: Changes<W>,
    /// The rules that go, less those that come.
    gain: isize,
}

pub(super) type Changes<W> = IndexMap<Production, Amount<W>, DefaultHashBuilder>;

/// The weights are a field's, as `shorten` has checked.
pub(super) fn minus<W: Weight>(weight: &W) -> W {
    weight.negated().unwrap_or_else(W::zero)
}

impl<'a, W: Weight> Edit<'a, W> {
    pub(super) fn new(rules: &'a Rules<W>) -> Self {
        Self {
            rules,
            changes: Changes::default(),
            gain: 0,
        }
    }

    pub(super) fn gain(&self) -> isize {
        self.gain
    }

    pub(super) fn into_changes(self) -> Changes<W> {
        self.changes
    }

    pub(super) fn get(&self, production: &Production) -> Option<&Amount<W>> {
        match self.changes.get(production) {
            Some(amount) => Some(amount).filter(|amount| !amount.weight.is_zero()),
            None => self.rules.get(production),
        }
    }

    fn set(&mut self, production: Production, amount: Amount<W>) -> Option<()> {
        // A loop may be negative for a while, since `absorb_loop` removes it.
        let is_negative = amount.weight.is_below_zero() && !production.is_loop();
        if is_negative || !amount.weight.in_range() || !self.rules.spend(production.right.len()) {
            return None;
        }
        self.gain += isize::from(self.get(&production).is_some());
        self.gain -= isize::from(!amount.weight.is_zero());
        self.changes.insert(production, amount);
        Some(())
    }

    pub(super) fn remove(&mut self, production: Production) -> Option<()> {
        self.set(production, Amount::new(W::zero()))
    }

    /// Adds to a rule's weight. What cancels to within the tolerance is zero.
    pub(super) fn add(&mut self, production: Production, term: Amount<W>) -> Option<()> {
        let Some(old) = self.get(&production) else {
            return self.set(production, term);
        };
        let weight = old.weight.clone() + term.weight;
        let largest_term = old.largest_term.max(term.largest_term);
        let negligible = largest_term * Wide::from(self.rules.tolerance.get());
        if !W::EXACT && weight.to_wide().abs() <= negligible {
            return self.remove(production);
        }
        self.set(
            production,
            Amount {
                weight,
                largest_term,
            },
        )
    }

    /// Of these old rules and all new ones, those that are present and pass `wanted`.
    fn current<'r>(
        &self,
        old: impl Iterator<Item = (&'r Production, &'r Amount<W>)>,
        wanted: impl Fn(&Production) -> bool,
    ) -> Vec<(Production, Amount<W>)> {
        let mut found = Vec::new();
        for (production, amount) in old.filter(|(production, _)| wanted(production)) {
            if !self.changes.contains_key(production) {
                found.push((production.clone(), amount.clone()));
            }
        }
        for (production, amount) in &self.changes {
            if wanted(production) && !amount.weight.is_zero() {
                found.push((production.clone(), amount.clone()));
            }
        }
        found
    }

    /// The rules that have `symbol` at `position`.
    pub(super) fn using_at(&self, symbol: usize, position: usize) -> Vec<(Production, Amount<W>)> {
        self.rules
            .spend(self.rules.using(symbol).len() + self.changes.len());
        self.current(self.rules.using(symbol), |rule| {
            rule.right.get(position) == Some(&symbol)
        })
    }

    pub(super) fn rules_of(&self, left: usize) -> Vec<(Production, Amount<W>)> {
        self.rules
            .spend(self.rules.of(left).len() + self.changes.len());
        self.current(self.rules.of(left), |rule| rule.left == left)
    }

    /// Removes the rule `left -> left`, by scaling the other rules of `left` by the sum of its powers.
    pub(super) fn absorb_loop(&mut self, left: usize) -> Option<()> {
        let Some(around) = self.get(&Production::unit(left, left)) else {
            return Some(());
        };
        let rest = W::one().plus(&minus(&around.weight));
        if rest.is_zero() || rest.is_below_zero() {
            return None;
        }
        self.remove(Production::unit(left, left))?;
        let factor = W::one().over(&rest);
        for (production, amount) in self.rules_of(left) {
            self.set(production, amount.times(&factor))?;
        }
        Some(())
    }
}

impl<W: Weight> Rules<W> {
    pub(super) fn apply(&mut self, changes: Changes<W>) {
        for (production, amount) in changes {
            self.set(production, amount);
        }
    }

    /// The positions at which `symbol` stands in any rule, in order.
    pub(super) fn positions(&self, symbol: usize) -> Vec<usize> {
        let mut positions = Vec::new();
        for (production, _) in self.using(symbol) {
            self.spend(production.right.len());
            positions.extend(production.places(symbol));
        }
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}
