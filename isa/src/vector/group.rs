//! Register groups, and the rules that make a vector instruction illegal. Both follow from its row.

use tickscope_traces::{Class, Register, RegisterSet};

use super::file::REGISTER_COUNT;
use super::{MAX_GROUP_REGISTERS, VectorType};
use crate::csr::status;

use crate::float::Rounding;
use crate::table::operand::Operand;
use crate::table::{OPCODE_BITS, funct3};
use crate::{Hart, Instruction, RegisterUse};

/// The major opcode of vector arithmetic.
const OP_V: u32 = 0x57;

// Its values of funct3. The specification names them by the type (I, M or F) and the operands.
const OPIVV: u32 = 0;
const OPFVV: u32 = 1;
const OPMVV: u32 = 2;
const OPIVI: u32 = 3;
const OPFVF: u32 = 5;

/// The `mop` field of a load or a store, which is 0 for a unit stride.
const ADDRESSING_MODE: u32 = 0b11 << 26;
/// The base-2 logarithm of the bits in a load's or a store's elements, by its funct3.
const ENCODED_EEW: [i32; 8] = [3, 0, 0, 0, 0, 4, 5, 6];
/// The base-2 logarithm of the most registers in a group, and of the smallest fraction's denominator.
const MAX_EMUL: i32 = MAX_GROUP_REGISTERS.ilog2() as i32;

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
        match funct3(word) {
            OPIVV | OPFVV | OPMVV => Self::Vector,
            OPIVI => Self::Immediate,
            OPFVF => Self::Float,
            _ => Self::Integer,
        }
    }
}

/// A vector operand under one vector type. Sizes are base-2 logarithms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    /// The number of its first register.
    pub first: u8,
    /// The bits in an element.
    pub eew: i32,
    /// The registers in one field.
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
        for number in self.first..self.end() {
            set.insert(Register::v(number));
        }
        set
    }

    fn is_legal(self) -> bool {
        (self.width == Width::Mask || (VectorType::MIN_SEW..=VectorType::MAX_SEW).contains(&self.eew))
            && (-MAX_EMUL..=MAX_EMUL).contains(&self.emul)
            && self.first.is_multiple_of(self.registers())
            && usize::from(self.registers() * self.fields) <= MAX_GROUP_REGISTERS
            && usize::from(self.end()) <= REGISTER_COUNT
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
    /// The bits in an element of its widest operand.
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
        self.bits & Operand::Masked.field() == 0
    }

    #[inline(always)]
    pub(crate) fn is_vector_float(&self) -> bool {
        self.bits & OPCODE_BITS == OP_V && matches!(funct3(self.bits), OPFVV | OPFVF)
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
            self.segment_field() + 1
        } else {
            1
        }
    }

    /// A load's or a store's `nf`, which is 1 less than its fields.
    #[inline(always)]
    fn segment_field(&self) -> u8 {
        (self.bits >> Operand::Fields.field().trailing_zeros()) as u8
    }

    /// The base-2 logarithm of the bits in an element, as a load or a store encodes it.
    #[inline(always)]
    fn encoded_eew(&self) -> i32 {
        ENCODED_EEW[funct3(self.bits) as usize]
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
        let encoded = self.encoded_eew();
        let in_proportion = |eew| (eew, eew - vtype.sew() + vtype.lmul());
        let (eew, emul) = match width {
            Width::Sew(shift) => in_proportion(vtype.sew() + shift),
            Width::Bits(eew) => in_proportion(eew),
            Width::Encoded => in_proportion(encoded),
            Width::First(shift) => (vtype.sew() + shift, 0),
            Width::Mask => (0, 0),
            Width::Whole(count) => {
                let eew = if self.class == Class::Vector { vtype.sew() } else { encoded };
                (eew, count.ilog2() as i32)
            }
        };
        // An illegal size is kept illegal, but within what the arithmetic above can take.
        Some(Group { first, eew, emul: emul.min(MAX_EMUL + 1), fields, width })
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
        if vtype == VectorType::ILLEGAL && !self.ignores_vtype() {
            return false;
        }
        if !self.groups(vtype).all(|(_, group)| group.is_legal()) {
            return false;
        }
        let is_destination = |(operand, _): &(Operand, Group)| matches!(operand, Operand::Vd(_));
        let Some((_, destination)) = self.groups(vtype).find(is_destination) else { return true };
        let apart = self.has(|operand| matches!(operand, Operand::Apart));
        let may_overwrite_v0 = !apart && matches!(destination.width, Width::Mask | Width::First(_));
        if destination.first == 0 && self.reads_v0() && !may_overwrite_v0 {
            return false;
        }
        let mut sources = self.groups(vtype).filter(|operand| !is_destination(operand));
        sources
            .all(|(_, source)| !destination.overlaps(source) || (!apart && destination.may_overwrite(source)))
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
        for (operand, group) in self.groups(vtype) {
            if matches!(operand, Operand::Vd(_)) {
                self.add_destination_use(hart, group, used);
            } else {
                used.reads |= group.set();
            }
        }
    }

    /// A destination is an input too if its old elements must be kept, and is carried if they merely may be.
    #[inline]
    fn add_destination_use(&self, hart: &Hart, group: Group, used: &mut RegisterUse) {
        used.writes |= group.set();
        let vtype = hart.vtype();
        let masked = self.is_masked();
        let has_tail = !matches!(group.width, Width::Whole(_)) && hart.vl() < vtype.vlmax(hart.config.vlen);
        let keeps_inactive = masked && !vtype.mask_agnostic();
        let keeps_tail = has_tail && !vtype.tail_agnostic() && group.width != Width::Mask;
        let partial = group.emul < 0
            || matches!(group.width, Width::Mask | Width::First(_))
            || hart.get(Register::VSTART) != 0;
        if keeps_inactive || keeps_tail || self.has(|operand| matches!(operand, Operand::Accumulates)) {
            used.reads |= group.set();
        } else if masked || has_tail || partial || self.has(|operand| matches!(operand, Operand::Partial)) {
            used.carries |= group.set();
        }
    }

    /// What it would work on if `hart` executed it now. All zero for a scalar instruction.
    pub fn vector_work(&self, hart: &Hart) -> VectorWork {
        let vtype = hart.vtype();
        let Some((_, first)) = self.groups(vtype).next() else { return VectorWork::default() };
        if !self.is_legal_under(vtype) {
            return VectorWork::default();
        }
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
            scattered: is_memory && self.bits & ADDRESSING_MODE != 0,
        }
    }
}

/// Instructions and states that were found legal together, by the instruction's address.
pub(super) struct LegalityCache {
    /// What [`Hart::legality_key`] gave.
    keys: [u64; Self::SLOTS],
    /// VLMAX in that state, which is then not worked out for each instruction.
    vlmax: [u16; Self::SLOTS],
}

impl LegalityCache {
    const SLOTS: usize = 2048;
    pub const EMPTY: Self = Self { keys: [0; _], vlmax: [0; _] };

    #[inline(always)]
    fn slot(instruction: &Instruction) -> usize {
        (instruction.pc() / 2) as usize % Self::SLOTS
    }
}

impl Hart {
    /// Returns [`Self::vl`] if the units that a vector instruction needs are on, and it is legal under the
    /// current type.
    #[inline(always)]
    pub(super) fn vl_if_legal(&mut self, instruction: &Instruction) -> Option<usize> {
        let slot = LegalityCache::slot(instruction);
        let vlmax = if self.vector.legal.keys[slot] == self.legality_key(instruction) {
            self.vector.legal.vlmax[slot].into()
        } else {
            self.check_legal(instruction)?
        };
        Some((self.get(Register::VL) as usize).min(vlmax))
    }

    /// Stands for `instruction` and all the state that its legality depends on, but for `vstart`.
    #[inline(always)]
    fn legality_key(&self, instruction: &Instruction) -> u64 {
        // The rotation brings `vill` next to the other fields, and all end up in bits of their own.
        let state = self.get(Register::VTYPE).rotate_left(1)
            | (self.get(Register::MSTATUS) & (status::FS | status::VS))
            | (self.get(Register::FRM) << 16);
        u64::from(instruction.bits) | (state << 32)
    }

    /// If `instruction` is legal now, it enters that in the cache and returns VLMAX.
    #[cold]
    fn check_legal(&mut self, instruction: &Instruction) -> Option<usize> {
        if !self.is_on(status::VS, instruction) {
            return None;
        }
        if instruction.is_vector_float() {
            let has_rounding_mode = Rounding::from_bits(self.get(Register::FRM)).is_some();
            if !self.is_on(status::FS, instruction) || !has_rounding_mode {
                return None;
            }
        }
        if !instruction.is_legal_under(self.vtype()) {
            return None;
        }
        let vlmax = self.vtype().vlmax(self.config.vlen);
        let slot = LegalityCache::slot(instruction);
        self.vector.legal.keys[slot] = self.legality_key(instruction);
        self.vector.legal.vlmax[slot] = vlmax as u16;
        Some(vlmax)
    }
}
