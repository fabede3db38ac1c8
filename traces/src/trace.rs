//! A recorded window: the state that it read before writing it, and the state that it ended in.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Chip, Code, Layout, Register};

/// What a program runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Environment {
    /// Machine mode, with traps and HTIF.
    #[default]
    BareMetal,
    /// User mode, with Linux system calls.
    Linux,
}

/// The hart that a window was recorded on, and where the window starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// The program's file name.
    pub program: String,
    /// What the program ran on.
    pub environment: Environment,
    /// The accelerator's name.
    pub accelerator: String,
    /// The number of bits in a vector register.
    pub vlen: u32,
    /// Whether agnostic vector elements were filled with ones.
    pub agnostic_ones: bool,
    /// The memories' sizes.
    pub layout: Layout,
    /// Where a bare-metal program was loaded, which may be outside those memories.
    pub loaded: Vec<Range<u64>>,
    /// The first instruction's address.
    pub pc: u64,
    /// Whether that was the program's first instruction too.
    pub from_start: bool,
    /// The window's chip among those that ran the program.
    #[serde(skip)]
    pub chip: Chip,
    /// The side of the matrix unit's array where programs depend on it, and else 0.
    #[serde(skip)]
    pub array: u32,
}

/// A run of bytes in memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bytes {
    /// The address of the first byte.
    pub address: u64,
    /// The bytes, of which there are at most [`Bytes::LIMIT`].
    #[serde(with = "serde_bytes")]
    pub data: Vec<u8>,
}

impl Bytes {
    /// The most bytes in one run. A longer stretch of memory is split into several.
    pub const LIMIT: usize = 1 << 20;

    /// The run that holds `data` from `address` on.
    pub fn new(address: u64, data: Vec<u8>) -> Self {
        Self { address, data }
    }
}

/// Instructions between two outside inputs, such as system calls, with the state that they read first.
///
/// To replay it, set that state and run. Whatever the outside changed and the program then read is
/// part of the next segment's state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment {
    /// Where the segment starts, if the outside moved the pc: after a signal's return, or after an
    /// instruction that the model lacks.
    pub pc: Option<u64>,
    /// Registers with their little-endian values.
    pub registers: Vec<(Register, Vec<u8>)>,
    /// Code and data, in order of address.
    pub memory: Vec<Bytes>,
    /// The addresses of pages that could not be read.
    pub unmapped: Vec<u64>,
    /// How many instructions the segment runs.
    pub instructions: u64,
}

/// The CRC-32 of the bytes that a window wrote within one stretch of memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Checksum {
    /// The addresses of the bytes, in ascending order.
    pub ranges: Vec<Range<u64>>,
    /// The CRC-32 of their values.
    pub crc: u32,
}

impl Checksum {
    /// The most bytes that one checksum covers.
    pub const LIMIT: u64 = 1 << 16;

    /// The checksum of `ranges`, whose bytes `read` fetches.
    pub fn of(ranges: Vec<Range<u64>>, mut read: impl FnMut(u64, &mut [u8])) -> Self {
        let mut hasher = crc32fast::Hasher::new();
        let mut buffer = Vec::new();
        for range in &ranges {
            buffer.resize((range.end - range.start) as usize, 0);
            read(range.start, &mut buffer);
            hasher.update(&buffer);
        }
        Self { ranges, crc: hasher.finalize() }
    }
}

/// What a replay must end in.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FinalState {
    /// The address of the instruction after the window.
    pub pc: u64,
    /// The registers whose values the window determined.
    pub registers: Vec<(Register, Vec<u8>)>,
    /// Checksums of the memory that the window wrote.
    pub memory: Vec<Checksum>,
    /// The program's exit status, if it ended in the window.
    pub exit_status: Option<i32>,
}

/// A window of execution that replays without its ELF, and what a `.trace` file holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The hart that the window was recorded on, and where it starts.
    pub setup: Setup,
    /// The window, cut at each outside input.
    pub segments: Vec<Segment>,
    /// The state that a replay must end in.
    pub end: FinalState,
    /// The function names and source lines of the window's instructions.
    pub code: Code,
}

impl Trace {
    /// How many instructions the window has.
    pub fn instructions(&self) -> u64 {
        self.segments.iter().fold(0, |sum, segment| sum.saturating_add(segment.instructions))
    }

    /// How many bytes of memory its segments hold.
    pub fn memory_bytes(&self) -> u64 {
        let runs = self.segments.iter().flat_map(|segment| &segment.memory);
        runs.map(|bytes| bytes.data.len() as u64).sum()
    }
}
