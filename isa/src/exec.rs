//! What an instruction's semantics are written against.

use tickscope_traces::{Operation, Register, Span};

use crate::csr::status;
use crate::{Cause, Flow, Hart, Instruction, MemoryError, Observer, Trap};

/// Why an instruction did not complete.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Abort {
    /// It met something rare while hurried, and changed nothing. It must be executed again in full.
    Retry,
    /// The observer halted it.
    Halted,
    Trap(Trap),
    /// It needs more memory than the guest may have. No handler sees this.
    Exhausted(MemoryError),
    /// The hardware would go wrong with no trap, so no handler sees this. The hart has the reason.
    Refused,
}

pub(crate) type Outcome<T = ()> = Result<T, Abort>;

/// One instruction in execution.
///
/// Common instructions are compiled twice from the same semantics. The hurried copy leaves every
/// rare case to the full one, so it calls nothing and needs no stack frame.
pub(crate) struct Exec<'a, O: ?Sized = dyn Observer + 'a> {
    pub hart: &'a mut Hart,
    pub observer: &'a mut O,
    pub instruction: &'a Instruction,
    pub hurried: bool,
    /// Where it jumps to.
    pub target: Option<u64>,
}

impl Flow {
    #[inline(always)]
    pub(crate) fn or_abort(self) -> Outcome {
        if self == Self::Continue { Ok(()) } else { Err(Abort::Halted) }
    }
}

impl MemoryError {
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

    /// rd = `op`(rs1, rs2).
    #[inline(always)]
    pub fn rr(&mut self, op: impl FnOnce(u64, u64) -> u64) {
        self.set_rd(op(self.rs1(), self.rs2()));
    }

    /// rd = `op`(rs1, the immediate).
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

    #[inline(always)]
    pub fn branch(&mut self, taken: impl FnOnce(u64, u64) -> bool) {
        if taken(self.rs1(), self.rs2()) {
            self.target = Some(self.pc().wrapping_add(self.imm()));
        }
    }

    #[inline(always)]
    pub fn jump_and_link(&mut self, base: u64) {
        self.target = Some(base.wrapping_add(self.imm()) & !1);
        self.set_rd(self.instruction.next_pc());
    }

    /// The value at rs1 plus the immediate.
    #[inline(always)]
    pub fn load<const N: usize>(&mut self) -> Outcome<[u8; N]> {
        let address = self.rs1().wrapping_add(self.imm());
        if self.hurried && self.hart.memory.cached::<N>(address).is_none() {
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

    #[inline(always)]
    pub fn load_rd<const N: usize>(&mut self, extend: impl FnOnce([u8; N]) -> u64) -> Outcome {
        let bytes = self.load()?;
        self.set_rd(extend(bytes));
        Ok(())
    }

    /// Stores the low `N` bytes of `value` at rs1 plus the immediate.
    #[inline(always)]
    pub fn store<const N: usize>(&mut self, value: u64) -> Outcome {
        let address = self.rs1().wrapping_add(self.imm());
        if self.hurried && self.hart.memory.cached_mut::<N>(address).is_none() {
            return Err(Abort::Retry);
        }
        self.observer.write(self.hart, Span::contiguous(address, N as u64)).or_abort()?;
        if let Some(bytes) = self.hart.memory.cached_mut::<N>(address) {
            bytes.copy_from_slice(&value.to_le_bytes()[..N]);
            return Ok(());
        }
        // As in Spike, a store that straddles into a faulting page has written its first part.
        self.hart
            .memory
            .store(address, &value.to_le_bytes()[..N])
            .map_err(|error| error.abort(Cause::StoreFault))
    }

    #[inline(always)]
    pub fn illegal(&self) -> Abort {
        Abort::Trap(Trap { cause: Cause::IllegalInstruction, value: self.instruction.bits().into() })
    }

    /// Traps as an illegal instruction unless `legal`.
    #[inline(always)]
    pub fn require(&self, legal: bool) -> Outcome {
        if legal { Ok(()) } else { Err(self.illegal()) }
    }

    /// Traps if `unit` (`status::FS` or `status::VS`) is off.
    #[inline(always)]
    pub fn require_unit(&mut self, unit: u64) -> Outcome {
        match self.hart.get(Register::MSTATUS) & unit {
            state if state == unit => Ok(()),
            // Only the full path marks a unit dirty.
            _ if self.hurried => Err(Abort::Retry),
            _ => self.hart.is_on(unit, self.instruction).then_some(()).ok_or(self.illegal()),
        }
    }

    #[inline(always)]
    pub fn mark_dirty(&mut self, unit: u64) {
        if !self.hurried {
            self.hart.set(Register::MSTATUS, self.hart.get(Register::MSTATUS) | unit);
        }
    }

    /// Tells the observer what the accelerator is about to do.
    pub fn announce(&mut self, operation: &Operation) -> Outcome {
        let addresses = |footprint: &tickscope_traces::Footprint| {
            let Span { start, row_bytes, rows, stride, .. } = footprint.span;
            (!footprint.span.is_empty() && footprint.memory.chip().is_none())
                .then(|| Span::strided(footprint.memory.base() + start, row_bytes, rows, stride))
        };
        for span in operation.reads().iter().filter_map(addresses) {
            self.observer.read(self.hart, span).or_abort()?;
        }
        for span in operation.writes().iter().filter_map(addresses) {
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
