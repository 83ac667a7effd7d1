//! One HTML page about a cluster, for a biologist. It has no script and needs no network.

mod dendrogram;
mod findings;
mod genomes;
mod orders;
mod pictures;
mod places;
mod prediction;
mod rules;
mod summary;
mod trees;

use cstar::{Pcfg, Symbol};
use hashbrown::HashMap;
use maud::{Markup, html};

use crate::distance::Events;
use crate::error::Error;
use crate::join;
use crate::model::{Model, Sample, Validation};
use crate::observed::Observed;
use crate::palette::Palette;
use findings::Findings;
pub(crate) use pictures::percent;

/// A title with more names than this fills a phone's screen.
const GENES_IN_TITLE: usize = 6;

/// What the report is about. Only a model can be validated.
#[derive(Clone, Copy, Debug)]
enum Subject<'a> {
    Trees(&'a Observed, Option<(Events, f64)>),
    Model(&'a Model<'a>),
}

/// A report on a cluster and its learned grammar.
#[derive(Clone, Debug)]
pub struct Report<'a> {
    subject: Subject<'a>,
    pcfg: &'a Pcfg,
    validation: Option<&'a Validation>,
    descriptions: HashMap<Symbol, String>,
    warnings: Vec<String>,
}

/// What the sections are written from.
struct Page<'a> {
    observed: &'a Observed,
    pcfg: &'a Pcfg,
    model: Option<&'a Model<'a>>,
    /// The cross-validation, or why there is none.
    validation: Result<&'a Validation, String>,
    findings: Findings<'a>,
    palette: Palette,
}

impl<'a> Report<'a> {
    /// A report on these trees and this grammar.
    pub fn new(observed: &'a Observed, pcfg: &'a Pcfg) -> Self {
        Self::about(Subject::Trees(observed, None), pcfg)
    }

    /// A report on a model and its [grammar](Model::grammar). If its sample has instances, the
    /// report shows their strands and places.
    pub fn of(model: &'a Model<'a>, pcfg: &'a Pcfg) -> Self {
        Self::about(Subject::Model(model), pcfg)
    }

    fn about(subject: Subject<'a>, pcfg: &'a Pcfg) -> Self {
        Self {
            subject,
            pcfg,
            validation: None,
            descriptions: HashMap::new(),
            warnings: Vec::new(),
        }
    }

    /// Says which events and decay the grammar of [`Report::new`] was learned with, so that it can
    /// be cross-validated.
    #[must_use]
    pub fn model(mut self, events: Events, decay: f64) -> Self {
        if let Subject::Trees(_, settings) = &mut self.subject {
            *settings = Some((events, decay));
        }
        self
    }

    /// Uses this result of [`Model::validate`], which the report would otherwise compute.
    #[must_use]
    pub fn validation(mut self, validation: &'a Validation) -> Self {
        self.validation = Some(validation);
        self
    }

    /// Adds a gene's description.
    #[must_use]
    pub fn describe(mut self, gene: Symbol, description: impl Into<String>) -> Self {
        self.descriptions.insert(gene, description.into());
        self
    }

    /// Adds a warning at the top, such as that learning was stopped.
    #[must_use]
    pub fn warn(mut self, warning: impl Into<String>) -> Self {
        self.warnings.push(warning.into());
        self
    }

    /// The page. Every name is escaped.
    ///
    /// # Errors
    /// If the grammar's trees are too large to list or parse.
    pub fn to_html(&self) -> Result<String, Error> {
        match self.subject {
            Subject::Model(model) => self.write(&model.sample().observed()?, Some(model)),
            Subject::Trees(observed, settings) => {
                let sample = Sample::from_trees(observed.clone());
                let model = settings
                    .and_then(|(events, decay)| Model::with_decay(&sample, events, decay).ok());
                self.write(observed, model.as_ref())
            }
        }
    }

    fn write(&self, observed: &Observed, model: Option<&Model<'_>>) -> Result<String, Error> {
        let computed = model
            .filter(|_| self.validation.is_none())
            .map(Model::validate);
        let validation = match (self.validation, &computed) {
            (Some(validation), _) | (None, Some(Ok(Some(validation)))) => Ok(validation),
            (None, Some(Ok(None))) => Err("it takes at least two genomes or instances".to_owned()),
            (None, Some(Err(error))) => Err(format!("it would take {error}")),
            (None, None) => Err("the grammar's events and decay are not known".to_owned()),
        };
        // The figure has its colours in the order of the sample's genes.
        let of_sample =
            model.map(|model| model.sample().labelled(&model.sample().orders().genes()));
        let genes = of_sample.unwrap_or_else(|| observed.orders().genes());
        let page = Page {
            observed,
            pcfg: self.pcfg,
            model,
            findings: Findings::new(observed, self.pcfg, model, validation.clone().ok())?,
            validation,
            palette: Palette::new(&genes),
        };
        let sections = [
            ("summary", "Findings", page.summary()),
            ("loci", "The loci", page.loci()?),
            (
                "observed",
                "Observed orders, and where they are",
                page.observed_orders(),
            ),
            (
                "surprising",
                "Surprising instances",
                page.surprising_orders(),
            ),
            (
                "predicted",
                "Likeliest orders not yet observed",
                page.predicted_orders(),
            ),
            ("validation", "How well it predicts", page.prediction()),
            ("genomes", "Every genome", page.genomes()),
            ("genes", "The genes", self.genes(&page.palette, &genes)),
            ("trees", "Likeliest trees", page.likeliest_trees()?),
            ("pq-tree", "For comparison: the PQ-tree", page.pq_tree()),
            ("rules", "The grammar", page.rules()),
        ];
        let body = html! {
            @for (id, heading, body) in sections.iter().filter(|(.., body)| !body.0.is_empty()) {
                section id=(id) { h2 { (heading) } (body) }
            }
        };
        Ok(cstar::report::page(
            &title(&genes),
            include_str!("style.css"),
            &self.warnings,
            &body,
        ))
    }

    fn genes(&self, palette: &Palette, genes: &[Symbol]) -> Markup {
        let describe = |gene: &Symbol| Some((*gene, self.descriptions.get(gene)?));
        let described: Vec<_> = genes.iter().filter_map(describe).collect();
        html! {
            @if !described.is_empty() {
                ul.plain { @for (gene, text) in described { li { (palette.chip(gene)) " " (text) } } }
            }
        }
    }
}

fn title(genes: &[Symbol]) -> String {
    match genes {
        [first, .., last] if genes.len() > GENES_IN_TITLE => {
            format!("Cluster of {} genes, from {first} to {last}", genes.len())
        }
        _ => format!("Gene cluster {}", join(genes, ", ")),
    }
}

/// A count with its noun, as in `1 genome` and `2.5 instances`.
fn counted(count: f64, noun: &str) -> String {
    // Two decimals, unless the count would then show as zero.
    let number = if count >= 0.01 {
        (count * 100.0).round() / 100.0
    } else {
        count
    };
    tree_core::support::count(number, noun)
}
