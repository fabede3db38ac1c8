//! What changed from one run to another.

use std::cmp::Reverse;

use serde::{Serialize, Serializer};
use tickscope_models::Stall;

use crate::common::SCHEMA;
use crate::common::sort::{ColdSort, group_by_key};
use crate::kernel::profile::Totals;

/// Two runs side by side. Every change is B's figure less A's, and each list has the biggest first.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Diff {
    schema: u32,
    /// The run compared against.
    pub a: Totals,
    /// The changed run.
    pub b: Totals,
    /// The change in cycles.
    pub change: i64,
    /// With the stalls' changes, this adds up to `change`.
    pub instructions_change: i64,
    /// The change in every kind of stall.
    pub stalls: Vec<StallChange>,
    /// The change in each operator that either run has.
    pub operators: Vec<OperatorChange>,
}

/// The cycles that each run loses to one kind of stall.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct StallChange {
    #[serde(serialize_with = "stall_name")]
    pub kind: Stall,
    pub a: u64,
    pub b: u64,
    pub change: i64,
}

/// An operator's cycles in each run that has it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct OperatorChange {
    pub name: String,
    pub a: Option<u64>,
    pub b: Option<u64>,
    pub change: i64,
}

fn stall_name<S: Serializer>(stall: &Stall, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(stall.name())
}

fn change(a: u64, b: u64) -> i64 {
    b.wrapping_sub(a).cast_signed()
}

impl Diff {
    /// Compares `b` with `a`. Operators are matched by name.
    pub fn new(a: Totals, b: Totals) -> Self {
        Self {
            schema: SCHEMA,
            change: change(a.cycles, b.cycles),
            instructions_change: change(a.instructions, b.instructions),
            stalls: stall_changes(&a, &b),
            operators: operator_changes(&a, &b),
            a,
            b,
        }
    }
}

fn stall_changes(run_a: &Totals, run_b: &Totals) -> Vec<StallChange> {
    let mut changes = Vec::new();
    for (kind, a) in run_a.stalls.iter() {
        let b = run_b.stalls[kind];
        changes.push(StallChange { kind, a, b, change: change(a, b) });
    }
    changes.cold_sort_by_key(|stall| Reverse((stall.change.unsigned_abs(), stall.a)));
    changes
}

fn operator_changes(run_a: &Totals, run_b: &Totals) -> Vec<OperatorChange> {
    enum Run {
        A,
        B,
    }
    let in_a = run_a.operators.iter().map(|operator| (Run::A, operator));
    let in_b = run_b.operators.iter().map(|operator| (Run::B, operator));
    let mut changes = Vec::new();
    for namesakes in group_by_key(in_a.chain(in_b), |(_, operator)| operator.name.as_str()) {
        let name = namesakes[0].1.name.clone();
        let mut a = None;
        let mut b = None;
        for (run, operator) in namesakes {
            match run {
                Run::A => *a.get_or_insert(0) += operator.cycles,
                Run::B => *b.get_or_insert(0) += operator.cycles,
            }
        }
        changes.push(OperatorChange { name, a, b, change: change(a.unwrap_or(0), b.unwrap_or(0)) });
    }
    changes.cold_sort_by_key(|operator| Reverse((operator.change.unsigned_abs(), operator.a)));
    changes
}
