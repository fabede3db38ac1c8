//! One report for several chips: the slowest one's cycles, sums of counts, and means of fractions.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tickscope_models::Machine;
use tickscope_traces::Metrics;
use tickscope_traces::text::counted;

use crate::kernel::analysis::{Analysis, lines};
use crate::kernel::base::indices::PlaceIndex;
use crate::kernel::findings::{
    Advice, Dma, FarMemory, Operator, Race, Report, Scratchpad, Stalls, Utilization,
};
use crate::kernel::profile::Totals;

/// `critical` gives the limits.
pub(super) fn sum(each: &[Analysis<'_>], critical: usize) -> Report {
    let reports: Vec<_> = each.iter().map(|analysis| &analysis.report).collect();
    let total = |figure: fn(&Report) -> u64| reports.iter().map(|report| figure(report)).sum::<u64>();
    let most = |figure: fn(&Report) -> u64| reports.iter().map(|report| figure(report)).max().unwrap_or(0);
    let mean = |figure: fn(&Scratchpad) -> f64| {
        reports.iter().map(|report| figure(&report.scratchpad)).sum::<f64>() / reports.len() as f64
    };
    let Totals { program, exit_status, instructions, cycles, stalls, operators } = sum_of_totals(
        reports.iter().map(|report| Totals::of_report(report.program.clone(), report)).collect(),
    );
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
        utilization: mean_utilization(&reports.iter().map(|report| &report.utilization).collect::<Vec<_>>()),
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
        cycles_after_advice: most(|report| report.cycles_after_advice),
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

/// There is at least one.
fn sum_of_totals(mut chips: Vec<Totals>) -> Totals {
    if chips.len() == 1 {
        return chips.swap_remove(0);
    }
    let mut by_name = BTreeMap::<&str, Vec<&Operator>>::new();
    chips
        .iter()
        .flat_map(|chip| &chip.operators)
        .for_each(|operator| by_name.entry(&operator.name).or_default().push(operator));
    let mut operators: Vec<_> = by_name.into_values().map(|same| operator(&same)).collect();
    operators.sort_by_key(|operator| Reverse(operator.cycles));
    let statuses: Option<Vec<_>> = chips.iter().map(|chip| chip.exit_status).collect();
    Totals {
        program: chips[0].program.clone(),
        exit_status: statuses.map(|statuses| statuses.into_iter().find(|&status| status != 0).unwrap_or(0)),
        instructions: chips.iter().map(|chip| chip.instructions).sum(),
        cycles: chips.iter().map(|chip| chip.cycles).max().unwrap_or(0),
        stalls: Stalls::sum(chips.iter().map(|chip| &chip.stalls)),
        operators,
    }
}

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
    let (mut mean, count) = (Utilization::default(), all.len() as f64);
    for one in all {
        mean.scalar += one.scalar / count;
        mean.vector += one.vector / count;
        mean.mxu += one.mxu / count;
        mean.mxu_useful += one.mxu_useful / count;
        one.links
            .iter()
            .for_each(|(link, share)| *mean.links.entry(link.clone()).or_default() += share / count);
    }
    mean
}

/// In order of issue, with their places and their chains' indices made to fit that one list.
fn dmas(reports: &[&Report]) -> Vec<Dma> {
    let numbered = reports
        .iter()
        .enumerate()
        .flat_map(|(chip, report)| (0..).zip(&report.dmas).map(move |(index, dma)| (dma.issue, chip, index)));
    let mut order: Vec<(u64, usize, usize)> = numbered.collect();
    order.sort_unstable();
    let mut new_index = vec![Vec::new(); reports.len()];
    order.iter().enumerate().for_each(|(index, &(_, chip, _))| new_index[chip].push(index));
    let mut places = BTreeMap::new();
    let merged = order.iter().map(|&(_, chip, index)| {
        let (mut dma, count) = (reports[chip].dmas[index].clone(), places.len());
        dma.place = *places.entry(dma.spot.label()).or_insert(PlaceIndex::new(count));
        dma.chain.iter_mut().for_each(|input| input.dma = input.dma.map(|own| new_index[chip][own]));
        dma
    });
    merged.collect()
}

/// Each pair of lines once, worded for the first chip that has it.
fn races(reports: &[&Report]) -> Vec<Race> {
    let mut alike = BTreeMap::<_, Vec<&Race>>::new();
    for race in reports.iter().flat_map(|report| &report.races) {
        alike
            .entry((race.spot.label(), race.operation.label(), race.kind, race.chip == race.operation_chip))
            .or_default()
            .push(race);
    }
    let merge = |same: Vec<&Race>| {
        let (mut race, count) = (same[0].clone(), same.iter().map(|race| race.count).sum());
        let chips =
            if same.len() == 1 { format!("chip {}", race.chip) } else { counted(same.len() as u64, "chip") };
        race.text = race.text.replace(
            &format!("({}).", counted(race.count, "time")),
            &format!("({} on {chips}).", counted(count, "time")),
        );
        Race { count, ..race }
    };
    let mut races: Vec<_> = alike.into_values().map(merge).collect();
    races.sort_by_key(|race| Reverse(race.count));
    races
}

/// Each change once, in the words of the critical chip if it has it.
fn advice(reports: &[&Report], critical: usize) -> Vec<Advice> {
    let mut advice = Vec::<Advice>::new();
    for one in reports[critical..].iter().chain(&reports[..critical]).flat_map(|report| &report.advice) {
        if advice.iter().all(|other| other.change() != one.change()) {
            advice.push(one.clone());
        }
    }
    advice.sort_by_key(|advice| Reverse(advice.saved_cycles));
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
