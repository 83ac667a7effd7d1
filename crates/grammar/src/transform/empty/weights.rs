//! The total weight of each non-terminal's empty derivations.
//!
//! These are the least solution of E(A) = Σ θ(A → B…C) E(B)…E(C), found one strongly connected
//! component at a time. Where no rule has two children in its own component the equations are
//! linear, and are solved exactly. Otherwise the solution is seldom a fraction, and Newton's method
//! finds it.

use mta::{Weight, Wide};

use super::Refusal;
use crate::analysis::mass::{self, Component};
use crate::model::pcfg::tidy;
use crate::model::{Item, Rule, Wcfg};

/// Elimination takes the cube of this. A larger component is left to Newton's method.
const MOST_ELIMINATED: usize = 100;
const INFINITE: &str = "is infinite";
const NEARLY_INFINITE: &str = "is infinite, or too nearly so to be computed";

/// The grammar of the rules that can derive the empty string.
fn empty_part<W: Weight>(grammar: &Wcfg<W>) -> Wcfg<W> {
    let without_terminals = grammar
        .rules
        .iter()
        .filter(|rule| rule.children().count() == rule.right.len());
    let candidates = grammar.with_rules(without_terminals.cloned());
    let productive = candidates
        .productive_rules()
        .into_iter()
        .map(|rule| candidates.rules[rule].clone());
    grammar.with_rules(productive)
}

/// The right side of a non-terminal's equation, given its rules.
fn right_side<W: Weight>(rules: &[&Rule<W>], totals: &[W]) -> W {
    let mut sum = W::zero();
    for rule in rules {
        sum = sum.plus(&product(rule, totals, |_| true));
    }
    sum
}

/// The totals, by non-terminal.
pub(super) fn vanishing<W: Weight>(grammar: &Wcfg<W>) -> Result<Vec<W>, Refusal> {
    let empty = empty_part(grammar);
    let mut totals = vec![W::zero(); grammar.names.len()];
    for component in Component::all(&empty) {
        let (first, rules) = &component.members[0];
        let refuse = |why: &str| {
            let name = &grammar.names[*first];
            let message = format!("the total weight of the empty derivations of `{name}` {why}");
            Refusal {
                diverges: why == INFINITE || why == NEARLY_INFINITE,
                ..Refusal::new(rules[0].line, message)
            }
        };
        let mut rules = component.members.iter().flat_map(|(_, rules)| rules);
        let is_linear = rules.all(|rule| component.entries(rule, 0.0).count() <= 1);
        let solved = if is_linear && component.members.len() <= MOST_ELIMINATED {
            eliminate(&component, &totals).ok_or_else(|| refuse(INFINITE))?
        } else {
            approximate(&empty, &component, &totals).map_err(refuse)?
        };
        for ((member, _), total) in component.members.iter().zip(solved) {
            totals[*member] = total;
        }
        for (member, rules) in &component.members {
            if !totals[*member].in_range() {
                return Err(refuse("is out of range"));
            }
            if W::EXACT && right_side(rules, &totals) != totals[*member] {
                return Err(refuse(
                    "is no short fraction, so it cannot be computed exactly",
                ));
            }
        }
    }
    Ok(totals)
}

/// A rule's weight times the totals of the children that pass the test.
fn product<W: Weight>(rule: &Rule<W>, totals: &[W], test: impl Fn(usize) -> bool) -> W {
    let children = rule.children().filter(|&child| test(child));
    children.fold(rule.weight.clone(), |product, child| {
        product.times(&totals[child])
    })
}

/// Solves a linear component by Gauss and Jordan's elimination, with `star` for division.
fn eliminate<W: Weight>(component: &Component<'_, W>, totals: &[W]) -> Option<Vec<W>> {
    let size = component.members.len();
    // Row A has the factor of each member in E(A), and last the constant.
    let mut rows = vec![vec![W::zero(); size + 1]; size];
    for (row, (_, rules)) in rows.iter_mut().zip(&component.members) {
        for rule in rules {
            let column = component
                .entries(rule, 0.0)
                .next()
                .map_or(size, |(place, _)| place);
            let outside = product(rule, totals, |child| !component.contains(child));
            row[column] = row[column].plus(&outside);
        }
    }
    for pivot in 0..size {
        let around = std::mem::replace(&mut rows[pivot][pivot], W::zero()).star()?;
        let solved: Vec<W> = rows[pivot]
            .iter()
            .map(|entry| entry.times(&around))
            .collect();
        for row in &mut rows {
            let factor = std::mem::replace(&mut row[pivot], W::zero());
            for (entry, replacement) in row.iter_mut().zip(&solved) {
                *entry = entry.plus(&factor.times(replacement));
            }
        }
        rows[pivot] = solved;
    }
    Some(rows.into_iter().filter_map(|mut row| row.pop()).collect())
}

/// Solves any component in floating point, or says what is wrong with the solution.
fn approximate<W: Weight>(
    grammar: &Wcfg<W>,
    component: &Component<'_, W>,
    totals: &[W],
) -> Result<Vec<W>, &'static str> {
    // Where one and one make one, as with Booleans, whatever can be derived has the weight one.
    if W::one().plus(&W::one()) == W::one() {
        return Ok(vec![W::one(); component.members.len()]);
    }
    let names = component
        .members
        .iter()
        .map(|(member, _)| grammar.names[*member].clone());
    let mut own: Wcfg<Wide> = Wcfg::named(names.collect());
    for (left, (_, rules)) in component.members.iter().enumerate() {
        for rule in rules {
            let weight = product(rule, totals, |child| !component.contains(child)).to_wide();
            if weight <= Wide::default() {
                return Err("cannot be computed where weights are negative");
            }
            let right = component
                .entries(rule, 0.0)
                .map(|(place, _)| Item::from(own.numbered(place)));
            let rule = Rule {
                left: own.numbered(left),
                right: right.collect(),
                weight,
                line: None,
            };
            own.push(rule);
        }
    }
    let solved = mass::solve(&own).map_err(|_| NEARLY_INFINITE)?;
    let convert = |total: Wide| {
        let total = total.to_f64().map_or(total, |plain| tidy(plain).into());
        W::from_text(&total.to_text()).map_err(|_| "is out of range")
    };
    solved.totals.into_iter().map(convert).collect()
}
