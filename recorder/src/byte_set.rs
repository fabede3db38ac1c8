//! A set of addresses, as a bitmap for each page.

use std::ops::Range;

use rustc_hash::FxHashMap;

const PAGE: u64 = 4096;
const WORDS: usize = PAGE as usize / 64;

#[derive(Default)]
pub(crate) struct ByteSet {
    pages: FxHashMap<u64, Box<[u64; WORDS]>>,
}

/// Splits `range` at multiples of `unit`.
#[inline(always)]
pub(crate) fn split(range: Range<u64>, unit: u64) -> impl Iterator<Item = Range<u64>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let part = start..range.end.min((start | (unit - 1)).saturating_add(1));
        start = part.end;
        (!part.is_empty()).then_some(part)
    })
}

/// The word and the bits of a range within 64 aligned bytes.
#[inline(always)]
fn bits(range: &Range<u64>) -> (usize, u64) {
    (
        (range.start / 64) as usize % WORDS,
        (u64::MAX >> (64 - (range.end - range.start))) << (range.start % 64),
    )
}

/// Adds the runs of ones in `word`, whose first bit stands for `base`, joining those that touch.
#[inline]
fn add_runs(runs: &mut Vec<Range<u64>>, base: u64, mut word: u64) {
    while word != 0 {
        let first = word.trailing_zeros();
        let end = first + (word >> first).trailing_ones();
        word &= u64::MAX.unbounded_shl(end);
        match runs.last_mut() {
            Some(last) if last.end == base + u64::from(first) => last.end = base + u64::from(end),
            _ => runs.push(base + u64::from(first)..base + u64::from(end)),
        }
    }
}

impl ByteSet {
    #[inline]
    pub fn insert(&mut self, range: Range<u64>) {
        for part in split(range, PAGE) {
            let words = self.pages.entry(part.start / PAGE).or_insert_with(|| Box::new([0; WORDS]));
            split(part, 64).map(|piece| bits(&piece)).for_each(|(word, mask)| words[word] |= mask);
        }
    }

    pub fn remove(&mut self, range: Range<u64>) {
        let clear = |part: Range<u64>, words: &mut [u64; WORDS]| {
            split(part, 64).map(|piece| bits(&piece)).for_each(|(word, mask)| words[word] &= !mask);
        };
        if range.end.saturating_sub(range.start) / PAGE > self.pages.len() as u64 {
            for (page, words) in &mut self.pages {
                clear(range.start.max(page * PAGE)..range.end.min((page + 1) * PAGE), words);
            }
        } else {
            for part in split(range, PAGE) {
                self.pages
                    .get_mut(&(part.start / PAGE))
                    .into_iter()
                    .for_each(|words| clear(part.clone(), words));
            }
        }
    }

    /// Adds the parts of `range` that are not in the set to `gaps`.
    #[inline]
    pub fn gaps(&self, range: Range<u64>, gaps: &mut Vec<Range<u64>>) {
        for part in split(range, PAGE) {
            let words = self.pages.get(&(part.start / PAGE));
            for piece in split(part, 64) {
                let (word, mask) = bits(&piece);
                add_runs(gaps, piece.start & !63, mask & !words.map_or(0, |words| words[word]));
            }
        }
    }

    /// Moves every address into `other`.
    pub fn drain_into(&mut self, other: &mut Self) {
        for (page, words) in self.pages.drain() {
            let target = other.pages.entry(page).or_insert_with(|| Box::new([0; WORDS]));
            target.iter_mut().zip(words.iter()).for_each(|(to, from)| *to |= from);
        }
    }

    /// The set as ascending ranges, in groups that each lie within `unit` aligned bytes.
    pub fn groups(&self, unit: u64) -> Vec<Vec<Range<u64>>> {
        let mut pages: Vec<_> = self.pages.iter().collect();
        pages.sort_unstable_by_key(|(page, _)| **page);
        let groups = pages.chunk_by(|a, b| a.0 * PAGE / unit == b.0 * PAGE / unit).map(|pages| {
            let mut runs = Vec::new();
            for (page, words) in pages {
                (0..)
                    .zip(words.iter())
                    .for_each(|(index, &word)| add_runs(&mut runs, *page * PAGE + index * 64, word));
            }
            runs
        });
        groups.filter(|runs| !runs.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_array_of_flags() {
        const SIZE: u64 = 6 * PAGE;
        let mut random = fastrand::Rng::with_seed(5);
        let (mut set, mut flags) = (ByteSet::default(), vec![false; SIZE as usize]);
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
        assert!(
            set.groups(2 * PAGE)
                .into_iter()
                .flatten()
                .flatten()
                .eq((0..SIZE).filter(|&byte| flags[byte as usize]))
        );
    }
}
