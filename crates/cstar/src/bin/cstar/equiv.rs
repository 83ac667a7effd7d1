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

/// The file's grammar, unless it is an automaton.
fn grammar(source: &Source) -> Result<Option<Wcfg<Wide>>, Failure> {
    if source.is_json() { Ok(None) } else { source.grammar().map(Some) }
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
        let grammars = [grammar(&sources[0])?, grammar(&sources[1])?];
        if grammars.iter().flatten().any(Wcfg::has_inline) {
            return self.compare_grammars(grammars, &sources);
        }
        let left = self.automaton(&sources[0], grammars[0].as_ref())?;
        let right = self.automaton(&sources[1], grammars[1].as_ref())?;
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
            _ => self.say_tested(),
        }
    }

    /// With inline non-terminals a grammar has no automaton.
    fn compare_grammars(
        &self,
        [left, right]: [Option<Wcfg<Wide>>; 2],
        sources: &[Source; 2],
    ) -> Result<(), Failure> {
        let prepare = |grammar: Option<Wcfg<Wide>>, source: &Source| {
            let grammar = grammar.map_or_else(|| source.grammar(), Ok)?;
            if !self.normalize {
                return Ok::<_, Failure>(grammar);
            }
            let pcfg = grammar.normalize().map_err(|error| source.fault(error))?;
            Ok(pcfg.map_weights(|&weight| Wide::from(weight)))
        };
        let left = prepare(left, &sources[0])?;
        let right = prepare(right, &sources[1])?;
        match left.compare(&right, self.tolerance).map_err(Error::from)? {
            Comparison::Equivalent => write_file(self.output.path.as_deref(), "equivalent\n"),
            Comparison::Different(difference) => {
                self.report(&difference, sources)?;
                Err(Failure::DIFFERENT)
            }
            _ => self.say_tested(),
        }
    }

    fn say_tested(&self) -> Result<(), Failure> {
        say("No test found a difference, but that is no proof that there is none.");
        write_file(self.output.path.as_deref(), "tested\n")
    }

    fn automaton(
        &self,
        source: &Source,
        grammar: Option<&Wcfg<Wide>>,
    ) -> Result<Mta<Wide>, Failure> {
        let automaton = match grammar {
            Some(grammar) => grammar.to_automaton().map_err(|error| source.fault(error))?,
            None => source.automaton()?,
        };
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
