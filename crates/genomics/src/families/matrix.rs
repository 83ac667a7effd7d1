//! A row for each family and a column for each genome, as Roary, Panaroo, PIRATE, Proteinortho
//! and OrthoFinder write.

use super::{Families, Word};
use crate::error::Error;
use crate::genomes::{Label, genome_name};
use crate::input::{Format, Line, Lines, has_title, is_title};
use crate::sheet::Splitter;

/// The columns, after the first, that are no genome's.
const OTHER_COLUMNS: [&str; 17] = [
    "Non-unique Gene name",
    "Annotation",
    "No. isolates",
    "No. sequences",
    "Avg sequences per isolate",
    "Genome Fragment",
    "Order within Fragment",
    "Accessory Fragment",
    "Accessory Order with Fragment",
    "QC",
    "Min group size nuc",
    "Max group size nuc",
    "Avg group size nuc",
    "OG",
    "Gene Tree Parent Clade",
    "Genes",
    "Alg.-Conn.",
];
/// The same in PIRATE's table.
const PIRATE_COLUMNS: &str = "gene_family consensus_gene_name consensus_product threshold \
    alleles_at_maximum_threshold number_genomes average_dose min_dose max_dose genomes_containing_fissions \
    genomes_containing_duplications number_fission_loci number_duplicated_loci no_loci products gene_names \
    min_length(bp) max_length(bp) average_length(bp) cluster cluster_order synteny_cluster synteny_cluster_order";

/// What Panaroo appends to the id of a gene that it flags.
const PANAROO_MARKS: [&str; 3] = ["_pseudo", "_len", "_stop"];
const ORTHOGROUP_ID_LENGTH: usize = "OG0000001".len();

/// The id as the annotation has it.
fn plain_id(id: &str, format: Format) -> &str {
    match format {
        // Roary makes ids unique by appending `___` and a number.
        Format::Roary => match id.rsplit_once("___") {
            Some((plain, number)) if number.parse::<u64>().is_ok() => plain,
            _ => id,
        },
        Format::Panaroo => PANAROO_MARKS
            .iter()
            .fold(id, |id, mark| id.strip_suffix(mark).unwrap_or(id)),
        _ => id,
    }
}

/// Roary and Panaroo call a family after its genes, or else `group_` and a number.
fn label(cells: &[&str]) -> Label {
    let name = if cells[0].starts_with("group_") {
        cells[1]
    } else {
        cells[0]
    };
    let first = |list: &str| {
        let mut items = list.split([';', '~']).filter(|item| !item.is_empty());
        items.next().map(Into::into)
    };
    Label {
        name: first(name),
        product: cells.get(2).and_then(|products| first(products)),
    }
}

struct Header {
    /// The numbers of the genomes' columns.
    genomes: Vec<usize>,
    width: usize,
}

impl Header {
    fn new(cells: &[&str], families: &mut Families) -> Self {
        let mut genomes = Vec::new();
        for (column, &title) in cells.iter().enumerate().skip(1) {
            let of_pirate = PIRATE_COLUMNS
                .split(' ')
                .filter(|_| families.format == Format::Pirate);
            if !of_pirate
                .chain(OTHER_COLUMNS)
                .any(|other| is_title(title, other))
            {
                genomes.push(column);
                families
                    .columns
                    .insert(genome_name(title).to_owned(), column as u32);
            }
        }
        Self {
            genomes,
            width: cells.len(),
        }
    }

    fn add_row(&self, line: Line<'_>, cells: &[&str], table: &mut Families) -> Result<(), Error> {
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(line.fault("this row has more cells than the header"));
        }
        if cells.len() < self.width && line.text.matches('"').count() % 2 == 1 {
            return Err(line.fault("a quoted cell goes on past this line; take its line break out"));
        }
        let family = match (table.format, cells) {
            (Format::Proteinortho, _) => table.word(&format!("group_{}", line.number - 1))?,
            (Format::Pirate, [_, family, ..]) => table.word(family)?,
            _ => table.word(cells[0])?,
        };
        match (table.format, cells) {
            (Format::Roary | Format::Panaroo, [_, _, ..]) => {
                drop(table.labels.insert(family, label(cells)))
            }
            (Format::Pirate, [_, _, name, product, ..]) => {
                let [name, product] =
                    [*name, *product].map(|text| (!matches!(text, "" | "NA")).then(|| text.into()));
                table.labels.insert(family, Label { name, product });
            }
            _ => {}
        }
        for &column in &self.genomes {
            let Some(cell) = cells.get(column) else { break };
            add_cell(cell, family, column as u32, table)?;
        }
        Ok(())
    }
}

/// Panaroo writes the pieces of one gene as `a;b`, and PIRATE as `(a:b)`.
fn add_cell(cell: &str, family: Word, column: u32, table: &mut Families) -> Result<(), Error> {
    let format = table.format;
    for entry in cell
        .split([',', ';', '\t', ' ', '"'])
        .filter(|entry| !matches!(*entry, "" | "*"))
    {
        let is_fission = format == Format::Pirate && entry.starts_with('(');
        for id in entry
            .split(|mark| is_fission && "(:)".contains(mark))
            .filter(|id| !id.is_empty())
        {
            let gene = table.word(plain_id(id, format))?;
            if id.contains("_refound_") {
                table.refound.entry(column).or_default().push(family);
            } else if is_fission || (format == Format::Panaroo && cell.contains(';')) {
                table.pieces.insert((gene, column));
            }
            table.add(gene, family, column)?;
        }
    }
    Ok(())
}

/// A row of OrthoFinder's `Orthogroups.txt`, which has no columns: `OG0000001: id id id`.
fn listed_row(text: &str) -> Option<(&str, &str)> {
    text.split_once(": ")
        .filter(|(family, _)| family.starts_with("OG") && family.len() == ORTHOGROUP_ID_LENGTH)
}

/// Adds the genes in each row to that row's family.
pub(super) fn read(lines: &mut Lines<'_>, families: &mut Families) -> Result<(), Error> {
    // Cells have tabs, commas and semicolons of their own, so only the header tells the separator.
    let titles = lines
        .ahead()
        .lines()
        .find(|line| is_header(line, families.format));
    let mut splitter = Splitter::for_text(titles.unwrap_or_default());
    let mut header = None;
    while let Some(line) = lines.next()? {
        if line.is_blank_or_comment() && !is_header(line.text, families.format) {
            continue;
        }
        if let Some((family, genes)) = listed_row(line.text) {
            let family = families.word(family)?;
            for id in genes.split_whitespace() {
                let gene = families.word(id)?;
                families.add(gene, family, 0)?;
            }
            continue;
        }
        let cells = splitter
            .split(line.text)
            .map_err(|cause| line.fault(cause))?;
        match &header {
            None if is_header(line.text, families.format) => {
                header = Some(Header::new(&cells, families));
            }
            None if families.format == Format::OrthoFinder && line.text.starts_with("OG") => {
                return Err(line.fault("the header with the genomes' names is missing"));
            }
            Some(header) if cells.first().is_some_and(|family| !family.is_empty()) => {
                header.add_row(line, &cells, families)?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn is_header(line: &str, format: Format) -> bool {
    if format == Format::OrthoFinder {
        let first = line
            .split(['\t', ',', ';'])
            .next()
            .unwrap_or(line)
            .trim_matches([' ', '"']);
        ["", "Orthogroup", "HOG"]
            .iter()
            .any(|title| is_title(first, title))
            && line.contains(char::is_alphanumeric)
    } else {
        [OTHER_COLUMNS[0], "allele_name", "Alg.-Conn."]
            .iter()
            .any(|title| has_title(line, title))
    }
}
