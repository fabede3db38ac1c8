//! What the marks of a run's tracks mean.

use std::collections::BTreeSet;

use egui::{FontId, Painter, Rangef, Rect, Role, Sense, Ui, vec2};
use tickscope_analyzer::view::{Content, Ink, Run};

use super::{overlay, scratchpad, slices};
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::named;

const SWATCH: f32 = 20.0;

fn meaning(ink: Ink) -> &'static str {
    match ink {
        Ink::InFlight => "in flight",
        Ink::BaseStall => "base stall",
        Ink::TransferStall => "transfer stall",
        Ink::Slack => "slack",
        Ink::MatrixStall => "matrix stall",
        Ink::FarStall => "far-memory stall",
        Ink::OtherStall => "other stall",
        Ink::Busy => "busy, or hit",
        Ink::Miss => "miss",
        Ink::BarrierStall => "at a barrier",
    }
}

/// A key and its words wrap as one.
fn key(ui: &mut Ui, words: &str, draw: impl FnOnce(&mut Marks, &Painter, Rect)) {
    let palette = Palette::of(ui);
    let galley = ui.painter().layout_no_wrap(words.to_owned(), FontId::proportional(12.0), palette.text);
    let (rect, response) = ui.allocate_exact_size(vec2(SWATCH + 5.0 + galley.size().x, 15.0), Sense::hover());
    named(response, Role::Image, || format!("Legend: {words}"));
    let mut marks = Marks::new(ui.ctx(), palette);
    draw(&mut marks, ui.painter(), rect.with_max_x(rect.left() + SWATCH).shrink2(vec2(0.0, 1.5)));
    marks.paint(ui.painter());
    ui.painter().galley(rect.left_top() + vec2(SWATCH + 5.0, 0.0), galley, palette.text);
}

pub fn ui(ui: &mut Ui, run: &Run) {
    let (palette, mut inks) = (Palette::of(ui), BTreeSet::new());
    for track in &run.tracks {
        match &track.content {
            Content::Areas(areas) => inks.extend(areas.layers.iter().map(|layer| layer.ink)),
            Content::Dmas(_) => inks.extend([Ink::InFlight, Ink::BaseStall, Ink::TransferStall, Ink::Slack]),
            _ => {}
        }
    }
    ui.spacing_mut().item_spacing = vec2(14.0, 2.0);
    ui.spacing_mut().interact_size.y = 15.0;
    ui.horizontal_wrapped(|ui| {
        inks.into_iter().for_each(|ink| {
            key(ui, meaning(ink), |marks, _, rect| marks.ink(rect.x_range(), rect.y_range(), ink))
        });
        if !run.report.dmas.is_empty() {
            key(ui, "could have issued", |marks, _, rect| {
                marks.fill(rect.x_range(), Rangef::point(rect.center().y + 2.5).expand(0.5), palette.faint);
                marks.fill(
                    Rangef::point(rect.left() + 0.5).expand(0.5),
                    rect.y_range().shrink(2.0),
                    palette.faint,
                );
            });
            for (words, colour, is_dashed) in
                [("depends on", palette.warm, true), ("used by", palette.accent, false)]
            {
                key(ui, words, |_, painter, rect| {
                    overlay::arrow(painter, rect.left_center(), rect.right_center(), colour, is_dashed)
                });
            }
        }
        if !run.report.races.is_empty() {
            key(ui, "race", |_, painter, rect| {
                _ = painter.add(slices::race_mark(rect.center(), palette.danger))
            });
        }
        if run.tracks.iter().any(|track| matches!(track.content, Content::Heat(_))) {
            for (words, colour, half) in [("free", palette.accent, 1.5), ("largest free", palette.warm, 0.6)]
            {
                key(ui, words, |marks, _, rect| {
                    marks.fill(rect.x_range(), Rangef::point(rect.center().y).expand(half), colour)
                });
            }
            key(ui, "band partly to fully used", |marks, _, rect| {
                for step in 0..4u8 {
                    let left = rect.left() + f32::from(step) * SWATCH / 4.0;
                    marks.fill(
                        Rangef::new(left, left + SWATCH / 4.0),
                        rect.y_range(),
                        scratchpad::shade(palette, f64::from(step + 1) / 4.0),
                    );
                }
            });
        }
    });
}
