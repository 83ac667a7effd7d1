//! The figure of the loci, and what each genome has of the cluster.

use cstar::Symbol;
use maud::{Markup, PreEscaped, html};

use super::{Page, counted};
use crate::error::Error;
use crate::figure::Figure;
use crate::instances::{Account, Presence};
use crate::model::Sample;

/// A longer list of genomes is folded away.
const GENOMES_SHOWN: usize = 20;

impl Page<'_> {
    fn sample(&self) -> Option<&Sample<'_>> {
        Some(self.model?.sample())
    }

    pub(super) fn loci(&self) -> Result<Markup, Error> {
        let figure = self
            .sample()
            .map(|sample| Figure::new(sample, self.pcfg))
            .transpose()?
            .flatten();
        // Within a page it needs no namespace.
        let svg = figure.map(|figure| {
            figure
                .to_svg()
                .replacen(" xmlns=\"http://www.w3.org/2000/svg\"", "", 1)
        });
        Ok(html! { @if let Some(svg) = svg { div.loci { (PreEscaped(svg)) } } })
    }

    /// How many genomes have the cluster whole, and so on, in one sentence.
    pub(super) fn presence(&self) -> Option<Markup> {
        let instances = self.sample()?.instances()?;
        Some(
            html! { "Of " a href="#genomes" { (counted(instances.accounts().len() as f64, "genome")) } ": " (instances.presence()) "." },
        )
    }

    /// The genes that are lost, inserted or inverted in some instance.
    pub(super) fn changes(&self) -> Vec<Markup> {
        let changes = self.sample().map(Sample::changes).unwrap_or_default();
        changes
            .into_iter()
            .map(|sentence| html! { (sentence) })
            .collect()
    }

    pub(super) fn genomes(&self) -> Markup {
        let Some((sample, instances)) = self
            .sample()
            .and_then(|sample| Some((sample, sample.instances()?)))
        else {
            return Markup::default();
        };
        let chips = |genes: &[Symbol]| html! { @for gene in sample.labelled(genes) { (self.palette.chip(gene)) } };
        let item = |account: &Account<'_>| {
            html! {
                li {
                    span.genome { (account.genome) }
                    @if account.presence != Presence::Absent {
                        " · " (counted(account.instances as f64, "instance"))
                        @if !account.missing.is_empty() { " · lacks " (chips(&account.missing)) }
                    }
                    @if let Some(note) = &account.note { " · " (note) }
                }
            }
        };
        html! {
            @for &presence in Presence::ALL {
                @let accounts = Vec::from_iter(instances.accounts().iter().filter(|account| account.presence == presence));
                @if !accounts.is_empty() {
                    details open[accounts.len() <= GENOMES_SHOWN] {
                        summary { (counted(accounts.len() as f64, "genome")) ": " (presence) }
                        ul.places { @for account in accounts { (item(account)) } }
                    }
                }
            }
        }
    }
}
