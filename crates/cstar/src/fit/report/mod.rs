//! One offline HTML page that shows what a fit learned.

mod curves;
mod nonterminals;

use grammar::fit::{self, Agreement, Observed};
use maud::{Markup, html};

use super::distance::{brief, unmeasured};
use super::{Distance, Fit, Refinement};
use crate::error::Error;
use crate::report::chart::{Chart, Scale, Series, Style};
use crate::report::page;

const BLUE: &str = "#4c78a8";
const ORANGE: &str = "#d9730d";
const GREY: &str = "#6b7686";
/// More would only cover each other, and make the page heavy.
const MOST_DOTS: usize = 2_000;

impl Fit {
    /// A page with each non-terminal's typical phrases and main rules, the held-out curve, and the
    /// fit to the oracle. If the trees had labels, it also has the held-out F1, and the labels that each non-terminal
    /// stands for. It needs no other file.
    ///
    /// # Errors
    /// If the grammar has too many chains of unit rules.
    pub fn to_html(&self) -> Result<String, Error> {
        let mut warnings = Vec::new();
        if !self.stop_reason.is_complete() {
            warnings.push(format!(
                "The fit is incomplete: {}. This is its best grammar so far.",
                self.stop_reason
            ));
        }
        let agreement = (!self.gold.is_empty())
            .then(|| fit::agreement(&self.pcfg, &self.gold))
            .transpose()?;
        let body = html! {
            (self.headlines(agreement.as_ref()))
            (self.curve())
            @if let Some(refinement) = self.refinement { (self.oracle_section(refinement)) }
            (nonterminals::section(self, agreement.as_ref())?)
        };
        Ok(page(
            "A fitted grammar",
            include_str!("style.css"),
            &warnings,
            &body,
        ))
    }

    /// The row of tiles at the top of the page.
    fn headlines(&self, agreement: Option<&Agreement>) -> Markup {
        let mut tiles = vec![
            (self.nonterminals().to_string(), "non-terminals".to_owned()),
            (self.pcfg.rules().len().to_string(), "rules".to_owned()),
        ];
        let training = match self.observed() {
            Observed::Strings if !self.may_change_rules => "strings".into(),
            observed => format!("training {}s", observed.noun()),
        };
        let held_out = format!("held-out {}s", self.held_out_trees.observed().noun());
        for (likelihood, data) in [(Some(self.training), training), (self.held_out, held_out)] {
            let Some(likelihood) = likelihood else {
                continue;
            };
            if let Some(nats) = likelihood.nats_per_leaf() {
                tiles.push((
                    format!("{nats:.3}"),
                    format!("nats a leaf on {:.0} {data}", likelihood.count()),
                ));
            }
            if likelihood.zeros() > 0.0 {
                tiles.push((
                    format!("{:.0}", likelihood.zeros()),
                    format!("{data} get zero"),
                ));
            }
        }
        if let Some(baseline) = self.baseline
            && let Some(nats) = baseline.likelihood.nats_per_leaf()
        {
            let meaning = format!("by the best n-gram model, of order {}", baseline.order);
            tiles.push((format!("{nats:.3}"), meaning));
        }
        if let Some(Agreement { evaluation, .. }) = agreement {
            // Rules that were found by fitting have names of their own, which are no labels.
            let (counts, name) = match self.may_change_rules {
                true => (evaluation.spans, "F1 of the spans"),
                false => (evaluation.labelled, "labelled F1"),
            };
            let meaning = format!("{name} on {} held-out trees", evaluation.sentences);
            tiles.extend(
                counts
                    .f1()
                    .map(|f1| (format!("{:.1}", 100.0 * f1), meaning)),
            );
        }
        html! {
            div.tiles { @for (figure, meaning) in tiles { div { b { (figure) } (meaning) } } }
            p {
                "Fewer nats are better: they are minus the natural log of a probability. "
                "The grammar approximates its data. "
                a href="#nonterminals" { "Its non-terminals" } " show what it learned."
                @if self.observed() == Observed::Strings && self.may_change_rules {
                    " It saw no brackets, and a grammar that predicts well need not have the true ones."
                }
                @if self.pcfg.has_spellings() {
                    " Unseen words are read by their spelling."
                } @else if let Some(unknown) = self.pcfg.unknown_word() {
                    " Rare and unseen words are all read as " span.text.word { (unknown.name()) } "."
                }
            }
        }
    }

    fn oracle_section(&self, refinement: Refinement) -> Markup {
        html! {
            h2 { "The fit to the oracle" }
            p { "The oracle gave " (self.queries) " scores. " (refinement.sentence(self.observed())) }
            @if let Some(distance) = &self.distance {
                (distance_section(distance))
            } @else if self.stop_reason.is_complete() {
                p { (unmeasured(self.observed())) }
            }
        }
    }
}

/// The grammar's probabilities against the oracle's scores, and the trees on which they differ
/// most.
fn distance_section(distance: &Distance) -> Markup {
    let points: Vec<_> = distance.points.iter().copied().take(MOST_DOTS).collect();
    let low = points
        .iter()
        .map(|point| point[0])
        .fold(f64::INFINITY, f64::min);
    let high = points
        .iter()
        .map(|point| point[0])
        .fold(f64::NEG_INFINITY, f64::max);
    let noun = distance.observed.noun();
    let one = format!("a {noun}");
    let series = vec![
        Series {
            name: &one,
            colour: BLUE,
            style: Style::Dots,
            points,
        },
        Series {
            name: "agreement",
            colour: GREY,
            style: Style::Dashes,
            points: vec![[low, low], [high, high]],
        },
    ];
    html! {
        p { (distance.sentences().join(" ")) }
        (chart(series, ["the oracle's log score", "the grammar's log probability"]))
        p { "They disagree most on these " (noun) "s." }
        table {
            tr { th.number { "oracle" } th.number { "grammar" } th { (noun) } }
            @for worst in &distance.worst {
                tr {
                    td.number { (brief(worst.score)) }
                    td.number { (brief(worst.probability)) }
                    td.text { (worst.brief()) }
                }
            }
        }
    }
}

fn chart(series: Vec<Series<'_>>, titles: [&str; 2]) -> Markup {
    let axes = titles.map(|title| (title, Scale::Linear));
    Chart { axes, series }.in_page()
}
