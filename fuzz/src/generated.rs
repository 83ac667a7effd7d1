//! Normalising and learning, on grammars and automata that are built from the input.

use arbitrary::{Result, Unstructured};
use cstar::grammar::{Error, Item};
use cstar::mta::{Comparison, State, Zero};
use cstar::testkit::{Counterexamples, TestOracle};
use cstar::{
    Alphabet, Cmta, ExactOracle, Field, Limits, Mta, Oracle, Positive, Rational, Runner,
    StopReason, Strategy, Tolerance, Wcfg, Weight, Wide,
};

fn grammar(input: &mut Unstructured<'_>) -> Result<Wcfg> {
    let mut grammar = Wcfg::new("N0");
    let names = ["N0", "N1", "N2", "N3", "N4"].map(|name| grammar.nonterminal(name));
    let items: Vec<_> = names
        .iter()
        .map(|&name| name.into())
        .chain(["a", "b"].map(Item::terminal))
        .collect();
    while !input.is_empty() {
        let right = (0..input.int_in_range(1..=4)?)
            .map(|_| input.choose(&items).copied())
            .collect::<Result<Vec<_>>>()?;
        let weight = f64::from(input.int_in_range(1..=32)?) / 16.0
            * input.choose(&[1.0, 1.0, 0.1, 1e-3, 1e-20, 1e20])?;
        grammar
            .add_rule(*input.choose(&names)?, right, weight)
            .unwrap();
    }
    Ok(grammar)
}

/// The total weight after some rounds of plain iteration, which is a lower bound.
fn iterate(grammar: &Wcfg, rounds: usize) -> Wide {
    let mut totals = vec![Wide::zero(); grammar.nonterminals().len()];
    for _ in 0..rounds {
        let mut next = vec![Wide::zero(); totals.len()];
        for rule in grammar.rules() {
            let times = |product: Wide, item: &Item| match item {
                Item::Terminal(_) => product,
                Item::Nonterminal(child) => product * totals[child.index()],
            };
            next[rule.left().index()] = next[rule.left().index()]
                + rule.right().iter().fold((*rule.weight()).into(), times);
        }
        totals = next;
    }
    totals[grammar.start().index()]
}

/// A result is proper, has mass 1, and agrees with plain iteration wherever that has settled.
pub fn normalize(bytes: &[u8]) {
    let Ok(grammar) = grammar(&mut Unstructured::new(bytes)).map(|grammar| grammar.trim()) else {
        return;
    };
    let early = iterate(&grammar, 100);
    let late = iterate(&grammar, 200);
    match grammar.normalize() {
        Ok(pcfg) => {
            let mass = pcfg.original_mass();
            assert!(late <= mass * 1.000_001.into(), "{grammar}");
            assert!(
                early != late || mass.relative_difference(&late) < 1e-6,
                "{grammar}"
            );
            for rules in pcfg
                .sorted_rules()
                .chunk_by(|first, second| first.left() == second.left())
            {
                assert!(
                    (rules.iter().map(|rule| rule.weight()).sum::<f64>() - 1.0).abs() < 1e-12,
                    "{grammar}"
                );
            }
            assert!(iterate(&pcfg, 200) <= 1.000_001.into(), "{grammar}");
        }
        Err(Error::EmptyLanguage(_)) => assert!(late.is_zero()),
        Err(Error::Divergent { .. } | Error::OutOfRange(_)) => {}
        Err(error) => panic!("{error}\n{grammar}"),
    }
}

fn target(input: &mut Unstructured<'_>) -> Result<Cmta<Rational>> {
    let alphabet = Alphabet::skeletal(["a", "b", "c"], [1, 2, 3]);
    let weight = |input: &mut Unstructured<'_>| {
        Ok(Rational::from_text(input.choose(&["0", "1", "1/2", "1/3", "3", "1e-12"])?).unwrap())
    };
    let mut target = Cmta::new(alphabet.clone());
    let states = (0..input.int_in_range(1..=24)?)
        .map(|_| Ok(target.add_state(weight(input)?)))
        .collect::<Result<Vec<State>>>()?;
    while !input.is_empty() {
        let symbol = *input.choose(alphabet.symbols())?;
        let children = (0..symbol.rank())
            .map(|_| input.choose(&states).copied())
            .collect::<Result<Vec<_>>>()?;
        target
            .set_transition(symbol, &children, *input.choose(&states)?, weight(input)?)
            .unwrap();
    }
    Ok(target)
}

/// Every strategy ends equivalent and minimal, unless its table outgrows a small budget.
pub fn learn(bytes: &[u8]) {
    let [choice, rest @ ..] = bytes else { return };
    let Ok(exact) = target(&mut Unstructured::new(rest)) else {
        return;
    };
    let states = exact.minimize(Tolerance::default()).unwrap().state_count();
    // Most inputs go to the first strategy, which is the quickest.
    let first_of_the_others = usize::from(u8::MAX / 4) + 1 - Strategy::ALL.len();
    match Strategy::ALL[usize::from(choice / 4).saturating_sub(first_of_the_others)] {
        // Subtraction in floats cannot span weights this far apart.
        strategy @ (Strategy::Linear | Strategy::Positive) => {
            check(exact.into(), states, strategy, *choice)
        }
        strategy => check(
            exact.map_weights(Weight::to_wide).unwrap(),
            states,
            strategy,
            *choice,
        ),
    }
}

/// Whatever is learned from an ambiguous grammar in floats, a claim of equivalence is true, and
/// shortening keeps it so.
pub fn ambiguous(bytes: &[u8]) {
    let Ok(Ok(pcfg)) = grammar(&mut Unstructured::new(bytes)).map(|grammar| grammar.normalize())
    else {
        return;
    };
    let target = pcfg.map_weights(|&weight| Wide::from(weight));
    let Ok(mut oracle) = ExactOracle::from_grammar(&target) else {
        return;
    };
    let runner = Runner::new().limits(Limits::new().max_queries(5_000));
    let outcome = match runner.run(&mut Positive::new(), &mut oracle) {
        Err(cstar::Error::Noise { .. }) => return,
        result => result.unwrap(),
    };
    if outcome.stop_reason == StopReason::Equivalent && !outcome.automaton.has_negative_weight() {
        let short = outcome.short_grammar().unwrap().to_automaton().unwrap();
        let comparison = short
            .compare(oracle.target(), Tolerance::new(1e-8).unwrap())
            .unwrap();
        assert!(
            !matches!(comparison, Comparison::Different(_)),
            "{target}{comparison:?}"
        );
    }
}

fn check<W: Field>(target: Mta<W>, minimal: usize, strategy: Strategy, choice: u8) {
    let mut oracle: Box<dyn Oracle<W>> = match choice % 4 {
        0 => Box::new(ExactOracle::from_automaton(target.clone()).unwrap()),
        style => {
            let styles = [
                Counterexamples::Smallest,
                Counterexamples::Random(20),
                Counterexamples::Padded(40),
            ];
            Box::new(TestOracle::new(
                target.clone(),
                styles[usize::from(style) - 1],
                0,
            ))
        }
    };

    let budget = if strategy == Strategy::Sparse {
        1_000_000
    } else {
        5_000
    };
    let outcome = Runner::new()
        .limits(Limits::new().max_queries(budget))
        .run(&mut strategy.learner(), &mut *oracle)
        .unwrap();
    if outcome.stop_reason == StopReason::Equivalent {
        assert_eq!(
            outcome.automaton.difference(&target, Tolerance::default()),
            Ok(None)
        );
        let states = outcome.automaton.state_count();
        match strategy {
            Strategy::Linear => assert!(states <= minimal),
            // A form without negative weights can need more states than the rank, or fewer than the classes.
            Strategy::Positive => {}
            _ => assert_eq!(states, minimal),
        }
    } else {
        assert_ne!(strategy, Strategy::Sparse);
    }
}
