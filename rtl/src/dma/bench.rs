//! The core that drives the DMA engine. The model is the `Timer` that `analyze` uses.

use std::collections::VecDeque;
use std::iter;

use tickscope_models::{Machine, Timer, TransferTiming, WaitTiming, Watcher};
use tickscope_rtl_hardware::internal::LINKS;
use tickscope_traces::{Class, Effect, Footprint, Location, Operation, Queue, Site, Step, Stream, Transfer};

use super::pins::{Inputs, LinkPins, Outputs};
use super::program::{ADDRESS_MASK, Action, DmaCommand, ends_of};
use crate::lockstep::Bench;
use crate::report::{Checked, RecentItems, expect_value};
use crate::{Error, Mismatch, Report};

/// The two sites of the stream that the model is given: a cycle of other work, and a command.
const WORK_SITE: u32 = 0;
const COMMAND_SITE: u32 = 1;

/// A command that the RTL has yet to accept.
#[derive(Clone, Copy)]
struct NextCommand {
    /// Its gap counts down.
    command: DmaCommand,
    /// The cycle in which the model accepts it.
    due: u64,
}

/// What is left of a transfer, and when the model starts and ends it.
struct PendingTransfer {
    id: u8,
    source: u64,
    destination: u64,
    bytes: u64,
    start: u64,
    done: u64,
}

/// What the model says of the last command, and its counts of all the waits that it has timed.
#[derive(Default)]
struct ModelTimings {
    /// `None` if that command is a wait.
    timing: Option<TransferTiming>,
    waits: u64,
    base_stalls: u64,
    transfer_stalls: u64,
    slack: u64,
}

impl Watcher for ModelTimings {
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
    next: Option<NextCommand>,
    links: [VecDeque<PendingTransfer>; LINKS],
    timings: ModelTimings,
    counts: Counts,
    history: RecentItems<DmaCommand>,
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
            next: None,
            links: Default::default(),
            timings: ModelTimings::default(),
            counts: Counts::default(),
            history: RecentItems::new(),
        }
    }

    /// Checks a link's burst, and returns whether it had one.
    #[inline]
    fn check_link(&mut self, now: u64, link: usize, outputs: &Outputs) -> Checked<bool> {
        let LinkPins { valid, source, destination, bytes } = outputs.link(link);
        let first = self.links[link].front_mut();
        if !self.is_loose {
            valid.expect(first.as_ref().is_some_and(|transfer| transfer.start <= now))?;
        }
        if valid.value == 0 {
            return Ok(false);
        }
        let transfer =
            first.ok_or_else(|| Mismatch::of(valid.name, "0, since the link has no transfer", 1))?;
        source.expect(transfer.source)?;
        destination.expect(transfer.destination)?;

        // The last burst must come in the cycle before `done`, and no other.
        let must_end = now + 1 == transfer.done;
        let ends = bytes.value == transfer.bytes;
        let fits = bytes.value > 0 && bytes.value <= transfer.bytes;
        if !fits || (!self.is_loose && ends != must_end) {
            let part = if self.is_loose {
                "at most the"
            } else if must_end {
                "the last"
            } else {
                "fewer than the"
            };
            let expected = format!("{part} {} bytes that are left", transfer.bytes);
            return Err(Mismatch::of(bytes.name, expected, bytes.value));
        }
        transfer.source = (transfer.source + bytes.value) & ADDRESS_MASK;
        transfer.destination = (transfer.destination + bytes.value) & ADDRESS_MASK;
        transfer.bytes -= bytes.value;
        self.links[link].pop_front_if(|transfer| transfer.bytes == 0);
        self.counts.bursts += 1;
        Ok(true)
    }

    /// The RTL has accepted `command` in cycle `now`.
    fn accept(&mut self, now: u64, command: DmaCommand) -> Checked {
        let id = command.id;
        self.history.push(now, command);
        if let Action::Issue { link, source, destination, bytes } = command.action
            && let Some(TransferTiming { start, done, .. }) = self.timings.timing
        {
            if bytes > 0 {
                self.links[link].push_back(PendingTransfer { id, source, destination, bytes, start, done });
            }
            self.counts.transfers += 1;
        } else if self.links.iter().flatten().any(|transfer| transfer.id == id) {
            return Err(Mismatch::of("wait_ready", format!("0, since id {id} has bytes left to move"), 1));
        } else {
            self.counts.waits += 1;
        }
        self.next = None;
        Ok(())
    }
}

impl Bench for DmaBench {
    type Item = DmaCommand;
    type Inputs = Inputs;
    type Outputs = Outputs;

    fn wants_item(&self) -> bool {
        self.next.is_none()
    }

    fn give(&mut self, command: DmaCommand) -> Result<(), Error> {
        let queue = Queue::Transfers(command.id.into());
        let operation = match command.action {
            Action::Issue { link, bytes, .. } => {
                let (source, destination) = ends_of(link);
                let side = |memory| Footprint::at(Location::new(memory, 0), bytes);
                Operation::Transfer(Transfer::new(queue, side(source), side(destination)))
            }
            Action::Wait => Operation::Wait(queue),
        };
        self.stream.operations.clear();
        self.stream.operations.push(operation);
        let offered = self.timer.now() + command.gap;
        let earlier_waits = self.timings.waits;
        let work = iter::repeat_n(Step::new(WORK_SITE, Effect::None), command.gap as usize);
        let steps = work.chain([Step::new(COMMAND_SITE, Effect::Operation(0))]);
        self.timings.timing = None;
        self.timer.run(&self.stream, steps, &mut self.timings);
        self.next = Some(NextCommand { command, due: self.timer.now() - 1 });

        let counts = &mut self.counts;
        if let Some(timing) = self.timings.timing {
            counts.queued_for_link += u64::from(timing.start > timing.ready);
            counts.full_queue += u64::from(timing.issue > offered);
            counts.empty += u64::from(timing.done == timing.start);
        } else {
            counts.waits_on_several += u64::from(self.timings.waits > earlier_waits + 1);
            counts.waits_on_none += u64::from(self.timings.waits == earlier_waits);
        }
        Ok(())
    }

    fn is_drained(&self) -> bool {
        self.next.is_none() && self.links.iter().all(VecDeque::is_empty)
    }

    #[inline]
    fn drive(&mut self, _: u64, inputs: &mut Inputs) {
        inputs.issue_valid = 0;
        inputs.wait_valid = 0;
        let Some(NextCommand { command: DmaCommand { gap: 0, id, action }, .. }) = self.next else { return };
        match action {
            Action::Issue { link, source, destination, bytes } => {
                inputs.issue_valid = 1;
                inputs.issue_id = id.into();
                inputs.issue_link = link as u64;
                inputs.issue_source = source;
                inputs.issue_destination = destination;
                inputs.issue_bytes = bytes;
            }
            Action::Wait => {
                inputs.wait_valid = 1;
                inputs.wait_id = id.into();
            }
        }
    }

    #[inline]
    fn check(&mut self, now: u64, inputs: &mut Inputs, outputs: &Outputs) -> Checked<bool> {
        let mut advanced = false;
        for link in 0..LINKS {
            advanced |= self.check_link(now, link, outputs)?;
        }
        let Some(NextCommand { command, due }) = &mut self.next else { return Ok(advanced) };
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
            expect_value(signal, now == *due, ready)?;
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
        let Self { counts, timings, .. } = self;
        report.accesses = counts.transfers;
        report.counts =
            vec![("transfers", counts.transfers), ("waits", counts.waits), ("bursts", counts.bursts)];
        if !self.is_loose {
            report.corners = vec![
                ("base_stalls", timings.base_stalls),
                ("transfer_stalls", timings.transfer_stalls),
                ("transfers_with_slack", timings.slack),
                ("transfers_queued_for_their_link", counts.queued_for_link),
                ("empty_transfers", counts.empty),
                ("issues_into_a_full_queue", counts.full_queue),
                ("waits_on_several", counts.waits_on_several),
                ("waits_on_none", counts.waits_on_none),
            ];
        }
        if let Some(mismatch) = &mut report.mismatch {
            mismatch.last_requests = self.history.lines();
            if let Some(NextCommand { command, .. }) = self.next {
                mismatch.outstanding.push(format!("not yet accepted: {command}"));
            }
            for (link, queue) in self.links.iter().enumerate() {
                for PendingTransfer { id, bytes, start, done, .. } in queue {
                    mismatch.outstanding.push(format!(
                        "id {id} on link {link}: {bytes} bytes left; \
                         the model starts it in cycle {start} and is done in {done}"
                    ));
                }
            }
        }
    }
}
