//! The record, in both kinds of file, that says which chip a window was taken from.

use serde::{Deserialize, Serialize};

use crate as public;

/// Far more barriers than a run can pass, and few enough that counting on cannot overflow.
const BARRIER_LIMIT: u64 = 1 << 62;

/// A reader checks that the chip is one of `count`, that so many can run together, and that `barriers`
/// is below 2⁶².
#[derive(Serialize, Deserialize)]
pub(crate) struct Chip {
    id: u32,
    count: u32,
    barriers: u64,
}

impl From<public::Chip> for Chip {
    fn from(chip: public::Chip) -> Self {
        Self { id: chip.id, count: chip.count, barriers: chip.barriers }
    }
}

impl TryFrom<Chip> for public::Chip {
    type Error = &'static str;

    fn try_from(Chip { id, count, barriers }: Chip) -> Result<Self, Self::Error> {
        if id >= count || count > Self::MAX_COUNT || barriers >= BARRIER_LIMIT {
            return Err("its chip does not exist");
        }
        Ok(Self { id, count, barriers })
    }
}
