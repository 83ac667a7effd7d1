//! The useful states: those that some tree reaches, and that lead on to a final state. Only the
//! transitions' presence counts, not their weights.

use crate::algorithms::groups::Groups;
use crate::automaton::{Mta, State};
use crate::weight::Semiring;

impl<W: Semiring> Mta<W> {
    /// The same automaton without the states that no tree reaches or that lead to no final state.
    #[must_use]
    pub fn trim(&self) -> Self {
        let mut trimmed = Self::new(self.alphabet().clone());
        let mut renamed = vec![None; self.state_count()];
        for (state, is_useful) in self.useful_states().into_iter().enumerate() {
            if is_useful {
                renamed[state] = Some(trimmed.add_state(self.final_weights()[state].clone()));
            }
        }
        let rename = |state: &State| renamed[state.index()];
        for column in &self.columns {
            if let Some(children) = column
                .children
                .iter()
                .map(rename)
                .collect::<Option<Vec<_>>>()
            {
                let entries = column.entries.iter();
                let kept =
                    entries.filter_map(|(target, weight)| Some((rename(target)?, weight.clone())));
                trimmed.store_column(column.symbol, &children, kept.collect());
            }
        }
        trimmed
    }

    /// By state, whether it is useful.
    pub(crate) fn useful_states(&self) -> Vec<bool> {
        let usable = self.usable_columns();
        let entries = usable.iter().flat_map(|&column| {
            self.columns[column]
                .entries
                .iter()
                .map(move |(target, _)| (target.index(), column))
        });
        let entering = Groups::new(self.state_count(), entries);

        let mut is_useful = vec![false; self.state_count()];
        let mut pending = Vec::new();
        for (state, weight) in self.final_weights().iter().enumerate() {
            if !weight.is_zero() && !entering[state].is_empty() {
                is_useful[state] = true;
                pending.push(state);
            }
        }
        while let Some(state) = pending.pop() {
            for &column in &entering[state] {
                for child in &self.columns[column].children {
                    if !is_useful[child.index()] {
                        is_useful[child.index()] = true;
                        pending.push(child.index());
                    }
                }
            }
        }
        is_useful
    }

    /// The columns whose children are all reached by some tree.
    fn usable_columns(&self) -> Vec<usize> {
        let uses = self
            .columns
            .iter()
            .enumerate()
            .flat_map(|(number, column)| {
                column
                    .children
                    .iter()
                    .map(move |child| (child.index(), number))
            });
        let uses = Groups::new(self.state_count(), uses);
        let mut unreached_children: Vec<usize> = self
            .columns
            .iter()
            .map(|column| column.children.len())
            .collect();
        let mut usable: Vec<usize> = (0..self.columns.len())
            .filter(|&column| unreached_children[column] == 0)
            .collect();
        let mut is_reached = vec![false; self.state_count()];
        let mut next = 0;
        while let Some(&column) = usable.get(next) {
            next += 1;
            for (target, _) in &self.columns[column].entries {
                if is_reached[target.index()] {
                    continue;
                }
                is_reached[target.index()] = true;
                for &user in &uses[target.index()] {
                    unreached_children[user] -= 1;
                    if unreached_children[user] == 0 {
                        usable.push(user);
                    }
                }
            }
        }
        usable
    }
}

#[cfg(test)]
mod tests {
    use tree_core::Symbol;

    use super::*;

    #[test]
    fn a_state_is_useless_if_it_is_unreached_or_only_leads_on_beside_an_unreached_one() {
        let mut automaton = Mta::default();
        let [leaf, stranded, unreached, top] =
            [0.0, 0.0, 1.0, 1.0].map(|weight| automaton.add_state(weight));
        let pair = Symbol::new("f", 2);
        automaton
            .add_transition("a".into(), &[], leaf, 1.0)
            .unwrap();
        automaton
            .add_transition("b".into(), &[], stranded, 1.0)
            .unwrap();
        automaton
            .add_transition(pair, &[leaf, leaf], top, 1.0)
            .unwrap();
        automaton
            .add_transition(pair, &[stranded, unreached], top, 1.0)
            .unwrap();
        assert_eq!(automaton.useful_states(), [true, false, false, true]);
        assert_eq!(automaton.trim().transition_count(), 2);
    }
}
