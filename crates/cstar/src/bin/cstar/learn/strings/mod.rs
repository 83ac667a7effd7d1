//! `cstar learn --text` and `--strings`.

mod built_in;
mod examples;
mod results;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, Progress, RunOptions, refuse_unused, say, stopping};
use cstar::strings::{Accepts, Finding, Learned, StringLearner, Texts, Unit};
use cstar::{Error, Membership, Wide};

use crate::oracle::{ProcessOptions, dismiss};
use crate::strings::unit;
use examples::Examples;

const USUAL_CRASHES: &str = "cstar-crashes";
/// A parser that breaks on most texts would fill the disk.
const MOST_FINDINGS_KEPT: usize = 1_000;

#[derive(clap::Args)]
#[command(next_help_heading = "From strings")]
pub(super) struct StringOptions {
    /// Learn a grammar of characters, from a folder of examples or a file with a JSON string on each line; with no EXAMPLES, a built-in JSON parser's
    #[arg(long, value_name = "EXAMPLES", group = "examples", conflicts_with_all = ["grammar", "trees"])]
    text: Option<Option<PathBuf>>,
    /// Learn a grammar of tokens, from a string of them on each line; --oracle reads the same
    #[arg(long, value_name = "FILE", group = "examples", conflicts_with_all = ["grammar", "trees"])]
    strings: Option<PathBuf>,
    /// The parser: CMD FILE exits with 0 if it accepts the file's text
    #[arg(long, value_name = "CMD", conflicts_with = "oracle")]
    accepts: Option<String>,
    /// A pair of brackets, such as begin end [default: they are found]
    #[arg(long, num_args = 2, value_names = ["OPEN", "CLOSE"], allow_hyphen_values = true)]
    brackets: Vec<String>,
    /// Keep here the texts on which --accepts crashes or hangs [default: cstar-crashes]
    #[arg(long, value_name = "DIR")]
    crashes: Option<PathBuf>,
    /// How many of --accepts run at once [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl StringOptions {
    pub(super) fn are_given(&self) -> bool {
        self.text.is_some() || self.strings.is_some()
    }

    pub(super) fn has_command(&self) -> bool {
        self.accepts.is_some()
    }

    /// Refuses those that have no effect.
    pub(super) fn refuse_unused(&self) -> Result<(), Failure> {
        if !self.are_given() {
            let options = [
                ("--accepts", self.accepts.is_some()),
                ("--brackets", !self.brackets.is_empty()),
            ];
            refuse_unused(
                &options,
                "without --text or --strings, which give the examples",
            )?;
        }
        if self.accepts.is_none() {
            let options = [
                ("--crashes", self.crashes.is_some()),
                ("--threads", self.threads.is_some()),
            ];
            refuse_unused(&options, "without --accepts, the command that it is for")?;
        }
        Ok(())
    }

    pub(super) fn learn(
        &self,
        oracle: Option<&str>,
        process: &ProcessOptions,
        run: &RunOptions,
    ) -> Result<(), Failure> {
        stopping::on_overdue(|reason| {
            say(format_args!(
                "There is no grammar yet: {reason} while the examples were being read."
            ))
        });
        stopping::limit_time(run.timeout);
        let unit = unit(self.text.is_some());
        let path = self
            .text
            .as_ref()
            .map_or(self.strings.as_deref(), Option::as_deref);
        let examples = path.map(|path| Examples::read(path, unit)).transpose()?;
        let (examples, mut oracle): (_, Box<dyn Membership<Wide>>) =
            match (examples, oracle, &self.accepts) {
                (None, None, None) => (
                    Examples::built_in(),
                    Box::new(Texts::new(built_in::is_json)),
                ),
                (None, ..) => {
                    return Err(Failure::input(
                        "--text needs the EXAMPLES of that parser's language",
                    ));
                }
                (Some(_), None, None) => {
                    return Err(Failure::input(
                        "give the parser with --accepts CMD or --oracle CMD",
                    ));
                }
                (Some(examples), Some(command), _) => {
                    (examples, process.open_for_strings(command, unit)?)
                }
                (Some(examples), None, Some(command)) => {
                    let accepts = self.command(command, &examples, process);
                    (examples, process.journalled_strings(accepts, unit)?)
                }
            };
        stopping::clear_on_overdue();
        let learned = self.run(&examples, unit, &mut *oracle, run);
        dismiss(oracle);
        let learned = learned.map_err(|error| match &error {
            Error::RejectedExample { number, .. } => {
                Failure::in_file(&examples.places[*number], error)
            }
            _ => Failure::of_run(error, run.tolerance.unwrap_or_default()),
        })?;
        say(results::summary(&learned));
        results::write(&learned, unit, run)
    }

    fn command(&self, command: &str, examples: &Examples, process: &ProcessOptions) -> Accepts {
        let folder = self.crashes.clone().unwrap_or_else(|| USUAL_CRASHES.into());
        let mut kept = 0;
        let mut accepts = Accepts::new(command)
            .patience(process.oracle_timeout.unwrap_or(Accepts::DEFAULT_PATIENCE))
            .on_finding(move |finding| {
                kept += 1;
                if kept <= MOST_FINDINGS_KEPT {
                    keep(finding, &folder, kept == 1);
                }
            });
        if let Some(threads) = self.threads {
            accepts = accepts.threads(threads.get());
        }
        match &examples.extension {
            Some(extension) => accepts.extension(extension),
            None => accepts,
        }
    }

    fn run(
        &self,
        examples: &Examples,
        unit: Unit,
        oracle: &mut dyn Membership<Wide>,
        run: &RunOptions,
    ) -> Result<Learned, Error> {
        let mut progress = Progress::default();
        let mut learner = StringLearner::new()
            .limits(run.limits())
            .seed(run.seed.unwrap_or(0))
            .tolerance(run.tolerance.unwrap_or_default())
            .observer(&mut progress);
        for pair in self.brackets.chunks_exact(2) {
            learner = learner.brackets(&pair[0], &pair[1]);
        }
        if unit == Unit::Tokens {
            return learner.learn_tokens(&examples.strings, oracle);
        }
        let texts: Vec<_> = examples
            .strings
            .iter()
            .map(|string| string.concat())
            .collect();
        learner.learn_text(&texts, oracle)
    }
}

/// Writes a finding's text to a file that is named after it, so that no earlier run's is lost.
fn keep(finding: &Finding, folder: &Path, is_first: bool) {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    let kind = if finding.status.is_some() {
        "crash"
    } else {
        "hang"
    };
    let hash = BuildHasherDefault::<DefaultHasher>::default().hash_one(&finding.text);
    let path = folder.join(format!("{kind}-{hash:016x}"));
    match std::fs::create_dir_all(folder).and_then(|()| std::fs::write(&path, &finding.text)) {
        Ok(()) if is_first => say(format_args!(
            "warning: a {kind} of the parser counts as a no. Its text is in {}, and any others will be beside it.",
            path.display()
        )),
        Ok(()) => {}
        Err(error) => say(format_args!(
            "warning: the parser had a {kind} on {:?}, and {} cannot be written: {error}",
            finding.text,
            path.display()
        )),
    }
}
