//! One compute node: a host, and a device made of the front end and all that its ports lead to.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::control::ControlCores;
use super::front_end::{Event, FrontEnd, Geometry};
use super::host::{Host, PREFETCH_IDS};
use super::link::Direction;
use super::ports::{DramCommand, DramOperation, DramResponse, Inputs};
use super::rdma::{PoolLink, QueuePair};
use super::{Observer, QUEUES};
use crate::far::decision::Decision;
use crate::far::functional_model::FunctionalModel;
use crate::far::parameters::Far;
use crate::memory::clock::Clock;
use crate::memory::dram::{Dram, STRIPE_LINES};

/// A hit's cycles in the front end: the queue, the tags, and two output registers. Three roundings
/// to a clock edge add half a cycle each.
const FRONT_END_CYCLES: f64 = 4.0 + 1.5;

#[derive(Clone)]
pub(super) struct Node {
    pub host: Host,
    front_end: FrontEnd,
    pub dram: Dram,
    /// What DRAM owes, soonest first.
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
    /// When the device, and when anything here, next has something to do.
    device_event: u64,
    pub next_event: u64,
    pub merges: u64,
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
        let (block_lines, dram_ns) = (geometry.block_lines, Dram::idle_ns(&far.dram));
        let hit_ns = Direction::idle_round_trip_ns(&far.link) + FRONT_END_CYCLES / clock.ghz + dram_ns;
        let fill_ns = |lines| clock.ns(lines + 2) + if geometry.is_software { far.control_ns } else { 0.0 };
        Self {
            host: Host::new(far, clock, in_flight, (far.device_ns - hit_ns).max(0.0), model.has_scheme()),
            front_end: FrontEnd::new(geometry),
            dram: Dram::new(&far.dram, clock),
            dram_responses: BinaryHeap::new(),
            write_cycles: clock.cycles(dram_ns).max(1),
            fill_run: block_lines.min(STRIPE_LINES),
            ends_fill: false,
            miss: Decision::default(),
            rdma: QueuePair::new(far, clock, block_lines, fill_ns),
            control: ControlCores::new(far.control_cores, clock.cycles(far.control_ns), block_lines),
            device_event: u64::MAX,
            next_event: u64::MAX,
            merges: 0,
            skips_cycles: true,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.host.is_idle() && self.front_end.is_idle() && self.rdma.outstanding() == 0
    }

    /// In the order of [`Queues`](crate::far::Queues).
    #[inline]
    pub fn depths(&self) -> [usize; QUEUES] {
        let (host, front_end) = (&self.host, &self.front_end);
        let (dram, rdma) = (self.dram_responses.len(), self.rdma.outstanding());
        [host.outstanding, host.waiting.len(), front_end.queued(), front_end.fetches(), dram, rdma]
    }

    /// After the host has done something.
    #[inline]
    pub fn reschedule(&mut self, now: u64) {
        if let Some(&(cycle, _)) = self.host.arriving.front().filter(|(cycle, _)| *cycle > now) {
            self.device_event = self.device_event.min(cycle);
        }
        if !self.skips_cycles {
            self.device_event = now + 1;
        }
        let completion = self.rdma.next_completion().unwrap_or(u64::MAX);
        self.next_event = self.host.next_event().min(self.device_event).min(completion);
    }

    #[inline]
    pub fn tick(&mut self, now: u64, pool: &mut PoolLink, observer: &mut impl Observer) {
        self.host.tick(now, observer);
        let is_blocked = self.front_end.rdma.is_some();
        self.rdma.retire(now);
        if self.device_event <= now || is_blocked {
            self.tick_device(now, pool);
        }
        self.reschedule(now);
    }

    #[inline]
    fn tick_device(&mut self, now: u64, pool: &mut PoolLink) {
        let FrontEnd { response, dram, rdma, command, .. } = self.front_end;
        let arrived = self.host.arriving.front().filter(|(cycle, _)| *cycle <= now);
        let inputs = Inputs {
            request: arrived.map(|&(_, id)| &self.host.flights[usize::from(id)].request),
            dram_response: self.dram_responses.peek().filter(|first| first.0.0 <= now).map(|first| first.0.1),
            fill: self.rdma.fill(now),
            is_answered: self.control.answer.is_some_and(|cycle| cycle <= now),
            response_ready: true,
            dram_ready: dram.is_some_and(|command| self.dram_room_at(&command) <= now),
            rdma_ready: self.rdma.has_room(),
            command_ready: command.is_some_and(|command| self.control.room_at(&command) <= now),
        };
        let ready = self.front_end.tick(now, &inputs);
        let Inputs { dram_response, fill, dram_ready, rdma_ready, command_ready, .. } = inputs;

        if inputs.request.is_some() && ready.request {
            self.host.accepted(now);
        }
        if dram_response.is_some() && ready.dram_response {
            self.dram_responses.pop();
        }
        self.control.answer.take_if(|_| ready.answer);
        response.into_iter().for_each(|id| self.host.respond(now, id));
        dram.filter(|_| dram_ready).into_iter().for_each(|command| self.access_dram(now, command));
        rdma.filter(|_| rdma_ready)
            .into_iter()
            .for_each(|command| self.rdma.post(now, command, &self.miss, pool));
        command.filter(|_| command_ready).iter().for_each(|command| self.control.take(now, command));
        if let event @ (Event::Served(id) | Event::Missed(id) | Event::Merged(id)) = self.front_end.event {
            let flight = &mut self.host.flights[usize::from(id)];
            (flight.decided, flight.fetched) = (now, (event != Event::Served(id)).then_some(now));
            self.merges += u64::from(event == Event::Merged(id));
            if event == Event::Missed(id) {
                self.miss = flight.request.decision;
            }
        }
        self.ends_fill = fill.filter(|_| ready.fill).map_or(self.ends_fill, |fill| fill.is_last);
        self.device_event = self.next_device_event(now);
        if let Some(fill) = fill.filter(|_| ready.fill) {
            self.rdma.delivered(1);
            if !fill.is_last && self.skips_cycles {
                self.skip_fill(now, fill.line.into());
            }
        }
    }

    /// Most of a run's cycles would go on the lines of fills, so those that meet nothing else pass at once.
    /// The front end's DRAM register holds `line`.
    #[inline]
    fn skip_fill(&mut self, now: u64, line: u64) {
        let first = |cycle: Option<u64>| cycle.unwrap_or(u64::MAX);
        // A request that the host sends in this cycle is the first that could disturb the skipped ones.
        let quiet_until = first(
            self.host
                .arriving
                .front()
                .map(|(cycle, _)| *cycle)
                .filter(|&cycle| cycle > now || self.front_end.has_room()),
        )
        .min(first(self.dram_responses.peek().map(|first| first.0.0)))
        .min(first(self.control.answer.filter(|&cycle| cycle > now)))
        .min(now + self.host.down.latency());
        let lines = (u64::from(self.rdma.fill_lines()) - 2 - line).min(quiet_until.saturating_sub(now + 1));
        let Some(DramCommand { line: start, .. }) = self.front_end.dram.filter(|_| lines > 1) else { return };
        if !self.front_end.is_only_filling() {
            return;
        }
        let mut skipped = lines;
        for last in ((start | (self.fill_run - 1))..start + lines).step_by(self.fill_run as usize) {
            let cycle = now + 1 + last - start;
            if self.dram.room_at(last) > cycle {
                skipped = last - start;
                break;
            }
            self.dram.write(cycle, last, self.fill_run);
        }
        self.front_end.skip_fill(skipped);
        self.rdma.delivered(skipped as u8);
        self.device_event = now + 1 + skipped;
    }

    #[inline]
    fn dram_room_at(&self, command: &DramCommand) -> u64 {
        let is_gathered = command.operation == DramOperation::Fill && !self.ends_run(command.line);
        if is_gathered { 0 } else { self.dram.room_at(command.line) }
    }

    #[inline]
    fn ends_run(&self, line: u64) -> bool {
        (line + 1) & (self.fill_run - 1) == 0 || self.ends_fill
    }

    #[inline]
    fn access_dram(&mut self, now: u64, DramCommand { operation, line, tag }: DramCommand) {
        let response = match operation {
            DramOperation::Fill if self.ends_run(line) => {
                return self.dram.write(now, line, (line & (self.fill_run - 1)) + 1);
            }
            DramOperation::Fill => return,
            DramOperation::Evict => (self.dram.read(now, line), DramResponse::Evicted(tag)),
            DramOperation::Read => (self.dram.read(now, line), DramResponse::Host(tag)),
            DramOperation::Write => {
                self.dram.write(now, line, 1);
                (now + self.write_cycles, DramResponse::Host(tag))
            }
        };
        if operation != DramOperation::Evict {
            self.host.flights[usize::from(tag)].fetched.iter_mut().for_each(|fetched| *fetched = now);
        }
        self.dram_responses.push(Reverse(response));
    }

    #[inline]
    fn next_device_event(&self, now: u64) -> u64 {
        let front_end = &self.front_end;
        let own = front_end.next_event(now);
        if own == Some(now + 1) {
            return now + 1;
        }
        // What is due and was not taken can only be taken after some change.
        let overdue = if front_end.has_changed() { now + 1 } else { u64::MAX };
        let when =
            |cycle: Option<u64>| cycle.map_or(u64::MAX, |cycle| if cycle > now { cycle } else { overdue });
        when(own)
            .min(when(self.host.arriving.front().map(|(cycle, _)| *cycle)))
            .min(when(self.dram_responses.peek().map(|first| first.0.0)))
            .min(when(self.rdma.next_fill()))
            .min(when(self.control.answer))
            .min(when(front_end.dram.map(|command| self.dram_room_at(&command))))
            .min(when(front_end.command.map(|command| self.control.room_at(&command))))
    }
}
