//! Telling a file's format by its first lines.

use std::fmt;

use hashbrown::HashSet;

/// GenBank's release files have ten lines before the first record, and eggNOG-mapper twenty.
const LINES_LOOKED_AT: usize = 200;
/// No gene order with a cell for each of up to four genes has this many rows with another gene in
/// the same place.
const SURELY_PAIRS: usize = 20;
/// A line can be a whole genome long, and its format shows in its first words or columns.
const WORDS_LOOKED_AT: usize = 8;
const GFF_COLUMNS: usize = 9;
const ORTHOGROUP_ID_LENGTH: usize = "OG0000001".len();

/// A kind of file that genomes or gene families come in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// FASTA, which is also the form of CSBFinder's genomes.
    Fasta,
    /// GFF3.
    Gff3,
    /// GenBank's flat file.
    GenBank,
    /// EMBL's flat file, which is not read.
    Embl,
    /// A gene and its family on each row, as MMseqs2 and PPanGGOLiN write.
    Pairs,
    /// Roary's `gene_presence_absence.csv`.
    Roary,
    /// Panaroo's `gene_presence_absence.csv`.
    Panaroo,
    /// OrthoFinder's orthogroups.
    OrthoFinder,
    /// eggNOG-mapper's annotations.
    EggNog,
    /// CD-HIT's `.clstr`.
    CdHit,
    /// PIRATE's `gene_families.tsv`.
    Pirate,
    /// Proteinortho's table.
    Proteinortho,
}

impl Format {
    /// The format of a file that starts with this text, if it is one of these.
    ///
    /// ```
    /// use genomics::Format;
    /// assert_eq!(Format::of("##gff-version 3\n"), Some(Format::Gff3));
    /// assert_eq!(Format::of("A B C\t5\n"), None);
    /// ```
    pub fn of(text: &str) -> Option<Self> {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        let lines: Vec<_> = lines.take(LINES_LOOKED_AT).collect();
        let marked = lines.iter().find_map(|line| Self::marked_by(line));
        marked.or_else(|| are_pairs(&lines).then_some(Self::Pairs))
    }

    /// Whether it is a table of gene families, and not of genomes.
    pub fn is_family_table(self) -> bool {
        !matches!(self, Self::Fasta | Self::Gff3 | Self::GenBank | Self::Embl)
    }

    /// The format that alone has such a line.
    fn marked_by(line: &str) -> Option<Self> {
        let line = line.trim_start_matches([' ', '\u{feff}', '"']);
        let words: Vec<_> = line.split_whitespace().take(WORDS_LOOKED_AT).collect();
        let has = |title: &str| has_title(line, title);
        if matches!(words[..], [">Cluster", number] if is_digits(number)) {
            Some(Self::CdHit)
        } else if has("allele_name") && has("gene_family") {
            Some(Self::Pirate)
        } else if has("Alg.-Conn.") {
            Some(Self::Proteinortho)
        } else if line.starts_with('>') {
            Some(Self::Fasta)
        } else if line.starts_with("##gff-version") || is_feature(line) {
            Some(Self::Gff3)
        } else if line.starts_with("LOCUS ") && (words.contains(&"bp") || words.len() == 2) {
            Some(Self::GenBank)
        } else if line.starts_with("ID   ") && line.trim_end().ends_with("BP.") {
            Some(Self::Embl)
        } else if has("Non-unique Gene name") {
            Some(if has("No. isolates") {
                Self::Roary
            } else {
                Self::Panaroo
            })
        } else if has("Gene Tree Parent Clade") || is_orthogroup(line) {
            Some(Self::OrthoFinder)
        } else if starts_with_title(line, "#query")
            || line.split('\t').skip(4).any(is_list_of_groups)
        {
            Some(Self::EggNog)
        } else {
            None
        }
    }
}

/// Whether two titles are the same, in any case. R writes `.` for a space or a hyphen, and others `_`.
pub(crate) fn is_title(cell: &str, title: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        let kept = text.bytes().filter(|byte| !b" .-_\"".contains(byte));
        kept.map(|byte| byte.to_ascii_lowercase())
    }
    letters(cell).eq(letters(title))
}

/// Whether one of a line's first cells is this title.
pub(crate) fn has_title(line: &str, title: &str) -> bool {
    let mut cells = line.split(['\t', ',', ';']).take(WORDS_LOOKED_AT);
    cells.any(|cell| is_title(cell.trim(), title))
}

/// Whether the text starts with this, in any case.
pub(crate) fn starts_with_title(text: &str, title: &str) -> bool {
    text.get(..title.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(title))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_feature(line: &str) -> bool {
    let cells: Vec<_> = line.split('\t').take(GFF_COLUMNS).collect();
    matches!(cells[..], [_, _, _, start, end, _, "+" | "-" | "." | "?", _, ..]
        if is_digits(start) && is_digits(end))
}

/// Whether it is a row of OrthoFinder's, and not one of orders or names over its orthogroups.
fn is_orthogroup(line: &str) -> bool {
    let is_id = |word: &str| {
        word.len() == ORTHOGROUP_ID_LENGTH && word.strip_prefix("OG").is_some_and(is_digits)
    };
    let mut words = line
        .split(['\t', ',', ';', '"', ' '])
        .filter(|word| !word.is_empty());
    match words.next() {
        Some(first) if first.eq_ignore_ascii_case("Orthogroup") => {
            line.split(['\t', ',', ';']).count() > 2
        }
        Some(first) if first.strip_suffix(':').is_some_and(is_id) => true,
        // Older versions leave the header's first cell empty, so a row must tell.
        Some(first) if is_id(first) => {
            line.split('\t').count() > 2 && words.all(|word| !is_id(word) && has_digit(word))
        }
        _ => false,
    }
}

fn has_digit(word: &str) -> bool {
    word.contains(|character: char| character.is_ascii_digit())
}

/// Whether the cell lists eggNOG's groups, as in `COG0012@1|root,1MVM4@1224|Proteobacteria`.
pub(crate) fn is_list_of_groups(cell: &str) -> bool {
    let first = cell.split([',', '|']).next().unwrap_or(cell);
    first.split_once('@').is_some_and(|(group, level)| {
        !group.is_empty() && (is_digits(level) || level.ends_with("NOG"))
    })
}

/// Whether each row has two ids, and one of those columns never repeats itself.
fn are_pairs(lines: &[&str]) -> bool {
    let rows = lines.iter().filter(|line| !line.starts_with('#'));
    let rows: Vec<Vec<_>> = rows
        .map(|line| line.trim_end().split('\t').collect())
        .collect();
    let is_id = |cell: &&str| !cell.is_empty() && !cell.contains([' ', ',']);
    let has_two_ids = |row: &Vec<&str>| (2..=4).contains(&row.len()) && row[..2].iter().all(is_id);
    let is_number = |cell: &str| cell.parse::<f64>().is_ok();
    let is_value = |cell: &str| is_number(cell) || matches!(cell, "+" | "-");
    // The first row may be a header over the values.
    if !rows.iter().all(has_two_ids) || rows.iter().skip(1).all(|row| is_value(row[1])) {
        return false;
    }
    let never_repeats = |column: usize| {
        rows.iter()
            .map(|row| row[column])
            .collect::<HashSet<_>>()
            .len()
            == rows.len()
    };
    if rows.len() >= SURELY_PAIRS {
        return never_repeats(0) || never_repeats(1);
    }
    // Orders have the same genes in every row, and pairs have a new gene in each.
    let has_no_more_ids = |row: &Vec<&str>| {
        row[2..]
            .iter()
            .all(|cell| cell.is_empty() || *cell == "F" || is_number(cell))
    };
    let has_representative = rows.iter().any(|row| row[0] == row[1]);
    let fewest = if has_representative { 2 } else { 3 };
    rows.len() >= fewest
        && rows.iter().all(has_no_more_ids)
        && (never_repeats(0) || never_repeats(1))
}

/// What such a file is, as in "this is a GFF3 file".
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fasta => "a FASTA or CSBFinder file",
            Self::Gff3 => "a GFF3 file",
            Self::GenBank => "a GenBank file",
            Self::Embl => "an EMBL file",
            Self::Pairs => "a table of gene and family pairs, as from MMseqs2 or PPanGGOLiN",
            Self::Roary => "a Roary table",
            Self::Panaroo => "a Panaroo table",
            Self::OrthoFinder => "an OrthoFinder table",
            Self::EggNog => "an eggNOG-mapper table",
            Self::CdHit => "a CD-HIT table",
            Self::Pirate => "a PIRATE table",
            Self::Proteinortho => "a Proteinortho table",
        })
    }
}
