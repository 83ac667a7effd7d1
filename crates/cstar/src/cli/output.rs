//! Writing results. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::destination::Destination;
use super::temporary::Temporary;
use super::{Failure, say};

/// A destination for results: standard output, or a file that appears once it is finished.
pub struct Output {
    name: String,
    writer: BufWriter<Box<dyn Write>>,
    temporary: Option<Temporary>,
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    let cause = error
        .get_ref()
        .map_or_else(|| error.kind().to_string(), ToString::to_string);
    Failure::in_file(path.display(), format!("cannot be written: {cause}"))
}

impl Output {
    /// Opens `path`, or standard output for `-` or none.
    pub fn create(path: Option<&Path>) -> Result<Self, Failure> {
        let path = path.unwrap_or(Path::new("-"));
        Self::open(path).map_err(|error| unwritable(path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let mut name = path.display().to_string();
        let mut temporary = None;
        let writer: Box<dyn Write> = match Destination::of(path)? {
            Destination::StandardOutput => {
                name = "standard output".into();
                Box::new(io::stdout())
            }
            Destination::StandardError => Box::new(io::stderr()),
            Destination::Stream(stream) => Box::new(File::options().append(true).open(stream)?),
            Destination::File(target) => {
                let (beside, file) = Temporary::beside(target)?;
                temporary = Some(beside);
                Box::new(file)
            }
        };
        Ok(Self {
            name,
            writer: BufWriter::new(writer),
            temporary,
        })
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

    /// Passes on what has been written, to a reader that waits for it.
    pub fn flush(&mut self) -> Result<(), Failure> {
        self.writer
            .flush()
            .map_err(|error| Self::failure(&self.name, &error))
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<(), Failure> {
        let Self {
            name,
            mut writer,
            temporary,
        } = self;
        let flushed = writer.flush();
        drop(writer);
        flushed
            .and_then(|()| temporary.map_or(Ok(()), Temporary::persist))
            .map_err(|error| Self::failure(&name, &error))
    }
}

impl std::fmt::Debug for Output {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Output")
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}

/// Fails before a run if one of its results could not be kept after it.
pub fn check_outputs<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<(), Failure> {
    let mut seen = Vec::new();
    for path in paths {
        // A pipe is not tried, since opening it waits for a reader.
        let target = match Destination::of(path).map_err(|error| unwritable(path, &error))? {
            Destination::File(target) => target,
            Destination::Stream(stream) if !stream.exists() => {
                return Err(unwritable(path, &io::ErrorKind::NotFound.into()));
            }
            _ => continue,
        };
        Output::create(Some(path))?;
        if seen.contains(&target) {
            return Err(Failure::in_file(
                path.display(),
                "is named for two different results",
            ));
        }
        seen.push(target);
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

/// Writes the main result of long work. If its file fails, it goes to standard output, so as not to be lost.
pub fn write_result(path: Option<&Path>, text: impl Display) -> Result<(), Failure> {
    let written = write_file(path, &text);
    let is_elsewhere = |path| !matches!(Destination::of(path), Ok(Destination::StandardOutput));
    if written.is_err() && path.is_some_and(is_elsewhere) {
        say("The result goes to standard output instead of its file.");
        return Failure::all([written, write_file(None, text)]);
    }
    written
}
