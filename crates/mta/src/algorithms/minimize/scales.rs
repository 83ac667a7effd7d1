//! The scale of each state: its weight in a sign of life that its whole support class shares.
//!
//! A final class has the hole. Any other takes the first letter by which a breadth-first search down
//! from those reaches it, and then the sign of life of the class that this letter leads to. All members
//! have that letter, into that one class, so a class's scales are complete before they are used.

use hashbrown::HashMap;

use super::letters::WordAutomaton;
use crate::automaton::Transition;
use crate::control::Control;
use crate::weight::Weight;

/// `supports` has each state's class, and every state is useful.
pub(super) fn in_shared_signs_of_life<W: Weight>(
    finals: &[W],
    transitions: &[Transition<'_, W>],
    words: &WordAutomaton,
    supports: &[usize],
) -> Vec<W> {
    let is_final = |state: usize| !finals[state].is_zero();
    let mut members = vec![Vec::new(); finals.len()];
    for (state, &class) in supports.iter().enumerate() {
        members[class].push(state);
    }
    let is_final_class =
        |&class: &usize| members[class].first().is_some_and(|&state| is_final(state));
    let mut queue: Vec<usize> = (0..members.len()).filter(is_final_class).collect();
    let mut first_letters = HashMap::new();
    let mut scales = finals.to_vec();
    let mut next = 0;
    while let Some(&class) = queue.get(next)
        && !Control::is_due_for::<W>()
    {
        next += 1;
        for &target in &members[class] {
            debug_assert!(!scales[target].is_zero());
            for step in words.entering[target]
                .iter()
                .filter(|step| !is_final(step.source))
            {
                let class_below = supports[step.source];
                if !first_letters.contains_key(&class_below) {
                    first_letters.insert(class_below, step.letter);
                    queue.push(class_below);
                }
                if first_letters[&class_below] == step.letter {
                    scales[step.source] =
                        transitions[step.transition].weight.times(&scales[target]);
                }
            }
        }
    }
    scales
}
