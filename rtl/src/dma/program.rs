//! What the core asks of the DMA engine: taken from a program, or made up.

use std::fmt;
use std::ops::Range;

use tickscope_models::{Machine, Stall, Timer, Watcher};
use tickscope_traces::{MemoryId, Operation, Queue, Stream};

use crate::Stimulus;

/// A link's number is twice its source's place here, plus its destination's.
pub(super) const MEMORIES: [MemoryId; 2] = [MemoryId::HBM, MemoryId::SCRATCHPAD];

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Issue { link: usize, source: u64, destination: u64, bytes: u64 },
    Wait,
}

/// A `dma.issue` or a `dma.wait`, after some cycles of other work.
#[derive(Clone, Copy, Debug)]
pub struct DmaCommand {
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

/// The cycles since the last command that did not go on waiting for the engine.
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
    /// At the start of a program that runs on `machine`.
    pub fn new(machine: &Machine) -> Self {
        Self { timer: Timer::new(machine), gap: Gap(0), left_out: 0 }
    }

    /// The transfers to or from far memory so far. The CXL device times those, so they are left out.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    /// Adds the commands among `stream`'s steps, which follow those of the last call.
    pub fn read(&mut self, stream: &Stream, commands: &mut Vec<DmaCommand>) {
        let place = |memory| MEMORIES.iter().position(|&other| other == memory);
        for steps in stream.steps.split_inclusive(|&step| stream.operation(step).is_some()) {
            self.timer.run(stream, steps.iter().copied(), &mut self.gap);
            let (queue, action) = match steps.last().and_then(|&step| stream.operation(step)) {
                Some(Operation::Wait(queue)) => (*queue, Action::Wait),
                Some(Operation::Transfer(transfer)) => {
                    let (source, destination) = (transfer.source.start(), transfer.destination.start());
                    let Some((from, to)) = place(source.memory()).zip(place(destination.memory())) else {
                        self.left_out += 1;
                        continue;
                    };
                    let [source, destination] = [source, destination].map(|it| it.offset() & ADDRESS_MASK);
                    (
                        transfer.queue,
                        Action::Issue {
                            link: 2 * from + to,
                            source,
                            destination,
                            bytes: transfer.bytes & ADDRESS_MASK,
                        },
                    )
                }
                _ => continue,
            };
            if let Queue::Transfers(id) = queue {
                commands.push(DmaCommand { gap: std::mem::take(&mut self.gap.0) - 1, id: id as u8, action });
            }
        }
    }
}

/// Addresses and sizes have 48 bits on the pins.
pub(super) const ADDRESS_MASK: u64 = (1 << 48) - 1;

/// Spells that differ in how many ids and links they use, how large the transfers are, and how soon they wait.
pub(super) fn random(base_latency: u64, rate: u64, depth: u64, seed: u64) -> Stimulus<'static, DmaCommand> {
    let mut random = fastrand::Rng::with_seed(seed);
    Box::new(move |commands| {
        let floods = random.u8(..16) == 0;
        let length = if floods { 2 * depth.min(8192) + 8 } else { random.u64(4..60) };
        let (ids, links) = ([0, 3, 255][random.usize(..3)], if floods { 1 } else { random.usize(1..=4) });
        let longest_gap =
            if floods { 0 } else { [0, 3, base_latency / 4, 2 * base_latency][random.usize(..4)] };
        let (most_beats, first_link) =
            (if floods { 8 } else { [2, 8, 200][random.usize(..3)] }, random.usize(..4));
        let command = |_| {
            let beats = random.u64(..=most_beats);
            let bytes = (beats * rate + [0, 0, 1, rate - 1, random.u64(..rate)][random.usize(..5)])
                * u64::from(random.u8(..10) > 0);
            let (source, destination) = (random.u64(..ADDRESS_MASK / 2) * 2, random.u64(..ADDRESS_MASK));
            let issue =
                Action::Issue { link: (first_link + random.usize(..links)) % 4, source, destination, bytes };
            let action = if !floods && random.u8(..3) == 0 { Action::Wait } else { issue };
            DmaCommand { gap: random.u64(..=longest_gap), id: random.u8(..=ids), action }
        };
        *commands = (0..length).map(command).collect();
        Ok(true)
    })
}
