//! The parameters of a hart.

use tickscope_traces::{Layout, Setup};

use crate::{Accelerator, Simd};

const MIN_VLEN: u32 = 128;
pub(crate) const MAX_VLEN: u32 = 4096;

/// What a hart is built from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Bits in a vector register: a power of two from 128 to 4096.
    pub vlen: u32,
    /// Whether agnostic vector elements are filled with ones instead of left undisturbed.
    pub agnostic_ones: bool,
    /// The sizes of the scratchpad, the accumulator and the other memories.
    pub layout: Layout,
    /// The most bytes that the guest may touch outside the scratchpad.
    pub memory_limit: u64,
    /// The accelerator whose instructions the hart has beside the base ones.
    pub accelerator: Accelerator,
    /// The side of its array, where programs depend on that, and else 0.
    pub array: u32,
    /// The host instructions to compute with. Results do not depend on it.
    pub simd: Simd,
    /// How many chips run the program: from 1 to [`Chip::MAX_COUNT`](tickscope_traces::Chip::MAX_COUNT).
    pub chips: u32,
    /// This hart's chip. For a [`Simulator`](crate::Simulator), the one that is observed.
    pub chip: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            vlen: 1024,
            agnostic_ones: false,
            layout: Layout::default(),
            memory_limit: 8 << 30,
            accelerator: Accelerator::XNPU,
            array: 0,
            simd: Simd::best(),
            chips: 1,
            chip: 0,
        }
    }
}

impl Config {
    /// This configuration with what a trace fixes, unless the trace's hart is not one that exists.
    pub fn for_trace(&self, setup: &Setup) -> Option<Self> {
        let Setup { vlen, agnostic_ones, layout, array, .. } = *setup;
        let accelerator = Accelerator::named(&setup.accelerator)?;
        let chip = setup.chip.id;
        let chips = setup.chip.count;
        let config = Self { vlen, agnostic_ones, layout, accelerator, array, chip, chips, ..self.clone() };
        config.is_possible().then_some(config)
    }

    /// Whether a hart can have its vector registers, and its accelerator that array and those memories.
    pub fn is_possible(&self) -> bool {
        Self::is_vlen(self.vlen) && self.accelerator.0.fits(self)
    }

    /// Whether a hart can have vector registers of this size.
    pub fn is_vlen(bits: u32) -> bool {
        bits.is_power_of_two() && (MIN_VLEN..=MAX_VLEN).contains(&bits)
    }
}
