//! Vector instructions that combine, search and count the bits of masks.

use super::*;
use crate::vector::{Lane, Lanes};

const MASK: Width = Width::Mask;
const LOGIC: Format = &[Vd(MASK), Vs2(MASK), Second(MASK)];
const TO_SCALAR: Format = &[Xd, Vs2(MASK), Masked];
const SCAN: Format = &[Vd(MASK), Vs2(MASK), Masked, Apart];
const COUNT: Format = &[Vd(SEW), Vs2(MASK), Masked, Apart];
const INDEX: Format = &[Vd(SEW), Masked];

impl Lanes<'_, '_> {
    fn logic(&mut self, op: fn(u64, u64) -> u64) {
        let rs1 = self.c.instruction.rs1;
        let rs2 = self.c.instruction.rs2;
        self.set_mask(|v, index| {
            op(v.c.hart.vector.elements(rs2)[index], v.c.hart.vector.elements(rs1)[index])
        });
    }

    /// The active bits of vs2, 64 at a time.
    fn active_bits(&self) -> impl Iterator<Item = u64> {
        let words = self.c.hart.vector.elements::<u64>(self.c.instruction.rs2);
        (0..self.vl.div_ceil(64)).map(|index| words[index] & self.active_word(index))
    }

    /// The index of the first active bit that is set in vs2.
    fn first_set(&self) -> Option<usize> {
        let (index, word) = self.active_bits().enumerate().find(|&(_, word)| word != 0)?;
        Some(64 * index + word.trailing_zeros() as usize)
    }

    fn count(&mut self) {
        self.c.set_rd(self.active_bits().map(|word| u64::from(word.count_ones())).sum());
    }

    fn find_first(&mut self) {
        self.c.set_rd(self.first_set().map_or(u64::MAX, |index| index as u64));
    }

    /// Sets the bits `before` the first one set in vs2, and that `one` itself.
    fn scan(&mut self, before: bool, one: bool) {
        let first = self.first_set().unwrap_or(self.vl);
        let start = if before { 0 } else { first };
        let end = first + usize::from(one);
        let below = |end: usize, word: usize| !u64::MAX.unbounded_shl(end.saturating_sub(64 * word) as u32);
        self.set_mask(|_, word| below(end, word) & !below(start, word));
    }

    /// Sets each element to the count of the active bits that are set in vs2 before it.
    fn iota<T: Lane>(&mut self) {
        let rs2 = self.c.instruction.rs2;
        let masked = self.masked;
        self.produce(0, |registers, result: &mut [T]| {
            let mut count = 0;
            for (index, element) in result.iter_mut().enumerate() {
                *element = T::of_scalar(count);
                count += u64::from(registers.bit(rs2, index) && (!masked || registers.bit(0, index)));
            }
            result.len()
        });
    }

    fn indices<T: Lane>(&mut self) {
        self.produce(0, |_, result: &mut [T]| {
            for (element, index) in result.iter_mut().zip(0..) {
                *element = T::of_scalar(index);
            }
            result.len()
        });
    }
}

vector_instructions! {
    "vmandn" [mm] 0x6200_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| a & !b);
    "vmand"  [mm] 0x6600_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| a & b);
    "vmor"   [mm] 0x6a00_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| a | b);
    "vmxor"  [mm] 0x6e00_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| a ^ b);
    "vmorn"  [mm] 0x7200_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| a | !b);
    "vmnand" [mm] 0x7600_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| !(a & b));
    "vmnor"  [mm] 0x7a00_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| !(a | b));
    "vmxnor" [mm] 0x7e00_2057 LOGIC     Vector [e8 e16 e32 e64] logic(|a, b| !(a ^ b));
    "vcpop"  [m]  0x4008_2057 TO_SCALAR Vector [e8 e16 e32 e64] count();
    "vfirst" [m]  0x4008_a057 TO_SCALAR Vector [e8 e16 e32 e64] find_first();
    "vmsbf"  [m]  0x5000_a057 SCAN      Vector [e8 e16 e32 e64] scan(true, false);
    "vmsof"  [m]  0x5001_2057 SCAN      Vector [e8 e16 e32 e64] scan(false, true);
    "vmsif"  [m]  0x5001_a057 SCAN      Vector [e8 e16 e32 e64] scan(true, true);
    "viota"  [m]  0x5008_2057 COUNT     Vector [e8 e16 e32 e64] iota::<U>();
    "vid"    [v]  0x5008_a057 INDEX     Vector [e8 e16 e32 e64] indices::<U>();
}
