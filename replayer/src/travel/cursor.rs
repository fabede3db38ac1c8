//! A hart that can be put at any position of a trace: back by checkpoints, and forward by executing.
//!
//! A position is a count of instructions. At each one, every segment that starts there has been applied.

use tickscope_isa::{Config, Hart, Interpreter, Stop};
use tickscope_traces::{RegisterSet, Trace};

use super::follower::Follower;
use super::journal::Journal;
use super::lookout::Lookout;
use crate::replay::{blank_hart, diverged};
use crate::{Error, segment};

/// What going back may cost in time and in memory.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// The work between checkpoints, in scalar instructions or their like.
    pub work: u64,
    /// The bytes of all checkpoints together.
    pub budget: usize,
}

pub(super) struct Cursor<'a> {
    trace: &'a Trace,
    hart: Hart,
    interpreter: Interpreter<Follower>,
    /// Each segment's position.
    starts: Vec<u64>,
    /// How many segments have been applied.
    entered: usize,
    checkpoint_work: u64,
}

impl<'a> Cursor<'a> {
    pub fn new(trace: &'a Trace, config: &Config, spacing: Spacing) -> Result<Self, Error> {
        let starts = trace.segments.iter().scan(0, |next: &mut u64, segment| {
            Some(std::mem::replace(next, next.saturating_add(segment.instructions)))
        });
        let mut cursor = Self {
            trace,
            hart: blank_hart(trace, config)?,
            interpreter: Interpreter::new(Follower::new(Journal::new(spacing.budget))),
            starts: starts.collect(),
            entered: 0,
            checkpoint_work: spacing.work,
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

    pub fn lookout(&mut self) -> &mut Lookout {
        &mut self.interpreter.observer_mut().lookout
    }

    pub fn known_registers(&self) -> RegisterSet {
        self.interpreter.observer().journal.known_registers
    }

    pub fn read_known(&mut self, address: u64, buffer: &mut [u8]) -> usize {
        let journal = &self.interpreter.observer().journal;
        let addresses = address..address.saturating_add(buffer.len() as u64);
        let count = addresses.take_while(|&address| journal.is_known(address)).count();
        self.hart.memory_mut().read(address, &mut buffer[..count]).map_or(0, |()| count)
    }

    /// Goes to `target`, however long that takes.
    pub fn seek(&mut self, target: u64) -> Result<(), Error> {
        *self.lookout() = Lookout::default();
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
        let follower = self.interpreter.observer_mut();
        if !follower.journal.reaches(target) {
            return self.restart();
        }
        self.hart.memory_mut().set_absent(&[]);
        follower
            .journal
            .rewind(&mut self.hart, target)
            .map_err(|error| Error::Diverged(error.to_string()))?;
        (follower.position, follower.work_left) = (self.hart.instructions(), self.checkpoint_work);
        self.entered = self.starts.partition_point(|&start| start <= follower.position);
        if let Some(segment) = self.trace.segments[..self.entered].last() {
            self.hart.memory_mut().set_absent(&segment.unmapped);
        }
        Ok(())
    }

    /// Runs until `target`, the next checkpoint or the lookout's halt, whichever comes first.
    pub fn run_towards(&mut self, target: u64) -> Result<(), Error> {
        while self.position() < target && !self.lookout().has_halted() {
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

    fn restart(&mut self) -> Result<(), Error> {
        let follower = self.interpreter.observer_mut();
        follower.journal.clear();
        (follower.position, self.entered) = (0, 0);
        self.hart = blank_hart(self.trace, self.hart.config())?;
        self.enter_segments()?;
        self.add_checkpoint();
        Ok(())
    }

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
        let follower = self.interpreter.observer_mut();
        follower.journal.add_checkpoint(&self.hart);
        follower.work_left = self.checkpoint_work;
    }
}
