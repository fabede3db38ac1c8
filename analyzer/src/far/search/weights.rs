//! Yang's binary search for the weights of interleaving, against the cycle-level device under the input's own load.

use tickscope_models::Far;
use tickscope_models::far::{Fidelity, Kind, PAGE_BYTES, Request, Simulation};

use super::survey::PAGE_LINES;
use super::{MIN_GAIN, Passes};
use crate::common::numbers::percent_figure;
use crate::far::{Error, ExperimentError, Planning};

/// In percent.
const STEP: u64 = 5;
const SAMPLE: usize = 1 << 16;
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
/// The sample is spread over so many pages for each socket, which stay in local memory.
const PAGES: u64 = 400;

pub(super) fn plan(
    far: &mut Far,
    given: Option<u64>,
    passes: &mut Passes<'_, '_>,
) -> Result<Planning, Error> {
    let mut planning = Planning::default();
    let fixed = given.or(Some(far.interleave.host_percent).filter(|&percent| percent > 0));
    let host_percent = match fixed {
        Some(percent) => percent,
        None => {
            let sample = sample(far, passes)?;
            let (found, gain) = search(|percent| elapsed_ns(far, percent, &sample))?;
            planning.notes.push(match found {
                100 => format!("interleave keeps every page in host DRAM, which {} requests in flight do not saturate.", far.in_flight),
                _ => format!(
                    "interleave keeps {found}% of the pages in host DRAM. With {} requests in flight, spread evenly and with no misses, \
                     that gives {} more throughput than host DRAM alone; only the cycle fidelity shows it.",
                    far.in_flight,
                    percent_figure(gain)
                ),
            });
            found
        }
    };
    (far.interleave.host_percent, planning.plan.host_percent) = (host_percent, Some(host_percent));
    planning.passes = passes.count;
    Ok(planning)
}

/// The input's last requests, with their kinds, sockets and dependencies.
fn sample(far: &Far, passes: &mut Passes<'_, '_>) -> Result<Vec<Request>, Error> {
    let mut sample = Vec::new();
    passes.each(|batch, _| {
        sample.extend_from_slice(&batch[batch.len().saturating_sub(SAMPLE)..]);
        sample.drain(..sample.len().saturating_sub(SAMPLE));
    })?;
    // The search needs a single minimum. The few pages of a short sample would fall unevenly at some weights.
    for request in &mut sample {
        let (sockets, turn) =
            (far.interleave.sockets, (request.line.wrapping_mul(GOLDEN_RATIO) >> 32) % PAGES);
        let page = turn * sockets + request.line / PAGE_LINES % sockets;
        request.line = page * PAGE_LINES + request.line % PAGE_LINES;
    }
    Ok(sample)
}

fn elapsed_ns(far: &Far, host_percent: u64, sample: &[Request]) -> Result<f64, Error> {
    let (mut far, pages) = (far.clone(), PAGES * far.interleave.sockets);
    (far.fidelity, far.local, far.interleave.host_percent) =
        (Fidelity::Cycle, pages * PAGE_BYTES, host_percent);
    let mut simulation = Simulation::new(&far, 1).map_err(ExperimentError::Design)?;
    simulation.run(&(0..pages).map(|page| Request::new(page * PAGE_LINES, Kind::Read)).collect::<Vec<_>>());
    simulation.end_warmup();
    simulation.run(sample);
    Ok(simulation.finish().elapsed_ns)
}

/// Algorithm 3. Returns the best percentage, and its gain in throughput over 100.
fn search(time: impl Fn(u64) -> Result<f64, Error>) -> Result<(u64, f64), Error> {
    let (mut low, mut high) = (1, 100 / STEP);
    while low < high {
        let middle = low.midpoint(high);
        if time(middle * STEP)? >= time((middle + 1) * STEP)? { low = middle + 1 } else { high = middle }
    }
    let gain = time(100)? / time(low * STEP)? - 1.0;
    Ok(if gain > MIN_GAIN { (low * STEP, gain) } else { (100, 0.0) })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_search_finds_where_two_loads_cross() {
        // Host DRAM is three times as fast, so both finish together at 75%: in 25 against 100 / 3.
        let (found, gain) = super::search(|x| Ok((x as f64 / 3.0).max(100.0 - x as f64))).unwrap();
        assert_eq!(found, 75);
        assert!((gain - 1.0 / 3.0).abs() < 1e-9);
    }
}
