//! Trading the frame's probes and columns for purer ones.
//!
//! The purer they are, the larger is the volume of the balanced frame, and the fewer digits are lost. This is
//! the greedy search for a submatrix of maximal volume (Goreinov and Tyrtyshnikov, 2001).

use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use mta::Weight;
use mta::linalg::measured::zeros;
use tree_core::{Context, TreeId};

use super::frame::{Column, Frame};
use super::terms::{Site, Terms};
use crate::error::Error;
use crate::run::Teacher;

/// A trade must enlarge the frame's volume by this factor. Each makes the trees larger.
const WORTHWHILE: f64 = 1.1;
/// A smaller tree takes the place of a probe that it is as good as.
const AS_GOOD: f64 = 0.999;
/// The most nodes in a probe or a column. Larger ones cost too much, and may underflow.
const MAX_SIZE: u64 = 120;

/// A way to build a new probe or column from the present ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Recipe {
    Tree(Site),
    /// The site in one of the columns, around one child.
    Context {
        site: Site,
        position: usize,
        column: usize,
    },
}

/// The best recipe so far to replace each probe, or each column.
struct Leaders(Vec<(f64, Option<Recipe>)>);

impl Leaders {
    fn new(states: usize) -> Self {
        Self(vec![(WORTHWHILE, None); states])
    }

    fn note(&mut self, gains: Vec<f64>, recipe: impl Fn() -> Recipe) {
        for (leader, gain) in self.0.iter_mut().zip(gains) {
            // A later recipe is no smaller, so it must be clearly better.
            if gain > leader.0 / AS_GOOD {
                *leader = (gain, Some(recipe()));
            }
        }
    }
}

/// The best recipes by a full table, which holds all their rows and columns.
pub(super) fn promising<W: Weight>(frame: &Frame<W>, terms: &Terms<W>) -> Vec<Recipe> {
    let mut probes = Leaders::new(frame.len());
    let mut slots = indexmap::IndexMap::<_, Vec<_>, DefaultHashBuilder>::default();
    for term in terms.all() {
        probes.note(frame.gains_of_row(&term.row), || {
            Recipe::Tree(term.site.clone())
        });
        for (position, &child) in term.site.children.iter().enumerate() {
            let mut site = term.site.clone();
            site.children[position] = 0;
            slots
                .entry((site, position))
                .or_default()
                .push((child, &term.row));
        }
    }
    let mut columns = Leaders::new(frame.len());
    for ((site, position), fillers) in slots {
        for column in 0..frame.len() {
            let mut on_probes = zeros(frame.len());
            for (child, row) in &fillers {
                on_probes[*child] = row[column].clone();
            }
            let recipe = || Recipe::Context {
                site: site.clone(),
                position,
                column,
            };
            columns.note(frame.gains_of_column(&on_probes), recipe);
        }
    }
    let mut leaders: Vec<_> = probes.0.into_iter().chain(columns.0).collect();
    leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
    let distinct: IndexSet<_, DefaultHashBuilder> = leaders
        .into_iter()
        .filter_map(|(_, recipe)| recipe)
        .collect();
    distinct.into_iter().collect()
}

/// Offers what each recipe builds, and tells whether the frame took any.
pub(super) fn follow<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
    recipes: Vec<Recipe>,
) -> Result<bool, Error> {
    let mut changed = false;
    for recipe in recipes {
        let forest = teacher.forest_mut();
        changed |= match &recipe {
            Recipe::Tree(site) => {
                let tree = site.tree(&frame.probes, forest);
                offer_tree(teacher, frame, tree)?
            }
            Recipe::Context {
                site,
                position,
                column,
            } => match frame.slot(site, *position, *column, forest) {
                Some(context) => offer_context(teacher, frame, context)?,
                None => false,
            },
        };
    }
    frame.refresh();
    Ok(changed)
}

fn best_trade(gains: Vec<f64>) -> Option<usize> {
    let worthwhile = gains
        .into_iter()
        .enumerate()
        .filter(|(_, gain)| *gain > WORTHWHILE);
    worthwhile
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(place, _)| place)
}

/// Makes the tree a probe if it is purer than one, and tells whether it did.
pub(super) fn offer_tree<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
    tree: TreeId,
) -> Result<bool, Error> {
    if teacher.forest().tree(tree).size() > MAX_SIZE {
        return Ok(false);
    }
    let row = frame.row(teacher, tree)?;
    let gains = frame.gains_of_row(&row);
    let size = |tree| teacher.forest().tree(tree).size();
    let is_smaller_twin =
        |&probe: &usize| gains[probe] >= AS_GOOD && size(tree) < size(frame.probes[probe]);
    let twin = (0..frame.len()).find(is_smaller_twin);
    let Some(place) = best_trade(gains).or(twin) else {
        return Ok(false);
    };
    Ok(frame.trade_probe(place, tree, row))
}

/// Makes the context a column if it is purer than one, and tells whether it did.
fn offer_context<W: Weight>(
    teacher: &mut Teacher<'_, W>,
    frame: &mut Frame<W>,
    context: Context,
) -> Result<bool, Error> {
    let column = Column::Context(context);
    if column.size(teacher.forest()) > MAX_SIZE {
        return Ok(false);
    }
    let on_probes = frame.on_probes(teacher, column)?;
    let Some(place) = best_trade(frame.gains_of_column(&on_probes)) else {
        return Ok(false);
    };
    Ok(frame.trade_column(place, column, on_probes))
}
