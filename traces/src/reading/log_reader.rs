//! The lines of another tool's log, for parsers in other crates.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{Fault, Input, Lines};
use crate::{Error, Problem};

/// Streams a text log: plain, gzip, xz or zstd, in UTF-8 or UTF-16, with any line ends.
pub struct LogReader {
    name: PathBuf,
    lines: Lines,
    line_number: u64,
}

impl LogReader {
    /// Starts to read `reader`, which errors call `name`.
    pub fn new(name: &Path, reader: Box<dyn Read + Send>) -> Result<Self, Error> {
        let input = Input::new(reader).map_err(|error| Error::new(name, error))?;
        let lines = Lines::of_log(input).map_err(|problem| Error::new(name, problem))?;
        Ok(Self { name: name.to_owned(), lines, line_number: 0 })
    }

    /// Gives lines to `parse` until it accepts one, and returns false if the log ends first.
    ///
    /// An error from `parse` is the cause in a message that quotes the line and says what was `expected`.
    pub fn find(
        &mut self,
        expected: &'static str,
        mut parse: impl FnMut(&[u8]) -> Result<bool, &'static str>,
    ) -> Result<bool, Error> {
        let named = |problem| Error::new(&self.name, problem);
        while let Some(line) = self.lines.next().map_err(named)? {
            self.line_number = line.number;
            match parse(line.text) {
                Ok(true) => return Ok(true),
                Ok(false) => {}
                Err(cause) => return Err(named(line.malformed(Fault::Value(cause), expected))),
            }
        }
        Ok(false)
    }

    /// The number of the line that was read last, from 1.
    pub fn line_number(&self) -> u64 {
        self.line_number
    }

    /// Whether that line is the last and has no line end, as when its writer was killed.
    pub fn ended_mid_line(&self) -> bool {
        self.lines.ended_mid_line()
    }

    /// An error about the log as a whole.
    pub fn error(&self, problem: Problem) -> Error {
        Error::new(&self.name, problem)
    }
}
