//! Strings that are ready for many passes of inside-outside, with any grammar.
//!
//! They are kept sorted, so that those which share a dense chart share many substrings. The sparse chart takes
//! the strings that no dense one can, and those on which a dense one could not vouch for its result.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::control::parallel;
use mta::linalg::add_scaled;
use mta::{Control, Wide};
use ndarray::Array2;

use super::Watcher;
use crate::error::Error;
use crate::model::Wcfg;
use crate::parse::{Chart, MAX_WORK, Trie, Weights};
use crate::weigh::dense::{Derivatives, Faint, Gradient, Real, Substrings, span_count};
use crate::weigh::{Binary, Dense, Input, Shape, is_moderate};

/// Larger groups share more substrings, and more of them suit more threads.
const GROUPS: usize = 8;
const FEWEST_SPANS_IN_A_GROUP: usize = 1_024;
const MOST_BYTES_IN_A_GROUP: usize = 32 << 20;
const STRINGS_IN_A_SPARSE_GROUP: usize = 8;
/// The matrix products make this many multiplications in the time that a sparse pass applies one rule.
const MULTIPLICATIONS_FOR_A_RULE: usize = 64;

/// A grammar's rules in pairs, and the weights that they have now.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a> {
    /// Its own weights are not read.
    pub(super) rules: &'a Wcfg,
    pub(super) shape: &'a Shape,
    pub(super) binary: &'a Binary,
}

/// The result of a pass.
pub(super) struct Counted {
    /// By string.
    pub(super) weights: Vec<Wide>,
    /// By rule, the sum over the strings of its expected count times the string's factor.
    pub(super) counts: Vec<f64>,
    /// About how many rules a sparse pass would have applied in that time.
    pub(super) work: usize,
}

/// A string's place in the corpus, and its terminals.
type Numbered = (usize, Vec<usize>);

pub(super) struct StringCorpus {
    words: IndexSet<String, DefaultHashBuilder>,
    /// With the numbers of their words.
    sorted: Vec<Numbered>,
}

impl StringCorpus {
    pub(super) fn new<S: AsRef<str>>(strings: impl Iterator<Item: AsRef<[S]>>) -> Self {
        let mut words = IndexSet::<String, _>::default();
        let mut number = |word: &S| {
            let known = words.get_index_of(word.as_ref());
            known.unwrap_or_else(|| words.insert_full(word.as_ref().into()).0)
        };
        let numbered = strings.map(|string| string.as_ref().iter().map(&mut number).collect());
        let mut sorted: Vec<Numbered> = numbered.enumerate().collect();
        sorted.sort_by(|first, second| first.1.cmp(&second.1));
        Self { words, sorted }
    }

    /// One pass, with the dense charts in precision `T`. `factor` is given each string's place and weight.
    ///
    /// It fails with [`mta::Error::Cancelled`] if the watcher or a control stops it.
    pub(super) fn count<T: Real>(
        &self,
        grammar: Weighted<'_>,
        factor: impl Fn(usize, Wide) -> f64 + Sync,
        watcher: &mut dyn Watcher,
    ) -> Result<Counted, Error> {
        let Weighted { shape, binary, .. } = grammar;
        let terminals = Vec::from_iter(self.words.iter().map(|word| shape.numbering.word(word)));
        let in_terminals = |(place, words): &Numbered| {
            let string: Option<Vec<_>> = words.iter().map(|&word| terminals[word]).collect();
            Some((*place, string.filter(|string| !string.is_empty())?))
        };
        let mut strings: Vec<_> = self.sorted.iter().filter_map(in_terminals).collect();
        let mut pass = Pass {
            grammar,
            factor: &factor,
            watcher,
            counted: Counted {
                weights: vec![Wide::default(); self.sorted.len()],
                counts: vec![0.0; binary.weights.len()],
                work: 0,
            },
        };
        if binary.all_weights(is_moderate)
            && let Some(dense) = Dense::unless_larger(shape, binary, Input::Strings, T::SMALL)
        {
            strings = pass.densely::<T>(&dense, strings)?;
        }
        pass.sparsely(&strings)?;
        Ok(pass.counted)
    }
}

struct Pass<'a> {
    grammar: Weighted<'a>,
    factor: &'a (dyn Fn(usize, Wide) -> f64 + Sync),
    watcher: &'a mut dyn Watcher,
    counted: Counted,
}

/// Runs of strings with about as many spans in each.
fn groups<'a>(strings: &'a [Numbered], dense: &Dense) -> Vec<&'a [Numbered]> {
    let spans = |(_, string): &Numbered| span_count(string.len());
    let all: usize = strings.iter().map(spans).sum();
    let rounds = (all * dense.bytes_for_a_span()).div_ceil(GROUPS * MOST_BYTES_IN_A_GROUP);
    let size = (all / (GROUPS * rounds.max(1))).max(FEWEST_SPANS_IN_A_GROUP);
    let mut filled = 0;
    let ends_a_group = |string: &Numbered| {
        filled += spans(string);
        let is_full = filled > size;
        filled = if is_full { 0 } else { filled };
        is_full
    };
    strings.split_inclusive(ends_a_group).collect()
}

/// The weights of a group's strings and their gradient, unless too much of them rests on raised entries.
fn chart_group<T: Real>(
    dense: &Dense,
    matrix: &Array2<T>,
    group: &[Numbered],
    factor: &(dyn Fn(usize, Wide) -> f64 + Sync),
) -> Option<(Vec<Wide>, Gradient<T>, Vec<usize>)> {
    let substrings = Substrings::new(&Vec::from_iter(group.iter().map(|(_, words)| &words[..])));
    let chart = dense.chart(matrix, &substrings, Faint::IsRaised);
    let weights: Vec<_> = chart.weights().collect::<Option<_>>()?;
    let each = group.iter().zip(&weights);
    let factors = Vec::from_iter(each.map(|((place, _), &weight)| factor(*place, weight)));
    let mut gradient = chart.gradient(&factors, T::zero());
    gradient.work += chart.work;
    let total: f64 = factors.iter().map(|factor| factor.abs()).sum();
    (gradient.raised <= T::TOLERANCE * total).then_some((weights, gradient, substrings.words))
}

impl Pass<'_> {
    /// A job for each item on all cores, unless the pass is stopped before or during that.
    fn map<T: Sync, R: Send>(
        &mut self,
        items: &[T],
        job: impl Fn(&T) -> R + Sync + Send,
    ) -> Result<Vec<R>, Error> {
        if !self.watcher.should_stop()
            && let Ok(results) = self.watcher.control().run(|| parallel::map(items, job))
        {
            Control::check()?;
            return Ok(results);
        }
        // This makes the watcher note why it stopped.
        self.watcher.should_stop();
        Err(mta::Error::Cancelled.into())
    }

    /// Gives back the strings that are left for the sparse chart.
    fn densely<T: Real>(
        &mut self,
        dense: &Dense,
        strings: Vec<Numbered>,
    ) -> Result<Vec<Numbered>, Error> {
        // With the outside pass, a string takes about the memory and time of one that is half as long again.
        let can_count = |(_, string): &Numbered| dense.can_weigh(string.len() * 3 / 2);
        let (strings, mut left): (Vec<_>, Vec<_>) = strings.into_iter().partition(can_count);
        let matrix = dense.matrix::<T>();
        let factor = self.factor;
        let mut sums = Derivatives::new(dense);
        for some in groups(&strings, dense).chunks(GROUPS) {
            let found = self.map(some, |group| chart_group(dense, &matrix, group, factor))?;
            for (group, found) in some.iter().zip(found) {
                let Some((weights, gradient, words)) = found else {
                    left.extend_from_slice(group);
                    continue;
                };
                for ((place, _), weight) in group.iter().zip(weights) {
                    self.counted.weights[*place] = weight;
                }
                sums.add(&gradient, &words);
                self.counted.work += gradient.work / MULTIPLICATIONS_FOR_A_RULE;
            }
        }
        self.counted.counts = dense.counts(self.grammar.shape, self.grammar.binary, &sums);
        Ok(left)
    }

    fn sparsely(&mut self, strings: &[Numbered]) -> Result<(), Error> {
        if strings.is_empty() {
            return Ok(());
        }
        let Weighted { rules, binary, .. } = self.grammar;
        let trie = Trie::new(rules);
        let grammar = rules.with_weights(&binary.weights);
        let weights = Weights::new(&grammar.map_weights(|&weight| Wide::from(weight)), &trie)?;
        let factor = self.factor;
        let count_group = |group: &&[Numbered]| -> Result<_, Error> {
            let mut counts = vec![0.0; binary.weights.len()];
            let mut found = Vec::new();
            for (place, string) in *group {
                let chart = Chart::new(&trie, &weights, string, MAX_WORK)?;
                let factor = |weight| factor(*place, weight);
                let weight = chart.count_rules(&trie, &weights, factor, &mut counts)?;
                found.push((*place, weight, chart.work));
            }
            Ok((counts, found))
        };
        let groups: Vec<_> = strings.chunks(STRINGS_IN_A_SPARSE_GROUP).collect();
        for some in groups.chunks(2 * GROUPS) {
            for group in self.map(some, count_group)? {
                let (counts, found) = group?;
                add_scaled(&mut self.counted.counts, &1.0, &counts);
                for (place, weight, work) in found {
                    self.counted.weights[place] = weight;
                    self.counted.work += work;
                }
            }
        }
        Ok(())
    }
}
