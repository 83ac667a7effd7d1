//! The stored form of an automaton. Weights are strings, so that fractions and floats past the
//! range of `f64` keep every digit, and any kind of weight can read what another wrote.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tree_core::{MAX_RANK, Symbol};

use crate::{Cmta, Error, Mta, State, Weight};

const FORMAT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u64,
    alphabet: Vec<StoredSymbol>,
    final_weights: Vec<String>,
    transitions: Vec<StoredTransition>,
}

#[derive(Serialize, Deserialize)]
struct StoredSymbol {
    name: String,
    rank: usize,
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

fn check_format(format: u64) -> Result<(), Error> {
    match format {
        FORMAT => Ok(()),
        _ => Err(malformed(format!(
            "it has format {format}, and this version reads format {FORMAT}"
        ))),
    }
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
            alphabet: symbols
                .map(|each| StoredSymbol { name: each.name().into(), rank: each.rank() })
                .collect(),
            final_weights: automaton.final_weights().iter().map(W::to_text).collect(),
            transitions: transitions.collect(),
        }
    }

    fn open<W: Weight>(self) -> Result<Mta<W>, Error> {
        check_format(self.format)?;
        if self.alphabet.iter().any(|symbol| symbol.rank > MAX_RANK) {
            return Err(Error::TooLarge { what: "children under one node", limit: MAX_RANK });
        }
        let symbols = self.alphabet.iter().map(|symbol| Symbol::new(&symbol.name, symbol.rank));
        let mut automaton = Mta::new(symbols.collect());
        for weight in &self.final_weights {
            automaton.add_state(W::from_text(weight).map_err(malformed)?);
        }
        let state = |number: u32| State::new(number as usize);
        for StoredTransition { symbol, children, target, weight } in self.transitions {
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

/// A JSON array with one item on each line.
fn lines(items: &[impl Serialize]) -> String {
    let items = items.iter().filter_map(|item| serde_json::to_string(item).ok());
    format!("[{}\n  ]", items.map(|item| format!("\n    {item}")).collect::<Vec<_>>().join(","))
}

impl<W: Weight> Mta<W> {
    /// The automaton as versioned JSON, with one transition on each line.
    pub fn to_json(&self) -> String {
        let Stored { format, alphabet, final_weights, transitions } = Stored::new(self);
        format!(
            "{{\n  \"format\": {format},\n  \"alphabet\": {},\n  \"final_weights\": {},\n  \
             \"transitions\": {}\n}}\n",
            lines(&alphabet),
            lines(&final_weights),
            lines(&transitions)
        )
    }

    /// Reads what [`Mta::to_json`] wrote, in this version or an earlier one.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        // A later format may have other fields, and its version is the better message.
        check_format(serde_json::from_str::<Versioned>(text).map_err(malformed)?.format)?;
        serde_json::from_str::<Stored>(text).map_err(malformed)?.open()
    }
}

impl<W: Weight> Serialize for Mta<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::new(self).serialize(serializer)
    }
}

impl<'de, W: Weight> Deserialize<'de> for Mta<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.open().map_err(serde::de::Error::custom)
    }
}

impl<W: Weight> Serialize for Cmta<W> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de, W: Weight> Deserialize<'de> for Cmta<W> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Mta::deserialize(deserializer)?.try_into().map_err(serde::de::Error::custom)
    }
}
