//! Serde for grammars. The form has a version, and keeps the order of the rules and non-terminals.
//! Weights are strings, as in an automaton, so any kind of weight can read what another wrote.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use mta::{Semiring, Tolerance, Weight, Wide};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use tree_core::support::check_format;

use crate::error::Error;
use crate::model::{Item, Labelling, Nonterminal, Pcfg, Wcfg};

const FORMAT: u64 = 1;
/// Only a grammar with a labelling has this one, which older versions refuse.
const FORMAT_WITH_LABELS: u64 = 2;
/// A stored PCFG's weights must be this close to what normalising them gives. That is far more than
/// rounding even at the edge of divergence, where the totals have only half their digits.
const PROPER_WITHIN: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    start: String,
    nonterminals: Vec<String>,
    inline: Vec<String>,
    unknown_word: Option<String>,
    /// Only a PCFG has one.
    original_mass: Option<String>,
    rules: Vec<StoredRule>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    labelling: Option<StoredLabelling>,
}

#[derive(Serialize, Deserialize)]
struct StoredLabelling {
    /// By the name of a non-terminal.
    labels: BTreeMap<String, String>,
    members: Vec<String>,
    has_spellings: bool,
}

#[derive(Serialize, Deserialize)]
struct StoredRule {
    left: String,
    right: Vec<StoredItem>,
    weight: String,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredItem {
    Terminal(String),
    Nonterminal(String),
}

/// Why a stored grammar is refused.
#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error("{0}")]
    Format(String),
    #[error("`{0}` is not among the non-terminals")]
    Unlisted(String),
    #[error("the non-terminal `{0}` is listed twice")]
    Repeated(String),
    #[error("the grammar is no PCFG: it has a useless rule, or its weights are not normalised")]
    Improper,
    #[error(transparent)]
    Weight(#[from] mta::ParseWeightError),
    #[error(transparent)]
    Grammar(#[from] Error),
}

impl Stored {
    fn new<W: Weight>(grammar: &Wcfg<W>) -> Result<Self, Error> {
        grammar.check_range()?;
        let name = |nonterminal: Nonterminal| grammar.name(nonterminal).to_owned();
        let item = |item: &Item| match *item {
            Item::Terminal(symbol) => StoredItem::Terminal(symbol.name().into()),
            Item::Nonterminal(nonterminal) => StoredItem::Nonterminal(name(nonterminal)),
        };
        let mut rules = Vec::new();
        for rule in grammar.rules() {
            let right = rule.right.iter().map(item).collect();
            rules.push(StoredRule {
                left: name(rule.left),
                right,
                weight: rule.weight.to_text(),
            });
        }
        let Labelling {
            labels,
            members,
            has_spellings,
        } = &*grammar.labelling;
        let labelling = (!grammar.labelling.is_empty()).then(|| StoredLabelling {
            labels: BTreeMap::from_iter(
                labels
                    .iter()
                    .map(|(&each, label)| (name(each), label.clone())),
            ),
            members: members.iter().copied().map(name).collect(),
            has_spellings: *has_spellings,
        });
        Ok(Self {
            format: if labelling.is_some() {
                FORMAT_WITH_LABELS
            } else {
                FORMAT
            },
            labelling,
            start: name(grammar.start),
            nonterminals: grammar.nonterminals().map(name).collect(),
            inline: grammar.inline.iter().copied().map(name).collect(),
            unknown_word: grammar.unknown.map(|word| word.name().into()),
            original_mass: None,
            rules,
        })
    }

    /// Builds the grammar through the same checks as any other.
    fn open<W: Weight>(&self) -> Result<Wcfg<W>, Fault> {
        let known = if self.labelling.is_some() {
            FORMAT_WITH_LABELS
        } else {
            FORMAT
        };
        check_format("the grammar", self.format, known).map_err(Fault::Format)?;
        let mut seen = HashSet::new();
        if let Some(repeated) = self.nonterminals.iter().find(|name| !seen.insert(*name)) {
            return Err(Fault::Repeated(repeated.clone()));
        }
        let mut grammar = Wcfg::named(self.nonterminals.iter().cloned().collect());
        grammar.start = listed(&grammar, &self.start)?;
        for name in &self.inline {
            grammar.set_inline(listed(&grammar, name)?)?;
        }
        if let Some(word) = &self.unknown_word {
            grammar.set_unknown_word(word);
        }
        if let Some(stored) = &self.labelling {
            let mut labelling = Labelling {
                has_spellings: stored.has_spellings,
                ..Labelling::default()
            };
            for (name, label) in &stored.labels {
                labelling
                    .labels
                    .insert(listed(&grammar, name)?, label.clone());
            }
            for name in &stored.members {
                labelling.members.push(listed(&grammar, name)?);
            }
            grammar.labelling = Arc::new(labelling);
        }
        for rule in &self.rules {
            let mut right = Vec::new();
            for item in &rule.right {
                right.push(match item {
                    StoredItem::Terminal(name) => Item::terminal(name),
                    StoredItem::Nonterminal(name) => listed(&grammar, name)?.into(),
                });
            }
            grammar.add_rule(
                listed(&grammar, &rule.left)?,
                right,
                W::from_text(&rule.weight)?,
            )?;
        }
        Ok(grammar)
    }

    /// The weights are kept to the last digit, once normalising has shown them to be a PCFG's.
    fn open_pcfg(&self) -> Result<Pcfg, Fault> {
        let grammar = self.open::<f64>()?;
        let normalized = grammar.normalize()?;
        let tolerance = Tolerance::new(PROPER_WITHIN).map_err(Error::from)?;
        let mut pairs = grammar.rules.iter().zip(&normalized.rules);
        let is_proper = grammar.rules.len() == normalized.rules.len()
            && pairs.all(|(stored, proper)| tolerance.accepts(&stored.weight, &proper.weight));
        let original_mass = Wide::from_text(self.original_mass.as_deref().unwrap_or("1"))?;
        if !is_proper || original_mass.is_below_zero() {
            return Err(Fault::Improper);
        }
        Ok(Pcfg::new(grammar, original_mass, normalized.critical))
    }
}

fn listed<W>(grammar: &Wcfg<W>, name: &str) -> Result<Nonterminal, Fault> {
    match grammar.names.get_index_of(name) {
        Some(index) => Ok(grammar.numbered(index)),
        None => Err(Fault::Unlisted(name.into())),
    }
}

impl<W: Weight> Serialize for Wcfg<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::new(self)
            .map_err(ser::Error::custom)?
            .serialize(serializer)
    }
}

impl<'de, W: Weight> Deserialize<'de> for Wcfg<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .open()
            .map_err(de::Error::custom)
    }
}

impl Serialize for Pcfg {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut stored = Stored::new(self).map_err(ser::Error::custom)?;
        stored.original_mass = Some(self.original_mass().to_text());
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Pcfg {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .open_pcfg()
            .map_err(de::Error::custom)
    }
}
