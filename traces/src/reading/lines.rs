//! Splitting text into lines, which end in LF, CRLF or CR.

use std::io::{ErrorKind, Read};

use super::input::SAMPLE_BYTES;
use super::{Fault, Input, encoding, is_remark};
use crate::{Problem, text};

/// How many lines may stand above the records or the header, besides comments and blank lines.
pub(crate) const MAX_TITLES: usize = 2;

const MAX_LINE_BYTES: usize = 64 << 10;
/// A commit log lists every element of a vector store on one line. This must fit in the buffer.
const MAX_LOG_LINE_BYTES: usize = 192 << 10;
const EXCERPT_CHARACTERS: usize = 80;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// One line, without its end.
#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    /// The line's number, from 1.
    pub(crate) number: u64,
    pub(crate) text: &'a [u8],
}

impl<'a> Line<'a> {
    #[inline]
    fn new(number: u64, text: &'a [u8], limit: usize) -> Result<Self, Problem> {
        if text.len() > limit {
            return Err(too_long(number, limit));
        }
        // Files that were joined have a mark on later lines too.
        Ok(Self { number, text: text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) })
    }

    /// The start of the line, fit for a message.
    pub(crate) fn excerpt(self) -> String {
        let whole = String::from_utf8_lossy(self.text).replace('\t', " ");
        let start: String = whole.chars().take(EXCERPT_CHARACTERS).collect();
        let ellipsis = if start.len() < whole.len() { "..." } else { "" };
        text::printable(&start) + ellipsis
    }

    /// The error for this line, which has `fault` where a record of the `expected` form should be.
    #[cold]
    pub(crate) fn malformed(self, fault: Fault, expected: &'static str) -> Problem {
        let cause = match fault {
            Fault::Form => "not a record",
            Fault::Value(cause) => cause,
        };
        Problem::Malformed { line: self.number, text: self.excerpt(), cause, expected }
    }
}

/// Lends the lines of a text one at a time, from a buffer of a fixed size.
pub(crate) struct Lines {
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[start..end]`.
    start: usize,
    end: usize,
    /// Whether the reader has no more bytes. The buffer may still have some.
    has_ended: bool,
    lines_read: u64,
    line_limit: usize,
}

impl Lines {
    /// The lines of a trace.
    pub(crate) fn new(input: Input) -> Result<Self, Problem> {
        let mut lines = Self::with_limit(input, MAX_LINE_BYTES)?;
        lines.skip_preamble()?;
        Ok(lines)
    }

    /// The lines of a log. No preamble is dropped, since some simulators start every line with `#`.
    pub(super) fn of_log(input: Input) -> Result<Self, Problem> {
        Self::with_limit(input, MAX_LOG_LINE_BYTES)
    }

    fn with_limit(input: Input, line_limit: usize) -> Result<Self, Problem> {
        let reader = encoding::decode(input);
        let buffer = vec![0; SAMPLE_BYTES];
        let mut lines =
            Self { reader, buffer, start: 0, end: 0, has_ended: false, lines_read: 0, line_limit };
        lines.fill()?;
        if encoding::is_binary(&lines.buffer[..lines.end]) {
            return Err(Problem::Unrecognized("is binary data, and no trace in a known format".into()));
        }
        Ok(lines)
    }

    /// Whether the text has ended inside the line that was read last.
    pub(super) fn ended_mid_line(&self) -> bool {
        let last = self.buffer[..self.end].last();
        self.has_ended && self.start == self.end && last.is_some_and(|byte| !matches!(byte, b'\n' | b'\r'))
    }

    /// Drops leading comments that would crowd the records out of the sample, but for the last: it may be a header.
    fn skip_preamble(&mut self) -> Result<(), Problem> {
        while !self.has_ended {
            let mut remarks = 0;
            let mut last_remark_start = 0;
            let mut position = 0;
            while let Some(extent) = first_line(&self.buffer[position..self.end], false) {
                let text = &self.buffer[position..][..extent.text_bytes];
                let line = Line::new(self.lines_read + remarks + 1, text, self.line_limit)?;
                if !is_remark(line.text) {
                    break;
                }
                remarks += 1;
                last_remark_start = position;
                position += extent.total_bytes;
            }
            if last_remark_start < MAX_LINE_BYTES {
                break;
            }
            self.start = last_remark_start;
            self.lines_read += remarks - 1;
            self.fill()?;
        }
        Ok(())
    }

    /// The next lines, as many as are buffered, without consuming them.
    pub(crate) fn sample(&self) -> Result<Vec<Line<'_>>, Problem> {
        let mut rest = &self.buffer[self.start..self.end];
        let mut sample = Vec::new();
        let mut number = self.lines_read + 1;
        while let Some(extent) = first_line(rest, self.has_ended) {
            sample.push(Line::new(number, &rest[..extent.text_bytes], self.line_limit)?);
            rest = &rest[extent.total_bytes..];
            number += 1;
        }
        // One byte more is allowed for a CR whose LF has not been read yet.
        if rest.len() > self.line_limit + 1 {
            return Err(too_long(number, self.line_limit));
        }
        Ok(sample)
    }

    /// Consumes the lines up to that of `number`, and it too.
    pub(crate) fn skip_through(&mut self, number: u64) -> Result<(), Problem> {
        while self.lines_read < number && self.next()?.is_some() {}
        Ok(())
    }

    /// Consumes the next line. It is `None` at the end of the text.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<Line<'_>>, Problem> {
        loop {
            let start = self.start;
            if let Some(extent) = first_line(&self.buffer[start..self.end], self.has_ended) {
                self.start += extent.total_bytes;
                self.lines_read += 1;
                let text = &self.buffer[start..start + extent.text_bytes];
                return Line::new(self.lines_read, text, self.line_limit).map(Some);
            }
            if self.has_ended {
                return Ok(None);
            }
            if self.end - start > self.line_limit + 1 {
                return Err(too_long(self.lines_read + 1, self.line_limit));
            }
            self.refill()?;
        }
    }

    /// Reads until the buffer is full or the text has ended.
    fn fill(&mut self) -> Result<(), Problem> {
        while !self.has_ended && self.end - self.start < self.buffer.len() {
            self.refill()?;
        }
        Ok(())
    }

    /// Moves the unread bytes to the buffer's start, and reads once into the room after them.
    fn refill(&mut self) -> Result<(), Problem> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.end -= self.start;
            self.start = 0;
        }
        match self.reader.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.has_ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

/// The length of a line without and with its end.
struct LineExtent {
    text_bytes: usize,
    total_bytes: usize,
}

/// Measures the first line of `bytes`, if all of it is there. `has_ended` says that no more bytes will follow.
#[inline(always)]
fn first_line(bytes: &[u8], has_ended: bool) -> Option<LineExtent> {
    let Some(text_bytes) = memchr::memchr2(b'\n', b'\r', bytes) else {
        let is_whole = has_ended && !bytes.is_empty();
        return is_whole.then_some(LineExtent { text_bytes: bytes.len(), total_bytes: bytes.len() });
    };
    match bytes[text_bytes..] {
        [b'\r', b'\n', ..] => Some(LineExtent { text_bytes, total_bytes: text_bytes + 2 }),
        // An LF may follow.
        [b'\r'] if !has_ended => None,
        _ => Some(LineExtent { text_bytes, total_bytes: text_bytes + 1 }),
    }
}

#[cold]
fn too_long(line: u64, limit: usize) -> Problem {
    Problem::LongLine { line, limit: text::size(limit as u64) }
}
