//! One offline HTML page that shows what a fit learned.

mod nonterminals;

use grammar::fit::{Record, Stage};
use maud::{Markup, html};

use super::distance::{UNMEASURED, brief};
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
    /// fit to the oracle. It needs no other file.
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
        let body = html! {
            (self.headlines())
            @if self.is_of_strings { (self.curve_by_pass()) } @else { (self.held_out_curve()) }
            @if let Some(refinement) = self.refinement { (self.oracle_section(refinement)) }
            (nonterminals::section(self)?)
        };
        Ok(page(
            "A fitted grammar",
            include_str!("style.css"),
            &warnings,
            &body,
        ))
    }

    /// The row of tiles at the top of the page.
    fn headlines(&self) -> Markup {
        let mut tiles = vec![
            (self.nonterminals().to_string(), "non-terminals".to_owned()),
            (self.pcfg.rules().len().to_string(), "rules".to_owned()),
        ];
        let training = if self.is_of_strings {
            "strings"
        } else {
            "training trees"
        };
        for (likelihood, data) in [
            (Some(self.training), training),
            (self.held_out, "held-out trees"),
        ] {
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
        html! {
            div.tiles { @for (figure, meaning) in tiles { div { b { (figure) } (meaning) } } }
            p {
                "Fewer nats are better: they are minus the natural log of a probability. "
                "The grammar approximates its data. "
                a href="#nonterminals" { "Its non-terminals" } " show what it learned."
                @if let Some(unknown) = self.pcfg.unknown_word() {
                    " Rare and unseen words are all read as " span.text.word { (unknown.name()) } "."
                }
            }
        }
    }

    fn curve_by_pass(&self) -> Markup {
        let passes = self.records.iter().zip(0..);
        let points: Vec<_> = passes
            .map(|(record, pass)| [f64::from(pass), record.training])
            .collect();
        if points.len() < 2 {
            return Markup::default();
        }
        let series = vec![Series {
            name: "strings",
            colour: BLUE,
            style: Style::Line,
            points,
        }];
        html! {
            h2 { "Likelihood by pass" }
            (chart(series, ["passes", "nats a leaf"]))
        }
    }

    /// The likelihood against the number of non-terminals, or nothing if no trees were held out.
    fn held_out_curve(&self) -> Markup {
        let is_judged =
            |record: &&Record| record.stage == Stage::Growing && record.held_out.is_some();
        let judged: Vec<_> = self.records.iter().filter(is_judged).collect();
        // A search for a short grammar grows a second one too, which would only clutter the chart.
        let runs = judged.chunk_by(|earlier, later| earlier.nonterminals < later.nonterminals);
        let Some(run) = runs.into_iter().next() else {
            return Markup::default();
        };
        let line = |name, colour, nats: fn(&Record) -> f64| {
            let points = run
                .iter()
                .map(|record| [record.nonterminals as f64, nats(record)])
                .collect();
            Series {
                name,
                colour,
                style: Style::Line,
                points,
            }
        };
        let mut series = vec![
            line("training", BLUE, |record| record.training),
            line("held out", ORANGE, |record| {
                record.held_out.unwrap_or_default()
            }),
        ];
        if let Some(nats) = self
            .held_out
            .and_then(|likelihood| likelihood.nats_per_leaf())
        {
            let last = run[run.len() - 1].nonterminals as f64;
            let points = vec![[0.0, nats], [last, nats]];
            series.push(Series {
                name: "the grammar written, held out",
                colour: GREY,
                style: Style::Dashes,
                points,
            });
        }
        html! {
            h2 { "The held-out curve" }
            p {
                "The grammar grew in rounds, with every rule allowed. Where the held-out line stops "
                "falling, more non-terminals only memorise the training trees."
            }
            (chart(series, ["non-terminals", "nats a leaf"]))
        }
    }

    fn oracle_section(&self, refinement: Refinement) -> Markup {
        html! {
            h2 { "The fit to the oracle" }
            p { "The oracle gave " (self.queries) " scores. " (refinement.sentence()) }
            @if let Some(distance) = &self.distance {
                (distance_section(distance))
            } @else if self.stop_reason.is_complete() {
                p { (UNMEASURED) }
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
    let series = vec![
        Series {
            name: "a tree",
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
        p { "They disagree most on these trees." }
        table {
            tr { th.number { "oracle" } th.number { "grammar" } th { "tree" } }
            @for worst in &distance.worst {
                tr {
                    td.number { (brief(worst.score)) }
                    td.number { (brief(worst.probability)) }
                    td.text { (format!("{:?}", worst.tree)) }
                }
            }
        }
    }
}

fn chart(series: Vec<Series<'_>>, titles: [&str; 2]) -> Markup {
    let axes = titles.map(|title| (title, Scale::Linear));
    Chart { axes, series }.in_page()
}
