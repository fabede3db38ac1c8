//! Device DRAM. It keeps whatever bytes it is given, acts on commands in order, and may answer out of order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tickscope_models::far::internals::DramOperation;

use super::data::Data;
use super::pins::{Inputs, Outputs};
use super::pressure::{Channel, Pressure};
use crate::Mismatch;
use crate::report::Checked;

const LATENCY: u64 = 20;
const MOST_REPLIES: usize = 256;
const CHUNK: usize = 64;

/// The cycle that it is due in, whether it is a victim's line, its tag and its data.
type Reply = (u64, bool, u16, Data);

pub struct Dram {
    lines: u64,
    /// Each takes memory once it is written.
    chunks: Vec<Option<Box<[Data; CHUNK]>>>,
    replies: BinaryHeap<Reverse<Reply>>,
}

impl Dram {
    pub fn new(lines: u64) -> Self {
        Self { lines, chunks: vec![None; (lines as usize).div_ceil(CHUNK)], replies: BinaryHeap::new() }
    }

    #[inline]
    pub fn drive(&mut self, now: u64, pressure: &Pressure, inputs: &mut Inputs) {
        inputs.dram_ready = u64::from(pressure.is_open(Channel::Dram) && self.replies.len() < MOST_REPLIES);
        let is_due = self.replies.peek().is_some_and(|reply| reply.0.0 <= now);
        if is_due
            && inputs.reply_valid == 0
            && pressure.is_open(Channel::Reply)
            && let Some(Reverse((_, is_evicted, tag, data))) = self.replies.pop()
        {
            (inputs.reply_valid, inputs.reply_evicted) = (1, is_evicted.into());
            (inputs.reply_tag, inputs.reply_data) = (tag.into(), data);
        }
    }

    #[inline]
    pub fn command(&mut self, now: u64, pressure: &mut Pressure, outputs: &Outputs) -> Checked {
        let (line, operation) = (outputs.dram_line, outputs.dram_operation);
        if line >= self.lines {
            return Err(Mismatch::of(
                "dram_line",
                format!("a line below {:#x}", self.lines),
                format!("{line:#x}"),
            ));
        }
        let (chunk, offset) = (&mut self.chunks[line as usize / CHUNK], line as usize % CHUNK);
        let mut data = Data::default();
        if operation == DramOperation::Write as u64 || operation == DramOperation::Fill as u64 {
            chunk.get_or_insert_with(|| Box::new([data; CHUNK]))[offset] = outputs.dram_data;
        } else if let Some(chunk) = chunk {
            data = chunk[offset];
        }
        if operation != DramOperation::Fill as u64 {
            let is_evicted = operation == DramOperation::Evict as u64;
            self.replies.push(Reverse((
                now + pressure.latency(LATENCY),
                is_evicted,
                outputs.dram_tag as u16,
                data,
            )));
        }
        Ok(())
    }
}
