//! Files that are being written in place of others. None is left behind, even at Ctrl-C.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Those that exist. It is locked while one is made or put in its place.
static EXISTING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn existing() -> MutexGuard<'static, Vec<PathBuf>> {
    EXISTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes them all, and lets no other be made until `then` has ended.
pub(super) fn remove_all_and<T>(then: impl FnOnce() -> T) -> T {
    let existing = existing();
    for path in existing.iter() {
        let _ = fs::remove_file(path);
    }
    then()
}

/// A new file beside the one that it is to replace.
pub(super) struct Temporary {
    path: PathBuf,
    target: PathBuf,
    /// Whether it has the owner of the file that it replaces, if there is one.
    has_the_owner: bool,
}

impl Temporary {
    pub(super) fn beside(target: PathBuf) -> io::Result<(Self, File)> {
        let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let (file, path) = {
            let mut existing = existing();
            let made = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
            let (file, path) = made.keep()?;
            existing.push(path.clone());
            (file, path)
        };
        let mut temporary = Self {
            path,
            target,
            has_the_owner: true,
        };
        if let Ok(replaced) = fs::metadata(&temporary.target) {
            temporary.has_the_owner = give_owner(&file, &replaced);
            file.set_permissions(replaced.permissions())?;
        }
        Ok((temporary, file))
    }

    /// Puts it in its place. If only another user could give it the owner, its bytes are copied into
    /// the old file instead, where that is allowed.
    pub(super) fn persist(self) -> io::Result<()> {
        let _existing = existing();
        if !self.has_the_owner
            && let Ok(mut old) = File::options()
                .write(true)
                .truncate(true)
                .open(&self.target)
        {
            return io::copy(&mut File::open(&self.path)?, &mut old).map(drop);
        }
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut existing = existing();
        // It is gone already if it has been renamed.
        let _ = fs::remove_file(&self.path);
        existing.retain(|path| *path != self.path);
    }
}

#[cfg(unix)]
fn give_owner(file: &File, replaced: &fs::Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    let has_it = |own: fs::Metadata| own.uid() == replaced.uid() && own.gid() == replaced.gid();
    file.metadata().is_ok_and(has_it)
        || fchown(file, Some(replaced.uid()), Some(replaced.gid())).is_ok()
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &fs::Metadata) -> bool {
    true
}
