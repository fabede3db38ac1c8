//! The accelerators that a machine can have, and what their users call things.

use std::ops::RangeInclusive;

use super::{Machine, Mxu};
use crate::error::{MachineError, MachineErrorKind};

/// The sides that the array of an accelerator with a geometry can have.
const ARRAY_SIDES: RangeInclusive<u64> = 4..=64;
/// The largest scratchpad of an accelerator with a geometry.
const MAX_SCRATCHPAD_BYTES: u64 = 256 << 20;

/// A kind of accelerator, which the key `accelerator` chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Accelerator {
    /// The name, as machine files and traces spell it.
    pub name: &'static str,
    /// The words for its instructions.
    pub terms: Terms,
    /// Whether it has an accumulator, and rows as wide as its array, so that programs depend on both.
    pub has_geometry: bool,
}

/// What an accelerator's manual calls its instructions. Each takes an `s` in the plural.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// A transfer into the accelerator's own memory.
    pub fetch: &'static str,
    /// Any other transfer.
    pub send: &'static str,
    /// A matrix product.
    pub product: &'static str,
    /// A wait for earlier operations.
    pub wait: &'static str,
}

impl Accelerator {
    pub(super) const XNPU: Self = Self {
        name: "xnpu",
        terms: Terms { fetch: "DMA", send: "DMA", product: "matrix operation", wait: "wait" },
        has_geometry: false,
    };

    const GEMMINI: Self = Self {
        name: "gemmini",
        terms: Terms { fetch: "mvin", send: "mvout", product: "compute", wait: "fence" },
        has_geometry: true,
    };

    pub(super) const ALL: [Self; 2] = [Self::XNPU, Self::GEMMINI];
}

impl Machine {
    /// The preset for the accelerator with this name, which is the default machine if it has none.
    pub fn for_accelerator(name: &str) -> Result<Self, MachineError> {
        let mut machine = Self::preset(name).unwrap_or_else(|| Ok(Self::default()))?;
        machine.set("accelerator", name)?;
        // What a user has not set gives way to a recording.
        machine.explicit.clear();
        Ok(machine)
    }

    /// Refuses a geometry that the accelerator cannot be built with.
    pub fn check_geometry(&self) -> Result<(), MachineError> {
        if !self.accelerator.has_geometry {
            return Ok(());
        }
        let accelerator = self.accelerator.name;
        let Mxu { rows, cols, .. } = self.mxu;
        let bytes = self.layout.scratchpad_bytes;
        let kind = if rows != cols || !rows.is_power_of_two() || !ARRAY_SIDES.contains(&rows) {
            MachineErrorKind::InvalidArray { accelerator, rows, cols }
        } else if bytes > MAX_SCRATCHPAD_BYTES {
            MachineErrorKind::ScratchpadTooLarge { accelerator, bytes, max_bytes: MAX_SCRATCHPAD_BYTES }
        } else if self.layout.accumulator_bytes == 0 {
            MachineErrorKind::NoAccumulator { accelerator }
        } else {
            return Ok(());
        };
        Err(MachineError::new(kind))
    }
}
