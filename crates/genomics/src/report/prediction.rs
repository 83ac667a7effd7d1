//! The cross-validation, and how the probabilities were made.

use maud::{Markup, html};

use super::pictures::percent;
use super::{Page, counted};
use crate::distance::Events;
use crate::model::{Model, Origin, Sources, Validation};
use crate::strains::NEAR_IDENTICAL;

impl Page<'_> {
    /// The figures in one sentence.
    pub(super) fn verdict(&self) -> Markup {
        let validation = match &self.validation {
            Ok(validation) => validation,
            Err(reason) => {
                return html! { "The grammar could not be cross-validated: " (reason) "." };
            }
        };
        if validation.zero_share() == 1.0 {
            return html! { "The grammar gives zero to every instance that it has not seen." };
        }
        html! {
            "On " a href="#validation" { "instances that it has not seen" } ", the grammar is surprised by "
            strong { (format!("{:.2} bits", validation.bits())) } " each, and a table of frequencies by "
            strong { (format!("{:.2}", validation.table_bits())) } ". Lower is better."
            @if validation.zero_share() > 0.0 {
                " That leaves out the " (percent(validation.zero_share().into()))
                " to which the grammar gives zero."
            }
            @if !validation.is_independent() {
                " The genomes are all near-identical, so neither figure holds for other strains."
            }
        }
    }

    pub(super) fn prediction(&self) -> Markup {
        html! {
            @if let Ok(validation) = &self.validation { (cross_validation(validation)) }
            @if let Some(model) = self.model { p { (method(model)) } p { (strains(model)) } }
        }
    }
}

fn cross_validation(validation: &Validation) -> Markup {
    let sources = match validation.sources {
        Sources::Strains => "strains",
        Sources::GenomesOfOneStrain => "genomes",
        Sources::Instances => "instances",
    };
    let row = |name: &str, bits: f64, zeros: f64| {
        html! {
            tr {
                td { (name) }
                td { @if bits.is_finite() { (format!("{bits:.2}")) } @else { "–" } }
                td { (percent(zeros.into())) }
            }
        }
    };
    html! {
        p {
            @if validation.leaves_one_out {
                "Each of the " (validation.folds) " " (sources) " was left out in turn, and predicted from the others alone. "
            } @else {
                "The " (sources) " were dealt into " (validation.folds) " groups, and each group's instances "
                "were predicted from the other groups alone. "
            }
            "An order that is given 50% costs 1 bit, and one given 25% costs 2."
        }
        table {
            tr { th { "Cross-validated" } th { "Bits for an instance" } th { "Given zero" } }
            (row("The grammar", validation.bits(), validation.zero_share()))
            (row("A table of frequencies", validation.table_bits(), 0.0))
        }
        p {
            "The table adds one to the count of each order seen, and shares one more count among all "
            "other orders. It is hard to beat where every order is common, but it cannot say which new "
            "order is likely."
        }
    }
}

fn method(model: &Model<'_>) -> Markup {
    let event = match model.events() {
        Events::Swap => "two neighbouring blocks changing places",
        Events::Duplication => "a gene gaining or losing a tandem copy",
        Events::Both => {
            "two neighbouring blocks changing places, or a gene gaining or losing a tandem copy"
        }
    };
    let strays = html! {
        "Another " (percent(model.stray_share().into())) " goes to " em { "strays" } ": orders that such "
        "events need not lead to, as when a block is split or a gene has a second copy elsewhere."
    };
    html! {
        "An arrangement that was not observed counts as " (model.oracle().decay().to_string())
        " times as likely as an observed one for each event between them. An event is " (event) ". "
        @if let Some(rate) = model.loss_rate() { "Each lost gene makes it " (rate.to_string()) " times as likely. " }
        @match model.origin {
            Origin::Given => "That factor is a setting, not a measurement.",
            Origin::Fitted => { (strays) " These figures were fitted to the instances. Unless those give clear "
                "evidence for more, the events get only the 3.4% that keeps the grammar close to the table." }
            Origin::Assumed => { (strays) " The cluster is too large to fit, so these figures are typical ones." }
        }
    }
}

fn strains(model: &Model<'_>) -> String {
    let (Some(instances), Some(strains)) = (model.sample().instances(), model.strain_count())
    else {
        return "The input does not say which genomes the instances are in, so each counts as \
                independent. Near-identical strains would make the figures look better than they are."
            .into();
    };
    if !model.sample().groups_strains {
        return "As was asked, every genome counts as independent, however like another it is."
            .into();
    }
    let treatment = if model.origin == Origin::Given {
        "They are held out together, though the grammar counts each of them."
    } else {
        "Together they count as one genome, and they are held out together."
    };
    format!(
        "Genomes that share {}% of their pairs of neighbouring genes are taken for one strain. \
         {treatment} Here that makes {} of {}.",
        NEAR_IDENTICAL * 100.0,
        counted(strains as f64, "strain"),
        counted(instances.genome_count() as f64, "genome")
    )
}
