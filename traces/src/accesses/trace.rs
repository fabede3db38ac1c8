//! A memory trace that is being read.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::reader::Reader;
use super::{Format, MemoryAccess, Options};
use crate::reading::Input;
use crate::{ColumnMap, Error, Problem};

/// Another tool's trace of memory accesses, streamed in constant memory.
#[non_exhaustive]
pub struct MemoryTrace {
    name: PathBuf,
    format: Format,
    reader: Box<dyn Reader>,
    has_accesses: bool,
}

impl MemoryTrace {
    /// Opens a file or a pipe, plain or compressed. Without a `format`, its content decides.
    pub fn open(path: &Path, format: Option<Format>) -> Result<Self, Error> {
        if path.is_dir() {
            let error = io::Error::new(io::ErrorKind::IsADirectory, "is a directory, not a trace");
            return Err(Error::new(path, error));
        }
        let file = File::open(path).map_err(|error| Error::new(path, error))?;
        Self::new(path, Box::new(file), format)
    }

    /// Reads from a stream, such as standard input, which errors call `name`.
    pub fn new(name: &Path, reader: Box<dyn Read + Send>, format: Option<Format>) -> Result<Self, Error> {
        Self::with_options(name, reader, &Options { format, ..Options::default() })
    }

    /// As [`new`](Self::new), for a table whose columns the caller names.
    pub fn with_options(name: &Path, reader: Box<dyn Read + Send>, options: &Options) -> Result<Self, Error> {
        let input = Input::new(reader).map_err(|error| Error::new(name, error))?;
        if input.head().is_empty() {
            return Err(Error::new(name, Problem::Empty));
        }
        let (format, reader) = Format::start(input, options).map_err(|problem| Error::new(name, problem))?;
        Ok(Self { name: name.to_owned(), format, reader, has_accesses: false })
    }

    /// The format that was given or detected.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Where the reader finds the `address`, the `size` and the `op`.
    pub fn columns(&self) -> ColumnMap {
        self.reader.columns()
    }

    /// Appends some thousands of accesses to `batch`.
    ///
    /// Returns false once the input has ended; that last call may append too.
    pub fn read(&mut self, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error> {
        let before = batch.len();
        let has_more = self.reader.read(batch).map_err(|problem| Error::new(&self.name, problem))?;
        self.has_accesses |= batch.len() > before;
        if !has_more && !self.has_accesses {
            return Err(Error::new(&self.name, Problem::NoAccess { hint: self.format.hint_if_empty() }));
        }
        Ok(has_more)
    }
}

impl fmt::Debug for MemoryTrace {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("MemoryTrace");
        fields.field("name", &self.name).field("format", &self.format).finish_non_exhaustive()
    }
}
