//! Posteriors under a latent grammar, from coarse to fine (Charniak et al., 2006; Petrov and Klein, 2007).
//!
//! Such a grammar has few `classes` of symbols, and most of the possible `rules` between any three classes that
//! have one. So a span is filled class by class, with vector instructions. A first chart, whose symbols are the
//! classes themselves, says which classes each span is at all likely to have, and the others are skipped.
//!
//! It is kept beside the sparse chart because it is some hundreds of times quicker on such grammars.

mod classes;
mod inside;
mod outside;
mod rules;

use mta::{Wide, Zero};

use super::marginals::Posteriors;
use super::{Trie, Weights};
use crate::error::Error;
use crate::model::Wcfg;
use crate::transform::units::{self, Numbering};
use crate::weigh::sums::Sums;
use classes::{Classes, Set};
use inside::{Chart, Word};
use rules::{Entries, LANES, Rules};

/// A grammar with no members and fewer rules of two symbols is left to the sparse chart, which is exact.
const FEWEST_RULES: usize = 2_000;
/// So is one whose classes have so many symbols that each pair of them would be too large.
const MOST_IN_A_CLASS: usize = 300;
/// Single precision keeps weights within this range well.
const WEIGHTS: std::ops::Range<f64> = 1e-20..1e3;
/// A span keeps the classes that the chart before expects this often: the coarse chart, and then the first member's.
const LEAST_POSTERIORS: [f32; 2] = [3e-4, 1e-3];
/// Where nothing is pruned, only smaller posteriors than this are left out.
const LEAST_WITHOUT_PRUNING: f32 = 1e-5;
/// The uses of symbols need only be rough, so they are those of derivations up to this deep.
const LEVELS_TO_COUNT: usize = 40;

#[derive(Clone, Debug)]
struct Coarse {
    rules: Rules<1>,
    /// By symbol, its class and its share of that class's uses.
    shares: Vec<Option<(usize, f32)>>,
}

#[derive(Clone, Debug)]
pub(super) struct Latent {
    /// Only a grammar with split labels has one.
    coarse: Option<Coarse>,
    members: Vec<Rules<LANES>>,
    nonterminals: usize,
}

/// The rules of two symbols, and the chains of unit rules between non-terminals.
fn entries(grammar: &Wcfg<Wide>, trie: &Trie, weights: &Weights<Wide>) -> Entries {
    let mut pairs = Vec::new();
    for rule in &grammar.rules {
        if let [left, right] = *rule.right {
            let symbols = [
                trie.numbering.of(left),
                trie.numbering.of(right),
                rule.left.0,
            ];
            pairs.push((symbols, rule.weight.saturating_f64()));
        }
    }
    Entries {
        start: trie.start,
        pairs,
        chains: proper_chains(&weights.units, Wide::saturating_f64),
    }
}

fn proper_chains<W: Copy>(
    closure: &units::Closure<W>,
    to_double: fn(W) -> f64,
) -> Vec<([usize; 2], f64)> {
    let mut chains = Vec::new();
    for (bottom, above) in closure.iter().enumerate() {
        let weights = above
            .iter()
            .map(|&(top, sum)| ([bottom, top], to_double(sum) - f64::from(top == bottom)));
        chains.extend(weights.filter(|(_, weight)| *weight > 0.0));
    }
    chains
}

impl Latent {
    /// `None` unless the grammar is of this kind.
    pub(super) fn new(grammar: &Wcfg<Wide>, trie: &Trie, weights: &Weights<Wide>) -> Option<Self> {
        let is_plain = |rule: &crate::model::Rule<Wide>| {
            rule.right.len() <= 2 && WEIGHTS.contains(&rule.weight.saturating_f64())
        };
        let pairs = grammar
            .rules
            .iter()
            .filter(|rule| rule.right.len() == 2)
            .count();
        let is_worth =
            grammar.has_split_labels() || (pairs >= FEWEST_RULES && !trie.is_right_linear(grammar));
        if !is_worth || !grammar.rules.iter().all(is_plain) {
            return None;
        }
        let mut starts = Vec::from_iter(grammar.labelling.members.iter().map(|member| member.0));
        starts.extend(starts.is_empty().then_some(trie.start));
        let classes = Classes::new(grammar, &trie.numbering, &starts)?;
        let mut entries = entries(grammar, trie, weights);
        let mut members = Vec::new();
        for &start in &starts {
            let is_own = trie.reached_from(grammar, start);
            let classes_of_own = classes.of_symbol.iter().zip(is_own);
            let class_of =
                Vec::from_iter(classes_of_own.map(|(class, is_own)| class.filter(|_| is_own)));
            if (0..classes.len()).any(|class| {
                class_of.iter().filter(|own| **own == Some(class)).count() > MOST_IN_A_CLASS
            }) {
                return None;
            }
            entries.start = start;
            members.push(Rules::new(&classes, &class_of, &entries));
        }
        let coarse = grammar
            .has_split_labels()
            .then(|| Coarse::new(grammar, &trie.numbering, &classes, &entries));
        Some(Self {
            coarse: coarse.flatten(),
            members,
            nonterminals: trie.numbering.nonterminals,
        })
    }

    /// The posteriors under each member that derives the string. If none does after pruning, they are tried
    /// without it.
    pub(super) fn posteriors(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
        terminals: &[usize],
    ) -> Result<Vec<Vec<Posteriors>>, Error> {
        if terminals.is_empty() {
            return Ok(Vec::new());
        }
        let mut sums = Sums::new(self.nonterminals);
        let words = Vec::from_iter(
            terminals
                .iter()
                .map(|&terminal| word(trie, weights, terminal, &mut sums)),
        );
        if let Some(coarse) = &self.coarse {
            let projected = Vec::from_iter(words.iter().map(|word| coarse.project(word)));
            let Some(found) =
                Chart::new(&coarse.rules, &projected, None)?.posteriors(LEAST_POSTERIORS[0])?
            else {
                return Ok(Vec::new());
            };
            let charts = self.of_members(&words, Some(found.likely))?;
            if !charts.is_empty() {
                return Ok(charts);
            }
        }
        self.of_members(&words, None)
    }

    fn of_members(
        &self,
        words: &[Word],
        mut allowed: Option<Vec<Set>>,
    ) -> Result<Vec<Vec<Posteriors>>, Error> {
        let least = if allowed.is_some() {
            LEAST_POSTERIORS[1]
        } else {
            LEAST_WITHOUT_PRUNING
        };
        let mut charts = Vec::new();
        for rules in &self.members {
            let Some(mut found) =
                Chart::new(rules, words, allowed.as_deref())?.posteriors(least)?
            else {
                continue;
            };
            for span in &mut found.posteriors {
                span.symbols
                    .retain(|&(symbol, _)| (symbol as usize) < self.nonterminals);
            }
            if charts.is_empty() {
                allowed = Some(found.likely);
            }
            charts.push(found.posteriors);
        }
        Ok(charts)
    }
}

/// A terminal's weight as itself, and as each non-terminal.
fn word(trie: &Trie, weights: &Weights<Wide>, terminal: usize, sums: &mut Sums<f64>) -> Word {
    for &rule in &trie.unit_rules[terminal] {
        let (left, weight) = weights.rules[rule];
        for &(top, chains) in &weights.units[left] {
            sums.add(top, (weight * chains).saturating_f64());
        }
    }
    let entries = sums
        .entries()
        .map(|(symbol, &weight)| (symbol, weight as f32));
    let word = entries.chain([(terminal, 1.0)]).collect();
    sums.clear();
    word
}

impl Coarse {
    /// Each class's rules are the mean of its symbols', by their uses. `None` if those are not finite.
    fn new(
        grammar: &Wcfg<Wide>,
        numbering: &Numbering,
        classes: &Classes,
        fine: &Entries,
    ) -> Option<Self> {
        let mut uses = grammar
            .map_weights(|weight| weight.saturating_f64())
            .rough_uses(1.0, LEVELS_TO_COUNT);
        uses.resize(numbering.len(), 1.0);
        let mut totals = vec![0.0; classes.len()];
        for (class, uses) in classes.of_symbol.iter().zip(&uses) {
            class.inspect(|&class| totals[class] += uses);
        }
        totals.iter().all(|total| total.is_finite()).then_some(())?;
        let share = |(class, uses): (&Option<usize>, &f64)| {
            class
                .filter(|_| !uses.is_zero())
                .map(|class| (class, (uses / totals[class]) as f32))
        };
        let shares = Vec::from_iter(classes.of_symbol.iter().zip(&uses).map(share));
        let project = |symbols: &[usize], weight: f64| {
            let parent = shares[symbols[symbols.len() - 1]]?.1;
            let classes: Option<Vec<_>> = symbols
                .iter()
                .map(|&symbol| classes.of_symbol[symbol])
                .collect();
            Some((classes?, weight * f64::from(parent)))
        };
        let pairs = fine
            .pairs
            .iter()
            .filter_map(|(symbols, weight)| project(symbols, *weight));
        let chains = fine
            .chains
            .iter()
            .filter_map(|(symbols, weight)| project(symbols, *weight));
        let entries = Entries {
            start: classes.of_symbol[fine.start]?,
            pairs: pairs
                .map(|(classes, weight)| ([classes[0], classes[1], classes[2]], weight))
                .collect(),
            chains: chains
                .map(|(classes, weight)| ([classes[0], classes[1]], weight))
                .collect(),
        };
        let themselves = Vec::from_iter((0..classes.len()).map(Some));
        Some(Self {
            rules: Rules::new(classes, &themselves, &entries),
            shares,
        })
    }

    fn project(&self, word: &Word) -> Word {
        let projected = |&(symbol, weight): &(usize, f32)| {
            self.shares[symbol].map(|(class, share)| (class, share * weight))
        };
        word.iter().filter_map(projected).collect()
    }
}
