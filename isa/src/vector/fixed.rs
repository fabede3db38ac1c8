//! Fixed-point rounding and saturation.

use num_traits::{AsPrimitive, PrimInt};

// The values of `vxrm`. The fourth, 2, rounds down.
const NEAREST_UP: u8 = 0;
const NEAREST_EVEN: u8 = 1;
const TO_ODD: u8 = 3;

/// `vxrm`, and whether anything has saturated. Nothing here branches, so that loops vectorize.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fixed {
    pub rounding: u8,
    pub saturated: bool,
}

impl Fixed {
    /// `value` shifted right by `amount`, which is less than its width, and rounded.
    ///
    /// So 10 shifted by 2, which is 2.5, gives 3 to nearest up, 2 to nearest even, 2 down and 3 to odd.
    #[inline(always)]
    pub fn shift<T: PrimInt>(self, value: T, amount: usize) -> T {
        let zero = T::zero();
        let one = T::one();
        let kept = value >> amount;
        let lost = value & !(!zero << amount);
        let half = (one << amount).unsigned_shr(1);
        let odd = kept & one != zero;
        let at_least_half = lost & half != zero;
        let up_to_nearest = at_least_half & (self.rounding == NEAREST_UP);
        let up_to_even = at_least_half & (self.rounding == NEAREST_EVEN) & (odd | (lost != half));
        let up_to_odd = (self.rounding == TO_ODD) & !odd & (lost != zero);
        let up = up_to_nearest | up_to_even | up_to_odd;
        kept + if up { one } else { zero }
    }

    /// The nearest value of the narrower type `T`.
    #[inline(always)]
    pub fn clip<W: PrimInt + AsPrimitive<T>, T: PrimInt + AsPrimitive<W>>(&mut self, value: W) -> T {
        let clipped = value.max(T::min_value().as_()).min(T::max_value().as_());
        self.saturated |= clipped != value;
        clipped.as_()
    }

    /// `saturating`, noting whether it differs from the `wrapping` result.
    #[inline(always)]
    pub fn saturate<T: PartialEq>(&mut self, saturating: T, wrapping: T) -> T {
        self.saturated |= saturating != wrapping;
        saturating
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mode_rounds_a_tie_in_its_own_way() {
        let shifted = [0, 1, 2, 3].map(|rounding| Fixed { rounding, saturated: false }.shift(10, 2));
        assert_eq!(shifted, [3, 2, 2, 3]);
    }
}
