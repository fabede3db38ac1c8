//! One compute node: a host, and a device made of the front end and all that its ports lead to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::control::ControlCores;
use super::front_end::{Event, FrontEnd, Geometry};
use super::host::{Host, PREFETCH_IDS};
use super::link::Direction;
use super::ports::{DramCommand, DramOperation, DramResponse, Fill, Inputs};
use super::rdma::{PoolLink, QueuePair, RdmaCounts};
use super::{NEVER, Observer, QUEUES};
use crate::far::decision::Decision;
use crate::far::functional_model::FunctionalModel;
use crate::far::parameters::Far;
use crate::memory::clock::Clock;
use crate::memory::dram::{Dram, STRIPE_LINES};

/// A hit's cycles in the front end: the queue, the tags, and two output registers. Three roundings
/// to a clock edge add half a cycle each.
const FRONT_END_CYCLES: f64 = 4.0 + 1.5;
/// What a miss adds to those, beyond a cycle for each line of its fill.
const MISS_CYCLES: u64 = 2;

#[derive(Clone)]
pub(super) struct Node {
    pub host: Host,
    front_end: FrontEnd,
    pub dram: Dram,
    /// The responses that DRAM owes, each with its cycle, soonest first.
    dram_responses: BinaryHeap<Reverse<(u64, DramResponse)>>,
    /// A write is acknowledged after as long as an idle read takes.
    write_cycles: u64,
    /// DRAM takes a fill's lines this many at a time.
    fill_run: u64,
    /// Whether the front end's DRAM register holds a fill's last line, which ends a run however short.
    ends_fill: bool,
    /// The miss whose read the front end posts next.
    miss: Decision,
    pub rdma: QueuePair,
    control: ControlCores,
    /// When the device next has something to do.
    device_event: u64,
    /// When the device, the host or the NIC has.
    pub next_event: u64,
    /// How many requests have joined a fetch under way.
    pub merges: u64,
    /// Tests turn this off, to show that skipping changes nothing.
    pub skips_cycles: bool,
}

impl Geometry {
    /// The front end that `model`'s design needs, with `ids` request ids.
    pub fn of(far: &Far, model: &FunctionalModel, ids: usize) -> Self {
        Self {
            translation: Clock { ghz: far.clock_ghz }.cycles(model.translation_ns()),
            block_lines: model.block_lines(),
            mshrs: far.mshrs as usize,
            ids,
            is_software: model.shape().is_some_and(|shape| shape.is_software),
        }
    }
}

impl Node {
    /// What the modelled stages leave of `far.device_ns` goes to the host's own path, and what they
    /// leave of a fetch to the network. So an idle device keeps the analytic prices.
    pub fn new(far: &Far, clock: Clock, model: &FunctionalModel, in_flight: usize) -> Self {
        let geometry = Geometry::of(far, model, in_flight + PREFETCH_IDS);
        let block_lines = geometry.block_lines;
        let dram_ns = Dram::idle_ns(&far.dram);
        let hit_ns = Direction::idle_round_trip_ns(&far.link) + FRONT_END_CYCLES / clock.ghz + dram_ns;
        let path_ns = (far.device_ns - hit_ns).max(0.0);
        let control_ns = if geometry.is_software { far.control_ns } else { 0.0 };
        let fill_ns = |lines| clock.ns(lines + MISS_CYCLES) + control_ns;
        Self {
            host: Host::new(far, clock, in_flight, path_ns, model.has_scheme()),
            front_end: FrontEnd::new(geometry),
            dram: Dram::new(&far.dram, clock),
            dram_responses: BinaryHeap::new(),
            write_cycles: clock.cycles(dram_ns).max(1),
            fill_run: block_lines.min(STRIPE_LINES),
            ends_fill: false,
            miss: Decision::default(),
            rdma: QueuePair::new(far, clock, block_lines, fill_ns),
            control: ControlCores::new(far.control_cores, clock.cycles(far.control_ns), block_lines),
            device_event: NEVER,
            next_event: NEVER,
            merges: 0,
            skips_cycles: true,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.host.is_idle() && self.front_end.is_idle() && self.rdma.outstanding() == 0
    }

    /// Forgets the traffic so far.
    pub fn reset_traffic(&mut self) {
        self.host.to_device.slots_used = 0;
        self.host.to_host.slots_used = 0;
        self.dram.lines = 0;
        self.dram.row_hits = 0;
        self.rdma.counts = RdmaCounts::default();
        self.merges = 0;
    }

    /// The queues' depths, in the order of [`Queues`](crate::far::Queues).
    #[inline]
    pub fn depths(&self) -> [usize; QUEUES] {
        [
            self.host.outstanding,
            self.host.waiting.len(),
            self.front_end.queued(),
            self.front_end.fetches(),
            self.dram_responses.len(),
            self.rdma.outstanding(),
        ]
    }

    /// Works out the next event anew, after the host has done something.
    #[inline]
    pub fn reschedule(&mut self, now: u64) {
        if let Some(arrival) = self.host.next_arrival()
            && arrival > now
        {
            self.device_event = self.device_event.min(arrival);
        }
        if !self.skips_cycles {
            self.device_event = now + 1;
        }
        let completion = self.rdma.next_completion().unwrap_or(NEVER);
        self.next_event = self.host.next_event().min(self.device_event).min(completion);
    }

    #[inline]
    pub fn tick(&mut self, now: u64, pool: &mut PoolLink, observer: &mut impl Observer) {
        self.host.tick(now, observer);
        // A command may be waiting for the room that a completion makes, which is no event of the device.
        let waits_for_nic = self.front_end.rdma.is_some();
        self.rdma.retire(now);
        if self.device_event <= now || waits_for_nic {
            self.tick_device(now, pool);
        }
        self.reschedule(now);
    }

    /// One clock edge of the front end. Whatever is both valid and ready at a port crosses it.
    #[inline]
    fn tick_device(&mut self, now: u64, pool: &mut PoolLink) {
        // The output registers as they stand before the edge.
        let FrontEnd { response, dram, rdma, command, .. } = self.front_end;
        let arrived = self.host.arriving.front().filter(|due| due.cycle <= now);
        let inputs = Inputs {
            request: arrived.map(|due| &self.host.flights[usize::from(due.id)].request),
            dram_response: self.dram_response(now),
            fill: self.rdma.fill(now),
            is_answered: self.control.answer.is_some_and(|cycle| cycle <= now),
            response_ready: true,
            dram_ready: dram.is_some_and(|command| self.dram_room_at(&command) <= now),
            rdma_ready: self.rdma.has_room(),
            command_ready: command.is_some_and(|command| self.control.room_at(&command) <= now),
        };
        let ready = self.front_end.tick(now, &inputs);
        let Inputs { dram_response, fill, dram_ready, rdma_ready, command_ready, .. } = inputs;

        // What has gone into the front end.
        if inputs.request.is_some() && ready.request {
            self.host.accepted(now);
        }
        if dram_response.is_some() && ready.dram_response {
            self.dram_responses.pop();
        }
        if ready.answer {
            self.control.answer = None;
        }

        // What has come out of it.
        if let Some(id) = response {
            self.host.respond(now, id);
        }
        if dram_ready && let Some(command) = dram {
            self.access_dram(now, command);
        }
        if rdma_ready && let Some(command) = rdma {
            self.rdma.post(now, command, &self.miss, pool);
        }
        if command_ready && let Some(command) = command {
            self.control.take(now, &command);
        }

        self.note_decision(now);
        match fill {
            Some(fill) if ready.fill => self.after_fill(now, fill),
            _ => self.device_event = self.next_device_event(now),
        }
    }

    /// The response that DRAM offers at `now`, if there is one.
    #[inline(always)]
    fn dram_response(&self, now: u64) -> Option<DramResponse> {
        let &Reverse((cycle, response)) = self.dram_responses.peek()?;
        (cycle <= now).then_some(response)
    }

    #[inline(always)]
    fn next_dram_response(&self) -> Option<u64> {
        self.dram_responses.peek().map(|&Reverse((cycle, _))| cycle)
    }

    /// If a request has passed the tags in this cycle, this notes that in its flight.
    #[inline(always)]
    fn note_decision(&mut self, now: u64) {
        let event = self.front_end.event;
        let (Event::Served(id) | Event::Missed(id) | Event::Merged(id)) = event else { return };
        let flight = &mut self.host.flights[usize::from(id)];
        flight.decided = now;
        // One that waits for a fetch gets the true time when it goes to DRAM.
        flight.fetched = (event != Event::Served(id)).then_some(now);
        self.merges += u64::from(event == Event::Merged(id));
        if event == Event::Missed(id) {
            self.miss = flight.request.decision;
        }
    }

    /// The front end has taken the line `fill` into its DRAM register.
    #[inline(always)]
    fn after_fill(&mut self, now: u64, fill: Fill) {
        self.ends_fill = fill.is_last;
        self.device_event = self.next_device_event(now);
        self.rdma.delivered(1);
        if !fill.is_last && self.skips_cycles {
            self.skip_fill(now, fill.line.into());
        }
    }

    /// Passes the next lines of a fill at once, where the front end's DRAM register holds its line `line`.
    ///
    /// A fill takes a cycle for each line, so most of a run's ticks would go on fills. While nothing else happens,
    /// such a tick only moves one line on, and DRAM sees a write at the end of each run. So this makes those writes,
    /// each with the cycle that it would have had, and moves the register and the NIC on by all the lines together.
    ///
    /// Say that line 0 of 64 enters the register at cycle 100, runs have 8 lines, and a request arrives at 120. The
    /// cycles 101 to 119 are skipped. The runs that end with lines 7 and 15 are written at 108 and 116, and the next
    /// tick, at 120, finds line 19 in the register. The last line is never skipped, since it starts the replay.
    #[inline]
    fn skip_fill(&mut self, now: u64, line: u64) {
        let lines_before_last = u64::from(self.rdma.fill_lines()) - 2 - line;
        let quiet_cycles = self.quiet_until(now).saturating_sub(now + 1);
        let lines = lines_before_last.min(quiet_cycles);
        if lines <= 1 || !self.front_end.is_only_filling() {
            return;
        }
        let Some(DramCommand { line: start, .. }) = self.front_end.dram else { return };
        let first_run_end = start | (self.fill_run - 1);
        let mut skipped = lines;
        for run_end in (first_run_end..start + lines).step_by(self.fill_run as usize) {
            let cycle = now + 1 + run_end - start;
            if self.dram.room_at(run_end) > cycle {
                skipped = run_end - start;
                break;
            }
            self.dram.write(cycle, run_end, self.fill_run);
        }
        self.front_end.skip_fill(skipped);
        self.rdma.delivered(skipped as u8);
        self.device_event = now + 1 + skipped;
    }

    /// The first cycle at which anything but a fill's line could enter the front end.
    #[inline(always)]
    fn quiet_until(&self, now: u64) -> u64 {
        let arrival = self.host.next_arrival().filter(|&cycle| cycle > now || self.front_end.has_room());
        let answer = self.control.answer.filter(|&cycle| cycle > now);
        // The host may yet send a request in this cycle.
        let unsent_arrival = now + self.host.to_device.latency();
        let dram_response = self.next_dram_response().unwrap_or(NEVER);
        arrival.unwrap_or(NEVER).min(dram_response).min(answer.unwrap_or(NEVER)).min(unsent_arrival)
    }

    /// The cycle from which DRAM takes `command`. A fill's lines are gathered until their run ends.
    #[inline]
    fn dram_room_at(&self, command: &DramCommand) -> u64 {
        let is_gathered = command.operation == DramOperation::Fill && !self.ends_run(command.line);
        if is_gathered { 0 } else { self.dram.room_at(command.line) }
    }

    /// Whether the fill's line `line` is the last of those that DRAM takes together.
    #[inline]
    fn ends_run(&self, line: u64) -> bool {
        (line + 1) & (self.fill_run - 1) == 0 || self.ends_fill
    }

    #[inline]
    fn access_dram(&mut self, now: u64, DramCommand { operation, line, tag }: DramCommand) {
        let response = match operation {
            DramOperation::Fill if self.ends_run(line) => {
                let run_lines = (line & (self.fill_run - 1)) + 1;
                self.dram.write(now, line, run_lines);
                return;
            }
            DramOperation::Fill => return,
            DramOperation::Evict => (self.dram.read(now, line), DramResponse::Evicted(tag)),
            DramOperation::Read => (self.dram.read(now, line), DramResponse::Host(tag)),
            DramOperation::Write => {
                self.dram.write(now, line, 1);
                (now + self.write_cycles, DramResponse::Host(tag))
            }
        };
        if operation != DramOperation::Evict
            && let Some(fetched) = &mut self.host.flights[usize::from(tag)].fetched
        {
            *fetched = now;
        }
        self.dram_responses.push(Reverse(response));
    }

    /// The first cycle after `now` at which a tick of the front end can do anything.
    #[inline]
    fn next_device_event(&self, now: u64) -> u64 {
        let front_end = &self.front_end;
        let own = front_end.next_event(now);
        if own == Some(now + 1) {
            return now + 1;
        }
        // What is due and was not taken can only be taken after some change.
        let overdue = if front_end.has_changed() { now + 1 } else { NEVER };
        let when = |cycle: Option<u64>| match cycle {
            Some(cycle) if cycle > now => cycle,
            Some(_) => overdue,
            None => NEVER,
        };
        when(own)
            .min(when(self.host.next_arrival()))
            .min(when(self.next_dram_response()))
            .min(when(self.rdma.next_fill()))
            .min(when(self.control.answer))
            .min(when(front_end.dram.map(|command| self.dram_room_at(&command))))
            .min(when(front_end.command.map(|command| self.control.room_at(&command))))
    }
}
