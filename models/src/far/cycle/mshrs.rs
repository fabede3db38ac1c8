//! The miss status holding registers: the blocks being fetched, each with the requests that wait for it.
//!
//! A miss takes an MSHR, and later requests for its block join that. Once the block has come they are replayed, one
//! in a cycle and in their order, and the last frees the MSHR.

use super::ports::HostRequest;

/// A request that waits for a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Waiter {
    pub id: u16,
    /// The low bits of its line, which give its place in the block.
    pub line: u8,
    pub writes: bool,
    /// The id of the next waiter for the same block.
    next: u16,
}

/// The ids at both ends of one MSHR's linked list of waiters.
#[derive(Clone, Copy, Default)]
struct WaiterList {
    first: u16,
    last: u16,
}

#[derive(Clone)]
pub(super) struct Mshrs {
    /// A bit for each MSHR in use.
    used: u64,
    /// By MSHR: the slot that its block goes to.
    slots: Vec<u32>,
    /// By MSHR.
    lists: Vec<WaiterList>,
    /// By id, so any number of requests can merge.
    waiters: Vec<Waiter>,
    /// The MSHR whose block has come, and whose waiters are being served.
    replaying: Option<u8>,
}

impl Mshrs {
    pub fn new(count: usize, ids: usize) -> Self {
        let waiters = vec![Waiter::default(); ids];
        Self {
            used: 0,
            slots: vec![0; count],
            lists: vec![WaiterList::default(); count],
            waiters,
            replaying: None,
        }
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

    /// The MSHR that is fetching into `slot`, if there is one.
    #[inline]
    pub fn find(&self, slot: u32) -> Option<u8> {
        let candidates = &self.slots[..64 - self.used.leading_zeros() as usize];
        let is_used = |mshr: usize| (self.used >> mshr) & 1 == 1;
        let found = candidates.iter().enumerate().position(|(mshr, &other)| other == slot && is_used(mshr));
        found.map(|mshr| mshr as u8)
    }

    /// Takes the lowest free MSHR for the miss `request`. There must be one.
    pub fn allocate(&mut self, request: &HostRequest) -> u8 {
        let mshr = self.used.trailing_ones() as usize;
        self.used |= 1 << mshr;
        self.slots[mshr] = request.decision.slot;
        self.lists[mshr] = WaiterList { first: request.id, last: request.id };
        self.park(request);
        mshr as u8
    }

    /// Adds `request` to the waiters of `mshr`. Returns false if it is too late, because they are being served.
    pub fn join(&mut self, mshr: u8, request: &HostRequest) -> bool {
        if self.replaying == Some(mshr) {
            return false;
        }
        let last = std::mem::replace(&mut self.lists[usize::from(mshr)].last, request.id);
        self.waiters[usize::from(last)].next = request.id;
        self.park(request);
        true
    }

    fn park(&mut self, &HostRequest { id, line, kind, .. }: &HostRequest) {
        self.waiters[usize::from(id)] = Waiter { id, line: line as u8, writes: kind.writes(), next: 0 };
    }

    pub fn start_replay(&mut self, mshr: u8) {
        self.replaying = Some(mshr);
    }

    /// Takes out the next waiter, and returns it with the slot of its block. The last one frees the MSHR.
    pub fn replay(&mut self) -> (u32, Waiter) {
        let mshr = usize::from(self.replaying.unwrap_or_default());
        let WaiterList { first, last } = self.lists[mshr];
        let waiter = self.waiters[usize::from(first)];
        self.lists[mshr].first = waiter.next;
        if first == last {
            self.used &= !(1 << mshr);
            self.replaying = None;
        }
        (self.slots[mshr], waiter)
    }
}
