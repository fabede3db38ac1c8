//! Advice: its savings are right, and it is not given where a hazard forbids it.

use serde_json::Value;

use crate::support::{ROOT, Scratch, Toolchain, assert_contains, figures, list};

/// The cycles outside `main` and the start-up code, which only prepare and check.
fn kernel_cycles(report: &Value) -> u64 {
    let own = list(report, "operators")
        .iter()
        .filter(|operator| operator["name"] != "main" && operator["name"] != "_start");
    own.map(|operator| figures(operator, ["cycles"])[0]).sum()
}

fn of_kind<'a>(report: &'a Value, kind: &str) -> Option<&'a Value> {
    list(report, "advice").iter().find(|advice| advice["kind"] == kind)
}

#[test]
fn each_prediction_is_within_5_percent_of_the_kernel_mended_by_hand() {
    let scratch = Scratch::new();
    let kinds = [
        ("issue_earlier", 0),
        ("issue_together", 0),
        ("double_buffer", 1024),
        ("wait_later", 0),
        ("pin", 4096),
        ("drop_unread", 0),
        ("merge", 0),
    ];
    for (kind, extra) in kinds {
        for toolchain in [Toolchain::ClangBare, Toolchain::GccBare] {
            let [slow, mended] = ["", "-DMENDED"].map(|flags| {
                scratch.compile(toolchain, format!("{ROOT}/kernels/advice/{kind}.c"), flags);
                let report = scratch.analyze("test.elf");
                assert_eq!(
                    (&report["exit_status"], list(&report, "races").len()),
                    (&0.into(), 0),
                    "{kind} {flags}"
                );
                report
            });
            let advice = of_kind(&slow, kind).unwrap_or_else(|| panic!("no {kind} in {:#}", slow["advice"]));
            let predicted = kernel_cycles(&slow) - figures(advice, ["saved_cycles"])[0];
            let measured = kernel_cycles(&mended);
            println!(
                "{kind} {toolchain:?}: {} slow, {predicted} predicted, {measured} mended. {}",
                kernel_cycles(&slow),
                advice["text"]
            );
            assert!(
                predicted.abs_diff(measured) * 20 <= measured,
                "{kind}: {predicted} predicted, {measured} measured"
            );
            assert_eq!((&advice["extra_scratchpad"], &advice["conditional"]), (&extra.into(), &false.into()));
            assert!(advice["source"].as_str().unwrap().starts_with(kind));
        }
    }
}

const PRELUDE: &str = "#define S ((volatile unsigned *)NPU_SCRATCHPAD)
    #define FETCH(word, from) npu_dma((void *)(S + (word)), NPU_HBM + (1 << 28) + (from), 512, 0); npu_dma_wait(0)
    NPU_OPERATOR static unsigned work(unsigned x) { for (int i = 0; i < 200; i++) x = x * 5 + S[i % 64]; return x; }";

fn report_of(body: &str, options: &str) -> Value {
    let scratch = Scratch::new();
    scratch.c(&format!(
        "{PRELUDE}\nint main(void) {{ unsigned x = 1; (void)work;\n{body}\nreturn x == 12345; }}"
    ));
    scratch.analyze(&format!("test.elf {options}"))
}

#[test]
fn what_cannot_be_helped_gets_its_reason_and_no_advice() {
    for (body, options, kind, reason) in [
        (
            "for (unsigned i = 0; i < 50; i++) { FETCH(0, S[0] + i * 4096); }",
            "--break main",
            "dependency",
            "depends on the data",
        ),
        (
            "for (unsigned i = 0; i < 50; i++) { FETCH(0, i * 4096); if (S[0]) break; }",
            "--break main",
            "branch",
            "whether it is issued",
        ),
        (
            "for (int i = 0; i < 50; i++) { x = work(x); FETCH(0, x % 4096 * 4096 + i * 512); }",
            "--break main",
            "dependency",
            "long computation",
        ),
        (
            "for (int i = 0; i < 50; i++) { FETCH(0, i * 4096); x = work(x) + S[1000]; }",
            "--set scratchpad.size=4k",
            "scratchpad",
            "none that large",
        ),
    ] {
        let fill = if kind == "scratchpad" { "for (int i = 1; i < 8; i++) x += S[i * 128];" } else { "" };
        let report = report_of(&format!("{body} {fill}"), options);
        assert_eq!(report["cycles_after_advice"], report["cycles"], "{body}: {:#}", report["advice"]);
        assert_eq!(report["limits"][0]["kind"], kind, "{body}: {:#}", report["limits"]);
        assert_contains(report["limits"][0]["text"].as_str().unwrap(), &[reason]);
    }
}

#[test]
fn a_branch_on_the_data_that_rejoins_does_not_stop_a_prefetch() {
    let body = "for (int i = 0; i < 4096; i++) NPU_HBM[(1 << 28) + i * 16] = i % 3;
        for (int i = 0; i < 16; i++) { FETCH(0, i * 4096); for (int j = 0; j < 128; j++) if (S[j]) x = x * 7 + S[j]; }";
    let report = report_of(body, "");
    assert!(figures(of_kind(&report, "double_buffer").unwrap(), ["saved_cycles"])[0] > 14 * 490);
}

#[test]
fn a_changed_source_is_not_pinned_and_a_part_of_the_program_makes_room_conditional() {
    let report = report_of(
        "for (int i = 0; i < 9; i++) { FETCH(0, 0); x = work(x); NPU_HBM[(1 << 28) + 511] = x; }",
        "",
    );
    assert!(of_kind(&report, "pin").is_none() && of_kind(&report, "double_buffer").is_none());
    let report = report_of(
        "for (int i = 0; i < 9; i++) { FETCH(0, 0); x = work(x); NPU_HBM[(1 << 28) + 512] = x; }",
        "--break main",
    );
    assert_eq!(
        [
            &of_kind(&report, "pin").unwrap()["conditional"],
            &of_kind(&report, "double_buffer").unwrap()["conditional"]
        ],
        [false, true]
    );
}

#[test]
fn results_that_are_sent_get_a_second_buffer() {
    let body = "for (int i = 0; i < 16; i++) { for (int j = 0; j < 256; j++) S[j] = x = x * 5 + j;
        npu_dma(NPU_HBM + (1 << 28) + i * 1024, (void *)S, 1024, 0); npu_dma_wait(0); }";
    let report = report_of(body, "");
    assert_eq!(figures(of_kind(&report, "double_buffer").unwrap(), ["extra_scratchpad"]), [1024]);
    let [before, after] = figures(&report, ["cycles", "cycles_after_advice"]);
    assert!((15 * 495..16 * 501).contains(&(before - after)), "{before} {after}");
}

#[test]
fn a_helper_functions_dmas_are_advised_by_caller() {
    let scratch = Scratch::new();
    scratch.write("test.c", "#include \"npu.h\"
        static void load(int page, int tile) { npu_dma(NPU_SCRATCHPAD + 512 * page, NPU_FAR + 512 * tile, 512, 0); npu_dma_wait(0); }
        int main(void) { volatile uint8_t *bytes = NPU_SCRATCHPAD; int sum = 0;
            for (int tile = 1; tile < 9; tile++) { load(0, tile);
                load(1, 0);
                for (int at = 0; at < 1024; at++) sum += bytes[at]; }
            return sum; }");
    for flags in ["-O0", "-O2"] {
        scratch.compile(Toolchain::GccLinux, "test.c", flags);
        let report = scratch.analyze("test.elf");
        assert_contains(
            of_kind(&report, "pin").unwrap()["text"].as_str().unwrap(),
            &["7 DMAs at test.c:2 (called at test.c:5)"],
        );
        let [before, after] = figures(&report, ["cycles", "cycles_after_advice"]);
        assert!(before - after >= 14 * 640, "{flags}: {:#}", report["advice"]);
    }
}

#[test]
fn the_demos_get_the_papers_advice() {
    let scratch = Scratch::new();
    let gather = scratch.tickscope("demo all-gather --json").json();
    assert_contains(
        gather["advice"][0]["text"].as_str().unwrap(),
        &["in 2 rounds", "3 DMAs at all_gather.c:34", "6 DMAs"],
    );
    let matmul = scratch.tickscope("demo matmul --json").json();
    assert_eq!(
        [&matmul["advice"][0]["kind"], &matmul["advice"][0]["source"]],
        ["double_buffer", "matmul.c:23"]
    );
}
