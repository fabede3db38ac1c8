//! What is drawn across a pane's tracks: the selection, its arrows, and the matches of a search.

use std::sync::Arc;

use egui::epaint::CubicBezierShape;
use egui::{Color32, Painter, Pos2, Rangef, Rect, Shape, Stroke, StrokeKind, Ui, pos2, vec2};
use tickscope_analyzer::view::{Content, Run, Track};

use super::dmas;
use super::pane::Place;
use crate::axis::Scale;
use crate::marks::Marks;
use crate::theme::Palette;
use crate::workspace::{Selection, Workspace};

/// Further relations are only listed.
const MOST_ARROWS: usize = 12;

pub fn lane_y(track: &Track, place: &Place, lane: usize) -> Rangef {
    match &track.content {
        Content::Dmas(link) if !place.is_collapsed => dmas::lane_y(link, place.rect, lane),
        _ => place.rect.y_range().shrink(3.0),
    }
}

pub fn draw(ui: &Ui, workspace: &Workspace, run: &Arc<Run>, scale: &Scale, area: Rect, places: &[Place]) {
    let bottom = places.iter().map(|place| place.rect.bottom()).fold(area.top(), f32::max).min(area.bottom());
    let area = Rect::from_x_y_ranges(scale.points, area.top()..=bottom);
    let (painter, palette) = (ui.painter_at(area), Palette::of(ui));
    let instruction = match &workspace.selection {
        Selection::Instruction(owner, instruction) if Arc::ptr_eq(owner, run) => *instruction,
        Selection::Cycles(cycles) => {
            let x = scale.xs(cycles);
            painter.rect_filled(
                Rect::from_x_y_ranges(x, area.y_range()),
                0.0,
                palette.accent.gamma_multiply(0.14),
            );
            return [x.min, x.max]
                .into_iter()
                .for_each(|x| _ = painter.vline(x, area.y_range(), Stroke::new(1.0, palette.accent)));
        }
        _ => return,
    };
    // Its box, and the part of the screen that its track shows in.
    let locate = |instruction: usize| {
        let ((track, lane), x) = (run.place_of(instruction), scale.xs(&run.extent_of(instruction)));
        let y = lane_y(&run.tracks[track], &places[track], lane);
        (Rect::from_x_y_ranges(x.min..=x.max.max(x.min + 1.0), y), places[track].clip)
    };
    let outline = |instruction: usize, stroke: Stroke| {
        let (rect, clip) = locate(instruction);
        painter.with_clip_rect(clip).rect_stroke(rect, 1.0, stroke, StrokeKind::Outside);
    };
    let (own, _) = locate(instruction);
    painter.vline(own.left(), area.y_range(), Stroke::new(1.0, palette.text.gamma_multiply(0.45)));
    outline(instruction, Stroke::new(2.0, palette.text));

    let Some(dma) = run.dma_of(instruction) else { return };
    let result = |instruction: usize| {
        let done = run
            .dma_of(instruction)
            .map_or(run.cycles_of(instruction).start + 1, |dma| run.report.dmas[dma].done);
        pos2(scale.x(done), locate(instruction).0.center().y)
    };
    for input in run.inputs_of(dma).iter().take(MOST_ARROWS) {
        outline(input.instruction, Stroke::new(1.5, palette.warm));
        arrow(&painter, result(input.instruction), own.left_center(), palette.warm, true);
    }
    for user in workspace.users.answer().into_iter().flatten().take(MOST_ARROWS) {
        outline(user.instruction, Stroke::new(1.5, palette.accent));
        arrow(&painter, result(instruction), locate(user.instruction).0.left_center(), palette.accent, false);
    }
}

/// Those from inputs are dashed.
pub fn arrow(painter: &Painter, from: Pos2, to: Pos2, colour: Color32, is_dashed: bool) {
    let (reach, stroke) = (vec2(((to - from).length() / 2.0).min(28.0), 0.0), Stroke::new(1.5, colour));
    let curve = CubicBezierShape::from_points_stroke(
        [from, from + reach, to - reach * 1.4, to - vec2(5.0, 0.0)],
        false,
        Color32::TRANSPARENT,
        stroke,
    );
    let path = curve.flatten(Some(0.2));
    painter.extend(if is_dashed {
        Shape::dashed_line(&path, stroke, 5.0, 3.0)
    } else {
        vec![Shape::line(path, stroke)]
    });
    painter.add(Shape::convex_polygon(
        vec![to, to + vec2(-8.0, 4.0), to + vec2(-8.0, -4.0)],
        colour,
        Stroke::NONE,
    ));
}

/// A tick for each column that holds a match.
pub fn matches(ui: &Ui, workspace: &Workspace, scale: &Scale, y: Rangef) {
    let (issues, palette) = (&workspace.run.issues, Palette::of(ui));
    let (mut marks, grain) = (Marks::new(ui.ctx(), palette), scale.grain(2.0));
    let (mut rest, mut from) = (workspace.search.found(), scale.cycles.start);
    while from < scale.cycles.end {
        let first = issues.before(from);
        rest = &rest[rest.partition_point(|&found| (found as usize) < first)..];
        let Some(cycle) =
            rest.first().map(|&found| issues.cycles()[found as usize]).filter(|&it| it < scale.cycles.end)
        else {
            break;
        };
        marks.fill(Rangef::new(scale.x(cycle), scale.x(cycle) + 2.0), y, palette.warm);
        from = cycle - cycle % grain + grain;
    }
    marks.paint(ui.painter());
}
