//! From a hypothesis to a grammar with the same texts.
//!
//! The whole text, each kind of brackets, each quotation and each set of words is a minimal automaton, and so a
//! right-linear part of the grammar. Its states are called `name_1`, `name_2` and so on, which is how
//! [`Wcfg::to_notation`] knows to fold them into options and repetitions.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::hash::Hash;

use grammar::{Item, Nonterminal, Wcfg};
use hashbrown::HashMap;

use super::dfa::Dfa;
use super::hypothesis::{Hypothesis, Key, StateId};
use super::spelling::Spelling;
use super::term::{Delimiters, Op, Run, Sort};
use crate::error::Error;

/// So few words are written out where they are used.
const FEW_WORDS: usize = 8;
const NO_DELIMITERS: Delimiters = Delimiters {
    open: "",
    close: "",
};

/// The ways to write one edge.
type Choices = Vec<Vec<Item>>;

struct Writer<'a> {
    hypothesis: &'a Hypothesis,
    spelling: &'a Spelling,
    grammar: Wcfg,
    /// By state, the items that a chain goes on with.
    item_edges: Vec<BTreeMap<StateId, usize>>,
    /// By state, the characters that a run or a quotation goes on with. One more state is where runs start.
    character_edges: Vec<BTreeMap<char, usize>>,
    names: HashMap<String, usize>,
    classes: HashMap<BTreeSet<char>, Nonterminal>,
    tokens: HashMap<(Delimiters, Dfa<char>), Nonterminal>,
    groups: HashMap<(Delimiters, Dfa<StateId>), Nonterminal>,
    choices: HashMap<BTreeSet<StateId>, Choices>,
    /// The groups whose rules are still to be written.
    waiting: VecDeque<(Nonterminal, Delimiters, Dfa<StateId>)>,
}

/// The grammar of the hypothesis and these other texts, in which every rule weighs 1.
pub(super) fn grammar<'a>(
    hypothesis: &Hypothesis,
    others: impl Iterator<Item = &'a String>,
    spelling: &Spelling,
) -> Result<Wcfg, Error> {
    let mut writer = Writer::new(hypothesis, spelling);
    let ends = hypothesis
        .transitions()
        .filter(|(key, _)| key.op == Op::Whole);
    if let Some(dfa) = writer.chains_to(&ends.map(|(key, _)| key.children()[0]).collect()) {
        writer
            .waiting
            .push_back((writer.grammar.start(), NO_DELIMITERS, dfa));
    }
    while let Some((name, delimiters, dfa)) = writer.waiting.pop_front() {
        writer.write(name, delimiters, &dfa, Writer::items)?;
    }
    for text in others {
        writer
            .grammar
            .add_rule(writer.grammar.start(), writer.terminals(text), 1.0)?;
    }
    Ok(writer.grammar.trim())
}

impl<'a> Writer<'a> {
    fn new(hypothesis: &'a Hypothesis, spelling: &'a Spelling) -> Self {
        let count = hypothesis.states.len();
        let mut item_edges = vec![BTreeMap::new(); count];
        let mut character_edges = vec![BTreeMap::new(); count + 1];
        for (key, transition) in hypothesis.transitions() {
            match (key.op, key.children()) {
                (Op::Append, &[chain, item]) => item_edges[chain].insert(item, transition.target),
                (Op::Next(letter), &[source]) => {
                    character_edges[source].insert(letter, transition.target)
                }
                (Op::First(letter), _) => character_edges[count].insert(letter, transition.target),
                _ => None,
            };
        }
        Self {
            hypothesis,
            spelling,
            grammar: Wcfg::new("start"),
            item_edges,
            character_edges,
            names: HashMap::from([("start".into(), 1)]),
            classes: HashMap::new(),
            tokens: HashMap::new(),
            groups: HashMap::new(),
            choices: HashMap::new(),
            waiting: VecDeque::new(),
        }
    }

    fn start_of(&self, op: Op) -> Option<StateId> {
        Some(self.hypothesis.seen.get(&Key::new(op, &[]))?.target)
    }

    fn chains_to(&self, finals: &BTreeSet<StateId>) -> Option<Dfa<StateId>> {
        Dfa::minimal(&self.item_edges, self.start_of(Op::Empty)?, finals)
    }

    /// A non-terminal with this name, and a number after it if the name is taken.
    fn fresh(&mut self, name: &str) -> Nonterminal {
        let count = self.names.entry(name.into()).or_default();
        *count += 1;
        match *count {
            1 => self.grammar.nonterminal(name),
            number => self.grammar.nonterminal(&format!("{name}{number}")),
        }
    }

    fn terminals(&self, text: &str) -> Vec<Item> {
        let terminal = |letter| Item::terminal(&self.spelling.terminal(letter));
        text.chars().map(terminal).collect()
    }

    /// Writes the rules by which `name` derives the automaton's words between the delimiters.
    fn write<L: Copy + Ord + Hash>(
        &mut self,
        name: Nonterminal,
        delimiters: Delimiters,
        dfa: &Dfa<L>,
        choices: fn(&mut Self, BTreeSet<L>) -> Result<Choices, Error>,
    ) -> Result<(), Error> {
        let prefix = self.grammar.name(name).to_owned();
        let states = (1..=dfa.edges.len()).map(|number| format!("{prefix}_{number}"));
        let states: Vec<_> = states
            .map(|state| self.grammar.nonterminal(&state))
            .collect();
        // No rule is empty, so a step to a state where the text may end is written with it and without.
        let endings = |state: usize| {
            let may_end = dfa.is_final[state] && delimiters.close.is_empty();
            [Some(Item::from(states[state]))]
                .into_iter()
                .chain(may_end.then_some(None))
        };
        let mut steps = Vec::new();
        if !delimiters.open.is_empty() {
            steps.push((name, self.terminals(delimiters.open), 0));
        }
        for (state, &left) in states.iter().enumerate() {
            for (target, labels) in dfa.labels_by_target(state) {
                for choice in choices(self, labels)? {
                    if state == 0 && delimiters.open.is_empty() {
                        steps.push((name, choice.clone(), target));
                    }
                    steps.push((left, choice, target));
                }
            }
        }
        for (left, step, target) in steps {
            for ending in endings(target) {
                self.grammar.add_rule(
                    left,
                    step.iter().copied().chain(ending).collect::<Vec<_>>(),
                    1.0,
                )?;
            }
        }
        for state in
            (0..states.len()).filter(|&state| dfa.is_final[state] && !delimiters.close.is_empty())
        {
            self.grammar
                .add_rule(states[state], self.terminals(delimiters.close), 1.0)?;
        }
        Ok(())
    }

    /// Any one of these characters.
    fn class(&mut self, letters: BTreeSet<char>) -> Result<Choices, Error> {
        let each: Choices = letters
            .iter()
            .map(|letter| self.terminals(&letter.to_string()))
            .collect();
        if each.len() <= 1 {
            return Ok(each);
        }
        if !self.classes.contains_key(&letters) {
            let name = self
                .grammar
                .nonterminal(&format!("class_{}", self.classes.len() + 1));
            for right in each {
                self.grammar.add_rule(name, right, 1.0)?;
            }
            self.classes.insert(letters.clone(), name);
        }
        Ok(vec![vec![self.classes[&letters].into()]])
    }

    /// Any item in one of these states.
    fn items(&mut self, states: BTreeSet<StateId>) -> Result<Choices, Error> {
        if let Some(known) = self.choices.get(&states) {
            return Ok(known.clone());
        }
        let mut singles = BTreeSet::new();
        let mut escaped = BTreeSet::new();
        let mut tokens = BTreeMap::<Sort, BTreeSet<StateId>>::new();
        let mut groups = BTreeMap::<Delimiters, BTreeSet<StateId>>::new();
        let hypothesis = self.hypothesis;
        for (key, _) in hypothesis
            .transitions()
            .filter(|(_, each)| states.contains(&each.target))
        {
            match (key.op, key.children()) {
                (Op::Single(letter), _) => singles.insert(letter),
                (Op::Escaped(letter), _) => escaped.insert(letter),
                (Op::End(_), &[token]) => tokens
                    .entry(hypothesis.states[token].sort)
                    .or_default()
                    .insert(token),
                (Op::Group(delimiters), &[chain]) => {
                    groups.entry(delimiters).or_default().insert(chain)
                }
                _ => false,
            };
        }
        let mut choices = self.class(singles)?;
        for letter in self.class(escaped)? {
            choices.push([self.terminals("\\"), letter].concat());
        }
        for (sort, finals) in tokens {
            choices.extend(self.token(sort, &finals)?);
        }
        for (delimiters, finals) in groups {
            choices.extend(
                self.group(delimiters, &finals)
                    .map(|name| vec![name.into()]),
            );
        }
        self.choices.insert(states, choices.clone());
        Ok(choices)
    }

    /// Any run or quotation that ends in one of these states.
    fn token(&mut self, sort: Sort, finals: &BTreeSet<StateId>) -> Result<Choices, Error> {
        let (name, delimiters) = match sort {
            Sort::Quoted(quote) if quote.open == quote.close => ("string", quote),
            Sort::Quoted(quote) if quote.open == "[" => ("set", quote),
            Sort::Quoted(quote) => ("comment", quote),
            Sort::Run(Run::Digits) => ("digits", NO_DELIMITERS),
            _ => ("word", NO_DELIMITERS),
        };
        let start = self
            .start_of(Op::Quote(delimiters))
            .unwrap_or(self.hypothesis.states.len());
        let Some(dfa) = Dfa::minimal(&self.character_edges, start, finals) else {
            return Ok(Vec::new());
        };
        if let Some(words) = dfa.words(FEW_WORDS) {
            let written = |word: Vec<char>| {
                self.terminals(
                    &[delimiters.open, &String::from_iter(word), delimiters.close].concat(),
                )
            };
            return Ok(words.into_iter().map(written).collect());
        }
        let key = (delimiters, dfa);
        if !self.tokens.contains_key(&key) {
            let name = self.fresh(name);
            self.write(name, delimiters, &key.1, Self::class)?;
            self.tokens.insert(key.clone(), name);
        }
        Ok(vec![vec![self.tokens[&key].into()]])
    }

    /// Any chain in these brackets that ends in one of these states.
    fn group(&mut self, delimiters: Delimiters, finals: &BTreeSet<StateId>) -> Option<Nonterminal> {
        let key = (delimiters, self.chains_to(finals)?);
        if !self.groups.contains_key(&key) {
            let open = self.spelling.query(delimiters.open);
            let name = self.fresh(match open.trim() {
                "(" => "parens",
                "[" => "brackets",
                "{" => "braces",
                word if word.bytes().all(|byte| byte.is_ascii_lowercase()) && !word.is_empty() => {
                    word
                }
                _ => "group",
            });
            self.waiting.push_back((name, delimiters, key.1.clone()));
            self.groups.insert(key.clone(), name);
        }
        Some(self.groups[&key])
    }
}
