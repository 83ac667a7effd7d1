//! Reading a grammar or an automaton, in the form that a command needs.

use std::collections::HashMap;
use std::ops::Deref;
use std::path::Path;

use grammar::{Wcfg, advice_on_divergence};
use mta::{Mta, Weight, Wide};

use super::{Failure, Source, refuse_unused, say};
use crate::StoredModel;
use crate::error::Error;
use crate::front_end::{Readable, with_a_finite_sum};

/// How grammars are read.
#[derive(Debug, Default, clap::Args)]
pub struct GrammarOptions {
    /// Divide each of a grammar's weights by its left side's sum: for counts, odds and rounded probabilities
    #[arg(long)]
    per_left_side: bool,
}

impl GrammarOptions {
    /// Reads a command's only model.
    pub fn read(&self, path: &Path) -> Result<ModelSource, Failure> {
        let model = self.model(Source::read(path)?);
        self.check([&model])?;
        Ok(model)
    }

    /// A text as a model. The command must [check](Self::check) all of its own together.
    pub fn model(&self, source: Source) -> ModelSource {
        ModelSource {
            is_per_left_side: self.per_left_side && !StoredModel::is_automaton(&source.text),
            source,
        }
    }

    /// Refuses these options if none of a command's models is a grammar.
    pub fn check<'a>(
        &self,
        models: impl IntoIterator<Item = &'a ModelSource>,
    ) -> Result<(), Failure> {
        let is_unused = self.per_left_side && models.into_iter().all(ModelSource::is_automaton);
        refuse_unused(
            &[("--per-left-side", is_unused)],
            "here, since no grammar is read",
        )
    }
}

/// The text of a grammar or an automaton.
#[derive(Debug)]
pub struct ModelSource {
    source: Source,
    is_per_left_side: bool,
}

impl Deref for ModelSource {
    type Target = Source;

    fn deref(&self) -> &Source {
        &self.source
    }
}

impl ModelSource {
    /// What the library refused to do with the model, with the way out if it is a grammar that diverges.
    pub fn refusal(&self, error: impl Into<Error>) -> Failure {
        use grammar::Error::{Divergent, Unsolved};
        let error = error.into();
        let diverges = matches!(error, Error::Grammar(Divergent { .. } | Unsolved(_)));
        let has_way_out = diverges && !self.is_per_left_side && !self.is_automaton();
        match has_way_out
            .then(|| advice_on_divergence(&self.text))
            .flatten()
        {
            Some(advice) => self.fault(format_args!("{error}\n{advice}.")),
            None => self.fault(error),
        }
    }

    /// Says so if the weights are whole numbers, and no probabilities.
    fn note_counts<W: Weight>(&self, grammar: &Wcfg<W>) {
        let mut sums = HashMap::new();
        for rule in grammar.rules() {
            let weight = rule.weight().to_wide().saturating_f64();
            if weight < 0.0 || weight.fract() != 0.0 {
                return;
            }
            *sums.entry(rule.left()).or_insert(0.0) += weight;
        }
        if !self.is_per_left_side && sums.values().any(|&sum| sum > 1.0) {
            say(format_args!(
                "{}: the weights look like counts or odds, and are taken as they are; \
                 --per-left-side divides each by its left side's sum.",
                self.name
            ));
        }
    }

    /// Whether the file is an automaton.
    pub fn is_automaton(&self) -> bool {
        StoredModel::is_automaton(&self.text)
    }

    /// The file as a grammar, which may be stored as an automaton.
    pub fn grammar<W: Weight>(&self) -> Result<Wcfg<W>, Failure> {
        if self.is_automaton() {
            return Wcfg::from_automaton(&self.automaton()?).map_err(|error| self.fault(error));
        }
        let read = if self.is_per_left_side {
            Wcfg::read_per_left_side
        } else {
            Wcfg::read
        };
        let (grammar, warnings) = read(&self.text).map_err(|error| self.fault(error))?;
        self.warn(&warnings);
        self.note_counts(&grammar);
        Ok(grammar)
    }

    /// The file as an automaton, which may be stored as a grammar.
    pub fn automaton<W: Weight>(&self) -> Result<Mta<W>, Failure> {
        if self.is_automaton() {
            let (automaton, incomplete) =
                StoredModel::read_automaton(&self.text).map_err(|error| self.fault(error))?;
            self.warn_if_incomplete(incomplete.as_deref());
            Ok(automaton)
        } else {
            self.grammar()?
                .to_automaton()
                .map_err(|error| self.refusal(error))
        }
    }

    /// The file as a grammar if it has one, and else as an automaton.
    pub fn readable(&self) -> Result<Readable, Failure> {
        if self.is_automaton() {
            self.with_its_grammar(self.automaton()?)
        } else {
            self.grammar().map(Readable::Grammar)
        }
    }

    /// The same, to be normalised. An automaton that only accepts, and infinitely many trees, is given
    /// weights that have a sum.
    pub fn distribution(&self) -> Result<Readable, Failure> {
        if !self.is_automaton() {
            return self.readable();
        }
        let mut automaton = self.automaton()?;
        if let Some((discounted, warning)) = with_a_finite_sum(&automaton) {
            self.warn(&[warning]);
            automaton = discounted;
        }
        self.with_its_grammar(automaton)
    }

    fn with_its_grammar(&self, automaton: Mta<Wide>) -> Result<Readable, Failure> {
        Readable::of_automaton(automaton).map_err(|error| self.fault(error))
    }

    /// The file as a grammar of strings. That of an automaton over words lacks the empty word.
    pub fn grammar_of_strings(&self) -> Result<Wcfg<Wide>, Failure> {
        let (grammar, warning) = self
            .readable()?
            .into_grammar()
            .map_err(|error| self.fault(error))?;
        self.warn(warning.as_slice());
        Ok(grammar)
    }

    /// The file as whichever of the two it is.
    pub fn model(&self) -> Result<StoredModel, Failure> {
        let read = if self.is_per_left_side {
            StoredModel::read_per_left_side
        } else {
            StoredModel::read
        };
        let model = read(&self.text).map_err(|error| self.fault(error))?;
        self.warn(model.warnings());
        if let Some(grammar) = model.grammar() {
            self.note_counts(grammar);
        }
        self.warn_if_incomplete(model.incomplete());
        Ok(model)
    }

    fn warn_if_incomplete(&self, reason: Option<&str>) {
        if let Some(reason) = reason {
            self.warn(&[format!("this automaton is marked incomplete: {reason}")]);
        }
    }
}
