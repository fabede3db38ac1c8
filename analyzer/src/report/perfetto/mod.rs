//! The window in the JSON trace-event format, which Perfetto opens.
//!
//! This file says which tracks there are and what is on them. [`writer`] knows the format.

mod clock;
mod writer;

use std::io::{self, Write};
use std::ops::Range;

use tickscope_traces::internal::Cycle;
use tickscope_traces::{FarCause, FarEvent};

use self::writer::Value::{Flag, Number, Text};
use self::writer::{TraceWriter, TrackId};
use crate::kernel::analysis::Analysis;
use crate::kernel::chips::Chips;
use crate::kernel::findings::Dma;
use crate::kernel::timed_run::{TimedRun, far_cycles};
use crate::report::lanes::{Lanes, by_link, life, phases};

impl Chips<'_> {
    /// Writes every event of every chip as a trace for <https://ui.perfetto.dev>.
    pub fn write_perfetto(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, &self.timed_runs())
    }
}

impl Analysis<'_> {
    /// Writes every event of the window as a trace for <https://ui.perfetto.dev>.
    pub fn write_perfetto(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, &[self.timed_run()])
    }
}

fn write(out: &mut dyn Write, chips: &[TimedRun<'_>]) -> io::Result<()> {
    let first = chips[0].report;
    let mut trace = TraceWriter::start(out, &first.program, first.clock_ghz)?;
    for run in chips {
        trace.set_chip(run.report.chip);
        write_core(&mut trace, run)?;
        write_units(&mut trace, run)?;
        write_links(&mut trace, run)?;
        write_far_memory(&mut trace, run)?;
        write_scratchpad(&mut trace, run)?;
    }
    trace.finish()
}

/// `cycles` counted from the end of the warm-up. What runs past the window's end is kept.
fn reported(run: &TimedRun<'_>, cycles: Range<Cycle>) -> Range<u64> {
    run.reported(cycles.start)..run.reported(cycles.end)
}

fn write_core(trace: &mut TraceWriter, run: &TimedRun<'_>) -> io::Result<()> {
    trace.start_group("core")?;

    let track = trace.add_track("operators")?;
    for stretch in run.operator_stretches() {
        let arguments = [("instructions", Number(stretch.steps as u64))];
        trace.slice(track, stretch.name, run.clipped(&stretch.cycles), &arguments)?;
    }

    let track = trace.add_track("stalls")?;
    for wait in run.waits() {
        let source = run.label(wait.site);
        trace.slice(track, wait.stall.name(), run.clipped(&wait.cycles), &[("source", Text(&source))])?;
    }

    let track = trace.add_track("races")?;
    for race in &run.report.races {
        let arguments = [
            ("source", Text(&race.spot.label())),
            ("operation", Text(&race.operation.label())),
            ("address", Text(&format!("{:#x}", race.address))),
            ("count", Number(race.count)),
            ("text", Text(&race.text)),
        ];
        trace.instant(track, race.kind, race.cycle, &arguments)?;
    }
    Ok(())
}

fn write_units(trace: &mut TraceWriter, run: &TimedRun<'_>) -> io::Result<()> {
    trace.start_group("units")?;

    let track = trace.add_track("matrix unit")?;
    for matrix in run.matrix_products() {
        let [m, n, k] = matrix.shape;
        let arguments = [
            ("source", Text(&run.label(matrix.site))),
            ("macs", Number(matrix.macs)),
            ("issue", Number(run.reported(matrix.issue))),
            ("done", Number(run.reported(matrix.done))),
        ];
        trace.slice(track, &format!("{m}x{n}x{k}"), reported(run, matrix.held), &arguments)?;
    }

    let track = trace.add_track("vector unit")?;
    for busy in run.vector_busy() {
        trace.slice(track, "busy", reported(run, busy), &[])?;
    }
    Ok(())
}

fn write_links(trace: &mut TraceWriter, run: &TimedRun<'_>) -> io::Result<()> {
    let dmas_by_link = by_link(&run.report.dmas);
    for link in run.links() {
        let name = link.to_string();
        trace.start_group(&format!("DMAs {name}"))?;

        let track = trace.add_track("link")?;
        for transfer in run.transfers_on(link) {
            let arguments = [("source", Text(&run.label(transfer.site))), ("bytes", Number(transfer.bytes))];
            trace.slice(track, "moving", reported(run, transfer.moving), &arguments)?;
        }

        // A link can be busy with the warm-up's DMAs alone.
        let Some(dmas) = dmas_by_link.get(name.as_str()) else { continue };
        let lanes = Lanes::new(dmas.iter().map(|dma| life(dma)));
        let tracks = trace.add_lanes(lanes.count)?;
        for (dma, lane) in dmas.iter().zip(lanes.lane_of) {
            write_dma(trace, tracks[lane], dma)?;
        }
    }
    Ok(())
}

/// A slice for its life, with one for each of its phases nested in it.
fn write_dma(trace: &mut TraceWriter, track: TrackId, dma: &Dma) -> io::Result<()> {
    let source = dma.spot.label();
    let arguments = [
        ("source", Text(&source)),
        ("operator", Text(&dma.spot.operator)),
        ("id", Number(dma.id.into())),
        ("bytes", Number(dma.bytes)),
        ("base_stall", Number(dma.base_stall)),
        ("transfer_stall", Number(dma.transfer_stall)),
        ("slack", Number(dma.slack)),
        ("waited_for", Flag(dma.wait.is_some())),
        ("earliest_conservative", Number(dma.earliest_conservative)),
        ("earliest_relaxed", Number(dma.earliest_relaxed)),
    ];
    trace.slice(track, &format!("DMA {source}"), life(dma), &arguments)?;
    for (phase, cycles) in phases(dma) {
        trace.slice(track, phase.label(), cycles, &[])?;
    }
    Ok(())
}

fn write_far_memory(trace: &mut TraceWriter, run: &TimedRun<'_>) -> io::Result<()> {
    let Some(far) = &run.report.far_memory else { return Ok(()) };
    trace.start_group(&format!("far memory ({})", far.design))?;
    let mut events: Vec<&FarEvent> = run.far_events().iter().collect();
    events.sort_by_key(|event| event.start);
    let cycles_of = |event: &FarEvent| reported(run, far_cycles(event));
    let lanes = Lanes::new(events.iter().map(|event| cycles_of(event)));
    let tracks = trace.add_lanes(lanes.count)?;
    for (event, lane) in events.into_iter().zip(lanes.lane_of) {
        let name = match event.cause {
            FarCause::Load => "load",
            FarCause::Store => "store",
            _ => "DMA",
        };
        let arguments = [
            ("accesses", Number(event.accesses)),
            ("misses", Number(event.misses)),
            ("host_hits", Number(event.host_hits)),
            ("fetched_bytes", Number(event.fetched_bytes)),
            ("written_bytes", Number(event.written_bytes)),
        ];
        trace.slice(tracks[lane], name, cycles_of(event), &arguments)?;
    }
    Ok(())
}

fn write_scratchpad(trace: &mut TraceWriter, run: &TimedRun<'_>) -> io::Result<()> {
    trace.start_group("scratchpad")?;
    for change in &run.report.scratchpad.changes {
        trace.counter("free", change.cycle, change.free_pages)?;
        trace.counter("largest free", change.cycle, change.largest_free_pages)?;
    }
    for slice in &run.report.scratchpad.over_time {
        trace.counter("unused", slice.cycle, slice.unused_pages)?;
    }
    Ok(())
}
