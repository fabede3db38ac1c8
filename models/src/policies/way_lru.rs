//! Least recently used among the few ways of one set, in one word.

use super::{Item, Policy, Slot};

const NIBBLE_BITS: u32 = 4;
/// The lowest bit of each nibble. A product with it copies a number into every nibble.
const LOW_BITS: u32 = 0x1111_1111;
/// The highest bit of each nibble.
const HIGH_BITS: u32 = 0x8888_8888;

/// A nibble for each way in use, the newest lowest. It holds the way plus one, so that 0 stands for none.
///
/// After the ways 0, 1 and 2 are added it is `0x123`, and a hit on way 0 then makes it `0x231`.
#[derive(Clone, Copy, Default)]
pub(crate) struct WayLru(u32);

impl WayLru {
    pub const MAX_WAYS: u64 = 8;
}

impl Policy for WayLru {
    #[inline]
    fn added(&mut self, way: Slot, _: &Item) {
        self.0 = (self.0 << NIBBLE_BITS) | (way + 1);
    }

    #[inline]
    fn accessed(&mut self, way: Slot, item: &Item) {
        self.removed(way);
        self.added(way, item);
    }

    #[inline]
    fn removed(&mut self, way: Slot) {
        // The way's nibble becomes 0, and is the lowest that borrows.
        let difference = self.0 ^ ((way + 1) * LOW_BITS);
        let borrows = difference.wrapping_sub(LOW_BITS) & !difference & HIGH_BITS;
        let shift = borrows.trailing_zeros() - (NIBBLE_BITS - 1);
        // The newer nibbles stay, and the older ones move down over it.
        let newer = (1 << shift) - 1;
        self.0 = (self.0 & newer) | ((self.0 >> NIBBLE_BITS) & !newer);
    }

    #[inline]
    fn propose(&mut self) -> Option<Slot> {
        let oldest_shift = self.0.checked_ilog2()? & !(NIBBLE_BITS - 1);
        Some((self.0 >> oldest_shift) - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_moves_its_way_to_the_lowest_nibble() {
        let mut lru = WayLru::default();
        for way in 0..3 {
            lru.added(way, &Item::new(0));
        }
        assert_eq!(lru.0, 0x123);
        lru.accessed(0, &Item::new(0));
        assert_eq!(lru.0, 0x231);
        assert_eq!(lru.propose(), Some(1));
    }
}
