//! Recording from QEMU, and checking it in lockstep. Each recording ends by comparing the model's final
//! registers and memory with QEMU's, and `replay` fails unless it ends in those.

use std::process::{Child, Stdio};

use tickscope_traces::Trace;

use crate::support::{Outcome, ROOT, Scratch, Toolchain, assert_contains, program};

const CPU: &str = "-cpu rv64,v=true,vlen=256,vext_spec=v1.0";

struct Qemu(Option<Child>);

impl Qemu {
    fn start(scratch: &Scratch, program: &str, arguments: &str) -> Self {
        let _ = std::fs::remove_file(scratch.path("stub"));
        let mut command = scratch.command(program, arguments);
        Self(Some(command.stdout(Stdio::piped()).spawn().expect("scripts/test installs QEMU")))
    }

    fn user(scratch: &Scratch, arguments: &str) -> Self {
        Self::start(scratch, "qemu-riscv64", &format!("-g ./stub {arguments}"))
    }

    fn system(scratch: &Scratch, board: &str) -> Self {
        let stub = "-S -chardev socket,path=stub,server=on,wait=off,id=g -gdb chardev:g";
        let arguments =
            format!("-M {board} {CPU} -nographic -nic none -monitor none -bios none -kernel test.elf {stub}");
        Self::start(scratch, "qemu-system-riscv64", &arguments)
    }

    fn finish(mut self) -> Outcome {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

/// Records and replays. Gives the trace and its event stream's report.
#[track_caller]
fn record(scratch: &Scratch, arguments: &str) -> (Trace, serde_json::Value) {
    let outcome = scratch.tickscope(&format!("record --target stub -o t.trace {arguments}")).succeeds();
    assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    scratch.tickscope("replay t.trace -o t.metrics").succeeds();
    (Trace::open(&scratch.path("t.trace")).unwrap(), scratch.analyze("t.metrics"))
}

#[test]
fn a_glibc_window_with_system_calls_is_the_same_stepped_and_run_ahead() {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("calls.c"), "");
    let alone = scratch.tool("qemu-riscv64", "test.elf");
    let [ahead, stepped] = ["", "--step"].map(|mode| {
        let qemu = Qemu::user(&scratch, "-seed 1 test.elf");
        let recorded = record(&scratch, &format!("test.elf --break work --skip 1 --count 16000 {mode}"));
        let after = qemu.finish();
        assert_eq!((after.status, after.stdout.as_str()), (Some(7), alone.stdout.as_str()));
        recorded
    });
    assert_eq!((ahead.0.instructions(), ahead.0.segments.len() > 3), (16000, true));
    assert_eq!((&ahead.0.end, &ahead.1), (&stepped.0.end, &stepped.1));
    assert!(ahead.0.memory_bytes() < 16 << 10, "whole pages were kept: {}", ahead.0.memory_bytes());
}

#[test]
fn a_whole_program_records_without_its_elf_and_a_pie_gets_its_names() {
    let scratch = Scratch::new();
    scratch
        .tool("riscv64-linux-gnu-gcc", &format!("-O2 -g -pie -fpie -o test.elf {}", program("calls.c")))
        .succeeds();
    let qemu = Qemu::user(&scratch, "-L /usr/riscv64-linux-gnu test.elf");
    assert_eq!((record(&scratch, "").0.end.exit_status, qemu.finish().status), (Some(7), Some(7)));

    let qemu = Qemu::user(&scratch, "-L /usr/riscv64-linux-gnu test.elf");
    let (trace, _) = record(&scratch, "test.elf --break work --count 500");
    assert_eq!((trace.code.function(trace.setup.pc), qemu.finish().status), (Some("work"), Some(7)));
}

#[test]
fn the_thread_that_hits_the_breakpoint_is_followed() {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::GccLinux, program("calls.c"), "");
    let qemu = Qemu::user(&scratch, "test.elf thread");
    assert_eq!(record(&scratch, "test.elf --break in_thread --count 3000").0.instructions(), 3000);
    assert_contains(&qemu.finish().stdout, &["round 4", "done"]);
}

#[test]
fn a_vector_kernel_records_and_verifies_in_user_and_system_mode() {
    let scratch = Scratch::new();
    let flags =
        "-march=rv64gcv -fno-math-errno -fno-vectorize -fno-inline -DKERNEL=softmax -DLMUL=2 -DROUNDS=2";
    for toolchain in [Toolchain::ClangLinux, Toolchain::ClangBare] {
        scratch.compile(toolchain, format!("{ROOT}/benches/programs/vector.c"), flags);
        let start = || match toolchain {
            Toolchain::ClangLinux => Qemu::user(&scratch, &format!("{CPU} test.elf")),
            _ => Qemu::system(&scratch, "spike"),
        };
        let qemu = start();
        let (trace, report) = record(&scratch, "test.elf --break softmax --skip 1 --count 3000");
        let own = scratch.analyze("test.elf --break softmax --skip 1 --count 3000 --set core.vlen=256");
        assert_eq!(
            (trace.setup.vlen, &report["cycles"], qemu.finish().status),
            (256, &own["cycles"], Some(0))
        );
        assert!(trace.end.registers.iter().any(|(register, _)| register.is_vector()));

        let _qemu = start();
        let verdict =
            scratch.tickscope("verify test.elf --target stub --break softmax --count 1500 --json").json();
        assert_eq!((&verdict["instructions"], &verdict["finish"]), (&1500.into(), &"count".into()));
    }
    let _qemu = Qemu::system(&scratch, "spike");
    let refused = scratch.tickscope("record --target stub -o t.trace --set core.vlen=512");
    refused.fails_with(&["its VLEN is 256, so core.vlen cannot be 512"]);
}

/// Boot ROM, a counter, a trap, a CSR that the model lacks, and an exit that only closes the socket.
const BARE_METAL: &str = "
    rdcycle t0; csrr t1, misa; add t2, t0, t1
    lla t0, 1f; csrw mtvec, t0; ecall; j 2f
    .balign 4
1:  csrr t0, mepc; addi t0, t0, 4; csrw mepc, t0; mret
2:  li t3, 5; csrw satp, zero; addi a0, t3, -2; ret";

#[test]
fn bare_metal_records_from_reset_to_exit() {
    let scratch = Scratch::new();
    scratch.bare(BARE_METAL);
    let [ahead, stepped] = ["", "--step"].map(|mode| {
        let qemu = Qemu::system(&scratch, "spike");
        let outcome =
            scratch.tickscope(&format!("record test.elf --target stub -o t.trace {mode}")).succeeds();
        assert_contains(&outcome.stderr, &["left out 1 of the target's instructions", "0x180"]);
        let report = scratch.analyze("t.trace");
        assert_eq!((qemu.finish().status, &report["exit_status"]), (Some(3), &3.into()));
        report
    });
    assert_eq!(ahead, stepped);
}

#[test]
fn a_device_is_read_and_written_by_the_target_alone() {
    let scratch = Scratch::new();
    // The `virt` board's 16550 UART, its timer, and the register that ends QEMU.
    scratch.bare(
        "li t0, 0x10000000; li t1, 'a'; li t3, 'f'
        1: lbu t2, 5(t0); andi t2, t2, 0x20; beqz t2, 1b
        sb t1, 0(t0); addi t1, t1, 1; bne t1, t3, 1b
        li t0, 0x200bff8; ld s1, 0(t0); ld s2, 0(t0)
        .rept 40; nop; .endr
        li t0, 0x100000; li t1, 0x5555; sw t1, 0(t0)",
    );
    let qemu = Qemu::system(&scratch, "virt");
    let (trace, _) = record(
        &scratch,
        "test.elf --break main --count 50 --device 0x10000000+256 --device 0x2000000..0x2010000",
    );
    let read_at = |address| {
        trace
            .segments
            .iter()
            .flat_map(|segment| &segment.memory)
            .filter(move |bytes| bytes.address == address)
    };
    assert_eq!((read_at(0x1000_0005).count(), read_at(0x200_bff8).count()), (5, 2));
    assert_eq!(qemu.finish().stdout, "abcde");
}

#[test]
fn verify_finds_a_real_difference() {
    let scratch = Scratch::new();
    scratch.linux("li t0, 3\nvsetvli x0, t0, e32, m1, ta, ma\nvmv.v.i v8, 5");
    let start = || Qemu::user(&scratch, &format!("{CPU},rvv_ta_all_1s=true test.elf"));
    let _qemu = start();
    let outcome = scratch.tickscope("verify test.elf --target stub");
    assert_eq!(outcome.status, Some(1));
    assert_contains(
        &outcome.stdout,
        &[
            "instruction 3",
            "vmv.v.i v8, 5",
            "v8, from byte 8",
            "0x0000000000000005",
            "0xffffffff00000005",
            "t0=0x3",
        ],
    );
    let _qemu = start();
    assert_contains(
        &scratch.tickscope("verify test.elf --target stub --set core.agnostic=ones").succeeds().stdout,
        &["No difference in 6"],
    );
}

#[test]
fn a_fault_keeps_what_came_before_it() {
    let scratch = Scratch::new();
    scratch.linux("nops 20\nld a0, 8(zero)");
    let qemu = Qemu::user(&scratch, "test.elf");
    let outcome = scratch.tickscope("record test.elf --target stub -o t.trace");
    outcome.fails_with(&["cannot read address 0x8", "valid trace of its first 20 instructions"]);
    assert_eq!((&scratch.analyze("t.trace")["instructions"], qemu.finish().status), (&20.into(), None));
}

#[test]
fn a_window_that_ends_deep_in_a_loop_is_checked_after_it() {
    let scratch = Scratch::new();
    scratch.linux("li t0, 100000\n1: addi t0, t0, -1\nadd t1, t1, t0\nbnez t0, 1b");
    let qemu = Qemu::user(&scratch, "test.elf");
    assert_eq!(
        (record(&scratch, "--count 150000").0.instructions(), qemu.finish().status),
        (150_000, Some(0))
    );
}

/// The file stays for good. It holds `BARE_METAL`, recorded from QEMU.
#[test]
fn a_trace_of_version_2_opens_whole() {
    let path = format!("{ROOT}/tests/data/version-2.trace");
    let jumps =
        Trace::open(path.as_ref()).unwrap().segments.iter().filter(|segment| segment.pc.is_some()).count();
    assert_eq!((jumps, &Scratch::new().analyze(&path)["exit_status"]), (1, &3.into()));
}
