//! The registry of formats. Each has a file with its parser and its detection rule.

mod champsim;
mod csv;
mod dinero;
mod dramsim3;
mod dynamorio;
mod gem5;
mod lackey;
mod perf;
mod pin;
mod ramulator;
mod rw;

use std::fmt;

use super::Options;
use super::detection::{Fit, detect, leading_fields};
use super::reader::Reader;
use crate::reading::{Base, Input, Line, Lines, Notation};
use crate::{Problem, text};

static DEFINITIONS: &[Definition] = &[
    lackey::LACKEY,
    pin::PIN,
    rw::RW,
    rw::RW_HEX,
    rw::RW_DECIMAL,
    dinero::TRADITIONAL,
    dinero::EXTENDED,
    ramulator::CPU,
    ramulator::UNFILTERED,
    ramulator::MEMORY,
    ramulator::VERSION_2,
    dramsim3::DRAMSIM3,
    dynamorio::DYNAMORIO,
    gem5::GEM5,
    perf::PERF,
    champsim::CHAMPSIM,
    champsim::CLOUDSUITE,
    csv::CSV,
    csv::CSV_HEX,
    csv::CSV_DECIMAL,
];

type ReaderResult = Result<Box<dyn Reader>, Problem>;

/// All that the registry knows of a format.
struct Definition {
    name: &'static str,
    /// See [`Format::is_filtered`].
    is_filtered: bool,
    /// The end of the message about a trace with no access.
    hint_if_empty: &'static str,
    kind: Kind,
}

/// How a format is detected, and how its reader is started.
enum Kind {
    /// `fit` rates a sample of lines.
    Text { fit: fn(&[Line]) -> Fit, start: fn(Lines, Chosen) -> ReaderResult },
    /// `fits` examines the first bytes.
    Binary { fits: fn(&[u8]) -> bool, start: fn(Input) -> Box<dyn Reader> },
}

/// How a format was chosen. One that was only detected refuses a trace that could be read in two ways.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Chosen {
    ByName,
    ByContent,
}

impl Definition {
    /// A format with one record a line.
    const fn text(
        name: &'static str,
        fit: fn(&[Line]) -> Fit,
        start: fn(Lines, Chosen) -> ReaderResult,
    ) -> Self {
        Self { name, is_filtered: false, hint_if_empty: "", kind: Kind::Text { fit, start } }
    }

    /// A text format that is never detected.
    const fn variant(name: &'static str, start: fn(Lines, Chosen) -> ReaderResult) -> Self {
        Self::text(name, |_| Fit::default(), start)
    }

    /// Marks a format whose traces hold only the accesses that missed the CPU's caches.
    const fn filtered(self) -> Self {
        Self { is_filtered: true, ..self }
    }
}

/// The base of the addresses in a format that leaves it open.
///
/// It is guessed only if the format was named. Otherwise the user has to choose one of the `variants`.
fn address_base(notation: Notation, chosen: Chosen, variants: [&Definition; 2]) -> Result<Base, Problem> {
    if notation.is_ambiguous() && chosen == Chosen::ByContent {
        return Err(Problem::Ambiguous {
            doubt: "the addresses may be hexadecimal or decimal",
            candidates: variants.map(|variant| variant.name).to_vec(),
        });
    }
    Ok(notation.base())
}

/// Refuses to take lines for a format with a leading `0xADDRESS` while nothing shows that they are hexadecimal.
fn confirm_hex(lines: &Lines, chosen: Chosen, format: &Definition) -> Result<(), Problem> {
    let sample = lines.sample()?;
    let notation = Notation::of(leading_fields(&sample).map(|[address, ..]| address));
    if notation.is_ambiguous() && chosen == Chosen::ByContent {
        return Err(Problem::Ambiguous {
            doubt: "the addresses may be decimal, but the format that fits has hexadecimal ones",
            candidates: vec![format.name],
        });
    }
    Ok(())
}

/// A format of memory trace.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Format(&'static Definition);

impl Format {
    /// The format of that name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        Self::all().find(|format| format.name().eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            format!("`{}` is no format of memory trace; choose from {}", text::printable(name), Self::names())
        })
    }

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        DEFINITIONS.iter().map(Self)
    }

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// Whether its traces normally hold only the accesses that have missed the CPU's caches.
    pub fn is_filtered(self) -> bool {
        self.0.is_filtered
    }

    /// The names of all formats, as a list for a message.
    pub(super) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn hint_if_empty(self) -> &'static str {
        self.0.hint_if_empty
    }

    pub(super) fn fit(self, sample: &[Line]) -> Fit {
        match self.0.kind {
            Kind::Text { fit, .. } => fit(sample),
            Kind::Binary { .. } => Fit::default(),
        }
    }

    /// Starts to read `input` as `options` say, or else in the format that fits.
    pub(super) fn start(input: Input, options: &Options) -> Result<(Self, Box<dyn Reader>), Problem> {
        if !options.columns.is_empty() {
            let format = options.format.unwrap_or(Self(&csv::CSV));
            return Ok((format, csv::start_with_columns(Lines::new(input)?, options)?));
        }
        if let Some(format) = Self::detect_binary(&input, options.format).or(options.format)
            && let Kind::Binary { start, .. } = format.0.kind
        {
            return Ok((format, start(input)));
        }
        let lines = Lines::new(input)?;
        let (format, chosen) = match options.format {
            Some(format) => (format, Chosen::ByName),
            None => (detect(&lines.sample()?)?, Chosen::ByContent),
        };
        let Kind::Text { start, .. } = format.0.kind else { unreachable!("no binary format fits lines") };
        Ok((format, start(lines, chosen)?))
    }

    /// The binary format that fits `input`, unless the `named` format settles the matter.
    fn detect_binary(input: &Input, named: Option<Self>) -> Option<Self> {
        // ChampSim has two layouts, and people call both by its name.
        if named.is_some_and(|format| format != Self(&champsim::CHAMPSIM)) {
            return None;
        }
        Self::all().find(|format| match format.0.kind {
            Kind::Binary { fits, .. } => fits(input.head()),
            Kind::Text { .. } => false,
        })
    }
}

impl PartialEq for Format {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Format {}

impl fmt::Debug for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
