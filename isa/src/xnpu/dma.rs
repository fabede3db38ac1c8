//! The DMA engine.

use std::ops::Range;

use tickscope_traces::{Footprint, Location, MemoryId, Operation, Queue, Span, Transfer, text};

use super::{DMA_DESTINATION_STRIDE, DMA_ROWS, DMA_SOURCE_STRIDE};
use crate::chips::{ChipSpan, PeerCall};
use crate::exec::{Abort, Exec, ExecResult};
use crate::memory::Protection;
use crate::{Cause, Hart, Memory, MemoryError, PAGE_BYTES};

/// rs3 has a transfer's id from this bit on, and a row's length below it.
const ID_SHIFT: u32 = 56;
/// From this bit on, an address has 1 more than its chip's number, or 0 for the hart's own chip.
const CHIP_SHIFT: u32 = 48;

/// How many rows a transfer has, and the bytes from one to the next on each side.
pub(super) struct Rows {
    count: u64,
    source_stride: u64,
    destination_stride: u64,
}

impl Rows {
    pub const ONE: Self = Self { count: 1, source_stride: 0, destination_stride: 0 };

    /// The rows that the CSRs describe.
    pub fn configured(hart: &Hart) -> Self {
        Self {
            count: hart.get(DMA_ROWS),
            source_stride: hart.get(DMA_SOURCE_STRIDE),
            destination_stride: hart.get(DMA_DESTINATION_STRIDE),
        }
    }
}

/// Copies `rows` from the address in rs2 to that in rs1.
pub(super) fn issue(c: &mut Exec<'_>, rows: Rows) -> ExecResult {
    let id = (c.rs3() >> ID_SHIFT) as u8;
    let length = c.rs3() % (1 << ID_SHIFT);
    let source = Span::strided(c.rs2(), length, rows.count, rows.source_stride);
    let destination = Span::strided(c.rs1(), length, rows.count, rows.destination_stride);
    let (source, read) = place(c, source, Protection::READ)?;
    let (destination, written) = place(c, destination, Protection::WRITE)?;
    let transfer = Transfer::new(Queue::Transfers(id.into()), read, written);
    if transfer.bytes >= Location::OFFSET_LIMIT {
        let problem = format!("{} rows of {length} bytes are more than any memory holds", rows.count);
        return Err(c.fault(Cause::LoadFault, source.start, problem));
    }

    let limit = c.hart.memory.limit();
    let involves_peer = read.memory.chip().is_some() || written.memory.chip().is_some();
    let fills_memory =
        written.memory.local() != MemoryId::SCRATCHPAD && min_bytes_touched(destination) > limit;
    // A copy between chips stages all of its bytes.
    if fills_memory || (involves_peer && transfer.bytes > limit) {
        return Err(Abort::Exhausted(MemoryError::Exhausted(limit)));
    }

    c.announce(&Operation::Transfer(transfer))?;
    if !involves_peer {
        return copy(&mut c.hart.memory, source, destination).map_err(|error| error.abort(Cause::StoreFault));
    }
    if !source.is_empty() {
        let own = c.hart.config.chip;
        let from = ChipSpan { chip: read.memory.chip().unwrap_or(own), span: source };
        let to = ChipSpan { chip: written.memory.chip().unwrap_or(own), span: destination };
        c.hart.call_peers(PeerCall::Copy { from, to });
    }
    Ok(())
}

/// A lower bound on the guest memory that writing `span` takes. Rows a page or more apart take a page each.
fn min_bytes_touched(span: Span) -> u64 {
    let ranges = span.ranges().len() as u64;
    let range_bytes = span.ranges().next().map_or(0, |range| range.end - range.start);
    let page_bytes = if span.stride >= PAGE_BYTES { PAGE_BYTES } else { 0 };
    ranges.saturating_mul(range_bytes.max(page_bytes))
}

pub(super) fn barrier(c: &mut Exec<'_>) -> ExecResult {
    c.announce(&Operation::Barrier)?;
    c.hart.barriers += 1;
    if c.hart.config.chips > 1 {
        c.hart.call_peers(PeerCall::Barrier);
    }
    Ok(())
}

pub(super) fn wait(c: &mut Exec<'_>) -> ExecResult {
    // An id above 255 has nothing outstanding, which is no error.
    let Ok(id) = u8::try_from(c.rs1()) else { return Ok(()) };
    c.announce(&Operation::Wait(Queue::Transfers(id.into())))
}

/// One side of a transfer, as local addresses and as a footprint, if it lies within one memory.
fn place(c: &mut Exec<'_>, span: Span, needed: Protection) -> ExecResult<(Span, Footprint)> {
    let is_source = needed == Protection::READ;
    let side = if is_source { "source" } else { "destination" };
    let cause = if is_source { Cause::LoadFault } else { Cause::StoreFault };
    let mut local = span;
    local.start %= 1 << CHIP_SHIFT;
    let layout = c.hart.config.layout;
    let mut footprint = layout.footprint(local);
    let own = u64::from(c.hart.config.chip);
    let chips = u64::from(c.hart.config.chips);
    let peer = (span.start >> CHIP_SHIFT).checked_sub(1).filter(|&chip| chip != own);
    if let Some(chip) = peer.filter(|&chip| chip < chips) {
        footprint.memory = footprint.memory.on_chip(chip as u32);
    }
    if span.is_empty() {
        return Ok((local, footprint));
    }
    if let Some(chip) = peer.filter(|&chip| chip >= chips) {
        let problem = format!(
            "the {side} {:#x} is on chip {chip}, which does not exist (--chips is {chips})",
            span.start
        );
        return Err(c.fault(cause, span.start, problem));
    }
    let extent = local.extent();
    let Some(address) = first_unusable(c.hart, extent.clone(), needed, peer.is_some()) else {
        return Ok((local, footprint));
    };
    let problem = if address == extent.start {
        format!("is in no memory that it may {}", if is_source { "read" } else { "write" })
    } else {
        format!("does not fit its memory ({}), which ends at {address:#x}", footprint.memory.name())
    };
    let detail = format!("the {side}, {} at {:#x}, {problem}", describe_shape(span), span.start);
    Err(c.fault(cause, address, detail))
}

/// The first address of `extent` that is denied, or at which it crosses into another memory.
fn first_unusable(hart: &Hart, extent: Range<u64>, needed: Protection, is_on_peer: bool) -> Option<u64> {
    let regions = hart.config.layout.regions().into_iter().filter(|(memory, _)| *memory != MemoryId::HBM);
    let borders = regions.flat_map(|(_, region)| [region.start, region.end]);
    let crossed = borders.filter(|&border| extent.start < border && border < extent.end);
    let denied = if is_on_peer {
        // What a peer has mapped is checked as the bytes move.
        (extent.end > Memory::END).then_some(Memory::END)
    } else if let Err(MemoryError::Denied(address)) = hart.memory.check(extent.clone(), needed) {
        Some(address)
    } else {
        None
    };
    crossed.chain(denied).min()
}

fn describe_shape(span: Span) -> String {
    let row = text::counted(span.row_bytes, "byte");
    if span.rows == 1 {
        return row;
    }
    format!("{} rows of {row}, {} apart,", text::grouped(span.rows), text::grouped(span.stride))
}

/// Gives the result of reading every row and then writing each in order, but copies no byte that
/// a later row would overwrite. So the cost follows the destination's size, whatever the row count.
fn copy(memory: &mut Memory, source: Span, destination: Span) -> Result<(), MemoryError> {
    if source.is_empty() {
        return Ok(());
    }
    let last = source.rows - 1;
    let first = if destination.stride == 0 { last } else { 0 };
    let rows = (first..=last).map(|row| {
        let bytes = if row == last { source.row_bytes } else { source.row_bytes.min(destination.stride) };
        (source.start + row * source.stride, destination.start + row * destination.stride, bytes)
    });
    let read = source.extent();
    let written = destination.extent();
    if read.end <= written.start || written.end <= read.start {
        for (from, to, bytes) in rows {
            memory.copy(from, to, bytes)?;
        }
        return Ok(());
    }
    let mut staged = Vec::new();
    for (from, _, bytes) in rows.clone() {
        let start = staged.len();
        staged.try_reserve(bytes as usize).map_err(|_| MemoryError::Exhausted(start as u64))?;
        staged.resize(start + bytes as usize, 0);
        memory.read(from, &mut staged[start..])?;
    }
    let mut rest = staged.as_slice();
    for (_, to, bytes) in rows {
        let (row, later_rows) = rest.split_at(bytes as usize);
        memory.store(to, row)?;
        rest = later_rows;
    }
    Ok(())
}
