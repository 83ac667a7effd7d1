//! A program written against the release 8834db5. It must compile and pass with every later one, so
//! it is never edited.

use cstar::adapters::{Batched, Cache, Counter, Fallible, Journal};
use cstar::grammar::Item;
use cstar::mta::{Difference, Span, State, Witnesses};
use cstar::testers::{Cover, Exhaustive, Shrink, Suite, Then};
use cstar::testkit::{Conformance, Counterexamples, RandomTarget, TestOracle};
use cstar::tree_core::Forest;
use cstar::{
    Alphabet, Assurance, Boolean, Cmta, Eager, Equivalence, Error, Event, Exact, ExactOracle,
    Growth, Learnability, Learner, Limits, Linear, Membership, Mta, Oracle, Outcome, Pair, Parser,
    Rational, Runner, Sampler, Sparse, Step, StopReason, Strategy, Symbol, Table, Teacher,
    Tolerance, Tree, TreeBuf, Verdict, Wcfg, Weight, Wide,
};

type Fallibly<T = ()> = Result<T, Box<dyn std::error::Error>>;

const ANBN: &str = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]";

/// A learner with only the required methods.
struct Own(Sparse);

impl Learner for Own {
    fn start(&mut self, teacher: &mut Teacher<'_>) -> Result<(), Error> {
        self.0.start(teacher)
    }

    fn hypothesis(&self) -> &Mta {
        self.0.hypothesis()
    }

    fn refine(&mut self, teacher: &mut Teacher<'_>, tree: Tree<'_>) -> Result<(), Error> {
        self.0.refine(teacher, tree)
    }
}

/// An equivalence oracle with only the required method.
struct Examiner(Mta);

impl Equivalence for Examiner {
    fn check(&mut self, hypothesis: &Mta, teacher: &mut Teacher<'_>) -> Result<Verdict, Error> {
        Ok(match self.0.difference(hypothesis, teacher.tolerance())? {
            Some(Difference { tree, .. }) => Verdict::wrong_on(tree),
            None => Verdict::Equivalent,
        })
    }
}

/// `learn` asks no more of its weights than this.
fn learn_any<W: Weight>(text: &str) -> Fallibly<Outcome<W>> {
    Ok(cstar::learn(&mut ExactOracle::from_grammar(&text.parse::<Wcfg<W>>()?)?)?)
}

fn learners() -> Fallibly {
    let target = ANBN.parse::<Wcfg>()?.to_automaton()?;
    let learners: [Box<dyn Learner>; 5] = [
        Box::new(Own(Sparse::careful())),
        Box::new(Eager::with_budget(1_000)),
        Box::new(Table::new()),
        Box::new(Linear::new()),
        Strategy::default().learner(),
    ];
    for mut learner in learners {
        let mut growth = Growth::new();
        let mut rounds = 0;
        let mut count =
            |step: &Step| rounds += usize::from(matches!(step.event, Event::Hypothesis(_)));
        let mut oracle =
            Pair::new(target.alphabet().clone(), target.clone(), Examiner(target.clone()));
        let runner = Runner::new().limits(Limits::new().max_queries(10_000));
        let outcome =
            runner.observer(&mut growth).observer(&mut count).run(&mut learner, &mut oracle)?;
        assert_eq!(
            (outcome.stop_reason, outcome.automaton.state_count()),
            (StopReason::Equivalent, 4)
        );
        assert_eq!(outcome.statistics.equivalence_queries, rounds);
        assert!(growth.to_csv().starts_with("step,rows"));
    }
    assert_eq!(learn_any::<Boolean>(ANBN)?.automaton.state_count(), 4);
    assert!(Cmta::try_from(learn_any::<Rational>(ANBN)?.automaton).is_ok());
    let words = "S -> N 'x' N [1] | 'a' 'b' [1]\nN -> 'a' [1] | 'b' [1]";
    assert_eq!(learn_any::<Wide>(words)?.pcfg()?.rules().len(), 5);
    assert_eq!(
        Strategy::ALL[..4],
        [Strategy::Sparse, Strategy::Eager, Strategy::Table, Strategy::Linear]
    );
    Ok(())
}

fn oracles() -> Fallibly {
    let alphabet = Alphabet::skeletal(["a"], [2]);
    let halving = |tree: Tree| 0.5f64.powi(tree.size() as i32);
    let path = std::env::temp_dir().join(format!("released-{}.journal", std::process::id()));
    let memberships: [Box<dyn Membership>; 4] = [
        Box::new(Counter::new(Cache::new(halving))),
        Box::new(Fallible::new(|tree| Ok::<_, String>(halving(tree)))),
        Box::new(Batched::new(|trees| Ok(trees.iter().map(|&tree| halving(tree)).collect()))),
        Box::new(Journal::open(&path, &alphabet, halving)?),
    ];
    for membership in memberships {
        let tester =
            Shrink::new(Then::new(Exhaustive::new(7), Cover::new(100, 0)).then(Suite::new(0)));
        let outcome = cstar::learn(&mut Pair::new(alphabet.clone(), membership, tester))?;
        assert_eq!(
            (outcome.stop_reason, outcome.automaton.state_count()),
            (StopReason::TestsPassed, 1)
        );
    }
    std::fs::remove_file(path)?;
    assert_eq!(cstar::learn_black_box(alphabet, halving)?.automaton.state_count(), 1);

    let target = RandomTarget::new(10, 30).automaton::<f64>(1)?;
    assert_eq!(Exact::new(target.clone())?.assurance(), Assurance::Finite);
    let mut oracle = TestOracle::new(target, Counterexamples::Padded(20), 0);
    assert_eq!(oracle.alphabet().max_rank(), 2);
    assert_eq!(cstar::learn(&mut oracle)?.automaton.transition_count(), 30);
    Conformance::new().cases(16).check(Linear::<f64>::new)?;
    Ok(())
}

fn grammars_and_automata() -> Fallibly {
    let mut grammar = Wcfg::new("S");
    let start = grammar.start();
    grammar.add_rule(start, [start.into(), start.into()], 0.6)?;
    grammar.add_rule(start, [Item::terminal("a")], 0.4)?;
    let pcfg = grammar.normalize()?;
    assert_eq!(pcfg.to_nltk()?, "S -> 'a' [0.6]\nS -> S S [0.4]\n");
    assert!(pcfg.is_invertible() && (pcfg.expected_length()? - 3.0).abs() < 1e-9);
    assert_eq!(Parser::new(&pcfg)?.best(&["a", "a"], 1)?[0].tree.to_string(), "(S (S a) (S a))");
    assert!(pcfg.skeleton_weight(Sampler::new(&pcfg, 1).sample()?.tree.as_tree())? > 0.0);
    assert!(matches!(
        cstar::learnability(&pcfg, Limits::new())?,
        Learnability::Learnable { states: 1, .. }
    ));

    let automaton = pcfg.to_automaton()?;
    let minimal = automaton.determinize(10)?.minimize(Tolerance::default())?;
    assert_eq!(
        Mta::from_json(&minimal.to_json())?.difference(&automaton, Tolerance::default())?,
        None
    );
    assert_eq!(minimal.column(Symbol::leaf("a"), &[]).len(), 1);
    let mut forest = Forest::new();
    let witness = Witnesses::new(&minimal, &mut forest).tree(State::new(0));
    assert_eq!(witness.map(|tree| TreeBuf::from(forest.tree(tree))), Some("a".parse()?));
    assert_eq!(Span::<f64>::new(Tolerance::ROUNDING).dimension(), 0);
    Ok(())
}

fn main() -> Fallibly {
    learners()?;
    oracles()?;
    grammars_and_automata()
}
