//! A program written against the release eb51bd2. It must compile and pass with every later one, so
//! it is never edited.

use std::time::{Duration, Instant};

use cstar::adapters::Process;
use cstar::mta::Deadline;
use cstar::testers::{Gaps, Given, Suite, Then};
use cstar::tree_core::{Context, Forest, TreeReader, Words};
use cstar::{
    Adaptive, Answers, Doubt, Error, ExactOracle, Limits, Membership, OracleError, Pair, Parser,
    Runner, Scorer, Sparse, StopReason, Symbol, Tree, TreeBuf, Wcfg,
};
use genomics::{ClusterSearch, Events, Families, Format, GenomeReader, Model, Report, Sample};

type Fallibly = Result<(), Box<dyn std::error::Error>>;

const ANBN: &str = "S -> 'a' T [0.5] | 'a' 'b' [0.5]\nT -> S 'b' [1]";

/// An oracle that takes back all its answers when the run ends.
struct Recanting;

impl Membership for Recanting {
    fn query(&mut self, tree: Tree<'_>) -> Result<f64, OracleError> {
        Ok(if tree.is_leaf() { 1.0 } else { 0.0 })
    }

    fn end_run(&mut self, answers: &mut dyn Answers<f64>) -> Result<(), OracleError> {
        answers.withdraw(Doubt::All);
        Err(OracleError::other("recanted"))
    }
}

fn runs() -> Fallibly {
    let target = ANBN.parse::<Wcfg>()?.to_automaton()?;
    let mut oracle = ExactOracle::from_automaton(target.clone())?;
    let mut learner = Sparse::new();
    let runner = Runner::new().limits(Limits::new().max_queries(2).max_batch(16));
    let mut session = runner.session(&mut learner, &mut oracle);
    assert_eq!(session.run()?.stop_reason, StopReason::QueryLimit);
    session.set_limits(Limits::new());
    assert_eq!(session.run()?.stop_reason, StopReason::Equivalent);
    assert!(session.teacher().answers().len() > 2);

    let given = Given::counted([("(? a b)".parse::<TreeBuf>()?, 3)]);
    let tester = Then::new(Suite::with_given(0, given), Gaps::new(100));
    let mut black_box = Pair::new(target.alphabet().clone(), target.clone(), tester);
    let runner = Runner::new().sums_to_one(true).start_from(target.clone());
    let outcome = runner.run(&mut Adaptive::eager(), &mut black_box)?;
    assert!(outcome.mass().is_some_and(|mass| mass.saturating_f64() > 0.999));
    assert!(outcome.unused_leaves().is_empty() && outcome.unseen_share.is_some());

    let recanted = cstar::learn_black_box(target.alphabet().clone(), Recanting);
    assert!(matches!(recanted, Err(Error::Oracle { cause: OracleError::Other(_), .. })));
    let _unstarted = Process::new("cat").log_scores(true);
    let deadline = Deadline::never().at(Instant::now() + Duration::from_secs(60));
    assert_eq!(deadline.run(Deadline::is_due), Ok(false));
    Ok(())
}

fn grammars_and_trees() -> Fallibly {
    let grammar: Wcfg = "S -> S S [0.25] | 'a' [0.5]".parse()?;
    let parser = Parser::new(&grammar)?;
    let strings = [vec!["a", "a"], vec!["b"]];
    assert_eq!(parser.weights(&strings), [Ok(0.0625.into()), Ok(0.0.into())]);
    assert_eq!(parser.best_of_each(&strings, 3)[0].clone()?.len(), 1);
    assert!(!Scorer::new(&grammar)?.is_dense());

    let mut forest = Forest::new();
    let reader = TreeReader::new().drop_empty(true).words(Words::Joined);
    let text = "(S (NP (-NONE- *)) (NNP New York) (VBZ is))";
    let (records, warnings) = reader.read_with_warnings(text, &mut forest)?;
    assert!(records.len() == 1 && warnings.is_empty());
    assert_eq!(forest.outer(Context::HOLE), None);
    Ok(())
}

fn genes() -> Fallibly {
    let families = Families::read("g1\tA\ng2\tB\n".as_bytes())?;
    assert_eq!(families.family("g2"), Some("B"));
    let text = ">one|p\nA\t+\nB\t+\nC\t+\n>two|p\nB\t+\nA\t+\nC\t+\n";
    assert!(Format::of(text).is_some_and(|format| !format.is_family_table()));
    let genomes = GenomeReader::new().circular(false).parse("genomes", text)?;
    let search = ClusterSearch::new().sizes(3..=3).quorum(2).min_orders(2).subsets(false);
    assert_eq!(search.run_with_gap(&genomes, 0)?.len(), 1);

    let instances = genomes.locate(&["A", "B", "C"].map(Symbol::leaf), 0)?;
    assert_eq!((instances.genome_count(), instances.left_out().total()), (2, 0));
    let sample = Sample::from_instances(instances).group_strains(false);
    let model = Model::fit(&sample, Events::Both)?;
    let outcome = cstar::learn(&mut model.oracle().exact()?)?;
    let pcfg = model.grammar(&model.oracle().normalize(&outcome)?)?;
    assert!(model.is_fitted() && model.stray_share() > 0.0);
    assert!(Report::of(&model, &pcfg).to_html()?.contains("<h2"));
    Ok(())
}

fn main() -> Fallibly {
    runs()?;
    grammars_and_trees()?;
    genes()
}
