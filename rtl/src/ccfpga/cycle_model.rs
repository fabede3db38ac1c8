//! The front end of `mem --fidelity cycle`, given the RTL's inputs and held against its outputs.

use tickscope_models::far::Kind;
use tickscope_models::internal::{self, DramResponse, Event, Fill, FrontEnd, RdmaCommand, Route, Shape};

use super::host::Host;
use super::layout::Layout;
use super::pins::{Inputs, Outputs};
use super::software::Software;
use crate::report::{Checked, expect_value};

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

/// A request that the tag stage has acted on.
#[derive(Clone, Copy)]
struct Decided {
    cycle: u64,
    block: u64,
}

pub struct CycleModel {
    front_end: FrontEnd,
    shape: Shape,
    last_decided: Option<Decided>,
    /// The tag stage's last event, so that a hold counts once however long it lasts.
    last_event: Event,
    corners: Corners,
}

impl CycleModel {
    pub fn new(layout: &Layout) -> Self {
        Self {
            front_end: FrontEnd::new(layout.sizes.geometry),
            shape: layout.sizes.shape,
            last_decided: None,
            last_event: Event::Nothing,
            corners: Corners::default(),
        }
    }

    pub fn is_idle(&self) -> bool {
        self.front_end.is_idle()
    }

    /// Runs the model's cycle `now` on the RTL's input `pins`, and compares the `outputs`.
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
        let inputs = internal::Inputs {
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
        expect_value("request_ready", ready.request, outputs.request_ready)?;
        expect_value("reply_ready", ready.dram_response, outputs.reply_ready)?;
        expect_value("fill_ready", ready.fill, outputs.fill_ready)?;
        expect_value("answer_ready", ready.answer, outputs.answer_ready)?;
        if self.front_end.event != Event::Nothing {
            self.count_corners(now, host);
        }
        Ok(())
    }

    /// Compares the outputs that come from registers. A payload counts only while its channel is valid.
    #[inline]
    fn compare_registers(&self, software: &Software, outputs: &Outputs) -> Checked {
        let FrontEnd { response, dram, rdma, command, .. } = &self.front_end;
        expect_value("response_valid", response.is_some(), outputs.response_valid)?;
        expect_value("dram_valid", dram.is_some(), outputs.dram_valid)?;
        expect_value("rdma_valid", rdma.is_some(), outputs.rdma_valid)?;
        expect_value("command_valid", command.is_some(), outputs.command_valid)?;
        if let Some(id) = *response {
            expect_value("response_id", id, outputs.response_id)?;
        }
        if let Some(dram) = dram {
            expect_value("dram_operation", dram.operation as u64, outputs.dram_operation)?;
            expect_value("dram_line", dram.line, outputs.dram_line)?;
            expect_value("dram_tag", dram.tag, outputs.dram_tag)?;
        }
        if let Some(rdma @ (RdmaCommand::Read { line, .. } | RdmaCommand::Write { line, .. })) = *rdma {
            expect_value("rdma_write", matches!(rdma, RdmaCommand::Write { .. }), outputs.rdma_write)?;
            expect_value("rdma_line", software.translate(line), outputs.rdma_line)?;
            match rdma {
                RdmaCommand::Read { mshr, .. } => expect_value("rdma_mshr", mshr, outputs.rdma_mshr)?,
                RdmaCommand::Write { is_last, .. } => expect_value("rdma_last", is_last, outputs.rdma_last)?,
            }
        }
        if let Some(command) = command {
            expect_value("command_id", command.id, outputs.command_id)?;
            expect_value("command_line", command.line, outputs.command_line)?;
            expect_value("command_kind", command.kind as u64, outputs.command_kind)?;
            expect_value("command_asks", command.wants_answer, outputs.command_asks)?;
        }
        Ok(())
    }

    fn count_corners(&mut self, now: u64, host: &Host) {
        let event = self.front_end.event;
        let corners = &mut self.corners;
        let is_new = self.last_event != event;
        self.last_event = event;
        corners.full_mshrs += u64::from(is_new && event == Event::HeldForMshr);
        corners.victims_being_fetched += u64::from(is_new && event == Event::HeldForVictim);

        let (Event::Served(id) | Event::Missed(id) | Event::Merged(id)) = event else { return };
        let Some(request) = host.request(id) else { return };
        let block = request.line >> self.shape.block_lines.ilog2();
        let sets = self.shape.parts;
        let follows_in_set = self.last_decided.is_some_and(|last| {
            last.cycle + 1 == now && last.block != block && last.block % sets == block % sets
        });
        self.last_decided = Some(Decided { cycle: now, block });
        let is_hit =
            event == Event::Served(id) && request.decision.route == Route::Hit && request.kind != Kind::Drop;
        corners.merges += u64::from(event == Event::Merged(id));
        corners.same_set_back_to_back += u64::from(follows_in_set);
        corners.hits_under_miss += u64::from(is_hit && self.front_end.fetches() > 0);
        corners.write_backs_that_miss += u64::from(request.decision.route == Route::Pool);
        corners.drops += u64::from(request.kind == Kind::Drop);
    }

    /// How often each corner case was reached, by its key in the report.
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
        if self.shape.is_software {
            named.push(("blocks_dropped_for_promotion", corners.drops));
        }
        named
    }
}
