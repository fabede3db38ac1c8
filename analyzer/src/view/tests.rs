//! The summaries against plain counting, cycle by cycle.

use std::ops::Range;

use fastrand::Rng;

use super::summaries::{Index, Lows, Spans, StepFunction};
use super::{Curves, Query};

fn range(random: &mut Rng, end: u64) -> Range<u64> {
    let start = random.u64(..end);
    start..random.u64(start + 1..=end)
}

/// Cycles in order, with bursts and long gaps.
fn cycles(random: &mut Rng) -> Vec<u64> {
    let mut cycles = Vec::new();
    let mut cycle = 0;
    for _ in 0..random.usize(..200) {
        cycle += if random.u8(..20) == 0 { random.u64(..400) } else { random.u64(..4) };
        cycles.push(cycle);
    }
    cycles
}

#[test]
fn an_index_finds_what_a_scan_finds() {
    let mut random = Rng::with_seed(1);
    for factor in [1, 1 << 48].repeat(100) {
        let cycles: Vec<_> = cycles(&mut random).into_iter().map(|cycle| cycle * factor).collect();
        let index = Index::new(cycles.clone());
        for cycle in (0..50).map(|_| random.u64(..3000) * factor).chain([0, u64::MAX]) {
            assert_eq!(index.before(cycle), cycles.iter().filter(|&&other| other < cycle).count());
        }
    }
}

#[test]
fn spans_and_step_functions_add_up_over_any_range() {
    let mut random = Rng::with_seed(2);
    for _ in 0..100 {
        let spans: Vec<_> =
            cycles(&mut random).into_iter().map(|start| start..start + random.u64(1..6)).collect();
        let covered: Spans = spans.iter().cloned().collect();
        let spread =
            StepFunction::spread(spans.iter().map(|span| (span.clone(), 3 * (span.end - span.start))));
        for within in (0..20).map(|_| range(&mut random, 2000)) {
            let depths =
                within.clone().map(|cycle| spans.iter().filter(|span| span.contains(&cycle)).count() as u64);
            assert_eq!(covered.within(&within), depths.clone().filter(|&depth| depth > 0).count() as u64);
            assert_eq!(
                spread.before(within.end) - spread.before(within.start),
                3.0 * depths.sum::<u64>() as f64
            );
        }
    }
}

#[test]
fn no_low_is_missed_at_any_level() {
    let mut random = Rng::with_seed(3);
    for count in 1..80 {
        let values: Vec<_> = (0..count).map(|change| (5 * change, random.u64(..1000))).collect();
        let lows = Lows::new(values.iter().copied());
        for within in (0..40).map(|_| range(&mut random, 5 * count + 20)) {
            let min = within.clone().map(|cycle| values[(cycle / 5).min(count - 1) as usize].1).min();
            assert_eq!(Some(lows.least(&within)), min);
        }
    }
}

#[test]
fn queries_read_as_people_type_them() {
    for (text, query) in [
        (" MatMul ", Query::Text("matmul".to_owned())),
        ("identity", Query::Text("identity".to_owned())),
        ("std::sort", Query::Text("std::sort".to_owned())),
        ("Kernel.c:12", Query::Place("kernel.c".to_owned(), 12)),
        (":7", Query::Place(String::new(), 7)),
        ("0X4000_0100", Query::Address(0x4000_0100)),
        ("DMA id 3", Query::DmaId(3)),
        ("#3", Query::DmaId(3)),
    ] {
        assert_eq!(Query::parse(text), Some(query));
    }
    assert_eq!(Query::parse("  "), None);
}

#[test]
fn results_read_from_a_spreadsheets_csv() {
    let json =
        r#"{"schema":1,"results":[{"design":"kona","local_bytes":4096,"amat_ns":164.5,"amplification":2}]}"#;
    let csv = "My results\n\"Design\";local_bytes;AMAT_ns;amplification\n;;;\nkona;4,096E+03;164,5;2\n";
    let json = Curves::parse(json).unwrap();
    let csv = Curves::parse(csv).unwrap();
    assert_eq!(json.point("kona", 4096).map(|point| point.amat_ns), Some(164.5));
    assert_eq!(json.point("kona", 4096), csv.point("kona", 4096));
    let error = Curves::parse("design,local_bytes,amat_ns,amplification\nkona,1,x,2").unwrap_err();
    assert!(error.ends_with("line 2 has no number under amat_ns"), "{error}");
}
