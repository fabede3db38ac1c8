//! What crosses the front end's ports.

use crate::far::Kind;
use crate::far::decision::Decision;

/// A request from the host.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HostRequest {
    /// The host's tag for it, which the response carries.
    pub id: u16,
    /// The line that it is for.
    pub line: u64,
    /// What it does with the line.
    pub kind: Kind,
    /// What the functional model has decided. Hardware is not given this. It makes its own, and the two must agree.
    pub decision: Decision,
}

/// What device DRAM is asked to do with a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DramOperation {
    /// A read for the host's request whose id is the tag.
    Read,
    /// A write for the host's request whose id is the tag.
    Write,
    /// A write of a fetched line. It is not answered.
    Fill,
    /// A read of the victim's line whose number is the tag.
    Evict,
}

impl DramOperation {
    /// The operation for one of the host's requests.
    #[inline]
    pub(super) fn of(writes: bool) -> Self {
        if writes { Self::Write } else { Self::Read }
    }
}

/// A command to device DRAM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DramCommand {
    /// What to do.
    pub operation: DramOperation,
    /// The line in device DRAM.
    pub line: u64,
    /// What the response carries.
    pub tag: u16,
}

/// Device DRAM has finished a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DramResponse {
    /// The host's request with this id is done.
    Host(u16),
    /// This line of the victim has been read.
    Evicted(u16),
}

/// A command to the NIC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RdmaCommand {
    /// Fetch a block from the pool.
    Read {
        /// The block's first line.
        line: u64,
        /// The MSHR that waits for it.
        mshr: u8,
    },
    /// Write one line to the pool.
    Write {
        /// The line in the pool.
        line: u64,
        /// Whether it ends a run of neighbours. Each run makes one work request.
        is_last: bool,
    },
}

/// One line of a fetched block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fill {
    /// The MSHR that waits for the block.
    pub mshr: u8,
    /// Its place in the block.
    pub line: u8,
    /// Whether the block ends with it.
    pub is_last: bool,
}

/// Tells the control cores of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command {
    /// The request's id.
    pub id: u16,
    /// The line that it is for.
    pub line: u64,
    /// What it does with the line.
    pub kind: Kind,
    /// Whether the front end waits to be told of a victim.
    pub wants_answer: bool,
}

/// The valid signals of the ports that lead in, and the ready signals of those that lead out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs<'a> {
    /// What the host offers.
    pub request: Option<&'a HostRequest>,
    /// What device DRAM offers.
    pub dram_response: Option<DramResponse>,
    /// What the NIC offers.
    pub fill: Option<Fill>,
    /// Whether the control cores have answered.
    pub is_answered: bool,
    /// Whether the host takes a response.
    pub response_ready: bool,
    /// Whether device DRAM takes a command.
    pub dram_ready: bool,
    /// Whether the NIC takes a command.
    pub rdma_ready: bool,
    /// Whether the control cores take a command.
    pub command_ready: bool,
}

/// The ready signals of the ports that lead in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ready {
    /// Whether the front end takes the host's request.
    pub request: bool,
    /// Whether it takes device DRAM's response.
    pub dram_response: bool,
    /// Whether it takes the NIC's line.
    pub fill: bool,
    /// Whether it takes the control cores' answer.
    pub answer: bool,
}
