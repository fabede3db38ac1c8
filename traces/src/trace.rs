//! A recorded window: the state that it read before writing it, and the state that it ended in.

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::code::CodePart;
use crate::container::{self, Rejection, Writer};
use crate::{Chip, Code, Error, FileKind, Layout, Location, Output, Register};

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
    /// What it ran on.
    pub environment: Environment,
    /// The accelerator's name.
    pub accelerator: String,
    /// Bits in a vector register.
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
    /// Its chip among those that ran the program.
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
    /// The first one's address.
    pub address: u64,
    /// At most [`Bytes::LIMIT`] values.
    #[serde(with = "serde_bytes")]
    pub data: Vec<u8>,
}

impl Bytes {
    /// Longer runs are split.
    pub const LIMIT: usize = 1 << 20;

    /// `data` at `address`.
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
    /// Where it starts, if the outside moved the pc: a signal's return, or an instruction that the model lacks.
    pub pc: Option<u64>,
    /// Registers with their little-endian values.
    pub registers: Vec<(Register, Vec<u8>)>,
    /// Code and data, in order of address.
    pub memory: Vec<Bytes>,
    /// The addresses of pages that could not be read.
    pub unmapped: Vec<u64>,
    /// How many instructions it runs.
    pub instructions: u64,
}

/// The CRC-32 of the bytes that a window wrote within one stretch of memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Checksum {
    /// The bytes, in order of address.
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
    /// The memory that it wrote.
    pub memory: Vec<Checksum>,
    /// The program's exit status, if it ended in the window.
    pub exit_status: Option<i32>,
}

/// A window of execution that replays without its ELF.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The hart and the start.
    pub setup: Setup,
    /// The window, cut at each outside input.
    pub segments: Vec<Segment>,
    /// The end.
    pub end: FinalState,
    /// Names and source lines.
    pub code: Code,
}

/// A new variant goes at the end, and an old one never changes: files store their positions.
#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Setup(Cow<'a, Setup>),
    Register(Register, Cow<'a, [u8]>),
    Memory(Cow<'a, Bytes>),
    Unmapped(u64),
    /// Closes a segment.
    Run(u64),
    Checksum(Cow<'a, Checksum>),
    /// Closes the final state, whose registers precede it.
    End {
        pc: u64,
        exit_status: Option<i32>,
    },
    Code(CodePart),
    /// From version 2.
    Jump(u64),
    Chip(Chip),
    Geometry {
        array: u32,
        accumulator_bytes: u64,
    },
}

impl Trace {
    /// The instructions in the window.
    pub fn instructions(&self) -> u64 {
        self.segments.iter().fold(0, |sum, segment| sum.saturating_add(segment.instructions))
    }

    /// The bytes of memory that it holds.
    pub fn memory_bytes(&self) -> u64 {
        self.segments.iter().flat_map(|segment| &segment.memory).map(|bytes| bytes.data.len() as u64).sum()
    }

    /// Writes a `.trace` file.
    pub fn write(&self, output: Output) -> Result<(), Error> {
        let mut writer = Writer::new(output, FileKind::Trace)?;
        let registers = |writer: &mut Writer, registers: &[(Register, Vec<u8>)]| {
            registers
                .iter()
                .try_for_each(|(name, value)| writer.write(&Record::Register(*name, value.into())))
        };
        writer.write(&Record::Setup(Cow::Borrowed(&self.setup)))?;
        writer.write(&Record::Chip(self.setup.chip))?;
        if let Setup { array: array @ 1.., layout: Layout { accumulator_bytes, .. }, .. } = self.setup {
            writer.write(&Record::Geometry { array, accumulator_bytes })?;
        }
        for segment in &self.segments {
            segment.pc.iter().try_for_each(|&pc| writer.write(&Record::Jump(pc)))?;
            registers(&mut writer, &segment.registers)?;
            segment
                .memory
                .iter()
                .try_for_each(|bytes| writer.write(&Record::Memory(Cow::Borrowed(bytes))))?;
            segment.unmapped.iter().try_for_each(|&page| writer.write(&Record::Unmapped(page)))?;
            writer.write(&Record::Run(segment.instructions))?;
        }
        registers(&mut writer, &self.end.registers)?;
        self.end.memory.iter().try_for_each(|sum| writer.write(&Record::Checksum(Cow::Borrowed(sum))))?;
        writer.write(&Record::End { pc: self.end.pc, exit_status: self.end.exit_status })?;
        self.code.parts().try_for_each(|part| writer.write(&Record::Code(part)))?;
        writer.finish()
    }

    /// Reads a `.trace` file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut reader = Reader::default();
        container::read(path, FileKind::Trace, |record| reader.take(record))?;
        Ok(reader.trace)
    }
}

#[derive(Default)]
struct Reader {
    trace: Trace,
    segment: Segment,
    ended: bool,
}

impl Reader {
    fn take(&mut self, record: Option<Record<'_>>) -> Result<(), Rejection> {
        let ordered = |range: &Range<u64>| range.start <= range.end && range.end <= Location::OFFSET_LIMIT;
        let Self { trace, segment, ended } = self;
        match record {
            Some(Record::Setup(setup)) => {
                if !setup.layout.is_valid() || !setup.loaded.iter().all(ordered) {
                    return Err("the memory map is impossible".into());
                }
                trace.setup = setup.into_owned();
            }
            Some(Record::Register(register, _)) if !register.is_valid() => {
                return Err("no such register".into());
            }
            Some(Record::Register(register, value)) => segment.registers.push((register, value.into_owned())),
            Some(Record::Memory(bytes)) => segment.memory.push(bytes.into_owned()),
            Some(Record::Chip(chip)) => trace.setup.chip = chip.checked()?,
            Some(Record::Geometry { array, accumulator_bytes }) => {
                (trace.setup.array, trace.setup.layout.accumulator_bytes) = (array, accumulator_bytes);
                if !trace.setup.layout.is_valid() {
                    return Err("the accumulator is impossible".into());
                }
            }
            Some(Record::Jump(pc)) => segment.pc = Some(pc),
            Some(Record::Unmapped(page)) => segment.unmapped.push(page),
            Some(Record::Run(instructions)) => {
                trace.segments.push(Segment { instructions, ..std::mem::take(segment) });
            }
            Some(Record::Checksum(sum)) => {
                if !sum
                    .ranges
                    .iter()
                    .all(|range| ordered(range) && range.end - range.start <= Checksum::LIMIT)
                {
                    return Err("a checksum covers an impossible range".into());
                }
                trace.end.memory.push(sum.into_owned());
            }
            Some(Record::End { pc, exit_status }) => {
                (trace.end.pc, trace.end.exit_status, *ended) = (pc, exit_status, true);
                trace.end.registers = std::mem::take(&mut segment.registers);
            }
            Some(Record::Code(part)) => trace.code.add(part)?,
            None if !*ended => return Err("the final state is missing".into()),
            None => {}
        }
        Ok(())
    }
}
