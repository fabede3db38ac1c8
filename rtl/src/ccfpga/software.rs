//! What runs on the control cores: Kona's slab allocator, or Filter-Cache's lists.

use tickscope_models::far::internals::{Decider, Route, Victim};
use tickscope_models::far::{Design, Kind, LINE_BYTES, Request};
use tickscope_traces::text;

use super::layout::{Layout, SLAB_LINES};
use super::pins::Inputs;
use super::pressure::{Channel, Pressure};
use super::table::{Entry, Table};
use crate::report::Checked;
use crate::{Error, Mismatch};

pub struct Software {
    table: Option<Table>,
    /// The frames of the pool that translation has not yet given out, and all of them.
    free_frames: u64,
    frames: u64,
    /// It is `mem`'s own code, and knows only what the command port tells it.
    lists: Option<Decider>,
    key_shift: u32,
    pub latency: u64,
    /// When it is due, the slot, and the block that leaves it.
    answer: Option<(u64, u32, Option<Victim>)>,
}

impl Software {
    pub fn new(layout: &Layout) -> Result<Self, Error> {
        // Promotion and prefetch are the host's, and reach the device as requests.
        let (mut far, bytes) = (layout.far.clone(), layout.slots() * layout.shape.block_lines * LINE_BYTES);
        far.prefetch = 0;
        let design = Design::named("unimem-nopromote")?;
        Ok(Self {
            table: layout.table().map(Table::new),
            free_frames: layout.frames,
            frames: layout.frames,
            lists: layout.shape.is_software.then(|| design.decider(&far, bytes)).transpose()?,
            key_shift: layout.key_shift(),
            latency: (far.control_ns * far.clock_ghz).round() as u64,
            answer: None,
        })
    }

    /// Gives the slab of `line` a frame, if it needs one. They go out from the top, to use the high bits.
    pub fn allocate(&mut self, line: u64) -> Result<(), Error> {
        let key = line >> self.key_shift;
        let Some(table) = self.table.as_mut().filter(|table| self.frames > 0 && table.get(key).is_none())
        else {
            return Ok(());
        };
        if self.free_frames == 0
            || !table.set(Entry { key, value: self.free_frames as u32 - 1, is_active: false })
        {
            let (used, slab) =
                (text::counted(self.frames - self.free_frames, "slab"), text::size(SLAB_LINES * LINE_BYTES));
            return Err(
                format!("Kona's translation table is full with {used} of {slab}; raise far.pool").into()
            );
        }
        self.free_frames -= 1;
        Ok(())
    }

    /// Where `line` lies in the pool.
    #[inline]
    pub fn translate(&self, line: u64) -> u64 {
        let table = self.table.as_ref().filter(|_| self.frames > 0);
        let entry = table.and_then(|table| table.get(line >> self.key_shift));
        entry.map_or(line, |entry| u64::from(entry.value) * SLAB_LINES + line % SLAB_LINES)
    }

    /// Returns whether the hardware can translate all that has been allocated.
    #[inline]
    pub fn drive(&mut self, now: u64, pressure: &Pressure, inputs: &mut Inputs) -> bool {
        inputs.command_ready = pressure.is_open(Channel::Command).into();
        let Some(table) = &mut self.table else { return true };
        let is_written = table.is_written();
        table.drive(inputs);
        if let Some((_, slot, victim)) = self.answer.take_if(|answer| is_written && answer.0 <= now) {
            let Victim { line, dirty, .. } = victim.unwrap_or_default();
            (inputs.answer_valid, inputs.answer_slot) = (1, slot.into());
            (inputs.answer_evicts, inputs.answer_line, inputs.answer_dirty) =
                (victim.is_some().into(), line, dirty);
        }
        is_written || self.lists.is_some()
    }

    pub fn command(&mut self, due: Option<u64>, request: Request) -> Checked {
        let (Some(lists), Some(table)) = (&mut self.lists, &mut self.table) else {
            return Err(Mismatch::of("command_valid", "0, since this design has no lists in software", 1));
        };
        let mut decision = lists.decide(&request);
        if let Some(victim) = &mut decision.victim {
            table.remove(victim.line >> self.key_shift);
            // The dirt of a promoted page goes to the host with its data.
            victim.dirty *= u64::from(request.kind != Kind::Drop);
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
            self.answer =
                Some((due, decision.victim.map_or(decision.slot, |victim| victim.slot), decision.victim));
        }
        Ok(())
    }
}
