//! Random back-pressure, in phases: each channel is open, or stalls rarely, often or mostly.

/// The chances in 256 of a stall that a channel may have in a calm phase, and in a rough one.
const CALM_CHANCES: [u8; 4] = [0, 0, 0, 16];
const ROUGH_CHANCES: [u8; 4] = [0, 32, 128, 224];

/// A handshake between the RTL and its bench.
#[derive(Clone, Copy)]
pub enum Channel {
    Request,
    Response,
    Dram,
    Reply,
    Rdma,
    Fill,
    Command,
}

pub struct BackPressure {
    random: Option<fastrand::Rng>,
    /// For each channel, the chance in 256 that it stalls, and this cycle's draw.
    stalls: [u8; 8],
    draws: [u8; 8],
    phase_end: u64,
}

impl BackPressure {
    /// Without a seed nothing ever stalls.
    pub fn new(seed: Option<u64>) -> Self {
        Self {
            random: seed.map(|seed| fastrand::Rng::with_seed(!seed)),
            stalls: [0; 8],
            draws: [0; 8],
            phase_end: 0,
        }
    }

    #[inline]
    pub fn next_cycle(&mut self, now: u64) {
        let Some(random) = &mut self.random else { return };
        if now >= self.phase_end {
            let chances = if random.bool() { CALM_CHANCES } else { ROUGH_CHANCES };
            self.stalls = std::array::from_fn(|_| chances[random.usize(..chances.len())]);
            self.phase_end = now + random.u64(100..2000);
        }
        self.draws = random.u64(..).to_le_bytes();
    }

    #[inline]
    pub fn is_open(&self, channel: Channel) -> bool {
        self.draws[channel as usize] >= self.stalls[channel as usize]
    }

    /// A latency of `usual` cycles or, under back-pressure, of 1 to twice as many.
    #[inline]
    pub fn latency(&mut self, usual: u64) -> u64 {
        match &mut self.random {
            Some(random) => random.u64(1..=2 * usual.max(1)),
            None => usual,
        }
    }
}
