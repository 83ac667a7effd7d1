//! One offline HTML page that shows what a fit learned. Names are escaped, so they stay text.

mod chart;
mod nonterminals;

use std::fmt::Write;

use grammar::fit::{Record, Stage};
use tree_core::draw::escape_xml;

use super::distance::{UNMEASURED, brief};
use super::{Distance, Fit, Refinement};
use crate::error::Error;
use chart::{Series, Style};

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
        let mut html = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>A fitted grammar</title>\n<style>\n{}</style>\n<h1>A fitted grammar</h1>\n",
            include_str!("style.css")
        );
        if !self.stop_reason.is_complete() {
            let _ = writeln!(
                html,
                "<p class=\"warning\">The fit is incomplete: {}. This is its best grammar so far.</p>",
                self.stop_reason
            );
        }
        html += &self.headlines();
        html += &if self.is_of_strings {
            self.curve_by_pass()
        } else {
            self.held_out_curve()
        };
        if let Some(refinement) = self.refinement {
            html += &self.oracle_section(refinement);
        }
        Ok(html + &nonterminals::section(self)? + "</html>\n")
    }

    /// The row of tiles at the top of the page.
    fn headlines(&self) -> String {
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
        let mut html = String::from("<div class=\"tiles\">");
        for (figure, meaning) in tiles {
            let _ = write!(html, "<div><b>{figure}</b>{meaning}</div>");
        }
        html += "</div>\n<p>Fewer nats are better: they are minus the natural log of a probability. \
                 The grammar approximates its data. <a href=\"#nonterminals\">Its non-terminals</a> show what it learned.";
        if let Some(unknown) = self.pcfg.unknown_word() {
            let _ = write!(
                html,
                " Rare and unseen words are all read as <span class=\"text word\">{}</span>.",
                escape_xml(unknown.name())
            );
        }
        html + "</p>\n"
    }

    fn curve_by_pass(&self) -> String {
        let passes = self.records.iter().zip(0..);
        let points: Vec<_> = passes
            .map(|(record, pass)| [f64::from(pass), record.training])
            .collect();
        if points.len() < 2 {
            return String::new();
        }
        let series = [Series {
            name: "strings",
            colour: BLUE,
            style: Style::Line,
            points,
        }];
        format!(
            "<h2>Likelihood by pass</h2>\n{}",
            chart::draw(&series, ["passes", "nats a leaf"])
        )
    }

    /// The likelihood against the number of non-terminals, or nothing if no trees were held out.
    fn held_out_curve(&self) -> String {
        let is_judged =
            |record: &&Record| record.stage == Stage::Growing && record.held_out.is_some();
        let judged: Vec<_> = self.records.iter().filter(is_judged).collect();
        // A search for a short grammar grows a second one too, which would only clutter the chart.
        let runs = judged.chunk_by(|earlier, later| earlier.nonterminals < later.nonterminals);
        let Some(run) = runs.into_iter().next() else {
            return String::new();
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
        format!(
            "<h2>The held-out curve</h2>\n<p>The grammar grew in rounds, with every rule allowed. \
             Where the held-out line stops falling, more non-terminals only memorise the training trees.</p>\n{}",
            chart::draw(&series, ["non-terminals", "nats a leaf"])
        )
    }

    fn oracle_section(&self, refinement: Refinement) -> String {
        let html = format!(
            "<h2>The fit to the oracle</h2>\n<p>The oracle gave {} scores. {}</p>\n",
            self.queries,
            refinement.sentence()
        );
        match &self.distance {
            Some(distance) => html + &distance_section(distance),
            None if self.stop_reason.is_complete() => format!("{html}<p>{UNMEASURED}</p>\n"),
            None => html,
        }
    }
}

/// The grammar's probabilities against the oracle's scores, and the trees on which they differ
/// most.
fn distance_section(distance: &Distance) -> String {
    let points: Vec<_> = distance.points.iter().copied().take(MOST_DOTS).collect();
    let low = points
        .iter()
        .map(|point| point[0])
        .fold(f64::INFINITY, f64::min);
    let high = points
        .iter()
        .map(|point| point[0])
        .fold(f64::NEG_INFINITY, f64::max);
    let series = [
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
    let mut html = format!(
        "<p>{}</p>\n{}<p>They disagree most on these trees.</p>\n\
         <table><tr><th class=\"number\">oracle<th class=\"number\">grammar<th>tree\n",
        distance.sentences().join(" "),
        chart::draw(
            &series,
            ["the oracle's log score", "the grammar's log probability"]
        )
    );
    for worst in &distance.worst {
        let _ = writeln!(
            html,
            "<tr><td class=\"number\">{}<td class=\"number\">{}<td class=\"text\">{}",
            brief(worst.score),
            brief(worst.probability),
            escape_xml(&format!("{:?}", worst.tree))
        );
    }
    html + "</table>\n"
}
