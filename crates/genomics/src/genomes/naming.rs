//! Readable names: for a family from what its genes are called, and for a genome from its file.

use compact_str::CompactString;
use cstar::Symbol;

use crate::families::Families;
use crate::names::Names;

/// A family's genes are seldom called more things than this, and the commonest comes early.
const MOST_CANDIDATES: usize = 16;
/// A longer name does not fit in an arrow on a phone.
const LONGEST_NAME: usize = 24;
/// It stands where words were left out of a name.
const CUT: &str = "..";
const SHORTEST_START: usize = 3;
const FILE_ENDINGS: [&str; 14] = [
    ".gz", ".bgz", ".gff", ".gff3", ".gb", ".gbk", ".gbf", ".gbff", ".genbank", ".txt", ".fa",
    ".faa", ".fasta", ".pep",
];
/// Words that many products have, and that tell none of them apart.
const FILLERS: [&str; 7] = [
    "putative",
    "probable",
    "predicted",
    "domain-containing",
    "family",
    "protein",
    "multispecies:",
];
/// As in `COG0559`.
const DIGITS_OF_A_COG: usize = 4;

/// What a gene or a family is called.
#[derive(Clone, Debug, Default)]
pub(crate) struct Label {
    pub(crate) name: Option<CompactString>,
    pub(crate) product: Option<CompactString>,
}

/// A file's name without endings such as `.gff.gz`.
pub(crate) fn genome_name(file: &str) -> &str {
    let mut name = file;
    while let Some(dot) = name.rfind('.').filter(|&dot| dot > 0)
        && FILE_ENDINGS
            .iter()
            .any(|ending| name[dot..].eq_ignore_ascii_case(ending))
    {
        name = &name[..dot];
    }
    name
}

/// The first word such as `COG0154` in the text.
pub(crate) fn find_cog(text: &str) -> Option<&str> {
    let is_cog = |word: &&str| {
        let digits = word.strip_prefix("COG").unwrap_or_default();
        digits.len() == DIGITS_OF_A_COG && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    text.split(|character: char| !character.is_ascii_alphanumeric())
        .find(is_cog)
}

/// The text with nothing in it that parts genes in a list or an order, or that a shell acts on.
fn as_one_word(text: &str) -> String {
    let parts_genes =
        |character: char| character.is_whitespace() || ",;\"'`|&$<>()*?".contains(character);
    text.split(parts_genes)
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

fn says_nothing(product: &str) -> bool {
    let product = product.to_lowercase();
    ["hypothetical", "uncharacteri", "unknown"]
        .iter()
        .any(|word| product.contains(word))
}

/// Whether the word is spelt as bacterial proteins' names are: `RsmH`, `FliN2`.
fn is_protein_name(word: &str) -> bool {
    match word.as_bytes() {
        [first, second, third, fourth, rest @ ..] => {
            first.is_ascii_uppercase()
                && second.is_ascii_lowercase()
                && third.is_ascii_lowercase()
                && fourth.is_ascii_uppercase()
                && rest.iter().all(u8::is_ascii_digit)
        }
        _ => false,
    }
}

/// A short name for a gene that has only a product.
fn name_from(product: &str) -> Option<String> {
    if says_nothing(product) {
        return None;
    }
    let words: Vec<_> = product.split_whitespace().collect();
    if let Some(&last) = words.last().filter(|word| is_protein_name(word)) {
        return Some(last.to_owned());
    }
    let is_telling = |word: &&str| !FILLERS.contains(&word.to_lowercase().as_str());
    let telling = Vec::from_iter(words.into_iter().filter(is_telling)).join(" ");
    let name = as_one_word(&telling.replace(['(', ')', '[', ']'], ""));
    Some(shortened(&name)).filter(|name| !name.is_empty())
}

/// A product's last words say what it is, and its first what it acts on. So a long name loses its middle, and shows that.
fn shortened(name: &str) -> String {
    let characters = Vec::from_iter(name.chars());
    let length = characters.len();
    if length <= LONGEST_NAME {
        return name.to_owned();
    }
    let room = LONGEST_NAME - CUT.len();
    let is_break = |place: &usize| matches!(characters[*place], '_' | '-');
    let first_word = (1..length).find(is_break).unwrap_or(length);
    // The end has as many whole words as leave room for the first, or else for its first few letters.
    let end_after = |start: usize| {
        (length - 1 - room.saturating_sub(start)..length - 1)
            .find(is_break)
            .map(|place| place + 1)
    };
    let end = end_after(first_word)
        .or_else(|| end_after(SHORTEST_START))
        .unwrap_or(length + SHORTEST_START - room);
    let start = first_word.min(room - (length - end));
    String::from_iter(&characters[..start]) + CUT + &String::from_iter(&characters[end..])
}

/// A name for a family that has only an id. One that the user wrote stays, if it is one word.
fn name_from_id(id: &str, is_annotated: bool) -> Option<String> {
    if is_annotated {
        // An id such as `gnl|Prokka|ABC_00001` has its meaning in its last part.
        id.split('|')
            .rfind(|part| !part.is_empty())
            .map(as_one_word)
    } else {
        id.contains(|character: char| character.is_whitespace() || character == ',')
            .then(|| as_one_word(id))
    }
}

/// Texts, with how often each was seen.
#[derive(Clone, Debug, Default)]
struct Tally(Vec<(CompactString, usize)>);

impl Tally {
    fn add(&mut self, text: Option<CompactString>) {
        let Some(text) = text else { return };
        if let Some((_, count)) = self.0.iter_mut().find(|(known, _)| *known == text) {
            *count += 1;
        } else if self.0.len() < MOST_CANDIDATES {
            self.0.push((text, 1));
        }
    }

    /// The commonest that says something, or else the commonest. On a tie, the earliest.
    fn best(&self) -> Option<&str> {
        let best = self
            .0
            .iter()
            .rev()
            .max_by_key(|(text, count)| (!says_nothing(text), *count));
        best.map(|(text, _)| text.as_str())
    }
}

/// What the genes of each family are called.
#[derive(Debug, Default)]
pub(super) struct Votes {
    names: Vec<Tally>,
    products: Vec<Tally>,
}

impl Votes {
    pub(super) fn add(&mut self, family: u32, label: Label) {
        let family = family as usize;
        if self.names.len() <= family {
            self.names.resize_with(family + 1, Tally::default);
            self.products.resize_with(family + 1, Tally::default);
        }
        self.names[family].add(label.name);
        self.products[family].add(label.product);
    }

    /// The names of the families with these ids, each with its number.
    pub(super) fn names<'a>(
        &self,
        ids: impl Iterator<Item = (usize, &'a str)>,
        table: Option<&Families>,
    ) -> Names {
        let mut rows = Vec::new();
        for (family, id) in ids {
            let listed = table.and_then(|table| table.label(id));
            let products = [
                self.products.get(family).and_then(Tally::best),
                listed.and_then(|label| label.product.as_deref()),
            ];
            let product = products
                .into_iter()
                .flatten()
                .min_by_key(|text| says_nothing(text));
            let name = listed.and_then(|label| label.name.as_deref());
            let name = name.or_else(|| self.names.get(family).and_then(Tally::best));
            let name = name
                .map(as_one_word)
                .or_else(|| product.and_then(name_from));
            let is_annotated = table.is_some() || family < self.names.len();
            let name = name.or_else(|| name_from_id(id, is_annotated));
            let name = name.filter(|name| name != id && !name.is_empty());
            let label = Label {
                name: name.map(Into::into),
                product: product.map(Into::into),
            };
            rows.push((Symbol::leaf(id), label));
        }
        Names::of_families(rows)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_gives_a_short_name_if_it_says_something() {
        for (product, name) in [
            ("16S rRNA methyltransferase RsmH", Some("RsmH")),
            ("DUF378 domain-containing protein", Some("DUF378")),
            ("DNA gyrase, subunit A", Some("DNA_gyrase_subunit_A")),
            (
                "tRNA (guanine-N1)-methyltransferase",
                Some("tRNA..methyltransferase"),
            ),
            (
                "ABC transporter substrate-binding protein",
                Some("ABC..substrate-binding"),
            ),
            (
                "DNA-directed RNA polymerase subunit beta",
                Some("DNA..subunit_beta"),
            ),
            (
                "phosphoribosylformylglycinamidine synthase",
                Some("phosphoribosyl..synthase"),
            ),
            ("conserved hypothetical protein", None),
            ("putative protein", None),
        ] {
            assert_eq!(name_from(product).as_deref(), name);
        }
    }
}
