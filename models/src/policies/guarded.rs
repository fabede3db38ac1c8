//! A policy from outside, with the default one beside it in case it proposes nothing that can go.

use super::{Item, Policy, Slot, TwoLists};

#[derive(Clone)]
pub(super) struct Guarded<P> {
    own: P,
    /// It is told of every item, so it also knows which slots are in use.
    default: TwoLists,
    /// How often the default policy has had to choose.
    fallbacks: u64,
}

impl<P> Guarded<P> {
    pub fn new(own: P) -> Self {
        Self { own, default: TwoLists::default(), fallbacks: 0 }
    }
}

impl<P: Policy + Clone> Policy for Guarded<P> {
    fn admits(&mut self, item: &Item) -> bool {
        self.own.admits(item)
    }

    fn missed(&mut self, item: &Item) {
        self.own.missed(item);
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        self.own.added(slot, item);
        self.default.added(slot, item);
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.own.accessed(slot, item);
        self.default.accessed(slot, item);
    }

    fn removed(&mut self, slot: Slot) {
        self.own.removed(slot);
        self.default.removed(slot);
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        self.own.evicted(slot, key);
        self.default.evicted(slot, key);
    }

    fn propose(&mut self) -> Option<Slot> {
        if let Some(slot) = self.own.propose()
            && self.default.holds(slot)
        {
            return Some(slot);
        }
        self.fallbacks += 1;
        self.default.propose()
    }

    fn fallbacks(&self) -> u64 {
        self.fallbacks
    }
}
