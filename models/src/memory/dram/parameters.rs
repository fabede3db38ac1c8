//! A DRAM's parameters, as a machine file gives them and as the model counts them.

use crate::memory::LINE_BYTES;
use crate::memory::clock::{Clock, Fine};

/// A DRAM's geometry and timing. Those of the CXL device are the `far.dram.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DramParameters {
    /// The number of channels, each with its own banks and data bus.
    pub channels: u64,
    /// The bandwidth of one channel.
    pub gb_per_s: f64,
    /// The number of banks in a channel, which is a power of two.
    pub banks: u64,
    /// The size of a row in bytes, which is a power of two.
    pub row: u64,
    /// The time to open a row (tRCD).
    pub activate_ns: f64,
    /// The time from a column command to its data (tCL).
    pub column_ns: f64,
    /// The time to close a row (tRP).
    pub precharge_ns: f64,
    /// How long a row stays open after its last use.
    pub row_idle_ns: f64,
    /// The time that the bus takes to turn from reads to writes, or back.
    pub turnaround_ns: f64,
    /// How many written lines a channel gathers before it sends them out together.
    pub write_batch: u64,
    /// How many bursts ahead a channel's bus may be booked before its queue counts as full.
    pub queue: u64,
    /// Whether a refresh takes all banks at once (`far.dram.refresh` is `all`), and not one at a time.
    pub refreshes_all_banks: bool,
    /// How long a refresh holds a bank (tRFC).
    pub refresh_ns: f64,
    /// The time from one refresh of a bank to the next (tREFI).
    pub refresh_every_ns: f64,
}

/// The times of [`DramParameters`] on the model's clock.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    /// The time for which one line holds the bus.
    pub burst: Fine,
    pub activate: Fine,
    pub column: Fine,
    pub precharge: Fine,
    pub row_idle: Fine,
    pub turnaround: Fine,
    pub refresh: Fine,
    pub refresh_every: Fine,
}

impl Timing {
    pub fn new(dram: &DramParameters, clock: Clock) -> Self {
        Self {
            burst: clock.fine(LINE_BYTES as f64 / dram.gb_per_s).max(1),
            activate: clock.fine(dram.activate_ns),
            column: clock.fine(dram.column_ns),
            precharge: clock.fine(dram.precharge_ns),
            row_idle: clock.fine(dram.row_idle_ns),
            turnaround: clock.fine(dram.turnaround_ns),
            refresh: clock.fine(dram.refresh_ns),
            refresh_every: clock.fine(dram.refresh_every_ns),
        }
    }
}
