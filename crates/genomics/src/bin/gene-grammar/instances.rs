//! The table of `--instances-out`.

use std::collections::HashMap;

use cstar::cli::Failure;
use cstar::{Parser, Pcfg};
use genomics::{Instances, Sample};

/// A row for each instance. Its strands go with its order: `+` is the direction that it reads in.
pub(crate) fn table(
    sample: &Sample<'_>,
    instances: &Instances<'_>,
    pcfg: &Pcfg,
) -> Result<String, Failure> {
    let parser = Parser::new(pcfg).map_err(Failure::input)?;
    let mut described = HashMap::new();
    for (order, _) in instances.orders().iter() {
        let labels: Vec<_> = order.iter().map(|&id| sample.label(id)).collect();
        let names: Vec<_> = labels.iter().map(|label| label.name()).collect();
        described.insert(
            order,
            (
                names.join(" "),
                parser.weight(&labels).map_err(Failure::input)?,
            ),
        );
    }
    let mut text = String::from(
        "genome\treplicon\tstart\tend\torder\tstrands\tprobability\tmissing\tinverted\tinserted\n",
    );
    for instance in instances.iter() {
        let (order, probability) = &described[&instance.order[..]];
        let strand = |&is_forward: &bool| if is_forward { '+' } else { '-' };
        let strands: String = instance.is_forward.iter().map(strand).collect();
        let [genome, replicon] =
            [instance.genome, instance.replicon].map(|name| name.replace('\t', " "));
        let [missing, inverted] = [&instance.missing, &instance.inverted]
            .map(|ids| Vec::from_iter(ids.iter().map(|&id| sample.label(id).name())).join(" "));
        let inserted = instance
            .inserted
            .iter()
            .map(|&(before, family)| format!("{before}:{}", sample.label_of_inserted(family)));
        let inserted = Vec::from_iter(inserted).join(" ");
        text += &format!(
            "{genome}\t{replicon}\t{}\t{}\t{order}\t{strands}\t{probability}\t{missing}\t{inverted}\t{inserted}\n",
            instance.start, instance.end
        );
    }
    Ok(text)
}
