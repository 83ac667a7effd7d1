//! A grammar or an automaton as a file has it, with the safeguards that only its text allows.
//!
//! Reading a weight as a float rounds it. Mostly that does no harm, but it can leave two equal models
//! without a proof, and where weights subtract it can cost every digit of a tree's weight. The text has
//! each weight as an exact fraction, so it is kept, and read again in just those cases.

use std::borrow::Cow;
use std::marker::PhantomData;

use mta::control::Cached;
use mta::{Boolean, Comparison, Mta, Rational, Tolerance, Weight, Wide, is_timbuk};
use tree_core::ReadError;

use crate::analysis::runs::Runs;
use crate::error::Error;
use crate::model::Wcfg;
use crate::text::Warning;

/// A grammar's text, or an automaton's JSON or Timbuk text, to be compared or to weigh trees. It is what
/// `cstar equiv` and `cstar score` use. Timbuk's automaton gives weight 1 to each tree that it accepts.
///
/// ```
/// use grammar::StoredModel;
/// use mta::{Comparison, Tolerance};
/// use tree_core::TreeBuf;
/// let left = StoredModel::read("S -> 'a' S [1/3] | 'b' [2/3]")?;
/// let right = StoredModel::read("S -> 'a' S [1/3] | 'b' [2]")?;
/// assert!(matches!(left.compare(&right, Tolerance::default())?, Comparison::Different(_)));
/// assert_eq!(left.compare(&right.normalize()?, Tolerance::default())?, Comparison::Equivalent);
///
/// let tree: TreeBuf = "b".parse()?;
/// assert_eq!(right.weigher()?.weight(tree.as_tree())?.to_f64(), Some(2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type StoredModel = StoredModelWith<Error>;

/// An error type that a [`StoredModelWith`] can fail with.
pub trait ModelError: From<Error> + From<mta::Error> + From<ReadError> {}

impl<E: From<Error> + From<mta::Error> + From<ReadError>> ModelError for E {}

/// A [`StoredModel`] whose methods fail with `E`. `cstar::StoredModel` is one with that crate's error.
#[derive(Debug)]
pub struct StoredModelWith<E> {
    error: PhantomData<fn() -> E>,
    /// There is none once the weights have been changed.
    text: Option<String>,
    /// Whether the text's weights are divided by their left sides' sums.
    is_per_left_side: bool,
    form: Form,
    warnings: Vec<Warning>,
    incomplete: Option<String>,
}

#[derive(Clone, Debug)]
enum Form {
    /// With its automaton, once that has been needed.
    Grammar(Box<Wcfg<Wide>>, Cached<Result<Mta<Wide>, Error>>),
    Automaton(Mta<Wide>),
}

impl Form {
    fn of_grammar(grammar: Wcfg<Wide>) -> Self {
        Self::Grammar(Box::new(grammar), Cached::default())
    }
}

impl<E> Clone for StoredModelWith<E> {
    fn clone(&self) -> Self {
        Self {
            error: PhantomData,
            text: self.text.clone(),
            is_per_left_side: self.is_per_left_side,
            form: self.form.clone(),
            warnings: self.warnings.clone(),
            incomplete: self.incomplete.clone(),
        }
    }
}

impl<E: ModelError> From<Wcfg<Wide>> for StoredModelWith<E> {
    fn from(grammar: Wcfg<Wide>) -> Self {
        Self::of(Form::of_grammar(grammar))
    }
}

impl<E: ModelError> From<Mta<Wide>> for StoredModelWith<E> {
    fn from(automaton: Mta<Wide>) -> Self {
        Self::of(Form::Automaton(automaton))
    }
}

impl<E: ModelError> StoredModelWith<E> {
    /// Whether a text is an automaton's JSON, and not a grammar.
    pub fn is_json(text: &str) -> bool {
        let inside = text.trim_start().strip_prefix('{');
        inside.is_some_and(|inside| inside.trim_start().starts_with(['"', '}']))
    }

    /// Whether a text is an automaton in either format.
    #[doc(hidden)]
    pub fn is_automaton(text: &str) -> bool {
        Self::is_json(text) || is_timbuk(text)
    }

    /// Such a text's automaton, with the reason if it is marked incomplete.
    #[doc(hidden)]
    pub fn read_automaton<W: Weight>(text: &str) -> Result<(Mta<W>, Option<String>), E> {
        if Self::is_json(text) {
            return Ok(Mta::read_json(text)?);
        }
        let mut automaton = Mta::from_timbuk(text)?;
        // As numbers, the weights of a tree's runs would add up.
        if !automaton.is_colinear() {
            automaton = automaton.determinize(usize::MAX)?.into();
        }
        let number = |&Boolean(accepts): &Boolean| if accepts { W::one() } else { W::zero() };
        Ok((automaton.map_weights(number)?, None))
    }

    /// Reads any of these kinds of text.
    ///
    /// # Errors
    /// As for [`Wcfg::read`], [`Mta::from_json`] and [`Mta::from_timbuk`], and for Timbuk's text as for
    /// [`Mta::determinize`].
    pub fn read(text: &str) -> Result<Self, E> {
        if !Self::is_automaton(text) {
            return Ok(Self::of_grammar(text, Wcfg::read(text)?));
        }
        let (automaton, incomplete) = Self::read_automaton(text)?;
        Ok(Self {
            text: Some(text.to_owned()),
            incomplete,
            ..Self::of(Form::Automaton(automaton))
        })
    }

    /// Reads a grammar's text as [`Wcfg::read_per_left_side`] does.
    ///
    /// # Errors
    /// As for that.
    pub fn read_per_left_side(text: &str) -> Result<Self, E> {
        Ok(Self {
            is_per_left_side: true,
            ..Self::of_grammar(text, Wcfg::read_per_left_side(text)?)
        })
    }

    fn of(form: Form) -> Self {
        Self {
            error: PhantomData,
            text: None,
            is_per_left_side: false,
            form,
            warnings: Vec::new(),
            incomplete: None,
        }
    }

    fn of_grammar(text: &str, (grammar, warnings): (Wcfg<Wide>, Vec<Warning>)) -> Self {
        Self {
            text: Some(text.to_owned()),
            warnings,
            ..Self::of(Form::of_grammar(grammar))
        }
    }

    /// What in a grammar's text may not be what its writer meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Why its run was stopped, if it is an automaton that is marked incomplete.
    pub fn incomplete(&self) -> Option<&str> {
        self.incomplete.as_deref()
    }

    /// Its grammar, if it is stored as one.
    pub fn grammar(&self) -> Option<&Wcfg<Wide>> {
        match &self.form {
            Form::Grammar(grammar, _) => Some(grammar),
            Form::Automaton(_) => None,
        }
    }

    /// Its automaton, which is made once if it is stored as a grammar.
    ///
    /// # Errors
    /// As for [`Wcfg::to_automaton`].
    pub fn automaton(&self) -> Result<&Mta<Wide>, E> {
        match &self.form {
            Form::Automaton(automaton) => Ok(automaton),
            Form::Grammar(grammar, automaton) => {
                match automaton.get_or_make(|| grammar.to_automaton())? {
                    Ok(automaton) => Ok(automaton),
                    Err(error) => Err(error.clone().into()),
                }
            }
        }
    }

    /// Whether it is a grammar with inline non-terminals. Those are compared with no automaton.
    pub fn has_inline(&self) -> bool {
        self.grammar().is_some_and(Wcfg::has_inline)
    }

    /// The model with its weights scaled to sum to 1.
    ///
    /// # Errors
    /// As for [`Wcfg::normalize`].
    pub fn normalize(&self) -> Result<Self, E> {
        let widen = |weight: &f64| Wide::from(*weight);
        let form = if self.has_inline() {
            Form::of_grammar(self.to_grammar()?.normalize()?.map_weights(widen))
        } else if !self
            .automaton()?
            .transitions()
            .all(|each| each.symbol.is_skeletal())
        {
            Form::Automaton(
                Runs::new(self.automaton()?)?
                    .normalized()?
                    .map_weights(widen)?,
            )
        } else {
            // In the automaton, negative weights of the rules may have cancelled.
            let pcfg = Wcfg::from_automaton(self.automaton()?)?.normalize()?;
            Form::Automaton(pcfg.map_weights(widen).to_automaton()?)
        };
        Ok(Self {
            incomplete: self.incomplete.clone(),
            ..Self::of(form)
        })
    }

    /// Compares the weights that the two give to skeletons, as [`Mta::compare`] does. Where floats give
    /// neither a proof nor a difference, it tries for a proof with the weights as fractions.
    ///
    /// # Errors
    /// If a cycle of unit rules diverges, or a weight leaves its range.
    pub fn compare(&self, other: &Self, tolerance: Tolerance) -> Result<Comparison<Wide>, E> {
        if self.has_inline() || other.has_inline() {
            return Ok(self
                .to_grammar()?
                .compare(&*other.to_grammar()?, tolerance)?);
        }
        let comparison = self.automaton()?.compare(other.automaton()?, tolerance)?;
        if comparison == Comparison::Tested && self.is_exactly_equivalent(other) {
            return Ok(Comparison::Equivalent);
        }
        Ok(comparison)
    }

    fn to_grammar(&self) -> Result<Cow<'_, Wcfg<Wide>>, E> {
        Ok(match &self.form {
            Form::Grammar(grammar, _) => Cow::Borrowed(grammar),
            Form::Automaton(automaton) => Cow::Owned(Wcfg::from_automaton(automaton)?),
        })
    }

    fn is_exactly_equivalent(&self, other: &Self) -> bool {
        let Ok(Some(left)) = self.in_fractions() else {
            return false;
        };
        let Ok(Some(right)) = other.in_fractions() else {
            return false;
        };
        left.compare(&right, Tolerance::default()) == Ok(Comparison::Equivalent)
    }

    /// The automaton with the weights that the text has, if there is a text.
    pub(crate) fn in_fractions(&self) -> Result<Option<Mta<Rational>>, E> {
        let Some(text) = &self.text else {
            return Ok(None);
        };
        Ok(Some(match self.form {
            Form::Grammar(..) if self.is_per_left_side => {
                Wcfg::read_per_left_side(text)?.0.to_automaton()?
            }
            Form::Grammar(..) => text.parse::<Wcfg<Rational>>()?.to_automaton()?,
            Form::Automaton(_) => Self::read_automaton(text)?.0,
        }))
    }
}
