//! The `cstar` command.

mod answers;
mod check;
mod convert;
mod draw;
mod equiv;
mod eval;
mod fit;
mod learn;
mod normalize;
mod oracle;
mod parse;
mod sample;
mod score;
mod strings;
mod surprisal;
mod texts;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// Learns a probabilistic grammar from queries or fits one to examples, and puts it to work.
///
/// Results go to standard output and messages to standard error. A FILE of `-` is standard input.
/// Exit codes: 0 done, 1 the grammars differ, 2 bad usage or input, 3 stopped by a limit or Ctrl-C,
/// 4 the oracle failed.
#[derive(Parser)]
#[command(name = "cstar", version)]
enum Command {
    /// Learn a grammar from another, from weighted trees, or from a program that weighs trees or accepts texts; with no input, from a built-in example
    Learn(Box<learn::Options>),
    /// Fit a grammar to a treebank, to strings, or to a model's samples and scores; with no input, to a built-in example
    Fit(Box<fit::Options>),
    /// Turn a weighted grammar into the equivalent PCFG
    #[command(alias = "normalise")]
    Normalize(normalize::Options),
    /// Give the weight of each tree or string, or the surprisal of each word
    Score(score::Options),
    /// Give the best derivations of each string, or the tree of its likeliest spans
    Parse(parse::Options),
    /// Score parses against a treebank: precision, recall and F1, as evalb counts them
    #[command(alias = "evalb")]
    Eval(eval::Options),
    /// Draw random trees or strings from a grammar
    Sample(sample::Options),
    /// Tell whether two grammars give every skeleton the same weight
    Equiv(equiv::Options),
    /// Report a grammar's mass, useless rules and invertibility, and whether C* can learn it
    Check(check::Options),
    /// Draw trees, a grammar or an automaton, as SVG or DOT
    Draw(draw::Options),
    /// Write a grammar or an automaton in another format
    Convert(convert::Options),
}

#[derive(clap::Args)]
struct Destination {
    /// Write here, and not to standard output
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    path: Option<PathBuf>,
}

fn main() -> ExitCode {
    cstar::cli::stopping::begin();
    cstar::cli::exit(match Command::parse() {
        Command::Learn(options) => options.run(),
        Command::Fit(options) => options.run(),
        Command::Normalize(options) => options.run(),
        Command::Score(options) => options.run(),
        Command::Parse(options) => options.run(),
        Command::Eval(options) => options.run(),
        Command::Sample(options) => options.run(),
        Command::Equiv(options) => options.run(),
        Command::Check(options) => options.run(),
        Command::Draw(options) => options.run(),
        Command::Convert(options) => options.run(),
    })
}
