//! `cstar equiv`.

use std::path::PathBuf;

use cstar::cli::{Failure, RunOptions, Source, say, write_file};
use cstar::mta::{Comparison, Difference};
use cstar::{Error, Mta, Rational, Tolerance, Wcfg, Wide};

use crate::Destination;

/// A larger tree is abridged.
const LARGEST_PRINTED_TREE: u64 = 1_000_000;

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

/// Whether the files are equivalent with their weights read as fractions, which floats round.
fn are_exactly_equivalent([left, right]: &[Source; 2]) -> bool {
    let (Ok(left), Ok(right)) = (left.automaton::<Rational>(), right.automaton()) else {
        return false;
    };
    left.compare(&right, Tolerance::default()) == Ok(Comparison::Equivalent)
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let sources = [Source::read(&self.left)?, Source::read(&self.right)?];
        let left = self.automaton(&sources[0])?;
        let right = self.automaton(&sources[1])?;
        let path = self.output.path.as_deref();
        match left.compare(&right, self.tolerance).map_err(Error::from)? {
            Comparison::Equivalent => write_file(path, "equivalent\n"),
            Comparison::Different(difference) => {
                self.report(&difference, &sources)?;
                self.suggest_normalizing(&left, &right);
                Err(Failure::DIFFERENT)
            }
            _ if !self.normalize && are_exactly_equivalent(&sources) => {
                write_file(path, "equivalent\n")
            }
            _ => {
                say("No test found a difference, but that is no proof that there is none.");
                write_file(path, "tested\n")
            }
        }
    }

    fn automaton(&self, source: &Source) -> Result<Mta<Wide>, Failure> {
        let automaton = source.automaton()?;
        if self.normalize {
            normalized(&automaton).map_err(|error| source.fault(error))
        } else {
            Ok(automaton)
        }
    }

    fn report(&self, difference: &Difference<Wide>, sources: &[Source; 2]) -> Result<(), Failure> {
        let Difference { tree, left, right, .. } = difference;
        let text = if tree.as_tree().size() > LARGEST_PRINTED_TREE {
            format!("{tree:?}")
        } else {
            tree.to_string()
        };
        write_file(self.output.path.as_deref(), format_args!("{text}\t{left}\t{right}\n"))?;
        say(format_args!(
            "They differ: that tree weighs {left} in {} and {right} in {}.",
            sources[0].name, sources[1].name
        ));
        Ok(())
    }

    fn suggest_normalizing(&self, left: &Mta<Wide>, right: &Mta<Wide>) {
        let (Ok(left), Ok(right)) = (normalized(left), normalized(right)) else { return };
        match left.compare(&right, self.tolerance) {
            Ok(Comparison::Equivalent) => {
                say("They are equivalent once normalised; see --normalize.");
            }
            Ok(Comparison::Tested) => {
                say("No test finds a difference once they are normalised; see --normalize.");
            }
            _ => {}
        }
    }
}
