//! What runs on the control cores: Kona's slab allocator, or Filter-Cache's lists.

use tickscope_models::far::{Design, Kind, LINE_BYTES, Request};
use tickscope_models::internal::{FunctionalModel, Route, Victim};
use tickscope_rtl_hardware::internal::SLAB_LINES;

use super::back_pressure::{BackPressure, Channel};
use super::layout::{Layout, SLAB_BYTES};
use super::pins::Inputs;
use super::table::{Entry, Table};
use crate::report::Checked;
use crate::{CosimError, Error, Mismatch};

/// What the lists tell a request that has asked where its block goes.
struct Answer {
    due: u64,
    slot: u32,
    /// The block that leaves the slot.
    victim: Option<Victim>,
}

pub struct Software {
    table: Option<Table>,
    /// The frames of the pool, which are 0 without translation, and those not yet given out.
    frames: u64,
    free_frames: u64,
    /// Filter-Cache's lists. They are `mem`'s own code, and know only what the command port tells them.
    lists: Option<FunctionalModel>,
    key_shift: u32,
    /// The cycles from a command to its answer.
    pub latency: u64,
    answer: Option<Answer>,
}

impl Software {
    pub fn new(layout: &Layout) -> Result<Self, Error> {
        let sizes = &layout.sizes;
        let mut far = layout.far.clone();
        let mut lists = None;
        if sizes.shape.is_software {
            // Promotion and prefetch are the host's, and reach the device as requests.
            far.prefetch = 0;
            let bytes = sizes.slots() * sizes.shape.block_lines * LINE_BYTES;
            lists = Some(Design::named("unimem-nopromote")?.functional_model(&far, bytes)?);
        }
        Ok(Self {
            table: sizes.table().map(Table::new),
            frames: sizes.frames,
            free_frames: sizes.frames,
            lists,
            key_shift: sizes.key_shift(),
            latency: (far.control_ns * far.clock_ghz).round() as u64,
            answer: None,
        })
    }

    /// Gives the slab of `line` a frame, if it needs one. They go out from the top, to use the high bits.
    pub fn allocate(&mut self, line: u64) -> Result<(), Error> {
        let key = line >> self.key_shift;
        let Some(table) = &mut self.table else { return Ok(()) };
        if self.frames == 0 || table.get(key).is_some() {
            return Ok(());
        }
        let is_placed = self.free_frames > 0
            && table.set(Entry { key, value: self.free_frames as u32 - 1, is_active: false });
        if !is_placed {
            let slabs = self.frames - self.free_frames;
            return Err(CosimError::TranslationTableFull { slabs, slab_bytes: SLAB_BYTES }.into());
        }
        self.free_frames -= 1;
        Ok(())
    }

    /// Where `line` lies in the pool.
    #[inline]
    pub fn translate(&self, line: u64) -> u64 {
        if self.frames > 0
            && let Some(table) = &self.table
            && let Some(entry) = table.get(line >> self.key_shift)
        {
            u64::from(entry.value) * SLAB_LINES + line % SLAB_LINES
        } else {
            line
        }
    }

    /// Sets its inputs, and returns whether the hardware can translate all that has been allocated.
    #[inline]
    pub fn drive(&mut self, now: u64, pressure: &BackPressure, inputs: &mut Inputs) -> bool {
        inputs.command_ready = pressure.is_open(Channel::Command).into();
        let Some(table) = &mut self.table else { return true };
        let is_written = table.is_written();
        table.drive(inputs);
        if is_written && let Some(answer) = self.answer.take_if(|answer| answer.due <= now) {
            let Victim { line, dirty, .. } = answer.victim.unwrap_or_default();
            inputs.answer_valid = 1;
            inputs.answer_slot = answer.slot.into();
            inputs.answer_evicts = answer.victim.is_some().into();
            inputs.answer_line = line;
            inputs.answer_dirty = dirty;
        }
        is_written || self.lists.is_some()
    }

    /// Tells the lists of `request`. If it asks for an answer, that is `due` in the given cycle.
    pub fn command(&mut self, due: Option<u64>, request: Request) -> Checked {
        let (Some(lists), Some(table)) = (&mut self.lists, &mut self.table) else {
            return Err(Mismatch::of("command_valid", "0, since this design has no lists in software", 1));
        };
        let mut decision = lists.decide(&request);
        if let Some(victim) = &mut decision.victim {
            table.remove(victim.line >> self.key_shift);
            // The dirt of a promoted page goes to the host with its data.
            if request.kind == Kind::Drop {
                victim.dirty = 0;
            }
        }
        let entry = Entry {
            key: request.line >> self.key_shift,
            value: decision.slot,
            is_active: decision.is_active,
        };
        if request.kind != Kind::Drop && decision.route != Route::Pool && !table.set(entry) {
            return Err(Mismatch::stop("room in the lookup table", "too many of these blocks have one hash"));
        }
        if let Some(due) = due {
            let slot = decision.victim.map_or(decision.slot, |victim| victim.slot);
            self.answer = Some(Answer { due, slot, victim: decision.victim });
        }
        Ok(())
    }
}
