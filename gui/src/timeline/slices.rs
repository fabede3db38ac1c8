//! Tracks on which one thing follows another: operators, instructions and races.

use std::ops::Range;

use egui::{Color32, Pos2, Rangef, Shape, Stroke, pos2};
use tickscope_analyzer::view::{Index, Ink, percent};
use tickscope_isa::Disassembler;
use tickscope_traces::text::grouped;

use super::canvas::{Canvas, Hover};
use crate::axis::Scale;
use crate::widgets::{figure, shortened};

/// How near, in points, the pointer must come to a race.
const RACE_REACH: f32 = 8.0;

/// Slices of time, each of which lasts until the next one starts. The last lasts until `end`.
struct Slices<'a> {
    starts: &'a Index,
    end: u64,
}

/// What one mark stands for: a whole slice, or a crowd of short ones.
struct Piece {
    /// The slice, or the crowd's first.
    slice: usize,
    cycles: Range<u64>,
    is_whole: bool,
}

impl Slices<'_> {
    fn cycles_of(&self, slice: usize) -> Range<u64> {
        let starts = self.starts.cycles();
        starts[slice]..starts.get(slice + 1).copied().unwrap_or(self.end)
    }

    /// Cuts what is on screen into pieces, whose number is bounded by the columns and not by the slices.
    ///
    /// A slice of `min_length` cycles or more is a piece of its own. Shorter ones are gathered, up to the
    /// next multiple of `grain` or the next long slice.
    fn visit_pieces(&self, scale: &Scale, grain: u64, min_length: u64, mut visit: impl FnMut(Piece)) {
        let is_long = |cycles: &Range<u64>| cycles.end - cycles.start >= min_length;
        let column_start = |cycle: u64| cycle - cycle % grain;
        let first_start = self.starts.cycles().first().copied().unwrap_or(self.end);
        let mut cycle = column_start(scale.cycles.start).max(first_start);
        while cycle < scale.cycles.end.min(self.end)
            && let Some(slice) = self.starts.at(cycle)
        {
            let mut cycles = self.cycles_of(slice);
            let is_whole = is_long(&cycles);
            if !is_whole {
                cycles = cycle..(column_start(cycle) + grain).min(self.end);
                // A long slice that starts within the column keeps its exact start.
                if let Some(last) = self.starts.at(cycles.end - 1)
                    && is_long(&self.cycles_of(last))
                {
                    cycles.end = self.cycles_of(last).start;
                }
            }
            cycle = cycles.end;
            visit(Piece { slice, cycles, is_whole });
        }
    }
}

/// `x` with a gap before the next slice, where there is room for one.
fn with_gap(x: Rangef) -> Rangef {
    Rangef::new(x.min, if x.span() > 4.0 { x.max - 1.0 } else { x.max })
}

/// Draws the stretches in which each operator runs. `starts` has their cycles, and `operators` whose they are.
pub fn operators(canvas: &mut Canvas, starts: &Index, operators: &[u32]) {
    let Canvas { run, scale, palette, .. } = *canvas;
    let y = canvas.rect.y_range().shrink(3.0);
    let slices = Slices { starts, end: run.report.cycles };
    let grain = scale.grain(1.0);
    slices.visit_pieces(scale, grain, grain, |piece| {
        let name = run.operator_name(operators[piece.slice]);
        let x = scale.xs(&piece.cycles);
        canvas.marks.fill(if piece.is_whole { with_gap(x) } else { x }, y, palette.operator(name));
        canvas.label(x, y.center(), palette.text, |_| name.to_owned());
    });
    canvas.hover = operator_hover(canvas, &slices, operators);
}

fn operator_hover(canvas: &Canvas, slices: &Slices, operators: &[u32]) -> Option<Hover> {
    let run = canvas.run;
    let slice = slices.starts.at(canvas.pointed_cycle(slices.end)?)?;
    let name = run.operator_name(operators[slice]);
    let cycles = slices.cycles_of(slice);
    let mut figures = vec![
        figure("from cycle", grouped(cycles.start)),
        figure("cycles", grouped(cycles.end - cycles.start)),
    ];
    if let Some(totals) = run.report.operators.iter().find(|operator| operator.name == name) {
        let share = percent(totals.cycles, run.report.cycles);
        figures.push(figure("in the whole run", format!("{} ({share})", grouped(totals.cycles))));
        figures.push(figure("of which stalls", grouped(totals.stalls.total())));
    }
    Some(Hover { title: shortened(name, 120), figures, instruction: run.issues.at(cycles.start) })
}

/// An instruction's own cycle is solid, and the wait until the next one is pale. Crowds show their rate of issue.
pub fn instructions(canvas: &mut Canvas, disassembler: &Disassembler) {
    let Canvas { run, scale, palette, .. } = *canvas;
    let y = canvas.rect.y_range().shrink(3.0);
    let slices = Slices { starts: &run.issues, end: run.report.cycles };
    let grain = scale.grain(1.5);
    // Until single cycles show, only an instruction that waits for several columns stands alone.
    let min_length = if grain == 1 { 1 } else { 8 * grain };
    slices.visit_pieces(scale, grain, min_length, |Piece { slice: instruction, cycles, is_whole }| {
        let x = scale.xs(&cycles);
        if is_whole {
            let own_cycle = scale.xs(&(cycles.start..cycles.start + 1));
            canvas.marks.fill(with_gap(x), y, palette.rule);
            canvas.marks.ink(with_gap(own_cycle), y, Ink::Busy);
            canvas.label(x, y.center(), palette.text, |_| disassembler.text(run.site(instruction).bits));
        } else {
            canvas.marks.fill(x, y, palette.rule);
            let issued = run.issues.within(&cycles).len();
            if issued > 0 {
                let rate = issued as f32 / (cycles.end - cycles.start) as f32;
                canvas.marks.ink(x, Rangef::new(y.max - rate * y.span(), y.max), Ink::Busy);
            }
        }
    });
    canvas.hover = instruction_hover(canvas, disassembler);
}

fn instruction_hover(canvas: &Canvas, disassembler: &Disassembler) -> Option<Hover> {
    let run = canvas.run;
    let instruction = run.issues.at(canvas.pointed_cycle(run.report.cycles)?)?;
    let location = run.spot(instruction);
    let cycles = run.cycles_of(instruction);
    let figures = vec![
        figure("at", shortened(&format!("{}, in {}", location.label(), location.operator), 70)),
        figure("cycle", grouped(cycles.start)),
        figure("until the next", grouped(cycles.end - cycles.start)),
    ];
    let title = disassembler.text(run.site(instruction).bits);
    Some(Hover { title, figures, instruction: Some(instruction) })
}

/// The warning triangle that stands for a race.
pub fn race_mark(centre: Pos2, colour: Color32) -> Shape {
    let corners = [(0.0, -6.0), (6.0, 5.0), (-6.0, 5.0)].map(|(x, y)| pos2(centre.x + x, centre.y + y));
    Shape::convex_polygon(corners.to_vec(), colour, Stroke::NONE)
}

/// Draws a mark in each column that has one of the racing `accesses`. `races` says which race each belongs to.
pub fn races(canvas: &mut Canvas, accesses: &Index, races: &[u32]) {
    let scale = canvas.scale;
    for edge in scale.edges(6.0, canvas.run.end).windows(2) {
        if let Some(first) = accesses.within(&(edge[0]..edge[1])).next() {
            let cycle = accesses.cycles()[first];
            let x = scale.xs(&(cycle..cycle + 1)).center();
            canvas.above.push(race_mark(pos2(x, canvas.rect.center().y), canvas.palette.danger));
        }
    }
    canvas.hover = race_hover(canvas, accesses, races);
}

fn race_hover(canvas: &Canvas, accesses: &Index, races: &[u32]) -> Option<Hover> {
    let pointed = canvas.pointed_cycle(u64::MAX)?;
    let cycles = accesses.cycles();
    let distance = |access: usize| cycles[access].abs_diff(pointed);
    let previous = accesses.before(pointed).saturating_sub(1);
    let nearest = (previous..cycles.len()).take(2).min_by_key(|&access| distance(access))?;
    if distance(nearest) > canvas.scale.length(RACE_REACH) {
        return None;
    }
    let race = &canvas.run.report.races[races[nearest] as usize];
    Some(Hover {
        title: shortened(&race.text, 400),
        figures: vec![figure("cycle", grouped(cycles[nearest]))],
        instruction: canvas.run.issues.at(cycles[nearest]),
    })
}
