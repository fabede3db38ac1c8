//! Noticing breakpoints and watchpoints as instructions pass.

use std::ops::Range;

use tickscope_isa::{Flow, Span};
use tickscope_recorder::{Arrival, Triggers, WatchHit};

/// A breakpoint at, or a watchpoint tripped by, the instruction that starts at `position`.
#[derive(Clone, Copy)]
pub(super) struct Sighting {
    pub position: u64,
    pub arrival: Arrival,
}

/// The default looks for nothing.
#[derive(Default)]
pub(super) struct Lookout {
    pub triggers: Triggers,
    /// The instructions that count.
    pub positions: Range<u64>,
    pub heeds_breakpoints: bool,
    /// An instruction whose accesses the debugger has just been told of.
    pub reported: Option<u64>,
    /// Whether to halt at the first sighting, or to go on and keep the last.
    pub halts: bool,
    pub sighting: Option<Sighting>,
}

impl Lookout {
    #[inline]
    pub fn instruction(&mut self, position: u64, pc: u64) -> Flow {
        let breaks = self.heeds_breakpoints && self.triggers.breaks_at(pc);
        if breaks { self.sight(position, Arrival::Breakpoint) } else { Flow::Continue }
    }

    #[inline]
    pub fn read(&mut self, position: u64, addresses: Span) -> Flow {
        self.triggers.hit_by_read(addresses).map_or(Flow::Continue, |hit| self.access(position, hit))
    }

    #[inline]
    pub fn write(&mut self, position: u64, addresses: Span) -> Flow {
        self.triggers.hit_by_write(addresses).map_or(Flow::Continue, |hit| self.access(position, hit))
    }

    pub fn has_halted(&self) -> bool {
        self.halts && self.sighting.is_some()
    }

    fn access(&mut self, position: u64, hit: WatchHit) -> Flow {
        if self.reported == Some(position) {
            Flow::Continue
        } else {
            self.sight(position, Arrival::Watchpoint(hit))
        }
    }

    fn sight(&mut self, position: u64, arrival: Arrival) -> Flow {
        if self.positions.contains(&position) && !self.has_halted() {
            self.sighting = Some(Sighting { position, arrival });
        }
        if self.has_halted() { Flow::Halt } else { Flow::Continue }
    }
}
