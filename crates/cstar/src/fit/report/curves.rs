//! The report's chart of how the likelihood changed during a fit.

use grammar::fit::{Observed, Record, Stage};
use maud::{Markup, html};

use super::{BLUE, GREY, ORANGE, chart};
use crate::fit::Fit;
use crate::report::chart::{Series, Style};

impl Fit {
    pub(super) fn curve(&self) -> Markup {
        match self.observed() {
            Observed::Trees => self.curve_by_size(),
            _ if self.may_change_rules => self.curve_by_batch(),
            _ => self.curve_by_pass(),
        }
    }

    /// Dashed lines up to `end`, for the held-out likelihood of the result and of its baseline.
    fn levels(&self, end: f64) -> impl Iterator<Item = Series<'static>> {
        let baseline = self.baseline.map(|baseline| baseline.likelihood);
        let levels = [
            ("the grammar written, held out", GREY, self.held_out),
            ("n-grams", BLUE, baseline),
        ];
        levels
            .into_iter()
            .filter_map(move |(name, colour, likelihood)| {
                let nats = likelihood?.nats_per_leaf()?;
                Some(Series {
                    name,
                    colour,
                    style: Style::Dashes,
                    points: vec![[0.0, nats], [end, nats]],
                })
            })
    }

    /// The held-out likelihood during each run of the large grammar, or nothing if no strings were held out.
    fn curve_by_batch(&self) -> Markup {
        let point = |record: &Record| Some([record.batches? as f64, record.held_out?]);
        let points: Vec<_> = self.records.iter().filter_map(point).collect();
        if points.is_empty() || self.held_out.is_none() {
            return Markup::default();
        }
        let mut series = Vec::new();
        for run in points.chunk_by(|earlier, later| earlier[0] < later[0]) {
            series.push(Series {
                name: if series.is_empty() {
                    "runs, held out"
                } else {
                    ""
                },
                colour: ORANGE,
                style: Style::Curve,
                points: run.to_vec(),
            });
        }
        series.extend(self.levels(points.iter().map(|point| point[0]).fold(0.0, f64::max)));
        html! {
            h2 { "The held-out curve" }
            p {
                "A large grammar was trained in several runs, from the short strings to the long ones. The "
                "grammar written comes from the best. Runs that end far apart are a sign that another seed "
                "may do better."
            }
            (chart(series, ["batches of strings", "nats a leaf"]))
        }
    }

    fn curve_by_pass(&self) -> Markup {
        let passes = self
            .records
            .iter()
            .filter(|record| record.stage == Stage::Strings)
            .zip(0..);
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
    fn curve_by_size(&self) -> Markup {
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
        let has_split_labels = self.pcfg.has_split_labels();
        if !has_split_labels {
            series.extend(self.levels(run[run.len() - 1].nonterminals as f64));
        }
        html! {
            h2 { "The held-out curve" }
            p {
                @if has_split_labels {
                    "This is the first member, as its labels were split. Its nats are fewer than those above, "
                    "since here a rare word counts only as its class. "
                } @else {
                    "The grammar grew in rounds, with every rule allowed. "
                }
                "Where the held-out line stops falling, more non-terminals only memorise the training trees."
            }
            (chart(series, ["non-terminals", "nats a leaf"]))
        }
    }
}
