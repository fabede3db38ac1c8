//! Choosing the text format that fits a sample best.
//!
//! Each format parses the first lines of the trace and reports a [`Fit`], and the greatest fit wins. For example,
//! both `lackey` and `rw` parse the line ` L 1a00,8`, but only `lackey` finds its own marks in it, so it wins.
//! `1 1000` is a write to `dinero` and a read to `ramulator-cpu`. Their fits are equal, so the user has to choose.

use super::Format;
use super::reader::Parser;
use super::record::resembles_record;
use crate::Problem;
use crate::reading::{Fault, Fields, Line, is_remark};

/// What a format's own rule says of a sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    /// The sample does not have this format.
    #[default]
    None,
    /// The sample has this format only if much of each line is ignored.
    Loose,
    /// The sample may have this format.
    Possible,
    /// It has marks of this format, which wins if another parses as many lines.
    Marked,
}

/// How well a format fits a sample. The fields are in order of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fit {
    /// Whether a header says what the lines mean.
    is_declared: bool,
    /// How many lines parse.
    records: usize,
    claim: Claim,
    has_accesses: bool,
    /// How many lines have the right form, but an impossible value.
    near_misses: usize,
}

impl Fit {
    /// Tries `parser` on `sample`. The result is the default, which is no fit, if no line has the right form.
    pub(super) fn of(mut parser: impl Parser, sample: &[Line], claim: Claim) -> Self {
        if claim == Claim::None {
            return Self::default();
        }
        let mut records = 0;
        let mut near_misses = 0;
        let mut accesses = Vec::new();
        for line in sample {
            match parser.parse(line.text, &mut accesses) {
                Ok(()) => records += 1,
                Err(Fault::Value(_)) => near_misses += 1,
                Err(Fault::Form) => {}
            }
        }
        if records + near_misses == 0 {
            return Self::default();
        }
        Self { is_declared: false, records, claim, has_accesses: !accesses.is_empty(), near_misses }
    }

    /// The fit of a table with a header, which beats all others.
    pub(super) fn declared() -> Self {
        Self { is_declared: true, ..Self::default() }
    }

    /// A fit that wins only if no other format parses any line.
    pub(super) fn last_resort() -> Self {
        Self { near_misses: 1, ..Self::default() }
    }
}

/// The first three fields of each line; those that it lacks are empty.
pub(super) fn leading_fields<'a>(sample: &[Line<'a>]) -> impl Iterator<Item = [&'a [u8]; 3]> {
    sample.iter().map(|line| {
        let mut fields = Fields::new(line.text);
        [fields.word(), fields.word(), fields.word()]
    })
}

/// The one format that fits `sample` best.
pub(super) fn detect(sample: &[Line]) -> Result<Format, Problem> {
    let fits: Vec<_> = Format::all().map(|format| (format, format.fit(sample))).collect();
    let best = fits.iter().map(|&(_, fit)| fit).max().unwrap_or_default();
    if best == Fit::default() {
        return Err(unrecognized(sample));
    }
    let winners: Vec<_> = fits.iter().filter(|&&(_, fit)| fit == best).map(|&(format, _)| format).collect();
    match winners[..] {
        [format] => Ok(format),
        _ => Err(Problem::Ambiguous {
            doubt: "the format is ambiguous",
            candidates: winners.into_iter().map(Format::name).collect(),
        }),
    }
}

/// The error for a sample that no format fits. It quotes the line that is most likely a record.
fn unrecognized(sample: &[Line]) -> Problem {
    let content = || sample.iter().filter(|line| !is_remark(line.text));
    let likely_record = content().find(|line| resembles_record(line.text));
    let Some(line) = likely_record.or_else(|| content().next()) else {
        return Problem::NoAccess { hint: "" };
    };
    Problem::Unrecognized(format!(
        "line {}: `{}` is in no known format of memory trace; expected lines like `R 0x1000 8`. \
         Say which column is which, as in --column address=2 --column op=1, or choose with --format: {}",
        line.number,
        line.excerpt(),
        Format::names()
    ))
}
