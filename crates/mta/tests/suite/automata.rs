//! Each algorithm on automata against a plain, slow counterpart.

use mta::ndarray::{Array1, array};
use mta::{Boolean, Cmta, Error, Mta, MultilinearMap, Rational, State, Tolerance, Weight, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tree_core::{Alphabet, Enumeration, Forest, Symbol, TreeBuf};

fn alphabet() -> Alphabet {
    Alphabet::skeletal(["a", "b"], [1, 2, 3])
}

fn small_trees(size: usize) -> Vec<TreeBuf> {
    let mut forest = Forest::new();
    let mut trees = Enumeration::new(&alphabet(), size);
    std::iter::from_fn(|| trees.advance(&mut forest).map(|id| forest.tree(id).into())).collect()
}

/// Final weights, and transitions as a symbol, children, a target and a weight in quarters.
type Plan = (Vec<u8>, Vec<(usize, [usize; 3], usize, u8)>);

fn plans() -> impl Strategy<Value = Plan> {
    let transition = (0..5usize, [0..12usize, 0..12, 0..12], 0..12usize, 1..4u8);
    (
        prop::collection::vec(0..3u8, 1..5),
        prop::collection::vec(transition, 4..16),
    )
}

fn build<W: Weight>((finals, transitions): &Plan, colinear: bool) -> Mta<W> {
    let quarters = |count: &u8| W::from_text(&format!("{count}/4")).unwrap();
    let state = |number: &usize| State::new(number % finals.len());
    let mut automaton = Mta::new(alphabet());
    for weight in finals {
        automaton.add_state(quarters(weight));
    }
    for (symbol, children, target, weight) in transitions {
        let symbol = alphabet().symbols()[*symbol];
        let children: Vec<_> = children[..symbol.rank()].iter().map(state).collect();
        if !colinear || automaton.column(symbol, &children).is_empty() {
            automaton
                .add_transition(symbol, &children, state(target), quarters(weight))
                .unwrap();
        }
    }
    automaton
}

/// An equivalent automaton with two copies of each state, the second at a third of the scale.
fn doubled<W: Weight>(automaton: &Mta<W>) -> Cmta<W> {
    let scale = |copy: usize| W::from_text(["1", "3"][copy]).unwrap();
    let mut twice = Cmta::new(alphabet());
    for weight in automaton.final_weights() {
        twice.add_state(weight.clone());
        twice.add_state(weight.times(&scale(1)));
    }
    for (number, each) in automaton.transitions().enumerate() {
        for copies in 0..1usize << each.children.len() {
            let copy = |position: usize| copies >> position & 1;
            let children: Vec<_> = each
                .children
                .iter()
                .zip(0..)
                .map(|(child, at)| State::new(2 * child.index() + copy(at)))
                .collect();
            let target = (number + copies) % 2;
            let weight = (0..children.len()).fold(each.weight.over(&scale(target)), |w, at| {
                w.times(&scale(copy(at)))
            });
            twice
                .set_transition(
                    each.symbol,
                    &children,
                    State::new(2 * each.target.index() + target),
                    weight,
                )
                .unwrap();
        }
    }
    twice
}

fn check_difference<W: Weight>(left: &Mta<W>, right: &Mta<W>) -> Result<(), TestCaseError> {
    let tolerance = Tolerance::default();
    let differs = |tree: &TreeBuf| {
        !tolerance.accepts(
            &left.weight(tree.as_tree()).unwrap(),
            &right.weight(tree.as_tree()).unwrap(),
        )
    };
    let smallest = small_trees(6)
        .into_iter()
        .find(differs)
        .map(|tree| tree.as_tree().size());
    let found = left.difference(right, tolerance)?;
    prop_assert!(found.iter().all(|difference| differs(&difference.tree)));
    let size = found.map(|difference| difference.tree.as_tree().size());
    prop_assert_eq!(size.filter(|&size| size <= 6), smallest);
    Ok(())
}

fn check_minimize<W: Weight>(plan: &Plan) -> Result<(), TestCaseError> {
    let automaton = build::<W>(plan, true);
    let tolerance = Tolerance::default();
    let minimal = Cmta::try_from(automaton.clone())?.minimize(tolerance)?;
    let from_doubled = doubled(&automaton).minimize(tolerance)?;
    prop_assert_eq!(automaton.difference(&from_doubled, tolerance)?, None);
    prop_assert_eq!(from_doubled.state_count(), minimal.state_count());
    prop_assert_eq!(from_doubled.transition_count(), minimal.transition_count());
    Ok(())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn sparse_evaluation_matches_the_matrices(plan in plans(), colinear: bool) {
        let automaton = build::<f64>(&plan, colinear);
        for tree in small_trees(5) {
            let dense = tree.as_tree().fold(|node, children: &[Array1<f64>]| {
                let views: Vec<_> = children.iter().map(|child| child.view()).collect();
                automaton.map(node.symbol()).unwrap().apply(&views).unwrap()
            });
            let expected = dense.dot(&Array1::from(automaton.final_weights().to_vec()));
            prop_assert_eq!(automaton.weight(tree.as_tree())?, expected);
            prop_assert_eq!(automaton.trim().weight(tree.as_tree())?, expected);
        }
        let symbols = alphabet().symbols().to_vec();
        let maps = symbols.iter().map(|&symbol| (symbol.name(), automaton.map(symbol).unwrap()));
        prop_assert_eq!(&Mta::from_maps(automaton.final_weights().to_vec(), maps)?, &automaton);
    }

    #[test]
    fn the_difference_found_is_a_smallest_one(plan in plans(), colinear: bool, edit in 0..4usize) {
        let mut edited = plan.clone();
        edited.1[edit].2 += 1;
        check_difference::<f64>(&build(&plan, colinear), &build(&edited, colinear))?;
        check_difference::<Rational>(&build(&plan, colinear), &build(&edited, colinear))?;
        check_difference::<Boolean>(&build(&plan, colinear), &build(&edited, colinear))?;
    }

    #[test]
    fn minimisation_merges_scaled_copies(plan in plans()) {
        check_minimize::<f64>(&plan)?;
        check_minimize::<Rational>(&plan)?;
        check_minimize::<Boolean>(&plan)?;
    }

    #[test]
    fn determinisation_keeps_every_weight(plan in plans()) {
        let general = build::<Rational>(&plan, false);
        // The directions may not end. But without a cycle there are finitely many trees, and so they do.
        match general.determinize(12) {
            Ok(colinear) => prop_assert_eq!(general.difference(&colinear, Tolerance::default())?, None),
            Err(error) => prop_assert!(matches!(error, Error::TooLarge { .. }), "{error}"),
        }
        let finite = without_cycles(&general);
        let colinear = finite.determinize(100_000)?;
        prop_assert_eq!(finite.difference(&colinear, Tolerance::default())?, None);
        let support = general.map_weights(|weight| Boolean(!weight.is_zero()))?;
        check_difference(&support, &*support.determinize(16)?)?;
        prop_assert_eq!(support.difference(&*support.determinize(16)?, Tolerance::default())?, None);
    }
}

/// The leaves' transitions, and those that lead to a later state than their children's.
fn without_cycles(automaton: &Mta<Rational>) -> Mta<Rational> {
    let mut finite = Mta::new(automaton.alphabet().clone());
    for weight in automaton.final_weights() {
        finite.add_state(weight.clone());
    }
    for each in automaton.transitions() {
        if each.children.iter().all(|child| *child < each.target) {
            finite
                .add_transition(each.symbol, each.children, each.target, each.weight.clone())
                .unwrap();
        }
    }
    finite
}

#[test]
fn the_papers_automaton_counts_leaves_and_is_not_colinear() {
    let leaf = MultilinearMap::new(0, array![[1.], [1.]]).unwrap();
    let pair = MultilinearMap::new(2, array![[0., 1., 1., 0.], [0., 0., 0., 1.]]).unwrap();
    let counter = Mta::from_maps([1., 0.], [("a", leaf), ("b", pair)]).unwrap();
    let tree: TreeBuf = "b(b(a,a),a)".parse().unwrap();
    assert_eq!(
        counter.vector(tree.as_tree()),
        [(State::new(0), 3.0), (State::new(1), 1.0)]
    );
    assert_eq!(counter.weight(tree.as_tree()), Ok(3.0));
    assert!(matches!(
        counter.determinize(50),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(
        counter.map(Symbol::skeletal(39)),
        Err(Error::TooLarge { .. })
    ));
    assert_eq!(
        Cmta::try_from(counter),
        Err(Error::NotColinear(Symbol::leaf("a")))
    );
}

#[test]
fn bad_transitions_and_underflows_are_errors() {
    let mut automaton = Cmta::<f64>::default();
    let state = automaton.add_state(1.0);
    let pair = Symbol::skeletal(2);
    assert!(matches!(
        automaton.set_transition(pair, &[state], state, 1.0),
        Err(Error::WrongRank { .. })
    ));
    assert_eq!(
        automaton.set_transition("a".into(), &[], State::new(4), 1.0),
        Err(Error::UnknownState(4))
    );
    assert_eq!(
        automaton.set_transition("a".into(), &[], state, f64::NAN),
        Err(Error::OutOfRange)
    );
    automaton
        .set_transition("a".into(), &[], state, 1e-200)
        .unwrap();
    automaton
        .set_transition(pair, &[state, state], state, 1.0)
        .unwrap();
    let weight = |text: &str| automaton.weight(text.parse::<TreeBuf>().unwrap().as_tree());
    assert_eq!(weight("(? a a)"), Err(Error::OutOfRange));
    assert_eq!(weight("(? (? a a) b)"), Ok(0.0));
}
