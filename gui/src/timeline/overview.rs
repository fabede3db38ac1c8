//! The strip that shows the whole run with the view on it, and the ruler under that.

use egui::{Align2, CursorIcon, FontId, Rangef, Rect, Role, Sense, Stroke, StrokeKind, Ui, pos2, vec2};
use tickscope_traces::text::{counted, grouped};

use super::{areas, overlay};
use crate::axis::Scale;
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::named;
use crate::workspace::Workspace;

/// What a drag in the overview does.
#[derive(Clone, Copy)]
enum Drag {
    Moves,
    ChoosesFrom(u64),
}

pub fn ui(ui: &mut Ui, workspace: &mut Workspace, points: Rangef) {
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), 46.0));
    let (rect, palette) = (Rect::from_x_y_ranges(points, row.y_range().shrink(5.0)), Palette::of(ui));
    let (whole, window) = (Scale::new(0..workspace.window.end(), points), &mut workspace.window);
    let response = ui.interact(rect, ui.scope_id().with("overview"), Sense::CLICK | Sense::DRAG);
    let response = named(response, Role::Canvas, || "Overview".to_owned());
    if let Some(origin) = ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started()) {
        let is_on_view =
            window.span() < window.end() && whole.xs(&window.cycles()).expand(4.0).contains(origin.x);
        let drag = if is_on_view { Drag::Moves } else { Drag::ChoosesFrom(whole.boundary(origin.x)) };
        ui.data_mut(|data| data.insert_temp(response.id, drag));
    }
    match (
        response.interact_pointer_pos(),
        ui.data(|data| data.get_temp(response.id)).filter(|_| response.dragged()),
    ) {
        (_, Some(Drag::Moves)) => window.pan(
            f64::from(response.drag_delta().x / points.span()) * window.end() as f64 / window.span() as f64,
        ),
        (Some(pointer), Some(Drag::ChoosesFrom(from))) => {
            let to = whole.boundary(pointer.x);
            window.show(&(from.min(to)..from.max(to)));
        }
        (Some(pointer), None) if response.clicked() => window.centre(whole.cycle(pointer.x)),
        _ => {}
    }
    response.on_hover_cursor(CursorIcon::ResizeHorizontal);

    let (painter, run) = (ui.painter(), &workspace.run);
    painter.text(
        row.left_top() + vec2(20.0, 7.0),
        Align2::LEFT_TOP,
        "Whole run",
        FontId::proportional(13.5),
        palette.text,
    );
    painter.text(
        row.left_top() + vec2(20.0, 24.0),
        Align2::LEFT_TOP,
        counted(run.report.cycles, "cycle"),
        FontId::proportional(11.5),
        palette.faint,
    );
    painter.rect(rect, 0.0, palette.plot, Stroke::new(1.0, palette.rule), StrokeKind::Outside);
    let (edges, mut marks) = (whole.edges(areas::COLUMN, run.report.cycles), Marks::new(ui.ctx(), palette));
    areas::stack(&mut marks, &whole, &edges, &areas::means(&run.stalls, &edges), 1.0, rect.y_range());
    marks.paint(painter);
    overlay::matches(ui, workspace, &whole, Rangef::new(rect.bottom(), row.bottom() - 1.0));

    let view = whole.xs(&workspace.window.cycles());
    for outside in [Rangef::new(points.min, view.min), Rangef::new(view.max, points.max)] {
        painter.rect_filled(
            Rect::from_x_y_ranges(outside, rect.y_range()),
            0.0,
            palette.panel.gamma_multiply(0.6),
        );
    }
    painter.rect_stroke(
        Rect::from_x_y_ranges(view, rect.y_range()),
        1.0,
        Stroke::new(2.0, palette.accent),
        StrokeKind::Outside,
    );
}

/// Far enough apart for the longest label.
pub fn tick_distance(scale: &Scale) -> f32 {
    grouped(scale.cycles.end).len() as f32 * 6.5 + 24.0
}

pub fn ruler(ui: &mut Ui, workspace: &Workspace, scale: &Scale) {
    let (_, row) = ui.allocate_space(vec2(ui.available_width(), 22.0));
    let (painter, palette, font) = (ui.painter(), Palette::of(ui), FontId::proportional(11.5));
    let shown = format!("{} in view", grouped(scale.cycles.end - scale.cycles.start));
    painter.text(
        row.left_center() + vec2(20.0, 0.0),
        Align2::LEFT_CENTER,
        shown,
        font.clone(),
        palette.faint,
    );
    painter.hline(row.x_range(), row.bottom() - 0.5, Stroke::new(1.0, palette.rule));
    for tick in scale.ticks(tick_distance(scale)) {
        let (x, label) = (scale.x(tick), painter.layout_no_wrap(grouped(tick), font.clone(), palette.faint));
        painter.vline(x, row.top() + 6.0..=row.bottom(), Stroke::new(1.0, palette.faint.gamma_multiply(0.5)));
        if x + 4.0 + label.size().x < row.right() {
            painter.galley(pos2(x + 4.0, row.top() + 3.0), label, palette.faint);
        }
    }
    overlay::matches(ui, workspace, scale, Rangef::new(row.bottom() - 5.0, row.bottom()));
}
