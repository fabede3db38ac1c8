//! The table of a machine's keys: for each, its field and the values that it takes.

use std::ops::RangeInclusive;

use tickscope_traces::Layout;

use super::Machine;
use super::field::Field::{self, *};
use crate::error::MachineErrorKind;
use crate::far::Design;

/// With this bound, and the others here, no window's cycles overflow.
const MAX_CYCLES: u64 = 1_000_000_000;
const LATENCY: RangeInclusive<u64> = 1..=MAX_CYCLES;
const DELAY: RangeInclusive<u64> = 0..=MAX_CYCLES;
const COUNT: RangeInclusive<u64> = 1..=1 << 16;
const RATE: RangeInclusive<f64> = 0.01..=1e12;
const NANOSECONDS: RangeInclusive<f64> = 0.0..=1e6;
const GB_PER_S: RangeInclusive<f64> = 0.01..=1e3;
const CPU_CACHE: RangeInclusive<u64> = 0..=1 << 30;

pub(super) struct Key {
    pub name: &'static str,
    /// Finds the key's field in a machine.
    pub field: fn(&mut Machine) -> Field<'_>,
}

const fn key(name: &'static str, field: fn(&mut Machine) -> Field<'_>) -> Key {
    Key { name, field }
}

/// Every key, in the order in which a machine is listed.
pub(super) static KEYS: &[Key] = &[
    key("accelerator", |m| AcceleratorName(&mut m.accelerator)),
    key("core.clock_ghz", |m| Real(&mut m.core.clock_ghz, 0.001..=1000.0)),
    key("core.vlen", |m| PowerOfTwo(&mut m.core.vlen, 128..=4096)),
    key("core.agnostic", |m| Either(&mut m.core.agnostic_ones, ["undisturbed", "ones"])),
    key("core.load_latency", |m| Whole(&mut m.core.load_latency, LATENCY)),
    key("core.taken_branch", |m| Whole(&mut m.core.taken_branch, DELAY)),
    key("core.mul_latency", |m| Whole(&mut m.core.mul_latency, LATENCY)),
    key("core.div_latency", |m| Whole(&mut m.core.div_latency, LATENCY)),
    key("core.float_latency", |m| Whole(&mut m.core.float_latency, LATENCY)),
    key("core.float_div_latency", |m| Whole(&mut m.core.float_div_latency, LATENCY)),
    key("core.vector_bits_per_cycle", |m| Whole(&mut m.core.vector_bits_per_cycle, 1..=1 << 20)),
    key("core.vector_latency", |m| Whole(&mut m.core.vector_latency, LATENCY)),
    key("core.vector_hbm_latency", |m| Whole(&mut m.core.vector_hbm_latency, LATENCY)),
    key("core.vector_div_passes", |m| Whole(&mut m.core.vector_div_passes, COUNT)),
    key("core.vector_scattered_per_cycle", |m| Whole(&mut m.core.vector_scattered_per_cycle, COUNT)),
    key("dma.base_latency", |m| Whole(&mut m.dma.base_latency, DELAY)),
    key("dma.bytes_per_cycle", |m| Real(&mut m.dma.bytes_per_cycle, RATE)),
    key("dma.peer_base_latency", |m| Whole(&mut m.dma.peer_base_latency, DELAY)),
    key("dma.peer_bytes_per_cycle", |m| Real(&mut m.dma.peer_bytes_per_cycle, RATE)),
    key("dma.queue_depth", |m| Whole(&mut m.dma.queue_depth, 0..=1 << 20)),
    key("mxu.rows", |m| Whole(&mut m.mxu.rows, COUNT)),
    key("mxu.cols", |m| Whole(&mut m.mxu.cols, COUNT)),
    key("mxu.overlap", |m| Either(&mut m.mxu.overlap, ["false", "true"])),
    key("mxu.f32_passes", |m| Whole(&mut m.mxu.f32_passes, 1..=1024)),
    key("station.loads", |m| Whole(&mut m.station.loads, COUNT)),
    key("station.stores", |m| Whole(&mut m.station.stores, COUNT)),
    key("station.executes", |m| Whole(&mut m.station.executes, COUNT)),
    key("station.loops", |m| Whole(&mut m.station.loops, COUNT)),
    key("station.requests", |m| Whole(&mut m.station.requests, COUNT)),
    key("station.request_bytes", |m| PowerOfTwo(&mut m.station.request_bytes, 1..=4096)),
    key("scratchpad.size", |m| Size(&mut m.layout.scratchpad_bytes, Layout::LARGEST.scratchpad_bytes)),
    key("accumulator.size", |m| {
        SizeOrNone(&mut m.layout.accumulator_bytes, Layout::LARGEST.accumulator_bytes)
    }),
    key("hbm.size", |m| Size(&mut m.layout.hbm_bytes, Layout::LARGEST.hbm_bytes)),
    key("far.size", |m| Size(&mut m.layout.far_bytes, Layout::LARGEST.far_bytes)),
    key("far.device_ns", |m| Real(&mut m.far.device_ns, 0.001..=1e6)),
    key("far.dma_in_flight", |m| Whole(&mut m.far.dma_in_flight, COUNT)),
    key("far.design", |m| FarDesign(&mut m.far.design)),
    key("far.policy", |m| FarPolicy(&mut m.far.policy)),
    key("far.fidelity", |m| FarFidelity(&mut m.far.fidelity)),
    key("far.local", |m| Bytes(&mut m.far.local, 1..=Design::MAX_LOCAL_BYTES)),
    key("far.host_ns", |m| Real(&mut m.far.host_ns, NANOSECONDS)),
    key("far.host_gb_per_s", |m| Real(&mut m.far.host_gb_per_s, 0.01..=1e4)),
    key("far.translation_ns", |m| Real(&mut m.far.translation_ns, 0.0..=1e4)),
    key("far.fetch_512_ns", |m| Real(&mut m.far.fetch_ns[0], NANOSECONDS)),
    key("far.fetch_1k_ns", |m| Real(&mut m.far.fetch_ns[1], NANOSECONDS)),
    key("far.fetch_2k_ns", |m| Real(&mut m.far.fetch_ns[2], NANOSECONDS)),
    key("far.fetch_4k_ns", |m| Real(&mut m.far.fetch_ns[3], NANOSECONDS)),
    key("far.ways", |m| Whole(&mut m.far.ways, COUNT)),
    key("far.block", |m| PowerOfTwo(&mut m.far.block, 128..=4096)),
    key("far.parts", |m| Whole(&mut m.far.parts, 1..=1024)),
    key("far.active_share", |m| Real(&mut m.far.active_share, 0.01..=0.99)),
    key("far.host_share", |m| Real(&mut m.far.host_share, 0.0..=0.99)),
    key("far.prefetch", |m| Whole(&mut m.far.prefetch, 0..=64)),
    key("far.promotion.touches", |m| Whole(&mut m.far.promotion.touches, 1..=1 << 30)),
    key("far.promotion.variance", |m| Real(&mut m.far.promotion.variance, 0.0..=3.0)),
    key("far.promotion.batch", |m| Whole(&mut m.far.promotion.batch, COUNT)),
    key("far.promotion.wait", |m| Whole(&mut m.far.promotion.wait, 1..=1 << 40)),
    key("far.promotion.page_ns", |m| Real(&mut m.far.promotion.page_ns, NANOSECONDS)),
    key("far.l1", |m| Bytes(&mut m.far.cpu_caches[0].0, CPU_CACHE)),
    key("far.l1_ways", |m| Whole(&mut m.far.cpu_caches[0].1, 1..=64)),
    key("far.l2", |m| Bytes(&mut m.far.cpu_caches[1].0, CPU_CACHE)),
    key("far.l2_ways", |m| Whole(&mut m.far.cpu_caches[1].1, 1..=64)),
    key("far.l3", |m| Bytes(&mut m.far.cpu_caches[2].0, CPU_CACHE)),
    key("far.l3_ways", |m| Whole(&mut m.far.cpu_caches[2].1, 1..=64)),
    key("far.pool", |m| Size(&mut m.far.pool, 1 << 50)),
    key("far.hotplug", |m| Size(&mut m.far.hotplug, 1 << 32)),
    key("far.clock_ghz", |m| Real(&mut m.far.clock_ghz, 0.05..=10.0)),
    key("far.in_flight", |m| Whole(&mut m.far.in_flight, 1..=4096)),
    key("far.mshrs", |m| Whole(&mut m.far.mshrs, 1..=64)),
    key("far.control_cores", |m| Whole(&mut m.far.control_cores, 1..=64)),
    key("far.control_ns", |m| Real(&mut m.far.control_ns, NANOSECONDS)),
    key("far.link.lanes", |m| PowerOfTwo(&mut m.far.link.lanes, 1..=16)),
    key("far.link.gt_per_s", |m| Real(&mut m.far.link.gt_per_s, 2.5..=128.0)),
    key("far.link.flit", |m| Either(&mut m.far.link.long_flits, ["68", "256"])),
    key("far.link.headers_per_slot", |m| Whole(&mut m.far.link.headers_per_slot, 1..=3)),
    key("far.link.latency_ns", |m| Real(&mut m.far.link.latency_ns, NANOSECONDS)),
    key("far.link.credits", |m| Whole(&mut m.far.link.credits, COUNT)),
    key("far.dram.channels", |m| Whole(&mut m.far.dram.channels, 1..=64)),
    key("far.dram.gb_per_s", |m| Real(&mut m.far.dram.gb_per_s, 0.01..=200.0)),
    key("far.dram.banks", |m| PowerOfTwo(&mut m.far.dram.banks, 1..=256)),
    key("far.dram.row", |m| PowerOfTwo(&mut m.far.dram.row, 512..=1 << 16)),
    key("far.dram.activate_ns", |m| Real(&mut m.far.dram.activate_ns, 0.0..=1e3)),
    key("far.dram.column_ns", |m| Real(&mut m.far.dram.column_ns, 0.0..=1e3)),
    key("far.dram.precharge_ns", |m| Real(&mut m.far.dram.precharge_ns, 0.0..=1e3)),
    key("far.dram.row_idle_ns", |m| Real(&mut m.far.dram.row_idle_ns, NANOSECONDS)),
    key("far.dram.turnaround_ns", |m| Real(&mut m.far.dram.turnaround_ns, 0.0..=1e3)),
    key("far.dram.write_batch", |m| Whole(&mut m.far.dram.write_batch, 1..=1024)),
    key("far.dram.queue", |m| Whole(&mut m.far.dram.queue, 1..=4096)),
    key("far.dram.refresh", |m| Either(&mut m.far.dram.refreshes_all_banks, ["bank", "all"])),
    key("far.dram.refresh_ns", |m| Real(&mut m.far.dram.refresh_ns, 0.0..=900.0)),
    key("far.dram.refresh_every_ns", |m| Real(&mut m.far.dram.refresh_every_ns, 1000.0..=1e6)),
    key("far.rdma.gb_per_s", |m| Real(&mut m.far.rdma.gb_per_s, GB_PER_S)),
    key("far.rdma.queue", |m| Whole(&mut m.far.rdma.queue, COUNT)),
    key("far.rdma.doorbell_ns", |m| Real(&mut m.far.rdma.doorbell_ns, NANOSECONDS)),
    key("far.rdma.doorbell_batch", |m| Whole(&mut m.far.rdma.doorbell_batch, COUNT)),
    key("far.pushdown.cores", |m| Whole(&mut m.far.pushdown.cores, 1..=64)),
    key("far.pushdown.slowdown", |m| Real(&mut m.far.pushdown.slowdown, 1.0..=100.0)),
    key("far.pushdown.step_ns", |m| Real(&mut m.far.pushdown.step_ns, 0.0..=1e4)),
    key("far.pushdown.sample", |m| Whole(&mut m.far.pushdown.sample, 0..=1 << 30)),
    key("far.sdtmm.fast_share", |m| Real(&mut m.far.tiers.fast_share, 0.0..=1.0)),
    key("far.sdtmm.fast_insertion", |m| Real(&mut m.far.tiers.fast_insertion, 0.0..=1.0)),
    key("far.sdtmm.slow_insertion", |m| Real(&mut m.far.tiers.slow_insertion, 0.0..=1.0)),
    key("far.sdtmm.low", |m| Real(&mut m.far.tiers.low, 0.0..=0.5)),
    key("far.sdtmm.high", |m| Real(&mut m.far.tiers.high, 0.0..=0.5)),
    key("far.sdtmm.period", |m| Whole(&mut m.far.tiers.period, 1..=1 << 20)),
    key("far.interleave.host_percent", |m| Whole(&mut m.far.interleave.host_percent, 0..=100)),
    key("far.interleave.sockets", |m| Whole(&mut m.far.interleave.sockets, 1..=8)),
    key("far.interleave.hop_ns", |m| Real(&mut m.far.interleave.hop_ns, NANOSECONDS)),
    key("far.hybrid.host_share", |m| Real(&mut m.far.hybrid.host_share, 0.0..=0.99)),
    key("far.hybrid.ssd_ns", |m| Real(&mut m.far.hybrid.ssd_ns, NANOSECONDS)),
    key("far.hybrid.dram_price", |m| Real(&mut m.far.hybrid.dram_price, 0.001..=1e6)),
    key("far.hybrid.ssd_price", |m| Real(&mut m.far.hybrid.ssd_price, 0.0..=1e6)),
    key("policy.interval", |m| Whole(&mut m.far.tuning.interval, 0..=1 << 40)),
    key("policy.sample_rate", |m| Real(&mut m.far.tuning.sample_rate, 1e-6..=1.0)),
    key("policy.miss_us", |m| Reals(&mut m.far.tuning.miss_us, 0.0..=1e9)),
    key("policy.sample_us", |m| Real(&mut m.far.tuning.sample_us, 0.0..=1e6)),
    key("guest.memory_limit", |m| Size(&mut m.memory_limit, 1 << 40)),
];

/// The key with this name, in any letter case.
pub(super) fn find(name: &str) -> Result<&'static Key, MachineErrorKind> {
    let wanted = name.trim().to_ascii_lowercase();
    if let Some(key) = KEYS.iter().find(|key| key.name == wanted) {
        return Ok(key);
    }
    let nearest = KEYS.iter().min_by_key(|key| distance(key.name, &wanted)).map_or("", |key| key.name);
    Err(MachineErrorKind::UnknownKey { key: name.to_owned(), nearest })
}

/// How unlike two names are. Names that end alike are near too, so that `vlen` finds `core.vlen`.
fn distance(known: &str, wanted: &str) -> usize {
    let whole = strsim::damerau_levenshtein(known, wanted);
    let last_parts = strsim::damerau_levenshtein(last_part(known), last_part(wanted));
    whole.min(1 + 2 * last_parts)
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or_default()
}
