//! From a tree that the model weighs wrongly to what the model lacks, and mending that.
//!
//! Some node's row is not what its children's rows predict. Its children are replaced by probes, one
//! at a time, keeping that so. Either a child turns out not to act as its coordinates say, which is a
//! new state, or all of them become probes, and a term is missing there.

use hashbrown::HashMap;
use mta::Weight;
use mta::linalg::measured::{differences, surest};
use mta::linalg::{Measured, dot};
use tree_core::{Context, Symbol, TreeId};

use super::frame::Column;
use super::model::{Change, Model};
use super::terms::Site;
use crate::error::Error;
use crate::run::Teacher;

/// A fault is first sought among those that are at least this share of the tree's own error.
const FOCUS: f64 = 1e-2;
/// A new state that shows this clearly is taken at once. Else the rest of the tree may show it better.
const PLAIN_TO_SEE: f64 = 1e-3;

/// What a counterexample shows to be missing from the model.
enum Fault {
    /// The frame predicts the tree wrongly in the context, and this share of the mismatch is no rounding.
    State {
        context: Context,
        tree: TreeId,
        survival: f64,
    },
    /// The model is wrong on the site, in this column.
    Term { site: Site, column: usize },
}

impl Fault {
    fn survival(&self) -> f64 {
        match self {
            Self::State { survival, .. } => *survival,
            Self::Term { .. } => 0.0,
        }
    }
}

impl<W: Weight> Model<W> {
    /// Mends one fault that `tree` shows, where the model is off by the share `error`.
    pub(super) fn mend(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
        error: f64,
    ) -> Result<Change, Error> {
        self.focus = error.min(1.0);
        loop {
            self.focus = (self.focus * FOCUS).max(self.frame.rounding);
            let change = self.mend_in_focus(teacher, tree)?;
            if change != Change::None || self.focus <= self.frame.rounding || W::EXACT {
                return Ok(change);
            }
        }
    }

    fn mend_in_focus(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Change, Error> {
        match self.find_fault(teacher, tree)? {
            Some(Fault::State { context, tree, .. }) => self.add_state(teacher, context, tree),
            Some(Fault::Term { site, column }) if self.is_sparse => {
                self.mend_term(teacher, site, column)
            }
            _ => Ok(Change::None),
        }
    }

    fn add_state(
        &mut self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<Change, Error> {
        let evidence = if self.is_sparse {
            Some(self.evidence(teacher))
        } else {
            None
        };
        if !self.frame.extend(teacher, context, tree)? {
            return Ok(Change::None);
        }
        if let Some(evidence) = evidence {
            self.choose_frame(teacher, &evidence)?;
        }
        self.rebuild(teacher)?;
        Ok(Change::Restarted)
    }

    /// A fault that `tree` shows, unless the model is right on it to within its present focus.
    fn find_fault(
        &self,
        teacher: &mut Teacher<'_, W>,
        tree: TreeId,
    ) -> Result<Option<Fault>, Error> {
        let nodes: Vec<_> = teacher
            .forest()
            .tree(tree)
            .subtrees()
            .iter()
            .map(|node| node.id())
            .collect();
        let mut vectors: HashMap<TreeId, Vec<Measured<W>>> = HashMap::new();
        let mut faint = Vec::new();
        for node in nodes {
            let symbol = teacher.forest().tree(node).symbol();
            let children = teacher.forest().child_ids(node).to_vec();
            let inputs: Vec<_> = children.iter().map(|child| &vectors[child][..]).collect();
            let row = self.frame.row(teacher, node)?;
            let predicted = self.terms.predict(symbol, &inputs, row.len());
            let errors = differences(&row, &predicted);
            if let Some((column, survival)) = surest(&errors)
                && survival > self.focus
            {
                match self.walk(teacher, symbol, children, column)? {
                    Some(term @ Fault::Term { .. }) if faint.is_empty() => return Ok(Some(term)),
                    Some(fault) if fault.survival() >= PLAIN_TO_SEE => return Ok(Some(fault)),
                    fault => faint.extend(fault),
                }
            }
            vectors.insert(node, self.vector(&row));
        }
        faint.extend(self.new_state(teacher, Context::HOLE, tree)?);
        Ok(clearest(faint))
    }

    fn new_state(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        tree: TreeId,
    ) -> Result<Option<Fault>, Error> {
        if self.frame.probes.contains(&tree) {
            return Ok(None);
        }
        let survival = self.frame.mismatch(teacher, context, tree)?.survival();
        Ok((survival > self.focus).then_some(Fault::State {
            context,
            tree,
            survival,
        }))
    }

    /// Replaces the children of a node that is wrong in `column`, from left to right.
    fn walk(
        &self,
        teacher: &mut Teacher<'_, W>,
        symbol: Symbol,
        mut children: Vec<TreeId>,
        column: usize,
    ) -> Result<Option<Fault>, Error> {
        let Column::Context(outer) = self.frame.columns[column] else {
            return Ok(None);
        };
        let mut rows = Vec::new();
        for &child in &children {
            rows.push(self.frame.row(teacher, child)?);
        }
        let mut vectors: Vec<_> = rows.iter().map(|row| self.vector(row)).collect();
        let mut site = Site {
            symbol,
            children: Vec::new(),
        };
        let mut faint = Vec::new();
        for position in 0..children.len() {
            let child = children[position];
            if let Some(probe) = self.frame.probes.iter().position(|&probe| probe == child) {
                site.children.push(probe);
                continue;
            }
            let left = &children[..position];
            let right = &children[position + 1..];
            let context = teacher.forest_mut().extend(outer, symbol, left, right);
            match self.new_state(teacher, context, child)? {
                Some(fault) if fault.survival() >= PLAIN_TO_SEE => return Ok(Some(fault)),
                fault => faint.extend(fault),
            }
            let inputs: Vec<_> = vectors.iter().map(Vec::as_slice).collect();
            let slope = self.terms.slope(symbol, &inputs, position, column);
            let Some(probe) = self.most_at_fault(teacher, context, &rows[position], &slope)? else {
                return Ok(clearest(faint));
            };
            children[position] = self.frame.probes[probe];
            vectors[position] = self.probe_vectors[probe].clone();
            site.children.push(probe);
        }
        Ok(clearest(faint).or(Some(Fault::Term { site, column })))
    }

    /// Of the probes that make up the tree with this row, the one that accounts for most of the
    /// model's error in `context`, where the model's weight has this slope.
    fn most_at_fault(
        &self,
        teacher: &mut Teacher<'_, W>,
        context: Context,
        row: &[Measured<W>],
        slope: &[Measured<W>],
    ) -> Result<Option<usize>, Error> {
        let mut best = None;
        let mut largest = mta::Wide::default();
        for (probe, coordinate) in self.frame.coordinates(row).iter().enumerate() {
            if coordinate.value.is_zero() {
                continue;
            }
            let truth = Measured::new(teacher.ask_in(context, self.frame.probes[probe])?);
            let error = truth.minus(&dot(slope, &self.probe_vectors[probe]));
            let share = error.size() * coordinate.size();
            if error.survival() > self.focus && share > largest {
                best = Some(probe);
                largest = share;
            }
        }
        Ok(best)
    }
}

fn clearest(faults: Vec<Fault>) -> Option<Fault> {
    faults
        .into_iter()
        .max_by(|a, b| a.survival().total_cmp(&b.survival()))
}
