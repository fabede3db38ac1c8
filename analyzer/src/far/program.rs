//! Turns a program's event stream into memory accesses. All of the program's data counts as far.

use tickscope_models::far::PAGE_BYTES;
use tickscope_traces::accesses::MemoryAccess;
use tickscope_traces::{Effect, Footprint, Operation, RegisterSet, Site, Stream};

use super::{Error, Names, Source};

/// How many accesses of one transfer are held at a time.
const BATCH_ACCESSES: usize = 4096;
/// A register's index fits a byte.
const MAX_REGISTERS: usize = 256;

/// A program that runs, or is replayed, a batch at a time.
pub trait Steps {
    /// Adds the next steps to the stream. Returns false if there are none.
    fn advance(&mut self) -> Result<bool, Error>;

    /// The steps so far, which the caller drops when it has seen them.
    fn stream(&mut self) -> &mut Stream;

    /// The names of the objects and functions in the steps so far. By default there are none.
    fn names(&self) -> Names {
        Names::default()
    }
}

impl Steps for Box<dyn Steps> {
    fn advance(&mut self) -> Result<bool, Error> {
        self.as_mut().advance()
    }

    fn stream(&mut self) -> &mut Stream {
        self.as_mut().stream()
    }

    fn names(&self) -> Names {
        self.as_ref().names()
    }
}

/// A stream that is complete from the start.
impl Steps for Stream {
    fn advance(&mut self) -> Result<bool, Error> {
        Ok(false)
    }

    fn stream(&mut self) -> &mut Stream {
        self
    }
}

/// A [`Source`] of a program's loads and stores, and of the bytes of its transfers and matrix products.
///
/// An access depends on the last load from which one of its instruction's registers derives.
pub struct ProgramAccesses<S> {
    steps: S,
    /// The index of the next step in the current batch.
    next: usize,
    /// How many instructions have been converted in the whole run.
    position: u64,
    /// By site.
    registers: Vec<SiteRegisters>,
    /// For each register, the serial number (from 1) of the load that it derives from, or 0.
    origins: [u64; MAX_REGISTERS],
    /// How many accesses there have been, which is the serial number of the last.
    accesses: u64,
    /// The accesses of the last transfer or matrix product that have not been read yet.
    pending: Option<Box<dyn Iterator<Item = MemoryAccess>>>,
}

/// The indices of the registers that an instruction reads and writes.
struct SiteRegisters {
    reads: Box<[u8]>,
    writes: Box<[u8]>,
}

impl SiteRegisters {
    fn of(site: &Site) -> Self {
        let indices = |set: RegisterSet| set.iter().map(|register| register.index() as u8).collect();
        Self { reads: indices(site.reads), writes: indices(site.writes) }
    }
}

impl<S: Steps> ProgramAccesses<S> {
    /// Starts at the first step of `steps`.
    pub fn new(steps: S) -> Self {
        Self {
            steps,
            next: 0,
            position: 0,
            registers: Vec::new(),
            origins: [0; MAX_REGISTERS],
            accesses: 0,
            pending: None,
        }
    }

    /// Whether the next step is a further part of an instruction that has begun.
    fn is_unrolling(&mut self) -> bool {
        let stream = &*self.steps.stream();
        stream.steps.get(self.next).is_some_and(|&step| stream.is_unrolled(step))
    }

    /// Converts steps up to the end of their batch, up to position `until`, or up to and with an operation.
    fn convert(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) {
        let stream = &*self.steps.stream();
        let new_sites = &stream.sites[self.registers.len()..];
        self.registers.extend(new_sites.iter().map(SiteRegisters::of));
        while let Some(&step) = stream.steps.get(self.next)
            && (self.position < until || stream.is_unrolled(step))
            && self.pending.is_none()
        {
            self.next += 1;
            self.position += u64::from(!stream.is_unrolled(step));
            let site = &stream.sites[step.site()];
            let SiteRegisters { reads, writes } = &self.registers[step.site()];
            let mut origin = reads.iter().fold(0, |last, &read| last.max(self.origins[usize::from(read)]));
            if let Effect::Memory(location) = step.effect() {
                self.accesses += 1;
                let mut access =
                    MemoryAccess::new(location.address(), site.bytes, site.class.writes_memory());
                access.pc = site.pc;
                if origin > 0 {
                    access.after = u16::try_from(self.accesses - origin).unwrap_or(0);
                }
                batch.push(access);
                if site.class.reads_memory() {
                    origin = self.accesses;
                }
            }
            for &write in writes {
                self.origins[usize::from(write)] = origin;
            }
            self.pending = stream.operation(step).map(|operation| accesses_of(operation, site.pc));
        }
    }
}

impl<S: Steps> Source for ProgramAccesses<S> {
    fn read(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error> {
        let start = batch.len();
        while batch.len() == start {
            if let Some(pending) = &mut self.pending {
                batch.extend(pending.take(BATCH_ACCESSES));
                let taken = batch.len() - start;
                self.accesses += taken as u64;
                if taken < BATCH_ACCESSES {
                    self.pending = None;
                }
            } else if self.position >= until && !self.is_unrolling() {
                return Ok(false);
            } else if self.next < self.steps.stream().steps.len() {
                self.convert(until, batch);
            } else {
                self.steps.stream().next_batch();
                self.next = 0;
                if !self.steps.advance()? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn names(&self) -> Names {
        self.steps.names()
    }
}

/// The accesses of a transfer or a matrix product: first what it reads, and then what it writes.
fn accesses_of(operation: &Operation, pc: u64) -> Box<dyn Iterator<Item = MemoryAccess>> {
    let reads = operation.reads().iter().map(|&footprint| (footprint, false));
    let writes = operation.writes().iter().map(|&footprint| (footprint, true));
    let footprints: Vec<_> = reads.chain(writes).collect();
    Box::new(
        footprints
            .into_iter()
            .flat_map(move |(footprint, is_write)| accesses_within(footprint, is_write, pc)),
    )
}

/// An access for each part of a row of `footprint` that lies on one page.
fn accesses_within(footprint: Footprint, is_write: bool, pc: u64) -> impl Iterator<Item = MemoryAccess> {
    footprint.span.ranges().flat_map(move |row| {
        let pages = row.start / PAGE_BYTES..row.end.div_ceil(PAGE_BYTES);
        pages.map(move |page| {
            let start = row.start.max(page * PAGE_BYTES);
            let end = row.end.min((page + 1) * PAGE_BYTES);
            let mut access =
                MemoryAccess::new(footprint.memory.base() + start, (end - start) as u32, is_write);
            access.pc = pc;
            access
        })
    })
}
