//! What a caller gives a co-simulation: its stimulus, its options, and a listener.

use std::path::PathBuf;

use crate::{Error, Report};

/// A function that replaces the content of its argument with the next items that drive a circuit.
/// It returns false if they are the last.
pub type Stimulus<'a, T> = Box<Refill<'a, T>>;
pub(crate) type Refill<'a, T> = dyn FnMut(&mut Vec<T>) -> Result<bool, Error> + 'a;

/// How to run a co-simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Verilog to run in place of ours.
    pub verilog: Vec<PathBuf>,
    /// The top module of that Verilog, if that is not named as ours is.
    pub top: Option<String>,
    /// Compare transactions and data, but not cycles.
    pub loose: bool,
    /// Stall every channel at random, and vary the memories' latencies.
    pub back_pressure: bool,
    /// The seed of the back-pressure.
    pub seed: u64,
    /// The cycles that the pool takes to start a fill.
    pub pool_latency: u64,
    /// Take no more stimulus after this many cycles.
    pub cycles: u64,
    /// A `.fst` or `.vcd` file to write.
    pub wave: Option<PathBuf>,
    /// Keep in the wave only this many cycles before the end or the mismatch.
    pub wave_last: Option<u64>,
    /// Also time the verilated model alone.
    pub measures_speed: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            verilog: Vec::new(),
            top: None,
            loose: false,
            back_pressure: false,
            seed: 1,
            pool_latency: 100,
            cycles: u64::MAX,
            wave: None,
            wave_last: None,
            measures_speed: false,
        }
    }
}

/// Receives news of a co-simulation while it runs.
#[allow(unused_variables)]
pub trait Listener: Sync {
    /// Reports something that the user should know, such as that a build has started.
    fn note(&self, text: &str) {}

    /// Reports now and then how many cycles are done.
    fn progress(&self, cycles: u64) {}

    /// Reports that the RTL loops within one cycle. Nothing can interrupt it, so this must end the process.
    fn stuck(&self, report: Report) -> !;
}
