//! What a newcomer meets first: `init`, the help, the completions, the manual pages and the archive.

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains};

fn subcommands(scratch: &Scratch) -> Vec<String> {
    let help = scratch.tickscope("--help").succeeds().stdout;
    let lines =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = lines.map(|line| line.split_whitespace().next().unwrap().to_owned());
    names.filter(|name| name != "help").collect()
}

#[test]
fn init_writes_a_kernel_that_builds_runs_and_gets_advice() {
    let scratch = Scratch::new();
    let init = || Outcome::of(scratch.command(TICKSCOPE, "init").arg("my kernel's"));
    assert_contains(&init().succeeds().stdout, &[r"make -C 'my kernel'\''s' analyze"]);
    let mut make = scratch.command("make", &format!("TICKSCOPE={TICKSCOPE} run analyze -C"));
    assert_contains(
        &Outcome::of(make.arg("my kernel's")).succeeds().stdout,
        &["\nright\n", "1. ", "kernel.c:"],
    );
    scratch.write("my kernel's/kernel.c", "mine");
    init().fails_with(&["kernel.c is already there"]);
    assert_eq!(scratch.read("my kernel's/kernel.c"), b"mine");
}

#[test]
fn every_command_has_examples_a_manual_page_and_completions() {
    let scratch = Scratch::new();
    scratch.tickscope("man -o man").succeeds();
    scratch.write("complete.bash", scratch.tickscope("completions bash").succeeds().stdout);
    let complete = |words: &str| {
        let script = format!(
            "source complete.bash; COMP_WORDS=(tickscope {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _tickscope tickscope \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        Outcome::of(scratch.command("bash", "-c").arg(script)).succeeds().stdout
    };
    assert_eq!(complete("analyze --perf"), "--perfetto\n");
    assert!(subcommands(&scratch).len() > 10);
    for name in subcommands(&scratch) {
        let help = scratch.tickscope(&format!("{name} --help")).succeeds().stdout;
        assert_contains(help.split_once("Examples:").expect(&name).1, &[&format!("tickscope {name}")]);
        assert_contains(
            &String::from_utf8(scratch.read(&format!("man/tickscope-{name}.1"))).unwrap(),
            &[".SH EXAMPLES"],
        );
        assert_contains(&complete(&name[..2]), &[&name]);
    }
}

#[test]
fn the_archive_runs_the_demo_from_an_empty_folder() {
    let scratch = Scratch::new();
    let empty = Scratch::new();
    let mut release = scratch.command(format!("{ROOT}/scripts/release"), ".");
    let archive = Outcome::of(release.env("TICKSCOPE", TICKSCOPE)).succeeds().stdout;
    scratch.tool("tar", &format!("--strip-components=1 -xf {}", archive.trim())).succeeds();
    assert!(scratch.path("share/man/man1/tickscope.1").is_file() && scratch.path("include/npu.h").is_file());
    let demo =
        Outcome::of(empty.command(scratch.path("bin/tickscope"), "demo matmul --machine edge").env_clear());
    assert_contains(&demo.succeeds().stdout, &["advice", "matmul.c:"]);
}
