//! Weighing trees by a stored model, in the quickest way that keeps their digits.

use std::borrow::Cow;
use std::marker::PhantomData;

use mta::{Control, Mta, Rational, Weight, Wide};
use tree_core::Tree;

use super::Scorer;
use crate::error::Error;
use crate::text::{ModelError, StoredModelWith};

/// Weighs trees by a [`StoredModel`](crate::StoredModel). Unless that is an automaton with labels, give it skeletons.
#[derive(Debug)]
pub struct Weigher<'a, E = Error>(Method<'a>, PhantomData<fn() -> E>);

/// The way of weighing that is safe for the model.
#[derive(Debug)]
enum Method<'a> {
    /// For a dense grammar, or one that no automaton matches.
    Rules(Box<Scorer>),
    Floats(Cow<'a, Mta<Wide>>),
    /// Where weights subtract.
    Fractions(Box<Mta<Rational>>),
}

impl<E: ModelError> StoredModelWith<E> {
    /// Prepares to weigh trees. The weights are taken as they are, and need not be probabilities.
    ///
    /// # Errors
    /// If a cycle of unit rules diverges, or a grammar that no automaton matches has a negative weight.
    pub fn weigher(&self) -> Result<Weigher<'_, E>, E> {
        if let Some(grammar) = self.grammar() {
            let has_automaton = !grammar.has_inline() && grammar.unknown_word().is_none();
            let scorer = if has_automaton {
                Scorer::if_dense(grammar)
            } else {
                Some(Scorer::new(grammar)?)
            };
            if let Some(scorer) = scorer {
                return Ok(Weigher(Method::Rules(Box::new(scorer)), PhantomData));
            }
        }
        let automaton = self.automaton()?;
        if automaton.has_negative_weight()
            && let Some(exact) = self.in_fractions()?
        {
            return Ok(Weigher(Method::Fractions(Box::new(exact)), PhantomData));
        }
        Ok(Weigher(
            Method::Floats(Cow::Borrowed(automaton)),
            PhantomData,
        ))
    }
}

impl<E: ModelError> Weigher<'_, E> {
    /// The same weigher, to be kept beside its model.
    pub fn into_owned(self) -> Weigher<'static, E> {
        let method = match self.0 {
            Method::Rules(scorer) => Method::Rules(scorer),
            Method::Floats(automaton) => Method::Floats(Cow::Owned(automaton.into_owned())),
            Method::Fractions(automaton) => Method::Fractions(automaton),
        };
        Weigher(method, PhantomData)
    }

    /// The weight of a tree.
    ///
    /// # Errors
    /// If it is outside even the range of [`Wide`].
    pub fn weight(&self, tree: Tree<'_>) -> Result<Wide, E> {
        Control::check()?;
        Ok(match &self.0 {
            Method::Rules(scorer) => scorer.weight(tree)?,
            Method::Floats(automaton) => automaton.weight(tree)?,
            Method::Fractions(automaton) => automaton.weight(tree)?.to_wide(),
        })
    }

    /// The weight of each tree. For a dense grammar this is far quicker than one at a time.
    pub fn weights(&self, trees: &[Tree<'_>]) -> Vec<Result<Wide, E>> {
        match &self.0 {
            Method::Rules(scorer) => {
                let weights = scorer.weigh_each(trees).into_iter();
                weights.map(|weight| Ok(weight?)).collect()
            }
            _ => trees.iter().map(|&tree| self.weight(tree)).collect(),
        }
    }
}
