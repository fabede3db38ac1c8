//! Interleaves the inputs and passes them through the CPU caches, to get the requests that reach the device.

use rustc_hash::FxHashMap;
use tickscope_models::Far;
use tickscope_models::far::{CpuCaches, LINE_BYTES, PAGE_BYTES, Pool, PoolUsage, Request};
use tickscope_traces::accesses::MemoryAccess;

use super::{Error, ExperimentError, Input, InputSummary, Names};

/// Requests in a batch: enough that a simulation finds its own state in the host's caches.
const BATCH_REQUESTS: usize = 1 << 18;
/// A batch also ends after this many rounds, so that progress shows while the CPU caches absorb everything.
const MAX_ROUNDS: u64 = 1 << 21;
/// The accesses in a turn of an input that has no other to take turns with.
const LONE_TURN_LENGTH: usize = 1024;

/// The requests that a workload sends to the device. Its inputs take turns, one access each.
pub struct RequestSource {
    /// By address space.
    members: Vec<Member>,
    /// The members that have not reached the end of the warm-up, or after that their own end.
    running: Vec<usize>,
    /// By node.
    caches: Vec<CpuCaches>,
    pub(super) has_cpu_caches: bool,
    /// The working set.
    pages: PageSet,
    pool: Pool,
    /// The position at which each input's warm-up ends, until all have reached it.
    warmup: Option<u64>,
    /// The position at which each input stops.
    limit: u64,
}

/// An input while it is being read.
struct Member {
    input: Input,
    node: usize,
    batch: Vec<MemoryAccess>,
    /// The index of the next access in `batch`.
    next: usize,
}

impl RequestSource {
    /// Input i runs on node i mod `nodes`, and each node has `far`'s CPU caches.
    pub fn new(inputs: Vec<Input>, far: &Far, nodes: usize) -> Result<Self, Error> {
        let count = inputs.len();
        if count > Request::SPACES {
            return Err(ExperimentError::TooManyInputs { count, limit: Request::SPACES }.into());
        }
        if !(1..=count).contains(&nodes) {
            return Err(ExperimentError::NodesWithoutInputs { nodes, inputs: count }.into());
        }
        let levels: Vec<_> = far.cpu_caches.into_iter().filter(|&(bytes, _)| bytes > 0).collect();
        let member = |(space, input)| Member { input, node: space % nodes, batch: Vec::new(), next: 0 };
        Ok(Self {
            members: inputs.into_iter().enumerate().map(member).collect(),
            running: (0..count).collect(),
            caches: vec![CpuCaches::new(&levels); nodes],
            has_cpu_caches: !levels.is_empty(),
            pages: PageSet::default(),
            pool: Pool::new(far.pool, far.hotplug, nodes),
            warmup: None,
            limit: u64::MAX,
        })
    }

    /// Each input warms up until position `warmup`, and stops at `limit`. See [`Source`](super::Source).
    pub fn window(mut self, warmup: Option<u64>, limit: Option<u64>) -> Self {
        self.warmup = warmup.filter(|&position| position > 0);
        self.limit = limit.unwrap_or(u64::MAX);
        self
    }

    /// Whether the next batch belongs to the warm-up.
    pub fn is_warming_up(&self) -> bool {
        self.warmup.is_some()
    }

    /// Replaces `requests` with the next batch. Returns false if that is the last.
    pub fn read(&mut self, requests: &mut Vec<Request>) -> Result<bool, Error> {
        requests.clear();
        let until = self.warmup.unwrap_or(u64::MAX).min(self.limit);
        let mut rounds = 0;
        while requests.len() < BATCH_REQUESTS && rounds < MAX_ROUNDS && !self.running.is_empty() {
            let turn_length = if self.running.len() == 1 { LONE_TURN_LENGTH } else { 1 };
            let mut turn = 0;
            while let Some(&space) = self.running.get(turn) {
                if self.take_turn(space, turn_length, until, requests)? {
                    turn += 1;
                } else {
                    self.retire(turn);
                }
            }
            rounds += turn_length as u64;
        }
        if self.running.is_empty() && self.is_warming_up() {
            self.warmup = None;
            self.running.extend(0..self.members.len());
        }
        Ok(!self.running.is_empty())
    }

    /// Takes the member whose turn it is out of the round. If it has ended while others go on, its pages are freed.
    fn retire(&mut self, turn: usize) {
        let space = self.running.remove(turn);
        if !self.is_warming_up() && !self.running.is_empty() {
            self.pool.release(self.members[space].node, space);
        }
    }

    /// Passes up to `length` accesses of one member through its node's caches, and appends what they ask of the
    /// device to `out`. Returns false if the member has no access left before position `until`.
    #[inline]
    fn take_turn(
        &mut self,
        space: usize,
        length: usize,
        until: u64,
        out: &mut Vec<Request>,
    ) -> Result<bool, Error> {
        let Member { input, node, batch, next } = &mut self.members[space];
        if *next == batch.len() {
            batch.clear();
            *next = 0;
            if !input.source.read(until, batch)? {
                return Ok(false);
            }
            input.summary.accesses += batch.len() as u64;
        }
        let start = out.len();
        let caches = &mut self.caches[*node];
        for access in batch[*next..].iter().take(length) {
            caches.filter(space, access, out);
            *next += 1;
            if out.len() >= BATCH_REQUESTS {
                break;
            }
        }
        // A page's first access misses every cache, so the misses tell the working set.
        for request in out[start..].iter().filter(|request| request.kind.is_demand()) {
            let page = request.line / (PAGE_BYTES / LINE_BYTES);
            if self.pages.insert(page) {
                input.summary.working_set_bytes += PAGE_BYTES;
                self.pool
                    .touch(*node, space, page)
                    .map_err(|cause| ExperimentError::PoolExhausted(Box::new(cause)))?;
            }
        }
        Ok(true)
    }

    /// The bytes of the pages touched so far.
    pub fn working_set_bytes(&self) -> u64 {
        self.members.iter().map(|member| member.input.summary.working_set_bytes).sum()
    }

    /// The accesses read so far.
    pub fn accesses(&self) -> u64 {
        self.members.iter().map(|member| member.input.summary.accesses).sum()
    }

    /// The accesses read so far, counted once for each line that they touch.
    pub(super) fn lines_seen(&self) -> u64 {
        self.caches.iter().map(CpuCaches::lines_seen).sum()
    }

    /// The names that each input knows, by address space.
    pub(super) fn names(&self) -> Vec<Names> {
        self.members.iter().map(|member| member.input.source.names()).collect()
    }

    pub(super) fn tenants(&self) -> usize {
        self.members.len()
    }

    pub(super) fn nodes(&self) -> usize {
        self.caches.len()
    }

    pub(super) fn finish(self) -> (Vec<InputSummary>, PoolUsage) {
        let summary = |member: Member| InputSummary { node: member.node, ..member.input.summary };
        (self.members.into_iter().map(summary).collect(), self.pool.usage())
    }
}

/// A set of pages, as a bitmap with a word for each 64 neighbours.
#[derive(Default)]
struct PageSet(FxHashMap<u64, u64>);

impl PageSet {
    /// Adds `page`, and returns whether it is new.
    #[inline]
    fn insert(&mut self, page: u64) -> bool {
        let word = self.0.entry(page / 64).or_default();
        let bit = 1 << (page % 64);
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}
