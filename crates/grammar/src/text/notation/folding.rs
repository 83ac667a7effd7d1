//! From plain rules to regular expressions, by eliminating states (Brzozowski and McCluskey, 1963).
//!
//! A *state* is a helping non-terminal that stands only last. The cheapest goes first, by the weight of Delgado and
//! Morais (2004), and one that would make the rules much longer stays.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use mta::{Control, Wide};

use super::expression::{Definition, Definitions, Expression};
use super::left_recursion;
use crate::error::Error;
use crate::model::{Item, Wcfg};

/// A state stays if removing it adds more symbols than this, or makes a longer expression than this.
const MOST_GROWTH: usize = 24;
const LONGEST: usize = 200;
/// Choosing the cheapest takes quadratic time, so a grammar with more states keeps them.
const MOST_STATES: usize = 3_000;

/// The right sides of one non-terminal.
pub(super) type Choices = Vec<Vec<Expression>>;
/// A right side as what it reads, and the state that it goes on with, if any.
type Step = (Option<usize>, Expression);
/// By the state that they go on with, what a non-terminal's steps read.
type Edges = BTreeMap<Option<usize>, Expression>;

/// By non-terminal, its right sides. Terminals that stand together are one text.
pub(super) fn choices(grammar: &Wcfg<Wide>, separator: &str) -> Vec<Choices> {
    let mut all = vec![Choices::new(); grammar.names.len()];
    for rule in &grammar.rules {
        let mut parts = Vec::new();
        for (place, item) in rule.right.iter().enumerate() {
            add_text(&mut parts, if place > 0 { separator } else { "" });
            match item {
                Item::Terminal(terminal) => add_text(&mut parts, terminal.name()),
                Item::Nonterminal(name) => parts.push(Expression::Name(name.0)),
            }
        }
        all[rule.left.0].push(parts);
    }
    all
}

fn add_text(parts: &mut Vec<Expression>, text: &str) {
    match parts.last_mut() {
        Some(Expression::Text(last)) => *last += text,
        _ if text.is_empty() => {}
        _ => parts.push(Expression::Text(text.into())),
    }
}

/// Whether it is inline, or has a name such as `list_2`.
fn is_helper(grammar: &Wcfg<Wide>, number: usize) -> bool {
    let is_numbered = |(_, suffix): (&str, &str)| suffix.parse::<usize>().is_ok();
    number != grammar.start.0
        && (grammar.is_inline(grammar.numbered(number))
            || grammar.names[number]
                .rsplit_once('_')
                .is_some_and(is_numbered))
}

pub(super) fn fold(grammar: &Wcfg<Wide>, mut all: Vec<Choices>) -> Result<Definitions, Error> {
    let mut is_state: Vec<_> = (0..all.len())
        .map(|number| is_helper(grammar, number))
        .collect();
    write_out_classes(&mut all, &is_state);
    for (name, choices) in all.iter_mut().enumerate() {
        left_recursion::remove_direct(name, choices);
        for (last, others) in choices.iter().filter_map(|choice| choice.split_last()) {
            for part in others
                .iter()
                .chain(last.children())
                .flat_map(Expression::descendants)
            {
                if let Expression::Name(inner) = part {
                    is_state[*inner] = false;
                }
            }
        }
    }
    let into_steps = |(name, choices): (usize, Choices)| {
        let step = |mut choice: Vec<Expression>| match choice.last() {
            Some(&Expression::Name(last)) if is_state[last] || last == name => {
                choice.pop();
                (Some(last), Expression::sequence(choice))
            }
            _ => (None, Expression::sequence(choice)),
        };
        choices.into_iter().map(step).collect()
    };
    let mut steps: Vec<Vec<Step>> = all.into_iter().enumerate().map(into_steps).collect();
    restore_empty_endings(&mut steps, &is_state);
    let mut edges: Vec<_> = share_steps(&steps, &is_state)
        .into_iter()
        .map(joined)
        .collect();
    eliminate_states(&mut edges, &is_state)?;
    Ok(definitions(grammar, edges))
}

/// Puts each helper whose rules are single characters in its places, as a class.
fn write_out_classes(all: &mut [Choices], is_helper: &[bool]) {
    let class = |(name, choices): (usize, &Choices)| {
        let is_single = is_helper[name] && choices.iter().all(|choice| choice.len() == 1);
        let joined = is_single.then(|| Expression::choice(choices.concat()))?;
        matches!(joined, Expression::Class(_)).then_some((name, joined))
    };
    let classes: HashMap<_, _> = all.iter().enumerate().filter_map(class).collect();
    for part in all.iter_mut().flatten().flatten() {
        if let Expression::Name(name) = part
            && let Some(class) = classes.get(name)
        {
            *part = class.clone();
        }
    }
}

/// Where every step to a state is also written without it, the state may be empty instead.
fn restore_empty_endings(all: &mut [Vec<Step>], is_state: &[bool]) {
    let mut may_be_empty = is_state.to_vec();
    for steps in &*all {
        let endings: BTreeSet<_> = steps
            .iter()
            .filter(|(next, _)| next.is_none())
            .map(|(_, read)| read)
            .collect();
        for (next, read) in steps {
            if let Some(next) = next {
                may_be_empty[*next] &= endings.contains(read);
            }
        }
    }
    for (name, steps) in all.iter_mut().enumerate() {
        let to_empty = steps
            .iter()
            .filter(|(next, _)| next.is_some_and(|next| may_be_empty[next]));
        let implied: BTreeSet<_> = to_empty.map(|(_, read)| (None, read.clone())).collect();
        steps.retain(|step| !implied.contains(step));
        if may_be_empty[name] && !steps.is_empty() {
            steps.push((None, Expression::EMPTY));
        }
    }
}

/// Where a non-terminal has all the steps of a state, it goes on with that state instead. That is how an optional
/// part shows in a deterministic automaton.
fn share_steps(all: &[Vec<Step>], is_state: &[bool]) -> Vec<Vec<Step>> {
    let mut by_first_step = HashMap::<_, Vec<_>>::new();
    for (state, steps) in all.iter().enumerate().filter(|(state, _)| is_state[*state]) {
        by_first_step.entry(steps.first()).or_default().push(state);
    }
    let shared = |(name, steps): (usize, &Vec<Step>)| {
        let mut own: BTreeSet<_> = steps.iter().collect();
        let found = steps
            .iter()
            .filter_map(|step| by_first_step.get(&Some(step)));
        let mut states: Vec<_> = found.flatten().copied().collect();
        // Two states never take each other's steps, since the one that is taken has fewer.
        states.retain(|&state| !is_state[name] || all[state].len() < steps.len());
        states.sort_by_key(|&state| std::cmp::Reverse(all[state].len()));
        let mut result = Vec::new();
        for state in states {
            if all[state].iter().all(|step| own.contains(step)) {
                own.retain(|step| !all[state].contains(step));
                result.push((Some(state), Expression::EMPTY));
            }
        }
        result.extend(steps.iter().filter(|step| own.contains(step)).cloned());
        result
    };
    all.iter().enumerate().map(shared).collect()
}

fn joined(steps: Vec<Step>) -> Edges {
    let mut by_next = BTreeMap::<_, Vec<_>>::new();
    for (next, read) in steps {
        by_next.entry(next).or_default().push(read);
    }
    by_next
        .into_iter()
        .map(|(next, reads)| (next, Expression::choice(reads)))
        .collect()
}

/// The symbols that removing a state would add, given the sizes of the edges into it from others.
fn growth(state: usize, edges: &Edges, into: &[usize]) -> Option<usize> {
    let repeated = edges.get(&Some(state)).map_or(0, Expression::size);
    let onward = edges.iter().filter(|(next, _)| **next != Some(state));
    let onward: Vec<_> = onward.map(|(_, read)| read.size()).collect();
    let (before, after): (usize, usize) = (into.iter().sum(), onward.iter().sum());
    let written = before * onward.len() + after * into.len() + repeated * into.len() * onward.len();
    let growth = written.saturating_sub(before + repeated + after);
    (growth <= MOST_GROWTH && before + repeated + after <= LONGEST).then_some(growth)
}

fn eliminate_states(all: &mut [Edges], is_state: &[bool]) -> Result<(), Error> {
    let mut states: BTreeSet<_> = (0..all.len()).filter(|&state| is_state[state]).collect();
    let mut sources = vec![BTreeSet::new(); all.len()];
    for (source, edges) in all.iter().enumerate() {
        for &next in edges.keys().flatten().filter(|&&next| next != source) {
            sources[next].insert(source);
        }
    }
    while states.len() <= MOST_STATES {
        Control::check()?;
        let cost = |&state: &usize| {
            let into: Vec<_> = sources[state]
                .iter()
                .map(|&source| all[source][&Some(state)].size())
                .collect();
            Some((growth(state, &all[state], &into)?, std::cmp::Reverse(state)))
        };
        let Some((_, std::cmp::Reverse(state))) = states.iter().filter_map(cost).min() else {
            break;
        };
        states.remove(&state);
        let mut onward = std::mem::take(&mut all[state]);
        let repetition = onward
            .remove(&Some(state))
            .map_or(Expression::EMPTY, Expression::star);
        for &next in onward.keys().flatten() {
            sources[next].remove(&state);
        }
        for source in std::mem::take(&mut sources[state]) {
            let before = all[source]
                .remove(&Some(state))
                .unwrap_or(Expression::EMPTY);
            for (&next, after) in &onward {
                let through =
                    Expression::sequence([before.clone(), repetition.clone(), after.clone()]);
                let direct = all[source].remove(&next);
                all[source].insert(
                    next,
                    Expression::choice(direct.into_iter().chain([through])),
                );
                if let Some(next) = next.filter(|&next| next != source) {
                    sources[next].insert(source);
                }
            }
        }
    }
    Ok(())
}

/// What is left, as far as the start leads to it, each rule after the first that uses it.
fn definitions(grammar: &Wcfg<Wide>, mut all: Vec<Edges>) -> Definitions {
    let mut definitions = Definitions::default();
    let mut pending = std::collections::VecDeque::from([grammar.start.0]);
    while let Some(number) = pending.pop_front() {
        if definitions.contains_key(&number) {
            continue;
        }
        let mut edges = std::mem::take(&mut all[number]);
        let repetition = edges
            .remove(&Some(number))
            .map_or(Expression::EMPTY, Expression::star);
        let step = |(next, read): (Option<usize>, _)| {
            Expression::sequence([read].into_iter().chain(next.map(Expression::Name)))
        };
        let body =
            Expression::sequence([repetition, Expression::choice(edges.into_iter().map(step))]);
        pending.extend(body.descendants().filter_map(|part| match part {
            Expression::Name(name) => Some(*name),
            _ => None,
        }));
        let name = grammar.names[number].clone();
        definitions.insert(number, Definition { name, body });
    }
    definitions
}
