//! Several chips that take turns, so that their run is the same every time.

use std::ops::Range;

use tickscope_traces::{Environment, Span};

use crate::host::Host;
use crate::{Fault, Hart, MemoryError, Stop};

/// A chip's turn ends at a barrier, or after this many instructions in case it polls.
const TURN: u64 = 1 << 20;

/// What an instruction asks of the other chips. A replay, which has none, ignores it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PeerCall {
    Barrier,
    /// Each side is a chip, and addresses there.
    Copy {
        from: (u32, Span),
        to: (u32, Span),
    },
}

/// Executes each chip's instructions for [`Simulator::drive`](crate::Simulator::drive).
pub trait Driver {
    /// Executes up to `count` instructions of `chip`. Fewer, for any reason but a host call, ends the drive.
    fn run(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop;

    /// The host or a peer has changed these addresses of `chip`.
    fn served(&mut self, chip: usize, hart: &mut Hart, changed: &[Range<u64>]);
}

pub(crate) struct Chip {
    pub hart: Hart,
    pub host: Host,
    pub exit_status: Option<i32>,
    pub is_at_barrier: bool,
}

pub(crate) struct Chips {
    pub all: Vec<Chip>,
    /// The instruction count at which a chip gets no more turns.
    pub limit: u64,
    turn: usize,
    turn_end: u64,
}

impl Chips {
    pub fn new(all: Vec<Chip>) -> Self {
        let turn_end = if all.len() == 1 { u64::MAX } else { TURN };
        Self { all, limit: u64::MAX, turn: 0, turn_end }
    }

    pub fn drive(&mut self, driver: &mut impl Driver) -> Stop {
        loop {
            let (turn, end) = (self.turn, self.turn_end.min(self.limit));
            if !self.can_run(turn) || self.all[turn].hart.executed >= end {
                match self.next_turn() {
                    Some(stop) => return stop,
                    None => continue,
                }
            }
            let hart = &mut self.all[turn].hart;
            let stop = match driver.run(turn, hart, end - hart.executed) {
                Stop::Limit if hart.executed == end => continue,
                Stop::HostCall => match self.serve(driver) {
                    Ok(()) => continue,
                    Err(fault) => Stop::Fault(fault),
                },
                stop => stop,
            };
            return match stop {
                Stop::Fault(mut fault) if self.all.len() > 1 => {
                    fault.what = format!("chip {turn}: {}", fault.what);
                    Stop::Fault(fault)
                }
                stop => stop,
            };
        }
    }

    fn can_run(&self, chip: usize) -> bool {
        let chip = &self.all[chip];
        chip.exit_status.is_none() && !chip.is_at_barrier && chip.hart.executed < self.limit
    }

    /// Gives why no chip can run, if none can.
    fn next_turn(&mut self) -> Option<Stop> {
        if self.all.iter().all(|chip| chip.is_at_barrier) {
            self.all.iter_mut().for_each(|chip| chip.is_at_barrier = false);
        }
        let count = self.all.len();
        if let Some(next) =
            (1..=count).map(|step| (self.turn + step) % count).find(|&chip| self.can_run(chip))
        {
            (self.turn, self.turn_end) = (next, self.all[next].hart.executed.saturating_add(TURN));
            return None;
        }
        let statuses: Option<Vec<i32>> = self.all.iter().map(|chip| chip.exit_status).collect();
        Some(match statuses {
            Some(statuses) => Stop::Exited(statuses.into_iter().find(|&status| status != 0).unwrap_or(0)),
            None if self.all.iter().any(|chip| chip.exit_status.is_none() && !chip.is_at_barrier) => {
                Stop::Limit
            }
            None => self.standstill("deadlock: a barrier can never complete"),
        })
    }

    /// A fault that lists every chip's place.
    pub fn standstill(&self, what: &str) -> Stop {
        let state = |chip: &Chip| match chip.exit_status {
            Some(status) => (format!("exited with status {status}"), None),
            None if chip.is_at_barrier => {
                ("waiting at a barrier".to_owned(), Some(chip.hart.pc.wrapping_sub(4)))
            }
            None => ("running".to_owned(), Some(chip.hart.pc)),
        };
        let states: Vec<_> = self.all.iter().map(state).enumerate().collect();
        let places = states.chunk_by(|a, b| a.1 == b.1).map(|run| {
            let (first, (doing, pc)) = &run[0];
            let who = if run.len() == 1 {
                format!("chip {first}")
            } else {
                format!("chips {first} to {}", first + run.len() - 1)
            };
            (format!("{who}: {doing}"), *pc)
        });
        let mut fault = Fault::new(states.iter().find_map(|(_, (_, pc))| *pc).unwrap_or(0), what.to_owned());
        fault.chips = places.collect();
        Stop::Fault(fault.into())
    }

    fn serve(&mut self, driver: &mut impl Driver) -> Result<(), Box<Fault>> {
        let (turn, mut changed) = (self.turn, Vec::new());
        let chip = &mut self.all[turn];
        // A barrier, a DMA or a Linux call's `ecall` is the four bytes before the pc.
        let (pc, before) = (chip.hart.pc, chip.hart.pc.wrapping_sub(4));
        match chip.hart.peer_call.take() {
            Some(PeerCall::Barrier) => chip.is_at_barrier = true,
            Some(PeerCall::Copy { from, to }) => {
                self.copy(from, to).map_err(|what| Fault::new(before, what))?;
                changed.extend(to.1.ranges());
                driver.served(to.0 as usize, &mut self.all[to.0 as usize].hart, &changed);
            }
            None => {
                let outcome = chip.host.serve(&mut chip.hart, &mut changed);
                driver.served(turn, &mut chip.hart, &changed);
                let pc = if chip.hart.environment() == Environment::Linux { before } else { pc };
                chip.exit_status = outcome.map_err(|what| Fault::new(pc, what))?;
                if chip.exit_status.is_some_and(|status| status != 0) {
                    chip.hart.foreign_instruction().map_or(Ok(()), Err)?;
                }
            }
        }
        Ok(())
    }

    /// Reads every row, and then writes each in order.
    fn copy(&mut self, (from, source): (u32, Span), (to, destination): (u32, Span)) -> Result<(), String> {
        let refuse =
            |side: &str, chip: u32, error: MemoryError| format!("the DMA's {side} on chip {chip}: {error}");
        let (row_bytes, mut staged) = (source.row_bytes as usize, Vec::new());
        for row in 0..source.rows {
            staged.resize(staged.len() + row_bytes, 0);
            let (memory, place) = (&mut self.all[from as usize].hart.memory, staged.len() - row_bytes);
            memory
                .read(source.start + row * source.stride, &mut staged[place..])
                .map_err(|error| refuse("source", from, error))?;
        }
        for (row, bytes) in (0..).zip(staged.chunks(row_bytes)) {
            let memory = &mut self.all[to as usize].hart.memory;
            memory
                .store(destination.start + row * destination.stride, bytes)
                .map_err(|error| refuse("destination", to, error))?;
        }
        Ok(())
    }
}
