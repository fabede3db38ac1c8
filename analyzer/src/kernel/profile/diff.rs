//! What changed from one run to another.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use tickscope_models::Stall;

use crate::common::SCHEMA;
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
    /// In cycles.
    pub change: i64,
    /// With the stalls' changes, this adds up to `change`.
    pub instructions_change: i64,
    /// Every kind.
    pub stalls: Vec<StallChange>,
    /// Those of either run.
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
        let mut stalls: Vec<_> = a
            .stalls
            .iter()
            .map(|(kind, a)| StallChange { kind, a, b: b.stalls[kind], change: change(a, b.stalls[kind]) })
            .collect();
        stalls.sort_by_key(|stall| Reverse((stall.change.unsigned_abs(), stall.a)));

        let mut cycles = BTreeMap::<&str, [Option<u64>; 2]>::new();
        for (side, run) in [&a, &b].into_iter().enumerate() {
            for operator in &run.operators {
                *cycles.entry(&operator.name).or_default()[side].get_or_insert(0) += operator.cycles;
            }
        }
        let mut operators: Vec<_> = cycles
            .into_iter()
            .map(|(name, [a, b])| OperatorChange {
                name: name.to_owned(),
                a,
                b,
                change: change(a.unwrap_or(0), b.unwrap_or(0)),
            })
            .collect();
        operators.sort_by_key(|operator| Reverse((operator.change.unsigned_abs(), operator.a)));

        let (change, instructions_change) =
            (change(a.cycles, b.cycles), change(a.instructions, b.instructions));
        Self { schema: SCHEMA, a, b, change, instructions_change, stalls, operators }
    }
}
