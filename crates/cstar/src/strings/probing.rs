//! Trying each state with each letter and item that no example gives it, as the W-method does (Chow, 1978).
//!
//! A probe puts the step where an example has some state, and so asks whether it leads there. That finds the
//! classes of characters, those that no example has included, and the combinations that the examples lack.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;

use super::Random;
use super::asking::Asker;
use super::hypothesis::{Hypothesis, Key, StateId, Using};
use super::term::{Op, Run, Sort, text_of};
use crate::error::Error;

/// The surroundings in which a step must be accepted.
const TRIALS: usize = 4;
/// The keys that are probed together, between two looks at the budget.
const KEYS_AT_ONCE: usize = 500;

/// A key, and the states that it may still lead to, the likeliest last.
struct Probe {
    key: Key,
    targets: Vec<StateId>,
    /// The trials that the last of them has passed.
    passed: usize,
    /// The states that have passed all theirs.
    fitting: Vec<StateId>,
}

/// Where the examples' transitions lead.
#[derive(Default)]
struct Targets {
    /// By the operation and the item that it appends, if any.
    by_label: BTreeMap<(Op, Option<StateId>), BTreeSet<StateId>>,
    /// By the first child, if there is one.
    by_source: BTreeMap<Option<StateId>, BTreeSet<StateId>>,
    /// By state, the sorts of the last children that lead there.
    last_items: BTreeMap<StateId, BTreeSet<Sort>>,
}

fn label(key: &Key) -> (Op, Option<StateId>) {
    (key.op, key.children().get(1).copied())
}

impl Hypothesis {
    /// Puts each character that is neither in a run nor an item of any example in the class of one that is, if it
    /// can take that one's place after every state. Any other gets a state of its own.
    fn place_unseen_characters(
        &mut self,
        alphabet: &[char],
        asker: &mut Asker<'_, '_>,
    ) -> Result<(), Error> {
        let classes = self
            .seen
            .iter()
            .filter(|(key, _)| matches!(key.op, Op::Single(_)));
        let classes: BTreeSet<StateId> = classes.map(|(_, transition)| transition.target).collect();
        let classes: Vec<_> = classes
            .into_iter()
            .map(|class| (class, self.distinct_places(class)))
            .collect();
        for &character in alphabet.iter().filter(|&&each| Run::of(each).is_none()) {
            let key = Key::new(Op::Single(character), &[]);
            if self.has(&key) {
                continue;
            }
            let mut target = None;
            for (class, places) in classes
                .iter()
                .filter(|(class, _)| !self.is_ruled_out(key, *class))
            {
                let texts: Vec<_> = places
                    .iter()
                    .map(|&place| text_of(&self.in_example(*class, place, &[key.op])))
                    .collect();
                if asker.accepts(&texts[0])?
                    && asker.accepts_each(&texts)?.iter().all(|&accepts| accepts)
                {
                    target = Some(*class);
                    break;
                }
            }
            let target = target.unwrap_or_else(|| self.add_state(&key, Vec::new()));
            self.add_probed(key, target);
        }
        Ok(())
    }

    /// The numbers of an item's occurrences, one after each state that it follows.
    fn distinct_places(&self, item: StateId) -> Vec<usize> {
        let mut runs = BTreeMap::new();
        let mut by_key = BTreeMap::new();
        for (number, occurrence) in self.states[item].occurrences.iter().enumerate() {
            let run = runs.entry(occurrence.example);
            let run =
                run.or_insert_with(|| self.run(&self.examples[occurrence.example], Using::Seen));
            by_key
                .entry(run.steps[occurrence.places.end].0)
                .or_insert(number);
        }
        by_key.into_values().collect()
    }

    /// Probes until it has tried everything or asked `budget` queries, and tells whether it tried everything.
    pub(super) fn probe(
        &mut self,
        alphabet: &[char],
        budget: usize,
        random: &mut Random,
        asker: &mut Asker<'_, '_>,
    ) -> Result<bool, Error> {
        let last_query = asker.queries() + budget;
        self.place_unseen_characters(alphabet, asker)?;
        let mut waiting = self.probes(alphabet).into_iter().peekable();
        while waiting.peek().is_some() && asker.queries() < last_query {
            let mut probes: Vec<_> = waiting.by_ref().take(KEYS_AT_ONCE).collect();
            while !probes.is_empty() {
                let texts: Vec<_> = probes
                    .iter()
                    .map(|probe| self.trial(probe, random))
                    .collect();
                for (probe, accepts) in probes.iter_mut().zip(asker.accepts_each(&texts)?) {
                    self.note(probe, accepts);
                }
                for done in probes.extract_if(.., |probe| probe.targets.is_empty()) {
                    if let Some(target) = self.widest(&done.fitting, asker)? {
                        self.add_probed(done.key, target);
                    }
                }
            }
        }
        Ok(waiting.peek().is_none())
    }

    /// The first trial has the shortest examples, and the others any.
    fn trial(&self, probe: &Probe, random: &mut Random) -> String {
        let mut pick = || match probe.passed {
            0 => 0,
            _ => random.random::<u32>() as usize,
        };
        let mut step = Vec::new();
        for &child in probe.key.children() {
            step.extend(self.instance(child, pick()));
        }
        step.push(probe.key.op);
        let target = probe.targets[probe.targets.len() - 1];
        text_of(&self.in_example(target, pick(), &step))
    }

    fn note(&mut self, probe: &mut Probe, accepts: bool) {
        probe.passed += 1;
        if (!accepts || probe.passed == TRIALS)
            && let Some(target) = probe.targets.pop()
        {
            probe.passed = 0;
            if accepts {
                probe.fitting.push(target);
            } else {
                self.rule_out(probe.key, target);
            }
        }
    }

    /// Of several states that a step may lead to, the one that can stand in for most of the others. A probe shows
    /// only that the step allows all that a state does, and it may allow more.
    fn widest(
        &self,
        states: &[StateId],
        asker: &mut Asker<'_, '_>,
    ) -> Result<Option<StateId>, Error> {
        let mut widest = None;
        for &state in states {
            let in_place_of =
                |other: &StateId| self.states[*other].tests.iter().filter(|test| test.accepts);
            let tests = states
                .iter()
                .filter(|&&other| other != state)
                .flat_map(in_place_of);
            let texts: Vec<_> = tests
                .map(|test| test.surroundings.around(&self.states[state].representative))
                .collect();
            let rejected = asker
                .accepts_each(&texts)?
                .into_iter()
                .filter(|accepts| !accepts)
                .count();
            if widest.is_none_or(|(_, fewest)| rejected < fewest) {
                widest = Some((state, rejected));
            }
        }
        Ok(widest.map(|(state, _)| state))
    }

    /// What is left to try: first the characters, and then the commonest states and items.
    fn probes(&self, alphabet: &[char]) -> Vec<Probe> {
        let mut targets = Targets::default();
        for (key, transition) in &self.seen {
            let source = key.children().first().copied();
            let last = key
                .children()
                .last()
                .map_or(Sort::Chain, |&child| self.states[child].sort);
            targets
                .last_items
                .entry(transition.target)
                .or_default()
                .insert(last);
            targets
                .by_label
                .entry(label(key))
                .or_default()
                .insert(transition.target);
            targets
                .by_source
                .entry(source)
                .or_default()
                .insert(transition.target);
        }
        let mut probes = Vec::new();
        for key in self
            .keys(alphabet, &targets)
            .into_iter()
            .filter(|key| !self.has(key))
        {
            let mut states = self.likely_targets(&key, &targets);
            states.retain(|&state| !self.is_ruled_out(key, state));
            if !states.is_empty() {
                probes.push(Probe {
                    key,
                    targets: states,
                    passed: 0,
                    fitting: Vec::new(),
                });
            }
        }
        let rarest_child = |key: &Key| {
            key.children()
                .iter()
                .map(|&child| self.states[child].occurrences.len())
                .min()
        };
        probes.sort_by_key(|probe| {
            (
                probe.key.op == Op::Append,
                Reverse(rarest_child(&probe.key)),
            )
        });
        probes
    }

    /// Every key that a term could have.
    fn keys(&self, alphabet: &[char], targets: &Targets) -> Vec<Key> {
        let states: Vec<_> = (0..self.states.len())
            .filter(|&state| self.is_in_use(state))
            .collect();
        let ops: BTreeSet<Op> = targets.by_label.keys().map(|&(op, _)| op).collect();
        let in_runs = alphabet.iter().filter(|&&each| Run::of(each).is_some());
        let mut keys: Vec<_> = in_runs
            .map(|&each| Key::new(Op::First(each), &[]))
            .collect();
        if ops.iter().any(|op| matches!(op, Op::Escaped(_))) {
            keys.extend(
                alphabet
                    .iter()
                    .map(|&each| Key::new(Op::Escaped(each), &[])),
            );
        }
        for &state in &states {
            let on_state = |op| Key::new(op, &[state]);
            match self.states[state].sort {
                Sort::Run(run) => {
                    let letters = alphabet.iter().filter(|&&each| Run::of(each) == Some(run));
                    keys.extend(
                        letters
                            .map(|&each| Op::Next(each))
                            .chain([Op::End("")])
                            .map(on_state),
                    );
                }
                Sort::Quoted(quote) => {
                    // Where the quotation may end, its mark ends it.
                    let may_end = self.has(&on_state(Op::End(quote.close)));
                    let letters = alphabet
                        .iter()
                        .filter(|&&each| !may_end || !quote.close.starts_with(each));
                    let letters = letters.map(|&each| Op::Next(each));
                    keys.extend(letters.chain([Op::End(quote.close)]).map(on_state));
                }
                Sort::Chain => {
                    let closings = ops
                        .iter()
                        .filter(|op| matches!(op, Op::Group(_) | Op::Whole));
                    keys.extend(closings.copied().map(on_state));
                    let items = states
                        .iter()
                        .filter(|&&item| matches!(self.states[item].sort, Sort::Item(_)));
                    let items =
                        items.filter(|&&item| !self.would_run_together(state, item, targets));
                    keys.extend(items.map(|&item| Key::new(Op::Append, &[state, item])));
                }
                Sort::Item(_) | Sort::Text => {}
            }
        }
        keys
    }

    /// Whether the item would only make the chain's last run longer, which is a step of that run.
    fn would_run_together(&self, chain: StateId, item: StateId, targets: &Targets) -> bool {
        let sort = self.states[item].sort;
        sort != Sort::Item(None) && targets.last_items.get(&chain) == Some(&BTreeSet::from([sort]))
    }

    /// Where the same label leads from other states, and where other labels lead from the same state. The commonest
    /// is last.
    fn likely_targets(&self, key: &Key, targets: &Targets) -> Vec<StateId> {
        let source = key.children().first().copied();
        let mut states = targets
            .by_label
            .get(&label(key))
            .cloned()
            .unwrap_or_default();
        states.extend(
            targets
                .by_source
                .get(&source)
                .into_iter()
                .flatten()
                .chain(&source),
        );
        let mut states: Vec<_> = states.into_iter().collect();
        states.retain(|&state| self.states[state].sort == self.sort_of(key));
        states.sort_by_key(|&state| self.states[state].occurrences.len());
        states
    }
}
