//! Recovering the unit rules that learning multiplies out.
//!
//! Every step is a change of basis that keeps the weight of each skeleton and leaves no weight
//! negative. It is taken only if rules disappear, so the search ends. `unit_rules` has the steps that
//! add or remove one unit rule, and `classes` the step that makes a new non-terminal. Before them,
//! `factor` tries the grammar's left-factored form.
//!
//! | step | when |
//! |---|---|
//! | add `P -> X` and subtract from the uses of `X` | each use of `P` also occurs with `X` in its place |
//! | add `P -> X` and subtract from the rules of `P` | `P` has every rule of `X` |
//! | make a new non-terminal | some symbols share many uses, or many rules, in the same proportions |
//! | multiply a unit rule out | the rules that this makes exist anyway |

mod classes;
mod edit;
mod factor;
mod rules;
mod slots;
mod unit_rules;

use std::sync::Arc;

use mta::{Control, Tolerance, Weight};

use crate::error::Error;
use crate::model::Wcfg;
use rules::Rules;

impl<W: Weight> Wcfg<W> {
    /// A grammar that gives every skeleton the same weight with fewer rules, or else this one.
    ///
    /// Where `X` can stand wherever `P` does, or `P` has all the rules of `X`, the rule `P -> X`
    /// says so once. Symbols that keep sharing their uses, or their rules, get a new non-terminal. The search is
    /// greedy and its work is bounded, so a still shorter grammar may exist.
    ///
    /// Exact weights stay exact. With floats, a rule goes when the others account for its weight
    /// to within `tolerance`, so give the precision that the weights have. The rules need no longer
    /// sum to 1, so [normalise](Wcfg::normalize) afterwards. A grammar with a negative weight, with
    /// weights that cannot be subtracted, or with inline non-terminals, is left as it is.
    ///
    /// ```
    /// use grammar::Wcfg;
    /// use mta::Tolerance;
    /// let long: Wcfg = "S -> 'a' 'a' 'a' [1] | 'a' 'a' 'b' [3] | 'a' 'b' 'a' [3] | 'a' 'b' 'b' [9]
    ///     S -> 'b' 'a' 'a' [3] | 'b' 'a' 'b' [9] | 'b' 'b' 'a' [9] | 'b' 'b' 'b' [27]".parse()?;
    /// let short = long.shorten(Tolerance::ROUNDING)?.normalize()?;
    /// assert_eq!(short.to_string(), "S -> N1 N1 N1 [1.0]\nN1 -> 'b' [0.75]\nN1 -> 'a' [0.25]\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a weight is out of range.
    pub fn shorten(&self, tolerance: Tolerance) -> Result<Self, Error> {
        self.check_range()?;
        let subtracts = W::one().negated().is_some();
        let is_signed = self.rules.iter().any(|rule| rule.weight.is_below_zero());
        if !subtracts || is_signed || !self.inline.is_empty() {
            return Ok(self.clone());
        }
        let trimmed = self.trim();
        let trimmed = factor::factored(&trimmed, tolerance).unwrap_or(trimmed);
        let mut rules = Rules::new(&trimmed, tolerance);
        loop {
            let before = rules.len();
            unit_rules::inline_trivial(&mut rules);
            unit_rules::improve(&mut rules);
            // A set of symbols that an existing non-terminal can stand for needs no new one.
            if rules.len() == before {
                classes::improve(&mut rules);
            }
            Control::check()?;
            if rules.len() == before {
                break;
            }
        }
        let mut short = rules.to_grammar(&trimmed).unwrap_or(trimmed);
        short.unknown = self.unknown;
        Arc::make_mut(&mut short.labelling).has_spellings = self.labelling.has_spellings;
        Ok(if short.rules.len() < self.rules.len() {
            short
        } else {
            self.clone()
        })
    }
}
