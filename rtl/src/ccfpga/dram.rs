//! Device DRAM. It keeps whatever bytes it is given, acts on commands in order, and may answer out of order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tickscope_models::internal::DramOperation;

use super::back_pressure::{BackPressure, Channel};
use super::data::Data;
use super::pins::{Inputs, Outputs};
use crate::Mismatch;
use crate::report::Checked;

/// The cycles from a command to its reply.
const LATENCY: u64 = 20;
const MAX_REPLIES: usize = 256;
const CHUNK_LINES: usize = 64;

/// Replies are ordered by the cycle that they are due in, and then by their other fields.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reply {
    due: u64,
    /// Whether it is a victim's line.
    is_evicted: bool,
    tag: u16,
    data: Data,
}

pub struct Dram {
    lines: u64,
    /// A chunk takes memory once it is written.
    chunks: Vec<Option<Box<[Data; CHUNK_LINES]>>>,
    replies: BinaryHeap<Reverse<Reply>>,
}

impl Dram {
    pub fn new(lines: u64) -> Self {
        Self { lines, chunks: vec![None; (lines as usize).div_ceil(CHUNK_LINES)], replies: BinaryHeap::new() }
    }

    #[inline]
    pub fn drive(&mut self, now: u64, pressure: &BackPressure, inputs: &mut Inputs) {
        inputs.dram_ready = u64::from(pressure.is_open(Channel::Dram) && self.replies.len() < MAX_REPLIES);
        let is_due = self.replies.peek().is_some_and(|Reverse(reply)| reply.due <= now);
        if is_due
            && inputs.reply_valid == 0
            && pressure.is_open(Channel::Reply)
            && let Some(Reverse(reply)) = self.replies.pop()
        {
            inputs.reply_valid = 1;
            inputs.reply_evicted = reply.is_evicted.into();
            inputs.reply_tag = reply.tag.into();
            inputs.reply_data = reply.data;
        }
    }

    /// Carries out the command on the pins.
    #[inline]
    pub fn command(&mut self, now: u64, pressure: &mut BackPressure, outputs: &Outputs) -> Checked {
        let line = outputs.dram_line;
        let operation = outputs.dram_operation;
        if line >= self.lines {
            return Err(Mismatch::of(
                "dram_line",
                format!("a line below {:#x}", self.lines),
                format!("{line:#x}"),
            ));
        }
        let chunk = &mut self.chunks[line as usize / CHUNK_LINES];
        let offset = line as usize % CHUNK_LINES;
        let mut data = Data::default();
        if operation == DramOperation::Write as u64 || operation == DramOperation::Fill as u64 {
            chunk.get_or_insert_with(|| Box::new([data; CHUNK_LINES]))[offset] = outputs.dram_data;
        } else if let Some(chunk) = chunk {
            data = chunk[offset];
        }
        if operation != DramOperation::Fill as u64 {
            self.replies.push(Reverse(Reply {
                due: now + pressure.latency(LATENCY),
                is_evicted: operation == DramOperation::Evict as u64,
                tag: outputs.dram_tag as u16,
                data,
            }));
        }
        Ok(())
    }
}
