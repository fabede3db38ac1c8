//! From a program to the traces of its window.

use tickscope_isa::Program;
use tickscope_models::Machine;
use tickscope_recorder::Request;
use tickscope_recorder::internal as recorder;
use tickscope_traces::{Stream, Trace};

use super::window::recorder_request;
use crate::error::About;
use crate::guest::{start_program, warn_of_failure};
use crate::{Error, ErrorKind, Misuse, Notice, Options, Stage, Window};

/// Records `window` on the chip that `options` follow. It may have any length.
pub fn record(
    program: &Program,
    window: &Window,
    machine: &Machine,
    options: &Options,
) -> Result<Trace, Error> {
    record_one_chip(program, &recorder_request(window, options.limit), machine, options)
}

/// Records `window` on every chip that an analysis follows, unless it is too long to analyze.
pub(super) fn record_for_analysis(
    program: &Program,
    window: &Window,
    machine: &Machine,
    options: &Options,
) -> Result<Vec<Trace>, Error> {
    let follows_every_chip = options.machine.has_several_chips() && options.machine.chip.is_none();
    let chips = if follows_every_chip { options.machine.chips.unwrap_or(1) } else { 1 };
    let max_per_chip = Stream::MAX_STEPS as u64 / u64::from(chips);

    // One instruction past the limit shows that the window is too long, without running it to its end.
    let mut request = recorder_request(window, options.limit);
    request.count = Some(window.count.unwrap_or(u64::MAX).min(max_per_chip + 1));
    let traces = if follows_every_chip {
        record_every_chip(program, &request, machine, options)?
    } else {
        vec![record_one_chip(program, &request, machine, options)?]
    };
    if traces.iter().any(|trace| trace.instructions() > max_per_chip) {
        return Err(ErrorKind::WindowTooLong { max_per_chip, chips }).about(program.name());
    }
    Ok(traces)
}

fn record_one_chip(
    program: &Program,
    request: &Request,
    machine: &Machine,
    options: &Options,
) -> Result<Trace, Error> {
    let simulator = start_program(program, machine, options)?;
    let mut progress = |done| options.monitor.report(Stage::Recording, done, None);
    let trace = recorder::record(program, simulator, request, &mut progress).about(program.name())?;
    warn_of_failure(program, trace.end.exit_status, options);
    Ok(trace)
}

fn record_every_chip(
    program: &Program,
    request: &Request,
    machine: &Machine,
    options: &Options,
) -> Result<Vec<Trace>, Error> {
    if request.step {
        return Err(Misuse::SteppingSeveralChips.into());
    }
    let simulator = start_program(program, machine, options)?;
    let chips = simulator.hart().config().chips;
    let mut progress = |done| options.monitor.report(Stage::Recording, done, None);
    let traces = recorder::record_chips(program, simulator, request, &mut progress).about(program.name())?;

    let reached = traces.len() as u32;
    if reached < chips {
        options.monitor.notify(Notice::ChipsMissing { reached, chips });
    }
    let first_failure = traces.iter().filter_map(|trace| trace.end.exit_status).find(|&status| status != 0);
    warn_of_failure(program, first_failure, options);
    Ok(traces)
}
