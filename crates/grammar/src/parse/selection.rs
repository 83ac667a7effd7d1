//! From the posteriors of spans to one tree.
//!
//! A bracket gains its posterior less a price, and the tree has the brackets that gain most in all without
//! crossing. Only a few spans gain at all, so no chart is needed to choose among them.

use hashbrown::{HashMap, HashSet};
use mta::Wide;
use tree_core::{Forest, Symbol, TreeBuf, TreeId};

use super::Weights;
use super::marginals::Span;
use crate::model::{Item, ROOT, Wcfg};

/// The expected F1 is highest where the price is half of it (Lipton et al., 2014), and parsers get about 0.8.
const PRICE: f64 = 0.4;

/// What the labels of a grammar are to a tree.
#[derive(Clone, Debug)]
pub(super) struct Labels {
    by_nonterminal: Vec<Option<Symbol>>,
    /// Whether they are a treebank's. If not, they may be many names for one kind of phrase, and so a span is judged
    /// by its own posterior.
    are_given: bool,
    /// Those that stand only over single words.
    tags: HashSet<Symbol>,
    /// The weight of the chains of unit rules from one down to another.
    chains: HashMap<[Symbol; 2], f64>,
}

/// A span that gains, with the best choice of such spans within it.
struct Bracket<'a> {
    span: &'a Span,
    gain: f64,
    children: Vec<usize>,
}

impl Labels {
    pub(super) fn new(grammar: &Wcfg<Wide>, weights: &Weights<Wide>) -> Self {
        let label = |each| grammar.label(each).map(Symbol::leaf);
        let by_nonterminal = Vec::from_iter(grammar.nonterminals().map(label));
        let mut tags: HashSet<_> = by_nonterminal.iter().flatten().copied().collect();
        for rule in &grammar.rules {
            let is_lexical = match *rule.right {
                [Item::Nonterminal(child)] => by_nonterminal[child.0].is_none(),
                ref right => right.len() == 1,
            };
            if let Some(label) = by_nonterminal[rule.left.0].filter(|_| !is_lexical) {
                tags.remove(&label);
            }
        }
        let mut chains = HashMap::new();
        for (bottom, above) in by_nonterminal.iter().zip(&weights.units) {
            let Some(bottom) = bottom.filter(|label| !tags.contains(label)) else {
                continue;
            };
            for &(top, weight) in above {
                if let Some(top) = by_nonterminal[top] {
                    *chains.entry([top, bottom]).or_default() += weight.saturating_f64();
                }
            }
        }
        Self {
            by_nonterminal,
            are_given: grammar.has_labels(),
            tags,
            chains,
        }
    }

    pub(super) fn of(&self, nonterminal: usize) -> Option<Symbol> {
        self.by_nonterminal[nonterminal]
    }

    fn gain(&self, span: &Span) -> f64 {
        match self.are_given {
            true => span
                .labels
                .iter()
                .map(|(_, count)| (count - PRICE).max(0.0))
                .sum(),
            false => span.posterior - PRICE,
        }
    }

    /// The labels of the nodes over a span that is in the tree, from the lowest.
    fn chain(&self, span: &Span) -> Vec<Symbol> {
        let labels = span.labels.iter().copied();
        let (tags, phrases): (Vec<_>, Vec<_>) =
            labels.partition(|(label, _)| self.tags.contains(label));
        let is_needed = |place| place == 0 && span.end > span.start + 1;
        let chosen =
            (0..phrases.len()).filter(|&place| phrases[place].1 > PRICE || is_needed(place));
        let chosen = Vec::from_iter(chosen.map(|place| phrases[place].0));
        let is_above =
            |top, bottom| self.chains.get(&[top, bottom]) > self.chains.get(&[bottom, top]);
        let mut chain = chosen.clone();
        chain.sort_by_key(|&label| {
            chosen
                .iter()
                .filter(|&&other| is_above(label, other))
                .count()
        });
        if tags.iter().map(|(_, count)| count).sum::<f64>() > PRICE {
            chain.insert(0, tags[0].0);
        }
        chain
    }

    /// The spans of several words that gain, and the whole string, each after those within it.
    fn brackets<'a>(&self, spans: &'a [Span], length: usize) -> Vec<Bracket<'a>> {
        let width = |span: &Span| span.end - span.start;
        let is_worth =
            |span: &&Span| width(span) > 1 && (self.gain(span) > 0.0 || width(span) == length);
        let mut spans = Vec::from_iter(spans.iter().filter(is_worth));
        spans.sort_by_key(|span| width(span));
        let mut brackets = Vec::new();
        let mut by_end = vec![Vec::new(); length + 1];
        for span in spans {
            let (gain, children) = best_within(span, &brackets, &by_end);
            by_end[span.end].push(brackets.len());
            brackets.push(Bracket {
                span,
                gain: gain + self.gain(span),
                children,
            });
        }
        brackets
    }

    /// The tree of a string that has these spans.
    pub(super) fn tree(&self, spans: &[Span], string: &[impl AsRef<str>]) -> TreeBuf {
        let brackets = self.brackets(spans, string.len());
        TreeBuf::build(|forest| {
            let mut words = Vec::from_iter(string.iter().map(|word| forest.leaf(word.as_ref())));
            for span in spans.iter().filter(|span| span.end == span.start + 1) {
                words[span.start] = self.over(span, vec![words[span.start]], forest);
            }
            let mut trees = Vec::<TreeId>::new();
            for Bracket { span, children, .. } in &brackets {
                let mut below = Vec::new();
                let mut next = span.start;
                for &child in children {
                    below.extend(&words[next..brackets[child].span.start]);
                    below.push(trees[child]);
                    next = brackets[child].span.end;
                }
                below.extend(&words[next..span.end]);
                trees.push(self.over(span, below, forest));
            }
            trees.pop().unwrap_or(words[0])
        })
    }

    /// Puts a span's nodes over its children.
    fn over(&self, span: &Span, mut trees: Vec<TreeId>, forest: &mut Forest) -> TreeId {
        for label in self.chain(span) {
            trees = vec![forest.node(label, &trees)];
        }
        match trees[..] {
            [tree] => tree,
            _ => forest.node(ROOT, &trees),
        }
    }
}

/// The brackets within a span that gain most without overlapping, from the left, and their gain.
fn best_within(span: &Span, brackets: &[Bracket<'_>], by_end: &[Vec<usize>]) -> (f64, Vec<usize>) {
    // For each position, the best gain up to it, and the bracket that ends there in that choice.
    let mut best = vec![(0.0, None)];
    for ending in &by_end[span.start + 1..=span.end] {
        let mut here = (best[best.len() - 1].0, None);
        for &number in ending {
            let Bracket {
                span: inner, gain, ..
            } = brackets[number];
            if let Some(before) = inner.start.checked_sub(span.start)
                && best[before].0 + gain > here.0
            {
                here = (best[before].0 + gain, Some(number));
            }
        }
        best.push(here);
    }
    let mut chosen = Vec::new();
    let mut position = span.end;
    while position > span.start {
        let last = best[position - span.start].1;
        chosen.extend(last);
        position = last.map_or(position - 1, |number| brackets[number].span.start);
    }
    chosen.reverse();
    (best[best.len() - 1].0, chosen)
}
