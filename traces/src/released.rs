//! Released names that have a better one, and are kept for the programs that use them.

use crate::Chip;

impl Chip {
    /// The most chips that run together.
    #[deprecated(note = "renamed to `Chip::MAX_COUNT`")]
    pub const MOST: u32 = Self::MAX_COUNT;
}
