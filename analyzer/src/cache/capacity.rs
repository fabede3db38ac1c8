//! A cache's size as a user gives it, and the footprint that a percentage refers to.

use std::cell::OnceCell;
use std::str::FromStr;

use rustc_hash::FxHashSet;
use tickscope_models::cache::{Design, Size};
use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text::{parse_size, printable};

/// The largest percentage that is parsed.
const MAX_PERCENT: f64 = 1000.0;
/// A block cache's footprint is counted in blocks of this many bytes.
const FOOTPRINT_BLOCK: u64 = 32 << 10;

/// A cache's size as a user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Capacity {
    /// This size.
    Exactly(Size),
    /// This percentage of the distinct objects, or for a block cache, of the bytes that are touched.
    Percent(f64),
}

impl Capacity {
    /// Whether it is a finite amount above 0.
    pub(super) fn is_valid(self) -> bool {
        match self {
            Self::Exactly(size) => size.amount() > 0,
            Self::Percent(percent) => percent.is_finite() && percent > 0.0,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        if let Some(percent) = text.strip_suffix('%') {
            let percent: f64 = percent.trim().parse().ok()?;
            return (percent <= MAX_PERCENT).then_some(Self::Percent(percent));
        }
        let size = match text.parse::<f64>() {
            Ok(count) if count.fract() == 0.0 => Size::Objects(count as u64),
            _ => Size::Bytes(parse_size(text).ok()?),
        };
        Some(Self::Exactly(size))
    }
}

impl FromStr for Capacity {
    type Err = String;

    /// A bare number counts objects, and one with a unit is bytes.
    fn from_str(text: &str) -> Result<Self, String> {
        match Self::parse(&text.trim().replace('_', "")) {
            Some(capacity) if capacity.is_valid() => Ok(capacity),
            _ => {
                Err(format!("`{}` is no size above 0; write 5000 for objects, 64MiB or 10%", printable(text)))
            }
        }
    }
}

/// How much a trace touches. Each measure is taken once, when a percentage first needs it.
pub(super) struct Footprint<'a> {
    requests: &'a [Request],
    objects: OnceCell<u64>,
    bytes: OnceCell<u64>,
}

impl<'a> Footprint<'a> {
    pub(super) fn of(requests: &'a [Request]) -> Self {
        Self { requests, objects: OnceCell::new(), bytes: OnceCell::new() }
    }

    /// The size that `capacity` comes to for `design`.
    pub(super) fn resolve(&self, capacity: Capacity, design: &Design) -> Size {
        let percent = match capacity {
            Capacity::Exactly(size) => return size,
            Capacity::Percent(percent) => percent,
        };
        let share_of = |whole: u64| (whole as f64 * percent / 100.0).ceil() as u64;
        match design {
            Design::Objects(_) => Size::Objects(share_of(*self.objects.get_or_init(|| self.count_objects()))),
            _ => Size::Bytes(share_of(*self.bytes.get_or_init(|| self.count_bytes()))),
        }
    }

    fn accesses(&self) -> impl Iterator<Item = &Request> {
        self.requests.iter().filter(|request| request.op != Op::Delete)
    }

    fn count_objects(&self) -> u64 {
        let objects: FxHashSet<u64> = self.accesses().map(Request::object).collect();
        objects.len() as u64
    }

    fn count_bytes(&self) -> u64 {
        let mut blocks = FxHashSet::default();
        for request in self.accesses() {
            let start = request.object();
            let end = start.saturating_add(request.bytes.max(1).into());
            blocks.extend(start / FOOTPRINT_BLOCK..end.div_ceil(FOOTPRINT_BLOCK));
        }
        blocks.len() as u64 * FOOTPRINT_BLOCK
    }
}
