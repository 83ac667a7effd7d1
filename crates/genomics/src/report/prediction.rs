//! The cross-validation, and how the probabilities were made.

use super::pictures::percent;
use super::{Page, counted};
use crate::distance::Events;
use crate::model::{Model, Origin, Sources, Validation};
use crate::strains::NEAR_IDENTICAL;

impl Page<'_> {
    /// The figures in one sentence.
    pub(super) fn verdict(&self) -> String {
        let validation = match &self.validation {
            Ok(validation) => validation,
            Err(reason) => return format!("The grammar could not be cross-validated: {reason}."),
        };
        if validation.zero_share() == 1.0 {
            return "The grammar gives zero to every instance that it has not seen.".into();
        }
        let mut line = format!(
            "On <a href=\"#validation\">instances that it has not seen</a>, the grammar is surprised by \
             <strong>{:.2} bits</strong> each, and a table of frequencies by <strong>{:.2}</strong>. \
             Lower is better.",
            validation.bits(),
            validation.table_bits()
        );
        if validation.zero_share() > 0.0 {
            let zeros = percent(validation.zero_share().into());
            line += &format!(" That leaves out the {zeros} to which the grammar gives zero.");
        }
        if !validation.is_independent() {
            line +=
                " The genomes are all near-identical, so neither figure holds for other strains.";
        }
        line
    }

    pub(super) fn prediction(&self) -> String {
        let mut html = String::new();
        if let Ok(validation) = &self.validation {
            html += &cross_validation(validation);
        }
        if let Some(model) = self.model {
            html += &format!("<p>{}</p>\n{}", method(model), strains(model));
        }
        html
    }
}

fn cross_validation(validation: &Validation) -> String {
    let sources = match validation.sources {
        Sources::Strains => "strains",
        Sources::GenomesOfOneStrain => "genomes",
        Sources::Instances => "instances",
    };
    let row = |name: &str, bits: f64, zeros: f64| {
        let bits = if bits.is_finite() {
            format!("{bits:.2}")
        } else {
            "–".into()
        };
        format!(
            "<tr><td>{name}</td><td>{bits}</td><td>{}</td></tr>\n",
            percent(zeros.into())
        )
    };
    format!(
        "<p>The {sources} were dealt into {} groups, and each group's instances were predicted from \
         the other groups alone. An order that is given 50% costs 1 bit, and one given 25% costs 2.</p>\n\
         <table>\n<tr><th>Cross-validated</th><th>Bits for an instance</th><th>Given zero</th></tr>\n{}{}</table>\n\
         <p>The table adds one to the count of each order seen, and shares one more count among all \
         other orders. It is hard to beat where every order is common, but it cannot say which new \
         order is likely.</p>\n",
        validation.folds,
        row("The grammar", validation.bits(), validation.zero_share()),
        row("A table of frequencies", validation.table_bits(), 0.0)
    )
}

fn method(model: &Model<'_>) -> String {
    let event = match model.events() {
        Events::Swap => "two neighbouring blocks changing places",
        Events::Duplication => "a gene gaining or losing a tandem copy",
        Events::Both => {
            "two neighbouring blocks changing places, or a gene gaining or losing a tandem copy"
        }
    };
    let strays = format!(
        "Another {} goes to <em>strays</em>: orders that such events need not lead to, as when a \
         block is split or a gene has a second copy elsewhere.",
        percent(model.stray_share().into())
    );
    let origin = match model.origin {
        Origin::Given => "That factor is a setting, not a measurement.".to_owned(),
        Origin::Fitted => format!("{strays} Both figures were fitted to these instances."),
        Origin::Assumed => {
            format!("{strays} The cluster is too large to fit, so both figures are typical ones.")
        }
    };
    format!(
        "An arrangement that was not observed counts as {} times as likely as an observed one for \
         each event between them. An event is {event}. {origin}",
        model.oracle().decay()
    )
}

fn strains(model: &Model<'_>) -> String {
    let (Some(instances), Some(strains)) = (model.sample().instances(), model.strain_count())
    else {
        return "<p>The input does not say which genomes the instances are in, so each counts as \
                independent. Near-identical strains would make the figures look better than they are.</p>\n"
            .into();
    };
    if !model.sample().groups_strains {
        return "<p>As was asked, every genome counts as independent, however like another it is.</p>\n".into();
    }
    let treatment = if model.origin == Origin::Given {
        "They are held out together, though the grammar counts each of them."
    } else {
        "Together they count as one genome, and they are held out together."
    };
    format!(
        "<p>Genomes that share {}% of their pairs of neighbouring genes are taken for one strain. \
         {treatment} Here that makes {} of {}.</p>\n",
        NEAR_IDENTICAL * 100.0,
        counted(strains as f64, "strain"),
        counted(instances.genome_count() as f64, "genome")
    )
}
