//! A hart that can be put at any position of a trace: back by checkpoints, and forward by executing.
//!
//! A position is a count of instructions. At each one, every segment that starts there has been applied.

use tickscope_isa::{Config, Hart, Interpreter, Stop};
use tickscope_traces::{RegisterSet, Trace};

use super::breakpoints::Breakpoints;
use super::journal::Journal;
use super::observer::TravelObserver;
use crate::replay::{blank_hart, diverged};
use crate::{Error, segment};

/// What going back may cost in time and in memory.
#[derive(Clone, Copy)]
pub(super) struct CheckpointPolicy {
    /// The work between checkpoints, in scalar instructions or their like.
    pub work: u64,
    /// The bytes of all checkpoints together.
    pub budget: usize,
}

pub(super) struct Cursor<'a> {
    trace: &'a Trace,
    hart: Hart,
    interpreter: Interpreter<TravelObserver>,
    /// Each segment's position.
    starts: Vec<u64>,
    /// How many segments have been applied.
    entered: usize,
    checkpoint_work: u64,
}

impl<'a> Cursor<'a> {
    pub fn new(trace: &'a Trace, config: &Config, policy: CheckpointPolicy) -> Result<Self, Error> {
        let mut starts = Vec::with_capacity(trace.segments.len());
        let mut position = 0_u64;
        for segment in &trace.segments {
            starts.push(position);
            position = position.saturating_add(segment.instructions);
        }
        let mut cursor = Self {
            trace,
            hart: blank_hart(trace, config)?,
            interpreter: Interpreter::new(TravelObserver::new(Journal::new(policy.budget))),
            starts,
            entered: 0,
            checkpoint_work: policy.work,
        };
        cursor.restart()?;
        Ok(cursor)
    }

    pub fn hart(&self) -> &Hart {
        &self.hart
    }

    pub fn position(&self) -> u64 {
        self.hart.instructions()
    }

    pub fn breakpoints(&mut self) -> &mut Breakpoints {
        &mut self.interpreter.observer_mut().breakpoints
    }

    pub fn known_registers(&self) -> RegisterSet {
        self.interpreter.observer().journal.known_registers
    }

    /// Fills `buffer` up to the first byte that is not known, and returns how many it filled.
    pub fn read_known(&mut self, address: u64, buffer: &mut [u8]) -> usize {
        let journal = &self.interpreter.observer().journal;
        let addresses = address..address.saturating_add(buffer.len() as u64);
        let count = addresses.take_while(|&address| journal.is_known(address)).count();
        self.hart.memory_mut().read(address, &mut buffer[..count]).map_or(0, |()| count)
    }

    /// Goes to `target`, however long that takes.
    pub fn seek(&mut self, target: u64) -> Result<(), Error> {
        *self.breakpoints() = Breakpoints::default();
        self.rewind(target)?;
        while self.position() < target {
            self.run_towards(target)?;
        }
        Ok(())
    }

    /// Makes sure that the position is at most `target`. It may be much less.
    pub fn rewind(&mut self, target: u64) -> Result<(), Error> {
        if self.position() <= target {
            return Ok(());
        }
        let observer = self.interpreter.observer_mut();
        if !observer.journal.reaches(target) {
            return self.restart();
        }
        self.hart.memory_mut().set_absent(&[]);
        observer
            .journal
            .rewind(&mut self.hart, target)
            .map_err(|error| Error::Diverged(error.to_string()))?;
        observer.position = self.hart.instructions();
        observer.work_left = self.checkpoint_work;
        self.entered = self.starts.partition_point(|&start| start <= observer.position);
        if let Some(segment) = self.trace.segments[..self.entered].last() {
            self.hart.memory_mut().set_absent(&segment.unmapped);
        }
        Ok(())
    }

    /// Runs until `target`, the next checkpoint or a hit that halts, whichever comes first.
    pub fn run_towards(&mut self, target: u64) -> Result<(), Error> {
        while self.position() < target && !self.breakpoints().has_halted() {
            let until = self.starts.get(self.entered).map_or(target, |&next| next.min(target));
            let count = until - self.position();
            match self.interpreter.run(&mut self.hart, count) {
                Stop::Limit | Stop::HostCall | Stop::Observer => self.enter_segments()?,
                other => return Err(diverged(self.trace, other)),
            }
            if self.interpreter.observer().work_left == 0 {
                self.add_checkpoint();
                break;
            }
        }
        Ok(())
    }

    /// Goes back to position 0, which needs no checkpoint.
    fn restart(&mut self) -> Result<(), Error> {
        let observer = self.interpreter.observer_mut();
        observer.journal.clear();
        observer.position = 0;
        self.entered = 0;
        self.hart = blank_hart(self.trace, self.hart.config())?;
        self.enter_segments()?;
        self.add_checkpoint();
        Ok(())
    }

    /// Applies the segments that start at the present position.
    fn enter_segments(&mut self) -> Result<(), Error> {
        while self.starts.get(self.entered) == Some(&self.position()) {
            let segment = &self.trace.segments[self.entered];
            self.interpreter.observer_mut().enter(&mut self.hart, segment);
            segment::apply(segment, &mut self.hart)?;
            self.entered += 1;
        }
        Ok(())
    }

    fn add_checkpoint(&mut self) {
        let observer = self.interpreter.observer_mut();
        observer.journal.add_checkpoint(&self.hart);
        observer.work_left = self.checkpoint_work;
    }
}
