//! Several chips that take turns, so that their run is the same every time.

use std::ops::Range;

use tickscope_traces::{Environment, Span};

use crate::host::Host;
use crate::trap::ChipPlace;
use crate::{Fault, Hart, MemoryError, Stop};

/// A chip's turn ends at a barrier, or after this many instructions in case it polls.
const TURN_INSTRUCTIONS: u64 = 1 << 20;

/// The bytes of a barrier, a DMA or an `ecall`, none of which has a compressed form.
const CALL_BYTES: u64 = 4;

/// What an instruction asks of the other chips. A replay, which has none, ignores it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum PeerCall {
    Barrier,
    Copy { from: ChipSpan, to: ChipSpan },
}

/// Addresses on one of the chips.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChipSpan {
    pub chip: u32,
    pub span: Span,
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

impl Chip {
    /// What it is doing and where, for a message.
    fn place(&self) -> ChipPlace {
        if let Some(status) = self.exit_status {
            ChipPlace { activity: format!("exited with status {status}"), pc: None }
        } else if self.is_at_barrier {
            let barrier = self.hart.pc.wrapping_sub(CALL_BYTES);
            ChipPlace { activity: "waiting at a barrier".to_owned(), pc: Some(barrier) }
        } else {
            ChipPlace { activity: "running".to_owned(), pc: Some(self.hart.pc) }
        }
    }
}

/// All chips, and whose turn it is.
pub(crate) struct Chips {
    pub all: Vec<Chip>,
    /// The instruction count at which a chip gets no more turns.
    pub limit: u64,
    /// The chip whose turn it is, and its instruction count at which that ends.
    turn: usize,
    turn_end: u64,
}

impl Chips {
    pub fn new(all: Vec<Chip>) -> Self {
        let turn_end = if all.len() == 1 { u64::MAX } else { TURN_INSTRUCTIONS };
        Self { all, limit: u64::MAX, turn: 0, turn_end }
    }

    /// Gives the chips turns and serves their calls, until one stops or none can run.
    pub fn drive(&mut self, driver: &mut dyn Driver) -> Stop {
        loop {
            let turn = self.turn;
            let end = self.turn_end.min(self.limit);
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

    /// Passes the turn on. If no chip can take it, it returns why.
    fn next_turn(&mut self) -> Option<Stop> {
        if self.all.iter().all(|chip| chip.is_at_barrier) {
            for chip in &mut self.all {
                chip.is_at_barrier = false;
            }
        }
        let count = self.all.len();
        let mut in_order = (1..=count).map(|step| (self.turn + step) % count);
        let Some(next) = in_order.find(|&chip| self.can_run(chip)) else {
            return Some(self.why_none_can_run());
        };
        self.turn = next;
        self.turn_end = self.all[next].hart.executed.saturating_add(TURN_INSTRUCTIONS);
        None
    }

    fn why_none_can_run(&self) -> Stop {
        if self.all.iter().all(|chip| chip.exit_status.is_some()) {
            let mut statuses = self.all.iter().filter_map(|chip| chip.exit_status);
            Stop::Exited(statuses.find(|&status| status != 0).unwrap_or(0))
        } else if self.all.iter().any(|chip| chip.exit_status.is_none() && !chip.is_at_barrier) {
            Stop::Limit
        } else {
            self.standstill("deadlock: a barrier can never complete")
        }
    }

    /// A fault that lists every chip's place. Neighbours at the same place share a line.
    pub fn standstill(&self, what: &str) -> Stop {
        let places: Vec<ChipPlace> = self.all.iter().map(Chip::place).collect();
        let first_pc = places.iter().find_map(|place| place.pc).unwrap_or(0);
        let mut fault = Fault::new(first_pc, what.to_owned());
        let mut first = 0;
        for alike in places.chunk_by(|a, b| a == b) {
            let last = first + alike.len() - 1;
            let who =
                if first == last { format!("chip {first}") } else { format!("chips {first} to {last}") };
            let ChipPlace { activity, pc } = &alike[0];
            fault.chips.push(ChipPlace { activity: format!("{who}: {activity}"), pc: *pc });
            first = last + 1;
        }
        Stop::Fault(fault.into())
    }

    /// Serves the call, to its peers or to the host, of the chip whose turn it is.
    fn serve(&mut self, driver: &mut dyn Driver) -> Result<(), Box<Fault>> {
        let chip = &mut self.all[self.turn];
        let next_pc = chip.hart.pc;
        let call_pc = next_pc.wrapping_sub(CALL_BYTES);
        match chip.hart.peer_call.take() {
            Some(PeerCall::Barrier) => chip.is_at_barrier = true,
            Some(PeerCall::Copy { from, to }) => {
                self.copy(from, to).map_err(|what| Fault::new(call_pc, what))?;
                let changed: Vec<_> = to.span.ranges().collect();
                driver.served(to.chip as usize, &mut self.all[to.chip as usize].hart, &changed);
            }
            None => {
                let mut changed = Vec::new();
                let served = chip.host.serve(&mut chip.hart, &mut changed);
                driver.served(self.turn, &mut chip.hart, &changed);
                // On bare metal the call was a store to `tohost`, perhaps some instructions ago.
                let pc = if chip.hart.environment() == Environment::Linux { call_pc } else { next_pc };
                chip.exit_status = served.map_err(|what| Fault::new(pc, what))?;
                if chip.exit_status.is_some_and(|status| status != 0)
                    && let Some(fault) = chip.hart.foreign_instruction()
                {
                    return Err(fault.into());
                }
            }
        }
        Ok(())
    }

    /// Reads every row, and then writes each in order.
    fn copy(&mut self, from: ChipSpan, to: ChipSpan) -> Result<(), String> {
        let refuse =
            |side: &str, chip: u32, error: MemoryError| format!("the DMA's {side} on chip {chip}: {error}");
        let row_bytes = from.span.row_bytes as usize;
        let mut staged = Vec::new();
        let source = &mut self.all[from.chip as usize].hart.memory;
        for row in 0..from.span.rows {
            let place = staged.len();
            staged.resize(place + row_bytes, 0);
            let address = from.span.start + row * from.span.stride;
            source.read(address, &mut staged[place..]).map_err(|error| refuse("source", from.chip, error))?;
        }
        let destination = &mut self.all[to.chip as usize].hart.memory;
        for (row, bytes) in (0..).zip(staged.chunks(row_bytes)) {
            let address = to.span.start + row * to.span.stride;
            destination.store(address, bytes).map_err(|error| refuse("destination", to.chip, error))?;
        }
        Ok(())
    }
}
