//! From a coding sequence to its protein, by NCBI's genetic codes.

use compact_str::CompactString;
use tree_core::support::within;

use crate::error::Error;
use crate::genomes::Span;

/// The standard code, with the bases of a codon in the order T, C, A, G.
const STANDARD: &[u8; 64] = b"FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG";
/// How each code differs from it: codons, each followed by its amino acid.
const CODES: [(u8, &str); 27] = [
    (1, ""),
    (2, "AGA* AGG* ATAM TGAW"),
    (3, "ATAM CTTT CTCT CTAT CTGT TGAW"),
    (4, "TGAW"),
    (5, "AGAS AGGS ATAM TGAW"),
    (6, "TAAQ TAGQ"),
    (9, "AAAN AGAS AGGS TGAW"),
    (10, "TGAC"),
    (11, ""),
    (12, "CTGS"),
    (13, "AGAG AGGG ATAM TGAW"),
    (14, "AAAN AGAS AGGS TAAY TGAW"),
    (15, "TAGQ"),
    (16, "TAGL"),
    (21, "AAAN AGAS AGGS ATAM TGAW"),
    (22, "TCA* TAGL"),
    (23, "TTA*"),
    (24, "AGAS AGGK TGAW"),
    (25, "TGAG"),
    (26, "CTGA"),
    (27, "TAAQ TAGQ TGAW"),
    (28, "TAAQ TAGQ TGAW"),
    (29, "TAAY TAGY"),
    (30, "TAAE TAGE"),
    (31, "TAAE TAGE TGAW"),
    (32, "TAGW"),
    (33, "AGAS AGGK TAAY TGAW"),
];
/// As the first codon, each of these is methionine.
const STARTS: [&[u8]; 6] = [b"TTG", b"CTG", b"GTG", b"ATT", b"ATC", b"ATA"];
/// The pieces of a frameshift share up to so many bases.
const SLIPPAGE: u64 = 3;
/// Several times the longest that is known.
const MAX_CODING_BASES: usize = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub(super) span: Span,
    pub(super) is_minus: bool,
    /// The bases before its first whole codon.
    pub(super) phase: usize,
}

/// One isoform of a gene.
#[derive(Clone, Debug, Default)]
pub(super) struct Coding {
    pub(super) pieces: Vec<Piece>,
    /// In GFF3, the id that its lines share. Its pieces are then in any order, and else in that of translation.
    pub(super) transcript: Option<CompactString>,
    /// The number of its genetic code, if that is not the standard one.
    pub(super) code: Option<CompactString>,
    pub(super) translation: Option<String>,
}

fn codon_number(codon: &[u8]) -> Option<usize> {
    codon.iter().try_fold(0, |number, base| {
        Some(4 * number + b"TCAG".iter().position(|own| own == base)?)
    })
}

fn complement(base: u8) -> u8 {
    match base {
        b'A' => b'T',
        b'C' => b'G',
        b'G' => b'C',
        b'T' => b'A',
        other => other,
    }
}

impl Coding {
    /// Whether the other has more pieces of this isoform.
    pub(super) fn goes_on_in(&self, other: &Self) -> bool {
        let is_apart = |own: &Piece| {
            other
                .pieces
                .iter()
                .all(|piece| own.span.overlap(piece.span) <= SLIPPAGE)
        };
        self.transcript.is_some()
            && self.transcript == other.transcript
            && self.pieces.last().is_some_and(is_apart)
    }

    fn amino_acids(&self) -> Result<[u8; 64], Error> {
        let code = self.code.as_deref().unwrap_or("1");
        let changes = CODES.iter().find(|(number, _)| code.parse() == Ok(*number));
        let (_, changes) = changes.ok_or_else(|| Error::UnknownGeneticCode(code.into()))?;
        let mut table = *STANDARD;
        for change in changes.split_whitespace().map(str::as_bytes) {
            codon_number(&change[..3]).inspect(|&number| table[number] = change[3]);
        }
        Ok(table)
    }

    /// Its translation if it has one, and else that of its record's `bases` if it lies within them. Its gene starts at `first`.
    pub(super) fn protein(&self, bases: &[u8], first: u64) -> Result<Option<String>, Error> {
        if self.translation.is_some() {
            return Ok(self.translation.clone());
        }
        let length = bases.len() as u64;
        let mut pieces = self.pieces.clone();
        if pieces.is_empty()
            || pieces.iter().any(|piece| {
                piece.span.start > length || piece.span.end - piece.span.start >= length
            })
        {
            return Ok(None);
        }
        if self.transcript.is_some() {
            // Across the origin, the pieces after it come last.
            pieces.sort_by_key(|piece| (piece.span.start < first, piece.span.start));
            if pieces[0].is_minus {
                pieces.reverse();
            }
        }
        let mut coding = Vec::new();
        for Piece { span, is_minus, .. } in &pieces {
            within(
                coding.len() + (span.end - span.start) as usize,
                MAX_CODING_BASES,
                "bases in one gene",
            )?;
            let own = (span.start..=span.end)
                .map(|place| bases[((place - 1) % length) as usize].to_ascii_uppercase());
            let own = own.map(|base| if base == b'U' { b'T' } else { base });
            if *is_minus {
                coding.extend(own.rev().map(complement))
            } else {
                coding.extend(own)
            }
        }
        let table = self.amino_acids()?;
        let codons = coding
            .get(pieces[0].phase..)
            .unwrap_or_default()
            .chunks_exact(3);
        let mut protein = String::from_iter(
            codons.map(|codon| codon_number(codon).map_or('X', |number| table[number].into())),
        );
        if pieces[0].phase == 0 && STARTS.iter().any(|start| coding.starts_with(start)) {
            protein.replace_range(..1, "M");
        }
        Ok(Some(protein.trim_end_matches('*').replace('*', "X"))
            .filter(|protein| !protein.is_empty()))
    }
}
