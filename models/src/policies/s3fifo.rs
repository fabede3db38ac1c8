//! S3-FIFO: a small FIFO that filters out what is used once, a main FIFO, and the ghosts of the small one's victims.

use super::ghosts::Ghosts;
use super::{Item, Lists, Policy, Setup, Slot, Standing};

const SMALL: usize = 0;
const MAIN: usize = 1;
/// The hits that take an item from the small FIFO to the main one.
const PROMOTING_HITS: u8 = 2;
/// The most hits that are counted. In the main FIFO, each buys the item another round.
const MAX_HITS: u8 = 3;

#[derive(Clone)]
pub(super) struct S3Fifo {
    /// A slot's mark counts its hits.
    lists: Lists<2>,
    ghosts: Ghosts,
    /// The sizes that the two FIFOs should have.
    small_share: u64,
    main_share: u64,
    /// Whether the item about to be added was among the ghosts.
    was_ghost: bool,
    has_evicted: bool,
}

impl S3Fifo {
    pub fn new(setup: &Setup) -> Self {
        let capacity = setup.capacity;
        let small_share = (capacity / 10).max(1);
        // In this form the product cannot overflow.
        let nine_tenths = capacity / 10 * 9 + capacity % 10 * 9 / 10;
        Self {
            lists: Lists::default(),
            ghosts: setup.ghosts(nine_tenths),
            small_share,
            main_share: capacity.saturating_sub(small_share),
            was_ghost: false,
            has_evicted: false,
        }
    }

    /// The FIFO in which the search for a victim starts.
    #[inline]
    fn list_to_shrink(&self) -> usize {
        if self.lists.size(MAIN) <= self.main_share { SMALL } else { MAIN }
    }
}

impl Policy for S3Fifo {
    fn missed(&mut self, item: &Item) {
        self.was_ghost = self.ghosts.take(item.key);
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        // While the cache first fills, what the small FIFO has no room for goes to the main one.
        let overflows = !self.has_evicted && self.lists.size(SMALL) >= self.small_share;
        let list = if self.was_ghost || overflows { MAIN } else { SMALL };
        self.lists.push(list, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        let hits = self.lists.mark(slot);
        *hits = MAX_HITS.min(*hits + 1);
    }

    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        if self.lists.list_of(slot) == Some(SMALL) {
            self.ghosts.push(key, self.lists.size_of(slot));
        }
        self.lists.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.has_evicted = true;
        if self.list_to_shrink() == SMALL {
            while let Some(slot) = self.lists.oldest(SMALL) {
                if std::mem::take(self.lists.mark(slot)) < PROMOTING_HITS {
                    return Some(slot);
                }
                self.lists.move_to(MAIN, slot);
            }
        }
        loop {
            let slot = self.lists.oldest(MAIN)?;
            let hits = self.lists.mark(slot);
            if *hits == 0 {
                return Some(slot);
            }
            *hits -= 1;
            self.lists.move_to(MAIN, slot);
        }
    }

    fn prefetch(&self, [_, slot]: [Slot; 2], key: u64) {
        self.lists.prefetch(slot);
        self.ghosts.prefetch(key);
    }

    fn likely_victims(&self) -> [Slot; 2] {
        self.lists.two_oldest(self.list_to_shrink())
    }

    fn standing(&self, slot: Slot) -> Standing {
        if self.lists.list_of(slot) == Some(MAIN) { Standing::Active } else { Standing::Inactive }
    }

    fn remembers(&self, key: u64) -> bool {
        self.ghosts.contains(key)
    }
}
