//! The posteriors of a string's spans, and the tree that has the likeliest of them (Goodman, 1996).
//!
//! The best derivation is a poor guide to the best tree where many derivations share each tree, as they do in a
//! latent grammar. A span's posterior sums over them all.

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;
use mta::control::parallel;
use tree_core::support::within;
use tree_core::{Symbol, TreeBuf};

use super::blocks::Pruned;
use super::selection::Labels;
use super::{Chart, MAX_WORK, Parser};
use crate::error::Error;
use crate::fit::LONGEST_STRING;

/// Some consecutive words of a string, and how likely they are to be a constituent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The position of its first word, from 0.
    pub start: usize,
    /// The position after its last.
    pub end: usize,
    /// The probability that some node has just these words, given the string. It is 1 for a single word.
    pub posterior: f64,
    /// Each [label](crate::Wcfg::label) with its expected number of nodes over these words, the likeliest
    /// first. That is its probability, unless unit rules can repeat it.
    pub labels: Vec<(Symbol, f64)>,
}

/// What a chart says of one span.
pub(super) struct Posteriors {
    pub(super) start: usize,
    pub(super) end: usize,
    /// The probability that a rule of two symbols or more makes a node of it.
    pub(super) node: f64,
    /// The expected count of some non-terminals.
    pub(super) symbols: Vec<(u32, f64)>,
}

/// What a parser needs only for marginals.
#[derive(Clone, Debug)]
pub(super) struct Decoder {
    labels: Labels,
    latent: Option<Pruned>,
}

impl Parser {
    /// The spans that are constituents in some derivation of the string, by start and then by end. There are
    /// none if it has no derivation.
    ///
    /// The posteriors are exact, but for a latent grammar, such as a fitted one of thousands of rules. There they are
    /// in single precision, and those under 1e-5 are left out. With [split labels](crate::Wcfg::has_split_labels),
    /// they are the mean over the grammar's members, of charts that are pruned at about 1e-3.
    ///
    /// # Errors
    /// Past 5,000 words, or as for [`Parser::weight`].
    pub fn spans(&self, string: &[impl AsRef<str>]) -> Result<Vec<Span>, Error> {
        within(
            string.len(),
            LONGEST_STRING,
            "terminals in a string to decode by spans",
        )?;
        let Some(terminals) = self.terminals(string)? else {
            return Ok(Vec::new());
        };
        let decoder = self.decoder()?;
        let mut charts = match &decoder.latent {
            Some(latent) => latent.posteriors(&self.trie, &self.total, &terminals)?,
            None => Vec::new(),
        };
        if charts.is_empty() {
            let chart = Chart::new(&self.trie, &self.total, &terminals, MAX_WORK)?;
            charts.push(chart.posteriors(&self.trie, &self.total)?);
        }
        Ok(mean(&decoder.labels, charts))
    }

    /// The tree of the likeliest [spans](Parser::spans), with the grammar's [labels](crate::Wcfg::label), or `None`
    /// if the string has no derivation. It is expected to share more constituents with the true tree than the
    /// best derivation does, and it need not be a derivation itself.
    ///
    /// ```
    /// use grammar::{Parser, Wcfg};
    /// let grammar: Wcfg = "S -> A 'c' [0.3] | B 'c' [0.3] | 'a' C [0.4]
    ///     A -> 'a' 'b' [1]
    ///     B -> 'a' 'b' [1]
    ///     C -> 'b' 'c' [1]".parse()?;
    /// let parser = Parser::new(&grammar)?;
    /// assert_eq!(parser.best(&["a", "b", "c"], 1)?[0].tree.to_string(), "(S a (C b c))");
    /// assert_eq!(parser.best_by_spans(&["a", "b", "c"])?.unwrap().to_string(), "(S (A a b) c)");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Parser::spans`].
    pub fn best_by_spans(&self, string: &[impl AsRef<str>]) -> Result<Option<TreeBuf>, Error> {
        let spans = self.spans(string)?;
        self.tree_of(&spans, string)
    }

    /// What [`Parser::best_by_spans`] gives for each string. With the `rayon` feature it uses all cores.
    pub fn best_by_spans_of_each<S: AsRef<str>>(
        &self,
        strings: &[impl AsRef<[S]> + Sync],
    ) -> Vec<Result<Option<TreeBuf>, Error>> {
        parallel::map_batches("strings", strings.chunks(1), |one| {
            vec![self.best_by_spans(one[0].as_ref())]
        })
    }

    /// The tree of the likeliest among a string's spans.
    pub(crate) fn tree_of(
        &self,
        spans: &[Span],
        string: &[impl AsRef<str>],
    ) -> Result<Option<TreeBuf>, Error> {
        let labels = &self.decoder()?.labels;
        Ok((!spans.is_empty()).then(|| labels.tree(spans, string)))
    }

    fn decoder(&self) -> Result<&Decoder, mta::Error> {
        self.decoder.get_or_make(|| Decoder {
            labels: Labels::new(&self.grammar, &self.total),
            latent: Pruned::new(&self.grammar, &self.trie, &self.total),
        })
    }
}

/// The mean posteriors of some charts, by label.
fn mean(labels: &Labels, charts: Vec<Vec<Posteriors>>) -> Vec<Span> {
    let share = (charts.len() as f64).recip();
    let mut all = Vec::from_iter(charts.into_iter().flatten());
    let bounds = |found: &Posteriors| (found.start, found.end);
    all.sort_by_key(bounds);
    let mut spans = Vec::new();
    for same in all.chunk_by(|one, other| bounds(one) == bounds(other)) {
        let mut sums = IndexMap::<Symbol, f64, DefaultHashBuilder>::default();
        for &(symbol, count) in same.iter().flat_map(|found| &found.symbols) {
            if let Some(label) = labels.of(symbol as usize) {
                *sums.entry(label).or_default() += share * count;
            }
        }
        sums.sort_by(|_, first, _, second| second.total_cmp(first));
        let (start, end) = bounds(&same[0]);
        let node: f64 = same.iter().map(|found| share * found.node).sum();
        let posterior = if end == start + 1 { 1.0 } else { node.min(1.0) };
        if posterior > 0.0 {
            spans.push(Span {
                start,
                end,
                posterior,
                labels: sums.into_iter().collect(),
            });
        }
    }
    spans
}
