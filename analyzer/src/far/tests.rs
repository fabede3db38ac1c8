//! Whole experiments: what stops them, and with which error.

use std::ops::ControlFlow;

use tickscope_models::Far;
use tickscope_models::far::{Design, Workload};

use super::{DesignPlan, Experiment, ExperimentError, Input, Local, Progress, RequestSource, internal};

fn source() -> RequestSource {
    let input = Input::generated(Workload::named("edges").unwrap(), 1 << 20, 5_000, 1);
    RequestSource::new(vec![input], &Far::default(), 1).unwrap()
}

fn experiment(design: &str) -> Experiment {
    Experiment::new(&Far::default(), vec![Design::named(design).unwrap()], vec![Local::Bytes(256 << 10)])
}

#[test]
fn an_experiment_can_be_cancelled_at_every_report() {
    for design in ["kona", "mira"] {
        let experiment = experiment(design);
        let mut reports = Vec::new();
        let mut record = |progress| {
            reports.push(progress);
            ControlFlow::Continue(())
        };
        internal::run(&experiment, source(), &mut record).unwrap();
        let searches = reports.iter().any(|progress| matches!(progress, Progress::Searching(_)));
        assert_eq!(searches, design == "mira");

        for last in 1..=reports.len() {
            let mut calls = 0;
            let mut cancel = |_| {
                calls += 1;
                if calls == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let error = internal::run(&experiment, source(), &mut cancel).unwrap_err();
            assert!(matches!(error.downcast_ref(), Some(ExperimentError::Cancelled)), "{error}");
            assert_eq!(calls, last);
        }
    }
}

#[test]
fn a_plan_that_names_an_unknown_function_is_refused() {
    let plan = DesignPlan { offload: vec!["lookup".to_owned()], ..DesignPlan::default() };
    let error = experiment("pushdown").following(plan).run(source(), |_| {}).unwrap_err();
    assert!(matches!(error.downcast_ref(), Some(ExperimentError::UnknownFunction { .. })));
    assert!(error.to_string().starts_with("the plan: the input has no function `lookup`"), "{error}");
}
