//! The accelerator's loads, stores and DMAs through the CXL device.

use serde_json::Value;
use tickscope_traces::{FarCause, Metrics};

use crate::support::{ROOT, Scratch, assert_contains, figures, list};
use crate::timing::timed;

/// Two dependent loads of one line, of which each result is used.
const TWO_LOADS: &str = "ld t0, 0(a2); add t0, t0, a2; ld t0, 8(t0); mv t0, t0";

fn far_stall(report: &Value) -> u64 {
    figures(&report["stalls"], ["far_memory"])[0]
}

#[test]
fn a_load_pays_its_designs_price_at_both_fidelities() {
    for (design, miss, hit) in
        [("kona", 4164, 164), ("srrb-4sc", 4150, 150), ("unimem", 2150, 150), ("direct", 150, 150)]
    {
        let stall =
            |more: &str| far_stall(&timed("", TWO_LOADS, 4, &format!("--set far.design={design} {more}")));
        assert_eq!(stall(""), miss + hit - 2, "{design}");
        assert_eq!(stall("--set core.clock_ghz=2"), 2 * (miss + hit) - 2, "{design}");
        let cycle = stall("--set far.fidelity=cycle");
        assert!(cycle.abs_diff(miss + hit) * 100 <= 8 * (miss + hit), "{design}: {cycle}");
    }
}

#[test]
fn a_dma_takes_the_sum_of_its_prices_over_128_and_at_least_the_dearest() {
    let time = |before: &str, window: &str, design: &str| {
        let report = timed(before, window, 1, &format!("--set far.design={design}"));
        let [start, done] = figures(&report["dmas"][0], ["start", "done"]);
        (done - start, figures(&report["far_memory"], ["accesses", "misses"]))
    };
    assert_eq!(time("", "dma a0, a2, s0", "direct"), ((800 * 150u64).div_ceil(128), [800, 0]));
    assert_eq!(time("", "dma a0, a2, s0", "kona"), (4164, [800, 13]));
    let mebibyte = "li s0, 1 << 20";
    assert_eq!(time(mebibyte, "dma a0, a2, s0", "kona"), ((16384 * 164 + 256 * 4000) / 128, [16384, 256]));
    assert_eq!(
        time(mebibyte, "dma a2, a0, s0", "unimem"),
        ((16384 * 150 + 2048 * 2000) / 128, [16384, 2048])
    );
}

#[test]
fn at_the_cycle_fidelity_a_dma_is_held_by_the_pools_link() {
    let options = "--set far.design=kona --set far.fidelity=cycle --set far.dma_in_flight=1024";
    let report = timed("li s0, 1 << 20", "dma a0, a2, s0", 1, options);
    let [start, done] = figures(&report["dmas"][0], ["start", "done"]);
    let at_7_gb_per_s = (1 << 20) / 7;
    assert!((at_7_gb_per_s..2 * at_7_gb_per_s).contains(&(done - start)), "{}", done - start);
}

#[test]
fn a_store_costs_nothing_but_brings_its_block_in() {
    let report = timed("", "sd x0, 0(a2); ld t0, 64(a2); mv t0, t0", 3, "--set far.design=kona");
    assert_eq!((far_stall(&report), figures(&report["far_memory"], ["accesses", "misses"])), (163, [2, 1]));
    assert!(timed("", "ld t0, 0(a1)", 1, "")["far_memory"].is_null());
}

#[test]
fn the_devices_events_land_in_the_metrics_file_and_the_exports() {
    let scratch = Scratch::new();
    scratch.bare(&format!(
        "li a2, 1 << 40; li a0, 0x40000000; li a1, 8192; window: {TWO_LOADS}; dma a0, a2, a1"
    ));
    scratch.tickscope("record test.elf --break window --count 5 -o a.trace").succeeds();
    scratch.tickscope("replay a.trace --set far.design=kona -o a.metrics").succeeds();
    for path in [scratch.path("a.metrics"), format!("{ROOT}/tests/data/version-2.metrics").into()] {
        let events = Metrics::open(&path).unwrap().far_events;
        let events: Vec<_> =
            events.iter().map(|it| (it.cause, it.start, it.done, it.accesses, it.misses)).collect();
        let load = FarCause::Load;
        let dma = FarCause::Transfer;
        assert_eq!(events, [(load, 0, 4164, 1, 1), (load, 4165, 4329, 1, 0), (dma, 4830, 8994, 128, 1)]);
    }
    let text = scratch.tickscope("analyze a.metrics --html a.html --perfetto a.json").succeeds().stdout;
    assert_contains(
        &text.replace('\n', " "),
        &["loads from far memory", "Far memory (kona) serves 130 accesses"],
    );
    assert_contains(&String::from_utf8(scratch.read("a.html")).unwrap(), &["far misses"]);
    assert_contains(&String::from_utf8(scratch.read("a.json")).unwrap(), &["far memory (kona)"]);
    scratch.tickscope("analyze a.metrics --set far.local=4k").fails_with(&["far.local", "16 KiB"]);
}

#[test]
fn advice_is_timed_against_the_device() {
    let scratch = Scratch::new();
    scratch.c("int main(void) { volatile uint8_t *bytes = NPU_SCRATCHPAD; int sum = 0;
        for (int tile = 0; tile < 8; tile++) { npu_dma(NPU_SCRATCHPAD, NPU_FAR + 4096 * tile, 4096, 0); npu_dma_wait(0);
            for (int at = 0; at < 2048; at++) sum += bytes[at]; }
        return sum; }");
    // A second buffer hides all but the first of eight DMAs.
    for (design, each) in [("direct", 500 + 150), ("kona", 500 + 4164)] {
        let report = scratch.analyze(&format!("test.elf --set far.design={design}"));
        let [saved] = figures(&list(&report, "advice")[0], ["saved_cycles"]);
        assert!(saved.abs_diff(7 * each) < 100, "{design}: {saved}");
    }
}
