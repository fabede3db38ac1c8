//! An observer around the capture, which notes what one instruction did.

use std::ops::Range;

use rustc_hash::FxHashSet;
use tickscope_isa::{Environment, Flow, Hart, Instruction, Observer, PAGE_BYTES, Span, Trap};

use super::source::TargetSource;
use crate::Error;
use crate::bytes::split_aligned;
use crate::capture::Capture;

/// The most bytes that are read to find out whether a page is mapped.
const MAX_PROBE_BYTES: u64 = 8;

/// What one instruction did in the model.
#[derive(Default)]
pub(crate) struct Effects {
    pub instruction: Option<Instruction>,
    stores: Vec<Span>,
    pub loaded: bool,
    pub trap: Option<Trap>,
    /// A read of a device, for which the instruction was halted.
    pub device_read: Option<Range<u64>>,
    pub wrote_device: bool,
}

impl Effects {
    pub fn stored_ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.stores.iter().flat_map(|span| span.ranges())
    }
}

pub(crate) struct EffectObserver<'a> {
    pub capture: Capture<TargetSource<'a>>,
    pub effects: Effects,
    /// Whether the target is in place for a device to be read.
    pub may_read_devices: bool,
    /// The pages that stores were found to reach. `None` under Linux, whose stack grows as it is written.
    writable_pages: Option<FxHashSet<u64>>,
}

impl<'a> EffectObserver<'a> {
    pub fn new(source: TargetSource<'a>, environment: Environment) -> Self {
        Self {
            capture: Capture::new(source),
            effects: Effects::default(),
            may_read_devices: false,
            writable_pages: (environment == Environment::BareMetal).then(FxHashSet::default),
        }
    }

    pub fn clear_effects(&mut self) {
        let mut stores = std::mem::take(&mut self.effects.stores);
        stores.clear();
        self.effects = Effects { stores, ..Effects::default() };
    }

    /// A store fetches nothing, so the first one to each page asks whether the target has memory there.
    fn find_holes(&mut self, hart: &mut Hart, addresses: Span) -> Result<(), Error> {
        let Some(pages) = &mut self.writable_pages else { return Ok(()) };
        for part in addresses.ranges().flat_map(|range| split_aligned(range, PAGE_BYTES)) {
            let page = part.start / PAGE_BYTES * PAGE_BYTES;
            if pages.contains(&page) {
                continue;
            }
            let mut first_bytes = vec![0; (part.end - part.start).min(MAX_PROBE_BYTES) as usize];
            if !self.capture.source.client.read_memory(part.start, &mut first_bytes)? {
                self.capture.note_unmapped(hart, page);
                break;
            }
            pages.insert(page);
        }
        Ok(())
    }

    /// The first of the rows of `addresses` that touches a device.
    fn device_among(&self, addresses: Span) -> Option<Range<u64>> {
        let source = &self.capture.source;
        if source.devices.is_empty() {
            None
        } else {
            addresses.ranges().find(|range| source.is_device(range))
        }
    }
}

impl Observer for EffectObserver<'_> {
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        self.effects.instruction = Some(*instruction);
        self.capture.before(hart, instruction)
    }

    fn read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.effects.loaded = true;
        if !self.may_read_devices
            && let Some(range) = self.device_among(addresses)
        {
            self.effects.device_read = Some(range);
            return Flow::Halt;
        }
        self.capture.read(hart, addresses)
    }

    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        if self.device_among(addresses).is_some() {
            self.effects.wrote_device = true;
        } else if let Err(error) = self.find_holes(hart, addresses) {
            self.capture.error = Some(error);
            return Flow::Halt;
        }
        self.effects.stores.push(addresses);
        self.capture.write(hart, addresses)
    }

    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.capture.state_read(hart, addresses)
    }

    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        self.effects.stores.push(addresses);
        self.capture.state_write(hart, addresses)
    }

    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, target: Option<u64>) {
        self.capture.retired(hart, instruction, target);
    }

    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {
        self.effects.trap = Some(trap);
        self.capture.trapped(hart, instruction, trap);
    }
}
