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

#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    /// From 1.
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
        text::printable(&start) + if start.len() < whole.len() { "..." } else { "" }
    }

    #[cold]
    pub(crate) fn malformed(self, fault: Fault, expected: &'static str) -> Problem {
        let cause = match fault {
            Fault::Form => "not a record",
            Fault::Value(cause) => cause,
        };
        Problem::Malformed { line: self.number, text: self.excerpt(), cause, expected }
    }
}

pub(crate) struct Lines {
    reader: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[start..end]`.
    start: usize,
    end: usize,
    has_ended: bool,
    lines_read: u64,
    line_limit: usize,
}

impl Lines {
    pub(crate) fn new(input: Input) -> Result<Self, Problem> {
        let mut lines = Self::with_limit(input, MAX_LINE_BYTES)?;
        lines.skip_preamble()?;
        Ok(lines)
    }

    /// Drops no preamble, since some simulators start every line with `#`.
    pub(super) fn of_log(input: Input) -> Result<Self, Problem> {
        Self::with_limit(input, MAX_LOG_LINE_BYTES)
    }

    fn with_limit(input: Input, line_limit: usize) -> Result<Self, Problem> {
        let (reader, buffer) = (encoding::decode(input), vec![0; SAMPLE_BYTES]);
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
            let (mut remarks, mut last, mut next) = (0, 0, 0);
            while let Some((length, step)) = first_line(&self.buffer[next..self.end], false)
                && is_remark(
                    Line::new(
                        self.lines_read + remarks + 1,
                        &self.buffer[next..][..length],
                        self.line_limit,
                    )?
                    .text,
                )
            {
                (remarks, last, next) = (remarks + 1, next, next + step);
            }
            if last < MAX_LINE_BYTES {
                break;
            }
            self.start = last;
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
        while let Some((length, next)) = first_line(rest, self.has_ended) {
            sample.push(Line::new(number, &rest[..length], self.line_limit)?);
            rest = &rest[next..];
            number += 1;
        }
        if rest.len() > self.line_limit + 1 { Err(too_long(number, self.line_limit)) } else { Ok(sample) }
    }

    /// Consumes the lines up to that of `number`, and it too.
    pub(crate) fn skip_through(&mut self, number: u64) -> Result<(), Problem> {
        while self.lines_read < number && self.next()?.is_some() {}
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<Line<'_>>, Problem> {
        loop {
            let start = self.start;
            if let Some((length, next)) = first_line(&self.buffer[start..self.end], self.has_ended) {
                self.start += next;
                self.lines_read += 1;
                return Line::new(self.lines_read, &self.buffer[start..start + length], self.line_limit)
                    .map(Some);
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

    fn fill(&mut self) -> Result<(), Problem> {
        while !self.has_ended && self.end - self.start < self.buffer.len() {
            self.refill()?;
        }
        Ok(())
    }

    fn refill(&mut self) -> Result<(), Problem> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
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

/// The length of the first line without and with its end, if all of it is there.
#[inline(always)]
fn first_line(bytes: &[u8], has_ended: bool) -> Option<(usize, usize)> {
    let Some(length) = memchr::memchr2(b'\n', b'\r', bytes) else {
        return (has_ended && !bytes.is_empty()).then_some((bytes.len(), bytes.len()));
    };
    match bytes[length..] {
        [b'\r', b'\n', ..] => Some((length, length + 2)),
        [b'\r'] if !has_ended => None,
        _ => Some((length, length + 1)),
    }
}

#[cold]
fn too_long(line: u64, limit: usize) -> Problem {
    Problem::LongLine { line, limit: text::size(limit as u64) }
}
