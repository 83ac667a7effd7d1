//! The sections that list orders: the observed, the surprising and the predicted.

use cstar::{Symbol, Wide};

use super::findings::{Explanation, SURPRISING, Seen, TREES_SEARCHED};
use super::pictures::{bar, percent};
use super::places::{self, TaxonLevel};
use super::{Page, counted};
use crate::explanation::Event;
use crate::instances::Instance;

/// So many places of a surprising order are shown unfolded.
const PLACES_SHOWN: usize = 3;

/// An order with its figures, which stand beside it or, on a narrow screen, above it.
fn entry(id: &str, figures: &str, body: &str) -> String {
    format!("<li id=\"{id}\"><div class=\"figures\">{figures}</div><div>{body}</div></li>\n")
}

impl Page<'_> {
    /// An observed order, with its commonest strands.
    pub(super) fn drawn(&self, seen: &Seen<'_>) -> String {
        self.palette.genes(
            &seen.order,
            seen.strands().first().map(|(strands, _)| *strands),
        )
    }

    pub(super) fn drawn_as(&self, order: &[Symbol], instance: Option<&Instance<'_>>) -> String {
        self.palette
            .genes(order, instance.map(|each| &each.is_forward[..]))
    }

    /// Each order, with its share of the instances beside the grammar's probability.
    pub(super) fn observed_orders(&self) -> String {
        let all = &self.findings.seen;
        let level = TaxonLevel::new(all.iter().flat_map(|seen| seen.instances.iter().copied()));
        let mut entries = String::new();
        for (seen, number) in all.iter().zip(1..) {
            let share = Wide::from(seen.count / self.observed.orders().total());
            let figures = format!(
                "<strong>Order {number}</strong> · {}{}{}",
                counted(seen.count, "instance"),
                bar("seen", share, "seen"),
                bar("grammar", seen.probability, "expected")
            );
            let body = [
                self.drawn(seen),
                self.other_strands(seen),
                level.summary(&seen.instances),
                places::folded(&seen.instances),
            ];
            entries += &entry(&format!("order{number}"), &figures, &body.concat());
        }
        let arrows = if all[0].instances.is_empty() {
            "The input has no strands, so the genes are drawn as boxes."
        } else {
            "Each order reads in the direction in which most of its genes are transcribed, and the \
             arrows show each gene's strand."
        };
        format!(
            "<p>{arrows} The grammar gives these orders {} in all, and the rest to others.</p>\n\
             <ol class=\"orders\">\n{entries}</ol>\n",
            percent(all.iter().map(|seen| seen.probability).sum())
        )
    }

    fn other_strands(&self, seen: &Seen<'_>) -> String {
        let mut html = String::new();
        for (strands, count) in seen.strands().into_iter().skip(1) {
            let genes = self.palette.genes(&seen.order, Some(strands));
            html +=
                &format!("<p class=\"note\">With other strands, in {count} of them:</p>{genes}");
        }
        html
    }

    pub(super) fn surprising_orders(&self) -> String {
        if let Err(reason) = &self.validation {
            return format!(
                "<p>None could be judged by a grammar that did not see it: {reason}.</p>\n"
            );
        }
        let mut html = format!(
            "<p>Each instance was judged by a grammar learned without it. It is surprising if that \
             grammar gave its order under {}%.",
            SURPRISING * 100.0
        );
        let listed = self.findings.surprises.len();
        let in_all = self.findings.surprising_orders;
        if listed == 0 {
            return html + " None was.</p>\n";
        } else if listed < in_all {
            html += &format!(" These are the {listed} least likely of {in_all} such orders.");
        }
        html += "</p>\n<ol class=\"orders\">\n";
        for surprise in &self.findings.surprises {
            let seen = &self.findings.seen[surprise.order];
            let number = surprise.order + 1;
            let figures = format!(
                "<strong>{}</strong> when unseen<br><a href=\"#order{number}\">Order {number}</a> · {}",
                percent(surprise.probability),
                counted(seen.count, "instance")
            );
            let instances = &surprise.instances;
            let places = if instances.len() <= PLACES_SHOWN {
                places::list(instances)
            } else {
                places::folded(instances)
            };
            let body = [
                self.drawn_as(&seen.order, instances.first().copied()),
                self.explained(surprise.explanation.as_ref()),
                places,
            ];
            html += &entry(&format!("surprise{number}"), &figures, &body.concat());
        }
        html + "</ol>\n"
    }

    pub(super) fn predicted_orders(&self) -> String {
        if self.findings.predicted.is_empty() {
            return "<p>None: the grammar's likeliest trees all give observed orders.</p>\n".into();
        }
        let mut entries = String::new();
        for (predicted, number) in self.findings.predicted.iter().zip(1..) {
            let figures = format!("<strong>{}</strong>", percent(predicted.probability));
            let body = self.palette.genes(&predicted.order, None)
                + &self.explained(predicted.explanation.as_ref());
            entries += &entry(&format!("predicted{number}"), &figures, &body);
        }
        format!(
            "<p>These are what the grammar expects to turn up in other genomes, taken from its \
             {TREES_SEARCHED} likeliest trees. It does not predict strands.</p>\n\
             <ol class=\"orders\">\n{entries}</ol>\n"
        )
    }

    fn explained(&self, explanation: Option<&Explanation>) -> String {
        let Some(Explanation { from, events }) = explanation else {
            return String::new();
        };
        let events: Vec<String> = events.iter().map(|event| self.described(event)).collect();
        format!(
            "<p class=\"note\">From <a href=\"#order{0}\">order {0}</a> ({1}): {2}.</p>",
            from + 1,
            counted(self.findings.seen[*from].count, "instance"),
            events.join("; then ")
        )
    }

    fn described(&self, event: &Event) -> String {
        let block = |genes: &[Symbol]| self.palette.block(genes);
        match event {
            Event::Swap(left, right) => {
                format!("{} and {} change places", block(left), block(right))
            }
            Event::Reversal(genes) => format!("{} is reversed", block(genes)),
            Event::Tandem(gene, from, to) => {
                let change = if from < to { "gains" } else { "loses" };
                let copies = match from.abs_diff(*to) {
                    1 => "a tandem copy".to_owned(),
                    copies => format!("{copies} tandem copies"),
                };
                format!("{} {change} {copies}", block(&[*gene]))
            }
            Event::Gain(genes) => format!("{} is inserted", block(genes)),
            Event::Loss(genes) => format!("{} is lost in one place", block(genes)),
            Event::Shuffle(pieces) => format!("it is rearranged in {pieces} pieces"),
        }
    }
}
