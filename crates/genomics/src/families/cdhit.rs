//! CD-HIT's clusters: a line `>Cluster 7`, and then one such as `0 299aa, >id... *` for each gene.

use super::Families;
use crate::error::Error;
use crate::input::Lines;

pub(super) fn read(lines: &mut Lines<'_>, families: &mut Families) -> Result<(), Error> {
    let mut family = None;
    while let Some(line) = lines.next()? {
        if let Some(title) = line.text.trim().strip_prefix('>') {
            family = Some(families.word(&title.replace(' ', "_"))?);
        } else if !line.is_blank_or_comment() {
            let id = line
                .text
                .split_once('>')
                .and_then(|(_, rest)| rest.rsplit_once("..."));
            let (Some(family), Some((id, _))) = (family, id) else {
                return Err(line.fault("expected a member of a cluster, as in `0 299aa, >id... *`"));
            };
            let gene = families.word(id)?;
            families.add(gene, family, 0)?;
        }
    }
    Ok(())
}
