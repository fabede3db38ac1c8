//! Vector loads and stores.

use tickscope_traces::{Class, Register, Span};

use super::Width;
use super::file::copy_bytes;
use super::group::Group;
use crate::csr::status;
use crate::exec::{Exec, ExecResult};
use crate::table::funct3;
use crate::{Cause, Hart, Instruction, MemoryError};

// The sizes of an indexed access's offsets, as its funct3 has them.
const INDEX_8: u32 = 0;
const INDEX_16: u32 = 5;
const INDEX_32: u32 = 6;

/// The top seven bits of the plainest unit-stride access: `nf`, `mew` and `mop` are 0, and `vm` is 1.
const UNMASKED_WITH_ONE_FIELD: u32 = 1;
/// A larger stride, such as a negative one, is announced element by element.
const MAX_SPAN_STRIDE: u64 = (1 << 40) - 1;

/// How an instruction finds each element's address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Addressing {
    Unit,
    /// The same, but a fault after element 0 only shortens `vl`.
    UnitUntilFault,
    Strided,
    Indexed,
}

/// A legal load or store in execution.
#[derive(Clone, Copy)]
struct Access {
    addressing: Addressing,
    is_store: bool,
    masked: bool,
    data: Group,
    /// Bytes in an element.
    size: usize,
    fields: usize,
    /// The elements that it covers.
    start: usize,
    end: usize,
}

/// The commonest access: all of `vl` consecutive elements of `SIZE` bytes.
#[inline(always)]
pub(crate) fn consecutive<const SIZE: usize>(c: &mut Exec<'_>, is_store: bool) -> ExecResult {
    let vl = c.hart.vl_if_legal(c.instruction).ok_or(c.illegal())?;
    let address = c.rs1();
    let number = c.instruction.rd;
    let plain = c.instruction.bits >> 25 == UNMASKED_WITH_ONE_FIELD
        && vl > 0
        && c.hart.get(Register::VSTART) == 0
        && !c.hart.config.agnostic_ones;
    if !plain || c.hart.memory.cached_run(address, vl * SIZE, is_store).is_none() {
        return access(c, Addressing::Unit);
    }
    let span = Span::strided(address, SIZE as u64, vl as u64, SIZE as u64);
    announce_span(c, span, is_store)?;
    let memory = &mut c.hart.memory;
    let file = &mut c.hart.vector;
    match memory.cached_run(address, vl * SIZE, is_store) {
        Some(bytes) if is_store => copy_bytes(bytes, &file.elements(number)[..vl * SIZE]),
        Some(bytes) => copy_bytes(file.writing(number, 0..vl * SIZE), bytes),
        // The observer has changed the TLB.
        None => return Access::of(c.hart, c.instruction, Addressing::Unit).ok_or(c.illegal())?.one_by_one(c),
    }
    c.mark_dirty(status::VS);
    Ok(())
}

#[inline(always)]
fn announce_span(c: &mut Exec<'_>, span: Span, is_store: bool) -> ExecResult {
    let flow = if is_store { c.observer.write(c.hart, span) } else { c.observer.read(c.hart, span) };
    flow.or_abort()
}

/// Any load or store.
#[inline(never)]
pub(crate) fn access(c: &mut Exec<'_>, addressing: Addressing) -> ExecResult {
    c.hart.vl_if_legal(c.instruction).ok_or(c.illegal())?;
    let mut access = Access::of(c.hart, c.instruction, addressing).ok_or(c.illegal())?;
    if access.start < access.end {
        access.announce(c)?;
        if !access.in_one_piece(c) {
            access.one_by_one(c)?;
        }
        if !access.is_store && c.hart.config.agnostic_ones {
            access.fill_agnostic(c);
        }
    }
    c.hart.set(Register::VSTART, 0);
    c.mark_dirty(status::VS);
    Ok(())
}

/// The values that a legal store would write now, in order.
pub(crate) fn stored_elements(hart: &Hart, instruction: &Instruction) -> Vec<[u8; 8]> {
    let Some(access) = Access::of(hart, instruction, Addressing::Unit) else { return Vec::new() };
    let mut values = Vec::new();
    for index in (access.start..access.end).filter(|&index| access.is_active(hart, index)) {
        for field in 0..access.fields {
            let element = &hart.vector.elements(access.register(field))[index * access.size..][..access.size];
            let mut value = [0; 8];
            value[..access.size].copy_from_slice(element);
            values.push(value);
        }
    }
    values
}

impl Access {
    #[inline(always)]
    fn of(hart: &Hart, instruction: &Instruction, addressing: Addressing) -> Option<Self> {
        let data = instruction.group(instruction.row.operands[0], hart.vtype())?;
        let size = (1usize << data.eew).div_ceil(8);
        let end = match data.width {
            Width::Whole(count) => (usize::from(count) * hart.vector.bytes) >> size.trailing_zeros(),
            Width::Mask => hart.vl().div_ceil(8),
            _ => hart.vl(),
        };
        let is_store = instruction.class == Class::VectorStore;
        let start = hart.get(Register::VSTART) as usize;
        Some(Self {
            addressing,
            is_store,
            masked: instruction.reads_v0(),
            data,
            size,
            fields: data.fields.into(),
            start,
            end,
        })
    }

    fn is_unit(&self) -> bool {
        matches!(self.addressing, Addressing::Unit | Addressing::UnitUntilFault)
    }

    fn is_active(&self, hart: &Hart, index: usize) -> bool {
        !self.masked || hart.vector.read().bit(0, index)
    }

    /// The address of an element's first field.
    #[inline]
    fn address(&self, c: &Exec<'_>, index: usize) -> u64 {
        let file = &c.hart.vector;
        let rs2 = c.instruction.rs2;
        let offset = match self.addressing {
            Addressing::Strided => c.rs2().wrapping_mul(index as u64),
            Addressing::Indexed => match funct3(c.instruction.bits) {
                INDEX_8 => file.elements::<u8>(rs2)[index].into(),
                INDEX_16 => file.elements::<u16>(rs2)[index].into(),
                INDEX_32 => file.elements::<u32>(rs2)[index].into(),
                _ => file.elements::<u64>(rs2)[index],
            },
            Addressing::Unit | Addressing::UnitUntilFault => (index * self.size * self.fields) as u64,
        };
        c.rs1().wrapping_add(offset)
    }

    /// Tells the observer of every access before the first is made, one row for each element.
    fn announce(&self, c: &mut Exec<'_>) -> ExecResult {
        let size = self.size as u64;
        let fields = self.fields as u64;
        let count = (self.end - self.start) as u64;
        let tell = |c: &mut Exec<'_>, span| announce_span(c, span, self.is_store);
        let first = self.address(c, self.start);
        if !self.masked && self.is_unit() {
            return tell(c, Span::strided(first, size, count * fields, size));
        }
        if !self.masked && self.addressing == Addressing::Strided && fields == 1 && c.rs2() <= MAX_SPAN_STRIDE
        {
            return tell(c, Span::strided(first, size, count, c.rs2()));
        }
        for index in self.start..self.end {
            if self.is_active(c.hart, index) {
                tell(c, Span::strided(self.address(c, index), size, fields, size))?;
            }
        }
        Ok(())
    }

    /// Copies consecutive elements at once. After a fault it leaves the rest to `one_by_one`.
    fn in_one_piece(&self, c: &mut Exec<'_>) -> bool {
        if self.masked || self.fields > 1 || !self.is_unit() {
            return false;
        }
        let address = self.address(c, self.start);
        let bytes = self.start * self.size..self.end * self.size;
        let memory = &mut c.hart.memory;
        let file = &mut c.hart.vector;
        if self.is_store {
            return memory.store(address, &file.elements(self.data.first)[bytes]).is_ok();
        }
        // A fault in a later page must not leave part of an element loaded.
        let last = address.wrapping_add(bytes.len() as u64 - 1);
        let readable = memory.cached::<1>(last).is_some() || memory.read(last, &mut [0]).is_ok();
        readable && memory.read(address, file.writing(self.data.first, bytes)).is_ok()
    }

    fn one_by_one(&mut self, c: &mut Exec<'_>) -> ExecResult {
        let failed = match self.size {
            1 => self.transfer::<1>(c),
            2 => self.transfer::<2>(c),
            4 => self.transfer::<4>(c),
            _ => self.transfer::<8>(c),
        };
        match failed {
            Ok(()) => Ok(()),
            Err((index @ 1.., MemoryError::Denied(_))) if self.addressing == Addressing::UnitUntilFault => {
                c.hart.set(Register::VL, index as u64);
                self.end = index;
                Ok(())
            }
            Err((index, error)) => {
                c.hart.set(Register::VSTART, index as u64);
                c.mark_dirty(status::VS);
                Err(error.abort(if self.is_store { Cause::StoreFault } else { Cause::LoadFault }))
            }
        }
    }

    /// Moves each active element, of `N` bytes a field. On a fault, it gives the element's index too.
    fn transfer<const N: usize>(&self, c: &mut Exec<'_>) -> Result<(), (usize, MemoryError)> {
        for index in self.start..self.end {
            if !self.is_active(c.hart, index) {
                continue;
            }
            let first = self.address(c, index);
            let memory = &mut c.hart.memory;
            let file = &mut c.hart.vector;
            for field in 0..self.fields {
                let address = first.wrapping_add((field * N) as u64);
                let register = self.register(field);
                if self.is_store {
                    let value: [u8; N] = file.elements::<u8>(register).as_chunks().0[index];
                    match memory.cached_mut(address) {
                        Some(place) => *place = value,
                        None => memory.store(address, &value).map_err(|error| (index, error))?,
                    }
                } else {
                    let mut value = [0; N];
                    match memory.cached(address) {
                        Some(place) => value = *place,
                        None => memory.read(address, &mut value).map_err(|error| (index, error))?,
                    }
                    file.writing(register, index * N..(index + 1) * N).copy_from_slice(&value);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn register(&self, field: usize) -> u8 {
        self.data.first + field as u8 * self.data.registers()
    }

    /// Sets the agnostic elements of a load's destination to all ones.
    fn fill_agnostic(&self, c: &mut Exec<'_>) {
        let tail = self.end * self.size..usize::from(self.data.registers()) * c.hart.vector.bytes;
        for register in (0..self.fields).map(|field| self.register(field)) {
            for index in self.start..self.end {
                if c.fills_inactive() && !self.is_active(c.hart, index) {
                    c.hart.vector.writing(register, index * self.size..(index + 1) * self.size).fill(0xff);
                }
            }
            // A mask's tail is always agnostic.
            if self.data.width == Width::Mask {
                c.hart.vector.writing(register, tail.clone()).fill(0xff)
            } else {
                c.fill_tail(register, tail.clone())
            }
        }
    }
}
