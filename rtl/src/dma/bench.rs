//! The core that drives the DMA engine. The model is the `Timer` that `analyze` uses.

use std::collections::VecDeque;
use std::iter;

use tickscope_models::{Machine, Timer, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::{Class, Effect, Footprint, Location, Operation, Queue, Site, Step, Stream, Transfer};

use super::program::{ADDRESS_MASK, Action, DmaCommand, MEMORIES};
use crate::hardware::dma::LINKS;
use crate::lockstep::Bench;
use crate::pins::pins;
use crate::report::{Checked, History, same};
use crate::{Error, Mismatch, Report};

pins!(Inputs {
    reset: 1,
    issue_valid: 1,
    issue_id: 8,
    issue_link: 2,
    issue_source: 48,
    issue_destination: 48,
    issue_bytes: 48,
    wait_valid: 1,
    wait_id: 8,
});

pins!(Outputs {
    issue_ready: 1,
    wait_ready: 1,
    link0_valid: 1,
    link0_source: 48,
    link0_destination: 48,
    link0_bytes: 32,
    link1_valid: 1,
    link1_source: 48,
    link1_destination: 48,
    link1_bytes: 32,
    link2_valid: 1,
    link2_source: 48,
    link2_destination: 48,
    link2_bytes: 32,
    link3_valid: 1,
    link3_source: 48,
    link3_destination: 48,
    link3_bytes: 32,
});

impl Outputs {
    /// A link's four ports, each with its name.
    #[inline]
    fn link(&self, link: usize) -> [(&'static str, u64); 4] {
        let words: &[u64] = bytemuck::cast_slice(std::slice::from_ref(self));
        std::array::from_fn(|port| 2 + 4 * link + port)
            .map(|at| (<Self as crate::pins::Pins>::PORTS[at].name, words[at]))
    }
}

/// What is left of a transfer, and when the model starts and ends it.
struct Moving {
    id: u8,
    source: u64,
    destination: u64,
    bytes: u64,
    start: u64,
    done: u64,
}

/// What the model says of a command.
#[derive(Default)]
struct Told {
    timing: Option<TransferTiming>,
    waits: u64,
    base_stalls: u64,
    transfer_stalls: u64,
    slack: u64,
}

impl Watcher for Told {
    fn transfer(&mut self, _: usize, _: &Transfer, timing: TransferTiming) {
        self.timing = Some(timing);
    }

    fn waited(&mut self, _: usize, timing: WaitTiming) {
        self.waits += 1;
        self.base_stalls += u64::from(timing.base_stall > 0);
        self.transfer_stalls += u64::from(timing.transfer_stall > 0);
        self.slack += u64::from(timing.slack > 0);
    }
}

#[derive(Default)]
struct Counts {
    transfers: u64,
    waits: u64,
    bursts: u64,
    queued_for_link: u64,
    full_queue: u64,
    empty: u64,
    waits_on_several: u64,
    waits_on_none: u64,
}

pub struct DmaBench {
    timer: Timer,
    /// A site for other work and one for a command, and the command's operation.
    stream: Stream,
    is_loose: bool,
    base_latency: u64,
    /// The next command, whose gap counts down, and the cycle in which the model accepts it.
    command: Option<(DmaCommand, u64)>,
    links: [VecDeque<Moving>; LINKS],
    told: Told,
    counts: Counts,
    history: History<DmaCommand>,
}

impl DmaBench {
    pub fn new(machine: &Machine, is_loose: bool) -> Self {
        let mut stream = Stream::default();
        stream.sites = vec![Site::new(0, 0, Class::Integer), Site::new(4, 0, Class::Accelerator)];
        Self {
            timer: Timer::new(machine),
            stream,
            is_loose,
            base_latency: machine.dma.base_latency,
            command: None,
            links: Default::default(),
            told: Told::default(),
            counts: Counts::default(),
            history: History::new(),
        }
    }

    /// Returns whether the link moved anything.
    #[inline]
    fn check_link(&mut self, now: u64, link: usize, outputs: &Outputs) -> Checked<bool> {
        let [valid, source, destination, bytes] = outputs.link(link);
        let first = self.links[link].front_mut();
        if !self.is_loose {
            same(valid.0, first.as_ref().is_some_and(|moving| moving.start <= now), valid.1)?;
        }
        if valid.1 == 0 {
            return Ok(false);
        }
        let moving = first.ok_or_else(|| Mismatch::of(valid.0, "0, since the link has no transfer", 1))?;
        same(source.0, moving.source, source.1)?;
        same(destination.0, moving.destination, destination.1)?;
        // The last burst must come in the cycle before `done`, and no other.
        let must_end = now + 1 == moving.done;
        if bytes.1 == 0 || bytes.1 > moving.bytes || (!self.is_loose && must_end != (bytes.1 == moving.bytes))
        {
            let part = if self.is_loose {
                "at most the"
            } else if must_end {
                "the last"
            } else {
                "fewer than the"
            };
            return Err(Mismatch::of(
                bytes.0,
                format!("{part} {} bytes that are left", moving.bytes),
                bytes.1,
            ));
        }
        moving.source = (moving.source + bytes.1) & ADDRESS_MASK;
        moving.destination = (moving.destination + bytes.1) & ADDRESS_MASK;
        moving.bytes -= bytes.1;
        self.links[link].pop_front_if(|moving| moving.bytes == 0);
        self.counts.bursts += 1;
        Ok(true)
    }

    fn accept(&mut self, now: u64, command: DmaCommand) -> Checked {
        let id = command.id;
        self.history.push(now, command);
        match (command.action, self.told.timing) {
            (
                Action::Issue { link, source, destination, bytes },
                Some(TransferTiming { start, done, .. }),
            ) => {
                self.links[link].extend((bytes > 0).then_some(Moving {
                    id,
                    source,
                    destination,
                    bytes,
                    start,
                    done,
                }));
                self.counts.transfers += 1;
            }
            _ if self.links.iter().flatten().any(|moving| moving.id == id) => {
                return Err(Mismatch::of(
                    "wait_ready",
                    format!("0, since id {id} has bytes left to move"),
                    1,
                ));
            }
            _ => self.counts.waits += 1,
        }
        self.command = None;
        Ok(())
    }
}

impl Bench for DmaBench {
    type Item = DmaCommand;
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn wants_item(&self) -> bool {
        self.command.is_none()
    }

    fn give(&mut self, command: DmaCommand) -> Result<(), Error> {
        let queue = Queue::Transfers(command.id.into());
        let operation = match command.action {
            Action::Issue { link, bytes, .. } => {
                let side = |memory: usize| Footprint::at(Location::new(MEMORIES[memory], 0), bytes);
                Operation::Transfer(Transfer::new(queue, side(link / 2), side(link % 2)))
            }
            Action::Wait => Operation::Wait(queue),
        };
        self.stream.operations.clear();
        self.stream.operations.push(operation);
        let (offered, waits) = (self.timer.now() + command.gap, self.told.waits);
        let steps = iter::repeat_n(Step::new(0, Effect::None), command.gap as usize);
        self.told.timing = None;
        self.timer.run(&self.stream, steps.chain([Step::new(1, Effect::Operation(0))]), &mut self.told);
        self.command = Some((command, self.timer.now() - 1));

        let counts = &mut self.counts;
        if let Some(timing) = self.told.timing {
            counts.queued_for_link += u64::from(timing.start > timing.ready);
            counts.full_queue += u64::from(timing.issue > offered);
            counts.empty += u64::from(timing.done == timing.start);
        } else {
            counts.waits_on_several += u64::from(self.told.waits > waits + 1);
            counts.waits_on_none += u64::from(self.told.waits == waits);
        }
        Ok(())
    }

    fn is_drained(&self) -> bool {
        self.command.is_none() && self.links.iter().all(VecDeque::is_empty)
    }

    #[inline]
    fn drive(&mut self, _: u64, inputs: &mut Inputs) {
        (inputs.issue_valid, inputs.wait_valid) = (0, 0);
        let Some((DmaCommand { gap: 0, id, action }, _)) = self.command else { return };
        match action {
            Action::Issue { link, source, destination, bytes } => {
                (inputs.issue_valid, inputs.issue_id, inputs.issue_link) = (1, id.into(), link as u64);
                (inputs.issue_source, inputs.issue_destination, inputs.issue_bytes) =
                    (source, destination, bytes);
            }
            Action::Wait => (inputs.wait_valid, inputs.wait_id) = (1, id.into()),
        }
    }

    #[inline]
    fn check(&mut self, now: u64, inputs: &mut Inputs, outputs: &Outputs) -> Checked<bool> {
        let mut advanced = false;
        for link in 0..LINKS {
            advanced |= self.check_link(now, link, outputs)?;
        }
        let Some((command, cycle)) = &mut self.command else { return Ok(advanced) };
        if command.gap > 0 {
            command.gap -= 1;
            return Ok(true);
        }
        let (signal, ready) = if inputs.issue_valid != 0 {
            ("issue_ready", outputs.issue_ready)
        } else {
            ("wait_ready", outputs.wait_ready)
        };
        if !self.is_loose {
            same(signal, now == *cycle, ready)?;
        }
        let command = *command;
        if ready != 0 {
            self.accept(now, command)?;
        }
        Ok(advanced || ready != 0)
    }

    fn longest_latency(&self) -> u64 {
        self.base_latency
    }

    fn describe(&self, report: &mut Report) {
        let Self { counts, told, .. } = self;
        report.accesses = counts.transfers;
        report.counts =
            vec![("transfers", counts.transfers), ("waits", counts.waits), ("bursts", counts.bursts)];
        if !self.is_loose {
            report.corners = vec![
                ("base_stalls", told.base_stalls),
                ("transfer_stalls", told.transfer_stalls),
                ("transfers_with_slack", told.slack),
                ("transfers_queued_for_their_link", counts.queued_for_link),
                ("empty_transfers", counts.empty),
                ("issues_into_a_full_queue", counts.full_queue),
                ("waits_on_several", counts.waits_on_several),
                ("waits_on_none", counts.waits_on_none),
            ];
        }
        if let Some(mismatch) = &mut report.mismatch {
            mismatch.last_requests = self.history.lines();
            mismatch
                .outstanding
                .extend(self.command.map(|(command, _)| format!("not yet accepted: {command}")));
            for (link, queue) in self.links.iter().enumerate() {
                mismatch.outstanding.extend(queue.iter().map(|Moving { id, bytes, start, done, .. }| {
                    format!("id {id} on link {link}: {bytes} bytes left; the model starts it in cycle {start} and is done in {done}")
                }));
            }
        }
    }
}
