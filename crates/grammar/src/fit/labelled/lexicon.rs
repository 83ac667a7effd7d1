//! The rules by which tags become words, including words that they were never seen with.
//!
//! Training sees a rare word only as its class by spelling. In the grammar, a tag's rule for such a class leads to
//! a non-terminal that has those rare words. That one backs off to the class's own non-terminal, which has the
//! terminal for unknown words and all its known words that are not common, and to one for the class's shape, which has
//! all the classes of that shape. None of them makes a node, and all the splits of a tag share them.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexMap;
use tree_core::Symbol;

use super::export::Exporter;
use super::rules::Rules;
use crate::error::Error;
use crate::fit::Treebank;
use crate::fit::vocabulary::UNKNOWN_WORD;
use crate::model::{Item, Nonterminal, spelling};

/// A suffix makes a class if this many rare words have it.
const WORDS_IN_A_CLASS: f64 = 30.0;
/// A word that is seen more often has been seen with all its tags.
const COMMON: f64 = 100.0;
/// What each rare word of a tag gives to its class, and to its shape.
const TO_THE_CLASS: f64 = 0.6;
const TO_THE_SHAPE: f64 = 0.05;
/// The share of the unknown word of no class.
const TO_ANY_WORD: f64 = 1e-3;
/// The count of a known word in its class, where each word that was seen once counts 1 for the unknown ones.
const KNOWN_WORD: f64 = 0.3;

type Counts = IndexMap<Symbol, f64, DefaultHashBuilder>;

pub(super) struct Lexicon {
    /// Of the words that stand alone under a tag.
    counts: Counts,
    /// A word is rare up to this count. It is below zero in a closed vocabulary.
    rare: f64,
    /// By class, the number of rare words that it could have.
    sizes: HashMap<String, f64>,
}

/// The count of each word that stands alone under a tag.
pub(super) fn tagged_words(treebank: &Treebank) -> Counts {
    let mut counts = Counts::default();
    for (tree, count) in treebank.iter() {
        let tags = tree.preorder().filter(|node| node.size() == 2);
        for word in tags.flat_map(|tag| tag.leaves()) {
            *counts.entry(word).or_default() += count;
        }
    }
    counts
}

impl Lexicon {
    /// Words up to the count `rare` are rare. With `None`, no word is, and there is no unknown word.
    pub(super) fn new(counts: Counts, rare: Option<f64>) -> Self {
        let rare = rare.unwrap_or(-1.0);
        let mut sizes = HashMap::new();
        for (word, _) in counts.iter().filter(|(_, count)| **count <= rare) {
            for class in spelling::classes(word.name()) {
                *sizes.entry(class).or_default() += 1.0;
            }
        }
        Self {
            counts,
            rare,
            sizes,
        }
    }

    pub(super) fn is_open(&self) -> bool {
        !self.sizes.is_empty()
    }

    /// The narrowest class of a word that is large enough, and that of its shape.
    fn classes(&self, word: Symbol) -> [Symbol; 2] {
        let classes = spelling::classes(word.name());
        let shape = &classes[classes.len() - 1];
        let is_large = |class: &&String| {
            self.sizes
                .get(*class)
                .is_some_and(|&size| size >= WORDS_IN_A_CLASS)
        };
        [classes.iter().find(is_large).unwrap_or(shape), shape].map(|name| Symbol::leaf(name))
    }

    pub(super) fn class_if_rare(&self, word: Symbol) -> Option<Symbol> {
        let count = self.counts.get(&word).copied().unwrap_or(0.0);
        (count <= self.rare).then(|| self.classes(word)[0])
    }
}

impl Exporter {
    /// Adds the rules below the tags. Gives the non-terminal for each tag and class of [`Rules::rare`].
    pub(super) fn add_lexicon(&mut self, rules: &Rules) -> Result<Vec<Nonterminal>, Error> {
        let lexicon = &rules.lexicon;
        if !lexicon.is_open() {
            return Ok(Vec::new());
        }
        let unknown = Symbol::leaf(UNKNOWN_WORD);
        self.grammar.unknown = Some(unknown);
        self.labelling.has_spellings = true;
        let mut classes = HashMap::<Symbol, Nonterminal>::new();
        let mut shapes = HashMap::<Symbol, Nonterminal>::new();
        let mut of_tags = Vec::new();
        for (&(tag, class), words) in &rules.rare {
            let [_, shape] = lexicon.classes(*words.keys().next().unwrap_or(&class));
            let own = self.hidden(&format!("{}_{}", rules.categories[tag].label, short(class)));
            let of_class = *classes
                .entry(class)
                .or_insert_with(|| self.hidden(&format!("Any_{}", short(class))));
            let of_shape = *shapes
                .entry(shape)
                .or_insert_with(|| self.hidden(&format!("Shape_{}", short(shape))));
            for (&word, &count) in words {
                // Counts need not be whole numbers.
                let once = count.min(1.0);

                let rules = [
                    (
                        own,
                        Item::Terminal(word),
                        count - once * (TO_THE_CLASS + TO_THE_SHAPE),
                    ),
                    (own, of_class.into(), once * TO_THE_CLASS),
                    (own, of_shape.into(), once * TO_THE_SHAPE),
                    (
                        of_class,
                        Item::Terminal(class),
                        once / lexicon.counts[&word].max(1.0).powi(2),
                    ),
                    (of_shape, of_class.into(), once),
                    (of_shape, Item::Terminal(unknown), once * TO_ANY_WORD),
                ];
                for (left, right, count) in rules {
                    self.grammar.add_rule(left, [right], count)?;
                }
            }
            of_tags.push(own);
        }
        for (&word, _) in lexicon.counts.iter().filter(|(_, count)| **count <= COMMON) {
            if let Some(&class) = classes.get(&lexicon.classes(word)[0]) {
                self.grammar
                    .add_rule(class, [Item::Terminal(word)], KNOWN_WORD)?;
            }
        }
        Ok(of_tags)
    }
}

/// `Aa_ing` for `<unk:Aa:ing>`.
fn short(class: Symbol) -> String {
    let inner = class
        .name()
        .trim_start_matches("<unk:")
        .trim_end_matches('>');
    inner.replace(':', "_")
}
