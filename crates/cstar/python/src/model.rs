//! A grammar or an automaton, with what has been prepared for its jobs, and its texts.

use std::sync::Arc;

use cstar::front_end::{Distribution, Readable, with_a_finite_sum};
use cstar::grammar::{self, Item, Notation, Predictor, Runs};
use cstar::mta::control::Cached;
use cstar::{Mta, Parser, StoredModel, Wcfg, Weigher, Weight, Wide};
use pyo3::prelude::*;

use crate::errors::{Failure, GrammarError, Result, in_python_terms};
use crate::oracle::{answer_of, names};
use crate::reading::check_length;
use crate::work;

/// How a model's text is read. The names are kept in pickles.
pub const TEXT: &str = "text";
const PER_LEFT_SIDE: &str = "per left side";
/// A text whose fractions are also what the grammar prints.
pub const FRACTIONS: &str = "fractions";
const JSON: &str = "grammar json";

type Prepared<T> = Cached<std::result::Result<T, grammar::Error>>;

pub struct Inner {
    pub stored: StoredModel,
    /// The text that it was read from, which has its weights as exact fractions, and how.
    source: Option<(String, String)>,
    /// Why the run that made it was stopped.
    incomplete: Option<String>,
    weigher: Cached<Option<Weigher<'static>>>,
    parser: Prepared<Parser>,
    predictor: Prepared<Predictor>,
    distribution: Prepared<(Distribution, Option<String>)>,
}

fn prepared<T>(
    cached: &Prepared<T>,
    make: impl FnOnce() -> std::result::Result<T, grammar::Error>,
) -> Result<&T> {
    cached
        .get_or_make(make)?
        .as_ref()
        .map_err(|error| error.clone().into())
}

pub fn in_weights<W: Weight>(weight: &Wide) -> W {
    W::from_text(&weight.to_text()).unwrap_or_else(|_| W::zero())
}

impl Inner {
    pub fn grammar(&self) -> Result<&Wcfg<Wide>> {
        self.stored
            .grammar()
            .ok_or_else(|| Failure::input("this is an automaton, and not a grammar"))
    }

    pub fn readable(&self) -> Result<Readable> {
        Ok(match self.stored.grammar() {
            Some(grammar) => Readable::Grammar(grammar.clone()),
            None => Readable::of_automaton(self.stored.automaton()?.clone())?,
        })
    }

    /// Its grammar in other weights, with the fractions of any text.
    pub fn grammar_in<W: Weight>(&self) -> Result<Wcfg<W>> {
        Ok(
            match self
                .source
                .as_ref()
                .map(|(kind, text)| (kind.as_str(), text))
            {
                Some((PER_LEFT_SIDE, text)) => Wcfg::read_per_left_side(text)?.0,
                Some((_, text)) => Wcfg::read(text)?.0,
                None => self.grammar()?.map_weights(in_weights),
            },
        )
    }

    pub fn automaton_in<W: Weight>(&self) -> Result<Mta<W>> {
        Ok(match &self.source {
            _ if self.stored.grammar().is_some() => self.grammar_in()?.to_automaton()?,
            Some((_, text)) => StoredModel::read_automaton(text)?.0,
            None => self.stored.automaton()?.map_weights(in_weights)?,
        })
    }

    pub fn weigher(&self) -> Result<&Weigher<'static>> {
        match self
            .weigher
            .get_or_make(|| self.stored.weigher().ok().map(Weigher::into_owned))?
        {
            Some(weigher) => Ok(weigher),
            // An error cannot be kept, so it is made again.
            None => Err(self
                .stored
                .weigher()
                .err()
                .map_or_else(|| Failure::internal("no weigher"), Failure::from)),
        }
    }

    pub fn parser(&self) -> Result<&Parser> {
        let grammar = self.grammar()?;
        prepared(&self.parser, || Parser::new(grammar))
    }

    pub fn predictor(&self) -> Result<&Predictor> {
        let grammar = self.grammar()?;
        prepared(&self.predictor, || Predictor::new(&grammar.normalize()?))
    }

    /// The model normalised, with a warning if its probabilities had to be made up.
    pub fn distribution(&self) -> Result<&(Distribution, Option<String>)> {
        if let Some(grammar) = self.stored.grammar() {
            return prepared(&self.distribution, || {
                Ok((
                    Distribution {
                        pcfg: grammar.normalize()?,
                        runs: None,
                    },
                    None,
                ))
            });
        }
        let automaton = self.stored.automaton()?;
        prepared(&self.distribution, || {
            let (discounted, warning) = with_a_finite_sum(automaton).unzip();
            let readable = Readable::of_automaton(discounted.unwrap_or_else(|| automaton.clone()))?;
            Ok((Distribution::new(&readable)?, warning))
        })
    }

    fn json(&self) -> Result<String> {
        let automaton = self.stored.automaton()?;
        Ok(self.incomplete.as_ref().map_or_else(
            || automaton.to_json(),
            |reason| automaton.to_incomplete_json(reason),
        ))
    }

    fn text(&self) -> Result<String> {
        let header = self
            .incomplete
            .as_ref()
            .map_or_else(String::new, |reason| format!("# incomplete: {reason}\n"));
        Ok(match &self.source {
            Some((kind, text)) if kind == FRACTIONS => header + text,
            _ => header + &self.grammar()?.to_nltk()?,
        })
    }
}

/// A rule's left side, each symbol of its right with whether it is a terminal, and its weight.
type Rule<W> = (String, Vec<(String, bool)>, W);

#[pyclass(frozen, module = "cstar._native")]
pub struct Model(pub Arc<Inner>);

impl Model {
    fn with_source(
        stored: StoredModel,
        source: Option<(String, String)>,
        incomplete: Option<String>,
    ) -> Self {
        Self(Arc::new(Inner {
            incomplete: incomplete.or(stored.incomplete().map(String::from)),
            stored,
            source,
            weigher: Cached::default(),
            parser: Cached::default(),
            predictor: Cached::default(),
            distribution: Cached::default(),
        }))
    }

    pub fn of_grammar<W: Weight>(grammar: &Wcfg<W>, incomplete: Option<String>) -> Self {
        Self::with_source(grammar.map_weights(W::to_wide).into(), None, incomplete)
    }

    pub fn of_automaton<W: Weight>(automaton: &Mta<W>, incomplete: Option<String>) -> Result<Self> {
        let source = W::EXACT.then(|| (TEXT.to_owned(), automaton.to_json()));
        Ok(Self::with_source(
            automaton.map_weights(W::to_wide)?.into(),
            source,
            incomplete,
        ))
    }

    pub fn of_text(kind: String, text: String, incomplete: Option<String>) -> Result<Self> {
        let stored = match kind.as_str() {
            TEXT | FRACTIONS => StoredModel::read(&text)?,
            PER_LEFT_SIDE => StoredModel::read_per_left_side(&text)?,
            JSON => {
                let grammar: Wcfg<Wide> = serde_json::from_str(&text).map_err(Failure::input)?;
                return Ok(Self::with_source(grammar.into(), None, incomplete));
            }
            _ => {
                return Err(Failure::input(format!(
                    "this pickle holds {kind:?}, and needs a later version of cstar"
                )));
            }
        };
        Ok(Self::with_source(stored, Some((kind, text)), incomplete))
    }

    /// Runs a job on it.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&Inner) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let inner = self.0.clone();
        work::run(py, move || job(&inner))
    }
}

#[pymethods]
impl Model {
    /// With the warnings about the text.
    #[staticmethod]
    fn read(py: Python<'_>, text: String, per_left_side: bool) -> Result<(Self, Vec<String>)> {
        check_length(&text)?;
        work::run(py, move || {
            let model = Self::of_text(
                if per_left_side { PER_LEFT_SIDE } else { TEXT }.into(),
                text,
                None,
            )?;
            let warnings = model
                .0
                .stored
                .warnings()
                .iter()
                .map(in_python_terms)
                .collect();
            Ok((model, warnings))
        })
    }

    #[staticmethod]
    fn from_rules(start: &str, rules: Vec<Rule<Bound<'_, PyAny>>>) -> Result<Self> {
        let mut grammar = Wcfg::new(start);
        for (left, right, weight) in rules {
            weight.py().check_signals()?;
            let left = grammar.nonterminal(&left);
            let item = |(name, is_terminal): &(String, bool)| match is_terminal {
                true => Item::terminal(name),
                false => grammar.nonterminal(name).into(),
            };
            let right = Vec::from_iter(right.iter().map(item));
            let number = answer_of(&weight)?.unwrap_or_else(|shown| shown);
            grammar.add_rule(
                left,
                right,
                Wide::from_text(&number).map_err(Failure::input)?,
            )?;
        }
        Ok(Self::with_source(grammar.into(), None, None))
    }

    #[staticmethod]
    fn from_state(
        py: Python<'_>,
        kind: String,
        text: String,
        incomplete: Option<String>,
    ) -> Result<Self> {
        work::run(py, || Self::of_text(kind, text, incomplete))
    }

    /// What a pickle keeps.
    fn state(&self, py: Python<'_>) -> Result<(String, String, Option<String>)> {
        self.run(py, |model| {
            let (kind, text) = match (&model.source, model.stored.grammar()) {
                (Some(source), _) => source.clone(),
                (None, Some(grammar)) => (
                    JSON.into(),
                    serde_json::to_string(grammar).map_err(Failure::input)?,
                ),
                (None, None) => (TEXT.into(), model.json()?),
            };
            Ok((kind, text, model.incomplete.clone()))
        })
    }

    fn is_grammar(&self) -> bool {
        self.0.stored.grammar().is_some()
    }

    /// Whether it is a grammar, or an automaton over words.
    fn has_strings(&self) -> Result<bool> {
        Ok(self.is_grammar() || self.0.stored.automaton()?.alphabet().is_over_words())
    }

    fn has_split_labels(&self) -> bool {
        self.0.stored.grammar().is_some_and(Wcfg::has_split_labels)
    }

    /// The rules and non-terminals of a grammar, or the transitions and states of an automaton.
    fn size(&self) -> Result<(usize, usize)> {
        Ok(match self.0.stored.grammar() {
            Some(grammar) => (grammar.rules().len(), grammar.nonterminals().len()),
            None => self
                .0
                .stored
                .automaton()
                .map(|own| (own.transition_count(), own.state_count()))?,
        })
    }

    /// The terminals, the leaves or the letters.
    fn terminals(&self) -> Result<Vec<&'static str>> {
        if let Some(grammar) = self.0.stored.grammar() {
            return Ok(names(&grammar.terminals()));
        }
        let alphabet = self.0.stored.automaton()?.alphabet();
        Ok(names(if alphabet.is_over_words() {
            alphabet.inner()
        } else {
            alphabet.leaves()
        }))
    }

    /// The start symbol first.
    fn nonterminals(&self) -> Result<Vec<&str>> {
        let grammar = self.0.grammar()?;
        let others = grammar
            .nonterminals()
            .filter(|&each| each != grammar.start());
        Ok([grammar.start()]
            .into_iter()
            .chain(others)
            .map(|each| grammar.name(each))
            .collect())
    }

    fn rules(&self, py: Python<'_>) -> Result<Vec<Rule<f64>>> {
        self.run(py, |model| {
            let grammar = model.grammar()?;
            let item = |item: &Item| match *item {
                Item::Terminal(symbol) => (symbol.name().to_owned(), true),
                Item::Nonterminal(each) => (grammar.name(each).to_owned(), false),
            };
            let rule = |rule: &grammar::Rule<Wide>| {
                (
                    grammar.name(rule.left()).to_owned(),
                    rule.right().iter().map(item).collect(),
                    rule.weight().saturating_f64(),
                )
            };
            Ok(grammar.sorted_rules().into_iter().map(rule).collect())
        })
    }

    /// `separator` is for other tools' notations, and `top` for the pictures of a grammar.
    fn write(
        &self,
        py: Python<'_>,
        format: String,
        separator: String,
        top: Option<usize>,
    ) -> Result<String> {
        self.run(py, move |model| {
            let top = top.unwrap_or(usize::MAX);
            let notation = match (format.as_str(), model.stored.grammar()) {
                ("nltk", _) => return model.text(),
                ("json", _) => return model.json(),
                ("timbuk", _) => return Ok(model.stored.automaton()?.to_timbuk()?),
                ("svg", Some(grammar)) => return Ok(grammar.to_abridged_svg(top)),
                ("dot", Some(grammar)) => return Ok(grammar.to_abridged_dot(top)),
                ("svg", None) => return Ok(model.stored.automaton()?.to_svg()?),
                ("dot", None) => return Ok(model.stored.automaton()?.to_dot()),
                ("ebnf", _) => Notation::Ebnf,
                ("lark", _) => Notation::Lark,
                ("gbnf", _) => Notation::Gbnf,
                ("antlr", _) => Notation::Antlr,
                _ => return Err(Failure::input(format!("the format {format:?} is none of nltk, ebnf, lark, gbnf, antlr, timbuk and json"))),
            };
            Ok(model.grammar()?.to_notation(notation, &separator)?)
        })
    }

    /// With a warning, as for [`Inner::distribution`].
    fn normalize(&self, py: Python<'_>) -> Result<(Self, Option<String>)> {
        self.run(py, |model| {
            let (Distribution { pcfg, runs }, warning) = model.distribution()?;
            let incomplete = model.incomplete.clone();
            let normalized = match runs.as_ref().map(Runs::normalized) {
                Some(automaton) => Self::of_automaton(&automaton?, incomplete)?,
                None if model.stored.grammar().is_some() => Self::of_grammar(pcfg, incomplete),
                None => Self::of_automaton(&pcfg.to_automaton()?, incomplete)?,
            };
            Ok((normalized, warning.clone()))
        })
    }

    fn to_grammar(&self, py: Python<'_>) -> Result<(Self, Option<&'static str>)> {
        self.run(py, |model| {
            let (grammar, warning) = model.readable()?.into_grammar()?;
            Ok((
                Self::of_grammar(&grammar, model.incomplete.clone()),
                warning,
            ))
        })
    }

    fn to_automaton(&self, py: Python<'_>) -> Result<Self> {
        self.run(py, |model| {
            Self::of_automaton(model.stored.automaton()?, model.incomplete.clone())
        })
    }
}

pub fn no_logarithm(weight: Wide) -> Failure {
    GrammarError::new_err(format!("the weight {weight} has no logarithm")).into()
}
