//! `mem`: its inputs, its figures and its reports.

use std::fs::File;
use std::path::Path;

use serde_json::Value;

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains, figures, list};

const COUNTS: [&str; 4] = ["accesses", "misses", "fetched_bytes", "written_bytes"];
const SMALL: &str = "--footprint 4MiB --accesses 40000 --no-cpu-cache";

fn results(scratch: &Scratch, arguments: &str) -> Vec<Value> {
    list(&scratch.tickscope(&format!("mem --json {arguments}")).json(), "results").to_vec()
}

/// Five pages take turns in one set of four ways, twice, and the first round writes a line of each.
fn five_pages() -> String {
    let round = |kind| (1..=5).map(move |page| format!("{kind} {:#x} 8\n", page << 12));
    round('W').chain(round('R')).collect()
}

#[test]
fn a_worked_example_gives_the_contracts_figures() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    let rows = results(&scratch, "a.txt --no-cpu-cache --design kona,kona-pc,direct --local 16k,1MiB");
    let found: Vec<_> = rows
        .iter()
        .map(|row| {
            (figures(row, COUNTS), row["amat_ns"].as_f64().unwrap(), row["amplification"].as_f64().unwrap())
        })
        .collect();
    let thrashing = [10, 10, 40960];
    let roomy = ([10, 5, 20480, 0], 2164.0, 1.0);
    let direct = ([10, 0, 0, 0], 150.0, 0.0);
    let writing = |bytes| ([thrashing[0], thrashing[1], thrashing[2], bytes], 4164.0, 2.0);
    assert_eq!(found, [writing(5 * 64), roomy, writing(5 * 4096), roomy, direct, direct]);
    assert_eq!(figures(&rows[0], ["local_bytes", "working_set_bytes"]), [16384, 20480]);
}

#[test]
fn standard_input_and_a_share_give_what_a_file_and_a_size_do() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    let mut command = scratch.command(TICKSCOPE, "mem - --json --no-cpu-cache --design kona --local 80%");
    let piped = Outcome::of(command.stdin(File::open(scratch.path("a.txt")).unwrap())).json();
    let from_file = &results(&scratch, "a.txt --no-cpu-cache --design kona --local 16KiB")[0];
    assert_eq!(figures(&piped["results"][0], COUNTS), figures(from_file, COUNTS));
    assert_eq!(piped["results"][0]["local_bytes"], 16384);
}

#[test]
fn the_cpu_caches_absorb_repeats_and_say_so() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages().repeat(200) + "R 0x103c 8\n");
    let outcome = scratch.tickscope("mem a.txt --json --design kona").succeeds();
    assert_contains(&outcome.stderr, &["absorb nearly the whole trace", "--no-cpu-cache"]);
    // The last access straddles into a sixth line.
    assert_eq!(figures(&outcome.json()["results"][0], ["accesses", "misses"]), [6, 5]);
}

#[test]
fn a_warm_up_and_a_limit_choose_the_accesses() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    for fidelity in ["analytic", "cycle"] {
        for local in ["1MiB", "400%"] {
            let options = format!("a.txt --no-cpu-cache --design kona --fidelity {fidelity} --local {local}");
            let row = &results(&scratch, &format!("{options} --warmup 4 --limit 7"))[0];
            assert_eq!(figures(row, ["accesses", "misses"]), [3, 1], "{options}");
        }
    }
    scratch.tickscope("mem a.txt --warmup 10").fails_with(&["after the warm-up"]);
}

#[test]
fn inputs_have_their_own_address_spaces_and_nodes_their_own_ranges() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    let report =
        scratch.tickscope("mem a.txt a.txt --nodes 2 --json --design kona --local 32k --no-cpu-cache").json();
    assert_eq!(figures(&report["results"][0], ["working_set_bytes", "misses"]), [40960, 20]);
    assert_eq!(report["pool"]["peak_online_bytes"], 2 * (128 << 20));
    scratch.tickscope("mem a.txt a.txt --nodes 2 --set far.pool=128MiB").fails_with(&["node 1", "far.pool"]);
}

#[test]
fn an_elf_its_trace_and_its_metrics_give_the_same_accesses() {
    let scratch = Scratch::new();
    scratch.bare(
        "li a0, 0x40000000; li a1, 0x90000000; li a2, 8192; window: dma a0, a1, a2; dmawait x0
         li t0, 100; 1: ld t1, 0(a1); addi a1, a1, 1024; addi t0, t0, -1; bnez t0, 1b",
    );
    scratch.tickscope("record test.elf -o whole.trace").succeeds();
    scratch.tickscope("replay whole.trace -o whole.metrics").succeeds();
    scratch.tickscope("record test.elf --break window --count 403 -o part.trace").succeeds();
    let counts = |input: &str| {
        figures(&results(&scratch, &format!("{input} --design kona --no-cpu-cache"))[0], COUNTS)
    };
    // The DMA reads and writes 128 lines. The loads cover 25 pages, and the scratchpad adds 2.
    assert_eq!(counts("part.trace"), [2 * 128 + 100, 27, 27 * 4096, 0]);
    assert_eq!([counts("whole.trace"), counts("whole.metrics")], [counts("test.elf"); 2]);
    assert_eq!(counts("part.trace --warmup 3")[0], 100);
}

#[test]
fn valgrinds_output_on_a_real_program_feeds_it() {
    let scratch = Scratch::new();
    scratch.tool("valgrind", "--tool=lackey --trace-mem=yes --log-file=true.lackey true").succeeds();
    let text = String::from_utf8(scratch.read("true.lackey")).unwrap();
    let data = text.lines().filter(|line| [" L ", " S ", " M "].iter().any(|kind| line.starts_with(kind)));
    let mut pages: Vec<_> = data
        .flat_map(|line| {
            let (address, size) = line[3..].split_once(',').unwrap();
            let first = u64::from_str_radix(address, 16).unwrap();
            [first >> 12, (first + size.parse::<u64>().unwrap() - 1) >> 12]
        })
        .collect();
    pages.sort_unstable();
    pages.dedup();
    let row = &results(&scratch, "true.lackey --design kona")[0];
    assert_eq!(
        figures(row, ["misses", "working_set_bytes"]),
        [1, 4096].map(|each| each * pages.len() as u64)
    );
}

#[test]
fn every_public_trace_runs_on_every_design_at_both_fidelities() {
    let Ok(folder) = Path::new(ROOT).join("../shared/data/memory").read_dir() else {
        return eprintln!("skipped: ../shared/data/memory is absent");
    };
    for path in folder.map(|entry| entry.unwrap().path()) {
        let [analytic, cycle] = ["analytic", "cycle"].map(|fidelity| {
            let rows =
                results(&Scratch::new(), &format!("{} --local 64k --fidelity {fidelity}", path.display()));
            rows.iter().map(|row| figures(row, COUNTS)).collect::<Vec<_>>()
        });
        assert!(analytic.len() == 6 && analytic[0][1] > 0, "{}", path.display());
        assert_eq!(analytic, cycle, "{}", path.display());
    }
}

#[test]
fn the_reports_rank_the_designs_and_agree() {
    let scratch = Scratch::new();
    let options = format!("--workload kv-uniform {SMALL} --design kona,srrb-4sc --local 10%,1MiB");
    let text = scratch.tickscope(&format!("mem {options} --csv a.csv --html a.html")).succeeds().stdout;
    // The two differ in nothing but Kona's hash table.
    assert_contains(&text, &["kv-uniform (synthetic)", "srrb-4sc wins", "saves 14.0 ns in translation"]);
    assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
    let rows = results(&scratch, &options);
    let csv = String::from_utf8(scratch.read("a.csv")).unwrap();
    let cells: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(cells.len(), 5);
    let amat = cells[0].iter().position(|&head| head == "amat_ns").unwrap();
    for (cells, row) in cells[1..].iter().zip(&rows) {
        assert_eq!(cells[0], row["design"]);
        assert!((cells[amat].parse::<f64>().unwrap() - row["amat_ns"].as_f64().unwrap()).abs() < 1e-9);
    }
    assert_contains(
        &String::from_utf8(scratch.read("a.html")).unwrap(),
        &["<svg", "Amplification", "srrb-4sc wins"],
    );
    assert_ne!(rows, results(&scratch, &format!("{options} --seed 2")));
}

#[test]
fn the_cycle_fidelity_reports_stages_and_queues() {
    let scratch = Scratch::new();
    let options = format!("--workload ycsb-a {SMALL} --local 25% --fidelity cycle");
    assert_contains(
        &scratch.tickscope(&format!("mem {options}")).succeeds().stdout,
        &["ns by stage", "MSHRs"],
    );
    for row in results(&scratch, &options) {
        let stages: f64 = row["stages_ns"].as_object().unwrap().values().map(|ns| ns.as_f64().unwrap()).sum();
        assert!((stages - row["amat_ns"].as_f64().unwrap()).abs() < 1e-6, "{row}");
        assert!(row["queues"]["host"]["max"].as_u64().unwrap() > 1, "{row}");
    }
}

#[test]
fn loaded_latency_rises_to_the_peak() {
    let report =
        Scratch::new().tickscope("mem --machine cxl-asic --loaded-latency --reads 0.67 --json").json();
    let points = list(&report, "points");
    let [idle, peak] = [&points[0], &points[points.len() - 1]]
        .map(|point| ["gb_per_s", "latency_ns"].map(|key| point[key].as_f64().unwrap()));
    // The measured expander: 244 ns when idle, and 54.2 GB/s at two reads to a write.
    assert!((idle[1] / 244.0 - 1.0).abs() < 0.1 && (peak[0] / 54.2 - 1.0).abs() < 0.1, "{idle:?} {peak:?}");
    assert!(peak[1] > 1.5 * idle[1]);
}

#[test]
fn bad_input_names_its_cause_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    scratch.write("bad.txt", five_pages() + "R zebra 8\n");
    scratch.write("<b>.txt", five_pages());
    for (arguments, words) in [
        ("bad.txt", &["bad.txt", "11", "R zebra 8"][..]),
        ("a.txt --design kona --local 15k", &["too small for kona", "16 KiB"]),
        ("a.txt --design kona --local 10%", &["10% of a working set of 20 KiB", "16 KiB"]),
        ("absent.txt", &["absent.txt"]),
        (".", &["directory"]),
    ] {
        scratch.tickscope(&format!("mem {arguments} --html out.html")).fails_with(words);
        assert!(!scratch.path("out.html").exists());
    }
    for arguments in
        ["", "a.txt --design konna", "a.txt --local lots", "- -", "a.txt --csv a.txt", "a.txt --nodes 2"]
    {
        assert_eq!(scratch.tickscope(&format!("mem {arguments}")).status, Some(2), "{arguments}");
    }
    scratch.tickscope("mem <b>.txt --html out.html").succeeds();
    assert!(!String::from_utf8(scratch.read("out.html")).unwrap().contains("<b>.txt"));
}

#[test]
fn a_link_of_64_gigatransfers_has_only_long_flits() {
    let scratch = Scratch::new();
    scratch.write("a.txt", five_pages());
    let with = |flit: &str| {
        let link = format!("--set far.link.gt_per_s=64 --set far.link.lanes=1 {flit}");
        scratch
            .tickscope(&format!("mem a.txt --design direct --no-cpu-cache --fidelity cycle --csv {link}"))
            .succeeds()
    };
    let long = with("--set far.link.flit=256");
    for (flit, warnings) in [("", 0), ("--set far.link.flit=68", 1)] {
        let outcome = with(flit);
        assert_eq!(
            (outcome.stderr.matches("no 68 B flits").count(), &outcome.stdout),
            (warnings, &long.stdout)
        );
    }
}
