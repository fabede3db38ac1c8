//! Time on a clock, in whole cycles and in fractions of one.

/// Time in 1/1024 of a cycle, for the parts that run on clocks of their own.
pub(crate) type Fine = u64;

const FINE_BITS: u32 = 10;

/// The time at which `cycle` starts.
#[inline]
pub(crate) fn fine(cycle: u64) -> Fine {
    cycle << FINE_BITS
}

/// The first clock edge at or after `time`.
#[inline]
pub(crate) fn edge(time: Fine) -> u64 {
    time.div_ceil(1 << FINE_BITS)
}

/// Converts between nanoseconds and the cycles of one clock.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub ghz: f64,
}

impl Clock {
    /// `ns` to the nearest fraction of a cycle.
    pub fn fine(self, ns: f64) -> Fine {
        (ns * self.ghz * f64::from(1 << FINE_BITS)).round() as Fine
    }

    /// `ns` to the nearest whole cycle.
    pub fn cycles(self, ns: f64) -> u64 {
        (ns * self.ghz).round() as u64
    }

    #[inline]
    pub fn ns(self, cycles: u64) -> f64 {
        cycles as f64 / self.ghz
    }
}
