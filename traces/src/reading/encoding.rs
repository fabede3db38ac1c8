//! Telling text from binary data, and UTF-16 from UTF-8.

use std::io::{self, Cursor, ErrorKind, Read};

use super::Input;

/// How much of its start an encoding is recognized by.
const EXAMINED_BYTES: usize = 1024;
/// How much UTF-16 is decoded at a time.
const CHUNK_BYTES: u64 = 32 << 10;

/// A byte order, as the function that makes a UTF-16 code unit of two bytes.
type ToUnit = fn([u8; 2]) -> u16;

/// `input` in UTF-8, or in whichever superset of ASCII it already has.
pub(super) fn decode(input: Input) -> Box<dyn Read + Send> {
    match utf16_order(input.head()) {
        Some(to_unit) => Box::new(Utf16 { source: input.into_reader(), to_unit, decoded: Cursor::default() }),
        None => input.into_reader(),
    }
}

/// Whether over a sixteenth of the first decoded bytes are control characters that text does not have.
pub(super) fn is_binary(bytes: &[u8]) -> bool {
    let start = examined(bytes);
    // Text may have blanks and line ends (9 to 13), and a terminal's escapes (27).
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
    controls * 16 > start.len()
}

/// The byte order of text that starts with `head`, if it is UTF-16.
///
/// Without a byte order mark, it is the order in which most characters are ASCII.
pub(super) fn utf16_order(head: &[u8]) -> Option<ToUnit> {
    let (pairs, _) = examined(head).as_chunks::<2>();
    let is_mostly_ascii = |to_unit: ToUnit| {
        let ascii = pairs.iter().filter(|&&pair| matches!(to_unit(pair), 9..=126)).count();
        ascii * 2 > pairs.len()
    };
    match head {
        [0xff, 0xfe, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] => Some(u16::from_be_bytes),
        _ if is_mostly_ascii(u16::from_le_bytes) => Some(u16::from_le_bytes),
        _ if is_mostly_ascii(u16::from_be_bytes) => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn examined(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(EXAMINED_BYTES)]
}

/// Reads UTF-16 as UTF-8.
struct Utf16 {
    source: Box<dyn Read + Send>,
    to_unit: ToUnit,
    decoded: Cursor<Vec<u8>>,
}

impl Utf16 {
    fn decode_chunk(&mut self) -> io::Result<String> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
        self.source.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        let (pairs, []) = chunk.as_chunks() else {
            let message = "truncated: the UTF-16 text ends inside a character";
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        };
        // A surrogate pair across two chunks is lost, which is harmless: records are ASCII.
        let characters = char::decode_utf16(pairs.iter().copied().map(self.to_unit));
        Ok(characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    }
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_drained = self.decoded.position() == self.decoded.get_ref().len() as u64;
        if is_drained {
            self.decoded = Cursor::new(self.decode_chunk()?.into_bytes());
        }
        self.decoded.read(buffer)
    }
}
