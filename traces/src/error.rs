//! What can go wrong with a file.

use std::io;
use std::path::{Path, PathBuf};

use crate::FileKind;

/// A file that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
#[non_exhaustive]
pub struct Error {
    /// The file's path, or the name that was given for a stream.
    pub path: PathBuf,
    /// What is wrong with it.
    pub problem: Problem,
}

/// What is wrong with a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum Problem {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("not a Tickscope {expected} file{}", actual_kind(*found))]
    WrongKind { expected: FileKind, found: Option<FileKind> },
    #[error("format version {found} is newer than this Tickscope, which reads up to {supported}; upgrade it")]
    Newer { found: u32, supported: u32 },
    #[error("truncated: the file ends inside the chunk at byte {offset}")]
    Truncated { offset: u64 },
    #[error("damaged at byte {offset}: {cause}")]
    Damaged { offset: u64, cause: String },
    #[error("too large: {0}")]
    TooLarge(String),
    #[error("line {line}: {cause}")]
    Encoding { line: usize, cause: &'static str },
    #[error("line {line}: {cause}: `{text}`; expected {expected}")]
    Malformed { line: u64, text: String, cause: &'static str, expected: &'static str },
    #[error("line {line} is longer than {limit}, so it is no record of a trace")]
    LongLine { line: u64, limit: String },
    #[error("{0}")]
    Unrecognized(String),
    #[error("{doubt}; choose with --format {}", candidates.join(" or --format "))]
    Ambiguous { doubt: &'static str, candidates: Vec<&'static str> },
    #[error("the header has no {column} column; name one {}", names.join(", "))]
    MissingColumn { column: &'static str, names: Vec<&'static str> },
    #[error("is empty")]
    Empty,
    #[error("holds no data access{hint}")]
    NoAccess { hint: &'static str },
}

impl Error {
    pub(crate) fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }
}

/// The end of the message about a file of the wrong kind.
fn actual_kind(found: Option<FileKind>) -> String {
    match found {
        Some(kind) => format!(" (it is a {kind} file)"),
        None => String::new(),
    }
}
