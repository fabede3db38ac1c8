//! Seeded commands in phases, which differ in how many ids and links they use, how large the transfers
//! are, and how soon they wait.

use fastrand::Rng;
use tickscope_rtl_hardware::internal::LINKS;

use super::program::{ADDRESS_MASK, Action, DmaCommand};
use crate::Stimulus;

/// The deepest queue that a flood still overfills.
const MAX_FLOODED_DEPTH: u64 = 8192;

/// Endless commands for an engine with these sizes, a phase at a time.
pub(super) fn commands(base_latency: u64, rate: u64, depth: u64, seed: u64) -> Stimulus<'static, DmaCommand> {
    let mut random = Rng::with_seed(seed);
    Box::new(move |commands| {
        let phase = if random.u8(..16) == 0 {
            Phase::flood(depth, &mut random)
        } else {
            Phase::mixed(base_latency, &mut random)
        };
        *commands = (0..phase.length).map(|_| phase.command(rate, &mut random)).collect();
        Ok(true)
    })
}

fn pick<T: Copy>(choices: &[T], random: &mut Rng) -> T {
    choices[random.usize(..choices.len())]
}

struct Phase {
    /// The number of commands.
    length: u64,
    max_id: u8,
    /// How many links it uses, from `first_link` on.
    links: usize,
    max_gap: u64,
    /// The most full bursts in a transfer.
    max_bursts: u64,
    first_link: usize,
    has_waits: bool,
}

impl Phase {
    const MAX_IDS: [u8; 3] = [0, 3, u8::MAX];

    /// Issues on one link, back to back, until the queue is full twice over.
    fn flood(depth: u64, random: &mut Rng) -> Self {
        Self {
            length: 2 * depth.min(MAX_FLOODED_DEPTH) + 8,
            max_id: pick(&Self::MAX_IDS, random),
            links: 1,
            max_gap: 0,
            max_bursts: 8,
            first_link: random.usize(..LINKS),
            has_waits: false,
        }
    }

    fn mixed(base_latency: u64, random: &mut Rng) -> Self {
        Self {
            length: random.u64(4..60),
            max_id: pick(&Self::MAX_IDS, random),
            links: random.usize(1..=LINKS),
            max_gap: pick(&[0, 3, base_latency / 4, 2 * base_latency], random),
            max_bursts: pick(&[2, 8, 200], random),
            first_link: random.usize(..LINKS),
            has_waits: true,
        }
    }

    fn command(&self, rate: u64, random: &mut Rng) -> DmaCommand {
        let bursts = random.u64(..=self.max_bursts);
        let odd_bytes = pick(&[0, 0, 1, rate - 1, random.u64(..rate)], random);
        let is_empty = random.u8(..10) == 0;
        let issue = Action::Issue {
            source: random.u64(..ADDRESS_MASK / 2) * 2,
            destination: random.u64(..ADDRESS_MASK),
            link: (self.first_link + random.usize(..self.links)) % LINKS,
            bytes: if is_empty { 0 } else { bursts * rate + odd_bytes },
        };
        let action = if self.has_waits && random.u8(..3) == 0 { Action::Wait } else { issue };
        DmaCommand { gap: random.u64(..=self.max_gap), id: random.u8(..=self.max_id), action }
    }
}
