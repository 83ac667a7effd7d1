//! Non-negative forms are found for automata that a change of basis has scrambled.

use mta::ndarray::{Array2, array, linalg::kron};
use mta::{Mta, MultilinearMap, Tolerance, Weight};
use tree_core::{Alphabet, Enumeration, Forest};

/// The automaton with these matrices for `a`, `b` and `?`, in the basis of the columns of `basis`.
fn scrambled(
    finals: [f64; 3],
    maps: [Array2<f64>; 3],
    basis: &Array2<f64>,
    inverse: &Array2<f64>,
) -> Mta {
    let [a, b, pair] = maps;
    let leaf = |matrix: Array2<f64>| MultilinearMap::new(0, inverse.dot(&matrix)).unwrap();
    let pair = MultilinearMap::new(2, inverse.dot(&pair).dot(&kron(basis, basis))).unwrap();
    let finals = mta::ndarray::Array1::from(finals.to_vec()).dot(basis);
    Mta::from_maps(finals, [("a", leaf(a)), ("b", leaf(b)), ("?", pair)]).unwrap()
}

#[test]
fn a_sparse_grammar_is_found_again() {
    let maps = || {
        let pair = array![
            [0., 0.4, 0., 0., 0., 0., 0., 0., 0.],
            [0.1, 0., 0., 0., 0.2, 0., 0.1, 0., 0.],
            [0., 0., 0., 0., 0., 0., 0., 0., 0.3]
        ];
        [array![[0.6], [0.], [0.]], array![[0.], [0.6], [0.7]], pair]
    };
    let plain = scrambled([1., 0., 0.], maps(), &Array2::eye(3), &Array2::eye(3));
    let basis = array![[1., 0.5, 0.], [0., 1., 0.5], [0., 0., 1.]];
    let inverse = array![[1., -0.5, 0.25], [0., 1., -0.5], [0., 0., 1.]];
    let signed = scrambled([1., 0., 0.], maps(), &basis, &inverse);
    assert!(signed.has_negative_weight());

    let form = signed
        .nonnegative_form(Tolerance::default())
        .unwrap()
        .unwrap();
    assert!(!form.has_negative_weight() && form.transition_count() <= plain.transition_count());
    let mut forest = Forest::new();
    let mut trees = Enumeration::new(&Alphabet::skeletal(["a", "b"], [2]), 11);
    while let Some(tree) = trees.advance(&mut forest) {
        let expected = plain.weight(forest.tree(tree)).unwrap().to_wide();
        approx::assert_relative_eq!(
            form.weight(forest.tree(tree)).unwrap(),
            expected,
            max_relative = 1e-10
        );
    }
}

#[test]
fn a_function_that_is_negative_somewhere_has_none() {
    let leaf = MultilinearMap::new(0, array![[1.], [1.]]).unwrap();
    let link = MultilinearMap::new(1, array![[0.5, 0.], [0., 0.25]]).unwrap();
    let chains = Mta::from_maps([1., -3.], [("a", leaf), ("?", link)]).unwrap();
    assert_eq!(chains.nonnegative_form(Tolerance::default()), Ok(None));
    assert!(
        Mta::<f64>::default()
            .nonnegative_form(Tolerance::default())
            .unwrap()
            .is_some()
    );
}
