//! A window's place among several chips.

use serde::{Deserialize, Serialize};

/// Which chip a window was taken from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Chip {
    /// Its number, from 0.
    pub id: u32,
    /// How many chips ran the program.
    pub count: u32,
    /// The barriers that it had passed before the window.
    pub barriers: u64,
}

impl Default for Chip {
    fn default() -> Self {
        Self { id: 0, count: 1, barriers: 0 }
    }
}

impl Chip {
    /// The most chips that run together.
    pub const MOST: u32 = 64;

    pub(crate) fn checked(self) -> Result<Self, &'static str> {
        let exists = self.id < self.count && self.count <= Self::MOST && self.barriers < 1 << 62;
        exists.then_some(self).ok_or("its chip does not exist")
    }
}
