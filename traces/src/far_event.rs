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
    /// What made the accesses.
    pub cause: FarCause,
    /// When the first access is ready to leave.
    pub start: u64,
    /// When the last access is complete.
    pub done: u64,
    /// The sum of the accesses' latencies. Divided by `done - start`, it gives the mean number in flight.
    pub latency: u64,
    /// The part of `latency` that belongs to misses. Files do not keep it; timing the stream gives it.
    #[serde(skip)]
    pub miss_latency: u64,
    /// How many accesses there are.
    pub accesses: u64,
    /// How many of them start a remote fetch.
    pub misses: u64,
    /// How many of them host DRAM serves.
    pub host_hits: u64,
    /// The bytes fetched from the pool.
    pub fetched_bytes: u64,
    /// The bytes written to the pool.
    pub written_bytes: u64,
    /// How many pages were moved to host DRAM.
    pub promoted_pages: u64,
}
