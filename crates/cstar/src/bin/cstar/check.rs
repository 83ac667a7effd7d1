//! `cstar check`.

use std::path::PathBuf;
use std::time::Duration;

use cstar::cli::{Failure, Output, RunOptions, Source, count};
use cstar::grammar::{self, Rule};
use cstar::{Error, Learnability, Limits, Wcfg, Wide};

use crate::Destination;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    /// The most states to look for [default: as for `cstar learn`]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// The longest time to look for them
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds, default_value = "8")]
    timeout: Duration,
    #[command(flatten)]
    output: Destination,
}

fn rule_line(grammar: &Wcfg<Wide>, rule: &Rule<Wide>) -> String {
    let line = rule.line().map_or_else(String::new, |line| format!("line {line}: "));
    format!("  {line}{}", grammar.production(rule))
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let source = Source::read(&self.grammar)?;
        let grammar = source.grammar::<Wide>()?;
        let mut output = Output::create(self.output.path.as_deref())?;
        output.line(format_args!("rules: {}", grammar.rules().len()))?;
        output.line(format_args!("non-terminals: {}", grammar.nonterminals().len()))?;
        if grammar.has_inline() {
            let inline = grammar.nonterminals().filter(|&each| grammar.is_inline(each));
            output.line(format_args!("inline non-terminals: {}", inline.count()))?;
        }
        output.line(format_args!("terminals: {}", grammar.terminals().len()))?;
        let mass = grammar.mass();
        match &mass {
            Ok(mass) => output.line(format_args!("mass: {mass}"))?,
            Err(grammar::Error::Divergent { .. }) => output.line("mass: infinite")?,
            Err(_) => output.line("mass: unknown")?,
        }
        if let Ok(pcfg) = grammar.normalize() {
            for (name, value, unit) in [
                ("expected length", pcfg.expected_length(), ""),
                ("entropy", pcfg.entropy(), " bits"),
            ] {
                match value.map_err(|error| source.fault(error))? {
                    f64::INFINITY => output
                        .line(format_args!("{name}: infinite, since the grammar is critical"))?,
                    value => output.line(format_args!("{name}: {value}{unit}"))?,
                }
            }
        }
        let useless = grammar.useless_rules();
        output.line(format_args!("useless rules: {}", useless.len()))?;
        useless.iter().try_for_each(|rule| output.line(rule_line(&grammar, rule)))?;
        match grammar.clashing_rules() {
            None => output.line("invertible: yes")?,
            Some((first, second)) => {
                output.line(if first.right() == second.right() {
                    "invertible: no; these rules share a right side"
                } else if grammar.has_inline() {
                    "invertible: no; through unit rules or inline non-terminals, these rules fit the same children"
                } else {
                    "invertible: no; through unit rules, these rules fit the same children"
                })?;
                [first, second]
                    .iter()
                    .try_for_each(|rule| output.line(rule_line(&grammar, rule)))?;
            }
        }
        output.line(format_args!("learnable by C*: {}", self.learnability(&grammar)))?;
        output.finish()?;
        mass.map(drop).map_err(|error| source.fault(error))
    }

    fn learnability(&self, grammar: &Wcfg<Wide>) -> String {
        let limits = self
            .max_states
            .into_iter()
            .fold(Limits::new().timeout(self.timeout), Limits::max_states);
        match cstar::learnability(grammar, limits) {
            Ok(Learnability::Learnable { states, transitions, .. }) => {
                format!(
                    "yes, with {} and {}",
                    count(states, "state"),
                    count(transitions, "transition")
                )
            }
            Ok(Learnability::Converges { states, .. }) => format!(
                "not within the limit of precision; its classes come ever closer, and C* settles for {}; --strategy positive is exact",
                count(states, "state")
            ),
            Ok(Learnability::NotWithin(reason)) => {
                format!(
                    "not within the limit ({reason}); it may have infinitely many classes, and need --strategy positive, which `learn` goes on with by itself"
                )
            }
            Ok(Learnability::Undecided { states, .. }) => {
                format!("undecided; {} pass every test, which is no proof", count(states, "state"))
            }
            Ok(_) => "undecided".into(),
            Err(Error::Grammar(error @ grammar::Error::UnboundedRank(_))) => format!("no; {error}"),
            Err(error) => format!("unknown: {error}"),
        }
    }
}
