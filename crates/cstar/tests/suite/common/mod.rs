//! Targets and helpers that several test files use.
#![allow(dead_code, reason = "with some features off, only a part is used")]

#[cfg(feature = "cli")]
pub(crate) mod command;
pub(crate) mod judge;

use std::path::{Path, PathBuf};

use cstar::{
    ExactOracle, Field, Membership, Mta, OracleError, Outcome, Runner, Strategy, Tolerance, Tree,
    TreeBuf, Wcfg, Weight, Wide,
};

pub(crate) const ANBN: &str = include_str!("../../../data/anbn.pcfg");
pub(crate) const FIMACD: &str = include_str!("../../../data/fimacd.pcfg");

/// What `learn` prints for it.
pub(crate) const LEARNED_ANBN: &str = "S -> 'a' 'b' [0.5]\nS -> 'a' N1 [0.5]\nN1 -> S 'b' [1.0]\n";

/// Structurally unambiguous, and yet with infinitely many classes.
pub(crate) const NOT_COLINEAR: &str = "S -> 'a' A [0.5] | 'b' B [0.5]
A -> 'c' A [0.5] | 'c' 'c' [0.5]
B -> 'c' B [0.25] | 'c' 'c' [0.75]";

/// The paper's grammar whose Hankel matrix has no finite positive basis.
pub(crate) const NO_POSITIVE_BASIS: &str = "N1 -> 'a' N1 [1/2] | 'a' N2 [1/3] | 'a' 'a' [1/6]
N2 -> 'a' N1 [1/4] | 'a' N2 [1/4] | 'a' 'a' [1/2]";

pub(crate) fn tree(text: &str) -> TreeBuf {
    text.parse().unwrap()
}

pub(crate) fn oracle<W: Weight>(grammar: &str) -> ExactOracle<W> {
    ExactOracle::from_grammar(&grammar.parse::<Wcfg<W>>().unwrap()).unwrap()
}

pub(crate) fn automaton(grammar: &str) -> Mta {
    grammar.parse::<Wcfg>().unwrap().to_automaton().unwrap()
}

#[track_caller]
pub(crate) fn assert_same(learned: &Mta, target: &Mta) {
    let comparison = target
        .compare(learned, Tolerance::new(1e-6).unwrap())
        .unwrap();
    assert!(
        !matches!(comparison, cstar::mta::Comparison::Different(_)),
        "{comparison:?}"
    );
}

pub(crate) fn learn<W: Field>(grammar: &str, strategy: Strategy) -> Outcome<W> {
    Runner::new()
        .run(&mut strategy.learner(), &mut oracle(grammar))
        .unwrap()
}

pub(crate) fn size<W>(outcome: &Outcome<W>) -> (usize, usize) {
    (
        outcome.automaton.state_count(),
        outcome.automaton.transition_count(),
    )
}

/// A file of this crate.
pub(crate) fn own(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a grammar in `tests/cases`.
pub(crate) fn case(name: &str) -> String {
    std::fs::read_to_string(own(&format!("tests/cases/{name}.pcfg"))).unwrap()
}

/// A file of the reference data, which must be there.
pub(crate) fn shared(path: &str) -> PathBuf {
    let path = own("../../../shared/data").join(path);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// An oracle that weighs a tree by its size.
pub(crate) fn sizes(tree: Tree) -> Wide {
    (tree.size() as f64).into()
}

/// The answers to one batch, and how it ended.
pub(crate) fn ask(
    oracle: &mut impl Membership<Wide>,
    texts: &[&str],
) -> (Vec<f64>, Result<(), OracleError>) {
    let trees = texts.iter().map(|text| tree(text)).collect::<Vec<_>>();
    let mut answers = Vec::new();
    let result = oracle.query_batch(
        &trees.iter().map(TreeBuf::as_tree).collect::<Vec<_>>(),
        &mut answers,
    );
    (
        answers.into_iter().map(Wide::saturating_f64).collect(),
        result,
    )
}
