//! What crosses the front end's ports.

#![allow(missing_docs)]

use crate::far::Kind;
use crate::far::decision::Decision;

/// Hardware is given no decision. It makes its own, and the two must agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HostRequest {
    pub id: u16,
    pub line: u64,
    pub kind: Kind,
    pub decision: Decision,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DramOperation {
    /// For the host's request whose id is the tag.
    Read,
    Write,
    /// A write of a fetched line. It is not answered.
    Fill,
    /// A read of the victim's line whose number is the tag.
    Evict,
}

impl DramOperation {
    #[inline]
    pub(super) fn of(writes: bool) -> Self {
        if writes { Self::Write } else { Self::Read }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DramCommand {
    pub operation: DramOperation,
    pub line: u64,
    pub tag: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DramResponse {
    Host(u16),
    Evicted(u16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RdmaCommand {
    /// The block that starts at `line`.
    Read { line: u64, mshr: u8 },
    /// One line. A run of neighbours, up to the last, makes one work request.
    Write { line: u64, is_last: bool },
}

/// One line of a fetched block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    pub mshr: u8,
    pub line: u8,
    pub is_last: bool,
}

/// Tells the control cores of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command {
    pub id: u16,
    pub line: u64,
    pub kind: Kind,
    pub wants_answer: bool,
}

/// The valid signals of the ports that lead in, and the ready signals of those that lead out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs<'a> {
    pub request: Option<&'a HostRequest>,
    pub dram_response: Option<DramResponse>,
    pub fill: Option<Fill>,
    pub is_answered: bool,
    pub response_ready: bool,
    pub dram_ready: bool,
    pub rdma_ready: bool,
    pub command_ready: bool,
}

/// The ready signals of the ports that lead in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ready {
    pub request: bool,
    pub dram_response: bool,
    pub fill: bool,
    pub answer: bool,
}
