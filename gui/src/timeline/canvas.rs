//! One track's place on the screen, while it is drawn.

use std::ops::Range;

use egui::{Align2, Color32, FontId, Painter, Pos2, Rangef, Rect, Shape, pos2, vec2};
use tickscope_analyzer::view::Run;
use tickscope_traces::text::grouped;

use crate::axis::Scale;
use crate::marks::Marks;
use crate::theme::Palette;
use crate::widgets::{Figure, shortened};

const LABEL_SIZE: f32 = 11.0;
/// The width of a character of the monospace font at that size.
const CHARACTER_WIDTH: f32 = 6.65;
/// The room on each side of a label.
const LABEL_PADDING: f32 = 3.0;
/// A label needs room for this many characters, and for more if it has to be cut.
const MIN_LABEL_CHARACTERS: usize = 3;
const MIN_CUT_LABEL_CHARACTERS: usize = 6;

/// What is under the pointer.
pub struct Hover {
    pub title: String,
    pub figures: Vec<Figure>,
    /// The instruction that a click selects.
    pub instruction: Option<usize>,
}

/// What the drawing of a track needs, and what it leaves to be painted.
pub struct Canvas<'a> {
    pub run: &'a Run,
    pub scale: &'a Scale,
    pub rect: Rect,
    pub painter: Painter,
    pub palette: &'static Palette,
    /// Where the pointer is, if it rests over the track.
    pub pointer: Option<Pos2>,
    pub is_collapsed: bool,
    pub marks: Marks,
    /// Text and lines, which go over the marks.
    pub above: Vec<Shape>,
    pub hover: Option<Hover>,
}

impl Canvas<'_> {
    /// Writes as much of a text as fits, at the left of the part of `x` that is on screen.
    ///
    /// `text` is called only if there is room, and is told for how many characters.
    pub fn label(&mut self, x: Rangef, y: f32, colour: Color32, text: impl FnOnce(usize) -> String) {
        let x = x.intersection(self.rect.x_range());
        let room = ((x.span() - 2.0 * LABEL_PADDING) / CHARACTER_WIDTH) as usize;
        if room < MIN_LABEL_CHARACTERS || self.is_collapsed {
            return;
        }
        let text = text(room);
        let is_cut = text.chars().nth(room).is_some();
        if is_cut && room < MIN_CUT_LABEL_CHARACTERS {
            return;
        }
        // The ellipsis takes one character.
        let text = shortened(&text, if is_cut { room - 1 } else { room });
        let galley = self.painter.layout_no_wrap(text, FontId::monospace(LABEL_SIZE), colour);
        self.above.push(Shape::galley(
            pos2(x.min + LABEL_PADDING, y - galley.size().y / 2.0),
            galley,
            colour,
        ));
    }

    /// Writes the value that the track's top stands for in its corner.
    pub fn label_top(&mut self, text: String) {
        if self.is_collapsed {
            return;
        }
        let galley = self.painter.layout_no_wrap(text, FontId::proportional(10.5), self.palette.text);
        let rect = Align2::LEFT_TOP.align_size_within_rect(galley.size(), self.rect.shrink2(vec2(4.0, 1.0)));
        let ground = self.palette.plot.gamma_multiply(0.85);
        self.above.push(Shape::rect_filled(rect.expand2(vec2(2.0, 0.0)), 2.0, ground));
        self.above.push(Shape::galley(rect.min, galley, self.palette.text));
    }

    /// The cycle under the pointer, if it is before `end`.
    pub fn pointed_cycle(&self, end: u64) -> Option<u64> {
        let cycle = self.scale.cycle(self.pointer?.x);
        (cycle < end).then_some(cycle)
    }

    /// The index and the cycles of the column under the pointer, among those between `edges`.
    pub fn pointed_column(&self, edges: &[u64]) -> Option<(usize, Range<u64>)> {
        let cycle = self.pointed_cycle(*edges.last()?)?;
        let column = edges.partition_point(|&edge| edge <= cycle).checked_sub(1)?;
        Some((column, edges[column]..edges[column + 1]))
    }

    /// Paints all that was drawn, and returns what is under the pointer.
    pub fn finish(self) -> Option<Hover> {
        self.marks.paint(&self.painter);
        self.painter.extend(self.above);
        self.hover
    }
}

/// The title of a tooltip, such as `Cycle 7` or `Cycles 8 to 15`.
pub fn cycles_title(cycles: &Range<u64>) -> String {
    match cycles.end - cycles.start {
        ..=1 => format!("Cycle {}", grouped(cycles.start)),
        _ => format!("Cycles {} to {}", grouped(cycles.start), grouped(cycles.end - 1)),
    }
}

/// Joins neighbouring columns of equal value, so that each stretch takes one mark.
///
/// `values` has one entry for each column between `edges`. With the edges 0, 4, 8 and 12, the values
/// 7, 7 and 2 become 7 over `0..8` and 2 over `8..12`.
pub fn equal_stretches<T: Copy + PartialEq>(
    edges: &[u64],
    values: &[T],
) -> impl Iterator<Item = (Range<u64>, T)> {
    let mut next = 0;
    values.chunk_by(|one, other| one == other).map(move |equal| {
        let first = next;
        next += equal.len();
        (edges[first]..edges[next], equal[0])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_neighbours_are_joined() {
        assert!(equal_stretches(&[0, 4, 8, 12], &[7, 7, 2]).eq([(0..8, 7), (8..12, 2)]));
    }
}
