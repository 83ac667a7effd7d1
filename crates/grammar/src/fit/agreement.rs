//! How a grammar's parses agree with a treebank's labelled trees.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use mta::control::parallel;

use super::Treebank;
use super::observed::words;
use crate::error::Error;
use crate::evaluation::{Evaluation, Sentence, without_function_tags};
use crate::model::{Nonterminal, Pcfg};
use crate::parse::Parser;

/// What [`agreement`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// That of the [trees of the likeliest spans](Parser::best_by_spans).
    pub evaluation: Evaluation,
    /// For each non-terminal that is its own label: the treebank's labels over its spans, with their shares, the
    /// largest first. `None` is for spans that are no constituent. A span with several counts for the lowest.
    pub labels: BTreeMap<Nonterminal, Vec<(Option<String>, f64)>>,
}

/// Parses the words of each distinct tree, and compares the result with the tree.
///
/// # Errors
/// If one is too long to parse.
pub fn agreement(grammar: &Pcfg, treebank: &Treebank) -> Result<Agreement, Error> {
    let parser = Parser::new(grammar)?;
    let found = parallel::map(treebank.iter(), |(tree, _)| parser.spans(&words(tree)));
    let mut evaluation = Evaluation::new();
    let mut counts = BTreeMap::<_, BTreeMap<_, f64>>::new();
    for ((tree, _), spans) in treebank.iter().zip(found) {
        let spans = spans?;
        let parse = parser.tree_of(&spans, &words(tree))?;
        // A trace that the parse takes for a word leaves the two with different words.
        if evaluation
            .add(tree, parse.as_ref().map(|parse| parse.as_tree()))
            .is_err()
        {
            continue;
        }
        let Sentence { words, brackets } = Sentence::new(tree);
        let phrases = brackets
            .iter()
            .map(|each| ((each.start, each.end), each.label));
        let tags = words
            .iter()
            .zip(0..)
            .filter_map(|((_, tag), start)| Some(((start, start + 1), (*tag)?)));
        let lowest: HashMap<_, _> = phrases.chain(tags).collect();
        for span in spans.iter().filter(|_| !grammar.has_labels()) {
            let label = lowest
                .get(&(span.start, span.end))
                .copied()
                .map(without_function_tags);
            for (name, count) in &span.labels {
                let own = grammar
                    .names
                    .get_index_of(name.name())
                    .map(|number| grammar.numbered(number));
                own.inspect(|&own| {
                    *counts.entry(own).or_default().entry(label).or_default() += count
                });
            }
        }
    }
    let shares = |counts: BTreeMap<Option<&str>, f64>| {
        let total: f64 = counts.values().sum();
        let mut shares = Vec::from_iter(
            counts
                .into_iter()
                .map(|(label, count)| (label.map(str::to_owned), count / total)),
        );
        shares.sort_by(|(_, first), (_, second)| second.total_cmp(first));
        shares
    };
    let labels = counts
        .into_iter()
        .map(|(own, counts)| (own, shares(counts)))
        .collect();
    Ok(Agreement { evaluation, labels })
}
