//! The observer that keeps the journal up to date, and shows the lookout each instruction.

use tickscope_isa::{Class, Environment, Flow, Hart, Instruction, Observer, Register, Span, Trap};
use tickscope_traces::{Operation, RegisterSet, Segment};

use super::journal::Journal;
use super::lookout::Lookout;

/// What takes the host about as long as one scalar instruction, the unit of work.
const BYTES_PER_WORK: u64 = 32;
const MACS_PER_WORK: u64 = 256;
const VECTOR_WORK: u64 = 16;
const SEGMENT_WORK: u64 = 16;

#[derive(Clone, Copy, Default)]
struct Outputs {
    /// For a vector instruction, the `Hart::vector_shape` that they are for.
    shape: Option<u64>,
    registers: RegisterSet,
    /// Whether their values come from outside the model, and so only a segment can tell them.
    from_outside: bool,
}

pub(super) struct Follower {
    pub journal: Journal,
    pub lookout: Lookout,
    /// The instructions executed. The hart's own count lags inside a block.
    pub position: u64,
    /// It halts when this runs out, for a checkpoint.
    pub work_left: u64,
    /// By instruction id.
    outputs: Vec<Option<Outputs>>,
    /// What the current instruction writes, if it retires.
    registers: Outputs,
    spans: Vec<Span>,
    /// The buffer that the last system call was to fill.
    call_buffer: Option<Span>,
}

impl Follower {
    pub fn new(journal: Journal) -> Self {
        let (lookout, outputs, registers, spans) = Default::default();
        Self { journal, lookout, position: 0, work_left: 0, outputs, registers, spans, call_buffer: None }
    }

    /// `segment` is about to be applied. What it changes counts as written by the last instruction.
    pub fn enter(&mut self, hart: &mut Hart, segment: &Segment) {
        let (last, memory) = (self.position.wrapping_sub(1), hart.memory_mut());
        memory.set_absent(&[]);
        self.spend(SEGMENT_WORK);
        if let Some(buffer) = self.call_buffer.take() {
            let result = segment.registers.iter().find(|(register, _)| *register == Register::x(10));
            let count =
                result.and_then(|(_, value)| value.as_slice().try_into().ok()).map(i64::from_le_bytes);
            let bytes = count.map_or(buffer.row_bytes, |count| buffer.row_bytes.min(count.max(0) as u64));
            let filled = Span::contiguous(buffer.start, bytes);
            let _ = self.lookout.write(last, filled);
            self.journal.forget(memory, filled.extent());
        }
        segment.registers.iter().for_each(|(register, _)| self.journal.known_registers.insert(*register));
        for bytes in &segment.memory {
            let span = Span::contiguous(bytes.address, bytes.data.len() as u64);
            if self.lookout.triggers.hit_by_write(span).is_some() {
                for (address, &new) in span.extent().zip(&bytes.data) {
                    let mut old = [new];
                    if self.journal.is_known(address)
                        && memory.read(address, &mut old).is_ok()
                        && old != [new]
                    {
                        let _ = self.lookout.write(last, Span::contiguous(address, 1));
                    }
                }
            }
            self.spend(1 + span.row_bytes / BYTES_PER_WORK);
            self.journal.save(memory, span.extent());
            self.journal.learn(span.extent());
        }
    }

    #[inline]
    fn spend(&mut self, work: u64) {
        self.work_left = self.work_left.saturating_sub(work);
    }

    #[cold]
    fn learn_outputs(&mut self, hart: &Hart, instruction: &Instruction) -> Outputs {
        let outputs = Outputs {
            shape: instruction.class().is_vector().then(|| hart.vector_shape()),
            registers: instruction.registers(hart).writes,
            from_outside: instruction.reads_counter() || instruction.call_buffer(hart).is_some(),
        };
        self.outputs.resize(self.outputs.len().max(instruction.id() + 1), None);
        self.outputs[instruction.id()] = Some(outputs);
        outputs
    }
}

impl Observer for Follower {
    #[inline(never)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        if self.work_left == 0 || self.lookout.instruction(self.position, instruction.pc()) == Flow::Halt {
            return Flow::Halt;
        }
        self.spans.clear();
        self.registers = match self.outputs.get(instruction.id()) {
            Some(&Some(outputs)) if outputs.shape.is_none_or(|shape| shape == hart.vector_shape()) => outputs,
            _ => self.learn_outputs(hart, instruction),
        };
        if instruction.class() == Class::System {
            match instruction.call_buffer(hart) {
                Some((buffer, true)) => self.call_buffer = Some(buffer),
                Some((buffer, false)) => return self.lookout.read(self.position, buffer),
                None => {}
            }
        }
        Flow::Continue
    }

    #[inline]
    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.lookout.read(self.position, addresses)
    }

    #[inline(never)]
    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        if self.lookout.write(self.position, addresses) == Flow::Halt {
            return Flow::Halt;
        }
        addresses.ranges().for_each(|range| self.journal.save(hart.memory_mut(), range));
        self.spans.push(addresses);
        Flow::Continue
    }

    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.read(hart, addresses)
    }

    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.write(hart, addresses)
    }

    fn operation(&mut self, operation: &Operation) {
        if let Operation::Matrix(matrix) = operation {
            self.spend(matrix.macs() / MACS_PER_WORK);
        }
    }

    #[inline(never)]
    fn retired(&mut self, _: &mut Hart, _: &Instruction, _: Option<u64>) {
        let Outputs { shape, registers, from_outside } = self.registers;
        let known = &mut self.journal.known_registers;
        *known = if from_outside { *known - registers } else { *known | registers };
        self.position += 1;
        self.spend(if shape.is_some() { VECTOR_WORK } else { 1 });
        while let Some(span) = self.spans.pop() {
            for range in span.ranges() {
                self.spend(1 + (range.end - range.start) / BYTES_PER_WORK);
                self.journal.learn(range);
            }
        }
    }

    fn trapped(&mut self, hart: &mut Hart, _: &Instruction, _: Trap) {
        self.position += 1;
        self.spend(1);
        if hart.environment() == Environment::BareMetal {
            self.journal.known_registers |=
                RegisterSet::of(&[Register::MEPC, Register::MCAUSE, Register::MTVAL]);
        }
    }
}
