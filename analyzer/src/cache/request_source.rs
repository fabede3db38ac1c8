//! The requests of one or more inputs, which take turns as tenants.

use std::collections::VecDeque;

use tickscope_models::cache::Workload;
use tickscope_models::policies::Eviction;
use tickscope_traces::requests::{Request, RequestTrace};

use super::{Error, ExperimentError, InputSummary};

const BATCH: usize = 1 << 15;

enum Source {
    Trace(RequestTrace),
    Synthetic(Box<dyn Iterator<Item = Request> + Send>),
}

/// A trace or a synthetic workload.
pub struct Input {
    pub(super) summary: InputSummary,
    pub(super) has_offsets: bool,
    pub(super) has_sizes: bool,
    has_tenants: bool,
    /// `None` once it has ended.
    source: Option<Source>,
    pending: VecDeque<Request>,
}

impl Input {
    /// A trace that reports call `name`.
    pub fn traced(name: &str, trace: RequestTrace) -> Self {
        Self {
            summary: InputSummary {
                name: name.to_owned(),
                format: trace.format().name(),
                is_synthetic: false,
                columns: trace.columns(),
            },
            has_offsets: trace.has_offsets(),
            has_sizes: trace.has_sizes(),
            has_tenants: trace.has_tenants(),
            source: Some(Source::Trace(trace)),
            pending: VecDeque::new(),
        }
    }

    /// So many of `workload`'s `requests`.
    pub fn synthetic(workload: Workload, objects: u64, requests: u64, seed: u64) -> Self {
        Self {
            summary: InputSummary {
                name: workload.name().to_owned(),
                format: "synthetic",
                is_synthetic: true,
                columns: Default::default(),
            },
            has_offsets: true,
            has_sizes: true,
            has_tenants: false,
            source: Some(Source::Synthetic(Box::new(
                workload.requests(objects, seed).take(requests as usize),
            ))),
            pending: VecDeque::new(),
        }
    }

    /// Whether it has a request pending.
    fn refill(&mut self) -> Result<bool, Error> {
        while self.pending.is_empty()
            && let Some(source) = &mut self.source
        {
            let mut batch = Vec::from(std::mem::take(&mut self.pending));
            let has_more = match source {
                Source::Trace(trace) => trace.read(&mut batch)?,
                Source::Synthetic(requests) => {
                    batch.extend(requests.take(BATCH));
                    batch.len() == BATCH
                }
            };
            self.source.take_if(|_| !has_more);
            self.pending = batch.into();
        }
        Ok(!self.pending.is_empty())
    }
}

/// What an experiment reads.
pub struct RequestSource {
    pub(super) inputs: Vec<Input>,
    left: u64,
    turn: usize,
}

impl RequestSource {
    /// It ends after `limit` requests, if not before.
    pub fn new(inputs: Vec<Input>, limit: Option<u64>) -> Result<Self, Error> {
        if !(1..=Eviction::MAX_TENANTS).contains(&inputs.len()) {
            return Err(
                ExperimentError::InputCount { count: inputs.len(), max: Eviction::MAX_TENANTS }.into()
            );
        }
        Ok(Self { inputs, left: limit.unwrap_or(u64::MAX), turn: 0 })
    }

    /// `None` if a column tells them, so that they are known only at the end.
    pub(super) fn tenants(&self) -> Option<usize> {
        (!matches!(&self.inputs[..], [only] if only.has_tenants)).then_some(self.inputs.len())
    }

    /// Appends a batch. It appends nothing at the end.
    pub(super) fn read(&mut self, batch: &mut Vec<Request>) -> Result<(), Error> {
        let (start, count) = (batch.len(), self.inputs.len());
        let (full, mut ended) = (start + self.left.min(BATCH as u64) as usize, 0);
        while batch.len() < full && ended < count {
            let (tenant, input) = (self.turn, &mut self.inputs[self.turn]);
            self.turn = (tenant + 1) % count;
            ended = if input.refill()? { 0 } else { ended + 1 };
            if count == 1 {
                let taken = input.pending.len().min(full - batch.len());
                batch.extend_from_slice(&input.pending.make_contiguous()[..taken]);
                input.pending.drain(..taken);
            } else if let Some(mut request) = input.pending.pop_front() {
                request.tenant = tenant as u8;
                batch.push(request);
            }
        }
        self.left -= (batch.len() - start) as u64;
        Ok(())
    }
}
