//! An array that takes memory only where it is written, so that a huge cache costs what a trace touches.

use std::ops::{Index, IndexMut};

use crate::algorithms::chains::prefetch;

/// Memory is taken for so many items at a time.
const CHUNK: usize = 256;

#[derive(Clone)]
pub(super) struct Sparse<T> {
    /// What an item is until it is written.
    blank: T,
    /// Each is empty until one of its items is written.
    chunks: Vec<Box<[T]>>,
    len: usize,
}

impl<T: Clone> Sparse<T> {
    pub fn new(blank: T, len: u64) -> Self {
        let len = len as usize;
        Self { blank, chunks: vec![Box::default(); len.div_ceil(CHUNK)], len }
    }

    /// The items that may have been written.
    pub fn written(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flatten()
    }

    /// Has the simulator's own CPU fetch the item at `index`.
    #[inline(always)]
    pub fn warm(&self, index: usize) {
        prefetch(&self.chunks[index / CHUNK], index % CHUNK);
    }

    #[cold]
    fn allocate(&mut self, chunk: usize) {
        self.chunks[chunk] = vec![self.blank.clone(); CHUNK.min(self.len)].into();
    }
}

impl<T> Index<usize> for Sparse<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        self.chunks[index / CHUNK].get(index % CHUNK).unwrap_or(&self.blank)
    }
}

impl<T: Clone> IndexMut<usize> for Sparse<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        if self.chunks[index / CHUNK].is_empty() {
            self.allocate(index / CHUNK);
        }
        &mut self.chunks[index / CHUNK][index % CHUNK]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_write_takes_memory() {
        let mut sparse = Sparse::new(7, 1 << 20);
        sparse[1000] = 1;
        assert_eq!([sparse[0], sparse[999], sparse[1000], sparse[(1 << 20) - 1]], [7, 7, 1, 7]);
        assert_eq!(sparse.chunks.iter().map(|chunk| chunk.len()).sum::<usize>(), CHUNK);
    }
}
