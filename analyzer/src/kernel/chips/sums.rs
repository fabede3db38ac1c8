//! One report for several chips: the slowest one's cycles, sums of counts, and means of fractions.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tickscope_models::Machine;
use tickscope_traces::Metrics;
use tickscope_traces::text::counted;

use crate::common::sort::{ColdSort, group_by_key};
use crate::kernel::analysis::{Analysis, lines};
use crate::kernel::base::indices::PlaceIndex;
use crate::kernel::findings::{
    Advice, Dma, FarMemory, Operator, Race, Report, Scratchpad, Stalls, Utilization,
};
use crate::kernel::profile::Totals;

/// Sums the reports of `each` chip. The limits are those of the chip with the index `critical`.
pub(super) fn sum(each: &[Analysis<'_>], critical: usize) -> Report {
    let reports: Vec<_> = each.iter().map(|analysis| &analysis.report).collect();
    let total = |figure: fn(&Report) -> u64| reports.iter().map(|report| figure(report)).sum::<u64>();
    let max = |figure: fn(&Report) -> u64| reports.iter().map(|report| figure(report)).max().unwrap_or(0);
    let mean = |figure: fn(&Scratchpad) -> f64| {
        reports.iter().map(|report| figure(&report.scratchpad)).sum::<f64>() / reports.len() as f64
    };
    let totals = reports.iter().map(|report| Totals::of_report(report.program.clone(), report)).collect();
    let Totals { program, exit_status, instructions, cycles, stalls, operators } = sum_of_totals(totals);
    let utilizations: Vec<_> = reports.iter().map(|report| &report.utilization).collect();
    let dmas = dmas(&reports);
    Report {
        schema: reports[0].schema,
        program,
        clock_ghz: reports[0].clock_ghz,
        exit_status,
        instructions,
        cycles,
        stalls,
        waits_without_issue: total(|report| report.waits_without_issue),
        unknown_barriers: 0,
        utilization: mean_utilization(&utilizations),
        scratchpad: Scratchpad {
            median_free: mean(|scratchpad| scratchpad.median_free),
            median_largest_free: mean(|scratchpad| scratchpad.median_largest_free),
            unused_pages: total(|report| report.scratchpad.unused_pages),
            pages: total(|report| report.scratchpad.pages),
            peak_used_pages: total(|report| report.scratchpad.peak_used_pages),
            ..Scratchpad::default()
        },
        operators,
        lines: lines(&dmas),
        dmas,
        races: races(&reports),
        advice: advice(&reports, critical),
        cycles_after_advice: max(|report| report.cycles_after_advice),
        limits: reports[critical].limits.clone(),
        far_memory: far_memory(&reports),
        chip: None,
        chips: Vec::new(),
    }
}

impl Totals {
    /// As [`of`](Self::of), summed over one or more chips. Its cycles are the slowest one's.
    pub fn of_chips(program: &str, chips: &[Metrics], machine: &Machine) -> Self {
        sum_of_totals(chips.iter().map(|metrics| Self::of(program.to_owned(), metrics, machine)).collect())
    }
}

/// There must be at least one chip.
fn sum_of_totals(mut chips: Vec<Totals>) -> Totals {
    if chips.len() == 1 {
        return chips.swap_remove(0);
    }
    let by_name =
        group_by_key(chips.iter().flat_map(|chip| &chip.operators), |operator| operator.name.as_str());
    let mut operators: Vec<_> = by_name.iter().map(|same| operator(same)).collect();
    operators.cold_sort_by_key(|operator| Reverse(operator.cycles));
    Totals {
        program: chips[0].program.clone(),
        exit_status: exit_status(&chips),
        instructions: chips.iter().map(|chip| chip.instructions).sum(),
        cycles: chips.iter().map(|chip| chip.cycles).max().unwrap_or(0),
        stalls: Stalls::sum(chips.iter().map(|chip| &chip.stalls)),
        operators,
    }
}

/// The first status that is not 0, or else 0. There is none unless every chip has exited.
fn exit_status(chips: &[Totals]) -> Option<i32> {
    let statuses: Vec<_> = chips.iter().map(|chip| chip.exit_status).collect::<Option<_>>()?;
    Some(statuses.into_iter().find(|&status| status != 0).unwrap_or(0))
}

/// Sums one operator over the chips that run it.
fn operator(same: &[&Operator]) -> Operator {
    let total = |figure: fn(&Operator) -> u64| {
        same.iter().map(|operator| figure(operator)).fold(0, u64::saturating_add)
    };
    Operator {
        name: same[0].name.clone(),
        instructions: total(|operator| operator.instructions),
        cycles: total(|operator| operator.cycles),
        stalls: Stalls::sum(same.iter().map(|operator| &operator.stalls)),
        slack: total(|operator| operator.slack),
        utilization: mean_utilization(&same.iter().map(|operator| &operator.utilization).collect::<Vec<_>>()),
        macs: total(|operator| operator.macs),
        dma_bytes: total(|operator| operator.dma_bytes),
        // A roofline is one chip's.
        roofline: None,
    }
}

fn mean_utilization(all: &[&Utilization]) -> Utilization {
    let count = all.len() as f64;
    let mut mean = Utilization::default();
    for one in all {
        mean.scalar += one.scalar / count;
        mean.vector += one.vector / count;
        mean.mxu += one.mxu / count;
        mean.mxu_useful += one.mxu_useful / count;
        for (link, share) in &one.links {
            *mean.links.entry(link.clone()).or_default() += share / count;
        }
    }
    mean
}

/// Every chip's DMAs in order of issue, with their places and their chains' indices made to fit that one list.
fn dmas(reports: &[&Report]) -> Vec<Dma> {
    let mut all = Vec::new();
    for (chip, report) in reports.iter().enumerate() {
        all.extend(report.dmas.iter().map(|dma| (chip, dma)));
    }
    all.cold_sort_by_key(|(_, dma)| dma.issue);

    // Each chip's DMAs keep their order, so this goes by chip and then by the index in its own report.
    let mut new_indices = vec![Vec::new(); reports.len()];
    for (index, &(chip, _)) in all.iter().enumerate() {
        new_indices[chip].push(index);
    }
    let mut places = FxHashMap::<String, usize>::default();
    let mut dmas = Vec::with_capacity(all.len());
    for (chip, dma) in all {
        let mut dma = dma.clone();
        let next_place = places.len();
        dma.place = PlaceIndex::new(*places.entry(dma.spot.label()).or_insert(next_place));
        for input in &mut dma.chain {
            input.dma = input.dma.map(|own_index| new_indices[chip][own_index]);
        }
        dmas.push(dma);
    }
    dmas
}

/// Each pair of lines once, the commonest first.
fn races(reports: &[&Report]) -> Vec<Race> {
    let alike = group_by_key(reports.iter().flat_map(|report| &report.races), |race| {
        let is_within_chip = race.chip == race.operation_chip;
        (race.spot.label(), race.operation.label(), race.kind, is_within_chip)
    });
    let mut races: Vec<_> = alike.iter().map(|same| race(same)).collect();
    races.cold_sort_by_key(|race| Reverse(race.count));
    races
}

/// Sums one race over the chips that have it, in the words of the first.
fn race(same: &[&Race]) -> Race {
    let first = same[0];
    let count = same.iter().map(|race| race.count).sum();
    let chips =
        if same.len() == 1 { format!("chip {}", first.chip) } else { counted(same.len() as u64, "chip") };
    let own_count = format!("({}).", counted(first.count, "time"));
    let total_count = format!("({} on {chips}).", counted(count, "time"));
    Race { count, text: first.text.replace(&own_count, &total_count), ..first.clone() }
}

/// Each change once, in the words of the critical chip if it has it.
fn advice(reports: &[&Report], critical: usize) -> Vec<Advice> {
    let mut advice = Vec::<Advice>::new();
    let critical_first = reports[critical..].iter().chain(&reports[..critical]);
    for one in critical_first.flat_map(|report| &report.advice) {
        if advice.iter().all(|other| other.change() != one.change()) {
            advice.push(one.clone());
        }
    }
    advice.cold_sort_by_key(|advice| Reverse(advice.saved_cycles));
    advice
}

fn far_memory(reports: &[&Report]) -> Option<FarMemory> {
    let all: Vec<_> = reports.iter().filter_map(|report| report.far_memory.as_ref()).collect();
    let total = |figure: fn(&FarMemory) -> u64| all.iter().map(|far| figure(far)).sum();
    let latencies: Vec<_> = all.iter().filter_map(|far| far.mean_latency_ns).collect();
    Some(FarMemory {
        accesses: total(|far| far.accesses),
        misses: total(|far| far.misses),
        host_hits: total(|far| far.host_hits),
        fetched_bytes: total(|far| far.fetched_bytes),
        written_bytes: total(|far| far.written_bytes),
        promoted_pages: total(|far| far.promoted_pages),
        mean_latency_ns: (!latencies.is_empty())
            .then(|| latencies.iter().sum::<f64>() / latencies.len() as f64),
        ..(*all.first()?).clone()
    })
}
