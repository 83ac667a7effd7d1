//! Prefix probabilities (Jelinek and Lafferty, 1991), and so surprisals and the distribution of the next word.
//!
//! The inside weights are those of the parser's own charts. `forward` goes over them from left to right, and
//! `corners` sums left recursion and unit cycles in closed form.

mod corners;
mod forward;

use std::fmt;
use std::sync::Arc;

use mta::control::parallel;
use mta::{One, Wide, Zero};
use tree_core::Symbol;
use tree_core::support::within;

use super::sparse::Filler;
use super::{MAX_STRING_LENGTH, MAX_WORK, Parser};
use crate::error::Error;
use crate::model::Pcfg;
use forward::{Forward, Rest, Tables};

#[derive(Debug)]
struct Model {
    parser: Parser,
    going_on: Tables,
    ending: Tables,
    /// Whether no rule has more than two symbols, so that each prefix which can grow is one symbol.
    is_binary: bool,
}

/// Predicts each word of a string from those before it, exactly, under any PCFG. It is cheap to clone.
///
/// ```
/// use grammar::{Predictor, Wcfg};
/// let pcfg = "S -> S 'and' 'x' [0.25] | 'x' [0.75]".parse::<Wcfg>()?.normalize()?;
/// let predictor = Predictor::new(&pcfg)?;
/// let bits = predictor.surprisals(&["x", "and", "x"])?;
/// assert!((bits[1] - 2.0).abs() < 1e-12);
///
/// let mut prefix = predictor.start();
/// prefix.push("x")?;
/// assert_eq!(prefix.next_words()[0].0, "and");
/// assert!((prefix.end_probability() - 0.75).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Predictor(Arc<Model>);

impl Predictor {
    /// Prepares to predict.
    ///
    /// # Errors
    /// If over 2,000 non-terminals are left corners of each other, or as for [`Parser::new`].
    pub fn new(grammar: &Pcfg) -> Result<Self, Error> {
        // A PCFG has no useless rule, so the parser numbers its rules as it does.
        let parser = Parser::new(grammar)?;
        Ok(Self(Arc::new(Model {
            going_on: Tables::new(grammar, &parser.trie, Rest::Anything)?,
            ending: Tables::new(grammar, &parser.trie, Rest::Nothing)?,
            is_binary: grammar.rules.iter().all(|rule| rule.right.len() <= 2),
            parser,
        })))
    }

    /// The surprisal of each word in bits, and then that of the string's end. They sum to minus the base-2
    /// logarithm of its probability. From the first word that cannot follow those before it, all are infinite.
    ///
    /// # Errors
    /// As for [`Parser::weight`].
    pub fn surprisals(&self, string: &[impl AsRef<str>]) -> Result<Vec<f64>, Error> {
        within(string.len(), MAX_STRING_LENGTH, "terminals in one string")?;
        let numbering = &self.0.parser.trie.numbering;
        let terminals = Vec::from_iter(
            string
                .iter()
                .map_while(|word| numbering.word(word.as_ref())),
        );
        let mut probabilities = self.0.probabilities(&terminals)?;
        if terminals.len() < string.len() {
            probabilities.pop();
        }
        probabilities.resize(string.len() + 1, Wide::zero());
        let mut before = Wide::one();
        let bits = |probability: Wide| match std::mem::replace(&mut before, probability) {
            _ if probability.is_zero() => f64::INFINITY,
            before => ((before / probability).ln() / std::f64::consts::LN_2).max(0.0),
        };
        Ok(probabilities.into_iter().map(bits).collect())
    }

    /// What [`Predictor::surprisals`] gives for each string. With the `rayon` feature it uses all cores.
    pub fn surprisals_of_each<S: AsRef<str>>(
        &self,
        strings: &[impl AsRef<[S]> + Sync],
    ) -> Vec<Result<Vec<f64>, Error>> {
        parallel::map_batches("strings", strings.chunks(1), |one| {
            vec![self.surprisals(one[0].as_ref())]
        })
    }

    /// The prefix of no words.
    pub fn start(&self) -> Prefix {
        let Model {
            parser,
            going_on,
            ending,
            ..
        } = &*self.0;
        Prefix {
            model: self.0.clone(),
            filler: Filler::new(&parser.trie, None),
            going_on: Forward::new(going_on, &parser.trie),
            ending: Forward::new(ending, &parser.trie),
            probability: Wide::one(),
            as_a_string: Wide::zero(),
            failure: None,
        }
    }
}

impl Model {
    /// The probability of each prefix, and then of the whole string, from the chart that would weigh it.
    fn probabilities(&self, terminals: &[usize]) -> Result<Vec<Wide>, Error> {
        let dense = self.parser.dense().filter(|_| self.is_binary);
        if let Some(spans) = dense.and_then(|dense| dense.span_weights(terminals)) {
            let whole = spans.over(0, terminals.len())(self.parser.trie.start);
            self.in_pairs(terminals, |start, end| spans.over(start, end), whole)
        } else if let Some(charts) = &self.parser.in_blocks(terminals)? {
            self.in_pairs(
                terminals,
                |start, end| charts.over(start, end),
                charts.whole(),
            )
        } else {
            self.sparsely(terminals)
        }
    }

    fn sparsely(&self, terminals: &[usize]) -> Result<Vec<Wide>, Error> {
        let Parser { trie, total, .. } = &self.parser;
        let mut filler = Filler::new(trie, Some(terminals.len()));
        let mut forward = Forward::new(&self.going_on, trie);
        let mut probabilities = Vec::new();
        for (position, &terminal) in terminals.iter().enumerate() {
            if position > 0 {
                forward.advance(&self.going_on, trie, filler.open_prefixes())?;
            }
            probabilities.push(forward.of_terminal(&self.going_on, terminal));
            filler.push(trie, total, terminal, MAX_WORK)?;
        }
        let whole = filler.chart.symbol(trie.start, 0, terminals.len());
        probabilities.push(whole.copied().unwrap_or_default());
        Ok(probabilities)
    }

    /// For a grammar whose rules have at most two symbols. `over` gives a span's weight as each symbol.
    fn in_pairs<F: Fn(usize) -> Wide>(
        &self,
        terminals: &[usize],
        over: impl Fn(usize, usize) -> F,
        whole: Wide,
    ) -> Result<Vec<Wide>, Error> {
        let trie = &self.parser.trie;
        let firsts = &trie.prefixes[super::trie::EMPTY_PREFIX].longer;
        let mut forward = Forward::new(&self.going_on, trie);
        let mut probabilities = Vec::new();
        for (end, &terminal) in terminals.iter().enumerate() {
            let prefixes = |start| {
                let weigh = over(start, end);
                let weights = firsts
                    .iter()
                    .map(move |&(symbol, prefix)| (prefix, weigh(symbol as usize)));
                (start, weights.filter(|(_, weight)| !weight.is_zero()))
            };
            if end > 0 {
                forward.advance(&self.going_on, trie, (0..end).map(prefixes))?;
            }
            probabilities.push(forward.of_terminal(&self.going_on, terminal));
        }
        probabilities.push(whole);
        Ok(probabilities)
    }
}

/// The words of a string so far, and what may follow them. Clone it to try several ways on.
#[derive(Clone)]
pub struct Prefix {
    model: Arc<Model>,
    filler: Filler<Wide>,
    going_on: Forward,
    ending: Forward,
    probability: Wide,
    as_a_string: Wide,
    /// Why the last word was left half read.
    failure: Option<Error>,
}

impl Prefix {
    /// The probability that a string starts with these words.
    pub fn probability(&self) -> Wide {
        self.probability
    }

    /// The probability that the string ends here, given its words so far.
    pub fn end_probability(&self) -> f64 {
        self.given(self.as_a_string)
    }

    /// Each terminal that may come next, with its probability, the likeliest first. With
    /// [`Prefix::end_probability`] they sum to 1.
    pub fn next_words(&self) -> Vec<(Symbol, f64)> {
        let numbering = &self.model.parser.trie.numbering;
        let mut words = Vec::new();
        for terminal in (numbering.nonterminals..numbering.len()).filter(|_| self.failure.is_none())
        {
            let probability = self.going_on.of_terminal(&self.model.going_on, terminal);
            if !probability.is_zero() {
                words.push((numbering.symbol(terminal), self.given(probability)));
            }
        }
        words.sort_by(|(_, first), (_, second)| second.total_cmp(first));
        words
    }

    /// Adds a word, and gives its probability after those before it. A word that cannot follow gets zero, and
    /// is not added.
    ///
    /// # Errors
    /// As for [`Parser::weight`]. After an error no word can follow, and each later call gives it again.
    pub fn push(&mut self, word: &str) -> Result<Wide, Error> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let Some(terminal) = self.model.parser.trie.numbering.word(word) else {
            return Ok(Wide::zero());
        };
        let probability = self.going_on.of_terminal(&self.model.going_on, terminal);
        if probability.is_zero() {
            return Ok(probability);
        }
        let as_a_string = self.ending.of_terminal(&self.model.ending, terminal);
        self.read(terminal)
            .inspect_err(|error| self.failure = Some(error.clone()))?;
        self.as_a_string = as_a_string;
        Ok(probability / std::mem::replace(&mut self.probability, probability))
    }

    fn read(&mut self, terminal: usize) -> Result<(), Error> {
        let Model {
            parser,
            going_on,
            ending,
            ..
        } = &*self.model;
        within(
            self.filler.chart.symbols.len(),
            MAX_STRING_LENGTH,
            "terminals in one string",
        )?;
        self.filler
            .push(&parser.trie, &parser.total, terminal, MAX_WORK)?;
        self.going_on
            .advance(going_on, &parser.trie, self.filler.open_prefixes())?;
        self.ending
            .advance(ending, &parser.trie, self.filler.open_prefixes())
    }

    fn given(&self, probability: Wide) -> f64 {
        (probability / self.probability).saturating_f64().min(1.0)
    }
}

impl fmt::Debug for Prefix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prefix")
            .field("probability", &self.probability)
            .finish_non_exhaustive()
    }
}
