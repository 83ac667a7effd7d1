//! What a Rust programmer expects of the types: errors with sources, borrowing, boxes and threads.

use std::error::Error as _;
use std::io;

use cstar::adapters::{Cache, Counter, Fallible};
use cstar::testers::{Cover, Exhaustive, Gaps, Mutations, Suite};
use cstar::{
    Alphabet, Boolean, Equivalence, Error, Growth, Learner, Membership, Mta, OracleError, Pair,
    Runner, Scorer, StopReason, Strategy, Teacher, Tree, Wcfg,
};

use crate::common::{ANBN, assert_same, automaton, oracle, tree};

fn two_leaves() -> Alphabet {
    Alphabet::skeletal(["a", "b"], [2])
}

#[test]
fn a_strategy_is_read_from_its_name() {
    for &strategy in Strategy::ALL {
        assert_eq!(strategy.to_string().parse(), Ok(strategy));
    }
    assert_eq!("Table".parse(), Ok(Strategy::Table));
    let message = "spares".parse::<Strategy>().unwrap_err().to_string();
    assert!(
        message.contains("`spares`") && message.contains("sparse, eager"),
        "{message}"
    );
}

#[test]
fn a_strategy_is_chosen_at_run_time_for_truth_values() {
    for &strategy in Strategy::ALL {
        let result = Runner::new().run(&mut strategy.learner::<Boolean>(), &mut oracle(ANBN));
        if matches!(strategy, Strategy::Linear | Strategy::Positive) {
            assert!(matches!(result, Err(Error::NeedsSubtraction(named)) if named == strategy));
        } else {
            assert_eq!(result.unwrap().automaton.state_count(), 4);
        }
    }
}

#[test]
fn a_pcfg_and_a_scorer_answer_queries() {
    let pcfg = ANBN.parse::<Wcfg>().unwrap().normalize().unwrap();
    let mut scorer = Scorer::new(&pcfg).unwrap();
    assert_eq!(
        scorer.query(tree("(? a b)").as_tree()).unwrap().to_f64(),
        Some(0.5)
    );
    let learned = cstar::learn_black_box(two_leaves(), pcfg).unwrap();
    assert_same(&learned.automaton, &automaton(ANBN));
}

#[test]
fn an_adapter_is_lent_and_then_taken_apart() {
    let mut cache = Cache::new(Counter::new(automaton(ANBN)));
    let first = cstar::learn_black_box(two_leaves(), &mut cache).unwrap();
    cstar::learn_black_box(two_leaves(), &mut cache).unwrap();
    let counter = cache.into_inner();
    assert_eq!(counter.queries(), first.statistics.membership_queries);
    assert_eq!(counter.into_inner(), automaton(ANBN));
}

#[test]
fn a_run_is_set_up_on_one_thread_and_done_on_another() {
    let membership: Box<dyn Membership + Send> = Box::new(automaton(ANBN));
    let tester: Box<dyn Equivalence + Send> = Box::new(Suite::new(0));
    let mut pair = Pair::new(two_leaves(), membership, tester);
    let mut learner = Strategy::Eager.sendable_learner();
    let mut growth = Growth::new();
    let runner = Runner::sendable().observer(&mut growth);
    let run = move || runner.run(&mut learner, &mut pair);
    let outcome = std::thread::scope(|scope| scope.spawn(run).join().unwrap()).unwrap();
    assert_eq!(outcome.stop_reason, StopReason::TestsPassed);
    assert_eq!(growth.records().last().unwrap().shape.basis, 4);
}

#[test]
fn an_oracles_own_error_is_reached_through_the_sources() {
    let offline = Fallible::new(|_| Err::<f64, _>(io::Error::from(io::ErrorKind::TimedOut)));
    let error = cstar::learn_black_box(two_leaves(), offline).unwrap_err();
    let cause = error.source().unwrap();
    assert!(cause.is::<OracleError>());
    let own = cause.source().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(own.kind(), io::ErrorKind::TimedOut);
}

struct GivesUp(Mta);

impl Learner for GivesUp {
    fn start(&mut self, _: &mut Teacher<'_>) -> Result<(), Error> {
        Ok(())
    }

    fn hypothesis(&self) -> &Mta {
        &self.0
    }

    fn refine(&mut self, _: &mut Teacher<'_>, _: Tree<'_>) -> Result<(), Error> {
        Err(Error::learner(std::fmt::Error))
    }
}

#[test]
fn a_learners_own_error_comes_out_of_the_run() {
    let error = Runner::new()
        .run(&mut GivesUp(Mta::default()), &mut oracle(ANBN))
        .unwrap_err();
    assert!(matches!(error, Error::Learner(_)) && error.source().unwrap().is::<std::fmt::Error>());
}

#[test]
fn a_rank_that_no_node_could_have_is_refused() {
    let is_refusal = |error| matches!(error, Error::Automaton(cstar::mta::Error::TooLarge { .. }));
    for rank in [10_001, 1 << 40, usize::MAX] {
        let alphabet = Alphabet::skeletal(["a"], [2, rank]);
        let mut one = |_: Tree<'_>| 1.0;
        assert!(is_refusal(
            cstar::learn_black_box(alphabet.clone(), one).unwrap_err()
        ));
        let mut teacher = Teacher::new(alphabet, &mut one);
        for &strategy in Strategy::ALL {
            assert!(
                is_refusal(strategy.learner().start(&mut teacher).unwrap_err()),
                "{strategy}"
            );
        }
        let testers: [&mut dyn Equivalence; 5] = [
            &mut Suite::new(0),
            &mut Exhaustive::new(9),
            &mut Cover::new(9, 0),
            &mut Mutations::new(9, 0),
            &mut Gaps::new(9),
        ];
        for tester in testers {
            assert!(is_refusal(
                tester.check(&Mta::default(), &mut teacher).unwrap_err()
            ));
        }
    }
}

#[test]
fn rank_zero_adds_no_terminal() {
    assert_eq!(Alphabet::skeletal(["a", "b"], [0, 2]), two_leaves());
}
