//! Latency under load, measured on the cycle-level device as Intel's Memory Latency Checker does on a real one.

use serde::Serialize;

use super::cycle::{Flight, Observer, System};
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
/// A point is measured over this many of the probe's reads, after a tenth as many.
const PROBES: u64 = 1500;
/// A probe that is far slower than the load would take too long over that, so this many lines end it too.
const MAX_LINES: u64 = 1_500_000;
const PROBE_TENANT: u8 = 1;

/// One point of a loaded-latency curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LoadedLatency {
    /// All reads and writes.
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
    let points = LOADS.iter().map(|load| measure(far, reads, load * peak.gb_per_s));
    points.chain([Ok(peak)]).collect()
}

#[derive(Default)]
struct Meter {
    lines: u64,
    probes: u64,
    probe_cycles: u64,
    is_probing: bool,
}

impl Meter {
    /// Whether it has seen one of `parts` parts of a measurement.
    fn has_seen(&self, parts: u64) -> bool {
        self.probes >= PROBES / parts || (self.probes > 0 && self.lines >= MAX_LINES / parts)
    }
}

impl Observer for Meter {
    fn completed(&mut self, flight: &Flight) {
        self.lines += u64::from(flight.request.kind.is_demand());
        if flight.tenant == PROBE_TENANT {
            (self.probes, self.is_probing) = (self.probes + 1, false);
            self.probe_cycles += flight.done - flight.issued;
        }
    }
}

fn measure(far: &Far, reads: f64, offered_gb_per_s: f64) -> Result<LoadedLatency, MachineError> {
    let mut model = far.design.functional_model(far, far.local)?;
    // The probe has a core, and so a place in flight, of its own.
    let mut system = System::new(far, &model, 1, far.in_flight + 1);
    let mut random = fastrand::Rng::with_seed(1);
    let mut cursors: [[u64; 2]; THREADS] =
        std::array::from_fn(|_| [(); 2].map(|()| random.u64(..BUFFER_LINES)));
    let burst_cycles = (BURST_LINES * LINE_BYTES) as f64 / offered_gb_per_s * far.clock_ghz;
    let (mut due, mut thread, mut left, mut owed_reads) = (burst_cycles, 0, BURST_LINES, 0.0);
    let (mut meter, mut start) = (Meter::default(), None);
    while !meter.has_seen(1) {
        let request = if !meter.is_probing {
            meter.is_probing = true;
            let line = 2 * THREADS as u64 * BUFFER_LINES + random.u64(..BUFFER_LINES);
            Request { tenant: PROBE_TENANT, ..Request::new(line, Kind::Read) }
        } else if system.outstanding(0) as u64 > far.in_flight {
            system.step(u64::MAX, &mut meter);
            continue;
        } else if due > system.now as f64 {
            system.step(due.ceil() as u64, &mut meter);
            continue;
        } else {
            owed_reads += reads;
            let writes = owed_reads < 1.0;
            owed_reads -= f64::from(!writes);
            let cursor = &mut cursors[thread][usize::from(writes)];
            *cursor = (*cursor + 1) % BUFFER_LINES;
            let line = (2 * thread + usize::from(writes)) as u64 * BUFFER_LINES + *cursor;
            left -= 1;
            if left == 0 {
                // The threads keep no common time, so their bursts arrive at random.
                due -= burst_cycles * (1.0 - random.f64()).ln();
                (thread, left) = (random.usize(..THREADS), BURST_LINES);
            }
            Request::new(line, if writes { Kind::Write } else { Kind::Read })
        };
        system.issue(0, &request, model.decide(&request), &mut meter);
        system.issue_background(0, &mut model, &mut meter);
        if start.is_none() && meter.has_seen(10) {
            (start, meter) = (Some(system.now), Meter { is_probing: meter.is_probing, ..Meter::default() });
        }
    }
    Ok(LoadedLatency {
        gb_per_s: (meter.lines * LINE_BYTES) as f64 / system.clock.ns(system.now - start.unwrap_or_default()),
        latency_ns: system.clock.ns(meter.probe_cycles) / meter.probes as f64,
    })
}
