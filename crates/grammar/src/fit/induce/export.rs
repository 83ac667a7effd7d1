//! A model of fixed pairs as a grammar.

use ndarray::Axis;

use super::model::{Model, Sizes};
use crate::error::Error;
use crate::fit::discounting::words_in_classes;
use crate::fit::vocabulary::Vocabulary;
use crate::model::{Item, Wcfg};

/// A word is not written in a class where it is expected less often, unless it is in no other.
const LEAST_COUNT_OF_A_WORD: f32 = 0.01;

/// The rules of a model of these sizes, if each word that is in a class is in just one.
pub(super) fn fewest_rules(sizes: Sizes, vocabulary: &Vocabulary) -> usize {
    sizes.lefts() * sizes.rights() + vocabulary.classed() + sizes.classes
}

impl Model {
    /// The rules that are expected at least `least` times. With zero, no string over its words gets zero.
    /// Words leave the classes where they are rare until there are at most `max_rules`, or they cannot.
    pub(super) fn grammar(
        &self,
        vocabulary: &Vocabulary,
        least: f32,
        max_rules: usize,
    ) -> Result<Wcfg, Error> {
        let Sizes { pairs, classes, .. } = self.sizes;
        let mut grammar = Wcfg::new("S");
        let mut lefts: Vec<_> = (0..2 * pairs)
            .map(|_| grammar.fresh_nonterminal())
            .collect();
        lefts.push(grammar.start);
        let classes: Vec<_> = (0..classes).map(|_| grammar.fresh_nonterminal()).collect();
        let (direct, classed) = vocabulary.words.split_at(vocabulary.direct);
        let rights = (0..pairs)
            .map(|pair| vec![lefts[pair].into(), lefts[pairs + pair].into()])
            .chain(direct.iter().map(|&word| vec![Item::Terminal(word)]))
            .chain(classes.iter().map(|&class| vec![class.into()]));
        for (row, right) in rights.enumerate() {
            for (column, &left) in lefts.iter().enumerate() {
                if self.counts.rules[(row, column)] >= least {
                    let weight = self.weights.rules[(row, column)];
                    grammar.add_rule(left, right.clone(), weight.into())?;
                }
            }
        }
        let uses = self.counts.words.sum_axis(Axis(0)).to_vec();
        let in_classes = |least| words_in_classes(&self.weights.words, &uses, least);
        let mut least = least.max(LEAST_COUNT_OF_A_WORD);
        while least.is_finite() && grammar.rules.len() + in_classes(least).count() > max_rules {
            least *= 2.0;
        }
        for (word, class, weight) in in_classes(least) {
            grammar.add_rule(
                classes[class],
                [Item::Terminal(classed[word])],
                weight.into(),
            )?;
        }
        Ok(grammar.trim().frequencies())
    }
}
