//! `record --target` and `verify --target` against stubs with odd habits, and against stubs that fail.

use std::io::Write;
use std::net::TcpListener;
use std::process::Stdio;
use std::thread;
use std::time::Duration;

use crate::mock_stub::{Answer, Mock, pass};
use crate::support::{Outcome, Scratch, TICKSCOPE, Toolchain, assert_contains, program};

const WINDOW: &str = "--break fetch --skip 1 --count 700";

fn kernel() -> Scratch {
    let scratch = Scratch::new();
    scratch.compile(Toolchain::ClangBare, program("user_kernel.c"), "-O1");
    scratch
}

fn record(scratch: &Scratch, mock: &Mock, options: &str) -> Outcome {
    scratch.tickscope(&format!("record test.elf --target {} -o t.trace {options}", mock.address))
}

/// The trace must time as our own recording does, and the program must run on to its end.
#[track_caller]
fn records_like_our_own(scratch: &Scratch, mock: Mock, options: &str) -> (Vec<String>, String) {
    let outcome = record(scratch, &mock, &format!("{WINDOW} {options}")).succeeds();
    assert_eq!(scratch.analyze("t.trace"), scratch.analyze(&format!("test.elf {WINDOW}")));
    let (heard, status) = mock.finish();
    let count = |start| heard.iter().filter(|packet| packet.starts_with(start)).count();
    assert_eq!((count("Z1"), heard.last().unwrap().as_str(), status), (count("z1"), "D", Some(0)));
    (heard, outcome.stderr)
}

#[test]
fn a_noisy_stub_with_small_packets_short_reads_and_only_hardware_breakpoints() {
    let scratch = kernel();
    for mode in ["", "--step"] {
        let answer = |question: &str| match question.split_at(1) {
            ("Z" | "z", rest) if rest.starts_with('0') => Answer::Reply(String::new()),
            (action @ ("Z" | "z"), rest) => Answer::Ask(format!("{action}0{}", &rest[1..])),
            ("m", rest) if u64::from_str_radix(rest.split_once(',').unwrap().1, 16).unwrap() > 32 => {
                Answer::Reply("E22".into())
            }
            _ => pass(question),
        };
        let edit = |question: &str, reply: String| match question.starts_with('m') && reply.len() > 24 {
            true => reply[..24].to_owned(),
            false => reply.replace("PacketSize=010000", "PacketSize=80"),
        };
        let (heard, errors) = records_like_our_own(&scratch, Mock::start(&scratch, true, answer, edit), mode);
        assert!(
            heard.iter().any(|packet| packet.starts_with("Z1")) && errors.starts_with("hi\n"),
            "{errors}"
        );
    }
}

#[test]
fn a_stub_that_cannot_step_or_lacks_vcont_or_breakpoints() {
    let scratch = kernel();
    for (actions, mode) in [("vCont;c;C", ""), ("vCont;c;C", "--step"), ("", "")] {
        let mock = Mock::plain(&scratch, move |question| {
            if question == "vCont?" { Answer::Reply(actions.into()) } else { pass(question) }
        });
        let (heard, _) = records_like_our_own(&scratch, mock, mode);
        assert!(!heard.iter().any(|packet| packet.starts_with("vCont;s")));
    }
    let refuse =
        |question: &str| if question.starts_with('Z') { Answer::Reply("E01".into()) } else { pass(question) };
    record(&scratch, &Mock::plain(&scratch, refuse), WINDOW)
        .fails_with(&["neither a software nor a hardware breakpoint"]);
    record(&scratch, &Mock::plain(&scratch, refuse), "--count 300").succeeds();
}

#[test]
fn a_stub_with_no_description_and_no_single_registers() {
    let scratch = Scratch::new();
    scratch.linux("li t0, 9\n1: sd t0, -8(sp)\naddi t0, t0, -1\nbnez t0, 1b");
    let answer = |question: &str| {
        if question.starts_with('p') { Answer::Reply(String::new()) } else { pass(question) }
    };
    let mock = Mock::start(&scratch, false, answer, |_, reply| reply.replace(";qXfer:features:read+", ""));
    record(&scratch, &mock, "").succeeds();
    assert_eq!(scratch.analyze("t.trace")["instructions"], 1 + 9 * 3 + 3);
}

#[test]
fn stepping_asks_only_for_steps_loads_and_what_is_unknown() {
    let scratch = Scratch::new();
    scratch.linux("li t0, 100\n1: ld t1, 0(sp)\nsd t0, -8(sp)\naddi t0, t0, -1\nbnez t0, 1b");
    let mock = Mock::plain(&scratch, pass);
    record(&scratch, &mock, "--step --count 401").succeeds();
    let asked = mock.finish().0.len();
    assert!((501..525).contains(&asked), "{asked}");
}

#[test]
fn stepping_sees_memory_that_another_core_changes() {
    let scratch = Scratch::new();
    scratch.linux("bseti t0, zero, 31\n1: addi t2, t2, 1\nld t1, 0(t0)\nbeqz t1, 1b");
    let mut steps = 0;
    let mock = Mock::plain(&scratch, move |question| {
        steps += u32::from(question.starts_with("vCont;s"));
        if question.starts_with("vCont;s") && steps == 1 + 4 * 3 {
            Answer::AskAfter("M80000000,1:01")
        } else {
            pass(question)
        }
    });
    record(&scratch, &mock, "--step").succeeds();
    assert_eq!(scratch.analyze("t.trace")["instructions"], 1 + 5 * 3 + 3);
}

#[test]
fn a_target_that_drops_or_falls_silent_leaves_a_shorter_trace() {
    let scratch = kernel();
    for (last, silent) in (30..90).step_by(7).map(|last| (last, false)).chain([(60, true)]) {
        let mut turn = 0;
        let mock = Mock::plain(&scratch, move |question| {
            turn += 1;
            if turn < last {
                pass(question)
            } else if silent {
                Answer::KeepSilent
            } else {
                Answer::Close
            }
        });
        let outcome = record(&scratch, &mock, if silent { "--step --timeout 1" } else { "--step" });
        outcome.fails_with(&[
            if silent { "--timeout allows longer" } else { "closed the connection" },
            "t.trace is a valid trace of its first",
        ]);
        assert!(scratch.analyze("t.trace")["instructions"].as_u64().unwrap() > 0);
    }
    let outcome = record(&scratch, &Mock::plain(&scratch, pass), "--count 1e9").succeeds();
    assert_contains(&outcome.stderr, &["the program ended there"]);
}

#[test]
fn what_is_no_risc_v_stub_is_named() {
    let scratch = kernel();
    let attach =
        |address: &str| scratch.tickscope(&format!("record --target {address} --timeout 0.5 -o t.trace"));
    attach("absent.socket").fails_with(&["absent.socket: ", "nothing listens"]);
    for (greeting, cause) in
        [("SSH-2.0-Mock\r\n", "no gdb stub: it says \"SSH-2.0-Mock\""), ("", "no answer in 0.5 s")]
    {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let peer = thread::spawn(move || {
            listener.accept().inspect(|(stream, _)| _ = (&*stream).write_all(greeting.as_bytes()))
        });
        attach(&address).fails_with(&[&address, cause]);
        peer.join().unwrap().unwrap();
    }
    let mock = Mock::start(&scratch, false, pass, |_, reply| reply.replace("riscv:rv64", "aarch64   "));
    attach(&mock.address).fails_with(&["another architecture (aarch64)"]);
    assert_eq!((mock.finish().1, scratch.path("t.trace").exists()), (Some(0), false));
}

#[test]
fn ctrl_c_keeps_the_trace_and_lets_the_target_go() {
    let scratch = Scratch::new();
    scratch.linux("li t0, 5000000\n1: addi t0, t0, -1\nbnez t0, 1b");
    let mock = Mock::plain(&scratch, pass);
    let mut command =
        scratch.command(TICKSCOPE, &format!("record --target {} --step -o t.trace", mock.address));
    let recorder = command.stderr(Stdio::piped()).spawn().unwrap();
    while mock.heard.lock().unwrap().len() < 100 {
        thread::sleep(Duration::from_millis(5));
    }
    scratch.tool("kill", &format!("-INT {}", recorder.id())).succeeds();
    let outcome = Outcome::from(recorder.wait_with_output().unwrap());
    assert_contains(&outcome.stderr, &["interrupted", "valid trace"]);
    scratch.tickscope("replay t.trace").succeeds();
    assert_eq!((outcome.status, mock.finish().1), (Some(130), Some(0)));
}

#[test]
fn verify_catches_a_planted_register_and_a_planted_byte() {
    let scratch = Scratch::new();
    scratch.c("long *volatile out = (long *)0x80000000;\nint main(void) {\n*out = 0x1234;\nreturn 0; }");
    let verify =
        |mock: Mock| scratch.tickscope(&format!("verify test.elf --target {} --break main", mock.address));
    assert_contains(
        &verify(Mock::plain(&scratch, pass)).succeeds().stdout,
        &["No difference", "exited with status 0"],
    );
    for (kind, what) in [('p', "differs"), ('m', "Memory at 0x80000000 differs")] {
        let plant = move |question: &str, reply: String| {
            if question.starts_with(kind) && reply == "3412000000000000" {
                reply.replace("34", "35")
            } else {
                reply
            }
        };
        let outcome = verify(Mock::start(&scratch, false, pass, plant));
        assert_eq!(outcome.status, Some(1));
        assert_contains(
            &outcome.stdout,
            &[
                what,
                "test.c:4",
                "*out = 0x1234;",
                "0000000000001234",
                "0000000000001235",
                "The steps before it",
            ],
        );
    }
}
