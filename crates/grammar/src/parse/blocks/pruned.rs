//! Posteriors from coarse to fine (Charniak et al., 2006; Petrov and Klein, 2007).
//!
//! A first chart, whose symbols are the classes themselves, says which classes each span is at all likely to have,
//! and the others are skipped.

use mta::{Wide, Zero};

use super::classes::Set;
use super::inside::{Chart, Word};
use super::rules::{Entries, LANES, Rules};
use super::{Layout, words};
use crate::error::Error;
use crate::model::Wcfg;
use crate::parse::marginals::Posteriors;
use crate::parse::{Trie, Weights};
use crate::transform::units::Numbering;

/// A span keeps the classes that the chart before expects this often: the coarse chart, and then the first member's.
const LEAST_POSTERIORS: [f32; 2] = [3e-4, 1e-3];
/// Where nothing is pruned, only smaller posteriors than this are left out.
const LEAST_WITHOUT_PRUNING: f32 = 1e-5;
/// The uses of symbols need only be rough, so they are those of derivations up to this deep.
const LEVELS_TO_COUNT: usize = 40;

#[derive(Clone, Debug)]
struct Coarse {
    rules: Rules<f32, 1>,
    /// By symbol, its class and its share of that class's uses.
    shares: Vec<Option<(usize, f64)>>,
}

#[derive(Clone, Debug)]
pub(in crate::parse) struct Pruned {
    /// Only a grammar with split labels has one.
    coarse: Option<Coarse>,
    members: Vec<Rules<f32, LANES>>,
    nonterminals: usize,
}

impl Pruned {
    /// `None` unless the grammar is a latent one.
    pub(in crate::parse) fn new(
        grammar: &Wcfg<Wide>,
        trie: &Trie,
        weights: &Weights<Wide>,
    ) -> Option<Self> {
        let layout = Layout::new(grammar, trie, weights)?;
        let coarse = grammar
            .has_split_labels()
            .then(|| Coarse::new(grammar, &trie.numbering, &layout));
        Some(Self {
            coarse: coarse.flatten(),
            members: layout.rules(),
            nonterminals: trie.numbering.nonterminals,
        })
    }

    /// The posteriors under each member that derives the string. If none does after pruning, they are tried
    /// without it.
    pub(in crate::parse) fn posteriors(
        &self,
        trie: &Trie,
        weights: &Weights<Wide>,
        terminals: &[usize],
    ) -> Result<Vec<Vec<Posteriors>>, Error> {
        if terminals.is_empty() {
            return Ok(Vec::new());
        }
        let words = words(trie, weights, terminals);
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

impl Coarse {
    /// Each class's rules are the mean of its symbols', by their uses. `None` if those are not finite.
    fn new(grammar: &Wcfg<Wide>, numbering: &Numbering, layout: &Layout) -> Option<Self> {
        let Layout {
            classes,
            entries: fine,
            members,
        } = layout;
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
                .map(|class| (class, uses / totals[class]))
        };
        let shares = Vec::from_iter(classes.of_symbol.iter().zip(&uses).map(share));
        let project = |symbols: &[usize], weight: f64| {
            let parent = shares[symbols[symbols.len() - 1]]?.1;
            let classes: Option<Vec<_>> = symbols
                .iter()
                .map(|&symbol| classes.of_symbol[symbol])
                .collect();
            Some((classes?, weight * parent))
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
            pairs: pairs
                .map(|(classes, weight)| ([classes[0], classes[1], classes[2]], weight))
                .collect(),
            chains: chains
                .map(|(classes, weight)| ([classes[0], classes[1]], weight))
                .collect(),
        };
        let themselves = Vec::from_iter((0..classes.len()).map(Some));
        Some(Self {
            rules: Rules::new(
                classes,
                &themselves,
                classes.of_symbol[members[0].0]?,
                &entries,
            ),
            shares,
        })
    }

    fn project(&self, word: &Word) -> Word {
        let projected = |&(symbol, weight): &(usize, f64)| {
            self.shares[symbol].map(|(class, share)| (class, share * weight))
        };
        word.iter().filter_map(projected).collect()
    }
}
