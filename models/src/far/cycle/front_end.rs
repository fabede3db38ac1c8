//! The ccFPGA's front end as a clocked block: translation, tags, MSHRs and eviction. It carries no data.
//!
//! `rtl/` holds the same block as hardware, and compares the two on every cycle. Each port has a valid
//! and a ready signal; here an `Option` stands for valid with its payload. Outputs are registers.

use std::collections::VecDeque;

use super::mshrs::Mshrs;
use super::ports::{
    Command, DramCommand, DramOperation, DramResponse, HostRequest, Inputs, RdmaCommand, Ready,
};
use crate::far::Kind;
use crate::far::decision::{Route, Victim};

/// What the hardware is built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// Cycles of translation; 0 behind Shadow-Region.
    pub translation: u64,
    /// Lines in a block.
    pub block_lines: u64,
    /// Blocks that can be fetched at a time, up to 64.
    pub mshrs: usize,
    /// Request ids.
    pub ids: usize,
    /// Whether the control cores keep the lists.
    pub is_software: bool,
}

impl Geometry {
    /// The requests that translation and the queue behind it hold: enough for one a cycle.
    pub fn queue(&self) -> usize {
        self.translation as usize + 2
    }
}

/// What the tag stage did in a cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Event {
    /// It is empty, or waits for a port or the control cores.
    #[default]
    Nothing,
    /// It sent this request to device DRAM, or answered it.
    Served(u16),
    /// It started a fetch for this request.
    Missed(u16),
    /// It joined this request to a fetch under way.
    Merged(u16),
    /// It holds the pipeline, because no MSHR is free.
    HeldForMshr,
    /// It holds the pipeline, because the victim is still being fetched.
    HeldForVictim,
}

/// The block that is being written back. The buffer has room for all of it.
#[derive(Clone, Copy, Default)]
struct Eviction {
    victim: Victim,
    to_read: u64,
    arrived: u64,
    to_send: u64,
}

/// Which output registers can be loaded in this cycle.
struct Free {
    response: bool,
    dram: bool,
    /// The eviction engine is idle too, so a fetch never overtakes its block's write-back.
    rdma: bool,
    command: bool,
}

/// The front end.
#[derive(Clone)]
pub struct FrontEnd {
    /// To the host: the id of a request that is done.
    pub response: Option<u16>,
    /// To device DRAM.
    pub dram: Option<DramCommand>,
    /// To the NIC.
    pub rdma: Option<RdmaCommand>,
    /// To the control cores.
    pub command: Option<Command>,
    /// What the tag stage did in the last tick.
    pub event: Event,
    geometry: Geometry,
    /// Each with the cycle at which its translation is done.
    queue: VecDeque<(u64, HostRequest)>,
    stage: Option<HostRequest>,
    /// Whether the stage waits for the control cores' answer.
    has_asked: bool,
    mshrs: Mshrs,
    eviction: Eviction,
    has_changed: bool,
}

impl FrontEnd {
    /// An empty one.
    pub fn new(geometry: Geometry) -> Self {
        Self {
            response: None,
            dram: None,
            rdma: None,
            command: None,
            event: Event::Nothing,
            geometry,
            queue: VecDeque::new(),
            stage: None,
            has_asked: false,
            mshrs: Mshrs::new(geometry.mshrs, geometry.ids),
            eviction: Eviction::default(),
            has_changed: false,
        }
    }

    /// Requests in translation and at the tags.
    pub fn queued(&self) -> usize {
        self.queue.len() + usize::from(self.stage.is_some())
    }

    /// MSHRs in use.
    pub fn fetches(&self) -> usize {
        self.mshrs.in_use()
    }

    /// Whether the last tick changed anything. If not, the next one with the same inputs will not either.
    pub fn has_changed(&self) -> bool {
        self.has_changed
    }

    /// Whether nothing is under way.
    pub fn is_idle(&self) -> bool {
        !self.has_work() && self.queue.is_empty() && self.fetches() == 0
    }

    #[inline]
    fn has_work(&self) -> bool {
        let has_output =
            self.response.is_some() || self.dram.is_some() || self.rdma.is_some() || self.command.is_some();
        has_output || self.stage.is_some() || self.mshrs.is_replaying() || self.eviction.to_send != 0
    }

    /// The first cycle after `now` at which a tick can do anything, if the inputs stay as they are.
    #[inline]
    pub fn next_event(&self, now: u64) -> Option<u64> {
        if self.has_changed && self.has_work() {
            return Some(now + 1);
        }
        self.queue.front().filter(|_| self.stage.is_none()).map(|(ready, _)| (now + 1).max(*ready))
    }

    /// One clock edge. Returns the ready signals as they stood before it.
    #[inline]
    pub fn tick(&mut self, now: u64, inputs: &Inputs) -> Ready {
        let left = self.response.take_if(|_| inputs.response_ready).is_some()
            | self.dram.take_if(|_| inputs.dram_ready).is_some()
            | self.rdma.take_if(|_| inputs.rdma_ready).is_some()
            | self.command.take_if(|_| inputs.command_ready).is_some();
        let (response_free, dram_free) = (self.response.is_none(), self.dram.is_none());
        let (is_reading, is_replaying) = (self.eviction.to_read != 0, self.mshrs.is_replaying());
        let mut ready = Ready {
            request: self.has_room(),
            dram_response: response_free,
            fill: dram_free && !is_reading && !is_replaying,
            answer: false,
        };
        let fill = inputs.fill.filter(|_| ready.fill);
        let dram_response = inputs.dram_response.filter(|_| ready.dram_response);
        let free = Free {
            response: response_free && !matches!(dram_response, Some(DramResponse::Host(_))),
            dram: ready.fill && fill.is_none(),
            rdma: self.rdma.is_none() && self.eviction.to_send == 0,
            command: self.command.is_none(),
        };
        // Each part sees the state as it was before the edge, which this order of updates keeps.
        let eviction = self.eviction;
        self.event = Event::Nothing;
        let decided = self.decide(&free, inputs.is_answered, &mut ready.answer);
        let sent = self.write_back(&eviction);

        // Device DRAM's port goes to eviction first, so that a fill never overwrites a line yet to be read.
        if dram_free && is_reading {
            let line = eviction.to_read.trailing_zeros();
            self.eviction.to_read &= eviction.to_read - 1;
            self.access(DramOperation::Evict, eviction.victim.slot, line.into(), line as u16);
        } else if dram_free && is_replaying {
            let (slot, waiter) = self.mshrs.replay();
            self.access(DramOperation::of(waiter.writes), slot, waiter.line.into(), waiter.id);
        } else if let Some(fill) = fill {
            self.access(DramOperation::Fill, self.mshrs.slot(fill.mshr), fill.line.into(), 0);
            if fill.is_last {
                self.mshrs.start_replay(fill.mshr);
            }
        }
        match dram_response {
            Some(DramResponse::Host(id)) => self.response = Some(id),
            Some(DramResponse::Evicted(line)) => self.eviction.arrived |= 1 << line,
            None => {}
        }
        let advanced = self.stage.is_none() && {
            self.stage = self.queue.pop_front_if(|(ready, _)| *ready <= now).map(|(_, request)| request);
            self.stage.is_some()
        };
        let request = inputs.request.filter(|_| ready.request);
        self.queue.extend(request.map(|request| (now + self.geometry.translation + 1, *request)));

        let took = fill.is_some() || dram_response.is_some() || request.is_some();
        self.has_changed = left || took || decided || sent || advanced || (dram_free && self.dram.is_some());
        ready
    }

    /// Whether ticks in which only a fill's lines arrive would do no more than pass them on.
    #[inline]
    pub(super) fn is_only_filling(&self) -> bool {
        let is_held = matches!(self.event, Event::HeldForMshr | Event::HeldForVictim);
        let has_output = self.response.is_some() || self.rdma.is_some() || self.command.is_some();
        !has_output && self.eviction.to_send == 0 && (is_held || self.queued() == 0)
    }

    /// Stands for `lines` such ticks.
    #[inline]
    pub(super) fn skip_fill(&mut self, lines: u64) {
        self.dram.iter_mut().for_each(|command| command.line += lines);
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.queue.len() < self.geometry.queue()
    }

    #[inline(always)]
    fn access(&mut self, operation: DramOperation, slot: u32, line: u64, tag: u16) {
        let block_lines = self.geometry.block_lines;
        let line = u64::from(slot) * block_lines + (line & (block_lines - 1));
        self.dram = Some(DramCommand { operation, line, tag });
    }

    /// The tag stage. Returns whether it did anything.
    #[inline(always)]
    fn decide(&mut self, free: &Free, is_answered: bool, answer_ready: &mut bool) -> bool {
        let Some(request) = self.stage else { return false };
        let is_miss = request.decision.route == Route::Miss;
        if !self.geometry.is_software {
            let is_done = if is_miss { self.miss(&request, free) } else { self.serve(&request, free) };
            return self.stage.take_if(|_| is_done).is_some();
        }
        if self.has_asked {
            *answer_ready =
                is_answered && if is_miss { self.miss(&request, free) } else { self.evict(&request, free) };
            self.has_asked = !*answer_ready;
            return self.stage.take_if(|_| *answer_ready).is_some();
        }
        // A hit is served at once. Only what follows it waits to learn whether it evicted a block.
        if !(free.command && (is_miss || self.serve(&request, free))) {
            return false;
        }
        self.has_asked = request.kind != Kind::WriteBack && !request.decision.was_active;
        let HostRequest { id, line, kind, .. } = request;
        self.command = Some(Command { id, line, kind, wants_answer: self.has_asked });
        self.stage.take_if(|_| !self.has_asked);
        true
    }

    #[inline(always)]
    fn serve(&mut self, request: &HostRequest, free: &Free) -> bool {
        let HostRequest { id, line, kind, decision } = *request;
        if decision.route == Route::Pool || kind == Kind::Drop {
            if !free.response || (kind != Kind::Drop && !free.rdma) {
                return false;
            }
            if kind != Kind::Drop {
                self.rdma = Some(RdmaCommand::Write { line, is_last: true });
            }
            self.response = Some(id);
        } else if let Some(mshr) = self.mshrs.find(decision.slot) {
            let has_joined = self.mshrs.join(mshr, request);
            self.event = if has_joined { Event::Merged(id) } else { Event::Nothing };
            return has_joined;
        } else if free.dram {
            self.access(DramOperation::of(kind.writes()), decision.slot, line, id);
        } else {
            return false;
        }
        self.event = Event::Served(id);
        true
    }

    fn miss(&mut self, request: &HostRequest, free: &Free) -> bool {
        if self.mshrs.is_full() {
            self.event = Event::HeldForMshr;
        } else if self.mshrs.find(request.decision.slot).is_some() {
            self.event = Event::HeldForVictim;
        } else if free.rdma && self.evict(request, free) {
            let (mshr, line) =
                (self.mshrs.allocate(request), request.line & !(self.geometry.block_lines - 1));
            (self.rdma, self.event) = (Some(RdmaCommand::Read { line, mshr }), Event::Missed(request.id));
            return true;
        }
        false
    }

    fn evict(&mut self, request: &HostRequest, free: &Free) -> bool {
        let Some(victim) = request.decision.victim else { return true };
        if self.mshrs.find(victim.slot).is_some() {
            self.event = Event::HeldForVictim;
            return false;
        }
        if free.rdma {
            self.eviction = Eviction { victim, to_read: victim.dirty, arrived: 0, to_send: victim.dirty };
        }
        free.rdma
    }

    /// Sends the next dirty line, once it has been read.
    #[inline(always)]
    fn write_back(&mut self, eviction: &Eviction) -> bool {
        let next = eviction.to_send & eviction.to_send.wrapping_neg();
        let can_send = eviction.arrived & next != 0 && self.rdma.is_none();
        if can_send {
            self.eviction.to_send ^= next;
            let line = eviction.victim.line + u64::from(next.trailing_zeros());
            self.rdma = Some(RdmaCommand::Write { line, is_last: eviction.to_send & (next << 1) == 0 });
        }
        can_send
    }
}
