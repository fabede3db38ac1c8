//! A link's DMAs, each in its phases, with a backtail to the earliest cycle at which it could have issued.

use egui::{Color32, Rangef, Rect};
use tickscope_analyzer::Dma;
use tickscope_analyzer::view::{Cell, Ink, LinkLanes, Phase, backtail, phases};
use tickscope_traces::text::{grouped, size};

use super::areas;
use super::canvas::{Canvas, Hover};
use crate::widgets::{Figures, figure, shortened};

const PADDING: f32 = 3.0;
/// About how many cells of all its lanes a track draws across one point.
const CELLS_TO_A_POINT: f32 = 2.0;

fn pitch(link: &LinkLanes) -> f32 {
    match link.lanes.len() {
        ..=4 => 22.0,
        5..=12 => 14.0,
        _ => 7.0,
    }
}

pub fn height(link: &LinkLanes) -> f32 {
    link.lanes.len() as f32 * pitch(link) + 2.0 * PADDING
}

/// Where a lane's bars are. Its backtails run just under them.
pub fn lane_y(link: &LinkLanes, track: Rect, lane: usize) -> Rangef {
    let top =
        track.top() + ((track.height() - height(link)) / 2.0).round() + PADDING + lane as f32 * pitch(link);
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

pub fn figures(dma: &Dma) -> Figures {
    let cycles = [("issue", dma.issue), ("ready", dma.ready), ("start", dma.start), ("done", dma.done)];
    let mut figures =
        vec![figure("moves", format!("{}, id {}", size(dma.bytes), dma.id)), figure("link", &dma.link)];
    figures.extend(cycles.map(|(name, cycle)| figure(name, grouped(cycle))));
    figures.push(figure("wait", dma.wait.map_or("never".to_owned(), grouped)));
    let lost = [("base stall", dma.base_stall), ("transfer stall", dma.transfer_stall), ("slack", dma.slack)];
    figures.extend(
        lost.into_iter()
            .filter(|(_, cycles)| *cycles > 0)
            .map(|(name, cycles)| figure(name, grouped(cycles))),
    );
    if !backtail(dma).is_empty() {
        let (relaxed, conservative) = (grouped(dma.earliest_relaxed), grouped(dma.earliest_conservative));
        figures.push(figure("earliest issue", format!("{relaxed} ({conservative} conservative)")));
    }
    figures
}

pub fn draw(canvas: &mut Canvas, link: &LinkLanes) {
    let (run, scale) = (canvas.run, canvas.scale);
    if canvas.is_collapsed {
        let edges = scale.edges(areas::COLUMN, run.end);
        let busy = edges.windows(2).map(|edge| link.busy(&(edge[0]..edge[1]))).collect();
        return areas::stack(
            &mut canvas.marks,
            scale,
            &edges,
            &[(Ink::Busy, busy)],
            1.0,
            canvas.rect.y_range().shrink(2.0),
        );
    }
    let (top, shown) = (lane_y(link, canvas.rect, 0).min, canvas.painter.clip_rect().y_range());
    let lane_at = |y: f32| (((y - top) / pitch(link)) as usize).min(link.lanes.len() - 1);
    let lanes = lane_at(shown.min)..=lane_at(shown.max);
    let grain = scale.grain((lanes.clone().count() as f32 / CELLS_TO_A_POINT).max(1.5));
    for lane in lanes {
        let y = lane_y(link, canvas.rect, lane);
        link.lanes[lane].cells(&scale.cycles, grain, |cell| match cell {
            Cell::Bar(dma) => bar(canvas, &run.report.dmas[dma], y),
            Cell::Crowd(cycles, phases) => crowd(canvas, scale.xs(&cycles), y, phases),
        });
    }
    canvas.hover = canvas.pointer.and_then(|pointer| {
        let index = link.lanes[lane_at(pointer.y)].nearest(
            &run.report.dmas,
            scale.cycle(pointer.x),
            scale.length(3.0),
        )?;
        let dma = &run.report.dmas[index];
        let title = shortened(&format!("DMA at {}, in {}", dma.spot.label(), dma.spot.operator), 120);
        Some(Hover { title, figures: figures(dma), instruction: Some(run.instruction_of(index)) })
    });
}

fn bar(canvas: &mut Canvas, dma: &Dma, y: Rangef) {
    let (scale, mut widest) = (canvas.scale, (Rangef::point(0.0), Phase::InFlight));
    // A DMA with no bytes and no latency has no phases.
    canvas.marks.ink(Rangef::point(scale.x(dma.issue)), y, Ink::InFlight);
    for (phase, cycles) in phases(dma) {
        let x = scale.xs(&cycles);
        canvas.marks.ink(x, y, ink(phase));
        if x.intersection(scale.points).span() > widest.0.span()
            && matches!(phase, Phase::InFlight | Phase::BaseStall)
        {
            widest = (x.intersection(scale.points), phase);
        }
    }
    if y.span() >= 10.0 {
        let colour = if widest.1 == Phase::InFlight { canvas.palette.text } else { Color32::WHITE };
        canvas.label(widest.0, y.center(), colour, |room| {
            // The line tells DMAs apart better than the start of the file's name does.
            let label = dma.spot.label();
            label
                .rfind(':')
                .filter(|_| label.len() > room)
                .map_or(label.clone(), |colon| label[colon..].to_owned())
        });
    }
    let (x, colour) = (
        scale.xs(&backtail(dma)),
        canvas.palette.faint.gamma_multiply(if y.span() < 10.0 { 0.4 } else { 1.0 }),
    );
    if x.span() >= 2.0 {
        canvas.marks.fill(x, Rangef::new(y.max, y.max + 1.0), colour);
        canvas.marks.fill(
            Rangef::new(x.min, x.min + 1.0),
            Rangef::new(y.max - y.span() / 4.0, y.max + 2.0),
            colour,
        );
    }
}

/// Its height is shared among the phases by their cycles.
fn crowd(canvas: &mut Canvas, x: Rangef, y: Rangef, cycles: [u64; 4]) {
    let (total, mut bottom) = (cycles.iter().sum::<u64>().max(1) as f32, y.max);
    for phase in [Phase::BaseStall, Phase::TransferStall, Phase::InFlight, Phase::Slack] {
        let top = bottom - cycles[phase as usize] as f32 / total * y.span();
        if top < bottom {
            canvas.marks.ink(x, Rangef::new(top, bottom), ink(phase));
        }
        bottom = top;
    }
}
