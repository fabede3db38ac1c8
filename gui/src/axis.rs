//! The time axis. It is kept in whole cycles, and only an offset from its start ever becomes a float.

use std::ops::Range;

use egui::Rangef;

const LEAST_SPAN: u64 = 4;

/// The cycles on screen, out of `0..end`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    start: u64,
    span: u64,
    end: u64,
    /// What panning has moved beyond whole cycles.
    remainder: f64,
}

impl Window {
    pub fn whole(end: u64) -> Self {
        let end = end.clamp(LEAST_SPAN, 1 << 63);
        Self { start: 0, span: end, end, remainder: 0.0 }
    }

    pub fn cycles(&self) -> Range<u64> {
        self.start..self.start + self.span
    }

    pub fn span(&self) -> u64 {
        self.span
    }

    pub fn end(&self) -> u64 {
        self.end
    }

    /// A view of the whole stays one.
    pub fn set_end(&mut self, end: u64) {
        let (before, whole) = (*self, Self::whole(end));
        if whole.end != before.end {
            *self = whole;
            if before.span < before.end {
                self.place(before.start.into(), before.span);
            }
        }
    }

    fn place(&mut self, start: i128, span: u64) {
        self.span = span.clamp(LEAST_SPAN, self.end);
        self.start = start.clamp(0, (self.end - self.span).into()) as u64;
    }

    pub fn centre(&mut self, cycle: u64) {
        self.place(i128::from(cycle) - i128::from(self.span / 2), self.span);
    }

    pub fn show(&mut self, cycles: &Range<u64>) {
        self.place(cycles.start.into(), cycles.end - cycles.start);
    }

    /// With a margin on both sides.
    pub fn fit(&mut self, cycles: &Range<u64>) {
        let length = cycles.end - cycles.start;
        self.place(0, length.saturating_add(length / 8 + 4));
        self.centre(cycles.start + length / 2);
    }

    /// A factor above 1 zooms in. The cycle at the share `anchor` of the width stays where it is.
    pub fn zoom(&mut self, factor: f64, anchor: f64) {
        let wanted = self.span as f64 / factor;
        let span = if factor > 1.0 { wanted.floor() } else { wanted.ceil() } as u64;
        let shrunk = i128::from(self.span) - i128::from(span.clamp(LEAST_SPAN, self.end));
        let moved = self.whole_cycles(shrunk as f64 * anchor);
        self.place(i128::from(self.start) + moved, span);
    }

    /// By a share of the width.
    pub fn pan(&mut self, share: f64) {
        let moved = self.whole_cycles(share * self.span as f64);
        self.place(i128::from(self.start) + moved, self.span);
    }

    fn whole_cycles(&mut self, cycles: f64) -> i128 {
        let whole = (cycles + self.remainder).round();
        self.remainder += cycles - whole;
        whole as i128
    }
}

/// Some cycles, laid over some points of the screen.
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

    /// What is far off screen is put just outside it, where `f32` is still exact enough.
    #[inline]
    pub fn x(&self, cycle: u64) -> f32 {
        let offset = cycle.min(1 << 63).wrapping_sub(self.cycles.start) as i64 as f64 * self.points_per_cycle;
        self.points.min + offset.clamp(-40.0, f64::from(self.points.span()) + 40.0) as f32
    }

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
        ((f64::from(points) / self.points_per_cycle).ceil() as u64).clamp(1, 1 << 62).next_power_of_two()
    }

    /// The edges of such columns, up to `end`.
    pub fn edges(&self, points: f32, end: u64) -> Vec<u64> {
        let (grain, last) = (self.grain(points), self.cycles.end.min(end));
        let first = self.cycles.start / grain;
        (first..=last.div_ceil(grain).max(first)).map(|column| (column * grain).min(end)).collect()
    }

    /// Round cycles, at least `points` apart.
    pub fn ticks(&self, points: f32) -> impl Iterator<Item = u64> + use<> {
        let least = self.length(points).saturating_add(1);
        let decade = 10u64.pow(least.ilog10());
        let step = [1, 2, 5, 10]
            .map(|times| decade.saturating_mul(times))
            .into_iter()
            .find(|&step| step >= least)
            .unwrap_or(least);
        (self.cycles.start.div_ceil(step)..=self.cycles.end / step).map(move |tick| tick * step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn single_cycles_stay_apart_far_beyond_a_floats_precision() {
        let (mut window, cycle) = (Window::whole(1 << 60), (1 << 59) + 7);
        window.fit(&(cycle..cycle + 4));
        let scale = Scale::new(window.cycles(), Rangef::new(0.0, 800.0));
        assert_eq!(
            (window.cycles(), scale.xs(&(cycle..cycle + 1))),
            (cycle - 2..cycle + 6, Rangef::new(200.0, 300.0))
        );
        assert_eq!((scale.cycle(299.0), scale.boundary(299.0)), (cycle, cycle + 1));
    }

    #[test]
    fn zooming_keeps_its_anchor_and_its_bounds() {
        let mut window = Window::whole(1_000_000);
        (0..300).for_each(|_| window.zoom(1.05, 0.25));
        assert_eq!(window.cycles(), 249_999..250_003);
        (0..100).for_each(|_| window.pan(0.01));
        assert_eq!(window.cycles(), 250_003..250_007);
        (0..300).for_each(|_| window.zoom(0.95, 0.9));
        assert_eq!(window.cycles(), 0..1_000_000);
    }
}
