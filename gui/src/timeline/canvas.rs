//! One track's place on the screen, while it is drawn.

use std::ops::Range;

use egui::{Align2, Color32, FontId, Painter, Pos2, Rangef, Rect, Shape, pos2, vec2};
use tickscope_analyzer::view::Run;
use tickscope_traces::text::grouped;

use crate::axis::Scale;
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::{Figures, shortened};

const LABEL_SIZE: f32 = 11.0;
/// Of the monospace font at that size.
const CHARACTER_WIDTH: f32 = 6.65;

/// What is under the pointer.
pub struct Hover {
    pub title: String,
    pub figures: Figures,
    /// What a click selects.
    pub instruction: Option<usize>,
}

pub struct Canvas<'a> {
    pub run: &'a Run,
    pub scale: &'a Scale,
    pub rect: Rect,
    pub painter: Painter,
    pub palette: &'static Palette,
    pub pointer: Option<Pos2>,
    pub is_collapsed: bool,
    pub marks: Marks,
    /// Text and lines, which go over the marks.
    pub above: Vec<Shape>,
    pub hover: Option<Hover>,
}

impl Canvas<'_> {
    /// As much of `text` as fits, at the left of the part of `x` that is on screen. It is told how
    /// many characters that is.
    pub fn label(&mut self, x: Rangef, y: f32, colour: Color32, text: impl FnOnce(usize) -> String) {
        let x = x.intersection(self.rect.x_range());
        let room = ((x.span() - 6.0) / CHARACTER_WIDTH) as usize;
        if room < 3 || self.is_collapsed {
            return;
        }
        let text = text(room);
        let is_cut = text.chars().nth(room).is_some();
        if is_cut && room < 6 {
            return;
        }
        let text = shortened(&text, room - usize::from(is_cut));
        let galley = self.painter.layout_no_wrap(text, FontId::monospace(LABEL_SIZE), colour);
        self.above.push(Shape::galley(pos2(x.min + 3.0, y - galley.size().y / 2.0), galley, colour));
    }

    /// Says what the track's top stands for.
    pub fn bound(&mut self, text: String) {
        if self.is_collapsed {
            return;
        }
        let galley = self.painter.layout_no_wrap(text, FontId::proportional(10.5), self.palette.text);
        let rect = Align2::LEFT_TOP.align_size_within_rect(galley.size(), self.rect.shrink2(vec2(4.0, 1.0)));
        self.above.push(Shape::rect_filled(
            rect.expand2(vec2(2.0, 0.0)),
            2.0,
            self.palette.plot.gamma_multiply(0.85),
        ));
        self.above.push(Shape::galley(rect.min, galley, self.palette.text));
    }

    /// The cycle under the pointer, if it is before `end`.
    pub fn pointed_cycle(&self, end: u64) -> Option<u64> {
        self.pointer.map(|pointer| self.scale.cycle(pointer.x)).filter(|&cycle| cycle < end)
    }

    /// The column under the pointer, and its cycles.
    pub fn pointed_column(&self, edges: &[u64]) -> Option<(usize, Range<u64>)> {
        let cycle = self.pointed_cycle(*edges.last()?)?;
        let column = edges.partition_point(|&edge| edge <= cycle).checked_sub(1)?;
        Some((column, edges[column]..edges[column + 1]))
    }

    pub fn finish(self) -> Option<Hover> {
        self.marks.paint(&self.painter);
        self.painter.extend(self.above);
        self.hover
    }
}

/// Such as `Cycle 7`, or `Cycles 8 to 15`.
pub fn cycles_title(cycles: &Range<u64>) -> String {
    match cycles.end - cycles.start {
        ..=1 => format!("Cycle {}", grouped(cycles.start)),
        _ => format!("Cycles {} to {}", grouped(cycles.start), grouped(cycles.end - 1)),
    }
}
