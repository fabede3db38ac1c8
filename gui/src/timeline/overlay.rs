//! What is drawn across a pane's tracks: the selection, its arrows, and the matches of a search.

use std::sync::Arc;

use egui::epaint::CubicBezierShape;
use egui::{Color32, Painter, Pos2, Rangef, Rect, Shape, Stroke, StrokeKind, Ui, pos2, vec2};
use tickscope_analyzer::view::{Relation, Run};

use super::track::TrackArea;
use crate::axis::Scale;
use crate::marks::Marks;
use crate::theme::Palette;
use crate::workspace::{Selection, Workspace};

/// The most arrows into a DMA, and the most out of it. Further relations are only listed.
const MAX_ARROWS: usize = 12;
/// The width of the tick for a match.
const MATCH_WIDTH: f32 = 2.0;

/// Draws the selection over the tracks of `run`, which lie in `areas` within `pane`.
pub fn draw(ui: &Ui, workspace: &Workspace, run: &Arc<Run>, scale: &Scale, pane: Rect, areas: &[TrackArea]) {
    let tracks_bottom = areas.iter().map(|area| area.rect.bottom()).fold(pane.top(), f32::max);
    let rect = Rect::from_x_y_ranges(scale.points, pane.top()..=tracks_bottom.min(pane.bottom()));
    let overlay = Overlay { painter: ui.painter_at(rect), palette: Palette::of(ui), rect, run, scale, areas };
    if let Selection::Cycles(cycles) = &workspace.selection {
        overlay.shade(scale.xs(cycles));
    } else if let Some(instruction) = workspace.selection.instruction_in(run) {
        overlay.highlight(instruction);
        if let Some(dma) = run.dma_of(instruction) {
            overlay.arrows_into(instruction, &run.inputs_of(dma));
            if let Some(users) = workspace.users.answer() {
                overlay.arrows_out_of(instruction, users);
            }
        }
    }
}

struct Overlay<'a> {
    painter: Painter,
    palette: &'static Palette,
    /// All of the pane's tracks.
    rect: Rect,
    run: &'a Run,
    scale: &'a Scale,
    /// By track.
    areas: &'a [TrackArea],
}

impl Overlay<'_> {
    /// Marks a stretch of selected cycles.
    fn shade(&self, x: Rangef) {
        let y = self.rect.y_range();
        self.painter.rect_filled(Rect::from_x_y_ranges(x, y), 0.0, self.palette.accent.gamma_multiply(0.14));
        for edge in [x.min, x.max] {
            self.painter.vline(edge, y, Stroke::new(1.0, self.palette.accent));
        }
    }

    /// Marks the selected instruction.
    fn highlight(&self, instruction: usize) {
        let guide = Stroke::new(1.0, self.palette.text.gamma_multiply(0.45));
        self.painter.vline(self.box_of(instruction).left(), self.rect.y_range(), guide);
        self.outline(instruction, Stroke::new(2.0, self.palette.text));
    }

    fn arrows_into(&self, instruction: usize, inputs: &[Relation]) {
        let to = self.box_of(instruction).left_center();
        for input in inputs.iter().take(MAX_ARROWS) {
            self.outline(input.instruction, Stroke::new(1.5, self.palette.warm));
            arrow(&self.painter, self.palette, self.result_of(input.instruction), to, Arrow::FromInput);
        }
    }

    fn arrows_out_of(&self, instruction: usize, users: &[Relation]) {
        let from = self.result_of(instruction);
        for user in users.iter().take(MAX_ARROWS) {
            self.outline(user.instruction, Stroke::new(1.5, self.palette.accent));
            arrow(
                &self.painter,
                self.palette,
                from,
                self.box_of(user.instruction).left_center(),
                Arrow::ToUser,
            );
        }
    }

    /// Where an instruction, or its DMA, is drawn. It is at least a point wide.
    fn box_of(&self, instruction: usize) -> Rect {
        let (track, lane) = self.run.place_of(instruction);
        let x = self.scale.xs(&self.run.extent_of(instruction));
        let y = self.areas[track].lane_y(&self.run.tracks[track], lane);
        Rect::from_x_y_ranges(x.min..=x.max.max(x.min + 1.0), y)
    }

    /// The point in that box at which its result is ready.
    fn result_of(&self, instruction: usize) -> Pos2 {
        let done = match self.run.dma_of(instruction) {
            Some(dma) => self.run.report.dmas[dma].done,
            None => self.run.cycles_of(instruction).start + 1,
        };
        pos2(self.scale.x(done), self.box_of(instruction).center().y)
    }

    fn outline(&self, instruction: usize, stroke: Stroke) {
        let (track, _) = self.run.place_of(instruction);
        let painter = self.painter.with_clip_rect(self.areas[track].clip);
        painter.rect_stroke(self.box_of(instruction), 1.0, stroke, StrokeKind::Outside);
    }
}

/// How the two ends of an arrow are related.
#[derive(Clone, Copy)]
pub enum Arrow {
    /// It leads to a DMA from what that depends on, and is dashed.
    FromInput,
    /// It leads from a DMA to what uses its data.
    ToUser,
}

/// Draws a curved arrow that leaves and arrives towards the right.
pub fn arrow(painter: &Painter, palette: &Palette, from: Pos2, to: Pos2, kind: Arrow) {
    let colour = match kind {
        Arrow::FromInput => palette.warm,
        Arrow::ToUser => palette.accent,
    };
    let stroke = Stroke::new(1.5, colour);
    let reach = vec2(((to - from).length() / 2.0).min(28.0), 0.0);
    let controls = [from, from + reach, to - reach * 1.4, to - vec2(5.0, 0.0)];
    let curve = CubicBezierShape::from_points_stroke(controls, false, Color32::TRANSPARENT, stroke);
    let path = curve.flatten(Some(0.2));
    painter.extend(match kind {
        Arrow::FromInput => Shape::dashed_line(&path, stroke, 5.0, 3.0),
        Arrow::ToUser => vec![Shape::line(path, stroke)],
    });
    let head = vec![to, to + vec2(-8.0, 4.0), to + vec2(-8.0, -4.0)];
    painter.add(Shape::convex_polygon(head, colour, Stroke::NONE));
}

/// Draws a tick for each column that holds a match of the search.
///
/// It jumps from each such column to the next, so its cost does not grow with the matches in one.
pub fn matches(ui: &Ui, workspace: &Workspace, scale: &Scale, y: Rangef) {
    let issues = &workspace.run.issues;
    let palette = Palette::of(ui);
    let grain = scale.grain(MATCH_WIDTH);
    let mut marks = Marks::new(ui.ctx(), palette);
    let mut remaining = workspace.search.found();
    let mut from = scale.cycles.start;
    while from < scale.cycles.end {
        let first_instruction = issues.before(from);
        let passed = remaining.partition_point(|&found| (found as usize) < first_instruction);
        remaining = &remaining[passed..];
        let Some(&found) = remaining.first() else { break };
        let cycle = issues.cycles()[found as usize];
        if cycle >= scale.cycles.end {
            break;
        }
        let x = scale.x(cycle);
        marks.fill(Rangef::new(x, x + MATCH_WIDTH), y, palette.warm);
        from = cycle - cycle % grain + grain;
    }
    marks.paint(ui.painter());
}
