//! Writing what `cstar fit` found.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, count, say, stopping, write_file, write_result};
use cstar::fit::Fit;
use cstar::front_end::{fit_text, statistics};

/// The message shows so many of the trees on which the oracle disagrees most.
const DISAGREEMENTS_SAID: usize = 3;
const LONGEST_LINE: usize = 150;

#[derive(clap::Args)]
#[command(next_help_heading = "Results")]
pub(super) struct Destinations {
    /// Write the grammar here, and not to standard output
    #[arg(short, long, value_name = "OUT.pcfg")]
    output: Option<PathBuf>,
    /// Write the statistics as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Write a page that shows what was learned
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
}

impl Destinations {
    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.output, &self.stats, &self.report]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    pub(super) fn has_report(&self) -> bool {
        self.report.is_some()
    }

    /// Writes every result that was asked for. A fault in one does not cost the others.
    pub(super) fn write(&self, fit: &Fit) -> Result<(), Failure> {
        let mut results = vec![self.write_grammar(fit)];
        say(fit.summary());
        if let Some(distance) = &fit.distance {
            say("They disagree most on:");
            for worst in distance.worst.iter().take(DISAGREEMENTS_SAID) {
                let line = worst.to_string();
                match line.char_indices().nth(LONGEST_LINE) {
                    Some((end, _)) => say(format_args!("  {} …", &line[..end])),
                    None => say(format_args!("  {line}")),
                }
            }
        }
        if !fit.renamed.is_empty() {
            let labels = count(fit.renamed.len(), "label");
            say(format_args!(
                "Renamed {labels} that NLTK cannot spell; the grammar's first lines list them."
            ));
        }
        if let Some(path) = &self.stats {
            results.push(write_file(
                Some(path),
                format_args!("{:#}\n", statistics::of_fit(fit, stopping::elapsed())),
            ));
        }
        if let Some(path) = &self.report {
            stopping::on_overdue(|reason| {
                say(format_args!("The report was not written: {reason}."))
            });
            results.push(
                fit.to_html()
                    .map_err(Failure::from)
                    .and_then(|html| write_file(Some(path), html)),
            );
            stopping::clear_on_overdue();
        }
        Failure::all(results)
    }

    fn write_grammar(&self, fit: &Fit) -> Result<(), Failure> {
        let mut text = String::new();
        if !fit.stop_reason.is_complete() {
            let _ = writeln!(text, "# incomplete: {}", fit.stop_reason);
        }
        text += &fit_text(fit).map_err(|error| {
            Failure::input(format!("the fitted grammar was not written: {error}"))
        })?;
        write_result(self.output.as_deref(), text)
    }
}
