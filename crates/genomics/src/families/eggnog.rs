//! eggNOG-mapper's annotations. A gene's family is its COG, or else its widest orthologous group.

use super::Families;
use crate::error::Error;
use crate::genomes::{Label, find_cog};
use crate::input::{Lines, is_list_of_groups, is_title, starts_with_title};

const NAME_TITLES: [&str; 2] = ["Preferred_name", "predicted_gene_name"];
const DESCRIPTION_TITLES: [&str; 3] = ["Description", "eggNOG free text desc.", "eggNOG annot"];
/// The columns before these have the query, its seed and two scores.
const FIRST_ANNOTATION: usize = 4;

/// Where the header put the columns that differ between versions.
struct Columns {
    name: Option<usize>,
    description: Option<usize>,
}

impl Columns {
    /// Those of version 2.1, for a file that was written without its header.
    const USUAL: Self = Self {
        name: Some(8),
        description: Some(7),
    };

    fn from_header(cells: &[&str]) -> Self {
        let find = |titles: &[&str]| {
            let is_wanted = |cell: &&str| titles.iter().any(|title| is_title(cell, title));
            cells.iter().position(is_wanted)
        };
        Self {
            name: find(&NAME_TITLES),
            description: find(&DESCRIPTION_TITLES),
        }
    }

    fn label(&self, cells: &[&str]) -> Label {
        let text = |column: Option<usize>| {
            let cell = cells
                .get(column?)
                .filter(|cell| !matches!(**cell, "" | "-"))?;
            Some((*cell).into())
        };
        Label {
            name: text(self.name),
            product: text(self.description),
        }
    }
}

fn family<'a>(annotations: &[&'a str]) -> Option<&'a str> {
    let groups = annotations.iter().find(|cell| is_list_of_groups(cell));
    let groups: Vec<_> = groups
        .into_iter()
        .flat_map(|cell| cell.split(','))
        .collect();
    // Version 3 has the COG in a column of its own.
    let own_column = annotations
        .iter()
        .copied()
        .find(|cell| find_cog(cell) == Some(cell));
    let among_groups = || groups.iter().find_map(|group| find_cog(group));
    let at_root = || {
        let mut named = groups.iter().filter_map(|group| group.split_once('@'));
        named
            .find(|(_, level)| matches!(*level, "1" | "1|root" | "NOG"))
            .map(|(name, _)| name)
    };
    let first = || groups.first().map(|group| group.trim_end_matches('*'));
    own_column
        .or_else(among_groups)
        .or_else(at_root)
        .or_else(first)
}

/// Adds each annotated gene to its family.
pub(super) fn read(lines: &mut Lines<'_>, families: &mut Families) -> Result<(), Error> {
    let mut columns = None;
    while let Some(line) = lines.next()? {
        let cells: Vec<_> = line
            .text
            .split('\t')
            .map(|cell| cell.trim_matches([' ', '"']))
            .collect();
        if starts_with_title(cells[0].trim_start_matches('#'), "query")
            && cells.len() > FIRST_ANNOTATION
        {
            let header = Columns::from_header(&cells);
            if header.name.is_some() {
                columns = Some(header);
                continue;
            }
        }
        // A workbook of these annotations has the comments too.
        if line.is_blank_or_comment() || cells[0].starts_with('#') {
            continue;
        }
        if cells.len() <= FIRST_ANNOTATION {
            return Err(line.fault("this row is too short for an annotation of eggNOG-mapper"));
        }
        let Some(family) = family(&cells[FIRST_ANNOTATION..]) else {
            continue;
        };
        let family = families.word(family)?;
        let gene = families.word(cells[0])?;
        families.add(gene, family, 0)?;

        let has_usual_columns = is_list_of_groups(cells[FIRST_ANNOTATION]);
        let label = match &columns {
            Some(columns) => columns.label(&cells),
            None if has_usual_columns => Columns::USUAL.label(&cells),
            None => continue,
        };
        let known = families.labels.entry(family).or_default();
        known.name = known.name.take().or(label.name);
        known.product = known.product.take().or(label.product);
    }
    Ok(())
}
