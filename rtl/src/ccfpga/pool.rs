//! The memory pool behind the NIC, and the scoreboard of what the design's decisions must send it.

use std::collections::VecDeque;
use std::fmt;

use super::back_pressure::{BackPressure, Channel};
use super::data::{self, Page, Versions};
use super::pins::{Inputs, Outputs};
use crate::Mismatch;
use crate::report::Checked;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Fetch { is_demand: bool },
    Write { version: u32 },
}

/// A fetch or a write that the RTL owes the pool.
#[derive(Clone, Copy)]
pub struct Transaction {
    pub line: u64,
    /// Where that line lies in the pool.
    pub pool_line: u64,
    pub action: Action,
}

fn describe(writes: bool, pool_line: u64) -> String {
    format!("a {} the pool's line {pool_line:#x}", if writes { "write of" } else { "fetch from" })
}

impl Transaction {
    fn is_write(&self) -> bool {
        matches!(self.action, Action::Write { .. })
    }
}

impl fmt::Display for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(self.is_write(), self.pool_line).fmt(f)
    }
}

/// A block on its way, as it was when it was asked for.
struct Fetch {
    due: u64,
    mshr: u64,
    line: u64,
    versions: Page,
}

pub struct Pool {
    /// A write's data is checked before it is stored, so its version stands for it.
    versions: Versions,
    pub owed: VecDeque<Transaction>,
    /// The fetches under way, soonest first.
    fetches: VecDeque<Fetch>,
    /// The next line of the first fetch.
    next_line: u64,
    block_lines: u64,
    pub latency: u64,
    pub misses: u64,
    pub lines_written: u64,
}

impl Pool {
    pub fn new(block_lines: u64, latency: u64) -> Self {
        Self {
            versions: Versions::default(),
            owed: VecDeque::new(),
            fetches: VecDeque::new(),
            next_line: 0,
            block_lines,
            latency,
            misses: 0,
            lines_written: 0,
        }
    }

    #[inline]
    pub fn drive(&mut self, now: u64, pressure: &BackPressure, inputs: &mut Inputs) {
        inputs.rdma_ready = pressure.is_open(Channel::Rdma).into();
        let Some(fetch) = self.fetches.front().filter(|fetch| fetch.due <= now) else { return };
        if inputs.fill_valid == 0 && pressure.is_open(Channel::Fill) {
            let line = fetch.line + self.next_line;
            let is_last = self.next_line + 1 == self.block_lines;
            inputs.fill_valid = 1;
            inputs.fill_mshr = fetch.mshr;
            inputs.fill_line = self.next_line;
            inputs.fill_last = is_last.into();
            inputs.fill_data = data::content(line, fetch.versions[data::index_in_page(line)]);
            self.next_line += 1;
            if is_last {
                self.next_line = 0;
                self.fetches.pop_front();
            }
        }
    }

    /// Takes the transaction on the pins, which must be owed.
    /// Transactions may come in any order. One that is too early or too late shows in the data.
    pub fn post(&mut self, now: u64, pressure: &mut BackPressure, outputs: &Outputs) -> Checked {
        let writes = outputs.rdma_write != 0;
        let pool_line = outputs.rdma_line;
        let is_it = |owed: &Transaction| owed.pool_line == pool_line && owed.is_write() == writes;
        let Some(owed) = self.owed.iter().position(is_it).and_then(|position| self.owed.remove(position))
        else {
            let expected = match self.owed.front() {
                Some(next) => format!("one that is outstanding, such as {next}"),
                None => "no transaction".to_owned(),
            };
            return Err(Mismatch::of("rdma_line", expected, describe(writes, pool_line)));
        };
        match owed.action {
            Action::Write { version } => {
                data::check("rdma_data", owed.line, version, &outputs.rdma_data)?;
                *self.versions.get_mut(owed.line) = version;
                self.lines_written += 1;
            }
            Action::Fetch { is_demand } => {
                let due = now + pressure.latency(self.latency);
                let versions = *self.versions.page(owed.line);
                let position = self.fetches.partition_point(|fetch| fetch.due <= due);
                self.fetches
                    .insert(position, Fetch { due, mshr: outputs.rdma_mshr, line: owed.line, versions });
                self.misses += u64::from(is_demand);
            }
        }
        Ok(())
    }
}
