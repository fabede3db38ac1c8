//! What a policy that sees the future, as Belady's does, is told of a trace.

use rustc_hash::FxHashMap;

/// For each of `keys`, the position at which it comes next, or all ones.
pub(crate) fn next_uses(keys: impl DoubleEndedIterator<Item = u64>) -> Vec<u32> {
    let mut later = FxHashMap::default();
    // Positions are counted from the end at first, since the length is not known.
    let mut next: Vec<u32> =
        (1..).zip(keys.rev()).map(|(back, key)| later.insert(key, back).unwrap_or(0)).collect();
    let count = next.len() as u32;
    next.reverse();
    next.iter_mut().for_each(|next| *next = if *next == 0 { u32::MAX } else { count - *next });
    next
}
