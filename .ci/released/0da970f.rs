//! A program written against the release 0da970f. It must compile and pass with every later one, so
//! it is never edited.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use cstar::adapters::{Counter, JournalWarning};
use cstar::fit::{Fit, Fitter, Likelihood, Refinement, Stage, Treebank};
use cstar::grammar::fit::{Record, Settings, Watcher};
use cstar::mta::{Comparison, Deadline, Expression, NonnegativeForms, Span};
use cstar::testers::{Gaps, Given, Suite};
use cstar::testkit::RandomPcfg;
use cstar::{
    Adaptive, Answers, Assurance, Doubt, Equivalence, Error, Exact, ExactOracle, Growth,
    GrowthRecord, Interrupt, Learner, Limits, Membership, Outcome, Pair, ParseStrategyError, Parser,
    Pcfg, Positive, Runner, Sampler, Scorer, SendableRunner, Session, Shape, Sparse, Statistics,
    StopReason, StoredModel, Strategy, Tolerance, Tree, TreeBuf, Verdict, Wcfg, Weigher, Wide,
};
use genomics::{ClusterSearch, Events, GenomeReader, Model, Report, Sample};

type Fallibly<T = ()> = Result<T, Box<dyn std::error::Error>>;

const AMBIGUOUS: &str = "S -> N [0.7] | S 'and' S [0.3]\nN -> 'x' [0.6] | N 'and' N [0.4]";

fn is_plain<T: Clone + Send + Sync + UnwindSafe + RefUnwindSafe>() {}

fn stopping(target: &Pcfg) -> Fallibly {
    is_plain::<(Deadline, Interrupt, Limits, Statistics, Shape, GrowthRecord)>();
    is_plain::<(Pcfg, Scorer, Parser, StoredModel)>();
    let passed = Deadline::never().at(Instant::now());
    assert_eq!(passed.run(Deadline::is_due), Err(cstar::mta::Error::Cancelled));
    assert_eq!(passed.run(|| Deadline::suspend(Deadline::check)), Ok(Ok(())));
    let flagged = Deadline::default().when_set(Arc::new(AtomicBool::new(true)));
    assert!(flagged.run(|| target.to_automaton()).is_err());

    let interrupt = Interrupt::new();
    interrupt.raise();
    assert!(interrupt.is_raised());
    let mut oracle = ExactOracle::from_grammar(target)?;
    let mut learner = Adaptive::new();
    let runner: SendableRunner<'_> = Runner::sendable().limits(Limits::new().interrupt(interrupt));
    let mut session: Session<'_, f64, Adaptive> = runner.session(&mut learner, &mut oracle);
    assert_eq!(session.run()?.stop_reason, StopReason::Interrupted);
    session.set_limits(Limits::new().timeout(Duration::from_secs(600)).max_batch(64));
    assert_eq!(session.run()?.short_pcfg()?.rules().len(), 4);
    assert_eq!(session.learner().strategy(), Strategy::Positive);
    assert!(session.teacher().statistics().membership_queries > 0);
    Ok(())
}

fn learning(target: &Pcfg) -> Fallibly {
    let automaton = target.to_automaton()?;
    let mut counter = Counter::new(automaton.clone());
    let tests = Suite::with_given(0, Given::default());
    let mut oracle = Pair::new(automaton.alphabet().clone(), &mut counter, tests);
    let mut growth = Growth::new();
    let runner = Runner::new().sums_to_one(true).start_from(automaton.clone());
    let outcome: Outcome = runner.observer(&mut growth).run(&mut Positive::new(), &mut oracle)?;
    assert!(outcome.mass().is_some() && outcome.unused_leaves().is_empty());
    assert!(counter.batches() > 0 && !growth.records().is_empty());

    let mut exact = Exact::new(automaton.clone())?;
    assert_eq!(exact.assurance(), Assurance::Noiseless);
    let mut scores = automaton.clone();
    let mut teacher = Runner::new().teacher(automaton.alphabet().clone(), &mut scores);
    let mut learner = Sparse::new();
    learner.start(&mut teacher)?;
    let Verdict::Wrong(counterexample) = teacher.check(&learner, &mut exact)? else {
        return Err("an empty hypothesis passed".into());
    };
    learner.refine(&mut teacher, counterexample.tree())?;
    assert_eq!(teacher.statistics().equivalence_queries, 1);

    assert!(NonnegativeForms::new(&automaton, Tolerance::default())?.flatten().next().is_some());
    let mut span = Span::new(Tolerance::default());
    assert_eq!(span.express_or_add([(0, 2.0)]), Expression::Added(1.0));
    Answers::<f64>::withdraw(&mut Vec::new(), Doubt::Batch);
    let _: (Gaps, JournalWarning) = (Gaps::new(10), JournalWarning::Doubtful(1));
    let _: ParseStrategyError = "none".parse::<Strategy>().unwrap_err();
    assert!(!RandomPcfg::new(3).grammar(0)?.rules().is_empty());
    Ok(())
}

struct Passes(usize);

impl Watcher for Passes {
    fn record(&mut self, record: &Record) {
        self.0 += usize::from(record.stage == Stage::Strings);
    }
}

fn bounded<'a>(held_out: &'a Treebank) -> Fitter<'a> {
    Fitter::default().max_rules(10).nonterminals(5).seed(1).held_out(held_out)
}

fn fitting(target: &Pcfg) -> Fallibly {
    let mut sampler: Sampler<'_> = Sampler::new(target, 0).max_size(Sampler::DEFAULT_MAX_SIZE.min(60));
    let mut trees = Treebank::new();
    for derivation in sampler.iter().flatten().take(100) {
        trees.add(derivation.tree.as_tree(), 1.0)?;
    }
    let mut steps = 0;
    let mut observer = |_: &cstar::fit::Step| steps += 1;
    let mut fitter = bounded(&trees).limits(Limits::new().max_queries(50)).observer(&mut observer);
    let fit: Fit = fitter.fit(&trees)?;
    let oracle: &mut dyn Membership<Wide> = &mut Scorer::new(target)?;
    let _: Option<Refinement> = fitter.refine(&fit, oracle)?.refinement;
    assert!(steps > 0 && fit.to_html()?.contains("Non-terminals"));
    assert_eq!(Fitter::new().fit_labels(&trees, true)?.stop_reason, StopReason::Fitted);

    let strings = [vec!["x"], vec!["x", "and", "x"]];
    let likelihood: Likelihood = Fitter::new().max_passes(2).fit_strings(target, &strings)?.training;
    assert_eq!(likelihood.count(), 2.0);
    let mut passes = Passes(0);
    cstar::grammar::fit::strings(target, &strings, 1, &mut passes)?;
    assert_eq!(passes.0, 2);
    let settings = Settings::new().max_rules(10).closed_vocabulary(true);
    cstar::grammar::fit::trees(&trees, &trees, &settings, &mut ())?;
    assert_eq!(Parser::new(target)?.best_of_each(&strings, 1).len(), 2);
    Ok(())
}

/// These calls fail with this crate's own error, with no conversion.
fn stored(tree: Tree<'_>) -> Result<Wide, Error> {
    assert!(matches!(StoredModel::read("S -> ["), Err(Error::Read(_))));
    let model: Result<StoredModel, Error> = StoredModel::read(AMBIGUOUS);
    let model = model?;
    assert_eq!(model.compare(&model.clone(), Tolerance::default())?, Comparison::Equivalent);
    let weigher: Weigher<'_> = model.weigher()?;
    let _: Vec<Result<Wide, Error>> = weigher.weights(&[tree]);
    weigher.weight(tree)
}

fn genes() -> Fallibly {
    let text = ">one|p\nA\t+\nB\t+\nC\t+\n>two|p\nB\t+\nA\t+\nC\t+\n";
    let genomes = GenomeReader::new().circular(false).parse("", text)?;
    let clusters = ClusterSearch::new().run_with_gap(&genomes, 0)?;
    let sample = Sample::from_instances(genomes.locate(&clusters[0].genes, 0)?);
    let model = Model::fit(&sample, Events::Both)?;
    let learned = model.oracle().normalize(&cstar::learn(&mut model.oracle().exact()?)?)?;
    assert!(Report::of(&model, &model.grammar(&learned)?).to_html()?.contains("2 instances"));
    Ok(())
}

fn main() -> Fallibly {
    let target = AMBIGUOUS.parse::<Wcfg>()?.normalize()?;
    stopping(&target)?;
    learning(&target)?;
    fitting(&target)?;
    assert!((stored("x".parse::<TreeBuf>()?.as_tree())?.saturating_f64() - 0.42).abs() < 1e-12);
    genes()
}
