//! The host's end of the link: its limit on outstanding misses, and its credits.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Observer;
use super::link::{Direction, Message};
use super::ports::HostRequest;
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
    /// Its place in the input, while it is under way.
    serial: Option<u64>,
    pub issued: u64,
    /// At the device.
    pub arrived: u64,
    /// Past the tags.
    pub decided: u64,
    /// At device DRAM, or else `None` if it did not wait for a fetch.
    pub fetched: Option<u64>,
    /// On its way back.
    pub answered: u64,
    pub done: u64,
    /// What its design adds at the end.
    pub delay: u64,
}

#[derive(Clone)]
pub(super) struct Host {
    /// By id. It grows with the most that are under way at once.
    pub flights: Vec<Flight>,
    free_ids: Vec<u16>,
    limit: usize,
    pub outstanding: usize,
    /// In order, for want of a credit.
    pub waiting: VecDeque<u16>,
    /// For requests without data, and with.
    credits: [u64; 2],
    /// Each of these is in order of time.
    returning_credits: VecDeque<(u64, bool)>,
    pub arriving: VecDeque<(u64, u16)>,
    responses: VecDeque<(u64, u16)>,
    host_hits: VecDeque<(u64, u16)>,
    /// Those with a delay of their own, which can overtake each other.
    delayed: BinaryHeap<Reverse<(u64, u16)>>,
    /// The slots of the misses under way, in a design that can fetch into host DRAM.
    filling: Option<Vec<u32>>,
    /// When each of the pool's cores is free.
    remote_cores: Vec<u64>,
    clock: Clock,
    /// How long host DRAM takes over a line, and when it has taken all that it was given.
    host_line: Fine,
    host_free: Fine,
    pub down: Direction,
    pub up: Direction,
    /// The way through the host's own caches and root port.
    path: u64,
    host_dram: u64,
}

impl Host {
    pub fn new(far: &Far, clock: Clock, limit: usize, path_ns: f64, fills_host: bool) -> Self {
        let direction = Direction::new(&far.link, clock);
        Self {
            flights: Vec::new(),
            free_ids: Vec::new(),
            limit,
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
            host_line: clock.fine(LINE_BYTES as f64 / far.host_gb_per_s),
            host_free: 0,
            down: direction.clone(),
            up: direction,
            path: clock.cycles(path_ns),
            host_dram: clock.cycles(far.host_ns).max(1),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.free_ids.len() == self.flights.len()
    }

    #[inline]
    pub fn has_room(&self, kind: Kind) -> bool {
        self.flights.len() - self.free_ids.len() < self.limit + PREFETCH_IDS
            && (self.outstanding < self.limit || kind == Kind::Prefetch)
    }

    /// Whether the input's request `serial`, which was given `id`, has yet to complete.
    #[inline]
    pub fn is_under_way(&self, id: u16, serial: u64) -> bool {
        self.flights[usize::from(id)].serial == Some(serial)
    }

    /// There must be room. Returns the request's id.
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
            Route::Host => {
                let start = self.host_free.max(fine(now));
                self.host_free = start + self.host_line;
                let done = start / fine(1) + self.host_dram;
                match delay {
                    0 => self.host_hits.push_back((done, id)),
                    _ => self.delayed.push(Reverse((done + delay, id))),
                }
            }
            Route::Remote => {
                if let Some(free) = self.remote_cores.iter_mut().min() {
                    *free = now.max(*free) + delay.max(1);
                    self.delayed.push(Reverse((*free, id)));
                }
            }
            _ => {
                self.waiting.push_back(id);
                self.send(now);
            }
        }
        id
    }

    #[inline]
    fn send(&mut self, now: u64) {
        while let Some(&id) = self.waiting.front() {
            let flight = &mut self.flights[usize::from(id)];
            let has_data = flight.request.kind.writes();
            while let Some((_, has_data)) = self.returning_credits.pop_front_if(|(cycle, _)| *cycle <= now) {
                self.credits[usize::from(has_data)] += 1;
            }
            let credits = &mut self.credits[usize::from(has_data)];
            let Some(left) = credits.checked_sub(1) else { return };
            *credits = left;
            flight.arrived =
                self.down.send(now, if has_data { Message::RequestWithData } else { Message::Request });
            self.arriving.push_back((flight.arrived, id));
            self.waiting.pop_front();
        }
    }

    /// The device has taken the first request out of its buffer, so its credit comes back.
    #[inline]
    pub fn accepted(&mut self, now: u64) {
        if let Some((_, id)) = self.arriving.pop_front() {
            let has_data = self.flights[usize::from(id)].request.kind.writes();
            self.returning_credits.push_back((now + 1 + self.up.latency(), has_data));
        }
    }

    #[inline]
    pub fn respond(&mut self, now: u64, id: u16) {
        let flight = &mut self.flights[usize::from(id)];
        flight.answered = now;
        if flight.request.kind == Kind::Own {
            self.up.send(now, Message::Completion);
        }
        let message = if matches!(flight.request.kind, Kind::Read | Kind::Own) {
            Message::Data
        } else {
            Message::Completion
        };
        let done = self.up.send(now, message) + self.path;
        match flight.delay {
            0 => self.responses.push_back((done, id)),
            delay => self.delayed.push(Reverse((done + delay, id))),
        }
    }

    #[inline]
    pub fn tick(&mut self, now: u64, observer: &mut impl Observer) {
        let is_due = |(cycle, _): &mut (u64, u16)| *cycle <= now;
        while let Some((cycle, id)) =
            self.responses.pop_front_if(is_due).or_else(|| self.host_hits.pop_front_if(is_due)).or_else(
                || {
                    self.delayed.peek().filter(|first| first.0.0 <= now)?;
                    self.delayed.pop().map(|first| first.0)
                },
            )
        {
            let flight = &mut self.flights[usize::from(id)];
            (flight.done, flight.serial) = (cycle, None);
            self.outstanding -= usize::from(flight.request.kind != Kind::Prefetch);
            self.free_ids.push(id);
            if let Some(filling) = &mut self.filling
                && let Decision { route: Route::Miss, slot, .. } = flight.request.decision
                && let Some(place) = filling.iter().position(|&other| other == slot)
            {
                filling.swap_remove(place);
            }
            observer.completed(flight);
        }
        self.send(now);
    }

    #[inline]
    pub fn next_event(&self) -> u64 {
        let first = |queue: &VecDeque<(u64, u16)>| queue.front().map_or(u64::MAX, |(cycle, _)| *cycle);
        let credit = self.returning_credits.front().filter(|_| !self.waiting.is_empty());
        let delayed = self.delayed.peek().map_or(u64::MAX, |first| first.0.0);
        first(&self.responses)
            .min(first(&self.host_hits))
            .min(delayed)
            .min(credit.map_or(u64::MAX, |(cycle, _)| *cycle))
    }
}
