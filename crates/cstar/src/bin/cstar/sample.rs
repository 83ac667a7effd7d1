//! `cstar sample`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use cstar::Sampler;
use cstar::cli::{Failure, GrammarOptions, Output, Source, count, refuse_unused, say};
use cstar::front_end::{Distribution, Form, MAX_REDRAWS, Sample, redrawing};
use cstar::grammar::Derivation;
use cstar::tree_core::MAX_NODES;
use cstar::tree_core::support::{json_string, word_text};

use crate::Destination;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton, which is normalised first
    #[arg(long, value_name = "G")]
    grammar: PathBuf,
    /// How many to give [default: 1]
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// The seed [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Give strings, and not skeletons
    #[arg(long, group = "form")]
    strings: bool,
    /// Give derivations labelled with the grammar's non-terminals, and not skeletons
    #[arg(long, group = "form")]
    derivations: bool,
    /// Give texts, with nothing between the terminals, as a JSON string on each line
    #[arg(long, group = "form")]
    text: bool,
    /// With --text, write each text to a file in this folder, as a fuzzer's corpus
    #[arg(long, value_name = "DIR", conflicts_with_all = ["path", "likeliest"])]
    corpus: Option<PathBuf>,
    /// Give a few that together use every rule, and then random ones up to -n
    #[arg(long, conflicts_with = "likeliest")]
    cover: bool,
    /// Give the likeliest derivations with their probabilities, and not random ones
    #[arg(long)]
    likeliest: bool,
    /// Draw again when a derivation has more nodes than this [default: 100000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_NODES as u64))]
    max_size: Option<u64>,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

/// Where the samples go.
enum Samples {
    Lines(Output),
    /// A folder, and how many it has been given.
    Files(PathBuf, usize),
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        if self.likeliest {
            let options = [
                ("--seed", self.seed.is_some()),
                ("--max-size", self.max_size.is_some()),
            ];
            refuse_unused(&options, "with --likeliest, which draws nothing at random")?;
        }
        refuse_unused(
            &[("--corpus", self.corpus.is_some() && !self.text)],
            "without --text, since its files are texts",
        )?;
        let source = self.weights.read(&self.grammar)?;
        let model =
            Distribution::new(&source.distribution()?).map_err(|error| source.refusal(error))?;
        if self.likeliest {
            return self.write_likeliest(&model, &source);
        }
        let mut samples = match &self.corpus {
            Some(folder) => {
                std::fs::create_dir_all(folder)
                    .map_err(|error| Failure::in_file(folder.display(), error))?;
                Samples::Files(folder.clone(), 0)
            }
            None => Samples::Lines(Output::create(self.output.path.as_deref())?),
        };
        let mut count = self.n.unwrap_or(1);
        if self.cover {
            for derivation in model.pcfg.covering().map_err(|error| source.fault(error))? {
                self.write(&self.form(&model, derivation), &mut samples)?;
                count = count.saturating_sub(1);
            }
        }
        self.write_random(&model, count, &source, &mut samples)?;
        match samples {
            Samples::Lines(output) => output.finish(),
            Samples::Files(..) => Ok(()),
        }
    }

    fn write_likeliest(&self, model: &Distribution, source: &Source) -> Result<(), Failure> {
        let mut output = Output::create(self.output.path.as_deref())?;
        let likeliest = model.pcfg.likeliest(self.n.unwrap_or(1));
        for derivation in likeliest.map_err(|error| source.fault(error))? {
            let weight = derivation.weight;
            let form = self.form(model, derivation);
            let form = if self.text { json_string(&form) } else { form };
            output.line(format_args!("{form}\t{weight}"))?;
        }
        output.finish()
    }

    fn write_random(
        &self,
        model: &Distribution,
        number: usize,
        source: &Source,
        samples: &mut Samples,
    ) -> Result<(), Failure> {
        let max_size = self
            .max_size
            .map_or(Sampler::DEFAULT_MAX_SIZE, |size| size as usize);
        let mut sampler = Sampler::new(&model.pcfg, self.seed.unwrap_or(0)).max_size(max_size);
        let mut draw = || match model.runs {
            None if self.text => sampler.text(),
            None if self.strings => sampler.string().map(|string| word_text(&string)),
            _ => sampler
                .sample()
                .map(|derivation| self.form(model, derivation)),
        };
        let mut dropped = 0;
        for _ in 0..number {
            let Some((too_large, sample)) = redrawing(&mut draw) else {
                return Err(source.fault(format!(
                    "{MAX_REDRAWS} draws in a row passed the limit of {max_size} nodes; raise --max-size"
                )));
            };
            dropped += too_large;
            self.write(&sample, samples)?;
        }
        if dropped > 0 {
            say(format_args!(
                "warning: {} passed the size limit of {max_size} nodes and had to be drawn again, so large trees are under-represented; see --max-size",
                count(dropped, "draw")
            ));
        }
        Ok(())
    }

    fn write(&self, sample: &str, samples: &mut Samples) -> Result<(), Failure> {
        match samples {
            Samples::Lines(output) if self.text => output.line(json_string(sample)),
            Samples::Lines(output) => output.line(sample),
            Samples::Files(folder, written) => loop {
                *written += 1;
                // A corpus that is there already is added to.
                let path = folder.join(format!("{written:06}"));
                match File::create_new(&path).and_then(|mut file| file.write_all(sample.as_bytes()))
                {
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                    result => {
                        return result.map_err(|error| Failure::in_file(path.display(), error));
                    }
                }
            },
        }
    }

    /// A derivation as it was asked for.
    fn form(&self, model: &Distribution, derivation: Derivation) -> String {
        let form = match (self.derivations, self.strings || self.text) {
            (true, _) => Form::Derivation,
            (_, true) => Form::String,
            _ => Form::Tree,
        };
        match model.sample_of(derivation, form) {
            Sample::String(string) if self.text => {
                string.iter().map(|terminal| terminal.name()).collect()
            }
            Sample::String(string) => word_text(&string),
            Sample::Tree(tree) => tree.to_string(),
        }
    }
}
