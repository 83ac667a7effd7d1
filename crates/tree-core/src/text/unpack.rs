//! Gzip, and the names of the packings that are not read.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

const GZIP: [u8; 2] = [0x1f, 0x8b];
/// As much as a pipe holds.
const BUFFER_BYTES: usize = 64 << 10;
/// Each packing's mark, with its offset.
const OTHER_PACKINGS: [(usize, &[u8], &str); 6] = [
    (4, b"1AY&SY", "packed with bzip2; unpack it, or use gzip"),
    (0, b"\xfd7zXZ\0", "packed with xz; unpack it, or use gzip"),
    (
        0,
        b"\x28\xb5\x2f\xfd",
        "packed with zstd; unpack it, or use gzip",
    ),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it"),
    (
        257,
        b"ustar\0",
        "a tar archive; unpack it, and give its files",
    ),
    (
        257,
        b"ustar  \0",
        "a tar archive; unpack it, and give its files",
    ),
];

/// The members of a gzip file, one after the other. As for `gzip`, zeros after one are padding.
struct Members<R> {
    /// There is none once the file has ended.
    member: Option<GzDecoder<R>>,
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            match member.read(buffer).map_err(explain)? {
                0 if skip_zeros(member.get_mut())? => {
                    self.member = self
                        .member
                        .take()
                        .map(|done| GzDecoder::new(done.into_inner()));
                }
                0 => self.member = None,
                count => return Ok(count),
            }
        }
        Ok(0)
    }
}

fn explain(error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        kind @ (InvalidData | InvalidInput | UnexpectedEof) => io::Error::new(
            kind,
            format!("this gzip file is damaged or cut short: {error}"),
        ),
        _ => error,
    }
}

/// Tells whether anything follows them.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!bytes.is_empty());
        }
        source.consume(zeros);
    }
}

/// A file's bytes, unpacked if it is gzipped. It waits for no more than the first read gives, so a pipe
/// can be answered line by line.
///
/// # Errors
/// If the file cannot be read, or is packed in some other way.
pub fn unpack<'a>(file: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let file: Box<dyn Read + 'a> = Box::new(file);
    let mut source = BufReader::with_capacity(BUFFER_BYTES, file);
    let head = source.fill_buf()?;
    if head.starts_with(&GZIP) || head == &GZIP[..1] {
        let member = Some(GzDecoder::new(source));
        source = BufReader::with_capacity(BUFFER_BYTES, Box::new(Members { member }));
    }
    let head = source.fill_buf()?;
    for (offset, mark, what) in OTHER_PACKINGS {
        if head
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(mark))
        {
            let message = format!("this file is {what}");
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
    }
    Ok(Box::new(source))
}
