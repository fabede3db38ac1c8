//! Products, remainders and priority encoding.

use std::ops::Mul;

use rust_hdl_core::prelude::*;

use crate::Parameter;

/// A constant to multiply by. rust-hdl's own product stops at 16 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Factor {
    value: Bits<64>,
}

impl From<u64> for Factor {
    fn from(value: u64) -> Self {
        Self { value: value.into() }
    }
}

impl Mul<Factor> for Bits<64> {
    type Output = Self;

    fn mul(self, factor: Factor) -> Self {
        self.to_u64().wrapping_mul(factor.value.to_u64()).into()
    }
}

/// The remainder by a constant of up to 22 bits, with no divider: the 16-bit digits are weighted and
/// summed, and Barrett's reduction does the rest.
#[derive(LogicBlock, Default)]
pub struct Remainder {
    pub dividend: Signal<In, Bits<64>>,
    pub remainder: Signal<Out, Bits<32>>,
    sum: Signal<Local, Bits<64>>,
    rest: Signal<Local, Bits<64>>,
    is_mask: Parameter<Bit>,
    divisor: Parameter<Bits<64>>,
    times_divisor: Parameter<Factor>,
    weights: [Parameter<Factor>; 3],
    reciprocal: Parameter<Factor>,
    precision: Parameter<Bits<8>>,
}

impl Remainder {
    pub fn new(divisor: u64) -> Self {
        // The sum is below 2^18 times the divisor, so the quotient is at most one short.
        let precision = divisor.ilog2() + 19;
        Self {
            is_mask: Parameter::new(divisor.is_power_of_two()),
            divisor: Parameter::new(divisor),
            times_divisor: Parameter::new(divisor),
            weights: [16, 32, 48].map(|shift| Parameter::new((1u64 << shift) % divisor)),
            reciprocal: Parameter::new((1u64 << precision) / divisor),
            precision: Parameter::new(u64::from(precision)),
            ..Self::default()
        }
    }
}

impl Logic for Remainder {
    #[hdl_gen]
    fn update(&mut self) {
        self.sum.next = (self.dividend.val() & 0xffff)
            + (((self.dividend.val() >> 16) & 0xffff) * self.weights[0].val())
            + (((self.dividend.val() >> 32) & 0xffff) * self.weights[1].val())
            + ((self.dividend.val() >> 48) * self.weights[2].val());
        self.rest.next = (self.sum.val() * self.reciprocal.val()) >> self.precision.val();
        self.rest.next = self.sum.val() - (self.rest.val() * self.times_divisor.val());
        if self.rest.val() >= self.divisor.val() {
            self.rest.next = self.rest.val() - self.divisor.val();
        }
        if self.is_mask.val() {
            self.rest.next = self.dividend.val() & (self.divisor.val() - 1);
        }
        self.remainder.next = self.rest.val().get_bits::<32>(0);
    }
}

/// The lowest bit that is set, alone and as an index.
#[derive(LogicBlock)]
pub struct LowestBit {
    pub word: Signal<In, Bits<64>>,
    pub alone: Signal<Out, Bits<64>>,
    pub index: Signal<Out, Bits<6>>,
    lowest: Signal<Local, Bits<64>>,
    position: Signal<Local, Bits<6>>,
    /// For each bit of an index, the positions that have it.
    masks: [Parameter<Bits<64>>; 6],
}

impl Default for LowestBit {
    fn default() -> Self {
        let mask = |bit: usize| {
            (0..64).filter(|position| position >> bit & 1 == 1).map(|position| 1 << position).sum::<u64>()
        };
        Self {
            word: Signal::default(),
            alone: Signal::default(),
            index: Signal::default(),
            lowest: Signal::default(),
            position: Signal::default(),
            masks: std::array::from_fn(|bit| Parameter::new(mask(bit))),
        }
    }
}

impl Logic for LowestBit {
    #[hdl_gen]
    fn update(&mut self) {
        self.lowest.next = self.word.val() & (!self.word.val() + 1);
        self.position.next = 0.into();
        for i in 0..6 {
            self.position.next =
                self.position.val().replace_bit(i, (self.lowest.val() & self.masks[i].val()).any());
        }
        self.alone.next = self.lowest.val();
        self.index.next = self.position.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remainder_is_the_processors() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let max = 1 << random.u32(1..=22);
            let divisor = random.u64(1..=max);
            let mut circuit = Remainder::new(divisor);
            circuit.dividend.connect();
            circuit.connect_all();
            for dividend in
                [0, divisor - 1, divisor, u64::MAX, random.u64(..), random.u64(..) / divisor * divisor]
            {
                circuit.dividend.next = dividend.into();
                assert!(simulate(&mut circuit, 10));
                assert_eq!(circuit.remainder.val().to_u64(), dividend % divisor, "{dividend} % {divisor}");
            }
        }
    }
}
