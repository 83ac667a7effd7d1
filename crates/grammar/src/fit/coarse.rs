//! The grammar of two non-terminals that gives no tree zero, for bounds that leave room for no more.

use super::corpus::{Corpus, Term};
use super::naming::FALLBACK;
use super::vocabulary::Vocabulary;
use super::{Observed, Treebank, Watcher};
use crate::error::Error;
use crate::model::{Item, Wcfg};
use crate::weigh::Shape;

/// With only two non-terminals there is little to settle, so a fixed number will do.
const PASSES: usize = 30;
/// Added to each count, so that no rule is lost.
const PRIOR: f64 = 0.01;

/// The rules of `S`, which is any tree, and of the inline `Rest`, which is any children. As many of the
/// commonest words as `max_rules` allows are children in their own right.
fn all_rules(vocabulary: &Vocabulary, max_rules: usize) -> Result<Wcfg, Error> {
    let mut grammar = Wcfg::new("S");
    grammar.unknown = vocabulary.unknown;
    let start = grammar.start;
    let rest = grammar.nonterminal(FALLBACK);
    grammar.set_inline(rest)?;
    for &word in &vocabulary.words {
        grammar.add_rule(start, [Item::Terminal(word)], 1.0)?;
    }
    let mut children = vec![start.into()];
    children.extend(
        vocabulary.words[..vocabulary.direct]
            .iter()
            .map(|&word| Item::Terminal(word)),
    );
    // Each child has two rules of `Rest`, and one of `S` for each tail: any child, or `Rest`.
    while grammar.rules.len() + children.len() * (children.len() + 3) > max_rules {
        children.pop();
        if children.is_empty() {
            return Err(Error::TooLarge {
                what: "distinct leaves",
                limit: max_rules,
            });
        }
    }
    for &child in &children {
        grammar.add_rule(rest, [child], 1.0)?;
        grammar.add_rule(rest, [child, rest.into()], 1.0)?;
        for &tail in children.iter().chain([&rest.into()]) {
            grammar.add_rule(start, [child, tail], 1.0)?;
        }
    }
    Ok(grammar)
}

/// Fits the weights of those rules, by expectation maximisation.
pub(super) fn fit(
    treebank: &Treebank,
    vocabulary: &Vocabulary,
    max_rules: usize,
    watcher: &mut dyn Watcher,
) -> Result<Wcfg, Error> {
    let grammar = all_rules(vocabulary, max_rules)?;
    let (trees, factors): (Vec<_>, Vec<_>) = treebank.iter().unzip();
    let corpus = Corpus::new(Observed::Trees, &trees);
    let shape = Shape::new(&grammar);
    let mut weights = grammar.shares(&grammar.weights());
    for _ in 0..PASSES {
        let term = |tree: usize, _| Term {
            loss: 0.0,
            factor: factors[tree],
        };
        let found = corpus.expect(&grammar, &shape, weights, false, term)?;
        let counts: Vec<_> = found.counts.iter().map(|count| count + PRIOR).collect();
        weights = grammar.shares(&counts);
        if watcher.should_stop() {
            break;
        }
    }
    Ok(grammar.with_weights(&weights))
}
