//! The loop that turns lines into batches of accesses.

use super::MemoryAccess;
use super::record::resembles_record;
use crate::reading::{Fault, Lines, MAX_TITLES, is_remark};
use crate::{ColumnMap, Problem};

/// A batch ends once it has this many accesses.
pub(super) const BATCH_ACCESSES: usize = 4096;

/// A trace that is being read, in any format.
pub(super) trait Reader: Send {
    /// Appends a batch, and says whether more may follow.
    fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> Result<bool, Problem>;

    /// Where the format finds each part of an access.
    fn columns(&self) -> ColumnMap;
}

/// The map of a format that keeps the three parts of every access in these places.
pub(super) fn columns(address: &str, size: &str, op: &str) -> ColumnMap {
    ColumnMap::of(&[("address", address), ("size", size), ("op", op)])
}

/// A format with one record a line.
pub(super) trait Parser: Send + Sized + 'static {
    /// The form of a record, for messages.
    const EXPECTED: &'static str;

    /// Appends the line's accesses, or nothing if it fails. Comments and blank lines may fail.
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault>;

    /// Where the format finds each part of an access.
    fn columns(&self) -> ColumnMap;

    /// A reader that parses `lines`, which may start with titles.
    fn into_reader(self, lines: Lines) -> Box<dyn Reader> {
        Box::new(TextReader { parser: self, lines, titles_left: MAX_TITLES })
    }
}

/// Gives each line to a parser, and passes over comments and titles.
pub(super) struct TextReader<P> {
    pub(super) parser: P,
    pub(super) lines: Lines,
    /// How many more lines that do not parse may be taken for titles.
    pub(super) titles_left: usize,
}

impl<P: Parser> Reader for TextReader<P> {
    fn columns(&self) -> ColumnMap {
        self.parser.columns()
    }

    fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> Result<bool, Problem> {
        let full = batch.len() + BATCH_ACCESSES;
        while batch.len() < full {
            let Some(line) = self.lines.next()? else { return Ok(false) };
            // Parsing comes first, so that records do not pay for what else a line may be.
            match self.parser.parse(line.text, batch) {
                Ok(()) => self.titles_left = 0,
                Err(_) if is_remark(line.text) => {}
                Err(_) if self.titles_left > 0 && !resembles_record(line.text) => self.titles_left -= 1,
                Err(fault) => return Err(line.malformed(fault, P::EXPECTED)),
            }
        }
        Ok(true)
    }
}
