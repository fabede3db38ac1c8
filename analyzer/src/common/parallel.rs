//! Parallel calls that are cheap to compile.
//!
//! Rayon compiles its scheduling again for each closure and each chain of iterators. These functions
//! share one copy, which calls through `dyn`. They suit tasks that each take a microsecond or more.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

/// Runs both closures, in parallel if a thread is free, as [`rayon::join`] does.
pub(crate) fn join<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    let mut result_a = None;
    let mut result_b = None;
    join_boxed(Box::new(|| result_a = Some(a())), Box::new(|| result_b = Some(b())));
    result_a.zip(result_b).expect("both closures have run")
}

/// Applies `task` to each item in parallel, and returns the results in the items' order.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new(Slot { item: Some(item), result: None }));
    }
    for_each_index(slots.len(), &|index| {
        let mut slot = slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        slot.result = slot.item.take().map(&task);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        let slot = slot.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.push(slot.result.expect("every task has run"));
    }
    results
}

/// One task of [`map`]. Only one thread ever locks it.
struct Slot<T, R> {
    item: Option<T>,
    result: Option<R>,
}

type Task<'a> = Box<dyn FnOnce() + Send + 'a>;

#[inline(never)]
fn join_boxed(a: Task<'_>, b: Task<'_>) {
    rayon::join(a, b);
}

/// Any thread may take any one index, since tasks can differ widely in length.
#[inline(never)]
fn for_each_index(len: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..len).into_par_iter().with_max_len(1).for_each(task);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        assert_eq!(join(|| 1, || "two"), (1, "two"));
        assert_eq!(map(0..5, |n| n * n), [0, 1, 4, 9, 16]);
    }
}
