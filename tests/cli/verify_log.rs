//! `verify --log` against Spike's own logs: as written, reshaped, and with planted differences.

use std::fs::File;

use serde_json::Value;

use crate::random_cases::{self, MEMORY_BYTES};
use crate::support::{Outcome, Scratch, TICKSCOPE, WHOLE_ISA, assert_contains, list};

const VERIFY: &str = "verify test.elf --set core.vlen=128 --log";
const BOOT_LINES: usize = 5;

const MIXED: &str = "la t0, handler; csrw mtvec, t0
la s1, data
li s2, 0x123
sw s2, 0(s1)
sd s2, 8(s1)
lw s3, 0(s1)
li t1, 7; fcvt.d.l f1, t1; fcvt.d.l f2, s2
fdiv.d f3, f2, f1
fdiv.d f4, f1, f2
csrw mscratch, s2
csrr t3, vlenb
vsetivli x0, 4, e32, m1, tu, mu
vid.v v8
vadd.vi v9, v8, 1
vse32.v v9, (s1)
ecall
li a0, 0; ret
.balign 4
handler: csrr t2, mepc; addi t2, t2, 4; csrw mepc, t2; mret
.data
.balign 16
data: .zero 16";

fn spike(scratch: &Scratch, options: &str) -> String {
    let isa = WHOLE_ISA.replace("-march", "--isa");
    let arguments = format!("{isa}_zicntr_zicclsm_zvl128b {options} --log-commits --log=spike.log test.elf");
    scratch.tool("spike", &arguments).succeeds();
    String::from_utf8(scratch.read("spike.log")).unwrap()
}

fn logged(body: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.bare(body);
    let log = spike(&scratch, "");
    (scratch, log)
}

fn verify(scratch: &Scratch, log: impl AsRef<[u8]>, options: &str) -> Outcome {
    scratch.write("edited.log", log);
    scratch.tickscope(&format!("{VERIFY} edited.log {options}"))
}

/// The lines from the entry point to the store that exits with 0.
fn instructions(log: &str) -> usize {
    let exits = |line: &str| line.contains(" mem ") && line.ends_with(" 0x0000000000000001");
    Vec::from_iter(log.lines()).into_iter().rposition(exits).unwrap() + 1 - BOOT_LINES
}

#[track_caller]
fn assert_agrees(verdict: &Value, log: &str) {
    assert_eq!((&verdict["finish"], &verdict["instructions"]), (&"exit".into(), &instructions(log).into()));
}

#[test]
fn random_instructions_agree() {
    let scratch = Scratch::new();
    scratch.bare(&random_cases::program(7, 1500));
    let log = spike(&scratch, &format!("--priv=mu --triggers=0 -m0x80000000:{MEMORY_BYTES}"));
    assert_agrees(&verify(&scratch, &log, &format!("--json --set hbm.size={MEMORY_BYTES}")).json(), &log);
}

#[test]
fn a_test_benchs_variations_read_alike() {
    let (scratch, log) = logged(MIXED);
    let each = |edit: &dyn Fn(&str) -> String| log.lines().map(|line| edit(line) + "\n").collect::<String>();
    let without_memory = each(&|line| line.split(" mem").next().unwrap().to_owned());
    for variant in [
        log.clone(),
        spike(&scratch, "-l"),
        log.replace("core   0: ", ""),
        log.replace("core   0: 3 ", ""),
        log.replace(" x5 ", " x 5").replace(" f1 ", " f 1"),
        format!("\u{feff}{}", log.replace('\n', "\r\n")),
        each(&|line| format!("# 120 ns {line}\nUVM_INFO: 3 packets (0x3)")),
        each(&|line| format!("{line}\ncore   1: 3 0x0000000000001000 (0x00000013)")),
        without_memory.clone(),
        log.replace(" c1_fflags 0x0000000000000001", ""),
    ] {
        assert_agrees(&verify(&scratch, &variant, "--json").json(), &log);
    }
    assert_contains(&verify(&scratch, without_memory, "").stdout, &["Not compared: stores"]);

    scratch.write("piped", &log);
    scratch.tool("gzip", "piped").succeeds();
    let mut piped = scratch.command(TICKSCOPE, &format!("{VERIFY} - --json"));
    assert_agrees(&Outcome::of(piped.stdin(File::open(scratch.path("piped.gz")).unwrap())).json(), &log);
}

#[test]
fn each_kind_of_planted_difference_is_found_on_its_line() {
    let (scratch, log) = logged(MIXED);
    let li = "(0x12300913)";
    for (old, new, what) in [
        (format!(" {li}").as_str(), format!("0 {li}").as_str(), "pc"),
        (li, "(0x12400913)", "instruction"),
        ("3 0x0000000080000000", "0 0x0000000080000000", "privilege mode"),
        ("x18 0x0000000000000123", "x18 0x0000000000000124", "s2 (x18)"),
        ("x18 0x0000000000000123", "x20 0x0000000000000123", "s4 (x20)"),
        (" x18 0x0000000000000123", "", "s2 (x18)"),
        ("f1  0x401c000000000000", "f1  0x401c000000000001", "ft1 (f1)"),
        (" f1  0x401c000000000000", "", "ft1 (f1)"),
        ("fflags 0x0000000000000001", "fflags 0x0000000000000003", "fflags"),
        (" c1_fflags 0x0000000000000001", "", "fflags"),
        ("mscratch 0x0000000000000123", "mscratch 0x0000000000000023", "mscratch"),
        ("0x00000003000000020000000100000000", "0x00000003000000050000000100000000", "v8 from byte 8"),
        (" 0x00000123\n", " 0x00000122\n", "store"),
        (" 0x00000123\n", " 0x0000000000000123\n", "store"),
        (" 0x00000123\n", "0 0x00000123\n", "store"),
        (" 0x00000123\n", "\n", "store"),
        (" 0x00000003 mem", " 0x00000007 mem", "store 3 of 4"),
    ] {
        let place = log.find(old).unwrap_or_else(|| panic!("no `{old}` in the log"));
        let outcome = verify(&scratch, log.replacen(old, new, 1), "--json");
        assert_eq!(outcome.status, Some(1), "{old} to {new}: {outcome:#?}");
        let difference = &serde_json::from_str::<Value>(&outcome.stdout).unwrap()["difference"];
        let line = log[..=place].matches('\n').count() + 1;
        assert_eq!(
            [&difference["what"], &difference["log_line"], &difference["instruction"]],
            [&Value::from(what), &line.into(), &(line - BOOT_LINES).into()],
            "{old} to {new}"
        );
    }
    let report = verify(&scratch, log.replacen("x19 0x0000000000000123", "x19 0xbad", 1), "").stdout;
    assert_contains(&report, &["lw s3, 0(s1)", "test.S:", "0x0000000000000123", "0x0bad", "s2 = 0x123"]);
}

#[test]
fn counters_and_the_hosts_answers_are_taken_from_the_log() {
    let (scratch, log) = logged(
        "rdinstret s2; csrr s3, marchid; csrr s4, mstatus; csrw satp, x0; add s2, s2, s3; add s2, s2, s4
        la t0, tohost; la t2, fromhost
        li t1, 0x0101000000000041; sd t1, 0(t0); 1: ld t1, 0(t0); bnez t1, 1b
        la t1, call; sd t1, 0(t0); 1: ld a0, 0(t2); beqz a0, 1b; ld a0, 0(t1)
        .data\n.balign 64\ncall: .dword 64, 1, text, 2, 0, 0, 0, 0\ntext: .ascii \"hi\"",
    );
    let outcome = verify(&scratch, &log, "--json");
    assert_eq!(outcome.stderr, "Ahi");
    let verdict = outcome.json();
    assert_agrees(&verdict, &log);
    assert_contains(&format!("{:?}", list(&verdict, "notes")), &["instret", "marchid", "0x180", "HTIF"]);
}

/// Narrow stores of a register with high bits, atomics of each kind, and results that come late on Rocket.
const NARROW_AND_LATE: &str = "la s1, data; li s2, 0x1122334455667788; li s3, 3
sb s2, 0(s1); sh s2, 2(s1); sw s2, 4(s1); sd s2, 8(s1)
fmv.d.x f1, s2; fsw f1, 0(s1); fld f2, 8(s1)
ld a4, 8(s1); div a5, s2, s3; li t0, 1; add t1, a4, a5
amoadd.w t2, s2, (s1); amoadd.d x0, s2, (s1)
lr.d t3, (s1); sc.d t4, s2, (s1); sc.d t5, s2, (s1)
.data
.balign 16
data: .zero 16";

/// A line of Spike's log, in parts.
struct Retired<'a> {
    pc: &'a str,
    bits: u32,
    /// Its name and its value.
    register: Option<(&'a str, &'a str)>,
    /// An address, and a value if it stores.
    memory: Vec<&'a str>,
}

fn retired(log: &str) -> impl Iterator<Item = Retired<'_>> {
    log.lines().map(|line| {
        let words: Vec<_> = line.split_whitespace().collect();
        let register = words.windows(2).find(|pair| pair[0].starts_with(['x', 'f']));
        let memory = words.iter().rposition(|&word| word == "mem").map(|last| words[last + 1..].to_vec());
        Retired {
            pc: words[3],
            bits: u32::from_str_radix(&words[4][3..words[4].len() - 1], 16).unwrap(),
            register: register.map(|pair| (pair[0], pair[1])),
            memory: memory.unwrap_or_default(),
        }
    })
}

/// As `rvfi_tracer.sv` prints it. Older versions list no store beside a result, and do not compute an atomic's.
fn as_cva6(log: &str, is_older: bool) -> String {
    const S2: &str = "0x1122334455667788";
    let data = retired(log).find(|step| step.memory.len() == 2).unwrap().memory[0];
    let mut text = String::new();
    for Retired { pc, bits, register, memory } in retired(log) {
        text += &format!("core   0: {pc} ({bits:#010x}) DASM({bits:08x})\n3 {pc} ({bits:#x})");
        if let Some((name, value)) = register {
            text += &format!(" {}{:>2} {value}", &name[..1], &name[1..]);
        }
        let is_atomic = bits & 0x7f == 0x2f;
        text += &match memory[..] {
            _ if is_atomic && is_older && register.is_some() => String::new(),
            [address, value] if is_atomic && !is_older => format!(" mem {address} 0x{:0>16}", &value[2..]),
            _ if is_atomic => format!(" mem {data} {S2}"),
            [address, value] if S2.ends_with(&value[2..]) => format!(" mem {address} {S2}"),
            [address, value] => format!(" mem {address} {value}"),
            [address] => format!(" mem {address}"),
            _ => String::new(),
        };
        text += "\n";
    }
    text
}

/// As `RocketCore.scala` and `FPU.scala` print it, with each late result `delay` instructions after its own.
fn as_rocket(log: &str, delay: usize) -> String {
    let steps: Vec<_> = retired(log).collect();
    let mut lines = vec![String::new(); steps.len() + delay];
    for (index, Retired { pc, bits, register, memory }) in steps.into_iter().enumerate() {
        let mut result = String::new();
        if let Some((name, value)) = register {
            let file = &name[..1];
            let number = name[1..].parse::<u32>().unwrap();
            let is_division = bits & 0xfe00_707f == 0x0200_4033;
            result = format!(" {file}{number:2} {value}");
            if file == "f" || is_division || !memory.is_empty() {
                let tagged =
                    format!("{file}{number:2} p{:2}", if file == "f" { number + 32 } else { number });
                result = format!(" {tagged} 0xXXXXXXXXXXXXXXXX");
                lines[index + delay] += &format!("{tagged} {value}\n");
            }
        }
        lines[index] += &format!("3 0x{} ({bits:#010x}){result}\n", &pc[8..]);
    }
    lines.concat()
}

#[track_caller]
fn difference(scratch: &Scratch, log: &str) -> Value {
    let outcome = verify(scratch, log, "--json");
    assert_eq!(outcome.status, Some(1), "{outcome:#?}");
    serde_json::from_str::<Value>(&outcome.stdout).unwrap()["difference"].take()
}

#[test]
fn cva6_gives_the_whole_register_for_a_narrow_store() {
    let (scratch, log) = logged(NARROW_AND_LATE);
    for is_older in [false, true] {
        let cva6 = as_cva6(&log, is_older);
        assert_agrees(&verify(&scratch, &cva6, "--json").json(), &log);
        assert_contains(&verify(&scratch, &cva6, "").stdout, &["the sizes of stores", "what atomics store"]);
        let wrong_byte = cva6.replacen("000 0x1122334455667788", "000 0x1122334455667789", 1);
        let found = difference(&scratch, &wrong_byte);
        assert_eq!((&found["what"], &found["disassembly"]), (&"store".into(), &"sb s2, 0(s1)".into()));
    }
}

#[test]
fn rocket_gives_a_late_result_on_another_line() {
    let (scratch, log) = logged(NARROW_AND_LATE);
    for delay in [0, 1, 7] {
        let rocket = as_rocket(&log, delay);
        assert_agrees(&verify(&scratch, &rocket, "--json").json(), &log);
        let found = difference(&scratch, &rocket.replace("x14 p14 0x1122", "x14 p14 0x1123"));
        let line = rocket.lines().position(|line| line.contains("x14 p14 0xXX")).unwrap() + 1;
        assert_eq!((&found["what"], &found["log_line"]), (&"a4 (x14)".into(), &line.into()));
    }
    let without_value = as_rocket(&log, 1).replace("x14 p14 0x1122334455667788\n", "");
    assert_contains(
        &verify(&scratch, &without_value, "").succeeds().stdout,
        &["Not compared: 1 late result"],
    );
    let endless = without_value + &"3 0x0080000000 (0x00000013)\n".repeat(70_000);
    verify(&scratch, endless, "")
        .fails_with(&["edited.log: line", "does not come within 65,536 instructions"]);
}

/// Spike drops its reservation every 5,000 instructions.
#[test]
fn a_store_conditional_may_fail() {
    let (scratch, log) = logged(
        "la s1, data; li s2, 3000
        1: lr.d t0, (s1); addi t0, t0, 1; nop; nop; sc.d t1, t0, (s1); bnez t1, 1b; addi s2, s2, -1; nop; bnez s2, 1b
        .data\n.balign 8\ndata: .dword 0",
    );
    assert_agrees(&verify(&scratch, &log, "--json").json(), &log);
    assert_contains(&verify(&scratch, &log, "").stdout, &["store-conditional"]);
}

#[test]
fn a_core_without_vectors_agrees_on_scalar_code() {
    let scratch = Scratch::new();
    scratch.bare("csrr s2, mstatus; csrr s3, misa; add s2, s2, s3");
    scratch.tool("spike", "--isa=rv64gc --log-commits --log=spike.log test.elf").succeeds();
    let log = String::from_utf8(scratch.read("spike.log")).unwrap();
    assert_agrees(&verify(&scratch, &log, "--json").json(), &log);
}

#[test]
fn short_logs_and_bad_logs_say_what_they_are() {
    let (scratch, log) = logged(MIXED);
    let head = |lines| log.split_inclusive('\n').take(lines).collect::<String>();
    let short = verify(&scratch, head(BOOT_LINES + 9), "").succeeds().stdout;
    assert_contains(&short, &["9 instructions", "The log ends before the program does"]);
    assert_contains(&verify(&scratch, &log, "--count 7").succeeds().stdout, &["in 7 instructions"]);
    assert_contains(&verify(&scratch, &log, "--set core.vlen=256").stdout, &["t3 (x28)", "VLEN is 256"]);

    verify(&scratch, "", "").fails_with(&["edited.log: is empty"]);
    verify(&scratch, "hello\n", "").fails_with(&["edited.log: no commit line", "--log-commits"]);
    verify(&scratch, head(BOOT_LINES), "").fails_with(&["never reaches the entry point 0x80000000"]);
    for (line, cause) in [
        ("core   0: 3 0x0000000080000004", "bits in parentheses are missing"),
        ("3 0x80000004 (0x13) x5 0xxxxx", "undefined bits"),
        ("3 0x80000004 (0x13) x32 0x0", "no register has that number"),
        ("3 0x80000004 (0x13) x5", "has no value"),
    ] {
        verify(&scratch, head(6) + line, "").fails_with(&["edited.log: line 7", cause]);
    }
}
