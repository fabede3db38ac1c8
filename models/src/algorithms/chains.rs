//! The heads of a chained hash table whose entries, and their links, lie with their owner.
//!
//! A cache already has an array of entries. It adds a link to each, and keeps here only the index of each bucket's
//! first entry, so the table costs a few bytes an entry.

use super::number_map::mixed;

/// Ends a chain.
pub(crate) const END: u32 = u32::MAX;
/// A table of up to this many buckets fits the host's own caches. It is kept sparser, since a collision costs a
/// mispredicted branch.
const MAX_SPARSE_BUCKETS: usize = 1 << 16;

/// The first entry of each bucket's chain. The number of buckets is a power of two.
#[derive(Clone)]
pub(crate) struct Heads(Vec<u32>);

impl Default for Heads {
    fn default() -> Self {
        Self(vec![END])
    }
}

impl Heads {
    fn buckets_for(entries: usize) -> usize {
        let sparse = (8 * entries).min(MAX_SPARSE_BUCKETS);
        let dense = entries + entries / 4;
        sparse.max(dense)
    }

    /// Whether so many entries call for a [`reset`](Self::reset).
    #[inline]
    pub fn is_crowded(&self, entries: usize) -> bool {
        self.0.len() < Self::buckets_for(entries)
    }

    /// Empties every chain, and makes room for so many entries.
    pub fn reset(&mut self, entries: usize) {
        self.0.clear();
        self.0.resize(Self::buckets_for(entries).next_power_of_two(), END);
    }

    #[inline]
    fn bucket_of(&self, key: u64) -> usize {
        mixed(key) as usize & (self.0.len() - 1)
    }

    /// The first entry of `key`'s chain, or [`END`].
    #[inline]
    pub fn get(&self, key: u64) -> u32 {
        self.0[self.bucket_of(key)]
    }

    /// Starts `key`'s chain at `entry`, and returns its former start.
    #[inline]
    pub fn replace(&mut self, key: u64, entry: u32) -> u32 {
        let bucket = self.bucket_of(key);
        std::mem::replace(&mut self.0[bucket], entry)
    }

    #[inline]
    pub fn prefetch(&self, key: u64) {
        prefetch(&self.0, self.bucket_of(key));
    }
}

/// Asks the host to bring `table[index]` near. An index past the end fetches the last entry.
#[inline]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch<T>(table: &[T], index: usize) {
    let address = table.as_ptr().wrapping_add(index.min(table.len().saturating_sub(1)));
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch neither reads a value nor faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}
