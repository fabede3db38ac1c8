//! The words and numbers by which traces say what a request does.

use super::Op::{self, Delete, Read, Scan, Write};
use super::blkparse;
use crate::reading::{Fault, lookup};

/// The most common come first, since they are tried in order.
const WORDS: &[(&str, Op)] = &[
    ("get", Read),
    ("r", Read),
    ("read", Read),
    ("w", Write),
    ("write", Write),
    ("set", Write),
    ("gets", Read),
    ("get_lease", Read),
    ("set_lease", Write),
    ("put", Write),
    ("add", Write),
    ("replace", Write),
    ("cas", Write),
    ("append", Write),
    ("prepend", Write),
    ("incr", Write),
    ("decr", Write),
    ("update", Write),
    ("insert", Write),
    ("scan", Scan),
    ("delete", Delete),
    ("del", Delete),
    // SCSI's reads and writes of 6, 10, 12 and 16 bytes.
    ("28", Read),
    ("2a", Write),
    ("08", Read),
    ("0a", Write),
    ("8", Read),
    ("a", Write),
    ("a8", Read),
    ("aa", Write),
    ("88", Read),
    ("8a", Write),
];

/// How a format writes its ops.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OpStyle {
    /// As words, or as 0 for a read and 1 for a write.
    Usual,
    /// As words, or as 1 for a read and 0 for a write.
    OneIsRead,
    /// As usual, but a blank is a read. SYSTOR leaves the type out where a request got no response.
    BlankIsRead,
    /// As `blkparse`'s flags.
    Blkparse,
}

impl OpStyle {
    /// The op that `cell` stands for.
    #[inline]
    pub fn parse(self, cell: &[u8]) -> Result<Op, Fault> {
        match (self, cell) {
            (Self::Blkparse, _) => blkparse::op(cell),
            (Self::BlankIsRead, []) => Ok(Read),
            (Self::OneIsRead, b"0" | b"0.0") => Ok(Write),
            (Self::OneIsRead, b"1" | b"1.0") => Ok(Read),
            (_, b"0" | b"0.0") => Ok(Read),
            (_, b"1" | b"1.0") => Ok(Write),
            _ => lookup(cell, WORDS)
                .map_err(|_| Fault::Value("the operation is no read, write, scan or delete")),
        }
    }

    /// What a report adds to the name of the op's column.
    pub fn remark(self) -> &'static str {
        match self {
            Self::OneIsRead => ", where 1 is a read",
            Self::BlankIsRead => ", where a blank is a read",
            Self::Usual | Self::Blkparse => "",
        }
    }
}
