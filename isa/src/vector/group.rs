//! Register groups, and the rules that make a vector instruction illegal. Both follow from its row.

use tickscope_traces::{Class, Register, RegisterSet};

use super::{LARGEST_GROUP, LEGAL_SLOTS, VectorType};
use crate::csr::status;
use crate::exec::{Exec, Outcome};
use crate::float::Rounding;
use crate::table::operand::Operand;
use crate::{Hart, Instruction, RegisterUse};

/// The size of a vector operand's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    /// SEW times two to this power.
    Sew(i32),
    /// The same, but only element 0 of one register.
    First(i32),
    /// Two to this power of bits, whatever SEW is.
    Bits(i32),
    /// What a load's or a store's width field says.
    Encoded,
    /// One bit, in one register.
    Mask,
    /// This many whole registers.
    Whole(u8),
}

/// What the rs1 field of an arithmetic instruction is, by its funct3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Vector,
    Integer,
    Float,
    Immediate,
}

impl Source {
    #[inline(always)]
    pub fn of(word: u32) -> Self {
        match (word >> 12) & 7 {
            0..=2 => Self::Vector,
            3 => Self::Immediate,
            5 => Self::Float,
            _ => Self::Integer,
        }
    }
}

/// A vector operand under one vector type. Sizes are base-2 logarithms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    pub first: u8,
    pub eew: i32,
    emul: i32,
    /// How many such groups follow each other, for a segment's fields.
    pub fields: u8,
    pub width: Width,
}

impl Group {
    /// The registers of one field.
    #[inline(always)]
    pub fn registers(self) -> u8 {
        1 << self.emul.max(0)
    }

    fn end(self) -> u8 {
        self.first + self.registers() * self.fields
    }

    fn set(self) -> RegisterSet {
        let mut set = RegisterSet::EMPTY;
        (self.first..self.end()).for_each(|number| set.insert(Register::v(number)));
        set
    }

    fn is_legal(self) -> bool {
        (self.width == Width::Mask || (3..=VectorType::WIDEST).contains(&self.eew))
            && (-3..=3).contains(&self.emul)
            && self.first.is_multiple_of(self.registers())
            && usize::from(self.registers() * self.fields) <= LARGEST_GROUP
            && self.end() <= 32
    }

    fn overlaps(self, other: Self) -> bool {
        self.first < other.end() && other.first < self.end()
    }

    /// Section 5.2 of the specification, for a destination that overlaps `source`.
    fn may_overwrite(self, source: Self) -> bool {
        match self.eew.cmp(&source.eew) {
            _ if matches!(self.width, Width::First(_)) => true,
            _ if self.fields > 1 => false,
            std::cmp::Ordering::Equal => true,
            std::cmp::Ordering::Less => self.first == source.first,
            std::cmp::Ordering::Greater => source.emul >= 0 && source.end() == self.end(),
        }
    }
}

/// What one execution of a vector instruction works on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VectorWork {
    /// The elements, with those masked off.
    pub elements: u32,
    /// The size of the widest.
    pub element_bits: u8,
    /// The bytes that it loads or stores, with those masked off.
    pub bytes: u32,
    /// Whether each element has an address of its own.
    pub scattered: bool,
}

impl Instruction {
    #[inline(always)]
    fn has(&self, wanted: impl Fn(&Operand) -> bool) -> bool {
        self.row.operands.iter().any(wanted)
    }

    /// Whether its `vm` bit is clear, so that it reads `v0`.
    #[inline(always)]
    pub(crate) fn reads_v0(&self) -> bool {
        self.bits & (1 << 25) == 0
    }

    #[inline(always)]
    pub(crate) fn is_vector_float(&self) -> bool {
        self.bits & 0x307f == 0x1057
    }

    /// Whether `v0` says which elements are active, and is not an input like a carry.
    #[inline(always)]
    pub(crate) fn is_masked(&self) -> bool {
        (self.bits | self.row.mask) & Operand::Masked.field() == 0
    }

    /// The fields of a segment.
    #[inline(always)]
    pub(crate) fn fields(&self) -> u8 {
        if self.class.is_vector() && self.row.mask & Operand::Fields.field() == 0 {
            (self.bits >> 29) as u8 + 1
        } else {
            1
        }
    }

    /// `operand`'s registers, if they are vector registers.
    #[inline(always)]
    pub(crate) fn group(&self, operand: Operand, vtype: VectorType) -> Option<Group> {
        let (first, width, fields) = match operand {
            Operand::Vd(width) | Operand::Vs3(width) => (self.rd, width, self.fields()),
            Operand::Vs2(width) => (self.rs2, width, 1),
            Operand::Second(width) if Source::of(self.bits) == Source::Vector => (self.rs1, width, 1),
            _ => return None,
        };
        let encoded = [3, 0, 0, 0, 0, 4, 5, 6][(self.bits >> 12) as usize % 8];
        let in_proportion = |eew| (eew, eew - vtype.sew() + vtype.lmul());
        let (eew, emul) = match width {
            Width::Sew(shift) => in_proportion(vtype.sew() + shift),
            Width::Bits(eew) => in_proportion(eew),
            Width::Encoded => in_proportion(encoded),
            Width::First(shift) => (vtype.sew() + shift, 0),
            Width::Mask => (0, 0),
            Width::Whole(count) => {
                (if self.class == Class::Vector { vtype.sew() } else { encoded }, count.ilog2() as i32)
            }
        };
        // An illegal size is kept illegal, but within what the arithmetic above can take.
        Some(Group { first, eew, emul: emul.min(4), fields, width })
    }

    fn groups(&self, vtype: VectorType) -> impl Iterator<Item = (Operand, Group)> {
        self.row.operands.iter().filter_map(move |&operand| Some((operand, self.group(operand, vtype)?)))
    }

    /// Whether it is a whole-register load or store, which ignores `vtype`.
    fn ignores_vtype(&self) -> bool {
        self.class != Class::Vector
            && self.has(|operand| {
                matches!(operand, Operand::Vd(Width::Whole(_)) | Operand::Vs3(Width::Whole(_)))
            })
    }

    fn is_legal_under(&self, vtype: VectorType) -> bool {
        if (vtype == VectorType::ILLEGAL && !self.ignores_vtype())
            || !self.groups(vtype).all(|(_, group)| group.is_legal())
        {
            return false;
        }
        let Some((_, destination)) =
            self.groups(vtype).find(|(operand, _)| matches!(operand, Operand::Vd(_)))
        else {
            return true;
        };
        let apart = self.has(|operand| matches!(operand, Operand::Apart));
        let may_be_v0 = !apart && matches!(destination.width, Width::Mask | Width::First(_));
        let mut sources = self.groups(vtype).filter(|(operand, _)| !matches!(operand, Operand::Vd(_)));
        (destination.first != 0 || !self.reads_v0() || may_be_v0)
            && sources.all(|(_, source)| {
                !destination.overlaps(source) || (!apart && destination.may_overwrite(source))
            })
    }

    /// Adds what a vector instruction uses beyond its scalar operands.
    pub(crate) fn add_vector_use(&self, hart: &Hart, used: &mut RegisterUse) {
        let vtype = hart.vtype();
        if !self.is_legal_under(vtype) {
            return;
        }
        if !self.ignores_vtype() {
            used.reads |= RegisterSet::of(&[Register::VL, Register::VTYPE]);
        }
        if self.is_vector_float() {
            used.reads.insert(Register::FRM);
            used.carries.insert(Register::FFLAGS);
        }
        if self.reads_v0() {
            used.reads.insert(Register::v(0));
        }
        let masked = self.is_masked();
        for (operand, group) in self.groups(vtype) {
            if !matches!(operand, Operand::Vd(_)) {
                used.reads |= group.set();
                continue;
            }
            used.writes |= group.set();
            let short = !matches!(group.width, Width::Whole(_)) && hart.vl() < vtype.vlmax(hart.config.vlen);
            let undisturbed = (masked && !vtype.mask_agnostic())
                || (short && !vtype.tail_agnostic() && group.width != Width::Mask);
            let partial = group.emul < 0
                || matches!(group.width, Width::Mask | Width::First(_))
                || hart.get(Register::VSTART) != 0;
            if undisturbed || self.has(|operand| matches!(operand, Operand::Accumulates)) {
                used.reads |= group.set();
            } else if masked || short || partial || self.has(|operand| matches!(operand, Operand::Partial)) {
                used.carries |= group.set();
            }
        }
    }

    /// What it would work on if `hart` executed it now. All zero for a scalar instruction.
    pub fn vector_work(&self, hart: &Hart) -> VectorWork {
        let vtype = hart.vtype();
        let Some((_, first)) = self.groups(vtype).next().filter(|_| self.is_legal_under(vtype)) else {
            return VectorWork::default();
        };
        let elements = match first.width {
            Width::Whole(count) => (usize::from(count) * hart.config.vlen as usize) >> first.eew,
            Width::First(_) if self.class != Class::VectorReduce => 1,
            _ => hart.vl() * usize::from(first.fields),
        } as u32;
        let is_memory = matches!(self.class, Class::VectorLoad | Class::VectorStore);
        VectorWork {
            elements,
            element_bits: 1 << self.groups(vtype).map(|(_, group)| group.eew).fold(0, i32::max),
            bytes: if is_memory { (elements << first.eew).div_ceil(8) } else { 0 },
            scattered: is_memory && (self.bits >> 26) & 3 != 0,
        }
    }
}

impl Hart {
    /// Stands for `instruction` and all the state that its legality depends on, but for `vstart`.
    #[inline(always)]
    fn legality_key(&self, instruction: &Instruction) -> (usize, u64) {
        let state = self.get(Register::VTYPE).rotate_left(1)
            | (self.get(Register::MSTATUS) & (status::FS | status::VS))
            | (self.get(Register::FRM) << 16);
        ((instruction.pc() / 2) as usize % LEGAL_SLOTS, u64::from(instruction.bits) | (state << 32))
    }
}

impl Exec<'_> {
    /// Traps unless the units that this vector instruction needs are on, and it is legal under the current type.
    #[inline(always)]
    pub fn require_legal_vector(&mut self) -> Outcome {
        let (slot, key) = self.hart.legality_key(self.instruction);
        if self.hart.vector.legal[slot] != key {
            check_legal(self.hart, self.instruction).then_some(()).ok_or_else(|| self.illegal())?;
            self.hart.vector.legal[slot] = key;
        }
        Ok(())
    }
}

#[cold]
fn check_legal(hart: &mut Hart, instruction: &Instruction) -> bool {
    let rounds = || Rounding::from_bits(hart.get(Register::FRM)).is_some();
    let legal = instruction.is_legal_under(hart.vtype()) && (!instruction.is_vector_float() || rounds());
    hart.is_on(status::VS, instruction)
        && (!instruction.is_vector_float() || hart.is_on(status::FS, instruction))
        && legal
}
