//! The report's card for each non-terminal: its typical phrases beside its main rules.

use grammar::fit::{self, Agreement, Usage};
use grammar::{Item, Nonterminal, Pcfg, Rule};
use hashbrown::HashMap;
use maud::{Markup, html};

use crate::error::Error;
use crate::fit::Fit;
use crate::report::separated;

/// The phrases on a card: enough to show what a non-terminal stands for.
const PHRASES: usize = 7;
/// Rules are listed until they hold this share of their left side, or are this many.
const SHARE_LISTED: f64 = 0.99;
const MOST_RULES: usize = 8;
const MOST_LABELS: usize = 4;
const LEAST_SHARE_OF_A_LABEL: f64 = 0.02;
const MOST_CARDS: usize = 300;
/// A smaller share would print as 0.0%.
const LEAST_SHARE_SHOWN: f64 = 0.001;

fn symbol(grammar: &Pcfg, item: Item) -> Markup {
    match item {
        Item::Nonterminal(child) => {
            html! { a href={ "#n" (child.index()) } { (grammar.name(child)) } }
        }
        Item::Terminal(word) => html! { span.word { (word.name()) } },
    }
}

fn percent(share: f64) -> String {
    if share < LEAST_SHARE_SHOWN {
        "<0.1%".into()
    } else {
        format!("{:.1}%", 100.0 * share)
    }
}

fn row(share: f64, text: &Markup) -> Markup {
    html! {
        tr {
            td { span.bar { span style=(format!("width:{:.0}%", 100.0 * share.min(1.0))) {} } }
            td.number { (percent(share)) }
            td.text { (text) }
        }
    }
}

fn phrases(usage: &Usage, noun: &str) -> Markup {
    html! {
        table {
            tr { th colspan="3" { "Typical phrases" } }
            @for phrase in &usage.phrases {
                @let words: Vec<_> = phrase.leaves.iter().map(|leaf| leaf.name()).collect();
                (row(phrase.share, &html! { span.word { (words.join(" ")) } @if phrase.is_cut { " …" } }))
            }
            @if usage.phrases.is_empty() { tr { td.more { "The " (noun) "s hardly use it." } } }
        }
    }
}

fn main_rules(grammar: &Pcfg, rules: &[&Rule<f64>]) -> Markup {
    let mut count = 0;
    let mut listed = 0.0;
    while count < rules.len().min(MOST_RULES) && (listed < SHARE_LISTED || count + 1 == rules.len())
    {
        listed += rules[count].weight();
        count += 1;
    }
    html! {
        table {
            tr { th colspan="3" { "Main rules" } }
            @for rule in &rules[..count] {
                @let right = rule.right().iter().map(|&item| symbol(grammar, item));
                (row(*rule.weight(), &html! { "→ " (separated(right, " ")) }))
            }
            @if count < rules.len() {
                tr {
                    td {}
                    td.number.more { (percent(1.0 - listed)) }
                    td.more { "in " (rules.len() - count) " more" }
                }
            }
        }
    }
}

/// The treebank's labels that a non-terminal stands for.
fn labels(grammar: &Pcfg, own: Nonterminal, agreement: Option<&Agreement>) -> Option<String> {
    if grammar.has_labels() {
        return grammar.label(own).map(str::to_owned);
    }
    let shares = agreement?.labels.get(&own)?.iter().take(MOST_LABELS);
    let shares = shares.filter(|(_, share)| *share >= LEAST_SHARE_OF_A_LABEL);
    let label = |(label, share): &(Option<String>, f64)| {
        format!(
            "{} {:.0}%",
            label.as_deref().unwrap_or("no constituent"),
            100.0 * share
        )
    };
    Some(Vec::from_iter(shares.map(label)).join(", "))
}

/// A non-terminal's name, how often it is used, its labels, its phrases and its main rules.
fn card(
    grammar: &Pcfg,
    usage: &Usage,
    labels: Option<String>,
    rules: &[&Rule<f64>],
    noun: &str,
) -> Markup {
    let own = usage.nonterminal;
    html! {
        article id={ "n" (own.index()) } {
            h3 {
                (grammar.name(own))
                small { @if grammar.is_inline(own) { "inline, " } (format!("{:.2} in a {noun}", usage.uses)) }
                @if let Some(labels) = labels { small { "stands for " (labels) } }
            }
            div { (phrases(usage, noun)) (main_rules(grammar, rules)) }
        }
    }
}

/// A card for each of the most used non-terminals.
pub(super) fn section(fit: &Fit, agreement: Option<&Agreement>) -> Result<Markup, Error> {
    let grammar = &fit.pcfg;
    let mut by_left = HashMap::<_, Vec<_>>::new();
    for rule in grammar.sorted_rules() {
        by_left.entry(rule.left()).or_default().push(rule);
    }
    let mut usages = fit::usage(grammar, &fit.training_trees, PHRASES)?;
    // Those that only pass words on to a tag are no part of the syntax.
    usages.retain(|usage| {
        grammar.label(usage.nonterminal).is_some() || grammar.is_inline(usage.nonterminal)
    });
    let place = |usage: &Usage| {
        (
            usage.nonterminal != grammar.start(),
            grammar.is_inline(usage.nonterminal),
        )
    };
    usages.sort_by(|first, second| {
        place(first)
            .cmp(&place(second))
            .then(second.uses.total_cmp(&first.uses))
    });
    Ok(html! {
        h2 #nonterminals { "Non-terminals" }
        p {
            @if usages.first().is_some_and(|usage| usage.nonterminal == grammar.start()) {
                "The start symbol is first, and then the most used. "
            } @else {
                "The most used are first. "
            }
            span.word { "Green" } " symbols are "
            "leaves. The phrases are the commonest that each one derives in the training data."
            @if usages.iter().any(|usage| grammar.is_inline(usage.nonterminal)) {
                " The " i { "inline" } " ones come last: they make no node, and stand for the "
                "remaining children of one."
            }
        }
        @for usage in usages.iter().take(MOST_CARDS) {
            (card(grammar, usage, labels(grammar, usage.nonterminal, agreement), &by_left[&usage.nonterminal], fit.observed().noun()))
        }
        @if usages.len() > MOST_CARDS {
            p.more { (usages.len() - MOST_CARDS) " more are in the grammar's file." }
        }
    })
}
