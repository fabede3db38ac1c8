//! The findings, as `analyze --json` prints them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Serialize, Serializer};
use tickscope_models::{Machine, TransferTiming};
use tickscope_traces::Metrics;

use crate::names::Names;
use crate::tally::Stalls;
use crate::timeline::{TimedTransfer, Timeline};

const SCHEMA: u32 = 1;

pub(crate) fn hex<S: Serializer>(address: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{address:#x}"))
}

/// Everything found in one window. `docs/reports.md` describes the fields.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Report {
    pub schema: u32,
    pub program: String,
    pub clock_ghz: f64,
    pub exit_status: Option<i32>,
    pub instructions: u64,
    pub cycles: u64,
    pub stalls: Stalls,
    pub waits_without_issue: u64,
    pub operators: Vec<Operator>,
    pub lines: Vec<Line>,
    pub dmas: Vec<Dma>,
}

/// A function's own share of the window, without its callees'.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Operator {
    pub name: String,
    pub instructions: u64,
    pub cycles: u64,
    pub stalls: Stalls,
    pub slack: u64,
}

/// The DMAs that one source line issues, summed.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Line {
    #[serde(serialize_with = "hex")]
    pub pc: u64,
    pub source: Option<String>,
    pub operator: String,
    pub dmas: u64,
    pub bytes: u64,
    pub base_stall: u64,
    pub transfer_stall: u64,
    pub slack: u64,
    #[serde(skip)]
    pub(crate) place: usize,
}

/// One DMA.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Dma {
    pub chip: u32,
    pub id: u8,
    #[serde(serialize_with = "hex")]
    pub pc: u64,
    pub source: Option<String>,
    pub operator: String,
    pub link: String,
    pub bytes: u64,
    pub issue: u64,
    pub ready: u64,
    pub start: u64,
    pub done: u64,
    pub wait: Option<u64>,
    pub base_stall: u64,
    pub transfer_stall: u64,
    pub slack: u64,
    #[serde(skip)]
    pub(crate) place: usize,
}

/// Times `metrics` on `machine`, and reports where the cycles went.
pub fn analyze(metrics: &Metrics, machine: &Machine) -> Report {
    let timeline = Timeline::new(metrics, machine);
    let names = Names::new(&metrics.stream.sites, &metrics.code);
    let total = timeline.tally.total();
    let dmas: Vec<_> = timeline
        .reported_transfers()
        .iter()
        .map(|transfer| dma(transfer, metrics, &timeline, &names))
        .collect();
    Report {
        schema: SCHEMA,
        program: metrics.window.program.clone(),
        clock_ghz: machine.core.clock_ghz,
        exit_status: metrics.window.exit_status,
        instructions: total.instructions,
        cycles: total.cycles(),
        stalls: total.stalls,
        waits_without_issue: total.empty_waits,
        operators: operators(&timeline, &names),
        lines: lines(&dmas),
        dmas,
    }
}

fn dma(transfer: &TimedTransfer, metrics: &Metrics, timeline: &Timeline, names: &Names) -> Dma {
    let TransferTiming { issue, ready, start, done, .. } = transfer.timing;
    let [issue, ready, start, done] = [issue, ready, start, done].map(|cycle| timeline.reported(cycle));
    let [base_stall, transfer_stall, slack] =
        transfer.wait.map_or([0; 3], |wait| [wait.base_stall, wait.transfer_stall, wait.slack]);
    Dma {
        chip: 0,
        id: transfer.id,
        pc: metrics.stream.sites[transfer.site].pc,
        source: names.place(transfer.site).source.clone(),
        operator: names.operator(transfer.site).to_owned(),
        link: transfer.link.to_string(),
        bytes: transfer.bytes,
        issue,
        ready,
        start,
        done,
        wait: transfer.wait.map(|wait| timeline.reported(wait.wait)),
        base_stall,
        transfer_stall,
        slack,
        place: names.place_of[transfer.site],
    }
}

fn operators(timeline: &Timeline, names: &Names) -> Vec<Operator> {
    let groups = timeline.tally.grouped(names.operators.len(), &names.operator_of);
    let used = names.operators.iter().zip(groups).filter(|(_, counts)| counts.instructions > 0);
    let mut operators: Vec<_> = used
        .map(|(name, counts)| Operator {
            name: name.clone(),
            instructions: counts.instructions,
            cycles: counts.cycles(),
            stalls: counts.stalls,
            slack: counts.slack,
        })
        .collect();
    operators.sort_by_key(|operator| Reverse(operator.cycles));
    operators
}

fn lines(dmas: &[Dma]) -> Vec<Line> {
    let mut lines = BTreeMap::new();
    for dma in dmas {
        let first = || Line {
            pc: dma.pc,
            source: dma.source.clone(),
            operator: dma.operator.clone(),
            place: dma.place,
            ..Line::default()
        };
        let line = lines.entry(dma.place).or_insert_with(first);
        line.dmas += 1;
        line.bytes = line.bytes.saturating_add(dma.bytes);
        line.base_stall += dma.base_stall;
        line.transfer_stall += dma.transfer_stall;
        line.slack = line.slack.saturating_add(dma.slack);
    }
    let mut lines: Vec<_> = lines.into_values().collect();
    lines.sort_by_key(|line| Reverse(line.base_stall + line.transfer_stall));
    lines
}
