//! What each specialised engine gains over the general one, and how soon each long call stops.

use std::fs;
use std::time::{Duration, Instant};

use cstar::fit::{Fitter, Treebank};
use cstar::grammar::fit;
use cstar::{
    Control, ExactOracle, Mta, Parser, Pcfg, Sampler, Scorer, Symbol, Tolerance, TreeBuf, Wcfg,
    Wide,
};
use cstar_benches::Result;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::dense::dense_grammar;
use crate::measure::{Bench, duration, seconds, table};

const RUNS: usize = 3;
/// Each call is stopped at each of these times, and the worst delay counts.
const MILLISECONDS_TO_STOP: [u64; 3] = [30, 300, 1_500];

fn shared_grammar(bench: &Bench, name: &str) -> Result<Pcfg> {
    let text = fs::read_to_string(bench.data(&format!("grammars/{name}.pcfg"))?)?;
    Ok(text.parse::<Wcfg>()?.normalize()?)
}

fn dense() -> Result<Pcfg> {
    Ok(dense_grammar(&mut Xoshiro256PlusPlus::seed_from_u64(0))
        .parse::<Wcfg>()?
        .normalize()?)
}

/// Skeletons of 10 to 30 leaves.
fn samples(pcfg: &Pcfg, count: usize) -> Vec<TreeBuf> {
    let mut sampler = Sampler::new(pcfg, 0).max_size(200);
    let trees = sampler
        .iter()
        .flatten()
        .map(|each| each.tree.as_tree().skeleton());
    trees
        .filter(|tree| (10..=30).contains(&tree.as_tree().leaves().count()))
        .take(count)
        .collect()
}

fn strings(trees: &[TreeBuf]) -> Vec<Vec<Symbol>> {
    trees
        .iter()
        .map(|tree| tree.as_tree().leaves().collect())
        .collect()
}

/// The grammar with one more rule, too light for doubles, so that only the general engines take it.
fn for_general_engines(pcfg: &Pcfg) -> Result<Wcfg> {
    let mut grammar = Wcfg::from(pcfg.clone());
    grammar.add_rule(
        grammar.start(),
        [cstar::grammar::Item::terminal("never")],
        1e-200,
    )?;
    Ok(grammar)
}

/// The automaton with one more column, of two entries, so that it is not co-linear.
fn not_colinear(automaton: &Mta<Wide>) -> Result<Mta<Wide>> {
    let mut general = automaton.clone();
    general.set_column(
        Symbol::leaf("never"),
        &[],
        automaton.states().take(2).map(|state| (state, 1.0.into())),
    )?;
    Ok(general)
}

fn engine_rows(bench: &Bench) -> Result<Vec<String>> {
    let mut rows = Vec::new();
    let mut row = |name: &str, special: f64, general: f64| {
        rows.push(format!(
            "{name} | {} | {} | {:.1}",
            duration(special),
            duration(general),
            general / special
        ));
    };

    let english = shared_grammar(bench, "english-news")?;
    let colinear = ExactOracle::from_grammar(&english.map_weights(|&weight| Wide::from(weight)))?
        .target()
        .clone();
    let trees = samples(&english, 5_000);
    let time = |automaton: &Mta<Wide>| {
        seconds(RUNS, || {
            Ok(trees
                .iter()
                .map(|tree| automaton.weight(tree.as_tree()))
                .collect::<Vec<_>>())
        })
    };
    row(
        "a co-linear automaton's run | 5,000 trees of `english-news`",
        time(&colinear)?,
        time(&not_colinear(&colinear)?)?,
    );

    let treebank = shared_grammar(bench, "treebank-all")?;
    let dense = dense()?;
    for (name, pcfg, count) in [
        (
            "scaled doubles | 2,000 trees of `treebank-all`",
            &treebank,
            2_000,
        ),
        (
            "matrix products | 200 trees of the dense grammar",
            &dense,
            200,
        ),
    ] {
        let owned = samples(pcfg, count);
        let trees: Vec<_> = owned.iter().map(TreeBuf::as_tree).collect();
        let time = |scorer: Scorer| seconds(RUNS, || Ok(scorer.weights(&trees)?));
        row(
            name,
            time(Scorer::new(pcfg)?)?,
            time(Scorer::new(&for_general_engines(pcfg)?)?)?,
        );
    }

    let sentences = strings(&samples(&dense, 20));
    let time = |parser: Parser| seconds(RUNS, || Ok(parser.weights(&sentences)));
    row(
        "matrix products | 20 strings of the dense grammar",
        time(Parser::new(&dense)?)?,
        time(Parser::new(&for_general_engines(&dense)?)?)?,
    );

    let sentences = strings(&samples(&treebank, 100));
    let parser = Parser::new(&treebank)?;
    let best = seconds(RUNS, || Ok(parser.best_of_each(&sentences, 1)))?;
    row(
        "Viterbi rows, against the sparse chart's sum | 100 strings of `treebank-all`",
        best,
        seconds(RUNS, || Ok(parser.weights(&sentences)))?,
    );
    Ok(rows)
}

pub(crate) fn engines(bench: &Bench) -> Result<String> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let rows = pool.install(|| engine_rows(bench).map_err(|error| error.to_string()))?;
    Ok(table(
        "engine | input | its time | the general engine's | ratio",
        rows,
    ))
}

/// The longest that `call` went on after a deadline.
fn delay(call: &dyn Fn()) -> Result<f64> {
    let mut worst = None;
    for milliseconds in MILLISECONDS_TO_STOP {
        let deadline = Instant::now() + Duration::from_millis(milliseconds);
        let _ = Control::new().deadline(deadline).run(call);
        worst = worst.max(Instant::now().checked_duration_since(deadline));
    }
    Ok(worst
        .ok_or("the call ended before its deadline")?
        .as_secs_f64())
}

pub(crate) fn stopping(bench: &Bench) -> Result<String> {
    let treebank = shared_grammar(bench, "treebank-all")?;
    let target = shared_grammar(bench, "treebank-1000")?;
    let dense = dense()?;
    let owned = samples(&treebank, 20_000);
    let trees: Vec<_> = owned.iter().map(TreeBuf::as_tree).collect();
    let corpus = Treebank::of(trees.iter().copied())?;
    let sentences = strings(&owned);
    let long = sentences[..20].concat();
    let parser = Parser::new(&treebank)?;
    let scorer = Scorer::new(&treebank)?;
    let dense_parser = Parser::new(&dense)?;
    let automaton = target.to_automaton()?;
    let shortened = target
        .shorten(Tolerance::default())?
        .to_automaton()?
        .map_weights(|weight| weight * (1.0 + 1e-15))?;

    let calls: [(&str, &dyn Fn()); 9] = [
        ("the Viterbi parses of 20,000 sentences", &|| {
            drop(parser.best_of_each(&sentences, 1))
        }),
        ("the weight of one long sentence", &|| {
            drop(parser.weight(&long))
        }),
        ("the same, under the dense grammar", &|| {
            drop(dense_parser.weight(&["w0"; 600]))
        }),
        ("the weights of 200,000 trees", &|| {
            drop(scorer.weights(&trees.repeat(10)))
        }),
        ("inside-outside on 20,000 sentences", &|| {
            drop(fit::strings(&treebank, &sentences, 5, &mut ()))
        }),
        ("a fit of 96 non-terminals to 20,000 trees", &|| {
            drop(Fitter::new().nonterminals(96).fit(&corpus))
        }),
        ("a fit of 100 rules to the same", &|| {
            drop(Fitter::new().max_rules(100).fit(&corpus))
        }),
        ("comparing two forms of `treebank-1000`", &|| {
            drop(automaton.compare(&shortened, Tolerance::default()))
        }),
        ("learning `treebank-1000`", &|| {
            drop(
                ExactOracle::from_grammar(&target).and_then(|mut oracle| cstar::learn(&mut oracle)),
            )
        }),
    ];
    let mut rows = Vec::new();
    for (name, call) in calls {
        rows.push(format!("{name} | {}", duration(delay(call)?)));
    }
    Ok(table("call | longest delay", rows))
}
