//! Where instances are: their genomes, replicons, coordinates and taxa.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use cstar::report::separated;
use maud::{Markup, html};

use super::counted;
use crate::instances::Instance;

/// More would make the page slow to open.
const MOST_PLACES: usize = 1000;
/// Taxa are summed up at the finest level that has no more than this many.
const MOST_TAXA: usize = 12;
const TAXA_SHOWN: usize = 5;

fn place(instance: &Instance<'_>) -> Markup {
    let Instance { start, end, .. } = instance;
    let unit = if instance.has_coordinates {
        "bases"
    } else {
        "genes"
    };
    let mut facts = vec![format!("{unit} {start}–{end}")];
    if start > end {
        facts[0] += ", across the origin";
    }
    if !instance.inserted.is_empty() {
        facts.push(format!(
            "{} inserted",
            counted(instance.inserted.len() as f64, "gene")
        ));
    }
    if !instance.replicon.is_empty() && instance.replicon != instance.genome {
        facts.insert(0, instance.replicon.to_owned());
    }
    html! {
        li {
            span.genome { (instance.genome) } " · " (facts.join(" · "))
            @if let Some(taxon) = instance.lineage.last() {
                " · " i title=(instance.lineage.join("; ")) { (taxon) }
            }
        }
    }
}

pub(super) fn list(instances: &[&Instance<'_>]) -> Markup {
    if instances.is_empty() {
        return Markup::default();
    }
    html! {
        ul.places {
            @for instance in instances.iter().take(MOST_PLACES) { (place(instance)) }
            @if instances.len() > MOST_PLACES {
                li { "and " (instances.len() - MOST_PLACES) " more; " code { "--instances-out" } " writes them all" }
            }
        }
    }
}

pub(super) fn folded(instances: &[&Instance<'_>]) -> Markup {
    if instances.is_empty() {
        return Markup::default();
    }
    let genomes: BTreeSet<_> = instances.iter().map(|each| each.genome).collect();
    html! {
        details {
            summary { (counted(instances.len() as f64, "place")) " in " (counted(genomes.len() as f64, "genome")) }
            (list(instances))
        }
    }
}

/// A depth in the genomes' lineages.
#[derive(Clone, Copy)]
pub(super) struct TaxonLevel(usize);

impl TaxonLevel {
    /// The finest level at which these instances are in few taxa, but in more than one if any is.
    pub(super) fn new<'a>(instances: impl Iterator<Item = &'a Instance<'a>>) -> Self {
        let lineages: BTreeSet<&[String]> = instances.map(|each| each.lineage).collect();
        let deepest = lineages
            .iter()
            .map(|lineage| lineage.len())
            .max()
            .unwrap_or(0);
        let taxa = |level: usize| {
            lineages
                .iter()
                .filter_map(|lineage| Self(level).taxon(lineage))
                .collect::<BTreeSet<_>>()
                .len()
        };
        let mut level = 0;
        while level + 1 < deepest && (taxa(level) < 2 || taxa(level + 1) <= MOST_TAXA) {
            level += 1;
        }
        Self(level)
    }

    fn taxon(self, lineage: &[String]) -> Option<&str> {
        lineage.get(self.0).or(lineage.last()).map(String::as_str)
    }

    /// The commonest taxa of these instances, with their counts.
    pub(super) fn summary(self, instances: &[&Instance<'_>]) -> Markup {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for taxon in instances.iter().filter_map(|each| self.taxon(each.lineage)) {
            *counts.entry(taxon).or_default() += 1;
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|(_, count)| Reverse(*count));
        counts.truncate(TAXA_SHOWN);
        let shown: usize = counts.iter().map(|(_, count)| count).sum();
        let items = counts
            .iter()
            .map(|(taxon, count)| html! { i { (taxon) } " " (count) });
        html! {
            @if !counts.is_empty() {
                p.note {
                    (separated(items, ", "))
                    @if shown < instances.len() { ", others " (instances.len() - shown) }
                }
            }
        }
    }
}
