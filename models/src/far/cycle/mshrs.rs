//! The blocks being fetched, each with the requests that wait for it.

use super::ports::HostRequest;

#[derive(Clone, Copy, Default)]
pub(super) struct Waiter {
    pub id: u16,
    pub line: u8,
    pub writes: bool,
    next: u16,
}

#[derive(Clone)]
pub(super) struct Mshrs {
    /// A bit for each one in use.
    used: u64,
    slots: Vec<u32>,
    /// The ids of each one's first and last waiter.
    ends: Vec<(u16, u16)>,
    /// By id, so any number of requests can merge.
    waiters: Vec<Waiter>,
    /// The one whose block has come, and whose waiters are being served.
    replaying: Option<u8>,
}

impl Mshrs {
    pub fn new(count: usize, ids: usize) -> Self {
        let waiters = vec![Waiter::default(); ids];
        Self { used: 0, slots: vec![0; count], ends: vec![(0, 0); count], waiters, replaying: None }
    }

    #[inline]
    pub fn in_use(&self) -> usize {
        self.used.count_ones() as usize
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.used.trailing_ones() as usize == self.slots.len()
    }

    #[inline]
    pub fn is_replaying(&self) -> bool {
        self.replaying.is_some()
    }

    #[inline]
    pub fn slot(&self, mshr: u8) -> u32 {
        self.slots[usize::from(mshr)]
    }

    #[inline]
    pub fn find(&self, slot: u32) -> Option<u8> {
        let candidates = &self.slots[..64 - self.used.leading_zeros() as usize];
        let found = candidates
            .iter()
            .enumerate()
            .position(|(mshr, &other)| other == slot && self.used >> mshr & 1 == 1);
        found.map(|mshr| mshr as u8)
    }

    /// Takes the lowest that is free.
    pub fn allocate(&mut self, request: &HostRequest) -> u8 {
        let mshr = self.used.trailing_ones() as usize;
        self.used |= 1 << mshr;
        (self.slots[mshr], self.ends[mshr]) = (request.decision.slot, (request.id, request.id));
        self.park(request);
        mshr as u8
    }

    /// Fails once the waiters are being served.
    pub fn join(&mut self, mshr: u8, request: &HostRequest) -> bool {
        let is_open = self.replaying != Some(mshr);
        if is_open {
            let last = std::mem::replace(&mut self.ends[usize::from(mshr)].1, request.id);
            self.waiters[usize::from(last)].next = request.id;
            self.park(request);
        }
        is_open
    }

    fn park(&mut self, &HostRequest { id, line, kind, .. }: &HostRequest) {
        self.waiters[usize::from(id)] = Waiter { id, line: line as u8, writes: kind.writes(), next: 0 };
    }

    pub fn start_replay(&mut self, mshr: u8) {
        self.replaying = Some(mshr);
    }

    /// The next waiter, with its slot. The last one frees the MSHR.
    pub fn replay(&mut self) -> (u32, Waiter) {
        let mshr = usize::from(self.replaying.unwrap_or_default());
        let (first, last) = self.ends[mshr];
        let waiter = self.waiters[usize::from(first)];
        self.ends[mshr].0 = waiter.next;
        if first == last {
            (self.used, self.replaying) = (self.used & !(1 << mshr), None);
        }
        (self.slots[mshr], waiter)
    }
}
