//! Chooses how many pages in a hundred stay in host DRAM, by Yang's binary search.
//!
//! The device is slower than host DRAM, but under enough load it adds its bandwidth. So the time for a load first
//! falls and then rises as the host's share grows. The search times a sample of the input on the cycle-level device
//! at two neighbouring shares, and goes on in the half that slopes down.
//!
//! Say that a load takes 100 in the device alone, and a third of that in host DRAM alone. With x% in host DRAM it
//! takes the longer of x / 3 and 100 − x. The search compares 50 with 55, 75 with 80, 65 with 70 and 70 with 75, and
//! ends at 75%. That takes 25, and so gives a third more throughput than host DRAM alone.

use crate::error::MachineError;
use crate::far::figures::percent_figure;
use crate::far::parameters::Far;
use crate::far::planning::{MIN_GAIN, PlanningContext, PlanningError, SearchOutcome};
use crate::far::{Fidelity, Kind, PAGE_BYTES, Request, Simulation};
use crate::memory::PAGE_LINES;

/// The shares that are tried are multiples of this.
const STEP_PERCENT: u64 = 5;
const SAMPLE_REQUESTS: usize = 1 << 16;
/// The sample is spread over so many pages for each socket, which stay in local memory.
const PAGES_PER_SOCKET: u64 = 400;
/// The multiplier of Fibonacci hashing.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Takes the share from the given plan, or else from the key, or else searches for it.
pub(super) fn plan(far: &mut Far, context: &mut PlanningContext<'_>) -> Result<SearchOutcome, PlanningError> {
    let mut outcome = SearchOutcome::default();
    if let Some(given) = context.given().and_then(|choices| choices.host_percent) {
        far.interleave.host_percent = given;
    } else if far.interleave.host_percent == 0 {
        let sample = sample(far, context)?;
        let best = search(|host_percent| elapsed_ns(far, host_percent, &sample))?;
        outcome.notes.push(best.describe(far.in_flight));
        far.interleave.host_percent = best.host_percent;
    }
    outcome.choices.host_percent = Some(far.interleave.host_percent);
    Ok(outcome)
}

/// What the search finds.
struct BestShare {
    host_percent: u64,
    /// The share by which the throughput exceeds that of host DRAM alone.
    gain: f64,
}

impl BestShare {
    fn describe(&self, in_flight: u64) -> String {
        if self.host_percent == 100 {
            return format!(
                "interleave keeps every page in host DRAM, which {in_flight} requests in flight do not saturate."
            );
        }
        format!(
            "interleave keeps {}% of the pages in host DRAM. With {in_flight} requests in flight, spread evenly \
             and with no misses, that gives {} more throughput than host DRAM alone; only the cycle fidelity shows it.",
            self.host_percent,
            percent_figure(self.gain)
        )
    }
}

/// The input's last requests, with their kinds, sockets and dependencies, but moved to other pages.
fn sample(far: &Far, context: &mut PlanningContext<'_>) -> Result<Vec<Request>, PlanningError> {
    let mut sample = Vec::new();
    context.pass(&mut |batch, _| {
        sample.extend_from_slice(&batch[batch.len().saturating_sub(SAMPLE_REQUESTS)..]);
        sample.drain(..sample.len().saturating_sub(SAMPLE_REQUESTS));
    })?;
    // The search needs a single minimum. The few pages of a short sample would fall unevenly at some weights.
    let sockets = far.interleave.sockets;
    for request in &mut sample {
        let socket = request.line / PAGE_LINES % sockets;
        let page_in_socket = (request.line.wrapping_mul(GOLDEN_RATIO) >> 32) % PAGES_PER_SOCKET;
        let page = page_in_socket * sockets + socket;
        request.line = page * PAGE_LINES + request.line % PAGE_LINES;
    }
    Ok(sample)
}

/// How long `sample` takes at the `cycle` fidelity, once all its pages are in local memory.
fn elapsed_ns(far: &Far, host_percent: u64, sample: &[Request]) -> Result<f64, MachineError> {
    let pages = PAGES_PER_SOCKET * far.interleave.sockets;
    let mut far = far.clone();
    far.fidelity = Fidelity::Cycle;
    far.local = pages * PAGE_BYTES;
    far.interleave.host_percent = host_percent;

    let warmup: Vec<_> = (0..pages).map(|page| Request::new(page * PAGE_LINES, Kind::Read)).collect();
    let mut simulation = Simulation::new(&far, 1)?;
    simulation.run(&warmup);
    simulation.end_warmup();
    simulation.run(sample);
    Ok(simulation.finish().elapsed_ns)
}

/// Yang's algorithm 3, where `time` gives the load's time with so many percent in host DRAM.
fn search(time: impl Fn(u64) -> Result<f64, MachineError>) -> Result<BestShare, MachineError> {
    let mut low = 1;
    let mut high = 100 / STEP_PERCENT;
    while low < high {
        let middle = low.midpoint(high);
        if time(middle * STEP_PERCENT)? >= time((middle + 1) * STEP_PERCENT)? {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    let host_percent = low * STEP_PERCENT;
    let gain = time(100)? / time(host_percent)? - 1.0;
    if gain > MIN_GAIN {
        Ok(BestShare { host_percent, gain })
    } else {
        Ok(BestShare { host_percent: 100, gain: 0.0 })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_search_finds_where_two_loads_cross() {
        // Host DRAM is three times as fast, so both finish together at 75%: in 25 against 100 / 3.
        let best = super::search(|x| Ok((x as f64 / 3.0).max(100.0 - x as f64))).unwrap();
        assert_eq!(best.host_percent, 75);
        assert!((best.gain - 1.0 / 3.0).abs() < 1e-9);
    }
}
