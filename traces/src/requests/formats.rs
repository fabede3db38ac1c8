//! The formats' names, and choosing a reader.

use std::fmt;

use super::binary::{self, BinaryReader, BinaryRecord};
use super::text::TextPlan;
use super::{Options, Reader, blkparse, headed, headless};
use crate::reading::{Input, Line, Lines};
use crate::{Problem, text};

/// A format of block or key-value trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format(pub(super) &'static str);

impl Format {
    const ORACLE: Self = Self("oracleGeneral");
    pub(super) const BLKPARSE: Self = Self("blkparse");
    pub(super) const KEYS: Self = Self("keys");
    pub(super) const CSV: Self = Self("csv");
    pub(super) const META: Self = Self("meta");
    pub(super) const SYSTOR: Self = Self("systor");
    /// The binary formats. All but the first are Caffeine's, under its names: nothing in their bytes tells them apart.
    const BINARY: [(Self, BinaryRecord); 5] = [
        (Self::ORACLE, BinaryRecord::Oracle),
        (Self("cache2k"), BinaryRecord::ShortKey),
        (Self("cloud-physics"), BinaryRecord::ShortKey),
        (Self("corda"), BinaryRecord::LongKey),
        (Self("scarab"), BinaryRecord::LongKey),
    ];

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        let binary = Self::BINARY.map(|(format, _)| format);
        let others = [Self::BLKPARSE, Self::META, Self::SYSTOR, Self::KEYS, Self::CSV];
        binary.into_iter().chain(headless::formats()).chain(others)
    }

    /// The format with this name, in any letter case. The error lists the formats.
    pub fn named(name: &str) -> Result<Self, String> {
        Self::all().find(|format| format.0.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            format!("no format is called `{}`; there are {}", text::printable(name), Self::names())
        })
    }

    /// The names of all formats, as a list for a message.
    pub(super) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.0
    }

    /// Whether its columns go by a header, or by what the user says.
    fn is_table(self) -> bool {
        [Self::CSV, Self::META, Self::SYSTOR].contains(&self)
    }

    /// The layout of its records, if it is binary.
    fn binary_record(self) -> Option<BinaryRecord> {
        let (_, record) = Self::BINARY.into_iter().find(|&(format, _)| format == self)?;
        Some(record)
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Starts to read `input` as `options` say, or else in the format that fits.
pub(super) fn start(input: Input, options: &Options) -> Result<(Format, Reader), Problem> {
    let known = match options.format {
        None if binary::is_oracle(input.head()) => Some(Format::ORACLE),
        named => named,
    };
    if let Some(format) = known {
        if !format.is_table() && !options.columns.is_empty() {
            return Err(Problem::Unrecognized(format!(
                "{} has fixed columns, and takes no --column",
                format.name()
            )));
        }
        if let Some(record) = format.binary_record() {
            return Ok((format, Reader::Binary(BinaryReader::new(input, record))));
        }
    } else if input.is_binary() {
        return Err(Problem::Unrecognized(
            "is binary data, and no oracleGeneral trace; for one of Caffeine's, give --format cache2k or \
             cloud-physics (keys of 4 bytes), or corda or scarab (8 bytes)"
                .to_owned(),
        ));
    }

    let lines = Lines::new(input)?;
    let plan = plan_text(&lines.sample()?, options)?;
    let format = options.format.unwrap_or(plan.format);
    Ok((format, Reader::Text(Box::new(plan.start(lines)?))))
}

/// Decides how a text is read: by its header, by the user's numbers, or as a format without a header.
fn plan_text(sample: &[Line], options: &Options) -> Result<TextPlan, Problem> {
    if options.format.is_none_or(Format::is_table)
        && let Some(plan) = headed::plan(sample, options)?
    {
        return Ok(plan);
    }
    if !options.columns.is_empty() {
        return headless::plan_numbered(sample, &options.columns);
    }
    match options.format {
        Some(format) if format.is_table() => Err(headed::missing_key()),
        Some(Format::BLKPARSE) => Ok(blkparse::plan(sample)),
        None if blkparse::fits(sample) => Ok(blkparse::plan(sample)),
        named => headless::plan(sample, named),
    }
}
