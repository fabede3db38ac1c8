//! DRAM: channels, banks with open rows, refresh, and a data bus that turns around for writes.
//!
//! A read goes in with its cycle and its line, and out comes the cycle at which it is done. There is no queue to
//! search. A read books its bank and then the first free burst on the bus, so one whose row is ready passes one that
//! waits for a bank. Writes gather in a buffer, and go out together.
//!
//! # Example
//!
//! A burst takes 4 cycles, and to activate, to read a column and to precharge take 12 each. Four reads come to one
//! channel at cycle 0, in this order:
//!
//! | bank | row | precharge | activate | data is ready | on the bus |
//! |------|-----|-----------|----------|---------------|------------|
//! | 1    | 1   |           | 0..12    | 24            | 24..28     |
//! | 1    | 2   | 28..40    | 40..52   | 64            | 64..68     |
//! | 0    | 0   |           | 0..12    | 24            | 28..32     |
//! | 0    | 0   |           | a hit    | 24            | 32..36     |
//!
//! The second read must close the row of the first, and the other two pass it.

mod calendar;
mod parameters;

use self::calendar::Calendar;
pub use self::parameters::DramParameters;
use self::parameters::Timing;
use super::LINE_BYTES;
use super::clock::{Clock, Fine, edge, fine};
use crate::algorithms::GOLDEN_RATIO;

/// This many neighbouring lines share a channel and a row.
pub(crate) const STRIPE_LINES: u64 = 8;

#[derive(Clone, Copy, Default)]
struct Bank {
    open_row: Option<u64>,
    /// When the row can take a column command.
    opened: Fine,
    /// When its last burst ends.
    busy_until: Fine,
    /// When its next refresh starts.
    next_refresh: Fine,
}

impl Bank {
    /// Opens `row`. It returns when that row's data can first be on the bus, and whether the row was open already.
    #[inline]
    fn open(&mut self, row: u64, mut now: Fine, timing: &Timing) -> (Fine, bool) {
        let free = now.max(self.busy_until);
        if free >= self.next_refresh {
            // Of the refreshes since the bank was last used, only the latest can still be under way.
            let passed = (free - self.next_refresh) / timing.refresh_every;
            let latest_refresh = self.next_refresh + passed * timing.refresh_every;
            now = free.max(latest_refresh + timing.refresh);
            self.open_row = None;
            self.next_refresh = latest_refresh + timing.refresh_every;
        }
        let closes_itself = self.busy_until + timing.row_idle;
        let is_hit = self.open_row == Some(row) && now < closes_itself;
        if !is_hit {
            let closed = match self.open_row {
                Some(_) => now.clamp(self.busy_until, closes_itself) + timing.precharge,
                None => now,
            };
            self.open_row = Some(row);
            self.opened = closed.max(now) + timing.activate;
        }
        (now.max(self.opened) + timing.column, is_hit)
    }
}

/// A write that waits in a channel's buffer. Writes go out in this type's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BufferedWrite {
    /// When its row is ready. That is known only once the buffer drains.
    ready: Fine,
    row: u64,
    lines: u64,
}

#[derive(Clone)]
struct Channel {
    banks: Vec<Bank>,
    bus: Calendar,
    writes: Vec<BufferedWrite>,
    buffered_lines: u64,
    /// The burst at which the last batch of writes ended, with the bus's turn back to reads.
    writes_end: u64,
}

impl Channel {
    /// The idle channel with the number `channel`.
    fn new(channel: u64, dram: &DramParameters, timing: &Timing) -> Self {
        // Refreshes are staggered over the channels, and over the banks if each has its own.
        let bank = |bank: u64| {
            let turn = channel * dram.banks + if dram.refreshes_all_banks { 0 } else { bank };
            let stagger = timing.refresh_every * turn / (dram.channels * dram.banks);
            Bank { next_refresh: timing.refresh_every + stagger, ..Bank::default() }
        };
        Self {
            banks: (0..dram.banks).map(bank).collect(),
            bus: Calendar::default(),
            writes: Vec::new(),
            buffered_lines: 0,
            writes_end: 0,
        }
    }

    /// Opens the row of each buffered write, and returns for how many of them it was not open.
    fn open_rows_for_writes(&mut self, now: Fine, timing: &Timing) -> u64 {
        let mut row_misses = 0;
        for write in &mut self.writes {
            let bank = bank_of(&mut self.banks, write.row);
            let (ready, is_hit) = bank.open(write.row, now, timing);
            write.ready = ready;
            bank.busy_until = bank.busy_until.max(ready + write.lines * timing.burst);
            row_misses += u64::from(!is_hit);
        }
        row_misses
    }

    /// Books the bus for the buffered writes, in the order in which their rows are ready, and for a turn on
    /// either side of them.
    fn send_writes(&mut self, now: Fine, timing: &Timing) {
        let present_burst = now / timing.burst;
        let turn_bursts = timing.turnaround.div_ceil(timing.burst);
        self.writes.sort_unstable();
        self.bus.forget_before(present_burst);

        // With no read since the last writes, the bus has not turned back.
        let has_turned = self.bus.end() > self.writes_end;
        let free = if has_turned {
            self.bus.end() + turn_bursts
        } else {
            self.bus.end().saturating_sub(turn_bursts)
        };
        let first = free.max(self.writes[0].ready.div_ceil(timing.burst));
        let mut end = first;
        for write in self.writes.drain(..) {
            end = end.max(write.ready.div_ceil(timing.burst)) + write.lines;
            let bank = bank_of(&mut self.banks, write.row);
            bank.busy_until = bank.busy_until.max(end * timing.burst);
        }
        self.buffered_lines = 0;
        self.writes_end = end + turn_bursts;
        self.bus.take_all(first.saturating_sub(turn_bursts).max(present_burst), self.writes_end);
    }
}

/// All channels of one DRAM. Its callers count in whole cycles of the clock that it was made with.
#[derive(Clone)]
pub(crate) struct Dram {
    timing: Timing,
    channels: Vec<Channel>,
    stripes_in_a_row: u64,
    write_batch: u64,
    queue: u64,
    /// The lines that have been read, or have left the write buffers.
    pub lines: u64,
    /// Those of them that found their row open.
    pub row_hits: u64,
}

impl Dram {
    pub fn new(dram: &DramParameters, clock: Clock) -> Self {
        let timing = Timing::new(dram, clock);
        Self {
            timing,
            channels: (0..dram.channels).map(|channel| Channel::new(channel, dram, &timing)).collect(),
            stripes_in_a_row: dram.row / LINE_BYTES / STRIPE_LINES,
            write_batch: dram.write_batch,
            queue: dram.queue,
            lines: 0,
            row_hits: 0,
        }
    }

    /// The mean time of a read when nothing else is going on.
    pub fn idle_ns(dram: &DramParameters) -> f64 {
        // A read waits half a burst for the next to start, and then takes that one.
        let bus_ns = 1.5 * LINE_BYTES as f64 / dram.gb_per_s;
        // Now and then it meets a refresh, and waits for half of that.
        let refresh_ns = dram.refresh_ns * dram.refresh_ns / dram.refresh_every_ns / 2.0;
        dram.activate_ns + dram.column_ns + bus_ns + refresh_ns
    }

    /// The channel and the row of `line`. Stripes go round the channels.
    #[inline]
    fn locate(&self, line: u64) -> (usize, u64) {
        let stripe = line / STRIPE_LINES;
        let channels = self.channels.len() as u64;
        let channel = (stripe % channels) as usize;
        let row = (stripe / channels) >> self.stripes_in_a_row.trailing_zeros();
        (channel, row)
    }

    /// The first cycle at which the queue of `line`'s channel has room.
    #[inline]
    pub fn room_at(&self, line: u64) -> u64 {
        let (channel, _) = self.locate(line);
        let burst = self.channels[channel].bus.end().saturating_sub(self.queue);
        edge(burst * self.timing.burst)
    }

    /// Reads `line` from the cycle `now` on, and returns the cycle at which it has been read.
    #[inline]
    pub fn read(&mut self, now: u64, line: u64) -> u64 {
        let (channel, row) = self.locate(line);
        let timing = &self.timing;
        let Channel { banks, bus, .. } = &mut self.channels[channel];
        let bank = bank_of(banks, row);
        let (ready, is_hit) = bank.open(row, fine(now), timing);
        bus.forget_before(fine(now) / timing.burst);
        let burst = bus.take_first(ready.div_ceil(timing.burst));
        let done = (burst + 1) * timing.burst;
        bank.busy_until = bank.busy_until.max(done);
        self.lines += 1;
        self.row_hits += u64::from(is_hit);
        edge(done)
    }

    /// Buffers a write of `lines` lines in `line`'s stripe, and drains the buffer if that fills it.
    #[inline]
    pub fn write(&mut self, now: u64, line: u64, lines: u64) {
        let (index, row) = self.locate(line);
        let channel = &mut self.channels[index];
        channel.writes.push(BufferedWrite { ready: 0, row, lines });
        channel.buffered_lines += lines;
        if channel.buffered_lines >= self.write_batch {
            self.drain(index, fine(now));
        }
    }

    fn drain(&mut self, index: usize, now: Fine) {
        let channel = &mut self.channels[index];
        // Only the first line of a write can miss its row.
        let row_misses = channel.open_rows_for_writes(now, &self.timing);
        self.lines += channel.buffered_lines;
        self.row_hits = self.row_hits + channel.buffered_lines - row_misses;
        channel.send_writes(now, &self.timing);
    }
}

/// A hash of the row picks the bank, so that streams a power of two apart do not meet in one.
#[inline]
fn bank_of(banks: &mut [Bank], row: u64) -> &mut Bank {
    let high_bits = row / banks.len() as u64;
    let hash = row ^ (high_bits.wrapping_mul(GOLDEN_RATIO) >> 40);
    &mut banks[hash as usize & (banks.len() - 1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_the_worked_example_two_reads_pass_one_that_waits_for_its_bank() {
        let parameters = DramParameters {
            channels: 1,
            gb_per_s: 16.0,
            banks: 2,
            row: STRIPE_LINES * LINE_BYTES,
            activate_ns: 12.0,
            column_ns: 12.0,
            precharge_ns: 12.0,
            row_idle_ns: 100.0,
            turnaround_ns: 0.0,
            write_batch: 1,
            queue: 64,
            refreshes_all_banks: false,
            refresh_ns: 0.0,
            refresh_every_ns: 1e6,
        };
        let mut dram = Dram::new(&parameters, Clock { ghz: 1.0 });
        let done = [1, 2, 0, 0].map(|row| dram.read(0, row * STRIPE_LINES));
        assert_eq!(done, [28, 68, 32, 36]);
        assert_eq!(dram.row_hits, 1);
    }
}
