//! `replay --gdb`, under stock gdb and under bare packets.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::debugger::debug;
use crate::support::{Outcome, Scratch, TICKSCOPE, Toolchain, assert_contains, figures, list, program};

/// A recording of `test.elf`, served on a free port of loopback.
struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start(scratch: &Scratch, window: &str) -> Self {
        scratch.tickscope(&format!("record test.elf -o test.trace {window}")).succeeds();
        let mut command = scratch.command(TICKSCOPE, "replay test.trace --gdb 0");
        let mut process = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_contains(&line, &["127.0.0.1:"]);
        Self { process, address: line.split_whitespace().last().unwrap().to_owned() }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// What gdb prints for `commands`, given `elf` or nothing.
pub fn travel(scratch: &Scratch, window: &str, elf: &str, commands: &[&str]) -> String {
    let mut server = Server::start(scratch, window);
    let mut gdb = scratch.command("timeout", &format!("60 gdb-multiarch -nx -batch {elf}"));
    for command in [format!("target remote {}", server.address).as_str()].iter().chain(commands) {
        gdb.args(["-ex", command]);
    }
    let outcome = Outcome::of(&mut gdb).succeeds();
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
    outcome.stdout + &outcome.stderr
}

#[test]
fn gdb_breaks_and_watches_both_ways_and_changes_nothing() {
    let scratch = Scratch::new();
    for toolchain in [Toolchain::GccLinux, Toolchain::ClangBare] {
        scratch.compile(toolchain, program("user_kernel.c"), "-O1");
        #[rustfmt::skip]
        let text = travel(&scratch, "", "test.elf", &[
            "continue", "break fetch", "reverse-continue", "print tile", "delete",
            "watch total", "reverse-continue", "continue", "delete",
            "watch *(int *)0x400003fc", "reverse-continue", "print $_any_caller_is(\"fetch\", 1)", "delete",
            "set var input[0] = 7", "set $a0 = 1", "print input[0]", "reverse-continue", "print $pc == _start",
        ]);
        #[rustfmt::skip]
        assert_contains(&text, &[
            "No more reverse-execution history", "$1 = 3", "Old value = 2304\nNew value = 1536",
            "Old value = 1536\nNew value = 2304", "Old value = 2\nNew value = <unreadable>", "$2 = 1",
            "Cannot access memory", "Could not write register", "$3 = 2", "$4 = 1",
        ]);
    }
}

#[test]
fn a_trace_alone_steps_back_through_what_the_live_program_held() {
    let scratch = Scratch::new();
    scratch.linux(
        "li a0, 1\nli t0, 5\nvsetivli x0, 4, e32, m1, ta, ma\nvid.v v8\nloop:\n.rept 3\nvadd.vx v8, v8, t0
        li a7, 172\necall\nadd t0, t0, a0\n.endr\nnop",
    );
    let show = r#"printf "at %lx %ld %d\n", $pc, $t0, $v8.w[3]"#;
    let states = |text: &str| text.lines().filter(|line| line.starts_with("at ")).map(String::from).collect();
    let live = debug(&scratch, &[vec!["stepi 4"], ["stepi", show].repeat(12)].concat()).0;
    let commands = [
        vec!["print $t0", "print $v8.w[0]", "print $cycle", "stepi 17"],
        ["reverse-stepi", show].repeat(12),
        vec!["reverse-continue", "print $v8.w[0]", "print $f9.double"],
    ];
    let text = travel(&scratch, "", "", &commands.concat());
    let (mut expected, found): (Vec<_>, Vec<_>) = (states(&live), states(&text));
    expected.reverse();
    assert_eq!((found.len(), found), (12, expected));
    assert_contains(&text, &["$1 = <unavailable>", "$3 = <unavailable>", "$5 = <unavailable>"]);
}

#[test]
fn a_system_call_trips_a_watchpoint_on_its_buffer() {
    let scratch = Scratch::new();
    scratch.write("input", "Z");
    scratch.c("#include <fcntl.h>\n#include <unistd.h>\nvolatile char byte = 'A';
        int main(int, char **v) { int old = byte; return read(open(v[1], 0), (char *)&byte, 1) + byte == old; }");
    let commands =
        ["break main", "continue", "delete", "watch byte", "continue", "continue", "reverse-continue"];
    let text = travel(&scratch, "-- input", "test.elf", &commands);
    assert_contains(&text, &["New value = 90 'Z'", "Old value = 90 'Z'\nNew value = 65 'A'"]);
}

#[test]
fn monitor_agrees_with_the_analysis() {
    let scratch = Scratch::new();
    scratch.linux("li a0, 0x40000000\nli a1, 0x80000000\nli a2, 512\ndma a0, a1, a2\nissued:\ndmawait x0");
    let commands =
        ["continue", "monitor cycle", "monitor dmas", "break *issued", "reverse-continue", "monitor dmas"];
    let text = travel(&scratch, "", "test.elf", &commands);
    let report = scratch.analyze("test.trace");
    let [cycles] = figures(&report, ["cycles"]);
    let [issue, done] = figures(&list(&report, "dmas")[0], ["issue", "done"]);
    assert_contains(
        &text,
        &[&format!("cycle {cycles},"), "0 DMAs in flight", "1 DMA in flight", "512 bytes hbm->scratchpad"],
    );
    assert_contains(&text, &[&format!("issued at cycle {issue} "), &format!("done at {done}")]);
}

#[test]
fn a_continue_is_interrupted_either_way_and_the_ends_are_told() {
    let scratch = Scratch::new();
    scratch.linux("1: j 1b");
    let server = Server::start(&scratch, "--count 1e6");
    let socket = TcpStream::connect(&server.address).unwrap();
    let ask = |body: &str, after: &str| {
        let packet = format!("${body}#{:02x}{after}", body.bytes().fold(0u8, u8::wrapping_add));
        (&socket).write_all(packet.as_bytes()).unwrap();
        let bytes = BufReader::with_capacity(1, &socket).bytes().map(|byte| char::from(byte.unwrap()));
        bytes.skip_while(|&byte| byte != '$').skip(1).take_while(|&byte| byte != '#').collect::<String>()
    };
    // A debugger that tires of waiting sends `-`.
    assert_eq!(ask("Hc-1", "-"), "OK");
    assert_eq!(ask("Hc0", ""), "OK");
    assert_contains(&ask("bs", ""), &["replaylog:begin"]);
    assert_eq!(&ask("c", "\x03")[1..3], "02");
    assert_contains(&ask("c", ""), &["replaylog:end"]);
    assert_contains(&ask("s", ""), &["replaylog:end"]);
    assert_eq!(&ask("bc", "\x03")[1..3], "02");
    assert_contains(&ask("bc", ""), &["replaylog:begin"]);
}
