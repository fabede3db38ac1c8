//! `view` in a real window, under Xvfb. `gui/tests` clicks through the rest.

use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains};

/// Runs a shell script on a display of its own, in which `$0` is the command.
fn on_a_display(scratch: &Scratch, script: &str) -> Outcome {
    // With a temporary folder of its own, xvfb-run sometimes fails to remove that.
    let authority = scratch.path("Xauthority");
    let mut command =
        scratch.command("xvfb-run", &format!("-f {} --auto-servernum --server-args", authority.display()));
    Outcome::of(command.args(["-screen 0 2560x1600x24", "timeout", "120", "sh", "-ec", script, TICKSCOPE]))
}

/// Its size, and how many of its pixels have the colour.
fn picture(scratch: &Scratch, name: &str, colour: [u8; 3]) -> ([u32; 2], usize) {
    let mut reader = png::Decoder::new(std::io::Cursor::new(scratch.read(name))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    ([frame.width, frame.height], bytes.chunks(3).filter(|pixel| **pixel == colour).count())
}

#[test]
fn every_kind_of_input_is_drawn_in_a_window() {
    let scratch = Scratch::new();
    let base_stall = [0x23, 0x99, 0x4f];
    let dark = [0x10, 0x13, 0x18];
    let kona = [213, 94, 0];
    std::fs::copy(format!("{ROOT}/kernels/prebuilt/all_gather.elf"), scratch.path("a.elf")).unwrap();
    let script = r#"
        "$0" record a.elf --break all_gather --count 181 -o a.trace
        "$0" replay a.trace -o a.metrics
        "$0" mem --workload ycsb-b --accesses 1e5 --local 10%,50% --json > mem.json
        "$0" view a.elf a.trace --break all_gather --count 181 --theme light --screenshot both.png
        "$0" view a.metrics --theme light --scale 2 --find :36 --screenshot large.png
        "$0" view --demo matmul --advice 1 --theme dark --size 1600x1000 --screenshot dark.png
        "$0" view mem.json --screenshot mem.png
        head -c 300 a.trace > cut.trace
        "$0" view a.trace cut.trace --theme light --screenshot kept.png"#;
    on_a_display(&scratch, script).fails_with(&["cut.trace: truncated"]);
    for (name, size, colour, least) in [
        ("both.png", [1280, 800], base_stall, 60_000),
        ("large.png", [2560, 1600], base_stall, 160_000),
        ("dark.png", [1600, 1000], dark, 300_000),
        ("mem.png", [1280, 800], kona, 20),
        ("kept.png", [1280, 800], base_stall, 40_000),
    ] {
        let (found, pixels) = picture(&scratch, name, colour);
        assert!(found == size && pixels > least, "{name}: {found:?}, with {pixels} such pixels");
    }
}

#[test]
fn with_no_display_it_points_to_the_web_page() {
    let scratch = Scratch::new();
    for display in ["", ":4321"] {
        let mut command = scratch.command(TICKSCOPE, "view --demo matmul");
        let outcome = Outcome::of(command.env("DISPLAY", display).env_remove("WAYLAND_DISPLAY"));
        outcome.fails_with(&["display", "tickscope analyze INPUT --html"]);
    }
    assert_contains(&scratch.tickscope("view --screenshot a.jpg").stderr, &["ends in .png"]);
}
