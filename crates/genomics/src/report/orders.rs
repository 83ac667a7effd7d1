//! The sections that list orders: the observed, the surprising and the predicted.

use cstar::report::separated;
use cstar::{Symbol, Wide};
use maud::{Markup, html};

use super::findings::{Explanation, SURPRISING, Seen, Surprise, TREES_SEARCHED};
use super::pictures::{bar, percent};
use super::places::{self, TaxonLevel};
use super::{Page, counted};
use crate::explanation::Event;
use crate::instances::Instance;

/// So many places of a surprising order are shown unfolded.
const PLACES_SHOWN: usize = 3;

/// An order with its figures, which stand beside it or, on a narrow screen, above it.
fn entry(id: &str, figures: &Markup, body: &Markup) -> Markup {
    html! { li id=(id) { div.figures { (figures) } div { (body) } } }
}

impl Page<'_> {
    /// An observed order, with its commonest strands.
    pub(super) fn drawn(&self, seen: &Seen<'_>) -> Markup {
        self.palette.genes(
            &seen.order,
            seen.strands().first().map(|(strands, _)| *strands),
        )
    }

    pub(super) fn drawn_as(&self, order: &[Symbol], instance: Option<&Instance<'_>>) -> Markup {
        self.palette
            .genes(order, instance.map(|each| &each.is_forward[..]))
    }

    pub(super) fn observed_orders(&self) -> Markup {
        let all = &self.findings.seen;
        let level = TaxonLevel::new(all.iter().flat_map(|seen| seen.instances.iter().copied()));
        let total = percent(all.iter().map(|seen| seen.probability).sum());
        html! {
            p {
                @if all[0].instances.is_empty() {
                    "The input has no strands, so the genes are drawn as boxes."
                } @else {
                    "Each order reads in the direction in which most of its genes are transcribed, or that is "
                    "nearer to the commonest order, and the arrows show each gene's strand."
                }
                " The grammar gives these orders " (total) " in all, and the rest to others."
            }
            ol.orders { @for (seen, number) in all.iter().zip(1..) { (self.observed_order(seen, number, level)) } }
        }
    }

    /// An order, with its share of the instances beside the grammar's probability.
    fn observed_order(&self, seen: &Seen<'_>, number: usize, level: TaxonLevel) -> Markup {
        let share = Wide::from(seen.count / self.observed.orders().total());
        let figures = html! {
            strong { "Order " (number) } " · " (counted(seen.count, "instance"))
            (bar("seen", share, "seen"))
            (bar("grammar", seen.probability, "expected"))
        };
        let body = html! {
            (self.drawn(seen))
            @for (strands, count) in seen.strands().into_iter().skip(1) {
                p.note { "With other strands, in " (count) " of them:" }
                (self.palette.genes(&seen.order, Some(strands)))
            }
            (level.summary(&seen.instances))
            (places::folded(&seen.instances))
        };
        entry(&format!("order{number}"), &figures, &body)
    }

    pub(super) fn surprising_orders(&self) -> Markup {
        if let Err(reason) = &self.validation {
            return html! { p { "None could be judged by a grammar that did not see it: " (reason) "." } };
        }
        let listed = &self.findings.surprises;
        let in_all = self.findings.surprising_orders;
        html! {
            p {
                "Each instance was judged by a grammar learned without it. It is surprising if that "
                "grammar gave its order under " ((SURPRISING * 100.0).to_string()) "%."
                @if listed.is_empty() {
                    " None was."
                } @else if listed.len() < in_all {
                    " These are the " (listed.len()) " least likely of " (in_all) " such orders."
                }
            }
            @if !listed.is_empty() {
                ol.orders { @for surprise in listed { (self.surprising_order(surprise)) } }
            }
        }
    }

    fn surprising_order(&self, surprise: &Surprise<'_>) -> Markup {
        let seen = &self.findings.seen[surprise.order];
        let number = surprise.order + 1;
        let instances = &surprise.instances;
        let figures = html! {
            strong { (percent(surprise.probability)) } " when unseen" br;
            a href={ "#order" (number) } { "Order " (number) } " · " (counted(seen.count, "instance"))
        };
        let body = html! {
            (self.drawn_as(&seen.order, instances.first().copied()))
            (self.explained(surprise.explanation.as_ref()))
            @if instances.len() <= PLACES_SHOWN { (places::list(instances)) } @else { (places::folded(instances)) }
        };
        entry(&format!("surprise{number}"), &figures, &body)
    }

    pub(super) fn predicted_orders(&self) -> Markup {
        if self.findings.predicted.is_empty() {
            return html! { p { "None: the grammar's likeliest trees all give observed orders." } };
        }
        html! {
            p {
                "These are what the grammar expects to turn up in other genomes, taken from its "
                (TREES_SEARCHED) " likeliest trees. It does not predict strands."
            }
            ol.orders {
                @for (predicted, number) in self.findings.predicted.iter().zip(1..) {
                    @let figures = html! { strong { (percent(predicted.probability)) } };
                    @let body = html! {
                        (self.palette.genes(&predicted.order, None))
                        (self.explained(predicted.explanation.as_ref()))
                    };
                    (entry(&format!("predicted{number}"), &figures, &body))
                }
            }
        }
    }

    fn explained(&self, explanation: Option<&Explanation>) -> Markup {
        html! {
            @if let Some(Explanation { from, events }) = explanation {
                p.note {
                    "From " a href={ "#order" (from + 1) } { "order " (from + 1) }
                    " (" (counted(self.findings.seen[*from].count, "instance")) "): "
                    (separated(events.iter().map(|event| self.described(event)), "; then ")) "."
                }
            }
        }
    }

    fn described(&self, event: &Event) -> Markup {
        let block = |genes: &[Symbol]| self.palette.block(genes);
        match event {
            Event::Swap(left, right) => {
                html! { (block(left)) " and " (block(right)) " change places" }
            }
            Event::Reversal(genes) => html! { (block(genes)) " is reversed" },
            Event::Tandem(gene, from, to) => html! {
                (block(&[*gene]))
                @if from < to { " gains " } @else { " loses " }
                @match from.abs_diff(*to) { 1 => "a tandem copy", copies => { (copies) " tandem copies" } }
            },
            Event::Gain(genes) => html! { (block(genes)) " is inserted" },
            Event::Loss(genes) => html! { (block(genes)) " is lost in one place" },
            Event::Shuffle(pieces) => html! { "it is rearranged in " (pieces) " pieces" },
        }
    }
}
