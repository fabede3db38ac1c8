//! The commit lines of one core, each with all of its values.
//!
//! Rocket retires a load or a division before it has the result, and logs that on a later line:
//!
//! ```text
//! 3 0x80000010 (0x0007b703) x14 p14 0xXXXXXXXXXXXXXXXX
//! 3 0x80000014 (0x00100293) x 5 0x0000000000000001
//! x14 p14 0x000000000000002a
//! ```
//!
//! The first two lines wait in a queue until the third is read. The tag, `p14`, pairs them up.

use std::collections::VecDeque;

use tickscope_traces::text::grouped;
use tickscope_traces::{Error, LogReader, Problem};

use super::commit::{Commit, WriteBack};
use super::line::EXAMPLE;

/// The most instructions that may retire while one waits for its result.
const MAX_WAITING: usize = 1 << 16;

pub(super) struct CommitReader {
    pub log: LogReader,
    pub other_cores_lines: u64,
    /// The core of the first commit line.
    core: Option<u64>,
    waiting: VecDeque<Commit>,
    /// Results since the last commit line that no instruction waited for. The FPU may print before the core.
    early: Vec<WriteBack>,
    has_ended: bool,
}

impl CommitReader {
    pub fn new(log: LogReader) -> Self {
        Self {
            log,
            other_cores_lines: 0,
            core: None,
            waiting: VecDeque::new(),
            early: Vec::new(),
            has_ended: false,
        }
    }

    /// Puts the next instruction in `commit`, or returns false at the end.
    /// Its result is still late if the log ends before that.
    pub fn read(&mut self, commit: &mut Commit) -> Result<bool, Error> {
        loop {
            if let Some(first) = self.waiting.pop_front_if(|first| first.late.is_none() || self.has_ended) {
                *commit = first;
                return Ok(true);
            }
            if self.has_ended {
                return Ok(false);
            }
            if !self.read_line(commit)? {
                continue;
            }
            for write_back in self.early.drain(..) {
                commit.complete(&write_back);
            }
            if commit.late.is_none() && self.waiting.is_empty() {
                return Ok(true);
            }
            self.waiting.push_back(std::mem::take(commit));
            if self.waiting.len() > MAX_WAITING {
                return Err(self.log.error(Problem::Unrecognized(format!(
                    "line {}: its result does not come within {} instructions",
                    self.waiting[0].line,
                    grouped(MAX_WAITING as u64)
                ))));
            }
        }
    }

    /// Reads a commit line or a write-back. Returns whether `commit` now holds an instruction of our core.
    fn read_line(&mut self, commit: &mut Commit) -> Result<bool, Error> {
        let mut write_back = None;
        self.has_ended = !self.log.find(EXAMPLE, |line| {
            if commit.parse(line)? {
                return Ok(true);
            }
            write_back = WriteBack::parse(line)?;
            Ok(write_back.is_some())
        })?;
        if let Some(write_back) = write_back {
            let is_taken = self.waiting.iter_mut().any(|waiting| waiting.complete(&write_back));
            if !is_taken && self.early.len() < MAX_WAITING {
                self.early.push(write_back);
            }
            return Ok(false);
        }
        if self.has_ended {
            return Ok(false);
        }
        commit.line = self.log.line_number();
        let is_ours = commit.core.is_none_or(|core| *self.core.get_or_insert(core) == core);
        self.other_cores_lines += u64::from(!is_ours);
        Ok(is_ours)
    }
}
