//! No verdict is false, even on targets that hide a branch on small trees.

use cstar::mta::Comparison;
use cstar::{
    Learnability, Limits, Runner, Sparse, StopReason, Tolerance, Wcfg, Wide, learnability,
};

use crate::common::judge::{Judge, Skeleton, largest_error};
use crate::common::{case, oracle};

/// Each node of a sample may be off by the tolerance.
const WITHIN_THE_TOLERANCE: f64 = 1e-6;

/// A target with a branch that small trees do not show, and a grammar that lacks the branch.
struct Hidden {
    whole: String,
    lacking: String,
}

/// Deterministic numbers in [0, 1), which cover it evenly.
fn spread(seed: usize, draw: usize) -> f64 {
    let irrational = [
        0.618_033_988_749_895,
        0.414_213_562_373_095,
        0.732_050_807_568_877,
    ][draw];
    ((seed + 1) as f64 * irrational).fract()
}

fn mixture(seed: usize) -> Hidden {
    let width = 14 + (spread(seed, 0) * 16.0) as usize;
    let branch = |name: &str, chance: f64| {
        let children = format!("{name} ").repeat(width);
        format!(
            "S -> {children}[0.5]\n{name} -> 'a' [{chance}] | 'b' [{}]\n",
            1.0 - chance
        )
    };
    let lacking = branch("X", 0.85 + 0.1 * spread(seed, 1));
    Hidden {
        whole: format!("{lacking}{}", branch("Y", 0.05 + 0.1 * spread(seed, 2))),
        lacking,
    }
}

fn rare_branch(seed: usize) -> Hidden {
    let chain = |name: &str, share: f64, link: f64| {
        format!(
            "S -> {name} [{share:e}]\n{name} -> 'c' {name} [{link}] | 'c' 'd' [{}]\n",
            1.0 - link
        )
    };
    let lacking = chain("A", 1.0, 0.02 + 0.1 * spread(seed, 0));
    let share = 10f64.powf(-11.0 - 9.0 * spread(seed, 1));
    Hidden {
        whole: format!(
            "{lacking}{}",
            chain("B", share, 0.9 + 0.05 * spread(seed, 2))
        ),
        lacking,
    }
}

/// Two chains whose rates are so close that only long ones tell their sum from one chain.
fn slow_drift(seed: usize) -> Hidden {
    let rate = 0.9 + 0.04 * spread(seed, 0);
    let gap = 1e-4 * (1.0 + 3.0 * spread(seed, 1));
    let chain = |name: &str, share: f64, link: f64| {
        format!(
            "S -> {name} [{share}]\n{name} -> 'c' {name} [{link}] | 'c' 'd' [{}]\n",
            1.0 - link
        )
    };
    let whole = chain("A", 0.5, rate - gap) + &chain("B", 0.5, rate + gap);
    Hidden {
        whole,
        lacking: chain("A", 1.0, rate),
    }
}

fn hidden_branches() -> impl Iterator<Item = Hidden> {
    (0..6).flat_map(|seed| [mixture(seed), rare_branch(seed), slow_drift(seed)])
}

#[test]
fn a_grammar_that_lacks_a_hidden_branch_is_told_apart() {
    for Hidden { whole, lacking } in hidden_branches() {
        assert!(
            largest_error(&whole, &lacking, 200) > WITHIN_THE_TOLERANCE,
            "{whole}"
        );
        let automaton = |text: &str| text.parse::<Wcfg<Wide>>().unwrap().to_automaton().unwrap();
        let comparison = automaton(&whole).compare(&automaton(&lacking), Tolerance::default());
        assert!(
            matches!(comparison, Ok(Comparison::Different(_))),
            "{whole}{comparison:?}"
        );
    }
}

#[test]
fn hidden_branches_are_learned() {
    for Hidden { whole, .. } in hidden_branches() {
        let outcome = cstar::learn(&mut oracle::<Wide>(&whole)).unwrap();
        let learned = outcome.short_pcfg().unwrap().to_string();
        assert!(
            largest_error(&whole, &learned, 200) <= WITHIN_THE_TOLERANCE,
            "{whole}\n{learned}"
        );
    }
}

#[test]
fn c_star_stops_on_a_hidden_branch_or_is_right() {
    let mut stopped = 0;
    for Hidden { whole, .. } in hidden_branches() {
        let runner = Runner::new().limits(Limits::new().max_rounds(40));
        let outcome = runner
            .run(&mut Sparse::new(), &mut oracle::<Wide>(&whole))
            .unwrap();
        if outcome.stop_reason == StopReason::Equivalent {
            let learned = outcome.grammar().unwrap().to_string();
            assert!(
                largest_error(&whole, &learned, 200) <= WITHIN_THE_TOLERANCE,
                "{whole}"
            );
        } else {
            stopped += 1;
        }
    }
    assert!(stopped > 0);
}

#[test]
fn the_cases_are_learned_as_short_pcfgs_with_a_proof() {
    let names = [
        "mixture",
        "mixture-other",
        "mixture-recursive",
        "rare-branch",
        "coordination",
        "eight-rules",
    ];
    for name in names {
        let target = case(name);
        let outcome = cstar::learn(&mut oracle::<f64>(&target)).unwrap();
        assert_eq!(outcome.stop_reason, StopReason::Equivalent, "{name}");
        let learned = outcome.short_pcfg().unwrap();
        assert!(
            learned.rules().len() <= target.parse::<Wcfg>().unwrap().rules().len(),
            "{learned}"
        );
        assert!(
            largest_error(&target, &learned.to_string(), 100) <= 1e-9,
            "{learned}"
        );
    }
}

#[test]
fn the_mixture_keeps_its_second_half() {
    let learned = cstar::learn(&mut oracle::<Wide>(&case("mixture")))
        .unwrap()
        .short_pcfg()
        .unwrap();
    let all_b = Skeleton::Node(vec![Skeleton::Leaf("'b'".into()); 19]);
    let weight = Judge::new(&learned.to_string()).weight(&all_b);
    approx::assert_relative_eq!(weight, 0.5 * 0.9f64.powi(19), max_relative = 1e-12);
}

#[test]
fn learnable_is_said_only_of_classes_that_end() {
    let verdict = |text: &str| {
        let grammar: Wcfg<Wide> = text.parse().unwrap();
        learnability(&grammar, Limits::new().max_rounds(60)).unwrap()
    };
    for name in [
        "mixture",
        "mixture-recursive",
        "rare-branch",
        "coordination",
    ] {
        assert!(
            !matches!(verdict(&case(name)), Learnability::Learnable { .. }),
            "{name}"
        );
    }
    // Floats cannot tell these two rates apart, step by step, and the classes never end.
    let drifting = "S -> 'a' A | 'b' B\nA -> 'c' A [0.5] | 'c' 'c' [0.5]
        B -> 'c' B [0.50000000000001] | 'c' 'c' [0.5]";
    assert!(matches!(verdict(drifting), Learnability::Converges { .. }));
    let steady = drifting.replace("0.50000000000001", "0.5");
    assert!(matches!(verdict(&steady), Learnability::Learnable { .. }));
}
