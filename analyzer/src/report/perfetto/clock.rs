//! Cycles as whole nanoseconds, the finest time that Perfetto keeps.

/// A period is a fixed-point number of nanoseconds, with this many bits after the point.
const FRACTION_BITS: u32 = 32;

/// Gives each cycle a nanosecond of its own.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// The factor by which times are lengthened. Above 1 GHz, cycles would otherwise share a nanosecond.
    pub stretch: u64,
    /// It is at least 1 ns.
    period: u128,
}

impl Clock {
    pub fn new(ghz: f64) -> Self {
        let stretch = match ghz {
            ..=1.0 => 1,
            ..=1_000.0 => 1_000,
            _ => 1_000_000,
        };
        let period_ns = (stretch as f64 / ghz).max(1.0);
        Self { stretch, period: (period_ns * (1u64 << FRACTION_BITS) as f64).ceil() as u128 }
    }

    pub fn nanoseconds(self, cycle: u64) -> u64 {
        let time = u128::from(cycle).saturating_mul(self.period) >> FRACTION_BITS;
        u64::try_from(time).unwrap_or(u64::MAX)
    }
}
