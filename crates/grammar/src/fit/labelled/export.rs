//! A treebank's rules, split or not, as one grammar with its labels.
//!
//! Several models become a mixture, with a start symbol above theirs. A *fallback* lets a start symbol become any
//! sequence of phrases, so that every string has a parse.

use std::sync::Arc;

use super::annotation::Category;
use super::rules::{Child, Production, Rules};
use super::splits::Splits;
use crate::error::Error;
use crate::fit::dense::{Counts, Model};
use crate::fit::naming::{self, FALLBACK};
use crate::model::{Item, Labelling, Nonterminal, Pcfg, Wcfg};
use crate::text::write::{is_writable_nonterminal, spelled_out};

/// The count of a start symbol's fallback, beside that of all the trees.
const FALLBACK_SHARE: f64 = 1e-7;
/// Rules that are expected less often in the training trees are not written.
const LEAST_COUNT: f32 = 0.002;
/// The rules and non-terminals of the fallback, for each symbol and for each member.
pub(super) const FALLBACK_RULES: usize = 2;
pub(super) const FALLBACK_SYMBOLS: usize = 2;

/// Its weights are counts.
pub(super) struct Exporter {
    pub(super) grammar: Wcfg,
    pub(super) labelling: Labelling,
    /// The non-terminal for each tag and class of [`Rules::rare`].
    rare: Vec<Nonterminal>,
}

/// `NP^S` is an `NP` under an `S`, and `NP^S<DT>` is the rest of its children after a `DT`.
fn name(category: &Category) -> String {
    let mut name = if category.label.is_empty() {
        "Start"
    } else {
        category.label
    }
    .to_owned();
    name.extend(category.parents.iter().map(|parent| format!("^{parent}")));
    name.extend(
        category
            .siblings
            .as_ref()
            .map(|siblings| format!("<{}>", siblings.join("/"))),
    );
    name
}

impl Exporter {
    /// Starts with the rules below the tags.
    pub(super) fn new(rules: &Rules) -> Result<Self, Error> {
        let mut exporter = Self {
            grammar: Wcfg::named(Default::default()),
            labelling: Labelling::default(),
            rare: Vec::new(),
        };
        exporter.rare = exporter.add_lexicon(rules)?;
        Ok(exporter)
    }

    /// A new non-terminal with about this name, which NLTK can spell.
    fn nonterminal(&mut self, name: &str, label: &str) -> Nonterminal {
        let mut name = if is_writable_nonterminal(name) {
            name.to_owned()
        } else {
            spelled_out(name)
        };
        while self.grammar.names.contains(&name) {
            name.push('_');
        }
        let nonterminal = self.grammar.nonterminal(&name);
        if name != label {
            self.labelling.labels.insert(nonterminal, label.to_owned());
        }
        nonterminal
    }

    /// One that makes no node in a parse.
    pub(super) fn hidden(&mut self, name: &str) -> Nonterminal {
        self.nonterminal(name, "")
    }

    fn of_category(&mut self, category: &Category, suffix: &str) -> Nonterminal {
        let nonterminal = self.nonterminal(&(name(category) + suffix), category.label);
        if category.siblings.is_some() {
            self.grammar.inline.insert(nonterminal);
        }
        nonterminal
    }

    /// A child that is no category.
    fn word(&self, rules: &Rules, production: &Production, child: Child) -> Option<Item> {
        match child {
            Child::Category(_) => None,
            Child::Word(word) => Some(Item::Terminal(rules.words[word])),
            Child::Rare(class) => {
                Some(self.rare[rules.rare.get_index_of(&(production.left, class))?].into())
            }
        }
    }

    /// The grammar of the counts themselves.
    pub(super) fn unsplit(mut self, rules: &Rules) -> Result<Pcfg, Error> {
        let symbols = Vec::from_iter(
            rules
                .categories
                .iter()
                .map(|category| self.of_category(category, "")),
        );
        for (production, &count) in &rules.counts {
            let item = |&child: &Child| match child {
                Child::Category(category) => Some(symbols[category].into()),
                word => self.word(rules, production, word),
            };
            let right = Vec::from_iter(production.right.iter().filter_map(item));
            self.grammar
                .add_rule(symbols[production.left], right, count)?;
        }
        if rules.lexicon.is_open() {
            self.add_fallback(&symbols, "")?;
        }
        self.finish(symbols[0]).normalize()
    }

    /// The mixture of some models, in at most about `max_rules`.
    pub(super) fn mixture(
        mut self,
        models: &[Model<Splits>],
        max_rules: usize,
    ) -> Result<Pcfg, Error> {
        let start = self.hidden("Mixture");
        let room = max_rules.saturating_sub(self.grammar.rules.len()) / models.len();
        for (model, number) in models.iter().zip(0..) {
            let letter = char::from(b'a' + number);
            let mut symbols = Vec::new();
            for (category, splits) in model
                .counts
                .rules
                .categories
                .iter()
                .zip(&model.counts.symbols)
            {
                for split in 0..splits.len() {
                    symbols.push(self.of_category(category, &format!("_{letter}{split}")));
                }
            }
            let before = self.grammar.rules.len();
            self.add_fallback(&symbols, &format!("_{letter}"))?;
            self.grammar.add_rule(start, [symbols[0].into()], 1.0)?;
            self.labelling.members.push(symbols[0]);
            self.add_splits(
                model,
                &symbols,
                room.saturating_sub(self.grammar.rules.len() - before),
            )?;
        }
        naming::rounded(&self.finish(start))
    }

    /// Adds the `most` rules that are expected most often. Each of the treebank's rules keeps its likeliest split.
    fn add_splits(
        &mut self,
        model: &Model<Splits>,
        symbols: &[Nonterminal],
        most: usize,
    ) -> Result<(), Error> {
        let Model { counts, weights } = model;
        let (rules, uses) = (&counts.rules, counts.uses());
        let mut entries = Vec::new();
        for (rule, production) in rules.counts.keys().enumerate() {
            let mut block = Vec::new();
            counts.for_each_entry(production, |symbols| {
                let count = weights.entries(rule)[block.len()] * uses[symbols[2].unwrap_or(0)];
                block.push((count, count, production, symbols));
            });
            if let Some(likeliest) = block
                .iter_mut()
                .max_by(|one, other| one.0.total_cmp(&other.0))
            {
                likeliest.0 = f32::INFINITY;
            }
            entries.extend(block.into_iter().filter(|entry| entry.0 >= LEAST_COUNT));
        }
        entries.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, count, production, [left, right, parent]) in entries.into_iter().take(most) {
            let item = |(&child, split): (&Child, Option<usize>)| match split {
                Some(split) => Some(symbols[split].into()),
                None => self.word(rules, production, child),
            };
            let right = Vec::from_iter(production.right.iter().zip([left, right]).filter_map(item));
            self.grammar
                .add_rule(symbols[parent.unwrap_or(0)], right, count.into())?;
        }
        Ok(())
    }

    /// The first of `symbols` is the start symbol.
    fn add_fallback(&mut self, symbols: &[Nonterminal], suffix: &str) -> Result<(), Error> {
        let any = self.hidden(&format!("{}{suffix}", naming::ANY));
        let rest = self.nonterminal(&format!("{FALLBACK}{suffix}"), FALLBACK);
        self.grammar.inline.insert(rest);
        for &symbol in &symbols[1..] {
            if !self.grammar.is_inline(symbol) {
                self.grammar.add_rule(any, [symbol.into()], 1.0)?;
            }
        }
        self.grammar.add_rule(rest, [any.into()], 1.0)?;
        self.grammar
            .add_rule(rest, [any.into(), rest.into()], 1.0)?;
        self.grammar
            .add_rule(symbols[0], [any.into()], FALLBACK_SHARE)?;
        self.grammar
            .add_rule(symbols[0], [any.into(), rest.into()], FALLBACK_SHARE)
    }

    fn finish(mut self, start: Nonterminal) -> Wcfg {
        self.grammar.start = start;
        self.grammar.labelling = Arc::new(self.labelling);
        self.grammar.trim().frequencies()
    }
}
