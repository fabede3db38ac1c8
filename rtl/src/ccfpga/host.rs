//! The host: it issues requests, and checks what they read against a golden memory.

use std::collections::VecDeque;
use std::fmt;

use tickscope_models::far::{Kind, Request};
use tickscope_models::internal::{Decision, HostRequest, Route};

use super::back_pressure::{BackPressure, Channel};
use super::data::{self, Data, Versions};
use super::pins::{Inputs, Outputs};
use crate::Mismatch;
use crate::report::{Checked, RecentItems};

/// The kinds of request, in the order of their numbers.
const KIND_NAMES: [&str; 6] = ["read", "own", "write", "write-back", "prefetch", "drop"];

/// A request, with the version that it writes or must read.
#[derive(Clone, Copy, Default)]
pub struct PlannedRequest {
    pub request: HostRequest,
    version: u32,
}

impl fmt::Display for PlannedRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let HostRequest { id, line, kind, decision: Decision { route, slot, victim, .. } } = self.request;
        let kind = KIND_NAMES.get(kind as usize).unwrap_or(&"?");
        write!(f, "id {id}, {kind} of line {line:#x}: ")?;
        match route {
            Route::Miss => write!(f, "misses, into slot {slot}")?,
            Route::Pool => write!(f, "goes to the pool")?,
            _ => write!(f, "hits in slot {slot}")?,
        }
        if let Some(victim) = victim {
            write!(f, ", evicts line {:#x} with dirty bits {:#x}", victim.line, victim.dirty)?;
        }
        Ok(())
    }
}

/// A request that the RTL has accepted, and has yet to answer.
#[derive(Clone, Copy)]
struct Accepted {
    cycle: u64,
    planned: PlannedRequest,
}

pub struct Host {
    /// The memory as it is once all the planned requests are done.
    pub golden: Versions,
    planned: VecDeque<PlannedRequest>,
    /// The request on the pins, if `request_valid` is high.
    pub offered: PlannedRequest,
    /// By id.
    accepted: Vec<Option<Accepted>>,
    free_ids: VecDeque<u16>,
    pub history: RecentItems<PlannedRequest>,
    pub accesses: u64,
    pub reads_checked: u64,
}

impl Host {
    pub fn new(ids: usize) -> Self {
        Self {
            golden: Versions::default(),
            planned: VecDeque::new(),
            offered: PlannedRequest::default(),
            accepted: vec![None; ids],
            free_ids: (0..ids as u16).collect(),
            history: RecentItems::new(),
            accesses: 0,
            reads_checked: 0,
        }
    }

    #[inline]
    pub fn has_planned(&self) -> bool {
        !self.planned.is_empty()
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        !self.has_planned() && self.free_ids.len() == self.accepted.len()
    }

    /// Queues a request, and returns its line's version after it.
    pub fn plan(&mut self, &Request { line, kind, .. }: &Request, decision: Decision) -> u32 {
        let version = if kind.writes() {
            let version = self.golden.get_mut(line);
            *version = version.wrapping_add(1);
            *version
        } else {
            self.golden.get(line)
        };
        self.planned
            .push_back(PlannedRequest { request: HostRequest { id: 0, line, kind, decision }, version });
        version
    }

    #[inline]
    pub fn drive(&mut self, can_offer: bool, pressure: &BackPressure, inputs: &mut Inputs) {
        inputs.response_ready = pressure.is_open(Channel::Response).into();
        let can_offer = can_offer && inputs.request_valid == 0 && pressure.is_open(Channel::Request);
        if can_offer
            && self.has_planned()
            && let Some(id) = self.free_ids.pop_front()
        {
            self.offered = self.planned.pop_front().unwrap_or_default();
            self.offered.request.id = id;
            let PlannedRequest { request: HostRequest { line, kind, .. }, version } = self.offered;
            inputs.request_valid = 1;
            inputs.request_id = id.into();
            inputs.request_line = line;
            inputs.request_kind = kind as u64;
            inputs.request_data = if kind.writes() { data::content(line, version) } else { Data::default() };
        }
    }

    /// The RTL has accepted the offered request in cycle `now`.
    #[inline]
    pub fn accept(&mut self, now: u64) {
        self.accepted[usize::from(self.offered.request.id)] =
            Some(Accepted { cycle: now, planned: self.offered });
        self.history.push(now, self.offered);
        self.accesses += u64::from(self.offered.request.kind.is_demand());
    }

    /// The accepted request with this id.
    pub fn request(&self, id: u16) -> Option<&HostRequest> {
        self.accepted.get(usize::from(id))?.as_ref().map(|accepted| &accepted.planned.request)
    }

    /// Checks the response on the pins, and frees its id.
    #[inline]
    pub fn respond(&mut self, outputs: &Outputs) -> Checked {
        let id = outputs.response_id as u16;
        let Some(&Some(Accepted { planned: PlannedRequest { request, version }, .. })) =
            self.accepted.get(usize::from(id))
        else {
            return Err(Mismatch::of("response_id", "the id of a request that is outstanding", id));
        };
        if !request.kind.writes() && request.kind != Kind::Drop {
            data::check("response_data", request.line, version, &outputs.response_data)?;
            self.reads_checked += 1;
        }
        self.accepted[usize::from(id)] = None;
        self.free_ids.push_back(id);
        Ok(())
    }

    /// The requests that the RTL has yet to answer, oldest first.
    pub fn outstanding(&self) -> Vec<String> {
        let mut accepted: Vec<_> = self.accepted.iter().flatten().collect();
        accepted.sort_by_key(|accepted| accepted.cycle);
        let mut lines: Vec<_> = accepted
            .iter()
            .map(|Accepted { cycle, planned }| format!("since cycle {cycle}: {planned}"))
            .collect();
        // An id that is neither accepted nor free is on the pins.
        if accepted.len() + self.free_ids.len() < self.accepted.len() {
            lines.push(format!("not yet accepted: {}", self.offered));
        }
        lines
    }
}
