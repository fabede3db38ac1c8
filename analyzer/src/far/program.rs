//! The accesses of a program's event stream. All its data counts as far.

use tickscope_models::far::PAGE_BYTES;
use tickscope_traces::accesses::MemoryAccess;
use tickscope_traces::{Effect, Footprint, Operation, RegisterSet, Stream};

use super::{Error, Names, Source};

/// How many accesses of one transfer are held at a time.
const BATCH: usize = 4096;

/// A program that runs, or is replayed, a batch at a time.
pub trait Steps {
    /// Adds the next steps to the stream. Returns false if there are none.
    fn advance(&mut self) -> Result<bool, Error>;

    /// The steps so far, which the caller drops when it has seen them.
    fn stream(&mut self) -> &mut Stream;

    /// Those of the steps so far.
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

/// A stream that is all there.
impl Steps for Stream {
    fn advance(&mut self) -> Result<bool, Error> {
        Ok(false)
    }

    fn stream(&mut self) -> &mut Stream {
        self
    }
}

/// Loads, stores, and the bytes of transfers and matrix products. An access depends on the last
/// load from which one of its instruction's registers derives.
pub struct ProgramAccesses<S> {
    steps: S,
    /// The next step in the current batch, and in the whole run.
    next: usize,
    position: u64,
    /// What each site reads and writes.
    registers: Vec<[Box<[u8]>; 2]>,
    /// For each register, the serial (from 1) of the load that it derives from.
    origins: [u64; 256],
    accesses: u64,
    /// The rest of the last operation.
    pending: Option<Box<dyn Iterator<Item = MemoryAccess>>>,
}

impl<S: Steps> ProgramAccesses<S> {
    /// Starts at the first step.
    pub fn new(steps: S) -> Self {
        Self {
            steps,
            next: 0,
            position: 0,
            registers: Vec::new(),
            origins: [0; 256],
            accesses: 0,
            pending: None,
        }
    }

    fn is_unrolling(&mut self) -> bool {
        let stream = &*self.steps.stream();
        stream.steps.get(self.next).is_some_and(|&step| stream.is_unrolled(step))
    }

    /// Goes on to the end of the batch, to `until`, or past an operation.
    fn convert(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) {
        let stream = &*self.steps.stream();
        let indices = |set: RegisterSet| set.iter().map(|register| register.index() as u8).collect();
        let new_sites = &stream.sites[self.registers.len()..];
        self.registers.extend(new_sites.iter().map(|site| [indices(site.reads), indices(site.writes)]));
        while let Some(&step) = stream.steps.get(self.next)
            && (self.position < until || stream.is_unrolled(step))
            && self.pending.is_none()
        {
            (self.next, self.position) =
                (self.next + 1, self.position + u64::from(!stream.is_unrolled(step)));
            let (site, [reads, writes]) = (&stream.sites[step.site()], &self.registers[step.site()]);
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
            writes.iter().for_each(|&write| self.origins[usize::from(write)] = origin);
            self.pending = stream.operation(step).map(|operation| accesses_of(operation, site.pc));
        }
    }
}

impl<S: Steps> Source for ProgramAccesses<S> {
    fn read(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error> {
        let start = batch.len();
        while batch.len() == start {
            if let Some(pending) = &mut self.pending {
                batch.extend(pending.take(BATCH));
                self.accesses += (batch.len() - start) as u64;
                self.pending.take_if(|_| batch.len() - start < BATCH);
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

/// What it reads and then what it writes, at most a page to an access.
fn accesses_of(operation: &Operation, pc: u64) -> Box<dyn Iterator<Item = MemoryAccess>> {
    let tagged =
        |footprints: &[Footprint], is_write| footprints.iter().map(|&it| (it, is_write)).collect::<Vec<_>>();
    let footprints = [tagged(operation.reads(), false), tagged(operation.writes(), true)].concat();
    Box::new(footprints.into_iter().flat_map(move |(footprint, is_write)| {
        footprint.span.ranges().flat_map(move |range| {
            (range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES)).map(move |page| {
                let (start, end) =
                    (range.start.max(page * PAGE_BYTES), range.end.min((page + 1) * PAGE_BYTES));
                let mut access =
                    MemoryAccess::new(footprint.memory.base() + start, (end - start) as u32, is_write);
                access.pc = pc;
                access
            })
        })
    }))
}
