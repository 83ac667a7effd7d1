//! The report's card for each non-terminal: its typical phrases beside its main rules.

use std::fmt::Write;

use grammar::fit::{self, Usage};
use grammar::{Item, Nonterminal, Pcfg, Rule};
use hashbrown::HashMap;
use tree_core::draw::escape_xml;

use crate::error::Error;
use crate::fit::Fit;

/// The phrases on a card: enough to show what a non-terminal stands for.
const PHRASES: usize = 7;
/// Rules are listed until they hold this share of their left side, or are this many.
const SHARE_LISTED: f64 = 0.99;
const MOST_RULES: usize = 8;
const MOST_CARDS: usize = 300;
/// A smaller share would print as 0.0%.
const LEAST_SHARE_SHOWN: f64 = 0.001;

fn link(grammar: &Pcfg, nonterminal: Nonterminal) -> String {
    format!(
        "<a href=\"#n{}\">{}</a>",
        nonterminal.index(),
        escape_xml(grammar.name(nonterminal))
    )
}

fn percent(share: f64) -> String {
    if share < LEAST_SHARE_SHOWN {
        "&lt;0.1%".into()
    } else {
        format!("{:.1}%", 100.0 * share)
    }
}

fn row(share: f64, text: &str) -> String {
    format!(
        "<tr><td><span class=\"bar\"><span style=\"width:{:.0}%\"></span></span><td class=\"number\">{}<td class=\"text\">{text}\n",
        100.0 * share.min(1.0),
        percent(share)
    )
}

fn phrases(usage: &Usage) -> String {
    let mut html = String::from("<table><tr><th colspan=\"3\">Typical phrases\n");
    for phrase in &usage.phrases {
        let words: Vec<_> = phrase
            .leaves
            .iter()
            .map(|leaf| escape_xml(leaf.name()))
            .collect();
        let ending = if phrase.is_cut { " …" } else { "" };
        html += &row(
            phrase.share,
            &format!("<span class=\"word\">{}</span>{ending}", words.join(" ")),
        );
    }
    if usage.phrases.is_empty() {
        html += "<tr><td class=\"more\">The trees hardly use it.\n";
    }
    html + "</table>"
}

fn main_rules(grammar: &Pcfg, rules: &[&Rule<f64>]) -> String {
    let mut html = String::from("<table><tr><th colspan=\"3\">Main rules\n");
    let mut listed = 0.0;
    for (number, rule) in rules.iter().enumerate() {
        if number == MOST_RULES || (listed >= SHARE_LISTED && number + 1 < rules.len()) {
            let rest = percent(1.0 - listed);
            let _ = writeln!(
                html,
                "<tr><td><td class=\"number more\">{rest}<td class=\"more\">in {} more",
                rules.len() - number
            );
            break;
        }
        let symbol = |item: &Item| match *item {
            Item::Nonterminal(child) => link(grammar, child),
            Item::Terminal(word) => {
                format!("<span class=\"word\">{}</span>", escape_xml(word.name()))
            }
        };
        let right: Vec<_> = rule.right().iter().map(symbol).collect();
        html += &row(*rule.weight(), &format!("→ {}", right.join(" ")));
        listed += rule.weight();
    }
    html + "</table>"
}

/// A non-terminal's name, how often it is used, its phrases and its main rules.
fn card(grammar: &Pcfg, usage: &Usage, rules: &[&Rule<f64>]) -> String {
    let own = usage.nonterminal;
    let kind = if grammar.is_inline(own) {
        "inline, "
    } else {
        ""
    };
    format!(
        "<article id=\"n{}\"><h3>{}<small>{kind}{:.2} in a tree</small></h3><div>{}{}</div></article>\n",
        own.index(),
        escape_xml(grammar.name(own)),
        usage.uses,
        phrases(usage),
        main_rules(grammar, rules)
    )
}

/// A card for each of the most used non-terminals.
pub(super) fn section(fit: &Fit) -> Result<String, Error> {
    let grammar = &fit.pcfg;
    let mut by_left = HashMap::<_, Vec<_>>::new();
    for rule in grammar.sorted_rules() {
        by_left.entry(rule.left()).or_default().push(rule);
    }
    let mut usages = fit::usage(grammar, &fit.training_trees, PHRASES)?;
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
    let mut html = String::from(
        "<h2 id=\"nonterminals\">Non-terminals</h2>\n<p>The start symbol is first, and then the most used. \
         <span class=\"word\">Green</span> symbols are leaves. The phrases are the commonest that each one derives in the training data.",
    );
    if usages
        .iter()
        .any(|usage| grammar.is_inline(usage.nonterminal))
    {
        html += " The <i>inline</i> ones come last: they make no node, and stand for the remaining children of one.";
    }
    html += "</p>\n";
    for usage in usages.iter().take(MOST_CARDS) {
        html += &card(grammar, usage, &by_left[&usage.nonterminal]);
    }
    if usages.len() > MOST_CARDS {
        let _ = writeln!(
            html,
            "<p class=\"more\">{} more are in the grammar's file.</p>",
            usages.len() - MOST_CARDS
        );
    }
    Ok(html)
}
