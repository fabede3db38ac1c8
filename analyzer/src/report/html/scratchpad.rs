//! The scratchpad over time: free space, unused pages and the heat map of its blocks.

use std::io;
use std::ops::Range;

use tickscope_traces::text::{counted, grouped};

use super::chart::{Axis, Chart, LEFT, PLOT_WIDTH, line, scale};
use super::markup::{Out, Swatch, legend, note, section};
use super::profile::{COLUMNS, column_time, is_coarse};
use crate::kernel::findings::{Occupancy, Scratchpad, Slice};

const FREE_HEIGHT: f64 = 100.0;
const UNUSED_HEIGHT: f64 = 36.0;
const BLOCKS: usize = 128;
const BLOCK_HEIGHT: usize = 2;
/// A kernel that keeps within this many blocks is a sliver of the heat map, so they are drawn again.
const MAX_MAGNIFIED: usize = 16;
const MAGNIFIED_HEIGHT: usize = 80;
/// Each shade's class, and the most of a block that it stands for.
const SHADES: [(&str, &str); 4] =
    [("heat1", "block up to ¼ used"), ("heat2", "½"), ("heat3", "¾"), ("heat4", "all")];

pub(super) fn write(out: Out, scratchpad: &Scratchpad, axis: &Axis) -> io::Result<()> {
    section(out, "Scratchpad", |out| {
        if scratchpad.peak_used_pages == 0 && scratchpad.unused_pages == 0 {
            return note(out, "The window does not use the scratchpad.");
        }
        // Rounded down, so that 100% means all of it.
        let median =
            |name: &str, share: f64| format!("{name} (median {:.1}%)", (1000.0 * share).floor() / 10.0);
        let free = median("free", scratchpad.median_free);
        let largest = median("largest free range", scratchpad.median_largest_free);
        let mut keys = vec![
            (Swatch::Line("free"), free.as_str()),
            (Swatch::Line("largest"), &largest),
            (Swatch::Line("median"), "medians"),
        ];
        keys.extend(SHADES.map(|(class, meaning)| (Swatch::Area(class), meaning)));
        legend(out, &keys)?;

        let mut chart = Chart::new(axis);
        free_row(&mut chart, scratchpad);
        unused_row(&mut chart, scratchpad);
        heat_row(&mut chart, scratchpad, "blocks in use", 0..BLOCKS, BLOCK_HEIGHT);
        if let Some(blocks) = used_blocks(scratchpad).filter(|blocks| blocks.len() <= MAX_MAGNIFIED) {
            heat_row(&mut chart, scratchpad, "magnified", blocks.clone(), MAGNIFIED_HEIGHT / blocks.len());
        }
        chart.write(out, "Scratchpad occupancy over time")?;

        let mut text = format!(
            "At its peak the window uses {} of {}. Unused pages and blocks are shown for {} of the window.",
            grouped(scratchpad.peak_used_pages),
            counted(scratchpad.pages, "page"),
            counted(scratchpad.over_time.len() as u64, "equal slice")
        );
        if is_coarse(axis) {
            text += &format!(" Free space is the least in each column of {}.", column_time(axis));
        }
        note(out, text)
    })
}

/// Each item with the cycles from its own until the next one's.
fn lasting<'a, T>(
    items: &'a [T],
    cycle: fn(&T) -> u64,
    axis: &Axis,
) -> impl Iterator<Item = (&'a T, Range<u64>)> {
    let ends = items.iter().skip(1).map(cycle).chain([axis.cycles.end]);
    items.iter().zip(ends).map(move |(item, end)| (item, cycle(item)..end))
}

/// The least that `pages` is in each column.
fn lows(scratchpad: &Scratchpad, axis: &Axis, pages: fn(&Occupancy) -> u64) -> Vec<u64> {
    let mut lows = vec![scratchpad.pages; COLUMNS];
    let position = |cycle| axis.share(cycle) * COLUMNS as f64;
    for (change, cycles) in lasting(&scratchpad.changes, |change| change.cycle, axis) {
        let columns = position(cycles.start) as usize..position(cycles.end).ceil() as usize;
        columns.for_each(|column| lows[column] = lows[column].min(pages(change)));
    }
    lows
}

fn free_row(chart: &mut Chart, scratchpad: &Scratchpad) {
    let free = lows(scratchpad, chart.axis, |change| change.free_pages);
    let largest = lows(scratchpad, chart.axis, |change| change.largest_free_pages);
    // Most kernels leave nearly all of it free, so the scale starts at the least value and not at 0.
    let least = largest.iter().copied().fold(scratchpad.pages.saturating_sub(1), u64::min);
    let (pages, range) = (scratchpad.pages as f64, (scratchpad.pages - least).max(1) as f64);
    let y = |value: f64| 3.0 + ((pages - value) / range).clamp(0.0, 1.0) * (FREE_HEIGHT - 6.0);
    let mut marks = scale(&grouped(least), &grouped(scratchpad.pages), FREE_HEIGHT);
    for (class, lows, median) in
        [("free", free, scratchpad.median_free), ("largest", largest, scratchpad.median_largest_free)]
    {
        marks += &line(class, &lows.iter().map(|&low| y(low as f64)).collect::<Vec<_>>());
        marks += &line("median", &[y(median * pages)]);
    }
    chart.row("free space", "pages", FREE_HEIGHT, &marks);
}

fn slices<'a>(scratchpad: &'a Scratchpad, axis: &'a Axis) -> impl Iterator<Item = (&'a Slice, Range<f64>)> {
    lasting(&scratchpad.over_time, |slice| slice.cycle, axis)
        .map(|(slice, cycles)| (slice, axis.x(cycles.start)..axis.x(cycles.end)))
}

fn unused_row(chart: &mut Chart, scratchpad: &Scratchpad) {
    let most = scratchpad.over_time.iter().map(|slice| slice.unused_pages).fold(1, u64::max);
    let mut marks = scale("0", &grouped(most), UNUSED_HEIGHT);
    for (slice, x) in slices(scratchpad, chart.axis).filter(|(slice, _)| slice.unused_pages > 0) {
        let height = (slice.unused_pages as f64 / most as f64 * UNUSED_HEIGHT).max(1.0);
        marks += &format!(
            "<path class=\"unused\" d=\"M{:.1} {UNUSED_HEIGHT}v-{height:.1}H{:.1}V{UNUSED_HEIGHT}z\">\
             <title>{} written from cycle {} and never read</title></path>",
            x.start,
            x.end,
            counted(slice.unused_pages, "page"),
            grouped(slice.cycle)
        );
    }
    chart.row(
        "unused pages",
        &format!("{} never read", grouped(scratchpad.unused_pages)),
        UNUSED_HEIGHT,
        &marks,
    );
}

/// From the lowest block that is ever used to the highest.
fn used_blocks(scratchpad: &Scratchpad) -> Option<Range<usize>> {
    let is_used =
        |&block: &usize| scratchpad.over_time.iter().any(|slice| slice.blocks.get(block) > Some(&0));
    Some((0..BLOCKS).find(is_used)?..(0..BLOCKS).rfind(is_used)? + 1)
}

fn heat_row(
    chart: &mut Chart,
    scratchpad: &Scratchpad,
    name: &str,
    blocks: Range<usize>,
    block_height: usize,
) {
    let block_pages = scratchpad.pages.div_ceil(BLOCKS as u64).max(1);
    let shade_of = |slice: &Slice, block: usize| {
        let used = u64::from(slice.blocks.get(block).copied().unwrap_or_default()).min(block_pages);
        ((used * SHADES.len() as u64).div_ceil(block_pages) as usize).checked_sub(1)
    };
    let slices: Vec<_> = slices(scratchpad, chart.axis).collect();
    let mut paths = SHADES.map(|_| String::new());
    for block in blocks.clone() {
        let y = (blocks.end - 1 - block) * block_height;
        for run in slices.chunk_by(|(a, _), (b, _)| shade_of(a, block) == shade_of(b, block)) {
            if let Some(shade) = shade_of(run[0].0, block) {
                let (left, right) = (run[0].1.start, run[run.len() - 1].1.end.min(LEFT + PLOT_WIDTH));
                paths[shade] += &format!("M{left:.0} {y}H{right:.0}v{block_height}H{left:.0}z");
            }
        }
    }
    let height = (blocks.len() * block_height) as f64;
    let shaded =
        SHADES.iter().zip(paths).map(|((class, _), path)| format!("<path class=\"{class}\" d=\"{path}\"/>"));
    let marks =
        shaded.collect::<String>() + &scale(&blocks.start.to_string(), &(blocks.end - 1).to_string(), height);
    chart.row(name, &format!("{} each", counted(block_pages, "page")), height, &marks);
}
