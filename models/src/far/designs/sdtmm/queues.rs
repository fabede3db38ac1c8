//! sdTMM's LRU queues, into which a block can be inserted part of the way up.
//!
//! Each queue is kept as two lists that meet at its last insertion point, so that the next insertion moves only a
//! few blocks from one to the other. Take the queue A B C D, oldest first. To insert X at 0.25, one block must lie
//! behind it, so the lower list becomes A X and the upper one B C D.

use crate::far::Request;
use crate::policies::{Lists, Slot};

/// Each tenant's queue in the fast tier has the number of its address space. All share this one in the slow tier.
pub(super) const SLOW: usize = Request::SPACES;
const QUEUES: usize = SLOW + 1;

#[derive(Clone, Default)]
pub(super) struct LruQueues {
    lists: Lists<{ 2 * QUEUES }>,
}

/// The list of a queue's blocks above its insertion point.
fn upper(queue: usize) -> usize {
    2 * queue
}

/// The list of a queue's blocks below its insertion point, which are the older ones.
fn lower(queue: usize) -> usize {
    2 * queue + 1
}

impl LruQueues {
    #[inline]
    pub fn len(&self, queue: usize) -> u64 {
        self.lists.size(upper(queue)) + self.lists.size(lower(queue))
    }

    #[inline]
    pub fn queue_of(&self, slot: Slot) -> Option<usize> {
        self.lists.list_of(slot).map(|list| list / 2)
    }

    /// The queue must not be empty.
    #[inline]
    pub fn oldest(&self, queue: usize) -> Slot {
        self.lists.oldest(lower(queue)).or_else(|| self.lists.oldest(upper(queue))).unwrap_or_default()
    }

    /// Puts `slot` where the share `point` of the queue lies behind it.
    pub fn insert(&mut self, queue: usize, slot: Slot, point: f64) {
        let behind = (self.len(queue) as f64 * point) as u64;
        while self.lists.size(lower(queue)) > behind
            && let Some(newest) = self.lists.newest(lower(queue))
        {
            self.lists.move_to_oldest(upper(queue), newest);
        }
        while self.lists.size(lower(queue)) < behind
            && let Some(oldest) = self.lists.oldest(upper(queue))
        {
            self.lists.move_to(lower(queue), oldest);
        }
        self.lists.push(lower(queue), slot, 1);
    }

    /// Makes `slot`, which may be in any queue, the newest of `queue`.
    #[inline]
    pub fn move_to_head(&mut self, queue: usize, slot: Slot) {
        self.lists.move_to(upper(queue), slot);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }
}
