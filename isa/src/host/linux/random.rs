//! Random bytes that are the same on every run, since the model is deterministic.

use super::errno::{CallResult, only_flags};
use crate::host::Guest;

/// The one stream behind `getrandom` and `/dev/urandom`.
#[derive(Default)]
pub(super) struct Random {
    taken: u64,
}

impl Random {
    pub fn fill(&mut self, buffer: &mut [u8]) {
        for byte in buffer {
            *byte = random_byte(self.taken);
            self.taken += 1;
        }
    }

    /// `getrandom`.
    pub fn give(&mut self, guest: &mut Guest<'_>, address: u64, bytes: u64, flags: u64) -> CallResult {
        /// The three flags choose among sources that could block, and this one never does.
        const SOURCES: u64 = 0b111;
        const MAX_BYTES: u64 = 1 << 20;
        only_flags(flags, SOURCES)?;
        let mut buffer = vec![0; bytes.min(MAX_BYTES) as usize];
        self.fill(&mut buffer);
        guest.put(address, &buffer)?;
        Ok(buffer.len() as u64)
    }
}

/// The stream's byte at `index`, which is a hash of that.
pub(super) fn random_byte(index: u64) -> u8 {
    let mixed = (index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as u8
}
