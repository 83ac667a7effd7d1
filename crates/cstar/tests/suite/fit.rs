//! Fitting to trees and scores, judged by a scorer that shares no code with the library.

use cstar::adapters::Fallible;
use cstar::fit::{Fit, Fitter, Refinement, Step, Treebank};
use cstar::{Error, Interrupt, Limits, OracleError, StopReason, Tree};

use crate::common::judge::{Judge, Skeleton};
use crate::common::tree;

const AMBIGUOUS: &str = "S -> A B [0.5] | B A [0.3] | 'a' S 'b' [0.2]
A -> 'a' [0.6] | 'b' [0.15] | A B [0.25]
B -> 'b' [0.55] | 'a' [0.25] | A S [0.1] | B B [0.1]";

fn treebank(trees: &[Skeleton]) -> Treebank {
    let trees: Vec<_> = trees.iter().map(|each| tree(&each.to_string())).collect();
    Treebank::of(trees.iter().map(|each| each.as_tree())).unwrap()
}

/// The total variation from the target, estimated on fresh trees of the target.
fn total_variation(fit: &Fit, target: &Judge, fresh: &[Skeleton]) -> f64 {
    let fitted = Judge::new(&fit.pcfg.to_string());
    let missing = |tree: &Skeleton| (1.0 - fitted.weight(tree) / target.weight(tree)).max(0.0);
    fresh.iter().map(missing).sum::<f64>() / fresh.len() as f64
}

fn small_fit(fitter: &mut Fitter<'_>) -> Fit {
    fitter
        .fit(&treebank(&Judge::new(AMBIGUOUS).typical(100)))
        .unwrap()
}

#[test]
fn noisy_scores_of_any_scale_cut_the_total_variation_to_a_quarter() {
    let mut target = Judge::new(AMBIGUOUS);
    let trees = treebank(&target.typical(300));
    let fresh = target.typical(500);
    let mut fitter = Fitter::new().limits(Limits::new().max_queries(6_000));
    let alone = fitter.fit(&trees).unwrap();
    for scale in [1.0, 1e-7] {
        let mut noise = Judge::new(AMBIGUOUS);
        let mut asked = 0;
        let mut scorer = |tree: Tree| {
            asked += 1;
            // Uniform over this width, the noise has a standard deviation of 10%.
            scale
                * target.weight(&Skeleton::parse(&tree.to_string()))
                * (1.0 + 0.346 * (noise.uniform() - 0.5))
        };
        let refined = fitter.refine(&alone, &mut scorer).unwrap();
        let [before, after] = [&alone, &refined].map(|fit| total_variation(fit, &target, &fresh));
        assert!(after < before / 4.0, "{before} to {after}");
        assert!(refined.queries == asked && asked <= 6_000);
        let distance = refined.distance.unwrap();
        assert!(
            (distance.total.saturating_f64() / scale - 1.0).abs() < 0.1,
            "{}",
            distance.total
        );
        assert!(
            distance.nats_per_leaf.abs() < 3.0 * distance.standard_error + 0.005,
            "{distance:?}"
        );
    }
}

/// The commonest tree has a weight of its own, and a score that is always a fifth too high.
#[test]
fn a_fixed_error_in_a_common_tree_is_mostly_corrected() {
    let text = "S -> 'c' [0.5] | A A [0.5]\nA -> 'a' [0.4] | 'b' [0.3] | A A [0.3]";
    let mut target = Judge::new(text);
    let mut fitter = Fitter::new().limits(Limits::new().max_queries(3_000));
    let alone = fitter.fit(&treebank(&target.typical(300))).unwrap();
    let mut noise = Judge::new(text);
    let mut factors = std::collections::HashMap::from([("c".to_owned(), 1.2)]);
    let mut scorer = |tree: Tree| {
        let factor = factors.entry(tree.to_string());
        let factor = *factor.or_insert_with(|| 1.0 + 0.346 * (noise.uniform() - 0.5));
        factor * target.weight(&Skeleton::parse(&tree.to_string()))
    };
    let refined = fitter.refine(&alone, &mut scorer).unwrap();
    let found = Judge::new(&refined.pcfg.to_string()).weight(&Skeleton::parse("c"));
    // The scores themselves say 0.545.
    assert!((found - 0.5).abs() < 0.015, "{found}");
}

#[test]
fn scores_that_the_held_out_trees_belie_change_nothing() {
    let mut fitter = Fitter::new()
        .nonterminals(6)
        .limits(Limits::new().max_queries(1_500));
    let alone = fitter
        .fit(&treebank(&Judge::new(AMBIGUOUS).typical(1_000)))
        .unwrap();
    let other = Judge::new("S -> S S [0.3] | S S S [0.05] | 'a' [0.6] | 'b' [0.05]");
    let refined = fitter
        .refine(&alone, &mut |tree: Tree| {
            other.weight(&Skeleton::parse(&tree.to_string()))
        })
        .unwrap();
    assert_eq!(refined.refinement, Some(Refinement::None));
    assert_eq!(refined.pcfg.to_string(), alone.pcfg.to_string());
    let worst = refined.distance.unwrap().worst;
    let gaps: Vec<_> = worst
        .iter()
        .map(|each| (each.score.ln() - each.probability.ln()).abs())
        .collect();
    assert!(
        gaps.len() == 10 && gaps.is_sorted_by(|first, second| first >= second),
        "{gaps:?}"
    );
}

#[test]
fn the_distance_is_the_mean_gap_on_the_held_out_trees() {
    let mut target = Judge::new(AMBIGUOUS);
    let trees = treebank(&target.typical(500));
    let fresh = target.typical(200);
    let held_out = treebank(&fresh);
    let mut fitter = Fitter::new()
        .nonterminals(4)
        .held_out(&held_out)
        .limits(Limits::new().max_queries(3_000));
    let alone = fitter.fit(&trees).unwrap();
    let refined = fitter
        .refine(&alone, &mut |tree: Tree| {
            target.weight(&Skeleton::parse(&tree.to_string()))
        })
        .unwrap();
    assert!(refined.held_out.unwrap().nats_per_leaf() <= alone.held_out.unwrap().nats_per_leaf());
    let fitted = Judge::new(&refined.pcfg.to_string());
    let gap: f64 = fresh
        .iter()
        .map(|tree| (target.weight(tree) / fitted.weight(tree)).ln())
        .sum();
    let distance = refined.distance.unwrap();
    approx::assert_relative_eq!(
        distance.nats_per_leaf,
        gap / refined.held_out.unwrap().leaves(),
        max_relative = 1e-6
    );
    assert_eq!((distance.trees, distance.is_held_out), (200.0, true));
}

#[test]
fn a_faulty_scorer_is_an_error_and_a_useless_one_is_not() {
    let mut fitter = Fitter::new()
        .nonterminals(5)
        .limits(Limits::new().max_queries(200));
    let fit = small_fit(&mut fitter);
    let negative = fitter.refine(&fit, &mut |_: Tree| -3.0);
    assert!(matches!(
        negative,
        Err(Error::Oracle {
            cause: OracleError::Negative(_),
            ..
        })
    ));
    assert!(matches!(
        fitter.refine(&fit, &mut |_: Tree| f64::NAN),
        Err(Error::Oracle { .. })
    ));
    let mut failing = Fallible::new(|_: Tree| Err::<f64, _>("out of memory"));
    assert!(
        fitter
            .refine(&fit, &mut failing)
            .unwrap_err()
            .to_string()
            .contains("out of memory")
    );
    let silent = fitter.refine(&fit, &mut |_: Tree| 0.0).unwrap();
    assert!(silent.distance.is_none() && silent.summary().contains("could not be measured"));
    for queries in 0..3 {
        let mut fitter = Fitter::new()
            .nonterminals(5)
            .limits(Limits::new().max_queries(queries));
        assert!(fitter.refine(&fit, &mut |_: Tree| 0.5).unwrap().queries <= queries);
    }
}

#[test]
fn an_interrupt_gives_the_best_grammar_so_far() {
    let interrupt = Interrupt::new();
    let mut best = f64::INFINITY;
    let mut observer = |step: &Step| {
        let record = step.record.unwrap();
        best = best.min(record.held_out.unwrap_or(best));
        if record.nonterminals > 7 {
            interrupt.raise();
        }
    };
    let fit = small_fit(
        &mut Fitter::new()
            .limits(Limits::new().interrupt(interrupt.clone()))
            .observer(&mut observer),
    );
    assert_eq!(fit.stop_reason, StopReason::Interrupted);
    approx::assert_relative_eq!(
        fit.held_out.unwrap().nats_per_leaf().unwrap(),
        best,
        max_relative = 0.01
    );
    assert!(fit.to_html().unwrap().contains("incomplete"));
}

#[test]
fn names_in_the_report_stay_text() {
    let trees = [tree("(? <script> (? & b))")];
    let fit = Fitter::new()
        .max_rules(10)
        .fit(&Treebank::of(trees.iter().map(|each| each.as_tree())).unwrap());
    let html = fit.unwrap().to_html().unwrap();
    assert!(
        html.contains("&lt;script&gt; &amp; b")
            && !html.contains("<script")
            && !html.contains("http")
    );
}

#[cfg(all(unix, feature = "cli"))]
mod command {
    use super::*;
    use crate::common::command::Folder;
    use crate::common::{own, shared};

    fn with_samples() -> Folder {
        let folder = Folder::with(&[("target", AMBIGUOUS)]);
        folder
            .run("cstar sample --grammar target -n 300 -o trees")
            .ok();
        folder
    }

    /// The nats for each leaf, and how many trees get zero.
    fn summary(folder: &Folder, grammar: &str, trees: &str) -> (f64, f64) {
        let text = folder
            .run(&format!(
                "cstar score --summary --grammar '{grammar}' '{trees}'"
            ))
            .ok();
        let field = |name: &str| {
            text.lines()
                .find_map(|line| line.strip_prefix(name))
                .unwrap()
                .parse()
                .unwrap()
        };
        (field("nats per leaf: "), field("zero: "))
    }

    #[test]
    fn every_command_takes_a_fitted_grammar() {
        let folder = with_samples();
        let fitted = folder.run("cstar fit trees --nonterminals 8 -o g --stats s --report r.html");
        assert!(!fitted.err.contains("quivalent"));
        fitted.says(0, "Held-out trees");
        let judge = Judge::new(&folder.read("g"));
        folder
            .run("cstar sample --grammar g -n 30 -o drawn && echo '(? b b b b b b)' >> drawn")
            .ok();
        for (tree, weight) in folder
            .read("drawn")
            .lines()
            .zip(folder.run("cstar score --grammar g drawn").ok().lines())
        {
            let expected = judge.weight(&Skeleton::parse(tree));
            assert!(expected > 0.0);
            approx::assert_relative_eq!(
                weight.parse::<f64>().unwrap(),
                expected,
                epsilon = 0.0,
                max_relative = 1e-9
            );
        }
        let parses = folder
            .run("echo a a b b | cstar parse --grammar g -k 50 -")
            .ok();
        assert!(
            parses.lines().count() == 50 && !parses.contains("(R"),
            "{parses}"
        );
        let checked = folder.run("cstar check g").ok();
        assert!(
            checked.contains("mass: 1\n") && checked.contains("no; the inline non-terminal"),
            "{checked}"
        );
        assert!(
            folder
                .run("cstar draw g --top 2")
                .ok()
                .contains("Rest (inline)")
        );
        assert_eq!(
            folder.run("cstar normalize g | cstar equiv g -").ok(),
            "equivalent\n"
        );
        assert_eq!(folder.run("cstar equiv g target").code, 1);
        folder
            .run("cstar learn --grammar g")
            .says(2, "inline non-terminal `R");
        assert!(folder.read("r.html").contains("The held-out curve"));
    }

    /// Both are fixtures of their formats, which later versions must keep to.
    #[test]
    fn stored_fits_still_open_and_statistics_keep_their_fields() {
        let folder = with_samples();
        let stored = own("tests/fixtures/fitted-1.pcfg").display().to_string();
        assert_eq!(
            folder
                .run(&format!(
                    "echo '(? the small otter)' | cstar score --grammar '{stored}' -"
                ))
                .ok(),
            "0.0625\n"
        );
        folder.run("cstar fit trees --nonterminals 5 --oracle 'while read t; do echo 0.$((${#t} % 3 + 1))e-${#t}; done' --max-queries 300 --stats s").ok();
        fn has_fields(found: &serde_json::Value, fixture: &serde_json::Value) -> bool {
            match fixture {
                serde_json::Value::Object(fields) => fields
                    .iter()
                    .all(|(name, value)| has_fields(&found[name], value)),
                serde_json::Value::Array(items) => has_fields(&found[0], &items[0]),
                _ => std::mem::discriminant(found) == std::mem::discriminant(fixture),
            }
        }
        let fixture =
            serde_json::from_str(include_str!("../fixtures/fit-statistics-1.json")).unwrap();
        assert!(
            has_fields(&folder.json("s"), &fixture),
            "{}",
            folder.read("s")
        );
    }

    #[test]
    fn the_bytes_do_not_depend_on_the_threads() {
        // With this many leaves the tables are large enough to be shared among threads.
        let words: Vec<_> = (0..60)
            .map(|word| format!("W{} -> 'w{word}' [1]", word % 30))
            .collect();
        let rules: Vec<_> = (0..30)
            .map(|class| {
                format!(
                    "P{class} -> W{class} P{} [1] | W{class} W{} [1]\nS -> P{class} [1]",
                    (7 * class + 1) % 30,
                    (class + 3) % 30
                )
            })
            .collect();
        let text = format!(
            "%start S\n{}\n{}",
            words.join("\n").replace("[1]", "[0.5]"),
            rules.join("\n").replace("[1]", "[0.5]")
        );
        let folder = Folder::with(&[("target", &text)]);
        folder
            .run("cstar sample --grammar target -n 1500 -o trees")
            .ok();
        let fit = |options: &str| folder.run(&format!("cstar fit trees {options}")).ok();
        let alone = fit("--nonterminals 32 --threads 1");
        assert!(alone.contains("\nN29") && alone == fit("--nonterminals 32 --threads 3"));
        let folder = with_samples();
        let short = |options: &str| {
            folder
                .run(&format!("cstar fit trees --max-rules 20 {options}"))
                .ok()
        };
        assert_eq!(short("--threads 1"), short("--threads 3"));
    }

    #[test]
    fn a_stopped_fit_writes_its_best_grammar() {
        let folder = with_samples();
        folder
            .run("cstar fit trees --timeout 0 --max-rules 12 -o g")
            .says(3, "best grammar so far");
        assert!(
            folder.read("g").starts_with("# incomplete")
                && folder.read("g").matches("->").count() <= 12
        );
        // The oracle's shell is a child of the command, so this is Ctrl-C in the middle of the queries.
        folder
            .run(
                "cstar fit trees --nonterminals 5 -o g --oracle 'kill -INT $PPID; cat > /dev/null'",
            )
            .says(3, "interrupted");
        assert_eq!(summary(&folder, "g", "trees").1, 0.0);
        folder
            .run("cstar fit trees --nonterminals 5 -o kept --oracle 'echo oops; cat'")
            .says(4, "fit to the trees alone");
        assert_eq!(
            summary(&folder, "kept", "trees"),
            summary(&folder, "g", "trees")
        );
    }

    #[test]
    fn a_journal_spares_the_oracle() {
        let folder = with_samples();
        let fit = |oracle: &str| {
            folder.run(&format!(
                "cstar fit trees --nonterminals 5 --max-queries 300 --journal j --oracle '{oracle}'"
            ))
        };
        let first = fit("while read t; do echo 1e-${#t}; done").ok();
        assert_eq!(fit("false").says(0, "Carrying on"), first);
    }

    #[test]
    fn given_rules_are_fitted() {
        let folder = Folder::with(&[
            ("labelled", "(S (NP-SBJ a) (VP b))\t3\n(S (NP c) (VP b))"),
            ("coin", "S -> 'a' S [5] | 'b' [0.1]"),
            ("strings", "a b\na a a a a b\nz\n"),
        ]);
        let counted = folder
            .run("cstar fit labelled --keep-labels --strip-function-tags")
            .ok();
        assert_eq!(
            counted,
            "S -> NP VP [1.0]\nNP -> 'a' [0.75]\nNP -> 'c' [0.25]\nVP -> 'b' [1.0]\n"
        );
        folder
            .run("cstar fit --grammar coin --strings strings")
            .says(2, "diverges");
        folder.write("coin", "S -> 'a' S [0.5] | 'b' [0.1]");
        let fitted = folder
            .run("cstar fit --grammar coin --strings strings --report r")
            .says(0, "1 of 3 get zero");
        assert_eq!(fitted, "S -> 'a' S [0.75]\nS -> 'b' [0.25]\n");
    }

    #[test]
    fn bad_input_is_named() {
        let folder = Folder::with(&[
            ("empty", "# none\n"),
            ("negative", "(? a b)\n(? a a) -2"),
            ("pair", "(? a b)"),
        ]);
        folder
            .run("cstar fit empty")
            .says(2, "empty: there are no trees");
        folder
            .run("cstar fit pair --held-out empty")
            .says(2, "empty: there are no trees");
        folder
            .run("cstar fit pair negative")
            .says(2, "negative: line 2");
        folder.write("quotes", "(? a b)\n(? a '\")");
        let scores = folder
            .run("cstar fit quotes | cstar score --summary --grammar - quotes")
            .ok();
        assert!(scores.contains("zero: 0"), "{scores}");
        folder
            .run("cstar fit pair --keep-labels")
            .says(2, "no labels");
        folder
            .run("cstar fit pair --nonterminals 1")
            .says(2, "at least 2");
        folder.run("cstar fit pair --journal j").says(2, "--oracle");
        folder
            .run("cstar fit pair -o same --report same")
            .says(2, "two different results");
    }

    #[test]
    fn learn_points_to_fit() {
        let folder = with_samples();
        folder
            .run("cstar learn --trees trees")
            .says(0, "`cstar fit` gives a grammar that generalises");
        let noisy =
            "awk -W interactive '{ print 0.3 ^ NF * (1 + 0.5 * rand()); fflush() }' 2> /dev/null";
        folder.write("noisy.sh", noisy);
        for tolerance in ["1e-9", "0.3"] {
            let run = folder.run(&format!("cstar learn --oracle 'sh noisy.sh' --leaves a,b --max-queries 20000 --tolerance {tolerance}"));
            assert!(run.code == 0 || run.err.contains("cstar fit"), "{run:?}");
            assert!(
                !run.err.contains("--tolerance 1e-1") && (run.code != 0 || tolerance == "0.3"),
                "{run:?}"
            );
        }
    }

    #[test]
    #[ignore = "needs Python"]
    fn the_example_model_is_fitted() {
        let folder = Folder::with(&[]);
        let model = format!("python3 '{}'", own("examples/model.py").display());
        folder.run(&format!("{model} --sample 500 > trees && cstar fit trees --max-rules 60 --max-queries 5000 --oracle \"{model}\" --stats s")).ok();
        let distance = &folder.json("s")["distance"];
        assert!(
            distance["nats_per_leaf"].as_f64().unwrap() < 0.15 && distance["log_total"] == 0.0,
            "{distance}"
        );
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn gum_is_fitted_without_its_labels() {
        let folder = Folder::with(&[]);
        let [train, dev] = ["train", "dev"].map(|part| {
            shared(&format!("treebank/gum-{part}.trees"))
                .display()
                .to_string()
        });
        for (nonterminals, most) in [(30, 2.80), (96, 2.58)] {
            folder
                .run(&format!(
                    "cstar fit '{train}' --nonterminals {nonterminals} -o g --stats s"
                ))
                .ok();
            let (nats, zeros) = summary(&folder, "g", &dev);
            assert!(nats <= most && zeros == 0.0, "{nats} {zeros}");
            assert!(folder.json("s")["nonterminals"].as_u64().unwrap() <= nonterminals);
        }
    }

    #[test]
    #[ignore = "needs ../shared, and Python with NumPy"]
    fn a_short_grammar_is_found_behind_a_network() {
        let folder = Folder::with(&[]);
        let network = format!(
            "python3 '{}' '{}'",
            shared("networks/network.py").display(),
            shared("networks/otters.npz").display()
        );
        let truth = own("data/otters.pcfg").display().to_string();
        folder.run(&format!("{network} --sample 20000 > trees && cstar fit trees --max-rules 100 --oracle \"{network}\" -o g")).ok();
        folder
            .run(&format!(
                "cstar sample --grammar '{truth}' -n 5000 -o fresh"
            ))
            .ok();
        let (nats, zeros) = summary(&folder, "g", "fresh");
        assert!(
            nats - summary(&folder, &truth, "fresh").0 < 0.04 && zeros < 50.0,
            "{nats} {zeros}"
        );
        assert!(folder.read("g").matches("->").count() <= 100);
    }

    #[test]
    #[ignore = "needs ../shared, and Python with NLTK"]
    fn labels_get_the_weights_of_nltk() {
        let folder = Folder::with(&[]);
        let script = own("tests/python/nltk_induce.py").display().to_string();
        for file in ["gum-dev.trees", "GUM_news_iodine.ptb"] {
            let file = shared(&format!("treebank/{file}")).display().to_string();
            folder
                .run(&format!(
                    "cstar fit '{file}' --keep-labels --closed-vocabulary -o g"
                ))
                .ok();
            let worst = folder
                .run(&format!("PYTHONUTF8=1 python3 '{script}' '{file}' g"))
                .ok();
            assert!(worst.trim().parse::<f64>().unwrap() < 1e-11, "{worst}");
        }
        let folder = with_samples();
        folder.run("cstar fit trees -o g && python3 -c 'import nltk; nltk.PCFG.fromstring(open(\"g\").read())'").ok();
    }
}
