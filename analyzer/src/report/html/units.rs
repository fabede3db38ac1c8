//! How busy each unit and link is over time.

use std::io;
use std::ops::Range;

use tickscope_traces::FarEvent;

use super::chart::{Axis, Chart, area, scale};
use super::markup::{Out, Swatch, legend, note, section, share};
use super::profile::{column_time, is_coarse, means, weighted_means};
use crate::far::verdict::figure;
use crate::kernel::analysis::Analysis;
use crate::kernel::timing::utilization::peak_macs;

const HEIGHT: f64 = 36.0;

pub(super) fn write(out: Out, analysis: &Analysis, axis: &Axis) -> io::Result<()> {
    let (timeline, overall) = (&analysis.timeline, &analysis.report.utilization);
    let busy = |spans: &mut dyn Iterator<Item = Range<u64>>| {
        let shares = means(axis, spans.map(|cycles| timeline.clipped(&cycles)));
        area("busy", &shares, 1.0, HEIGHT) + &scale("0", "100%", HEIGHT)
    };
    let mean = |busy: f64| format!("{} busy", share(busy));
    let mut chart = Chart::new(axis);

    // Instructions are taken in runs that are far shorter than a column.
    let (stream, mut next) = (&analysis.metrics.stream, timeline.first_step);
    let shift = (analysis.report.cycles >> 14).max(1).ilog2();
    let runs = timeline.issues[next..].chunk_by(|a, b| a >> shift == b >> shift).map(|run| {
        let (cycles, steps) = (run[0]..run[run.len() - 1] + 1, &stream.steps[next..][..run.len()]);
        next += run.len();
        let scalar = steps.iter().filter(|step| !stream.sites[step.site()].class.is_vector()).count();
        (timeline.clipped(&cycles), scalar as f64 / (cycles.end - cycles.start) as f64)
    });
    let marks = area("busy", &weighted_means(axis, runs), 1.0, HEIGHT) + &scale("0", "100%", HEIGHT);
    chart.row("scalar unit", &mean(overall.scalar), HEIGHT, &marks);

    chart.row("vector unit", &mean(overall.vector), HEIGHT, &busy(&mut timeline.vector_busy.iter().cloned()));

    let held = timeline.matrices.iter().map(|matrix| matrix.timing.start..matrix.timing.release);
    let useful = held.clone().zip(&timeline.matrices).map(|(held, matrix)| {
        let capacity = (held.end - held.start) as f64 * peak_macs(analysis.machine);
        (timeline.clipped(&held), matrix.macs as f64 / capacity)
    });
    let marks = busy(&mut held.clone()) + &area("useful", &weighted_means(axis, useful), 1.0, HEIGHT);
    let detail = format!("{} held, {} useful", share(overall.mxu), share(overall.mxu_useful));
    chart.row("matrix unit", &detail, HEIGHT, &marks);

    let mut links: Vec<_> =
        timeline.total().links.into_iter().map(|(link, _)| (link.to_string(), link)).collect();
    links.sort();
    for (name, link) in links {
        let transfers = timeline.transfers.iter().filter(|transfer| transfer.link == link);
        let marks = busy(&mut transfers.map(|transfer| transfer.timing.start..transfer.timing.done));
        chart.row(&name, &mean(overall.links.get(&name).copied().unwrap_or_default()), HEIGHT, &marks);
    }

    if let Some(far) = &analysis.report.far_memory {
        // A store takes no time, but its misses show.
        let per_cycle = |count: fn(&FarEvent) -> u64| {
            let spread = timeline.far_events.iter().map(|event| {
                let cycles = event.start..event.done.max(event.start.saturating_add(1));
                (timeline.clipped(&cycles), count(event) as f64 / (cycles.end - cycles.start).max(1) as f64)
            });
            weighted_means(axis, spread)
        };
        let mut row = |name: &str, detail: &str, values: Vec<f64>| {
            let most = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            let marks = area("busy", &values, most, HEIGHT) + &scale("0", &figure(most), HEIGHT);
            chart.row(name, detail, HEIGHT, &marks);
        };
        row("far accesses", "in flight", per_cycle(|event| event.latency));
        if far.misses > 0 {
            let per_microsecond = 1e3 * analysis.machine.core.clock_ghz;
            let misses = per_cycle(|event| event.misses).into_iter().map(|rate| rate * per_microsecond);
            row("far misses", "each µs", misses.collect());
        }
    }

    section(out, "Utilization", |out| {
        let useful = "useful multiply-accumulates, as a share of the array's peak";
        legend(out, &[(Swatch::Area("busy"), "busy or held"), (Swatch::Area("useful"), useful)])?;
        chart.write(out, "Utilization of each unit and link over time")?;
        if is_coarse(axis) {
            note(out, format!("Each column is a mean over {}.", column_time(axis)))
        } else {
            Ok(())
        }
    })
}
