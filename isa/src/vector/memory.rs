//! Vector loads and stores.

use tickscope_traces::{Class, Register, Span};

use super::group::Group;
use super::{Width, copy_bytes};
use crate::csr::status;
use crate::exec::{Exec, Outcome};
use crate::{Cause, Hart, Instruction, MemoryError};

/// How an instruction finds each element's address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Addressing {
    Unit,
    /// The same, but a fault after element 0 only shortens `vl`.
    UnitUntilFault,
    Strided,
    Indexed,
}

#[derive(Clone, Copy)]
struct Access {
    addressing: Addressing,
    is_store: bool,
    masked: bool,
    data: Group,
    /// Bytes in an element.
    size: usize,
    fields: usize,
    start: usize,
    end: usize,
}

/// The commonest access: all of `vl` consecutive elements of `SIZE` bytes.
#[inline(always)]
pub(crate) fn consecutive<const SIZE: usize>(c: &mut Exec<'_>, is_store: bool) -> Outcome {
    c.require_legal_vector()?;
    let (address, vl, number) = (c.rs1(), c.hart.vl(), c.instruction.rd);
    let plain = c.instruction.bits >> 25 == 1
        && vl > 0
        && c.hart.get(Register::VSTART) == 0
        && !c.hart.config.agnostic_ones;
    if !plain || c.hart.memory.cached_run(address, vl * SIZE, is_store).is_none() {
        return access(c, Addressing::Unit);
    }
    let span = Span::strided(address, SIZE as u64, vl as u64, SIZE as u64);
    if is_store { c.observer.write(c.hart, span) } else { c.observer.read(c.hart, span) }.or_abort()?;
    let (memory, file) = (&mut c.hart.memory, &mut c.hart.vector);
    match memory.cached_run(address, vl * SIZE, is_store) {
        Some(bytes) if is_store => copy_bytes(bytes, &file.elements(number)[..vl * SIZE]),
        Some(bytes) => copy_bytes(file.writing(number, 0..vl * SIZE), bytes),
        // The observer has changed the TLB.
        None => return Access::of(c.hart, c.instruction, Addressing::Unit).ok_or(c.illegal())?.one_by_one(c),
    }
    c.mark_dirty(status::VS);
    Ok(())
}

#[inline(never)]
pub(crate) fn access(c: &mut Exec<'_>, addressing: Addressing) -> Outcome {
    c.require_legal_vector()?;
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
    let element = |index: usize, field| {
        let mut value = [0; 8];
        value[..access.size].copy_from_slice(
            &hart.vector.elements(access.register(field))[index * access.size..][..access.size],
        );
        value
    };
    let active = (access.start..access.end).filter(|&index| access.is_active(hart, index));
    active.flat_map(|index| (0..access.fields).map(move |field| element(index, field))).collect()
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
        let (is_store, start) =
            (instruction.class == Class::VectorStore, hart.get(Register::VSTART) as usize);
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
        let (file, rs2) = (&c.hart.vector, c.instruction.rs2);
        c.rs1().wrapping_add(match (self.addressing, (c.instruction.bits >> 12) & 7) {
            (Addressing::Strided, _) => c.rs2().wrapping_mul(index as u64),
            (Addressing::Indexed, 0) => file.elements::<u8>(rs2)[index].into(),
            (Addressing::Indexed, 5) => file.elements::<u16>(rs2)[index].into(),
            (Addressing::Indexed, 6) => file.elements::<u32>(rs2)[index].into(),
            (Addressing::Indexed, _) => file.elements::<u64>(rs2)[index],
            _ => (index * self.size * self.fields) as u64,
        })
    }

    /// Tells the observer of every access before the first is made, one row for each element.
    fn announce(&self, c: &mut Exec<'_>) -> Outcome {
        let (size, fields, count) = (self.size as u64, self.fields as u64, (self.end - self.start) as u64);
        let tell = |c: &mut Exec<'_>, span| {
            if self.is_store { c.observer.write(c.hart, span) } else { c.observer.read(c.hart, span) }
                .or_abort()
        };
        let first = self.address(c, self.start);
        if !self.masked && self.is_unit() {
            return tell(c, Span::strided(first, size, count * fields, size));
        }
        if !self.masked && self.addressing == Addressing::Strided && fields == 1 && c.rs2() < 1 << 40 {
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
        let (address, bytes) = (self.address(c, self.start), self.start * self.size..self.end * self.size);
        let (memory, file) = (&mut c.hart.memory, &mut c.hart.vector);
        if self.is_store {
            return memory.store(address, &file.elements(self.data.first)[bytes]).is_ok();
        }
        // A fault in a later page must not leave part of an element loaded.
        let last = address.wrapping_add(bytes.len() as u64 - 1);
        let readable = memory.cached::<1>(last).is_some() || memory.read(last, &mut [0]).is_ok();
        readable && memory.read(address, file.writing(self.data.first, bytes)).is_ok()
    }

    fn one_by_one(&mut self, c: &mut Exec<'_>) -> Outcome {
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

    /// On a fault, gives the element's index too.
    fn transfer<const N: usize>(&self, c: &mut Exec<'_>) -> Result<(), (usize, MemoryError)> {
        for index in self.start..self.end {
            if !self.is_active(c.hart, index) {
                continue;
            }
            let first = self.address(c, index);
            let (memory, file) = (&mut c.hart.memory, &mut c.hart.vector);
            for field in 0..self.fields {
                let (address, register) = (first.wrapping_add((field * N) as u64), self.register(field));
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
