//! A grammar's language in the notations of other tools, with classes of characters, options and repetitions.

mod antlr;
mod expression;
mod folding;
mod left_recursion;
mod sharing;
mod spelling;

use mta::Weight;

use crate::error::Error;
use crate::model::Wcfg;

/// A notation that other tools read. None has weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// The EBNF of W3C's XML specification, which railroad diagrams are drawn from.
    Ebnf,
    /// For Lark's Earley parser. Its start is `start`.
    Lark,
    /// For llama.cpp and other constrained decoders. Its start is `root`, and it has no left recursion.
    Gbnf,
    /// For ANTLR 4, as `Grammar.g4`. Its start is `start`, each token is one character, and it has no left recursion.
    Antlr,
}

impl<W: Weight> Wcfg<W> {
    /// The strings of non-zero weight, as a grammar in another notation. `separator` stands between the terminals:
    /// nothing for characters, and a space for words.
    ///
    /// Recursion at either end of a rule becomes a repetition. Inline non-terminals, and those with a name such as
    /// `list_2` that stand only last or are a class of characters, are written into the rules that use them.
    ///
    /// ```
    /// use grammar::{Notation, Wcfg};
    /// let grammar: Wcfg = "list -> digit | list ',' digit\ndigit -> '0' | '1' | '2'".parse()?;
    /// let text = grammar.to_notation(Notation::Ebnf, "")?;
    /// assert_eq!(text, "list ::= digit (\",\" digit)*\ndigit ::= [0-2]\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a weight is negative, if it derives no string, or if removing its left recursion would take over a
    /// million symbols.
    pub fn to_notation(&self, notation: Notation, separator: &str) -> Result<String, Error> {
        let grammar = self.to_positive()?;
        if grammar.rules.is_empty() {
            return Err(Error::EmptyLanguage(self.name(self.start).to_owned()));
        }
        let mut choices = folding::choices(&grammar, separator);
        if matches!(notation, Notation::Gbnf | Notation::Antlr) {
            left_recursion::remove_indirect(&mut choices)?;
        }
        let mut rules = folding::fold(&grammar, choices)?;
        sharing::name_repeated_parts(&mut rules);
        Ok(spelling::write(&rules, notation))
    }
}
