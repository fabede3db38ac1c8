//! The window in the JSON trace-event format, which Perfetto opens.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::{Value, json};
use tickscope_traces::{FarCause, FarEvent};

use crate::kernel::analysis::Analysis;
use crate::kernel::chips::Chips;
use crate::kernel::findings::Dma;
use crate::kernel::timed_run::{TimedRun, far_cycles};
use crate::report::lanes::{Lanes, by_link, life, phases};

type Detail = (&'static str, Value);

/// An event's arguments.
macro_rules! details {
    ({ $($key:literal: $value:expr),* $(,)? }) => { vec![$(($key, json!($value))),*] };
}

fn write(chips: &[TimedRun<'_>], out: &mut impl Write) -> io::Result<()> {
    let report = chips[0].report;
    let clock = Clock::new(report.clock_ghz);
    let about =
        json!({ "program": report.program, "clock_ghz": report.clock_ghz, "time_stretch": clock.stretch });
    write!(out, r#"{{"displayTimeUnit":"ns","otherData":{about},"traceEvents":["#)?;
    let mut trace = Trace { out, clock, chip: None, group: 0, last_id: 0, line: b"\n".to_vec() };
    for run in chips {
        trace.chip = run.report.chip;
        trace_core(run, &mut trace)?;
        trace_units(run, &mut trace)?;
        trace_links(run, &mut trace)?;
        trace_far_memory(run, &mut trace)?;
        trace_scratchpad(run, &mut trace)?;
    }
    writeln!(out, "\n]}}")
}

impl Chips<'_> {
    /// Writes every event of every chip as a trace for <https://ui.perfetto.dev>.
    pub fn write_perfetto(&self, out: &mut impl Write) -> io::Result<()> {
        write(&self.timed_runs(), out)
    }
}

impl Analysis<'_> {
    /// Writes every event of the window as a trace for <https://ui.perfetto.dev>.
    pub fn write_perfetto(&self, out: &mut impl Write) -> io::Result<()> {
        write(&[self.timed_run()], out)
    }
}

fn trace_core(run: &TimedRun<'_>, trace: &mut Trace) -> io::Result<()> {
    trace.group("core")?;

    let track = trace.track("operators")?;
    for stretch in run.operator_stretches() {
        trace.slice(
            track,
            stretch.name,
            run.clipped(&stretch.cycles),
            details!({ "instructions": stretch.steps }),
        )?;
    }

    let track = trace.track("stalls")?;
    for wait in run.waits() {
        let source = run.label(wait.site);
        trace.slice(track, wait.stall.name(), run.clipped(&wait.cycles), details!({ "source": source }))?;
    }

    let track = trace.track("races")?;
    for race in &run.report.races {
        let details = details!({
            "source": race.spot.label(),
            "operation": race.operation.label(),
            "address": format!("{:#x}", race.address),
            "count": race.count,
            "text": race.text,
        });
        trace.instant(track, race.kind, race.cycle, details)?;
    }
    Ok(())
}

fn trace_units(run: &TimedRun<'_>, trace: &mut Trace) -> io::Result<()> {
    trace.group("units")?;

    let track = trace.track("matrix unit")?;
    for matrix in run.matrix_products() {
        let [m, n, k] = matrix.shape;
        let details = details!({
            "source": run.label(matrix.site),
            "macs": matrix.macs,
            "issue": run.reported(matrix.issue),
            "done": run.reported(matrix.done),
        });
        let held = run.reported(matrix.held.start)..run.reported(matrix.held.end);
        trace.slice(track, &format!("{m}x{n}x{k}"), held, details)?;
    }

    let track = trace.track("vector unit")?;
    for busy in run.vector_busy() {
        let busy = run.reported(busy.start)..run.reported(busy.end);
        trace.slice(track, "busy", busy, details!({}))?;
    }
    Ok(())
}

fn trace_links(run: &TimedRun<'_>, trace: &mut Trace) -> io::Result<()> {
    let dmas = by_link(&run.report.dmas);
    // A link can be busy with the warm-up's DMAs alone.
    for link in run.links() {
        let name = link.to_string();
        trace.group(&format!("DMAs {name}"))?;

        let track = trace.track("link")?;
        for transfer in run.transfers_on(link) {
            let busy = run.reported(transfer.moving.start)..run.reported(transfer.moving.end);
            let source = run.label(transfer.site);
            trace.slice(track, "moving", busy, details!({ "source": source, "bytes": transfer.bytes }))?;
        }

        let dmas = dmas.get(name.as_str()).map_or(&[][..], Vec::as_slice);
        let lanes = Lanes::new(dmas.iter().map(|dma| life(dma)));
        let tracks = trace.lanes(lanes.count)?;
        for (dma, lane) in dmas.iter().zip(lanes.lane_of) {
            trace.slice(tracks[lane], &format!("DMA {}", dma.spot.label()), life(dma), dma_details(dma))?;
            for (phase, cycles) in phases(dma) {
                trace.slice(tracks[lane], phase.label(), cycles, details!({}))?;
            }
        }
    }
    Ok(())
}

fn trace_far_memory(run: &TimedRun<'_>, trace: &mut Trace) -> io::Result<()> {
    let Some(far) = &run.report.far_memory else { return Ok(()) };
    trace.group(&format!("far memory ({})", far.design))?;
    let mut events: Vec<_> = run.far_events().iter().collect();
    events.sort_by_key(|event| event.start);
    let life = |event: &FarEvent| {
        let cycles = far_cycles(event);
        run.reported(cycles.start)..run.reported(cycles.end)
    };
    let lanes = Lanes::new(events.iter().map(|event| life(event)));
    let tracks = trace.lanes(lanes.count)?;
    for (event, lane) in events.into_iter().zip(lanes.lane_of) {
        let name = match event.cause {
            FarCause::Load => "load",
            FarCause::Store => "store",
            _ => "DMA",
        };
        let details = details!({
            "accesses": event.accesses,
            "misses": event.misses,
            "host_hits": event.host_hits,
            "fetched_bytes": event.fetched_bytes,
            "written_bytes": event.written_bytes,
        });
        trace.slice(tracks[lane], name, life(event), details)?;
    }
    Ok(())
}

fn trace_scratchpad(run: &TimedRun<'_>, trace: &mut Trace) -> io::Result<()> {
    trace.group("scratchpad")?;
    for change in &run.report.scratchpad.changes {
        trace.counter("free", change.cycle, change.free_pages)?;
        trace.counter("largest free", change.cycle, change.largest_free_pages)?;
    }
    for slice in &run.report.scratchpad.over_time {
        trace.counter("unused", slice.cycle, slice.unused_pages)?;
    }
    Ok(())
}

fn dma_details(dma: &Dma) -> Vec<Detail> {
    details!({
        "source": dma.spot.label(),
        "operator": dma.spot.operator,
        "id": dma.id,
        "bytes": dma.bytes,
        "base_stall": dma.base_stall,
        "transfer_stall": dma.transfer_stall,
        "slack": dma.slack,
        "waited_for": dma.wait.is_some(),
        "earliest_conservative": dma.earliest_conservative,
        "earliest_relaxed": dma.earliest_relaxed,
    })
}

/// Cycles as whole nanoseconds, the finest time that Perfetto keeps.
#[derive(Clone, Copy)]
struct Clock {
    /// Slows a clock above 1 GHz, whose cycles would otherwise share a nanosecond.
    stretch: u64,
    /// In 2^-32 ns, and at least 1 ns, so that distinct cycles have distinct times.
    period: u128,
}

impl Clock {
    fn new(ghz: f64) -> Self {
        let stretch = [1, 1_000].into_iter().find(|&stretch| stretch as f64 >= ghz).unwrap_or(1_000_000);
        Self { stretch, period: ((stretch as f64 / ghz).max(1.0) * (1u64 << 32) as f64).ceil() as u128 }
    }

    fn at(self, cycle: u64) -> u64 {
        u64::try_from(u128::from(cycle).saturating_mul(self.period) >> 32).unwrap_or(u64::MAX)
    }
}

/// Streams events. A group of tracks is the format's process, and a track is its thread.
struct Trace<'a> {
    out: &'a mut dyn Write,
    clock: Clock,
    chip: Option<u32>,
    group: usize,
    /// Groups and tracks share one series, as Perfetto takes a thread with a process's id for its main thread.
    last_id: usize,
    /// The next event, which starts with what separates it from the last.
    line: Vec<u8>,
}

impl Trace<'_> {
    /// Starts the group that later tracks and counters belong to.
    fn group(&mut self, name: &str) -> io::Result<()> {
        self.last_id += 1;
        self.group = self.last_id;
        let name = self.chip.map_or(name.to_owned(), |chip| format!("chip {chip} {name}"));
        let name = match self.clock.stretch {
            1 => name,
            stretch => format!("{name} (times x{stretch})"),
        };
        self.event('M', self.group, "process_name", &[], details!({ "name": name }))?;
        self.event('M', self.group, "process_sort_index", &[], details!({ "sort_index": self.group }))
    }

    fn track(&mut self, name: &str) -> io::Result<usize> {
        self.last_id += 1;
        self.event('M', self.last_id, "thread_name", &[], details!({ "name": name }))?;
        Ok(self.last_id)
    }

    fn lanes(&mut self, count: usize) -> io::Result<Vec<usize>> {
        // Padded, for viewers that sort tracks by name.
        let digits = count.to_string().len();
        (1..=count).map(|lane| self.track(&format!("lane {lane:0digits$}"))).collect()
    }

    /// An empty range, such as a part of the warm-up, is no slice.
    fn slice(
        &mut self,
        track: usize,
        name: &str,
        cycles: Range<u64>,
        mut details: Vec<Detail>,
    ) -> io::Result<()> {
        if cycles.is_empty() {
            return Ok(());
        }
        details.extend([("cycle", cycles.start.into()), ("cycles", (cycles.end - cycles.start).into())]);
        // Rounding both ends, and not the length, keeps neighbours from overlapping.
        let (start, end) = (self.clock.at(cycles.start), self.clock.at(cycles.end));
        self.event('X', track, name, &[("ts", start), ("dur", end - start)], details)
    }

    fn instant(&mut self, track: usize, name: &str, cycle: u64, details: Vec<Detail>) -> io::Result<()> {
        self.event('i', track, name, &[("ts", self.clock.at(cycle))], details)
    }

    fn counter(&mut self, name: &str, cycle: u64, pages: u64) -> io::Result<()> {
        self.event('C', self.group, name, &[("ts", self.clock.at(cycle))], details!({ "pages": pages }))
    }

    /// `times` are in nanoseconds. There are millions of events, so this avoids `write!`.
    fn event(
        &mut self,
        kind: char,
        track: usize,
        name: &str,
        times: &[(&str, u64)],
        details: Vec<Detail>,
    ) -> io::Result<()> {
        let (line, mut digits) = (&mut self.line, itoa::Buffer::new());
        let put = |line: &mut Vec<u8>, parts: &[&str]| {
            parts.iter().for_each(|part| line.extend_from_slice(part.as_bytes()))
        };
        put(line, &[r#"{"ph":""#, kind.encode_utf8(&mut [0; 4]), r#"","pid":"#, digits.format(self.group)]);
        put(
            line,
            &[
                r#","tid":"#,
                digits.format(track),
                if kind == 'i' { r#","s":"t","name":"# } else { r#","name":"# },
            ],
        );
        serde_json::to_writer(&mut *line, name)?;
        for (key, nanoseconds) in times {
            // The format's unit is the microsecond.
            put(line, &[",\"", key, "\":", digits.format(nanoseconds / 1000), "."]);
            put(line, &[&digits.format(1000 + nanoseconds % 1000)[1..]]);
        }
        put(line, &[r#","args":{"#]);
        for (index, (key, value)) in details.iter().enumerate() {
            put(line, &[if index == 0 { "\"" } else { ",\"" }, key, "\":"]);
            serde_json::to_writer(&mut *line, value)?;
        }
        put(line, &["}}"]);
        self.out.write_all(line)?;
        line.clear();
        put(line, &[",\n"]);
        Ok(())
    }
}
