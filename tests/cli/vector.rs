//! What Spike cannot check of the vector unit: agnostic elements, recording, timing and gdb.

use fastrand::Rng;
use tickscope_isa::{Config, Simd};
use tickscope_recorder::Request;

use crate::debugger::debug;
use crate::random_cases::{self, MEMORY_BYTES};
use crate::recording::assert_replays;
use crate::support::{Outcome, Scratch, TICKSCOPE, assert_contains};
use crate::timing::timed;

#[test]
fn agnostic_elements_are_left_or_filled_with_ones() {
    let scratch = Scratch::new();
    let kept = 0x7777_7777_7777_7777_u64;
    let ones = u64::MAX;
    // v8 and v9 start as bytes of 0x77, v16 as bytes of 1, and the mask is 0b101.
    for (policy, instruction, filled) in [
        ("e16, m1, ta, ma", "vadd.vv v8, v16, v16, v0.t", [0xffff_0202_ffff_0202, ones, kept]),
        ("e16, m1, tu, ma", "vadd.vv v8, v16, v16, v0.t", [0x7777_0202_ffff_0202, kept, kept]),
        ("e16, m2, ta, mu", "vadd.vv v8, v16, v16, v0.t", [0xffff_0202_7777_0202, ones, ones]),
        ("e8, mf4, ta, ma", "vwadd.vv v8, v16, v16", [0xffff_0002_0002_0002, ones, kept]),
        ("e8, m2, tu, mu", "vmsne.vv v8, v16, v16, v0.t", [0xffff_ffff_ffff_fffa, ones, kept]),
        ("e8, m2, ta, ma", "vredsum.vs v8, v16, v16", [0xffff_ffff_ffff_ff04, ones, kept]),
        ("e8, m1, ta, ma", "vslideup.vi v8, v16, 2, v0.t", [0xffff_ffff_ff01_7777, ones, kept]),
        ("e8, m1, ta, ma", "vcompress.vm v8, v16, v0", [0xffff_ffff_ffff_0101, ones, kept]),
        ("e8, m1, ta, ma", "vlseg2e8.v v8, (a1), v0.t", [0xffff_ffff_ff00_ff00, ones, 0xffff_ffff_ff00_ff00]),
        ("e8, m1, ta, ma", "vsetivli x0, 0, e8, m1, ta, ma; vadd.vv v8, v16, v16", [kept, kept, kept]),
    ] {
        scratch.linux(&format!(
            "vsetvli t0, x0, e8, m2, ta, ma; li t0, 0x77; vmv.v.x v8, t0; vmv.v.i v16, 1; vmv.v.i v0, 5; li a1, 0x40000000
             vsetivli x0, 3, {policy}; {instruction}; vs2r.v v8, (a1); li a0, 1; li a2, 24; li a7, 64; ecall"
        ));
        let words = |options| {
            let bytes = scratch
                .command(TICKSCOPE, &format!("run test.elf --set core.vlen=128 {options}"))
                .output()
                .unwrap()
                .stdout;
            bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect::<Vec<_>>()
        };
        assert_eq!(words("--set core.agnostic=ones"), filled, "{policy}: {instruction}");
        assert_eq!(words("")[1], kept);
    }
}

#[test]
fn the_bulk_loops_give_what_the_careful_ones_do() {
    let scratch = Scratch::new();
    scratch.bare(&random_cases::program(7, 6000));
    let run = format!(
        "run test.elf --log-commits --set core.vlen=256 --set core.agnostic=ones --set hbm.size={MEMORY_BYTES}"
    );
    let log = |simd: Simd| {
        Outcome::of(scratch.command(TICKSCOPE, &run).env("TICKSCOPE_SIMD", simd.name())).succeeds().stderr
    };
    assert!(log(Simd::available()[0]) == log(Simd::best()));
}

#[test]
fn windows_of_random_vector_code_replay() {
    let scratch = Scratch::new();
    let mut random = Rng::with_seed(2);
    scratch.bare(&random_cases::program(8, 1500));
    for _ in 0..60 {
        let mut config = Config::default();
        let mut request = Request::default();
        config.vlen = 128 << random.u32(..4);
        config.agnostic_ones = random.bool();
        config.layout.hbm_bytes = MEMORY_BYTES;
        request.breakpoint = Some(format!("case{}", random.usize(..1500)));
        request.count = Some(random.u64(..600));
        assert_replays(&scratch, &config, request);
    }
}

#[test]
fn a_load_that_stops_at_a_hole_and_a_window_that_starts_on_live_vectors_replay() {
    let scratch = Scratch::new();
    scratch.linux(
        "li a0, 0; li a1, 4096; li a2, 3; li a3, 0x22; li a4, -1; li a7, 222; ecall; li t0, 4091; add a0, a0, t0
         vsetivli x0, 20, e8, m1, tu, mu; vid.v v1; vid.v v2
         window: vle8ff.v v1, (a0); csrr t0, vl; addi t0, t0, -5; vadd.vv v3, v1, v2; beqz t0, 1f; unimp; 1:",
    );
    let mut request = Request::default();
    request.breakpoint = Some("window".to_owned());
    assert_replays(&scratch, &Config::default(), request);
}

#[test]
fn vector_instructions_take_their_lanes_and_latencies() {
    // 128 elements of 32 bits are four cycles of the default lanes.
    let before = "vsetvli t0, x0, e32, m4, ta, ma";
    for (window, options, stall, cycles) in [
        ("vadd.vv v4, v8, v8; vadd.vv v12, v8, v8", "", "vector", 3),
        ("vadd.vv v4, v8, v8; vadd.vv v12, v4, v8", "", "vector", 3 + 3),
        ("vadd.vv v4, v8, v8; add t0, t0, t0", "", "vector", 0),
        ("vwadd.vv v16, v8, v8; vadd.vv v4, v8, v8", "--set core.vector_bits_per_cycle=512", "vector", 15),
        ("vfdiv.vv v4, v8, v8; vadd.vv v12, v8, v8", "", "vector", 31),
        ("vredsum.vs v1, v8, v1; vmv.x.s t0, v1", "", "vector", 3 + 3 + 7),
        ("vle32.v v4, (a0); vadd.vv v12, v4, v8", "", "vector", 3 + 3),
        ("vle32.v v4, (a1); vadd.vv v12, v4, v8", "", "vector_memory", 3 + 299),
        ("vlse32.v v4, (a0), t2; vadd.vv v12, v8, v8", "", "vector", 31),
    ] {
        let report = timed(before, window, 2, options);
        assert_eq!(
            (&report["stalls"][stall], &report["cycles"]),
            (&cycles.into(), &(2 + cycles).into()),
            "{window}"
        );
    }
}

#[test]
fn gdb_reads_and_writes_vector_state() {
    let scratch = Scratch::new();
    scratch.linux("vsetivli x0, 5, e32, m1, tu, mu; vid.v v3\nhere: vmv.x.s a0, v3; li a7, 93; ecall");
    let commands = [
        "break here",
        "continue",
        "print $vl",
        "print $vlenb",
        "print $v3.w",
        "set $v3.w[0] = 33",
        "continue",
    ];
    let (text, status) = debug(&scratch, &commands);
    assert_contains(&text, &["$1 = 5", "$2 = 128", "$3 = {0, 1, 2, 3, 4, 0 <repeats 27 times>}"]);
    assert_eq!(status, Some(33));
}
