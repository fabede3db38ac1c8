//! Megiddo and Modha's ARC: a list for recency and one for frequency, whose ghosts move the border between them.
//!
//! An item is recent until its second use, and frequent from then on. A miss on one list's ghost shows that this list
//! was too short, so the border moves in its favour.

use super::ghosts::Ghosts;
use super::{Item, Lists, Policy, Setup, Slot};

const RECENT: usize = 0;
const FREQUENT: usize = 1;

fn other(list: usize) -> usize {
    if list == RECENT { FREQUENT } else { RECENT }
}

#[derive(Clone)]
pub(super) struct Arc {
    lists: Lists<2>,
    /// The victims of each list.
    ghosts: [Ghosts; 2],
    capacity: u64,
    /// The size that the recent list should have.
    target: f64,
    /// The list among whose ghosts the item about to be added was.
    ghost_of: Option<usize>,
}

impl Arc {
    pub fn new(setup: &Setup) -> Self {
        // The ghosts have no bound of their own, since `added` trims them.
        let ghosts = std::array::from_fn(|_| setup.ghosts(u64::MAX));
        Self { lists: Lists::default(), ghosts, capacity: setup.capacity, target: 0.0, ghost_of: None }
    }

    fn size_with_ghosts(&self, list: usize) -> u64 {
        self.lists.size(list) + self.ghosts[list].size()
    }
}

impl Policy for Arc {
    fn missed(&mut self, item: &Item) {
        let ghost_sizes = [RECENT, FREQUENT].map(|list| self.ghosts[list].size() as f64);
        self.ghost_of = [RECENT, FREQUENT].into_iter().find(|&list| self.ghosts[list].take(item.key));
        if let Some(list) = self.ghost_of {
            // A hit among the fewer ghosts says more, and moves the border further.
            let step = f64::from(item.size) * (ghost_sizes[other(list)] / ghost_sizes[list]).max(1.0);
            let target = if list == RECENT { self.target + step } else { self.target - step };
            self.target = target.clamp(0.0, self.capacity as f64);
        }
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        let list = if self.ghost_of.is_some() { FREQUENT } else { RECENT };
        self.lists.push(list, slot, item.size);
        while self.size_with_ghosts(RECENT) > self.capacity && self.ghosts[RECENT].size() > 0 {
            self.ghosts[RECENT].forget_oldest();
        }
        while self.size_with_ghosts(RECENT) + self.size_with_ghosts(FREQUENT) > 2 * self.capacity
            && self.ghosts[FREQUENT].size() > 0
        {
            self.ghosts[FREQUENT].forget_oldest();
        }
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.lists.move_to(FREQUENT, slot);
    }

    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        if let Some(list) = self.lists.list_of(slot) {
            self.ghosts[list].push(key, self.lists.size_of(slot));
        }
        self.lists.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        let recent = self.lists.size(RECENT) as f64;
        let is_over = recent > self.target || (recent == self.target && self.ghost_of == Some(FREQUENT));
        let list = if is_over { RECENT } else { FREQUENT };
        self.lists.oldest(list).or(self.lists.oldest(other(list)))
    }

    fn remembers(&self, key: u64) -> bool {
        self.ghosts.iter().any(|ghosts| ghosts.contains(key))
    }
}
