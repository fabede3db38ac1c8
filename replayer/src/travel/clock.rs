//! The cycle and the DMAs in flight at a position. They come from a timed replay of its own, so
//! that moving about costs nothing for timing.

use tickscope_isa::Config;
use tickscope_models::{Machine, Timer, TransferTiming, Watcher};
use tickscope_traces::{Site, Trace, Transfer};

use crate::{Error, Replay};

pub(super) struct DmaInFlight {
    /// The address of the instruction that issued it.
    pub pc: u64,
    pub transfer: Transfer,
    pub timing: TransferTiming,
}

pub(super) struct Clock<'a> {
    replay: Replay<'a>,
    timer: Timer,
    position: u64,
    /// How many steps of the replay's batch have been timed.
    timed: usize,
    in_flight: Vec<DmaInFlight>,
}

/// Adds each transfer that a batch issues to those in flight.
struct IssueWatcher<'a> {
    sites: &'a [Site],
    in_flight: &'a mut Vec<DmaInFlight>,
}

impl Watcher for IssueWatcher<'_> {
    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        self.in_flight.push(DmaInFlight { pc: self.sites[site].pc, transfer: transfer.clone(), timing });
    }
}

impl<'a> Clock<'a> {
    pub fn new(trace: &'a Trace, config: &Config, machine: &Machine) -> Result<Self, Error> {
        let replay = Replay::new(trace, config)?;
        let timer = Timer::new(machine);
        Ok(Self { replay, timer, position: 0, timed: 0, in_flight: Vec::new() })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn cycle(&self) -> u64 {
        self.timer.now()
    }

    /// The DMAs that are issued and not done, in the order of their issue.
    pub fn in_flight(&self) -> &[DmaInFlight] {
        &self.in_flight
    }

    /// Times the instructions up to the position `target`. A clock cannot go back.
    pub fn run_to(&mut self, target: u64) -> Result<(), Error> {
        while self.position < target {
            if self.timed == self.replay.stream().steps.len() {
                self.replay.stream().next_batch();
                self.timed = 0;
                if !self.replay.advance()? {
                    break;
                }
            }
            let batch = &*self.replay.stream();
            let (steps, instructions) = batch.span(self.timed, target - self.position);
            let mut watcher = IssueWatcher { sites: &batch.sites, in_flight: &mut self.in_flight };
            self.timer.run(batch, batch.steps[self.timed..][..steps].iter().copied(), &mut watcher);
            self.timed += steps;
            self.position += instructions;
            self.in_flight.retain(|dma| dma.timing.done > self.timer.now());
        }
        Ok(())
    }
}
