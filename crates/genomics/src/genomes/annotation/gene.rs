//! A gene's ids and names, and when two features are one gene.

use compact_str::{CompactString, format_compact};
use smallvec::SmallVec;

use super::coding::Coding;
use crate::genomes::{Label, PHROG, Span, find_cog};

/// What NCBI and Ensembl put before an accession to make a feature's id.
const ID_PREFIXES: [&str; 5] = ["cds-", "gene-", "CDS:", "gene:", "transcript:"];
/// What tools write where a gene has no such id.
const NO_ID: [&str; 8] = ["", "-", ".", "none", "null", "na", "n/a", "unknown"];
/// A number after one of these counts a genome's genes, and not the copies of one.
const NUMBERED: [&str; 7] = ["orf", "cds", "hyp", "peg", "seq", "unk", "gen"];
/// A protein's accession is three letters, or `WP_`, and at least five digits.
const ACCESSION_PREFIX_LENGTH: usize = 3;
const FEWEST_ACCESSION_DIGITS: usize = 5;
/// A gene's other features are looked for among so many before it.
pub(super) const FEATURES_SEARCHED: usize = 32;

/// Its lists and texts are held in place while they are short: there are millions of genes, and
/// allocating would take half of the time.
#[derive(Clone, Debug, Default)]
pub(super) struct Gene {
    /// The first and last base of each of its pieces.
    pub(super) pieces: SmallVec<[Span; 1]>,
    pub(super) is_minus: bool,
    pub(super) is_pseudo: bool,
    is_from_prokka: bool,
    /// Every id that a table of families may know it by, the likeliest first.
    pub(super) ids: SmallVec<[CompactString; 2]>,
    pub(super) tag: Option<CompactString>,
    /// Its COG or PHROG.
    pub(super) group: Option<CompactString>,
    pub(super) label: Label,
    /// One for each isoform, if proteins are wanted.
    pub(super) codings: Vec<Coding>,
}

fn is_id(text: &str) -> bool {
    !NO_ID.iter().any(|none| text.eq_ignore_ascii_case(none))
}

/// Whether both are there, and differ.
pub(super) fn differ(first: &Option<CompactString>, second: &Option<CompactString>) -> bool {
    first.is_some() && second.is_some() && first != second
}

impl Gene {
    pub(super) fn new(pieces: SmallVec<[Span; 1]>, is_minus: bool) -> Self {
        Self {
            pieces,
            is_minus,
            ..Self::default()
        }
    }

    /// Takes in an attribute or a qualifier that means the same in both formats.
    pub(super) fn note(&mut self, key: &str, value: &str) {
        match key {
            "locus_tag" if is_id(value) => {
                self.tag.get_or_insert_with(|| value.into());
                self.add_id(value);
            }
            "ID" | "protein_id" | "old_locus_tag" => self.add_id(value),
            "gene" | "gene_name" => self.set_name(value),
            "product" if self.label.product.is_none() => self.label.product = Some(value.into()),
            "pseudo" | "pseudogene" => self.is_pseudo = value != "false",
            "inference" => {
                self.is_from_prokka |= value.starts_with("ab initio prediction:Prodigal")
            }
            "phrog" if value.trim_start_matches(PHROG).parse::<u32>().is_ok() => {
                self.group = Some(format_compact!(
                    "{PHROG}{}",
                    value.trim_start_matches(PHROG)
                ));
            }
            "db_xref" | "Dbxref" | "note" | "Note" | "cog" | "COG" if self.group.is_none() => {
                self.group = find_cog(value).map(Into::into);
            }
            _ => {}
        }
        // PPanGGOLiN knows the genes of MicroScope and SEED by these.
        if key == "db_xref"
            && let Some(id) = value
                .strip_prefix("MaGe:")
                .or_else(|| value.strip_prefix("SEED:"))
        {
            self.add_id(id);
        }
    }

    pub(super) fn add_id(&mut self, id: &str) {
        if is_id(id) && !self.ids.iter().any(|known| known == id) {
            self.ids.push(id.into());
        }
    }

    /// A name may become a family's id, and a stray quote or tab would end that in CSBFinder's text.
    pub(super) fn set_name(&mut self, name: &str) {
        let mut parts = name.split(['"', '\t']).map(str::trim);
        if self.label.name.is_none() {
            self.label.name = parts.find(|part| !part.is_empty()).map(Into::into);
        }
    }

    /// Prokka numbers the copies of a gene, as in `gatA_2`. Other numbers, as in `orf_2`, are parts of names.
    pub(super) fn drop_copy_number(&mut self) {
        let Some(name) = &mut self.label.name else {
            return;
        };
        if let Some((plain, copy)) = name.rsplit_once('_')
            && !copy.starts_with(['0', '+'])
            && copy.parse::<u8>().is_ok()
            && !NUMBERED.iter().any(|word| plain.eq_ignore_ascii_case(word))
            && (is_bacterial_symbol(plain) || (self.is_from_prokka && !plain.is_empty()))
        {
            name.truncate(plain.len());
        }
    }

    /// Takes from another feature of the same gene whatever this one lacks.
    pub(super) fn inherit(&mut self, other: &Self) {
        for id in &other.ids {
            self.add_id(id);
        }
        self.is_pseudo |= other.is_pseudo;
        for (own, others) in [
            (&mut self.tag, &other.tag),
            (&mut self.group, &other.group),
            (&mut self.label.name, &other.label.name),
            (&mut self.label.product, &other.label.product),
        ] {
            if own.is_none() {
                own.clone_from(others);
            }
        }
    }

    /// Takes in another piece or isoform of this gene.
    pub(super) fn absorb(&mut self, other: Self) {
        self.inherit(&other);
        self.pieces.extend(other.pieces);
        for coding in other.codings {
            match self.codings.iter_mut().rfind(|own| own.goes_on_in(&coding)) {
                Some(own) => own.pieces.extend(coding.pieces),
                None => self.codings.push(coding),
            }
        }
    }

    fn extent(&self) -> Span {
        let start = self
            .pieces
            .iter()
            .map(|piece| piece.start)
            .min()
            .unwrap_or(0);
        Span {
            start,
            end: self.pieces.iter().map(|piece| piece.end).max().unwrap_or(0),
        }
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        self.extent().overlap(other.extent()) > 0
    }

    /// Whether they share half of the shorter one. The neighbours in an operon often share a few bases.
    pub(super) fn mostly_overlaps(&self, other: &Self) -> bool {
        let [own, other] = [self.extent(), other.extent()];
        2 * own.overlap(other) >= own.overlap(own).min(other.overlap(other))
    }

    /// Its ids, and then those as other tools write them.
    pub(super) fn spellings(&self) -> impl Iterator<Item = &str> {
        let ids = || self.ids.iter().map(CompactString::as_str);
        let without_prefix = ids().filter_map(|id| {
            ID_PREFIXES
                .iter()
                .find_map(|prefix| id.strip_prefix(prefix))
        });
        let last_part = ids().filter_map(|id| Some(id.rsplit_once('|')?.1));
        let without_version = ids().filter_map(|id| Some(id.rsplit_once('.')?.0));
        ids()
            .chain(without_prefix)
            .chain(last_part)
            .chain(without_version.filter(|id| is_accession(id)))
    }

    /// A pseudogene is often in pieces, which would pass for tandem copies.
    pub(super) fn own_family(&self) -> Option<&str> {
        self.group
            .as_deref()
            .or(self.label.name.as_deref())
            .filter(|_| !self.is_pseudo)
    }
}

/// Whether it is three small letters, and then only capitals and digits: `tuf`, `gatA`, `tnpA1`.
fn is_bacterial_symbol(name: &str) -> bool {
    name.as_bytes()
        .split_at_checked(3)
        .is_some_and(|(first, rest)| {
            first.iter().all(u8::is_ascii_lowercase)
                && rest
                    .iter()
                    .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
        })
}

/// Whether the id is a protein's accession, such as `AKO50335` or `WP_012728026`.
fn is_accession(id: &str) -> bool {
    let digits = id.trim_start_matches(|character: char| !character.is_ascii_digit());
    id.len() - digits.len() == ACCESSION_PREFIX_LENGTH
        && digits.len() >= FEWEST_ACCESSION_DIGITS
        && digits.parse::<u64>().is_ok()
}
