//! Bounds the DMAs that the timer remembers.
//!
//! It remembers each until its wait, so a run that never waits would fill the memory.

use rustc_hash::FxHashMap;
use tickscope_models::Link;
use tickscope_traces::{Operation, Queue};

/// Every DMA is remembered up to this many in all, and beyond that up to [`MAX_DMAS_PER_ID`].
const MAX_DMAS: usize = 1 << 18;
const MAX_DMAS_PER_ID: usize = 1 << 10;

/// How many DMAs the timer remembers.
#[derive(Default)]
pub(super) struct Backlog {
    by_id: FxHashMap<u32, usize>,
    total: usize,
}

impl Backlog {
    /// Takes the id from each excess DMA that a later one in the batch follows on its link.
    ///
    /// A link serves in order, so a wait that does come still ends in the same cycle.
    pub fn thin(&mut self, operations: &mut [Operation]) {
        // The queue of the latest excess DMA with each id on each link.
        let mut latest = FxHashMap::<(u32, Link), &mut Queue>::default();
        for operation in operations {
            match operation {
                Operation::Wait(Queue::Transfers(id)) => {
                    self.total -= self.by_id.remove(id).unwrap_or(0);
                    latest.retain(|(other, _), _| other != id);
                }
                Operation::Transfer(transfer) => {
                    let Queue::Transfers(id) = transfer.queue else { continue };
                    let link = Link::of(transfer);
                    let count = self.by_id.entry(id).or_default();
                    let is_excess = self.total >= MAX_DMAS && *count >= MAX_DMAS_PER_ID;
                    if is_excess && let Some(earlier) = latest.insert((id, link), &mut transfer.queue) {
                        // The timer still moves the bytes of a transfer in this queue, but keeps no record.
                        *earlier = Queue::Matrix;
                    } else {
                        *count += 1;
                        self.total += 1;
                    }
                }
                _ => {}
            }
        }
    }
}
