//! A machine: its parameters, the keys and files that set them, and the checks on them.

mod accelerator;
mod file;
mod keys;

use std::collections::BTreeSet;
use std::fmt;

use tickscope_traces::{Layout, MemoryId, Stream};

pub use self::accelerator::{Accelerator, Terms};
use self::keys::KEYS;
use crate::error::{MachineError, MachineErrorKind};
use crate::far::parameters::Far;

/// Every figure that timing uses. Fields are named as their keys, which `docs/machine.md` describes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Machine {
    pub accelerator: Accelerator,
    pub core: Core,
    pub dma: Dma,
    pub mxu: Mxu,
    pub station: Station,
    pub far: Far,
    /// `scratchpad.size`, `accumulator.size`, `hbm.size` and `far.size`.
    pub layout: Layout,
    /// `guest.memory_limit`.
    pub memory_limit: u64,
    explicit: BTreeSet<&'static str>,
}

/// The `core.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Core {
    pub clock_ghz: f64,
    pub vlen: u64,
    /// Whether `core.agnostic` is `ones`.
    pub agnostic_ones: bool,
    pub load_latency: u64,
    pub taken_branch: u64,
    pub mul_latency: u64,
    pub div_latency: u64,
    pub float_latency: u64,
    pub float_div_latency: u64,
    pub vector_bits_per_cycle: u64,
    pub vector_latency: u64,
    pub vector_hbm_latency: u64,
    pub vector_div_passes: u64,
    pub vector_scattered_per_cycle: u64,
}

/// The `dma.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Dma {
    pub base_latency: u64,
    pub bytes_per_cycle: f64,
    pub peer_base_latency: u64,
    pub peer_bytes_per_cycle: f64,
    /// 0 stands for no bound.
    pub queue_depth: u64,
}

/// The `mxu.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Mxu {
    pub rows: u64,
    pub cols: u64,
    pub overlap: bool,
    pub f32_passes: u64,
}

/// The `station.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Station {
    pub loads: u64,
    pub stores: u64,
    pub executes: u64,
    pub loops: u64,
    pub requests: u64,
    pub request_bytes: u64,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            accelerator: Accelerator::ALL[0],
            core: Core {
                clock_ghz: 1.0,
                vlen: 1024,
                agnostic_ones: false,
                load_latency: 3,
                taken_branch: 1,
                mul_latency: 3,
                div_latency: 20,
                float_latency: 4,
                float_div_latency: 20,
                vector_bits_per_cycle: 1024,
                vector_latency: 4,
                vector_hbm_latency: 300,
                vector_div_passes: 8,
                vector_scattered_per_cycle: 4,
            },
            dma: Dma {
                base_latency: 500,
                bytes_per_cycle: 512.0,
                peer_base_latency: 1000,
                peer_bytes_per_cycle: 45.0,
                queue_depth: 0,
            },
            mxu: Mxu { rows: 128, cols: 128, overlap: true, f32_passes: 3 },
            station: Station { loads: 8, stores: 4, executes: 16, loops: 2, requests: 16, request_bytes: 64 },
            far: Far::default(),
            layout: Layout::default(),
            memory_limit: 8 << 30,
            explicit: BTreeSet::new(),
        }
    }
}

impl Machine {
    /// The keys that change what a program does, and so are fixed once it has been recorded.
    pub const FIXED_KEYS: &'static [&'static str] = &["core.vlen", "core.agnostic", "accelerator"];

    /// Sets a key from text, as `--set key=value` does.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), MachineError> {
        let key = keys::find(key).map_err(MachineError::new)?;
        (key.slot)(self).set(key.name, value).map_err(MachineError::new)?;
        self.explicit.insert(key.name);
        Ok(())
    }

    /// A stream may be timed with another scratchpad than it was recorded with, if it fits.
    pub fn check_scratchpad(&self, stream: &Stream) -> Result<(), MachineError> {
        let used_bytes = stream.extent(MemoryId::SCRATCHPAD);
        let bytes = self.layout.scratchpad_bytes;
        if used_bytes > bytes {
            return Err(MachineError::new(MachineErrorKind::ScratchpadTooSmall { bytes, used_bytes }));
        }
        Ok(())
    }

    /// Refuses a `far.local` that is too small for `far.design`, and says the least that works.
    pub fn check_far(&self) -> Result<(), MachineError> {
        let far = &self.far;
        if let Some(policy) = &far.policy
            && policy.needs_future()
        {
            let policy = policy.name().to_owned();
            return Err(MachineError::new(MachineErrorKind::PolicyNeedsFuture { policy }));
        }
        far.design.functional_model(far, far.local).map_err(|error| error.at_key("far.local"))?;
        Ok(())
    }

    /// Whether `key` is one of the [`FIXED_KEYS`](Self::FIXED_KEYS), or a part of the accelerator's geometry.
    pub fn is_fixed(&self, key: &str) -> bool {
        Self::FIXED_KEYS.contains(&key)
            || (self.accelerator.has_geometry && ["mxu.rows", "mxu.cols", "accumulator.size"].contains(&key))
    }

    /// Refuses another value than `recorded`'s for a key that [is fixed](Self::is_fixed).
    pub fn check_recorded(&self, recorded: &Self) -> Result<(), MachineError> {
        let mut pairs = self.values().zip(recorded.values());
        match pairs.find(|(wanted, fixed)| recorded.is_fixed(wanted.0) && wanted != fixed) {
            Some(((key, wanted), (_, recorded))) => {
                Err(MachineError::new(MachineErrorKind::FixedByRecording { key, recorded, wanted }))
            }
            None => Ok(()),
        }
    }

    /// Whether `key` was set, by a file or by [`set`](Self::set), and not left to its default.
    pub fn is_set(&self, key: &str) -> bool {
        self.explicit.contains(key)
    }

    /// Every key with its value, as a machine file spells it.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, String)> + use<> {
        let mut machine = self.clone();
        KEYS.iter().map(move |key| (key.name, (key.slot)(&mut machine).to_string()))
    }
}

/// A machine file that lists every key.
impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values().try_for_each(|(key, value)| writeln!(f, "{key} = {value}"))
    }
}
