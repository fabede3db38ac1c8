//! The performance tracker: an observer that writes the event stream.

use rustc_hash::FxHashMap;
use tickscope_isa::internal::FastPath;
use tickscope_isa::{Flow, Hart, Instruction, Observer, Span, Trap};
use tickscope_traces::{Access, Class, Effect, Footprint, Layout, Operation, Site, Step, Stream};

/// In place of the site of an instruction that has none yet.
const UNSEEN: u32 = u32::MAX;

// An instruction with several sites has one for each variant: a vector shape, or one of these.
/// The variant of a system call that passes a buffer.
const WITH_BUFFER: u64 = 0;
/// The variant of an instruction that traps. No vector shape is this or the next.
const TRAPPED: u64 = u64::MAX;
/// The variant of the steps that a macro-instruction unrolls into.
const UNROLLED: u64 = TRAPPED - 1;

/// Turns execution into a [`Stream`]: classes, registers and locations, and no values.
pub struct Tracker {
    stream: Stream,
    layout: Layout,
    /// Each scalar instruction's site, by id.
    sites: Vec<u32>,
    /// The other sites, by id and variant.
    variants: FxHashMap<(usize, u64), u32>,
    /// The site and the effect of the current instruction.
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
        Self {
            stream: Stream::default(),
            layout,
            sites: Vec::new(),
            variants: FxHashMap::default(),
            site: 0,
            effect: Effect::None,
            access: None,
            unrolling: None,
        }
    }

    /// The stream so far.
    pub fn stream(&mut self) -> &mut Stream {
        &mut self.stream
    }

    /// The site of an instruction that is new, or that has variants. It also prepares for the accesses of
    /// one that can have several.
    #[inline(never)]
    fn find_site(&mut self, hart: &Hart, instruction: &Instruction) -> u32 {
        let mut add = || add_site(&mut self.stream.sites, site_of(hart, instruction));
        if instruction.class().is_vector() {
            let accesses_memory = matches!(instruction.class(), Class::VectorLoad | Class::VectorStore);
            self.access = accesses_memory.then(Access::default);
            return *self.variants.entry((instruction.id(), hart.vector_shape())).or_insert_with(add);
        }
        if let Some((buffer, is_filled)) = instruction.call_buffer(hart) {
            let access = self.access.insert(Access::default());
            // The host may fill less than all of a buffer, so its old bytes count as read too.
            if !buffer.is_empty() {
                access.reads = vec![self.layout.footprint(buffer)];
            }
            if is_filled {
                access.writes = access.reads.clone();
            }
            return *self.variants.entry((instruction.id(), WITH_BUFFER)).or_insert_with(add);
        }
        if self.sites.len() <= instruction.id() {
            self.sites.resize(instruction.id() + 1, UNSEEN);
        }
        let site = add();
        self.sites[instruction.id()] = site;
        site
    }

    /// Notes a read or a write. `side` picks its list in an access that has several.
    #[inline(always)]
    fn note(&mut self, addresses: Span, side: impl FnOnce(&mut Access) -> &mut Vec<Footprint>) -> Flow {
        match &mut self.access {
            Some(access) => add_footprint(side(access), self.layout.footprint(addresses)),
            None => self.effect = Effect::Memory(self.layout.locate(addresses.start)),
        }
        Flow::Continue
    }

    /// Makes the gathered accesses the step's effect. One that is the site's whole run of bytes needs no operation.
    #[inline(never)]
    fn settle_access(&mut self) {
        let site = &self.stream.sites[self.site as usize];
        let access = self.access.take().unwrap_or_default();
        let is_whole_run = |span: &Span| {
            !site.scattered && span.extent().count() == site.bytes as usize && span.is_contiguous()
        };
        match (access.reads.as_slice(), access.writes.as_slice()) {
            ([], []) => {}
            ([only], []) | ([], [only]) if is_whole_run(&only.span) => {
                self.effect = Effect::Memory(only.start())
            }
            _ => self.add_operation(Operation::Access(access)),
        }
    }

    /// Adds a step for the macro-instruction, whose operation is `first`, and one for each operation since.
    #[inline(never)]
    fn add_macro_instruction(&mut self, instruction: &Instruction, first: u32) {
        let site = self.plain_site(instruction, UNROLLED, Class::Unrolled);
        let Stream { steps, operations, .. } = &mut self.stream;
        steps.push(Step::new(self.site, Effect::Operation(first)));
        let unrolled = first + 1..operations.len() as u32;
        steps.extend(unrolled.map(|index| Step::new(site, Effect::Operation(index))));
    }

    /// A site at `instruction` that uses no register.
    fn plain_site(&mut self, instruction: &Instruction, variant: u64, class: Class) -> u32 {
        let add = || add_site(&mut self.stream.sites, Site::new(instruction.pc(), instruction.bits(), class));
        *self.variants.entry((instruction.id(), variant)).or_insert_with(add)
    }

    fn add_operation(&mut self, operation: Operation) {
        self.effect = Effect::Operation(self.stream.operations.len() as u32);
        self.stream.operations.push(operation);
    }
}

/// `instruction` with the registers and the work that it has in `hart`'s present state.
fn site_of(hart: &Hart, instruction: &Instruction) -> Site {
    let used = instruction.registers(hart);
    let work = instruction.vector_work(hart);
    let mut site = Site::new(instruction.pc(), instruction.bits(), instruction.class());
    site.reads = used.reads;
    site.writes = used.writes;
    site.bytes = instruction.access_bytes().max(work.bytes);
    site.elements = work.elements;
    site.element_bits = work.element_bits;
    site.scattered = work.scattered;
    site.target = instruction.branch_target();
    site
}

/// Returns the new site's index.
fn add_site(sites: &mut Vec<Site>, site: Site) -> u32 {
    sites.push(site);
    sites.len() as u32 - 1
}

/// Joins a footprint to the last one where it goes on from it, as a masked access's elements often do.
#[inline(never)]
fn add_footprint(list: &mut Vec<Footprint>, mut next: Footprint) {
    if next.span.is_contiguous() {
        next.span = Span::contiguous(next.span.start, next.span.extent().end - next.span.start);
    }
    if let Some(last) = list.last_mut()
        && last.memory == next.memory
        && last.span.rows == 1
        && next.span.rows == 1
        && last.span.extent().end == next.span.start
    {
        last.span.row_bytes += next.span.row_bytes;
    } else {
        list.push(next);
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
        let effect = if target.is_some() { Effect::Taken } else { self.effect };
        self.stream.steps.push(Step::new(self.site, effect));
    }

    /// A trap is a jump that does nothing else.
    fn trapped(&mut self, _: &mut Hart, instruction: &Instruction, _: Trap) {
        let site = self.plain_site(instruction, TRAPPED, Class::System);
        self.access = None;
        self.unrolling = None;
        self.stream.steps.push(Step::new(site, Effect::Taken));
    }

    /// This compiles the handlers once, here, and not in each crate that runs a tracker.
    #[inline(never)]
    fn fast_path_handlers() -> FastPath<Self> {
        FastPath::inlined()
    }
}
