//! How busy each unit and link is over time.

use maud::{Markup, html};
use tickscope_traces::FarEvent;

use super::chart::{Axis, Chart, area, scale};
use super::columns::{column_time, is_coarse, means, weighted_means};
use super::markup::{Swatch, legend, note, section, whole_percent};
use crate::common::numbers::figure;
use crate::common::sort::ColdSort;
use crate::kernel::findings::FarMemory;
use crate::kernel::timed_run::{TimedRun, far_cycles};

const HEIGHT: f64 = 36.0;
/// Instructions are counted in about this many stretches, so that each is far shorter than a column.
const ISSUE_STRETCHES: u64 = 1 << 14;

pub(super) fn utilization(run: &TimedRun<'_>, axis: &Axis) -> Markup {
    let mut chart = Chart::new(axis);
    add_scalar_unit(&mut chart, run);
    add_vector_unit(&mut chart, run);
    add_matrix_unit(&mut chart, run);
    add_links(&mut chart, run);
    if let Some(far) = &run.report.far_memory {
        add_far_memory(&mut chart, run, far);
    }
    let entries = [
        Swatch::Area.entry("busy", "busy or held"),
        Swatch::Area.entry("useful", "useful multiply-accumulates, as a share of the array's peak"),
    ];
    let body = html! {
        (legend(&entries))
        (chart.finish("Utilization of each unit and link over time"))
        @if is_coarse(axis) {
            (note(&format!("Each column is a mean over {}.", column_time(axis))))
        }
    };
    section("Utilization", body)
}

/// The area under each column's share of busy cycles, with its scale.
fn busy_area(shares: &[f64]) -> Markup {
    html! { (area("busy", shares, 1.0, HEIGHT)) (scale("0", "100%", HEIGHT)) }
}

fn add_busy_row(chart: &mut Chart, name: &str, overall_share: f64, shares: &[f64]) {
    chart.add_row(name, &format!("{} busy", whole_percent(overall_share)), HEIGHT, busy_area(shares));
}

fn add_scalar_unit(chart: &mut Chart, run: &TimedRun<'_>) {
    let shift = (run.report.cycles / ISSUE_STRETCHES).max(1).ilog2();
    let stretches = run.issue_stretches(shift).map(|stretch| {
        let length = stretch.cycles.end - stretch.cycles.start;
        (run.clipped(&stretch.cycles), stretch.scalar_steps as f64 / length as f64)
    });
    let shares = weighted_means(chart.axis, stretches);
    add_busy_row(chart, "scalar unit", run.report.utilization.scalar, &shares);
}

fn add_vector_unit(chart: &mut Chart, run: &TimedRun<'_>) {
    let shares = means(chart.axis, run.vector_busy().map(|cycles| run.clipped(&cycles)));
    add_busy_row(chart, "vector unit", run.report.utilization.vector, &shares);
}

fn add_matrix_unit(chart: &mut Chart, run: &TimedRun<'_>) {
    let held = run.matrix_products().map(|matrix| run.clipped(&matrix.held));
    let useful = run.matrix_products().map(|matrix| {
        let capacity = (matrix.held.end - matrix.held.start) as f64 * run.peak_macs();
        (run.clipped(&matrix.held), matrix.macs as f64 / capacity)
    });
    let marks = html! {
        (busy_area(&means(chart.axis, held)))
        (area("useful", &weighted_means(chart.axis, useful), 1.0, HEIGHT))
    };
    let overall = &run.report.utilization;
    let detail = format!("{} held, {} useful", whole_percent(overall.mxu), whole_percent(overall.mxu_useful));
    chart.add_row("matrix unit", &detail, HEIGHT, marks);
}

fn add_links(chart: &mut Chart, run: &TimedRun<'_>) {
    let mut links: Vec<_> = run.links().map(|link| (link.to_string(), link)).collect();
    links.cold_sort();
    for (name, link) in links {
        let shares = means(chart.axis, run.transfers_on(link).map(|transfer| run.clipped(&transfer.moving)));
        let overall = run.report.utilization.links.get(&name).copied().unwrap_or_default();
        add_busy_row(chart, &name, overall, &shares);
    }
}

fn add_far_memory(chart: &mut Chart, run: &TimedRun<'_>, far: &FarMemory) {
    let in_flight = far_amount_per_cycle(chart.axis, run, |event| event.latency);
    add_scaled_row(chart, "far accesses", "in flight", &in_flight);
    if far.misses > 0 {
        let cycles_per_microsecond = 1e3 * run.machine.core.clock_ghz;
        let mut misses = far_amount_per_cycle(chart.axis, run, |event| event.misses);
        for rate in &mut misses {
            *rate *= cycles_per_microsecond;
        }
        add_scaled_row(chart, "far misses", "each µs", &misses);
    }
}

/// Spreads each event's `amount` evenly over its cycles. A store takes no time, but its misses show.
fn far_amount_per_cycle(axis: &Axis, run: &TimedRun<'_>, amount: fn(&FarEvent) -> u64) -> Vec<f64> {
    let spans = run.far_events().iter().map(|event| {
        let cycles = far_cycles(event);
        let length = (cycles.end - cycles.start).max(1);
        (run.clipped(&cycles), amount(event) as f64 / length as f64)
    });
    weighted_means(axis, spans)
}

/// Adds a row whose top stands for the greatest of `values`.
fn add_scaled_row(chart: &mut Chart, name: &str, detail: &str, values: &[f64]) {
    let max = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let marks = html! { (area("busy", values, max, HEIGHT)) (scale("0", &figure(max), HEIGHT)) };
    chart.add_row(name, detail, HEIGHT, marks);
}
