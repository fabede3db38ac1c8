//! Randomness of our own, so that no dependency's update changes what a seed gives.

use super::GOLDEN_RATIO;

/// The SplitMix64 generator, whose state is a counter that is hashed for each draw.
pub(crate) struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// The generator of `seed` after it has given `draws` numbers. It serves as a hash of `draws`.
    pub fn at(seed: u64, draws: u64) -> Self {
        Self(seed.wrapping_add(draws.wrapping_mul(GOLDEN_RATIO)))
    }

    /// Draws 64 bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN_RATIO);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    }

    /// Draws a number in `0..bound`.
    pub fn below(&mut self, bound: u64) -> u64 {
        scale(self.bits(), bound)
    }

    /// Draws `true` once in so many `times`, on average.
    pub fn one_in(&mut self, times: u64) -> bool {
        self.below(times) == 0
    }

    /// Draws a number in [0, 1), with as many bits as an `f64` holds.
    pub fn fraction(&mut self) -> f64 {
        let mantissa = self.bits() >> (u64::BITS - f64::MANTISSA_DIGITS);
        mantissa as f64 / (1u64 << f64::MANTISSA_DIGITS) as f64
    }
}

/// `value` times `fraction` / 2^64.
pub(crate) fn scale(fraction: u64, value: u64) -> u64 {
    ((u128::from(fraction) * u128::from(value)) >> 64) as u64
}

/// A permutation of `0..count` that is computed, not stored. A plain hash would leave 37% of them unused.
pub(crate) struct Shuffle {
    count: u64,
    /// One less than the power of two that holds `count`.
    mask: u64,
    /// Just over half the bits of the mask, to fold the high half into the low one.
    shift: u32,
    /// One for each round.
    keys: [u64; 2],
}

impl Shuffle {
    pub fn new(count: u64, random: &mut Random) -> Self {
        let mask = count.next_power_of_two() - 1;
        Self { count, mask, shift: mask.count_ones() / 2 + 1, keys: [random.bits(), random.bits()] }
    }

    /// Where the permutation takes `index`, which is below the count.
    pub fn of(&self, mut index: u64) -> u64 {
        // Each round permutes `0..=mask`, so repeating them leads back below `count`.
        loop {
            for key in self.keys {
                index = (index ^ key).wrapping_mul(GOLDEN_RATIO) & self.mask;
                index ^= index >> self.shift;
            }
            if index < self.count {
                return index;
            }
        }
    }
}
