//! Opening input files, and telling their kinds apart by their first bytes.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tickscope_traces::FileKind;

use crate::error::About;
use crate::{Error, ErrorKind, Misuse};

const ELF_MAGIC: &[u8] = b"\x7fELF";
/// Enough of a file's start to tell its kind.
const MAGIC_BYTES: u64 = 8;

/// The kinds of file that hold a program's run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// A program, which has yet to run.
    Elf,
    /// What a window read.
    Trace,
    /// What a window did.
    Metrics,
}

impl InputKind {
    pub(crate) fn detect(start: &[u8]) -> Option<Self> {
        match FileKind::detect(start) {
            Some(FileKind::Trace) => Some(Self::Trace),
            Some(_) => Some(Self::Metrics),
            None if start.starts_with(ELF_MAGIC) => Some(Self::Elf),
            None => None,
        }
    }

    /// As reports give it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Elf => "elf",
            Self::Trace => "trace",
            Self::Metrics => "metrics",
        }
    }
}

/// The kind of the file at `path`. Any other file is an error.
pub fn kind_of(path: &Path) -> Result<InputKind, Error> {
    let mut file = File::open(path).about(path.display())?;
    let start = read_start(&mut file).about(path.display())?;
    InputKind::detect(&start)
        .ok_or(ErrorKind::UnknownInput { is_empty: start.is_empty() })
        .about(path.display())
}

/// Takes the bytes that [`InputKind::detect`] needs.
pub(crate) fn read_start(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    reader.take(MAGIC_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

/// A file or standard input, to be read once from its start.
pub(crate) struct InputStream {
    /// For reports and messages.
    pub name: String,
    pub reader: Box<dyn Read + Send>,
}

impl InputStream {
    pub fn open(path: &Path) -> Result<Self, Error> {
        if is_standard_input(path) {
            return Ok(Self { name: "standard input".to_owned(), reader: Box::new(io::stdin()) });
        }
        let file = File::open(path).about(path.display())?;
        Ok(Self { name: path.display().to_string(), reader: Box::new(file) })
    }
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn check_standard_input(paths: &[PathBuf]) -> Result<(), Misuse> {
    let readers = paths.iter().filter(|path| is_standard_input(path)).count();
    if readers > 1 { Err(Misuse::StandardInputTwice) } else { Ok(()) }
}
