//! Where instances are: their genomes, replicons, coordinates and taxa.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use tree_core::draw::escape_xml;

use super::counted;
use crate::instances::Instance;

/// More would make the page slow to open.
const MOST_PLACES: usize = 1000;
/// Taxa are summed up at the finest level that has no more than this many.
const MOST_TAXA: usize = 12;
const TAXA_SHOWN: usize = 5;

fn place(instance: &Instance<'_>) -> String {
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
    if !instance.replicon.is_empty() && instance.replicon != instance.genome {
        facts.insert(0, instance.replicon.to_owned());
    }
    let taxon = instance.lineage.last().map(|taxon| {
        let lineage = escape_xml(&instance.lineage.join("; "));
        format!(" · <i title=\"{lineage}\">{}</i>", escape_xml(taxon))
    });
    format!(
        "<li><span class=\"genome\">{}</span> · {}{}</li>\n",
        escape_xml(instance.genome),
        escape_xml(&facts.join(" · ")),
        taxon.unwrap_or_default()
    )
}

pub(super) fn list(instances: &[&Instance<'_>]) -> String {
    if instances.is_empty() {
        return String::new();
    }
    let mut items: String = instances
        .iter()
        .take(MOST_PLACES)
        .map(|each| place(each))
        .collect();
    if instances.len() > MOST_PLACES {
        let more = instances.len() - MOST_PLACES;
        items +=
            &format!("<li>and {more} more; <code>--instances-out</code> writes them all</li>\n");
    }
    format!("<ul class=\"places\">\n{items}</ul>")
}

pub(super) fn folded(instances: &[&Instance<'_>]) -> String {
    if instances.is_empty() {
        return String::new();
    }
    let genomes: BTreeSet<_> = instances.iter().map(|each| each.genome).collect();
    format!(
        "<details><summary>{} in {}</summary>{}</details>",
        counted(instances.len() as f64, "place"),
        counted(genomes.len() as f64, "genome"),
        list(instances)
    )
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
    pub(super) fn summary(self, instances: &[&Instance<'_>]) -> String {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for taxon in instances.iter().filter_map(|each| self.taxon(each.lineage)) {
            *counts.entry(taxon).or_default() += 1;
        }
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|(_, count)| Reverse(*count));
        counts.truncate(TAXA_SHOWN);
        let shown: usize = counts.iter().map(|(_, count)| count).sum();
        let item = |(taxon, count): &(&str, usize)| format!("<i>{}</i> {count}", escape_xml(taxon));
        let mut items: Vec<String> = counts.iter().map(item).collect();
        if items.is_empty() {
            return String::new();
        } else if shown < instances.len() {
            items.push(format!("others {}", instances.len() - shown));
        }
        format!("<p class=\"note\">{}</p>", items.join(", "))
    }
}
