//! Fixed-point rounding and saturation.

use num_traits::{AsPrimitive, PrimInt};

/// `vxrm`, and whether anything has saturated. Nothing here branches, so that loops vectorize.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fixed {
    pub rounding: u8,
    pub saturated: bool,
}

impl Fixed {
    /// `value` shifted right by `amount`, which is less than its width, and rounded.
    #[inline(always)]
    pub fn shift<T: PrimInt>(self, value: T, amount: usize) -> T {
        let (zero, one) = (T::zero(), T::one());
        let (kept, lost) = (value >> amount, value & !(!zero << amount));
        let half = (one << amount).unsigned_shr(1);
        let (odd, at_least_half) = (kept & one != zero, lost & half != zero);
        let [nearest_up, nearest_even, to_odd] = [0, 1, 3].map(|mode| self.rounding == mode);
        let up = (at_least_half & (nearest_up | (nearest_even & (odd | (lost != half)))))
            | (to_odd & !odd & (lost != zero));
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
