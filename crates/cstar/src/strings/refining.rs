//! Making the hypothesis accept the examples, and reject what the oracle does.
//!
//! Both go as in Rivest and Schapire (1993). A term's subterms are replaced by their states' representatives,
//! one after the other. Where the oracle's answer changes, the surroundings tell a text from its state.

use std::cmp::Reverse;

use super::asking::Asker;
use super::hypothesis::{Hypothesis, Key, StateId, Test, Using};
use super::term::{Op, Surroundings, spliced, subterm, surroundings, text_of, text_with};
use crate::error::Error;
use crate::learner::Shape;

/// A run is split at most so many steps before the one that has no transition.
const STEPS_BACK: usize = 40;

impl Hypothesis {
    /// Learns whatever it takes to accept every example.
    pub(super) fn take_in_examples(&mut self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let mut is_settled = false;
        while !is_settled {
            is_settled = true;
            for example in 0..self.examples.len() {
                is_settled &= self.take_in(example, asker)?;
            }
        }
        self.count_uses();
        self.report(asker)
    }

    /// Tells whether that left the earlier examples as they were.
    pub(super) fn take_in(
        &mut self,
        example: usize,
        asker: &mut Asker<'_, '_>,
    ) -> Result<bool, Error> {
        let mut has_separated = false;
        loop {
            let progress = self.run(&self.examples[example], Using::Seen);
            let Some(key) = progress.missing else {
                return Ok(!has_separated);
            };
            asker.teacher.check_limits()?;
            let term = self.examples[example].clone();
            let steps = progress.steps;
            let around = self.surroundings_after(&term, &steps, steps.len());
            if asker.accepts(&around.around(&self.text_of(&key)))? {
                let target = self.classify(&key, around, asker)?;
                self.add_seen(key, target);
            } else {
                self.separate(&term, &steps, true, asker)?;
                has_separated = true;
            }
        }
    }

    fn report(&self, asker: &mut Asker<'_, '_>) -> Result<(), Error> {
        let tests = self.states.iter().map(|state| state.tests.len()).sum();
        let shape = Shape::new(self.transitions().count(), tests, tests, self.state_count());
        asker.teacher.report(shape)
    }

    /// What surrounds one operation of a term, once all those before it are replaced.
    fn surroundings_after(
        &self,
        term: &[Op],
        steps: &[(Key, StateId)],
        place: usize,
    ) -> Surroundings {
        surroundings(term, self.representatives(&steps[..place]), place)
    }

    fn representatives<'a>(
        &'a self,
        steps: &'a [(Key, StateId)],
    ) -> impl Fn(usize) -> Option<&'a str> {
        |place| Some(&*self.states[steps.get(place)?.1].representative)
    }

    /// The states that a key may lead to, the likeliest first: where the same letter or item leads from other
    /// states, then where the same state leads, and then the commonest.
    fn candidates(&self, key: &Key) -> Vec<StateId> {
        let mut likeness = vec![(0, 0, 0); self.states.len()];
        for (other, transition) in &self.seen {
            let (same_label, same_source, any) = &mut likeness[transition.target];
            *same_label +=
                usize::from(other.op == key.op && other.children().get(1) == key.children().get(1));
            *same_source += usize::from(other.children().first() == key.children().first());
            *any += 1;
        }
        let sort = self.sort_of(key);
        let mut states: Vec<_> = (0..self.states.len()).collect();
        states.retain(|&state| {
            self.states[state].sort == sort && !self.states[state].tests.is_empty()
        });
        states.sort_by_key(|&state| Reverse(likeness[state]));
        states
    }

    /// The state of a key whose text is accepted in these surroundings. It is new if the text differs from all.
    fn classify(
        &mut self,
        key: &Key,
        sign_of_life: Surroundings,
        asker: &mut Asker<'_, '_>,
    ) -> Result<StateId, Error> {
        let text = self.text_of(key);
        let mut own_tests = vec![Test {
            surroundings: sign_of_life,
            accepts: true,
        }];
        'states: for candidate in self.candidates(key) {
            let state = &self.states[candidate];
            for (number, test) in state.tests.iter().enumerate() {
                let accepts = asker.accepts(&test.surroundings.around(&text))?;
                if accepts == test.accepts {
                    continue;
                }
                // What tells it from a state that it resembles will be needed again.
                if number > 0
                    && own_tests
                        .iter()
                        .all(|own| own.surroundings != test.surroundings)
                {
                    own_tests.push(Test {
                        surroundings: test.surroundings.clone(),
                        accepts,
                    });
                }
                continue 'states;
            }
            if asker.accepts(&own_tests[0].surroundings.around(&state.representative))? {
                return Ok(candidate);
            }
        }
        Ok(self.add_state(key, own_tests))
    }

    /// Finds a step that changes the oracle's answer, which is `accepts` for the term and the other once all the
    /// steps are replaced. Its state gets a new test, and loses the transitions that fail it.
    fn separate(
        &mut self,
        term: &[Op],
        steps: &[(Key, StateId)],
        accepts: bool,
        asker: &mut Asker<'_, '_>,
    ) -> Result<(), Error> {
        let (mut same, mut changed) = (0, steps.len());
        while changed - same > 1 {
            let middle = same.midpoint(changed);
            if asker.accepts(&text_with(term, self.representatives(&steps[..middle])))? == accepts {
                same = middle;
            } else {
                changed = middle;
            }
        }
        let (blamed, state) = steps[same];
        let test = Test {
            surroundings: self.surroundings_after(term, steps, same),
            accepts: !accepts,
        };
        let into_state = self
            .seen
            .iter()
            .filter(|(_, transition)| transition.target == state);
        let keys: Vec<Key> = into_state.map(|(key, _)| *key).collect();
        let texts: Vec<_> = keys
            .iter()
            .map(|key| test.surroundings.around(&self.text_of(key)))
            .collect();
        for (key, accepts) in keys.iter().zip(asker.accepts_each(&texts)?) {
            if accepts != test.accepts {
                self.seen.shift_remove(key);
            }
        }
        debug_assert!(!self.seen.contains_key(&blamed));
        self.states[state].tests.push(test);
        Ok(())
    }

    /// The grammar may derive a run as two that stand together, though no text's own term has such. This splits
    /// runs for as long as that takes the term further.
    pub(super) fn with_runs_split(&self, mut term: Vec<Op>) -> Vec<Op> {
        let steps_left = |term: &[Op]| term.len() - self.run(term, Using::All).steps.len();
        loop {
            let left = steps_left(&term);
            let stuck = term.len() - left;
            let split = |place: usize| match (term.get(place), left) {
                (Some(&Op::Next(letter)), 1..)
                    if matches!(term[subterm(&term, place).start], Op::First(_)) =>
                {
                    Some(spliced(
                        &term,
                        place..place + 1,
                        &[Op::End(""), Op::Append, Op::First(letter)],
                    ))
                }
                _ => None,
            };
            let splits = (stuck.saturating_sub(STEPS_BACK)..=stuck).filter_map(split);
            match splits.min_by_key(|split| steps_left(split)) {
                Some(split) if steps_left(&split) < left => term = split,
                _ => return term,
            }
        }
    }

    /// Makes the hypothesis reject a term.
    ///
    /// A probed transition that is to blame is dropped. To keep it would take states that no example has, and
    /// a real language has no end of those.
    pub(super) fn refute(
        &mut self,
        mut term: Vec<Op>,
        asker: &mut Asker<'_, '_>,
    ) -> Result<(), Error> {
        loop {
            let progress = self.run(&term, Using::All);
            if progress.missing.is_some() {
                return Ok(());
            }
            let is_probed = |&(key, state): &(Key, StateId)| {
                !self.seen.contains_key(&key) && !self.is_unseen(state)
            };
            let Some(place) = progress.steps.iter().position(is_probed) else {
                self.separate(&term, &progress.steps, false, asker)?;
                return self.take_in_examples(asker);
            };
            let (key, state) = progress.steps[place];
            let without = spliced(&term, subterm(&term, place), self.instance(state, 0));
            if !asker.accepts(&text_of(&without))? {
                term = without;
            } else if let Some(simpler) = self.rejected_child(&term, place, &key, asker)? {
                term = simpler;
            } else {
                self.probed.shift_remove(&key);
                self.rule_out(key, state);
                return Ok(());
            }
        }
    }

    /// A child of the operation at this place, in an example of its state, if the oracle rejects it there too.
    fn rejected_child(
        &self,
        term: &[Op],
        place: usize,
        key: &Key,
        asker: &mut Asker<'_, '_>,
    ) -> Result<Option<Vec<Op>>, Error> {
        let mut end = place;
        for &state in key.children().iter().rev() {
            let child = subterm(term, end - 1);
            end = child.start;
            if !self.is_unseen(state) {
                let alone = self.in_example(state, 0, &term[child]);
                if !asker.accepts(&text_of(&alone))? {
                    return Ok(Some(alone));
                }
            }
        }
        Ok(None)
    }

    /// A subterm of an example that has this state. Any number picks one.
    pub(super) fn instance(&self, state: StateId, number: usize) -> &[Op] {
        let occurrences = &self.states[state].occurrences;
        if occurrences.is_empty() {
            let own = self
                .probed
                .iter()
                .find(|(_, transition)| transition.target == state);
            return own.map_or(&[], |(key, _)| std::slice::from_ref(&key.op));
        }
        let occurrence = &occurrences[number % occurrences.len()];
        &self.examples[occurrence.example][occurrence.places.clone()]
    }

    /// An example with this subterm in the place of one that has this state. Any number picks one.
    pub(super) fn in_example(&self, state: StateId, number: usize, subterm: &[Op]) -> Vec<Op> {
        let occurrences = &self.states[state].occurrences;
        let occurrence = &occurrences[number % occurrences.len()];
        spliced(
            &self.examples[occurrence.example],
            occurrence.places.clone(),
            subterm,
        )
    }
}
