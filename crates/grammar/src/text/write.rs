//! Grammars to NLTK's text, one rule on each line.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;

use mta::{Weight, Wide};

use super::read::labels::{VERSION, VERSION_KEYWORD};
use crate::error::Error;
use crate::model::{Item, Rule, Wcfg};

/// A fitted grammar has dozens, which would make one unreadable line.
const NAMES_ON_A_LINE: usize = 12;
/// After this line, a backslash in a terminal starts an escape. NLTK takes it for a comment.
pub(crate) const ESCAPES_DECLARATION: &str = "# escapes: python";

/// A way to write a terminal.
type Spelling = fn(&str) -> String;

/// Sorts the start symbol's rules first, then by left side, then the likeliest first.
#[derive(PartialEq, PartialOrd)]
struct PrintingOrder {
    is_not_of_start: bool,
    first_rule_of_left: usize,
    negated_weight: Wide,
}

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
        && name
            .chars()
            .all(|character| is_first(character) || "^<>-".contains(character))
        && !name.contains("->")
}

/// A name for a label that NLTK can spell.
pub(crate) fn spelled_out(label: &str) -> String {
    let mut name = String::new();
    for character in label.chars() {
        let word = match character {
            '$' => "DOLLAR",
            ',' => "COMMA",
            '.' => "PERIOD",
            ':' => "COLON",
            '#' => "HASH",
            '`' => "LQ",
            '\'' => "RQ",
            _ if is_writable_nonterminal(&format!("{name}{character}")) => {
                name.push(character);
                continue;
            }
            '-' => "",
            _ => &format!("U{:X}", u32::from(character)),
        };
        name.push('_');
        name.push_str(word);
    }
    if name.is_empty() { "_".into() } else { name }
}

fn is_writable_terminal(name: &str) -> bool {
    let unquotable = name.contains('\'') && name.contains('"');
    !unquotable && !name.is_empty() && !name.contains(['\n', '\r', '\0', '\u{feff}'])
}

/// The text in single quotes, with escapes that put no quote or line break between them.
fn escaped(text: &str) -> String {
    let mut spelled = String::from(if text.is_empty() { "\\u{}" } else { "" });
    for character in text.chars() {
        match character {
            '\\' => spelled += "\\\\",
            '\'' | '\0'..='\u{1f}' => spelled += &format!("\\x{:02x}", u32::from(character)),
            '\u{feff}' => spelled += "\\ufeff",
            _ => spelled.push(character),
        }
    }
    format!("'{spelled}'")
}

fn quoted(terminal: &str) -> String {
    if terminal.contains('\'') {
        format!("\"{terminal}\"")
    } else {
        format!("'{terminal}'")
    }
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
        self.spelled_right_side(rule, quoted)
    }

    fn spelled_right_side(&self, rule: &Rule<W>, spell: Spelling) -> String {
        let text = |item: &Item| match item {
            Item::Nonterminal(nonterminal) => self.name(*nonterminal).to_owned(),
            Item::Terminal(symbol) => spell(symbol.name()),
        };
        rule.right.iter().map(text).collect::<Vec<_>>().join(" ")
    }
}

impl<W: Weight> Wcfg<W> {
    /// The rules as they are printed: the start symbol's first, then each left side in order of
    /// its first rule, and under it the likeliest first.
    pub fn sorted_rules(&self) -> Vec<&Rule<W>> {
        let by_left = self.rules_by_left();
        let key = |rule: &Rule<W>| PrintingOrder {
            is_not_of_start: rule.left != self.start,
            first_rule_of_left: by_left[rule.left.0][0],
            negated_weight: -rule.weight.to_wide(),
        };
        let mut rules: Vec<_> = self.rules.iter().map(|rule| (key(rule), rule)).collect();
        rules.sort_by(|(left, _), (right, _)| left.partial_cmp(right).unwrap_or(Ordering::Equal));
        rules.into_iter().map(|(_, rule)| rule).collect()
    }

    /// The text that `Display` prints, but with a safe name for each non-terminal that NLTK cannot
    /// spell, such as `PRP$`. A comment gives the true one, so the text reads back the same. A
    /// [`Pcfg`](crate::Pcfg)'s also loads in `nltk.PCFG.fromstring`.
    ///
    /// # Errors
    /// If a weight is out of range, as NaN is, since no reader would take it.
    pub fn to_nltk(&self) -> Result<String, Error> {
        self.check_range()?;
        let mut is_used = vec![false; self.names.len()];
        is_used[self.start.0] = true;
        for number in self
            .rules
            .iter()
            .flat_map(|rule| rule.children().chain([rule.left.0]))
        {
            is_used[number] = true;
        }
        let mut text = String::new();
        let mut safe = None;
        for (number, name) in self.names.iter().enumerate() {
            if is_writable_nonterminal(name) || !is_used[number] {
                continue;
            }
            let safe: &mut Self = safe.get_or_insert_with(|| self.clone());
            let mut written = spelled_out(name);
            while safe.names.replace_index(number, written.clone()).is_err() {
                written = format!("{written}_{number}");
            }
            text += &format!("# renamed: {written} {}\n", escaped(name));
        }
        Ok(text + &safe.as_ref().unwrap_or(self).to_string())
    }

    /// The comment lines that name the inline non-terminals and the unknown word.
    fn write_declarations(&self, f: &mut fmt::Formatter<'_>, spell: Spelling) -> fmt::Result {
        let mut inline: Vec<_> = self
            .inline_in_use()
            .into_iter()
            .map(|each| self.name(each))
            .collect();
        inline.sort_unstable();
        for names in inline.chunks(NAMES_ON_A_LINE) {
            writeln!(f, "# inline: {}", names.join(" "))?;
        }
        if let Some(unknown) = self.unknown {
            writeln!(f, "# unknown: {}", spell(unknown.name()))?;
        }
        self.write_labelling(f)
    }

    /// The comment lines that tie it to a treebank. They name only non-terminals that have rules.
    fn write_labelling(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.labelling.is_empty() {
            return Ok(());
        }
        writeln!(f, "# {VERSION_KEYWORD}: {VERSION}")?;
        if self.labelling.has_spellings {
            writeln!(f, "# unknown words: by spelling")?;
        }
        let by_left = self.rules_by_left();
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        let members = self
            .labelling
            .members
            .iter()
            .map(|each| (each, "members:".to_owned()));
        let labels = self.labelling.labels.iter();
        let labels = labels.map(|(each, label)| (each, format!("label: {}", escaped(label))));
        for (&nonterminal, opening) in members.chain(labels) {
            if !by_left[nonterminal.0].is_empty() {
                lines
                    .entry(opening)
                    .or_default()
                    .push(self.name(nonterminal));
            }
        }
        for (opening, mut names) in lines {
            names.sort_unstable();
            for names in names.chunks(NAMES_ON_A_LINE) {
                writeln!(f, "# {opening} {}", names.join(" "))?;
            }
        }
        Ok(())
    }
}

impl<W: Weight> fmt::Display for Wcfg<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut spell: Spelling = quoted;
        let mut terminals = self.terminals().into_iter().chain(self.unknown);
        if terminals.any(|terminal| !is_writable_terminal(terminal.name())) {
            writeln!(f, "{ESCAPES_DECLARATION}")?;
            spell = escaped;
        }
        self.write_declarations(f, spell)?;
        let rules = self.sorted_rules();
        if rules.first().is_none_or(|first| first.left != self.start) {
            writeln!(f, "%start {}", self.name(self.start))?;
        }
        for rule in rules {
            let right = self.spelled_right_side(rule, spell);
            writeln!(
                f,
                "{} -> {right} [{}]",
                self.name(rule.left),
                weight_text(&rule.weight)
            )?;
        }
        Ok(())
    }
}
