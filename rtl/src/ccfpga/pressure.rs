//! Random back-pressure, in spells: each channel is open, or stalls rarely, often or mostly.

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

pub struct Pressure {
    random: Option<fastrand::Rng>,
    /// For each channel, the chance in 256 that it stalls, and this cycle's draw.
    stalls: [u8; 8],
    draws: [u8; 8],
    spell_ends: u64,
}

impl Pressure {
    /// Without a seed nothing ever stalls.
    pub fn new(seed: Option<u64>) -> Self {
        Self {
            random: seed.map(|seed| fastrand::Rng::with_seed(!seed)),
            stalls: [0; 8],
            draws: [0; 8],
            spell_ends: 0,
        }
    }

    #[inline]
    pub fn next_cycle(&mut self, now: u64) {
        let Some(random) = &mut self.random else { return };
        if now >= self.spell_ends {
            let chances: &[u8] = if random.bool() { &[0, 0, 0, 16] } else { &[0, 32, 128, 224] };
            self.stalls = std::array::from_fn(|_| chances[random.usize(..chances.len())]);
            self.spell_ends = now + random.u64(100..2000);
        }
        self.draws = random.u64(..).to_le_bytes();
    }

    #[inline]
    pub fn is_open(&self, channel: Channel) -> bool {
        self.draws[channel as usize] >= self.stalls[channel as usize]
    }

    /// `usual` cycles, or from 1 to twice as many.
    #[inline]
    pub fn latency(&mut self, usual: u64) -> u64 {
        self.random.as_mut().map_or(usual, |random| random.u64(1..=2 * usual.max(1)))
    }
}
