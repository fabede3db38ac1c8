//! Drop unread: shrink or remove the fetches of pages that are never read.

use std::ops::Range;

use tickscope_traces::text::size;
use tickscope_traces::{MemoryId, Span, Transfer};

use crate::common::sort::group_by_key;
use crate::kernel::advice::groups::{by_line, changeable, steps_of, total_cost};
use crate::kernel::advice::plan::{Replacement, RewritePlan};
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::subject;
use crate::kernel::base::range_map::{gaps, joined, length};
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::bytes_of;

/// One suggestion for each line that fetches more than is read.
pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    let is_fetch =
        |dma: &DmaJob<'_>| dma.transfer.destination.memory == MemoryId::SCRATCHPAD && dma.transfer.bytes > 0;
    let lines = by_line(facts, changeable(facts).filter(is_fetch).collect());
    lines.into_iter().filter_map(|line| for_line(facts, line)).collect()
}

/// How the first of the fetches that shrink does so, which the text gives as an example.
struct Shrink {
    from_bytes: u64,
    to_bytes: u64,
    first_read_byte: u64,
}

fn for_line(facts: &Facts<'_>, line: Vec<DmaJob<'_>>) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut changed = Vec::new();
    let mut removed = Vec::new();
    let mut dropped_bytes = 0u64;
    let mut example = None;
    // An engineer changes a line for all its rounds, so a page stays if any round of that shape reads it.
    let shape =
        |dma: &DmaJob<'_>| (dma.transfer.destination.span.row_bytes, dma.transfer.destination.span.rows);
    for rounds in group_by_key(line, shape) {
        let read = read_in_any_round(facts, &rounds);
        for dma in rounds {
            let from_bytes = dma.transfer.bytes;
            let is_unread = facts.liveness.outputs[dma.job].read_pages.is_empty();
            // Data that the window ends on is most likely read next, if the earlier rounds' was.
            let to_bytes = if is_unread && (is_known_dead(facts, &dma) || read.is_empty()) {
                removed.push(dma);
                0
            } else if let Some(smaller) = trimmed(dma.transfer, &read) {
                let to_bytes = smaller.bytes;
                example.get_or_insert(Shrink { from_bytes, to_bytes, first_read_byte: read[0].start });
                plan.replacements.push(Replacement { step: dma.step, transfer: smaller, wait: dma.wait });
                to_bytes
            } else {
                continue;
            };
            dropped_bytes = dropped_bytes.saturating_add(from_bytes - to_bytes);
            changed.push(dma);
        }
    }
    let step = changed.first()?.step;
    plan.remove(facts, &removed);

    let dmas = subject(facts, &steps_of(&changed));
    let dropped = size(dropped_bytes);
    let text = match example {
        Some(Shrink { from_bytes, to_bytes, first_read_byte }) => format!(
            "Shrink {dmas} from {} to the {} that is read, which starts at byte {first_read_byte}: {dropped} in \
             all is never read",
            size(from_bytes),
            size(to_bytes),
        ),
        None => format!("Drop {dmas}: those {dropped} are never read"),
    };
    Some(Suggestion {
        kind: Kind::DropUnread,
        step,
        instances: changed.len(),
        potential: total_cost(&changed),
        conditional: changed.iter().any(|dma| !is_known_dead(facts, dma)),
        text,
        plan,
        ..Suggestion::default()
    })
}

/// Whether nothing after the window can read what `dma` fetches.
fn is_known_dead(facts: &Facts<'_>, dma: &DmaJob<'_>) -> bool {
    facts.is_whole || facts.liveness.outputs[dma.job].overwritten_bytes >= dma.transfer.bytes
}

/// The bytes of the pages that are read, in order, as offsets from the start of each round's destination.
fn read_in_any_round(facts: &Facts<'_>, rounds: &[DmaJob<'_>]) -> Vec<Range<u64>> {
    let mut read = Vec::new();
    for dma in rounds {
        let start = dma.transfer.destination.span.start;
        for pages in &facts.liveness.outputs[dma.job].read_pages {
            let bytes = bytes_of(pages);
            read.push(bytes.start.saturating_sub(start)..bytes.end - start);
        }
    }
    joined(read)
}

/// `transfer` with only the bytes that land in `read`, or `None` if it cannot be made smaller.
/// Its footprints lose their unread ends, and keep any holes.
fn trimmed(transfer: &Transfer, read: &[Range<u64>]) -> Option<Transfer> {
    let Span { row_bytes, rows, stride, .. } = transfer.destination.span;
    let first_read = read.first()?.start;
    let end_of_reads = read.last()?.end;
    let unread = Span::strided(0, row_bytes, rows, stride).ranges().flat_map(|row| gaps(row, read));
    let unread_bytes: u64 = unread.map(|gap| length(&gap)).sum();
    let rows_overlap = rows > 1 && stride < row_bytes;
    if unread_bytes == 0 || rows_overlap {
        return None;
    }

    let mut smaller = transfer.clone();
    // A file may give fewer bytes than the footprint has.
    smaller.bytes = smaller.bytes.checked_sub(unread_bytes)?;
    for span in [&mut smaller.source.span, &mut smaller.destination.span] {
        *span = if rows == 1 {
            let kept_bytes = end_of_reads.min(row_bytes).saturating_sub(first_read);
            Span::contiguous(span.start + first_read, kept_bytes)
        } else {
            let first_row = first_read / stride;
            let kept_rows = end_of_reads.div_ceil(stride).min(rows).saturating_sub(first_row);
            Span::strided(span.start + first_row * span.stride, row_bytes, kept_rows, span.stride)
        };
    }
    Some(smaller)
}
