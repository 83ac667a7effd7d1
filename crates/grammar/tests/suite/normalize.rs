//! Total weights, normalisation and expectations.

use approx::assert_relative_eq;
use grammar::{Error, Pcfg, Wcfg};
use mta::Wide;

fn normalize(text: &str) -> Result<Pcfg, Error> {
    text.parse::<Wcfg<Wide>>().unwrap().normalize()
}

fn weights(pcfg: &Pcfg) -> Vec<f64> {
    pcfg.rules().iter().map(|rule| *rule.weight()).collect()
}

#[test]
fn a_leaky_grammar_has_mass_two_thirds() {
    let pcfg = normalize("S -> S S [0.6] | 'a' [0.4]").unwrap();
    assert_relative_eq!(
        pcfg.original_mass(),
        Wide::from(2.0 / 3.0),
        max_relative = 1e-14
    );
    assert_eq!(weights(&pcfg), [0.4, 0.6]);
    assert_relative_eq!(pcfg.expected_length().unwrap(), 3.0, max_relative = 1e-12);
    let per_rule = -(0.4 * 0.4f64.log2() + 0.6 * 0.6f64.log2());
    assert_relative_eq!(
        pcfg.entropy().unwrap(),
        5.0 * per_rule,
        max_relative = 1e-12
    );
}

#[test]
fn a_critical_grammar_is_unchanged_even_when_nested_or_rescaled() {
    assert_eq!(
        weights(&normalize("S -> S S [0.5] | 'a' [0.5]").unwrap()),
        [0.5; 2]
    );
    let nested = "S -> S S [.5] | T [.5]\nT -> T T [.5] | U [.5]\nU -> U U [.5] | 'a' [.5]";
    assert_eq!(weights(&normalize(nested).unwrap()), [0.5; 6]);
    for scale in 1..200 {
        let pcfg = normalize(&format!("S -> S S [0.5/{scale}] | 'a' [{scale}/2]")).unwrap();
        assert_relative_eq!(weights(&pcfg)[0], 0.5, max_relative = 1e-7);
        assert_eq!(pcfg.expected_length(), Ok(f64::INFINITY), "{scale}");
    }
    assert!(
        normalize("S -> S S [0.49999] | 'a' [0.50001]")
            .unwrap()
            .entropy()
            .unwrap()
            .is_finite()
    );
}

#[test]
fn divergence_names_the_nonterminal() {
    for (text, name) in [
        ("S -> S S [0.6] | 'a' [0.6]", "S"),
        ("S -> S S [0.5] | 'a' [0.500001]", "S"),
        ("S -> 'a' T [1]\nT -> 'a' T [1] | 'b' [1e-30]", "T"),
        ("S -> S [1] | 'a' [1]", "S"),
        ("S -> S S S [1e300] | 'a' [1e300]", "S"),
    ] {
        let error = normalize(text).unwrap_err();
        assert!(
            matches!(&error, Error::Divergent { nonterminal, .. } if nonterminal == name),
            "{error}"
        );
    }
    assert!(normalize("S -> 'a' [1]\nUnused -> Unused Unused [9] | 'a' [9]").is_ok());
}

#[test]
fn other_refusals_name_their_cause() {
    let error = normalize("S -> 'b' [1]\nS -> 'a' S [-0.5]").unwrap_err();
    assert_eq!(
        error.to_string(),
        "line 2: the rule S -> 'a' S [-0.5] has a negative weight"
    );
    assert!(matches!(
        normalize("S -> S 'a'"),
        Err(Error::EmptyLanguage(_))
    ));
    assert!(matches!(
        normalize("S -> 'a' [1] | 'b' [1e-400]"),
        Err(Error::OutOfRange(_))
    ));
}

#[test]
fn totals_outside_the_range_of_f64_normalise() {
    let pcfg = normalize("S -> S S [0.25e500] | 'a' [0.75e-500]").unwrap();
    assert_eq!(weights(&pcfg), [0.25, 0.75]);
    assert_relative_eq!(
        pcfg.original_mass(),
        "1e-500".parse().unwrap(),
        max_relative = 1e-13
    );
}

/// Each non-terminal has the equation of `S -> S S [pairs] | 'a' [leaf]`, spread over others.
fn tangle(count: usize, neighbours: fn(usize) -> [usize; 4], pairs: f64, leaf: f64) -> String {
    let rules = |left: usize| {
        let [a, b, c, d] = neighbours(left).map(|child| child % count);
        let half = pairs / 2.0;
        format!("N{left} -> N{a} N{b} [{half}] | N{c} 'x' N{d} [{half}] | 'a' [{leaf}]\n")
    };
    (0..count).map(rules).collect()
}

#[test]
fn large_components_solve_whether_tangled_or_chained() {
    let shapes: [fn(usize) -> [usize; 4]; 2] = [
        |n| [n + 1, n * 7 + 3, n * n, n * 31 + 11],
        |n| [n + 1, n + 1, n + 1999, n + 1999],
    ];
    for shape in shapes {
        let mass = |pairs, leaf| Ok(normalize(&tangle(2000, shape, pairs, leaf))?.original_mass());
        assert_relative_eq!(
            mass(0.6, 0.4).unwrap(),
            Wide::from(2.0 / 3.0),
            max_relative = 1e-11
        );
        assert_relative_eq!(
            mass(0.25, 1.0).unwrap(),
            Wide::from(2.0),
            max_relative = 1e-6
        );
        assert!(matches!(mass(0.51, 0.5), Err(Error::Divergent { .. })));
    }
}

#[test]
fn rounding_does_not_grow_with_the_number_of_rules() {
    let rules: String = (0..99_000)
        .map(|word| format!("S -> 'w{word}' [1/198000]\n"))
        .collect();
    let pcfg = normalize(&format!("{rules}S -> 'a' S [1/2]")).unwrap();
    assert_eq!(
        (pcfg.original_mass(), weights(&pcfg)[99_000]),
        (Wide::from(1.0), 0.5)
    );
}

#[test]
fn a_grammar_near_the_edge_has_a_finite_length() {
    for (pairs, leaf, length) in [
        ("0.4999999", "0.5000001", 2_500_000.5),
        ("0.49999999", "0.50000001", 25_000_000.5),
        ("0.49999999999", "0.50000000001", 25_000_000_000.5),
    ] {
        let pcfg = normalize(&format!("S -> S S [{pairs}] | 'a' [{leaf}]")).unwrap();
        assert_relative_eq!(
            pcfg.expected_length().unwrap(),
            length,
            max_relative = 1e-15
        );
        assert!(pcfg.entropy().unwrap().is_finite());
    }
    let rescaled = normalize("S -> S S [0.4999998/3] | 'a' [1.5000006]").unwrap();
    assert_relative_eq!(
        rescaled.expected_length().unwrap(),
        1_250_000.5,
        max_relative = 1e-2
    );
}
