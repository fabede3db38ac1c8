//! The control cores, which keep a software cache's lists. Each has a share of the blocks.

use super::ports::Command;

/// The commands that may wait for one core.
const MAX_BACKLOG: u64 = 16;

#[derive(Clone)]
pub(super) struct ControlCores {
    /// When each has done all that it was given.
    free_at: Vec<u64>,
    /// The time of one command.
    command_cycles: u64,
    block_lines: u64,
    /// When the answer that the front end waits for is there.
    pub answer: Option<u64>,
}

impl ControlCores {
    pub fn new(cores: u64, command_cycles: u64, block_lines: u64) -> Self {
        Self { free_at: vec![0; cores as usize], command_cycles, block_lines, answer: None }
    }

    #[inline]
    fn core(&self, command: &Command) -> usize {
        (command.line >> self.block_lines.trailing_zeros()) as usize % self.free_at.len()
    }

    /// The cycle from which the core for `command` can take it.
    #[inline]
    pub fn room_at(&self, command: &Command) -> u64 {
        self.free_at[self.core(command)].saturating_sub(MAX_BACKLOG * self.command_cycles)
    }

    /// Queues `command` on its core, which must have room.
    #[inline]
    pub fn take(&mut self, now: u64, command: &Command) {
        let core = self.core(command);
        self.free_at[core] = self.free_at[core].max(now) + self.command_cycles;
        if command.wants_answer {
            self.answer = Some(self.free_at[core]);
        }
    }
}
