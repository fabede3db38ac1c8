//! The ports of module `dma_engine`, which `docs/rtl-ports.md` describes.

use crate::pins::{Pins, pins};
use crate::report::{Checked, expect_value};

pins!(Inputs {
    reset: 1,
    issue_valid: 1,
    issue_id: 8,
    issue_link: 2,
    issue_source: 48,
    issue_destination: 48,
    issue_bytes: 48,
    wait_valid: 1,
    wait_id: 8,
});

pins!(Outputs {
    issue_ready: 1,
    wait_ready: 1,
    link0_valid: 1,
    link0_source: 48,
    link0_destination: 48,
    link0_bytes: 32,
    link1_valid: 1,
    link1_source: 48,
    link1_destination: 48,
    link1_bytes: 32,
    link2_valid: 1,
    link2_source: 48,
    link2_destination: 48,
    link2_bytes: 32,
    link3_valid: 1,
    link3_source: 48,
    link3_destination: 48,
    link3_bytes: 32,
});

/// The outputs before those of the first link, and the outputs of each link.
const COMMAND_PORTS: usize = 2;
const LINK_PORTS: usize = 4;

/// An output's name, and its value in one cycle.
#[derive(Clone, Copy)]
pub struct Pin {
    pub name: &'static str,
    pub value: u64,
}

impl Pin {
    #[inline(always)]
    pub fn expect(self, expected: impl Into<u64>) -> Checked {
        expect_value(self.name, expected, self.value)
    }
}

/// The outputs with which one link moves a burst.
pub struct LinkPins {
    pub valid: Pin,
    pub source: Pin,
    pub destination: Pin,
    pub bytes: Pin,
}

impl Outputs {
    #[inline]
    pub fn link(&self, link: usize) -> LinkPins {
        let first = COMMAND_PORTS + LINK_PORTS * link;
        let pin = |offset: usize| Pin {
            name: Self::PORTS[first + offset].name,
            value: self.words()[first + offset],
        };
        LinkPins { valid: pin(0), source: pin(1), destination: pin(2), bytes: pin(3) }
    }
}
