//! What an output path leads to, through any links.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Destination {
    StandardOutput,
    StandardError,
    /// A pipe, a device or a file that is open already. It must be written to and not replaced.
    Stream(PathBuf),
    /// A plain file, which need not exist yet.
    File(PathBuf),
}

impl Destination {
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::StandardOutput);
        }
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let names_a_folder =
                path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
            let (Some(folder), Some(name), false) =
                (path.parent(), path.file_name(), names_a_folder)
            else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = fs::canonicalize(folder)?;
            let here = folder.join(name);
            if is_folder_of_open_files(&folder) {
                return Ok(match name.to_str() {
                    Some("1") if is_own(&folder) => Self::StandardOutput,
                    Some("2") if is_own(&folder) => Self::StandardError,
                    _ => Self::Stream(here),
                });
            }
            match fs::symlink_metadata(&here) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&here)?),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(here)),
                _ => return Ok(Self::File(here)),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }
}

fn is_folder_of_open_files(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

fn is_own(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || folder.starts_with(format!("/proc/{}", std::process::id()))
}
