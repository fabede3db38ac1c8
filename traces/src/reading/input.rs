//! A stream whose start can be examined before it is read.

use std::io::{self, Cursor, Read};

use super::{archive, encoding};

/// How much of its start a trace is recognized by.
pub(super) const SAMPLE_BYTES: usize = 256 << 10;

/// The decompressed bytes of a trace.
pub(crate) struct Input {
    /// The first bytes, which have been read ahead.
    head: Vec<u8>,
    rest: Box<dyn Read + Send>,
}

impl Input {
    /// Unpacks `reader` if it is compressed, and reads its first [`SAMPLE_BYTES`] ahead.
    pub(crate) fn new(reader: Box<dyn Read + Send>) -> io::Result<Self> {
        let packed = Self::peek(reader, archive::MAGIC_BYTES)?;
        let input = Self::peek(archive::unpack(packed)?, SAMPLE_BYTES)?;
        archive::refuse_tar(input.head())?;
        Ok(input)
    }

    /// Reads the first `bytes` of `reader` ahead.
    fn peek(mut reader: Box<dyn Read + Send>, bytes: usize) -> io::Result<Self> {
        let mut head = Vec::with_capacity(bytes);
        reader.by_ref().take(bytes as u64).read_to_end(&mut head)?;
        // A terminal would wait for more if it were read again after its end.
        let rest = if head.len() < bytes { Box::new(io::empty()) } else { reader };
        Ok(Self { head, rest })
    }

    /// The start of the stream, or all of a short one.
    pub(crate) fn head(&self) -> &[u8] {
        &self.head
    }

    /// Whether it is no text in any encoding that is read.
    pub(crate) fn is_binary(&self) -> bool {
        encoding::utf16_order(&self.head).is_none() && encoding::is_binary(&self.head)
    }

    /// The whole stream, head included.
    pub(crate) fn into_reader(self) -> Box<dyn Read + Send> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}
