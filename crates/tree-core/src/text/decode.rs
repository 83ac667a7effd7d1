//! Bytes to text: the one place that deals with encodings and line ends.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{ReadError, ReadErrorKind};

/// No Western word has this many accented letters in a row.
const TOO_MANY_ACCENTS: usize = 4;
/// In UTF-16, Latin text has zero for every other byte. It is taken for that at half as many, in its start.
const BYTES_FOR_A_ZERO: usize = 4;
const BYTES_LOOKED_AT: usize = 1024;

/// Decodes a file as people save it, and makes every line end `\n`.
///
/// A byte-order mark is obeyed and dropped. Without one, UTF-16 is known by its zero bytes, and
/// what is not UTF-8 is Windows-1252.
///
/// # Errors
/// On binary data, on bytes that break the declared encoding, on text in another code page,
/// and on a mixture of UTF-8 with another encoding, where either reading would garble some names.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
    let (mut text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // A mark further in is left over from joining files.
    if text.contains('\r') || text.contains('\u{feff}') {
        let mut clean = String::with_capacity(text.len());
        for piece in text.split('\u{feff}') {
            let mut lines = piece.split('\r');
            clean.extend(lines.next());
            for line in lines {
                clean.push('\n');
                clean.push_str(line.strip_prefix('\n').unwrap_or(line));
            }
        }
        text = clean.into();
    }
    let fault = |offset, message| {
        Err(ReadError::at(
            ReadErrorKind::Encoding,
            &text,
            offset,
            message,
        ))
    };
    if let Some(offset) = text.find('\0') {
        return fault(
            offset,
            "a zero byte: this is not a text file; save it as UTF-8 text".into(),
        );
    }
    if encoding == WINDOWS_1252
        && let Some(offset) = foreign_text(&text)
    {
        return fault(
            offset,
            "this is neither UTF-8 nor Windows-1252; save the file as UTF-8".into(),
        );
    }
    if malformed {
        let message = format!(
            "this is not valid {}; save the file as UTF-8",
            encoding.name()
        );
        return fault(text.find('\u{fffd}').unwrap_or(0), message);
    }
    Ok(text)
}

/// Where text that was read as Windows-1252 shows another code page: it has an unassigned byte, or
/// more accented letters in a row than a Western word does.
fn foreign_text(text: &str) -> Option<usize> {
    let mut run = 0;
    text.find(|character: char| {
        run = if character.is_ascii() || "‘’“”\u{a0}".contains(character) {
            0
        } else {
            run + 1
        };
        run >= TOO_MANY_ACCENTS || (run > 0 && character.is_control())
    })
}

/// For a file with no byte-order mark. UTF-16 shows by its zero bytes, on the odd or the even
/// places.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(BYTES_LOOKED_AT)];
    let zeros = |parity| {
        head.iter()
            .skip(parity)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let even = zeros(0);
    let odd = zeros(1);
    if odd > head.len() / BYTES_FOR_A_ZERO && even < odd {
        UTF_16LE
    } else if even > head.len() / BYTES_FOR_A_ZERO && odd < even {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        // Windows-1252 forms a UTF-8 sequence only by rare accident.
        let mut sequences = 0;
        let mut faults = 0;
        for chunk in bytes.utf8_chunks() {
            sequences += chunk
                .valid()
                .chars()
                .filter(|character| !character.is_ascii())
                .count();
            faults += usize::from(!chunk.invalid().is_empty());
        }
        if sequences >= faults {
            UTF_8
        } else {
            WINDOWS_1252
        }
    }
}
