//! What a timer reports as it goes: the kinds of stall, and the hooks of a watcher.

use std::ops::Range;

use tickscope_traces::{FarEvent, Matrix, Transfer};

use super::{MatrixTiming, TransferTiming, WaitTiming};

/// Why the core issued nothing in a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stall {
    /// Waiting for a DMA that is still in its base latency.
    DmaBase,
    /// Waiting for a DMA that is moving data, or queued for its link.
    DmaTransfer,
    /// Waiting for room in a bounded DMA queue.
    DmaQueue,
    /// Waiting for the matrix unit.
    Mxu,
    /// Waiting for a scalar load's result.
    Load,
    /// Waiting for a multiplication, a division or a float operation.
    Arithmetic,
    /// After a jump or a taken branch.
    Branch,
    /// Waiting for the vector unit or one of its results.
    Vector,
    /// Waiting for a vector load from HBM.
    VectorMemory,
    /// Waiting for a load from far memory.
    FarMemory,
    /// Waiting for other chips at a barrier.
    Barrier,
}

impl Stall {
    /// Every kind, each at the index that it casts to.
    pub const ALL: &'static [Self] = &[
        Self::DmaBase,
        Self::DmaTransfer,
        Self::DmaQueue,
        Self::Mxu,
        Self::Load,
        Self::Arithmetic,
        Self::Branch,
        Self::Vector,
        Self::VectorMemory,
        Self::FarMemory,
        Self::Barrier,
    ];

    /// The key that stands for this kind in JSON, such as `dma_base`.
    pub fn name(self) -> &'static str {
        let (name, _) = self.name_and_label();
        name
    }

    /// What the core waits for, in words that can follow "waiting for".
    pub fn label(self) -> &'static str {
        let (_, label) = self.name_and_label();
        label
    }

    fn name_and_label(self) -> (&'static str, &'static str) {
        match self {
            Self::DmaBase => ("dma_base", "DMA base latency"),
            Self::DmaTransfer => ("dma_transfer", "DMA transfers"),
            Self::DmaQueue => ("dma_queue", "a full DMA queue"),
            Self::Mxu => ("mxu", "the matrix unit"),
            Self::Load => ("load", "scalar loads"),
            Self::Arithmetic => ("arithmetic", "arithmetic results"),
            Self::Branch => ("branch", "taken branches"),
            Self::Vector => ("vector", "the vector unit"),
            Self::VectorMemory => ("vector_memory", "vector loads from HBM"),
            Self::FarMemory => ("far_memory", "loads from far memory"),
            Self::Barrier => ("barrier", "barriers"),
        }
    }
}

/// Receives what a [`Timer`](super::Timer) finds, in the order of the steps.
///
/// Every hook does nothing by default. Its `site` is the current step's index in the stream's sites.
#[allow(unused_variables)]
pub trait Watcher {
    /// A step issues, and its result is ready `latency` cycles later.
    #[inline(always)]
    fn issued(&mut self, site: usize, cycle: u64, latency: u64) {}

    /// A step is an operation of the macro-instruction that left the core at `cycle`. It does not issue.
    #[inline(always)]
    fn unrolled(&mut self, site: usize, cycle: u64) {}

    /// A step holds the core up, before or after it issues.
    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {}

    /// A step is about to issue, and to hold the vector unit.
    #[inline(always)]
    fn vector(&mut self, site: usize, cycles: Range<u64>) {}

    /// A step has started a transfer.
    #[inline(always)]
    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {}

    /// A step has waited for a transfer.
    #[inline(always)]
    fn waited(&mut self, site: usize, timing: WaitTiming) {}

    /// A step has waited under an id with no transfer outstanding.
    #[inline(always)]
    fn waited_for_nothing(&mut self, site: usize) {}

    /// A step has started a matrix operation.
    #[inline(always)]
    fn matrix(&mut self, site: usize, matrix: &Matrix, timing: MatrixTiming) {}

    /// A step has gone to far memory. A load or a store tells this before it issues, and a transfer after.
    #[inline(always)]
    fn far(&mut self, site: usize, event: &FarEvent) {}
}

/// Keeps the events of far memory.
impl Watcher for Vec<FarEvent> {
    fn far(&mut self, _: usize, event: &FarEvent) {
        self.push(*event);
    }
}

/// Watches nothing.
impl Watcher for () {}
