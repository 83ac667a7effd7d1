//! The findings, in a few lines at the top of the page.

use maud::{Markup, html};

use super::pictures::percent;
use super::{Page, counted};

impl Page<'_> {
    pub(super) fn summary(&self) -> Markup {
        let lines = [
            Some(self.extent()),
            self.presence(),
            Some(self.commonest()),
            self.mixed_strands(),
        ];
        let predictions = [
            self.most_surprising(),
            self.likeliest_new(),
            Some(self.verdict()),
            self.left_out(),
        ];
        let lines = lines
            .into_iter()
            .flatten()
            .chain(self.changes())
            .chain(predictions.into_iter().flatten());
        html! { ul.findings { @for line in lines { li { (line) } } } }
    }

    fn extent(&self) -> Markup {
        let orders = self.observed.orders();
        let genomes = self
            .model
            .and_then(|model| Some(model.sample().instances()?.genome_count()));
        let strains = self.model.and_then(|model| model.strain_count());
        html! {
            strong { (counted(orders.total(), "instance")) } " of these genes together, in "
            strong { (counted(orders.iter().len() as f64, "order")) }
            @if let Some(genomes) = genomes {
                " and " (counted(genomes as f64, "genome"))
                @if let Some(strains) = strains.filter(|&strains| strains < genomes) {
                    ". Some genomes are near-identical, which leaves "
                    strong { (counted(strains as f64, "distinct strain")) }
                }
            }
            "."
        }
    }

    fn commonest(&self) -> Markup {
        let first = &self.findings.seen[0];
        let share = first.count / self.observed.orders().total();
        html! {
            "The " a href="#order1" { "commonest order" } " is in " strong { (percent(share.into())) }
            " of the instances, and the grammar gives it " (percent(first.probability)) "."
            (self.drawn(first))
        }
    }

    fn mixed_strands(&self) -> Option<Markup> {
        let instances = self.model?.sample().instances()?;
        let mixed = instances
            .iter()
            .filter(|each| each.is_forward.contains(&false))
            .count();
        let share = mixed as f64 / instances.iter().len() as f64;
        Some(match mixed {
            0 => html! { "In every instance, all the genes are on one strand." },
            _ => html! {
                "The genes are on both strands in " (counted(mixed as f64, "instance"))
                " (" (percent(share.into())) ")."
            },
        })
    }

    fn most_surprising(&self) -> Option<Markup> {
        let first = self.findings.surprises.first()?;
        let instance = first.instances.first().copied();
        Some(html! {
            "The " a href="#surprising" { "most surprising instance" }
            @if let Some(instance) = instance { ", in " (instance.genome) "," }
            " had a probability of " (percent(first.probability)) " before it was seen."
            (self.drawn_as(&self.findings.seen[first.order].order, instance))
        })
    }

    fn likeliest_new(&self) -> Option<Markup> {
        let first = self.findings.predicted.first()?;
        Some(html! {
            "The " a href="#predicted" { "likeliest order not yet observed" }
            " has " (percent(first.probability)) "."
            (self.palette.genes(&first.order, None))
        })
    }

    fn left_out(&self) -> Option<Markup> {
        let left_out = self.model?.sample().instances()?.left_out();
        let total = Some(left_out.total()).filter(|&total| total > 0)?;
        Some(
            html! { "Not counted as instances are " (counted(total as f64, "place")) ": " (left_out) "." },
        )
    }
}
