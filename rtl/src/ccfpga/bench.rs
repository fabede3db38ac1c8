//! The device's surroundings, joined to its pins.

use tickscope_models::far::{Kind, Request};
use tickscope_models::internal::{Decision, FunctionalModel, Route};

use super::back_pressure::BackPressure;
use super::cycle_model::CycleModel;
use super::data::{PAGE_LINES, index_in_page};
use super::dram::Dram;
use super::host::Host;
use super::layout::Layout;
use super::pins::{Inputs, Outputs};
use super::pool::{Action, Pool, Transaction};
use super::software::Software;
use crate::lockstep::Bench;
use crate::report::Checked;
use crate::{Error, Mismatch, Options, Report};

pub struct DeviceBench {
    /// The whole design, as `mem` runs it. The RTL never sees its decisions.
    functional_model: FunctionalModel,
    /// There is none when cycles are not compared.
    model: Option<CycleModel>,
    host: Host,
    dram: Dram,
    pool: Pool,
    software: Software,
    pressure: BackPressure,
}

impl DeviceBench {
    pub fn new(layout: &Layout, options: &Options) -> Result<Self, Error> {
        let Layout { far, sizes } = layout;
        let block_lines = sizes.shape.block_lines;
        Ok(Self {
            functional_model: far.design.functional_model(far, far.local)?,
            model: (!options.loose).then(|| CycleModel::new(layout)),
            host: Host::new(sizes.geometry.ids),
            dram: Dram::new(sizes.slots() * block_lines),
            pool: Pool::new(block_lines, options.pool_latency),
            software: Software::new(layout)?,
            pressure: BackPressure::new(options.back_pressure.then_some(options.seed)),
        })
    }

    /// Queues `request` for the RTL, and notes what `decision` says that it will send the pool.
    fn plan(&mut self, request: &Request, decision: Decision) -> Result<(), Error> {
        // The device sees neither what host DRAM serves, nor a read that goes from the NIC straight to it.
        let is_direct_read = decision.route == Route::Pool && request.kind == Kind::Read;
        if decision.route == Route::Host || is_direct_read {
            return Ok(());
        }
        self.software.allocate(request.line)?;
        let version = self.host.plan(request, decision);
        let mut owe = |line, action| {
            self.pool.owed.push_back(Transaction { line, pool_line: self.software.translate(line), action })
        };
        match decision.route {
            Route::Miss => {
                let block_start = request.line & !(self.functional_model.block_lines() - 1);
                owe(block_start, Action::Fetch { is_demand: request.kind.is_demand() });
            }
            Route::Pool => owe(request.line, Action::Write { version }),
            _ => {}
        }
        if let Some(victim) = decision.victim.filter(|victim| victim.dirty != 0) {
            let versions = self.host.golden.page(victim.line);
            for offset in (0..PAGE_LINES).filter(|offset| victim.dirty >> offset & 1 == 1) {
                let line = victim.line + offset;
                owe(line, Action::Write { version: versions[index_in_page(line)] });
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
        let decision = self.functional_model.decide(&request);
        self.plan(&request, decision)?;
        for (request, decision) in &std::mem::take(&mut self.functional_model.background) {
            self.plan(request, *decision)?;
        }
        Ok(())
    }

    #[inline]
    fn is_drained(&self) -> bool {
        self.host.is_idle()
            && self.pool.owed.is_empty()
            && self.model.as_ref().is_none_or(CycleModel::is_idle)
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
        let responds = outputs.response_valid & inputs.response_ready != 0;
        let posts = outputs.rdma_valid & inputs.rdma_ready != 0;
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
        // What the RTL has taken is offered no more.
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
        report.accesses = self.host.accesses;
        report.misses = self.pool.misses;
        report.counts = vec![
            ("accesses", self.host.accesses),
            ("misses", self.pool.misses),
            ("lines_read", self.host.reads_checked),
            ("lines_written_to_the_pool", self.pool.lines_written),
        ];
        let host_hits = self.functional_model.counts().host_hits;
        if host_hits > 0 {
            report.counts.push(("accesses_that_host_dram_served", host_hits));
        }
        report.corners = self.model.as_ref().map(CycleModel::corners).unwrap_or_default();
        if let Some(mismatch) = &mut report.mismatch {
            mismatch.last_requests = self.host.history.lines();
            mismatch.outstanding = self.host.outstanding();
            mismatch.outstanding.extend(self.pool.owed.iter().map(Transaction::to_string));
        }
    }
}
