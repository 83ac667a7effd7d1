//! Timbuk's text for tree automata, which libvata and the field's benchmarks use too.
//!
//! ```text
//! Ops a:0 f:2
//! Automaton example
//! States q0 q1
//! Final States q1
//! Transitions
//! a -> q0
//! f(q0,q0) -> q1
//! ```
//!
//! It has no weights: an automaton only accepts a tree or does not.

mod names;
mod read;

use std::fmt::Write;

use crate::automaton::{Mta, State};
use crate::error::Error;
use crate::weight::{Boolean, Weight};
use names::Names;
pub use read::is_timbuk;

impl Mta<Boolean> {
    /// Reads an automaton in Timbuk's format. It may be non-deterministic.
    ///
    /// ```
    /// use mta::{Boolean, Mta};
    /// let text = "Ops a:0 f:2  Automaton pairs  States p q  Final States q  Transitions a -> p  f(p,p) -> q";
    /// let pair: tree_core::TreeBuf = tree_core::TreeBuf::node("f", ["a".parse()?, "a".parse()?]);
    /// assert_eq!(Mta::from_timbuk(text)?.weight(pair.as_tree())?, Boolean(true));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Format`] with the line, if the text is anything but one automaton.
    pub fn from_timbuk(text: &str) -> Result<Self, Error> {
        read::automaton(text)
    }
}

impl<W: Weight> Mta<W> {
    /// In Timbuk's format, an automaton that accepts the trees of non-zero weight.
    ///
    /// A name that the format cannot hold is spelled in a way that [`Mta::from_timbuk`] undoes.
    ///
    /// # Errors
    /// [`Error::NegativeWeight`], since weights that cancel would then count as accepting.
    pub fn to_timbuk(&self) -> Result<String, Error> {
        if self.has_negative_weight() {
            return Err(Error::NegativeWeight);
        }
        let names = Names::new(self.alphabet());
        let name = |state: &State| format!("q{}", state.index());
        let mut text = String::from("Ops");
        for &symbol in self.alphabet().symbols() {
            let _ = write!(text, " {}:{}", names.of(symbol), symbol.rank());
        }
        let _ = write!(text, "\n\nAutomaton {}\nStates", names::OURS);
        for state in self.states() {
            let _ = write!(text, " {}", name(&state));
        }
        text += "\nFinal States";
        for (state, weight) in self.states().zip(self.final_weights()) {
            if !weight.is_zero() {
                let _ = write!(text, " {}", name(&state));
            }
        }
        text += "\nTransitions\n";
        for transition in self.transitions() {
            text += names.of(transition.symbol);
            if !transition.children.is_empty() {
                let children: Vec<_> = transition.children.iter().map(name).collect();
                let _ = write!(text, "({})", children.join(","));
            }
            let _ = writeln!(text, " -> {}", name(&transition.target));
        }
        Ok(text)
    }
}
