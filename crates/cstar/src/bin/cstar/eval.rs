//! `cstar eval`.

use std::path::PathBuf;

use cstar::cli::{Failure, Place, Source, TreeOptions, WeightedTrees, count, write_file};
use cstar::front_end::statistics;
use cstar::grammar::evaluation::{Counts, Evaluation, have_the_same_words};
use cstar::{Tree, Wide};

use crate::Destination;
use crate::answers::Answers;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The treebank's trees
    gold: PathBuf,
    /// A parse of each, in the same order; a blank line, `(())` or `# no parse` is one that failed
    parses: PathBuf,
    /// Count only the sentences of up to this many words, with their punctuation
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,
    /// Write the counts as JSON too
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    #[command(flatten)]
    output: Destination,
    #[command(flatten)]
    reading: TreeOptions,
}

type Parse<'a> = Option<(Tree<'a>, Place<'a>)>;

/// The parse of each gold tree. A reader skips failed parses, so where trees are missing, their lines tell which.
/// If trees do not have a line each, their words tell.
fn align<'a>(
    gold: &WeightedTrees<Wide>,
    parses: &'a WeightedTrees<Wide>,
    lines: usize,
) -> Result<Vec<Parse<'a>>, Failure> {
    let sentences = gold.iter().len();
    let found = Vec::from_iter(parses.iter().map(|(tree, _, place)| (tree, place)));
    if found.len() == sentences {
        return Ok(found.into_iter().map(Some).collect());
    }
    let mut aligned = vec![None; sentences];
    if lines == sentences && found.is_sorted_by(|one, next| one.1.line < next.1.line) {
        for (tree, place) in found {
            aligned[place.line - 1] = Some((tree, place));
        }
        return Ok(aligned);
    }
    let mut unmatched = gold.trees().zip(&mut aligned);
    for &(tree, place) in &found {
        let Some((_, slot)) = unmatched.find(|(gold, _)| have_the_same_words(*gold, tree)) else {
            let (parses, sentences) = (count(found.len(), "parse"), count(sentences, "tree"));
            return Err(place.fault(format!(
                "there are {parses} for the {sentences} of {}, and none of those that are left has this one's words",
                gold.name()
            )));
        };
        *slot = Some((tree, place));
    }
    Ok(aligned)
}

fn percent(share: Option<f64>) -> String {
    share.map_or("none".into(), |share| format!("{:.2}", 100.0 * share))
}

fn row(name: &str, counts: Counts) -> String {
    let [precision, recall, f1] = [counts.precision(), counts.recall(), counts.f1()].map(percent);
    let Counts {
        gold,
        found,
        matched,
        ..
    } = counts;
    format!("{name:<10} {precision:>9} {recall:>7} {f1:>7} {gold:>7} {found:>7} {matched:>7}")
}

/// The figures that are wanted most, each on a line of its own, and then a table.
fn report(evaluation: &Evaluation, mismatched: usize) -> Vec<String> {
    let mut lines = vec![
        format!("sentences: {}", evaluation.sentences),
        format!("no parse: {}", evaluation.failed),
        format!("not matched: {mismatched}"),
    ];
    for (name, counts) in [
        ("labelled", evaluation.labelled),
        ("unlabelled", evaluation.unlabelled),
    ] {
        lines.push(format!("{name} precision: {}", percent(counts.precision())));
        lines.push(format!("{name} recall: {}", percent(counts.recall())));
        lines.push(format!("{name} F1: {}", percent(counts.f1())));
    }
    let complete = (evaluation.sentences > 0)
        .then(|| evaluation.complete as f64 / evaluation.sentences as f64);
    lines.push(format!(
        "distinct spans F1: {}",
        percent(evaluation.spans.f1())
    ));
    lines.push(format!("complete match: {}", percent(complete)));
    lines.push(format!(
        "tag accuracy: {}",
        percent(evaluation.tags.recall())
    ));
    lines.push("\nlabel      precision  recall      F1    gold   found matched".into());
    let mut labels = Vec::from_iter(&evaluation.by_label);
    labels.sort_by_key(|(_, counts)| std::cmp::Reverse((counts.gold, counts.found)));
    lines.extend(
        labels
            .into_iter()
            .map(|(label, &counts)| row(label, counts)),
    );
    lines
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        cstar::cli::check_outputs(
            self.output
                .path
                .iter()
                .chain(&self.stats)
                .map(PathBuf::as_path),
        )?;
        let reader = self.reading.reader().keep_labels(true);
        let gold = WeightedTrees::<Wide>::read(std::slice::from_ref(&self.gold), &reader)?;
        if gold.iter().len() == 0 {
            return Err(gold.fault("there are no trees"));
        }
        let source = Source::read(&self.parses)?;
        let mut parses = WeightedTrees::default();
        parses.add(&source, &reader)?;
        let aligned = align(&gold, &parses, source.text.lines().count())?;
        let mut answers = Answers::create(self.output.path.as_deref())?;
        let mut evaluation = Evaluation::new();
        for ((tree, _, gold_place), parse) in gold.iter().zip(aligned) {
            if self
                .max_length
                .is_some_and(|most| tree.leaves().count() > most)
            {
                continue;
            }
            if let (Err(error), Some((_, place))) =
                (evaluation.add(tree, parse.map(|(tree, _)| tree)), parse)
            {
                answers.fail(
                    place,
                    format!("{error}, so it is left out, with {gold_place}"),
                );
            }
        }
        for line in report(&evaluation, answers.failed()) {
            answers.output.line(line)?;
        }
        let mut statistics = statistics::of_evaluation(&evaluation);
        statistics["format"] = 1.into();
        statistics["command"] = "eval".into();
        statistics["not_matched"] = answers.failed().into();
        let mut results = vec![answers.finish()];
        results.extend(
            self.stats
                .iter()
                .map(|path| write_file(Some(path), format_args!("{statistics:#}\n"))),
        );
        Failure::all(results)
    }
}
