//! The stored form of an automaton. Weights are strings, so that fractions and floats past the
//! range of `f64` keep every digit, and any kind of weight can read what another wrote.

mod layout;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tree_core::Symbol;
use tree_core::support::{StoredSymbol, check_format};

use crate::automaton::{Cmta, Mta, State};
use crate::error::Error;
use crate::weight::{Semiring, Weight};

const FORMAT: u64 = 1;
/// How a final weight that is no number is written. [`Mta::add_state`] takes one, so it must read
/// back. Any other spelling is someone's mistake, and is refused.
const NOT_A_NUMBER: &str = "NaNp0";

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    /// Why the run that learned it was stopped, if it was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    incomplete: Option<String>,
    alphabet: Vec<StoredSymbol>,
    final_weights: Vec<String>,
    transitions: Vec<StoredTransition>,
}

#[derive(Serialize, Deserialize)]
struct StoredTransition {
    symbol: String,
    children: Vec<u32>,
    target: u32,
    weight: String,
}

fn malformed(cause: impl ToString) -> Error {
    Error::Format(cause.to_string())
}

impl Stored {
    fn new<W: Weight>(automaton: &Mta<W>) -> Self {
        let symbols = automaton.alphabet().symbols().iter();
        let number = |state: &State| state.index() as u32;
        let transitions = automaton.transitions().map(|transition| StoredTransition {
            symbol: transition.symbol.name().into(),
            children: transition.children.iter().map(number).collect(),
            target: number(&transition.target),
            weight: transition.weight.to_text(),
        });
        Self {
            format: FORMAT,
            incomplete: None,
            alphabet: symbols.copied().map(StoredSymbol::from).collect(),
            final_weights: automaton
                .final_weights()
                .iter()
                .map(final_weight_text)
                .collect(),
            transitions: transitions.collect(),
        }
    }

    /// Builds the automaton through the same checks as any other.
    fn open<W: Weight>(self) -> Result<Mta<W>, Error> {
        check_format("it", self.format, FORMAT).map_err(Error::Format)?;
        let symbols = self.alphabet.into_iter().map(Symbol::try_from);
        let mut automaton = Mta::new(symbols.collect::<Result<_, _>>()?);
        for weight in &self.final_weights {
            automaton.add_state(read_final_weight(weight)?);
        }
        let state = |number: u32| State::new(number as usize);
        for StoredTransition {
            symbol,
            children,
            target,
            weight,
        } in self.transitions
        {
            let children: Vec<_> = children.into_iter().map(state).collect();
            let weight = W::from_text(&weight).map_err(malformed)?;
            automaton.add_transition(
                Symbol::new(&symbol, children.len()),
                &children,
                state(target),
                weight,
            )?;
        }
        Ok(automaton)
    }
}

fn final_weight_text<W: Weight>(weight: &W) -> String {
    if weight.to_wide().in_range() {
        weight.to_text()
    } else {
        NOT_A_NUMBER.into()
    }
}

fn read_final_weight<W: Weight>(text: &str) -> Result<W, Error> {
    if text == NOT_A_NUMBER && !W::EXACT {
        return Ok(W::zero().over(&W::zero()));
    }
    W::from_text(text).map_err(malformed)
}

impl<W: Weight> Mta<W> {
    /// The automaton as versioned JSON, with one transition on each line.
    pub fn to_json(&self) -> String {
        layout::to_string(&Stored::new(self))
    }

    /// The same, marked as the result of a run that was stopped for this reason.
    pub fn to_incomplete_json(&self, reason: &str) -> String {
        layout::to_string(&Stored {
            incomplete: Some(reason.into()),
            ..Stored::new(self)
        })
    }

    /// Reads what [`Mta::to_json`] wrote, in this version or an earlier one.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let (automaton, _) = Self::read_json(text)?;
        Ok(automaton)
    }

    /// The same, with the reason if it is [marked incomplete](Mta::to_incomplete_json).
    pub fn read_json(text: &str) -> Result<(Self, Option<String>), Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        // A later format may have other fields, and its version is the better message.
        let Versioned { format } = serde_json::from_str(text).map_err(malformed)?;
        check_format("it", format, FORMAT).map_err(Error::Format)?;
        let mut stored: Stored = serde_json::from_str(text).map_err(malformed)?;
        let incomplete = stored.incomplete.take();
        Ok((stored.open()?, incomplete))
    }
}

impl<W: Weight> Serialize for Mta<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::new(self).serialize(serializer)
    }
}

impl<'de, W: Weight> Deserialize<'de> for Mta<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .open()
            .map_err(serde::de::Error::custom)
    }
}

impl<W: Weight> Serialize for Cmta<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, W: Weight> Deserialize<'de> for Cmta<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Mta::deserialize(deserializer)?
            .try_into()
            .map_err(serde::de::Error::custom)
    }
}
