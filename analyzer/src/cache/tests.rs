use std::ops::ControlFlow;

use tickscope_models::Machine;
use tickscope_models::cache::{Design, Size, Workload};

use super::{Capacity, Error, Experiment, ExperimentError, Input, RequestSource, internal};

fn lru_at(capacity: Capacity) -> Experiment {
    Experiment::new(vec![Design::named("lru").unwrap()], vec![capacity], &Machine::default())
}

fn source(requests: u64) -> RequestSource {
    let input = Input::synthetic(Workload::named("ycsb").unwrap(), 1000, requests, 1);
    RequestSource::new(vec![input], None).unwrap()
}

fn typed(error: Error) -> ExperimentError {
    *error.downcast().expect("an ExperimentError")
}

#[test]
fn a_size_that_is_not_above_zero_is_refused() {
    let percents = [0.0, -1.0, f64::NAN, f64::INFINITY].map(Capacity::Percent);
    let sizes = [Size::Objects(0), Size::Bytes(0)].map(Capacity::Exactly);
    for capacity in percents.into_iter().chain(sizes) {
        let error = lru_at(capacity).run(source(100), |_, _| {}).unwrap_err();
        assert!(matches!(typed(error), ExperimentError::InvalidCapacity { .. }), "{capacity:?}");
    }
    for text in ["0", "-3", "0%", "nan%", "1001%", "0KiB", "inf", ""] {
        assert!(text.parse::<Capacity>().is_err(), "{text}");
    }
}

#[test]
fn a_warmup_that_takes_every_request_is_refused() {
    let mut experiment = lru_at(Capacity::Percent(10.0));
    experiment.warmup = 500;
    let error = experiment.run(source(100), |_, _| {}).unwrap_err();
    assert_eq!(typed(error), ExperimentError::NoRequests { requests: 100, warmup: 500 });
}

#[test]
fn an_experiment_can_be_cancelled_at_any_report_of_progress() {
    // A percentage reads the trace ahead, and an exact size streams it.
    for capacity in [Capacity::Percent(10.0), Capacity::Exactly(Size::Objects(100))] {
        let experiment = lru_at(capacity);
        let mut reports = 0;
        experiment.run(source(40_000), |_, _| reports += 1).unwrap();
        assert!(reports > 1);
        for last in 1..=reports {
            let mut calls = 0;
            let result = internal::run(&experiment, source(40_000), &mut |_, _| {
                calls += 1;
                if calls == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            assert_eq!(typed(result.unwrap_err()), ExperimentError::Cancelled);
            assert_eq!(calls, last);
        }
    }
}
