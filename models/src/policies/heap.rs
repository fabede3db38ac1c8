//! A priority queue of slots, for the policies that evict by rank.

use super::{Slot, entry};

#[derive(Clone, Copy)]
struct Node {
    rank: u64,
    slot: Slot,
}

/// A binary heap with the lowest rank on top, in which any slot's rank can change.
#[derive(Clone, Default)]
pub(super) struct Heap {
    nodes: Vec<Node>,
    /// Where each slot is in `nodes`.
    positions: Vec<u32>,
}

impl Heap {
    #[inline]
    pub fn rank(&self, slot: Slot) -> u64 {
        self.nodes[self.positions[slot as usize] as usize].rank
    }

    /// The slot with the lowest rank.
    #[inline]
    pub fn lowest(&self) -> Option<Slot> {
        self.nodes.first().map(|node| node.slot)
    }

    #[inline]
    pub fn add(&mut self, slot: Slot, rank: u64) {
        *entry(&mut self.positions, slot) = self.nodes.len() as u32;
        self.nodes.push(Node { rank, slot });
        self.set_rank(slot, rank);
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        // The last node takes its place.
        if let Some(last) = self.nodes.pop()
            && last.slot != slot
        {
            self.positions[last.slot as usize] = self.positions[slot as usize];
            self.set_rank(last.slot, last.rank);
        }
    }

    /// The slot's node becomes a hole, which moves up or down until `rank` fits there.
    pub fn set_rank(&mut self, slot: Slot, rank: u64) {
        let mut hole = self.positions[slot as usize] as usize;
        while hole > 0 && self.nodes[parent_of(hole)].rank > rank {
            self.move_node(parent_of(hole), hole);
            hole = parent_of(hole);
        }
        while let Some(child) = self.lower_child_of(hole)
            && self.nodes[child].rank < rank
        {
            self.move_node(child, hole);
            hole = child;
        }
        self.nodes[hole] = Node { rank, slot };
        self.positions[slot as usize] = hole as u32;
    }

    #[inline]
    fn lower_child_of(&self, position: usize) -> Option<usize> {
        let first = 2 * position + 1;
        let children = first..self.nodes.len().min(first + 2);
        children.min_by_key(|&child| self.nodes[child].rank)
    }

    #[inline]
    fn move_node(&mut self, from: usize, to: usize) {
        let node = self.nodes[from];
        self.nodes[to] = node;
        self.positions[node.slot as usize] = to as u32;
    }
}

#[inline]
fn parent_of(position: usize) -> usize {
    (position - 1) / 2
}
