//! Grammars to NLTK's text, one rule on each line.

use std::fmt;

use mta::{Weight, Wide};
use tree_core::Symbol;

use crate::{Error, Item, Rule, Wcfg};

const INLINE_NAMES_ON_A_LINE: usize = 12;

/// Whether NLTK's `\w` matches. Python and Rust disagree on marks and on newer scripts, so this
/// keeps to the letters of scripts on which they agree.
fn is_word_character(character: char) -> bool {
    let agreed = matches!(character,
        '\0'..='\u{2af}' | '\u{386}'..='\u{52f}' | '\u{5d0}'..='\u{5ea}' | '\u{621}'..='\u{64a}'
        | '\u{1e00}'..='\u{1eff}' | '\u{3041}'..='\u{30ff}' | '\u{4e00}'..='\u{9fa5}'
        | '\u{ac00}'..='\u{d7a3}');
    character == '_' || character.is_ascii_digit() || (agreed && character.is_alphabetic())
}

pub(crate) fn is_writable_nonterminal(name: &str) -> bool {
    let is_first = |character| is_word_character(character) || character == '/';
    name.starts_with(is_first)
        && name.chars().all(|character| is_first(character) || "^<>-".contains(character))
        && !name.contains("->")
}

fn is_writable_terminal(name: &str) -> bool {
    let unquotable = name.contains('\'') && name.contains('"');
    !unquotable && !name.contains(['\n', '\r', '\0', '\u{feff}'])
}

fn quoted(terminal: Symbol) -> String {
    if terminal.name().contains('\'') { format!("\"{terminal}\"") } else { format!("'{terminal}'") }
}

/// Every digit of a weight, with no exponent where NLTK could load it.
pub(crate) fn weight_text<W: Weight>(weight: &W) -> String {
    match weight.to_wide().to_f64() {
        Some(plain) if !W::EXACT && plain.fract() == 0.0 => format!("{plain:.1}"),
        Some(plain) if !W::EXACT => plain.to_string(),
        _ => weight.to_text(),
    }
}

impl<W> Wcfg<W> {
    /// A rule without its weight, as in `S -> 'a' T`.
    pub fn production(&self, rule: &Rule<W>) -> String {
        format!("{} -> {}", self.name(rule.left), self.right_side(rule))
    }

    pub(crate) fn right_side(&self, rule: &Rule<W>) -> String {
        let text = |item: &Item| match item {
            Item::Nonterminal(nonterminal) => self.name(*nonterminal).to_owned(),
            Item::Terminal(symbol) => quoted(*symbol),
        };
        rule.right.iter().map(text).collect::<Vec<_>>().join(" ")
    }
}

impl<W: Weight> Wcfg<W> {
    /// The rules as they are printed: the start symbol's first, then each left side in order of
    /// its first rule, and under it the likeliest first.
    pub fn sorted_rules(&self) -> Vec<&Rule<W>> {
        let by_left = self.rules_by_left();
        let key = |rule: &Rule<W>| {
            (rule.left != self.start, by_left[rule.left.0][0], -rule.weight.to_wide())
        };
        let mut rules: Vec<((bool, usize, Wide), _)> =
            self.rules.iter().map(|rule| (key(rule), rule)).collect();
        rules.sort_by(|left, right| {
            left.0.partial_cmp(&right.0).unwrap_or(std::cmp::Ordering::Equal)
        });
        rules.into_iter().map(|(_, rule)| rule).collect()
    }

    /// The text that `Display` prints, checked to read back the same. A [`Pcfg`](crate::Pcfg)'s
    /// also loads in `nltk.PCFG.fromstring`.
    ///
    /// # Errors
    /// [`Error::Unwritable`] for a terminal with a line break or both kinds of quote, and for a
    /// non-terminal with other characters than letters, digits and `_/^<>-`.
    pub fn to_nltk(&self) -> Result<String, Error> {
        let lefts = self.rules.iter().map(|rule| rule.left).chain([self.start]).map(Item::from);
        for item in lefts.chain(self.rules.iter().flat_map(|rule| rule.right.iter().copied())) {
            let (name, writable): (_, fn(&str) -> bool) = match item {
                Item::Terminal(symbol) => (symbol.name(), is_writable_terminal),
                Item::Nonterminal(nonterminal) => (self.name(nonterminal), is_writable_nonterminal),
            };
            if !writable(name) {
                return Err(Error::Unwritable(name.to_owned()));
            }
        }
        if let Some(unknown) = self.unknown
            && !is_writable_terminal(unknown.name())
        {
            return Err(Error::Unwritable(unknown.name().to_owned()));
        }
        Ok(self.to_string())
    }

    /// The comment lines that name the inline non-terminals and the unknown word.
    fn write_declarations(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut inline: Vec<_> =
            self.inline_in_use().into_iter().map(|each| self.name(each)).collect();
        inline.sort_unstable();
        for names in inline.chunks(INLINE_NAMES_ON_A_LINE) {
            writeln!(f, "# inline: {}", names.join(" "))?;
        }
        if let Some(unknown) = self.unknown {
            writeln!(f, "# unknown: {}", quoted(unknown))?;
        }
        Ok(())
    }
}

impl<W: Weight> fmt::Display for Wcfg<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_declarations(f)?;
        let rules = self.sorted_rules();
        if rules.first().is_none_or(|first| first.left != self.start) {
            writeln!(f, "%start {}", self.name(self.start))?;
        }
        rules.iter().try_for_each(|rule| {
            writeln!(f, "{} [{}]", self.production(rule), weight_text(&rule.weight))
        })
    }
}
