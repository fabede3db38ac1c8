//! `cosim`: our RTL against its models, and a user's Verilog with bugs in it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use serde_json::Value;

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains, figures, list};

const KONA: &str = "--design kona --local 256KiB";
const UNIMEM: &str = "--design unimem --local 256KiB";
const DMA: &str = "--design dma --set dma.base_latency=40 --set dma.queue_depth=24";

fn cosim(scratch: &Scratch, arguments: &str) -> Outcome {
    let mut command = scratch.command(TICKSCOPE, &format!("cosim {arguments}"));
    Outcome::of(command.env("TICKSCOPE_CACHE", env!("CARGO_TARGET_TMPDIR")))
}

/// Emits our Verilog, changes it, and runs that on random traffic.
fn edited(scratch: &Scratch, circuit: &str, edits: &[(&str, &str)], more: &str) -> Outcome {
    cosim(scratch, &format!("{circuit} --emit ours")).succeeds();
    let name = if circuit == DMA { "ours/dma_engine.v" } else { "ours/ccfpga.v" };
    let mut verilog = String::from_utf8(scratch.read(name)).unwrap();
    for (old, new) in edits {
        assert_contains(&verilog, &[old]);
        verilog = verilog.replace(old, new);
    }
    scratch.write("mine.v", verilog);
    cosim(scratch, &format!("{circuit} --random --cycles 300000 {more} --verilog mine.v"))
}

#[track_caller]
fn mismatch(outcome: &Outcome) -> Value {
    assert_eq!(outcome.status, Some(1), "{outcome:#?}");
    let report: Value = serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{outcome:#?}"));
    assert_eq!(figures(&report, ["mismatches"]), [1]);
    report["mismatch"].clone()
}

fn every_corner_is_reached(cycles: u64) {
    let scratch = Scratch::new();
    for circuit in [KONA, "--design srrb-4sc --local 256KiB", UNIMEM, DMA] {
        let report = cosim(&scratch, &format!("{circuit} --random --cycles {cycles} --json")).json();
        assert!(figures(&report, ["cycles"])[0] >= cycles && report["mismatches"] == 0);
        let corners = report["corners"].as_object().unwrap();
        assert!(corners.len() >= 6 && corners.values().all(|count| count.as_u64() > Some(10)), "{report:#}");
    }
}

#[test]
fn random_traffic_reaches_every_corner_with_no_mismatch() {
    every_corner_is_reached(1_000_000);
}

#[test]
#[ignore = "a soak test"]
fn so_do_ten_million_cycles() {
    every_corner_is_reached(10_000_000);
}

#[test]
fn other_geometries_agree_too() {
    let scratch = Scratch::new();
    for circuit in [
        "kona --local 4KiB --set far.ways=1 --set far.mshrs=1 --set far.in_flight=1 --set far.translation_ns=0",
        "kona --local 3000KiB --set far.ways=11 --set far.mshrs=64 --set far.in_flight=200 --set far.prefetch=2 --set far.pool=1GiB",
        "unimem --local 99KiB --set far.block=128 --set far.parts=3 --set far.mshrs=5 --set far.prefetch=3 --set far.control_ns=0",
        "unimem-nopromote --local 1MiB --set far.block=4096 --set far.in_flight=7",
        "dma --set dma.base_latency=1 --set dma.bytes_per_cycle=45 --set dma.queue_depth=1",
        "dma",
    ] {
        let report =
            cosim(&scratch, &format!("--design {circuit} --random --seed 7 --cycles 300000 --json")).json();
        assert!(figures(&report, ["accesses"])[0] > 1000, "{report:#}");
    }
}

/// `mem` counts in its decisions, and `cosim` at the RTL's pins.
fn counts_equal_mems(scratch: &Scratch, input: &str, circuit: &str) {
    let ours = cosim(scratch, &format!("{input} {circuit} --back-pressure --json")).json();
    let theirs = scratch.tickscope(&format!("mem {input} {circuit} --json")).json();
    let [accesses, host_hits, misses] =
        figures(&list(&theirs, "results")[0], ["accesses", "host_hits", "misses"]);
    assert_eq!(figures(&ours, ["accesses", "misses"]), [accesses - host_hits, misses]);
    assert!(misses > 0);
}

#[test]
fn the_pins_count_what_mem_counts() {
    let scratch = Scratch::new();
    let input = "--workload ycsb-a,pagerank --footprint 4MiB --accesses 30000 --no-cpu-cache";
    for circuit in [KONA, UNIMEM, "--design srrb-4sc --local 10%"] {
        counts_equal_mems(&scratch, input, circuit);
    }
}

#[test]
fn a_real_programs_trace_goes_through() {
    let trace = Path::new(ROOT).join("../shared/data/memory/lackey-redis.txt.zst");
    if !trace.exists() {
        return eprintln!("skipped: there is no {}", trace.display());
    }
    counts_equal_mems(&Scratch::new(), trace.to_str().unwrap(), UNIMEM);
}

#[test]
fn a_programs_far_traffic_and_its_dmas_go_through() {
    let scratch = Scratch::new();
    // Two pages by DMA and a third by a store and a load; then a transfer that the DMA engine times.
    scratch.bare(
        "li a0, 0x40000000; li a1, 0x10000000000; li a2, 8192; dma a0, a1, a2; dmawait x0
         add a1, a1, a2; sd a2, 0(a1); ld a2, 0(a1)
         li a1, 0x80100000; li a2, 1025; dma a0, a1, a2; dmawait x0",
    );
    let report = cosim(&scratch, &format!("test.elf --far-only {KONA} --json")).json();
    assert_eq!(figures(&report, ["accesses", "misses"]), [130, 3]);
    let outcome = cosim(&scratch, &format!("test.elf {DMA} --json"));
    assert_contains(&outcome.stderr, &["left out 1 far-memory transfer"]);
    assert_eq!(figures(&outcome.json()["counts"], ["transfers", "waits", "bursts"]), [1, 2, 3]);
}

#[test]
fn the_dma_engine_takes_as_long_as_analyze_says() {
    let scratch = Scratch::new();
    let elf = format!("{ROOT}/kernels/prebuilt/all_gather.elf");
    let ours = cosim(&scratch, &format!("{elf} --design dma --json")).json();
    let theirs = scratch.analyze(&elf);
    let dmas = list(&theirs, "dmas");
    let last = dmas.iter().flat_map(|dma| figures(dma, ["wait", "done"])).max().unwrap();
    assert_eq!(figures(&ours, ["accesses", "cycles"]), [dmas.len() as u64, last + 1]);
}

#[test]
fn planted_bugs_are_caught() {
    let scratch = Scratch::new();
    // Each has the signals that may show it first, and whether it corrupts data or transactions too.
    let bugs: [(&str, &str, &str, &[&str], bool); 10] = [
        (
            KONA,
            "collided$d = write && (set == next_set)",
            "collided$d = 0",
            &["dram_line", "dram_valid", "rdma_valid", "rdma_line", "request_ready"],
            true,
        ),
        (
            KONA,
            "touches = is_demand || misses",
            "touches = misses",
            &["dram_line", "dram_valid", "rdma_valid", "request_ready"],
            true,
        ),
        (KONA, "= old_dirty | written", "= written", &["dram_line", "dram_valid", "dram_operation"], true),
        (KONA, "~mshrs_are_full && ~is_fetching &&", "~mshrs_are_full &&", &["rdma_valid"], true),
        (
            KONA,
            "data_for_pool$write_data = request_data",
            "data_for_pool$write_data = request_data ^ (512'd1 << 300)",
            &["rdma_data"],
            true,
        ),
        (
            KONA,
            "filled_data$load = takes_fill",
            "filled_data$load = fill_valid",
            &["response_data", "rdma_data"],
            true,
        ),
        (
            KONA,
            "ends_run = (to_send$q & (next_sent$alone << 32'h1)) == 32'h0",
            "ends_run = 1",
            &["rdma_last"],
            false,
        ),
        (UNIMEM, "active = entry[32'h0]", "active = found", &["command_asks"], true),
        (
            DMA,
            "now$q + base_latency",
            "now$q + base_latency + 1",
            &["link0_valid", "link1_valid", "link2_valid", "link3_valid", "wait_ready"],
            false,
        ),
        (DMA, "needed$write_data = issued$q + 32'h1", "needed$write_data = issued$q", &["wait_ready"], true),
    ];
    for (circuit, old, new, signals, corrupts) in bugs {
        let found = mismatch(&edited(&scratch, circuit, &[(old, new)], "--json"));
        assert!(signals.contains(&found["signal"].as_str().unwrap()), "{new}: {found:#}");
        let loose = edited(&scratch, circuit, &[(old, new)], "--loose");
        assert_eq!(loose.status, Some(corrupts.into()), "{new}: {loose:#?}");
    }
}

#[test]
fn a_mismatch_can_be_repeated_and_seen_in_a_wave() {
    let scratch = Scratch::new();
    let bug = [("dram_tag = tag$q", "dram_tag = tag$q | (dram_address$q == 'h111)")];
    let first = edited(&scratch, KONA, &bug, "");
    assert_eq!(first.status, Some(1));
    assert_contains(
        &first.stdout,
        &["on dram_tag", "expected  0", "actual    1", "The last requests", "misses, into slot"],
    );
    let command = first.stdout.lines().find_map(|line| line.strip_prefix("  tickscope cosim ")).unwrap();
    assert_eq!(cosim(&scratch, command).stdout, first.stdout);

    let cycle =
        mismatch(&cosim(&scratch, &format!("--json --wave last.fst --wave-last 50 {command}")))["cycle"]
            .as_u64()
            .unwrap();
    mismatch(&cosim(&scratch, &format!("--json --wave all.vcd {command}")));
    // GTKWave's own reader.
    let last = scratch.tool("fst2vcd", "last.fst").succeeds().stdout;
    for (wave, first_cycle) in [(last, cycle - 49), (String::from_utf8(scratch.read("all.vcd")).unwrap(), 0)]
    {
        let times: Vec<u64> = wave.lines().filter_map(|line| line.strip_prefix('#')?.parse().ok()).collect();
        assert_eq!((times[0], times[times.len() - 1]), (1000 * first_cycle, 1000 * cycle + 500));
        assert_contains(&wave, &[" dram_tag [15:0]", " is_fetching "]);
    }
}

#[test]
fn a_slower_design_passes_only_when_loose() {
    let scratch = Scratch::new();
    let slower = [("can_fetch = ~mshrs_are_full &&", "can_fetch = response_is_free && ~mshrs_are_full &&")];
    for circuit in [KONA, UNIMEM] {
        mismatch(&edited(&scratch, circuit, &slower, "--json"));
        assert_contains(
            &edited(&scratch, circuit, &slower, "--loose").succeeds().stdout,
            &["transactions and data"],
        );
    }
}

#[test]
fn a_hang_is_stopped_with_what_is_outstanding() {
    let scratch = Scratch::new();
    let hangs = [
        ("mshrs$fill_ends = takes_fill && fill_last;", "mshrs$fill_ends = 0;", "nothing has advanced"),
        (
            "fill_ready = can_fill;",
            "fill_ready = can_fill;\ninteger n = 0;\nalways @(posedge clock) if (fill_valid) while (n != 1) begin n = $random & 2; if (n == 3) $finish; end",
            "looped within the cycle",
        ),
        (
            "fill_ready = can_fill;",
            "fill_ready = can_fill;\nalways @(posedge clock) if (fill_valid) begin $display(\"bye\"); $finish; end",
            "$finish",
        ),
    ];
    for (old, new, cause) in hangs {
        let found = mismatch(&edited(&scratch, KONA, &[(old, new)], "--loose --json"));
        assert_contains(found["actual"].as_str().unwrap(), &[cause]);
        assert_contains(list(&found, "outstanding")[0].as_str().unwrap(), &["since cycle", "misses"]);
    }
}

#[test]
fn bad_verilog_is_named() {
    let scratch = Scratch::new();
    let fails = |edits: &[(&str, &str)], parts: &[&str]| edited(&scratch, KONA, edits, "").fails_with(parts);
    fails(
        &[("fill_ready = can_fill;", "fill_ready = = can_fill;")],
        &["%Error: ", "mine.v:", "syntax error"],
    );
    fails(&[("module ccfpga(", "module other(")], &["%Error: ", "'ccfpga'"]);
    fails(
        &[("rdma_last", "rdma_end"), ("[15:0] response_id", "[7:0] response_id")],
        &["rdma_last is missing; it is an output of 1 bit", "response_id has 8 bits; it must have 16"],
    );
    cosim(&scratch, &format!("{KONA} --random --verilog absent.v")).fails_with(&["absent.v", "No such file"]);
    cosim(&scratch, &format!("{KONA} --random --wave a.txt")).fails_with(&["a.txt", ".fst or .vcd"]);
    cosim(&scratch, "--design kona --random --local 8GiB").fails_with(&["at most 4 GiB"]);
    cosim(&scratch, "--design dma --random --set dma.bytes_per_cycle=0.5")
        .fails_with(&["dma.bytes_per_cycle"]);
    for usage in ["--design direct --random", "--design kona", "--design kona --random --local 10%"] {
        assert_eq!(cosim(&scratch, usage).status, Some(2), "{usage}");
    }
}

#[test]
fn verilog_as_people_save_it_runs() {
    let scratch = Scratch::new();
    cosim(&scratch, &format!("{DMA} --emit .")).succeeds();
    let verilog = String::from_utf8(scratch.read("dma_engine.v")).unwrap().replace('\n', "\r\n");
    scratch.write("marked.v", format!("\u{feff}{verilog}"));
    scratch.write(
        "wide.v",
        format!("\u{feff}{verilog}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    std::fs::create_dir(scratch.path("sub")).unwrap();
    scratch.write("sub/top.sv", b"// caf\xe9\n`include \"body.vh\"\n");
    scratch.write("sub/body.vh", verilog.replace("module dma_engine(", "module mine("));
    for file in ["marked.v", "wide.v", "sub/top.sv --top mine"] {
        cosim(&scratch, &format!("{DMA} --random --cycles 9000 --verilog {file}")).succeeds();
    }
    // A change in an included file must not be hidden by the cache.
    scratch.write(
        "sub/body.vh",
        verilog.replace("module dma_engine(", "module mine(").replace("< depth", "<= depth"),
    );
    mismatch(&cosim(&scratch, &format!("{DMA} --random --json --top mine --verilog sub/top.sv")));
    let other_sizes = cosim(&scratch, "--design dma --random --verilog marked.v");
    assert_contains(&other_sizes.stderr, &["marked.v says that it was built for", "40 cycles"]);
}

/// Debian's Verilator is older than 5.050, so a copy of its runtime is made to need lz4 as that version's does.
#[test]
fn a_verilator_that_needs_lz4_gets_it_and_no_broken_library_is_kept() {
    let scratch = Scratch::new();
    let root = scratch.tool("verilator", "--getenv VERILATOR_ROOT").succeeds().stdout;
    scratch.tool("cp", &format!("-rL {}/include include", root.trim())).succeeds();
    let append = |name: &str, text: &str| scratch.write(name, [scratch.read(name), text.into()].concat());
    append("include/verilated.mk", "LDLIBS += -llz4 -lz\n");
    append(
        "include/verilated_fst_c.cpp",
        "extern \"C\" unsigned LZ4F_getVersion();\nunsigned lz4_version = LZ4F_getVersion();\n",
    );
    let script = |name: &str, text: &str| {
        scratch.write(name, format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(scratch.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    };
    let here = scratch.path("").display().to_string();
    script(
        "verilator",
        &format!("[ \"$1\" = --getenv ] && exec echo {here}\nPATH=${{PATH#*:}} exec verilator \"$@\""),
    );
    // It links as a machine without lz4 would, or else in silence without it.
    script(
        "compiler",
        "for word; do shift; [ \"$word\" = -llz4 ] && word=$LZ4; set -- \"$@\" \"$word\"; done
        [ \"$LZ4\" = absent ] && [ \"$1\" = -shared ] && echo 'ld: cannot find -llz4: No such file' >&2 && exit 1
        exec c++ \"$@\"",
    );
    let with_lz4 = |flag: &str| {
        let mut command =
            scratch.command(TICKSCOPE, &format!("cosim {DMA} --random --cycles 500 --wave a.fst"));
        command.env("PATH", format!("{here}:{}", std::env::var("PATH").unwrap()));
        Outcome::of(
            command.env("TICKSCOPE_CACHE", &here).env("CXX", scratch.path("compiler")).env("LZ4", flag),
        )
    };
    let libraries = || scratch.tool("find", "rtl -name *.so").succeeds().stdout;

    with_lz4("absent").fails_with(&["FST waves need lz4", "liblz4-dev"]);
    let unlinked = with_lz4("-lm");
    unlinked.fails_with(&["LZ4F_getVersion"]);
    assert_eq!((unlinked.stderr.contains("zlib"), libraries().as_str()), (false, ""));
    with_lz4("-llz4").succeeds();

    scratch.write(libraries().trim(), "damaged");
    with_lz4("-llz4").fails_with(&["does not start"]);
    assert_eq!(libraries(), "");
}

#[test]
fn without_verilator_it_says_what_to_install() {
    let scratch = Scratch::new();
    let without =
        |arguments| Outcome::of(scratch.command(TICKSCOPE, arguments).env("PATH", scratch.path("")));
    without("cosim --design kona --random")
        .fails_with(&["`verilator` is not installed", "apt-get install verilator"]);
    without("cosim --design kona --emit rtl").succeeds();
}

#[test]
fn the_verilog_is_free_of_lint_and_its_ports_are_documented() {
    let scratch = Scratch::new();
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/rtl-ports.md")).unwrap();
    for (circuit, top) in [(KONA, "ccfpga"), (UNIMEM, "ccfpga"), (DMA, "dma_engine")] {
        cosim(&scratch, &format!("{circuit} --emit .")).succeeds();
        scratch.tool("verilator", &format!("--lint-only {top}.v")).succeeds();
        let verilog = String::from_utf8(scratch.read(&format!("{top}.v"))).unwrap();
        let ports = verilog.split_once(&format!("module {top}(")).unwrap().1.split_once(')').unwrap().0;
        for port in ports.split(',') {
            assert_contains(&manual, &[&format!("`{}`", port.replace(['0', '1', '2', '3'], "N"))]);
        }
    }
}

#[test]
fn yosys_puts_the_tags_and_the_table_in_block_ram() {
    let scratch = Scratch::new();
    cosim(&scratch, "--design kona --local 16MiB --emit .").succeeds();
    // The rest of the flow takes minutes, and `scripts/synthesize` runs it.
    let script = "read_verilog ccfpga.v\nsynth_xilinx -family xcup -top ccfpga -flatten -run :map_ffram\n\
        select -assert-min 4 t:RAMB* c:*tags*blocks* %i\nselect -assert-min 4 t:RAMB* c:*tags*dirty* %i\n\
        select -assert-min 8 t:RAMB* c:*table*keys* %i\nselect -assert-none t:$dlatch\n";
    scratch.write("check.ys", script);
    scratch.tool("yosys", "-q check.ys").succeeds();
}
