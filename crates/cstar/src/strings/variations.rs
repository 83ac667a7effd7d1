//! Variations of the examples, to find texts that the oracle accepts and the hypothesis does not.
//!
//! They make new states, which probes cannot. So they keep to what the examples show: each has only such pairs of
//! neighbouring items as some example has, a letter or digit in the place of another, or a prefix that an item has
//! elsewhere. Where one sets out is chosen
//! by the state, so that rare states are varied as much as common ones.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::hypothesis::{Hypothesis, Key, StateId, Using};
use super::term::{Delimiters, Op, Run, Sort, spliced, subterm};

/// A stretch that is cut out or put in has at most so many items.
const LONGEST_STRETCH: usize = 12;

/// What a chain ends with. Spaces are seen through, since nearly anything may follow one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Ending {
    /// The state of its last item that is no space.
    item: Option<StateId>,
    /// The state of the last space after that.
    space: Option<StateId>,
}

/// A chain of an example, up to some item.
#[derive(Clone, Copy)]
struct Prefix {
    /// The place of its root.
    place: usize,
    state: StateId,
    ending: Ending,
}

struct Chain {
    example: usize,
    prefixes: Vec<Prefix>,
}

/// Pairs of numbers in groups. A group is chosen first, and then one of its pairs.
type Groups = Vec<Vec<(usize, usize)>>;

fn pick(groups: &Groups, random: &mut Random) -> Option<(usize, usize)> {
    groups.choose(random)?.choose(random).copied()
}

fn grouped<K: Ord>(pairs: impl IntoIterator<Item = (K, (usize, usize))>) -> Groups {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (key, pair) in pairs {
        groups.entry(key).or_default().push(pair);
    }
    groups.into_values().collect()
}

pub(super) struct Variations<'a> {
    examples: &'a [Vec<Op>],
    alphabet: &'a [char],
    chains: Vec<Chain>,
    /// The chain and the number of each prefix, by its state and its ending.
    prefixes: Groups,
    /// The same for each ending, by its state and the ending that follows.
    continuations: BTreeMap<Ending, Groups>,
    /// The example and the place of each character in a run or a quotation, by the states before and after it.
    characters: Groups,
    /// The example and the place of each run, by the key that appends it.
    runs: Groups,
    /// The example and the place of each pair of brackets, by its key.
    brackets: Groups,
    /// For each ending, the chain and the number of each prefix that has it, by its state.
    by_ending: BTreeMap<Ending, Groups>,
    /// The chain and the number of each prefix after which one item may stand or not, as a number's sign may, by the
    /// states of that item and the next.
    optional: Groups,
}

/// Every chain of every example.
fn chains(hypothesis: &Hypothesis) -> Vec<Chain> {
    let mut chains = Vec::new();
    for (example, term) in hypothesis.examples.iter().enumerate() {
        let mut open: Vec<Vec<Prefix>> = Vec::new();
        for (place, (key, state)) in hypothesis
            .run(term, Using::Seen)
            .steps
            .into_iter()
            .enumerate()
        {
            let prefix = |ending| Prefix {
                place,
                state,
                ending,
            };
            match (key.op, key.children(), open.last_mut()) {
                (Op::Empty, ..) => open.push(vec![prefix(Ending::default())]),
                (Op::Append, &[_, item], Some(prefixes)) => {
                    let is_space = matches!(term[place - 1], Op::Single(character) if character.is_whitespace());
                    let (item, space) = match prefixes.last() {
                        Some(last) if is_space => (last.ending.item, Some(item)),
                        _ => (Some(item), None),
                    };
                    prefixes.push(prefix(Ending { item, space }));
                }
                (Op::Group(_) | Op::Whole, ..) => {
                    chains.extend(open.pop().map(|prefixes| Chain { example, prefixes }))
                }
                _ => {}
            }
        }
    }
    chains
}

impl<'a> Variations<'a> {
    pub(super) fn new(hypothesis: &'a Hypothesis, alphabet: &'a [char]) -> Self {
        let (mut characters, mut runs, mut brackets) = (Vec::new(), Vec::new(), Vec::new());
        for (example, term) in hypothesis.examples.iter().enumerate() {
            let steps = hypothesis.run(term, Using::Seen).steps;
            for (place, &(key, state)) in steps.iter().enumerate() {
                let here = (example, place);
                match key.op {
                    Op::First(_) | Op::Next(_) => {
                        characters.push(((key.children().first().copied(), state), here))
                    }
                    Op::End("") => runs.push((steps[place + 1].0, here)),
                    Op::Group(_) => brackets.push((key, here)),
                    _ => {}
                }
            }
        }
        let chains = chains(hypothesis);
        let mut prefixes = Vec::new();
        let mut optional = Vec::new();
        let is_run = |item: Option<StateId>| {
            item.is_some_and(|item| hypothesis.states[item].sort != Sort::Item(None))
        };
        let mut by_ending = BTreeMap::<_, Vec<_>>::new();
        let mut continuations = BTreeMap::<_, Vec<_>>::new();
        for (number, chain) in chains.iter().enumerate() {
            for (start, prefix) in chain.prefixes.iter().enumerate() {
                prefixes.push(((prefix.state, prefix.ending), (number, start)));
                by_ending
                    .entry(prefix.ending)
                    .or_default()
                    .push((prefix.state, (number, start)));
                if let [_, sign, next, ..] = chain.prefixes[start..]
                    && let (None, None, Some(item)) =
                        (sign.ending.space, next.ending.space, next.ending.item)
                    && is_run(Some(item))
                    && !is_run(prefix.ending.item)
                    && hypothesis.target(&Key::new(Op::Append, &[prefix.state, item]))
                        == Some(next.state)
                {
                    optional.push(((sign.ending, item), (number, start)));
                }
                let next = chain.prefixes.get(start + 1).map(|next| next.ending);
                continuations
                    .entry(prefix.ending)
                    .or_default()
                    .push(((prefix.state, next), (number, start)));
            }
        }
        Self {
            examples: &hypothesis.examples,
            alphabet,
            chains,
            prefixes: grouped(prefixes),
            continuations: continuations
                .into_iter()
                .map(|(ending, pairs)| (ending, grouped(pairs)))
                .collect(),
            characters: grouped(characters),
            runs: grouped(runs),
            brackets: grouped(brackets),
            by_ending: by_ending
                .into_iter()
                .map(|(ending, pairs)| (ending, grouped(pairs)))
                .collect(),
            optional: grouped(optional),
        }
    }

    /// Most attempts give a variation. It comes with the state that it sets out from, if it is one of a chain.
    pub(super) fn attempt(&self, random: &mut Random) -> Option<(Vec<Op>, Option<StateId>)> {
        let term = match random.random_range(0..10) {
            0 | 1 => self.other_character(random),
            2 | 3 => self.other_run(random),
            4 => self.other_spaces(random),
            5 => self.with_optional_item(random),
            _ => return self.crossing(random),
        };
        Some((term?, None))
    }

    /// Changes, adds or takes out one character of a run. In a quotation it repeats one, takes one out, or adds
    /// an escape.
    fn other_character(&self, random: &mut Random) -> Option<Vec<Op>> {
        let (example, place) = pick(&self.characters, random)?;
        let term = &self.examples[example];
        let (Op::First(old) | Op::Next(old)) = term[place] else {
            return None;
        };
        let is_in_run = matches!(term[subterm(term, place).start], Op::First(_));
        let is_alike = |new: &&char| {
            is_in_run && Run::of(**new) == Run::of(old) && new.is_uppercase() == old.is_uppercase()
        };
        let alike: Vec<_> = self.alphabet.iter().filter(is_alike).collect();
        let new = alike.choose(random).map_or(old, |new| **new);
        let others: &[Op] = match (term[place], random.random_range(0..3)) {
            (own, 0) if !is_in_run && random.random() => &[own, Op::Next('\\'), Op::Next('\\')],
            (own, 0) => &[own, Op::Next(new)],
            (Op::First(_), _) => &[Op::First(new)],
            (_, 1) => &[Op::Next(new)],
            _ => &[],
        };
        Some(spliced(term, place..place + 1, others))
    }

    /// Puts one run in the place of another of its kind.
    fn other_run(&self, random: &mut Random) -> Option<Vec<Op>> {
        let mut run = || {
            let (example, end) = pick(&self.runs, random)?;
            let term = &self.examples[example];
            let places = subterm(term, end);
            Some((term, term[places.start].sort(None), places))
        };
        let (term, sort, places) = run()?;
        let (other, other_sort, other_places) = run()?;
        (sort == other_sort).then(|| spliced(term, places, &other[other_places]))
    }

    /// Gives a closing bracket that is a word the space that it has elsewhere.
    fn other_spaces(&self, random: &mut Random) -> Option<Vec<Op>> {
        let (example, place) = pick(&self.brackets, random)?;
        let (other_example, other_place) = pick(&self.brackets, random)?;
        let term = &self.examples[example];
        match (term[place], self.examples[other_example][other_place]) {
            (Op::Group(own), Op::Group(Delimiters { close, .. }))
                if own.close.trim() == close.trim() =>
            {
                Some(spliced(
                    term,
                    place..place + 1,
                    &[Op::Group(Delimiters { close, ..own })],
                ))
            }
            _ => None,
        }
    }

    /// Puts before a run what may stand before it elsewhere.
    fn with_optional_item(&self, random: &mut Random) -> Option<Vec<Op>> {
        let (chain, start) = pick(&self.optional, random)?;
        let Chain { example, prefixes } = &self.chains[chain];
        let item = &self.examples[*example][prefixes[start].place + 1..=prefixes[start + 1].place];
        let (chain, end) = pick(self.by_ending.get(&prefixes[start + 2].ending)?, random)?;
        let Chain { example, prefixes } = &self.chains[chain];
        let place = prefixes[end - 1].place + 1;
        Some(spliced(&self.examples[*example], place..place, item))
    }

    /// Goes on from a prefix as another with the same ending does: in that one's example, or for a stretch after
    /// which the two have the same ending again, or to the end of the chain.
    fn crossing(&self, random: &mut Random) -> Option<(Vec<Op>, Option<StateId>)> {
        let from = |(chain, start): (usize, usize)| {
            let chain = &self.chains[chain];
            (&self.examples[chain.example], &chain.prefixes[start..])
        };
        let (term, own) = from(pick(&self.prefixes, random)?);
        let (other_term, other) = from(pick(self.continuations.get(&own[0].ending)?, random)?);
        let crossed = if random.random_range(0..3) == 0 {
            spliced(
                other_term,
                subterm(other_term, other[0].place),
                &term[subterm(term, own[0].place)],
            )
        } else {
            let mut ends = vec![(own.last()?.place, other.last()?.place)];
            for own_end in own.iter().take(LONGEST_STRETCH + 1) {
                let alike = other
                    .iter()
                    .take(LONGEST_STRETCH + 1)
                    .filter(|each| each.ending == own_end.ending);
                ends.extend(alike.map(|other_end| (own_end.place, other_end.place)));
            }
            let &(own_end, other_end) = ends.choose(random)?;
            spliced(
                term,
                own[0].place + 1..own_end + 1,
                &other_term[other[0].place + 1..other_end + 1],
            )
        };
        Some((crossed, Some(own[0].state)))
    }
}
