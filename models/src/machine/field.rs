//! The kinds of value that keys take, and how each is read from text and written as text.

use std::fmt;
use std::ops::RangeInclusive;

use tickscope_traces::text;

use super::Accelerator;
use crate::error::MachineErrorKind;
use crate::far::{Design, Fidelity};
use crate::memory::PAGE_BYTES;
use crate::policies::Eviction;

/// The value of `far.policy` that leaves each design its own policy.
const OWN_POLICY: &str = "design";

/// A field of a machine, with the values that it may take.
pub(super) enum Field<'a> {
    /// A whole number in a range.
    Whole(&'a mut u64, RangeInclusive<u64>),
    /// A power of two in a range.
    PowerOfTwo(&'a mut u64, RangeInclusive<u64>),
    /// Any number in a range.
    Real(&'a mut f64, RangeInclusive<f64>),
    /// One number or several, each in a range.
    Reals(&'a mut Vec<f64>, RangeInclusive<f64>),
    /// A size of whole pages, up to this many bytes.
    Size(&'a mut u64, u64),
    /// The same, or 0.
    SizeOrNone(&'a mut u64, u64),
    /// A size of any number of bytes in a range.
    Bytes(&'a mut u64, RangeInclusive<u64>),
    /// One of two words, which stand for false and for true.
    Either(&'a mut bool, [&'static str; 2]),
    AcceleratorName(&'a mut Accelerator),
    FarDesign(&'a mut Design),
    /// A policy's name, or [`OWN_POLICY`].
    FarPolicy(&'a mut Option<Eviction>),
    FarFidelity(&'a mut Fidelity),
}

impl Field<'_> {
    /// Stores the value that `text` spells. `key` is for the error.
    pub fn set(self, key: &'static str, text: &str) -> Result<(), MachineErrorKind> {
        let text = text.trim();
        let spelling = text.trim_matches(['"', '\'']).to_ascii_lowercase();
        self.store(&spelling).map_err(|refusal| {
            let value = text.to_owned();
            match refusal {
                Refusal::Expected(expected) => MachineErrorKind::InvalidValue { key, value, expected },
                Refusal::NoPolicy(reason) => MachineErrorKind::InvalidPolicy { key, value, reason },
            }
        })
    }

    /// Stores `value`, which is in lower case and has no quotes. If it is refused, the field stays as it was.
    fn store(self, value: &str) -> Result<(), Refusal> {
        let whole = parse_whole(value);
        match self {
            Self::Whole(field, range) => {
                let number = whole.filter(|number| range.contains(number));
                *field =
                    or_expected(number, format!("a whole number from {} to {}", range.start(), range.end()))?;
            }
            Self::PowerOfTwo(field, range) => {
                let number = whole.filter(|number| range.contains(number) && number.is_power_of_two());
                *field =
                    or_expected(number, format!("a power of two from {} to {}", range.start(), range.end()))?;
            }
            Self::Real(field, range) => {
                let number = parse_number(value).or(whole.map(|whole| whole as f64));
                let number = number.filter(|number| range.contains(number));
                *field = or_expected(number, format!("a number from {} to {}", range.start(), range.end()))?;
            }
            Self::Reals(field, range) => {
                let numbers =
                    parse_list(value).filter(|list| list.iter().all(|number| range.contains(number)));
                *field = or_expected(numbers, format!("numbers up to {}, such as 200,2000", range.end()))?;
            }
            Self::SizeOrNone(field, _) if whole == Some(0) => *field = 0,
            Self::Size(field, max_bytes) | Self::SizeOrNone(field, max_bytes) => {
                let range = PAGE_BYTES..=max_bytes;
                let bytes = whole.filter(|bytes| range.contains(bytes) && bytes.is_multiple_of(PAGE_BYTES));
                let max_size = text::size(max_bytes);
                *field =
                    or_expected(bytes, format!("a multiple of 4 KiB up to {max_size}, such as \"16 MiB\""))?;
            }
            Self::Bytes(field, range) => {
                let bytes = whole.filter(|bytes| range.contains(bytes));
                let max_size = text::size(*range.end());
                *field = or_expected(bytes, format!("a size up to {max_size}, such as \"16 MiB\""))?;
            }
            Self::Either(field, [no, yes]) => {
                if value != no && value != yes {
                    return Err(Refusal::Expected(format!("{no} or {yes}")));
                }
                *field = value == yes;
            }
            Self::AcceleratorName(field) => {
                let accelerator = Accelerator::ALL.into_iter().find(|known| known.name == value);
                *field = or_expected(accelerator, Accelerator::ALL.map(|known| known.name).join(" or "))?;
            }
            Self::FarDesign(field) => {
                *field = or_expected(Design::named(value).ok(), format!("one of {}", Design::names()))?;
            }
            Self::FarPolicy(field) if value == OWN_POLICY => *field = None,
            Self::FarPolicy(field) => *field = Some(Eviction::named(value).map_err(Refusal::NoPolicy)?),
            Self::FarFidelity(field) => {
                *field = or_expected(Fidelity::named(value).ok(), "analytic or cycle".to_owned())?;
            }
        }
        Ok(())
    }
}

/// Why a field does not take a value.
enum Refusal {
    /// It takes only what these words describe.
    Expected(String),
    /// The value names no policy, for this reason.
    NoPolicy(String),
}

fn or_expected<T>(value: Option<T>, expected: String) -> Result<T, Refusal> {
    value.ok_or(Refusal::Expected(expected))
}

/// Reads a number such as `0.5`, `1e3` or `1_000 cycles`.
fn parse_number(value: &str) -> Option<f64> {
    value.trim_end_matches("cycles").trim_end().replace('_', "").parse().ok()
}

/// Reads a number that is whole and not negative, or a size such as `16 mib`.
fn parse_whole(value: &str) -> Option<u64> {
    match parse_number(value) {
        Some(number) if number.fract() == 0.0 && number >= 0.0 => Some(number as u64),
        _ => text::parse_size(value).ok(),
    }
}

/// Reads numbers such as `200,2000`, `200/2000` or `[200, 2000]`.
fn parse_list(value: &str) -> Option<Vec<f64>> {
    let numbers = value.trim_matches(['[', ']']).split([',', '/']);
    numbers.map(|number| number.trim().parse().ok()).collect()
}

/// The value, as a machine file spells it.
impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Whole(number, _) | Self::PowerOfTwo(number, _) => number.fmt(f),
            Self::Real(number, _) => number.fmt(f),
            Self::Reals(numbers, _) => write!(f, "{numbers:?}"),
            Self::Bytes(0, _) | Self::SizeOrNone(0, _) => 0.fmt(f),
            Self::Size(bytes, _) | Self::SizeOrNone(bytes, _) | Self::Bytes(bytes, _) => {
                write_size(f, **bytes)
            }
            Self::Either(value, [no, yes]) => {
                let word = if **value { yes } else { no };
                // TOML writes a boolean or a number without quotes.
                let is_bare = word.parse::<bool>().is_ok() || word.parse::<u64>().is_ok();
                if is_bare { word.fmt(f) } else { write!(f, "\"{word}\"") }
            }
            Self::AcceleratorName(accelerator) => write!(f, "\"{}\"", accelerator.name),
            Self::FarDesign(design) => write!(f, "\"{}\"", design.name()),
            Self::FarPolicy(policy) => {
                write!(f, "\"{}\"", policy.as_ref().map_or(OWN_POLICY, Eviction::name))
            }
            Self::FarFidelity(fidelity) => write!(f, "\"{}\"", fidelity.name()),
        }
    }
}

/// Writes a size exactly, in the largest unit that divides it.
fn write_size(f: &mut fmt::Formatter<'_>, bytes: u64) -> fmt::Result {
    const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
    const BITS_PER_UNIT: usize = 10;
    let unit = (bytes.trailing_zeros() as usize / BITS_PER_UNIT).min(UNITS.len() - 1);
    write!(f, "\"{} {}\"", bytes >> (BITS_PER_UNIT * unit), UNITS[unit])
}
