//! The time axis. It is kept in whole cycles, and only an offset from its start ever becomes a float.

use std::ops::Range;

use egui::Rangef;

/// The fewest cycles that the screen can show.
const MIN_SPAN: u64 = 4;
/// Later cycles are drawn at this one, so that differences stay signed numbers.
const MAX_CYCLE: u64 = 1 << 63;
/// The most cycles in one column.
const MAX_GRAIN: u64 = 1 << 62;
/// How far outside the screen, in points, a cycle is put at most.
const OVERHANG: f64 = 40.0;

/// The cycles on screen, out of `0..end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    start: u64,
    span: u64,
    end: u64,
    /// What panning has moved beyond whole cycles.
    remainder: f64,
}

impl Viewport {
    /// A view of all of `0..end`.
    pub fn whole(end: u64) -> Self {
        let end = end.clamp(MIN_SPAN, MAX_CYCLE);
        Self { start: 0, span: end, end, remainder: 0.0 }
    }

    pub fn cycles(&self) -> Range<u64> {
        self.start..self.start + self.span
    }

    /// How many cycles are on screen.
    pub fn span(&self) -> u64 {
        self.span
    }

    /// The end of the axis.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// Changes the length of the axis. A view of the whole axis stays one.
    pub fn set_end(&mut self, end: u64) {
        let before = *self;
        let whole = Self::whole(end);
        if whole.end != before.end {
            *self = whole;
            if before.span < before.end {
                self.place(before.start.into(), before.span);
            }
        }
    }

    /// Shows `span` cycles from `start` on, or as near to that as the axis allows.
    fn place(&mut self, start: i128, span: u64) {
        self.span = span.clamp(MIN_SPAN, self.end);
        self.start = start.clamp(0, (self.end - self.span).into()) as u64;
    }

    /// Pans so that `cycle` is in the middle.
    pub fn centre(&mut self, cycle: u64) {
        self.place(i128::from(cycle) - i128::from(self.span / 2), self.span);
    }

    /// Shows exactly `cycles`.
    pub fn show(&mut self, cycles: &Range<u64>) {
        self.place(cycles.start.into(), cycles.end - cycles.start);
    }

    /// Shows `cycles` with a margin on both sides.
    pub fn fit(&mut self, cycles: &Range<u64>) {
        let length = cycles.end - cycles.start;
        self.place(0, length.saturating_add(length / 8 + 4));
        self.centre(cycles.start + length / 2);
    }

    /// A factor above 1 zooms in. The cycle at the share `anchor` of the width stays where it is.
    pub fn zoom(&mut self, factor: f64, anchor: f64) {
        let wanted = self.span as f64 / factor;
        let span = if factor > 1.0 { wanted.floor() } else { wanted.ceil() } as u64;
        let shrunk = i128::from(self.span) - i128::from(span.clamp(MIN_SPAN, self.end));
        let moved = self.whole_cycles(shrunk as f64 * anchor);
        self.place(i128::from(self.start) + moved, span);
    }

    /// Moves to later cycles by a `share` of the width.
    pub fn pan(&mut self, share: f64) {
        let moved = self.whole_cycles(share * self.span as f64);
        self.place(i128::from(self.start) + moved, self.span);
    }

    /// Rounds a movement, and keeps the remainder so that many small ones add up.
    fn whole_cycles(&mut self, cycles: f64) -> i128 {
        let whole = (cycles + self.remainder).round();
        self.remainder += cycles - whole;
        whole as i128
    }
}

/// Maps a range of cycles to a range of points on the screen, and back.
#[derive(Clone)]
pub struct Scale {
    pub cycles: Range<u64>,
    pub points: Rangef,
    points_per_cycle: f64,
}

impl Scale {
    pub fn new(cycles: Range<u64>, points: Rangef) -> Self {
        let points_per_cycle = f64::from(points.span().max(1.0)) / (cycles.end - cycles.start) as f64;
        Self { cycles, points, points_per_cycle }
    }

    /// Where `cycle` starts. What is far off screen is put just outside it, where `f32` is still exact enough.
    #[inline]
    pub fn x(&self, cycle: u64) -> f32 {
        let cycles_from_start = cycle.min(MAX_CYCLE).wrapping_sub(self.cycles.start) as i64;
        let offset = cycles_from_start as f64 * self.points_per_cycle;
        self.points.min + offset.clamp(-OVERHANG, f64::from(self.points.span()) + OVERHANG) as f32
    }

    /// Where `cycles` start and end.
    #[inline]
    pub fn xs(&self, cycles: &Range<u64>) -> Rangef {
        Rangef::new(self.x(cycles.start), self.x(cycles.end))
    }

    /// The cycle under `x`.
    pub fn cycle(&self, x: f32) -> u64 {
        self.cycles.start.saturating_add(self.length(x - self.points.min)).min(self.cycles.end - 1)
    }

    /// The boundary between cycles that is nearest to `x`.
    pub fn boundary(&self, x: f32) -> u64 {
        let offset = f64::from(x - self.points.min) / self.points_per_cycle;
        self.cycles.start.saturating_add(offset.round() as u64).min(self.cycles.end)
    }

    /// The whole cycles in so many points.
    pub fn length(&self, points: f32) -> u64 {
        (f64::from(points) / self.points_per_cycle) as u64
    }

    /// The cycles in a column at least `points` wide. It is a power of two, so that columns keep still as the view pans.
    pub fn grain(&self, points: f32) -> u64 {
        let cycles = (f64::from(points) / self.points_per_cycle).ceil() as u64;
        cycles.clamp(1, MAX_GRAIN).next_power_of_two()
    }

    /// The cycles at which the columns of that [`grain`](Self::grain) start and end, for those on screen and up to `end`.
    pub fn edges(&self, points: f32, end: u64) -> Vec<u64> {
        let grain = self.grain(points);
        let first = self.cycles.start / grain;
        let last = self.cycles.end.min(end).div_ceil(grain).max(first);
        (first..=last).map(|column| (column * grain).min(end)).collect()
    }

    /// The round cycles on screen, at least `points` apart.
    pub fn ticks(&self, points: f32) -> impl Iterator<Item = u64> + use<> {
        let min_step = self.length(points).saturating_add(1);
        let decade = 10u64.pow(min_step.ilog10());
        let round_steps = [1, 2, 5, 10].map(|times| decade.saturating_mul(times));
        let step = round_steps.into_iter().find(|&step| step >= min_step).unwrap_or(min_step);
        (self.cycles.start.div_ceil(step)..=self.cycles.end / step).map(move |tick| tick * step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_cycles_stay_apart_far_beyond_a_floats_precision() {
        let mut viewport = Viewport::whole(1 << 60);
        let cycle = (1 << 59) + 7;
        viewport.fit(&(cycle..cycle + 4));
        let scale = Scale::new(viewport.cycles(), Rangef::new(0.0, 800.0));
        assert_eq!(viewport.cycles(), cycle - 2..cycle + 6);
        assert_eq!(scale.xs(&(cycle..cycle + 1)), Rangef::new(200.0, 300.0));
        assert_eq!(scale.cycle(299.0), cycle);
        assert_eq!(scale.boundary(299.0), cycle + 1);
    }

    #[test]
    fn zooming_keeps_its_anchor_and_its_bounds() {
        let mut viewport = Viewport::whole(1_000_000);
        for _ in 0..300 {
            viewport.zoom(1.05, 0.25);
        }
        assert_eq!(viewport.cycles(), 249_999..250_003);
        for _ in 0..100 {
            viewport.pan(0.01);
        }
        assert_eq!(viewport.cycles(), 250_003..250_007);
        for _ in 0..300 {
            viewport.zoom(0.95, 0.9);
        }
        assert_eq!(viewport.cycles(), 0..1_000_000);
    }
}
