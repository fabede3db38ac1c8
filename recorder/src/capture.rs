//! The observer that records: it keeps only the state that is read before it is written.
//!
//! This is Algorithm 3 of xPU-Shark. Instructions go in, and a trace's segments come out. A register or
//! a byte is *known* once the window has read or written it, since a replay then has its value. Reading
//! what is not known fetches it from the [`Source`], and adds it to the current segment.
//!
//! | instruction | fetched | known besides |
//! |---|---|---|
//! | `ld a0, 0(sp)` | its code, `sp`, and 8 bytes at `sp` | `a0` |
//! | `sd a0, 8(sp)` | its code | 8 bytes at `sp + 8` |
//! | `ld a1, 8(sp)` | its code | `a1` |
//!
//! When the outside acts, as in a system call, what it may have changed is unknown again, and a new
//! segment begins.

use std::ops::Range;

use tickscope_isa::{Environment, Flow, Hart, Instruction, Observer, PAGE_BYTES, Register, Span, Trap};
use tickscope_traces::{Bytes, Checksum, FinalState, RegisterSet, Segment};

use crate::byte_set::ByteSet;
use crate::bytes::{offsets_from, split_aligned};
use crate::{Error, abi};

/// Where the values of unknown registers and bytes come from.
pub(crate) trait Source {
    /// Gives `register` its true value in `hart`.
    fn register(&mut self, hart: &mut Hart, register: Register) -> Result<(), Error>;

    /// Reads the true bytes at `address`, within one page. Returns false if they are not mapped.
    fn memory(&mut self, hart: &mut Hart, address: u64, buffer: &mut [u8]) -> Result<bool, Error>;

    /// The outside has acted, so bytes that were fetched ahead of need are stale.
    fn forget(&mut self) {}

    /// Whether the observed hart is a copy, which must be given the bytes.
    const IS_REMOTE: bool;
}

pub(crate) struct Capture<S> {
    pub source: S,
    /// Why an instruction was halted.
    pub error: Option<Error>,
    /// Whether each load fetches its bytes again, in case the outside has changed them.
    pub rereads: bool,
    known_registers: RegisterSet,
    known: ByteSet,
    /// Bytes that were known before the outside may have changed them. A replay still has the old values.
    stale: ByteSet,
    /// The bytes whose checksums go in the final state.
    written: ByteSet,
    /// What is known of each instruction, by its id.
    summaries: Vec<Summary>,
    code_version: u64,
    /// Goes up whenever code or an instruction's context may have become unknown, which voids the summaries.
    epoch: u32,
    /// The registers and the bytes that the current instruction writes, if it retires.
    pending_registers: RegisterSet,
    pending_stores: Vec<Span>,
    segments: Vec<Segment>,
    segment: Segment,
    /// The current segment's bytes in the order of their fetching, and the addresses that they belong at.
    data: Vec<u8>,
    runs: Vec<FetchedRun>,
    /// The bytes of memory in all segments.
    total_bytes: u64,
    /// A buffer for the unknown parts of an access.
    gaps: Vec<Range<u64>>,
}

/// Fetched bytes at consecutive addresses.
struct FetchedRun {
    address: u64,
    /// Where they lie in [`Capture::data`].
    place: Range<usize>,
}

/// The registers that an instruction uses, worked out once and not at each execution.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// `None` for an instruction that was decoded and never executed.
    pc: Option<u64>,
    epoch: u32,
    needs: RegisterSet,
    writes: RegisterSet,
    /// For a vector instruction, the `Hart::vector_shape` that its registers are for.
    shape: Option<u64>,
    reads_counter: bool,
}

impl<S: Source> Capture<S> {
    pub fn new(source: S) -> Self {
        Self {
            source,
            error: None,
            rereads: false,
            known_registers: RegisterSet::EMPTY,
            known: ByteSet::default(),
            stale: ByteSet::default(),
            written: ByteSet::default(),
            summaries: Vec::new(),
            code_version: 0,
            epoch: 1,
            pending_registers: RegisterSet::EMPTY,
            pending_stores: Vec::new(),
            segments: Vec::new(),
            segment: Segment::default(),
            data: Vec::new(),
            runs: Vec::new(),
            total_bytes: 0,
            gaps: Vec::new(),
        }
    }

    /// The addresses of the instructions executed.
    pub fn pcs(&self) -> impl Iterator<Item = u64> {
        self.summaries.iter().filter_map(|summary| summary.pc)
    }

    /// Ends the window. Returns its segments, and the state that a replay must end in.
    pub fn finish(&mut self, hart: &mut Hart, exit_status: Option<i32>) -> (Vec<Segment>, FinalState) {
        self.close_segment();
        let mut end = FinalState::default();
        end.pc = hart.pc();
        end.exit_status = exit_status;
        end.registers =
            self.known_registers.iter().map(|register| (register, hart.read_register(register))).collect();
        for ranges in self.written.groups(Checksum::LIMIT) {
            let checksum =
                Checksum::of(ranges, |address, buffer| _ = hart.memory_mut().read(address, buffer));
            end.memory.push(checksum);
        }
        (std::mem::take(&mut self.segments), end)
    }

    /// The outside has acted, and may have changed any byte.
    pub fn forget_all_memory(&mut self, hart: &mut Hart) {
        self.known.drain_into(&mut self.stale);
        self.source.forget();
        self.epoch += 1;
        self.host_served(hart, &[]);
    }

    /// The outside may have changed `registers`.
    pub fn forget_registers(&mut self, registers: RegisterSet) {
        self.known_registers = self.known_registers - registers;
        // An instruction's context is fetched when it is summarized.
        self.epoch += 1;
        self.close_segment();
    }

    /// The model's bytes in `range` are not the target's, and a replay may not have them either.
    pub fn disown_memory(&mut self, range: Range<u64>) {
        self.known.remove(range.clone());
        self.stale.remove(range.clone());
        self.written.remove(range);
    }

    /// Takes the last instruction out of the window. It trapped, or else was halted.
    pub fn disown_instruction(&mut self, trapped: bool) {
        self.segment.instructions -= u64::from(trapped);
        self.pending_stores.clear();
        self.forget_registers(self.pending_registers);
    }

    /// The outside has moved the pc.
    pub fn jump(&mut self, hart: &mut Hart, pc: u64) {
        self.close_segment();
        self.segment.pc = Some(pc);
        hart.set_pc(pc);
    }

    pub fn known_registers(&self) -> RegisterSet {
        self.known_registers
    }

    /// Whether the byte at `address` is known.
    pub fn knows(&self, address: u64) -> bool {
        let mut gaps = Vec::new();
        self.known.gaps(address..address + 1, &mut gaps);
        gaps.is_empty()
    }

    /// The bytes that the window wrote, in ascending groups that each lie in one page.
    pub fn written(&self) -> Vec<Vec<Range<u64>>> {
        self.written.groups(PAGE_BYTES)
    }

    /// Makes the bytes in `range` known.
    #[inline]
    pub fn need_memory(&mut self, hart: &mut Hart, range: Range<u64>) -> Result<(), Error> {
        self.known.gaps(range, &mut self.gaps);
        if self.gaps.is_empty() { Ok(()) } else { self.fetch_gaps(hart) }
    }

    #[inline(always)]
    fn need_span(&mut self, hart: &mut Hart, addresses: Span, rereads: bool) -> Result<(), Error> {
        for range in addresses.ranges() {
            if rereads {
                self.reread(hart, range.clone())?;
            }
            self.need_memory(hart, range)?;
        }
        Ok(())
    }

    #[cold]
    fn fetch_gaps(&mut self, hart: &mut Hart) -> Result<(), Error> {
        let mut gaps = std::mem::take(&mut self.gaps);
        for gap in gaps.drain(..) {
            let memory_limit = hart.config().memory_limit;
            if self.total_bytes.saturating_add(gap.end - gap.start) > memory_limit {
                return Err(Error::TooLarge(memory_limit));
            }
            for part in split_aligned(gap, PAGE_BYTES) {
                self.fetch(hart, part)?;
            }
        }
        self.gaps = gaps;
        Ok(())
    }

    /// Adds the bytes in `range`, which lie in one page, to the current segment.
    fn fetch(&mut self, hart: &mut Hart, range: Range<u64>) -> Result<(), Error> {
        let address = range.start;
        let first = self.data.len();
        self.data.resize(first + (range.end - address) as usize, 0);
        if !self.source.memory(hart, address, &mut self.data[first..])? {
            self.data.truncate(first);
            self.note_unmapped(hart, address / PAGE_BYTES * PAGE_BYTES);
            return Ok(());
        }
        self.known.insert(range.clone());
        if S::IS_REMOTE {
            let fetched = &self.data[first..];
            let mut never_known = Vec::new();
            self.stale.gaps(range, &mut never_known);
            let replay_has_them = never_known.is_empty() && holds(hart, address, fetched);
            if replay_has_them {
                self.data.truncate(first);
                return Ok(());
            }
            hart.memory_mut().write(address, fetched).map_err(|error| Error::Target(error.to_string()))?;
        }
        let place = first..self.data.len();
        self.total_bytes += place.len() as u64;
        match self.runs.last_mut() {
            Some(last) if last.address + last.place.len() as u64 == address && last.place.end == first => {
                last.place.end = place.end;
            }
            _ => self.runs.push(FetchedRun { address, place }),
        }
        Ok(())
    }

    /// A replay knows our own bare-metal memory map, but must be told of any other's holes.
    pub fn note_unmapped(&mut self, hart: &mut Hart, page: u64) {
        let is_own_map = !S::IS_REMOTE && hart.environment() != Environment::Linux;
        if !is_own_map && !self.segment.unmapped.contains(&page) {
            self.segment.unmapped.push(page);
            if S::IS_REMOTE {
                hart.memory_mut().set_absent(&self.segment.unmapped);
            }
        }
    }

    /// Reads the known bytes in `range` again. A change in one is the sign that the outside has acted.
    fn reread(&mut self, hart: &mut Hart, range: Range<u64>) -> Result<(), Error> {
        for part in split_aligned(range, PAGE_BYTES) {
            let mut unknown = Vec::new();
            self.known.gaps(part.clone(), &mut unknown);
            if unknown.first() == Some(&part) {
                continue;
            }
            let mut bytes = vec![0; (part.end - part.start) as usize];
            let mapped = self.source.memory(hart, part.start, &mut bytes)?;
            // The unknown bytes take the model's values, so that they count as unchanged.
            for gap in unknown {
                let _ = hart.memory_mut().read(gap.start, &mut bytes[offsets_from(part.start, &gap)]);
            }
            if mapped && !holds(hart, part.start, &bytes) {
                self.forget_all_memory(hart);
            }
        }
        Ok(())
    }

    #[inline]
    fn need_registers(&mut self, hart: &mut Hart, registers: RegisterSet) -> Result<(), Error> {
        let unknown = registers - self.known_registers;
        if unknown.is_empty() { Ok(()) } else { self.fetch_registers(hart, unknown) }
    }

    #[cold]
    fn fetch_registers(&mut self, hart: &mut Hart, unknown: RegisterSet) -> Result<(), Error> {
        for register in unknown.iter() {
            self.source.register(hart, register)?;
            self.segment.registers.push((register, hart.read_register(register)));
            self.known_registers.insert(register);
        }
        Ok(())
    }

    /// Fetches `instruction`'s code and what its operands depend on, and works out its [`Summary`].
    #[cold]
    fn summarize(&mut self, hart: &mut Hart, instruction: &Instruction) -> Result<(), Error> {
        if self.summaries.len() <= instruction.id() {
            self.summaries.resize(instruction.id() + 1, Summary::default());
        }
        if self.summaries[instruction.id()].epoch != self.epoch {
            self.need_memory(hart, instruction.pc()..instruction.next_pc())?;
        }
        self.need_registers(hart, instruction.context(hart))?;
        let used = instruction.registers(hart);
        self.summaries[instruction.id()] = Summary {
            pc: Some(instruction.pc()),
            epoch: self.epoch,
            needs: used.reads | used.carries,
            writes: used.writes,
            shape: instruction.class().is_vector().then(|| hart.vector_shape()),
            reads_counter: instruction.reads_counter(),
        };
        Ok(())
    }

    /// Makes the bytes that an instruction stored known. It is out of line, since most instructions store nothing.
    #[inline(never)]
    fn note_stores(&mut self, hart: &Hart) {
        if hart.memory().has_aliases() {
            self.forget_aliases(hart);
        }
        while let Some(span) = self.pending_stores.pop() {
            for range in span.ranges() {
                self.known.insert(range.clone());
                self.written.insert(range);
            }
        }
    }

    /// A replay has no files, so a store does not show in another mapping there. That one is read again.
    #[cold]
    fn forget_aliases(&mut self, hart: &Hart) {
        let stored = self.pending_stores.iter().flat_map(|span| span.ranges());
        let aliases: Vec<_> = stored.flat_map(|range| hart.memory().aliases(range)).collect();
        for range in &aliases {
            self.known.remove(range.clone());
            self.written.remove(range.clone());
        }
        if !aliases.is_empty() {
            self.close_segment();
        }
    }

    fn close_segment(&mut self) {
        self.runs.sort_unstable_by_key(|run| run.address);
        for run in self.runs.drain(..) {
            append_bytes(&mut self.segment.memory, run.address, &self.data[run.place]);
        }
        self.data = Vec::new();
        if self.segment != Segment::default() {
            self.segments.push(std::mem::take(&mut self.segment));
        }
    }

    /// Halts the instruction if `result` is an error, which it keeps for the interpreter's caller.
    #[inline(always)]
    fn halt_on(&mut self, result: Result<(), Error>) -> Flow {
        match result {
            Ok(()) => Flow::Continue,
            Err(error) => {
                self.error = Some(error);
                Flow::Halt
            }
        }
    }
}

/// Adds `data` to `memory`. It fills up the last entry if it goes on from there, and then starts new ones.
fn append_bytes(memory: &mut Vec<Bytes>, mut address: u64, mut data: &[u8]) {
    while !data.is_empty() {
        let joins_last = memory.last().is_some_and(|last| {
            last.address + last.data.len() as u64 == address && last.data.len() < Bytes::LIMIT
        });
        if !joins_last {
            memory.push(Bytes::new(address, Vec::new()));
        }
        let last = memory.len() - 1;
        let room = Bytes::LIMIT - memory[last].data.len();
        let (piece, rest) = data.split_at(data.len().min(room));
        memory[last].data.extend_from_slice(piece);
        address += piece.len() as u64;
        data = rest;
    }
}

/// Whether `hart` has `bytes` at `address`.
fn holds(hart: &mut Hart, address: u64, bytes: &[u8]) -> bool {
    let mut current = vec![0; bytes.len()];
    hart.memory_mut().read(address, &mut current).is_ok() && current == bytes
}

impl<S: Source> Observer for Capture<S> {
    #[inline(never)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        let needs_summary = self.summaries.get(instruction.id()).is_none_or(|summary| {
            summary.epoch != self.epoch || summary.shape.is_some_and(|shape| shape != hart.vector_shape())
        });
        if needs_summary {
            let summarized = self.summarize(hart, instruction);
            if self.halt_on(summarized) == Flow::Halt {
                return Flow::Halt;
            }
        }
        let Summary { needs, writes, .. } = self.summaries[instruction.id()];
        self.pending_registers = writes;
        let fetched = self.need_registers(hart, needs);
        self.halt_on(fetched)
    }

    #[inline(never)]
    fn read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        let fetched = self.need_span(hart, addresses, S::IS_REMOTE && self.rereads);
        self.halt_on(fetched)
    }

    #[inline(never)]
    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.pending_stores.push(addresses);
        Flow::Continue
    }

    /// Nothing outside changes an accelerator's state, so it is never read again.
    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        let fetched = self.need_span(hart, addresses, false);
        self.halt_on(fetched)
    }

    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.write(hart, addresses)
    }

    #[inline(never)]
    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, _: Option<u64>) {
        self.segment.instructions += 1;
        self.known_registers |= self.pending_registers;
        if !self.pending_stores.is_empty() {
            self.note_stores(hart);
        }
        // A replay cannot compute a counter's value, so the next segment gives it.
        if self.summaries[instruction.id()].reads_counter {
            self.known_registers = self.known_registers - self.pending_registers;
            self.close_segment();
        }
    }

    fn trapped(&mut self, hart: &mut Hart, _: &Instruction, _: Trap) {
        self.segment.instructions += 1;
        self.pending_stores.clear();
        if hart.environment() == Environment::BareMetal {
            let fetched = self.need_registers(hart, RegisterSet::of(&[Register::MTVEC]));
            let _ = self.halt_on(fetched);
            self.known_registers |= RegisterSet::of(&[Register::MEPC, Register::MCAUSE, Register::MTVAL]);
        }
    }

    fn host_served(&mut self, hart: &mut Hart, changed: &[Range<u64>]) {
        for range in changed {
            self.known.remove(range.clone());
            self.written.remove(range.clone());
        }
        let code_version = hart.memory().code_version();
        if self.code_version != code_version {
            self.code_version = code_version;
            self.epoch += 1;
        }
        if hart.environment() == Environment::Linux {
            self.known_registers = self.known_registers - RegisterSet::of(&[abi::RESULT]);
        }
        hart.memory_mut().set_absent(&[]);
        self.close_segment();
    }
}
