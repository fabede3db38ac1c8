//! How busy each unit and link is over time.

use std::io;
use std::ops::Range;

use tickscope_traces::FarEvent;
use tickscope_traces::internal::Cycle;

use super::chart::{Axis, Chart, area, scale};
use super::markup::{Out, Swatch, legend, note, section, share};
use super::profile::{column_time, is_coarse, means, weighted_means};
use crate::common::numbers::figure;
use crate::kernel::timed_run::{TimedRun, far_cycles};

const HEIGHT: f64 = 36.0;

pub(super) fn write(out: Out, run: &TimedRun<'_>, axis: &Axis) -> io::Result<()> {
    let overall = &run.report.utilization;
    let busy = |spans: &mut dyn Iterator<Item = Range<Cycle>>| {
        let shares = means(axis, spans.map(|cycles| run.clipped(&cycles)));
        area("busy", &shares, 1.0, HEIGHT) + &scale("0", "100%", HEIGHT)
    };
    let mean = |busy: f64| format!("{} busy", share(busy));
    let mut chart = Chart::new(axis);

    // Instructions are taken in stretches that are far shorter than a column.
    let shift = (run.report.cycles >> 14).max(1).ilog2();
    let stretches = run.issue_stretches(shift).map(|stretch| {
        let length = stretch.cycles.end - stretch.cycles.start;
        (run.clipped(&stretch.cycles), stretch.scalar_steps as f64 / length as f64)
    });
    let marks = area("busy", &weighted_means(axis, stretches), 1.0, HEIGHT) + &scale("0", "100%", HEIGHT);
    chart.row("scalar unit", &mean(overall.scalar), HEIGHT, &marks);

    chart.row("vector unit", &mean(overall.vector), HEIGHT, &busy(&mut run.vector_busy()));

    let useful = run.matrix_products().map(|matrix| {
        let capacity = (matrix.held.end - matrix.held.start) as f64 * run.peak_macs();
        (run.clipped(&matrix.held), matrix.macs as f64 / capacity)
    });
    let mut held = run.matrix_products().map(|matrix| matrix.held);
    let marks = busy(&mut held) + &area("useful", &weighted_means(axis, useful), 1.0, HEIGHT);
    let detail = format!("{} held, {} useful", share(overall.mxu), share(overall.mxu_useful));
    chart.row("matrix unit", &detail, HEIGHT, &marks);

    let mut links: Vec<_> = run.links().map(|link| (link.to_string(), link)).collect();
    links.sort();
    for (name, link) in links {
        let marks = busy(&mut run.transfers_on(link).map(|transfer| transfer.moving));
        chart.row(&name, &mean(overall.links.get(&name).copied().unwrap_or_default()), HEIGHT, &marks);
    }

    if let Some(far) = &run.report.far_memory {
        // A store takes no time, but its misses show.
        let per_cycle = |count: fn(&FarEvent) -> u64| {
            let spread = run.far_events().iter().map(|event| {
                let cycles = far_cycles(event);
                (run.clipped(&cycles), count(event) as f64 / (cycles.end - cycles.start).max(1) as f64)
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
            let per_microsecond = 1e3 * run.machine.core.clock_ghz;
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
