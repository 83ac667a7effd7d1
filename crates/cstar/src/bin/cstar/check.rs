//! `cstar check`.

use std::fmt::{Display, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use cstar::cli::{
    Failure, GrammarOptions, Readable, RunOptions, check_outputs, count, only_accepts, stopping,
    write_file,
};
use cstar::grammar::{self, Rule, Runs};
use cstar::run::learnability_of_automaton;
use cstar::{Error, Learnability, Limits, Mta, StopReason, Wcfg, Wide};

use crate::Destination;

/// How long the classes are looked for, unless there is a `--timeout`.
const TIME_TO_LOOK: Duration = Duration::from_secs(8);

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A grammar or an automaton
    #[arg(value_name = "G")]
    grammar: PathBuf,
    /// The most states to look for [default: as for `cstar learn`]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,
    /// The longest time for the whole command [default: none, but 8 to look for the states]
    #[arg(long, value_name = "SECONDS", value_parser = RunOptions::parse_seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    weights: GrammarOptions,
    #[command(flatten)]
    output: Destination,
}

fn rule_line(grammar: &Wcfg<Wide>, rule: &Rule<Wide>) -> String {
    let line = rule
        .line()
        .map_or_else(String::new, |line| format!("line {line}: "));
    format!("  {line}{}", grammar.production(rule))
}

/// The lines found so far, which are written even if the time runs out.
#[derive(Clone, Default)]
struct Report(Arc<Mutex<String>>);

impl Report {
    fn text(&self) -> MutexGuard<'_, String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn line(&self, line: impl Display) {
        let _ = writeln!(self.text(), "{line}");
    }
}

impl Options {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        check_outputs(self.output.path.as_deref())?;
        let report = Report::default();
        self.limit_time(&report);
        let source = self.weights.read(&self.grammar)?;
        let (fault, learnability) = match source.readable()? {
            Readable::Grammar(grammar) => {
                report_size(&grammar, &report);
                let fault = report_mass(&grammar, &report);
                report_moments(&grammar, 0.0, &report).map_err(|error| source.fault(error))?;
                report_rules(&grammar, &report);
                (fault, cstar::learnability(&grammar, self.limits()))
            }
            Readable::Automaton(automaton) => {
                let fault =
                    report_automaton(&automaton, &report).map_err(|error| source.fault(error))?;
                (fault, learnability_of_automaton(&automaton, self.limits()))
            }
        };
        stopping::clear_on_overdue();
        report.line(format_args!("learnable by C*: {}", describe(&learnability)));
        write_file(self.output.path.as_deref(), report.text())?;
        if let Some(fault) = fault {
            return Err(source.refusal(fault));
        }
        match learnability {
            Ok(Learnability::NotWithin(StopReason::Interrupted)) => Err(Failure::STOPPED),
            _ => Ok(()),
        }
    }

    fn limit_time(&self, report: &Report) {
        let report = report.clone();
        let path = self.output.path.clone();
        stopping::on_overdue(move |reason| {
            report.line(format_args!("the rest is undecided: {reason}"));
            // The exit code is the same whatever becomes of it.
            let _ = write_file(path.as_deref(), report.text());
        });
        stopping::limit_time(self.timeout);
    }

    fn limits(&self) -> Limits {
        let timeout = self.timeout.unwrap_or(stopping::elapsed() + TIME_TO_LOOK);
        let mut limits = stopping::time_limits(Some(timeout));
        if let Some(states) = self.max_states {
            limits = limits.max_states(states);
        }
        limits
    }
}

fn report_size(grammar: &Wcfg<Wide>, report: &Report) {
    report.line(format_args!("rules: {}", grammar.rules().len()));
    report.line(format_args!(
        "non-terminals: {}",
        grammar.nonterminals().len()
    ));
    if grammar.has_inline() {
        let inline = grammar
            .nonterminals()
            .filter(|&each| grammar.is_inline(each));
        report.line(format_args!("inline non-terminals: {}", inline.count()));
    }
    report.line(format_args!("terminals: {}", grammar.terminals().len()));
}

/// Gives the fault that keeps the weights from being normalised.
fn report_mass(grammar: &Wcfg<Wide>, report: &Report) -> Option<grammar::Error> {
    let mass = grammar.mass();
    report.line(match &mass {
        Ok(mass) => format!("mass: {mass}"),
        Err(grammar::Error::Divergent { .. }) => "mass: infinite".into(),
        Err(_) => "mass: unknown".into(),
    });
    mass.err()
}

/// Reports on an automaton over words or labelled trees, and gives what [`report_mass`] does.
fn report_automaton(
    automaton: &Mta<Wide>,
    report: &Report,
) -> Result<Option<grammar::Error>, grammar::Error> {
    let alphabet = automaton.alphabet();
    report.line(format_args!("states: {}", automaton.state_count()));
    report.line(format_args!(
        "transitions: {}",
        automaton.transition_count()
    ));
    report.line(if alphabet.is_over_words() {
        format!("letters: {}", alphabet.inner().len())
    } else {
        format!("symbols: {}", alphabet.symbols().len())
    });
    let runs = Runs::new(automaton)?.grammar;
    let fault = report_mass(&runs, report);
    // A run has a terminal for each node, and the leaf of a word is no letter.
    report_moments(&runs, f64::from(alphabet.is_over_words()), report)?;
    let useless = automaton.state_count() - automaton.trim().state_count();
    report.line(format_args!("useless states: {useless}"));
    report.line(format_args!(
        "deterministic: {}",
        if automaton.is_colinear() { "yes" } else { "no" }
    ));
    // One that only accepts is meant to have no finite mass.
    Ok(fault.filter(|_| !only_accepts(automaton)))
}

/// `uncounted` is the number of terminals in each derivation that are no part of its length.
fn report_moments(
    grammar: &Wcfg<Wide>,
    uncounted: f64,
    report: &Report,
) -> Result<(), grammar::Error> {
    let Ok(pcfg) = grammar.normalize() else {
        return Ok(());
    };
    let moments = [
        ("expected length", pcfg.expected_length()? - uncounted, ""),
        ("entropy", pcfg.entropy()?, " bits"),
    ];
    for (name, value, unit) in moments {
        match value {
            f64::INFINITY => report.line(format_args!(
                "{name}: infinite, since the grammar is critical"
            )),
            value => report.line(format_args!("{name}: {value}{unit}")),
        }
    }
    Ok(())
}

fn report_rules(grammar: &Wcfg<Wide>, report: &Report) {
    let useless = grammar.useless_rules();
    report.line(format_args!("useless rules: {}", useless.len()));
    for rule in useless {
        report.line(rule_line(grammar, rule));
    }
    let Some((first, second)) = grammar.clashing_rules() else {
        return report.line("invertible: yes");
    };
    report.line(if first.right() == second.right() {
        "invertible: no; these rules share a right side"
    } else if grammar.has_inline() {
        "invertible: no; through unit rules or inline non-terminals, these rules fit the same children"
    } else {
        "invertible: no; through unit rules, these rules fit the same children"
    });
    report.line(rule_line(grammar, first));
    report.line(rule_line(grammar, second));
}

/// The answer to whether C* can learn the grammar, with what to do if not.
fn describe(learnability: &Result<Learnability, Error>) -> String {
    match learnability {
        Ok(Learnability::Learnable {
            states,
            transitions,
            ..
        }) => {
            format!(
                "yes, with {} and {}",
                count(*states, "state"),
                count(*transitions, "transition")
            )
        }
        Ok(Learnability::Converges { states, .. }) => format!(
            "not within the limit of precision; its classes come ever closer, and C* settles for {}; --strategy positive is exact",
            count(*states, "state")
        ),
        Ok(Learnability::NotWithin(reason)) => {
            format!(
                "not within the limit ({reason}), so undecided; it may have infinitely many classes, and need --strategy positive, which `learn` goes on with by itself"
            )
        }
        Ok(Learnability::Undecided { states, .. }) => {
            format!(
                "undecided; {} pass every test, which is no proof",
                count(*states, "state")
            )
        }
        Ok(_) => "undecided".into(),
        Err(Error::Grammar(error @ grammar::Error::UnboundedRank(_))) => format!("no; {error}"),
        Err(error) => format!("unknown: {error}"),
    }
}
