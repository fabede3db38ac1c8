//! Buttons whose icons are drawn, since the bundled fonts have no such glyphs.

use egui::{Pos2, Response, Role, Sense, Shape, Stroke, Ui, vec2};

use crate::theme::Palette;
use crate::widgets::named;

#[derive(Clone, Copy)]
pub enum Icon {
    Left,
    Right,
    Down,
    Pin { is_in: bool },
}

/// `name` is what a screen reader and the tooltip say.
pub fn button(ui: &mut Ui, icon: Icon, name: String) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(16.0, 18.0), Sense::click());
    let response = named(response, Role::Button, || name.clone());
    let palette = Palette::of(ui);
    let colour = match icon {
        _ if response.hovered() || response.has_focus() => palette.text,
        Icon::Pin { is_in: true } => palette.accent,
        Icon::Pin { .. } => palette.faint.gamma_multiply(0.6),
        _ => palette.faint,
    };
    let at = |(x, y): (f32, f32)| -> Pos2 { rect.center() + vec2(x, y) };
    let triangle =
        |corners: [(f32, f32); 3]| Shape::convex_polygon(corners.map(at).to_vec(), colour, Stroke::NONE);
    let stroke = Stroke::new(1.2, colour);
    ui.painter().add(match icon {
        Icon::Left => triangle([(3.0, -5.0), (3.0, 5.0), (-4.0, 0.0)]),
        Icon::Right => triangle([(-3.0, -5.0), (4.0, 0.0), (-3.0, 5.0)]),
        Icon::Down => triangle([(-5.0, -3.0), (5.0, -3.0), (0.0, 4.0)]),
        Icon::Pin { is_in } => {
            let head = [(-2.0, -5.0), (2.0, -5.0), (3.5, 1.0), (-3.5, 1.0)].map(at).to_vec();
            let head = if is_in {
                Shape::convex_polygon(head, colour, stroke)
            } else {
                Shape::closed_line(head, stroke)
            };
            Shape::Vec(vec![head, Shape::line_segment([(0.0, 1.0), (0.0, 6.0)].map(at), stroke)])
        }
    });
    response.on_hover_text(name)
}
