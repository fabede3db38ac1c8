//! The demos.

use tickscope_isa::{Config, HostOptions, Program, Simulator};

use crate::support::{ROOT, Scratch, assert_contains, figures, list};

/// What a program loads, and where its instructions come from. A compiler's version string may differ.
fn essence(path: &std::path::Path) -> (Vec<u8>, tickscope_traces::Code) {
    let program = Program::open(path).unwrap();
    let mut simulator = Simulator::new(&program, &Config::default(), HostOptions::default()).unwrap();
    let mut image = Vec::new();
    for range in program.loaded() {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        simulator.hart_mut().memory_mut().read(range.start, &mut bytes).unwrap();
        image.extend(bytes);
    }
    (image, program.symbols().code(program.loaded().next().unwrap().step_by(2)))
}

#[test]
fn the_embedded_kernels_are_true_to_their_sources_and_pass_their_own_checks() {
    let scratch = Scratch::new();
    scratch.tool(format!("{ROOT}/scripts/build-kernels"), ".").succeeds();
    assert!(!scratch.names().is_empty());
    for name in scratch.names() {
        let prebuilt = essence(format!("{ROOT}/kernels/prebuilt/{name}").as_ref());
        assert!(prebuilt == essence(&scratch.path(&name)), "{name} is stale: run scripts/build-kernels");
        assert!(
            prebuilt.1.files.iter().all(|file| file.path.starts_with("kernels/")),
            "{:?}",
            prebuilt.1.files
        );
        let machine = if name.starts_with("gemmini") { "--machine gemmini" } else { "" };
        scratch.tickscope(&format!("run {name} {machine}")).succeeds();
    }
}

#[test]
fn the_demos_fit_one_screen_and_need_no_file() {
    let scratch = Scratch::new();
    for (name, line) in [("", "all_gather.c:34"), ("matmul", "matmul.c:23")] {
        let text = scratch.tickscope(&format!("demo {name}")).succeeds().stdout;
        assert_contains(&text, &[line, "B base stall", "The core issues instructions in"]);
        assert!(text.lines().count() <= 40 && text.lines().all(|line| line.chars().count() <= 80), "{text}");
        assert!(!text.contains('\x1b'));
    }
    assert!(scratch.names().is_empty());
}

#[test]
fn the_all_gather_set_up_pays_nine_base_latencies() {
    let report = Scratch::new().tickscope("demo --json --set dma.base_latency=300").json();
    for dma in &list(&report, "dmas")[..9] {
        assert_eq!(
            (figures(dma, ["base_stall", "transfer_stall"]), &dma["operator"]),
            ([299, 1], &"load_routes".into())
        );
    }
}
