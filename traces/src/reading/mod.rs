//! What the readers of other tools' traces share: archives, encodings, lines, fields and tables.
//!
//! Everything streams, without seeking, and works on bytes: no line is allocated or checked for UTF-8.

mod archive;
mod encoding;
mod fields;
mod header;
mod input;
mod lines;
mod log_reader;
mod number;
mod table;

pub(crate) use fields::{Fields, is_remark, lookup};
pub(crate) use header::{ColumnNames, DELIMITERS, Header};
pub(crate) use input::Input;
pub(crate) use lines::{Line, Lines, MAX_TITLES};
pub use log_reader::LogReader;
pub(crate) use number::{Base, Notation, has_hex_prefix, parse_number};
pub(crate) use table::{Cells, without_comment};

/// Whether `holds` is true of at least nine in ten of `values`. Real traces have a few odd records.
pub(crate) fn mostly<T: Copy>(values: &[T], holds: impl Fn(T) -> bool) -> bool {
    let holding = values.iter().filter(|&&value| holds(value)).count();
    10 * holding >= 9 * values.len()
}

/// Why a line is no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It does not have the format's form.
    Form,
    /// It has the form, but a value is impossible, for this reason.
    Value(&'static str),
}
