//! Caches and DRAM that belong to no one device: a hierarchy of CPU caches, DRAM channels and LRU miss-ratio
//! curves.

pub(crate) mod clock;
mod cpu_caches;
mod curve;
pub(crate) mod dram;
mod request;
mod size;

pub use self::cpu_caches::CpuCaches;
pub use self::curve::Curve;
pub use self::dram::DramParameters;
pub(crate) use self::request::PAGE_LINES;
pub use self::request::{Kind, LINE_BYTES, PAGE_BYTES, Request};
pub use self::size::Size;
