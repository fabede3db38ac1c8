//! The ccFPGA's front end as a clocked block: translation, tags, MSHRs and eviction. It carries no data.
//!
//! `rtl/` holds the same block as hardware, and compares the two on every cycle. Each port has a valid
//! and a ready signal; here an `Option` stands for valid with its payload. Outputs are registers.
//!
//! A request waits in a queue until its translation is done, and then moves to the tag stage, which holds one at a
//! time. From there a hit goes to device DRAM. A miss takes an MSHR, starts the write-back of its victim and sends a
//! read to the NIC. A request for a block that is being fetched joins that MSHR. When the block's last line has been
//! written to DRAM, the MSHR's requests are replayed to DRAM in order.
//!
//! With no translation, a hit that is offered at edge 0 enters the queue, moves to the tag stage at edge 1, and is in
//! the DRAM register after edge 2. The edge at which DRAM's response is offered puts its id in the response register.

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
    /// How many request ids there are.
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

/// The block that is being written back. The buffer has room for all of it. Each mask has a bit for each line.
#[derive(Clone, Copy, Default)]
struct Eviction {
    victim: Victim,
    /// The dirty lines that DRAM has not been asked for.
    to_read: u64,
    /// The lines that are in the buffer.
    arrived: u64,
    /// The dirty lines that have not gone to the NIC.
    to_send: u64,
}

/// A request in translation, or in the queue behind that.
#[derive(Clone, Copy)]
struct Queued {
    /// The cycle from which it can move to the tag stage.
    translated: u64,
    request: HostRequest,
}

/// Which output registers can be loaded in this cycle.
struct Free {
    response: bool,
    dram: bool,
    /// The eviction engine is idle too, so a fetch never overtakes its block's write-back.
    rdma: bool,
    command: bool,
}

/// The front end. Its public fields are its output registers.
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
    queue: VecDeque<Queued>,
    /// The request at the tags.
    stage: Option<HostRequest>,
    /// Whether the stage waits for the control cores' answer.
    has_asked: bool,
    mshrs: Mshrs,
    eviction: Eviction,
    has_changed: bool,
}

impl FrontEnd {
    /// A front end with nothing under way.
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

    /// How many requests are in translation and at the tags.
    pub fn queued(&self) -> usize {
        self.queue.len() + usize::from(self.stage.is_some())
    }

    /// How many MSHRs are in use.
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
        if self.stage.is_some() {
            return None;
        }
        self.queue.front().map(|first| first.translated.max(now + 1))
    }

    /// One clock edge. Returns the ready signals as they stood before it.
    #[inline]
    pub fn tick(&mut self, now: u64, inputs: &Inputs) -> Ready {
        let has_output_left = self.empty_registers(inputs);
        let response_free = self.response.is_none();
        let dram_free = self.dram.is_none();
        let is_reading = self.eviction.to_read != 0;
        let is_replaying = self.mshrs.is_replaying();
        let mut ready = Ready {
            request: self.has_room(),
            dram_response: response_free,
            fill: dram_free && !is_reading && !is_replaying,
            answer: false,
        };
        let fill = if ready.fill { inputs.fill } else { None };
        let dram_response = if ready.dram_response { inputs.dram_response } else { None };
        let request = if ready.request { inputs.request } else { None };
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
        let advanced = self.advance_queue(now);
        if let Some(&request) = request {
            self.queue.push_back(Queued { translated: now + self.geometry.translation + 1, request });
        }

        let took_input = fill.is_some() || dram_response.is_some() || request.is_some();
        let loaded_dram = dram_free && self.dram.is_some();
        self.has_changed = has_output_left || took_input || decided || sent || advanced || loaded_dram;
        ready
    }

    /// Empties each output register whose port is ready. Returns whether any of those held something.
    #[inline(always)]
    fn empty_registers(&mut self, inputs: &Inputs) -> bool {
        let response = inputs.response_ready && self.response.take().is_some();
        let dram = inputs.dram_ready && self.dram.take().is_some();
        let rdma = inputs.rdma_ready && self.rdma.take().is_some();
        let command = inputs.command_ready && self.command.take().is_some();
        response | dram | rdma | command
    }

    /// Moves the first request to the tag stage, if it is translated and the stage is empty. Returns whether it has.
    #[inline(always)]
    fn advance_queue(&mut self, now: u64) -> bool {
        if self.stage.is_some() {
            return false;
        }
        self.stage = self.queue.pop_front_if(|first| first.translated <= now).map(|first| first.request);
        self.stage.is_some()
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
        if let Some(command) = &mut self.dram {
            command.line += lines;
        }
    }

    /// Whether the queue takes another request.
    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.queue.len() < self.geometry.queue()
    }

    /// Loads the DRAM register with a command for `line` of the block in `slot`.
    #[inline(always)]
    fn access(&mut self, operation: DramOperation, slot: u32, line: u64, tag: u16) {
        let block_lines = self.geometry.block_lines;
        let line = u64::from(slot) * block_lines + (line & (block_lines - 1));
        self.dram = Some(DramCommand { operation, line, tag });
    }

    /// The tag stage. Returns whether it did anything, and sets `answer_ready` if it takes the control cores' answer.
    #[inline(always)]
    fn decide(&mut self, free: &Free, is_answered: bool, answer_ready: &mut bool) -> bool {
        let Some(request) = self.stage else { return false };
        let is_miss = request.decision.route == Route::Miss;
        if !self.geometry.is_software {
            let is_done = if is_miss { self.miss(&request, free) } else { self.serve(&request, free) };
            if is_done {
                self.stage = None;
            }
            return is_done;
        }
        if self.has_asked {
            if !is_answered {
                return false;
            }
            let is_done = if is_miss { self.miss(&request, free) } else { self.evict(&request, free) };
            if is_done {
                *answer_ready = true;
                self.has_asked = false;
                self.stage = None;
            }
            return is_done;
        }
        if !free.command {
            return false;
        }
        // A hit is served at once. Only what follows it waits to learn whether it evicted a block.
        if !is_miss && !self.serve(&request, free) {
            return false;
        }
        self.has_asked = request.kind != Kind::WriteBack && !request.decision.was_active;
        let HostRequest { id, line, kind, .. } = request;
        self.command = Some(Command { id, line, kind, wants_answer: self.has_asked });
        if !self.has_asked {
            self.stage = None;
        }
        true
    }

    /// Serves a request that starts no fetch. Returns false if it must wait.
    #[inline(always)]
    fn serve(&mut self, request: &HostRequest, free: &Free) -> bool {
        let HostRequest { id, line, kind, decision } = *request;
        if decision.route == Route::Pool || kind == Kind::Drop {
            let goes_to_pool = kind != Kind::Drop;
            if !free.response || (goes_to_pool && !free.rdma) {
                return false;
            }
            if goes_to_pool {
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

    /// Starts the fetch for a miss, and the write-back of its victim. Returns false if it must wait.
    fn miss(&mut self, request: &HostRequest, free: &Free) -> bool {
        if self.mshrs.is_full() {
            self.event = Event::HeldForMshr;
            return false;
        }
        if self.mshrs.find(request.decision.slot).is_some() {
            self.event = Event::HeldForVictim;
            return false;
        }
        if !free.rdma || !self.evict(request, free) {
            return false;
        }
        let mshr = self.mshrs.allocate(request);
        let line = request.line & !(self.geometry.block_lines - 1);
        self.rdma = Some(RdmaCommand::Read { line, mshr });
        self.event = Event::Missed(request.id);
        true
    }

    /// Starts the write-back of the request's victim, if it has one. Returns false if it must wait.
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

    /// Sends the next dirty line to the NIC, once it has been read. Returns whether it has.
    #[inline(always)]
    fn write_back(&mut self, eviction: &Eviction) -> bool {
        // The lowest bit that is set.
        let next = eviction.to_send & eviction.to_send.wrapping_neg();
        let can_send = eviction.arrived & next != 0 && self.rdma.is_none();
        if can_send {
            self.eviction.to_send ^= next;
            let line = eviction.victim.line + u64::from(next.trailing_zeros());
            let ends_run = eviction.to_send & (next << 1) == 0;
            self.rdma = Some(RdmaCommand::Write { line, is_last: ends_run });
        }
        can_send
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hit_reaches_the_dram_register_at_the_third_edge() {
        let geometry = Geometry { translation: 0, block_lines: 8, mshrs: 1, ids: 8, is_software: false };
        let mut front_end = FrontEnd::new(geometry);
        let hit = HostRequest { id: 5, ..HostRequest::default() };
        front_end.tick(0, &Inputs { request: Some(&hit), ..Inputs::default() });
        front_end.tick(1, &Inputs::default());
        assert_eq!(front_end.dram, None);
        front_end.tick(2, &Inputs::default());
        assert_eq!(front_end.dram, Some(DramCommand { operation: DramOperation::Read, line: 0, tag: 5 }));
        front_end.tick(3, &Inputs { dram_response: Some(DramResponse::Host(5)), ..Inputs::default() });
        assert_eq!(front_end.response, Some(5));
    }
}
