//! Programs as users build them.

use crate::support::{Scratch, Toolchain, assert_contains, figures, list, program};

const TOOLCHAINS: [Toolchain; 4] =
    [Toolchain::GccLinux, Toolchain::ClangLinux, Toolchain::GccBare, Toolchain::ClangBare];

#[test]
fn reports_name_the_users_line_and_function_with_any_compiler() {
    let scratch = Scratch::new();
    for toolchain in TOOLCHAINS {
        for flags in ["-O0", "-O3", "-O2 -gdwarf-4"] {
            scratch.compile(toolchain, program("user_kernel.c"), flags);
            let report = scratch.analyze("test.elf");
            assert_eq!((&report["exit_status"], list(&report, "dmas").len()), (&0.into(), 4));
            for dma in list(&report, "dmas") {
                assert_eq!(
                    [&dma["source"], &dma["operator"]],
                    ["user_kernel.c:9", "fetch"],
                    "{toolchain:?} {flags}"
                );
                assert_eq!(figures(dma, ["id", "bytes", "transfer_stall"]), [5, 1024, 2]);
            }
            assert_contains(
                &scratch.tickscope("analyze test.elf").succeeds().stdout,
                &["user_kernel.c:9", "fetch", "reduce"],
            );
        }
    }
}

#[test]
fn a_stripped_program_takes_the_same_cycles() {
    let scratch = Scratch::new();
    for toolchain in TOOLCHAINS {
        scratch.compile(toolchain, program("user_kernel.c"), "");
        let named = scratch.analyze("test.elf");
        scratch.tool("riscv64-linux-gnu-strip", "test.elf").succeeds();
        let stripped = scratch.analyze("test.elf");
        assert_eq!((&stripped["cycles"], &stripped["exit_status"]), (&named["cycles"], &0.into()));
        assert!(stripped["dmas"][0]["source"].is_null());
        let pc = stripped["dmas"][0]["pc"].as_str().unwrap();
        assert_eq!(list(&scratch.analyze(&format!("test.elf --break {pc} --skip 1")), "dmas").len(), 3);
    }
}

#[test]
fn a_stripped_programs_tohost_may_follow_its_fromhost() {
    let scratch = Scratch::new();
    let code = ".globl _start\n_start: sd x0, fromhost, t0; li t1, 11; sd t1, tohost, t0; 1: j 1b";
    scratch
        .write("test.S", format!("{code}\n.section .tohost, \"aw\"\nfromhost: .dword 0\ntohost: .dword 0"));
    scratch
        .tool("riscv64-unknown-elf-gcc", "-nostdlib -s -Wl,-Ttext=0x80000000,--no-relax test.S -o test.elf")
        .succeeds();
    assert_eq!(scratch.tickscope("run test.elf --limit 1000").status, Some(5));
}

#[test]
fn a_window_starts_at_a_symbol_or_a_line() {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("user_kernel.c"), "");
    for place in ["fetch", "user_kernel.c:9", "programs/user_kernel.c:22"] {
        for mode in ["", "--step"] {
            assert_eq!(
                list(&scratch.analyze(&format!("test.elf --break {place} --skip 3 {mode}")), "dmas").len(),
                1,
                "{place}"
            );
        }
    }
}

#[test]
fn output_and_status_pass_through_and_json_stands_alone() {
    let scratch = Scratch::new();
    scratch.c("#include <stdio.h>\nint main(int count, char **words) { printf(\"%d %s %.2f\\n\", count, words[2], count / 8.0); return 42; }");
    let run = scratch.tickscope("run test.elf --stats -- one two");
    assert_eq!((run.status, run.stdout.as_str()), (Some(42), "3 two 0.38\n"));
    assert_contains(&run.stderr, &["instructions", "MIPS"]);
    let analysis = scratch.tickscope("analyze test.elf --json -- one two");
    assert_contains(&analysis.stderr, &["3 two 0.38", "exited with status 42"]);
    assert_eq!(analysis.json()["exit_status"], 42);
}

#[test]
fn htif_prints_and_exits_however_tohost_is_written() {
    let scratch = Scratch::new();
    let prelude = "la t0, tohost; la t2, fromhost\n.macro drain\n1: ld t1, 0(t0); bnez t1, 1b\n.endm\n";
    for (body, output, status) in [
        ("li t1, 0x0101000000000041; sd t1, 0(t0); drain", "A", 0),
        ("li t1, 0x43; sw t1, 0(t0); li t1, 0x01010000; sw t1, 4(t0); drain", "C", 0),
        ("li t1, 7; sw t1, 0(t0); 1: j 1b", "", 3),
        ("li t1, 2 * 256 + 1; sd t1, 0(t0)", "", 255),
        (
            "la t1, call; sd t1, 0(t0); 1: ld a0, 0(t2); beqz a0, 1b; ld a0, 0(t1); ret\n.data\n.balign 64\ncall: .dword 64, 1, text, 2, 0, 0, 0, 0\ntext: .ascii \"hi\"",
            "hi",
            2,
        ),
    ] {
        scratch.bare(&format!("{prelude}{body}"));
        let run = scratch.tickscope("run test.elf");
        assert_eq!((run.stdout.as_str(), run.status), (output, Some(status)), "{body}");
    }
}
