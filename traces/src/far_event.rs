//! What the CXL device does for the accelerator.

use serde::{Deserialize, Serialize};

/// What asks for far memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FarCause {
    /// A load or an atomic.
    #[default]
    Load,
    /// A store. Nobody waits for it, so its event takes no time.
    Store,
    /// A DMA.
    Transfer,
}

/// The 64 B accesses of one instruction or DMA. Times are the core's cycles from the stream's start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FarEvent {
    /// What made them.
    pub cause: FarCause,
    /// When the first is ready to leave.
    pub start: u64,
    /// When the last is complete.
    pub done: u64,
    /// The sum of their latencies. Over `done - start`, that is the mean number in flight.
    pub latency: u64,
    /// The part of that which belongs to misses. Files do not keep it; timing the stream gives it.
    #[serde(skip)]
    pub miss_latency: u64,
    /// How many there are.
    pub accesses: u64,
    /// Those that start a remote fetch.
    pub misses: u64,
    /// Those that host DRAM serves.
    pub host_hits: u64,
    /// Bytes from the pool.
    pub fetched_bytes: u64,
    /// Bytes to the pool.
    pub written_bytes: u64,
    /// Pages moved to host DRAM.
    pub promoted_pages: u64,
}
