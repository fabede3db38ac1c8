//! Writing a vector instruction's results to vd, under its mask and its tail policy.

use std::ops::Range;

use super::{Lane, Lanes};
use crate::config::MAX_VLEN;
use crate::exec::Exec;

impl Lanes<'_, '_> {
    /// Sets element 0 of vd, whose other elements are tail.
    #[inline(always)]
    pub fn set_first<R: Lane>(&mut self, value: R) {
        if self.vl > 0 {
            let rd = self.c.instruction.rd;
            let bytes = self.c.hart.vector.bytes;
            self.file().writing(rd, 0..size_of::<R>()).copy_from_slice(bytemuck::bytes_of(&value));
            self.c.fill_tail(rd, size_of::<R>()..bytes);
        }
    }

    /// Moves these `elements` of `size` bytes each from the result buffer to vd. Those after them are tail.
    #[inline(always)]
    pub(super) fn commit(&mut self, elements: Range<usize>, size: usize) {
        match size {
            _ if self.vl == 0 => {}
            _ if !self.masked && !self.c.hart.config.agnostic_ones && elements.start == 0 => {
                self.c.hart.vector.take_result(self.c.instruction.rd, elements.end * size);
            }
            1 => self.commit_elements::<u8>(elements),
            2 => self.commit_elements::<u16>(elements),
            4 => self.commit_elements::<u32>(elements),
            _ => self.commit_elements::<u64>(elements),
        }
    }

    /// The same under a mask, or with a tail to fill, or from a later element than the first.
    #[inline(never)]
    fn commit_elements<T: Lane>(&mut self, elements: Range<usize>) {
        let rd = self.c.instruction.rd;
        let size = size_of::<T>();
        let vlmax = self.vlmax();
        let simd = self.c.hart.config.simd;
        let fills_inactive = self.c.fills_inactive();
        let file = &mut self.c.hart.vector;
        let destination = &mut file.registers.at_mut::<T>(usize::from(rd) * file.bytes)[elements.clone()];
        let result = &file.result.at::<T>(0)[elements.clone()];
        if self.masked {
            let mask = &file.mask.at::<u8>(0)[elements.clone()];
            if fills_inactive {
                destination.fill(T::of_scalar(u64::MAX));
            }
            simd.run(
                #[inline(always)]
                || {
                    for ((old, &new), &active) in destination.iter_mut().zip(result).zip(mask) {
                        *old = std::hint::select_unpredictable(active != 0, new, *old);
                    }
                },
            );
            let per_register = file.bytes / size;
            for first in (0..elements.end).step_by(per_register) {
                let part = elements.start.max(first)..elements.end.min(first + per_register);
                if !part.is_empty() && file.mask.at::<u8>(0)[part.clone()].contains(&1) {
                    file.note_written(rd, part.start * size..part.end * size);
                }
            }
        } else {
            destination.copy_from_slice(result);
            file.note_written(rd, elements.start * size..elements.end * size);
        }
        let group_bytes = file.bytes.max(vlmax * size);
        self.c.fill_tail(rd, elements.end * size..group_bytes);
    }

    /// Moves the result buffer, which has a byte for each bit, to the mask vd.
    #[inline(never)]
    pub(super) fn commit_bits(&mut self) {
        let results = &self.c.hart.vector.result.0[..self.vl.div_ceil(8)];
        // The multiplication gathers the low bits of eight bytes into the top byte.
        let gather = |bytes: u64| (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let mut words = [0; MAX_VLEN as usize / 64];
        for (word, bytes) in words.iter_mut().zip(results.chunks(8)) {
            *word = bytes.iter().rev().fold(0, |word, &bytes| (word << 8) | gather(bytes));
        }
        self.set_mask(|_, index| words[index]);
    }

    /// The active elements among the 64 with this index.
    #[inline(always)]
    pub fn active_word(&self, index: usize) -> u64 {
        self.body_word(index) & if self.masked { self.c.hart.vector.elements(0)[index] } else { u64::MAX }
    }

    /// The elements below `vl` among the 64 with this index.
    #[inline(always)]
    fn body_word(&self, index: usize) -> u64 {
        !u64::MAX.unbounded_shl(self.vl.saturating_sub(64 * index) as u32)
    }

    /// Sets the active bits of the mask vd, 64 at a time.
    #[inline(always)]
    pub fn set_mask(&mut self, mut word: impl FnMut(&Self, usize) -> u64) {
        let rd = self.c.instruction.rd;
        let fills_inactive = self.c.fills_inactive();
        // A mask's tail is always agnostic.
        let fills_tail = self.c.hart.config.agnostic_ones && self.vl > 0;
        let words = if fills_tail { self.c.hart.vector.bytes / 8 } else { self.vl.div_ceil(64) };
        for index in 0..words {
            let active = self.active_word(index);
            let body = self.body_word(index);
            let filled_inactive = if fills_inactive { body & !active } else { 0 };
            let filled_tail = if fills_tail { !body } else { 0 };
            let ones = filled_inactive | filled_tail;
            let old = self.file().elements::<u64>(rd)[index];
            let new = (word(self, index) & active) | (old & !active) | ones;
            if active | ones != 0 {
                self.file().writing(rd, 8 * index..8 * index + 8).copy_from_slice(&new.to_le_bytes());
            }
        }
    }
}

impl Exec<'_> {
    /// Whether masked-off elements become all ones.
    #[inline(always)]
    pub fn fills_inactive(&self) -> bool {
        self.hart.config.agnostic_ones && self.hart.vtype().mask_agnostic()
    }

    /// Treats the `bytes` from the start of register `number` as tail.
    #[inline(always)]
    pub fn fill_tail(&mut self, number: u8, bytes: Range<usize>) {
        if self.hart.config.agnostic_ones && self.hart.vtype().tail_agnostic() {
            self.hart.vector.writing(number, bytes).fill(0xff);
        }
    }
}
