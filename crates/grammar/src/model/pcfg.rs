//! Probabilistic grammars, and the normalisation that makes them (Abney, McAllester and Pereira, 1999; Smith
//! and Johnson, 2007).
//!
//! With Z(A) the total weight of A's derivations, a rule A → α gets its weight times Z(α) / Z(A). Every
//! derivation's weight is then divided by the same Z(S), so their ratios stay.

use std::fmt;
use std::ops::Deref;

use mta::control::Cached;
use mta::{Weight, Wide};
use tree_core::Tree;

use crate::analysis::mass;
use crate::error::Error;
use crate::model::{Rule, Wcfg};
use crate::weigh::Scorer;

/// A weight is taken for a decimal of this many digits if it is within a few roundings of one.
const SHORT_DECIMAL_DIGITS: usize = 12;
const A_FEW_ROUNDINGS: f64 = 4e-15;

/// A grammar whose rules sum to 1 under each left side, whose trees sum to 1, and which has no
/// useless rule. Only [`Wcfg::normalize`] makes one. It dereferences to [`Wcfg`].
#[derive(Clone)]
pub struct Pcfg {
    grammar: Wcfg,
    original_mass: Wide,
    /// Whether it is on the edge of divergence, so that derivations have no mean size.
    pub(crate) critical: bool,
    scorer: Cached<Box<Result<Scorer, Error>>>,
}

/// The short decimal that `value` is within rounding of, if there is one, so 0.5 prints as 0.5.
pub(crate) fn tidy(value: f64) -> f64 {
    let decimals = SHORT_DECIMAL_DIGITS - 1;
    let short = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if value.relative_difference(&short) <= A_FEW_ROUNDINGS {
        short
    } else {
        value
    }
}

fn tidy_wide(value: Wide) -> Wide {
    value.to_f64().map_or(value, |plain| tidy(plain).into())
}

impl<W: Weight> Wcfg<W> {
    /// The total weight of all derivations.
    ///
    /// # Errors
    /// If a weight is negative or the total is infinite.
    pub fn mass(&self) -> Result<Wide, Error> {
        Ok(tidy_wide(
            mass::solve(&self.to_positive()?)?.totals[self.start.0],
        ))
    }

    /// The PCFG that gives each derivation its share of the total weight.
    ///
    /// # Errors
    /// If a weight is negative, the total is zero or infinite, or a probability is below the
    /// range of `f64`.
    pub fn normalize(&self) -> Result<Pcfg, Error> {
        let grammar = self.to_positive()?;
        if grammar.rules.is_empty() {
            return Err(Error::EmptyLanguage(self.name(self.start).to_owned()));
        }
        let mass::Masses { totals, critical } = mass::solve(&grammar)?;
        // These sums equal the totals, but dividing by them leaves the rules proper to the last digit.
        let sum = |rules: Vec<usize>| {
            tidy_wide(
                rules
                    .iter()
                    .map(|&rule| grammar.rules[rule].mass(&totals))
                    .sum(),
            )
        };
        let sums: Vec<_> = grammar.rules_by_left().into_iter().map(sum).collect();
        let normalize = |rule: &Rule<Wide>| {
            let probability = (rule.mass(&totals) / sums[rule.left.0]).to_f64();
            let probability =
                probability.ok_or_else(|| Error::OutOfRange(grammar.production(rule)))?;
            Ok(rule.with_weight(tidy(probability).min(1.0)))
        };
        let rules = grammar
            .rules
            .iter()
            .map(normalize)
            .collect::<Result<Vec<_>, Error>>()?;
        let original_mass = tidy_wide(totals[self.start.0]);
        Ok(Pcfg::new(
            grammar.with_rules(rules),
            original_mass,
            critical,
        ))
    }
}

impl Pcfg {
    /// `grammar` must be proper.
    pub(crate) fn new(grammar: Wcfg, original_mass: Wide, critical: bool) -> Self {
        Self {
            grammar,
            original_mass,
            critical,
            scorer: Cached::default(),
        }
    }

    /// The probability of the skeleton of `tree`. The first call prepares a [`Scorer`], which is kept.
    ///
    /// # Errors
    /// As for [`Scorer::new`] and [`Scorer::weight`].
    pub fn probability(&self, tree: Tree<'_>) -> Result<Wide, Error> {
        match &**self
            .scorer
            .get_or_make(|| Box::new(Scorer::new(&self.grammar)))?
        {
            Ok(scorer) => scorer.weight(tree),
            Err(error) => Err(error.clone()),
        }
    }

    /// The total weight of the grammar that this one was normalised from.
    pub fn original_mass(&self) -> Wide {
        self.original_mass
    }
}

impl Deref for Pcfg {
    type Target = Wcfg;

    fn deref(&self) -> &Wcfg {
        &self.grammar
    }
}

impl From<Pcfg> for Wcfg {
    fn from(pcfg: Pcfg) -> Self {
        pcfg.grammar
    }
}

impl fmt::Debug for Pcfg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pcfg")
            .field("grammar", &self.grammar)
            .field("original_mass", &self.original_mass)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Pcfg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.grammar.fmt(f)
    }
}
