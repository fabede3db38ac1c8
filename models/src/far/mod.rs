//! Memory behind CXL.

mod cpu;
mod pool;
mod request;
mod workloads;

pub use cpu::CpuCaches;
pub use pool::{Extent, NodeUsage, Pool, PoolExhausted, PoolUsage};
pub use request::{Kind, LINE_BYTES, PAGE_BYTES, Request};
pub use workloads::{Generator, Workload};
