//! The inputs of an experiment: programs, other tools' traces and synthetic workloads, each as a stream of accesses.

use std::ops::Range;
use std::path::Path;

use tickscope_models::far::Workload;
use tickscope_traces::accesses::{MemoryAccess, MemoryTrace};

use super::{Error, InputSummary, Names};

/// A stream of accesses. Its position counts instructions if it is a program, and else accesses.
pub trait Source {
    /// Appends accesses from before position `until`. Returns false, and appends none, once there are no more.
    fn read(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error>;

    /// The names of the objects and functions in all that has been read. By default there are none.
    fn names(&self) -> Names {
        Names::default()
    }
}

/// One member of a workload, with an address space of its own.
pub struct Input {
    pub(super) summary: InputSummary,
    pub(super) source: Box<dyn Source>,
}

impl Input {
    /// An input that reads from `source`. Reports call it `name`, and say that it is a `kind`.
    pub fn new(name: &str, kind: &str, source: Box<dyn Source>) -> Self {
        let summary =
            InputSummary { name: name.to_owned(), kind: kind.to_owned(), ..InputSummary::default() };
        Self { summary, source }
    }

    /// An input that reads another tool's trace, which came from the file `name`.
    pub fn traced(name: &Path, mut trace: MemoryTrace) -> Self {
        let kind = trace.format().name();
        let columns = trace.columns();
        let source = Counted::new(move |batch| Ok(trace.read(batch)?));
        let mut input = Self::new(&name.display().to_string(), kind, Box::new(source));
        input.summary.columns = columns;
        input
    }

    /// Keeps only the accesses within `addresses`.
    pub fn within(self, addresses: Range<u64>) -> Self {
        Self { source: Box::new(Within { source: self.source, addresses }), ..self }
    }

    /// An input that generates a synthetic workload. See [`Workload::generate`].
    pub fn generated(workload: Workload, footprint_bytes: u64, accesses: u64, seed: u64) -> Self {
        let mut generator = workload.generate(footprint_bytes, accesses, seed);
        let mut source = Counted::new(move |batch| Ok(generator.read(batch)));
        source.names.numbered = workload.objects().iter().map(|&name| name.to_owned()).collect();
        source.names.code.push((workload.name().to_owned(), 0..u64::MAX));
        let mut input = Self::new(workload.name(), "synthetic", Box::new(source));
        input.summary.synthetic = true;
        input
    }
}

/// A source without the accesses that lie outside a range of addresses.
struct Within {
    source: Box<dyn Source>,
    addresses: Range<u64>,
}

impl Source for Within {
    fn read(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error> {
        let start = batch.len();
        let mut all = Vec::new();
        while batch.len() == start && self.source.read(until, &mut all)? {
            for mut access in all.drain(..).filter(|access| self.addresses.contains(&access.address)) {
                // The distance to its dependency counted accesses that are left out.
                access.after = 0;
                batch.push(access);
            }
        }
        Ok(batch.len() > start)
    }

    fn names(&self) -> Names {
        self.source.names()
    }
}

/// Gives a position to a reader that knows only batches.
struct Counted<F> {
    read: F,
    position: u64,
    /// What was read past the last `until`.
    held: Vec<MemoryAccess>,
    has_more: bool,
    names: Names,
}

impl<F: FnMut(&mut Vec<MemoryAccess>) -> Result<bool, Error>> Counted<F> {
    fn new(read: F) -> Self {
        Self { read, position: 0, held: Vec::new(), has_more: true, names: Names::default() }
    }
}

impl<F: FnMut(&mut Vec<MemoryAccess>) -> Result<bool, Error>> Source for Counted<F> {
    fn read(&mut self, until: u64, batch: &mut Vec<MemoryAccess>) -> Result<bool, Error> {
        let start = batch.len();
        let room = until.saturating_sub(self.position);
        batch.append(&mut self.held);
        while room > 0 && batch.len() == start && self.has_more {
            self.has_more = (self.read)(batch)?;
        }
        let taken = room.min((batch.len() - start) as u64);
        self.held.extend(batch.drain(start + taken as usize..));
        self.position += taken;
        Ok(taken > 0)
    }

    fn names(&self) -> Names {
        self.names.clone()
    }
}
