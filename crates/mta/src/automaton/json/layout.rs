//! JSON for an object of long lists: a line for each field and each item, and none within an item.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, Serializer};

/// The number of brackets that are open within the outer object, and within one of its lists.
const IN_OBJECT: usize = 1;
const IN_LIST: usize = 2;

#[derive(Default)]
struct ItemPerLine {
    depth: usize,
}

impl Formatter for ItemPerLine {
    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        writer.write_all(b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        CompactFormatter.begin_object_key(writer, first)?;
        if self.depth == IN_OBJECT {
            writer.write_all(b"\n  ")?;
        }
        Ok(())
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(if self.depth == IN_OBJECT { b": " } else { b":" })
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(if self.depth == IN_OBJECT {
            b"\n}\n"
        } else {
            b"}"
        })?;
        self.depth -= 1;
        Ok(())
    }

    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.depth += 1;
        writer.write_all(b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        CompactFormatter.begin_array_value(writer, first)?;
        if self.depth == IN_LIST {
            writer.write_all(b"\n    ")?;
        }
        Ok(())
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(if self.depth == IN_LIST {
            b"\n  ]"
        } else {
            b"]"
        })?;
        self.depth -= 1;
        Ok(())
    }
}

pub(super) fn to_string(object: &impl Serialize) -> String {
    let mut bytes = Vec::new();
    let mut serializer = Serializer::with_formatter(&mut bytes, ItemPerLine::default());
    object
        .serialize(&mut serializer)
        .expect("strings, numbers and lists can be written to memory");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}
