//! A link's DMAs, each in its phases, with a backtail to the earliest cycle at which it could have issued.

use egui::{Color32, Rangef, Rect};
use tickscope_analyzer::Dma;
use tickscope_analyzer::view::{Cell, Ink, LinkLanes, Phase, backtail, phases};
use tickscope_traces::text::{grouped, size};

use super::areas::{self, LayerMeans};
use super::canvas::{Canvas, Hover};
use crate::widgets::{Figure, figure, shortened};

const PADDING: f32 = 3.0;
/// About how many cells of all its lanes a track draws across one point.
const CELLS_TO_A_POINT: f32 = 2.0;
/// A lower bar has no label, and a fainter backtail.
const MIN_LABELLED_HEIGHT: f32 = 10.0;
/// How near, in points, the pointer must come to a DMA.
const POINTER_REACH: f32 = 3.0;

/// The distance from one lane to the next. Many lanes lie closer.
fn pitch(link: &LinkLanes) -> f32 {
    match link.lanes.len() {
        ..=4 => 22.0,
        5..=12 => 14.0,
        _ => 7.0,
    }
}

/// The height that all of the link's lanes need.
pub fn height(link: &LinkLanes) -> f32 {
    link.lanes.len() as f32 * pitch(link) + 2.0 * PADDING
}

/// Where a lane's bars are. Its backtails run just under them.
pub fn lane_y(link: &LinkLanes, track: Rect, lane: usize) -> Rangef {
    let margin = ((track.height() - height(link)) / 2.0).round();
    let top = track.top() + margin + PADDING + lane as f32 * pitch(link);
    Rangef::new(top, top + (pitch(link) * 0.75).floor())
}

fn ink(phase: Phase) -> Ink {
    match phase {
        Phase::InFlight => Ink::InFlight,
        Phase::BaseStall => Ink::BaseStall,
        Phase::TransferStall => Ink::TransferStall,
        Phase::Slack => Ink::Slack,
    }
}

/// What the tooltip and the details say of a DMA.
pub fn figures(dma: &Dma) -> Vec<Figure> {
    let mut figures = vec![
        figure("moves", format!("{}, id {}", size(dma.bytes), dma.id)),
        figure("link", &dma.link),
        figure("issue", grouped(dma.issue)),
        figure("ready", grouped(dma.ready)),
        figure("start", grouped(dma.start)),
        figure("done", grouped(dma.done)),
        figure("wait", dma.wait.map_or("never".to_owned(), grouped)),
    ];
    let lost = [("base stall", dma.base_stall), ("transfer stall", dma.transfer_stall), ("slack", dma.slack)];
    for (name, cycles) in lost {
        if cycles > 0 {
            figures.push(figure(name, grouped(cycles)));
        }
    }
    if !backtail(dma).is_empty() {
        let relaxed = grouped(dma.earliest_relaxed);
        let conservative = grouped(dma.earliest_conservative);
        figures.push(figure("earliest issue", format!("{relaxed} ({conservative} conservative)")));
    }
    figures
}

pub fn draw(canvas: &mut Canvas, link: &LinkLanes) {
    if canvas.is_collapsed {
        draw_utilization(canvas, link);
    } else {
        draw_lanes(canvas, link);
        canvas.hover = hover(canvas, link);
    }
}

/// A collapsed link shows only how busy it is.
fn draw_utilization(canvas: &mut Canvas, link: &LinkLanes) {
    let edges = canvas.scale.edges(areas::COLUMN_WIDTH, canvas.run.end);
    let means = edges.windows(2).map(|edge| link.busy(&(edge[0]..edge[1]))).collect();
    let y = canvas.rect.y_range().shrink(2.0);
    areas::stack(&mut canvas.marks, canvas.scale, &edges, &[LayerMeans { ink: Ink::Busy, means }], 1.0, y);
}

/// The lane at `y`, or else the nearest.
fn lane_at(link: &LinkLanes, track: Rect, y: f32) -> usize {
    let top = lane_y(link, track, 0).min;
    (((y - top) / pitch(link)) as usize).min(link.lanes.len() - 1)
}

/// Draws the lanes that are on screen. The more there are, the wider their cells, which bounds the work.
fn draw_lanes(canvas: &mut Canvas, link: &LinkLanes) {
    let Canvas { run, scale, rect, .. } = *canvas;
    let shown = canvas.painter.clip_rect().y_range();
    let lanes = lane_at(link, rect, shown.min)..=lane_at(link, rect, shown.max);
    let cell_width = (lanes.clone().count() as f32 / CELLS_TO_A_POINT).max(1.5);
    let grain = scale.grain(cell_width);
    for lane in lanes {
        let y = lane_y(link, rect, lane);
        link.lanes[lane].cells(&scale.cycles, grain, |cell| match cell {
            Cell::Bar(dma) => {
                draw_bar(canvas, &run.report.dmas[dma], y);
                draw_backtail(canvas, &run.report.dmas[dma], y);
            }
            Cell::Crowd(cycles, phases) => draw_crowd(canvas, scale.xs(&cycles), y, phases),
        });
    }
}

fn hover(canvas: &Canvas, link: &LinkLanes) -> Option<Hover> {
    let Canvas { run, scale, .. } = *canvas;
    let pointer = canvas.pointer?;
    let lane = &link.lanes[lane_at(link, canvas.rect, pointer.y)];
    let index = lane.nearest(&run.report.dmas, scale.cycle(pointer.x), scale.length(POINTER_REACH))?;
    let dma = &run.report.dmas[index];
    let title = shortened(&format!("DMA at {}, in {}", dma.spot.label(), dma.spot.operator), 120);
    Some(Hover { title, figures: figures(dma), instruction: Some(run.instruction_of(index)) })
}

/// Draws a DMA's phases, with its label on the widest that has no pattern.
fn draw_bar(canvas: &mut Canvas, dma: &Dma, y: Rangef) {
    let scale = canvas.scale;
    // A DMA with no bytes and no latency has no phases, and must still show.
    canvas.marks.ink(Rangef::point(scale.x(dma.issue)), y, Ink::InFlight);
    let mut label_x = Rangef::point(0.0);
    let mut label_phase = Phase::InFlight;
    for (phase, cycles) in phases(dma) {
        let x = scale.xs(&cycles);
        canvas.marks.ink(x, y, ink(phase));
        let on_screen = x.intersection(scale.points);
        if on_screen.span() > label_x.span() && matches!(phase, Phase::InFlight | Phase::BaseStall) {
            label_x = on_screen;
            label_phase = phase;
        }
    }
    if y.span() >= MIN_LABELLED_HEIGHT {
        let colour = if label_phase == Phase::InFlight { canvas.palette.text } else { Color32::WHITE };
        canvas.label(label_x, y.center(), colour, |room| label(dma, room));
    }
}

/// The DMA's source line. With little `room` it is only the number, which tells DMAs apart better than the
/// start of the file's name does.
fn label(dma: &Dma, room: usize) -> String {
    let label = dma.spot.label();
    match label.rfind(':') {
        Some(colon) if label.len() > room => label[colon..].to_owned(),
        _ => label,
    }
}

/// Draws a line back from the bar at `y`, with a tick at the earliest cycle at which the DMA could have issued.
fn draw_backtail(canvas: &mut Canvas, dma: &Dma, y: Rangef) {
    let x = canvas.scale.xs(&backtail(dma));
    if x.span() < 2.0 {
        return;
    }
    let opacity = if y.span() < MIN_LABELLED_HEIGHT { 0.4 } else { 1.0 };
    let colour = canvas.palette.faint.gamma_multiply(opacity);
    canvas.marks.fill(x, Rangef::new(y.max, y.max + 1.0), colour);
    let tick_y = Rangef::new(y.max - y.span() / 4.0, y.max + 2.0);
    canvas.marks.fill(Rangef::new(x.min, x.min + 1.0), tick_y, colour);
}

/// Draws DMAs that are too small to tell apart as one cell, whose height the phases share by their `cycles`.
fn draw_crowd(canvas: &mut Canvas, x: Rangef, y: Rangef, cycles: [u64; 4]) {
    let total = cycles.iter().sum::<u64>().max(1) as f32;
    let mut bottom = y.max;
    for phase in [Phase::BaseStall, Phase::TransferStall, Phase::InFlight, Phase::Slack] {
        let top = bottom - cycles[phase as usize] as f32 / total * y.span();
        if top < bottom {
            canvas.marks.ink(x, Rangef::new(top, bottom), ink(phase));
        }
        bottom = top;
    }
}
