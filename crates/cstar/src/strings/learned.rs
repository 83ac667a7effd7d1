//! What a run on strings leaves, and measuring its precision.

use grammar::{Parser, Pcfg, Sampler};
use mta::{Weight, Wide, Zero};
use tree_core::Symbol;

use super::asking::Asker;
use super::bracketing::Bracketing;
use super::spelling::Spelling;
use super::term::Delimiters;
use crate::error::Error;
use crate::run::{Statistics, StopReason};

/// The relative difference up to which a sample's probability is right.
const RIGHT: f64 = 1e-6;
/// A small language has few distinct samples, so only so many are drawn for each that is wanted.
const DRAWS_FOR_A_SAMPLE: usize = 3;

/// A grammar that was learned from strings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The grammar. It derives every example but the empty one, which no grammar here can.
    pub pcfg: Pcfg,
    /// Whether its probabilities are the oracle's, over their [total](Pcfg::original_mass). If the oracle says
    /// only yes or no, they are fitted to the examples.
    pub has_oracles_weights: bool,
    /// The share of fresh, distinct samples that the oracle accepts, or weighs as the grammar does to within 1e-6.
    /// There is none if the time ran out.
    pub precision: Option<f64>,
    /// How many samples that was.
    pub samples: usize,
    /// The pairs of brackets, given or found.
    pub brackets: Vec<(String, String)>,
    /// The pairs of marks between which nothing nests.
    pub quotes: Vec<(String, String)>,
    /// The states of the automaton that the grammar was made from.
    pub states: usize,
    /// Why the run ended. After a limit the grammar is the best so far.
    pub stop_reason: StopReason,
    /// What the run cost, the samples included.
    pub statistics: Statistics,
}

impl Learned {
    pub(super) fn new(
        pcfg: Pcfg,
        bracketing: &Bracketing,
        states: usize,
        spelling: &Spelling,
    ) -> Self {
        let written = |pairs: &[Delimiters]| {
            let each = pairs
                .iter()
                .map(|pair| (spelling.query(pair.open), spelling.query(pair.close)));
            each.collect()
        };
        Self {
            pcfg,
            has_oracles_weights: false,
            precision: None,
            samples: 0,
            brackets: written(&bracketing.pairs),
            quotes: written(&bracketing.quotes),
            states,
            stop_reason: StopReason::TestsPassed,
            statistics: Statistics::default(),
        }
    }
}

/// Finds the precision on samples that the learner has not been shown.
pub(super) fn measure(
    learned: &mut Learned,
    wanted: usize,
    seed: u64,
    asker: &mut Asker<'_, '_>,
) -> Result<(), Error> {
    let mut sampler = Sampler::new(&learned.pcfg, seed);
    let draws = (0..wanted * DRAWS_FOR_A_SAMPLE).filter_map(|_| sampler.string().ok());
    let mut seen = hashbrown::HashSet::new();
    let strings: Vec<_> = draws
        .filter(|string| seen.insert(string.clone()))
        .take(wanted)
        .collect();
    let texts: Vec<_> = strings
        .iter()
        .map(|string| asker.spelling.text_of(string))
        .collect();
    let weights = asker.weights(&texts)?;
    let right = if learned.has_oracles_weights {
        asker
            .teacher
            .on_time(|_| count_right(&learned.pcfg, &strings, &weights))?
    } else {
        weights.iter().filter(|weight| !weight.is_zero()).count()
    };
    learned.samples = texts.len();
    learned.precision = (!texts.is_empty()).then(|| right as f64 / texts.len() as f64);
    Ok(())
}

/// How many of these strings the grammar weighs as the oracle did, but for its total.
fn count_right(pcfg: &Pcfg, strings: &[Vec<Symbol>], weights: &[Wide]) -> Result<usize, Error> {
    let mut right = 0;
    for (own, weight) in Parser::new(pcfg)?.weights(strings).into_iter().zip(weights) {
        let is_right =
            |own: Wide| (own * pcfg.original_mass()).relative_difference(weight) <= RIGHT;
        right += usize::from(own.is_ok_and(is_right));
    }
    Ok(right)
}
