//! Finding new states without a counterexample.
//!
//! The model has the rows of many trees and the columns of many contexts. Each such tree in each such
//! context is then one query, and a weight that the frame does not predict is a new state. The
//! clearest is taken first, which gives a better frame than the first hint in a counterexample would.

use mta::Weight;
use tree_core::{Context, TreeId};

use super::frame::Frame;
use crate::error::Error;
use crate::run::Teacher;

/// The cells that are tried for each state that the frame has.
pub(super) const CELLS_FOR_A_STATE: usize = 40;
/// A mismatch that an earlier new state has shrunk by more than this factor is mostly that state's.
const EXPLAINED: f64 = 1e-3;

/// Adds the states that these cells show by a share of more than `least`, and tells whether any did.
pub(super) fn grow<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
    mut cells: Vec<(Context, TreeId)>,
    least: f64,
) -> Result<bool, Error> {
    teacher.ask_all(cells.iter().copied())?;
    cells.sort_by_key(|(_, tree)| *tree);
    let mut mismatches = Vec::new();
    for of_one_tree in cells.chunk_by(|a, b| a.1 == b.1) {
        let coordinates = frame.coordinates(&frame.row(teacher, of_one_tree[0].1)?);
        for &(context, tree) in of_one_tree {
            teacher.check_limits()?;
            let survival = frame
                .mismatch_of(teacher, context, tree, &coordinates)?
                .survival();
            if survival > least {
                mismatches.push((survival, context, tree));
            }
        }
    }
    mismatches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let states = frame.len();
    for (first_survival, context, tree) in mismatches {
        let survival = frame.mismatch(teacher, context, tree)?.survival();
        if survival > least.max(EXPLAINED * first_survival) {
            frame.extend(teacher, context, tree)?;
        }
    }
    Ok(frame.len() > states)
}
