//! From Verilog to a model that runs: Verilator builds a shared library, which is cached by its content.

mod bridge;
mod build;
mod cache;
mod ports;
mod sources;
mod tools;

use std::path::Path;

use tickscope_traces::Output;

use self::bridge::Instance;
pub use self::build::Library;
pub use self::sources::Sources;
use crate::pins::Pins;
use crate::report::Checked;
use crate::{CosimError, Mismatch};

const RESET_CYCLES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaveFormat {
    Fst,
    Vcd,
}

impl WaveFormat {
    /// The format that the extension of `path` names.
    pub fn of(path: &Path) -> Result<Self, CosimError> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "fst" => Ok(Self::Fst),
            Some(extension) if extension == "vcd" => Ok(Self::Vcd),
            _ => Err(CosimError::UnknownWaveFormat { path: path.to_owned() }),
        }
    }
}

/// A verilated model. Dropping it completes its wave.
pub struct Model(Instance);

impl Library {
    /// A new instance, which traces into `wave` from cycle `first_traced` on.
    pub fn start(&self, wave: Option<&Output>, first_traced: u64) -> Result<Model, CosimError> {
        let wave = wave.map_or(Path::new(""), Output::working_path);
        match Instance::load(self.path(), wave, first_traced) {
            Ok(instance) => Ok(Model(instance)),
            Err(cause) => {
                // The next run builds it anew, in case it is damaged or what it was linked with has gone.
                let _ = std::fs::remove_file(self.path());
                Err(CosimError::ModelDoesNotStart { cause })
            }
        }
    }
}

impl Model {
    /// Holds `reset`, which is the first input, high for a few cycles.
    pub fn reset<I: Pins>(&mut self, outputs: &mut impl Pins) -> Checked {
        let mut inputs = I::default();
        inputs.words_mut()[0] = 1;
        for _ in 0..RESET_CYCLES {
            self.step(&inputs, outputs)?;
        }
        Ok(())
    }

    /// Runs one cycle. `outputs` are as they stand just before its rising edge.
    #[inline]
    pub fn step(&mut self, inputs: &impl Pins, outputs: &mut impl Pins) -> Checked {
        let stepped = self.0.step(inputs.words(), outputs.words_mut());
        stepped.map_err(|error| Mismatch::stop("that the RTL goes on", format!("it stops: {error}")))
    }
}
