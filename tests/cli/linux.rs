//! Linux user mode, and machine mode's share of the privileged architecture.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{Scratch, Toolchain, program};

#[test]
fn system_calls_work_and_files_stay_inside_their_limits() {
    for command in ["run", "analyze"] {
        let scratch = Scratch::new();
        scratch.compile(Toolchain::GccLinux, program("linux.c"), "");
        fs::create_dir(scratch.path("box")).unwrap();
        scratch.write("secret", "secret");
        scratch.write("named", "named");
        fs::File::options().write(true).open(scratch.path("named")).unwrap().set_len(20 << 30).unwrap();
        symlink("..", scratch.path("box/up")).unwrap();
        symlink(scratch.path("secret"), scratch.path("box/link")).unwrap();
        scratch.write("box/other", "");

        let outcome = scratch.tickscope(&format!("{command} test.elf --dir box -- named")).succeeds();
        assert!(outcome.stdout.starts_with("right\n"), "{outcome:#?}");
        assert_eq!(outcome.stderr.matches("system call 9999").count(), 1);
        assert_eq!([scratch.read("box/result"), scratch.read("secret")], [&b"AbCd+"[..], b"secret"]);
        assert_eq!(scratch.names(), ["box", "named", "secret", "test.elf"]);
    }
}

#[test]
fn without_a_folder_nothing_is_written() {
    let scratch = Scratch::new();
    scratch.c(
        "#include <stdio.h>\nint main(void) { return fopen(\"out\", \"w\") || fopen(\"test.c\", \"r\"); }",
    );
    assert!(scratch.tickscope("run test.elf").succeeds().stderr.contains("may not open out"));
    assert_eq!(scratch.names(), ["test.c", "test.elf"]);
}

#[test]
fn a_guest_that_touches_too_much_or_aborts_is_stopped() {
    let scratch = Scratch::new();
    scratch.c("int main(void) { for (volatile uint8_t *page = NPU_HBM;; page += 4096) *page = 1; }");
    scratch.tickscope("run test.elf --set guest.memory_limit=8MiB").fails_with(&[
        "out of memory",
        "8 MiB",
        "main (test.c:2)",
    ]);
    scratch.c("#include <stdlib.h>\nint main(void) { abort(); }");
    scratch.tickscope("run test.elf").fails_with(&["SIGABRT"]);
    scratch.c("int main(void) { *(volatile char *)\"constant\" = 0; }");
    scratch.tickscope("run test.elf").fails_with(&["cannot write address"]);
}

#[test]
fn user_mode_traps_to_machine_mode() {
    let scratch = Scratch::new();
    // The status is the cause of the first trap from user mode.
    for (enabled, user_code, cause) in [
        (0, "ecall", 8),
        (0, "csrr a0, mstatus", 2),
        (0, "mret", 2),
        (6, "rdcycle a0", 2),
        (1, "rdcycle a0; wfi; ebreak", 3),
    ] {
        scratch.bare(&format!(
            "la t0, handler; csrw mtvec, t0; csrwi mcounteren, {enabled}; la t0, 1f; csrw mepc, t0; mret
             1: {user_code}; unimp\n.balign 4
             handler: csrr a0, mcause; csrr t0, mstatus; srli t0, t0, 11; andi t0, t0, 3; add a0, a0, t0; ret"
        ));
        assert_eq!(scratch.tickscope("run test.elf").status, Some(cause), "{user_code}");
    }
}

#[test]
fn counters_count_instructions_and_changed_code_runs_after_a_fence() {
    let scratch = Scratch::new();
    scratch.bare("rdinstret t0; li t1, 20; 1: addi t1, t1, -1; bnez t1, 1b; rdcycle a0; sub a0, a0, t0; ret");
    assert_eq!(scratch.tickscope("run test.elf").status, Some(42));
    scratch.bare(
        ".option norvc\nli a0, 0; li t2, 2
         1: addi a0, a0, 1; lw t0, 2f; sw t0, 1b, t1; fence.i; addi t2, t2, -1; bnez t2, 1b; ret\n2: addi a0, a0, 10",
    );
    assert_eq!(scratch.tickscope("run test.elf").status, Some(11));
    assert_eq!(scratch.analyze("test.elf")["exit_status"], 11);
}
