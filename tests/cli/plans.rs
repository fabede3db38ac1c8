//! `mem`'s searches, their saved plans, and the hybrid pool's cost.

use serde_json::{Value, json};

use crate::support::{Scratch, Toolchain, assert_contains, list, program};

const SMALL_CACHES: &str = "--set far.l1=4KiB --set far.l2=0 --set far.l3=0";
const EDGES: &str = "--workload edges --footprint 4MiB --accesses 150000 --design mira --local 25%";

fn row(scratch: &Scratch, arguments: &str) -> Value {
    scratch.tickscope(&format!("mem --json {SMALL_CACHES} {arguments}")).json()["results"][0].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn compiled() -> Scratch {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("far_objects.c"), "");
    scratch
}

fn prefetches(row: &Value) -> Vec<(&str, &Value)> {
    let sections = list(&row["planning"]["plan"], "sections").iter();
    sections.map(|it| (it["object"].as_str().unwrap(), &it["section"]["prefetch"])).collect()
}

#[test]
fn mira_names_a_programs_global_and_its_allocation() {
    let row = row(&compiled(), "test.elf --design mira --local 25%");
    let source = std::fs::read_to_string(program("far_objects.c")).unwrap();
    let line = 1 + source.lines().position(|line| line.contains("calloc(")).unwrap();
    let heap = format!("heap at far_objects.c:{line}");
    assert_eq!(prefetches(&row)[..2], [("edges", &json!({"stride": 1})), (&heap, &json!("indirect"))]);
    // The savings are simulated one on top of the other, so they end at the result.
    let saved: f64 = list(&row["planning"], "advice").iter().map(|step| number(&step["saves_ns"])).sum();
    assert!((number(&row["planning"]["unplanned_amat_ns"]) - saved - number(&row["amat_ns"])).abs() < 1e-6);
}

#[test]
fn pushdown_offloads_a_tree_lookup_only_where_that_wins() {
    let scratch = compiled();
    let run = |keys| row(&scratch, &format!("test.elf --design pushdown --local 4KiB {keys} -- tree"));
    let fast = run("--set far.pushdown.slowdown=1");
    let slow = run("--set far.pushdown.slowdown=100");
    assert_eq!(fast["planning"]["plan"]["offload"][0], "lookup");
    assert!(number(&fast["amat_ns"]) < number(&fast["planning"]["unplanned_amat_ns"]));
    assert_eq!(
        (&slow["planning"]["rolled_back"][0]["name"], &slow["offloads"]),
        (&json!("lookup"), &json!(0))
    );
}

#[test]
fn a_saved_plan_gives_the_same_result_and_fits_another_input() {
    let scratch = Scratch::new();
    let searched = row(&scratch, &format!("{EDGES} --save-plan plan.json"));
    assert!(searched["planning"]["passes"].as_u64().unwrap() <= 30);
    let followed = row(&scratch, &format!("{EDGES} --plan plan.json"));
    assert_eq!((&followed["amat_ns"], &followed["planning"]["passes"]), (&searched["amat_ns"], &json!(1)));
    let other = row(&scratch, &format!("{EDGES} --plan plan.json --seed 9 --fidelity cycle"));
    assert!(number(&other["misses"]) < number(&other["accesses"]) / 100.0);

    let unknown = "mem --workload regression --footprint 1MiB --design mira --plan plan.json";
    scratch.tickscope(unknown).fails_with(&["plan.json", "no object `edges`", "`points`"]);
}

#[test]
fn a_plan_of_schema_1_opens_and_a_bad_one_names_its_fault() {
    let scratch = Scratch::new();
    let section =
        |object, fields| format!(r#"{{"object": "{object}", "section": {{"share": 0.5, {fields}}}}}"#);
    let plan = |sections: &[String]| format!(r#"{{"schema": 1, "sections": [{}]}}"#, sections.join(","));
    let whole = r#""line_bytes": 64, "structure": "set-associative", "prefetch": {"stride": -2}, "batch": 4,
        "evicts_passed": true, "selected": 255"#;
    scratch.write("plan.json", format!("\u{feff}{}\r\n", plan(&[section("nodes", whole)])));
    assert_eq!(
        prefetches(&row(&scratch, &format!("{EDGES} --plan plan.json"))),
        [("nodes", &json!({"stride": -2}))]
    );
    for (text, cause) in [
        (plan(&[section("nodes", r#""line_bytes": 100"#)]), "`nodes`: line_bytes must be a power of two"),
        (plan(&[section("nodes", r#""line_bytes": 64, "ways": 2"#)]), "unknown field `ways`"),
        (plan(&[section("nodes", whole), section("nodes", whole)]), "twice"),
        (plan(&[section("nodes", whole), section("edges", whole)]), "leave nothing"),
        (r#"{"schema": 2}"#.to_owned(), "schema is 2"),
        (r#"{"schema": 1, "offload": ["main"]}"#.to_owned(), "no function `main`"),
        ("{\n\"schema\": 1,,".to_owned(), "line 2"),
    ] {
        scratch.write("plan.json", text);
        scratch
            .tickscope(&format!("mem {EDGES} --design pushdown --plan plan.json"))
            .fails_with(&["plan.json", cause]);
    }
}

#[test]
fn a_bare_trace_runs_on_every_design_and_each_says_what_it_lacks() {
    let scratch = Scratch::new();
    let reads = (0..40_000u64)
        .map(|i| format!("R {:#x} 8\nR {:#x} 8\n", (1 << 24) + 64 * i, (1 << 30) + i * i % 251 * 4096));
    scratch.write("a.txt", reads.collect::<String>());
    let arguments = "mem a.txt --design all --local 25% --no-cpu-cache";
    let text =
        scratch.tickscope(arguments).succeeds().stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    let lacks =
        ["no symbols", "without indirect prefetch", "pushdown offloads nothing", "without a partition"];
    assert_contains(&text, &[&lacks[..], &["0x1000000-0x1271000: prefetch it in sequence"]].concat());
    assert_eq!(
        list(&scratch.tickscope(&format!("{arguments} --json")).json()["rankings"][0], "designs").len(),
        11
    );
}

#[test]
fn interleaving_splits_a_load_that_saturates_host_dram() {
    let scratch = Scratch::new();
    let percent = |keys| {
        let row = row(
            &scratch,
            &format!("--workload llm --footprint 4MiB --accesses 30000 --design interleave {keys}"),
        );
        row["planning"]["plan"]["host_percent"].as_u64().unwrap()
    };
    assert_eq!(percent(""), 100);
    // The device carries about 50 GB/s, so two equal memories share the pages about evenly.
    assert!((40..=65).contains(&percent("--set far.in_flight=512 --set far.host_gb_per_s=50")));
}

#[test]
fn aligned_shards_cross_no_socket() {
    let amat = |workload| {
        let keys = "--design interleave --local 100% --set far.interleave.sockets=2";
        let window = "--footprint 1MiB --warmup 16384 --accesses 32768";
        number(&row(&Scratch::new(), &format!("--workload {workload} {window} {keys}"))["amat_ns"])
    };
    assert_eq!(["llm", "llm-aligned"].map(amat), [80.0 + 60.0 / 2.0, 80.0]);
}

#[test]
fn overcommitting_saves_what_the_papers_formula_says() {
    let scratch = Scratch::new();
    scratch.write("a.txt", [0, 1, 2, 3, 4, 5, 2].map(|page| format!("R {:#x} 8\n", page << 12)).concat());
    let row = row(&scratch, "a.txt --overcommit 1.5 --no-cpu-cache");
    assert_eq!((&row["design"], &row["local_bytes"]), (&json!("hybrid"), &json!(16384)));
    // The paper gives 32%. With DRAM for all six pages, page 2 would be pinned.
    let saved = 1.0 - (4.875 / 1.5 + 0.16 / 3.0) / 4.875;
    let slowdown = (84_150.0 - 80.0) / (6.0 * 4150.0 + 80.0);
    assert!((number(&row["cost"]["saved"]) - saved).abs() < 1e-9);
    assert!((number(&row["cost"]["slowdown"]) - slowdown).abs() < 1e-9);
}
