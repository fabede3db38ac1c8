//! The loop that runs blocks.

use crate::blocks::Blocks;
use crate::handlers::Op;
use crate::{Fault, Hart, Observer};

/// How long the host waits for the other half of `tohost`, in instructions.
const DOORBELL_TIMEOUT: u64 = 32;

/// Why a run returned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It executed as many instructions as it was asked to.
    Limit,
    /// The pc is at a breakpoint.
    Breakpoint,
    /// The observer halted the instruction at the pc.
    Observer,
    /// The last instruction called the host. A [`Simulator`](crate::Simulator) serves such calls itself.
    HostCall,
    /// The program ended with this status.
    Exited(i32),
    /// The program cannot go on.
    Fault(Box<Fault>),
}

/// Executes instructions and tells its observer. It keeps decoded code between runs.
pub struct Interpreter<O> {
    observer: O,
    blocks: Blocks<O>,
}

impl<O: Observer> Interpreter<O> {
    /// An interpreter that reports to `observer`. With `()` it runs at full speed.
    pub fn new(observer: O) -> Self {
        Self { observer, blocks: Blocks::new() }
    }

    /// The observer, to read what it has gathered between runs.
    pub fn observer(&self) -> &O {
        &self.observer
    }

    /// The observer, to change or to drain between runs.
    pub fn observer_mut(&mut self) -> &mut O {
        &mut self.observer
    }

    /// Drops the decoded code, and returns the observer.
    pub fn into_observer(self) -> O {
        self.observer
    }

    /// Makes [`run`](Self::run) stop before the instruction at `pc`, even as its first.
    pub fn add_breakpoint(&mut self, pc: u64) {
        self.blocks.breakpoints_mut().insert(pc);
    }

    /// Removes a breakpoint, and says whether there was one.
    pub fn remove_breakpoint(&mut self, pc: u64) -> bool {
        self.blocks.breakpoints_mut().remove(&pc)
    }

    /// Executes up to `count` instructions.
    pub fn run(&mut self, hart: &mut Hart, count: u64) -> Stop {
        let end = hart.executed.saturating_add(count);
        while hart.executed < end {
            self.blocks.refresh(hart);
            let until = end.min(hart.memory.doorbell.deadline.unwrap_or(end));
            let at_breakpoint = !self.run_blocks(hart, until);
            if let Some(stop) = attend(hart) {
                return stop;
            }
            if at_breakpoint {
                return Stop::Breakpoint;
            }
        }
        Stop::Limit
    }

    /// Executes one instruction as it now stands in memory, even at a breakpoint.
    pub fn step(&mut self, hart: &mut Hart) -> Stop {
        let op = self.blocks.decode(hart, hart.pc);
        let exit = Op::run(&[op], hart, &mut self.observer);
        hart.pc = exit.next_pc;
        hart.executed += 1 - exit.skipped as u64;
        attend(hart).unwrap_or(Stop::Limit)
    }

    /// Runs until the count is `until` or the hart wants attention. Returns false at a breakpoint.
    fn run_blocks(&mut self, hart: &mut Hart, until: u64) -> bool {
        let mut pc = hart.pc;
        while hart.executed < until && !hart.attention {
            let Some(ops) = self.blocks.at(hart, pc) else { return false };
            let ops = &ops[..ops.len().min((until - hart.executed) as usize)];
            let exit = Op::run(ops, hart, &mut self.observer);
            pc = exit.next_pc;
            hart.pc = pc;
            hart.executed += (ops.len() - exit.skipped) as u64;
        }
        true
    }
}

/// Clears the hart's call for attention, and returns its reason if that ends the run.
fn attend(hart: &mut Hart) -> Option<Stop> {
    hart.attention = false;
    let doorbell = &mut hart.memory.doorbell;
    if hart.stop.is_none() && doorbell.rung != 0 {
        // A program may write `tohost` as two words, or only its low one.
        let deadline = *doorbell.deadline.get_or_insert(hart.executed + DOORBELL_TIMEOUT);
        let is_complete = doorbell.rung == u8::MAX;
        if is_complete || hart.executed >= deadline {
            doorbell.rung = 0;
            doorbell.deadline = None;
            return Some(Stop::HostCall);
        }
    }
    hart.stop.take()
}
