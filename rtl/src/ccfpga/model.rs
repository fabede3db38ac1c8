//! The front end of `mem --fidelity cycle`, given the RTL's inputs and held against its outputs.

use tickscope_models::far::Kind;
use tickscope_models::far::internals::{
    self, DramResponse, Event, Fill, FrontEnd, RdmaCommand, Route, Shape,
};

use super::host::Host;
use super::layout::Layout;
use super::pins::{Inputs, Outputs};
use super::software::Software;
use crate::report::{Checked, same};

#[derive(Default)]
struct Corners {
    merges: u64,
    full_mshrs: u64,
    victims_being_fetched: u64,
    same_set_back_to_back: u64,
    hits_under_miss: u64,
    write_backs_that_miss: u64,
    drops: u64,
}

pub struct Model {
    front_end: FrontEnd,
    shape: Shape,
    /// The cycle and the block of the last request that the tag stage acted on.
    last_decided: Option<(u64, u64)>,
    /// Why the request in the stage was last held.
    held: Event,
    corners: Corners,
}

impl Model {
    pub fn new(layout: &Layout) -> Self {
        let (front_end, shape) = (FrontEnd::new(layout.geometry), layout.shape);
        Self { front_end, shape, last_decided: None, held: Event::Nothing, corners: Corners::default() }
    }

    pub fn is_idle(&self) -> bool {
        self.front_end.is_idle()
    }

    #[inline]
    pub fn tick(
        &mut self,
        now: u64,
        host: &Host,
        software: &Software,
        pins: &Inputs,
        outputs: &Outputs,
    ) -> Checked {
        self.compare_registers(software, outputs)?;
        let reply = if pins.reply_evicted != 0 { DramResponse::Evicted } else { DramResponse::Host };
        let fill =
            Fill { mshr: pins.fill_mshr as u8, line: pins.fill_line as u8, is_last: pins.fill_last != 0 };
        let inputs = internals::Inputs {
            request: (pins.request_valid != 0).then_some(&host.offered.request),
            dram_response: (pins.reply_valid != 0).then(|| reply(pins.reply_tag as u16)),
            fill: (pins.fill_valid != 0).then_some(fill),
            is_answered: pins.answer_valid != 0,
            response_ready: pins.response_ready != 0,
            dram_ready: pins.dram_ready != 0,
            rdma_ready: pins.rdma_ready != 0,
            command_ready: pins.command_ready != 0,
        };
        let ready = self.front_end.tick(now, &inputs);
        same("request_ready", ready.request, outputs.request_ready)?;
        same("reply_ready", ready.dram_response, outputs.reply_ready)?;
        same("fill_ready", ready.fill, outputs.fill_ready)?;
        same("answer_ready", ready.answer, outputs.answer_ready)?;
        if self.front_end.event != Event::Nothing {
            self.count_corners(now, host);
        }
        Ok(())
    }

    /// A payload counts only while its channel is valid.
    #[inline]
    fn compare_registers(&self, software: &Software, outputs: &Outputs) -> Checked {
        let FrontEnd { response, dram, rdma, command, .. } = &self.front_end;
        same("response_valid", response.is_some(), outputs.response_valid)?;
        same("dram_valid", dram.is_some(), outputs.dram_valid)?;
        same("rdma_valid", rdma.is_some(), outputs.rdma_valid)?;
        same("command_valid", command.is_some(), outputs.command_valid)?;
        if let Some(id) = *response {
            same("response_id", id, outputs.response_id)?;
        }
        if let Some(dram) = dram {
            same("dram_operation", dram.operation as u64, outputs.dram_operation)?;
            same("dram_line", dram.line, outputs.dram_line)?;
            same("dram_tag", dram.tag, outputs.dram_tag)?;
        }
        if let Some(rdma @ (RdmaCommand::Read { line, .. } | RdmaCommand::Write { line, .. })) = *rdma {
            same("rdma_write", matches!(rdma, RdmaCommand::Write { .. }), outputs.rdma_write)?;
            same("rdma_line", software.translate(line), outputs.rdma_line)?;
            match rdma {
                RdmaCommand::Read { mshr, .. } => same("rdma_mshr", mshr, outputs.rdma_mshr)?,
                RdmaCommand::Write { is_last, .. } => same("rdma_last", is_last, outputs.rdma_last)?,
            }
        }
        if let Some(command) = command {
            same("command_id", command.id, outputs.command_id)?;
            same("command_line", command.line, outputs.command_line)?;
            same("command_kind", command.kind as u64, outputs.command_kind)?;
            same("command_asks", command.wants_answer, outputs.command_asks)?;
        }
        Ok(())
    }

    fn count_corners(&mut self, now: u64, host: &Host) {
        let (event, corners) = (self.front_end.event, &mut self.corners);
        let is_new = std::mem::replace(&mut self.held, event) != event;
        corners.full_mshrs += u64::from(is_new && event == Event::HeldForMshr);
        corners.victims_being_fetched += u64::from(is_new && event == Event::HeldForVictim);
        let (Event::Served(id) | Event::Missed(id) | Event::Merged(id)) = event else { return };
        let Some(request) = host.request(id) else { return };
        let (block, parts) = (request.line >> self.shape.block_lines.ilog2(), self.shape.parts);
        let follows =
            |(cycle, other): (u64, u64)| cycle + 1 == now && other != block && other % parts == block % parts;
        let is_hit =
            event == Event::Served(id) && request.decision.route == Route::Hit && request.kind != Kind::Drop;
        corners.merges += u64::from(event == Event::Merged(id));
        corners.same_set_back_to_back +=
            u64::from(self.last_decided.replace((now, block)).is_some_and(follows));
        corners.hits_under_miss += u64::from(is_hit && self.front_end.fetches() > 0);
        corners.write_backs_that_miss += u64::from(request.decision.route == Route::Pool);
        corners.drops += u64::from(request.kind == Kind::Drop);
    }

    pub fn corners(&self) -> Vec<(&'static str, u64)> {
        let corners = &self.corners;
        let mut named = vec![
            ("merges", corners.merges),
            ("full_mshrs", corners.full_mshrs),
            ("evictions_of_a_block_being_fetched", corners.victims_being_fetched),
            ("same_set_conflicts_back_to_back", corners.same_set_back_to_back),
            ("hits_under_a_miss", corners.hits_under_miss),
            ("write_backs_that_miss", corners.write_backs_that_miss),
        ];
        named.extend(self.shape.is_software.then_some(("blocks_dropped_for_promotion", corners.drops)));
        named
    }
}
