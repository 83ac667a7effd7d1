//! Weighted grammars. No right side is empty, and no rule is stored twice.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};
use indexmap::IndexSet;
use mta::{Semiring, Weight};
use tree_core::Symbol;

use crate::error::Error;
use crate::model::{Labelling, Nonterminal};

/// One symbol on a rule's right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// A leaf symbol.
    Terminal(Symbol),
    /// A non-terminal.
    Nonterminal(Nonterminal),
}

impl Item {
    /// The terminal with this name.
    pub fn terminal(name: &str) -> Self {
        Self::Terminal(Symbol::leaf(name))
    }
}

impl From<Nonterminal> for Item {
    fn from(nonterminal: Nonterminal) -> Self {
        Self::Nonterminal(nonterminal)
    }
}

/// A production and its weight.
#[derive(Clone, Debug)]
pub struct Rule<W> {
    pub(crate) left: Nonterminal,
    pub(crate) right: Box<[Item]>,
    pub(crate) weight: W,
    pub(crate) line: Option<usize>,
}

impl<W> Rule<W> {
    /// The left side.
    pub fn left(&self) -> Nonterminal {
        self.left
    }

    /// The right side, which is never empty.
    pub fn right(&self) -> &[Item] {
        &self.right
    }

    /// The weight.
    pub fn weight(&self) -> &W {
        &self.weight
    }

    /// The line on which it was written, if the grammar was read from text.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The numbers of the non-terminals on the right, with repeats.
    pub(crate) fn children(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + '_ {
        self.right.iter().filter_map(|item| match item {
            Item::Nonterminal(child) => Some(child.0),
            Item::Terminal(_) => None,
        })
    }

    pub(crate) fn with_weight<V>(&self, weight: V) -> Rule<V> {
        Rule {
            left: self.left,
            right: self.right.clone(),
            weight,
            line: self.line,
        }
    }
}

/// A weighted context-free grammar. It parses from and prints as NLTK's text.
///
/// `==` compares grammars as written, but for the order of their rules and non-terminals.
/// [`Wcfg::compare`] compares the weights that they give.
///
/// ```
/// use grammar::{Item, Wcfg};
/// let mut chain = Wcfg::new("S");
/// let (start, a) = (chain.start(), Item::terminal("a"));
/// chain.add_rule(start, [a, start.into()], 0.25)?;
/// chain.add_rule(start, [a], 0.75)?;
/// assert_eq!(chain.to_string(), "S -> 'a' [0.75]\nS -> 'a' S [0.25]\n");
/// # Ok::<(), grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Wcfg<W = f64> {
    pub(crate) names: IndexSet<String>,
    /// One for each name.
    handles: Vec<Nonterminal>,
    pub(crate) start: Nonterminal,
    pub(crate) rules: Vec<Rule<W>>,
    pub(crate) inline: BTreeSet<Nonterminal>,
    pub(crate) unknown: Option<Symbol>,
    pub(crate) labelling: Arc<Labelling>,
    /// The numbers of the rules, by their two sides.
    index: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl<W> Wcfg<W> {
    /// A grammar with this start symbol and no rules.
    pub fn new(start: &str) -> Self {
        Self::named(IndexSet::from([start.to_owned()]))
    }

    /// A grammar with no rules, whose start symbol is the first name that it has or gets.
    pub(crate) fn named(names: IndexSet<String>) -> Self {
        let numbered = names.iter().enumerate();
        let handles: Vec<_> = numbered
            .map(|(index, name)| Nonterminal::new(index, name))
            .collect();
        Self {
            names,
            start: handles.first().copied().unwrap_or(Nonterminal::new(0, "")),
            handles,
            rules: Vec::new(),
            inline: BTreeSet::new(),
            unknown: None,
            labelling: Arc::default(),
            index: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    /// A grammar with the same non-terminals and these distinct rules.
    pub(crate) fn with_rules<V>(&self, rules: impl IntoIterator<Item = Rule<V>>) -> Wcfg<V> {
        let mut grammar = Wcfg::named(IndexSet::new());
        grammar.names = self.names.clone();
        grammar.handles = self.handles.clone();
        grammar.start = self.start;
        grammar.inline = self.inline.clone();
        grammar.unknown = self.unknown;
        grammar.labelling = self.labelling.clone();
        for rule in rules {
            grammar.push(rule);
        }
        grammar
    }

    /// The start symbol.
    pub fn start(&self) -> Nonterminal {
        self.start
    }

    /// The non-terminal with this name, which is added if it is new.
    pub fn nonterminal(&mut self, name: &str) -> Nonterminal {
        if let Some(index) = self.names.get_index_of(name) {
            return self.handles[index];
        }
        let added = Nonterminal::new(self.names.len(), name);
        if self.names.is_empty() {
            self.start = added;
        }
        self.names.insert(name.to_owned());
        self.handles.push(added);
        added
    }

    /// The non-terminal with this number.
    pub(crate) fn numbered(&self, index: usize) -> Nonterminal {
        self.handles[index]
    }

    /// Whether this is one of its own non-terminals.
    pub(crate) fn owns(&self, nonterminal: Nonterminal) -> bool {
        self.handles.get(nonterminal.0) == Some(&nonterminal)
    }

    /// All non-terminals.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = Nonterminal> + use<W> {
        self.handles.clone().into_iter()
    }

    /// A non-terminal's name, which is empty if the grammar has no such non-terminal.
    pub fn name(&self, nonterminal: Nonterminal) -> &str {
        if self.owns(nonterminal) {
            &self.names[nonterminal.0]
        } else {
            ""
        }
    }

    /// The distinct terminals, in order of first use.
    pub fn terminals(&self) -> Vec<Symbol> {
        let items = self.rules.iter().flat_map(|rule| &rule.right);
        let terminals = items.filter_map(|item| match item {
            Item::Terminal(symbol) => Some(*symbol),
            Item::Nonterminal(_) => None,
        });
        terminals
            .collect::<IndexSet<_, DefaultHashBuilder>>()
            .into_iter()
            .collect()
    }

    /// The terminal that stands for every word that is no terminal, if there is one. A treebank's grammar
    /// has narrower ones too, for the spellings of such words.
    pub fn unknown_word(&self) -> Option<Symbol> {
        self.unknown
    }

    /// Makes this terminal stand for every word that is no terminal, in parsing and scoring.
    pub fn set_unknown_word(&mut self, terminal: &str) {
        self.unknown = Some(Symbol::leaf(terminal));
    }

    /// The rules, in the order in which they were added.
    pub fn rules(&self) -> &[Rule<W>] {
        &self.rules
    }

    /// The same grammar with each weight converted.
    pub fn map_weights<V>(&self, mut convert: impl FnMut(&W) -> V) -> Wcfg<V> {
        let mut grammar = self.with_rules([]);
        let rules = self
            .rules
            .iter()
            .map(|rule| rule.with_weight(convert(&rule.weight)));
        grammar.rules = rules.collect();
        // The index does not depend on the weights.
        grammar.index = self.index.clone();
        grammar.hasher = self.hasher.clone();
        grammar
    }

    pub(crate) fn find(&self, left: Nonterminal, right: &[Item]) -> Option<usize> {
        let same =
            |&rule: &usize| self.rules[rule].left == left && *self.rules[rule].right == *right;
        self.index
            .find(self.hasher.hash_one((left, right)), same)
            .copied()
    }

    pub(crate) fn push(&mut self, rule: Rule<W>) {
        let number = self.rules.len();
        self.rules.push(rule);
        let hash = |&rule: &usize| {
            self.hasher
                .hash_one((self.rules[rule].left, &*self.rules[rule].right))
        };
        self.index.insert_unique(hash(&number), number, hash);
    }

    /// For each non-terminal, the numbers of its rules.
    pub(crate) fn rules_by_left(&self) -> Vec<Vec<usize>> {
        let mut by_left = vec![Vec::new(); self.names.len()];
        for (number, rule) in self.rules.iter().enumerate() {
            by_left[rule.left.0].push(number);
        }
        by_left
    }

    pub(crate) fn divergent(&self, nonterminal: usize) -> Error {
        let line = self
            .rules
            .iter()
            .find(|rule| rule.left.0 == nonterminal)
            .and_then(Rule::line);
        Error::Divergent {
            nonterminal: self.names[nonterminal].clone(),
            line,
        }
    }
}

impl<W: Semiring> Wcfg<W> {
    /// Adds a rule, or adds to its weight if the grammar has it already.
    ///
    /// # Errors
    /// On an empty right side, a non-terminal of another grammar, an [inline](Wcfg::set_inline)
    /// non-terminal out of place, or a weight out of range.
    pub fn add_rule(
        &mut self,
        left: Nonterminal,
        right: impl IntoIterator<Item = Item>,
        weight: W,
    ) -> Result<(), Error> {
        let mut rule = Rule {
            left,
            right: right.into_iter().collect(),
            weight,
            line: None,
        };
        let is_own = |item: &Item| match item {
            Item::Terminal(symbol) => symbol.rank() == 0,
            Item::Nonterminal(nonterminal) => self.owns(*nonterminal),
        };
        if !is_own(&left.into()) || !rule.right.iter().all(is_own) {
            return Err(Error::ForeignItem);
        } else if rule.right.is_empty() {
            return Err(Error::EmptyRule(self.name(left).to_owned()));
        }
        self.check_inline(&rule)?;
        let known = self.find(left, &rule.right);
        if let Some(known) = known {
            rule.weight = rule.weight.plus(&self.rules[known].weight);
        }
        if !rule.weight.in_range() {
            return Err(Error::OutOfRange(self.production(&rule)));
        }
        match known {
            Some(known) => self.rules[known].weight = rule.weight,
            None => self.push(rule),
        }
        Ok(())
    }

    /// Refuses a weight that is out of range, as [`Wcfg::map_weights`] can make.
    pub(crate) fn check_range(&self) -> Result<(), Error> {
        match self.rules.iter().find(|rule| !rule.weight.in_range()) {
            Some(rule) => Err(Error::OutOfRange(self.production(rule))),
            None => Ok(()),
        }
    }
}

impl<W: Weight> Wcfg<W> {
    /// The useful rules with real weights, which must not be negative.
    pub(crate) fn to_positive(&self) -> Result<Wcfg<mta::Wide>, Error> {
        self.check_range()?;
        if let Some(rule) = self.rules.iter().find(|rule| rule.weight.is_below_zero()) {
            let text = format!("{} [{}]", self.production(rule), rule.weight);
            return Err(Error::NegativeWeight {
                rule: text,
                line: rule.line,
            });
        }
        Ok(self.trim().map_weights(W::to_wide))
    }
}
