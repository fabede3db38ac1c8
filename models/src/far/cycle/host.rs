//! The host's end of the link: its limit on outstanding requests, its credits, and the requests that never reach the
//! device, since host DRAM or a remote core serves them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::link::{Direction, Message};
use super::ports::HostRequest;
use super::{NEVER, Observer};
use crate::far::decision::{Decision, Route};
use crate::far::parameters::Far;
use crate::far::{Kind, LINE_BYTES, Request};
use crate::memory::clock::{Clock, Fine, fine};

/// Ids beyond the host's limit, for prefetches.
pub(super) const PREFETCH_IDS: usize = 64;

/// A request's life, in cycles. A stage that it skips takes no time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flight {
    pub request: HostRequest,
    pub tenant: u8,
    /// Its position in the input, while it is under way.
    serial: Option<u64>,
    pub issued: u64,
    /// When it is at the device.
    pub arrived: u64,
    /// When it is past the tags.
    pub decided: u64,
    /// When it goes to device DRAM after a fetch, or `None` if it did not wait for one.
    pub fetched: Option<u64>,
    /// When it starts on its way back.
    pub answered: u64,
    pub done: u64,
    /// The cycles that its design adds at the end.
    pub delay: u64,
}

/// The request `id` gets somewhere at `cycle`. These order by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Due {
    pub cycle: u64,
    pub id: u16,
}

/// A credit on its way back from the device.
#[derive(Clone, Copy)]
struct ReturningCredit {
    cycle: u64,
    has_data: bool,
}

#[derive(Clone)]
pub(super) struct Host {
    /// By id. It grows with the most that are under way at once.
    pub flights: Vec<Flight>,
    free_ids: Vec<u16>,
    max_outstanding: usize,
    /// The requests under way, without the prefetches.
    pub outstanding: usize,
    /// The ids of the requests that wait for a credit, in order.
    pub waiting: VecDeque<u16>,
    /// The credits for requests without data, and for those with.
    credits: [u64; 2],
    // These four queues are each in order of time.
    returning_credits: VecDeque<ReturningCredit>,
    /// The requests that are on the link, or in the device's buffer.
    pub arriving: VecDeque<Due>,
    responses: VecDeque<Due>,
    host_hits: VecDeque<Due>,
    /// The completions with a delay of their own, which can overtake each other.
    delayed: BinaryHeap<Reverse<Due>>,
    /// The slots of the misses under way, in a design that can fetch into host DRAM.
    filling: Option<Vec<u32>>,
    /// When each of the pool's cores is free.
    remote_cores: Vec<u64>,
    clock: Clock,
    /// Host DRAM's latency, how long it takes over a line, and when it has taken all that it was given.
    dram_cycles: u64,
    dram_line_time: Fine,
    dram_free: Fine,
    pub to_device: Direction,
    pub to_host: Direction,
    /// The way through the host's own caches and root port.
    path_cycles: u64,
}

impl Host {
    /// `fills_host` says whether the design can fetch into host DRAM.
    pub fn new(far: &Far, clock: Clock, max_outstanding: usize, path_ns: f64, fills_host: bool) -> Self {
        let direction = Direction::new(&far.link, clock);
        Self {
            flights: Vec::new(),
            free_ids: Vec::new(),
            max_outstanding,
            outstanding: 0,
            waiting: VecDeque::new(),
            credits: [far.link.credits; 2],
            returning_credits: VecDeque::new(),
            arriving: VecDeque::new(),
            responses: VecDeque::new(),
            host_hits: VecDeque::new(),
            delayed: BinaryHeap::new(),
            filling: fills_host.then(Vec::new),
            remote_cores: vec![0; far.pushdown.cores as usize],
            clock,
            dram_cycles: clock.cycles(far.host_ns).max(1),
            dram_line_time: clock.fine(LINE_BYTES as f64 / far.host_gb_per_s),
            dram_free: 0,
            to_device: direction.clone(),
            to_host: direction,
            path_cycles: clock.cycles(path_ns),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.free_ids.len() == self.flights.len()
    }

    /// Whether it can issue a request of this kind.
    #[inline]
    pub fn has_room(&self, kind: Kind) -> bool {
        let ids_in_use = self.flights.len() - self.free_ids.len();
        ids_in_use < self.max_outstanding + PREFETCH_IDS
            && (self.outstanding < self.max_outstanding || kind == Kind::Prefetch)
    }

    /// Whether the input's request `serial`, which was given `id`, has yet to complete.
    #[inline]
    pub fn is_under_way(&self, id: u16, serial: u64) -> bool {
        self.flights[usize::from(id)].serial == Some(serial)
    }

    /// Starts `request` on its route, and returns its id. There must be room.
    #[inline]
    pub fn issue(&mut self, now: u64, request: &Request, mut decision: Decision, serial: Option<u64>) -> u16 {
        let id = self.free_ids.pop().unwrap_or_else(|| {
            self.flights.push(Flight::default());
            (self.flights.len() - 1) as u16
        });
        let tenant = request.tenant;
        self.outstanding += usize::from(request.kind != Kind::Prefetch);
        match (&mut self.filling, decision.route) {
            (Some(filling), Route::Miss) => filling.push(decision.slot),
            // Its data is not in host DRAM yet, so it joins the fetch in the device.
            (Some(filling), Route::Host) if filling.contains(&decision.slot) => decision.route = Route::Hit,
            _ => {}
        }
        let has_delay = decision.delay_ps > 0 && !decision.delays_fetch();
        let delay = if has_delay { self.clock.cycles(decision.delay_ns()) } else { 0 };
        let request = HostRequest { id, line: request.line, kind: request.kind, decision };
        self.flights[usize::from(id)] =
            Flight { request, tenant, serial, issued: now, delay, ..Flight::default() };
        match decision.route {
            Route::Host => self.access_dram(now, id, delay),
            Route::Remote => self.run_remotely(now, id, delay),
            _ => {
                self.waiting.push_back(id);
                self.send(now);
            }
        }
        id
    }

    #[inline]
    fn access_dram(&mut self, now: u64, id: u16, delay: u64) {
        let start = self.dram_free.max(fine(now));
        self.dram_free = start + self.dram_line_time;
        let done = start / fine(1) + self.dram_cycles;
        if delay == 0 {
            self.host_hits.push_back(Due { cycle: done, id });
        } else {
            self.delayed.push(Reverse(Due { cycle: done + delay, id }));
        }
    }

    /// Gives the request to the first of the pool's cores that is free, for `cycles`.
    #[inline]
    fn run_remotely(&mut self, now: u64, id: u16, cycles: u64) {
        if let Some(free_at) = self.remote_cores.iter_mut().min() {
            *free_at = now.max(*free_at) + cycles.max(1);
            self.delayed.push(Reverse(Due { cycle: *free_at, id }));
        }
    }

    /// Puts the waiting requests on the link, in order, for as long as there are credits.
    #[inline]
    fn send(&mut self, now: u64) {
        while let Some(&id) = self.waiting.front() {
            let flight = &mut self.flights[usize::from(id)];
            let has_data = flight.request.kind.writes();
            while let Some(credit) = self.returning_credits.pop_front_if(|credit| credit.cycle <= now) {
                self.credits[usize::from(credit.has_data)] += 1;
            }
            let credits = &mut self.credits[usize::from(has_data)];
            if *credits == 0 {
                return;
            }
            *credits -= 1;
            let message = if has_data { Message::RequestWithData } else { Message::Request };
            flight.arrived = self.to_device.send(now, message);
            self.arriving.push_back(Due { cycle: flight.arrived, id });
            self.waiting.pop_front();
        }
    }

    /// When the oldest request that the device has not taken arrives there, or has arrived.
    #[inline]
    pub fn next_arrival(&self) -> Option<u64> {
        self.arriving.front().map(|due| due.cycle)
    }

    /// The device has taken that request out of its buffer, so its credit comes back.
    #[inline]
    pub fn accepted(&mut self, now: u64) {
        if let Some(Due { id, .. }) = self.arriving.pop_front() {
            let has_data = self.flights[usize::from(id)].request.kind.writes();
            self.returning_credits
                .push_back(ReturningCredit { cycle: now + 1 + self.to_host.latency(), has_data });
        }
    }

    /// The device answers the request `id`.
    #[inline]
    pub fn respond(&mut self, now: u64, id: u16) {
        let flight = &mut self.flights[usize::from(id)];
        flight.answered = now;
        let kind = flight.request.kind;
        if kind == Kind::Own {
            // The grant of ownership is a message of its own.
            self.to_host.send(now, Message::Completion);
        }
        let message =
            if matches!(kind, Kind::Read | Kind::Own) { Message::Data } else { Message::Completion };
        let done = self.to_host.send(now, message) + self.path_cycles;
        if flight.delay == 0 {
            self.responses.push_back(Due { cycle: done, id });
        } else {
            self.delayed.push(Reverse(Due { cycle: done + flight.delay, id }));
        }
    }

    /// Completes the requests that are due, and sends those that can go.
    #[inline]
    pub fn tick(&mut self, now: u64, observer: &mut impl Observer) {
        while let Some(Due { cycle, id }) = self.pop_completion(now) {
            let flight = &mut self.flights[usize::from(id)];
            flight.done = cycle;
            flight.serial = None;
            self.outstanding -= usize::from(flight.request.kind != Kind::Prefetch);
            self.free_ids.push(id);
            if let Some(filling) = &mut self.filling
                && let Decision { route: Route::Miss, slot, .. } = flight.request.decision
                && let Some(index) = filling.iter().position(|&other| other == slot)
            {
                filling.swap_remove(index);
            }
            observer.completed(flight);
        }
        self.send(now);
    }

    /// Takes out a request that completes by `now`, if there is one.
    #[inline(always)]
    fn pop_completion(&mut self, now: u64) -> Option<Due> {
        if let Some(response) = self.responses.pop_front_if(|due| due.cycle <= now) {
            return Some(response);
        }
        if let Some(hit) = self.host_hits.pop_front_if(|due| due.cycle <= now) {
            return Some(hit);
        }
        let &Reverse(delayed) = self.delayed.peek()?;
        if delayed.cycle > now {
            return None;
        }
        self.delayed.pop();
        Some(delayed)
    }

    /// The next cycle at which a request completes, or a credit comes back that one waits for.
    #[inline]
    pub fn next_event(&self) -> u64 {
        let response = self.responses.front().map_or(NEVER, |due| due.cycle);
        let host_hit = self.host_hits.front().map_or(NEVER, |due| due.cycle);
        let delayed = self.delayed.peek().map_or(NEVER, |Reverse(due)| due.cycle);
        let credit = match self.returning_credits.front() {
            Some(credit) if !self.waiting.is_empty() => credit.cycle,
            _ => NEVER,
        };
        response.min(host_hit).min(delayed).min(credit)
    }
}
