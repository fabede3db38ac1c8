//! Time travel: a debugger's steps and continues, in both directions through a trace.
//!
//! A *position* is a count of executed instructions. Going forward executes them, and leaves a checkpoint
//! in the [`journal`] about every millisecond. Going back rewinds to a checkpoint, and executes from there.
//!
//! A reverse continue must find the *last* hit before the present. So it searches the stretches between
//! checkpoints, newest first. Say that there are checkpoints at 0, 100 and 200, the present is 250, and a
//! breakpoint is hit at 120 and at 170:
//!
//! 1. It rewinds to 200 and runs to 250, without a hit.
//! 2. It rewinds to 100 and runs to 200, and keeps the last hit, 170.
//! 3. It rewinds to 100 again, and runs to 170.

mod breakpoints;
mod clock;
mod cursor;
mod journal;
mod monitor;
mod observer;
#[cfg(test)]
mod tests;

use tickscope_isa::{Config, Hart};
use tickscope_models::Machine;
use tickscope_recorder::{Arrival, Motion, Recording, Triggers};
use tickscope_traces::{RegisterSet, Trace};

use self::breakpoints::{Breakpoints, Hit};
use self::clock::Clock;
use self::cursor::{CheckpointPolicy, Cursor};
use crate::Error;

/// Checkpoints come about a millisecond apart.
const CHECKPOINTS: CheckpointPolicy = CheckpointPolicy { work: 1 << 16, budget: 256 << 20 };

/// A trace that a debugger can move through, by [`tickscope_recorder::serve_recording`].
pub struct TimeTravel<'a> {
    trace: &'a Trace,
    machine: &'a Machine,
    cursor: Cursor<'a>,
    /// There is none until a `monitor` command asks for a time.
    clock: Option<Clock<'a>>,
    /// The last position that is shown.
    end: u64,
    motion: Motion,
    phase: Phase,
    /// The position of the instruction at whose watchpoint the last motion ended.
    reported: Option<u64>,
}

/// What is left of a motion.
#[derive(Clone, Copy)]
enum Phase {
    /// Run to `until`, or to the first hit.
    Forward { until: u64 },
    /// Nothing from `until` on is to be stopped at, so search the stretch before it.
    Backward { until: u64 },
    /// Run through a stretch, to find its last hit.
    Searching { from: u64, until: u64 },
    /// The place to stop at is found.
    Landing { position: u64, arrival: Arrival },
}

impl<'a> TimeTravel<'a> {
    /// The start of `trace`, of which at most `limit` instructions are shown. `machine` times them.
    pub fn new(trace: &'a Trace, config: &Config, machine: &'a Machine, limit: u64) -> Result<Self, Error> {
        Ok(Self {
            trace,
            machine,
            cursor: Cursor::new(trace, config, CHECKPOINTS)?,
            clock: None,
            end: trace.instructions().min(limit),
            motion: Motion::default(),
            phase: Phase::Landing { position: 0, arrival: Arrival::Start },
            reported: None,
        })
    }

    /// Does about one checkpoint's work. While checkpoints last, it pauses only where the motion has
    /// truly got to, so that an interrupt skips no breakpoint.
    fn travel(&mut self) -> Result<Option<Arrival>, Error> {
        loop {
            self.phase = match self.phase {
                Phase::Forward { until } => {
                    self.cursor.run_towards(until)?;
                    let hit = self.cursor.breakpoints().hit;
                    match hit {
                        Some(hit) => self.land_at(hit),
                        None if self.cursor.position() < until => return Ok(None),
                        None => return Ok(Some(self.at_bound(Arrival::End))),
                    }
                }
                Phase::Backward { until } => {
                    let bound = self.cursor.breakpoints().positions.start;
                    if until <= bound {
                        self.land(bound, self.at_bound(Arrival::Start))
                    } else {
                        self.cursor.rewind(until - 1)?;
                        Phase::Searching { from: self.cursor.position(), until }
                    }
                }
                Phase::Searching { from, until } => {
                    self.cursor.run_towards(until)?;
                    if self.cursor.position() < until {
                        return Ok(None);
                    }
                    let Some(hit) = self.cursor.breakpoints().hit else {
                        self.phase = Phase::Backward { until: from };
                        return Ok(None);
                    };
                    self.land_at(hit)
                }
                Phase::Landing { position, arrival } => {
                    self.cursor.rewind(position)?;
                    self.cursor.run_towards(position)?;
                    return Ok((self.cursor.position() == position).then_some(arrival));
                }
            };
        }
    }

    /// How a motion ends that nothing stopped on its way to `edge`.
    fn at_bound(&self, edge: Arrival) -> Arrival {
        if self.motion.is_step { Arrival::Stepped } else { edge }
    }

    /// A watchpoint stops on the near side of its instruction.
    fn land_at(&mut self, Hit { position, arrival }: Hit) -> Phase {
        let is_watchpoint = matches!(arrival, Arrival::Watchpoint(_));
        self.reported = is_watchpoint.then_some(position);
        self.land(position + u64::from(is_watchpoint && self.motion.is_reverse), arrival)
    }

    fn land(&mut self, position: u64, arrival: Arrival) -> Phase {
        *self.cursor.breakpoints() = Breakpoints::default();
        Phase::Landing { position, arrival }
    }
}

impl Recording for TimeTravel<'_> {
    fn hart(&self) -> &Hart {
        self.cursor.hart()
    }

    fn known_registers(&self) -> RegisterSet {
        self.cursor.known_registers()
    }

    fn read_known(&mut self, address: u64, buffer: &mut [u8]) -> usize {
        self.cursor.read_known(address, buffer)
    }

    fn start(&mut self, motion: Motion, triggers: &Triggers) {
        let here = self.cursor.position();
        let reach = if motion.is_step { 1 } else { u64::MAX };
        let (positions, edge) = if motion.is_reverse {
            (here.saturating_sub(reach)..here, Arrival::Start)
        } else {
            (here..here.saturating_add(reach).min(self.end), Arrival::End)
        };
        self.phase = if positions.is_empty() {
            Phase::Landing { position: here, arrival: edge }
        } else if motion.is_reverse {
            Phase::Backward { until: positions.end }
        } else {
            Phase::Forward { until: positions.end }
        };
        // A debugger that turns round crosses the reported access again, and must hear of it again.
        if motion.is_reverse != self.motion.is_reverse {
            self.reported = None;
        }
        *self.cursor.breakpoints() = Breakpoints {
            triggers: triggers.clone(),
            positions,
            heeds_pc: !motion.is_step,
            reported: self.reported.take(),
            halts: !motion.is_reverse,
            hit: None,
        };
        self.motion = motion;
    }

    fn advance(&mut self) -> Result<Option<Arrival>, String> {
        loop {
            let arrival = self.travel().map_err(|error| error.to_string())?;
            // An interrupt must not leave a step anywhere else.
            if arrival.is_some() || !self.motion.is_step {
                return Ok(arrival);
            }
        }
    }

    fn monitor(&mut self, command: &str) -> String {
        self.answer(command).unwrap_or_else(|error| format!("{error}\n"))
    }
}
