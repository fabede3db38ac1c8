//! What the core asks of the DMA engine, and how that is taken from a program.

use std::fmt;
use std::ops::Range;

use tickscope_models::{Machine, Stall, Timer, Watcher};
use tickscope_traces::{MemoryId, Operation, Queue, Stream, Transfer};

/// Addresses and sizes have 48 bits on the pins.
pub(super) const ADDRESS_MASK: u64 = (1 << 48) - 1;

/// A link's number is twice its source's place here, plus its destination's.
const MEMORIES: [MemoryId; 2] = [MemoryId::HBM, MemoryId::SCRATCHPAD];

/// The number of the link between two memories, if the engine has one.
fn link_between(source: MemoryId, destination: MemoryId) -> Option<usize> {
    let place = |memory| MEMORIES.iter().position(|&other| other == memory);
    Some(2 * place(source)? + place(destination)?)
}

/// The source and the destination of `link`.
pub(super) fn ends_of(link: usize) -> (MemoryId, MemoryId) {
    (MEMORIES[link / 2], MEMORIES[link % 2])
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Issue { link: usize, source: u64, destination: u64, bytes: u64 },
    Wait,
}

impl Action {
    /// The issue of `transfer`, unless no link joins its memories.
    fn issue_of(transfer: &Transfer) -> Option<Self> {
        let source = transfer.source.start();
        let destination = transfer.destination.start();
        Some(Self::Issue {
            link: link_between(source.memory(), destination.memory())?,
            source: source.offset() & ADDRESS_MASK,
            destination: destination.offset() & ADDRESS_MASK,
            bytes: transfer.bytes & ADDRESS_MASK,
        })
    }
}

/// A `dma.issue` or a `dma.wait`, after some cycles of other work.
#[derive(Clone, Copy, Debug)]
pub struct DmaCommand {
    /// The cycles of other work before it.
    pub(super) gap: u64,
    pub(super) id: u8,
    pub(super) action: Action,
}

impl fmt::Display for DmaCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.action {
            Action::Issue { link, source, destination, bytes } => {
                write!(
                    f,
                    "id {}, issue of {bytes} bytes on link {link} from {source:#x} to {destination:#x}",
                    self.id
                )
            }
            Action::Wait => write!(f, "id {}, wait", self.id),
        }
    }
}

/// Takes the commands out of a program's event stream, a batch at a time.
pub struct DmaProgram {
    timer: Timer,
    gap: Gap,
    left_out: u64,
}

/// The cycles since the last command that were not spent waiting for the engine.
struct Gap(u64);

impl Watcher for Gap {
    fn issued(&mut self, _: usize, _: u64, _: u64) {
        self.0 += 1;
    }

    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        if !matches!(stall, Stall::DmaBase | Stall::DmaTransfer | Stall::DmaQueue) {
            self.0 += cycles.end - cycles.start;
        }
    }
}

impl DmaProgram {
    /// A reader at the start of a program that runs on `machine`.
    pub fn new(machine: &Machine) -> Self {
        Self { timer: Timer::new(machine), gap: Gap(0), left_out: 0 }
    }

    /// The transfers to or from far memory so far. The CXL device times those, so they are left out.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    /// Adds the commands among `stream`'s steps, which follow those of the last call.
    pub fn read(&mut self, stream: &Stream, commands: &mut Vec<DmaCommand>) {
        for steps in stream.steps.split_inclusive(|&step| stream.operation(step).is_some()) {
            self.timer.run(stream, steps.iter().copied(), &mut self.gap);
            let (queue, action) = match steps.last().and_then(|&step| stream.operation(step)) {
                Some(Operation::Wait(queue)) => (*queue, Action::Wait),
                Some(Operation::Transfer(transfer)) => {
                    let Some(issue) = Action::issue_of(transfer) else {
                        self.left_out += 1;
                        continue;
                    };
                    (transfer.queue, issue)
                }
                _ => continue,
            };
            if let Queue::Transfers(id) = queue {
                // The command's own cycle is no part of the gap before it.
                let gap = std::mem::take(&mut self.gap.0) - 1;
                commands.push(DmaCommand { gap, id: id as u8, action });
            }
        }
    }
}
