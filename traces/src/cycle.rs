//! A point in a chip's modelled time.

use std::ops::{Add, AddAssign, Sub};

/// The number of a clock cycle, counted from the start of a stream.
///
/// A length of time stays a plain number, so the compiler refuses the sum of two points in time,
/// and a step's index in the place of its cycle.
///
/// ```
/// use tickscope_traces::internal::Cycle;
///
/// let issue = Cycle(100);
/// let done = issue + 300;
/// assert_eq!(done - issue, 300);
/// assert_eq!(issue.since(done), 0);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cycle(pub u64);

impl Cycle {
    /// The stream's first cycle.
    pub const ZERO: Self = Self(0);
    /// Later than every other cycle.
    pub const NEVER: Self = Self(u64::MAX);

    /// The cycles from `earlier` to this one, or 0 if it is not earlier.
    #[inline(always)]
    pub fn since(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }

    /// So many cycles later, and at most [`Self::NEVER`].
    #[inline(always)]
    pub fn saturating_add(self, cycles: u64) -> Self {
        Self(self.0.saturating_add(cycles))
    }

    /// So many cycles earlier, and at least [`Self::ZERO`].
    #[inline(always)]
    pub fn saturating_sub(self, cycles: u64) -> Self {
        Self(self.0.saturating_sub(cycles))
    }
}

impl Add<u64> for Cycle {
    type Output = Self;

    #[inline(always)]
    fn add(self, cycles: u64) -> Self {
        Self(self.0 + cycles)
    }
}

impl AddAssign<u64> for Cycle {
    #[inline(always)]
    fn add_assign(&mut self, cycles: u64) {
        self.0 += cycles;
    }
}

impl Sub<u64> for Cycle {
    type Output = Self;

    #[inline(always)]
    fn sub(self, cycles: u64) -> Self {
        Self(self.0 - cycles)
    }
}

impl Sub for Cycle {
    type Output = u64;

    #[inline(always)]
    fn sub(self, earlier: Self) -> u64 {
        self.0 - earlier.0
    }
}
