//! The matrix unit's cycles against SCALE-Sim's, which simulates a systolic array cycle by cycle.

use crate::support::{Scratch, figures};

/// m, n and k. Most leave a tile partly empty.
const SHAPES: [[u64; 3]; 6] =
    [[200, 7, 5], [1, 70, 90], [37, 45, 53], [64, 64, 64], [100, 33, 65], [129, 17, 31]];

/// Weight-stationary, with memories that hold every operand and with whatever bandwidth it needs.
fn configuration(rows: u64, cols: u64) -> String {
    format!(
        "[general]\nrun_name = peer
[run_presets]\nInterfaceBandwidth = CALC\nUseRamulatorTrace = False
[architecture_presets]\nArrayHeight = {rows}\nArrayWidth = {cols}\nDataflow = ws
IfmapSramSzkB = 64\nFilterSramSzkB = 64\nOfmapSramSzkB = 64
IfmapOffset = 0\nFilterOffset = 10000000\nOfmapOffset = 20000000
ReadRequestBuffer = 32\nWriteRequestBuffer = 32
[layout]\nIfmapCustomLayout = False\nFilterCustomLayout = False
IfmapSRAMBankBandwidth = 10\nIfmapSRAMBankNum = 10\nIfmapSRAMBankPort = 2
FilterSRAMBankBandwidth = 10\nFilterSRAMBankNum = 10\nFilterSRAMBankPort = 2
[sparsity]\nSparsitySupport = false\n"
    )
}

/// Its cycles for each of [`SHAPES`].
fn scale_sim(rows: u64, cols: u64) -> Vec<u64> {
    let scratch = Scratch::new();
    let layers = SHAPES.map(|[m, n, k]| format!("gemm_{m}_{n}_{k},{m},{n},{k},\n")).concat();
    scratch.write("array.cfg", configuration(rows, cols));
    scratch.write("shapes.csv", format!("Layer,M,N,K,\n{layers}"));
    scratch.write("layout.csv", "Layer,\n");
    let run =
        scratch.tool("python3", "-m scalesim.scale -c array.cfg -t shapes.csv -l layout.csv -i gemm -p .");
    assert_eq!(run.status, Some(0), "{}\nscripts/test installs SCALE-Sim", run.stderr);

    let report = String::from_utf8(scratch.read("peer/COMPUTE_REPORT.csv")).unwrap();
    let table: Vec<Vec<_>> = report.lines().map(|line| line.split(',').map(str::trim).collect()).collect();
    let column = |head: &str| -> Vec<u64> {
        let index = table[0].iter().position(|cell| *cell == head).unwrap();
        table[1..].iter().map(|row| row[index].parse().unwrap()).collect()
    };
    assert_eq!(column("Stall Cycles"), [0; SHAPES.len()]);
    column("Total Cycles")
}

fn compare(rows: u64, cols: u64) {
    let scratch = Scratch::new();
    let products = SHAPES.map(|[m, n, k]| {
        format!(
            "li t0, {m}; csrw 0x800, t0; li t0, {n}; csrw 0x801, t0; li t0, {k}; csrw 0x802, t0
            gemm_{m}_{n}_{k}: mxu 0, 0, a0, a1, a2; mxuwait\n"
        )
    });
    scratch.bare(&format!("li a0, 0x40000000; li a1, 0x40100000; li a2, 0x40200000\n{}", products.concat()));
    let machine = format!("--set mxu.overlap=false --set mxu.rows={rows} --set mxu.cols={cols}");
    for ([m, n, k], theirs) in SHAPES.into_iter().zip(scale_sim(rows, cols)) {
        let report = scratch.analyze(&format!("test.elf --break gemm_{m}_{n}_{k} --count 2 {machine}"));
        let [ours] = figures(&report, ["cycles"]);
        println!("{rows}x{cols} array, m={m} n={n} k={k}: {ours} cycles, and {theirs} in SCALE-Sim");
        assert!(ours.abs_diff(theirs) * 100 <= theirs);
    }
}

#[test]
fn a_square_array_is_within_one_percent() {
    compare(32, 32);
}

#[test]
fn an_oblong_array_is_within_one_percent() {
    compare(24, 8);
}
