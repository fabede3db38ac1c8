//! A cache's capacity, in objects or in bytes.

use std::fmt;

use tickscope_traces::requests::Request;
use tickscope_traces::text::{self, counted};

/// A cache's capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Size {
    /// So many objects, whatever their sizes.
    Objects(u64),
    /// So many bytes.
    Bytes(u64),
}

impl Size {
    /// The number of objects or of bytes.
    pub fn amount(self) -> u64 {
        let (Self::Objects(amount) | Self::Bytes(amount)) = self;
        amount
    }

    /// How much of a capacity in this unit the object of `request` takes. It is at least 1.
    #[inline]
    pub(crate) fn of(self, request: &Request) -> u32 {
        if matches!(self, Self::Bytes(_)) { request.bytes.max(1) } else { 1 }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Objects(count) => counted(count, "object").fmt(f),
            Self::Bytes(bytes) => text::size(bytes).fmt(f),
        }
    }
}
