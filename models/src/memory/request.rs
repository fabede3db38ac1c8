//! What leaves the CPU caches for the memory behind them: requests of one line each.

/// The unit that the CPU caches and the CXL link move.
pub const LINE_BYTES: u64 = 64;
/// The unit of the working set and of promotion.
pub const PAGE_BYTES: u64 = 4096;
/// The number of lines in a page.
pub(crate) const PAGE_LINES: u64 = PAGE_BYTES / LINE_BYTES;

/// What a request does with its line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A load's miss.
    #[default]
    Read,
    /// A store's miss: a read that asks to own the line.
    Own,
    /// A store with no cache in front.
    Write,
    /// A dirty line that leaves the CPU caches.
    WriteBack,
    /// A read that nobody waits for.
    Prefetch,
    /// The line's block leaves the device, because its page now lies in host DRAM.
    /// Only a design asks for this; a simulation passes over one in its input.
    Drop,
}

impl Kind {
    /// Every kind, each at the index that it casts to.
    pub const ALL: &'static [Self] =
        &[Self::Read, Self::Own, Self::Write, Self::WriteBack, Self::Prefetch, Self::Drop];

    /// Whether a program waits for it.
    #[inline]
    pub fn is_demand(self) -> bool {
        matches!(self, Self::Read | Self::Own | Self::Write)
    }

    /// Whether it carries data to the device.
    #[inline]
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::WriteBack)
    }
}

/// One line's worth of an access, behind the CPU caches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The address over 64, with the number of its [address space](Self::space) in the top six bits.
    pub line: u64,
    /// The address of the instruction that made it, or 0 if that is not known.
    pub pc: u64,
    /// The number of the object that it belongs to, or 0 if that is not known.
    pub object: u32,
    /// How many requests back the one lies that it depends on, or 0 for none.
    pub after: u16,
    /// The tenant that made it, counted from 0.
    pub tenant: u8,
    /// What it does with the line.
    pub kind: Kind,
}

impl Request {
    /// How many address spaces fit above an address in [`line`](Self::line).
    pub const SPACES: usize = 64;
    pub(super) const SPACE_SHIFT: u32 = 58;

    /// A request of which nothing more is known.
    #[inline]
    pub fn new(line: u64, kind: Kind) -> Self {
        Self { line, kind, ..Self::default() }
    }

    /// The number of its address space. Each input of a mixed workload has its own.
    #[inline]
    pub fn space(&self) -> usize {
        (self.line >> Self::SPACE_SHIFT) as usize
    }
}
