//! `proptest` strategies. Each value is built from a list of steps that is valid whatever is
//! removed from it or made smaller, so shrinking never stalls on an invalid value.

use grammar::{Item, Wcfg};
use mta::{Cmta, State, Tolerance, Weight};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use tree_core::{Alphabet, Context, Forest, Symbol, TreeBuf};

const LEAVES: [&str; 3] = ["a", "b", "c"];

/// Skeletal alphabets of one to three leaves, and one or two ranks from 1 to `max_rank`.
pub fn alphabets(max_rank: usize) -> impl Strategy<Value = Alphabet> {
    let ranks = btree_set(1..=max_rank.max(1), 1..=max_rank.clamp(1, 2));
    (1..=LEAVES.len(), ranks)
        .prop_map(|(leaves, ranks)| Alphabet::skeletal(&LEAVES[..leaves], ranks))
}

/// Trees over `alphabet`, with up to `max_inner` inner nodes. An alphabet with no leaf has none.
pub fn trees(alphabet: &Alphabet, max_inner: usize) -> impl Strategy<Value = TreeBuf> + use<> {
    let alphabet = alphabet.clone();
    let step = (0..64usize, 0..64u64, vec(0..64usize, alphabet.max_rank()));
    (0..64usize, vec(step, 0..=max_inner)).prop_filter_map(
        "the alphabet has no leaf",
        move |(first, steps)| {
            let mut forest = Forest::new();
            let mut tree = forest.leaf(pick(alphabet.leaves(), first)?);
            // Each step puts a new node above some subtree, and gives it leaves for its other children.
            for (symbol, place, leaves) in steps {
                let Some(symbol) = pick(alphabet.inner(), symbol) else { break };
                let (context, below) = forest.split(tree, place % forest.tree(tree).size())?;
                let leaf = |&number: &usize| Some(forest.leaf(pick(alphabet.leaves(), number)?));
                let mut children =
                    leaves[1..symbol.rank()].iter().map(leaf).collect::<Option<Vec<_>>>()?;
                children.insert(leaves[0] % symbol.rank(), below);
                let node = forest.node(symbol, &children);
                tree = forest.plug(context, node);
            }
            Some(forest.tree(tree).into())
        },
    )
}

/// Contexts over `alphabet`, each in a forest of its own.
pub fn contexts(
    alphabet: &Alphabet,
    max_inner: usize,
) -> impl Strategy<Value = (Forest, Context)> + use<> {
    (trees(alphabet, max_inner), 0..256u64).prop_map(|(tree, place)| {
        let mut forest = Forest::new();
        let root = forest.insert(tree.as_tree());
        let context = forest
            .split(root, place % tree.as_tree().size())
            .map_or(Context::HOLE, |(context, _)| context);
        (forest, context)
    })
}

fn pick<T: Copy>(choices: &[T], number: usize) -> Option<T> {
    choices.get(number.checked_rem(choices.len())?).copied()
}

/// Shrinks towards 1. There are few values, so that rows are often co-linear by accident.
fn weights<W: Weight>() -> impl Strategy<Value = W> + Clone {
    prop::sample::select(&["1", "1/2", "1/3", "3/4", "1/10", "7/9"][..])
        .prop_filter_map("a weight", |text| W::from_text(text).ok())
}

/// Minimal co-linear automata of up to `max_states` states and ranks from 1 to `max_rank`.
pub fn cmtas<W: Weight>(max_states: usize, max_rank: usize) -> impl Strategy<Value = Cmta<W>> {
    // Its symbol, its children, an old target or else a new one, its weight, and the new state's
    // final weight if it is final.
    let step = (
        0..60usize,
        vec(0..60usize, max_rank.max(1)),
        prop::option::of(0..60usize),
        weights::<W>(),
        prop::option::weighted(0.4, weights::<W>()),
    );
    let plan = (alphabets(max_rank), vec(step, 0..=4 * max_states));
    plan.prop_filter_map("a weight out of range", move |(alphabet, steps)| {
        let mut automaton = Cmta::new(alphabet.clone());
        for (number, (symbol, children, target, weight, final_weight)) in
            steps.into_iter().enumerate()
        {
            let states: Vec<State> = automaton.states().collect();
            let symbol =
                alphabet.leaves().get(number).copied().or(pick(alphabet.inner(), symbol))?;
            let children: Vec<_> = children[..symbol.rank()]
                .iter()
                .filter_map(|&child| pick(&states, child))
                .collect();
            if automaton.transition(symbol, &children).is_none() {
                let old = target
                    .or((states.len() >= max_states).then_some(0))
                    .and_then(|target| pick(&states, target));
                let target = old
                    .unwrap_or_else(|| automaton.add_state(final_weight.unwrap_or_else(W::zero)));
                automaton.set_transition(symbol, &children, target, weight).ok()?;
            }
        }
        automaton.minimize(Tolerance::default()).ok()
    })
}

/// Invertible grammars with a finite, non-zero total weight and no useless rule, of up to
/// `max_nonterminals` non-terminals and right sides of up to `max_rank` symbols.
pub fn grammars<W: Weight>(
    max_nonterminals: usize,
    max_rank: usize,
) -> impl Strategy<Value = Wcfg<W>> {
    let step = (vec(0..60usize, 2..=max_rank.max(2)), prop::option::of(0..60usize), weights::<W>());
    vec(step, 1..=4 * max_nonterminals.max(1)).prop_filter_map(
        "a weight out of range",
        move |steps| {
            // A new non-terminal gets a rule over older symbols, so each one derives a string.
            let (mut lefts, mut rules) = (0, Vec::<(usize, Vec<usize>, W)>::new());
            for (right, left, weight) in steps {
                let right: Vec<_> =
                    right.iter().map(|item| item % (LEAVES.len() + lefts)).collect();
                if rules.iter().all(|(_, other, _)| *other != right) {
                    let old = left
                        .or((lefts >= max_nonterminals).then_some(0))
                        .and_then(|left| left.checked_rem(lefts));
                    rules.push((old.unwrap_or(lefts), right, weight));
                    lefts += usize::from(old.is_none());
                }
            }
            let mut grammar = Wcfg::new(&format!("N{}", lefts - 1));
            let names: Vec<_> =
                (0..lefts).map(|left| grammar.nonterminal(&format!("N{left}"))).collect();
            let items: Vec<_> = LEAVES
                .iter()
                .map(|&leaf| Item::Terminal(Symbol::leaf(leaf)))
                .chain(names.iter().map(|&name| name.into()))
                .collect();
            for (left, right, weight) in &rules {
                let share = W::from_text(
                    &(1 + rules.iter().filter(|(other, ..)| other == left).count()).to_string(),
                )
                .ok()?;
                grammar
                    .add_rule(
                        names[*left],
                        right.iter().map(|&item| items[item]),
                        weight.over(&share),
                    )
                    .ok()?;
            }
            Some(grammar.trim())
        },
    )
}
