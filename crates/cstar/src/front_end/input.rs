//! The bytes of a user's file.

use std::io::{self, Read};

use tree_core::support::unpack;

/// A file is held whole, and what is read from it takes many times its size.
const MAX_BYTES: usize = 64 << 20;

/// A file's bytes, unpacked if it is gzipped.
pub fn read_bytes(file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    unpack(file)?
        .take(MAX_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    check_size(&bytes).map(|()| bytes)
}

/// Refuses more than a file may have.
pub fn check_size(bytes: &[u8]) -> io::Result<()> {
    if bytes.len() > MAX_BYTES {
        let message = format!("larger than the limit of {} MiB", MAX_BYTES >> 20);
        return Err(io::Error::other(message));
    }
    Ok(())
}
