//! The `cxl-asic` preset against a measured expander (bytedance/eurosys24-artifacts, Apache-2.0).

use std::path::Path;
use std::sync::LazyLock;

use tickscope_models::Machine;
use tickscope_models::far::{LoadedLatency, loaded_latency};

use crate::support::assert_near;

/// The share of reads, the log's mark, and the measured peak in GB/s. The preset was not fitted to the last.
const MIXES: [(f64, &str, f64); 4] =
    [(1.0, "w0", 48.0), (0.0, "w6", 47.0), (0.5, "w5", 54.0), (2.0 / 3.0, "w2", 54.2)];
/// The share of the measured peak at which the knee is taken to lie.
const KNEE: f64 = 0.9;

static CURVES: LazyLock<[Vec<LoadedLatency>; 4]> = LazyLock::new(|| {
    let machine = Machine::load(Path::new("cxl-asic")).unwrap();
    MIXES.map(|(reads, ..)| loaded_latency(&machine.far, reads).unwrap())
});

fn peak(curve: &[LoadedLatency]) -> f64 {
    curve.iter().map(|point| point.gb_per_s).fold(0.0, f64::max)
}

/// The mean of the absolute relative errors at the measured (GB/s, ns) that lie below the knee.
fn latency_error(curve: &[LoadedLatency], measured: &[(f64, f64)], measured_peak: f64) -> f64 {
    let error = |&(gb_per_s, ns): &(f64, f64)| {
        let [low, high] = curve.array_windows().find(|[_, high]| gb_per_s <= high.gb_per_s).unwrap();
        let share = (gb_per_s - low.gb_per_s) / (high.gb_per_s - low.gb_per_s);
        ((low.latency_ns + share * (high.latency_ns - low.latency_ns)) / ns - 1.0).abs()
    };
    let errors: Vec<_> = measured.iter().filter(|point| point.0 < KNEE * measured_peak).map(error).collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn the_preset_has_the_expanders_idle_latency_and_peaks() {
    for (curve, (_, mark, measured_peak)) in CURVES.iter().zip(MIXES) {
        assert_near(curve[0].latency_ns, 244.0, 0.03, mark);
        assert_near(peak(curve), measured_peak, 0.1, mark);
        assert!(curve.last().unwrap().latency_ns > 2.0 * 244.0, "{mark} does not saturate");
    }
    // The model runs 9% and 18% under the two loaded points, so this mean has little room.
    let error = latency_error(&CURVES[0], &[(0.3, 244.0), (12.0, 288.0), (36.0, 342.0)], 48.0);
    assert!(error < 0.1, "{error}");
}

#[test]
fn the_preset_follows_the_measured_curves() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/cxl-hardware");
    if !folder.is_dir() {
        return println!("skipped: there is no {}", folder.display());
    }
    for (curve, (reads, mark, _)) in CURVES.iter().zip(MIXES) {
        let log = std::fs::read_to_string(folder.join(format!("log_d0_c16_{mark}_r0"))).unwrap();
        let point = |line: &str| {
            let numbers: Vec<f64> = line.split_whitespace().map_while(|word| word.parse().ok()).collect();
            let [_delay, ns, mb_per_s] = numbers[..] else { return None };
            Some((mb_per_s / 1000.0, ns))
        };
        let measured: Vec<_> = log.lines().filter_map(point).collect();
        assert_eq!(measured.len(), 19);
        let measured_peak = measured.iter().map(|point| point.0).fold(0.0, f64::max);
        let error = latency_error(curve, &measured, measured_peak);
        println!(
            "{reads:.2} reads: {:.1} GB/s for {measured_peak:.1}; latency error {:.1}%",
            peak(curve),
            100.0 * error
        );
        assert_near(peak(curve), measured_peak, 0.1, mark);
        assert!(error < 0.1, "{mark}: {error}");
    }
}
