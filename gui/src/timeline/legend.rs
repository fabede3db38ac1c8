//! What the marks of a run's tracks mean.

use std::collections::BTreeSet;

use egui::{FontId, Painter, Rangef, Rect, Role, Sense, Ui, vec2};
use tickscope_analyzer::view::{Content, Ink, Run};

use super::overlay::{self, Arrow};
use super::{scratchpad, slices};
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::named;

const SWATCH_WIDTH: f32 = 20.0;
/// The distance from the start of a swatch to its words.
const WORDS_OFFSET: f32 = SWATCH_WIDTH + 5.0;
const ROW_HEIGHT: f32 = 15.0;
/// How many shades of the heat map its key shows.
const HEAT_STEPS: u8 = 4;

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

/// Shows a swatch, which `draw` fills, and its words. The two wrap as one.
fn key(ui: &mut Ui, words: &str, draw: impl FnOnce(&mut Marks, &Painter, Rect)) {
    let palette = Palette::of(ui);
    let galley = ui.painter().layout_no_wrap(words.to_owned(), FontId::proportional(12.0), palette.text);
    let (rect, response) =
        ui.allocate_exact_size(vec2(WORDS_OFFSET + galley.size().x, ROW_HEIGHT), Sense::hover());
    named(response, Role::Image, || format!("Legend: {words}"));
    let mut marks = Marks::new(ui.ctx(), palette);
    draw(&mut marks, ui.painter(), rect.with_max_x(rect.left() + SWATCH_WIDTH).shrink2(vec2(0.0, 1.5)));
    marks.paint(ui.painter());
    ui.painter().galley(rect.left_top() + vec2(WORDS_OFFSET, 0.0), galley, palette.text);
}

/// Shows a key for each kind of mark that `run` has.
pub fn ui(ui: &mut Ui, run: &Run) {
    let palette = Palette::of(ui);
    ui.spacing_mut().item_spacing = vec2(14.0, 2.0);
    ui.spacing_mut().interact_size.y = ROW_HEIGHT;
    ui.horizontal_wrapped(|ui| {
        for ink in used_inks(run) {
            key(ui, meaning(ink), |marks, _, rect| marks.ink(rect.x_range(), rect.y_range(), ink));
        }
        if !run.report.dmas.is_empty() {
            dma_keys(ui, palette);
        }
        if !run.report.races.is_empty() {
            key(ui, "race", |_, painter, rect| {
                painter.add(slices::race_mark(rect.center(), palette.danger));
            });
        }
        if run.tracks.iter().any(|track| matches!(track.content, Content::Heat(_))) {
            scratchpad_keys(ui, palette);
        }
    });
}

fn used_inks(run: &Run) -> BTreeSet<Ink> {
    let mut inks = BTreeSet::new();
    for track in &run.tracks {
        match &track.content {
            Content::Areas(areas) => inks.extend(areas.layers.iter().map(|layer| layer.ink)),
            Content::Dmas(_) => inks.extend([Ink::InFlight, Ink::BaseStall, Ink::TransferStall, Ink::Slack]),
            _ => {}
        }
    }
    inks
}

fn dma_keys(ui: &mut Ui, palette: &Palette) {
    key(ui, "could have issued", |marks, _, rect| {
        let line_y = Rangef::point(rect.center().y + 2.5).expand(0.5);
        let tick_x = Rangef::point(rect.left() + 0.5).expand(0.5);
        marks.fill(rect.x_range(), line_y, palette.faint);
        marks.fill(tick_x, rect.y_range().shrink(2.0), palette.faint);
    });
    for (words, kind) in [("depends on", Arrow::FromInput), ("used by", Arrow::ToUser)] {
        key(ui, words, |_, painter, rect| {
            overlay::arrow(painter, palette, rect.left_center(), rect.right_center(), kind);
        });
    }
}

fn scratchpad_keys(ui: &mut Ui, palette: &Palette) {
    let lines =
        [("free", scratchpad::free_stroke(palette)), ("largest free", scratchpad::largest_stroke(palette))];
    for (words, stroke) in lines {
        key(ui, words, |marks, _, rect| {
            marks.fill(
                rect.x_range(),
                Rangef::point(rect.center().y).expand(stroke.width / 2.0),
                stroke.color,
            );
        });
    }
    key(ui, "band partly to fully used", |marks, _, rect| {
        let width = SWATCH_WIDTH / f32::from(HEAT_STEPS);
        for step in 0..HEAT_STEPS {
            let left = rect.left() + f32::from(step) * width;
            let share = f64::from(step + 1) / f64::from(HEAT_STEPS);
            marks.fill(Rangef::new(left, left + width), rect.y_range(), scratchpad::shade(palette, share));
        }
    });
}
