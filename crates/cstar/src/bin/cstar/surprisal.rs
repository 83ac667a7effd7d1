//! `cstar score --surprisal`.

use std::path::PathBuf;

use cstar::cli::{Failure, ModelSource, say};
use cstar::grammar::Predictor;
use cstar::strings::Unit;

use crate::answers::Answers;
use crate::strings::Tokenizer;

const END: &str = "</s>";
/// A total that is this near 1 is that of a PCFG whose weights were rounded.
const NEARLY_ONE: f64 = 1e-6;

/// A word as a field of a table, in quotes where a reader of tab-separated values needs them.
fn field(word: &str) -> String {
    match word.contains(['"', '\t', '\n', '\r']) {
        true => format!("\"{}\"", word.replace('"', "\"\"")),
        false => word.to_owned(),
    }
}

pub(crate) fn write(
    model: &ModelSource,
    files: &[PathBuf],
    unit: Unit,
    mut answers: Answers,
) -> Result<(), Failure> {
    let grammar = model.grammar_of_strings()?;
    let pcfg = grammar.normalize().map_err(|error| model.refusal(error))?;
    if pcfg.original_mass().ln().abs() > NEARLY_ONE {
        say(format_args!(
            "The grammar's total weight is {}, so it is normalised first.",
            pcfg.original_mass()
        ));
    }
    let predictor = Predictor::new(&pcfg).map_err(|error| model.refusal(error))?;
    answers.output.line("line\tposition\tword\tsurprisal")?;
    for path in files {
        Tokenizer::of_grammar(&grammar).for_each_batch(path, unit, 1, |batch| {
            let strings = batch.strings.clone();
            let found = predictor.surprisals_of_each(&strings);
            for ((bits, length, place), words) in batch.results(found).zip(&strings) {
                let bits = bits.unwrap_or_else(|error| {
                    answers.fail(place, error);
                    vec![f64::NAN; length + 1]
                });
                let words = words.iter().map(|word| field(word)).chain([END.into()]);
                for ((word, bits), position) in words.zip(bits).zip(1..) {
                    answers
                        .output
                        .line(format_args!("{}\t{position}\t{word}\t{bits}", place.line))?;
                }
            }
            answers.output.flush()
        })?;
    }
    answers.finish()
}
