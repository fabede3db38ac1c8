//! Vector loads and stores.

use tickscope_traces::{Class, Register, Span};

use super::Width;
use super::group::Group;
use crate::csr::status;
use crate::exec::{Exec, Outcome};
use crate::table::operand::Operand;
use crate::{Cause, MemoryError};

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

pub(crate) fn access(c: &mut Exec<'_>, addressing: Addressing) -> Outcome {
    c.require_legal_vector()?;
    let (instruction, operand) = (c.instruction, c.instruction.row.operands[0]);
    let data = instruction.group(operand, c.hart.vtype()).ok_or(c.illegal())?;
    let (size, vl) = ((1usize << data.eew).div_ceil(8), c.hart.vl());
    let (Operand::Vd(width) | Operand::Vs3(width)) = operand else { return Err(c.illegal()) };
    let end = match width {
        Width::Whole(count) => usize::from(count) * c.hart.vector.bytes / size,
        Width::Mask => vl.div_ceil(8),
        _ => vl,
    };
    let (is_store, start) = (instruction.class == Class::VectorStore, c.hart.get(Register::VSTART) as usize);
    let mut access = Access { addressing, is_store, masked: instruction.reads_v0(), data, size, fields: instruction.fields().into(), start, end };
    if start < end {
        access.announce(c)?;
        if !access.in_one_piece(c) {
            access.one_by_one(c)?;
        }
        if !is_store && c.hart.config.agnostic_ones {
            access.fill_agnostic(c, width);
        }
    }
    c.hart.set(Register::VSTART, 0);
    c.mark_dirty(status::VS);
    Ok(())
}

impl Access {
    fn is_unit(&self) -> bool {
        matches!(self.addressing, Addressing::Unit | Addressing::UnitUntilFault)
    }

    fn is_active(&self, c: &Exec<'_>, index: usize) -> bool {
        !self.masked || c.hart.vector.read().bit(0, index)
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
        let tell = |c: &mut Exec<'_>, span| if self.is_store { c.observer.write(c.hart, span) } else { c.observer.read(c.hart, span) }.or_abort();
        let first = self.address(c, self.start);
        if !self.masked && self.is_unit() {
            return tell(c, Span::strided(first, size, count * fields, size));
        }
        if !self.masked && self.addressing == Addressing::Strided && fields == 1 && c.rs2() < 1 << 40 {
            return tell(c, Span::strided(first, size, count, c.rs2()));
        }
        for index in self.start..self.end {
            if self.is_active(c, index) {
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
            if !self.is_active(c, index) {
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

    fn fill_agnostic(&self, c: &mut Exec<'_>, width: Width) {
        let tail = self.end * self.size..usize::from(self.data.registers()) * c.hart.vector.bytes;
        for register in (0..self.fields).map(|field| self.register(field)) {
            for index in self.start..self.end {
                if c.fills_inactive() && !self.is_active(c, index) {
                    c.hart.vector.writing(register, index * self.size..(index + 1) * self.size).fill(0xff);
                }
            }
            // A mask's tail is always agnostic.
            if width == Width::Mask { c.hart.vector.writing(register, tail.clone()).fill(0xff) } else { c.fill_tail(register, tail.clone()) }
        }
    }
}
