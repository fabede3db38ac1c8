//! The model's side of the comparison with a commit log: one step at a time, as a commit line.

use std::ops::Range;

use tickscope_isa::internal::FastPath;
use tickscope_isa::{
    CommitLog, Environment, Flow, Hart, Instruction, Interpreter, Observer, Program, Register, Simulator,
    Span, Stop, Trap,
};

use super::commit::Commit;
use crate::byte_set::ByteSet;
use crate::bytes::overlap;

pub(super) struct LoggingModel {
    pub simulator: Simulator,
    interpreter: Interpreter<Probe>,
    /// The last step. It has no writes if it trapped before making any.
    pub commit: Commit,
    /// `fflags` before the last step.
    pub earlier_flags: u64,
}

impl LoggingModel {
    pub fn new(program: &Program, simulator: Simulator) -> Self {
        let probe = Probe {
            log: CommitLog::new(Vec::new()),
            bits: 0,
            trap: None,
            mailbox: program.mailbox().collect(),
            host_written: ByteSet::default(),
            gaps: Vec::new(),
            read_from_host: false,
        };
        Self { simulator, interpreter: Interpreter::new(probe), commit: Commit::default(), earlier_flags: 0 }
    }

    pub fn hart(&self) -> &Hart {
        self.simulator.hart()
    }

    /// Executes an instruction, and puts it in `commit`.
    pub fn step(&mut self) -> Stop {
        let pc = self.hart().pc();
        self.earlier_flags = self.hart().get(Register::FFLAGS);
        let probe = self.interpreter.observer_mut();
        probe.bits = 0;
        probe.trap = None;
        probe.read_from_host = false;
        probe.log.output_mut().clear();
        let stop = self.simulator.step(&mut self.interpreter);
        let probe = self.interpreter.observer_mut();
        if self.commit.parse(probe.log.output_mut()) != Ok(true) {
            self.commit.reset(pc, probe.bits);
            self.commit.privilege = None;
        }
        stop
    }

    /// Passes over the 32-bit instruction of `logged` without executing it, if that is the next one.
    pub fn skip(&mut self, logged: &Commit) -> bool {
        let hart = self.simulator.hart_mut();
        let mut bits = [0; 4];
        let is_next = hart.pc() == logged.pc
            && hart.memory_mut().read(logged.pc, &mut bits).is_ok()
            && u32::from_le_bytes(bits) == logged.bits;
        if is_next {
            hart.set_pc(logged.pc + 4);
        }
        is_next
    }

    /// Takes the reservation of an `lr` away, and returns whether the hart had one.
    pub fn drop_reservation(&mut self) -> bool {
        const NONE: u64 = u64::MAX;
        let hart = self.simulator.hart_mut();
        let had_one = hart.get(Register::RESERVATION) != NONE;
        hart.write_register(Register::RESERVATION, &NONE.to_le_bytes());
        had_one
    }

    /// The trap that the last step raised.
    pub fn trap(&self) -> Option<Trap> {
        self.interpreter.observer().trap
    }

    /// Whether the last step loaded bytes that are the host's to write.
    pub fn read_from_host(&self) -> bool {
        self.interpreter.observer().read_from_host
    }
}

/// A commit log that also notes what its lines do not tell.
struct Probe {
    log: CommitLog<Vec<u8>>,
    bits: u32,
    trap: Option<Trap>,
    /// HTIF's `tohost` and `fromhost`.
    mailbox: Vec<Range<u64>>,
    /// The results of HTIF calls, until the program overwrites them.
    host_written: ByteSet,
    gaps: Vec<Range<u64>>,
    read_from_host: bool,
}

impl Probe {
    /// Whether any byte in `range` is in the mailbox, or was last written by the host.
    fn is_the_hosts(&mut self, range: Range<u64>) -> bool {
        self.gaps.clear();
        self.host_written.gaps(range.clone(), &mut self.gaps);
        let other_bytes: u64 = self.gaps.iter().map(|gap| gap.end - gap.start).sum();
        other_bytes < range.end - range.start || self.mailbox.iter().any(|word| overlap(word, &range))
    }
}

/// The rows of `span`, short of the last page of the address space, which is never mapped.
fn rows(span: Span) -> impl Iterator<Item = Range<u64>> {
    let starts = (0..span.rows).map(move |row| span.start.wrapping_add(row.wrapping_mul(span.stride)));
    starts
        .map(move |start| start..start.saturating_add(span.row_bytes))
        .filter(|row| row.end < u64::MAX - tickscope_isa::PAGE_BYTES)
}

impl Observer for Probe {
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        self.bits = instruction.bits();
        self.log.before(hart, instruction)
    }

    fn read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.read_from_host |= rows(addresses).any(|row| self.is_the_hosts(row));
        self.log.read(hart, addresses)
    }

    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        for row in rows(addresses) {
            self.host_written.remove(row);
        }
        self.log.write(hart, addresses)
    }

    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, target: Option<u64>) {
        self.log.retired(hart, instruction, target);
    }

    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {
        self.trap = Some(trap);
        self.log.trapped(hart, instruction, trap);
    }

    fn host_served(&mut self, hart: &mut Hart, changed: &[Range<u64>]) {
        if hart.environment() == Environment::BareMetal {
            for range in changed {
                self.host_written.insert(range.clone());
            }
        }
    }

    /// Writing and reading a line costs far more than the fast path would save.
    fn fast_path_handlers() -> FastPath<Self> {
        FastPath::none()
    }
}
