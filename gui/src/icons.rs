//! Buttons whose icons are drawn, since the bundled fonts have no such glyphs.

use egui::{Color32, Pos2, Response, Role, Sense, Shape, Stroke, Ui, vec2};

use crate::theme::Palette;
use crate::widgets::named;

#[derive(Clone, Copy)]
pub enum Icon {
    Left,
    Right,
    Down,
    Pin { is_in: bool },
}

/// A small button that shows `icon`. `name` is what a screen reader and the tooltip say.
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
    ui.painter().add(shape(icon, rect.center(), colour));
    response.on_hover_text(name)
}

fn shape(icon: Icon, centre: Pos2, colour: Color32) -> Shape {
    let at = |x, y| centre + vec2(x, y);
    let triangle = |corners: [Pos2; 3]| Shape::convex_polygon(corners.to_vec(), colour, Stroke::NONE);
    match icon {
        Icon::Left => triangle([at(3.0, -5.0), at(3.0, 5.0), at(-4.0, 0.0)]),
        Icon::Right => triangle([at(-3.0, -5.0), at(4.0, 0.0), at(-3.0, 5.0)]),
        Icon::Down => triangle([at(-5.0, -3.0), at(5.0, -3.0), at(0.0, 4.0)]),
        Icon::Pin { is_in } => {
            let stroke = Stroke::new(1.2, colour);
            let corners = vec![at(-2.0, -5.0), at(2.0, -5.0), at(3.5, 1.0), at(-3.5, 1.0)];
            let head = if is_in {
                Shape::convex_polygon(corners, colour, stroke)
            } else {
                Shape::closed_line(corners, stroke)
            };
            let needle = Shape::line_segment([at(0.0, 1.0), at(0.0, 6.0)], stroke);
            Shape::Vec(vec![head, needle])
        }
    }
}
