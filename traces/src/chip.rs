//! A window's place among several chips.

use serde::{Deserialize, Serialize};

/// Which chip a window was taken from. The default is a chip that ran alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chip {
    /// The chip's number, from 0.
    pub id: u32,
    /// How many chips ran the program.
    pub count: u32,
    /// How many barriers the chip had passed before the window.
    pub barriers: u64,
}

impl Default for Chip {
    fn default() -> Self {
        Self { id: 0, count: 1, barriers: 0 }
    }
}

impl Chip {
    /// The most chips that run together.
    pub const MAX_COUNT: u32 = 64;
}
