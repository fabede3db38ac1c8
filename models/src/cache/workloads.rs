//! Synthetic requests after the papers' workloads, seeded.

use std::fmt;

use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text::printable;

use crate::algorithms::random::Random;
use crate::algorithms::zipf::Zipf;

const OBJECT_BYTES: u32 = 4096;
/// cache_ext's mix has one scan in this many queries.
const QUERIES_FOR_A_SCAN: u64 = 2000;
/// A phase is this many times the objects, in requests.
const PHASE: u64 = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Ycsb,
    Scans,
    GetScan,
    TwoPhase,
    Disk,
}

/// A synthetic workload.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Workload(&'static str, Kind);

impl Workload {
    const ALL: [Self; 5] = [
        Self("ycsb", Kind::Ycsb),
        Self("scans", Kind::Scans),
        Self("get-scan", Kind::GetScan),
        Self("two-phase", Kind::TwoPhase),
        Self("disk", Kind::Disk),
    ];

    /// The one with this name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase().replace('_', "-");
        Self::ALL.into_iter().find(|workload| workload.0 == wanted).ok_or_else(|| {
            format!(
                "no workload is called `{}`; there are {}",
                printable(name),
                Self::ALL.map(Self::name).join(", ")
            )
        })
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.0
    }

    /// Its requests for so many `objects`, without end. Their keys are offsets, so that block caches can take them.
    pub fn requests(self, objects: u64, seed: u64) -> impl Iterator<Item = Request> + Send + use<> {
        let objects = objects.max(1);
        let (zipf, mut random, mut scan) = (Zipf::new(objects), Random::new(seed), 0..0);
        let page = |number: u64, op| {
            let mut request = Request::new(number * u64::from(OBJECT_BYTES), OBJECT_BYTES);
            request.op = op;
            request
        };
        (0u64..).map(move |count| match self.1 {
            Kind::Scans => page(count % objects, Op::Scan),
            Kind::TwoPhase if count / PHASE / objects % 2 == 1 => page(count % objects, Op::Read),
            Kind::Ycsb | Kind::TwoPhase => page(zipf.draw(&mut random), Op::Read),
            Kind::GetScan => {
                if scan.is_empty() && random.one_in(QUERIES_FOR_A_SCAN) {
                    let first = random.below(objects);
                    scan = first..first + objects / 100;
                }
                match scan.next() {
                    Some(number) => page(number % objects, Op::Scan),
                    None => page(zipf.draw(&mut random), Op::Read),
                }
            }
            // Each object is an extent in a megabyte of its own, of 4 KiB to 512 KiB by its number.
            Kind::Disk => {
                let extent = zipf.draw(&mut random);
                let mut request = page(extent * 256, if random.one_in(3) { Op::Write } else { Op::Read });
                request.bytes = OBJECT_BYTES << (extent % 8);
                request
            }
        })
    }
}

impl fmt::Debug for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
