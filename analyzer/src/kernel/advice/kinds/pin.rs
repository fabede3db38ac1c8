//! Pin: keep in the scratchpad what is fetched again unchanged.
//!
//! A line's fetches go in, and a plan comes out that drops those that repeat an earlier one. If the data is
//! still where the repeat would put it, the repeat is simply dropped. If it has been overwritten, the data
//! gets a place of its own, and all its readers are relocated there.
//!
//! Here a loop fetches two tiles of 1 KiB in turn into one buffer, waits, and loads from it:
//!
//! ```text
//! fetch, wait, load   tile   goes to                 its fetch
//! steps 0, 1, 2       A      extra bytes 0..1024     stays
//! steps 3, 4, 5       B      extra bytes 1024..2048  stays
//! steps 6, 7, 8       A      extra bytes 0..1024     is dropped, with its wait
//! steps 9, 10, 11     B      extra bytes 1024..2048  is dropped, with its wait
//! ```
//!
//! Had it fetched A four times, the last three would be dropped, and the plan would take no extra space.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tickscope_traces::MemoryId;

use crate::common::sort::{ColdSort, group_by_key};
use crate::kernel::advice::groups::{by_line, changeable, steps_of, total_cost, total_stall};
use crate::kernel::advice::plan::{Relocation, RewritePlan};
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::subject;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::{joined, length};
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

/// For each fetch whose data is still where it goes, the fetch that put it there.
type Resident = FxHashMap<StepIndex, StepIndex>;

/// Suggestions for the lines that stall the longest, of which no more than `max_lines` are pinned.
pub(super) fn suggest(facts: &Facts<'_>, max_lines: usize) -> Vec<Suggestion> {
    let fetches: Vec<_> = changeable(facts).filter(is_awaited_fetch).collect();
    let resident = find_resident(facts, &fetches);
    let mut lines = by_line(facts, fetches);
    lines.cold_sort_by_cached_key(|line| Reverse(total_stall(line)));

    let mut suggestions = Vec::new();
    let mut in_place = Vec::new();
    for pin in lines.iter().filter_map(|line| Pin::of_line(facts, line, &resident)).take(max_lines) {
        if pin.plan.extra_bytes > 0 {
            suggestions.push(pin.into_suggestion(facts));
        } else {
            in_place.push(pin);
        }
    }
    // Those that take no room are one edit to their function.
    for pins in group_by_key(in_place, |pin| facts.source_location(pin.repeats[0].step).operator) {
        let mut all = Pin::default();
        for pin in pins {
            all.plan.owned.extend(pin.plan.owned);
            all.plan.claims.extend(pin.plan.claims);
            all.repeats.extend(pin.repeats);
        }
        suggestions.push(all.into_suggestion(facts));
    }
    suggestions
}

fn is_awaited_fetch(dma: &DmaJob<'_>) -> bool {
    dma.transfer.destination.memory == MemoryId::SCRATCHPAD
        && dma.transfer.source.memory != MemoryId::SCRATCHPAD
        && dma.transfer.bytes > 0
        && dma.needed != StepIndex::NEVER
}

fn find_resident(facts: &Facts<'_>, fetches: &[DmaJob<'_>]) -> Resident {
    let mut latest_alike = FxHashMap::default();
    let mut resident = Resident::default();
    for dma in fetches {
        if let Some(earlier) = latest_alike.insert((dma.transfer.source, dma.transfer.destination), dma)
            && is_unchanged(facts, earlier, dma)
            && facts.liveness.outputs[earlier.job].first_overwrite == Some(dma.step)
        {
            resident.insert(dma.step, earlier.step);
        }
    }
    resident
}

/// Whether `first` is over by the time of `again`, and nothing has written their source since `first`.
fn is_unchanged(facts: &Facts<'_>, first: &DmaJob<'_>, again: &DmaJob<'_>) -> bool {
    let last_writer = facts.dependencies.hazards[again.job].sources.last();
    first.needed < again.step && last_writer.is_none_or(|&writer| writer < first.step)
}

/// Where some data is kept, and the fetches that this makes needless.
#[derive(Default)]
struct Pin<'a> {
    plan: RewritePlan,
    repeats: Vec<DmaJob<'a>>,
}

impl<'a> Pin<'a> {
    /// Returns `None` if none of the fetches of `line` can be dropped.
    fn of_line(facts: &Facts<'_>, line: &[DmaJob<'a>], resident: &Resident) -> Option<Self> {
        let source_of = |dma: &DmaJob<'_>| {
            let source = dma.transfer.source;
            (source.start(), source.span.row_bytes, source.span.rows, source.span.stride)
        };
        let mut pin = Self::default();
        // The search for free space is slow, so it is done once for the line, and only if needed.
        let mut room = None;
        for same_source in group_by_key(line.iter().copied(), source_of) {
            for copies in same_source.chunk_by(|first, again| is_unchanged(facts, first, again)) {
                let bytes = copies[0].transfer.bytes.next_multiple_of(PAGE_BYTES);
                let is_overwritten = copies[1..].iter().any(|dma| !resident.contains_key(&dma.step));
                let gets_own_place = is_overwritten
                    && copies.iter().all(|dma| can_relocate(facts, dma))
                    && pin.plan.extra_bytes + bytes
                        <= *room.get_or_insert_with(|| largest_free(facts, line, copies));
                if gets_own_place {
                    pin.keep_in_own_place(facts, copies, bytes);
                } else {
                    pin.keep_in_place(facts, copies, resident);
                }
            }
        }
        if pin.repeats.is_empty() { None } else { Some(pin) }
    }

    /// Relocates `copies`, which all fetch the same data, to `bytes` of extra space, and drops all but the first.
    fn keep_in_own_place(&mut self, facts: &Facts<'_>, copies: &[DmaJob<'a>], bytes: u64) {
        for dma in copies {
            let last_use = facts.liveness.outputs[dma.job].last_read.unwrap_or(dma.step);
            self.plan.relocations.push(Relocation {
                steps: dma.step..last_use + 1,
                offsets: dma.transfer.destination.span.extent(),
                to: self.plan.extra_bytes,
            });
            self.plan.owned.push(dma.step);
        }
        self.plan.extra_bytes += bytes;
        self.repeats.extend(&copies[1..]);
    }

    /// Drops those of `copies` whose data is still there.
    fn keep_in_place(&mut self, facts: &Facts<'_>, copies: &[DmaJob<'a>], resident: &Resident) {
        for dma in copies {
            let Some(&earlier) = resident.get(&dma.step) else { continue };
            // This line's fetches before `copies` may have been relocated, and then leave no data here.
            let may_be_relocated = earlier < copies[0].step && facts.place(earlier) == facts.place(dma.step);
            if !may_be_relocated {
                self.plan.owned.extend([dma.step, earlier]);
                self.plan.claims.push(dma.transfer.destination.span.extent());
                self.repeats.push(*dma);
            }
        }
    }

    fn into_suggestion(self, facts: &Facts<'_>) -> Suggestion {
        let Self { mut plan, mut repeats } = self;
        repeats.cold_sort_by_key(|dma| dma.step);
        plan.claims = joined(plan.claims);
        plan.remove(facts, &repeats);
        let how = if plan.extra_bytes == 0 {
            "the data is already there and unchanged, so fetch it only the first time"
        } else {
            "the data was fetched before and is unchanged, so keep each piece in a place of its own"
        };
        Suggestion {
            kind: Kind::Pin,
            step: repeats[0].step,
            instances: repeats.len(),
            potential: total_cost(&repeats),
            text: format!("Pin, and drop {}: {how}", subject(facts, &steps_of(&repeats))),
            plan,
            ..Suggestion::default()
        }
    }
}

/// The bytes of the largest run that is free from the line's first fetch until its last one and `copies`
/// are done with.
fn largest_free(facts: &Facts<'_>, line: &[DmaJob<'_>], copies: &[DmaJob<'_>]) -> u64 {
    let last = &line[line.len() - 1];
    let last_reads = copies.iter().chain([last]).filter_map(|dma| facts.liveness.outputs[dma.job].last_read);
    let last_use = last_reads.fold(last.needed, StepIndex::max);
    let steps = line[0].step..last_use + 1;
    let free = facts.liveness.free_during(&steps, facts.machine.layout.scratchpad_bytes, &[]);
    free.iter().map(length).max().unwrap_or(0)
}

/// Whether a fetch's readers could read it anywhere else just as well.
fn can_relocate(facts: &Facts<'_>, dma: &DmaJob<'_>) -> bool {
    let output = &facts.liveness.outputs[dma.job];
    let span = dma.transfer.destination.span;
    let is_one_piece = span.is_contiguous() && length(&span.extent()) == dma.transfer.bytes;
    let is_read_by_macro = output.last_read.is_some_and(|reader| facts.is_unrolled(reader));
    let is_changed_while_read = match (output.first_overwrite, output.last_read) {
        (Some(overwrite), Some(last_read)) => overwrite <= last_read,
        _ => false,
    };
    is_one_piece && !output.is_mixed && !is_read_by_macro && !is_changed_while_read
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::advice::schedule::Schedule;
    use crate::kernel::example::{Example, X5, numbers};

    fn assert_pins(tiles: [u64; 4], extra_bytes: u64, order: &[usize]) {
        let mut example = Example::default();
        for tile in tiles {
            example.go_to(0).fetch(1024 * tile, 0..1024).wait().load(0, X5);
        }
        example.check(|facts| {
            let plan = &suggest(facts, 1)[0].plan;
            assert_eq!(plan.extra_bytes, extra_bytes);
            assert_eq!(numbers(&Schedule::new(facts, &[plan]).unwrap().order), order);
        });
    }

    #[test]
    fn the_worked_example() {
        assert_pins([0, 1, 0, 1], 2048, &[0, 1, 2, 3, 4, 5, 8, 11]);
        assert_pins([0, 0, 0, 0], 0, &[0, 1, 2, 5, 8, 11]);
    }
}
