//! Each kind of bad input gets a message that says what and where.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Scratch, TICKSCOPE, Toolchain, program};

#[test]
fn a_file_that_is_no_program_of_ours_is_named_as_what_it_is() {
    let scratch = Scratch::new();
    scratch.write("main.c", "int main(void) { return 0; }");
    scratch.write("empty", "");
    scratch
        .tool("clang-19", "--target=riscv32 -nostdlib -fuse-ld=lld -Wl,-emain main.c -o narrow")
        .succeeds();
    scratch
        .tool("clang-19", "--target=aarch64-linux-gnu -nostdlib -fuse-ld=lld -Wl,-emain main.c -o foreign")
        .succeeds();
    for flags in ["-o dynamic", "-c -o object", "-static -o whole"] {
        scratch.tool("riscv64-linux-gnu-gcc", &format!("main.c {flags}")).succeeds();
    }
    scratch.write("cut", &scratch.read("whole")[..5000]);
    for (name, cause) in [
        ("main.c", "not an ELF"),
        ("empty", "it is empty"),
        ("narrow", "32-bit"),
        ("foreign", "AArch64"),
        ("dynamic", "dynamically linked"),
        ("object", "not a linked program"),
        ("cut", "truncated"),
        ("absent", "No such file"),
        (".", "directory"),
    ] {
        for command in ["run", "analyze", "record -o out"] {
            scratch.tickscope(&format!("{command} {name}")).fails_with(&[&format!("{name}: "), cause]);
        }
    }
}

#[test]
fn a_fault_gives_its_cause_pc_function_and_line() {
    let scratch = Scratch::new();
    for (statement, cause) in [
        ("__asm__ volatile(\".insn r 0x7b, 7, 0, x0, x0, x0\")", "illegal instruction 0x0000707b"),
        ("*(volatile int *)0x7000000000 = 1", "cannot write address 0x7000000000"),
        ("(void)*(volatile int *)-4096L", "cannot read address 0xfffffffffffff000"),
        (
            "((void (*)(void))0x123456780000)(); __asm__ volatile(\"nop\")",
            "no code at address 0x123456780000",
        ),
        ("__builtin_trap()", ""),
    ] {
        scratch.write("test.c", format!("__attribute__((noinline)) void broken(void) {{\n{statement};\n}}\nint main(void) {{ broken(); return 0; }}"));
        for toolchain in [Toolchain::GccLinux, Toolchain::ClangBare] {
            scratch.compile(toolchain, "test.c", "");
            for command in ["run", "analyze", "analyze --step --break main"] {
                scratch.tickscope(&format!("{command} test.elf")).fails_with(&[
                    cause,
                    "at pc 0x",
                    "in broken (test.c:2)",
                ]);
            }
        }
    }
}

#[test]
fn a_trap_that_nothing_gets_out_of_stops() {
    let scratch = Scratch::new();
    for (body, message) in [
        ("ecall", "environment call (ecall), with no trap handler"),
        ("li t0, 0x6000; csrc mstatus, t0; fmv.d.x f0, x0", "set mstatus.FS"),
        (
            "la t0, 1f; csrw mtvec, t0; ebreak\n.balign 4\n1: nop; sd t0, 0(x0)",
            "breakpoint trap (ebreak), and the trap handler loops",
        ),
    ] {
        scratch.bare(body);
        scratch.tickscope("run test.elf").fails_with(&[message, "in main (test.S:"]);
    }
}

#[test]
fn a_breakpoint_that_is_unknown_or_never_reached_says_so() {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("user_kernel.c"), "");
    for (window, message) in [
        ("redcue", "did you mean `reduce`"),
        ("user_kernal.c:9", "did you mean `user_kernel.c`"),
        ("user_kernel.c:999", "no code at or after line 999"),
        ("abort", "`abort` was never reached: the program exited with status 0"),
        ("fetch --skip 4", "reached only 4 times"),
        ("fetch --limit 100", "the limit of 100 instructions"),
    ] {
        for mode in ["", "--step"] {
            scratch
                .tickscope(&format!("record test.elf -o out {mode} --break {window}"))
                .fails_with(&[message]);
        }
    }
    assert_eq!(scratch.names(), ["test.elf"]);
}

#[test]
fn a_bad_machine_is_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("chip.toml", "[dma]\nbase_latncy = 3\n");
    scratch.tickscope("demo --machine chip.toml").fails_with(&["chip.toml: line 2", "`dma.base_latency`"]);
    scratch.tickscope("demo --machine absent").fails_with(&["absent", "default, edge"]);
    scratch.tickscope("demo --set mxu.rows=0").fails_with(&["`mxu.rows` must be"]);
    assert_eq!(scratch.tickscope("demo --set mxu.rows").status, Some(2));

    scratch.linux("li a0, 0x40100000; sd a0, 0(a0)");
    scratch.tickscope("record test.elf -o test.trace --set core.vlen=256").succeeds();
    scratch.tickscope("replay test.trace -o test.metrics").succeeds();
    for command in ["replay test.trace", "analyze test.trace", "analyze test.metrics"] {
        scratch
            .tickscope(&format!("{command} --set core.vlen=1024"))
            .fails_with(&["recorded with core.vlen = 256"]);
        scratch
            .tickscope(&format!("{command} --set scratchpad.size=1MiB"))
            .fails_with(&["scratchpad.size is only 1 MiB"]);
        scratch.tickscope(&format!("{command} --set core.vlen=256 --set scratchpad.size=2MiB")).succeeds();
    }
}

#[test]
fn an_interrupt_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::new();
    scratch.c("#include <unistd.h>\nint main(void) { if (write(1, \"\\n\", 1)) for (;;) {} }");
    scratch.write("out.trace", "old");
    let mut process =
        scratch.command(TICKSCOPE, "record test.elf -o out.trace").stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(scratch.names().len(), 4);
    assert!(
        scratch.command("sh", "-c").arg(format!("kill -INT {}", process.id())).status().unwrap().success()
    );
    assert_eq!(process.wait().unwrap().code(), Some(130));
    assert_eq!(
        (scratch.names(), scratch.read("out.trace")),
        (["out.trace", "test.c", "test.elf"].map(String::from).to_vec(), b"old".to_vec())
    );
}
