//! What the analyses find. Text, JSON and HTML all show these types. `docs/reports.md` describes their fields.

#![allow(missing_docs)]

use std::collections::BTreeMap;
use std::ops::Index;

use serde::{Serialize, Serializer};
use tickscope_models::Stall;

use crate::kernel::base::indices::{PlaceIndex, StepIndex};

/// Serializes an address as a string such as `0x1f00`.
pub(crate) fn hex<S: Serializer>(address: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{address:#x}"))
}

/// Everything found in one window.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub schema: u32,
    pub program: String,
    pub clock_ghz: f64,
    pub exit_status: Option<i32>,
    pub instructions: u64,
    pub cycles: u64,
    pub stalls: Stalls,
    pub waits_without_issue: u64,
    /// Barriers in one chip's window, where the time spent waiting for the others is not known.
    pub unknown_barriers: u64,
    pub utilization: Utilization,
    pub scratchpad: Scratchpad,
    pub operators: Vec<Operator>,
    pub lines: Vec<Line>,
    pub dmas: Vec<Dma>,
    pub races: Vec<Race>,
    pub advice: Vec<Advice>,
    pub cycles_after_advice: u64,
    pub limits: Vec<Limit>,
    pub far_memory: Option<FarMemory>,
    /// The chip's number, if it is one of several.
    pub chip: Option<u32>,
    /// Each chip's own report, if this one sums several.
    pub chips: Vec<Report>,
}

/// Cycles lost to each kind of stall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stalls([u64; Stall::ALL.len()]);

impl Stalls {
    /// The cycles lost to all kinds together.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// Each kind of stall, with the cycles lost to it.
    pub fn iter(&self) -> impl Iterator<Item = (Stall, u64)> + use<> {
        Stall::ALL.iter().copied().zip(self.0)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, stall: Stall, cycles: u64) {
        self.0[stall as usize] += cycles;
    }

    pub(crate) fn add_all(&mut self, other: &Self) {
        for (sum, cycles) in self.0.iter_mut().zip(other.0) {
            *sum += cycles;
        }
    }

    pub(crate) fn sum<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for stalls in all {
            sum.add_all(stalls);
        }
        sum
    }

    /// The cycles lost to DMAs.
    pub fn dma(&self) -> u64 {
        self[Stall::DmaBase] + self[Stall::DmaTransfer] + self[Stall::DmaQueue]
    }
}

impl Index<Stall> for Stalls {
    type Output = u64;

    fn index(&self, stall: Stall) -> &u64 {
        &self.0[stall as usize]
    }
}

impl Serialize for Stalls {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|(stall, cycles)| (stall.name(), cycles)))
    }
}

/// What the CXL device does for the window's loads, stores and DMAs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FarMemory {
    pub design: &'static str,
    pub fidelity: &'static str,
    pub local_bytes: u64,
    pub accesses: u64,
    pub misses: u64,
    pub host_hits: u64,
    pub fetched_bytes: u64,
    pub written_bytes: u64,
    pub promoted_pages: u64,
    /// The mean latency of the accesses that loads and DMAs make, if there are any.
    pub mean_latency_ns: Option<f64>,
}

/// An instruction's place in the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SourceLocation {
    #[serde(serialize_with = "hex")]
    pub pc: u64,
    /// The line, such as `file.c:12`, if it is known.
    pub source: Option<String>,
    pub operator: String,
}

impl SourceLocation {
    /// Its source line, or else its address.
    pub fn label(&self) -> String {
        self.source.clone().unwrap_or_else(|| format!("{:#x}", self.pc))
    }
}

/// The shares of some cycles for which each unit is busy.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Utilization {
    pub scalar: f64,
    pub vector: f64,
    /// The share for which the matrix unit is held, whether or not it is well filled.
    pub mxu: f64,
    /// Useful multiply-accumulates, as a share of the array's peak.
    pub mxu_useful: f64,
    /// Each link's share, by its name.
    pub links: BTreeMap<String, f64>,
}

/// A function's own share of the window, without its callees'.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Operator {
    pub name: String,
    pub instructions: u64,
    pub cycles: u64,
    pub stalls: Stalls,
    pub slack: u64,
    pub utilization: Utilization,
    pub macs: u64,
    pub dma_bytes: u64,
    pub roofline: Option<Roofline>,
}

/// Where an operator that uses the matrix unit stands against the machine's peaks.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Roofline {
    /// The arithmetic intensity, or `None` if the operator moves no bytes.
    pub macs_per_byte: Option<f64>,
    pub macs_per_cycle: f64,
    /// The most multiply-accumulates in a cycle that its intensity allows.
    pub ceiling: f64,
    /// `memory` or `compute`.
    pub bound: &'static str,
}

/// The scratchpad's occupancy.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Scratchpad {
    pub median_free: f64,
    pub median_largest_free: f64,
    pub unused_pages: u64,
    pub pages: u64,
    pub peak_used_pages: u64,
    /// Equal slices of the window, in order.
    #[serde(skip)]
    pub over_time: Vec<Slice>,
    /// Every change in occupancy, in order.
    #[serde(skip)]
    pub changes: Vec<Occupancy>,
}

/// The scratchpad from one cycle until the next change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Occupancy {
    pub cycle: u64,
    pub free_pages: u64,
    pub largest_free_pages: u64,
}

/// The scratchpad during one slice of the window.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Slice {
    /// The slice's first cycle.
    pub cycle: u64,
    /// For each of 128 blocks, the pages that are used at some time in the slice.
    pub blocks: Vec<u32>,
    /// The pages written in the slice and never read.
    pub unused_pages: u64,
}

/// The DMAs that one source line issues, summed.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Line {
    #[serde(flatten)]
    pub spot: SourceLocation,
    pub dmas: u64,
    pub bytes: u64,
    pub base_stall: u64,
    pub transfer_stall: u64,
    pub slack: u64,
    #[serde(skip)]
    pub(crate) place: PlaceIndex,
}

/// One DMA, with its cycles counted from the end of the warm-up.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Dma {
    pub chip: u32,
    pub id: u32,
    #[serde(flatten)]
    pub spot: SourceLocation,
    pub link: String,
    pub bytes: u64,
    pub issue: u64,
    pub ready: u64,
    pub start: u64,
    pub done: u64,
    pub wait: Option<u64>,
    pub base_stall: u64,
    pub transfer_stall: u64,
    pub slack: u64,
    pub earliest_conservative: u64,
    pub earliest_relaxed: u64,
    /// What sets `earliest_relaxed`: from the DMA's input back to where that comes from.
    pub chain: Vec<Input>,
    #[serde(skip)]
    pub(crate) place: PlaceIndex,
}

/// An instruction on which a DMA depends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Input {
    #[serde(flatten)]
    pub spot: SourceLocation,
    /// When its result was ready.
    pub ready: u64,
    /// Its index in `dmas`, if it is one of them.
    pub dma: Option<usize>,
    #[serde(skip)]
    pub(crate) step: StepIndex,
}

/// An access to an operation's bytes before the wait for it. `spot` is the access.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Race {
    /// `read_of_destination`, `write_to_destination` or `write_to_source`.
    pub kind: &'static str,
    #[serde(flatten)]
    pub spot: SourceLocation,
    pub count: u64,
    /// The DMA or matrix operation that was still in flight.
    pub operation: SourceLocation,
    /// The chips of the access and of the operation.
    pub chip: u32,
    pub operation_chip: u32,
    /// The first byte in conflict, and the cycle of that access.
    #[serde(serialize_with = "hex")]
    pub address: u64,
    pub cycle: u64,
    pub text: String,
    /// The step of each such access.
    #[serde(skip)]
    pub(crate) steps: Vec<StepIndex>,
}

/// A change to the kernel, with its simulated saving. `spot` is the line to change.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Advice {
    pub kind: &'static str,
    #[serde(flatten)]
    pub spot: SourceLocation,
    pub text: String,
    /// The cycles that it saves when it is the only change.
    pub saved_cycles: u64,
    pub extra_scratchpad: u64,
    pub conditional: bool,
    /// Whether it is part of `cycles_after_advice`. If not, it is an alternative to advice that is.
    pub applied: bool,
    /// How many DMAs or waits it changes.
    pub instances: u64,
    /// The line to move to, if there is one.
    pub target: Option<SourceLocation>,
    #[serde(skip)]
    pub(crate) step: StepIndex,
}

/// A large stall that the advice leaves, and what holds it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Limit {
    pub kind: &'static str,
    #[serde(flatten)]
    pub spot: SourceLocation,
    pub stall_cycles: u64,
    pub text: String,
}
