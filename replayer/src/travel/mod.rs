//! Time travel: a debugger's steps and continues, in both directions through a trace.

mod clock;
mod cursor;
mod follower;
mod journal;
mod lookout;
mod monitor;
#[cfg(test)]
mod tests;

use tickscope_isa::{Config, Hart};
use tickscope_models::Machine;
use tickscope_recorder::{Arrival, Motion, Recording, Triggers};
use tickscope_traces::{RegisterSet, Trace};

use self::clock::Clock;
use self::cursor::{Cursor, Spacing};
use self::lookout::{Lookout, Sighting};
use crate::Error;

/// About a millisecond apart.
const SPACING: Spacing = Spacing { work: 1 << 16, budget: 256 << 20 };

/// A trace that a debugger can move through, by [`tickscope_recorder::serve_recording`].
pub struct TimeTravel<'a> {
    trace: &'a Trace,
    machine: &'a Machine,
    cursor: Cursor<'a>,
    clock: Option<Clock<'a>>,
    end: u64,
    motion: Motion,
    phase: Phase,
    /// The instruction at whose watchpoint the last motion ended.
    reported: Option<u64>,
}

/// What is left of a motion.
#[derive(Clone, Copy)]
enum Phase {
    /// Run to `until`, or to the first sighting.
    Forward { until: u64 },
    /// Nothing from `until` on is to be stopped at, so search the stretch before it.
    Backward { until: u64 },
    /// Run through a stretch, to find its last sighting.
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
            cursor: Cursor::new(trace, config, SPACING)?,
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
                    let sighting = self.cursor.lookout().sighting;
                    match sighting {
                        Some(sighting) => self.land_at(sighting),
                        None if self.cursor.position() < until => return Ok(None),
                        None => return Ok(Some(self.at_bound(Arrival::End))),
                    }
                }
                Phase::Backward { until } => {
                    let bound = self.cursor.lookout().positions.start;
                    if until <= bound {
                        self.land(bound, self.at_bound(Arrival::Start))
                    } else {
                        self.cursor.rewind(until - 1)?;
                        Phase::Searching { from: self.cursor.position(), until }
                    }
                }
                Phase::Searching { from, until } => {
                    self.cursor.run_towards(until)?;
                    let sighting = self.cursor.lookout().sighting;
                    match sighting {
                        _ if self.cursor.position() < until => return Ok(None),
                        Some(sighting) => self.land_at(sighting),
                        None => {
                            self.phase = Phase::Backward { until: from };
                            return Ok(None);
                        }
                    }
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
    fn land_at(&mut self, Sighting { position, arrival }: Sighting) -> Phase {
        let is_watchpoint = matches!(arrival, Arrival::Watchpoint(_));
        self.reported = is_watchpoint.then_some(position);
        self.land(position + u64::from(is_watchpoint && self.motion.is_reverse), arrival)
    }

    fn land(&mut self, position: u64, arrival: Arrival) -> Phase {
        *self.cursor.lookout() = Lookout::default();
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
        let (here, reach) = (self.cursor.position(), if motion.is_step { 1 } else { u64::MAX });
        let (positions, edge) = if motion.is_reverse {
            (here.saturating_sub(reach)..here, Arrival::Start)
        } else {
            (here..here.saturating_add(reach).min(self.end), Arrival::End)
        };
        self.phase = match positions.end {
            _ if positions.is_empty() => Phase::Landing { position: here, arrival: edge },
            until if motion.is_reverse => Phase::Backward { until },
            until => Phase::Forward { until },
        };
        *self.cursor.lookout() = Lookout {
            triggers: triggers.clone(),
            positions,
            heeds_breakpoints: !motion.is_step,
            reported: self.reported.take().filter(|_| motion.is_reverse == self.motion.is_reverse),
            halts: !motion.is_reverse,
            sighting: None,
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
