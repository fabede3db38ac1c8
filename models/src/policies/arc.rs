//! Megiddo and Modha's ARC: a list for recency and one for frequency, whose ghosts move the border between them.

use super::ghosts::Ghosts;
use super::{Item, Lists, Policy, Setup, Slot};

const RECENT: usize = 0;
const FREQUENT: usize = 1;

#[derive(Clone)]
pub(super) struct Arc {
    lists: Lists<2>,
    ghosts: [Ghosts; 2],
    capacity: u64,
    /// The size that the recent list should have.
    target: f64,
    /// The ghosts among which the item about to be added was.
    was_in: Option<usize>,
}

impl Arc {
    pub fn new(setup: &Setup) -> Self {
        let ghosts = [(); 2].map(|()| setup.ghosts(u64::MAX));
        Self { lists: Lists::default(), ghosts, capacity: setup.capacity, target: 0.0, was_in: None }
    }

    fn known(&self, list: usize) -> u64 {
        self.lists.size(list) + self.ghosts[list].size()
    }
}

impl Policy for Arc {
    fn missed(&mut self, item: &Item) {
        let sizes = [RECENT, FREQUENT].map(|list| self.ghosts[list].size() as f64);
        self.was_in = [RECENT, FREQUENT].into_iter().find(|&list| self.ghosts[list].take(item.key));
        if let Some(list) = self.was_in {
            let step = f64::from(item.size) * (sizes[1 - list] / sizes[list]).max(1.0);
            self.target =
                (self.target + if list == RECENT { step } else { -step }).clamp(0.0, self.capacity as f64);
        }
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        self.lists.push(if self.was_in.is_some() { FREQUENT } else { RECENT }, slot, item.size);
        while self.known(RECENT) > self.capacity && self.ghosts[RECENT].size() > 0 {
            self.ghosts[RECENT].forget_oldest();
        }
        while self.known(RECENT) + self.known(FREQUENT) > 2 * self.capacity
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
        let is_over = recent > self.target || (recent == self.target && self.was_in == Some(FREQUENT));
        let list = if is_over { RECENT } else { FREQUENT };
        self.lists.oldest(list).or(self.lists.oldest(1 - list))
    }

    fn remembers(&self, key: u64) -> bool {
        self.ghosts.iter().any(|ghosts| ghosts.contains(key))
    }
}
