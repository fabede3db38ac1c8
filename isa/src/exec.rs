//! What an instruction's semantics are written against.

use tickscope_traces::{Footprint, Operation, Register, Span};

use crate::csr::status;
use crate::{Cause, Flow, Hart, Instruction, MemoryError, Observer, Trap};

/// Why an instruction did not complete.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Abort {
    /// It met something rare on the fast path, and changed nothing. It must be executed again in full.
    Retry,
    /// The observer halted it.
    Halted,
    Trap(Trap),
    /// It needs more memory than the guest may have. No handler sees this.
    Exhausted(MemoryError),
    /// The hardware would go wrong with no trap, so no handler sees this. The hart has the reason.
    Refused,
}

/// The result of an instruction's semantics, or of a step in them.
pub(crate) type ExecResult<T = ()> = Result<T, Abort>;

/// One instruction in execution. Rows call it `c`, for context.
///
/// Common instructions are compiled twice from the same semantics. The fast path leaves every
/// rare case to the full path, so it calls nothing and needs no stack frame.
pub(crate) struct Exec<'a, O: ?Sized = dyn Observer + 'a> {
    pub hart: &'a mut Hart,
    pub observer: &'a mut O,
    pub instruction: &'a Instruction,
    pub on_fast_path: bool,
    /// Where the instruction jumps to, if it does.
    pub target: Option<u64>,
}

impl Flow {
    #[inline(always)]
    pub(crate) fn or_abort(self) -> ExecResult {
        if self == Self::Continue { Ok(()) } else { Err(Abort::Halted) }
    }
}

impl MemoryError {
    /// A trap with this `cause` if the access was denied, and else the end of the program.
    pub(crate) fn abort(self, cause: Cause) -> Abort {
        match self {
            Self::Denied(value) => Abort::Trap(Trap { cause, value }),
            Self::Exhausted(_) => Abort::Exhausted(self),
        }
    }
}

impl Hart {
    /// Whether `unit` is on. If not, it notes how to explain the trap of `instruction`.
    #[cold]
    pub(crate) fn is_on(&mut self, unit: u64, instruction: &Instruction) -> bool {
        let on = self.get(Register::MSTATUS) & unit != 0;
        if !on {
            let (name, field) = if unit == status::FS { ("float", "FS") } else { ("vector", "VS") };
            self.trap_detail = Some(format!(
                "illegal instruction {:#010x} (the {name} unit is off: set mstatus.{field})",
                instruction.bits()
            ));
        }
        on
    }
}

impl<O: Observer + ?Sized> Exec<'_, O> {
    #[inline(always)]
    pub fn rs1(&self) -> u64 {
        self.hart.registers[usize::from(self.instruction.rs1)]
    }

    #[inline(always)]
    pub fn rs2(&self) -> u64 {
        self.hart.registers[usize::from(self.instruction.rs2)]
    }

    #[inline(always)]
    pub fn rs3(&self) -> u64 {
        self.hart.get(Register::x(self.instruction.rs3()))
    }

    #[inline(always)]
    pub fn imm(&self) -> u64 {
        i64::from(self.instruction.imm) as u64
    }

    #[inline(always)]
    pub fn pc(&self) -> u64 {
        self.instruction.pc()
    }

    #[inline(always)]
    pub fn set_rd(&mut self, value: u64) {
        self.hart.registers[usize::from(self.instruction.rd)] = value;
    }

    /// Sets rd to `op` of rs1 and rs2.
    #[inline(always)]
    pub fn rr(&mut self, op: impl FnOnce(u64, u64) -> u64) {
        self.set_rd(op(self.rs1(), self.rs2()));
    }

    /// Sets rd to `op` of rs1 and the immediate.
    #[inline(always)]
    pub fn ri(&mut self, op: impl FnOnce(u64, u64) -> u64) {
        self.set_rd(op(self.rs1(), self.imm()));
    }

    /// As `rr`, on the low words, with the result sign-extended.
    #[inline(always)]
    pub fn rr32(&mut self, op: impl FnOnce(u32, u32) -> u32) {
        self.rr(|a, b| op(a as u32, b as u32) as i32 as u64);
    }

    /// As `ri`, on the low words, with the result sign-extended.
    #[inline(always)]
    pub fn ri32(&mut self, op: impl FnOnce(u32, u32) -> u32) {
        self.ri(|a, b| op(a as u32, b as u32) as i32 as u64);
    }

    /// Jumps by the immediate if `taken` holds of rs1 and rs2.
    #[inline(always)]
    pub fn branch(&mut self, taken: impl FnOnce(u64, u64) -> bool) {
        if taken(self.rs1(), self.rs2()) {
            self.target = Some(self.pc().wrapping_add(self.imm()));
        }
    }

    /// Jumps to `base` plus the immediate, and sets rd to the next instruction's address.
    #[inline(always)]
    pub fn jump_and_link(&mut self, base: u64) {
        self.target = Some(base.wrapping_add(self.imm()) & !1);
        self.set_rd(self.instruction.next_pc());
    }

    /// The value at rs1 plus the immediate.
    #[inline(always)]
    pub fn load<const N: usize>(&mut self) -> ExecResult<[u8; N]> {
        let address = self.rs1().wrapping_add(self.imm());
        if self.on_fast_path && self.hart.memory.cached::<N>(address).is_none() {
            return Err(Abort::Retry);
        }
        self.observer.read(self.hart, Span::contiguous(address, N as u64)).or_abort()?;
        if let Some(bytes) = self.hart.memory.cached(address) {
            return Ok(*bytes);
        }
        let mut bytes = [0; N];
        self.hart.memory.read(address, &mut bytes).map_err(|error| error.abort(Cause::LoadFault))?;
        Ok(bytes)
    }

    /// Loads `N` bytes, and sets rd to what `extend` makes of them.
    #[inline(always)]
    pub fn load_rd<const N: usize>(&mut self, extend: impl FnOnce([u8; N]) -> u64) -> ExecResult {
        let bytes = self.load()?;
        self.set_rd(extend(bytes));
        Ok(())
    }

    /// Stores the low `N` bytes of `value` at rs1 plus the immediate.
    #[inline(always)]
    pub fn store<const N: usize>(&mut self, value: u64) -> ExecResult {
        let address = self.rs1().wrapping_add(self.imm());
        if self.on_fast_path && self.hart.memory.cached_mut::<N>(address).is_none() {
            return Err(Abort::Retry);
        }
        self.observer.write(self.hart, Span::contiguous(address, N as u64)).or_abort()?;
        if let Some(bytes) = self.hart.memory.cached_mut::<N>(address) {
            bytes.copy_from_slice(&value.to_le_bytes()[..N]);
            return Ok(());
        }
        // As in Spike, a store that straddles into a faulting page has written its first part.
        let stored = self.hart.memory.store(address, &value.to_le_bytes()[..N]);
        stored.map_err(|error| error.abort(Cause::StoreFault))
    }

    #[inline(always)]
    pub fn illegal(&self) -> Abort {
        Abort::Trap(Trap { cause: Cause::IllegalInstruction, value: self.instruction.bits().into() })
    }

    /// Traps as an illegal instruction unless `legal`.
    #[inline(always)]
    pub fn require(&self, legal: bool) -> ExecResult {
        if legal { Ok(()) } else { Err(self.illegal()) }
    }

    /// Traps if `unit` (`status::FS` or `status::VS`) is off.
    #[inline(always)]
    pub fn require_unit(&mut self, unit: u64) -> ExecResult {
        match self.hart.get(Register::MSTATUS) & unit {
            state if state == unit => Ok(()),
            // Only the full path marks a unit dirty.
            _ if self.on_fast_path => Err(Abort::Retry),
            _ if self.hart.is_on(unit, self.instruction) => Ok(()),
            _ => Err(self.illegal()),
        }
    }

    /// Marks `unit` dirty in `mstatus`. The fast path runs only when it already is.
    #[inline(always)]
    pub fn mark_dirty(&mut self, unit: u64) {
        if !self.on_fast_path {
            self.hart.set(Register::MSTATUS, self.hart.get(Register::MSTATUS) | unit);
        }
    }

    /// Tells the observer what the accelerator is about to do.
    pub fn announce(&mut self, operation: &Operation) -> ExecResult {
        for span in operation.reads().iter().filter_map(own_addresses) {
            self.observer.read(self.hart, span).or_abort()?;
        }
        for span in operation.writes().iter().filter_map(own_addresses) {
            self.observer.write(self.hart, span).or_abort()?;
        }
        self.observer.operation(operation);
        Ok(())
    }

    /// Stops the program at this instruction.
    #[cold]
    pub fn refuse(&mut self, why: String) -> Abort {
        self.hart.trap_detail = Some(why);
        Abort::Refused
    }

    /// A trap with its own words for when nothing handles it.
    #[cold]
    pub fn fault(&mut self, cause: Cause, value: u64, detail: String) -> Abort {
        self.hart.trap_detail = Some(format!("{}: {detail}", self.instruction.name()));
        Abort::Trap(Trap { cause, value })
    }
}

/// The addresses of `footprint`, unless it is empty or on another chip.
#[inline]
fn own_addresses(footprint: &Footprint) -> Option<Span> {
    if footprint.span.is_empty() || footprint.memory.chip().is_some() {
        return None;
    }
    let Span { start, row_bytes, rows, stride, .. } = footprint.span;
    Some(Span::strided(footprint.memory.base() + start, row_bytes, rows, stride))
}
