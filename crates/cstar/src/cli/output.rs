//! Writing results. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::Failure;

/// Names for files that are open already, which must be written to and not replaced.
const OPEN_FILES: [&str; 4] = ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc/self/fd"];

/// A destination for results: standard output, or a file that appears once it is finished.
pub struct Output {
    name: String,
    writer: BufWriter<Box<dyn Write>>,
    /// The file being written, and the one that it will replace.
    replacement: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Opens `path`, or standard output for `-` or none.
    pub fn create(path: Option<&Path>) -> Result<Self, Failure> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let writer = BufWriter::new(Box::new(io::stdout()) as _);
            return Ok(Self { name: "standard output".into(), writer, replacement: None });
        };
        Self::create_file(path).map_err(|error| {
            Failure::in_file(path.display(), format!("cannot be written: {}", error.kind()))
        })
    }

    fn create_file(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        let (file, replacement) = if existing.as_ref().is_some_and(|found| !found.is_file())
            || OPEN_FILES.iter().any(|name| path.starts_with(name))
        {
            (File::options().append(true).open(path)?, None)
        } else {
            // Write through a link, beside the file that it names.
            let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
            let temporary =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
            let (file, temporary) = temporary.into_parts();
            existing.map(|found| file.set_permissions(found.permissions())).transpose()?;
            (file, Some((temporary, target)))
        };
        Ok(Self {
            name: path.display().to_string(),
            writer: BufWriter::new(Box::new(file)),
            replacement,
        })
    }

    /// Fails now if `path` could not be written later. A pipe or a device is not tried.
    pub fn check(path: &Path) -> Result<(), Failure> {
        let is_stream = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        if is_stream { Ok(()) } else { Self::create(Some(path)).map(drop) }
    }

    fn failure(name: &str, error: &io::Error) -> Failure {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Failure::CLOSED_PIPE
        } else {
            Failure::in_file(name, error)
        }
    }

    /// Writes text as it is.
    pub fn text(&mut self, text: impl Display) -> Result<(), Failure> {
        write!(self.writer, "{text}").map_err(|error| Self::failure(&self.name, &error))
    }

    /// Writes a line.
    pub fn line(&mut self, text: impl Display) -> Result<(), Failure> {
        self.text(format_args!("{text}\n"))
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<(), Failure> {
        let Self { name, mut writer, replacement } = self;
        let flushed = writer.flush();
        drop(writer);
        let replace = |(temporary, target): (TempPath, PathBuf)| Ok(temporary.persist(target)?);
        flushed
            .and_then(|()| replacement.map_or(Ok(()), replace))
            .map_err(|error| Self::failure(&name, &error))
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Fails before a run if one of its results could not be kept after it.
pub fn check_outputs<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<(), Failure> {
    let mut seen = Vec::new();
    for path in paths {
        Output::check(path)?;
        let whole = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
        if seen.contains(&whole) && path != Path::new("-") && (path.is_file() || !path.exists()) {
            return Err(Failure::in_file(path.display(), "is named for two different results"));
        }
        seen.push(whole);
    }
    Ok(())
}

/// Writes one whole result. A closed pipe does not keep the command from its other results.
pub fn write_file(path: Option<&Path>, text: impl Display) -> Result<(), Failure> {
    let mut output = Output::create(path)?;
    match output.text(text).and_then(|()| output.finish()) {
        Err(failure) if failure.is_closed_pipe() => Ok(()),
        result => result,
    }
}
