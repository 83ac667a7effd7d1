//! Trying what scores can do for a fitted grammar.
//!
//! Trees are drawn from the grammar and weighted by their scores, and a grammar is fitted to those.
//! That is done twice, as the second grammar is a better one to draw from. If the scores are then
//! near a grammar's, the weights are fitted to the scores themselves, and again once those are corrected for
//! any `fixed_noise`. Strings are held as flat trees, and take the same steps.

use grammar::Pcfg;
use grammar::fit::{self, FALLBACK_NONTERMINALS, Settings, Treebank, Watcher};
use mta::Weight;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use super::distance::STANDARD_ERRORS;
use super::evidence::{Evidence, Total};
use super::survey::Survey;
use super::validation::{CLOSER, Candidate, NARROW_SPREAD, Validator};
use super::watch::Watch;
use super::{Distance, Fit, Refinement};
use crate::error::Error;
use crate::oracle::Membership;

/// This share of the queries is spent first. The rest is not spent if the scores are far from any
/// grammar and gave no closer one.
const FIRST_ROUND: f64 = 0.4;
/// With fewer held-out trees than this, a share of the weighted ones helps to choose the size.
const ENOUGH_HELD_OUT: f64 = 500.0;
const SHARE_HELD_OUT: f64 = 0.1;
/// With a spread above this the scores are far from the grammar's, and regression does harm.
const WIDEST_TO_REGRESS: f64 = 1.5;
/// A grammar of up to this many non-terminals may be a short one in disguise, of up to this many rules.
const SMALL_GRAMMAR: usize = 40;
const SHORT_GRAMMAR: usize = 100;

pub(super) struct Refiner<'a> {
    pub(super) first: &'a Fit,
    /// For fitting again, which keeps the first grammar's terminals.
    pub(super) settings: Settings,

    pub(super) validator: Validator<'a>,
    pub(super) budget: usize,
    /// The first grammar, and then those that the scores suggest.
    pub(super) candidates: Vec<Candidate>,
}

impl Refiner<'_> {
    /// Asks the oracle for scores, fits candidates to them, and keeps the one that the validator
    /// chooses.
    pub(super) fn run<W: Weight>(
        mut self,
        oracle: &mut dyn Membership<W>,
        mut watch: Watch<'_>,
    ) -> Result<Fit, Error> {
        let Fit {
            pcfg,
            training_trees,
            held_out_trees,
            ..
        } = self.first;
        let is_held_out = !held_out_trees.is_empty();
        let judges = if is_held_out {
            held_out_trees
        } else {
            training_trees
        };
        let mut survey = Survey::new(
            pcfg,
            [training_trees, judges],
            self.budget,
            self.settings.seed,
        );
        let total = self.find_candidates(&mut survey, oracle, &mut watch)?;
        let first = self.candidates.remove(0);
        let best = self
            .validator
            .choose(first, self.candidates, &survey.some_scores())?;
        watch.records = best.records;
        let mut fit = Fit::new(
            best.pcfg,
            training_trees.clone(),
            held_out_trees.clone(),
            watch,
        )?;
        fit.refinement = Some(best.refinement);
        fit.distance = total.and_then(|total| {
            Distance::new(
                self.first.observed(),
                &survey.judges(),
                total,
                &best.probabilities,
                is_held_out,
            )
        });
        fit.may_change_rules = self.first.may_change_rules;
        fit.gold.clone_from(&self.first.gold);
        fit.renamed.clone_from(&self.first.renamed);
        if !self.first.stop_reason.is_complete() {
            fit.stop_reason = self.first.stop_reason;
        }
        Ok(fit)
    }

    /// Asks the oracle and fits to its answers. Gives the total of the scores.
    fn find_candidates<W: Weight>(
        &mut self,
        survey: &mut Survey,
        oracle: &mut dyn Membership<W>,
        watch: &mut Watch<'_>,
    ) -> Result<Option<Total>, Error> {
        let Fit {
            pcfg,
            records,
            may_change_rules,
            ..
        } = self.first;
        // Other counts would make other words unknown, and then no two likelihoods could be compared.
        let may_fit_again = *may_change_rules && pcfg.unknown_word().is_none();
        let first_round = if may_fit_again {
            (FIRST_ROUND * self.budget as f64) as usize
        } else {
            self.budget
        };
        survey.extend(pcfg, first_round, oracle, watch)?;
        watch.records.clone_from(records);
        self.add(pcfg.clone(), Refinement::None, survey, watch)?;
        if watch.should_stop() {
            return Ok(None);
        }
        let Some((evidence, total)) = survey.evidence()? else {
            return Ok(None);
        };
        let first_total = evidence.total_by_judges();
        if !may_fit_again {
            self.regress_closest(&evidence, survey, watch)?;
            return Ok(first_total);
        }
        self.fit_again(&self.treebanks(&evidence, total)?, survey, watch)?;
        let is_far =
            self.closest().spread > WIDEST_TO_REGRESS.max(CLOSER * self.candidates[0].spread);
        if is_far || watch.should_stop() {
            return Ok(first_total);
        }
        let repeats = survey.repeat_commonest(self.budget, oracle, watch)?;
        survey.extend(&self.closest().pcfg, self.budget - repeats, oracle, watch)?;
        if watch.should_stop() {
            return Ok(first_total);
        }
        let Some((mut evidence, total)) = survey.evidence()? else {
            return Ok(first_total);
        };
        let weighted = self.treebanks(&evidence, total)?;
        self.fit_again(&weighted, survey, watch)?;
        self.regress_closest(&evidence, survey, watch)?;
        let last_total = evidence.total_by_judges();
        // Errors in the scores of common trees would show in the total.
        if survey.repeats_itself && total.log.abs() > STANDARD_ERRORS * total.standard_error {
            self.correct_common_trees(&mut evidence, total, survey, watch)?;
        }
        self.try_short(&weighted, &evidence, survey, watch)?;
        Ok(last_total)
    }

    fn add(
        &mut self,
        pcfg: Pcfg,
        refinement: Refinement,
        survey: &Survey,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        let records = std::mem::take(&mut watch.records);
        self.candidates.push(self.validator.measure(
            pcfg,
            refinement,
            records,
            &survey.judges(),
        )?);
        Ok(())
    }

    /// The candidate whose log probabilities follow the log scores best.
    fn closest(&self) -> &Candidate {
        let first = &self.candidates[0];
        self.candidates.iter().fold(first, |best, other| {
            if other.spread < best.spread {
                other
            } else {
                best
            }
        })
    }

    /// The weighted trees to fit, and those to hold out.
    fn treebanks(&self, evidence: &Evidence<'_>, total: Total) -> Result<[Treebank; 2], Error> {
        let given = &self.first.held_out_trees;
        let share = if given.count() >= ENOUGH_HELD_OUT {
            0.0
        } else {
            SHARE_HELD_OUT
        };
        let [training, mut held_out] = evidence.treebanks(
            total,
            share,
            &mut Xoshiro256PlusPlus::seed_from_u64(self.settings.seed),
        )?;
        for (tree, count) in given.iter() {
            held_out.add(tree, count)?;
        }
        Ok([training, held_out])
    }

    fn fit_again(
        &mut self,
        [training, held_out]: &[Treebank; 2],
        survey: &Survey,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        if training.is_empty() || watch.should_stop() {
            return Ok(());
        }
        let pcfg = fit::trees(training, held_out, &self.settings, watch)?;
        self.add(pcfg, Refinement::Reweighted, survey, watch)
    }

    /// The same rules, with their weights fitted to the scores.
    fn regress(
        &self,
        start: &Pcfg,
        evidence: &Evidence<'_>,
        watch: &mut Watch<'_>,
    ) -> Result<Pcfg, grammar::Error> {
        let scores = evidence.scores();
        fit::scores_of(evidence.observed, start, &scores, self.settings.seed, watch)
    }

    fn regress_closest(
        &mut self,
        evidence: &Evidence<'_>,
        survey: &Survey,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        let start = self.closest();
        if start.spread > WIDEST_TO_REGRESS || watch.should_stop() {
            return Ok(());
        }
        watch.records.clone_from(&start.records);
        let is_first = start.refinement == Refinement::None;
        let refinement = if is_first {
            Refinement::Regressed
        } else {
            Refinement::ReweightedAndRegressed
        };
        match self.regress(&start.pcfg, evidence, watch) {
            Err(grammar::Error::NothingToFit(_)) => Ok(()),
            pcfg => self.add(pcfg?, refinement, survey, watch),
        }
    }

    /// Corrects the evidence for the noise that the last regression left, and regresses again in its place.
    fn correct_common_trees(
        &mut self,
        evidence: &mut Evidence<'_>,
        total: Total,
        survey: &Survey,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        let last = &self.candidates[self.candidates.len() - 1];
        if last.refinement != Refinement::ReweightedAndRegressed || watch.should_stop() {
            return Ok(());
        }
        let noise = evidence.noise(&last.pcfg)?;
        let Some(noise) = noise.filter(|&noise| noise > 0.0 && noise < NARROW_SPREAD) else {
            return Ok(());
        };
        evidence.correct(total, noise);
        watch.records.clone_from(&last.records);
        let pcfg = self.regress(&last.pcfg, evidence, watch)?;
        self.candidates.pop();
        self.add(pcfg, Refinement::ReweightedAndRegressed, survey, watch)
    }

    /// A grammar of all rules has a weight of its own for each of the commonest trees, and so follows
    /// the noise in their scores. If a short grammar is behind the scores, it does not.
    fn try_short(
        &mut self,
        [training, held_out]: &[Treebank; 2],
        evidence: &Evidence<'_>,
        survey: &Survey,
        watch: &mut Watch<'_>,
    ) -> Result<(), Error> {
        let closest = self.closest();
        let may_be_short =
            closest.spread < NARROW_SPREAD && closest.pcfg.nonterminals().len() <= SMALL_GRAMMAR;
        if self.settings.max_rules.is_some() || !may_be_short || watch.should_stop() {
            return Ok(());
        }
        let nonterminals = self
            .settings
            .nonterminals
            .unwrap_or(usize::MAX)
            .saturating_sub(FALLBACK_NONTERMINALS);
        let settings = self
            .settings
            .clone()
            .max_rules(SHORT_GRAMMAR)
            .nonterminals(nonterminals);
        let short = fit::trees(training, held_out, &settings, watch)
            .and_then(|short| self.regress(&short, evidence, watch));
        let pcfg = match short {
            Err(grammar::Error::BoundTooLow { .. } | grammar::Error::NothingToFit(_)) => {
                return Ok(());
            }
            short => fit::with_fallback(&short?, &self.first.pcfg.terminals())?,
        };
        self.add(pcfg, Refinement::ReweightedAndRegressed, survey, watch)
    }
}
