//! Seeded random PCFGs of the kind that people write: ambiguous, with shared words and unit rules.

use std::ops::Range;

use grammar::{Item, Nonterminal, Pcfg, Wcfg};
use rand::RngExt;
use rand::seq::IndexedRandom;
use tree_core::MAX_RANK;

use super::ImpossibleTarget;
use crate::testers::{Random, seeded};

/// Most draws are kept, so a recipe that fails this often has no grammar.
const ATTEMPTS: usize = 200;
/// How often a rule is a unit rule, has a right side that another has, or has a word for a child.
const UNIT_RULES: f64 = 0.15;
const SHARED_RIGHT_SIDES: f64 = 0.2;
const WORDS_AS_CHILDREN: f64 = 0.25;
/// A grammar whose strings are longer than this on average is drawn again.
const MAX_MEAN_LENGTH: f64 = 25.0;
/// The share of a non-terminal's weight that its words have. With much less, most draws would diverge.
const SHARE_OF_WORDS: Range<f64> = 0.4..0.8;
/// Written grammars mostly have a few alternatives for a non-terminal.
const MOST_PHRASES: usize = 3;

/// A recipe for PCFGs that are seldom invertible, and mostly have infinitely many co-linear classes.
///
/// ```
/// let pcfg = cstar::testkit::RandomPcfg::new(5).grammar(7)?;
/// assert_eq!(pcfg.nonterminals().len(), 5);
/// # Ok::<(), cstar::testkit::ImpossibleTarget>(())
/// ```
#[derive(Clone, Debug)]
pub struct RandomPcfg {
    nonterminals: usize,
    words: usize,
    ranks: Vec<usize>,
    is_dense: bool,
    spread: f64,
}

impl RandomPcfg {
    /// Grammars with three words and ranks 2 and 3. Each non-terminal has one or two words and one to
    /// three other rules, whose weights are within a factor of 10.
    pub fn new(nonterminals: usize) -> Self {
        Self {
            nonterminals,
            words: 3,
            ranks: vec![2, 3],
            is_dense: false,
            spread: 10.0,
        }
    }

    /// Sets the number of words.
    #[must_use]
    pub fn words(mut self, words: usize) -> Self {
        self.words = words;
        self
    }

    /// Sets the lengths of right sides, which are drawn evenly.
    #[must_use]
    pub fn ranks(mut self, ranks: impl IntoIterator<Item = usize>) -> Self {
        self.ranks = ranks.into_iter().filter(|&rank| rank > 1).collect();
        self
    }

    /// Gives each non-terminal every word and every pair of non-terminals instead.
    #[must_use]
    pub fn dense(mut self) -> Self {
        self.is_dense = true;
        self
    }

    /// Sets the greatest ratio between the weights of two rules of one kind.
    #[must_use]
    pub fn spread(mut self, ratio: f64) -> Self {
        self.spread = ratio;
        self
    }

    /// The grammar for this seed. It has no useless rule.
    pub fn grammar(&self, seed: u64) -> Result<Pcfg, ImpossibleTarget> {
        if self.ranks.iter().any(|&rank| rank > MAX_RANK) {
            return Err(ImpossibleTarget);
        }
        let mut random = seeded(seed);
        for _ in 0..ATTEMPTS {
            if let Some(grammar) = self.draw(&mut random)
                && grammar.useless_rules().is_empty()
                && let Ok(pcfg) = grammar.normalize()
                && pcfg
                    .expected_length()
                    .is_ok_and(|length| length <= MAX_MEAN_LENGTH)
            {
                return Ok(pcfg);
            }
        }
        Err(ImpossibleTarget)
    }

    /// One attempt at a grammar. It is `None` if the choices lead nowhere.
    fn draw(&self, random: &mut Random) -> Option<Wcfg> {
        let mut grammar = Wcfg::new("N0");
        let lefts: Vec<_> = (0..self.nonterminals)
            .map(|left| grammar.nonterminal(&format!("N{left}")))
            .collect();
        let words: Vec<_> = (0..self.words)
            .map(|word| Item::terminal(&format!("w{word}")))
            .collect();
        let mut phrases: Vec<Vec<Vec<Item>>> = Vec::new();
        for _ in &lefts {
            let own = if self.is_dense {
                all_pairs(&lefts)
            } else {
                self.some_phrases(&lefts, &words, &phrases, random)?
            };
            phrases.push(own);
        }
        if !self.is_dense {
            connect(&lefts, &mut phrases, random)?;
        }
        for (&left, phrases) in lefts.iter().zip(phrases) {
            let count = if self.is_dense {
                words.len()
            } else {
                random.random_range(1..=2)
            };
            let lexicon = words
                .sample(random, count)
                .map(|&word| vec![word])
                .collect();
            let share_of_words = random.random_range(SHARE_OF_WORDS);
            self.add(&mut grammar, left, lexicon, share_of_words, random)?;
            self.add(&mut grammar, left, phrases, 1.0 - share_of_words, random)?;
        }
        if lefts.is_empty() {
            None
        } else {
            Some(grammar)
        }
    }

    fn some_phrases(
        &self,
        lefts: &[Nonterminal],
        words: &[Item],
        earlier: &[Vec<Vec<Item>>],
        random: &mut Random,
    ) -> Option<Vec<Vec<Item>>> {
        let mut phrases = Vec::new();
        for _ in 0..random.random_range(1..=MOST_PHRASES) {
            if random.random_bool(UNIT_RULES) {
                phrases.push(vec![Item::from(*lefts.choose(random)?)]);
            } else if random.random_bool(SHARED_RIGHT_SIDES) && !earlier.is_empty() {
                phrases.push(earlier.choose(random)?.choose(random)?.clone());
            } else {
                let mut right = Vec::new();
                for _ in 0..*self.ranks.choose(random)? {
                    let is_word = random.random_bool(WORDS_AS_CHILDREN);
                    right.push(if is_word {
                        *words.choose(random)?
                    } else {
                        (*lefts.choose(random)?).into()
                    });
                }
                phrases.push(right);
            }
        }
        Some(phrases)
    }

    /// Adds rules whose weights sum to `total`.
    fn add(
        &self,
        grammar: &mut Wcfg,
        left: Nonterminal,
        rights: Vec<Vec<Item>>,
        total: f64,
        random: &mut Random,
    ) -> Option<()> {
        let weights: Vec<_> = rights
            .iter()
            .map(|_| self.spread.powf(random.random()))
            .collect();
        let sum: f64 = weights.iter().sum();
        for (right, weight) in rights.into_iter().zip(weights) {
            grammar.add_rule(left, right, total * weight / sum).ok()?;
        }
        Some(())
    }
}

fn all_pairs(lefts: &[Nonterminal]) -> Vec<Vec<Item>> {
    let mut pairs = Vec::new();
    for &first in lefts {
        for &second in lefts {
            pairs.push(vec![first.into(), second.into()]);
        }
    }
    pairs
}

/// Gives each non-terminal but the first a use under an earlier one, so that all are reached.
fn connect(
    lefts: &[Nonterminal],
    phrases: &mut [Vec<Vec<Item>>],
    random: &mut Random,
) -> Option<()> {
    for (number, &left) in lefts.iter().enumerate().skip(1) {
        if !phrases[..number]
            .iter()
            .flatten()
            .flatten()
            .any(|&item| item == left.into())
        {
            let mut right = vec![left.into()];
            right.insert(random.random_range(0..=1), (*lefts.choose(random)?).into());
            phrases[random.random_range(0..number)].push(right);
        }
    }
    Some(())
}
