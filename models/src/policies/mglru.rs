//! Linux's multi-generational LRU, as it treats file pages: generations by age, and tiers by use.
//!
//! Victims come from the oldest generation. A *refault* is a miss on an item that was evicted not long ago. If a
//! tier's items refault twice as often as those used once, the tier is protected: its items get another generation.

use super::ghosts::Ghosts;
use super::{Item, Lists, Policy, Setup, Slot};

const GENERATIONS: usize = 4;
const TIERS: usize = 4;
/// A tier with fewer refaults than this has shown nothing.
const MIN_REFAULTS: f64 = 64.0;

/// How one tier's items have fared. Both counts are halved with each generation.
#[derive(Clone, Copy, Default)]
struct Feedback {
    refaulted: f64,
    /// How many were evicted or protected.
    judged: f64,
}

#[derive(Clone)]
pub(super) struct MultiGeneration {
    /// A ring of generations. A slot's mark counts its uses after the first.
    lists: Lists<GENERATIONS>,
    /// The list of the oldest generation.
    oldest: usize,
    ghosts: [Ghosts; TIERS],
    feedback: [Feedback; TIERS],
    /// The tier from which the item about to be added was evicted.
    refault: Option<usize>,
}

/// The four tiers are for 0, 1, 2 to 3, and 4 or more uses after the first.
fn tier(uses: u8) -> usize {
    (u8::BITS - uses.leading_zeros()).min(TIERS as u32 - 1) as usize
}

impl MultiGeneration {
    pub fn new(setup: &Setup) -> Self {
        let ghosts = std::array::from_fn(|_| setup.ghosts(setup.capacity));
        Self { lists: Lists::default(), oldest: 0, ghosts, feedback: Default::default(), refault: None }
    }

    /// The list of the generation that is so many younger than the oldest.
    fn generation(&self, younger_by: usize) -> usize {
        (self.oldest + younger_by) % GENERATIONS
    }

    /// Turns the oldest generation, which is empty, into the youngest.
    fn advance_generation(&mut self) {
        self.oldest = self.generation(1);
        for feedback in &mut self.feedback {
            feedback.refaulted /= 2.0;
            feedback.judged /= 2.0;
        }
    }

    /// The top tier is always protected, and so is every tier from the lowest that refaults often enough.
    fn is_protected(&self, tier: usize) -> bool {
        let first = self.feedback[0];
        let refaults_often = |other: &Feedback| {
            other.refaulted >= MIN_REFAULTS
                && other.refaulted * (first.judged + MIN_REFAULTS)
                    > 2.0 * (first.refaulted + 1.0) * other.judged
        };
        tier == TIERS - 1 || self.feedback[1..=tier].iter().any(refaults_often)
    }
}

impl Policy for MultiGeneration {
    fn missed(&mut self, item: &Item) {
        self.refault = (0..TIERS).find(|&tier| self.ghosts[tier].take(item.key));
        if let Some(tier) = self.refault {
            self.feedback[tier].refaulted += 1.0;
        }
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        let younger_by = if self.refault == Some(TIERS - 1) { GENERATIONS - 1 } else { 1 };
        self.lists.push(self.generation(younger_by), slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        let uses = self.lists.mark(slot);
        *uses = uses.saturating_add(1);
    }

    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        let tier = tier(*self.lists.mark(slot));
        self.feedback[tier].judged += 1.0;
        self.ghosts[tier].push(key, self.lists.size_of(slot));
        self.lists.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        if (0..GENERATIONS).all(|list| self.lists.oldest(list).is_none()) {
            return None;
        }
        loop {
            let Some(slot) = self.lists.oldest(self.oldest) else {
                self.advance_generation();
                continue;
            };
            let tier = tier(*self.lists.mark(slot));
            if !self.is_protected(tier) {
                return Some(slot);
            }
            self.feedback[tier].judged += 1.0;
            *self.lists.mark(slot) = 0;
            self.lists.move_to(self.generation(1), slot);
        }
    }

    fn remembers(&self, key: u64) -> bool {
        self.ghosts.iter().any(|ghosts| ghosts.contains(key))
    }
}
