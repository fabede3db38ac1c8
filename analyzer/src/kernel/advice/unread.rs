//! Drop pages that are fetched and never read.

use std::ops::Range;

use tickscope_traces::text::size;
use tickscope_traces::{MemoryId, Span, Transfer};

use super::groups::{changeable, grouped, subject};
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::range_map::{gaps, joined, length};
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    let fetches = changeable(facts)
        .filter(|dma| dma.transfer.destination.memory == MemoryId::SCRATCHPAD && dma.transfer.bytes > 0);
    grouped(fetches, |dma| facts.place(dma.step)).iter().filter_map(|line| for_line(facts, line)).collect()
}

fn for_line(facts: &Facts<'_>, line: &[DmaJob<'_>]) -> Option<Suggestion> {
    let (mut plan, mut needless, mut changed) = (RewritePlan::default(), Vec::new(), Vec::new());
    let (mut dropped, mut conditional, mut example) = (0u64, false, None);
    let is_dead = |dma: &DmaJob<'_>| {
        facts.is_whole || facts.liveness.fates[dma.job].overwritten_bytes >= dma.transfer.bytes
    };
    // An engineer changes a line for all its rounds, so a page stays if any round of that shape reads it.
    for rounds in grouped(line.iter().copied(), |dma| {
        (dma.transfer.destination.span.row_bytes, dma.transfer.destination.span.rows)
    }) {
        let relative = |dma: &DmaJob<'_>, pages: &Range<u64>| {
            let start = dma.transfer.destination.span.start;
            (pages.start * PAGE_BYTES).saturating_sub(start)..pages.end * PAGE_BYTES - start
        };
        let read = joined(
            rounds
                .iter()
                .flat_map(|dma| {
                    facts.liveness.fates[dma.job].read_pages.iter().map(move |pages| relative(dma, pages))
                })
                .collect(),
        );
        for dma in &rounds {
            // Data that the window ends on is most likely read next, if the earlier rounds' was.
            let is_unread =
                facts.liveness.fates[dma.job].read_pages.is_empty() && (is_dead(dma) || read.is_empty());
            if is_unread {
                needless.push(*dma);
                dropped = dropped.saturating_add(dma.transfer.bytes);
            } else if let Some(smaller) = trimmed(dma.transfer, &read) {
                dropped = dropped.saturating_add(dma.transfer.bytes - smaller.bytes);
                example.get_or_insert((smaller.bytes, dma.transfer.bytes, read[0].start));
                plan.replaced.push((dma.step, smaller, dma.wait));
            } else {
                continue;
            }
            conditional |= !is_dead(dma);
            changed.push(*dma);
        }
    }
    let (step, dmas) = (changed.first()?.step, subject(facts, changed.iter().map(|dma| dma.step)));
    plan.remove(facts, &needless);
    let text = match example {
        Some((kept, whole, from)) => format!(
            "Shrink {dmas} from {} to the {} that is read, which starts at byte {from}: {} in all is never read",
            size(whole),
            size(kept),
            size(dropped)
        ),
        None => format!("Drop {dmas}: those {} are never read", size(dropped)),
    };
    Some(Suggestion {
        kind: Kind::DropUnread,
        step,
        instances: changed.len(),
        promise: super::cost(&changed),
        conditional,
        text,
        plan,
        ..Suggestion::default()
    })
}

/// `transfer` with only the bytes that land in `read`, as offsets from its destination's start.
/// Its footprints lose their unread ends, and keep any holes.
fn trimmed(transfer: &Transfer, read: &[Range<u64>]) -> Option<Transfer> {
    let Span { row_bytes, rows, stride, .. } = transfer.destination.span;
    let (first, end) = (read.first()?.start, read.last()?.end);
    let unread: u64 = Span::strided(0, row_bytes, rows, stride)
        .ranges()
        .flat_map(|row| gaps(row, read))
        .map(|gap| length(&gap))
        .sum();
    if unread == 0 || (rows > 1 && stride < row_bytes) {
        return None;
    }
    let mut smaller = transfer.clone();
    // A file may give fewer bytes than the footprint has.
    smaller.bytes = smaller.bytes.checked_sub(unread)?;
    for span in [&mut smaller.source.span, &mut smaller.destination.span] {
        *span = if rows == 1 {
            Span::contiguous(span.start + first, end.min(row_bytes).saturating_sub(first))
        } else {
            let kept = first / stride..end.div_ceil(stride).min(rows);
            Span::strided(
                span.start + kept.start * span.stride,
                row_bytes,
                kept.end.saturating_sub(kept.start),
                span.stride,
            )
        };
    }
    Some(smaller)
}
