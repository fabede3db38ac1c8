//! A set of addresses, as a bitmap for each page.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::bytes::split_aligned;

const PAGE: u64 = 4096;
/// The addresses that one word of a bitmap stands for.
const WORD_BYTES: u64 = 64;
const WORDS: usize = (PAGE / WORD_BYTES) as usize;

type Bitmap = [u64; WORDS];

#[derive(Default)]
pub(crate) struct ByteSet {
    /// The bitmaps, by page number.
    pages: FxHashMap<u64, Box<Bitmap>>,
}

/// The index of the word, and the mask in it, for a range that lies within one word of a bitmap.
#[inline(always)]
fn word_and_mask(range: &Range<u64>) -> (usize, u64) {
    let word = (range.start / WORD_BYTES) as usize % WORDS;
    let ones = u64::MAX >> (WORD_BYTES - (range.end - range.start));
    (word, ones << (range.start % WORD_BYTES))
}

/// Clears the bits of `range`, which lies within the bitmap's page.
fn clear(bitmap: &mut Bitmap, range: Range<u64>) {
    for piece in split_aligned(range, WORD_BYTES) {
        let (word, mask) = word_and_mask(&piece);
        bitmap[word] &= !mask;
    }
}

/// Adds the runs of ones in `word`, whose first bit stands for `base`, joining those that touch.
#[inline]
fn add_runs(runs: &mut Vec<Range<u64>>, base: u64, mut word: u64) {
    while word != 0 {
        let first_bit = word.trailing_zeros();
        let end_bit = first_bit + (word >> first_bit).trailing_ones();
        word &= u64::MAX.unbounded_shl(end_bit);
        let run = base + u64::from(first_bit)..base + u64::from(end_bit);
        match runs.last_mut() {
            Some(last) if last.end == run.start => last.end = run.end,
            _ => runs.push(run),
        }
    }
}

impl ByteSet {
    #[inline(always)]
    fn bitmap_mut(&mut self, page: u64) -> &mut Bitmap {
        self.pages.entry(page).or_insert_with(|| Box::new([0; WORDS]))
    }

    #[inline]
    pub fn insert(&mut self, range: Range<u64>) {
        for part in split_aligned(range, PAGE) {
            let bitmap = self.bitmap_mut(part.start / PAGE);
            for piece in split_aligned(part, WORD_BYTES) {
                let (word, mask) = word_and_mask(&piece);
                bitmap[word] |= mask;
            }
        }
    }

    /// It visits the range's pages or the set's, whichever are fewer.
    pub fn remove(&mut self, range: Range<u64>) {
        let pages_in_range = range.end.saturating_sub(range.start) / PAGE;
        if pages_in_range > self.pages.len() as u64 {
            for (page, bitmap) in &mut self.pages {
                clear(bitmap, range.start.max(page * PAGE)..range.end.min((page + 1) * PAGE));
            }
        } else {
            for part in split_aligned(range, PAGE) {
                if let Some(bitmap) = self.pages.get_mut(&(part.start / PAGE)) {
                    clear(bitmap, part);
                }
            }
        }
    }

    /// Adds the parts of `range` that are not in the set to `gaps`.
    #[inline]
    pub fn gaps(&self, range: Range<u64>, gaps: &mut Vec<Range<u64>>) {
        for part in split_aligned(range, PAGE) {
            let bitmap = self.pages.get(&(part.start / PAGE));
            for piece in split_aligned(part, WORD_BYTES) {
                let (word, mask) = word_and_mask(&piece);
                let present = bitmap.map_or(0, |bitmap| bitmap[word]);
                add_runs(gaps, piece.start & !(WORD_BYTES - 1), mask & !present);
            }
        }
    }

    /// Moves every address into `other`.
    pub fn drain_into(&mut self, other: &mut Self) {
        for (page, bitmap) in self.pages.drain() {
            for (to, from) in other.bitmap_mut(page).iter_mut().zip(bitmap.iter()) {
                *to |= from;
            }
        }
    }

    /// The set as ascending ranges, in groups that each lie within `unit` aligned bytes.
    pub fn groups(&self, unit: u64) -> Vec<Vec<Range<u64>>> {
        let mut pages: Vec<_> = self.pages.iter().map(|(page, bitmap)| (page * PAGE, bitmap)).collect();
        pages.sort_unstable_by_key(|&(start, _)| start);
        let mut groups = Vec::new();
        for group in pages.chunk_by(|(one, _), (other, _)| one / unit == other / unit) {
            let mut runs = Vec::new();
            for (start, bitmap) in group {
                for (index, &word) in (0..).zip(bitmap.iter()) {
                    add_runs(&mut runs, start + index * WORD_BYTES, word);
                }
            }
            if !runs.is_empty() {
                groups.push(runs);
            }
        }
        groups
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_array_of_flags() {
        const SIZE: u64 = 6 * PAGE;
        let mut random = fastrand::Rng::with_seed(5);
        let mut set = ByteSet::default();
        let mut flags = vec![false; SIZE as usize];
        for _ in 0..2000 {
            let start = random.u64(..SIZE);
            let range = start..SIZE.min(start + (random.u64(..SIZE) >> random.u32(..14)));
            let mut gaps = Vec::new();
            set.gaps(range.clone(), &mut gaps);
            assert!(gaps.into_iter().flatten().eq(range.clone().filter(|&byte| !flags[byte as usize])));
            let present = random.bool();
            flags[range.start as usize..range.end as usize].fill(present);
            if present { set.insert(range) } else { set.remove(range) }
        }
        let members = set.groups(2 * PAGE).into_iter().flatten().flatten();
        assert!(members.eq((0..SIZE).filter(|&byte| flags[byte as usize])));
    }
}
