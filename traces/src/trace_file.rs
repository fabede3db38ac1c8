//! Writing and reading `.trace` files, whose records are defined in [`schema::trace`](crate::schema::trace).

use std::borrow::Cow;
use std::path::Path;

use crate::container::{self, Rejection, Writer};
use crate::schema::CodePart;
use crate::schema::trace::Record;
use crate::{Bytes, Error, FileKind, FinalState, Output, Register, Segment, Setup, Trace};

impl Trace {
    /// Writes a `.trace` file.
    pub fn write(&self, output: Output) -> Result<(), Error> {
        let mut writer = Writer::new(output, FileKind::Trace)?;
        write_setup(&mut writer, &self.setup)?;
        for segment in &self.segments {
            write_segment(&mut writer, segment)?;
        }
        write_final_state(&mut writer, &self.end)?;
        for part in CodePart::all_of(&self.code) {
            writer.write(&Record::Code(part))?;
        }
        writer.finish()
    }

    /// Reads a `.trace` file.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut reader = TraceReader::default();
        container::read(path, FileKind::Trace, &mut reader)?;
        Ok(reader.trace)
    }
}

fn write_setup(writer: &mut Writer, setup: &Setup) -> Result<(), Error> {
    writer.write(&Record::Setup(setup.into()))?;
    writer.write(&Record::Chip(setup.chip.into()))?;
    if setup.array != 0 {
        let accumulator_bytes = setup.layout.accumulator_bytes;
        writer.write(&Record::Geometry { array: setup.array, accumulator_bytes })?;
    }
    Ok(())
}

fn write_segment(writer: &mut Writer, segment: &Segment) -> Result<(), Error> {
    if let Some(pc) = segment.pc {
        writer.write(&Record::Jump(pc))?;
    }
    write_registers(writer, &segment.registers)?;
    for bytes in &segment.memory {
        writer.write(&Record::Memory { address: bytes.address, data: Cow::Borrowed(&bytes.data) })?;
    }
    for &page in &segment.unmapped {
        writer.write(&Record::Unmapped(page))?;
    }
    writer.write(&Record::Run(segment.instructions))
}

fn write_final_state(writer: &mut Writer, end: &FinalState) -> Result<(), Error> {
    write_registers(writer, &end.registers)?;
    for checksum in &end.memory {
        writer.write(&Record::Checksum(checksum.into()))?;
    }
    writer.write(&Record::End { pc: end.pc, exit_status: end.exit_status })
}

fn write_registers(writer: &mut Writer, registers: &[(Register, Vec<u8>)]) -> Result<(), Error> {
    for &(register, ref value) in registers {
        writer.write(&Record::Register(register.into(), Cow::Borrowed(value)))?;
    }
    Ok(())
}

/// Builds a trace from its records.
#[derive(Default)]
struct TraceReader {
    trace: Trace,
    /// The state that has been read since the last segment was closed.
    pending: Segment,
    has_final_state: bool,
}

impl container::Reader for TraceReader {
    type Record = Record<'static>;

    fn take(&mut self, record: Self::Record) -> Result<(), Rejection> {
        let Self { trace, pending, has_final_state } = self;
        match record {
            Record::Setup(setup) => trace.setup = setup.try_into()?,
            Record::Chip(chip) => trace.setup.chip = chip.try_into()?,
            Record::Geometry { array, accumulator_bytes } => {
                trace.setup.array = array;
                trace.setup.layout.accumulator_bytes = accumulator_bytes;
                if !trace.setup.layout.is_valid() {
                    return Err(Rejection::Damaged("the accumulator is impossible"));
                }
            }
            Record::Jump(pc) => pending.pc = Some(pc),
            Record::Register(register, value) => {
                pending.registers.push((register.try_into()?, value.into_owned()));
            }
            Record::Memory { address, data } => pending.memory.push(Bytes::new(address, data.into_owned())),
            Record::Unmapped(page) => pending.unmapped.push(page),
            Record::Run(instructions) => {
                pending.instructions = instructions;
                trace.segments.push(std::mem::take(pending));
            }
            Record::Checksum(checksum) => trace.end.memory.push(checksum.try_into()?),
            Record::End { pc, exit_status } => {
                trace.end.pc = pc;
                trace.end.exit_status = exit_status;
                trace.end.registers = std::mem::take(&mut pending.registers);
                *has_final_state = true;
            }
            Record::Code(part) => part.add_to(&mut trace.code)?,
        }
        Ok(())
    }

    fn finish(&self) -> Result<(), Rejection> {
        if !self.has_final_state {
            return Err(Rejection::Damaged("the final state is missing"));
        }
        Ok(())
    }
}
