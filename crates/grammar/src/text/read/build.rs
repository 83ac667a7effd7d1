//! From what a text says to a grammar, which may still have empty right sides.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use mta::Weight;
use tree_core::{ReadError, ReadErrorKind};

use super::statements::{Excerpt, Statement, Statements, Word, is_number};
use crate::model::{Item, Nonterminal, Rule, Wcfg};

/// What start symbols are usually called.
const START_NAMES: [&str; 5] = ["ROOT", "TOP", "START", "S", "S1"];

/// Weights stay optional until it is known how many rules a left side without them has.
struct Builder<'a, 'b, W> {
    statements: &'b mut Statements<'a>,
    /// A weight is `None` where the text gives none.
    grammar: Wcfg<Option<W>>,
    /// By non-terminal, whether its rules have weights, once it has any.
    weighted: HashMap<Nonterminal, bool>,
}

pub(super) fn build<W: Weight>(statements: &mut Statements<'_>) -> Result<Wcfg<W>, ReadError> {
    let rules = std::mem::take(&mut statements.rules);
    let mut builder = Builder {
        statements,
        grammar: Wcfg::named(IndexSet::new()),
        weighted: HashMap::new(),
    };
    for (number, rule) in rules.into_iter().enumerate() {
        // Non-terminals are numbered as the text names them.
        if number == builder.statements.rules_before_start
            && let Some((start, _)) = builder.statements.start
        {
            builder.grammar.nonterminal(start);
        }
        builder.add(rule)?;
    }
    builder.choose_start()?;
    builder.warn_of_names_without_rules();
    Ok(builder.share_equally())
}

impl<W: Weight> Builder<'_, '_, W> {
    fn weight(&self, (text, offset): Excerpt<'_>) -> Result<W, ReadError> {
        let hint = if text.contains(',') {
            "; write a decimal point and no comma"
        } else {
            ""
        };
        W::from_text(text).map_err(|error| {
            self.statements
                .error(ReadErrorKind::Syntax, offset, format!("{error}{hint}"))
        })
    }

    /// Adds a rule. The rules of one left side must all have weights, or none.
    fn add(&mut self, statement: Statement<'_>) -> Result<(), ReadError> {
        let left = self.grammar.nonterminal(statement.left);
        let item = |word: &Word<'_>| match word {
            Word::Name(name) => self.grammar.nonterminal(name).into(),
            Word::Terminal(name) => Item::terminal(name),
        };
        let right = statement.right.iter().map(item).collect();
        let weight = statement
            .weight
            .map(|weight| self.weight(weight))
            .transpose()?;
        let has_weight = weight.is_some();
        if *self.weighted.entry(left).or_insert(has_weight) != has_weight {
            let message = format!(
                "only some rules of `{}` have weights; give all or none of them one, in square brackets",
                statement.left
            );
            return Err(self
                .statements
                .error(ReadErrorKind::Ambiguous, statement.end, message));
        }
        let rule = Rule {
            left,
            right,
            weight,
            line: Some(statement.line),
        };
        match self.grammar.find(left, &rule.right) {
            Some(known) => self.add_again(known, rule, &statement)?,
            None => self.grammar.push(rule),
        }
        Ok(())
    }

    /// Adds a rule's weight to that of the `known` one with the same sides.
    fn add_again(
        &mut self,
        known: usize,
        rule: Rule<Option<W>>,
        statement: &Statement<'_>,
    ) -> Result<(), ReadError> {
        let outcome = if rule.weight.is_some() {
            "its weights are added"
        } else {
            "it counts once"
        };
        let message = format!(
            "{} is given twice; {outcome}",
            self.grammar.production(&rule)
        );
        self.statements.warn(statement.line, message);
        let (Some(total), Some(weight)) = (&mut self.grammar.rules[known].weight, &rule.weight)
        else {
            return Ok(());
        };
        *total = total.plus(weight);
        if !total.in_range() {
            let message = "the weights add up to a number out of range";
            return Err(self
                .statements
                .error(ReadErrorKind::Syntax, statement.end, message));
        }
        Ok(())
    }

    fn choose_start(&mut self) -> Result<(), ReadError> {
        let Some(first) = self.grammar.rules.first().map(|rule| rule.left) else {
            let end = self.statements.text.len();
            return Err(self
                .statements
                .error(ReadErrorKind::Syntax, end, "there are no rules"));
        };
        let Some((name, offset)) = self.statements.start else {
            self.grammar.start = first;
            self.suggest_start();
            return Ok(());
        };
        self.grammar.start = self.grammar.nonterminal(name);
        if !self.weighted.contains_key(&self.grammar.start) {
            let message = format!("the start symbol `{name}` has no rules");
            return Err(self
                .statements
                .error(ReadErrorKind::Syntax, offset, message));
        }
        Ok(())
    }

    /// Warns if the first left side seems to be a part of something larger.
    fn suggest_start(&mut self) {
        let grammar = &self.grammar;
        let Some(other) = likelier_start(grammar) else {
            return;
        };
        let message = format!(
            "the start symbol is `{}`, the first left side, and none of its rules leads to `{other}`; \
             to start there, add the line `%start {other}`",
            grammar.name(grammar.start),
            other = grammar.names[other]
        );
        self.statements
            .warn(grammar.rules[0].line.unwrap_or(1), message);
    }

    fn warn_of_names_without_rules(&mut self) {
        let has_rules = |child| self.weighted.contains_key(&self.grammar.numbered(child));
        let mut reported = HashSet::new();
        for rule in &self.grammar.rules {
            for child in rule.children() {
                if !has_rules(child) && reported.insert(child) {
                    let message = advice_on_name_without_rules(&self.grammar.names[child]);
                    self.statements.warn(rule.line.unwrap_or(1), message);
                }
            }
        }
    }

    /// The grammar, with the rules that have no weights sharing their left side's probability.
    fn share_equally(&self) -> Wcfg<W> {
        let count = |rules: &Vec<usize>| {
            rules
                .iter()
                .fold(W::zero(), |count, _| count.plus(&W::one()))
        };
        let counts: Vec<W> = self.grammar.rules_by_left().iter().map(count).collect();
        let weighed = |rule: &Rule<Option<W>>| {
            rule.with_weight(
                rule.weight
                    .clone()
                    .unwrap_or_else(|| W::one().over(&counts[rule.left.0])),
            )
        };
        self.grammar
            .with_rules(self.grammar.rules.iter().map(weighed))
    }
}

fn advice_on_name_without_rules(name: &str) -> String {
    let bare = name.trim_matches(['(', ')', '<', '>']);
    let otherwise = match bare {
        "ε" | "ϵ" | "λ" | "eps" | "epsilon" => {
            ", or an empty right side, to be written ''".into()
        }
        _ if is_number(bare) => format!(", or a weight, to be written [{bare}]"),
        _ => String::new(),
    };
    format!(
        "`{name}` has no rules; it may be an unquoted terminal, to be written '{name}'{otherwise}"
    )
}

/// A non-terminal that the start symbol does not lead to, and that looks more like a start: by its
/// name, or by standing above the start symbol with nothing above itself.
fn likelier_start<W>(grammar: &Wcfg<W>) -> Option<usize> {
    let mut below = vec![Vec::new(); grammar.names.len()];
    let mut above = below.clone();
    for rule in &grammar.rules {
        for child in rule.children().filter(|&child| child != rule.left.0) {
            below[rule.left.0].push(child);
            above[child].push(rule.left.0);
        }
    }
    let is_in_use = reached(&below, grammar.start.0);
    let leads_to_start = reached(&above, grammar.start.0);
    let start_has_usual_name = START_NAMES.contains(&grammar.name(grammar.start));
    for other in START_NAMES
        .iter()
        .filter_map(|name| grammar.names.get_index_of(*name))
    {
        let is_likelier =
            leads_to_start[other] || (!start_has_usual_name && above[other].is_empty());
        if is_likelier && !is_in_use[other] {
            return Some(other);
        }
    }
    if start_has_usual_name {
        return None;
    }
    (0..above.len())
        .find(|&other| above[other].is_empty() && leads_to_start[other] && !is_in_use[other])
}

/// Which non-terminals these links lead to from one, itself included.
fn reached(links: &[Vec<usize>], from: usize) -> Vec<bool> {
    let mut is_reached = vec![false; links.len()];
    let mut pending = vec![from];
    while let Some(next) = pending.pop() {
        if !std::mem::replace(&mut is_reached[next], true) {
            pending.extend(&links[next]);
        }
    }
    is_reached
}
