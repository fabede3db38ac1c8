//! The requests of one or more inputs, which take turns as tenants.

use std::collections::VecDeque;

use tickscope_models::cache::Workload;
use tickscope_models::policies::Eviction;
use tickscope_traces::requests::{Request, RequestTrace};

use super::{Error, ExperimentError, InputSummary};

/// The most requests that are read at a time.
const BATCH: usize = 1 << 15;

/// Where an input's requests come from.
enum Origin {
    Trace(RequestTrace),
    Synthetic(Box<dyn Iterator<Item = Request> + Send>),
}

/// A trace or a synthetic workload.
pub struct Input {
    pub(super) summary: InputSummary,
    pub(super) has_offsets: bool,
    pub(super) has_sizes: bool,
    has_tenants: bool,
    /// It is `None` once it has no more to give.
    origin: Option<Origin>,
    /// The requests that have been read and not yet taken.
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
            origin: Some(Origin::Trace(trace)),
            pending: VecDeque::new(),
        }
    }

    /// The first `requests` of `workload`, over this many distinct `objects`.
    pub fn synthetic(workload: Workload, objects: u64, requests: u64, seed: u64) -> Self {
        let requests = workload.requests(objects, seed).take(requests as usize);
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
            origin: Some(Origin::Synthetic(Box::new(requests))),
            pending: VecDeque::new(),
        }
    }

    /// Reads a batch if no request is pending. Returns whether one is pending then.
    fn refill(&mut self) -> Result<bool, Error> {
        while self.pending.is_empty()
            && let Some(origin) = &mut self.origin
        {
            // The empty queue lends its allocation.
            let mut batch = Vec::from(std::mem::take(&mut self.pending));
            let has_more = match origin {
                Origin::Trace(trace) => trace.read(&mut batch)?,
                Origin::Synthetic(requests) => {
                    batch.extend(requests.take(BATCH));
                    batch.len() == BATCH
                }
            };
            if !has_more {
                self.origin = None;
            }
            self.pending = batch.into();
        }
        Ok(!self.pending.is_empty())
    }
}

/// What an experiment reads: one input, or several that each give one request in turn, as tenants.
pub struct RequestSource {
    pub(super) inputs: Vec<Input>,
    /// How many more requests the limit allows.
    left: u64,
    /// The input that gives the next request.
    turn: usize,
}

impl RequestSource {
    /// A source that ends after `limit` requests, if its inputs do not end before.
    pub fn new(inputs: Vec<Input>, limit: Option<u64>) -> Result<Self, Error> {
        if !(1..=Eviction::MAX_TENANTS).contains(&inputs.len()) {
            return Err(
                ExperimentError::InputCount { count: inputs.len(), max: Eviction::MAX_TENANTS }.into()
            );
        }
        Ok(Self { inputs, left: limit.unwrap_or(u64::MAX), turn: 0 })
    }

    /// How many tenants there are. It is `None` if a column names them, since only the whole trace tells then.
    pub(super) fn tenants(&self) -> Option<usize> {
        match self.inputs.as_slice() {
            [only] if only.has_tenants => None,
            inputs => Some(inputs.len()),
        }
    }

    /// Appends the next requests to `batch`. It appends nothing at the end.
    pub(super) fn read(&mut self, batch: &mut Vec<Request>) -> Result<(), Error> {
        let start = batch.len();
        let full = start + self.left.min(BATCH as u64) as usize;
        if let [only] = self.inputs.as_mut_slice() {
            while batch.len() < full && only.refill()? {
                let taken = only.pending.len().min(full - batch.len());
                batch.extend_from_slice(&only.pending.make_contiguous()[..taken]);
                only.pending.drain(..taken);
            }
        } else {
            self.interleave(batch, full)?;
        }
        self.left -= (batch.len() - start) as u64;
        Ok(())
    }

    /// Takes a request from each input in turn, until `batch` has `full` of them or every input has ended.
    fn interleave(&mut self, batch: &mut Vec<Request>, full: usize) -> Result<(), Error> {
        let count = self.inputs.len();
        let mut ended_in_a_row = 0;
        while batch.len() < full && ended_in_a_row < count {
            let tenant = self.turn;
            self.turn = (tenant + 1) % count;
            let input = &mut self.inputs[tenant];
            input.refill()?;
            if let Some(mut request) = input.pending.pop_front() {
                request.tenant = tenant as u8;
                batch.push(request);
                ended_in_a_row = 0;
            } else {
                ended_in_a_row += 1;
            }
        }
        Ok(())
    }
}
