//! Files of texts: a folder with one in each file, or a file with a JSON string on each line.

use std::fs;
use std::path::{Path, PathBuf};

use cstar::cli::{Failure, Place, Source, read_bytes};

/// Why something is no text.
pub(crate) type Unreadable = String;

/// The JSON string on a line.
pub(crate) fn of_line(line: &str) -> Result<String, Unreadable> {
    serde_json::from_str(line.trim()).map_err(|_| {
        "this is no JSON string of Unicode text; write each text on a line in double quotes, \
         or give a folder with a text in each file"
            .into()
    })
}

/// The text on each line that is not blank.
pub(crate) fn of_lines(
    source: &Source,
) -> impl Iterator<Item = (Result<String, Unreadable>, Place<'_>)> {
    let lines = source.lines().filter(|(line, _)| !line.trim().is_empty());
    lines.map(|(line, place)| (of_line(line), place))
}

/// The files in a folder and in those within it, by name. Hidden ones are no texts.
pub(crate) fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let mut files = Vec::new();
    let mut pending = vec![folder.to_owned()];
    while let Some(folder) = pending.pop() {
        let fault = |error| Failure::in_file(folder.display(), error);
        for entry in fs::read_dir(&folder).map_err(fault)? {
            let entry = entry.map_err(fault)?;
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            // A link to a folder is not followed, since it may go round in a circle.
            if entry.file_type().map_err(fault)?.is_dir() {
                pending.push(entry.path());
            } else {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}

/// A file's text, byte for byte.
pub(crate) fn of_file(path: &Path) -> Result<String, Unreadable> {
    if !path.is_file() {
        return Err("this is no plain file".into());
    }
    let bytes = fs::File::open(path)
        .and_then(read_bytes)
        .map_err(|error| error.to_string())?;
    String::from_utf8(bytes).map_err(|_| {
        "this is not UTF-8, and only such text has characters to learn or to weigh".into()
    })
}
