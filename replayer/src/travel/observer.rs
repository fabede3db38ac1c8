//! The observer that keeps the journal up to date, and checks each instruction against the breakpoints.

use tickscope_isa::{Class, Environment, Flow, Hart, Instruction, Memory, Observer, Register, Span, Trap};
use tickscope_traces::{Operation, RegisterSet, Segment};

use super::breakpoints::Breakpoints;
use super::journal::Journal;

// The unit of work is what the host takes for one scalar instruction.
const BYTES_PER_WORK: u64 = 32;
const MACS_PER_WORK: u64 = 256;
const VECTOR_WORK: u64 = 16;
const SEGMENT_WORK: u64 = 16;

/// `a0`, which takes the result of a system call.
const CALL_RESULT: Register = Register::x(10);

/// The registers that an instruction writes.
#[derive(Clone, Copy, Default)]
struct Outputs {
    /// For a vector instruction, the `Hart::vector_shape` that they are for.
    shape: Option<u64>,
    registers: RegisterSet,
    /// Whether their values come from outside the model, and so only a segment can tell them.
    from_outside: bool,
}

pub(super) struct TravelObserver {
    pub journal: Journal,
    pub breakpoints: Breakpoints,
    /// The instructions executed. The hart's own count lags inside a block.
    pub position: u64,
    /// The work until the next checkpoint, for which the interpreter halts.
    pub work_left: u64,
    /// Each instruction's outputs, by its id.
    outputs: Vec<Option<Outputs>>,
    /// What the current instruction writes, if it retires.
    pending_outputs: Outputs,
    pending_stores: Vec<Span>,
    /// The buffer that the last system call was to fill.
    call_buffer: Option<Span>,
}

impl TravelObserver {
    pub fn new(journal: Journal) -> Self {
        Self {
            journal,
            breakpoints: Breakpoints::default(),
            position: 0,
            work_left: 0,
            outputs: Vec::new(),
            pending_outputs: Outputs::default(),
            pending_stores: Vec::new(),
            call_buffer: None,
        }
    }

    /// Journals `segment`, which is about to be applied. What it changes counts as written by the last instruction.
    pub fn enter(&mut self, hart: &mut Hart, segment: &Segment) {
        let memory = hart.memory_mut();
        memory.set_absent(&[]);
        self.spend(SEGMENT_WORK);
        if let Some(buffer) = self.call_buffer.take() {
            let filled = filled_part(buffer, segment);
            self.note_outside_write(filled);
            self.journal.mark_unknown(memory, filled.extent());
        }
        for (register, _) in &segment.registers {
            self.journal.known_registers.insert(*register);
        }
        for bytes in &segment.memory {
            let span = Span::contiguous(bytes.address, bytes.data.len() as u64);
            if self.breakpoints.triggers.hit_by_write(span).is_some() {
                self.note_changed_bytes(memory, span, &bytes.data);
            }
            self.spend(1 + span.row_bytes / BYTES_PER_WORK);
            self.journal.save(memory, span.extent());
            self.journal.mark_known(span.extent());
        }
    }

    /// A segment also gives bytes that are merely read for the first time. Only a known byte that gets
    /// another value from `data` counts as written.
    fn note_changed_bytes(&mut self, memory: &mut Memory, span: Span, data: &[u8]) {
        for (address, &new) in span.extent().zip(data) {
            let mut old = [new];
            if self.journal.is_known(address) && memory.read(address, &mut old).is_ok() && old != [new] {
                self.note_outside_write(Span::contiguous(address, 1));
            }
        }
    }

    /// The last instruction has already retired, so there is nothing to halt.
    fn note_outside_write(&mut self, addresses: Span) {
        let _ = self.breakpoints.check_write(self.position.wrapping_sub(1), addresses);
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

/// The part of `buffer` that a system call filled, by its result in `segment`. Without one, that is all of it.
fn filled_part(buffer: Span, segment: &Segment) -> Span {
    let mut bytes = buffer.row_bytes;
    if let Some((_, value)) = segment.registers.iter().find(|(register, _)| *register == CALL_RESULT)
        && let Ok(result) = value.as_slice().try_into()
    {
        bytes = bytes.min(i64::from_le_bytes(result).max(0) as u64);
    }
    Span::contiguous(buffer.start, bytes)
}

impl Observer for TravelObserver {
    #[inline(never)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        if self.work_left == 0 || self.breakpoints.check_pc(self.position, instruction.pc()) == Flow::Halt {
            return Flow::Halt;
        }
        self.pending_stores.clear();
        self.pending_outputs = match self.outputs.get(instruction.id()) {
            Some(&Some(outputs)) if outputs.shape.is_none_or(|shape| shape == hart.vector_shape()) => outputs,
            _ => self.learn_outputs(hart, instruction),
        };
        if instruction.class() == Class::System
            && let Some((buffer, is_filled)) = instruction.call_buffer(hart)
        {
            if !is_filled {
                return self.breakpoints.check_read(self.position, buffer);
            }
            self.call_buffer = Some(buffer);
        }
        Flow::Continue
    }

    #[inline]
    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.breakpoints.check_read(self.position, addresses)
    }

    #[inline(never)]
    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        if self.breakpoints.check_write(self.position, addresses) == Flow::Halt {
            return Flow::Halt;
        }
        for range in addresses.ranges() {
            self.journal.save(hart.memory_mut(), range);
        }
        self.pending_stores.push(addresses);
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
        let Outputs { shape, registers, from_outside } = self.pending_outputs;
        let known = &mut self.journal.known_registers;
        *known = if from_outside { *known - registers } else { *known | registers };
        self.position += 1;
        self.spend(if shape.is_some() { VECTOR_WORK } else { 1 });
        while let Some(span) = self.pending_stores.pop() {
            for range in span.ranges() {
                self.spend(1 + (range.end - range.start) / BYTES_PER_WORK);
                self.journal.mark_known(range);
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
