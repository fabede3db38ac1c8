//! From the user's inputs to what a circuit is given, a batch at a time.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Error, Result, bail, ensure};
use tickscope::internal::{Heap, open_program, open_requests};
use tickscope::{Machine, MemInputs, Options};
use tickscope_analyzer::far::Local;
use tickscope_models::far::Request;
use tickscope_rtl::{DmaCommand, DmaProgram, Stimulus};
use tickscope_traces::text::counted;

use crate::console;
use crate::options::WrongUsage;
use crate::progress::Bar;

pub struct DeviceInput {
    pub requests: Stimulus<'static, Request>,
    /// Of the whole input, if the size of local memory is a share of that.
    pub working_set_bytes: u64,
}

/// The requests that reach the CXL device. If `local` is a share, the input is read to its end first.
pub fn device_requests(
    inputs: &MemInputs,
    local: Local,
    machine: &Machine,
    options: &Options,
) -> Result<DeviceInput> {
    let mut source = open_requests(inputs, 1, Heap::Unnamed, machine, options)?.window(None, options.limit);
    let mut read_ahead = VecDeque::new();
    let mut has_more = true;
    let bar = Bar::new("reading", "accesses", None);
    while has_more && (local.is_share() || source.working_set_bytes() == 0) {
        let mut batch = Vec::new();
        has_more = source.read(&mut batch).map_err(Error::from_boxed)?;
        read_ahead.push_back(batch);
        bar.show(source.accesses());
    }
    let working_set_bytes = source.working_set_bytes();
    let region = if inputs.far_only { "far memory" } else { "data" };
    ensure!(working_set_bytes > 0, "the input makes no access to {region}");

    let next_batch = move |requests: &mut Vec<Request>| match read_ahead.pop_front() {
        Some(batch) => {
            *requests = batch;
            Ok(has_more || !read_ahead.is_empty())
        }
        None => source.read(requests),
    };
    Ok(DeviceInput { requests: Box::new(next_batch), working_set_bytes })
}

/// What the program at `path` asks of the DMA engine.
pub fn dma_commands(
    path: &Path,
    machine: &Machine,
    options: &Options,
) -> Result<Stimulus<'static, DmaCommand>> {
    machine.check_far()?;
    let accelerator = machine.accelerator;
    if accelerator.has_geometry {
        bail!(WrongUsage::new(format!("the DMA engine in RTL is Xnpu's, not {}'s", accelerator.name)));
    }
    let name = path.display().to_string();
    let mut steps = open_program(path, Heap::Unnamed, machine, options)?;
    let mut program = DmaProgram::new(machine);
    let mut steps_left = options.limit.unwrap_or(u64::MAX);
    let mut has_commands = false;
    Ok(Box::new(move |commands| {
        let has_more = steps.advance()?;
        let stream = steps.stream();
        stream.steps.truncate(steps_left as usize);
        steps_left -= stream.steps.len() as u64;
        commands.clear();
        program.read(stream, commands);
        stream.next_batch();
        has_commands |= !commands.is_empty();
        if has_more && steps_left > 0 {
            return Ok(true);
        }

        if program.left_out() > 0 {
            let transfers = counted(program.left_out(), "far-memory transfer");
            console::warn(&format!("{name}: left out {transfers}, which the CXL device times"));
        }
        if !has_commands {
            return Err(format!("{name} gives the DMA engine nothing to do").into());
        }
        Ok(false)
    }))
}
