//! Which bursts on a data bus are booked.

use std::collections::VecDeque;

const WORD_BITS: u64 = u64::BITS as u64;

/// A bit for each burst from the present on, which is set if the burst is taken. Bursts are numbered from time 0.
///
/// The ranges of the DRAM keys keep it small.
#[derive(Clone, Default)]
pub(super) struct Calendar {
    /// How many words before the first of `words` have been forgotten.
    first_word: u64,
    words: VecDeque<u64>,
    end: u64,
}

impl Calendar {
    /// The burst just past the last one that is taken.
    #[inline]
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Drops the words that lie wholly before `burst`. No earlier burst may be asked for afterwards.
    #[inline]
    pub fn forget_before(&mut self, burst: u64) {
        let past_words = (burst / WORD_BITS).saturating_sub(self.first_word);
        self.words.drain(..self.words.len().min(past_words as usize));
        self.first_word += past_words;
    }

    #[inline]
    fn word_of(&mut self, burst: u64) -> &mut u64 {
        let index = (burst / WORD_BITS - self.first_word) as usize;
        if self.words.len() <= index {
            self.words.resize(index + 1, 0);
        }
        &mut self.words[index]
    }

    /// Takes the first free burst from `burst` on, and returns it.
    #[inline]
    pub fn take_first(&mut self, mut burst: u64) -> u64 {
        loop {
            let word = self.word_of(burst);
            let bit = burst % WORD_BITS;
            let taken = u64::from((*word >> bit).trailing_ones());
            burst += taken;
            if bit + taken < WORD_BITS {
                *word |= 1 << (burst % WORD_BITS);
                self.end = self.end.max(burst + 1);
                return burst;
            }
        }
    }

    /// Takes every burst from `burst` up to `end`, whether or not it is free.
    #[inline]
    pub fn take_all(&mut self, mut burst: u64, end: u64) {
        while burst < end {
            let bit = burst % WORD_BITS;
            let count = (end - burst).min(WORD_BITS - bit);
            *self.word_of(burst) |= (u64::MAX >> (WORD_BITS - count)) << bit;
            burst += count;
        }
        self.end = self.end.max(end);
    }
}
