//! The findings, in a few lines at the top of the page.

use tree_core::draw::escape_xml;

use super::pictures::percent;
use super::{Page, counted};

impl Page<'_> {
    pub(super) fn summary(&self) -> String {
        let lines = [
            Some(self.extent()),
            Some(self.commonest()),
            self.mixed_strands(),
            self.most_surprising(),
            self.likeliest_new(),
            Some(self.verdict()),
            self.left_out(),
        ];
        let items: String = lines
            .into_iter()
            .flatten()
            .map(|line| format!("<li>{line}</li>\n"))
            .collect();
        format!("<ul class=\"findings\">\n{items}</ul>\n")
    }

    fn extent(&self) -> String {
        let orders = self.observed.orders();
        let mut line = format!(
            "<strong>{}</strong> of these genes together, in <strong>{}</strong>",
            counted(orders.total(), "instance"),
            counted(orders.iter().len() as f64, "order")
        );
        if let Some(model) = self.model
            && let Some(genomes) = model.sample().instances().map(|all| all.genome_count())
        {
            line += &format!(" and {}", counted(genomes as f64, "genome"));
            if let Some(strains) = model.strain_count().filter(|&strains| strains < genomes) {
                let strains = counted(strains as f64, "distinct strain");
                line += &format!(
                    ". Some genomes are near-identical, which leaves <strong>{strains}</strong>"
                );
            }
        }
        line + "."
    }

    fn commonest(&self) -> String {
        let first = &self.findings.seen[0];
        format!(
            "The <a href=\"#order1\">commonest order</a> is in <strong>{}</strong> of the instances, \
             and the grammar gives it {}.{}",
            percent((first.count / self.observed.orders().total()).into()),
            percent(first.probability),
            self.drawn(first)
        )
    }

    fn mixed_strands(&self) -> Option<String> {
        let instances = self.model?.sample().instances()?;
        let mixed = instances
            .iter()
            .filter(|each| each.is_forward.contains(&false))
            .count();
        Some(match mixed {
            0 => "In every instance, all the genes are on one strand.".to_owned(),
            _ => format!(
                "The genes are on both strands in {} ({}).",
                counted(mixed as f64, "instance"),
                percent((mixed as f64 / instances.iter().len() as f64).into())
            ),
        })
    }

    fn most_surprising(&self) -> Option<String> {
        let first = self.findings.surprises.first()?;
        let genome = first
            .instances
            .first()
            .map(|each| format!(", in {},", escape_xml(each.genome)));
        Some(format!(
            "The <a href=\"#surprising\">most surprising instance</a>{} had a probability of {} \
             before it was seen.{}",
            genome.unwrap_or_default(),
            percent(first.probability),
            self.drawn_as(
                &self.findings.seen[first.order].order,
                first.instances.first().copied()
            )
        ))
    }

    fn likeliest_new(&self) -> Option<String> {
        let first = self.findings.predicted.first()?;
        Some(format!(
            "The <a href=\"#predicted\">likeliest order not yet observed</a> has {}.{}",
            percent(first.probability),
            self.palette.genes(&first.order, None)
        ))
    }

    fn left_out(&self) -> Option<String> {
        let left_out = self.model?.sample().instances()?.left_out();
        let total = Some(left_out.total()).filter(|&total| total > 0)?;
        Some(format!(
            "Not counted as instances are {}: {left_out}.",
            counted(total as f64, "place")
        ))
    }
}
