//! Reading the command's tables, and saying which option a misplaced file is for.

use std::fmt::Display;
use std::path::Path;
use std::str::FromStr;

use cstar::Symbol;
use cstar::cli::{Failure, open};
use genomics::{Error, Format, Names};

/// What to do with a file of this format.
fn advice(format: Format) -> &'static str {
    match format {
        Format::Embl => "; convert it to GenBank or GFF3, and give that to --genomes",
        _ if format.is_family_table() => "; give it to --families, with the genomes to --genomes",
        _ => "; give it to --genomes",
    }
}

/// The error's message, with advice if a file was of the wrong kind.
pub(crate) fn explain(error: &Error) -> String {
    match error {
        Error::InFile { file, cause, .. } => format!("{file}: {}", explain(cause)),
        Error::WrongFormat { found, .. } => format!("{error}{}", advice(*found)),
        _ => error.to_string(),
    }
}

/// Reads a table, which may be gzipped or a workbook.
pub(crate) fn parse<T: FromStr<Err: Display>>(path: &Path) -> Result<T, Failure> {
    let (name, reader) = open(path)?;
    let text = genomics::read_table(reader).map_err(|error| Failure::in_file(&name, error))?;
    text.parse().map_err(|error: T::Err| {
        let message = error.to_string();
        let named = Format::of(&text).filter(|format| message.contains(&format.to_string()));
        Failure::in_file(&name, message + named.map_or("", advice))
    })
}

pub(crate) fn names(path: Option<&Path>) -> Result<Names, Failure> {
    Ok(path.map(parse).transpose()?.unwrap_or_default())
}

/// The genes as `--genes` takes them.
pub(crate) fn list(genes: &[Symbol], names: &Names) -> String {
    genes
        .iter()
        .map(|&gene| names.unique_label(gene).name())
        .collect::<Vec<_>>()
        .join(",")
}
