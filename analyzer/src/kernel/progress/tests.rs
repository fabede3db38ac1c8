//! What a watch is told, and that it can stop an analysis at any point.

use std::sync::Mutex;

use tickscope_models::Machine;
use tickscope_traces::{
    Class, Effect, Footprint, MemoryId, Metrics, Operation, Queue, Site, Span, Step, Transfer,
};

use super::*;
use crate::kernel::analysis::{Options, analyze};
use crate::kernel::chips::{analyze_chips, time_together};

/// So many additions, and then a fetch that is waited for at once and never read.
fn window(additions: usize) -> Metrics {
    let mut metrics = Metrics::default();
    let stream = &mut metrics.stream;
    stream.sites.push(Site::new(0, 0x13, Class::Integer));
    stream.steps.resize(additions, Step::new(0, Effect::None));
    let queue = Queue::Transfers(0);
    let [source, destination] =
        [MemoryId::HBM, MemoryId::SCRATCHPAD].map(|memory| Footprint::new(memory, Span::contiguous(0, 4096)));
    stream.operations =
        vec![Operation::Transfer(Transfer::new(queue, source, destination)), Operation::Wait(queue)];
    for operation in 0..2 {
        let site = operation + 1;
        stream.sites.push(Site::new(4 * u64::from(site), 0x13, Class::Accelerator));
        stream.steps.push(Step::new(site, Effect::Operation(operation)));
    }
    metrics
}

fn two_chips(machine: &Machine) -> Vec<Metrics> {
    let mut chips = vec![window(1000); 2];
    for (id, metrics) in (0..).zip(&mut chips) {
        metrics.window.chip.id = id;
        metrics.window.chip.count = 2;
    }
    time_together(&mut chips, machine);
    chips
}

#[test]
fn the_watch_sees_each_stage_in_order_and_changes_no_result() {
    let chips = [window(2_500_000)];
    let machine = Machine::default();
    let stages = Mutex::new(Vec::new());
    let watch = |stage| {
        stages.lock().unwrap().push(stage);
        ControlFlow::Continue(())
    };
    let watched = analyze_chips(&chips, &machine, &Options::default(), &watch).unwrap().into_report();
    let plain = analyze(&chips[0], &machine);
    assert_eq!(serde_json::to_string(&watched).unwrap(), serde_json::to_string(&plain).unwrap());

    let stages = stages.into_inner().unwrap();
    let total = 2_500_002;
    assert_eq!(stages[..3], [1 << 20, 2 << 20, total].map(|done| Stage::Timing { done, total }));
    assert_eq!(stages[3], Stage::Analyzing);
    assert!(stages.iter().any(|stage| matches!(stage, Stage::Advising { done: 0, total: 1.. })));
    assert!(stages.iter().any(|stage| matches!(stage, Stage::Advising { done, total } if done == total)));
}

#[test]
fn one_break_at_any_call_cancels() {
    let machine = Machine::default();
    for chips in [vec![window(1000)], two_chips(&machine)] {
        for stop_at in 0.. {
            let calls = AtomicU64::new(0);
            let watch = |_| {
                if calls.fetch_add(1, Relaxed) == stop_at {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let is_cancelled = analyze_chips(&chips, &machine, &Options::default(), &watch).is_err();
            assert_eq!(is_cancelled, calls.into_inner() > stop_at);
            if !is_cancelled {
                assert!(stop_at > 5);
                break;
            }
        }
    }
}
