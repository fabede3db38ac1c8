//! Least recently used among the few ways of one set, in one word.

use super::{Item, Policy, Slot};

/// A nibble for each way in use, the newest lowest. It holds the way plus one.
#[derive(Clone, Copy, Default)]
pub(crate) struct WayLru(u32);

impl WayLru {
    pub const MAX_WAYS: u64 = 8;
}

impl Policy for WayLru {
    #[inline]
    fn added(&mut self, way: Slot, _: &Item) {
        self.0 = (self.0 << 4) | (way + 1);
    }

    #[inline]
    fn accessed(&mut self, way: Slot, item: &Item) {
        self.removed(way);
        self.added(way, item);
    }

    #[inline]
    fn removed(&mut self, way: Slot) {
        let difference = self.0 ^ ((way + 1) * 0x1111_1111);
        let zero_nibbles = difference.wrapping_sub(0x1111_1111) & !difference & 0x8888_8888;
        let newer = (1 << (zero_nibbles.trailing_zeros() - 3)) - 1;
        self.0 = (self.0 & newer) | ((self.0 >> 4) & !newer);
    }

    #[inline]
    fn propose(&mut self) -> Option<Slot> {
        Some((self.0 >> (self.0.checked_ilog2()? & !3)) - 1)
    }
}
