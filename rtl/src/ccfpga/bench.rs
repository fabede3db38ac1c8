//! The device's surroundings, joined to its pins.

use tickscope_models::far::internals::{Decider, Decision, Route};
use tickscope_models::far::{Kind, Request};

use super::dram::Dram;
use super::host::Host;
use super::layout::Layout;
use super::model::Model;
use super::pins::{Inputs, Outputs};
use super::pool::{Action, Owed, Pool};
use super::pressure::Pressure;
use super::software::Software;
use crate::lockstep::Bench;
use crate::report::Checked;
use crate::{Error, Mismatch, Options, Report};

pub struct DeviceBench {
    /// The whole design, as `mem` runs it. The RTL never sees its decisions.
    decider: Decider,
    /// There is none when cycles are not compared.
    model: Option<Model>,
    host: Host,
    dram: Dram,
    pool: Pool,
    software: Software,
    pressure: Pressure,
}

impl DeviceBench {
    pub fn new(layout: &Layout, options: &Options) -> Result<Self, Error> {
        let (far, block_lines) = (&layout.far, layout.shape.block_lines);
        Ok(Self {
            decider: far.design.decider(far, far.local)?,
            model: (!options.loose).then(|| Model::new(layout)),
            host: Host::new(layout.geometry.ids),
            dram: Dram::new(layout.slots() * block_lines),
            pool: Pool::new(block_lines, options.pool_latency),
            software: Software::new(layout)?,
            pressure: Pressure::new(options.back_pressure.then_some(options.seed)),
        })
    }

    fn plan(&mut self, request: &Request, decision: Decision) -> Result<(), Error> {
        // Host DRAM serves the one, and the other goes from the NIC straight to it.
        if decision.route == Route::Host || (decision.route, request.kind) == (Route::Pool, Kind::Read) {
            return Ok(());
        }
        self.software.allocate(request.line)?;
        let version = self.host.plan(request, decision);
        let mut owe = |line, action| {
            self.pool.owed.push_back(Owed { line, pool_line: self.software.translate(line), action })
        };
        match decision.route {
            Route::Miss => {
                let is_demand = request.kind.is_demand();
                owe(request.line & !(self.decider.block_lines() - 1), Action::Fetch { is_demand })
            }
            Route::Pool => owe(request.line, Action::Write { version }),
            _ => {}
        }
        if let Some(victim) = decision.victim.filter(|victim| victim.dirty != 0) {
            let versions = self.host.golden.page(victim.line);
            for line in
                (0..64).filter(|offset| victim.dirty >> offset & 1 == 1).map(|offset| victim.line + offset)
            {
                owe(line, Action::Write { version: versions[line as usize % 64] });
            }
        }
        Ok(())
    }
}

impl Bench for DeviceBench {
    type Item = Request;
    type Inputs = Inputs;
    type Outputs = Outputs;

    #[inline]
    fn wants_item(&self) -> bool {
        !self.host.has_planned()
    }

    fn give(&mut self, request: Request) -> Result<(), Error> {
        if request.kind == Kind::Drop {
            return Ok(());
        }
        let decision = self.decider.decide(&request);
        self.plan(&request, decision)?;
        std::mem::take(&mut self.decider.background)
            .iter()
            .try_for_each(|(request, decision)| self.plan(request, *decision))
    }

    #[inline]
    fn is_drained(&self) -> bool {
        self.host.is_idle() && self.pool.owed.is_empty() && self.model.as_ref().is_none_or(Model::is_idle)
    }

    #[inline]
    fn drive(&mut self, now: u64, inputs: &mut Inputs) {
        self.pressure.next_cycle(now);
        let can_translate = self.software.drive(now, &self.pressure, inputs);
        self.host.drive(can_translate, &self.pressure, inputs);
        self.dram.drive(now, &self.pressure, inputs);
        self.pool.drive(now, &self.pressure, inputs);
    }

    #[inline]
    fn check(&mut self, now: u64, inputs: &mut Inputs, outputs: &Outputs) -> Checked<bool> {
        if let Some(model) = &mut self.model {
            model.tick(now, &self.host, &self.software, inputs, outputs)?;
        }
        let (responds, posts) = (
            outputs.response_valid & inputs.response_ready != 0,
            outputs.rdma_valid & inputs.rdma_ready != 0,
        );
        if inputs.request_valid & outputs.request_ready != 0 {
            self.host.accept(now);
        }
        if responds {
            self.host.respond(outputs)?;
        }
        if outputs.dram_valid & inputs.dram_ready != 0 {
            self.dram.command(now, &mut self.pressure, outputs)?;
        }
        if posts {
            self.pool.post(now, &mut self.pressure, outputs)?;
        }
        if outputs.command_valid & inputs.command_ready != 0 {
            let kind = Kind::ALL.get(outputs.command_kind as usize);
            let kind =
                kind.ok_or_else(|| Mismatch::of("command_kind", "a request's kind", outputs.command_kind))?;
            let due = (outputs.command_asks != 0).then(|| now + self.pressure.latency(self.software.latency));
            self.software.command(due, Request::new(outputs.command_line, *kind))?;
        }
        inputs.request_valid &= !outputs.request_ready;
        inputs.reply_valid &= !outputs.reply_ready;
        inputs.fill_valid &= !outputs.fill_ready;
        inputs.answer_valid &= !outputs.answer_ready;
        Ok(responds || posts)
    }

    fn longest_latency(&self) -> u64 {
        2 * (self.pool.latency + self.software.latency)
    }

    fn describe(&self, report: &mut Report) {
        (report.accesses, report.misses) = (self.host.accesses, self.pool.misses);
        report.counts = vec![
            ("accesses", self.host.accesses),
            ("misses", self.pool.misses),
            ("lines_read", self.host.reads_checked),
            ("lines_written_to_the_pool", self.pool.lines_written),
        ];
        let host_hits = self.decider.counts().host_hits;
        report.counts.extend((host_hits > 0).then_some(("accesses_that_host_dram_served", host_hits)));
        report.corners = self.model.as_ref().map(Model::corners).unwrap_or_default();
        if let Some(mismatch) = &mut report.mismatch {
            mismatch.last_requests = self.host.history.lines();
            mismatch.outstanding = self.host.outstanding();
            mismatch.outstanding.extend(self.pool.owed.iter().map(Owed::to_string));
        }
    }
}
