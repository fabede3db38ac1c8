//! Memory accesses, and readers for other tools' traces of them.
//!
//! ```
//! use tickscope_traces::accesses::{MemoryAccess, MemoryTrace};
//!
//! let text = "R 0x1000 8\nW 0x2000 4\n";
//! let mut trace = MemoryTrace::new("example".as_ref(), Box::new(text.as_bytes()), None)?;
//! let mut accesses = Vec::new();
//! while trace.read(&mut accesses)? {}
//! assert_eq!(trace.format().name(), "rw");
//! assert_eq!(accesses, [MemoryAccess::new(0x1000, 8, false), MemoryAccess::new(0x2000, 4, true)]);
//! # Ok::<(), tickscope_traces::Error>(())
//! ```

mod detection;
mod formats;
mod options;
mod reader;
mod record;
mod trace;

pub use formats::Format;
pub use options::{Options, Role};
pub use trace::MemoryTrace;

/// One read or write of data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryAccess {
    /// The address of the first byte.
    pub address: u64,
    /// The address of the instruction that made the access, or 0 if that is unknown.
    pub pc: u64,
    /// The size in bytes, or 0 if that is unknown.
    pub bytes: u32,
    /// The program's object that the bytes belong to, from 1, or 0 if that is unknown.
    pub object: u32,
    /// How many accesses back the one lies that this one depends on, or 0 for none.
    pub after: u16,
    /// The tenant that made the access, from 0.
    pub tenant: u8,
    /// Whether the access writes.
    pub is_write: bool,
}

impl MemoryAccess {
    /// An access of which nothing more is known.
    #[inline]
    pub fn new(address: u64, bytes: u32, is_write: bool) -> Self {
        Self { address, bytes, is_write, ..Self::default() }
    }
}
