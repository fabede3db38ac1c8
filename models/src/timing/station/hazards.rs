//! When each row of the scratchpad and the accumulator was last used, and by which queue.

use std::ops::Range;

use tickscope_traces::{Footprint, MemoryId};

use crate::machine::Machine;

/// A larger memory is tracked in runs of rows.
const MAX_ENTRIES: u64 = 1 << 16;

/// When a use of some rows is over, and the transfer that it is, if it is one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub until: u64,
    pub transfer: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RowUses {
    pub loaded: Use,
    pub stored: Use,
    pub computed: Use,
    pub multiplied: Use,
}

#[derive(Clone)]
pub(super) struct Hazards {
    /// The scratchpad's and the accumulator's, each with the log of its entries' bytes.
    memories: [(u32, Vec<RowUses>); 2],
}

impl Hazards {
    pub fn new(machine: &Machine) -> Self {
        let (layout, width) = (machine.layout, machine.mxu.cols);
        let memories = [(layout.scratchpad_bytes, width), (layout.accumulator_bytes, 4 * width)];
        let shift = |(bytes, row): (u64, u64)| row.max(bytes / MAX_ENTRIES).next_power_of_two().ilog2();
        Self { memories: memories.map(|memory| (shift(memory), Vec::new())) }
    }

    /// Gives `visit` the rows of `footprint`, unless that is in main memory.
    #[inline]
    pub fn each(&mut self, footprint: &Footprint, mut visit: impl FnMut(&mut RowUses)) {
        if !footprint.memory.is_private() || footprint.span.is_empty() {
            return;
        }
        let (shift, rows) = &mut self.memories[usize::from(footprint.memory == MemoryId::ACCUMULATOR)];
        let entries = |bytes: Range<u64>| {
            let [first, last] = [bytes.start, bytes.end - 1].map(|byte| (byte >> *shift).min(MAX_ENTRIES));
            first as usize..last as usize + 1
        };
        let (span, all) = (footprint.span, entries(footprint.span.extent()));
        if rows.len() < all.end {
            rows.resize(all.end, RowUses::default());
        }
        if span.stride <= 1 << *shift || span.rows > MAX_ENTRIES {
            rows[all].iter_mut().for_each(visit);
        } else {
            span.ranges().for_each(|bytes| rows[entries(bytes)].iter_mut().for_each(&mut visit));
        }
    }
}
