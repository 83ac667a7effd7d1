//! Grammars that keep a treebank's labels, and so can parse as the treebank does.
//!
//! `annotation` turns each tree into a derivation, `rules` counts those, and the `lexicon` provides for unknown words.
//! For [`split_labels`], the trainer of `dense` then grows `splits` of each symbol. `export` writes either.

mod annotation;
mod export;
mod lexicon;
mod rules;
mod splits;

use std::sync::Arc;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tree_core::support::within;

use super::dense::{Batch, Model, Trainer, grow};
use super::progress::Controlled;
use super::short::Bounds;
use super::skeletons::MAX_RULES;
use super::vocabulary::OPEN_VOCABULARY;
use super::{Labelled, Settings, Treebank, Watcher, labels};
use crate::error::Error;
use crate::model::Pcfg;
use annotation::Annotation;
use export::{Exporter, FALLBACK_RULES, FALLBACK_SYMBOLS};
use lexicon::{Lexicon, tagged_words};
use rules::Rules;
use splits::Splits;

/// Each has a letter in the names of its non-terminals.
const MOST_MEMBERS: usize = 26;
const MEMBERS: usize = 4;
/// With more context, nearly every symbol is seen once.
const MOST_CONTEXT: usize = 10;
/// A word that is seen no more often cannot choose among the splits of its tag.
const RARE: f64 = 3.0;
/// A member grows to at most this many symbols for each category, and this many in all.
const SPLITS: f64 = 5.0;
const MOST_SYMBOLS: usize = 1_500;

fn annotation(
    treebank: &Treebank,
    strips_function_tags: bool,
    settings: &Settings,
) -> Result<Annotation, Error> {
    within(settings.parents, MOST_CONTEXT, "parents in a label")?;
    within(
        settings.siblings.unwrap_or(0),
        MOST_CONTEXT,
        "siblings in a label",
    )?;
    let annotation = Annotation {
        strips_function_tags,
        parents: settings.parents,
        siblings: settings.siblings,
        has_hidden_start: false,
    };
    annotation.for_trees(treebank)
}

/// What [`labels`] gives, but with the [parents](Settings::parents()) and [siblings](Settings::siblings()) that
/// the settings ask for. And unless the vocabulary is [closed](Settings::closed_vocabulary()), where 20 words or more are
/// seen only once, unknown words are read by their spelling, and every string has a parse.
///
/// # Errors
/// As for [`labels`], or with over 10 parents or siblings.
pub fn annotated_labels(
    treebank: &Treebank,
    strips_function_tags: bool,
    settings: &Settings,
) -> Result<Labelled, Error> {
    let words = tagged_words(treebank);
    let once = words.values().filter(|&&count| count == 1.0).count();
    let is_open = once >= OPEN_VOCABULARY && !settings.closed_vocabulary;
    if !is_open && settings.parents == 0 && settings.siblings.is_none() {
        return labels(treebank, strips_function_tags);
    }
    let annotation = annotation(treebank, strips_function_tags, settings)?;
    let rules = Rules::new(
        treebank,
        annotation,
        Lexicon::new(words, is_open.then_some(1.0)),
    );
    let pcfg = Exporter::new(&rules)?.unsplit(&rules)?;
    Ok(Labelled {
        pcfg,
        renamed: Vec::new(),
    })
}

/// Fits a latent grammar whose non-terminals each refine one of the treebank's labels, for
/// [`Parser::best_by_spans`](crate::Parser::best_by_spans). The trees of `held_out`, which may be none, choose its size.
///
/// It is a mixture of some [members](Settings::members()) that are fitted from different seeds (Petrov, 2010). Unknown
/// words are read by their spelling, and every string has a parse.
///
/// # Errors
/// As for [`annotated_labels`], and at once if the treebank's own rules and words do not fit within the bounds.
pub fn split_labels(
    training: &Treebank,
    held_out: &Treebank,
    strips_function_tags: bool,
    settings: &Settings,
    watcher: &mut dyn Watcher,
) -> Result<Pcfg, Error> {
    let watcher = &mut Controlled::new(watcher);
    let training = &training.as_counts();
    let mut annotation = annotation(training, strips_function_tags, settings)?;
    annotation.siblings.get_or_insert(0);
    let words = tagged_words(training);
    let rarest = words.values().copied().fold(f64::INFINITY, f64::min);
    let rare = (!settings.closed_vocabulary).then_some(RARE.max(rarest));
    let rules = Arc::new(Rules::new(training, annotation, Lexicon::new(words, rare)));
    let exporter = Exporter::new(&rules)?;
    let room = Room::new(&rules, &exporter, settings)?;

    let mut random = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
    let cut = |tree: tree_core::Tree<'_>, count, nodes: &mut _| rules.cut(tree, count, nodes);
    let [training, held_out] =
        [training, held_out].map(|trees| Batch::deal(trees, &cut, &mut random));
    let mut trainer = Trainer::new(
        training,
        held_out,
        Xoshiro256PlusPlus::seed_from_u64(random.random()),
    );
    let first = Model::new(Splits::new(rules.clone()));
    let mut members = Vec::new();
    while members.is_empty() || (members.len() < room.members && !watcher.should_stop()) {
        let mut models = grow(&mut trainer, first.clone(), room.symbols, true, watcher);
        // A member that was stopped half grown would only make the others worse.
        if members.is_empty() || !watcher.should_stop() {
            members.extend(models.pop());
        }
    }
    exporter.mixture(&members, room.rules)
}

/// What the bounds allow.
struct Room {
    members: usize,
    /// For each member.
    symbols: usize,
    /// In all.
    rules: usize,
}

impl Room {
    fn new(rules: &Rules, lexicon: &Exporter, settings: &Settings) -> Result<Self, Error> {
        let wanted = settings.members.unwrap_or(MEMBERS);
        within(wanted, MOST_MEMBERS, "members")?;
        let categories = rules.categories.len();
        let Bounds {
            rules: max_rules,
            nonterminals: max_nonterminals,
        } = Bounds::of(settings);
        // The bound, what the members share, and the least that each needs.
        let needs = [
            (
                "rules",
                max_rules,
                lexicon.grammar.rules.len(),
                rules.counts.len() + FALLBACK_RULES * (categories + 2),
            ),
            (
                "non-terminals",
                max_nonterminals,
                lexicon.grammar.names.len() + 1,
                categories + FALLBACK_SYMBOLS,
            ),
        ];
        let mut members = wanted.max(1);
        for (what, bound, shared, each) in needs {
            let least = shared + each * settings.members.unwrap_or(1).max(1);
            if bound < least {
                within(least, MAX_RULES, "rules in a treebank's own grammar")?;
                return Err(Error::BoundTooLow { what, least });
            }
            members = members.min((bound - shared) / each);
        }
        let [for_rules, for_symbols] =
            needs.map(|(_, bound, shared, _)| (bound - shared) / members);
        let symbols = ((SPLITS * categories as f64) as usize)
            .min(MOST_SYMBOLS)
            .min(for_symbols - FALLBACK_SYMBOLS)
            .min(categories * for_rules / needs[0].3);
        Ok(Self {
            members,
            symbols,
            rules: max_rules,
        })
    }
}
