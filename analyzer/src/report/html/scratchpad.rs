//! The scratchpad over time: free space, unused pages and the heat map of its blocks.

use std::fmt::Write as _;
use std::ops::Range;

use maud::{Markup, html};
use tickscope_traces::text::{counted, grouped};

use super::chart::{Axis, Chart, LEFT, PLOT_WIDTH, line, scale};
use super::columns::{COLUMNS, column_time, is_coarse};
use super::markup::{Swatch, legend, note, section};
use crate::kernel::findings::{Occupancy, Scratchpad, Slice};

const FREE_HEIGHT: f64 = 100.0;
/// The room above and below the lines of free space.
const FREE_MARGIN: f64 = 3.0;
const UNUSED_HEIGHT: f64 = 36.0;
const BLOCKS: usize = 128;
const BLOCK_HEIGHT: usize = 2;
/// A kernel that keeps within this many blocks is a sliver of the heat map, so they are drawn again.
const MAX_MAGNIFIED: usize = 16;
const MAGNIFIED_HEIGHT: usize = 80;

/// A colour of the heat map, for blocks that are used up to some share.
struct Shade {
    class: &'static str,
    meaning: &'static str,
}

const SHADES: [Shade; 4] = [
    Shade { class: "heat1", meaning: "block up to ¼ used" },
    Shade { class: "heat2", meaning: "½" },
    Shade { class: "heat3", meaning: "¾" },
    Shade { class: "heat4", meaning: "all" },
];

/// A slice of the window, and where it lies on the axis.
struct PlacedSlice<'a> {
    slice: &'a Slice,
    left: f64,
    right: f64,
}

pub(super) fn occupancy(scratchpad: &Scratchpad, axis: &Axis) -> Markup {
    const TITLE: &str = "Scratchpad";
    if scratchpad.peak_used_pages == 0 && scratchpad.unused_pages == 0 {
        return section(TITLE, note("The window does not use the scratchpad."));
    }
    let mut entries = vec![
        Swatch::Line.entry("free", &with_median("free", scratchpad.median_free)),
        Swatch::Line.entry("largest", &with_median("largest free range", scratchpad.median_largest_free)),
        Swatch::Line.entry("median", "medians"),
    ];
    entries.extend(SHADES.map(|shade| Swatch::Area.entry(shade.class, shade.meaning)));

    let mut chart = Chart::new(axis);
    add_free_space(&mut chart, scratchpad);
    add_unused_pages(&mut chart, scratchpad);
    add_heat_map(&mut chart, scratchpad, "blocks in use", 0..BLOCKS, BLOCK_HEIGHT);
    if let Some(blocks) = used_blocks(scratchpad)
        && blocks.len() <= MAX_MAGNIFIED
    {
        let block_height = MAGNIFIED_HEIGHT / blocks.len();
        add_heat_map(&mut chart, scratchpad, "magnified", blocks, block_height);
    }

    let mut explanation = format!(
        "At its peak the window uses {} of {}. Unused pages and blocks are shown for {} of the window.",
        grouped(scratchpad.peak_used_pages),
        counted(scratchpad.pages, "page"),
        counted(scratchpad.over_time.len() as u64, "equal slice")
    );
    if is_coarse(axis) {
        explanation += &format!(" Free space is the least in each column of {}.", column_time(axis));
    }
    let body = html! {
        (legend(&entries))
        (chart.finish("Scratchpad occupancy over time"))
        (note(&explanation))
    };
    section(TITLE, body)
}

/// The share is rounded down, so that 100% means all of it.
fn with_median(name: &str, share: f64) -> String {
    format!("{name} (median {:.1}%)", (1000.0 * share).floor() / 10.0)
}

/// The least that `pages` is in each column.
fn lows(scratchpad: &Scratchpad, axis: &Axis, pages: fn(&Occupancy) -> u64) -> Vec<u64> {
    let mut lows = vec![scratchpad.pages; COLUMNS];
    let position = |cycle| axis.share(cycle) * COLUMNS as f64;
    for (index, change) in scratchpad.changes.iter().enumerate() {
        let until = scratchpad.changes.get(index + 1).map_or(axis.cycles.end, |next| next.cycle);
        let first = position(change.cycle) as usize;
        let end = position(until).ceil() as usize;
        for low in &mut lows[first.min(end)..end] {
            *low = pages(change).min(*low);
        }
    }
    lows
}

fn add_free_space(chart: &mut Chart, scratchpad: &Scratchpad) {
    let free = lows(scratchpad, chart.axis, |change| change.free_pages);
    let largest = lows(scratchpad, chart.axis, |change| change.largest_free_pages);
    // Most kernels leave nearly all of it free, so the scale starts at the least value and not at 0.
    let min = largest.iter().copied().fold(scratchpad.pages.saturating_sub(1), u64::min);
    let all_pages = scratchpad.pages as f64;
    let range = (scratchpad.pages - min).max(1) as f64;
    let y_of = |pages: f64| {
        let depth = ((all_pages - pages) / range).clamp(0.0, 1.0);
        FREE_MARGIN + depth * (FREE_HEIGHT - 2.0 * FREE_MARGIN)
    };
    let line_with_median = |class: &str, lows: &[u64], median_share: f64| {
        let ys: Vec<_> = lows.iter().map(|&low| y_of(low as f64)).collect();
        html! { (line(class, &ys)) (line("median", &[y_of(median_share * all_pages)])) }
    };
    let marks = html! {
        (scale(&grouped(min), &grouped(scratchpad.pages), FREE_HEIGHT))
        (line_with_median("free", &free, scratchpad.median_free))
        (line_with_median("largest", &largest, scratchpad.median_largest_free))
    };
    chart.add_row("free space", "pages", FREE_HEIGHT, marks);
}

fn placed_slices<'a>(scratchpad: &'a Scratchpad, axis: &Axis) -> Vec<PlacedSlice<'a>> {
    let mut placed = Vec::new();
    for (index, slice) in scratchpad.over_time.iter().enumerate() {
        let until = scratchpad.over_time.get(index + 1).map_or(axis.cycles.end, |next| next.cycle);
        placed.push(PlacedSlice { slice, left: axis.x(slice.cycle), right: axis.x(until) });
    }
    placed
}

fn add_unused_pages(chart: &mut Chart, scratchpad: &Scratchpad) {
    let max = scratchpad.over_time.iter().map(|slice| slice.unused_pages).fold(1, u64::max);
    let marks = html! {
        (scale("0", &grouped(max), UNUSED_HEIGHT))
        @for PlacedSlice { slice, left, right } in placed_slices(scratchpad, chart.axis) {
            @if slice.unused_pages > 0 {
                @let height = (slice.unused_pages as f64 / max as f64 * UNUSED_HEIGHT).max(1.0);
                @let pages = counted(slice.unused_pages, "page");
                path.unused d=(format!("M{left:.1} {UNUSED_HEIGHT}v-{height:.1}H{right:.1}V{UNUSED_HEIGHT}z")) {
                    title { (pages) " written from cycle " (grouped(slice.cycle)) " and never read" }
                }
            }
        }
    };
    let detail = format!("{} never read", grouped(scratchpad.unused_pages));
    chart.add_row("unused pages", &detail, UNUSED_HEIGHT, marks);
}

fn used_pages(slice: &Slice, block: usize) -> u64 {
    slice.blocks.get(block).copied().unwrap_or_default().into()
}

/// The blocks from the lowest that is ever used to the highest.
fn used_blocks(scratchpad: &Scratchpad) -> Option<Range<usize>> {
    let is_used = |&block: &usize| scratchpad.over_time.iter().any(|slice| used_pages(slice, block) > 0);
    let lowest = (0..BLOCKS).find(is_used)?;
    let highest = (0..BLOCKS).rfind(is_used)?;
    Some(lowest..highest + 1)
}

/// Draws one path for each shade. Neighbouring slices in which a block has the same shade are one rectangle.
fn add_heat_map(
    chart: &mut Chart,
    scratchpad: &Scratchpad,
    name: &str,
    blocks: Range<usize>,
    block_height: usize,
) {
    let block_pages = scratchpad.pages.div_ceil(BLOCKS as u64).max(1);
    let slices = placed_slices(scratchpad, chart.axis);
    let mut paths = SHADES.map(|_| String::new());
    for block in blocks.clone() {
        let y = (blocks.end - 1 - block) * block_height;
        // An empty block has no shade.
        let shade_in = |placed: &PlacedSlice| {
            let used = used_pages(placed.slice, block).min(block_pages);
            let quarters = (used * SHADES.len() as u64).div_ceil(block_pages) as usize;
            quarters.checked_sub(1)
        };
        for alike in slices.chunk_by(|a, b| shade_in(a) == shade_in(b)) {
            if let Some(shade) = shade_in(&alike[0]) {
                let left = alike[0].left;
                let right = alike[alike.len() - 1].right.min(LEFT + PLOT_WIDTH);
                let _ = write!(paths[shade], "M{left:.0} {y}H{right:.0}v{block_height}H{left:.0}z");
            }
        }
    }
    let height = (blocks.len() * block_height) as f64;
    let marks = html! {
        @for (shade, outline) in SHADES.iter().zip(paths) {
            path class=(shade.class) d=(outline) {}
        }
        (scale(&blocks.start.to_string(), &(blocks.end - 1).to_string(), height))
    };
    chart.add_row(name, &format!("{} each", counted(block_pages, "page")), height, marks);
}
