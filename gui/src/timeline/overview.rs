//! The strip that shows the whole run with the view on it, and the ruler under that.

use egui::{
    Align2, CursorIcon, FontId, Rangef, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, pos2, vec2,
};
use tickscope_traces::text::{counted, grouped};

use super::{areas, overlay};
use crate::axis::{Scale, Viewport};
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::named;
use crate::workspace::Workspace;

/// How far the captions at the left are indented, to line up with the tracks' names.
const CAPTION_INDENT: f32 = 20.0;
/// The distance from a tick of the ruler to its label.
const LABEL_GAP: f32 = 4.0;

/// What a drag in the overview does.
#[derive(Clone, Copy)]
enum Drag {
    /// It began on the view, and moves that.
    Moves,
    /// It began at this cycle outside the view, and chooses a new one.
    ChoosesFrom(u64),
}

/// Shows the core's stalls over the whole run between `points`, and the part of that which is in view.
pub fn ui(ui: &mut Ui, workspace: &mut Workspace, points: Rangef) {
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), 46.0));
    let rect = Rect::from_x_y_ranges(points, row.y_range().shrink(5.0));
    let whole = Scale::new(0..workspace.viewport.end(), points);
    let response = ui.interact(rect, ui.scope_id().with("overview"), Sense::CLICK | Sense::DRAG);
    let response = named(response, Role::Canvas, || "Overview".to_owned());
    mouse(ui, &response, &mut workspace.viewport, &whole);
    response.on_hover_cursor(CursorIcon::ResizeHorizontal);

    let run = &workspace.run;
    let palette = Palette::of(ui);
    let painter = ui.painter();
    let caption = |top: f32, text: &str, size: f32, colour| {
        let position = row.left_top() + vec2(CAPTION_INDENT, top);
        painter.text(position, Align2::LEFT_TOP, text, FontId::proportional(size), colour);
    };
    caption(7.0, "Whole run", 13.5, palette.text);
    caption(24.0, &counted(run.report.cycles, "cycle"), 11.5, palette.faint);

    painter.rect(rect, 0.0, palette.plot, Stroke::new(1.0, palette.rule), StrokeKind::Outside);
    let edges = whole.edges(areas::COLUMN_WIDTH, run.report.cycles);
    let mut marks = Marks::new(ui.ctx(), palette);
    areas::stack(&mut marks, &whole, &edges, &areas::means(&run.stalls, &edges), 1.0, rect.y_range());
    marks.paint(painter);
    overlay::matches(ui, workspace, &whole, Rangef::new(rect.bottom(), row.bottom() - 1.0));

    let view = whole.xs(&workspace.viewport.cycles());
    let part = |x: Rangef| Rect::from_x_y_ranges(x, rect.y_range());
    for outside in [Rangef::new(points.min, view.min), Rangef::new(view.max, points.max)] {
        painter.rect_filled(part(outside), 0.0, palette.panel.gamma_multiply(0.6));
    }
    painter.rect_stroke(part(view), 1.0, Stroke::new(2.0, palette.accent), StrokeKind::Outside);
}

/// Handles drags and clicks on the overview, whose scale is `whole`.
fn mouse(ui: &Ui, response: &Response, viewport: &mut Viewport, whole: &Scale) {
    if response.drag_started()
        && let Some(origin) = ui.input(|input| input.pointer.press_origin())
    {
        let is_zoomed = viewport.span() < viewport.end();
        let is_on_view = is_zoomed && whole.xs(&viewport.cycles()).expand(4.0).contains(origin.x);
        let drag = if is_on_view { Drag::Moves } else { Drag::ChoosesFrom(whole.boundary(origin.x)) };
        ui.data_mut(|data| data.insert_temp(response.id, drag));
    }
    let drag = if response.dragged() { ui.data(|data| data.get_temp(response.id)) } else { None };
    match (drag, response.interact_pointer_pos()) {
        (Some(Drag::Moves), _) => {
            let share_of_run = f64::from(response.drag_delta().x / whole.points.span());
            viewport.pan(share_of_run * viewport.end() as f64 / viewport.span() as f64);
        }
        (Some(Drag::ChoosesFrom(from)), Some(pointer)) => {
            let to = whole.boundary(pointer.x);
            viewport.show(&(from.min(to)..from.max(to)));
        }
        (None, Some(pointer)) if response.clicked() => viewport.centre(whole.cycle(pointer.x)),
        _ => {}
    }
}

/// The least distance between the ruler's ticks, in points. It leaves room for the longest label.
pub fn tick_distance(scale: &Scale) -> f32 {
    const DIGIT_WIDTH: f32 = 6.5;
    grouped(scale.cycles.end).len() as f32 * DIGIT_WIDTH + 24.0
}

/// Shows round cycles along the axis, and where the search has matches.
pub fn ruler(ui: &mut Ui, workspace: &Workspace, scale: &Scale) {
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), 22.0));
    let painter = ui.painter();
    let palette = Palette::of(ui);
    let font = FontId::proportional(11.5);
    let caption = format!("{} in view", grouped(scale.cycles.end - scale.cycles.start));
    let position = row.left_center() + vec2(CAPTION_INDENT, 0.0);
    painter.text(position, Align2::LEFT_CENTER, caption, font.clone(), palette.faint);
    painter.hline(row.x_range(), row.bottom() - 0.5, Stroke::new(1.0, palette.rule));
    for tick in scale.ticks(tick_distance(scale)) {
        let x = scale.x(tick);
        painter.vline(x, row.top() + 6.0..=row.bottom(), Stroke::new(1.0, palette.faint.gamma_multiply(0.5)));
        let label = painter.layout_no_wrap(grouped(tick), font.clone(), palette.faint);
        if x + LABEL_GAP + label.size().x < row.right() {
            painter.galley(pos2(x + LABEL_GAP, row.top() + 3.0), label, palette.faint);
        }
    }
    overlay::matches(ui, workspace, scale, Rangef::new(row.bottom() - 5.0, row.bottom()));
}
