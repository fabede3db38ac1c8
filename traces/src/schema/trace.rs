//! The records of a `.trace` file.
//!
//! They are written in this order, where `?` marks an optional record and `*` any number:
//!
//! ```text
//! Setup Chip Geometry?
//! (Jump? Register* Memory* Unmapped* Run)*     one group for each segment
//! Register* Checksum* End
//! Code*
//! ```

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize};

use super::{Chip, CodePart};
use crate as public;

/// The format version that is written, and the newest that is read.
pub(crate) const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(crate) enum Record<'a> {
    /// Version 1. The hart, and where the window starts.
    ///
    /// A reader checks that each memory has a size that fits its place in the address space, and that
    /// each loaded range is in order and ends at or below 2⁴⁸.
    Setup(Setup<'a>),
    /// Version 1. A register and its little-endian value, in the next `Run`'s segment or in the final state.
    ///
    /// A reader checks that the register exists.
    Register(Register, Cow<'a, [u8]>),
    /// Version 1. Bytes that the segment reads before it writes them. A reader checks nothing.
    Memory {
        address: u64,
        #[serde(serialize_with = "serde_bytes::serialize", deserialize_with = "owned_bytes")]
        data: Cow<'a, [u8]>,
    },
    /// Version 1. The address of a page that the segment could not read. A reader checks nothing.
    Unmapped(u64),
    /// Version 1. Closes a segment, with the number of its instructions. A reader checks nothing.
    Run(u64),
    /// Version 1. The CRC-32 of bytes that the window wrote.
    ///
    /// A reader checks that each range is in order, ends at or below 2⁴⁸, and is at most 64 KiB long.
    Checksum(Checksum<'a>),
    /// Version 1. Closes the final state. A reader checks that the file has this record.
    End { pc: u64, exit_status: Option<i32> },
    /// Version 1. A name or a source line. [`CodePart`] says what a reader checks.
    Code(CodePart<'a>),
    /// Version 2. The address at which the segment starts, if the outside moved the pc. A reader checks nothing.
    Jump(u64),
    /// Version 2. Without it, the window is that of a lone chip. [`Chip`] says what a reader checks.
    Chip(Chip),
    /// Version 2. The side of the matrix unit's array and the accumulator's size, where programs depend on them.
    ///
    /// A reader checks that the accumulator fits its place in the address space.
    Geometry { array: u32, accumulator_bytes: u64 },
}

/// Reads a run of bytes in one copy, and not byte by byte.
fn owned_bytes<'de, 'a, D: Deserializer<'de>>(deserializer: D) -> Result<Cow<'a, [u8]>, D::Error> {
    serde_bytes::deserialize(deserializer).map(Cow::Owned)
}

/// Whether `range` is in order and could lie in a memory.
fn is_possible(range: &Range<u64>) -> bool {
    range.start <= range.end && range.end <= public::Location::OFFSET_LIMIT
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Setup<'a> {
    program: Cow<'a, str>,
    environment: Environment,
    accelerator: Cow<'a, str>,
    vlen: u32,
    agnostic_ones: bool,
    scratchpad_bytes: u64,
    hbm_bytes: u64,
    far_bytes: u64,
    loaded: Cow<'a, [Range<u64>]>,
    pc: u64,
    from_start: bool,
}

#[derive(Serialize, Deserialize)]
enum Environment {
    BareMetal,
    Linux,
}

impl<'a> From<&'a public::Setup> for Setup<'a> {
    fn from(setup: &'a public::Setup) -> Self {
        Self {
            program: Cow::Borrowed(&setup.program),
            environment: match setup.environment {
                public::Environment::BareMetal => Environment::BareMetal,
                public::Environment::Linux => Environment::Linux,
            },
            accelerator: Cow::Borrowed(&setup.accelerator),
            vlen: setup.vlen,
            agnostic_ones: setup.agnostic_ones,
            scratchpad_bytes: setup.layout.scratchpad_bytes,
            hbm_bytes: setup.layout.hbm_bytes,
            far_bytes: setup.layout.far_bytes,
            loaded: Cow::Borrowed(&setup.loaded),
            pc: setup.pc,
            from_start: setup.from_start,
        }
    }
}

/// The chip, the array and the accumulator get their defaults, for they have records of their own.
impl TryFrom<Setup<'_>> for public::Setup {
    type Error = &'static str;

    fn try_from(setup: Setup<'_>) -> Result<Self, Self::Error> {
        let layout = public::Layout {
            scratchpad_bytes: setup.scratchpad_bytes,
            hbm_bytes: setup.hbm_bytes,
            far_bytes: setup.far_bytes,
            accumulator_bytes: 0,
        };
        if !layout.is_valid() || !setup.loaded.iter().all(is_possible) {
            return Err("the memory map is impossible");
        }
        Ok(Self {
            program: setup.program.into_owned(),
            environment: match setup.environment {
                Environment::BareMetal => public::Environment::BareMetal,
                Environment::Linux => public::Environment::Linux,
            },
            accelerator: setup.accelerator.into_owned(),
            vlen: setup.vlen,
            agnostic_ones: setup.agnostic_ones,
            layout,
            loaded: setup.loaded.into_owned(),
            pc: setup.pc,
            from_start: setup.from_start,
            chip: public::Chip::default(),
            array: 0,
        })
    }
}

/// A register's number: 0 to 31 are `x0` to `x31`, and then come 32 float, 32 vector, 32 control,
/// 32 accelerator and 32 protection registers.
#[derive(Serialize, Deserialize)]
pub(crate) struct Register(u8);

impl From<public::Register> for Register {
    fn from(register: public::Register) -> Self {
        Self(register.index() as u8)
    }
}

impl TryFrom<Register> for public::Register {
    type Error = &'static str;

    fn try_from(Register(index): Register) -> Result<Self, Self::Error> {
        Self::from_index(index).ok_or("no such register")
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Checksum<'a> {
    ranges: Cow<'a, [Range<u64>]>,
    crc: u32,
}

impl<'a> From<&'a public::Checksum> for Checksum<'a> {
    fn from(checksum: &'a public::Checksum) -> Self {
        Self { ranges: Cow::Borrowed(&checksum.ranges), crc: checksum.crc }
    }
}

impl TryFrom<Checksum<'_>> for public::Checksum {
    type Error = &'static str;

    fn try_from(Checksum { ranges, crc }: Checksum<'_>) -> Result<Self, Self::Error> {
        if !ranges.iter().all(|range| is_possible(range) && range.end - range.start <= Self::LIMIT) {
            return Err("a checksum covers an impossible range");
        }
        Ok(Self { ranges: ranges.into_owned(), crc })
    }
}
