//! Synthetic requests after the papers' workloads. The same seed always gives the same requests.

use std::fmt;
use std::ops::Range;

use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text::printable;

use crate::algorithms::random::Random;
use crate::algorithms::zipf::Zipf;

const OBJECT_BYTES: u32 = 4096;
/// cache_ext's mix has one scan in this many queries.
const QUERIES_FOR_A_SCAN: u64 = 2000;
/// It takes this many scans to cover all objects.
const SCANS_TO_COVER_ALL: u64 = 100;
/// A phase has this many requests for each object.
const PHASE_REQUESTS_PER_OBJECT: u64 = 10;
/// On the disk, each object is an extent that starts a megabyte of its own.
const PAGES_PER_EXTENT: u64 = 256;
/// An extent has one of this many sizes, by its number: 4 KiB, 8 KiB and so on to 512 KiB.
const EXTENT_SIZES: u64 = 8;
/// One request in this many to the disk is a write.
const REQUESTS_FOR_A_WRITE: u64 = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pattern {
    /// Reads by Zipf's law.
    Ycsb,
    /// All objects in order, again and again.
    Scans,
    /// Reads by Zipf's law, and now and then a scan.
    GetScan,
    /// Phases of reads by Zipf's law and of reads in order, by turns.
    TwoPhase,
    /// Reads and writes of extents by Zipf's law.
    Disk,
}

/// A synthetic workload for a cache. `docs/cache.md` lists them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Workload {
    name: &'static str,
    pattern: Pattern,
}

impl Workload {
    const ALL: [Self; 5] = [
        Self { name: "ycsb", pattern: Pattern::Ycsb },
        Self { name: "scans", pattern: Pattern::Scans },
        Self { name: "get-scan", pattern: Pattern::GetScan },
        Self { name: "two-phase", pattern: Pattern::TwoPhase },
        Self { name: "disk", pattern: Pattern::Disk },
    ];

    /// The workload with this name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase().replace('_', "-");
        Self::ALL.into_iter().find(|workload| workload.name == wanted).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            format!("no workload is called `{}`; there are {names}", printable(name))
        })
    }

    /// The name that `cache --workload` takes.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its requests for so many `objects`, without end. Their keys are offsets, so that block caches can take them.
    pub fn requests(self, objects: u64, seed: u64) -> impl Iterator<Item = Request> + Send + use<> {
        let objects = objects.max(1);
        let mut generator =
            Generator { objects, zipf: Zipf::new(objects), random: Random::new(seed), scan: 0..0 };
        (0u64..).map(move |number| generator.request(self.pattern, number))
    }
}

impl fmt::Debug for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

struct Generator {
    objects: u64,
    zipf: Zipf,
    random: Random,
    /// What is left of the scan that is under way.
    scan: Range<u64>,
}

impl Generator {
    /// The request with this `number`. They must be asked for in order.
    #[inline]
    fn request(&mut self, pattern: Pattern, number: u64) -> Request {
        match pattern {
            Pattern::Ycsb => self.popular_read(),
            Pattern::Scans => page(number % self.objects, Op::Scan),
            Pattern::GetScan => self.read_or_scan(),
            Pattern::TwoPhase => {
                let phase = number / PHASE_REQUESTS_PER_OBJECT / self.objects;
                if phase.is_multiple_of(2) {
                    self.popular_read()
                } else {
                    page(number % self.objects, Op::Read)
                }
            }
            Pattern::Disk => self.extent(),
        }
    }

    #[inline]
    fn popular_read(&mut self) -> Request {
        page(self.zipf.draw(&mut self.random), Op::Read)
    }

    #[inline]
    fn read_or_scan(&mut self) -> Request {
        if self.scan.is_empty() && self.random.one_in(QUERIES_FOR_A_SCAN) {
            let first = self.random.below(self.objects);
            self.scan = first..first + self.objects / SCANS_TO_COVER_ALL;
        }
        match self.scan.next() {
            Some(object) => page(object % self.objects, Op::Scan),
            None => self.popular_read(),
        }
    }

    #[inline]
    fn extent(&mut self) -> Request {
        let extent = self.zipf.draw(&mut self.random);
        let op = if self.random.one_in(REQUESTS_FOR_A_WRITE) { Op::Write } else { Op::Read };
        let mut request = page(extent * PAGES_PER_EXTENT, op);
        request.bytes = OBJECT_BYTES << (extent % EXTENT_SIZES);
        request
    }
}

/// A request for the page with this `number`.
#[inline]
fn page(number: u64, op: Op) -> Request {
    let mut request = Request::new(number * u64::from(OBJECT_BYTES), OBJECT_BYTES);
    request.op = op;
    request
}
