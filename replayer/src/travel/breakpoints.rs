//! Noticing breakpoints and watchpoints as instructions pass.

use std::ops::Range;

use tickscope_isa::{Flow, Span};
use tickscope_recorder::{Arrival, Triggers, WatchHit};

/// A breakpoint at, or a watchpoint tripped by, the instruction that starts at `position`.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub position: u64,
    pub arrival: Arrival,
}

/// The breakpoints and watchpoints of one motion, and what has hit them. The default has none.
#[derive(Default)]
pub(super) struct Breakpoints {
    pub triggers: Triggers,
    /// The positions of the instructions that can hit.
    pub positions: Range<u64>,
    /// Whether the breakpoints count too. A single step heeds only the watchpoints.
    pub heeds_pc: bool,
    /// The position of an instruction whose accesses the debugger has just been told of.
    pub reported: Option<u64>,
    /// Whether to halt at the first hit, or to go on and keep the last.
    pub halts: bool,
    pub hit: Option<Hit>,
}

impl Breakpoints {
    #[inline]
    pub fn check_pc(&mut self, position: u64, pc: u64) -> Flow {
        let breaks = self.heeds_pc && self.triggers.breaks_at(pc);
        if breaks { self.note_hit(position, Arrival::Breakpoint) } else { Flow::Continue }
    }

    #[inline]
    pub fn check_read(&mut self, position: u64, addresses: Span) -> Flow {
        match self.triggers.hit_by_read(addresses) {
            Some(hit) => self.note_access(position, hit),
            None => Flow::Continue,
        }
    }

    #[inline]
    pub fn check_write(&mut self, position: u64, addresses: Span) -> Flow {
        match self.triggers.hit_by_write(addresses) {
            Some(hit) => self.note_access(position, hit),
            None => Flow::Continue,
        }
    }

    pub fn has_halted(&self) -> bool {
        self.halts && self.hit.is_some()
    }

    fn note_access(&mut self, position: u64, hit: WatchHit) -> Flow {
        if self.reported == Some(position) {
            return Flow::Continue;
        }
        self.note_hit(position, Arrival::Watchpoint(hit))
    }

    fn note_hit(&mut self, position: u64, arrival: Arrival) -> Flow {
        if self.positions.contains(&position) && !self.has_halted() {
            self.hit = Some(Hit { position, arrival });
        }
        if self.has_halted() { Flow::Halt } else { Flow::Continue }
    }
}
