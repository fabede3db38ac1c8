//! The scratchpad's free space and its heat map.

use egui::{Color32, Rangef, Stroke};
use tickscope_analyzer::view::{Heat, Lows};
use tickscope_traces::text::size;

use super::canvas::{Canvas, Hover, cycles_title, equal_stretches};
use crate::theme::Palette;
use crate::widgets::{figure, rounded};

/// How many shades the heat map has, besides that of an unused band.
const SHADES: f64 = 8.0;

/// The line for all the free space.
pub fn free_stroke(palette: &Palette) -> Stroke {
    Stroke::new(3.0, palette.accent)
}

/// The line for the largest run of free space. It is thinner, so that both show where they are equal.
pub fn largest_stroke(palette: &Palette) -> Stroke {
    Stroke::new(1.2, palette.warm)
}

/// Draws the `free` bytes and the `largest` run of them. Each column shows its least.
pub fn free_space(canvas: &mut Canvas, free: &Lows, largest: &Lows) {
    let end = canvas.run.report.cycles;
    let edges = canvas.scale.edges(1.5, end);
    let y = canvas.rect.y_range().shrink(4.0);
    // Most kernels leave nearly all of it free, so the scale starts at the run's least and not at 0.
    let floor = largest.least(&(0..end));
    let capacity = canvas.run.machine.layout.scratchpad_bytes;
    let y_of = |bytes: u64| {
        let share = bytes.saturating_sub(floor) as f64 / (capacity - floor).max(1) as f64;
        y.max - share as f32 * y.span()
    };
    for (lows, stroke) in [(free, free_stroke(canvas.palette)), (largest, largest_stroke(canvas.palette))] {
        let levels: Vec<_> = edges.windows(2).map(|edge| y_of(lows.least(&(edge[0]..edge[1])))).collect();
        draw_steps(canvas, &edges, &levels, stroke);
    }

    if let Some((_, cycles)) = canvas.pointed_column(&edges) {
        let with_share =
            |bytes: u64| format!("{} ({}%)", size(bytes), (1000 * bytes / capacity) as f64 / 10.0);
        let free_bytes = free.least(&cycles);
        let figures = vec![
            figure("used", size(capacity - free_bytes)),
            figure("free", with_share(free_bytes)),
            figure("largest free", with_share(largest.least(&cycles))),
        ];
        canvas.hover = Some(Hover { title: cycles_title(&cycles), figures, instruction: None });
    }
}

/// Draws a stepped line that is at one of `levels` in each column between `edges`.
fn draw_steps(canvas: &mut Canvas, edges: &[u64], levels: &[f32], stroke: Stroke) {
    let half_width = stroke.width / 2.0;
    let mut last_level = None;
    for (cycles, level) in equal_stretches(edges, levels) {
        let x = canvas.scale.xs(&cycles);
        let before = last_level.unwrap_or(level);
        let riser = Rangef::new(level.min(before), level.max(before));
        canvas.marks.fill(x, Rangef::point(level).expand(half_width), stroke.color);
        canvas.marks.fill(Rangef::point(x.min).expand(half_width), riser.expand(half_width), stroke.color);
        last_level = Some(level);
    }
}

/// The colour of a band of which this `share` is used. It goes from pale to deep, so that it reads in grey too.
pub fn shade(palette: &Palette, share: f64) -> Color32 {
    palette.plot.lerp_to_gamma(palette.accent, 0.15 + 0.85 * share as f32)
}

/// Draws how much of each band of offsets is used, with the lowest offsets at the bottom.
pub fn heat(canvas: &mut Canvas, heat: &Heat) {
    let y = canvas.rect.y_range().shrink(2.0);
    let band_height = y.span() / heat.bands() as f32;
    let edges = canvas.scale.edges(3.0, canvas.run.report.cycles);
    // Any use at all gets the first shade, but an error of rounding does not.
    let level_of = |share: f64| (share * SHADES - 1e-6).ceil() as u8;
    for band in 0..heat.bands() {
        let levels: Vec<_> = heat.shares(band, &edges).into_iter().map(level_of).collect();
        let bottom = y.max - band as f32 * band_height;
        for (cycles, level) in equal_stretches(&edges, &levels) {
            if level > 0 {
                let colour = shade(canvas.palette, f64::from(level) / SHADES);
                canvas.marks.fill(
                    canvas.scale.xs(&cycles),
                    Rangef::new(bottom - band_height, bottom),
                    colour,
                );
            }
        }
    }

    if let Some(pointer) = canvas.pointer
        && let Some((_, cycles)) = canvas.pointed_column(&edges)
    {
        let band = (((y.max - pointer.y) / band_height) as usize).min(heat.bands() - 1);
        let offsets = heat.offsets(band);
        let share = heat.shares(band, &[cycles.start, cycles.end])[0];
        let figures = vec![
            figure("offsets", format!("{:#x} to {:#x}", offsets.start, offsets.end - 1)),
            figure("used", format!("{}%", rounded(100.0 * share))),
        ];
        canvas.hover = Some(Hover { title: cycles_title(&cycles), figures, instruction: None });
    }
}
