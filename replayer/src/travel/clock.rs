//! The cycle and the DMAs in flight at a position. They come from a timed replay of its own, so
//! that moving about costs nothing for timing.

use tickscope_isa::Config;
use tickscope_models::{Machine, Timer, TransferTiming, Watcher};
use tickscope_traces::{Trace, Transfer};

use crate::{Error, Replay};

pub(super) struct Flight {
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
    in_flight: Vec<Flight>,
}

/// Transfers with their sites.
#[derive(Default)]
struct Issued(Vec<(usize, Transfer, TransferTiming)>);

impl Watcher for Issued {
    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        self.0.push((site, transfer.clone(), timing));
    }
}

impl<'a> Clock<'a> {
    pub fn new(trace: &'a Trace, config: &Config, machine: &Machine) -> Result<Self, Error> {
        let (replay, timer) = (Replay::new(trace, config)?, Timer::new(machine));
        Ok(Self { replay, timer, position: 0, timed: 0, in_flight: Vec::new() })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn cycle(&self) -> u64 {
        self.timer.now()
    }

    /// In issue order.
    pub fn in_flight(&self) -> &[Flight] {
        &self.in_flight
    }

    pub fn run_to(&mut self, target: u64) -> Result<(), Error> {
        while self.position < target {
            if self.timed == self.replay.stream().steps.len() {
                self.replay.stream().next_batch();
                self.timed = 0;
                if !self.replay.advance()? {
                    break;
                }
            }
            let (batch, mut issued) = (&*self.replay.stream(), Issued::default());
            let (count, instructions) = batch.span(self.timed, target - self.position);
            self.timer.run(batch, batch.steps[self.timed..][..count].iter().copied(), &mut issued);
            (self.timed, self.position) = (self.timed + count, self.position + instructions);
            let flight = |(site, transfer, timing): (usize, _, _)| Flight {
                pc: batch.sites[site].pc,
                transfer,
                timing,
            };
            self.in_flight.extend(issued.0.into_iter().map(flight));
            self.in_flight.retain(|flight| flight.timing.done > self.timer.now());
        }
        Ok(())
    }
}
