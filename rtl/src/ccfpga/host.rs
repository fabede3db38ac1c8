//! The host: it issues requests, and checks what they read against a golden memory.

use std::collections::VecDeque;
use std::fmt;

use tickscope_models::far::internals::{Decision, HostRequest, Route};
use tickscope_models::far::{Kind, Request};

use super::data::{self, Versions};
use super::pins::{Inputs, Outputs};
use super::pressure::{Channel, Pressure};
use crate::Mismatch;
use crate::report::{Checked, History};

/// A request, with the version that it writes or must read.
#[derive(Clone, Copy, Default)]
pub struct Planned {
    pub request: HostRequest,
    version: u32,
}

impl fmt::Display for Planned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let HostRequest { id, line, kind, decision: Decision { route, slot, victim, .. } } = self.request;
        let kind =
            ["read", "own", "write", "write-back", "prefetch", "drop"].get(kind as usize).unwrap_or(&"?");
        write!(f, "id {id}, {kind} of line {line:#x}: ")?;
        match route {
            Route::Miss => write!(f, "misses, into slot {slot}")?,
            Route::Pool => write!(f, "goes to the pool")?,
            _ => write!(f, "hits in slot {slot}")?,
        }
        victim.map_or(Ok(()), |victim| {
            write!(f, ", evicts line {:#x} with dirty bits {:#x}", victim.line, victim.dirty)
        })
    }
}

pub struct Host {
    /// As it is once all the planned requests are done.
    pub golden: Versions,
    planned: VecDeque<Planned>,
    /// The one on the pins, if `request_valid` is high.
    pub offered: Planned,
    /// By id, with the cycle that the RTL accepted it in.
    accepted: Vec<Option<(u64, Planned)>>,
    free_ids: VecDeque<u16>,
    pub history: History<Planned>,
    pub accesses: u64,
    pub reads_checked: u64,
}

impl Host {
    pub fn new(ids: usize) -> Self {
        Self {
            golden: Versions::default(),
            planned: VecDeque::new(),
            offered: Planned::default(),
            accepted: vec![None; ids],
            free_ids: (0..ids as u16).collect(),
            history: History::new(),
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

    /// Returns the line's version after it.
    pub fn plan(&mut self, &Request { line, kind, .. }: &Request, decision: Decision) -> u32 {
        let version = if kind.writes() {
            let version = self.golden.at(line);
            *version = version.wrapping_add(1);
            *version
        } else {
            self.golden.of(line)
        };
        self.planned.push_back(Planned { request: HostRequest { id: 0, line, kind, decision }, version });
        version
    }

    #[inline]
    pub fn drive(&mut self, can_offer: bool, pressure: &Pressure, inputs: &mut Inputs) {
        inputs.response_ready = pressure.is_open(Channel::Response).into();
        let can_offer = can_offer && inputs.request_valid == 0 && pressure.is_open(Channel::Request);
        if let Some(id) = self.free_ids.pop_front_if(|_| can_offer && !self.planned.is_empty()) {
            self.offered = self.planned.pop_front().unwrap_or_default();
            self.offered.request.id = id;
            let Planned { request: HostRequest { line, kind, .. }, version } = self.offered;
            (inputs.request_valid, inputs.request_id) = (1, id.into());
            (inputs.request_line, inputs.request_kind) = (line, kind as u64);
            inputs.request_data = if kind.writes() { data::content(line, version) } else { [0; 8] };
        }
    }

    #[inline]
    pub fn accept(&mut self, now: u64) {
        self.accepted[usize::from(self.offered.request.id)] = Some((now, self.offered));
        self.history.push(now, self.offered);
        self.accesses += u64::from(self.offered.request.kind.is_demand());
    }

    pub fn request(&self, id: u16) -> Option<&HostRequest> {
        self.accepted.get(usize::from(id))?.as_ref().map(|(_, planned)| &planned.request)
    }

    #[inline]
    pub fn respond(&mut self, outputs: &Outputs) -> Checked {
        let id = outputs.response_id as u16;
        let Some(&Some((_, Planned { request, version }))) = self.accepted.get(usize::from(id)) else {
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

    /// Oldest first.
    pub fn outstanding(&self) -> Vec<String> {
        let mut accepted: Vec<_> = self.accepted.iter().flatten().collect();
        accepted.sort_by_key(|(cycle, _)| *cycle);
        let is_offered = accepted.len() + self.free_ids.len() < self.accepted.len();
        let lines = accepted.iter().map(|(cycle, planned)| format!("since cycle {cycle}: {planned}"));
        lines.chain(is_offered.then(|| format!("not yet accepted: {}", self.offered))).collect()
    }
}
