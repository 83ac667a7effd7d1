//! The grammar of an automaton's runs, which gives an automaton over any alphabet what a grammar has: its
//! total weight, its normal form and samples.
//!
//! A state is a non-terminal. For trees, a transition is a rule with its symbol's name and then its children.
//! For words the rules go forwards, so that a derivation has the letters in reading order and then `ε`.

use mta::algorithms::totals::sum_by_levels;
use mta::{Mta, State, Weight, Wide, Zero};
use tree_core::support::word_over;
use tree_core::{Alphabet, Forest, Symbol, Tree, TreeId};

use crate::error::Error;
use crate::model::{Derivation, Item, Nonterminal, Sampler, Wcfg};

/// A larger tree is not drawn. An oracle may be slow on it, and it shows nothing that small ones do not.
const LARGEST_DRAWN: usize = 500;

/// The sum of the weights of all trees, unless it is infinite or cannot be found.
pub fn total_mass<W: Weight>(automaton: &Mta<W>) -> Option<Wide> {
    if automaton.has_negative_weight() {
        sum_by_levels(&automaton.trim().map_weights(W::to_wide).ok()?)
    } else {
        Runs::new(automaton).ok()?.grammar.mass().ok()
    }
}

/// A grammar with one derivation for each run of an automaton, and of the same weight.
#[derive(Debug)]
pub struct Runs {
    /// Its start symbol comes first, and then the states in order.
    pub grammar: Wcfg<Wide>,
    /// The automaton's.
    pub alphabet: Alphabet,
}

/// A grammar with no rules yet, and its non-terminal for each state.
fn with_states<W>(automaton: &Mta<W>) -> (Wcfg<Wide>, Vec<Nonterminal>) {
    let mut grammar = Wcfg::new("S");
    let name = |state: State| grammar.nonterminal(&format!("q{}", state.index()));
    let names = automaton.states().map(name).collect();
    (grammar, names)
}

fn state_of(nonterminal: usize) -> State {
    State::new(nonterminal - 1)
}

impl Runs {
    /// The runs of this automaton.
    ///
    /// # Errors
    /// If a weight is out of range.
    pub fn new<W: Weight>(automaton: &Mta<W>) -> Result<Self, Error> {
        let (mut grammar, names) = with_states(automaton);
        let (start, alphabet) = (grammar.start(), automaton.alphabet().clone());
        let finals = names.iter().zip(automaton.final_weights());
        for (&name, weight) in finals.filter(|(_, weight)| !weight.is_zero()) {
            if alphabet.is_over_words() {
                grammar.add_rule(
                    name,
                    [Item::Terminal(alphabet.leaves()[0])],
                    weight.to_wide(),
                )?;
            } else {
                grammar.add_rule(start, [name.into()], weight.to_wide())?;
            }
        }
        for transition in automaton.transitions() {
            let symbol = Item::terminal(transition.symbol.name());
            let target = names[transition.target.index()];
            let children = transition.children.iter().map(|child| names[child.index()]);
            let (left, right) = match (alphabet.is_over_words(), transition.children) {
                (true, []) => (start, vec![target.into()]),
                (true, [child]) => (names[child.index()], vec![symbol, target.into()]),
                _ => (
                    target,
                    [symbol]
                        .into_iter()
                        .chain(children.map(Item::from))
                        .collect(),
                ),
            };
            grammar.add_rule(left, right, transition.weight.to_wide())?;
        }
        Ok(Self { grammar, alphabet })
    }

    /// The tree that a derivation is a run on.
    pub fn tree(&self, derivation: &Derivation, forest: &mut Forest) -> Option<TreeId> {
        let run = derivation.tree.as_tree().child(0)?;
        if self.alphabet.is_over_words() {
            let mut letters: Vec<_> = run.leaves().collect();
            let empty = letters.pop()?;
            return Some(word_over(
                empty,
                letters.iter().map(|letter| letter.name()),
                forest,
            ));
        }
        run.fold(|node: Tree<'_>, below: &[Option<TreeId>]| {
            // The leaves of a derivation are only names.
            let name = node.child(0)?.symbol().name();
            let children: Vec<_> = below.iter().flatten().copied().collect();
            Some(forest.node(name, &children))
        })
    }

    /// The automaton that gives each tree its share of the total weight. Over words it is a probabilistic
    /// automaton: a state's final weight and the weights that leave it sum to 1.
    ///
    /// # Errors
    /// As for [`Wcfg::normalize`].
    pub fn normalized(&self) -> Result<Mta<f64>, Error> {
        let pcfg = self.grammar.normalize()?;
        let mut finals = vec![0.0; pcfg.names.len() - 1];
        let mut transitions = Vec::new();
        for rule in &pcfg.rules {
            let left = (rule.left != pcfg.start).then(|| state_of(rule.left.0));
            let right: Vec<_> = rule.children().map(state_of).collect();
            let name = match rule.right[0] {
                Item::Terminal(symbol) => symbol.name(),
                Item::Nonterminal(_) => self.alphabet.leaves()[0].name(),
            };
            // Read forwards, a rule leaves its left side. Otherwise it enters it.
            let (children, target) = if self.alphabet.is_over_words() {
                (Vec::from_iter(left), right.first().copied())
            } else {
                (right, left)
            };
            match target {
                Some(target) => transitions.push((name, children, target, rule.weight)),
                None => finals[children[0].index()] = rule.weight,
            }
        }
        let mut automaton = Mta::new(self.alphabet.clone());
        for weight in finals {
            automaton.add_state(weight);
        }
        for (name, children, target, weight) in transitions {
            automaton.add_transition(
                Symbol::new(name, children.len()),
                &children,
                target,
                weight,
            )?;
        }
        Ok(automaton.trim())
    }
}

/// The right-linear grammar that gives each word but the empty one the weight that this automaton over words
/// does.
///
/// # Errors
/// If a weight is out of range.
pub fn grammar_of_words<W: Weight>(automaton: &Mta<W>) -> Result<Wcfg<Wide>, Error> {
    let runs = Runs::new(automaton)?.grammar;
    let (mut grammar, names) = with_states(automaton);
    for rule in &runs.rules {
        let left = rule
            .left
            .0
            .checked_sub(1)
            .map_or(grammar.start(), |state| names[state]);
        let Some(next) = rule.children().next().map(state_of) else {
            continue;
        };
        let letter = &rule.right[..rule.right.len() - 1];
        let going_on = letter.iter().copied().chain([names[next.index()].into()]);
        grammar.add_rule(left, going_on, rule.weight)?;
        let ending = rule.weight * automaton.final_weights()[next.index()].to_wide();
        if !letter.is_empty() && !ending.is_zero() {
            grammar.add_rule(left, letter.iter().copied(), ending)?;
        }
    }
    Ok(grammar.trim())
}

/// Up to `count` random trees, the smaller first. There are none unless the weights are a
/// distribution up to scale.
pub fn draw_by_weight<W: Weight>(
    automaton: &Mta<W>,
    count: usize,
    forest: &mut Forest,
) -> Vec<TreeId> {
    let Ok(runs) = Runs::new(automaton) else {
        return Vec::new();
    };
    let Ok(pcfg) = runs.grammar.normalize() else {
        return Vec::new();
    };
    // With one seed, a hypothesis that has changed little gets mostly trees that were asked before.
    let mut sampler = Sampler::new(&pcfg, 0).max_size(2 * LARGEST_DRAWN);
    let mut trees = Vec::new();
    for _ in 0..count {
        if let Ok(derivation) = sampler.sample() {
            trees.extend(runs.tree(&derivation, forest));
        }
    }
    trees.sort_by_key(|&tree| (forest.tree(tree).size(), tree));
    trees.dedup();
    trees
}

#[cfg(test)]
mod tests {

    use super::*;

    /// A chain of n links weighs 2⁻ⁿ + 4⁻ⁿ, by a recurrence that subtracts.
    fn chains() -> Mta {
        let mut chains = Mta::default();
        let link = Symbol::new("link", 1);
        let first = chains.add_state(2.0);
        let second = chains.add_state(0.75);
        chains.add_transition("a".into(), &[], first, 1.0).unwrap();
        chains.add_transition(link, &[first], second, 1.0).unwrap();
        chains
            .set_column(link, &[second], [(first, -0.125), (second, 0.75)])
            .unwrap();
        chains
    }

    #[test]
    fn weights_of_both_signs_have_a_mass_unless_they_diverge() {
        let mass = total_mass(&chains()).unwrap().saturating_f64();
        assert!((mass - (2.0 + 4.0 / 3.0)).abs() < 1e-8, "{mass}");
        assert_eq!(
            total_mass(&chains().map_weights(|weight| 3.0 * weight).unwrap()),
            None
        );
    }

    #[test]
    fn the_trees_drawn_are_the_automatons_own() {
        let grammar: Wcfg = "S -> 'a' S 'b' [0.5] | 'a' 'b' [0.25]".parse().unwrap();
        let automaton = grammar.to_automaton().unwrap();
        assert_eq!(total_mass(&automaton), Some(Wide::from(0.5)));
        let mut forest = Forest::new();
        let trees = draw_by_weight(&automaton, 100, &mut forest);
        assert_eq!(forest.tree(trees[1]).to_string(), "(? a (? a b) b)");
        assert!(
            trees
                .iter()
                .all(|&tree| automaton.weight(forest.tree(tree)).unwrap() > 0.0)
        );
    }
}
