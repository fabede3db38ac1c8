//! Latency under load, measured on the cycle-level device as Intel's Memory Latency Checker does on a real one.
//!
//! Sixteen threads offer a load at a given bandwidth, while a probe keeps one random read in flight. Each point of
//! the curve is the bandwidth that gets through, and the probe's mean latency.

use serde::Serialize;

use super::cycle::{Flight, NEVER, Observer, System};
use super::parameters::Far;
use super::{Kind, LINE_BYTES, Request};
use crate::error::{MachineError, MachineErrorKind};

/// Each thread streams through a buffer to read and a buffer to write, a burst of lines at a time.
const THREADS: usize = 16;
const BURST_LINES: u64 = 4;
const BUFFER_LINES: u64 = (100 << 20) / LINE_BYTES;
/// The shares of the peak that are offered.
const LOADS: [f64; 17] =
    [0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95];
/// A point is measured over this many of the probe's reads.
const PROBES: u64 = 1500;
/// A probe that is far slower than the load would take too long over that, so this many lines end it too.
const MAX_LINES: u64 = 1_500_000;
/// The warm-up is so many times as short as the measurement.
const WARMUP_DIVISOR: u64 = 10;
/// The tenant that tells the probe's reads from the load.
const PROBE_TENANT: u8 = 1;

/// One point of a loaded-latency curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LoadedLatency {
    /// The bandwidth of all reads and writes together.
    pub gb_per_s: f64,
    /// The mean latency of a thread that has one read in flight.
    pub latency_ns: f64,
}

/// The curve from an idle device to a saturated one, when the share `reads` of the load's lines are read.
pub fn loaded_latency(far: &Far, reads: f64) -> Result<Vec<LoadedLatency>, MachineError> {
    if !(0.0..=1.0).contains(&reads) {
        return Err(MachineError::new(MachineErrorKind::InvalidReadShare { reads }));
    }
    let peak = measure(far, reads, f64::INFINITY)?;
    let mut points = Vec::new();
    for load in LOADS {
        points.push(measure(far, reads, load * peak.gb_per_s)?);
    }
    points.push(peak);
    Ok(points)
}

/// Counts what completes.
#[derive(Default)]
struct Meter {
    lines: u64,
    probes: u64,
    probe_cycles: u64,
    /// Whether the probe's read is in flight.
    is_probing: bool,
}

impl Meter {
    /// Whether it has seen enough for a measurement, divided by `divisor`.
    fn has_seen(&self, divisor: u64) -> bool {
        self.probes >= PROBES / divisor || (self.probes > 0 && self.lines >= MAX_LINES / divisor)
    }
}

impl Observer for Meter {
    fn completed(&mut self, flight: &Flight) {
        self.lines += u64::from(flight.request.kind.is_demand());
        if flight.tenant == PROBE_TENANT {
            self.probes += 1;
            self.is_probing = false;
            self.probe_cycles += flight.done - flight.issued;
        }
    }
}

/// The threads that make the load. One at a time sends a burst.
struct Load {
    /// For each thread, the last line in its buffer to read, and in its buffer to write.
    cursors: [[u64; 2]; THREADS],
    /// The mean time from one burst to the next.
    burst_cycles: f64,
    /// The current burst: when it may start, its thread, and the lines that are left of it.
    due: f64,
    thread: usize,
    lines_left: u64,
    /// The share of the lines that are read, and the fraction of a read that is still owed to that.
    reads: f64,
    owed_reads: f64,
}

impl Load {
    fn new(burst_cycles: f64, reads: f64, random: &mut fastrand::Rng) -> Self {
        let cursors = std::array::from_fn(|_| [random.u64(..BUFFER_LINES), random.u64(..BUFFER_LINES)]);
        Self {
            cursors,
            burst_cycles,
            due: burst_cycles,
            thread: 0,
            lines_left: BURST_LINES,
            reads,
            owed_reads: 0.0,
        }
    }

    fn next_request(&mut self, random: &mut fastrand::Rng) -> Request {
        self.owed_reads += self.reads;
        let writes = self.owed_reads < 1.0;
        if !writes {
            self.owed_reads -= 1.0;
        }
        let buffer = 2 * self.thread + usize::from(writes);
        let cursor = &mut self.cursors[self.thread][usize::from(writes)];
        *cursor = (*cursor + 1) % BUFFER_LINES;
        let line = buffer as u64 * BUFFER_LINES + *cursor;

        self.lines_left -= 1;
        if self.lines_left == 0 {
            // The threads keep no common time, so their bursts arrive at random.
            self.due -= self.burst_cycles * (1.0 - random.f64()).ln();
            self.thread = random.usize(..THREADS);
            self.lines_left = BURST_LINES;
        }
        Request::new(line, if writes { Kind::Write } else { Kind::Read })
    }
}

/// A random read in the probe's own buffer, which lies after those of the threads.
fn probe_request(random: &mut fastrand::Rng) -> Request {
    let line = 2 * THREADS as u64 * BUFFER_LINES + random.u64(..BUFFER_LINES);
    Request { tenant: PROBE_TENANT, ..Request::new(line, Kind::Read) }
}

fn measure(far: &Far, reads: f64, offered_gb_per_s: f64) -> Result<LoadedLatency, MachineError> {
    let mut model = far.design.functional_model(far, far.local)?;
    // The probe has a core, and so a place in flight, of its own.
    let mut system = System::new(far, &model, 1, far.in_flight + 1);
    let mut random = fastrand::Rng::with_seed(1);
    let burst_cycles = (BURST_LINES * LINE_BYTES) as f64 / offered_gb_per_s * far.clock_ghz;
    let mut load = Load::new(burst_cycles, reads, &mut random);
    let mut meter = Meter::default();
    let mut warmup_end = None;
    while !meter.has_seen(1) {
        let request = if !meter.is_probing {
            meter.is_probing = true;
            probe_request(&mut random)
        } else if system.outstanding(0) as u64 > far.in_flight {
            system.step(NEVER, &mut meter);
            continue;
        } else if load.due > system.now as f64 {
            system.step(load.due.ceil() as u64, &mut meter);
            continue;
        } else {
            load.next_request(&mut random)
        };
        system.issue(0, &request, model.decide(&request), &mut meter);
        system.issue_background(0, &mut model, &mut meter);
        if warmup_end.is_none() && meter.has_seen(WARMUP_DIVISOR) {
            warmup_end = Some(system.now);
            meter = Meter { is_probing: meter.is_probing, ..Meter::default() };
        }
    }
    let elapsed_ns = system.clock.ns(system.now - warmup_end.unwrap_or_default());
    Ok(LoadedLatency {
        gb_per_s: (meter.lines * LINE_BYTES) as f64 / elapsed_ns,
        latency_ns: system.clock.ns(meter.probe_cycles) / meter.probes as f64,
    })
}
