//! The performance tracker: an observer that writes the event stream.

use rustc_hash::FxHashMap;
use tickscope_isa::{Flow, Hart, Instruction, Observer, Span, Trap};
use tickscope_traces::{Class, Effect, Layout, Operation, Site, Step, Stream};

const UNSEEN: u32 = u32::MAX;

/// Turns execution into a [`Stream`]: classes, registers and locations, and no values.
pub struct Tracker {
    stream: Stream,
    layout: Layout,
    /// Each instruction's site, by id.
    sites: Vec<u32>,
    /// The sites of instructions that trapped, by id.
    traps: FxHashMap<usize, u32>,
    site: u32,
    effect: Effect,
}

impl Tracker {
    /// A tracker for a hart with these memories.
    pub fn new(layout: Layout) -> Self {
        Self {
            stream: Stream::default(),
            layout,
            sites: Vec::new(),
            traps: FxHashMap::default(),
            site: 0,
            effect: Effect::None,
        }
    }

    /// The stream so far.
    pub fn stream(&mut self) -> &mut Stream {
        &mut self.stream
    }

    #[cold]
    fn find_site(&mut self, hart: &Hart, instruction: &Instruction) -> u32 {
        let used = instruction.registers(hart);
        let mut site = Site::new(instruction.pc(), instruction.bits(), instruction.class());
        (site.reads, site.writes, site.bytes) = (used.reads, used.writes, instruction.access_bytes());
        self.stream.sites.push(site);
        let index = self.stream.sites.len() as u32 - 1;
        if self.sites.len() <= instruction.id() {
            self.sites.resize(instruction.id() + 1, UNSEEN);
        }
        self.sites[instruction.id()] = index;
        index
    }

    #[inline(always)]
    fn access(&mut self, addresses: Span) -> Flow {
        self.effect = Effect::Memory(self.layout.locate(addresses.start));
        Flow::Continue
    }
}

impl Observer for Tracker {
    #[inline(always)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        self.site = match self.sites.get(instruction.id()) {
            Some(&site) if site != UNSEEN => site,
            _ => self.find_site(hart, instruction),
        };
        self.effect = Effect::None;
        Flow::Continue
    }

    #[inline(always)]
    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.access(addresses)
    }

    #[inline(always)]
    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.access(addresses)
    }

    fn operation(&mut self, operation: &Operation) {
        self.effect = Effect::Operation(self.stream.operations.len() as u32);
        self.stream.operations.push(operation.clone());
    }

    #[inline(always)]
    fn retired(&mut self, _: &mut Hart, _: &Instruction, target: Option<u64>) {
        self.stream
            .steps
            .push(Step::new(self.site, if target.is_some() { Effect::Taken } else { self.effect }));
    }

    /// A trap is a jump that does nothing else.
    fn trapped(&mut self, _: &mut Hart, instruction: &Instruction, _: Trap) {
        let sites = &mut self.stream.sites;
        let site = *self.traps.entry(instruction.id()).or_insert_with(|| {
            sites.push(Site::new(instruction.pc(), instruction.bits(), Class::System));
            sites.len() as u32 - 1
        });
        self.stream.steps.push(Step::new(site, Effect::Taken));
    }
}
