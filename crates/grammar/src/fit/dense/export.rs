//! A model as a grammar that can be written.
//!
//! Most rules are hardly expected at all, and are left out. Their weight goes to a *fallback*, which
//! derives any children through the inline `Rest`, so that no tree gets zero.

use ndarray::Array2;

use super::model::{Counts, Model};
use super::tables::{Sizes, Sort};
use crate::error::Error;
use crate::fit::discounting::words_in_classes;
use crate::fit::naming::{ANY, FALLBACK};
use crate::fit::vocabulary::Vocabulary;
use crate::model::{Item, Nonterminal, Wcfg};

/// The least weight of a rule that is there to keep every tree possible.
const FALLBACK_WEIGHT: f64 = 1e-9;
/// The count of a child that no rule which was left out is expected to have.
const UNSEEN_COUNT: f64 = 0.01;

/// What takes the weight of the rules that are left out.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::fit) enum Fallback {
    /// Nothing, so some trees get zero.
    None,
    /// `X -> Y Rest`, for each first child.
    ByChild,
    /// `X -> Any Rest`, which is coarser and takes far fewer rules.
    Shared,
}

impl Fallback {
    /// The non-terminals that are not trained: its own, and the start symbol.
    pub(in crate::fit) fn fixed_nonterminals(self) -> usize {
        match self {
            Self::None => 1,
            Self::ByChild => 2,
            Self::Shared => 3,
        }
    }

    /// At most how many rules keep every tree possible, beside one for each word.
    pub(in crate::fit) fn rules(self, terminals: usize, hidden: usize) -> usize {
        let children = terminals + hidden;
        match self {
            Self::None => 0,
            Self::ByChild => children * (hidden + 3) + hidden,
            Self::Shared => children + 2 * hidden + 3,
        }
    }
}

struct Exporter<'a> {
    model: &'a Model,
    sizes: Sizes,
    uses: Vec<f32>,
    /// A rule that is expected fewer times than this is left out.
    threshold: f32,
    items: Vec<Item>,
    nonterminals: Vec<Nonterminal>,
    grammar: Wcfg,
}

/// The expected count that about `most` of a model's rules reach, or `least` if that is more.
pub(super) fn threshold(model: &Model, most: usize, least: f32) -> f32 {
    let uses = model.counts.uses();
    let mut expected = Vec::new();
    for (rows, first) in [
        (
            model.weights.rules.rows().into_iter().collect::<Vec<_>>(),
            model.counts.sizes.leaves(),
        ),
        (
            model.weights.words.rows().into_iter().collect(),
            model.counts.sizes.terminals,
        ),
    ] {
        for row in rows {
            let counts = row
                .iter()
                .zip(&uses[first..])
                .map(|(weight, uses)| weight * uses);
            expected.extend(counts.filter(|&count| count >= least));
        }
    }
    let trees = model.counts.roots.sum();
    expected.extend(
        model
            .weights
            .roots
            .iter()
            .map(|weight| weight * trees)
            .filter(|&count| count >= least),
    );
    if expected.len() <= most {
        return least;
    }
    expected
        .select_nth_unstable_by(most, |first, second| second.total_cmp(first))
        .1
        .next_up()
}

/// The grammar of the rules that are expected `threshold` times, whose weights are about probabilities.
pub(super) fn export(
    model: &Model,
    vocabulary: &Vocabulary,
    threshold: f32,
    fallback: Fallback,
) -> Result<Wcfg, Error> {
    let sizes = model.counts.sizes;
    let mut grammar = Wcfg::new("S");
    grammar.unknown = vocabulary.unknown;
    let mut items: Vec<_> = vocabulary.words[..sizes.terminals]
        .iter()
        .map(|&word| Item::Terminal(word))
        .collect();
    let mut nonterminals = vec![grammar.start; sizes.terminals];
    for symbol in sizes.terminals..sizes.all() {
        let nonterminal = grammar.nonterminal(&format!("N{symbol}"));
        if sizes.sort(symbol) == Sort::Inline {
            grammar.set_inline(nonterminal)?;
        }
        items.push(nonterminal.into());
        nonterminals.push(nonterminal);
    }
    let uses = model.counts.uses();
    let mut exporter = Exporter {
        model,
        sizes,
        uses,
        threshold,
        items,
        nonterminals,
        grammar,
    };
    let left_out = exporter.add_rules()?;
    exporter.add_roots(fallback)?;
    exporter.add_words(vocabulary)?;
    match fallback {
        Fallback::None => {}
        Fallback::ByChild => exporter.add_fallback_by_child(&left_out)?,
        Fallback::Shared => exporter.add_shared_fallback(&left_out)?,
    }
    Ok(exporter.grammar)
}

fn shares(counts: &[f64]) -> Vec<f64> {
    let total: f64 = counts.iter().sum();
    counts.iter().map(|count| count / total).collect()
}

/// The rules that were left out.
struct LeftOut {
    /// Their weight, by parent and first child.
    weights: Array2<f64>,
    /// Their expected count, by first child and by tail.
    counts: [Vec<f64>; 2],
}

impl Exporter<'_> {
    fn add_rules(&mut self) -> Result<LeftOut, Error> {
        let parents = self.sizes.leaves()..self.sizes.all();
        let mut left_out = LeftOut {
            weights: Array2::zeros((parents.len(), self.sizes.children())),
            counts: [
                vec![UNSEEN_COUNT; self.sizes.all()],
                vec![UNSEEN_COUNT; self.sizes.all()],
            ],
        };
        for ((child, tail, parent), &weight) in self.model.weights.rules.indexed_iter() {
            let symbol = parents.start + parent;
            let count = weight * self.uses[symbol];
            if count >= self.threshold {
                let right = [self.items[child], self.items[tail]];
                self.grammar
                    .add_rule(self.nonterminals[symbol], right, weight.into())?;
            } else {
                left_out.weights[(parent, child)] += f64::from(weight);
                left_out.counts[0][child] += f64::from(count);
                left_out.counts[1][tail] += f64::from(count);
            }
        }
        Ok(left_out)
    }

    fn add_roots(&mut self, fallback: Fallback) -> Result<(), Error> {
        let trees = self.model.counts.roots.sum();
        for (&item, &weight) in self.items.iter().zip(&self.model.weights.roots) {
            if fallback == Fallback::ByChild || weight * trees >= self.threshold {
                self.grammar
                    .add_rule(self.grammar.start, [item], weight.into())?;
            }
        }
        Ok(())
    }

    /// Adds `Rest`, and gives the probability that it goes on after a child.
    fn add_rest(&mut self, left_out: &LeftOut) -> Result<(Nonterminal, f64), Error> {
        let rest = self.grammar.nonterminal(FALLBACK);
        self.grammar.set_inline(rest)?;
        let (last, inline) = left_out.counts[1].split_at(self.sizes.children());
        let going_on = UNSEEN_COUNT + inline.iter().sum::<f64>();
        Ok((rest, going_on / (going_on + last.iter().sum::<f64>())))
    }

    fn add_fallback_by_child(&mut self, left_out: &LeftOut) -> Result<(), Error> {
        let (rest, goes_on) = self.add_rest(left_out)?;
        for (&child, share) in self
            .items
            .iter()
            .zip(shares(&left_out.counts[1][..self.sizes.children()]))
        {
            self.grammar
                .add_rule(rest, [child], share * (1.0 - goes_on))?;
            self.grammar
                .add_rule(rest, [child, rest.into()], share * goes_on)?;
        }
        for ((parent, child), weight) in left_out.weights.indexed_iter() {
            let left = self.nonterminals[self.sizes.leaves() + parent];
            self.grammar.add_rule(
                left,
                [self.items[child], rest.into()],
                weight.max(FALLBACK_WEIGHT),
            )?;
        }
        Ok(())
    }

    fn add_shared_fallback(&mut self, left_out: &LeftOut) -> Result<(), Error> {
        let (rest, goes_on) = self.add_rest(left_out)?;
        let any = self.grammar.nonterminal(ANY);
        let [firsts, tails] = &left_out.counts;
        let counts: Vec<_> = (0..self.sizes.children())
            .map(|child| firsts[child] + tails[child])
            .collect();
        for (&child, share) in self.items.iter().zip(shares(&counts)) {
            self.grammar.add_rule(any, [child], share)?;
        }
        self.grammar.add_rule(rest, [any.into()], 1.0 - goes_on)?;
        self.grammar
            .add_rule(rest, [any.into(), rest.into()], goes_on)?;
        for (weights, &left) in left_out
            .weights
            .rows()
            .into_iter()
            .zip(&self.nonterminals[self.sizes.leaves()..])
        {
            self.grammar.add_rule(
                left,
                [any.into(), rest.into()],
                weights.sum().max(FALLBACK_WEIGHT),
            )?;
        }
        let start = self.grammar.start;
        let written = self.grammar.sums_by_left(&self.grammar.weights())[start.0];
        self.grammar
            .add_rule(start, [any.into()], (1.0 - written).max(FALLBACK_WEIGHT))
    }

    fn add_words(&mut self, vocabulary: &Vocabulary) -> Result<(), Error> {
        let classes = self.sizes.symbols(Sort::Class);
        let words = &vocabulary.words[vocabulary.direct..];
        let uses = &self.uses[classes.clone()];
        for (word, class, weight) in
            words_in_classes(&self.model.weights.words, uses, self.threshold)
        {
            let class = self.nonterminals[classes.start + class];
            self.grammar
                .add_rule(class, [Item::Terminal(words[word])], weight.into())?;
        }
        Ok(())
    }
}
