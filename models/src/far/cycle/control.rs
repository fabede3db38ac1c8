//! The control cores, which keep a software cache's lists. Each has a share of the blocks.

use super::ports::Command;

/// The commands that may wait for one core.
const BACKLOG: u64 = 16;

#[derive(Clone)]
pub(super) struct ControlCores {
    /// When each has done all that it was given.
    free: Vec<u64>,
    cycles: u64,
    block_lines: u64,
    /// When the answer that the front end waits for is there.
    pub answer: Option<u64>,
}

impl ControlCores {
    pub fn new(cores: u64, cycles: u64, block_lines: u64) -> Self {
        Self { free: vec![0; cores as usize], cycles, block_lines, answer: None }
    }

    #[inline]
    fn core(&self, command: &Command) -> usize {
        (command.line >> self.block_lines.trailing_zeros()) as usize % self.free.len()
    }

    #[inline]
    pub fn room_at(&self, command: &Command) -> u64 {
        self.free[self.core(command)].saturating_sub(BACKLOG * self.cycles)
    }

    #[inline]
    pub fn take(&mut self, now: u64, command: &Command) {
        let core = self.core(command);
        self.free[core] = self.free[core].max(now) + self.cycles;
        if command.wants_answer {
            self.answer = Some(self.free[core]);
        }
    }
}
