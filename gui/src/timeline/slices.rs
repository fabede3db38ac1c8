//! Tracks on which one thing follows another: operators, instructions and races.

use std::ops::Range;

use egui::{Rangef, Shape, Stroke, pos2};
use tickscope_analyzer::view::{Index, Ink, percent};
use tickscope_isa::Disassembler;
use tickscope_traces::text::grouped;

use super::canvas::{Canvas, Hover};
use crate::axis::Scale;
use crate::widgets::{figure, shortened};

/// Gives each slice on screen that is `least` cycles or longer, and for each `grain` of shorter ones the
/// first and `false`. A slice lasts until the next one starts, or until `end`.
fn each_slice(
    starts: &Index,
    end: u64,
    scale: &Scale,
    [grain, least]: [u64; 2],
    mut visit: impl FnMut(usize, Range<u64>, bool),
) {
    let end_of = |slice: usize| starts.cycles().get(slice + 1).copied().unwrap_or(end);
    let mut cycle = (scale.cycles.start - scale.cycles.start % grain)
        .max(starts.cycles().first().copied().unwrap_or(end));
    while let Some(slice) = starts.at(cycle).filter(|_| cycle < scale.cycles.end.min(end)) {
        let is_whole = end_of(slice) - starts.cycles()[slice] >= least;
        let mut until = if is_whole { end_of(slice) } else { (cycle - cycle % grain + grain).min(end) };
        // A long slice that starts within the column keeps its exact start.
        if let Some(last) =
            starts.at(until - 1).filter(|&last| !is_whole && end_of(last) - starts.cycles()[last] >= least)
        {
            until = starts.cycles()[last];
        }
        visit(slice, if is_whole { starts.cycles()[slice] } else { cycle }..until, is_whole);
        cycle = until;
    }
}

/// With a gap before the next, where there is room for one.
fn apart(x: Rangef) -> Rangef {
    Rangef::new(x.min, if x.span() > 4.0 { x.max - 1.0 } else { x.max })
}

pub fn operators(canvas: &mut Canvas, starts: &Index, operators: &[u32]) {
    let (run, scale, y) = (canvas.run, canvas.scale, canvas.rect.y_range().shrink(3.0));
    each_slice(starts, run.report.cycles, scale, [scale.grain(1.0); 2], |slice, cycles, is_whole| {
        let (name, x) = (run.operator_name(operators[slice]), scale.xs(&cycles));
        canvas.marks.fill(if is_whole { apart(x) } else { x }, y, canvas.palette.operator(name));
        canvas.label(x, y.center(), canvas.palette.text, |_| name.to_owned());
    });
    canvas.hover = canvas.pointed_cycle(run.report.cycles).and_then(|cycle| starts.at(cycle)).map(|slice| {
        let (name, start) = (run.operator_name(operators[slice]), starts.cycles()[slice]);
        let length = starts.cycles().get(slice + 1).unwrap_or(&run.report.cycles) - start;
        let mut figures = vec![figure("from cycle", grouped(start)), figure("cycles", grouped(length))];
        if let Some(all) = run.report.operators.iter().find(|operator| operator.name == name) {
            figures.push(figure(
                "in the whole run",
                format!("{} ({})", grouped(all.cycles), percent(all.cycles, run.report.cycles)),
            ));
            figures.push(figure("of which stalls", grouped(all.stalls.total())));
        }
        Hover { title: shortened(name, 120), figures, instruction: run.issues.at(start) }
    });
}

/// An instruction's own cycle is solid, and the wait until the next one is pale. Crowds show their rate of issue.
pub fn instructions(canvas: &mut Canvas, disassembler: &Disassembler) {
    let (run, scale, y) = (canvas.run, canvas.scale, canvas.rect.y_range().shrink(3.0));
    let grain = scale.grain(1.5);
    let least = if grain == 1 { 1 } else { 8 * grain };
    each_slice(&run.issues, run.report.cycles, scale, [grain, least], |instruction, cycles, is_whole| {
        let x = scale.xs(&cycles);
        canvas.marks.fill(if is_whole { apart(x) } else { x }, y, canvas.palette.rule);
        if is_whole {
            canvas.marks.ink(apart(scale.xs(&(cycles.start..cycles.start + 1))), y, Ink::Busy);
            canvas
                .label(x, y.center(), canvas.palette.text, |_| disassembler.text(run.site(instruction).bits));
        } else if let issued @ 1.. = run.issues.within(&cycles).len() {
            let rate = issued as f32 / (cycles.end - cycles.start) as f32;
            canvas.marks.ink(x, Rangef::new(y.max - rate * y.span(), y.max), Ink::Busy);
        }
    });
    canvas.hover =
        canvas.pointed_cycle(run.report.cycles).and_then(|cycle| run.issues.at(cycle)).map(|instruction| {
            let (spot, cycles) = (run.spot(instruction), run.cycles_of(instruction));
            let figures = vec![
                figure("at", shortened(&format!("{}, in {}", spot.label(), spot.operator), 70)),
                figure("cycle", grouped(cycles.start)),
                figure("until the next", grouped(cycles.end - cycles.start)),
            ];
            Hover {
                title: disassembler.text(run.site(instruction).bits),
                figures,
                instruction: Some(instruction),
            }
        });
}

pub fn race_mark(centre: egui::Pos2, colour: egui::Color32) -> Shape {
    let corners = [(0.0, -6.0), (6.0, 5.0), (-6.0, 5.0)].map(|(x, y)| pos2(centre.x + x, centre.y + y));
    Shape::convex_polygon(corners.to_vec(), colour, Stroke::NONE)
}

pub fn races(canvas: &mut Canvas, accesses: &Index, races: &[u32]) {
    let (run, scale, cycles) = (canvas.run, canvas.scale, accesses.cycles());
    for edge in scale.edges(6.0, run.end).windows(2) {
        if let Some(first) = accesses.within(&(edge[0]..edge[1])).next() {
            let x = scale.xs(&(cycles[first]..cycles[first] + 1)).center();
            canvas.above.push(race_mark(pos2(x, canvas.rect.center().y), canvas.palette.danger));
        }
    }
    canvas.hover = canvas.pointed_cycle(u64::MAX).and_then(|cycle| {
        let next = accesses.before(cycle);
        let nearest = (next.saturating_sub(1)..cycles.len())
            .take(2)
            .min_by_key(|&access| cycles[access].abs_diff(cycle))?;
        (cycles[nearest].abs_diff(cycle) <= scale.length(8.0)).then(|| Hover {
            title: shortened(&run.report.races[races[nearest] as usize].text, 400),
            figures: vec![figure("cycle", grouped(cycles[nearest]))],
            instruction: run.issues.at(cycles[nearest]),
        })
    });
}
