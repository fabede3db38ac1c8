//! `vsetvl` and its immediate forms.

use tickscope_traces::{Register, RegisterSet};

use crate::Observer;
use crate::csr::status;
use crate::exec::{Exec, ExecResult};
use crate::hart::DISCARD;
use crate::table::instructions;
use crate::table::operand::Operand::*;
use crate::table::operand::{Format, Operand};
use crate::vector::VectorType;

const SETS: Operand = Writes(RegisterSet::of(&[Register::VL, Register::VTYPE, Register::VSTART]));
const REGISTERS: Format = &[Xd, Length, Xs2, SETS];
const TYPE: Format = &[Xd, Length, Type(11), SETS];
const BOTH: Format = &[Xd, SmallUnsigned, Type(10), SETS];

impl<O: Observer + ?Sized> Exec<'_, O> {
    /// With no `length`, `vl` stays as it is, which is reserved unless its maximum does too.
    #[inline(always)]
    fn configure(&mut self, length: Option<u64>, bits: u64) -> ExecResult {
        self.require_unit(status::VS)?;
        let vlen = self.hart.config.vlen;
        let mut vtype = VectorType::checked(bits);
        if length.is_none() && vtype.vlmax(vlen) != self.hart.vtype().vlmax(vlen) {
            vtype = VectorType::ILLEGAL;
        }
        let vl = length.unwrap_or(self.hart.get(Register::VL)).min(vtype.vlmax(vlen) as u64);
        self.hart.set(Register::VTYPE, vtype.0);
        self.hart.set(Register::VL, vl);
        self.hart.set(Register::VSTART, 0);
        self.mark_dirty(status::VS);
        self.set_rd(vl);
        Ok(())
    }

    #[inline(always)]
    fn length(&self) -> Option<u64> {
        if self.instruction.rs1 != 0 {
            Some(self.rs1())
        } else {
            (self.instruction.rd != DISCARD).then_some(u64::MAX)
        }
    }

    #[inline(always)]
    fn type_bits(&self, count: u32) -> u64 {
        ((self.instruction.bits >> 20) % (1 << count)).into()
    }
}

instructions! { fast_path
    "vsetvli"  0x0000_7057 TYPE      Integer |c| c.configure(c.length(), c.type_bits(11))?;
    "vsetivli" 0xc000_7057 BOTH      Integer |c| c.configure(Some(c.imm()), c.type_bits(10))?;
    "vsetvl"   0x8000_7057 REGISTERS Integer |c| c.configure(c.length(), c.rs2())?;
}
