//! The lists in which policies keep their slots.
//!
//! Each list is a doubly linked ring through a sentinel, and all nodes lie in one array. So no operation allocates
//! for a slot that has been seen before, and a list's ends are no special case.

use super::{Slot, entry};
use crate::algorithms::chains::prefetch;

const NO_LIST: u8 = u8::MAX;

#[derive(Clone, Copy)]
struct Node {
    /// The indices of its neighbours. A sentinel's newer one is its list's oldest slot.
    newer: u32,
    older: u32,
    size: u32,
    /// The list that it is on, or [`NO_LIST`].
    list: u8,
    mark: u8,
}

impl Default for Node {
    fn default() -> Self {
        Self { newer: 0, older: 0, size: 0, list: NO_LIST, mark: 0 }
    }
}

/// `N` lists of slots, each from newest to oldest. A slot is on at most one, with its size and a byte of the policy's.
#[derive(Clone)]
pub struct Lists<const N: usize> {
    /// Each list's sentinel, and then the slots.
    nodes: Vec<Node>,
    sizes: [u64; N],
}

impl<const N: usize> Default for Lists<N> {
    fn default() -> Self {
        let sentinel = |list| Node { newer: list, older: list, ..Node::default() };
        Self { nodes: (0..N as u32).map(sentinel).collect(), sizes: [0; N] }
    }
}

impl<const N: usize> Lists<N> {
    /// The sum of the sizes on `list`.
    #[inline]
    pub fn size(&self, list: usize) -> u64 {
        self.sizes[list]
    }

    /// The size that `slot` was added with.
    #[inline]
    pub fn size_of(&self, slot: Slot) -> u32 {
        self.nodes[slot as usize + N].size
    }

    /// The list that `slot` is on.
    #[inline]
    pub fn list_of(&self, slot: Slot) -> Option<usize> {
        let node = self.nodes.get(slot as usize + N)?;
        if node.list == NO_LIST { None } else { Some(node.list.into()) }
    }

    /// The policy's own byte for a slot that is on a list. It starts at 0.
    #[inline]
    pub fn mark(&mut self, slot: Slot) -> &mut u8 {
        &mut self.nodes[slot as usize + N].mark
    }

    /// The slot that has been on `list` the longest.
    #[inline]
    pub fn oldest(&self, list: usize) -> Option<Slot> {
        self.nodes[list].newer.checked_sub(N as u32)
    }

    /// The slot that came to `list` last.
    #[inline]
    pub fn newest(&self, list: usize) -> Option<Slot> {
        self.nodes[list].older.checked_sub(N as u32)
    }

    /// The slot that came to its list just after `slot`.
    #[inline]
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        self.nodes[slot as usize + N].newer.checked_sub(N as u32)
    }

    /// The two oldest slots of `list`. Where it has fewer, they are numbers that no slot has.
    #[inline]
    pub(super) fn two_oldest(&self, list: usize) -> [Slot; 2] {
        let oldest = self.nodes[list].newer;
        [oldest, self.nodes[oldest as usize].newer].map(|index| index.wrapping_sub(N as u32))
    }

    /// Has the host prefetch the node of `slot`, which may be any number.
    #[inline]
    pub(super) fn prefetch(&self, slot: Slot) {
        prefetch(&self.nodes, slot as usize + N);
    }

    /// Has the host prefetch the nodes that a move of `slot` would change. It may be any number.
    #[inline]
    pub(super) fn prefetch_neighbours(&self, slot: Slot) {
        let node = self.nodes[(slot as usize + N).min(self.nodes.len() - 1)];
        prefetch(&self.nodes, node.newer as usize);
        prefetch(&self.nodes, node.older as usize);
    }

    /// The slots of `list`, the oldest first.
    pub fn iter(&self, list: usize) -> impl Iterator<Item = Slot> {
        std::iter::successors(self.oldest(list), |&slot| self.newer(slot))
    }

    /// Makes `slot` the newest of `list`, with this size and a mark of 0.
    #[inline]
    pub fn push(&mut self, list: usize, slot: Slot, size: u32) {
        self.remove(slot);
        let node = entry(&mut self.nodes, slot + N as u32);
        node.size = size;
        node.mark = 0;
        self.link_as_newest(list, slot + N as u32);
    }

    /// Puts the node at `index`, which is on no list, on `list`.
    #[inline]
    fn link_as_newest(&mut self, list: usize, index: u32) {
        let older = std::mem::replace(&mut self.nodes[list].older, index);
        self.nodes[older as usize].newer = index;
        let node = &mut self.nodes[index as usize];
        node.newer = list as u32;
        node.older = older;
        node.list = list as u8;
        self.sizes[list] += u64::from(node.size);
    }

    /// Takes `slot` off its list, if it is on one.
    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let Some(node) = self.nodes.get_mut(slot as usize + N).filter(|node| node.list != NO_LIST) else {
            return;
        };
        let Node { newer, older, size, list, .. } = *node;
        node.list = NO_LIST;
        self.nodes[newer as usize].older = older;
        self.nodes[older as usize].newer = newer;
        self.sizes[usize::from(list)] -= u64::from(size);
    }

    /// Makes `slot` the oldest of `list`, from whichever list it is on.
    pub(crate) fn move_to_oldest(&mut self, list: usize, slot: Slot) {
        self.remove(slot);
        let index = slot + N as u32;
        let newer = std::mem::replace(&mut self.nodes[list].newer, index);
        self.nodes[newer as usize].older = index;
        let node = &mut self.nodes[index as usize];
        node.newer = newer;
        node.older = list as u32;
        node.list = list as u8;
        self.sizes[list] += u64::from(node.size);
    }

    /// Makes `slot` the newest of `list`, from whichever list it is on. It keeps its size and its mark.
    #[inline]
    pub fn move_to(&mut self, list: usize, slot: Slot) {
        if self.nodes[list].older != slot + N as u32 {
            self.remove(slot);
            self.link_as_newest(list, slot + N as u32);
        }
    }
}
