//! The performance tracker: an observer that writes the event stream.

use rustc_hash::FxHashMap;
use tickscope_isa::{Flow, Hart, Instruction, Observer, Span, Trap};
use tickscope_traces::{Access, Class, Effect, Footprint, Layout, Operation, Site, Step, Stream};

const UNSEEN: u32 = u32::MAX;
/// No vector shape is this.
const TRAPPED: u64 = u64::MAX;
const UNROLLED: u64 = TRAPPED - 1;

/// Turns execution into a [`Stream`]: classes, registers and locations, and no values.
pub struct Tracker {
    stream: Stream,
    layout: Layout,
    /// Each scalar instruction's site, by id.
    sites: Vec<u32>,
    /// The other sites, by id and by the vector shape, [`TRAPPED`] or [`UNROLLED`].
    variants: FxHashMap<(usize, u64), u32>,
    site: u32,
    effect: Effect,
    /// What the current instruction has accessed, if it is one that can have several accesses.
    access: Option<Access>,
    /// The current instruction's operation, if it is a macro-instruction. Those that it unrolls into follow.
    unrolling: Option<u32>,
}

impl Tracker {
    /// A tracker for a hart with these memories.
    pub fn new(layout: Layout) -> Self {
        let (stream, sites, variants) = Default::default();
        Self { stream, layout, sites, variants, site: 0, effect: Effect::None, access: None, unrolling: None }
    }

    /// The stream so far.
    pub fn stream(&mut self) -> &mut Stream {
        &mut self.stream
    }

    #[inline(never)]
    fn find_site(&mut self, hart: &Hart, instruction: &Instruction) -> u32 {
        let sites = &mut self.stream.sites;
        let mut add = || {
            let (used, work) = (instruction.registers(hart), instruction.vector_work(hart));
            let mut site = Site::new(instruction.pc(), instruction.bits(), instruction.class());
            (site.reads, site.writes, site.bytes) =
                (used.reads, used.writes, instruction.access_bytes().max(work.bytes));
            (site.elements, site.element_bits, site.scattered) =
                (work.elements, work.element_bits, work.scattered);
            site.target = instruction.branch_target();
            sites.push(site);
            sites.len() as u32 - 1
        };
        if instruction.class().is_vector() {
            self.access =
                matches!(instruction.class(), Class::VectorLoad | Class::VectorStore).then(Access::default);
            return *self.variants.entry((instruction.id(), hart.vector_shape())).or_insert_with(add);
        }
        if let Some((buffer, is_filled)) = instruction.call_buffer(hart) {
            // The host may fill less than all of a buffer, so its old bytes count as read too.
            let footprints: Vec<_> =
                (!buffer.is_empty()).then(|| self.layout.footprint(buffer)).into_iter().collect();
            let access = self.access.insert(Access::default());
            (access.writes, access.reads) =
                (if is_filled { footprints.clone() } else { Vec::new() }, footprints);
            return *self.variants.entry((instruction.id(), 0)).or_insert_with(add);
        }
        if self.sites.len() <= instruction.id() {
            self.sites.resize(instruction.id() + 1, UNSEEN);
        }
        self.sites[instruction.id()] = add();
        self.sites[instruction.id()]
    }

    #[inline(always)]
    fn note(&mut self, addresses: Span, side: impl FnOnce(&mut Access) -> &mut Vec<Footprint>) -> Flow {
        match &mut self.access {
            Some(access) => add_footprint(side(access), self.layout.footprint(addresses)),
            None => self.effect = Effect::Memory(self.layout.locate(addresses.start)),
        }
        Flow::Continue
    }

    /// An access that is the site's whole run of bytes needs no operation.
    #[inline(never)]
    fn settle_access(&mut self) {
        let (site, access) = (&self.stream.sites[self.site as usize], self.access.take().unwrap_or_default());
        match [access.reads.as_slice(), &access.writes] {
            [[], []] => {}
            [[only], []] | [[], [only]]
                if !site.scattered
                    && only.span.extent().count() == site.bytes as usize
                    && only.span.is_contiguous() =>
            {
                self.effect = Effect::Memory(only.start());
            }
            _ => self.add_operation(Operation::Access(access)),
        }
    }

    #[inline(never)]
    fn add_macro_instruction(&mut self, instruction: &Instruction, first: u32) {
        let site = self.plain_site(instruction, UNROLLED, Class::Unrolled);
        let Stream { steps, operations, .. } = &mut self.stream;
        steps.push(Step::new(self.site, Effect::Operation(first)));
        steps.extend(
            (first + 1..operations.len() as u32).map(|index| Step::new(site, Effect::Operation(index))),
        );
    }

    /// A site at `instruction` that uses no register.
    fn plain_site(&mut self, instruction: &Instruction, variant: u64, class: Class) -> u32 {
        let sites = &mut self.stream.sites;
        *self.variants.entry((instruction.id(), variant)).or_insert_with(|| {
            sites.push(Site::new(instruction.pc(), instruction.bits(), class));
            sites.len() as u32 - 1
        })
    }

    fn add_operation(&mut self, operation: Operation) {
        self.effect = Effect::Operation(self.stream.operations.len() as u32);
        self.stream.operations.push(operation);
    }
}

/// Joins a footprint to the last one where it goes on from it, as a masked access's elements often do.
#[inline(never)]
fn add_footprint(list: &mut Vec<Footprint>, mut next: Footprint) {
    if next.span.is_contiguous() {
        next.span = Span::contiguous(next.span.start, next.span.extent().end - next.span.start);
    }
    match list.last_mut() {
        Some(last)
            if last.memory == next.memory
                && last.span.rows == 1
                && next.span.rows == 1
                && last.span.extent().end == next.span.start =>
        {
            last.span.row_bytes += next.span.row_bytes;
        }
        _ => list.push(next),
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
        self.note(addresses, |access| &mut access.reads)
    }

    #[inline(always)]
    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.note(addresses, |access| &mut access.writes)
    }

    fn operation(&mut self, operation: &Operation) {
        if matches!(operation, Operation::Unroll) {
            self.unrolling = Some(self.stream.operations.len() as u32);
        }
        self.add_operation(operation.clone());
    }

    #[inline(always)]
    fn retired(&mut self, _: &mut Hart, instruction: &Instruction, target: Option<u64>) {
        if let Some(first) = self.unrolling.take() {
            return self.add_macro_instruction(instruction, first);
        }
        if self.access.is_some() {
            self.settle_access();
        }
        self.stream
            .steps
            .push(Step::new(self.site, if target.is_some() { Effect::Taken } else { self.effect }));
    }

    /// A trap is a jump that does nothing else.
    fn trapped(&mut self, _: &mut Hart, instruction: &Instruction, _: Trap) {
        let site = self.plain_site(instruction, TRAPPED, Class::System);
        (self.access, self.unrolling) = (None, None);
        self.stream.steps.push(Step::new(site, Effect::Taken));
    }
}
