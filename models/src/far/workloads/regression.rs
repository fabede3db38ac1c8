//! Linear regression: one pass over the points, with the sums in registers.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::program::{Array, Program};
use crate::far::LINE_BYTES;

pub(super) const WORKLOAD: Workload = Workload {
    name: "regression",
    aliases: &["linear-regression", "streaming", "stream"],
    description: "one streaming pass over an array of points, with no reuse",
    objects: &["points"],
    start: |footprint_bytes, _| {
        // A lone array starts on a page, so it needs no padding.
        let bytes = Array::budget(footprint_bytes, 0);
        let [points] = Array::lay_out([bytes]);
        Box::new(Regression { points, bytes, offset: 0 })
    },
};

struct Regression {
    points: Array,
    bytes: u64,
    offset: u64,
}

impl Program for Regression {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        if self.offset == self.bytes {
            return false;
        }
        self.points.read(self.offset, LINE_BYTES, 0, out);
        self.offset += LINE_BYTES;
        true
    }
}
