//! Moves, slides, gathers and compression.

use super::*;
use crate::float::Float;
use crate::vector::{Bit, Lane, Lanes, Source};

const FIRST: Width = Width::First(0);
const MOVE: Format = &[Vd(SEW), Second(SEW)];
const TO_INTEGER: Format = &[Xd, Vs2(FIRST)];
const TO_FLOAT: Format = &[Fd, Vs2(FIRST)];
const TO_FIRST: Format = &[Vd(FIRST), Second(FIRST)];
const SLIDE_UP: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked, Unsigned, Apart, Accumulates];
const GATHER: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked, Unsigned, Apart];
const GATHER16: Format = &[Vd(SEW), Vs2(SEW), Second(Width::Bits(4)), Masked, Apart];
const COMPRESS: Format = &[Vd(SEW), Vs2(SEW), Second(Width::Mask), Apart, Partial];
const WHOLE1: Format = &[Vd(Width::Whole(1)), Vs2(Width::Whole(1))];
const WHOLE2: Format = &[Vd(Width::Whole(2)), Vs2(Width::Whole(2))];
const WHOLE4: Format = &[Vd(Width::Whole(4)), Vs2(Width::Whole(4))];
const WHOLE8: Format = &[Vd(Width::Whole(8)), Vs2(Width::Whole(8))];

impl Lanes<'_, '_> {
    fn first<T: Lane>(&self) -> T {
        self.c.hart.vector.elements(self.c.instruction.rs2)[0]
    }

    fn extract_integer<T: Lane + Into<i64>>(&mut self) {
        self.c.set_rd(self.first::<T>().into() as u64);
    }

    fn extract_float<T: Lane + Float>(&mut self) {
        self.c.set_float_rd(self.first::<T>().boxed());
    }

    fn insert<T: Lane>(&mut self) {
        self.set_first(T::of_scalar(self.scalar()));
    }

    /// Sets the elements from `first` on to what `fill` makes of all of vs2.
    #[inline(always)]
    fn rearrange<T: Lane>(&mut self, first: usize, fill: impl FnOnce(&[T], &mut [T])) {
        let rs2 = self.c.instruction.rs2;
        let vlmax = self.vlmax();
        self.produce(first, |registers, result| {
            if !result.is_empty() {
                fill(&registers.elements(rs2)[..vlmax], result);
            }
            result.len()
        });
    }

    fn slide_up<T: Lane>(&mut self) {
        let distance = self.vl.min(self.scalar() as usize);
        self.rearrange::<T>(distance, |source, result| {
            for (to, from) in result[distance..].iter_mut().zip(source) {
                *to = *from;
            }
        });
    }

    fn slide_down<T: Lane>(&mut self) {
        let distance = self.vlmax().min(self.scalar() as usize);
        self.rearrange::<T>(0, |source, result| {
            let (moved, rest) = result.split_at_mut(result.len().min(source.len() - distance));
            moved.copy_from_slice(&source[distance..][..moved.len()]);
            rest.fill(T::zeroed());
        });
    }

    fn slide_in_first<T: Lane>(&mut self) {
        let scalar = T::of_scalar(self.scalar());
        let vl = self.vl;
        self.rearrange(0, |source, result| {
            result[0] = scalar;
            result[1..].copy_from_slice(&source[..vl - 1]);
        });
    }

    fn slide_in_last<T: Lane>(&mut self) {
        let scalar = T::of_scalar(self.scalar());
        let vl = self.vl;
        self.rearrange(0, |source, result| {
            result[..vl - 1].copy_from_slice(&source[1..vl]);
            result[vl - 1] = scalar;
        });
    }

    /// Picks each element from vs2 by an index. One that is out of range gives 0.
    fn gather<T: Lane, Index: Lane + Into<u64>>(&mut self) {
        let instruction = *self.c.instruction;
        let vlmax = self.vlmax();
        let scalar = self.scalar();
        self.produce(0, |registers, result: &mut [T]| {
            let source = &registers.elements(instruction.rs2)[..vlmax];
            let element = |index: u64| source.get(index as usize).copied().unwrap_or(T::zeroed());
            if Source::of(instruction.bits) == Source::Vector {
                for (to, &index) in result.iter_mut().zip(registers.elements::<Index>(instruction.rs1)) {
                    *to = element(index.into());
                }
            } else {
                result.fill(element(scalar));
            }
            result.len()
        });
    }

    /// Packs the elements of vs2 whose bits are set in the mask vs1.
    fn compress<T: Lane>(&mut self) {
        let rs1 = self.c.instruction.rs1;
        let rs2 = self.c.instruction.rs2;
        let vl = self.vl;
        self.produce(0, |registers, result: &mut [T]| {
            let chosen = (0..vl).filter(|&index| registers.bit(rs1, index));
            let mut filled = 0;
            for (to, index) in result.iter_mut().zip(chosen) {
                *to = registers.elements(rs2)[index];
                filled += 1;
            }
            filled
        });
    }

    fn move_registers(&mut self, count: usize) {
        let rd = self.c.instruction.rd;
        let rs2 = self.c.instruction.rs2;
        self.file().copy(rs2, rd, count);
    }
}

vector_instructions! {
    "vmerge"       [vvm vxm vim] 0x5c00_0057 WITH_V0    Vector [e8 e16 e32 e64] ternary(|a: U, b: U, Bit(chosen)| if chosen == 1 { b } else { a });
    "vfmerge"      [vfm]         0x5c00_1057 WITH_V0    Vector [e16 e32 e64]    ternary(|a: F, b: F, Bit(chosen)| if chosen == 1 { b } else { a });
    "vmv.v"        [v x i]       0x5e00_0057 MOVE       Vector [e8 e16 e32 e64] binary(|_: U, b: U| b);
    "vfmv.v"       [f]           0x5e00_1057 MOVE       Vector [e16 e32 e64]    binary(|_: F, b: F| b);
    "vmv.x"        [s]           0x4200_2057 TO_INTEGER Vector [e8 e16 e32 e64] extract_integer::<I>();
    "vfmv.f"       [s]           0x4200_1057 TO_FLOAT   Vector [e16 e32 e64]    extract_float::<F>();
    "vmv.s"        [x]           0x4200_2057 TO_FIRST   Vector [e8 e16 e32 e64] insert::<U>();
    "vfmv.s"       [f]           0x4200_1057 TO_FIRST   Vector [e16 e32 e64]    insert::<F>();
    "vslideup"     [vx vi]       0x3800_0057 SLIDE_UP   Vector [e8 e16 e32 e64] slide_up::<U>();
    "vslidedown"   [vx vi]       0x3c00_0057 SHIFT      Vector [e8 e16 e32 e64] slide_down::<U>();
    "vslide1up"    [vx]          0x3800_2057 GATHER     Vector [e8 e16 e32 e64] slide_in_first::<U>();
    "vfslide1up"   [vf]          0x3800_1057 GATHER     Vector [e16 e32 e64]    slide_in_first::<F>();
    "vslide1down"  [vx]          0x3c00_2057 BINARY     Vector [e8 e16 e32 e64] slide_in_last::<U>();
    "vfslide1down" [vf]          0x3c00_1057 BINARY     Vector [e16 e32 e64]    slide_in_last::<F>();
    "vrgather"     [vv vx vi]    0x3000_0057 GATHER     Vector [e8 e16 e32 e64] gather::<U, U>();
    "vrgatherei16" [vv]          0x3800_0057 GATHER16   Vector [e8 e16 e32 e64] gather::<U, u16>();
    "vcompress"    [vm]          0x5e00_2057 COMPRESS   Vector [e8 e16 e32 e64] compress::<U>();
    "vmv1r"        [v]           0x9e00_3057 WHOLE1     Vector [e8 e16 e32 e64] move_registers(1);
    "vmv2r"        [v]           0x9e00_b057 WHOLE2     Vector [e8 e16 e32 e64] move_registers(2);
    "vmv4r"        [v]           0x9e01_b057 WHOLE4     Vector [e8 e16 e32 e64] move_registers(4);
    "vmv8r"        [v]           0x9e03_b057 WHOLE8     Vector [e8 e16 e32 e64] move_registers(8);
}
