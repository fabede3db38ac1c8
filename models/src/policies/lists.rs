//! Eviction lists.

use super::Slot;

#[derive(Clone, Copy, Default)]
struct Node {
    newer: u32,
    older: u32,
    list: u8,
}

/// `N` lists of slots, each from newest to oldest. A slot is on at most one.
#[derive(Clone)]
pub(crate) struct Lists<const N: usize> {
    /// Each list's sentinel, and then the slots.
    nodes: Vec<Node>,
    lengths: [u32; N],
}

impl<const N: usize> Default for Lists<N> {
    fn default() -> Self {
        let sentinel = |list| Node { newer: list, older: list, list: list as u8 };
        Self { nodes: (0..N as u32).map(sentinel).collect(), lengths: [0; N] }
    }
}

impl<const N: usize> Lists<N> {
    #[inline]
    pub fn len(&self, list: usize) -> u32 {
        self.lengths[list]
    }

    #[inline]
    pub fn list_of(&self, slot: Slot) -> usize {
        self.nodes[slot as usize + N].list.into()
    }

    #[inline]
    pub fn oldest(&self, list: usize) -> Option<Slot> {
        self.nodes[list].newer.checked_sub(N as u32)
    }

    /// Adds `slot`, which is on no list, as the newest of `list`.
    #[inline]
    pub fn push(&mut self, list: usize, slot: Slot) {
        let (node, older) = (slot + N as u32, self.nodes[list].older);
        if self.nodes.len() <= node as usize {
            self.nodes.resize(node as usize + 1, Node::default());
        }
        self.nodes[node as usize] = Node { newer: list as u32, older, list: list as u8 };
        self.nodes[older as usize].newer = node;
        self.nodes[list].older = node;
        self.lengths[list] += 1;
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let Node { newer, older, list } = self.nodes[slot as usize + N];
        self.nodes[newer as usize].older = older;
        self.nodes[older as usize].newer = newer;
        self.lengths[usize::from(list)] -= 1;
    }

    /// Makes `slot` the newest of `list`, from wherever it is.
    #[inline]
    pub fn move_to(&mut self, list: usize, slot: Slot) {
        if self.nodes[list].older != slot + N as u32 {
            self.remove(slot);
            self.push(list, slot);
        }
    }
}
