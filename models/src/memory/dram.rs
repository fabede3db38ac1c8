//! DRAM: channels, banks with open rows, refresh, and a data bus that turns around for writes.
//!
//! A read books its bank and then the first free burst on the bus, so one whose row is ready passes one
//! that waits for a bank. Writes gather in a buffer, and go out together.

use std::collections::VecDeque;

use super::LINE_BYTES;
use super::clock::{Clock, Fine, edge, fine};

/// This many neighbouring lines share a channel and a row.
pub(crate) const STRIPE_LINES: u64 = 8;

/// A DRAM's geometry and timing. Those of the CXL device are the `far.dram.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct DramParameters {
    pub channels: u64,
    pub gb_per_s: f64,
    pub banks: u64,
    pub row: u64,
    pub activate_ns: f64,
    pub column_ns: f64,
    pub precharge_ns: f64,
    pub row_idle_ns: f64,
    pub turnaround_ns: f64,
    pub write_batch: u64,
    pub queue: u64,
    /// Whether a refresh takes all banks at once (`far.dram.refresh` is `all`), and not one at a time.
    pub refreshes_all_banks: bool,
    pub refresh_ns: f64,
    pub refresh_every_ns: f64,
}

#[derive(Clone, Copy)]
struct Timing {
    burst: Fine,
    activate: Fine,
    column: Fine,
    precharge: Fine,
    row_idle: Fine,
    turnaround: Fine,
    refresh: Fine,
    refresh_every: Fine,
}

#[derive(Clone, Copy, Default)]
struct Bank {
    row: Option<u64>,
    /// When the row can take a column command.
    opened: Fine,
    /// When its last burst ends.
    used: Fine,
    /// When its next refresh starts, or its present one did.
    refresh: Fine,
}

impl Bank {
    /// When data of `row` can first be on the bus, and whether the row was open.
    #[inline]
    fn open(&mut self, row: u64, mut now: Fine, timing: &Timing) -> (Fine, bool) {
        let due = now.max(self.used);
        if due >= self.refresh {
            self.refresh += (due - self.refresh) / timing.refresh_every * timing.refresh_every;
            (now, self.row) = (due.max(self.refresh + timing.refresh), None);
            self.refresh += timing.refresh_every;
        }
        let closes = self.used + timing.row_idle;
        let is_hit = self.row == Some(row) && now < closes;
        if !is_hit {
            let closed =
                if self.row.is_some() { now.clamp(self.used, closes) + timing.precharge } else { now };
            (self.row, self.opened) = (Some(row), closed.max(now) + timing.activate);
        }
        (now.max(self.opened) + timing.column, is_hit)
    }
}

/// Which bursts on a bus are taken, a bit for each. The ranges of the DRAM keys keep it small.
#[derive(Clone, Default)]
struct Calendar {
    first_word: u64,
    words: VecDeque<u64>,
    /// Just past the last burst that is taken.
    end: u64,
}

impl Calendar {
    #[inline]
    fn forget_before(&mut self, burst: u64) {
        let past = (burst / 64).saturating_sub(self.first_word);
        self.words.drain(..self.words.len().min(past as usize));
        self.first_word += past;
    }

    #[inline]
    fn word(&mut self, burst: u64) -> &mut u64 {
        let index = (burst / 64 - self.first_word) as usize;
        if self.words.len() <= index {
            self.words.resize(index + 1, 0);
        }
        &mut self.words[index]
    }

    /// Takes the first free burst from `burst` on.
    #[inline]
    fn take_first(&mut self, mut burst: u64) -> u64 {
        loop {
            let word = self.word(burst);
            let taken = u64::from((*word >> (burst % 64)).trailing_ones());
            let is_inside = burst % 64 + taken < 64;
            burst += taken;
            if is_inside {
                *word |= 1 << (burst % 64);
                self.end = self.end.max(burst + 1);
                return burst;
            }
        }
    }

    fn take_all(&mut self, mut burst: u64, end: u64) {
        while burst < end {
            let count = (end - burst).min(64 - burst % 64);
            *self.word(burst) |= (u64::MAX >> (64 - count)) << (burst % 64);
            burst += count;
        }
        self.end = self.end.max(end);
    }
}

#[derive(Clone)]
struct Channel {
    banks: Vec<Bank>,
    bus: Calendar,
    /// Buffered writes: when the row is ready (once known), the row, and the lines.
    writes: Vec<(Fine, u64, u64)>,
    buffered_lines: u64,
    /// Where the last run of writes ended, with its turn back.
    writes_end: u64,
}

#[derive(Clone)]
pub(crate) struct Dram {
    timing: Timing,
    channels: Vec<Channel>,
    stripes_in_a_row: u64,
    write_batch: u64,
    queue: u64,
    pub lines: u64,
    pub row_hits: u64,
}

impl Dram {
    pub fn new(dram: &DramParameters, clock: Clock) -> Self {
        let timing = Timing {
            burst: clock.fine(LINE_BYTES as f64 / dram.gb_per_s).max(1),
            activate: clock.fine(dram.activate_ns),
            column: clock.fine(dram.column_ns),
            precharge: clock.fine(dram.precharge_ns),
            row_idle: clock.fine(dram.row_idle_ns),
            turnaround: clock.fine(dram.turnaround_ns),
            refresh: clock.fine(dram.refresh_ns),
            refresh_every: clock.fine(dram.refresh_every_ns),
        };
        // Refreshes are staggered over the channels, and over the banks if each has its own.
        let bank = |channel: u64, bank: u64| {
            let turn = channel * dram.banks + if dram.refreshes_all_banks { 0 } else { bank };
            let refresh = timing.refresh_every + timing.refresh_every * turn / (dram.channels * dram.banks);
            Bank { refresh, ..Bank::default() }
        };
        let channel = |channel| Channel {
            banks: (0..dram.banks).map(|index| bank(channel, index)).collect(),
            bus: Calendar::default(),
            writes: Vec::new(),
            buffered_lines: 0,
            writes_end: 0,
        };
        Self {
            timing,
            channels: (0..dram.channels).map(channel).collect(),
            stripes_in_a_row: dram.row / LINE_BYTES / STRIPE_LINES,
            write_batch: dram.write_batch,
            queue: dram.queue,
            lines: 0,
            row_hits: 0,
        }
    }

    /// The mean time of a read when nothing else is going on.
    pub fn idle_ns(dram: &DramParameters) -> f64 {
        let refresh = dram.refresh_ns * dram.refresh_ns / dram.refresh_every_ns / 2.0;
        dram.activate_ns + dram.column_ns + 1.5 * LINE_BYTES as f64 / dram.gb_per_s + refresh
    }

    /// The channel and the row of `line`.
    #[inline]
    fn locate(&self, line: u64) -> (usize, u64) {
        let (stripe, channels) = (line / STRIPE_LINES, self.channels.len() as u64);
        ((stripe % channels) as usize, (stripe / channels) >> self.stripes_in_a_row.trailing_zeros())
    }

    /// The first cycle at which the queue of `line`'s channel has room.
    #[inline]
    pub fn room_at(&self, line: u64) -> u64 {
        edge(self.channels[self.locate(line).0].bus.end.saturating_sub(self.queue) * self.timing.burst)
    }

    /// The cycle at which the line has been read.
    #[inline]
    pub fn read(&mut self, now: u64, line: u64) -> u64 {
        let ((channel, row), timing) = (self.locate(line), &self.timing);
        let Channel { banks, bus, .. } = &mut self.channels[channel];
        let bank = bank_of(banks, row);
        let (ready, is_hit) = bank.open(row, fine(now), timing);
        bus.forget_before(fine(now) / timing.burst);
        let done = (bus.take_first(ready.div_ceil(timing.burst)) + 1) * timing.burst;
        bank.used = bank.used.max(done);
        (self.lines, self.row_hits) = (self.lines + 1, self.row_hits + u64::from(is_hit));
        edge(done)
    }

    /// Buffers a write of `lines` lines in `line`'s stripe.
    #[inline]
    pub fn write(&mut self, now: u64, line: u64, lines: u64) {
        let (index, row) = self.locate(line);
        let channel = &mut self.channels[index];
        channel.writes.push((0, row, lines));
        channel.buffered_lines += lines;
        if channel.buffered_lines >= self.write_batch {
            self.drain(index, fine(now));
        }
    }

    fn drain(&mut self, index: usize, now: Fine) {
        let (channel, timing) = (&mut self.channels[index], &self.timing);
        let turn = timing.turnaround.div_ceil(timing.burst);
        for (ready, row, lines) in &mut channel.writes {
            let bank = bank_of(&mut channel.banks, *row);
            let (first_data, is_hit) = bank.open(*row, now, timing);
            (*ready, bank.used) = (first_data, bank.used.max(first_data + *lines * timing.burst));
            (self.lines, self.row_hits) = (self.lines + *lines, self.row_hits + *lines - u64::from(!is_hit));
        }
        channel.writes.sort_unstable();
        channel.bus.forget_before(now / timing.burst);
        // With no read since the last writes, the bus has not turned back.
        let has_turned = channel.bus.end > channel.writes_end;
        let free = if has_turned { channel.bus.end + turn } else { channel.bus.end.saturating_sub(turn) };
        let first = free.max(channel.writes[0].0.div_ceil(timing.burst));
        let mut burst = first;
        for (ready, row, lines) in channel.writes.drain(..) {
            burst = burst.max(ready.div_ceil(timing.burst)) + lines;
            let bank = bank_of(&mut channel.banks, row);
            bank.used = bank.used.max(burst * timing.burst);
        }
        channel.bus.take_all(first.saturating_sub(turn).max(now / timing.burst), burst + turn);
        (channel.buffered_lines, channel.writes_end) = (0, burst + turn);
    }
}

/// A hash of the row picks the bank, so that streams a power of two apart do not meet in one.
#[inline]
fn bank_of(banks: &mut [Bank], row: u64) -> &mut Bank {
    let hash = row ^ ((row / banks.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40);
    &mut banks[hash as usize & (banks.len() - 1)]
}
