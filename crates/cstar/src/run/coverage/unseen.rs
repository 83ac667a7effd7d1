//! The share of fresh trees that a result would give zero, estimated by leaving out one given tree
//! at a time, as Good and Turing do.
//!
//! Without a given tree, the result would lack the rules that only that tree shows, unless the run
//! finds them by itself. It did so wherever the tree was never a counterexample. The mass that other
//! tests have added since the given trees passed is then taken off.

use grammar::total_mass;
use hashbrown::{HashMap, HashSet};
use mta::{Boolean, Control, Mta, State, Weight};
use tree_core::{Symbol, Tree, TreeId};

use crate::run::Teacher;

/// A transition without its weight.
type Rule<'a> = (Symbol, &'a [State], State);

/// The estimate, if any given tree has a weight other than zero.
pub(crate) fn unseen_share<W: Weight>(result: &Mta<W>, teacher: &Teacher<'_, W>) -> Option<f64> {
    let alone = share_alone(result, teacher)?;
    let gain = match (teacher.state.mass_from_given, total_mass(result)) {
        (Some(earlier), Some(mass)) if mass > earlier => (mass / earlier).saturating_f64(),
        _ => 1.0,
    };
    Some((1.0 - (1.0 - alone) * gain).max(0.0))
}

/// The share of the given trees that alone showed the learner some rule.
fn share_alone<W: Weight>(result: &Mta<W>, teacher: &Teacher<'_, W>) -> Option<f64> {
    let support = result.map_weights(|_| Boolean(true)).ok()?;
    let index = Index::new(&support, result.final_weights());
    let mut showings: HashMap<Rule<'_>, u128> = HashMap::new();
    let mut needed = Vec::new();
    let mut total = 0;
    for (tree, given) in teacher.given() {
        Control::check().ok()?;
        let rules = index.rules_of(teacher.forest().tree(tree));
        if rules.is_empty() {
            continue;
        }
        total += given.count as u128;
        for &rule in &rules {
            *showings.entry(rule).or_default() += given.count as u128;
        }
        if given.was_counterexample {
            needed.push(rules);
        }
    }
    let is_alone = |rules: &&HashSet<Rule<'_>>| rules.iter().any(|rule| showings[rule] == 1);
    (total > 0).then(|| needed.iter().filter(is_alone).count() as f64 / total as f64)
}

/// The transitions by their symbol and target, to follow a tree from its root down.
struct Index<'a> {
    support: &'a Mta<Boolean>,
    finals: Vec<State>,
    /// By symbol and target, the children of the transitions.
    entering: HashMap<(Symbol, State), Vec<&'a [State]>>,
}

impl<'a> Index<'a> {
    fn new<W: Weight>(support: &'a Mta<Boolean>, final_weights: &[W]) -> Self {
        let mut entering: HashMap<_, Vec<_>> = HashMap::new();
        for each in support.transitions() {
            entering
                .entry((each.symbol, each.target))
                .or_default()
                .push(each.children);
        }
        let finals = support
            .states()
            .filter(|state| !final_weights[state.index()].is_zero());
        Self {
            support,
            finals: finals.collect(),
            entering,
        }
    }

    /// The transitions of the runs that take `tree` to a final state.
    fn rules_of(&self, tree: Tree<'_>) -> HashSet<Rule<'a>> {
        let mut reached: HashMap<TreeId, Vec<(State, Boolean)>> = HashMap::new();
        for node in tree.subtrees() {
            let children: Vec<_> = node.children().map(|child| &reached[&child.id()]).collect();
            let states = self.support.step(node.symbol(), &children);
            reached.insert(node.id(), states);
        }
        let reaches = |(node, state): (Tree<'_>, &State)| {
            reached[&node.id()].iter().any(|(other, _)| other == state)
        };
        let mut rules = HashSet::new();
        let mut visited = HashSet::new();
        let mut pending: Vec<_> = self.finals.iter().map(|&state| (tree, state)).collect();
        while let Some((node, state)) = pending.pop() {
            if !visited.insert((node.id(), state)) {
                continue;
            }
            for &children in self
                .entering
                .get(&(node.symbol(), state))
                .into_iter()
                .flatten()
            {
                if node.children().zip(children).all(reaches) {
                    rules.insert((node.symbol(), children, state));
                    pending.extend(node.children().zip(children.iter().copied()));
                }
            }
        }
        rules
    }
}
