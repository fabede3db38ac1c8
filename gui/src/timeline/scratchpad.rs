//! The scratchpad's free space and its heat map.

use egui::{Color32, Rangef};
use tickscope_analyzer::view::{Heat, Lows};
use tickscope_traces::text::size;

use super::canvas::{Canvas, Hover, cycles_title};
use crate::theme::Palette;
use crate::widgets::{figure, rounded};

const SHADES: f64 = 8.0;

/// Free space is a thick line over a thin one for the largest run of it. Each column shows its least.
pub fn free_space(canvas: &mut Canvas, lows: &[Lows; 2]) {
    let (scale, end) = (canvas.scale, canvas.run.report.cycles);
    let (edges, y) = (scale.edges(1.5, end), canvas.rect.y_range().shrink(4.0));
    // Most kernels leave nearly all of it free, so the scale starts at the run's least and not at 0.
    let (least, most) = (lows[1].least(&(0..end)), canvas.run.machine.layout.scratchpad_bytes);
    let height = |bytes: u64| {
        y.max - (bytes.saturating_sub(least) as f64 / (most - least).max(1) as f64) as f32 * y.span()
    };
    for (lows, colour, half) in [(&lows[0], canvas.palette.accent, 1.5), (&lows[1], canvas.palette.warm, 0.6)]
    {
        let heights: Vec<_> = edges.windows(2).map(|edge| height(lows.least(&(edge[0]..edge[1])))).collect();
        let mut first = 0usize;
        for equal in heights.chunk_by(|a, b| a == b) {
            let (x, level, before) = (
                scale.xs(&(edges[first]..edges[first + equal.len()])),
                equal[0],
                heights[first.saturating_sub(1)],
            );
            canvas.marks.fill(x, Rangef::point(level).expand(half), colour);
            canvas.marks.fill(
                Rangef::point(x.min).expand(half),
                Rangef::new(level.min(before), level.max(before)).expand(half),
                colour,
            );
            first += equal.len();
        }
    }
    canvas.hover = canvas.pointed_column(&edges).map(|(_, cycles)| {
        let [free, largest] = [0, 1].map(|line| lows[line].least(&cycles));
        let spelt = |bytes: u64| format!("{} ({}%)", size(bytes), (1000 * bytes / most) as f64 / 10.0);
        let figures = vec![
            figure("used", size(most - free)),
            figure("free", spelt(free)),
            figure("largest free", spelt(largest)),
        ];
        Hover { title: cycles_title(&cycles), figures, instruction: None }
    });
}

/// From pale to deep, so that it reads without colour too.
pub fn shade(palette: &Palette, share: f64) -> Color32 {
    palette.plot.lerp_to_gamma(palette.accent, 0.15 + 0.85 * share as f32)
}

pub fn heat(canvas: &mut Canvas, heat: &Heat) {
    let (scale, y) = (canvas.scale, canvas.rect.y_range().shrink(2.0));
    let (edges, pitch) = (scale.edges(3.0, canvas.run.report.cycles), y.span() / heat.bands() as f32);
    for band in 0..heat.bands() {
        let shades: Vec<_> =
            heat.shares(band, &edges).into_iter().map(|share| (share * SHADES - 1e-6).ceil() as u8).collect();
        let (bottom, mut first) = (y.max - band as f32 * pitch, 0);
        for equal in shades.chunk_by(|a, b| a == b) {
            if equal[0] > 0 {
                let x = scale.xs(&(edges[first]..edges[first + equal.len()]));
                canvas.marks.fill(
                    x,
                    Rangef::new(bottom - pitch, bottom),
                    shade(canvas.palette, f64::from(equal[0]) / SHADES),
                );
            }
            first += equal.len();
        }
    }
    canvas.hover = canvas.pointer.zip(canvas.pointed_column(&edges)).map(|(pointer, (_, cycles))| {
        let band = (((y.max - pointer.y) / pitch) as usize).min(heat.bands() - 1);
        let (offsets, share) = (heat.offsets(band), heat.shares(band, &[cycles.start, cycles.end])[0]);
        let figures = vec![
            figure("offsets", format!("{:#x} to {:#x}", offsets.start, offsets.end - 1)),
            figure("used", format!("{}%", rounded(100.0 * share))),
        ];
        Hover { title: cycles_title(&cycles), figures, instruction: None }
    });
}
