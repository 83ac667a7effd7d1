//! The sections that draw trees: the grammar's likeliest, and the PQ-tree.

use cstar::Tree;
use maud::{Markup, html};

use super::Page;
use super::dendrogram::figure;
use super::pictures::percent;
use crate::distance::Distance;
use crate::error::Error;
use crate::pq_tree::PqTree;

/// About this many genes are drawn in all, so that a large cluster has fewer trees.
const GENES_DRAWN: usize = 48;
const MOST_TREES: usize = 6;
/// Some of the likeliest trees are those of strays, which are not drawn.
const TREES_SEARCHED: usize = 100;
/// Below this, a float holds every whole number.
const EXACT_COUNTS: f64 = 1e15;

impl Page<'_> {
    /// Whether the tree's brackets mean blocks. Those of a stray only run from left to right.
    fn has_blocks(&self, tree: Tree<'_>) -> bool {
        let Some(model) = self.model.filter(|model| model.stray_share() > 0.0) else {
            return true;
        };
        model
            .events()
            .distances(tree, model.oracle().observed())
            .iter()
            .any(|each| each.is_finite())
    }

    pub(super) fn likeliest_trees(&self) -> Result<Markup, Error> {
        let wanted = (GENES_DRAWN / self.observed.orders().genes().len()).clamp(1, MOST_TREES);
        let mut drawn = Vec::new();
        let mut figures = Vec::new();
        for derivation in self.pcfg.likeliest(TREES_SEARCHED)? {
            let skeleton = derivation.tree.as_tree().skeleton();
            if drawn.len() == wanted
                || drawn.contains(&skeleton)
                || !self.has_blocks(skeleton.as_tree())
            {
                continue;
            }
            let is_seen = self
                .observed
                .iter()
                .any(|(tree, _)| tree == skeleton.as_tree());
            let status = if is_seen { "observed" } else { "predicted" };
            let caption = html! { strong { (percent(derivation.weight)) } " · " (status) };
            figures.push(figure(&self.palette, skeleton.as_tree(), &caption));
            drawn.push(skeleton);
        }
        Ok(html! {
            p {
                "A tree shows an order, from top to bottom, together with how it groups. Genes that "
                "join early tend to stay together as a block. It is not a phylogeny. An order can have "
                "several trees, and its probability is their sum."
            }
            div.trees { @for figure in figures { (figure) } }
        })
    }

    pub(super) fn pq_tree(&self) -> Markup {
        html! {
            p {
                "A PQ-tree is the usual summary of a cluster. The parts under a " strong { "P" } " may "
                "come in any order, and those under a " strong { "Q" } " in the order shown or its reverse. "
                "Unlike the grammar, it does not say which orders are likelier, and cannot show a "
                "duplicated gene."
            }
            @match PqTree::new(self.observed.orders()) {
                Ok(tree) => (self.pq_figure(&tree)),
                Err(Error::NothingObserved) => p { "There is none here, since no observed order has every gene." },
                Err(error) => p { "There is none here: " (error) "." },
            }
        }
    }

    fn pq_figure(&self, tree: &PqTree) -> Markup {
        let genes = tree.as_tree().leaves().count();
        let all: f64 = (1..=genes).map(|factor| factor as f64).product();
        let [admitted, all] = [tree.admitted(), all].map(|count| {
            if count < EXACT_COUNTS {
                count.to_string()
            } else {
                format!("{count:.2e}")
            }
        });
        let caption =
            html! { "It admits " strong { (admitted) } " of the " (all) " possible orders." };
        html! {
            (figure(&self.palette, tree.as_tree(), &caption))
            @if tree.orders_with_repeats() > 0 {
                p {
                    "Observed orders that repeat a gene, and were read with only its first copy: "
                    (tree.orders_with_repeats()) "."
                }
            }
            @if tree.orders_left_out() > 0 {
                p { "Observed orders that lack a gene, and were left out: " (tree.orders_left_out()) "." }
            }
        }
    }
}
