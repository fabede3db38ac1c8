//! The state that an element's semantics read and raise beside their operands.

use tickscope_traces::Register;

use super::Fixed;
use crate::Hart;
use crate::exec::Exec;
use crate::float::{Fpu, Path, Rounding, flag};

/// A rounding mode and sticky flags: none for integers, [`Fixed`] or [`Fpu`].
pub(super) trait Flags: Copy {
    /// The flags as they are before an instruction.
    fn load(hart: &Hart) -> Self;

    /// Gives the hart what the instruction has raised.
    fn save(self, c: &mut Exec<'_>);

    /// Runs `pass`, which goes over all elements, active or not. Returns the flags after it, or
    /// `None` if they or its results may be wrong.
    fn after_bulk(self, masked: bool, pass: impl FnMut(Self) -> Self) -> Option<Self>;
}

impl Flags for () {
    #[inline(always)]
    fn load(_: &Hart) -> Self {}

    #[inline(always)]
    fn save(self, _: &mut Exec<'_>) {}

    #[inline(always)]
    fn after_bulk(self, _: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        pass(());
        Some(())
    }
}

impl Flags for Fixed {
    #[inline(always)]
    fn load(hart: &Hart) -> Self {
        Self { rounding: hart.get(Register::VXRM) as u8, saturated: hart.get(Register::VXSAT) as u8 != 0 }
    }

    #[inline(always)]
    fn save(self, c: &mut Exec<'_>) {
        c.hart.set(Register::VXSAT, self.saturated.into());
    }

    #[inline(always)]
    fn after_bulk(self, masked: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        let after = pass(self);
        // Under a mask, the element that saturated may be an inactive one.
        if masked && after.saturated != self.saturated { None } else { Some(after) }
    }
}

impl Flags for Fpu {
    #[inline(always)]
    fn load(hart: &Hart) -> Self {
        let rounding = Rounding::from_bits(hart.get(Register::FRM)).unwrap_or(Rounding::NearestEven);
        Fpu::new(Path::Careful, rounding, hart.get(Register::FFLAGS) as u8)
    }

    #[inline(always)]
    fn save(self, c: &mut Exec<'_>) {
        c.accrue(self);
    }

    #[inline(always)]
    fn after_bulk(self, _: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        // Constants, so that each copy of the loop keeps only the checks that it needs.
        let after = match (self.rounding, self.flags & flag::INEXACT) {
            (Rounding::NearestEven, 0) => pass(Fpu::new(Path::Host, Rounding::NearestEven, 0)),
            (Rounding::NearestEven, _) => {
                pass(Fpu::new(Path::HostInexact, Rounding::NearestEven, flag::INEXACT))
            }
            _ => return None,
        };
        (after.doubt == 0).then_some(self)
    }
}
