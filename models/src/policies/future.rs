//! What a policy that sees the future, as Belady's does, is told of a trace.

use rustc_hash::FxHashMap;

/// Stands for the next use of a key that never comes again.
pub(crate) const NO_NEXT_USE: u32 = u32::MAX;

/// For each of `keys`, the position at which it comes next, or [`NO_NEXT_USE`].
///
/// The keys A, B, A, A give 2, none, 3 and none.
pub(crate) fn next_uses(keys: impl DoubleEndedIterator<Item = u64>) -> Vec<u32> {
    // The length is not known at first, so positions are counted from the end: from 1, with 0 for none.
    let mut seen_at = FxHashMap::default();
    let backwards = (1..).zip(keys.rev());
    let mut next_uses: Vec<u32> =
        backwards.map(|(from_end, key)| seen_at.insert(key, from_end).unwrap_or(0)).collect();
    next_uses.reverse();
    let count = next_uses.len() as u32;
    for next in &mut next_uses {
        *next = if *next == 0 { NO_NEXT_USE } else { count - *next };
    }
    next_uses
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_key_points_to_its_next_use() {
        assert_eq!(next_uses([7, 8, 7, 7].into_iter()), [2, NO_NEXT_USE, 3, NO_NEXT_USE]);
    }
}
