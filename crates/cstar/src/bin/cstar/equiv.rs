//! `cstar equiv`.

use std::path::PathBuf;

use cstar::cli::{Failure, RunOptions, Source, say, write_file};
use cstar::mta::Difference;
use cstar::{Error, Mta, Tolerance, Wcfg, Wide};

use crate::Destination;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "A")]
    left: PathBuf,
    /// Another
    #[arg(value_name = "B")]
    right: PathBuf,
    /// Normalise both first
    #[arg(long)]
    normalize: bool,
    /// The relative difference allowed for each node of a tree
    #[arg(long, value_name = "REL", value_parser = RunOptions::parse_tolerance, default_value = "1e-9")]
    tolerance: Tolerance,
    #[command(flatten)]
    output: Destination,
}

fn normalized(automaton: &Mta<Wide>) -> Result<Mta<Wide>, Error> {
    Ok(Wcfg::from_automaton(automaton)?
        .normalize()?
        .map_weights(|&weight| Wide::from(weight))
        .to_automaton()?)
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let sources = [Source::read(&self.left)?, Source::read(&self.right)?];
        let [left, right] = sources.each_ref().map(|source| {
            let automaton = source.automaton::<Wide>()?;
            if self.normalize {
                normalized(&automaton).map_err(|error| source.fault(error))
            } else {
                Ok(automaton)
            }
        });
        let (left, right, path) = (left?, right?, self.output.path.as_deref());
        let Some(Difference { tree, left: first, right: second, .. }) =
            self.compare(&left, &right)?
        else {
            return write_file(path, "equivalent\n");
        };
        let tree =
            if tree.as_tree().size() > 1_000_000 { format!("{tree:?}") } else { tree.to_string() };
        write_file(path, format_args!("{tree}\t{first}\t{second}\n"))?;
        say(format_args!(
            "They differ: that tree weighs {first} in {} and {second} in {}.",
            sources[0].name, sources[1].name
        ));
        if let (Ok(left), Ok(right)) = (normalized(&left), normalized(&right))
            && matches!(self.compare(&left, &right), Ok(None))
        {
            say("They are equivalent once normalised; see --normalize.");
        }
        Err(Failure::DIFFERENT)
    }

    fn compare(
        &self,
        left: &Mta<Wide>,
        right: &Mta<Wide>,
    ) -> Result<Option<Difference<Wide>>, Error> {
        // The co-linear forms, where they exist, are compared with no subtraction.
        let [left, right] = [left, right].map(|each| {
            each.determinize(each.state_count() + 1000).map_or_else(|_| each.clone(), Mta::from)
        });
        Ok(left.difference(&right, self.tolerance)?)
    }
}
