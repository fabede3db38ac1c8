//! The DMA engine.

use tickscope_traces::{Footprint, Location, MemoryId, Operation, Queue, Span, Transfer, text};

use crate::chips::PeerCall;
use crate::exec::{Abort, Exec, Outcome};
use crate::memory::Protection;
use crate::{Cause, Memory, MemoryError, PAGE_BYTES};

const ID_SHIFT: u32 = 56;
const CHIP_SHIFT: u32 = 48;

pub(super) fn issue(c: &mut Exec<'_>, [rows, source_stride, destination_stride]: [u64; 3]) -> Outcome {
    let (id, length) = ((c.rs3() >> ID_SHIFT) as u8, c.rs3() % (1 << ID_SHIFT));
    let (source, read) = place(c, Span::strided(c.rs2(), length, rows, source_stride), Protection::READ)?;
    let (destination, written) =
        place(c, Span::strided(c.rs1(), length, rows, destination_stride), Protection::WRITE)?;
    let transfer = Transfer::new(Queue::Transfers(id.into()), read, written);
    if transfer.bytes >= Location::OFFSET_LIMIT {
        return Err(c.fault(
            Cause::LoadFault,
            source.start,
            format!("{rows} rows of {length} bytes are more than any memory holds"),
        ));
    }
    let least_pages = if destination.stride >= PAGE_BYTES { destination.ranges().len() as u64 } else { 0 };
    let least_bytes = (destination.ranges().len() as u64)
        .saturating_mul(destination.ranges().next().map_or(0, |row| row.end - row.start));
    if written.memory.local() != MemoryId::SCRATCHPAD
        && least_bytes.max(least_pages.saturating_mul(PAGE_BYTES)) > c.hart.memory.limit()
    {
        return Err(Abort::Exhausted(MemoryError::Exhausted(c.hart.memory.limit())));
    }
    let is_to_peer = read.memory.chip().or(written.memory.chip()).is_some();
    if is_to_peer && transfer.bytes > c.hart.memory.limit() {
        return Err(Abort::Exhausted(MemoryError::Exhausted(c.hart.memory.limit())));
    }
    c.announce(&Operation::Transfer(transfer))?;
    if is_to_peer {
        let [from, to] = [read, written].map(|side| side.memory.chip().unwrap_or(c.hart.config.chip));
        if !source.is_empty() {
            c.hart.call_peers(PeerCall::Copy { from: (from, source), to: (to, destination) });
        }
        return Ok(());
    }
    copy(&mut c.hart.memory, source, destination).map_err(|error| error.abort(Cause::StoreFault))
}

pub(super) fn barrier(c: &mut Exec<'_>) -> Outcome {
    c.announce(&Operation::Barrier)?;
    c.hart.barriers += 1;
    if c.hart.config.chips > 1 {
        c.hart.call_peers(PeerCall::Barrier);
    }
    Ok(())
}

pub(super) fn wait(c: &mut Exec<'_>) -> Outcome {
    // An id above 255 has nothing outstanding, which is no error.
    u8::try_from(c.rs1()).map_or(Ok(()), |id| c.announce(&Operation::Wait(Queue::Transfers(id.into()))))
}

/// One side of a transfer, as local addresses and as a footprint, if it lies within one memory.
fn place(c: &mut Exec<'_>, span: Span, needed: Protection) -> Outcome<(Span, Footprint)> {
    let (side, cause) = if needed == Protection::READ {
        ("source", Cause::LoadFault)
    } else {
        ("destination", Cause::StoreFault)
    };
    let mut local = span;
    local.start %= 1 << CHIP_SHIFT;
    let layout = c.hart.config.layout;
    let mut footprint = layout.footprint(local);
    let (own, chips) = (u64::from(c.hart.config.chip), u64::from(c.hart.config.chips));
    let peer = (span.start >> CHIP_SHIFT).checked_sub(1).filter(|&chip| chip != own);
    if let Some(chip) = peer.filter(|&chip| chip < chips) {
        footprint.memory = footprint.memory.on_chip(chip as u32);
    }
    if span.is_empty() {
        return Ok((local, footprint));
    }
    if let Some(chip) = peer.filter(|&chip| chip >= chips) {
        return Err(c.fault(
            cause,
            span.start,
            format!(
                "the {side} {:#x} is on chip {chip}, which does not exist (--chips is {chips})",
                span.start
            ),
        ));
    }
    let extent = local.extent();
    let borders = layout
        .regions()
        .into_iter()
        .filter(|(memory, _)| *memory != MemoryId::HBM)
        .flat_map(|(_, region)| [region.start, region.end]);
    let crossed = borders.filter(|&border| extent.start < border && border < extent.end).min();
    let denied = match c.hart.memory.check(extent.clone(), needed) {
        // What a peer has mapped is checked as the bytes move.
        _ if peer.is_some() => Some(Memory::END).filter(|&end| extent.end > end),
        Err(MemoryError::Denied(address)) => Some(address),
        _ => None,
    };
    let Some(address) = crossed.into_iter().chain(denied).min() else { return Ok((local, footprint)) };
    let shape = match span.rows {
        1 => text::counted(span.row_bytes, "byte"),
        rows => format!(
            "{} rows of {}, {} apart,",
            text::grouped(rows),
            text::counted(span.row_bytes, "byte"),
            text::grouped(span.stride)
        ),
    };
    let problem = if address == extent.start {
        format!("is in no memory that it may {}", if needed == Protection::READ { "read" } else { "write" })
    } else {
        format!("does not fit its memory ({}), which ends at {address:#x}", footprint.memory.name())
    };
    Err(c.fault(cause, address, format!("the {side}, {shape} at {:#x}, {problem}", span.start)))
}

/// Gives the result of reading every row and then writing each in order, but copies no byte that
/// a later row would overwrite. So the cost follows the destination's size, whatever the row count.
fn copy(memory: &mut Memory, source: Span, destination: Span) -> Result<(), MemoryError> {
    if source.is_empty() {
        return Ok(());
    }
    let last = source.rows - 1;
    let rows = (if destination.stride == 0 { last } else { 0 }..=last).map(|row| {
        let bytes = if row == last { source.row_bytes } else { source.row_bytes.min(destination.stride) };
        (source.start + row * source.stride, destination.start + row * destination.stride, bytes)
    });
    let (from, to) = (source.extent(), destination.extent());
    if from.end <= to.start || to.end <= from.start {
        return { rows }.try_for_each(|(from, to, bytes)| memory.copy(from, to, bytes));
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
        let row;
        (row, rest) = rest.split_at(bytes as usize);
        memory.store(to, row)?;
    }
    Ok(())
}
