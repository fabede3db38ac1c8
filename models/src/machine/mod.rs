//! A machine: its parameters, the keys and files that set them, and the checks on them.

mod accelerator;
mod field;
mod file;
mod keys;
mod parameters;

use std::collections::BTreeSet;
use std::fmt;

use tickscope_traces::{Layout, MemoryId, Stream};

pub use self::accelerator::{Accelerator, Terms};
use self::keys::KEYS;
pub use self::parameters::{Core, Dma, Mxu, Station};
use crate::error::{MachineError, MachineErrorKind};
use crate::far::parameters::Far;

/// The keys that are also fixed by a recording if the accelerator [has a geometry](Accelerator::has_geometry).
const GEOMETRY_KEYS: [&str; 3] = ["mxu.rows", "mxu.cols", "accumulator.size"];

/// Every figure that timing uses. Fields are named as their keys, which `docs/machine.md` describes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// The accelerator beside the core.
    pub accelerator: Accelerator,
    /// The core and its vector unit.
    pub core: Core,
    /// The links between the memories.
    pub dma: Dma,
    /// The matrix unit.
    pub mxu: Mxu,
    /// The reservation station, for an accelerator that has one.
    pub station: Station,
    /// Far memory and the CXL device.
    pub far: Far,
    /// The sizes of the memories: `scratchpad.size`, `accumulator.size`, `hbm.size` and `far.size`.
    pub layout: Layout,
    /// The bytes of memory that a simulated program may take: `guest.memory_limit`.
    pub memory_limit: u64,
    /// The keys that have been set.
    explicit: BTreeSet<&'static str>,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            accelerator: Accelerator::XNPU,
            core: Core::DEFAULT,
            dma: Dma::DEFAULT,
            mxu: Mxu::DEFAULT,
            station: Station::DEFAULT,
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
        (key.field)(self).set(key.name, value).map_err(MachineError::new)?;
        self.explicit.insert(key.name);
        Ok(())
    }

    /// Refuses a stream that does not fit the scratchpad. Any size that it fits will do, whatever it was recorded with.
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
        Self::FIXED_KEYS.contains(&key) || (self.accelerator.has_geometry && GEOMETRY_KEYS.contains(&key))
    }

    /// Refuses another value than `recorded`'s for a key that [is fixed](Self::is_fixed).
    pub fn check_recorded(&self, recorded: &Self) -> Result<(), MachineError> {
        for ((key, wanted), (_, fixed)) in self.values().zip(recorded.values()) {
            if recorded.is_fixed(key) && wanted != fixed {
                return Err(MachineError::new(MachineErrorKind::FixedByRecording {
                    key,
                    recorded: fixed,
                    wanted,
                }));
            }
        }
        Ok(())
    }

    /// Whether `key` was set, by a file or by [`set`](Self::set), and not left to its default.
    pub fn is_set(&self, key: &str) -> bool {
        self.explicit.contains(key)
    }

    /// Every key with its value, as a machine file spells it.
    pub fn values(&self) -> impl Iterator<Item = (&'static str, String)> + use<> {
        // A key reaches its field only through a mutable machine.
        let mut machine = self.clone();
        KEYS.iter().map(move |key| (key.name, (key.field)(&mut machine).to_string()))
    }
}

/// A machine file that lists every key.
impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (key, value) in self.values() {
            writeln!(f, "{key} = {value}")?;
        }
        Ok(())
    }
}
