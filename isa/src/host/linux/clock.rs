//! The guest's clocks. They show a nanosecond for each instruction plus the time slept, so runs repeat.

use super::errno::CallResult;
use crate::host::Guest;

const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;
const NANOSECONDS_PER_MICROSECOND: u64 = 1000;
/// The unit of `times`.
pub(super) const TICKS_PER_SECOND: u64 = 100;

#[derive(Default)]
pub(super) struct Clock {
    slept_nanoseconds: u64,
}

impl Clock {
    /// In nanoseconds.
    fn now(&self, guest: &Guest<'_>) -> u64 {
        guest.hart.executed.saturating_add(self.slept_nanoseconds)
    }

    pub fn seconds(&self, guest: &Guest<'_>) -> u64 {
        self.now(guest) / NANOSECONDS_PER_SECOND
    }

    /// The time as a `timespec`: seconds and nanoseconds.
    pub fn timespec(&self, guest: &Guest<'_>) -> [u64; 2] {
        [self.seconds(guest), self.now(guest) % NANOSECONDS_PER_SECOND]
    }

    /// The time as a `timeval`: seconds and microseconds.
    pub fn timeval(&self, guest: &Guest<'_>) -> [u64; 2] {
        let [seconds, nanoseconds] = self.timespec(guest);
        [seconds, nanoseconds / NANOSECONDS_PER_MICROSECOND]
    }

    /// `getrusage`. All time is the user's, and all else is 0.
    pub fn resource_usage(&self, guest: &mut Guest<'_>, address: u64) -> CallResult {
        const RUSAGE_WORDS: usize = 18;
        let mut usage = self.timeval(guest).to_vec();
        usage.resize(RUSAGE_WORDS, 0);
        guest.put_words(address, &usage)
    }

    /// `times`.
    pub fn times(&self, guest: &mut Guest<'_>, address: u64) -> CallResult {
        let ticks = self.now(guest) / (NANOSECONDS_PER_SECOND / TICKS_PER_SECOND);
        guest.put_optional(address, &[ticks, 0, 0, 0])?;
        Ok(ticks)
    }

    /// `clock_nanosleep`, for or until the `timespec` at `address`.
    pub fn sleep(&mut self, guest: &mut Guest<'_>, flags: u64, address: u64) -> CallResult {
        const ABSOLUTE: u64 = 1;
        let time = read_timespec(guest, address)?;
        let start = if flags & ABSOLUTE != 0 { self.now(guest) } else { 0 };
        self.advance(time.saturating_sub(start));
        Ok(0)
    }

    pub fn advance(&mut self, nanoseconds: u64) {
        self.slept_nanoseconds = self.slept_nanoseconds.saturating_add(nanoseconds);
    }
}

/// The nanoseconds in the `timespec` at `address`.
pub(super) fn read_timespec(guest: &mut Guest<'_>, address: u64) -> CallResult {
    let [seconds, nanoseconds] = guest.words(address)?;
    Ok(seconds.saturating_mul(NANOSECONDS_PER_SECOND).saturating_add(nanoseconds))
}
