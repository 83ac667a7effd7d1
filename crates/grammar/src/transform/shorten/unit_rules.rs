//! The steps that add λ to one unit rule `P -> X`, and make up for it elsewhere.
//!
//! - *From uses*: P comes to mean P + λX, so each rule that uses P gives up λ times its weight in the
//!   rule that has X in that place.
//! - *From rules*: P keeps its meaning, and gives up λ times each rule of X.
//!
//! The largest λ that leaves no weight negative makes the most rules disappear. The λ that cancels an
//! existing `P -> X` multiplies it out again, which is shorter where those rules exist anyway.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use mta::{Weight, Wide};

use super::edit::{Edit, minus};
use super::rules::{Amount, Production, ROOT, Rules};
use super::slots::{Fillers, Side, slots};

/// Thousands of symbols can share one slot, and the pairs of them would fill the memory.
const MAX_CANDIDATES: usize = 1_000_000;
/// Multiplying out can double the rules at each position, so it is given up at this loss.
const HOPELESS: isize = -64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Uses,
    Rules,
}

/// A unit rule from `parent` to `child`, to be added or removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    source: Source,
    /// Whether the unit rule is multiplied out, and not recovered.
    removes: bool,
    parent: usize,
    child: usize,
}

/// Takes the steps that remove rules, the best first.
pub(super) fn improve<W: Weight>(rules: &mut Rules<W>) {
    let mut queue = BinaryHeap::new();
    for step in candidates(rules) {
        if let Some((gain, _)) = step.gainful_edit(rules) {
            queue.push((gain, Reverse(step)));
        }
    }
    while let Some((expected, Reverse(step))) = queue.pop() {
        match step.gainful_edit(rules) {
            Some((gain, _)) if gain < expected => queue.push((gain, Reverse(step))),
            Some((_, edit)) => rules.apply(edit.into_changes()),
            None => {}
        }
    }
}

/// By symbol, of the slots that it shares with others, the one with the fewest fillers.
fn rarest_slots(slots: &[Fillers], symbols: usize) -> Vec<Option<&Fillers>> {
    let mut rarest: Vec<Option<&Fillers>> = vec![None; symbols];
    // A slot with one filler suggests nothing. It may be `X -> P`, which X need not fill.
    for fillers in slots.iter().filter(|fillers| fillers.len() > 1) {
        for &(symbol, _) in fillers {
            if rarest[symbol].is_none_or(|known| fillers.len() < known.len()) {
                rarest[symbol] = Some(fillers);
            }
        }
    }
    rarest
}

/// A child must fill every slot of its parent, and a parent must have every right side of its child.
/// So it is enough to look at the slot, or the right side, that the fewest share.
fn candidates<W: Weight>(rules: &Rules<W>) -> Vec<Step> {
    let slots = slots(rules, Side::Right);
    let rarest_slot = rarest_slots(&slots, rules.symbol_count());
    let mut lefts = HashMap::<&[usize], Vec<usize>>::new();
    let mut steps = Vec::new();
    for (production, _) in rules.all() {
        lefts
            .entry(&production.right)
            .or_default()
            .push(production.left);
        if let [child] = production.right[..] {
            for source in [Source::Uses, Source::Rules] {
                steps.push(Step {
                    source,
                    removes: true,
                    parent: production.left,
                    child,
                });
            }
        }
    }
    for symbol in (1..rules.symbol_count()).filter(|&symbol| !rules.is_terminal(symbol)) {
        for &(child, _) in rarest_slot[symbol].into_iter().flatten() {
            steps.push(Step {
                source: Source::Uses,
                removes: false,
                parent: symbol,
                child,
            });
        }
        let long_rules = rules
            .of(symbol)
            .filter(|(rule, _)| rule.right.len() > 1 || rules.is_terminal(rule.right[0]));
        let sharing = long_rules.map(|(rule, _)| &lefts[&rule.right[..]]);
        for &parent in sharing
            .min_by_key(|lefts| lefts.len())
            .into_iter()
            .flatten()
        {
            steps.push(Step {
                source: Source::Rules,
                removes: false,
                parent,
                child: symbol,
            });
        }
        if steps.len() > MAX_CANDIDATES {
            break;
        }
    }
    steps
}

impl Step {
    /// The step's edit and the rules that it saves, if it saves any.
    fn gainful_edit<W: Weight>(self, rules: &Rules<W>) -> Option<(isize, Edit<'_, W>)> {
        let is_possible = match self.source {
            Source::Uses => self.parent != ROOT,
            Source::Rules => !rules.is_terminal(self.child),
        };
        if !is_possible || self.parent == self.child {
            return None;
        }
        let unit = Production::unit(self.parent, self.child);
        let share = if self.removes {
            minus(&rules.get(&unit)?.weight)
        } else {
            self.share(rules)?
        };
        let mut edit = Edit::new(rules);
        match self.source {
            Source::Uses => {
                substitute(rules, &mut edit, self.parent, self.child, &minus(&share))?;
                edit.add(unit, Amount::new(share))?;
                edit.absorb_loop(self.child)?;
            }
            Source::Rules => {
                for (production, amount) in rules.of(self.child) {
                    edit.add(
                        production.with_left(self.parent),
                        amount.times(&minus(&share)),
                    )?;
                }
                edit.add(unit, Amount::new(share))?;
                edit.absorb_loop(self.parent)?;
            }
        }
        let gain = edit.gain() + isize::from(self.frees_a_nonterminal(rules, &edit));
        (gain > 0).then_some((gain, edit))
    }

    /// Whether the new unit rule is left as its child's only use or its parent's only rule, so that
    /// `inline_trivial` will remove it.
    fn frees_a_nonterminal<W: Weight>(self, rules: &Rules<W>, edit: &Edit<'_, W>) -> bool {
        let unit = Production::unit(self.parent, self.child);
        let is_gone = |(rule, _): (&Production, _)| *rule == unit || edit.get(rule).is_none();
        match self.source {
            _ if self.removes || rules.get(&unit).is_some() => false,
            Source::Uses => !rules.is_terminal(self.child) && rules.using(self.child).all(is_gone),
            Source::Rules => self.parent != ROOT && rules.of(self.parent).all(is_gone),
        }
    }

    /// The largest λ, unless some rule that would give it up is missing.
    fn share<W: Weight>(self, rules: &Rules<W>) -> Option<W> {
        let mut least = Least {
            ratio: None,
            tolerance: Wide::from(rules.tolerance.get()),
        };
        let backward = Production::unit(self.child, self.parent);
        match self.source {
            Source::Uses => {
                for (rule, amount) in rules
                    .using(self.parent)
                    .filter(|(rule, _)| **rule != backward)
                {
                    for position in rule.places(self.parent) {
                        least.note(rules.get(&rule.with_child(position, self.child))?, amount);
                        if !rules.spend(1) {
                            return None;
                        }
                    }
                }
            }
            Source::Rules => {
                for (rule, amount) in rules.of(self.child).filter(|(rule, _)| **rule != backward) {
                    least.note(rules.get(&rule.with_left(self.parent))?, amount);
                }
            }
        }
        least.ratio.map(|(ratio, _)| ratio)
    }
}

/// The least of some ratios. Of those that agree within their rounding, it is the most precise.
struct Least<W> {
    /// With the most that it could be.
    ratio: Option<(W, Wide)>,
    tolerance: Wide,
}

impl<W: Weight> Least<W> {
    fn note(&mut self, numerator: &Amount<W>, denominator: &Amount<W>) {
        let ratio = numerator.weight.over(&denominator.weight);
        let loss = |amount: &Amount<W>| amount.largest_term / amount.weight.to_wide();
        let error = self.tolerance * (loss(numerator) + loss(denominator));
        let bound = ratio.to_wide() * (Wide::from(1.0) + error);
        let is_less = |(least, least_bound): &(W, Wide)| {
            if W::EXACT {
                ratio.plus(&minus(least)).is_below_zero()
            } else {
                bound < *least_bound
            }
        };
        if self.ratio.as_ref().is_none_or(is_less) {
            self.ratio = Some((ratio, bound));
        }
    }
}

/// Replaces `symbol` by `symbol + factor × other` on every right side, one position at a time.
fn substitute<W: Weight>(
    rules: &Rules<W>,
    edit: &mut Edit<'_, W>,
    symbol: usize,
    other: usize,
    factor: &W,
) -> Option<()> {
    for position in rules.positions(symbol) {
        for (production, amount) in edit.using_at(symbol, position) {
            edit.add(production.with_child(position, other), amount.times(factor))?;
            if edit.gain() < HOPELESS {
                return None;
            }
        }
    }
    Some(())
}

/// Removes loops, and each non-terminal whose only rule or only use is a unit rule.
pub(super) fn inline_trivial<W: Weight>(rules: &mut Rules<W>) {
    for symbol in 1..rules.symbol_count() {
        for attempt in [without_loop, replaced_by_its_child, merged_into_its_parent] {
            if let Some(edit) = attempt(rules, symbol) {
                rules.apply(edit.into_changes());
            }
        }
    }
}

fn without_loop<W: Weight>(rules: &Rules<W>, symbol: usize) -> Option<Edit<'_, W>> {
    let mut edit = Edit::new(rules);
    edit.absorb_loop(symbol)?;
    Some(edit)
}

fn only_unit_rule<'a, W>(
    mut rules: impl ExactSizeIterator<Item = (&'a Production, &'a Amount<W>)>,
) -> Option<(&'a Production, &'a W)> {
    let (only, amount) = if rules.len() == 1 {
        rules.next()?
    } else {
        return None;
    };
    (only.right.len() == 1 && !only.is_loop()).then_some((only, &amount.weight))
}

fn replaced_by_its_child<W: Weight>(rules: &Rules<W>, symbol: usize) -> Option<Edit<'_, W>> {
    let (unit, weight) = only_unit_rule(rules.of(symbol))?;
    let child = unit.right[0];
    let mut edit = Edit::new(rules);
    for (production, amount) in rules.using(symbol) {
        let mut replaced = production.clone();
        let mut amount = amount.clone();
        for position in production.places(symbol) {
            replaced.right[position] = child;
            amount = amount.times(weight);
        }
        edit.remove(production.clone())?;
        edit.add(replaced, amount)?;
    }
    edit.remove(unit.clone())?;
    edit.absorb_loop(child)?;
    Some(edit)
}

fn merged_into_its_parent<W: Weight>(rules: &Rules<W>, symbol: usize) -> Option<Edit<'_, W>> {
    if rules.is_terminal(symbol) {
        return None;
    }
    let (unit, weight) = only_unit_rule(rules.using(symbol))?;
    let mut edit = Edit::new(rules);
    for (production, amount) in rules.of(symbol) {
        edit.remove(production.clone())?;
        edit.add(production.with_left(unit.left), amount.times(weight))?;
    }
    edit.remove(unit.clone())?;
    edit.absorb_loop(unit.left)?;
    Some(edit)
}
