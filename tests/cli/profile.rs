//! `profile`: its totals, and the window that its last line records.

use serde_json::Value;

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains, figures, list};

/// `fetch` moves 512 bytes in every call but the sixth, which moves 512,000. Calls are 700,000 instructions apart.
const ONE_SLOW_CALL: &str = "
    mv s11, ra; li s1, 0
1:  li a2, 512; li t0, 5; bne s1, t0, 2f; li a2, 512000
2:  call fetch; li t0, 350000
3:  addi t0, t0, -1; bnez t0, 3b
    addi s1, s1, 1; li t0, 8; bne s1, t0, 1b
    mv ra, s11; li a0, 0; ret
fetch:
    li a0, 0x40000000; li a1, 0x90000000; dma a0, a1, a2; dmawait x0; ret";
/// The base latency and 1,000 cycles of transfer, less the cycle from issue to wait.
const SLOW_STALL: u64 = 1499;

fn dma_stalls(report: &Value) -> u64 {
    figures(&report["stalls"], ["dma_base", "dma_transfer"]).iter().sum()
}

/// Runs `command` in a shell, and analyzes the trace that it writes.
fn recorded(scratch: &Scratch, command: &str, options: &str) -> Value {
    let script = format!("tickscope() {{ \"$0\" \"$@\"; }}\n{command}");
    Outcome::of(scratch.command("bash", "-c").args([&script, TICKSCOPE])).succeeds();
    scratch.analyze(&format!("worst.trace --suggestions 0 {options}"))
}

fn last_line(outcome: Outcome) -> String {
    outcome.succeeds().stdout.lines().last().unwrap().trim().to_owned()
}

#[test]
fn its_totals_are_those_of_analyze() {
    let scratch = Scratch::new();
    for kernel in ["matmul", "all_gather"] {
        for options in ["", "--warmup 100 --limit 40000 --set dma.base_latency=77"] {
            let arguments = format!("{ROOT}/kernels/prebuilt/{kernel}.elf {options}");
            let profile = scratch.tickscope(&format!("profile --json {arguments}")).json();
            let report = scratch.analyze(&format!("--suggestions 0 {arguments}"));
            for key in ["schema", "exit_status", "instructions", "cycles", "stalls", "operators"] {
                assert_eq!(profile[key], report[key], "{key} of {arguments}");
            }
        }
    }
}

#[test]
fn it_ends_with_the_command_that_records_the_worst_call() {
    let scratch = Scratch::new();
    scratch.bare(ONE_SLOW_CALL);
    for options in ["", "--warmup 1000000"] {
        let command = last_line(scratch.tickscope(&format!("profile test.elf {options}")));
        assert_eq!(command, "tickscope record test.elf --break fetch --skip 5 --count 600000 -o worst.trace");
        assert_eq!(dma_stalls(&recorded(&scratch, &command, "")), SLOW_STALL);
    }
}

#[test]
fn a_stripped_program_gets_an_address() {
    let scratch = Scratch::new();
    scratch.bare(ONE_SLOW_CALL);
    scratch.tool("llvm-strip-19", "test.elf").succeeds();
    let command = last_line(scratch.tickscope("profile test.elf"));
    assert_contains(&command, &["--break 0x", "--skip 5 "]);
    assert_eq!(dma_stalls(&recorded(&scratch, &command, "")), SLOW_STALL);
}

#[test]
fn a_window_far_from_any_entry_starts_at_its_dma() {
    let scratch = Scratch::new();
    scratch.bare(&ONE_SLOW_CALL.replace("call fetch", "call .Lfetch").replace("fetch:", ".Lfetch:"));
    let profile = scratch.tickscope("profile test.elf --json").json();
    assert_eq!(figures(&profile["worst_window"], ["skip", "lost_cycles"]), [5, SLOW_STALL]);
    let report = recorded(&scratch, profile["record_command"].as_str().unwrap(), "");
    assert_eq!((dma_stalls(&report), &report["dmas"][0]["issue"]), (SLOW_STALL, &0.into()));
}

#[test]
fn the_skip_counts_the_hits_of_every_function_of_that_name() {
    let scratch = Scratch::new();
    let calls = ONE_SLOW_CALL.replace("call fetch", "call fetch.constprop.0; call fetch");
    scratch.bare(&format!("{calls}\nfetch.constprop.0: ret"));
    let command = last_line(scratch.tickscope("profile test.elf"));
    assert_contains(&command, &["--break fetch --skip 11 "]);
    assert_eq!(dma_stalls(&recorded(&scratch, &command, "")), SLOW_STALL);
}

#[test]
fn the_command_carries_the_machine_the_folder_and_the_arguments() {
    let scratch = Scratch::new();
    scratch.c(r#"#include <stdio.h>
        #include <string.h>
        NPU_OPERATOR void fetch(void) { npu_dma(NPU_SCRATCHPAD, NPU_SCRATCHPAD + 4096, 512, 0); npu_dma_wait(0); }
        int main(int count, char **words) {
            puts("from the guest");
            if (count == 4 && !strcmp(words[1], "it's $HOME") && !words[2][0] && !strcmp(words[3], "a\n'b")) fetch();
        }"#);
    std::fs::create_dir(scratch.path("my files")).unwrap();
    let mut command =
        scratch.command(TICKSCOPE, "profile test.elf --json --machine edge --set dma.base_latency=9");
    let outcome = Outcome::of(command.args(["--dir", "my files", "--", "it's $HOME", "", "a\n'b"]));
    assert_contains(&outcome.stderr, &["from the guest"]);
    let profile = outcome.json();
    let command = profile["record_command"].as_str().unwrap();
    assert_contains(
        command,
        &["--break fetch", "--machine edge --set dma.base_latency=9 --dir 'my files' -- "],
    );
    let report = recorded(&scratch, command, "--machine edge --set dma.base_latency=9");
    assert_eq!(dma_stalls(&report), profile["worst_window"]["lost_cycles"]);
}

#[test]
fn it_fits_one_screen_and_names_stay_text() {
    let scratch = Scratch::new();
    scratch.bare(ONE_SLOW_CALL);
    let name = format!("<script>\x1b[2J{}", "x".repeat(100));
    let rename = ["--redefine-sym".to_owned(), format!("fetch={name}")];
    Outcome::of(scratch.command("llvm-objcopy-19", "test.elf").args(rename)).succeeds();
    let run =
        |arguments| Outcome::of(scratch.command(TICKSCOPE, arguments).env("CLICOLOR_FORCE", "1")).succeeds();
    for arguments in ["profile test.elf", "diff test.elf test.elf --limit 99", "analyze test.elf --limit 99"]
    {
        let text = run(arguments).stdout;
        assert!(text.contains("<script>") && !text.contains("\x1b[2J"), "{text}");
    }
    let text = scratch.tickscope("profile test.elf").succeeds().stdout;
    let (screen, command) = text.trim_end().rsplit_once('\n').unwrap();
    assert!(screen.lines().count() < 24 && screen.lines().all(|line| line.chars().count() <= 80), "{text}");
    assert_eq!(dma_stalls(&recorded(&scratch, command, "")), SLOW_STALL);
}

#[test]
fn a_fault_is_reported_as_by_run_and_an_empty_run_has_no_window() {
    let scratch = Scratch::new();
    scratch.bare("nops 50; ld t0, 0(x0)");
    scratch.tickscope("profile test.elf").fails_with(&[&scratch.tickscope("run test.elf").stderr]);
    for options in ["--limit 0", "--limit 20 --warmup 99"] {
        let profile = scratch.tickscope(&format!("profile test.elf --json {options}")).json();
        assert_eq!(figures(&profile, ["instructions", "cycles"]), [0, 0]);
        assert!(profile["worst_window"].is_null() && list(&profile, "operators").is_empty());
        assert_contains(
            &last_line(scratch.tickscope(&format!("profile test.elf {options}"))),
            &["no window"],
        );
    }
    let command = last_line(scratch.tickscope("profile test.elf --limit 20"));
    assert_eq!(recorded(&scratch, &command, "")["instructions"], 20);
}

#[test]
fn dmas_that_are_not_waited_for_cost_little_memory_and_still_take_their_time() {
    const DMAS: u64 = 3_000_000;
    let scratch = Scratch::new();
    scratch.bare(&format!(
        "li a0, 0x40000000; li a1, 0x90000000; li a2, 8; li t0, {DMAS}
        1: dma a0, a1, a2; addi t0, t0, -1; bnez t0, 1b; dmawait x0"
    ));
    let arguments = "profile test.elf --json --set dma.bytes_per_cycle=1".split(' ');
    let peak = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)";
    let outcome =
        Outcome::of(scratch.command("python3", "-c").args([peak, TICKSCOPE]).args(arguments)).succeeds();
    assert!(outcome.stderr.trim().parse::<u64>().unwrap() < 80 << 10, "{} KiB", outcome.stderr);
    // The link takes 8 cycles for each DMA and the loop takes 4, the last without its taken branch.
    assert_eq!(dma_stalls(&outcome.json()), 500 + 8 * DMAS - (4 * DMAS - 1));
}
