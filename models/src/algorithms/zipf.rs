//! Zipf's law in constant memory, by Hörmann and Derflinger's rejection-inversion.

use super::random::Random;

/// YCSB's default.
const EXPONENT: f64 = 0.99;
/// The exponent of the curve's integral.
const AREA_EXPONENT: f64 = 1.0 - EXPONENT;

/// Draws rank k, from 1, in proportion to k^-0.99.
///
/// A point falls evenly under the curve x^-0.99 and is rounded to a rank. The area around each rank is
/// a little more than the rank's weight, and a point in the excess is drawn again.
pub(crate) struct Zipf {
    count: u64,
    min_area: f64,
    max_area: f64,
    /// A point that lies no further than this below its rank is never in the excess.
    safe_distance: f64,
}

impl Zipf {
    pub fn new(count: u64) -> Self {
        Self {
            count,
            min_area: excess_end(1.0),
            max_area: area_up_to(count as f64 + 0.5),
            safe_distance: 2.0 - point_at(excess_end(2.0)),
        }
    }

    /// Draws a rank, and returns it counted from 0.
    pub fn draw(&self, random: &mut Random) -> u64 {
        loop {
            let area = self.min_area + random.fraction() * (self.max_area - self.min_area);
            let point = point_at(area);
            let rank = ((point + 0.5) as u64).clamp(1, self.count);
            if rank as f64 - point <= self.safe_distance || area >= excess_end(rank as f64) {
                return rank - 1;
            }
        }
    }
}

/// The area under the curve from 0 to `point`.
fn area_up_to(point: f64) -> f64 {
    point.powf(AREA_EXPONENT) / AREA_EXPONENT
}

/// The inverse of [`area_up_to`].
fn point_at(area: f64) -> f64 {
    (area * AREA_EXPONENT).powf(1.0 / AREA_EXPONENT)
}

/// The area at which the excess of `rank` ends, and the part that is accepted begins.
fn excess_end(rank: f64) -> f64 {
    area_up_to(rank + 0.5) - rank.powf(-EXPONENT)
}
